"""A planting's totals and limits, worked out from the case's own data."""

from dataclasses import dataclass

import numpy as np

from pdbb._arrays import Floats
from pdbb.cane._case import Case, shape
from pdbb.cane._limits import Reading, limits_of
from pdbb.cane._measures import MEASURES, area
from pdbb.cane._pairs import Planting


@dataclass(frozen=True, eq=False)
class Review:
    """`by_variety` has the columns plots, area_ha and every measure, in the order of the case's varieties."""

    objective: float
    measures: dict[str, float]
    by_variety: dict[str, Floats]
    readings: list[Reading]

    @property
    def broken(self) -> list[str]:
        return list(dict.fromkeys(reading.key for reading in self.readings if not reading.met))


def amounts(case: Case, planting: Planting) -> dict[str, Floats]:
    """The area and every measure of each planted pair."""
    quantities = {"area_ha": area} | {name: measure.of for name, measure in MEASURES.items()}
    return {name: of(case, planting.pairs) * planting.share for name, of in quantities.items()}


def review(case: Case, planting: Planting) -> Review:
    by_pair = {"plots": planting.share} | amounts(case, planting)
    measures = {name: float(by_pair[name].sum()) for name in MEASURES}
    by_variety = {
        name: np.bincount(planting.pairs.variety, values, shape(case)[1]).astype(np.float64)
        for name, values in by_pair.items()
    }
    readings = [reading for limit in limits_of(case) for reading in limit.readings(planting)]
    return Review(measures[case.settings["objective"]], measures, by_variety, readings)
