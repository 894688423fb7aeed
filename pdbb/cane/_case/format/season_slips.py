"""Settings of age and seasons that are allowed, but are unlikely to be meant."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pdbb._tables.columns.schema import Arrays
from pdbb._tables.faults import counted
from pdbb.cane._case.seasons import Horizon, horizon_of


def season_warnings(values: Mapping[str, Any], plots: Arrays) -> Iterator[str]:
    horizon = horizon_of(values)
    yield from _of_age(values, plots, horizon)
    yield from _of_renewal(values, horizon)
    if horizon.idle >= horizon.count and (horizon.count > 1 or (plots["replant"] != "no").any()):
        seasons = f"seasons.idle is {horizon.idle} and seasons.count is {horizon.count}"
        mend = "plan more seasons, or set seasons.idle = 0"
        yield f"{seasons}, so new cane is never cut, and its yield plays no part in the plan; {mend}"
    if horizon.discount[-1] == 1 and values.get("seasons.discount_rate"):
        yield "seasons.discount_rate has no effect, as one season is planned; set seasons.count"


def _of_age(values: Mapping[str, Any], plots: Arrays, horizon: Horizon) -> Iterator[str]:
    may_stand = plots["replant"] != "yes"
    if "seasons.ratoon" not in values:
        if horizon.count > 1:
            yield "seasons.ratoon is not set, so cane yields as much at every cut, and none wears out"
        elif (may_stand & (plots["cut"] > 1) & np.isnan(plots["yield_t_ha"])).any():
            yield "seasons.ratoon is not set, so ratoons with no estimate of their own yield as a first cut"
    elif (first := values["seasons.ratoon"][0]) != 1:
        yield f"seasons.ratoon begins with {first:g}, not 1, so even a first cut yields that share"
    if "costs.planting_ha" not in values and (horizon.count > 1 or (plots["replant"] == "optional").any()):
        yield "costs.planting_ha is not set, so an optional plot is replanted at no cost"
    if horizon.min_cuts > horizon.max_cuts:
        above = f"seasons.min_cuts is {horizon.min_cuts}, above seasons.max_cuts"
        yield f"{above}, so cane is replanted after exactly {counted(int(horizon.max_cuts), 'cut')}"
    if (cuts := horizon.count - horizon.idle) > horizon.max_cuts:
        once = f"a plot is replanted at most once, so new cane may give {counted(cuts, 'cut')}"
        yield f"{once}, though seasons.max_cuts is {horizon.max_cuts:g}; plan fewer seasons"


def _of_renewal(values: Mapping[str, Any], horizon: Horizon) -> Iterator[str]:
    least = values.get("limits.min_renewal_share", 0)
    if horizon.count > 1 and not least and "limits.max_mean_cut" not in values:
        yield (
            "nothing values the cane that stands after the last season, so the best plan stops replanting "
            "towards the end; set limits.min_renewal_share or limits.max_mean_cut"
        )
    if least > 1 / horizon.count:
        most = f"over {horizon.count} seasons it can be at most {1 / horizon.count:.4g}"
        yield f"limits.min_renewal_share is {least:g}, but a plot is replanted at most once, so {most}"
