"""A planting's totals and limits, worked out from the case's own data."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.blocks import run_each
from pdbb._language import tr
from pdbb.cane._case.case import Case, codes, shape
from pdbb.cane._case.horizon import horizon, timely
from pdbb.cane._model.limit import FRACTIONAL_TOLERANCE, Limit, NurseryLimit
from pdbb.cane._model.limits import limits_of
from pdbb.cane._model.measures import Amounts, Harvests, measures_of
from pdbb.cane._model.prescriptions import Planting

WORK_A_PLOT = 20  # numbers


@dataclass(frozen=True)
class Place:
    """What a row of a limit is of. `season` is None if there is only one, or the row is over them all."""

    variety: str | None
    season: int | None
    period: str | None

    def __str__(self) -> str:
        season = tr("season {number}", number=self.season) if self.season else None
        return ", ".join(filter(None, [self.variety, season, self.period]))


@dataclass(frozen=True)
class Reading:
    """One row of a limit in the planner's units. The row moves by `scale` for each of those."""

    limit: Limit
    row: int
    place: Place
    value: float
    met: bool
    scale: float
    bound: float

    @property
    def is_void(self) -> bool:
        """It limits nothing here: a variety that is not planted, or a mean over a time without cane."""
        if isinstance(self.limit, NurseryLimit):
            return self.limit.by is not None and self.value == 0
        return bool(self.place.season or self.place.period) and self.scale == 0


@dataclass(frozen=True, eq=False)
class Review:
    """`measures` are plain totals over the seasons, and `discounted` are they as the objective counts them.

    `by_variety` has, in the case's order, the plots and area_ha of the last season, and the totals of
    new_area_ha and every measure. `misplanted` names the plots whose prescription is not allowed, by rule.
    """

    objective: float
    measures: dict[str, float]
    discounted: dict[str, float]
    by_variety: dict[str, Floats]
    readings: list[Reading]
    misplanted: dict[str, list[str]]

    @property
    def in_force(self) -> list[Reading]:
        return [reading for reading in self.readings if not reading.is_void]

    @property
    def broken(self) -> list[str]:
        return [*self.misplanted, *keys_of(reading.limit for reading in self.readings if not reading.met)]


def keys_of(limits: Iterable[Limit]) -> list[str]:
    return list(dict.fromkeys(limit.key for limit in limits))


def places_of(case: Case, limit: Limit) -> list[Place]:
    season = (limit.season or None) if horizon(case).count > 1 else None
    if limit.by == "variety":
        return [Place(name, season, None) for name in case.varieties["variety"][limit.members].tolist()]
    if limit.by == "period":
        return [Place(None, season, codes(case).calendar.labels[period]) for period in limit.members.tolist()]
    return [Place(None, season, None)]


def covers_each_plot(case: Case, planting: Planting) -> bool:
    planted = np.bincount(planting.prescriptions.plot, planting.share, shape(case)[0])
    return bool((np.abs(planted - 1) <= FRACTIONAL_TOLERANCE).all())


def review(case: Case, planting: Planting, limits: Sequence[Limit] | None = None) -> Review:
    harvests, known = Harvests(case, planting.prescriptions), measures_of(case)

    def totals(name: str, seasons: list[Amounts]) -> Floats:
        parts = [np.bincount(a.crops.variety, a[name] * planting.share, shape(case)[1]) for a in seasons]
        return np.asarray(np.sum(parts, axis=0), np.float64)

    def by_variety() -> dict[str, Floats]:
        last = {name: totals(name, harvests.seasons[-1:]) for name in ("plots", "area_ha")}
        return last | {name: totals(name, harvests.seasons) for name in ("new_area_ha", *known)}

    def summed(over_seasons: Callable[[str], Floats]) -> dict[str, float]:
        return {name: float((over_seasons(name) * planting.share).sum()) for name in known}

    def readings(limit: Limit) -> list[Reading]:
        figures = (part.tolist() for part in (*limit.assess(harvests, planting), limit.bounds))
        rows = zip(places_of(case, limit), *figures, strict=True)
        return [Reading(limit, row, *fields) for row, fields in enumerate(rows)]

    size = len(planting.share) * WORK_A_PLOT
    first: list[Callable[[], Any]] = [partial(summed, harvests.total), partial(_misplanted, case, planting)]
    measures, misplanted = run_each(first, size)  # the first works out the amounts that the rest share
    rest: list[Callable[[], Any]] = [by_variety, partial(summed, harvests.discounted)]
    rest += [partial(readings, limit) for limit in (limits_of(case) if limits is None else limits)]
    totals_by_variety, discounted, *by_limit = run_each(rest, size)
    objective = discounted[case.settings["objective"]]
    return Review(objective, measures, discounted, totals_by_variety, list(chain(*by_limit)), misplanted)


def _misplanted(case: Case, planting: Planting) -> dict[str, list[str]]:
    known, prescribed = codes(case), planting.prescriptions
    plot, variety, replanted = prescribed.plot, prescribed.variety, prescribed.replanted
    unit, calendar = known.units.of_plot[plot], known.calendar
    is_untimely = ~timely(case)[unit, prescribed.replant_season]
    wrong = {
        "replant": is_untimely | (~replanted & (variety != known.current[plot])),
        "yields": replanted & ~known.plantable[known.environment[plot], variety],
    }
    if case.periods is not None:
        wrong["period"] = prescribed.cuts_new_cane(case) & ~calendar.in_season[variety, prescribed.period]
        is_in_window = calendar.may_cut_standing[plot, prescribed.standing_period]
        wrong["standing_period"] = prescribed.cuts_standing_cane & ~is_in_window
    if not known.units.are_plots and not planting.fractional:
        differs, any_row = np.zeros(len(plot), bool), np.zeros(len(known.units), np.intp)
        any_row[unit] = np.arange(len(plot))
        for choice in (variety, prescribed.replant_season, prescribed.period, prescribed.standing_period):
            differs |= choice != choice[any_row[unit]]
        wrong["blocks"] = np.isin(unit, unit[differs])
    return {rule: case.plots["plot"][plot[flags]].tolist() for rule, flags in wrong.items() if flags.any()}
