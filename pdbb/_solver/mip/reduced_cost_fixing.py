"""Reduced-cost fixing. The core problem is what it leaves of a model, and shrinks as the cutoff falls."""

import math
from typing import NamedTuple

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.model.domain import Domain
from pdbb._deadline import check_time
from pdbb._solver.model import Model

YOUNG_TREE = 1000  # nodes


class ReducedCostFixing(NamedTuple):
    """`duals` prove `bound` for `model`, and give its columns the `reduced` costs."""

    model: Model
    duals: Floats
    bound: float
    reduced: Floats

    def core(self, cutoff: float) -> Model | None:
        """The model less every value that cannot beat `cutoff`; None if that is all of it."""
        if self.bound >= cutoff:
            return None
        model, room = self.model, cutoff - self.bound
        if math.isfinite(room) and model.is_binary_gub:
            model = model.keeping(np.flatnonzero(self.reduced <= room).astype(np.int32))
        check_time()
        domain = Domain(model)
        if math.isfinite(room) and not self.model.is_binary_gub:
            domain.fix_by_reduced_cost(np.concatenate([self.reduced, 0 * self.duals]), room)
        return model.within(domain.lower, domain.upper) if domain.propagate() else None

    def prices(self, core: Model) -> Floats | None:
        """The duals for a core's first node to start from. Presolve drops no row of an assignment model."""
        if not self.model.all_grouped:
            return None
        return np.concatenate([self.duals, np.zeros(core.matrix.rows - len(self.duals))])

    def repays_restart(self, core: Model, visited: int, cutoff: float) -> bool:
        """Whether a new cutoff shrinks the core by enough to repay losing a tree of `visited` nodes."""
        room = cutoff - self.bound
        if not math.isfinite(room):
            return False
        if core.is_binary_gub:
            alternatives = int(np.count_nonzero((self.reduced > 0) & (self.reduced <= room)))
            return 4 * alternatives < core.columns - core.matrix.groups > max(visited, 200)
        smaller = self.core(cutoff)
        share = 0.75 if visited < YOUNG_TREE else 0.4
        return smaller is None or bool(smaller.integer.sum() < share * core.integer.sum())
