"""What a case's settings need from its tables, and the values that are allowed but look like slips."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pdbb._arrays import Flags
from pdbb._language import tr, tr_plural
from pdbb._spelling import did_you_mean
from pdbb._tables.cells import few_and_places
from pdbb._tables.columns.schema import Arrays
from pdbb._tables.faults import listed
from pdbb._tables.table import Table
from pdbb.cane._case.format.schema import BURNT_RATES, GREEN_RATES, HARVESTS, MATURITIES
from pdbb.cane._case.format.settings import (
    CALENDAR,
    MEASURE_NAMES,
    NARROW_RANGE,
    QUALITIES,
    SIDES,
    Settings,
    missing_setting,
)
from pdbb.cane._case.seasons import Horizon, horizon_of

OTHER_UNIT = 10  # a limit this many times off every variety's value is in another unit
_STRAW_COST = ("straw.recovery", "straw.collect_cost_t", "straw.haul_cost_t_km"), ("straw_t_ha",)
INPUTS = {  # of the measures that not every case has: settings, and columns of the varieties
    "margin": (("prices.atr_kg",), ("atr_kg_t",)),
    "straw_cost": _STRAW_COST,
    "total_cost": _STRAW_COST,
    "energy_gj": (
        ("straw.recovery", "straw.collect_mj_t", "straw.haul_mj_t_km"),
        ("straw_t_ha", "straw_mj_t"),
    ),
}


def has_inputs(measure: str, settings: Mapping[str, Any], varieties: Mapping[str, Any]) -> bool:
    """Return whether the case has the settings and the varieties' columns that a measure needs."""
    keys, columns = INPUTS.get(measure, ((), ()))
    return all(key in settings for key in keys) and not any(np.isnan(varieties[c]).any() for c in columns)


def lacking_input(quantity: str, settings: Mapping[str, Any], varieties: Mapping[str, Any]) -> str | None:
    """Say what a rule on this quantity needs and the case lacks, or return None if it lacks nothing."""
    keys, columns = INPUTS.get(quantity, ((), (quantity,) if quantity == "atr_kg_t" else ()))
    if key := next((key for key in keys if key not in settings), None):
        return tr("{quantity} needs the setting {key}", quantity=quantity, key=key)
    if column := next((column for column in columns if np.isnan(varieties[column]).any()), None):
        names = listed(varieties["variety"][np.isnan(varieties[column])].tolist())
        return tr(
            "{quantity} needs {column}, which these varieties lack: {names}",
            quantity=quantity,
            column=tr(column),
            names=names,
        )
    return None


def unmet_needs(settings: Settings, plots: Arrays, varieties: Arrays) -> list[str]:
    """Return the faults of new settings, for tables that have been read already."""
    filled = {
        name: column
        for name, column in varieties.items()
        if (any(column) if column.dtype == object else not np.isnan(column).all())
    }
    table = Table("varieties", filled, range(1, len(varieties["variety"]) + 1))
    traits = missing_traits(settings, table, varieties)
    return [*missing_inputs(settings), *traits, *missing_rates(settings, plots, varieties)]


def missing_rates(settings: Settings, plots: Arrays | None, varieties: Arrays | None) -> Iterator[str]:
    """Yield a fault for each rate that some plot's harvest needs and nothing gives.

    Plots that could not be read are taken to be mechanized.
    """
    harvests = HARVESTS[:1] if plots is None else set(few_and_places(plots["harvest"])[0])
    for harvest, rates in zip(HARVESTS, (GREEN_RATES, BURNT_RATES), strict=True):
        for rate in rates if harvest in harvests else ():
            if f"costs.{rate}" in settings.given:
                continue
            if varieties is None:
                yield missing_setting(settings.source, f"costs.{rate}")
            elif lacking := varieties["variety"][np.isnan(varieties[rate])].tolist():
                yield tr(
                    "{source}: the setting costs.{rate} is missing, and these varieties have no such rate: "
                    "{lacking}",
                    source=settings.source,
                    rate=rate,
                    lacking=listed(lacking),
                )


