"""A planting's totals and limits, worked out from the case's own data."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.blocks import run_each
from pdbb._language import tr
from pdbb.cane._case.case import Case, codes, shape
from pdbb.cane._case.decisions import FREE, with_seasons
from pdbb.cane._case.horizon import horizon, season_label, timely
from pdbb.cane._model.case_limits import limits_of
from pdbb.cane._model.changes import CHANGE, change_cost, is_charged
from pdbb.cane._model.limit import FRACTIONAL_TOLERANCE, Limit, NurseryLimit
from pdbb.cane._model.measures import Amounts, Harvests, measures_of, objective_of
from pdbb.cane._model.prescriptions import Planting

WORK_A_PLOT = 20  # numbers


class Place(NamedTuple):
    """Where and when a row of a limit holds.

    `season` is None if there is only one, or if the row sums them all.
    """

    variety: str | None
    season: int | None
    period: str | None
    group: str | None = None  # of a rule, such as "front 2"
    season_label: str | None = None

    @property
    def fields(self) -> dict[str, str | int | None]:
        """The place as plain values. Only a rule's has a group."""
        fields = {"variety": self.variety, "season": self.season, "period": self.period}
        return fields | ({} if self.group is None else {"group": self.group})

    def __str__(self) -> str:
        season = tr("season {number}", number=self.season_label or self.season) if self.season else None
        return ", ".join(filter(None, [self.group, self.variety, season, self.period]))


class Reading(NamedTuple):
    """How a planting fares on one row of a limit.

    `value` and `bound` are in the limit's own unit, and the model's row moves by `scale` for each such unit.
    """

    limit: Limit
    row: int
    place: Place
    value: float
    met: bool
    scale: float
    bound: float
    penalty: float  # what the objective loses by a soft row that is missed

    @property
    def name(self) -> str:
        """The limit's key, followed by the row's place in brackets if it has one."""
        return f"{self.limit.key} ({self.place})" if str(self.place) else self.limit.key

    @property
    def is_broken(self) -> bool:
        return not self.met and self.limit.penalty is None

    @property
    def is_void(self) -> bool:
        """Whether the row limits nothing, as for a variety that is not planted or a mean over no cane."""
        if isinstance(self.limit, NurseryLimit):
            return self.limit.by is not None and self.value == 0
        return bool(self.place.season or self.place.period or self.limit.is_rule) and self.scale == 0


class Review(NamedTuple):
    """A planting's totals, and how it fares on the limits.

    Attributes:
        objective: The objective, with its penalties.
        measures: Each measure's plain total over the seasons.
        discounted: Those totals as the objective counts them.
        by_variety: For each variety, the `plots` and `area_ha` of the last season, and the totals of
            `new_area_ha` and of every measure.
        readings: One for each row of each limit.
        misplanted: The plots whose prescription is not allowed, under the name of the check that fails.
        penalties: The discounted loss to each soft rule, and to changing an earlier plan.
    """

    objective: float
    measures: dict[str, float]
    discounted: dict[str, float]
    by_variety: dict[str, Floats]
    readings: list[Reading]
    misplanted: dict[str, list[str]]
    penalties: dict[str, float]

    @property
    def in_force(self) -> list[Reading]:
        return [reading for reading in self.readings if not reading.is_void]

    @property
    def broken(self) -> list[str]:
        return [*self.misplanted, *keys_of(reading.limit for reading in self.readings if reading.is_broken)]


def keys_of(limits: Iterable[Limit]) -> list[str]:
    """Return the different keys of these limits, in order."""
    return list(dict.fromkeys(limit.key for limit in limits))


def places_of(case: Case, limit: Limit) -> list[Place]:
    """Return the place of each row of a limit."""
    season = (limit.season or None) if horizon(case).count > 1 else None
    label = season_label(case, season) if season else None
    return [Place(cell.variety, season, cell.period, cell.group, label) for cell in limit.cells]


def covers_each_plot(case: Case, planting: Planting) -> bool:
    """Return whether the shares of each plot add up to 1."""
    planted = np.bincount(planting.prescriptions.plot, planting.share, shape(case)[0])
    return bool((np.abs(planted - 1) <= FRACTIONAL_TOLERANCE).all())


