"""A problem that never lists its columns, but can price them all and build any."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats, Indices, Names, looked_up
from pdbb._problem import Problem, with_own_matrix
from pdbb._result import SparsePoint

CHOICE_BITS = 32  # a column's name is its group, and then its choice
NO_CLUSTER = NO_SLOT = -1


class Clusters(NamedTuple):
    """Ties between groups.

    A column may have a slot, such as a period of harvest. The slots of a cluster's chosen columns must lie
    within a window of consecutive slots, whose length is the cluster's span.
    """

    of_group: Indices  # or NO_CLUSTER
    spans: Indices  # by cluster
    slots: int

    def of_every_group(self) -> "Clusters":
        """Return the same ties with a further cluster for each group in none, which spans all the slots."""
        is_alone = self.of_group == NO_CLUSTER
        of_group = np.where(is_alone, len(self.spans) + is_alone.cumsum() - 1, self.of_group)
        spans = np.append(self.spans, np.full(np.count_nonzero(is_alone), self.slots))
        return Clusters(of_group.astype(np.int32), spans, self.slots)


class Priced(NamedTuple):
    """The least reduced cost of each of some groups, and `counts` of each one's columns in turn."""

    least: Floats  # infinite for a group with no column
    counts: Indices
    choices: Indices
    excess: Floats  # each one's reduced cost, less its group's least


class Pricer(ABC):
    """The reduced costs of a generator's columns, at some prices."""

    @abstractmethod
    def cheapest(self, groups: Indices) -> tuple[Floats, Indices]:
        """Return each group's least reduced cost, and a choice that has it."""

    @abstractmethod
    def within(self, groups: Indices, margins: Floats, most: float = np.inf) -> Priced | None:
        """Return every column within its group's margin of the least, in the generator's order.

        It returns None if there are more than `most`.
        """

    @abstractmethod
    def shortlist(
        self, groups: Indices, margins: Floats, most: int, seed: int, resolutions: Floats
    ) -> Priced:
        """Return each group's cheapest column, and up to `most` others within its margin.

        Their reduced costs lie at least the group's resolution apart. The seed picks among columns that tie.
        """

    def narrowed(self, first: Indices, last: Indices) -> "Pricer":
        """Return a pricer without the columns whose slot is outside their group's `first` to `last`.

        Only a generator with clusters needs it.
        """
        raise NotImplementedError


class ColumnGenerator(ABC):
    """A problem of binary columns in groups that each sum to one, and of a few side columns.

    `listed_part` is a Problem with the side columns, the shared rows' bounds, and the objective's sense and
    offset. The whole problem has the groups' rows and columns first, and then those of the listed part.

    A grouped column is known by its group and its choice. That is any number from 0 up which the generator
    gives it when it is first priced, so the columns need no numbering.
    """

    listed_part: Problem
    counts: Floats  # how many columns each group has
    cancelling: Floats  # by row: a bound on the sizes of the terms that cancel in any point's entries
    reach: Floats  # by row: about what share of the groups can have an entry in it
    wants_prices = False  # whether a search should solve its root finely, and give it back
    is_thread_safe = True  # whether `build` may be called on other threads than the solve's own
    clusters: Clusters | None = None

    @abstractmethod
    def at(self, duals: Floats, cost_weight: float) -> Pricer:
        """Return a Pricer whose reduced costs are cost_weight × cost − duals × entries."""

    @abstractmethod
    def build(self, groups: Indices, choices: Indices) -> "tuple[Floats, sp.csc_array[np.float64]]":
        """Return these columns' costs, and their entries in the shared rows as a Problem keeps them."""

    def cost_extremes(self, groups: Indices, sign: float) -> tuple[Floats, Indices, Floats]:
        """Return, for each group, the least of sign × cost, a choice that has it, and the most."""
        zeros = np.zeros(len(self.listed_part.row_lower))
        return *self.at(zeros, sign).cheapest(groups), -self.at(zeros, -sign).cheapest(groups)[0]

    def slots(self, groups: Indices, choices: Indices) -> Indices:
        """Return each of these columns' slot, or NO_SLOT."""
        return np.full(len(groups), NO_SLOT, np.int32)


