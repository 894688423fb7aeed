"""Seeded cases that mix every feature of the model. About half of them have no plan."""

import json

import numpy as np

from pdbb._tables.csv_text import csv_text
from pdbb.cane._case.generate import HARVEST_RATES, generate_case

IGNORE_RAISED_CAPS = "ignore:standing cane alone"
MATURITIES = ["early", "mid", "late"]
STRAW = {"straw.recovery": 0.5, "straw.collect_cost_t": 38, "straw.haul_cost_t_km": 0.6}
STRAW |= {"straw.collect_mj_t": 190, "straw.haul_mj_t_km": 2.5}


def random_case(seed, plots=9, varieties=4):
    """The arguments of a Case, with settings by dotted key."""
    rng = np.random.default_rng(seed)
    drawn = generate_case("mill", plots, varieties, seed)
    case = {
        name: {h: c.tolist() for h, c in drawn[name].items()} for name in ("plots", "varieties", "yields")
    }

    def sometimes(values, chance, blank=None):
        return [value if rng.random() < chance else blank for value in np.asarray(values).tolist()]

    area, catalogue = drawn["plots"]["area_ha"].sum(), case["varieties"]
    catalogue["atr_kg_t"] = rng.uniform(120, 150, varieties).round(1).tolist()
    catalogue["maturity"] = [MATURITIES[i % 3] for i in range(varieties)]
    own = {
        "max_plots": rng.integers(0, plots, varieties),
        "max_area_share": rng.uniform(0.1, 0.7, varieties).round(2),
        "max_new_area_ha": (area * rng.uniform(-0.2, 0.5, varieties)).clip(0).round(1),
        "mechanized_cut": rng.uniform(8, 13, varieties).round(2),
        "transport_burnt": rng.uniform(0.2, 0.4, varieties).round(2),
    }
    catalogue |= {name: sometimes(values, 0.4) for name, values in own.items() if rng.random() < 0.4}
    known = set(case["yields"]["environment"])
    case["plots"]["environment"] = sometimes(
        [e * (e in known) for e in case["plots"]["environment"]], 0.8, ""
    )
    if rng.random() < 0.3:
        del case["yields"], case["plots"]["environment"]
    if rng.random() < 0.7:
        case["plots"]["current_variety"] = rng.choice(catalogue["variety"], plots).tolist()
        case["plots"]["replant"] = sometimes(["no"] * plots, rng.choice([0, 0.3, 0.3, 0.6]), "yes")

    settings = {f"costs.{name}": rate for name, rate in HARVEST_RATES.items()}
    settings |= {"costs.transport_green": 0.45, "costs.transport_burnt": 0.38, "prices.atr_kg": 1.15}
    settings["costs.transport_unit"] = str(rng.choice(["ha_km", "t_km"]))
    settings["objective"] = str(rng.choice(["cost", "margin", "cane_t"]))
    settings["limits.average"] = str(rng.choice(["plots", "area", "tonnes"]))
    limits = _limits(rng, drawn, per_tonne=19.5 if settings["costs.transport_unit"] == "t_km" else 10.5)
    return case | {"settings": settings | {f"limits.{k}": v for k, v in limits.items() if rng.random() < 0.3}}


def _limits(rng, drawn, per_tonne):
    """Each near what an average plan has, so that it may or may not bind."""
    varieties, plots = drawn["varieties"], drawn["plots"]
    cane = 0.9 * plots["area_ha"].sum() * varieties["yield_t_ha"].mean()
    usual = {name: (varieties[name].mean(), varieties[name].std()) for name in ("pol", "fibre")}
    usual |= {
        name: (v, 0.15 * v)
        for name, v in (("cane_t", cane), ("cost", per_tonne * cane), ("margin", 135 * cane))
    }
    limits = {
        f"{side}_{name}": round(float(middle + sign * spread * rng.uniform(-0.5, 1)), 2)
        for name, (middle, spread) in usual.items()
        for side, sign in (("min", -1), ("max", 1))
    }
    for maturity in MATURITIES:
        limits[f"maturity.{maturity}"] = [round(rng.uniform(0, 0.3), 2), round(rng.uniform(0.35, 0.8), 2)]
    even = 1 / len(varieties["variety"])
    limits["max_area_share"] = min(round(rng.uniform(1, 2) * even, 2), 1)
    limits["max_plots_per_variety"] = round(rng.uniform(1, 2) * even * len(plots["plot"]))
    return limits