def review(case: Case, planting: Planting, limits: Sequence[Limit] | None = None) -> Review:
    """Work out a planting's totals, and judge it against the limits, which by default are the case's own."""
    harvests, known = Harvests(case, planting.prescriptions), measures_of(case)

    def totals(name: str, seasons: list[Amounts]) -> Floats:
        parts = [np.bincount(a.steps.variety, a[name] * planting.share, shape(case)[1]) for a in seasons]
        return np.asarray(np.sum(parts, axis=0), np.float64)

    def by_variety() -> dict[str, Floats]:
        last = {name: totals(name, harvests.seasons[-1:]) for name in ("plots", "area_ha")}
        return last | {name: totals(name, harvests.seasons) for name in ("new_area_ha", *known)}

    def summed(over_seasons: Callable[[str], Floats]) -> dict[str, float]:
        return {name: float((over_seasons(name) * planting.share).sum()) for name in known}

    def readings(limit: Limit) -> list[Reading]:
        *found, missed = limit.assess(harvests, planting)
        figures = (part.tolist() for part in (*found, limit.bounds, missed * limit.charge(case)))
        rows = zip(places_of(case, limit), *figures, strict=True)
        return [Reading(limit, row, *fields) for row, fields in enumerate(rows)]

    size = len(planting.share) * WORK_A_PLOT
    first: list[Callable[[], Any]] = [
        partial(summed, harvests.total),
        partial(_misplanted, harvests, planting),
    ]
    measures, misplanted = run_each(first, size)  # the first works out the amounts that the rest share
    rest: list[Callable[[], Any]] = [by_variety, partial(summed, harvests.discounted)]
    rest += [partial(readings, limit) for limit in (limits_of(case) if limits is None else limits)]
    totals_by_variety, discounted, *by_limit = run_each(rest, size)
    every_reading, penalties = list(chain(*by_limit)), dict[str, float]()
    for reading in (reading for reading in every_reading if reading.limit.penalty is not None):
        penalties[reading.limit.key] = penalties.get(reading.limit.key, 0) + reading.penalty
    if is_charged(case):
        penalties[CHANGE] = change_cost(case, planting)
    lost = sum(penalties.values())
    objective = discounted[case.settings["objective"]] + (-lost if objective_of(case).maximised else lost)
    return Review(objective, measures, discounted, totals_by_variety, every_reading, misplanted, penalties)


def _misplanted(harvests: Harvests, planting: Planting) -> dict[str, list[str]]:
    """Return the names of the plots whose prescription is not allowed, under each check that some fail."""
    case, known, prescribed = harvests.case, codes(harvests.case), planting.prescriptions
    plot, variety, replanted = prescribed.plot, prescribed.variety, prescribed.replanted
    unit = known.units.of_plot[plot]
    is_untimely = ~timely(case)[unit, prescribed.replant_season]
    wrong = {
        "replant": is_untimely | (~replanted & (variety != known.current[plot])),
        "yields": replanted & ~known.plantable[known.environment[plot], variety],
    }
    if case.periods is not None:
        seasons = [amounts.steps for amounts in harvests.seasons]
        wrong["period"] = np.any([~steps.is_in_open_period & steps.is_new for steps in seasons], axis=0)
        wrong["standing_period"] = np.any(
            [~(steps.is_in_open_period | steps.is_new) for steps in seasons], axis=0
        )
    if not known.units.are_plots and not planting.fractional:
        any_row = np.zeros(len(known.units), np.intp)
        any_row[unit] = np.arange(len(plot))
        wrong["blocks"] = np.isin(unit, unit[~prescribed.equals(prescribed[any_row[unit]])])
    if known.decisions is not None:
        decided = with_seasons(known.decisions, horizon(case).count)[unit]
        wrong["decisions"] = ((decided != FREE) & (decided != prescribed.cells(case))).any(axis=1)
    if known.farms is not None and not planting.fractional:
        is_scattered = known.farms.are_scattered(unit, prescribed.fixed_periods(case)[:, 1])
        wrong["together"] = np.append(is_scattered, False)[known.farms.of_unit[unit]]
    return {rule: case.plots["plot"][plot[flags]].tolist() for rule, flags in wrong.items() if flags.any()}
