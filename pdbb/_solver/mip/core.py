"""The model that one tree searches, with what its workers and heuristics all read of it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pdbb._arrays import Floats, Indices
from pdbb._core.linalg.scaling import equilibrate
from pdbb._core.mip.propagation import Propagator
from pdbb._core.model.data import BranchingRule
from pdbb._core.tolerances import INTEGRALITY_TOLERANCE, LOOSE_INTEGRALITY_TOLERANCE
from pdbb._solver.model import Model
from pdbb._solver.rowwise import RowWise
from pdbb._solver.structure import Structure

NO_COUNTS = np.zeros(0, np.intp)


class Core:
    """Nothing in it ever changes, so threads may share it.

    `structure` is that of the whole problem. `counts` are rows to branch on, as variables of a Domain.
    `like_blocks` are the families of `symmetry`, which hold for the model without its cuts.
    """

    def __init__(
        self,
        model: Model,
        structure: Structure,
        counts: np.ndarray = NO_COUNTS,
        like_blocks: Sequence[Indices] = (),
    ) -> None:
        self.like_blocks = like_blocks
        self.model, self.structure, self.counts = model, structure, counts
        self.integers: Indices = np.flatnonzero(model.integer).astype(np.int32)

    @property
    def is_pure_choice(self) -> bool:
        """Whether it is only groups of binaries under a few rows, so that a small node can be enumerated."""
        return self.structure.is_assignment and self.model.is_binary_gub and self.model.matrix.rows > 0

    @cached_property
    def rows(self) -> RowWise:
        return RowWise(self.model)

    def new_propagator(self) -> Propagator:
        return Propagator(self.rows)

    @cached_property
    def branching_rule(self) -> BranchingRule:
        """An assignment model's switches come first, as each concerns many groups. Counts come next."""
        is_assignment, integers = self.structure.is_integer_assignment, self.integers
        tiers = [
            (integers[(integers >= self.model.matrix.grouped) & is_assignment], LOOSE_INTEGRALITY_TOLERANCE),
            (self.counts, LOOSE_INTEGRALITY_TOLERANCE),
            (integers, INTEGRALITY_TOLERANCE),
        ]
        tried = integers[:0] if is_assignment else np.concatenate([integers, _packing_rows(self.model)])
        return BranchingRule(
            variables=np.concatenate([variables for variables, _ in tiers]).astype(np.int32),
            tier_starts=np.cumsum([0] + [len(variables) for variables, _ in tiers]).astype(np.int32),
            tolerances=np.array([tolerance for _, tolerance in tiers]),
            trial_variables=tried.astype(np.int32),
            priors=_priors(self.model),
            like_blocks=self.like_blocks,
        )


def _packing_rows(model: Model) -> np.ndarray:
    """Whether such a row is used at all can matter more than which of its columns uses it."""
    matrix, n = model.matrix, model.columns
    is_unit = (matrix.data == 1) & np.repeat(model.lower[:n] == 0, np.diff(matrix.indptr))
    units, entries = (np.bincount(matrix.indices, part, matrix.rows) for part in (is_unit, None))
    is_packing = (model.row_steps == 1) & (model.upper[n:] == 1) & (model.lower[n:] <= 0)
    return n + np.flatnonzero(is_packing & (units == entries) & (entries > 2))


def _priors(model: Model) -> Floats:
    """A column that weighs more in the rows moves the bound more."""
    priors = np.ones(len(model.lower))
    if model.all_grouped:
        sizes = model.matrix.group_sizes(equilibrate(model.matrix)[0])
        priors[: model.columns] = np.repeat(
            (sizes / (sizes.mean() or 1) + 1e-3) ** 1.5, np.diff(model.matrix.group_starts)
        )
    return priors
