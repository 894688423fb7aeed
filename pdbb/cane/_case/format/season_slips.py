"""Settings of age and seasons that are allowed, but are unlikely to be meant."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pdbb._language import tr, tr_plural
from pdbb._tables.columns.schema import Arrays
from pdbb.cane._case.seasons import Horizon, horizon_of


def season_warnings(values: Mapping[str, Any], plots: Arrays) -> Iterator[str]:
    horizon = horizon_of(values)
    yield from _of_age(values, plots, horizon)
    yield from _of_renewal(values, horizon)
    # A dated plan of one season is a harvest plan, in which that is just what is meant.
    may_plant = "calendar.first_season" not in values and (plots["replant"] != "no").any()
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
