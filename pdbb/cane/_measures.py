"""What planting a plot with a variety yields and costs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pdbb._arrays import Floats
from pdbb.cane._case import Case, is_burnt, rate
from pdbb.cane._pairs import Pairs
from pdbb.cane._settings import BURNT_HARVEST_RATES


@dataclass(frozen=True)
class Measure:
    """A quantity that adds up over the plots."""

    label: str
    of: Callable[[Case, Pairs], Floats]


def area(case: Case, pairs: Pairs) -> Floats:
    return case.plots["area_ha"][pairs.plot]


def tonnes(case: Case, pairs: Pairs) -> Floats:
    per_hectare: Floats = case.varieties["yield_t_ha"][pairs.variety]
    return area(case, pairs) * per_hectare


def cost(case: Case, pairs: Pairs) -> Floats:
    # Pairs are ordered by plot, so each plot's word is compared once, not once per variety.
    first, last = pairs.plot[0], pairs.plot[-1]
    burnt = is_burnt(case.plots["harvest"][first : last + 1])[pairs.plot - first]

    def by_harvest(if_green: Floats, if_burnt: Floats) -> Floats:
        return np.where(burnt, if_burnt[pairs.variety], if_green[pairs.variety])

    by_hand = np.sum([rate(case, name) for name in BURNT_HARVEST_RATES], axis=0)
    harvest = by_harvest(rate(case, "mechanized_cut"), by_hand)
    transport = by_harvest(rate(case, "transport_green"), rate(case, "transport_burnt"))
    cane = tonnes(case, pairs)
    hauled = cane if case.settings["costs.transport_unit"] == "t_km" else area(case, pairs)
    distance: Floats = case.plots["distance_km"][pairs.plot]
    return harvest * cane + transport * distance * hauled


MEASURES = {"cane_t": Measure("Cane (t)", tonnes), "cost": Measure("Cost (R$)", cost)}
