"""What every prescription is worth at given prices of the limits, without listing the prescriptions.

A prescription is its standing cane until a season, and its new cane from then on. The worth of either part is
linear in five features of a plot: 1, a, a·d, a·y and a·d·y, for its area, distance and first-cut yield.
Their coefficients are read off a few model plots, so the measures and the limits are written only once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Flags, Floats
from pdbb._deadline import check_time
from pdbb.cane._case.case import codes, is_format_2
from pdbb.cane._model.candidates import plots_of
from pdbb.cane._model.crops import Crops
from pdbb.cane._model.measures import Harvests
from pdbb.cane._model.prescriptions import Positions, Prescriptions, in_first_period
from pdbb.cane._model.program import Program

PARTS_AT_ONCE = 1 << 16
# Area, distance and yield. They are of real plots' size, so that the differences lose no digits.
MODEL_PLOTS = np.array([[0, 0, 0], [16, 0, 0], [16, 32, 0], [16, 0, 128], [16, 32, 128]], np.float64)


class Parts(NamedTuple):
    """Of some units, by slot of the Catalogue; infinite where the part is not allowed."""

    units: Positions
    standing: Floats  # units by slots by periods
    new: Floats  # units by slots by varieties by periods

    def replantings(self) -> Floats:
        """Units by slots by varieties, each in its best periods."""
        return np.asarray(self.new.min(axis=3) + self.standing.min(axis=2, keepdims=True))


def _features(area: Floats, distance: Floats, first_cut_yield: Floats | float) -> Floats:
    tonnes = area * first_cut_yield
    return np.stack([np.ones(len(area)), area, area * distance, tonnes, tonnes * distance], axis=1)


class Worths:
    def __init__(self, program: Program) -> None:
        self.program, self.case, self.catalogue = program, program.case, program.catalogue
        case, known = self.case, codes(self.case)
        plots, current = np.arange(len(known.current)), np.maximum(known.current, 0)
        today = Crops(case, in_first_period(plots, current, np.zeros(len(plots), np.int8)), 1)
        self._yields, cuts = (
            today.first_cut_yield,
            case.plots["cut"] if is_format_2(case) else np.ones_like(plots),
        )
        ages = int(cuts.max()) + 1
        stands, self._stand = np.unique(current * np.int64(ages) + cuts, return_inverse=True)
        self._standing_terms = self._terms(*np.divmod(stands, ages), is_new=False)
        varieties = np.arange(known.yield_t_ha.shape[1])
        self._new_terms = self._terms(varieties, np.ones_like(varieties), is_new=True)

    def parts(self, duals: Floats, cost_weight: float, units: Positions) -> Iterator[Parts]:
        """Each part's cost_weight × objective − duals × entries, for a few of the units at a time."""
        catalogue, weights = self.catalogue, np.append(-duals, cost_weight)
        slots, periods = len(catalogue.seasons), catalogue.periods
        standing, new = (
            np.einsum("fm,hmksp->hfksp", _TO_FEATURES, (terms @ weights).reshape(2, 5, -1, slots, periods))
            for terms in (self._standing_terms, self._new_terms)
        )
        standing = np.ascontiguousarray(standing.transpose(2, 0, 1, 3, 4)).reshape(-1, 5, slots * periods)
        new = np.ascontiguousarray(
            new.transpose(1, 0, 3, 2, 4)
        )  # features, harvests, slots, varieties, periods
        plots_in_unit = len(self._stand) / len(catalogue.is_timely)
        step = 1 + int(PARTS_AT_ONCE / (new[0, 0].size * plots_in_unit))
        for first in range(0, len(units), step):
            check_time()
            yield self._parts_of(units[first : first + step], standing, new)

    def _parts_of(self, units: Positions, standing_rates: Floats, new_rates: Floats) -> Parts:
        case, known, catalogue = self.case, codes(self.case), self.catalogue
        plot, owner = plots_of(case, units)
        area, distance, burnt = (
            case.plots["area_ha"][plot],
            case.plots["distance_km"][plot],
            known.burnt[plot],
        )
        own = _features(area, distance, self._yields[plot])
        standing = np.einsum("jf,jfk->jk", own, standing_rates[2 * self._stand[plot] + burnt])

        by_harvest = _features(area, distance, 1.0)[:, :, None] * np.stack([~burnt, burnt], axis=1)[:, None]
        by_harvest, rates = by_harvest.reshape(len(plot), 10), new_rates.reshape(10, -1)
        environment, shape = known.environment[plot], (len(plot), len(catalogue.seasons), -1)
        new = (by_harvest[:, 6:] @ rates[6:]).reshape(shape)
        new *= known.yield_t_ha[environment].repeat(catalogue.periods, axis=1)[:, None]
        new += (by_harvest[:, :6] @ rates[:6]).reshape(shape)
        if len(plot) > len(units):
            summing = sp.csr_array((np.ones(len(plot)), (owner, np.arange(len(plot)))))
            standing, new = (np.asarray(summing @ part.reshape(len(plot), -1)) for part in (standing, new))

        standing = standing.reshape(len(units), -1, catalogue.periods)
        standing[:, 0, 1:] = np.inf  # replanted at once, so nothing stands
        standing[:, 1:] += _barrier(known.units.standing_periods[units])[:, None]
        standing[~catalogue.is_timely[units]] = np.inf
        new = new.reshape(len(units), len(catalogue.seasons), -1)
        new += _barrier(catalogue.may_cut[catalogue.kinds]).reshape(len(catalogue.seasons), -1)
        suits = known.units.plantable[known.units.row[units]].repeat(catalogue.periods, axis=1)
        new[:, :-1] += _barrier(suits)[:, None]
        return Parts(units, standing, new.reshape(len(units), len(catalogue.seasons), -1, catalogue.periods))

    def _terms(self, varieties: Positions, cuts: Positions, is_new: bool) -> "sp.csr_array[np.float64]":
        """One part's entries and objective: by harvest, model plot, variety and cut, slot and period."""
        catalogue, rows = self.catalogue, self.program.rows
        grid = np.indices((2, len(MODEL_PLOTS), len(varieties), len(catalogue.seasons), catalogue.periods))
        burnt, model, kind, slot, period = grid.reshape(5, -1)
        area, distance, first_cut_yield = MODEL_PLOTS[model].T
        prescribed = Prescriptions(0 * kind, varieties[kind], catalogue.seasons[slot], period, period)
        harvests = Harvests(self.case, prescribed)
        for amounts in harvests.seasons:
            grows = amounts.crops.is_new == is_new
            vars(amounts.crops).update(
                plots=1.0 * grows,
                area_ha=area * grows,
                distance_km=distance,
                burnt=burnt > 0,
                current_variety=varieties[kind],
                current_cut=cuts[kind],
                first_cut_yield=first_cut_yield,
            )
        shape = len(kind), len(rows.distinct) + 1
        row, entry = np.full(shape, rows.count, np.int32), np.empty(shape)
        rows.fill(harvests, None, 0, row, entry)
        entry[:, -1] = harvests.discounted(self.program.objective)
        starts = np.arange(0, entry.size + 1, shape[1])
        terms = sp.csr_array((entry.ravel(), row.ravel(), starts), shape=(len(kind), rows.count + 1))
        terms.eliminate_zeros()
        return terms


def _barrier(is_allowed: Flags) -> Floats:
    return np.where(is_allowed, 0, np.inf)


_TO_FEATURES = np.linalg.inv(_features(*MODEL_PLOTS.T))
