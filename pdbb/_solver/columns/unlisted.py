"""The columns of a generator, which are priced on demand and built only when they are needed."""

import copy
import math
from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Flags, Floats, Indices, Names
from pdbb._core.blocks import map_blocks, thread_count, using_threads
from pdbb._core.linalg.intervals import interval_of
from pdbb._core.linalg.matrix import Matrix
from pdbb._core.settings import settings
from pdbb._core.tolerances import DERIVED_ROUNDING, SUM_ROUNDING
from pdbb._solver.columns.generator import (
    ColumnGenerator,
    Priced,
    Pricer,
    choices_of,
    first_side_name,
    groups_of,
    names_of,
)
from pdbb._solver.columns.sampling import above_zero, draw, row_scales, row_sizes, spaced
from pdbb._solver.columns.source import ColumnSource, Pricing, TooMany
from pdbb._solver.model import Model, whole_matrix
from pdbb._solver.structure import Structure


def is_better_listed(generator: ColumnGenerator, needs_every_column: bool) -> bool:
    """Say whether the generator should be listed as a Problem, which it is if it is small.

    It is also listed for a method that `needs_every_column`, unless its groups are wide.
    """
    tuning, columns = settings.structure, generator.counts.sum()
    is_narrow = columns < tuning.wide_group * len(generator.counts)
    return bool(columns <= tuning.listed_columns or (needs_every_column and is_narrow))


