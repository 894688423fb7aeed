"""A case's words as positions and flags, worked out once so that no later step compares text."""

from dataclasses import dataclass

import numpy as np

from pdbb._arrays import Flags, Floats, Indices
from pdbb.cane._case.calendar import Calendar, calendar_of
from pdbb.cane._case.format.schema import HARVESTS
from pdbb.cane._case.parts import Parts
from pdbb.cane._case.positions import positions
from pdbb.cane._case.units import Units, units_of

__all__ = ["Codes", "encode", "positions"]


@dataclass(frozen=True, eq=False)
class Codes:
    """`yield_t_ha[environment[plot], variety]` is the yield of any pair, whether plantable or not."""

    burnt: Flags  # by plot: semi-mechanized
    current: Indices  # by plot: its current variety, or -1 if none is given or it is not in the case
    environment: Indices  # by plot: its row of the next two; row 0 if it has none, or there are no yields
    yield_t_ha: Floats  # environments by varieties: the listed yield, or else the variety's own
    plantable: Flags  # environments by varieties: what a replanted plot may take; row 0 allows all
    units: Units
    calendar: Calendar

    @property
    def may_stand(self) -> Flags:
        """By plot, as is the next."""
        return self.units.may_stand[self.units.of_plot]

    @property
    def may_replant(self) -> Flags:
        return self.units.may_replant[self.units.of_plot]


def encode(parts: Parts) -> Codes:
    plots, varieties, yields = parts.plots, parts.varieties, parts.yields
    names = varieties["variety"].tolist()
    environments = ["", *([] if yields is None else dict.fromkeys(yields["environment"].tolist()))]
    yield_t_ha = np.tile(varieties["yield_t_ha"], (len(environments), 1))
    plantable = np.zeros(yield_t_ha.shape, bool)
    plantable[0] = True
    if yields is not None:
        pairs = positions(yields["environment"], environments), positions(yields["variety"], names)
        yield_t_ha[pairs], plantable[pairs] = yields["yield_t_ha"], True
    current = positions(plots["current_variety"], names)
    environment = np.maximum(positions(plots["environment"], environments), 0)
    calendar = calendar_of(plots, varieties, parts.periods, parts.ripening, current)
    return Codes(
        burnt=positions(plots["harvest"], HARVESTS) == 1,
        current=current,
        environment=environment,
        yield_t_ha=yield_t_ha,
        plantable=plantable,
        units=units_of(plots, current, environment, plantable, calendar.may_cut_standing),
        calendar=calendar,
    )
