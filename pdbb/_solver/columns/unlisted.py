"""The columns of a problem that never lists them, but can price them all and build any."""

import copy
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats, Indices
from pdbb._core.blocks import map_blocks
from pdbb._core.linalg.intervals import interval_of
from pdbb._core.linalg.matrix import Matrix
from pdbb._core.model.shortlist import Shortlist
from pdbb._core.settings import settings
from pdbb._core.tolerances import DERIVED_ROUNDING
from pdbb._problem import Problem
from pdbb._solver.columns.sampling import above_zero, draw, row_scales, row_sizes, spaced
from pdbb._solver.columns.source import ColumnSource, Pricing
from pdbb._solver.model import Model, whole_matrix
from pdbb._solver.structure import Structure


class Priced(NamedTuple):
    """Of some groups in turn: each one's least reduced cost, and the columns within its margin of that."""

    least: Floats
    counts: np.ndarray
    columns: Indices
    reduced: Floats  # less their group's least

    def trimmed(self, groups: Indices, quota: "Quota") -> "Priced":
        """With only the columns that the quota keeps."""
        counts = self.counts.astype(np.int32)
        firsts, ceilings = (counts.cumsum() - counts).astype(np.int32), np.full(len(groups), np.inf)
        kept, counts = quota.shortlist().select(
            groups, firsts, counts, self.reduced, ceilings, quota.resolutions
        )
        return Priced(self.least, counts, self.columns[kept], self.reduced[kept])


class Quota(NamedTuple):
    """Asks for a shortlist of each group: see `Pricing.shortlist`."""

    most: int
    seed: int
    resolutions: Floats  # by group

    def of(self, groups: slice) -> "Quota":
        return self._replace(resolutions=self.resolutions[groups])

    def shortlist(self) -> Shortlist:
        return Shortlist(self.most, self.seed)


class RootRelaxation(NamedTuple):
    """Its columns that are not 0; and the duals of the rows of `frame`, for the objective minimised."""

    columns: Indices
    values: Floats
    duals: Floats


class UnlistedProblem(Protocol):
    """Binaries in groups that each sum to one, and after them the few bounded columns of `frame`.

    Its rows are the groups', and then those of `frame`.
    """

    @property
    def frame(self) -> Problem: ...
    @property
    def group_starts(self) -> Indices: ...

    def gather(self, columns: Indices) -> "tuple[Floats, sp.csc_array[np.float64]]":
        """These grouped columns' costs, and their entries in the rows of `frame`."""

    def price(
        self, duals: Floats, cost_weight: float, groups: Indices, margins: Floats, quota: Quota | None = None
    ) -> Iterator[Priced]:
        """A reduced cost is cost_weight × cost − duals × entries.

        A column that is 0 at every feasible point may be passed over. A group of none but such has the least
        ∞.
        """


