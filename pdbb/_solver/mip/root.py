"""The root of a search."""

import math
from dataclasses import dataclass

import numpy as np

from pdbb._core.model.pricing import lagrangian_bound
from pdbb._solver.columns.sampling import spaced
from pdbb._solver.columns.source import ColumnSource
from pdbb._solver.lp.relaxed import LpSolution
from pdbb._solver.mip.reduced_cost_fixing import ReducedCostFixing
from pdbb._solver.model import Model

GROUPS_FOR_MARGIN = 200
LONG_COLUMN = 8  # entries, on average


@dataclass(eq=False)
class Root:
    """`source` is searched. It is not the whole problem if some columns were left out without proof."""

    source: ColumnSource
    relaxed: LpSolution
    is_whole_problem: bool = True
    most_listed: int = 400_000  # of a source that does not store its columns
    is_truncated: bool = False
    _fixing: ReducedCostFixing | None = None

    @property
    def is_dense(self) -> bool:
        """Whether it is wide, and a change of one column moves so many rows that a repair gets nowhere."""
        matrix = self.relaxed.model.matrix
        return self.source.is_wide and matrix.entries >= LONG_COLUMN * matrix.columns

    def fixing(self, cutoff: float) -> ReducedCostFixing:
        """This prices every column, which a root that meets the gap is spared."""
        if self._fixing is None:
            model, duals = (
                self.source.whole() if self.source.is_stored else self._listed(cutoff),
                self.relaxed.duals,
            )
            self._fixing = ReducedCostFixing(model, duals, *lagrangian_bound(model, duals))
        return self._fixing

    def _listed(self, cutoff: float) -> Model:
        """The columns that may beat the cutoff, or as many of the cheapest as there is room for."""
        source, groups = self.source, spaced(self.source.groups, GROUPS_FOR_MARGIN)
        pricing = source.price(self.relaxed.duals)
        reduced = np.sort(pricing.within(np.full(len(groups), np.inf), groups)[1])
        place, room = (
            len(groups) * (source.groups + self.most_listed) // source.groups,
            cutoff - pricing.bound,
        )
        margin = float(reduced[place]) if place < len(reduced) else math.inf
        if margin < room:
            self.is_truncated, self.is_whole_problem = True, False
        return source.keeping(pricing.within(np.full(source.groups, max(min(margin, room), 0)))[0])