def _inputs_in_use(settings: Settings) -> tuple[dict[str, str], dict[str, str]]:
    """Return the settings, and the columns, that the measures in use need, each with the first thing that
    needs it.
    """
    objective = settings.values["objective"]
    uses = [(objective, tr("the objective {objective}", objective=tr(objective)))]
    uses += [(m, key) for m in INPUTS for side in SIDES if (key := f"limits.{side}_{m}") in settings.given]
    needs: tuple[dict[str, str], dict[str, str]] = {}, {}
    for measure, user in uses:
        for users, names in zip(needs, INPUTS.get(measure, ((), ())), strict=True):
            users |= {name: user for name in names if name not in users}
    return needs


def missing_inputs(settings: Settings) -> Iterator[str]:
    """Yield a fault for each setting that the objective or a limit needs, and that is not given."""
    for key, user in _inputs_in_use(settings)[0].items():
        if key not in settings.given:
            yield tr(
                "{source}: the setting {key} is missing, but {user} needs it",
                source=settings.source,
                key=key,
                user=user,
            )


def missing_traits(settings: Settings, table: Table, varieties: Arrays) -> Iterator[str]:
    """Yield a fault for each column or cell of the varieties that the objective or a limit needs, and that is
    blank.
    """

    def needed(column: str, blank: Flags, user: str) -> list[str]:
        if not table.has(column) and blank.all():
            return [
                tr(
                    "{source}: the column {column} is missing, but {user} needs it",
                    source=table.source,
                    column=tr(column),
                    user=user,
                )
            ]
        return table.faults(
            column, blank, lambda _: tr("is blank, but {user} needs it", user=user), lambda _: ""
        )

    for column, user in _inputs_in_use(settings)[1].items():
        yield from needed(column, np.isnan(varieties[column]), user)
    shares = [key for maturity in MATURITIES if (key := f"limits.maturity.{maturity}") in settings.given]
    if shares and (varieties["maturity"] == "").all():
        yield from needed("maturity", varieties["maturity"] == "", shares[0])


def setting_warnings(settings: Settings, plots: Arrays, varieties: Arrays) -> Iterator[str]:
    """Yield a warning for each setting that is allowed, but is unlikely to be meant."""
    values = settings.values
    if values["format"] == 2:
        yield from season_warnings(values, plots)
    unclassed = varieties["variety"][varieties["maturity"] == ""].tolist()
    if unclassed and any(f"limits.maturity.{maturity}" in values for maturity in MATURITIES):
        yield tr(
            "these varieties have no maturity, and count in no maturity share: {unclassed}",
            unclassed=listed(unclassed),
        )
    yield from _narrow_ranges(values)
    for side in SIDES:
        for quality in QUALITIES:
            least, most = varieties[quality].min(), varieties[quality].max()
            bound = values.get(key := f"limits.{side}_{quality}", 0)
            if bound and not least / OTHER_UNIT <= bound <= most * OTHER_UNIT:
                yield tr(
                    "{key} is {bound:g}, but varieties have {least:g} to {most:g}; is the unit the same?",
                    key=key,
                    bound=bound,
                    least=least,
                    most=most,
                )
        for measure in MEASURE_NAMES:
            bound = values.get(key := f"limits.{side}_{measure}", 0)
            if 1 < bound < min(1000, plots["area_ha"].sum()) and bound % 1 and round(bound, 3) == bound:
                yield tr("{key} is {bound:g}, less than 1 a hectare", key=key, bound=bound) + did_you_mean(
                    f"{bound * 1000:.0f}"
                )


def _narrow_ranges(values: Mapping[str, Any]) -> Iterator[str]:
    ranges = {
        f"limits.min_{name}, limits.max_{name}": [
            values.get(f"limits.{side}_{name}", np.nan) for side in SIDES
        ]
        for name in (*QUALITIES, *MEASURE_NAMES, "renewal_share", "mean_cut")
    }
    ranges |= {key: values[key] for name in MATURITIES if (key := f"limits.maturity.{name}") in values}
    for keys, (least, most) in ranges.items():
        is_all_the_land = most == 1 and ("share" in keys or "maturity" in keys)
        if 0 <= most - least < NARROW_RANGE * abs(most) and not is_all_the_land:
            yield f"{keys}: {too_narrow(least, most)}"


