"""What sifting and diving need of a model's grouped columns. They never ask for all of them at once."""

import copy
from abc import ABC, abstractmethod

import numpy as np

from pdbb._arrays import Flags, Floats, Indices, ranges
from pdbb._core.linalg.intervals import interval_of
from pdbb._core.tolerances import TIE_TOLERANCE
from pdbb._solver.model import Model
from pdbb._solver.structure import Structure


class Pricing(ABC):
    """Every column's reduced cost at some duals, counted from the least of its group."""

    duals: Floats

    @property
    @abstractmethod
    def bound(self) -> float:
        """The Lagrangian bound of the whole model."""

    @property
    @abstractmethod
    def cheapest(self) -> Indices:
        """Each group's first column of least reduced cost."""

    @abstractmethod
    def within(self, margins: Floats, groups: Indices | None = None) -> tuple[Indices, Floats]:
        """The columns within each group's margin, sorted, and their reduced costs. `groups` are sorted."""

    @abstractmethod
    def shortlist(
        self,
        most: int,
        seed: int,
        groups: Indices | None = None,
        margin: float = np.inf,
        spacing: float = 0.0,
    ) -> tuple[Indices, Floats]:
        """As `within`, but only each group's cheapest column and its `most` cheapest sets of twins.

        Twins tie in reduced cost, and the seed picks one of each set. With a `spacing`, so do all those that
        lie within it of each other, for each unit of their group's size.
        """


class ColumnSource(ABC):
    """Group g is the `lengths[g]` columns from `firsts[g]` on."""

    is_stored: bool  # and so costs nothing to have whole
    structure: Structure
    firsts: Indices
    lengths: Indices
    row_lower: Floats  # of the coupling rows
    row_upper: Floats

    @property
    def groups(self) -> int:
        return len(self.firsts)

    @property
    def grouped(self) -> int:
        return self.structure.grouped

    @property
    def rows(self) -> int:
        return len(self.row_lower)

    def group_of(self, columns: Indices) -> Indices:
        return interval_of(self.firsts, columns).astype(np.int32)

    def is_alone(self, columns: Indices) -> Flags:
        """Which of these sorted columns are the only one of their group."""
        groups = self.group_of(columns)
        return np.asarray(np.bincount(groups)[groups] == 1)

    def columns_of(self, groups: np.ndarray) -> Indices:
        return ranges(self.firsts[groups], self.lengths[groups])

    @property
    @abstractmethod
    def sizes(self) -> Floats:
        """How much each group weighs in the coupling rows. None is 0."""

    @property
    @abstractmethod
    def cost_spread(self) -> float:
        """About how much the costs in a group of size 1 differ."""

    def tie_resolutions(self, groups: Indices, with_costs: bool, spacing: float) -> Floats:
        """For each of these groups, how near two reduced costs must be to tie."""
        return max(TIE_TOLERANCE * with_costs * self.cost_spread, spacing) * self.sizes[groups]

    @abstractmethod
    def price(self, duals: Floats, with_costs: bool = True) -> Pricing: ...

    @abstractmethod
    def keeping(self, columns: Indices) -> Model:
        """As `Model.keeping`."""

    @abstractmethod
    def with_others(self, lower: Floats, upper: Floats) -> "ColumnSource":
        """With these bounds on the columns outside groups."""

    def room_left(self, columns: Indices) -> tuple[Floats, Floats]:
        """The rows' sides, less what these columns add to them. There is one column for each group."""
        held = self.keeping(columns)
        return held.lower[held.columns :], held.upper[held.columns :]

    def with_rows_shifted(self, shift: Floats) -> "ColumnSource":
        """With both sides of each coupling row moved by this."""
        changed = copy.copy(self)
        changed.row_lower, changed.row_upper = self.row_lower + shift, self.row_upper + shift
        return changed

    def groups_in(self, rows: Flags) -> Indices:
        """The groups that have an entry in one of these local rows."""
        return np.zeros(0, np.int32)

    @abstractmethod
    def from_problem(self, columns: Indices) -> Indices:
        """Those of the problem's columns that are among its grouped ones, as it numbers them, sorted."""

    @abstractmethod
    def sample(self, count: int, looseness: float = 0) -> "ColumnSource":
        """About `count` groups, scaled up to stand for all. Rows are widened by a share of their size."""

    @abstractmethod
    def whole(self) -> Model: ...
