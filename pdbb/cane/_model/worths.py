"""What every prescription is worth at given prices of the limits, without listing the prescriptions.

A prescription is its standing cane until a season, and its new cane from then on. The worth of either part is
linear in five features of a plot: 1, a, a·d, a·y and a·d·y, for its area, distance and first-cut yield.
Their coefficients are read off a few model plots, so the measures and the limits are written only once.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Flags, Floats, Indices
from pdbb._core.blocks import map_blocks
from pdbb._core.model.two_parts import TwoPartGroups
from pdbb._deadline import check_time
from pdbb._solver import Priced, Quota
from pdbb.cane._case.case import codes, is_format_2
from pdbb.cane._model.candidates import BATCH
from pdbb.cane._model.crops import Crops
from pdbb.cane._model.measures import Harvests
from pdbb.cane._model.prescriptions import NEVER, Positions, Prescriptions, in_first_period
from pdbb.cane._model.program import Program

PARTS_AT_ONCE = 1 << 18
PARTS_AN_ENTRY = 2  # pricing them takes about as long as a pass over one entry of a matrix
# Area, distance and yield. They are of real plots' size, so that the differences lose no digits.
MODEL_PLOTS = np.array([[0, 0, 0], [16, 0, 0], [16, 32, 0], [16, 0, 128], [16, 32, 128]], np.float64)
HAS_YIELD = np.array([False, False, False, True, True])  # by feature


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
    """`forbidden` is by slot and variety. Those replantings are never priced."""

    def __init__(self, program: Program, forbidden: Flags | None = None) -> None:
        self.program, self.case, self.catalogue = program, program.case, program.catalogue
        catalogue = self.catalogue
        is_offered = catalogue.may_cut[catalogue.kinds]
        if forbidden is not None:
            is_offered = is_offered & ~forbidden[:, :, None]
        self._slot, self._variety, self._period = np.nonzero(is_offered)  # of each kind of new cane
        self._standing_terms, self._standing_features = self._standing_cane()
        variety, slot, period = (np.tile(part, 2) for part in (self._variety, self._slot, self._period))
        burnt = np.arange(len(slot)) >= len(self._slot)
        self._new_terms = self._terms(variety, np.ones_like(slot), slot, period, burnt, is_new=True)
        self._pairs = self._new_cane()

    def parts(self, duals: Floats, cost_weight: float, units: Positions) -> Iterator[Parts]:
        """Each part's cost_weight × objective − duals × entries, for a few of the units at a time."""
        standing_rates, new_rates = self._rates(duals, cost_weight)
        shape = len(self.catalogue.seasons), *self.catalogue.may_cut.shape[1:]
        step = 1 + PARTS_AT_ONCE // math.prod(shape)
        for first in range(0, len(units), step):
            check_time()
            some = units[first : first + step].astype(np.int32)
            new = np.full((len(some), *shape), np.inf)
            new[:, self._slot, self._variety, self._period] = self._pairs.second_parts(new_rates, some)
            yield Parts(some, self._standing(some, standing_rates), new)

    def price(
        self, duals: Floats, cost_weight: float, units: Indices, margins: Floats, quota: Quota | None = None
    ) -> Iterator[Priced]:
        """The solver's `UnlistedProblem.price`."""
        catalogue, (standing_rates, new_rates) = self.catalogue, self._rates(duals, cost_weight)

        def priced(first: int, last: int) -> Priced:
            span = slice(first, last)
            standing, some = self._standing(units[span], standing_rates), units[span]
            limit = () if quota is None else (quota.shortlist(), quota.resolutions[span])
            least, counts, pairs, reduced = self._pairs.price(
                new_rates, standing, some, margins[span], *limit
            )
            new, standing_period = np.divmod(pairs, catalogue.periods)
            crop = self._variety[new] * catalogue.periods + self._period[new]
            columns = catalogue.number(some.repeat(counts), self._slot[new], crop, standing_period)
            return Priced(least, counts, columns.astype(np.int32), reduced)

        return iter(map_blocks(priced, len(units), len(units) * len(self._slot) // PARTS_AN_ENTRY))

    def _rates(self, duals: Floats, cost_weight: float) -> tuple[Floats, Floats]:
        """The features' coefficients. For standing cane they are (features × stands) by (slots × periods),
        and for new cane (features × harvests) by its kinds.
        """
        weights = np.append(-duals, cost_weight)
        standing, new = (
            _TO_FEATURES @ (terms @ weights).reshape(-1, len(MODEL_PLOTS)).T
            for terms in (self._standing_terms, self._new_terms)
        )
        return standing.reshape(self._standing_features.shape[1], -1), new.reshape(-1, len(self._slot))

    def _standing(self, units: Indices, rates: Floats) -> Floats:
        """The standing cane's part: units by slots by periods."""
        catalogue = self.catalogue
        standing = np.asarray(self._standing_features[units] @ rates).reshape(
            len(units), -1, catalogue.periods
        )
        standing[:, 0, 1:] = np.inf  # replanted at once, so nothing stands
        standing[:, 1:] += np.where(codes(self.case).units.standing_periods[units], 0, np.inf)[:, None]
        standing[~catalogue.is_timely[units]] = np.inf
        return standing

    def _standing_cane(self) -> "tuple[sp.csr_array[np.float64], sp.csr_array[np.float64]]":
        """The terms of each stand (a variety, a cut and a harvest), and each unit's features by stand."""
        case, known, catalogue = self.case, codes(self.case), self.catalogue
        plots, current = np.arange(len(known.current)), np.maximum(known.current, 0)
        today = Crops(case, in_first_period(plots, current, np.zeros(len(plots), np.int8)), 1)
        cuts = case.plots["cut"] if is_format_2(case) else np.ones_like(plots)
        key = (current * (np.int64(cuts.max()) + 1) + cuts) * 2 + known.burnt
        _, example, stand = np.unique(key, return_index=True, return_inverse=True)
        which, slot, period = np.indices((len(example), len(catalogue.seasons), catalogue.periods)).reshape(
            3, -1
        )
        plot = example[which]
        terms = self._terms(current[plot], cuts[plot], slot, period, known.burnt[plot], is_new=False)
        features = _features(case.plots["area_ha"], case.plots["distance_km"], today.first_cut_yield)
        places = stand[:, None] + len(example) * np.arange(len(MODEL_PLOTS))
        return terms, self._by_unit(features, places, len(example) * len(MODEL_PLOTS))

    def _new_cane(self) -> TwoPartGroups:
        """A feature with the yield in it is scaled by the variety's yield in the plot's environment."""
        case, known, catalogue = self.case, codes(self.case), self.catalogue
        scales = np.vstack([np.ones(len(self._slot)), known.yield_t_ha[:, self._variety]])
        rate = 2 * np.arange(len(MODEL_PLOTS)) + known.burnt[:, None]
        scale = (1 + known.environment[:, None].astype(np.intp)) * HAS_YIELD
        features = _features(case.plots["area_ha"], case.plots["distance_km"], 1.0)
        terms = self._by_unit(features, rate * len(scales) + scale, 2 * len(MODEL_PLOTS) * len(scales))
        return TwoPartGroups(
            np.searchsorted(self._slot, np.arange(len(catalogue.seasons) + 1)).astype(np.int32),
            np.ascontiguousarray(np.nan_to_num(scales)),
            catalogue.suited[:, self._variety] | (catalogue.seasons[self._slot] == NEVER),
            catalogue.suitability.astype(np.int32),
            terms.indptr.astype(np.int32),
            *np.divmod(terms.indices.astype(np.int32), len(scales)),
            terms.data,
        )

    def _by_unit(self, features: Floats, places: Positions, width: int) -> "sp.csr_array[np.float64]":
        """The plots' features, each in its place, summed over each unit."""
        units = codes(self.case).units
        entries = features.ravel(), (units.of_plot.repeat(features.shape[1]), places.ravel())
        return sp.csr_array(entries, shape=(len(units), width))

    def _terms(
        self,
        variety: Positions,
        cut: Positions,
        slot: Positions,
        period: Positions,
        burnt: Flags,
        is_new: bool,
    ) -> "sp.csr_array[np.float64]":
        """The entries and then the objective of these parts, with a line for each model plot of each."""
        batches = []
        for first in range(0, len(slot), BATCH // len(MODEL_PLOTS)):
            check_time()
            some = np.arange(first, min(first + BATCH // len(MODEL_PLOTS), len(slot))).repeat(
                len(MODEL_PLOTS)
            )
            batches.append(
                self._on_model_plots(variety[some], cut[some], slot[some], period[some], burnt[some], is_new)
            )
        return sp.vstack(batches, format="csr")

    def _on_model_plots(
        self,
        variety: Positions,
        cut: Positions,
        slot: Positions,
        period: Positions,
        burnt: Flags,
        is_new: bool,
    ) -> "sp.csr_array[np.float64]":
        rows, count = self.program.rows, len(slot)
        area, distance, first_cut_yield = np.tile(MODEL_PLOTS.T, count // len(MODEL_PLOTS))
        prescribed = Prescriptions(0 * slot, variety, self.catalogue.seasons[slot], period, period)
        harvests = Harvests(self.case, prescribed)
        for amounts in harvests.seasons:
            grows = amounts.crops.is_new == is_new
            vars(amounts.crops).update(
                plots=1.0 * grows,
                area_ha=area * grows,
                distance_km=distance,
                burnt=burnt,
                current_variety=variety,
                current_cut=cut,
                first_cut_yield=first_cut_yield,
            )
        shape = count, len(rows.distinct) + 1
        row, entry = np.full(shape, rows.count, np.int32), np.empty(shape)
        rows.fill(harvests, None, 0, row, entry)
        entry[:, -1] = self.program.worth(harvests)
        starts = np.arange(0, entry.size + 1, shape[1], dtype=np.int32)
        terms = sp.csr_array((entry.ravel(), row.ravel(), starts), shape=(count, rows.count + 1))
        terms.eliminate_zeros()
        return terms.copy()  # which frees the room of the zeros


_TO_FEATURES = np.linalg.inv(_features(*MODEL_PLOTS.T))
