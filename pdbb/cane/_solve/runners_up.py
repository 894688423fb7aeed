"""Each plot's second choice, at the prices of the relaxation."""

from typing import NamedTuple

import numpy as np

from pdbb._arrays import Flags, Floats
from pdbb.cane._case.case import codes
from pdbb.cane._model.cap_room import CapRoom
from pdbb.cane._model.plot_kinds import PlotKinds, plot_kinds
from pdbb.cane._model.prescriptions import NEVER, Planting, Positions
from pdbb.cane._model.program import planted_varieties
from pdbb.cane._model.worths import Worths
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
    seasons, room = program.catalogue.seasons, CapRoom(program.catalogue, program.rows.spans)
    is_barred = ~planted_varieties(case, planting) & (program.rows.link is not None)
    if (kinds := plot_kinds(program)) is not None:
        return _by_kinds(planting, prices, kinds, room, is_barred)
    variety, season, loss = RunnersUp.none(len(known.units))
    for parts in Worths(program).parts(prices.duals, program.sense, np.arange(len(known.units))):
        taken, each = planting.prescriptions[known.units.first_plot[parts.units]], np.arange(len(parts.units))
        slot, new = taken.replant_season - 1, taken.variety * taken.replanted
        own = parts.standing[each, slot, taken.standing_period] + parts.new[each, slot, new, taken.period]
        others = parts.replantings()
        others[room.too_large(parts.units)] = others[each, slot, new] = others[:, :-1, is_barred] = np.inf
        slot, new = np.divmod(others.reshape(len(each), -1).argmin(axis=1), others.shape[2])
        found = np.isfinite(worth := others[each, slot, new])
        new = np.where(seasons[slot] == NEVER, known.current[taken.plot], new)
        units = parts.units[found]
        variety[units], season[units], loss[units] = new[found], seasons[slot[found]], (worth - own)[found]
    area, unit = case.plots["area_ha"], known.units.of_plot
    return RunnersUp(variety[unit], season[unit], loss[unit] * (area / np.bincount(unit, area)[unit]))


def _by_kinds(
    planting: Planting, prices: Prices, kinds: PlotKinds, room: CapRoom, is_barred: Flags
) -> RunnersUp:
    prototypes, program = kinds.prototypes, prices.program
    most_area = np.where(prototypes.replanted & is_barred[prototypes.variety], -1, room.most_area(prototypes))
    taken = program.catalogue.columns_of(planting.prescriptions)
    other, loss = kinds.problem.best_others(prices.duals, program.sense, taken.astype(np.int32), most_area)
    variety, season = np.append(prototypes.variety, -1), np.append(prototypes.replant_season, np.int8(0))
    return RunnersUp(variety[other], season[other], np.where(other < 0, np.nan, loss))