class UnlistedColumns(ColumnSource):
    """The source of a generator, or of a sample of its groups.

    Its groups are the generator's `members`, each scaled by its entry of `weights`. `side_model` has the side
    columns and the shared rows. A group's typical column, which stands for it in estimates, is its cheapest.
    """

    is_stored = False

    def __init__(self, generator: ColumnGenerator, relax: bool) -> None:
        part, first = generator.listed_part, first_side_name(generator)
        self.generator, self.sign, self._relax = generator, -1.0 if part.maximize else 1.0, relax
        self.lengths = generator.counts
        self.members, self.weights = np.arange(self.groups, dtype=np.int32), np.ones(self.groups)
        lower, upper = np.append(part.lower, part.row_lower), np.append(part.upper, part.row_upper)
        zeros, origin = np.zeros(len(part.row_lower)), first + np.arange(len(part.c))
        costs = self.sign * part.c, self.sign * part.offset
        integer, names = part.integer & (not relax), first + len(part.c)
        listed = Model(whole_matrix(part), *costs, lower, upper, integer, zeros, zeros, origin, names)
        self.side_model = side = listed.within(lower, upper)
        self.row_lower, self.row_upper = side.lower[side.columns :], side.upper[side.columns :]
        # Each group's cheapest column stands for it.
        least, self._typical, most = generator.cost_extremes(self.members, self.sign)
        self._cost_ranges = least - most
        some = spaced(self.groups, settings.sifting.groups_for_scales)
        self.structure = Structure(
            units=self.groups,
            groups=self.groups,
            grouped=int(generator.counts.sum()),
            side_columns=side.columns,
            switches=int(side.integer.sum()),
            rows=self.rows,
            column_length=generator.build(some, self._typical[some])[1].nnz / len(some),
            has_binary_groups=not relax,
            is_local=np.zeros(self.rows, bool),
            is_quota=np.zeros(self.rows, bool),
        )
        if self.rows > settings.structure.free_rows:
            self.structure = self._with_local_rows()

    def _with_local_rows(self) -> Structure:
        """Return the structure with the rows that concern few groups as local, so that they wait.

        If too many are left for a sample to price, so are all that have much room at the typical columns. A
        wide model's root leaves those out by itself.
        """
        tuning, shape = settings.structure, self.structure
        is_local = self.generator.reach * tuning.free_rows < 1
        most_shared = max(tuning.free_rows, self.groups / tuning.groups_a_shared_row)
        are_too_many = np.count_nonzero(~is_local) > most_shared and not shape.is_wide
        if not (is_local.any() or are_too_many):
            return shape
        typical = self._typical_columns(slice(None))
        activity, size = typical.activities(np.arange(self.groups, dtype=np.int32), np.ones(self.groups))
        slack = np.minimum(activity - self.row_lower, self.row_upper - activity)
        if are_too_many:
            is_local |= slack > settings.generation.near_slack * size
        return replace(
            shape,
            rows=int(np.count_nonzero(~is_local)),
            is_local=is_local,
            waiting_rows=int(np.count_nonzero(is_local & (slack >= 0))),
            broken_rows=int(np.count_nonzero(is_local & (slack < 0))),
        )

    @property
    def is_sample(self) -> bool:
        return self.lengths is not self.generator.counts

    def group_of(self, columns: Names) -> Indices:
        """Return the group of each of these columns, which is a part of its name."""
        return groups_of(columns)

    def _typical_columns(self, groups: slice) -> Matrix:
        """Build the typical column of each of these groups, as a group of its own."""
        cost, A = self.generator.build(self.members[groups], self._typical[groups])
        return self._weighted(cost, A, self.weights[groups], np.arange(len(cost) + 1))[1]

    @cached_property
    def _signatures_and_sizes(self) -> tuple[Floats, Floats]:
        """The signature and the size of each group's typical column."""
        step = 1 + self.groups // settings.sifting.most_outlined_at_once
        some = self._typical_columns(slice(None, None, 1 if step == 1 else 10 * step))
        scales = row_scales(some) * ~self.structure.is_local

        def measure(columns: Matrix) -> tuple[Floats, Floats]:
            return columns.signatures(scales), columns.group_sizes(scales)

        if step == 1:
            parts = [measure(some)]
        else:  # a block stays in the cache
            entries = self.groups * some.entries // some.groups
            with using_threads(thread_count.get() if self.generator.is_thread_safe else 1):
                parts = map_blocks(
                    lambda first, last: measure(self._typical_columns(slice(first, last))),
                    self.groups,
                    entries,
                )
        signatures, sizes = map(np.concatenate, zip(*parts, strict=True))
        return signatures, above_zero(sizes)

    @property
    def sizes(self) -> Floats:
        return self._signatures_and_sizes[1]

    @cached_property
    def cost_spread(self) -> float:
        return float(np.abs(self._cost_ranges).sum() / self.sizes.sum())

    def price(self, duals: Floats, with_costs: bool = True) -> Pricing:
        """Return a pricing at these duals, which does its passes only when it is asked something."""
        return _UnlistedPricing(self, duals, with_costs)

    def keeping(self, columns: Names) -> Model:
        """Build these sorted grouped columns, and return the model that they make with the side columns."""
        cost, matrix = self._gather(columns)
        side, count = self.side_model, len(columns)
        if side.columns:
            matrix = Matrix(
                matrix.rows,
                np.concatenate([matrix.indptr[:-1], matrix.entries + side.matrix.indptr]),
                np.concatenate([matrix.indices, side.matrix.indices]),
                np.concatenate([matrix.data, side.matrix.data]),
                matrix.group_starts,
            )
        model = replace(
            side,
            matrix=matrix,
            cost=np.concatenate([cost, side.cost]),
            lower=np.concatenate([np.zeros(count), side.lower[: side.columns], self.row_lower]),
            upper=np.concatenate([np.ones(count), side.upper[: side.columns], self.row_upper]),
            integer=np.concatenate([np.full(count, not self._relax), side.integer]),
            origin=np.concatenate([columns, side.origin]),
        )
        return model.keeping(np.arange(count, dtype=np.int32))

    def with_others(self, lower: Floats, upper: Floats) -> ColumnSource:
        """Return the source with these bounds on its side columns."""
        changed = copy.copy(self)
        changed.side_model = self.side_model.with_others(lower, upper)
        return changed

    def groups_in(self, rows: Flags) -> Indices:
        """Return the groups whose typical column has an entry in one of the flagged rows."""
        typical = self._typical_columns(slice(None))
        groups = interval_of(typical.indptr, np.flatnonzero(rows[typical.indices]))
        return groups[np.diff(groups, prepend=-1) > 0].astype(np.int32)

    def from_problem(self, columns: Names) -> Names:
        """Return the grouped ones among these columns, sorted."""
        return np.sort(columns[columns < first_side_name(self.generator)])

    def sample(self, count: int, looseness: float = 0) -> ColumnSource:
        """Return a source of about `count` weighted groups, without the local rows."""
        groups, weights = draw(self._signatures_and_sizes[0], self._cost_ranges, self.sizes, count)
        shift = (
            looseness * row_sizes(self._typical_columns(slice(None))) if looseness else np.zeros(self.rows)
        )
        sample = copy.copy(self)
        for name in ("_signatures_and_sizes", "cost_spread"):  # cached for the whole model
            vars(sample).pop(name, None)
        sample.lengths, sample._typical = self.lengths[groups], self._typical[groups]
        sample._cost_ranges = self._cost_ranges[groups] * weights
        sample.members, sample.weights = self.members[groups], self.weights[groups] * weights
        shift = np.where(self.structure.is_local, np.inf, shift)
        sample.row_lower, sample.row_upper = self.row_lower - shift, self.row_upper + shift
        sample.structure = self.structure.of_sample(len(groups), int(sample.lengths.sum()))
        return sample

    def every_column(self) -> Names:
        """Return the names of all the grouped columns, or raise TooMany if they could not be stored."""
        if self.structure.entries > settings.structure.most_listed_entries:
            raise TooMany
        return self.price(np.zeros(self.rows), with_costs=False).within(np.full(self.groups, np.inf))[0]

    def full_duals(self, duals: Floats) -> Floats:
        """Return the duals of the groups and then of the coupling rows, in the problem's own sense."""
        return self.sign * np.append(_UnlistedPricing(self, duals, True).least, duals) + 0.0

    def _gather(self, columns: Names) -> tuple[Floats, Matrix]:
        """Build these sorted columns, and return their weighted costs and their matrix."""
        groups = groups_of(columns)
        cost, A = self.generator.build(
            self.members[groups] if self.is_sample else groups, choices_of(columns)
        )
        return self._weighted(
            cost, A, self.weights[groups], interval_of(groups, np.arange(-1, self.groups)) + 1
        )

    def _weighted(
        self, cost: Floats, A: "sp.csc_array[np.float64]", weights: Floats, starts: np.ndarray
    ) -> tuple[Floats, Matrix]:
        """Return built columns as weighted costs to minimise, and a Matrix whose groups have these starts."""
        data = A.data * np.repeat(weights, np.diff(A.indptr)) if self.is_sample else A.data
        matrix = Matrix(self.rows, A.indptr, A.indices, data, starts.astype(np.int32))
        return self.sign * cost * weights, matrix


