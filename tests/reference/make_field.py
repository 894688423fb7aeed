"""Write a made-up mill with a real one's proportions.

    make_field.py season|july|horizon|strict PLOTS DIR [--seed 1] [--varieties 43]

season:  one season by month, with ages, farms cut together, fronts and suppliers.
july:    the same, planned again from July.
horizon: five seasons in which the month of cutting may move, with fronts and suppliers.
strict:  five seasons by month with neither ages nor rules.

The limits are laid round the mill's own plan, which is written beside the folder as DIR-own.csv. So a plan
exists.
"""

import argparse
import itertools
from pathlib import Path

import field
import field_case
import numpy as np
from make_case import write_table
from make_seasons import CRUSH, MONTHS
from reference import numbers, read_table

YEAR, PLANTABLE = 2026, 13
# Shares of the area in one mill's export of 6,500 plots: by cut from 0, and by month of the last cut from
# February.
CUTS = np.array([22.5, 21, 20.8, 20.5, 7.8, 4.7, 1.8, 0.6])
LAST_CUT = np.array([0.8, 3.9, 6.8, 16.2, 16.5, 11, 11.1, 12.3, 8.9, 2.3, 0.5])
# The rest is made up.
RATOON = np.array([1, 0.82, 0.72, 0.65, 0.59, 0.55, 0.52, 0.5])
CURVES = np.array(
    [
        [124, 134, 142, 147, 149, 0, 0, 0],
        [0, 124, 134, 143, 150, 152, 146, 0],
        [0, 0, 124, 134, 144, 152, 150, 141],
    ]
)
SETTINGS = f"""\
format = 2
objective = "margin"
prices.atr_kg = 1.15
costs.mechanized_cut = 32
costs.transport_green = 0.55
costs.transport_unit = "t_km"
costs.upkeep_ha = 3200
seasons.idle = 1
seasons.ratoon = {RATOON.tolist()}
"""
SEASONS = """\
costs.planting_ha = 15000
seasons.count = 5
seasons.discount_rate = 0.1
seasons.min_cuts = 4
seasons.max_cuts = 8
"""
AGES = f"calendar.first_season = {YEAR}\nage.ratoon = [10, 15]\nage.plant = [12, 20]\n"
RULE = ["rule", "quantity", "where", "per", "season", "min", "max", "penalty"]


def date(month: int) -> str:
    return f"{month // 12}-{month % 12 + 1:02}-15"


def write_land(rng: np.random.Generator, plots: int, varieties: int, folder: Path) -> list[dict[str, object]]:
    names = [f"V{i + 1:02}" for i in range(varieties)]
    maturity, richer = np.arange(varieties) % 3, rng.uniform(-3.5, 3.5, varieties).round(1)
    is_plantable = np.arange(varieties) < PLANTABLE
    cane = np.where(is_plantable, rng.integers(97, 109, varieties), rng.integers(88, 97, varieties))
    write_table(
        folder / "varieties.csv",
        ["variety", "yield_t_ha", "pol", "fibre", "atr_kg_t", "maturity", "max_new_area_ha"],
        zip(
            names,
            cane,
            (14.2 + richer / 10).round(2),
            rng.uniform(11.8, 13.2, varieties).round(1),
            141 + richer,
            np.array(["early", "mid", "late"])[maturity],
            np.where(is_plantable, "", "0"),
            strict=True,
        ),
    )
    write_table(
        folder / "ripening.csv",
        ["variety", "period", "atr_kg_t"],
        (
            (names[i], month, round(atr + richer[i], 1))
            for i in range(varieties)
            for month, atr in zip(MONTHS, CURVES[maturity[i]], strict=True)
            if atr
        ),
    )
    popular = 0.78 ** np.arange(varieties) + 0.003
    rows, farm, block = [], 0, 0
    while len(rows) < plots:
        farm += 1
        place = {
            "farm": f"F{farm}",
            "owner": "supplier" if rng.random() < 0.61 else "own",
            "front": rng.integers(1, 5),
            "soil": "wet" if rng.random() < 0.15 else "dry",
        }
        distance, size, month = (
            rng.uniform(4, 46),
            rng.normal(2.27, 0.5),
            rng.choice(11, p=LAST_CUT / LAST_CUT.sum()),
        )
        for number in range(min(rng.zipf(2.4), 30)):
            block += 1
            for part in range(int(rng.lognormal(0.8, 0.7)) + 1):
                if not (number or part) or rng.random() < (0.1 if part else 0.45):
                    cut, variety = (
                        rng.choice(8, p=CUTS / CUTS.sum()),
                        rng.choice(varieties, p=popular / popular.sum()),
                    )
                    last = (
                        12 * YEAR
                        - 11
                        + int(np.clip(month + rng.choice([-1, 0, 1], p=[0.1, 0.8, 0.1]), 0, 10))
                    )
                rows.append(
                    {
                        "plot": len(rows) + 1,
                        "block": f"B{block}",
                        **place,
                        "area_ha": round(max(rng.lognormal(size, 0.62), 0.3), 2),
                        "distance_km": round(distance, 1),
                        "current_variety": names[variety] if cut else "",
                        "cut": cut,
                        "yield_t_ha": round(0.92 * cane[variety] * RATOON[cut - 1] * rng.normal(1, 0.13), 1)
                        if cut
                        else "",
                        "last_cut": date(last) if cut > 1 else "",
                        "planted": date(last - 3) if cut == 1 else "",
                    }
                )
    return rows[:plots]


