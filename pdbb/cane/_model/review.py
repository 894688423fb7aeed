"""A planting's totals and limits, worked out from the case's own data."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pdbb._arrays import Floats
from pdbb.cane._case.case import Case, codes, shape
from pdbb.cane._model.limits import FRACTIONAL_TOLERANCE, Limit, limits_of
from pdbb.cane._model.measures import Amounts, measures_of
from pdbb.cane._model.prescriptions import Planting


@dataclass(frozen=True)
class Reading:
    """One row of a limit in the planner's units. `variety` is None for a limit on the whole plan."""

    limit: Limit
    row: int
    variety: str | None
    value: float
    bound: float
    met: bool


@dataclass(frozen=True, eq=False)
class Review:
    """`by_variety` has the columns plots, area_ha, new_area_ha and every measure, in the case's order.

    `misplanted` names the plots whose prescription is not allowed, by the rule that forbids it.
    """

    objective: float
    measures: dict[str, float]
    by_variety: dict[str, Floats]
    readings: list[Reading]
    misplanted: dict[str, list[str]]

    @property
    def broken(self) -> list[str]:
        return [*self.misplanted, *keys_of(reading.limit for reading in self.readings if not reading.met)]


def keys_of(limits: Iterable[Limit]) -> list[str]:
    return list(dict.fromkeys(limit.key for limit in limits))


def covers_each_plot(case: Case, planting: Planting) -> bool:
    planted = np.bincount(planting.prescriptions.plot, planting.share, shape(case)[0])
    return bool((np.abs(planted - 1) <= FRACTIONAL_TOLERANCE).all())


def review(case: Case, planting: Planting, limits: Sequence[Limit] | None = None) -> Review:
    amounts, names = Amounts(case, planting.prescriptions), case.varieties["variety"]

    def totals(values: Floats) -> Floats:
        return np.bincount(planting.prescriptions.variety, values * planting.share, len(names)).astype(
            np.float64
        )

    known = measures_of(case)
    by_variety = {name: totals(amounts[name]) for name in ("plots", "area_ha", "new_area_ha", *known)}
    measures = {name: float((amounts[name] * planting.share).sum()) for name in known}
    readings = []
    for limit in limits_of(case) if limits is None else limits:
        summed, sizes = by_variety[limit.quantity], totals(np.abs(amounts[limit.quantity]))
        rows = zip(
            [None] if limit.varieties is None else names[limit.varieties].tolist(),
            limit.values(summed).tolist(),
            limit.bounds.tolist(),
            limit.met(summed, sizes, planting.fractional).tolist(),
            strict=True,
        )
        readings += [Reading(limit, row, *fields) for row, fields in enumerate(rows)]
    objective = measures[case.settings["objective"]]
    return Review(objective, measures, by_variety, readings, _misplanted(case, planting))


def _misplanted(case: Case, planting: Planting) -> dict[str, list[str]]:
    known, prescribed = codes(case), planting.prescriptions
    plot, variety, replanted = prescribed.plot, prescribed.variety, prescribed.replanted
    may_stand = known.may_stand[plot] & (variety == known.current[plot])
    wrong = {
        "replant": np.where(replanted, ~known.may_replant[plot], ~may_stand),
        "yields": replanted & ~known.plantable[known.environment[plot], variety],
    }
    if not known.units.are_plots and not planting.fractional:
        unit, choice = known.units.of_plot[plot], 2 * variety.astype(np.int64) + replanted
        any_choice = np.zeros(len(known.units), np.int64)
        any_choice[unit] = choice
        wrong["blocks"] = np.isin(unit, unit[choice != any_choice[unit]])
    return {rule: case.plots["plot"][plot[flags]].tolist() for rule, flags in wrong.items() if flags.any()}