class UnlistedColumns(ColumnSource):
    is_stored = False

    def __init__(self, problem: UnlistedProblem, relax: bool) -> None:
        frame, starts = problem.frame, problem.group_starts
        self.problem, self.sign, self._relax = problem, -1.0 if frame.maximize else 1.0, relax
        self.firsts, self.lengths = starts[:-1], np.diff(starts)
        self.members, self.weights = np.arange(self.groups, dtype=np.int32), np.ones(self.groups)
        lower, upper = np.append(frame.lower, frame.row_lower), np.append(frame.upper, frame.row_upper)
        zeros, origin = np.zeros(len(frame.row_lower)), starts[-1] + np.arange(len(frame.c), dtype=np.int32)
        costs = self.sign * frame.c, self.sign * frame.offset
        integer, names = frame.integer & (not relax), int(starts[-1]) + len(frame.c)
        others = Model(whole_matrix(frame), *costs, lower, upper, integer, zeros, zeros, origin, names)
        self.frame = others.within(lower, upper)
        self.row_lower, self.row_upper = (
            side[self.frame.columns :] for side in (self.frame.lower, self.frame.upper)
        )
        some = self.firsts[spaced(self.groups, settings.sifting.groups_for_scales)]
        some = some[some < starts[-1]]  # a last group may be empty
        self.structure = Structure(
            units=self.groups,
            groups=self.groups,
            grouped=int(starts[-1]),
            side_columns=self.frame.columns,
            switches=int(self.frame.integer.sum()),
            rows=self.rows,
            column_length=problem.gather(some)[1].nnz / max(len(some), 1),
            has_binary_groups=not relax,
            is_local=np.zeros(self.rows, bool),
            is_quota=np.zeros(self.rows, bool),
        )

    def _ends(self, groups: slice) -> tuple[Floats, Matrix]:
        """These groups' first and last columns, which stand for them."""
        firsts, weights = self.firsts[groups], self.weights[groups].repeat(2)
        cost, A = self.problem.gather(np.stack([firsts, firsts + self.lengths[groups] - 1], axis=1).ravel())
        return self._weighted(cost, A, weights, np.arange(0, len(weights) + 1, 2))

    @cached_property
    def _outline(self) -> tuple[Floats, Floats, Floats]:
        """By group: the signature of its first column, the range of its costs, and its size."""
        step = 1 + self.groups // settings.sifting.most_outlined_at_once
        some = self._ends(slice(None, None, 1 if step == 1 else 10 * step))
        scales = row_scales(some[1])

        def outline(cost: Floats, ends: Matrix) -> tuple[Floats, Floats, Floats]:
            return ends.signatures(scales)[::2], cost[::2] - cost[1::2], ends.group_sizes(scales)

        if step == 1:
            parts = [outline(*some)]
        else:  # a block stays in the cache
            entries = self.groups * some[1].entries // some[1].groups
            parts = map_blocks(
                lambda first, last: outline(*self._ends(slice(first, last))), self.groups, entries
            )
        signatures, cost_ranges, sizes = map(np.concatenate, zip(*parts, strict=True))
        return signatures, cost_ranges, above_zero(sizes)

    @property
    def sizes(self) -> Floats:
        return self._outline[2]

    @property
    def cost_spread(self) -> float:
        return float(np.abs(self._outline[1]).sum() / self.sizes.sum())

    def price(self, duals: Floats, with_costs: bool = True) -> Pricing:
        return _UnlistedPricing(self, duals, with_costs)

    def keeping(self, columns: Indices) -> Model:
        (cost, part), frame, count = self._gather(columns), self.frame, len(columns)
        matrix = (
            part
            if not frame.columns
            else Matrix(
                part.rows,
                np.concatenate([part.indptr[:-1], part.entries + frame.matrix.indptr]),
                np.concatenate([part.indices, frame.matrix.indices]),
                np.concatenate([part.data, frame.matrix.data]),
                part.group_starts,
            )
        )
        model = replace(
            frame,
            matrix=matrix,
            cost=np.concatenate([cost, frame.cost]),
            lower=np.concatenate([np.zeros(count), frame.lower[: frame.columns], self.row_lower]),
            upper=np.concatenate([np.ones(count), frame.upper[: frame.columns], self.row_upper]),
            integer=np.concatenate([np.full(count, not self._relax), frame.integer]),
            origin=np.concatenate([columns, frame.origin]),
        )
        return model.keeping(np.arange(count, dtype=np.int32))

    def with_others(self, lower: Floats, upper: Floats) -> ColumnSource:
        changed = copy.copy(self)
        changed.frame = self.frame.with_others(lower, upper)
        return changed

    def from_problem(self, columns: Indices) -> Indices:
        return np.sort(columns[columns < self.problem.group_starts[-1]])

    def sample(self, count: int, looseness: float = 0) -> ColumnSource:
        groups, weights = draw(*self._outline, count)
        sample, shift = copy.copy(self), looseness and looseness * row_sizes(self._ends(slice(None))[1])
        del sample._outline
        sample.firsts, sample.lengths = self.firsts[groups], self.lengths[groups]
        sample.members, sample.weights = self.members[groups], self.weights[groups] * weights
        sample.row_lower, sample.row_upper = self.row_lower - shift, self.row_upper + shift
        sample.structure = self.structure.of_sample(len(groups), int(sample.lengths.sum()))
        return sample

    def whole(self) -> Model:
        return self.keeping(self.columns_of(np.arange(self.groups)))

    def full_duals(self, duals: Floats) -> Floats:
        """The groups' and the coupling rows', in the problem's own sense."""
        return self.sign * np.append(_UnlistedPricing(self, duals, True).least, duals) + 0.0

    def _gather(self, columns: Indices) -> tuple[Floats, Matrix]:
        (cost, A), groups = self.problem.gather(columns), self.group_of(columns)
        return self._weighted(
            cost, A, self.weights[groups], interval_of(groups, np.arange(-1, self.groups)) + 1
        )

    def _weighted(
        self, cost: Floats, A: "sp.csc_array[np.float64]", weights: Floats, starts: np.ndarray
    ) -> tuple[Floats, Matrix]:
        data = A.data if (weights == 1).all() else A.data * np.repeat(weights, np.diff(A.indptr))
        indptr, indices = A.indptr.astype(np.int32, copy=False), A.indices.astype(np.int32, copy=False)
        return self.sign * cost * weights, Matrix(self.rows, indptr, indices, data, starts.astype(np.int32))