def own_plan(case: field_case.Case, rng: np.random.Generator) -> list[list[field_case.State]]:
    """The oldest cane is replanted, with any variety. Each cut goes to the emptiest month that suits it."""
    members = [np.flatnonzero(case.unit == unit) for unit in range(case.units)]
    first, area = np.array([plots[0] for plots in members]), np.bincount(case.unit, case.area)
    replanted = np.where(case.replant[first] == "yes", 1, 0)
    for season in range(2, case.count + 1):
        free = np.flatnonzero((replanted == 0) & case.times[season, first])
        free = free[np.argsort(-case.cut[first[free]] - rng.random(len(free)))]
        replanted[
            free[
                (area[free].cumsum() < 0.16 * area.sum())
                | (case.cut[first[free]] + season - 1 > case.max_cuts)
            ]
        ] = season
    group, index = (
        {j: number for number, (plots, _) in enumerate(case.groups) for j in plots},
        np.arange(len(MONTHS)),
    )
    load, windows, paths = np.zeros((case.count, len(MONTHS))), {}, []
    for plots, when in zip(members, replanted, strict=True):
        if (number := group.get(plots[0])) is not None and number not in windows:
            options, span = (
                case.options(case.groups[number][0], 1, field_case.START, 0, -1),
                case.groups[number][1],
            )
            start = min(
                (w for w in index if options[:, w : w + span].any(axis=1).all()),
                key=lambda w: load[0, w : w + span].mean(),
            )
            windows[number] = (start <= index) & (index < start + span)
        path, before, variety = [], field_case.START, int(rng.integers(min(PLANTABLE, len(case.names))))
        for season in range(1, case.count + 1):
            stand = (int(when), variety) if 0 < when <= season else (0, -1)
            options = case.options(plots, season, before, *stand).all(axis=0) & windows.get(number, True)
            before = field_case.State(
                *stand, -1 if season == when else int(np.where(options, load[season - 1], np.inf).argmin())
            )
            load[season - 1, before.period] += (
                case.amounts(plots, season, *stand, before.period)["cane_t"].sum() / CRUSH[before.period]
            )
            path.append(before)
        paths.append(path)
    return [paths[unit] for unit in case.unit]