def too_narrow(least: float, most: float) -> str:
    """Return the warning about a range that leaves almost no room."""
    return tr(
        "the range from {least:.15g} to {most:.15g} leaves almost no room, and whole plots seldom add up "
        "so exactly; widen it, or there may be no plan",
        least=least,
        most=most,
    )


def season_warnings(values: Mapping[str, Any], plots: Arrays) -> Iterator[str]:
    """Yield a warning for each setting of the ages and seasons that is unlikely to be meant."""
    horizon = horizon_of(values)
    yield from _of_age(values, plots, horizon)
    yield from _of_renewal(values, horizon)
    # A dated plan of one season is a harvest plan, in which that is just what is meant.
    may_plant = CALENDAR not in values and (plots["replant"] != "no").any()
    if horizon.idle >= horizon.count and (horizon.count > 1 or may_plant):
        yield tr(
            "seasons.idle is {idle} and seasons.count is {count}, so new cane is never cut, "
            "and its yield plays no part in the plan; plan more seasons, or set seasons.idle = 0",
            idle=horizon.idle,
            count=horizon.count,
        )
    if horizon.discount[-1] == 1 and values.get("seasons.discount_rate"):
        yield tr("seasons.discount_rate has no effect, as one season is planned; set seasons.count")


def _of_age(values: Mapping[str, Any], plots: Arrays, horizon: Horizon) -> Iterator[str]:
    may_stand = plots["replant"] != "yes"
    if "seasons.ratoon" not in values:
        if horizon.count > 1:
            yield tr("seasons.ratoon is not set, so cane yields as much at every cut, and none wears out")
        elif (may_stand & (plots["cut"] > 1) & np.isnan(plots["yield_t_ha"])).any():
            yield tr(
                "seasons.ratoon is not set, so ratoons with no estimate of their own yield as a first cut"
            )
    elif (first := values["seasons.ratoon"][0]) != 1:
        yield tr(
            "seasons.ratoon begins with {first:g}, not 1, so even a first cut yields that share", first=first
        )
    if "costs.planting_ha" not in values and (horizon.count > 1 or (plots["replant"] == "optional").any()):
        yield tr("costs.planting_ha is not set, so an optional plot is replanted at no cost")
    if horizon.min_cuts > horizon.max_cuts:
        yield tr_plural(
            "seasons.min_cuts is {least}, above seasons.max_cuts, "
            "so cane is replanted after exactly {count} cut",
            "seasons.min_cuts is {least}, above seasons.max_cuts, "
            "so cane is replanted after exactly {count} cuts",
            int(horizon.max_cuts),
            least=horizon.min_cuts,
        )
    if (cuts := horizon.count - horizon.idle) > horizon.max_cuts:
        yield tr_plural(
            "a plot is replanted at most once, so new cane may give {count} cut, "
            "though seasons.max_cuts is {most:g}; plan fewer seasons",
            "a plot is replanted at most once, so new cane may give {count} cuts, "
            "though seasons.max_cuts is {most:g}; plan fewer seasons",
            cuts,
            most=horizon.max_cuts,
        )


def _of_renewal(values: Mapping[str, Any], horizon: Horizon) -> Iterator[str]:
    least = values.get("limits.min_renewal_share", 0)
    if horizon.count > 1 and not least and "limits.max_mean_cut" not in values:
        yield (
            tr(
                "nothing values the cane that stands after the last season, so the best plan stops "
                "replanting towards the end; set limits.min_renewal_share or limits.max_mean_cut"
            )
        )
    if least > 1 / horizon.count:
        most = 1 / horizon.count
        yield tr(
            "limits.min_renewal_share is {least:g}, but a plot is replanted at most once, "
            "so over {count} seasons it can be at most {most:.4g}",
            least=least,
            count=horizon.count,
            most=most,
        )