def straw_case(seed, plots=9, varieties=4):
    """A random case with straw, for a straw objective, and sometimes with limits on the straw measures."""
    case, rng = random_case(seed, plots, varieties), np.random.default_rng([seed, 1])
    case["plots"]["harvest"] = rng.choice(["mechanized", "semi-mechanized"], plots, p=[0.7, 0.3]).tolist()
    case["varieties"]["straw_t_ha"] = rng.uniform(8, 15, varieties).round(1).tolist()
    case["varieties"]["straw_mj_t"] = rng.uniform(12_000, 14_500, varieties).round().tolist()
    green = np.array(case["plots"]["harvest"]) == "mechanized"
    area = np.array(case["plots"]["area_ha"])
    straw = 0.5 * 11.5 * area[green].sum()
    usual = {"straw_cost": 50 * straw, "energy_gj": 13 * straw, "total_cost": 50 * straw + 1400 * area.sum()}
    case["settings"] |= STRAW | {"objective": str(rng.choice(list(usual)))}
    for name, middle in usual.items():
        for side, sign in (("min", -1), ("max", 1)):
            if rng.random() < 0.2:
                bound = middle * (1 + sign * rng.uniform(-0.05, 0.3))
                case["settings"][f"limits.{side}_{name}"] = round(float(bound), 2)
    return case