class _UnlistedPricing(Pricing):
    """A pass over all groups gives the bound too, so that is left until it is asked for."""

    def __init__(self, source: UnlistedColumns, duals: Floats, with_costs: bool) -> None:
        self._sides = np.where(duals > 0, source.row_lower, source.row_upper)
        self.duals = np.where(np.isfinite(self._sides) & np.isfinite(duals), duals, 0)
        self._source, self._with_costs = source, with_costs
        self._least: Floats | None = None

    @property
    def least(self) -> Floats:
        if self._least is None:
            self.within(np.full(self._source.groups, -1.0))
        assert self._least is not None
        return self._least

    @property
    def bound(self) -> float:
        if self.least.max(initial=0) == math.inf:
            return math.inf
        frame, duals = self._source.frame, self.duals
        reduced = self._with_costs * frame.cost - frame.sparse.T @ duals
        others = reduced * np.where(reduced > 0, frame.lower[: frame.columns], frame.upper[: frame.columns])
        terms = np.concatenate([self.least, others, duals * np.where(duals, self._sides, 0)])
        error = DERIVED_ROUNDING * np.abs(terms).sum() + np.abs(duals) @ frame.row_error
        bound = float(terms.sum() - error) + self._with_costs * frame.offset
        return -math.inf if math.isnan(bound) else bound

    @property
    def cheapest(self) -> Indices:
        tied = self.within(np.zeros(self._source.groups))[0]
        return tied[np.diff(self._source.group_of(tied), prepend=-1) > 0]

    def within(self, margins: Floats, groups: Indices | None = None) -> tuple[Indices, Floats]:
        return self._priced(margins, groups, None)

    def shortlist(
        self,
        most: int,
        seed: int,
        groups: Indices | None = None,
        margin: float = np.inf,
        spacing: float = 0.0,
    ) -> tuple[Indices, Floats]:
        source = self._source
        chosen = np.arange(source.groups, dtype=np.int32) if groups is None else groups
        quota = Quota(
            most, seed, source.tie_resolutions(chosen, self._with_costs, spacing) / source.weights[chosen]
        )
        return self._priced(np.full(len(chosen), margin, float), groups, quota)

    def _priced(self, margins: Floats, groups: Indices | None, quota: Quota | None) -> tuple[Indices, Floats]:
        source, chosen = self._source, slice(None) if groups is None else groups
        weights, cost_weight = source.weights[chosen], source.sign * self._with_costs
        parts = source.problem.price(
            self.duals, cost_weight, source.members[chosen], margins / weights, quota
        )
        least, counts, columns, reduced = map(np.concatenate, zip(*parts, strict=True))
        if groups is None:
            self._least = least * weights
        return columns, reduced * np.repeat(weights, counts)