class _UnlistedPricing(Pricing):
    """A generator's pricing. Any pass over all groups gives the bound too, so that waits until needed."""

    def __init__(self, source: UnlistedColumns, duals: Floats, with_costs: bool) -> None:
        self._sides = np.where(duals > 0, source.row_lower, source.row_upper)
        self.duals = np.where(np.isfinite(self._sides) & np.isfinite(duals), duals, 0)
        _cap_at_deviations(source.side_model, self.duals, with_costs)
        self._source, self._with_costs = source, with_costs
        self._least: Floats | None = None

    @cached_property
    def _pricer(self) -> Pricer:
        return self._source.generator.at(self.duals, self._source.sign * self._with_costs)

    @property
    def least(self) -> Floats:
        return self._cheapest[0] if self._least is None else self._least

    @cached_property
    def _cheapest(self) -> tuple[Floats, Indices]:
        least, choices = self._pricer.cheapest(self._source.members)
        return least * self._source.weights, choices

    @cached_property
    def bound(self) -> float:
        if self.least.max(initial=0) == math.inf:
            return math.inf
        side, duals = self._source.side_model, self.duals
        reduced = self._with_costs * side.cost - side.sparse.T @ duals
        side_terms = reduced * np.where(reduced < 0, side.upper[: side.columns], side.lower[: side.columns])
        terms = np.concatenate([self.least, side_terms, duals * np.where(duals, self._sides, 0)])
        row_error = side.row_error + SUM_ROUNDING * self._source.generator.cancelling
        error = DERIVED_ROUNDING * np.abs(terms).sum() + np.abs(duals) @ row_error
        bound = float(terms.sum() - error) + self._with_costs * side.offset
        return -math.inf if math.isnan(bound) else bound

    @property
    def cheapest(self) -> Names:
        return names_of(np.arange(self._source.groups, dtype=np.int32), self._cheapest[1])

    def within(
        self, margins: Floats, groups: Indices | None = None, most: float = np.inf
    ) -> tuple[Names, Floats]:
        source, chosen = self._source, slice(None) if groups is None else groups
        found = self._pricer.within(source.members[chosen], margins / source.weights[chosen], most)
        if found is None:
            raise TooMany
        return self._named(found, groups)

    def shortlist(
        self,
        most: int,
        seed: int,
        groups: Indices | None = None,
        margin: float = np.inf,
        spacing: float = 0.0,
    ) -> tuple[Names, Floats]:
        source = self._source
        chosen = np.arange(source.groups, dtype=np.int32) if groups is None else groups
        weights = source.weights[chosen]
        resolutions = source.tie_resolutions(chosen, self._with_costs, spacing)
        found = self._pricer.shortlist(
            source.members[chosen], margin / weights, most, seed, resolutions / weights
        )
        return self._named(found, groups)

    def _named(self, found: Priced, groups: Indices | None) -> tuple[Names, Floats]:
        """Return the found columns' sorted names and reduced costs. Keep the leasts of a whole pass."""
        source = self._source
        if groups is None:
            groups, self._least = np.arange(source.groups, dtype=np.int32), found.least * source.weights
        owners = groups.repeat(found.counts)
        names = names_of(owners, found.choices)
        excess = found.excess * source.weights[owners] if source.is_sample else found.excess
        if (names[1:] > names[:-1]).all():
            return names, excess
        order = np.argsort(names, kind="stable")
        return names[order], excess[order]


def _cap_at_deviations(side: Model, duals: Floats, with_costs: bool) -> None:
    """Cap each dual, in place, at the cost of a deviation: an unbounded side column in just that row.

    Any larger dual, even by rounding, would give no bound.
    """
    matrix = side.matrix
    deviations = np.flatnonzero((np.diff(matrix.indptr) == 1) & np.isinf(side.upper[: side.columns]))
    rows, entries = matrix.indices[matrix.indptr[deviations]], matrix.data[matrix.indptr[deviations]]
    caps = with_costs * side.cost[deviations] / entries
    np.minimum.at(duals, rows[entries > 0], caps[entries > 0])
    np.maximum.at(duals, rows[entries < 0], caps[entries < 0])