def aged_case(seed, plots=12, varieties=4):
    """A random format 2 case of one season, with blocks, cuts, own estimates and optional replanting."""
    case, rng = random_case(seed, plots, varieties), np.random.default_rng([seed, 2])
    land, names = case["plots"], case["varieties"]["variety"]
    block = np.sort(rng.integers(0, max(2, plots // 2), plots))
    if seed % 3 == 0:
        rng.shuffle(block)

    def mostly_by_block(choices):
        own, shared = rng.choice(choices, plots), rng.choice(choices, plots)[block]
        return np.where(rng.random(plots) < 0.15, own, shared).tolist()

    land["block"] = [f"B{number}" if number and seed % 5 else "" for number in block]
    land["cut"] = mostly_by_block(["", "0", "1", "2", "3", "5", "8"])
    land["current_variety"] = mostly_by_block([*names, *names, ""])
    stands = [
        bool(name) and cut != "0" for name, cut in zip(land["current_variety"], land["cut"], strict=True)
    ]
    marks = mostly_by_block(["", "yes", "no", "optional", "optional"])
    land["replant"] = [mark if is_there else "" for mark, is_there in zip(marks, stands, strict=True)]
    land["replant"][stands.index(True) if any(stands) else 0] = "optional" if any(stands) else "yes"
    land["yield_t_ha"] = [rng.choice(["", "0", f"{rng.uniform(50, 110):.1f}"]).item() for _ in range(plots)]
    extras = {"seasons.ratoon": [1, 0.93, 0.85, 0.8], "costs.planting_ha": 150, "costs.upkeep_ha": 60}
    case["settings"] |= {"format": 2} | {key: value for key, value in extras.items() if rng.random() < 0.8}
    return case


def seasonal_case(seed, plots=10, varieties=3):
    """A random case that mixes every setting of format 2. Each seed has its own share of the limits."""
    case, rng = aged_case(seed, plots, varieties), np.random.default_rng([seed, 3])
    count, strictness = int(rng.choice([1, 2, 3, 3, 4, 5])), rng.choice([0.05, 0.15, 0.3])
    if seed % 4 == 0:  # ties
        case["plots"] |= {"area_ha": (5 * rng.integers(1, 4, plots)).tolist(), "distance_km": [20] * plots}
    area = sum(case["plots"]["area_ha"])
    if rng.random() < 0.8:
        _add_periods(case, rng, area * np.mean(case["varieties"]["yield_t_ha"]), strictness)
    horizon = {
        "idle": int(rng.integers(0, min(count, 3))),
        "discount_rate": round(rng.uniform(0, 0.2), 2),
        "min_cuts": int(rng.integers(1, 4)),
        "max_cuts": int(rng.integers(3, 9)),
    }
    limits = {
        "min_renewal_share": round(rng.uniform(0, 0.4 / count), 3),
        "max_renewal_share": round(rng.uniform(0.4, 0.9), 2),
        "min_mean_cut": round(rng.uniform(0.3, 1.8), 2),
        "max_mean_cut": round(rng.uniform(2, 4.5), 2),
        "max_new_varieties": int(rng.integers(1, varieties)),
        "min_new_area_ha": round(area * rng.uniform(0.05, 0.5), 1),
    }
    # The limits on totals were drawn for land that is all cut, and would seldom leave a plan.
    totals = ("limits.min_cane_t", "limits.min_cost", "limits.min_margin")
    settings = {
        key: round(0.4 * value, 2) if key in totals else value
        for key, value in case["settings"].items()
        if not key.startswith("limits.m") or rng.random() < 2 * strictness
    }
    if count > 1 or rng.random() < 0.5:
        settings |= {f"seasons.{key}": value for key, value in horizon.items() if rng.random() < 0.5}
        settings["seasons.count"] = count
        if count == 1:
            settings["seasons.idle"] = 0
    settings |= {f"limits.{key}": value for key, value in limits.items() if rng.random() < 0.1 + strictness}
    return case | {"settings": settings}


def _add_periods(case, rng, cane, strictness):
    names, land = ["start", "middle", "late", "end"][: rng.integers(2, 5)], case["plots"]

    def sometimes(low, high, count, chance):
        return [round(rng.uniform(low, high), 2) if rng.random() < chance else None for _ in range(count)]

    even, haul = cane / len(names), np.mean(land["distance_km"])
    case["periods"] = {
        "period": names,
        "min_cane_t": sometimes(0, 0.3 * even, len(names), strictness),
        "max_cane_t": sometimes(0.8 * even, 1.7 * even, len(names), 0.6),
        "max_distance_km": sometimes(0.9 * haul, 1.4 * haul, len(names), strictness),
    }
    pairs = [(v, p) for v in case["varieties"]["variety"][1:] for p in names if rng.random() < 0.7]
    if pairs and rng.random() < 0.8:
        ranges = {"atr_kg_t": (115, 155), "pol": (13, 16), "fibre": (11, 13.5), "yield_factor": (0.8, 1.1)}
        case["ripening"] = {"variety": [v for v, _ in pairs], "period": [p for _, p in pairs]}
        case["ripening"] |= {name: sometimes(*ends, len(pairs), 0.7) for name, ends in ranges.items()}
    if rng.random() < 0.6:  # every window holds the second period, so that a block's plots can agree
        for name, ends in (("first_period", names[:2]), ("last_period", names[1:])):
            land[name] = rng.choice(["", "", *ends], len(land["plot"])).tolist()


def texts_of(case):
    """The case as the files of a folder, by name."""
    texts = {f"{name}.csv": csv_text(columns) for name, columns in case.items() if name != "settings"}
    return texts | {"case.toml": "".join(f"{key} = {json.dumps(v)}\n" for key, v in case["settings"].items())}


MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def field_case(seed, plots=8, varieties=3):
    """A random case with a calendar, ages and rules of every kind, beside the older limits."""
    case, rng = seasonal_case(seed, plots, varieties), np.random.default_rng([seed, 4])
    land, settings = case["plots"], case["settings"]
    for key in ("limits.max_new_varieties", "limits.min_new_area_ha"):  # the reference has neither
        settings.pop(key, None)
    if "seasons.count" in settings:
        settings["seasons.count"] = min(settings["seasons.count"], 4)
    land["owner"] = ["own", "supplier", *rng.choice(["own", "supplier"], plots - 2).tolist()]
    land["front"] = [1, 2, *rng.integers(1, 4, plots - 2).tolist()]
    land["slope"] = [round(rng.uniform(0, 15), 1) if rng.random() < 0.9 else "" for _ in range(plots)]
    case["varieties"]["breeder"] = ["RB", "CTC", *["RB"] * (varieties - 2)]
    if "periods" in case:
        _add_calendar(case, rng)
    rules = [_rule(f"rule{number}", case, rng) for number in range(rng.integers(1, 6))]
    return case | {"rules": {column: [rule[column] for rule in rules] for column in rules[0]}}


def _add_calendar(case, rng):
    land, settings, old = case["plots"], case["settings"], case["periods"]["period"]
    start = rng.choice([3, 8])  # the second runs on into the next year
    months = start + np.append(0, rng.integers(1, 3, len(old) - 1).cumsum())
    names = {"": ""} | {name: MONTHS[month % 12] for name, month in zip(old, months, strict=True)}
    tables = case["periods"], case.get("ripening", {}), land, land
    for table, column in zip(tables, ("period", "period", "first_period", "last_period"), strict=True):
        if column in table:
            table[column] = [names[name] for name in table[column]]
    settings["calendar.first_season"] = 2026
    by_block = {block: rng.integers(-14, -5) for block in dict.fromkeys(land["block"])}
    for column, earlier in (("last_cut", 0), ("planted", 3)):
        since = [
            12 * 2026 + start + by_block[block] - earlier + (rng.random() < 0.15) for block in land["block"]
        ]
        land[column] = [f"{month // 12}-{month % 12 + 1:02}-15" * (rng.random() < 0.9) for month in since]
    if rng.random() < 0.75:
        settings["age.ratoon"] = [int(rng.integers(9, 13)), int(rng.integers(12, 16))]
    if rng.random() < 0.6:
        settings["age.plant"] = [int(rng.integers(11, 15)), int(rng.integers(15, 20))]
    if rng.random() < 0.7:
        factors = {
            name: rng.uniform(0.8, 1.15, 3).round(2).tolist() for name in ("yield_factor", "atr_factor")
        }
        case["ages"] = {"age_months": [9, 12, 15]} | factors


def _rule(name, case, rng):
    """Its bounds are near what an average plan has, so that it may or may not bind."""
    land, count, periods = (
        case["plots"],
        case["settings"].get("seasons.count", 1),
        case.get("periods", {}).get("period"),
    )
    tests = [
        "owner = supplier",
        "front != 1",
        "front = 1 | 2",
        "slope > 6",
        "slope <= 9.5",
        "distance_km >= 15",
    ]
    tests += [
        "breeder = RB",
        "maturity != early",
        f"variety = {case['varieties']['variety'][0]}",
        "cut >= 2",
        "cut = 1 | 3",
    ]
    tests += [f"period = {periods[0]} | {periods[-1]}", f"period != {periods[1]}"] if periods else []
    groups = ["owner", "front", "variety", "breeder", *["period"] * 2 * bool(periods)]
    where = rng.choice(tests, rng.integers(0, 3), replace=False).tolist()
    per = list(dict.fromkeys(rng.choice(groups, rng.choice([0, 0, 1, 1, 2])).tolist()))
    season = rng.choice(["", "", "1", "all", f"1 | {count}" if count > 1 else "1"]).item()
    area = sum(land["area_ha"])
    cane = 0.7 * area * np.mean(case["varieties"]["yield_t_ha"])
    sums = {"cane_t": cane, "cost": 16 * cane, "margin": 135 * cane, "area_ha": area, "cut_ha": 0.8 * area}
    sums |= {"planted_ha": 0.4 * area, "plots": len(land["plot"])}
    means = {
        "atr_kg_t": (135, 10),
        "pol": (np.mean(case["varieties"]["pol"]), 1),
        "distance_km": (np.mean(land["distance_km"]), 8),
    }
    means["fibre"] = np.mean(case["varieties"]["fibre"]), 1
    quantity = rng.choice([*sums, *means]).item()
    if quantity in means:
        middle, spread = means[quantity]
        bounds = [
            f"{max(middle - spread * rng.uniform(0, 1.5), 0):.2f}",
            f"{middle + spread * rng.uniform(0, 1.5):.2f}",
        ]
    elif where and rng.random() < 0.35:
        bounds = [f"{rng.integers(0, 25)}%", f"{rng.integers(45, 100)}%"]
    elif where and rng.random() < 0.3:
        bounds = ["", "0"]
    else:
        usual = sums[quantity] * 0.6 ** (len(where) + len(per)) * (count if season == "all" else 1)
        bounds = [f"{usual * rng.uniform(0, 0.4):.1f}", f"{usual * rng.uniform(0.8, 2):.1f}"]
    if bounds[0] and (dropped := rng.integers(0, 3)) < 2:
        bounds[dropped] = ""
    worth = 135 * cane if case["settings"]["objective"] == "margin" else 5 * cane
    penalty = (
        f"{worth / sums.get(quantity, 10 * cane) * rng.uniform(0.01, 0.5):.4f}" if rng.random() < 0.55 else ""
    )
    cells = name, quantity, " & ".join(where), " & ".join(per), season, *bounds, penalty
    return dict(
        zip(("rule", "quantity", "where", "per", "season", "min", "max", "penalty"), cells, strict=True)
    )


def harvest_case(seed, plots=8, varieties=3):
    """A field case with periods, whose farms are cut together, and which may be planned again part of the
    way.
    """
    rng = np.random.default_rng([seed, 5])
    case = next(one for k in range(100) if "periods" in (one := field_case(100 * seed + k, plots, varieties)))
    land, settings, periods = case["plots"], case["settings"], case["periods"]["period"]
    farm_of = {
        block: rng.choice(["north", "north", "south", ""]).item() for block in dict.fromkeys(land["block"])
    }
    land["farm"] = [
        farm_of[block] if block else rng.choice(["north", "south", ""]).item() for block in land["block"]
    ]
    settings |= {"harvest.together": "farm", "harvest.span": int(rng.integers(1, 3))}
    if rng.random() < 0.7:  # or most have no plan
        case["periods"] = {name: cells for name, cells in case["periods"].items() if name != "min_cane_t"}
        case["rules"] = {name: cells[:1] for name, cells in case["rules"].items()}
    if rng.random() < 0.5:
        now = int(rng.integers(1, len(periods)))
        settings["calendar.from"] = periods[now]
        months = [MONTHS.index(period) for period in periods]
        dates = [f"{2026 + (month < months[0])}-{month + 1:02}-15" for month in months[:now]]
        land["cut_on"] = [rng.choice(dates).item() * bool(cut and rng.random() < 0.3) for cut in land["cut"]]
        settings.pop(
            "limits.max_area_share", None
        )  # the reference does not raise a cap for cane that is cut already
        settings.pop("limits.max_plots_per_variety", None)
        for column in ("max_area_share", "max_plots"):
            case["varieties"].pop(column, None)
        land["delivered_t"] = [
            round(area * rng.uniform(50, 110)) if rng.random() < 0.7 else "" for area in land["area_ha"]
        ]
    return case