class Ties(NamedTuple):
    """The `generator` with clusters that a search's problem stands for.

    `support_of` turns one of its points into the problem's columns that are not 0, and their values.
    """

    generator: ColumnGenerator
    support_of: Callable[[SparsePoint], tuple[Names, Floats]]


def names_of(groups: np.ndarray, choices: Indices) -> Names:
    """Return the 64-bit names of the columns with these groups and choices."""
    return (groups.astype(np.int64) << CHOICE_BITS) + choices


def groups_of(names: Names) -> Indices:
    """Return the group of each named column."""
    return (names.astype(np.int64, copy=False) >> CHOICE_BITS).astype(np.int32)


def choices_of(names: Names) -> Indices:
    """Return the choice of each named column, which is in the name's low bits."""
    return names.astype(np.int32)


def first_side_name(generator: ColumnGenerator) -> int:
    """Return the name of the first side column, which is above those of all the grouped columns."""
    return len(generator.counts) << CHOICE_BITS


def point_at(generator: ColumnGenerator, names: Names, values: Floats) -> SparsePoint:
    """Return the point at which the columns of these names have these values."""
    first = first_side_name(generator)
    is_grouped, side_values = names < first, np.zeros(len(generator.listed_part.c))
    if not is_grouped.all():
        side_values[names[~is_grouped] - first] = values[~is_grouped]
        names, values = names[is_grouped], values[is_grouped]
    return SparsePoint(groups_of(names), choices_of(names), values, side_values)


def support_of(generator: ColumnGenerator, point: SparsePoint) -> tuple[Names, Floats]:
    """Return the names and values of a point's columns. This is the inverse of `point_at`."""
    side = np.flatnonzero(point.side_values)
    names = np.append(names_of(point.groups, point.choices), first_side_name(generator) + side)
    return names, np.append(point.values, point.side_values[side])


class Listing:
    """A generator's model written out as `problem`. Its grouped columns have these `groups` and `choices`."""

    def __init__(self, generator: ColumnGenerator) -> None:
        part, count = generator.listed_part, len(generator.counts)
        every = np.arange(count, dtype=np.int32)
        found = generator.at(np.zeros(len(part.row_lower)), 0).within(every, np.full(count, np.inf))
        assert found is not None
        self.groups, self.choices = every.repeat(found.counts), found.choices
        c, A = generator.build(self.groups, self.choices)
        indices = np.append(np.insert(A.indices + count, A.indptr[:-1], self.groups), part.A.indices + count)
        data = np.append(np.insert(A.data, A.indptr[:-1], 1), part.A.data)
        starts = np.append(A.indptr[:-1] + np.arange(len(c)), A.nnz + len(c) + part.A.indptr)
        shape = count + A.shape[0], len(c) + len(part.c)

        def by_column(grouped: float, side: np.ndarray) -> np.ndarray | float:
            return np.append(np.full(len(c), grouped), side) if len(side) else grouped

        empty = Problem(
            np.append(c, part.c),
            sp.csc_array(shape),
            np.append(np.ones(count), part.row_lower),
            np.append(np.ones(count), part.row_upper),
            by_column(0, part.lower),
            by_column(1, part.upper),
            by_column(True, part.integer),
            part.maximize,
            offset=part.offset,
        )
        matrix = sp.csc_array(
            (data, indices.astype(np.int32, copy=False), starts.astype(np.int32)), shape=shape
        )
        self.problem = with_own_matrix(empty, matrix)

    def x_of(self, point: SparsePoint) -> Floats:
        """Return the generator's point as a vector over the listed problem's columns."""
        names, wanted = names_of(point.groups, point.choices), names_of(self.groups, self.choices)
        return np.append(looked_up(names, point.values, wanted), point.side_values)

    def point_at(self, columns: Names, values: Floats) -> SparsePoint:
        """Return the generator's point at which these listed columns have these values."""
        count = len(self.groups)
        is_grouped, side = columns < count, np.arange(count, len(self.problem.c))
        grouped = columns[is_grouped]
        return SparsePoint(
            self.groups[grouped], self.choices[grouped], values[is_grouped], looked_up(columns, values, side)
        )
