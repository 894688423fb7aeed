"""Each plot's second choice, at the prices of the relaxation."""

from typing import NamedTuple

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.model.path_data import NO_ARC
from pdbb.cane._case.case import codes
from pdbb.cane._model.cap_room import AREA, CapRoom
from pdbb.cane._model.prescriptions import Planting, Positions, planted_varieties
from pdbb.cane._model.program import as_bits
from pdbb.cane._solve.prices import Prices


class RunnersUp(NamedTuple):
    """By plot: its unit's second choice, and how much worse that is. The variety is -1 if there is none."""

    variety: Positions
    replant_season: Positions
    loss: Floats

    @classmethod
    def none(cls, count: int) -> "RunnersUp":
        return cls(np.full(count, -1), np.zeros(count, np.int8), np.full(count, np.nan))


def runners_up(planting: Planting, prices: Prices) -> RunnersUp:
    """The best other variety or season that fits, in its best periods. A unit's plots share its loss by area.

    Under limits on the nursery, only the varieties that the plan has anyway are offered.
    """
    program, case, known = prices.program, prices.program.case, codes(prices.program.case)
    caps, units = CapRoom(case, program.rows.spans), known.units
    if program.rows.link is not None:
        caps.room[:-1, ~planted_varieties(case, planting)] = -1
    taken = planting.prescriptions if units.are_plots else planting.prescriptions[units.first_plot]
    pricer = program.paths_at(prices.duals[program.is_kept], program.sense)
    if known.farms is not None:
        pricer = pricer.narrowed(*known.farms.room(taken.fixed_periods(case)[:, 1]))
    arc, loss = pricer.best_moves(
        program.units, program.graph.paths(taken), as_bits(caps.may_wait), caps.sizes, caps.room
    )
    if program.refunds is not None:
        loss += program.refunds.of(program.units, program.choices(taken.of_plots(program.units))[0])
    variety, season = program.graph.replantings(arc, known.current[units.first_plot])
    variety[arc == NO_ARC], loss[arc == NO_ARC] = -1, np.nan
    if units.are_plots:
        return RunnersUp(variety, season, loss)
    unit = units.of_plot
    return RunnersUp(
        variety[unit], season[unit], loss[unit] * (case.plots["area_ha"] / caps.sizes[unit, AREA])
    )