def make_field(family: str, plots: int, folder: Path, seed: int = 1, varieties: int = 43) -> None:
    rng = np.random.default_rng(seed)
    folder.mkdir(parents=True, exist_ok=True)
    rows = write_land(rng, plots, varieties, folder)
    is_long = family in ("horizon", "strict")
    settings = SETTINGS + (SEASONS if is_long else "costs.planting_ha = 3000\n") + AGES * (family != "strict")
    settings += 'harvest.together = "farm"\nharvest.span = 2\n' * (not is_long)
    (folder / "rules.csv").unlink(missing_ok=True)
    (folder / "case.toml").write_text(settings, encoding="utf-8")
    write_table(folder / "plots.csv", list(rows[0]), (row.values() for row in rows))
    write_table(folder / "periods.csv", ["period"], zip(MONTHS))
    if family != "strict":
        write_table(
            folder / "ages.csv",
            ["age_months", "yield_factor", "atr_factor"],
            [(9, 0.8, 0.96), (12, 1, 1), (14, 1.06, 1), (17, 1.08, 0.97)],
        )

    case = field_case.Case(folder)
    own = own_plan(case, rng)
    field.write_plan(case, own, folder.with_name(folder.name + "-own.csv"))
    cane, period, planted, standing = (np.zeros((case.count, plots)) for _ in range(4))
    for j, path in enumerate(own):
        for s, (before, state) in enumerate(itertools.pairwise([field_case.START, *path])):
            factor, age = 1.0, case.age(np.array([j]), s + 1, before, state.replanted)[0, state.period]
            if case.ages and not np.isnan(age) and (s or case.cut[j] > 1):
                factor = np.interp(
                    age, *(numbers(case.ages, name) for name in ("age_months", "yield_factor"))
                )
            amounts = case.amounts(
                np.array([j]), s + 1, state.replanted, state.variety, max(state.period, 0), factor
            )
            cane[s, j], period[s, j], planted[s, j], standing[s, j] = (
                amounts["cane_t"][0],
                state.period,
                amounts["planted_ha"][0],
                amounts["variety"][0],
            )

    def by_month(weight: object = 1) -> np.ndarray:
        return np.array(
            [
                [(tonnes * weight)[when == p].sum() for p in range(len(MONTHS))]
                for tonnes, when in zip(cane, period, strict=True)
            ]
        )

    def by_variety(area: np.ndarray) -> float:
        return max(np.bincount(v.astype(int), a).max() for v, a in zip(standing, area, strict=True))

    crush, column = by_month(), lambda name: np.array([row[name] for row in rows])
    haul = np.maximum((by_month(case.distance) / np.maximum(crush, 1)).max(axis=0), 1)
    write_table(
        folder / "periods.csv",
        ["period", "min_cane_t", "max_cane_t", "max_distance_km"],
        zip(
            MONTHS,
            np.floor(0.98 * crush.min(axis=0)),
            np.ceil(1.02 * crush.max(axis=0)),
            np.ceil(10 * haul) / 10,
            strict=True,
        ),
    )
    table = read_table(folder / "varieties.csv")
    write_table(
        folder / "varieties.csv",
        list(table[0]),
        (
            (*list(row.values())[:-1], row["max_new_area_ha"] or np.ceil(1.5 * by_variety(planted)))
            for row in table
        ),
    )
    share = np.ceil(100 * by_variety([case.area] * case.count) / case.area.sum()) / 100
    settings += f"limits.max_area_share = {share}\n"
    if is_long:
        shares = planted.sum(axis=1) / case.area.sum()
        settings += f"limits.min_renewal_share = {min(0.12, np.floor(100 * shares.min()) / 100)}\n"
        settings += f"limits.max_renewal_share = {np.ceil(100 * shares.max() + 1) / 100}\n"
    if family != "strict":
        bought = (by_month(column("owner") == "supplier") / np.maximum(crush, 1))[crush > 0]
        rules = [
            (
                "suppliers",
                "cane_t",
                "owner = supplier",
                "period",
                "",
                f"{np.floor(100 * bought.min()):.0f}%",
                f"{np.ceil(100 * bought.max()):.0f}%",
                "",
            ),
            ("rain", "cane_t", "soil = wet & period = apr | nov", "", "", "", "0", 12),
            ("ripe", "atr_kg_t", "", "period", "1", "135", "", 0.5),
        ]
        rules += [
            (
                f"front {front}",
                "cane_t",
                f"front = {front}",
                "period",
                "1",
                "",
                f"{np.ceil(1.02 * by_month(column('front') == front)[0].max()):.0f}",
                "",
            )
            for front in np.unique(column("front"))
        ]
        write_table(folder / "rules.csv", RULE, rules)
    if family == "july":
        settings += 'calendar.from = "jul"\n'
        for row, when, tonnes in zip(rows, period[0], cane[0], strict=True):
            is_done = 0 <= when < 3
            row |= {
                "cut_on": date(12 * YEAR + 3 + int(when)) if is_done else "",
                "delivered_t": round(tonnes * rng.normal(1, 0.1)) if is_done else "",
            }
        write_table(folder / "plots.csv", list(rows[0]), (row.values() for row in rows))
    (folder / "case.toml").write_text(settings, encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("family", choices=["season", "july", "horizon", "strict"])
    parser.add_argument("plots", type=int)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--varieties", type=int, default=43)
    make_field(**vars(parser.parse_args()))
