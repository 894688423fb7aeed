"""Groups that are tied in clusters, whose columns must lie within a window of consecutive slots.

A small model is listed with a binary switch for each window. In a large one each cluster becomes a single
group, whose column is made of a column for each of its members. To price it, each member's least reduced cost
is found in each window, and the window with the least sum is taken.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats, Indices, Names, classes, ranges
from pdbb._core.model.path_pool import PathPool
from pdbb._core.model.shortlist import Shortlist
from pdbb._problem import Problem
from pdbb._result import SparsePoint
from pdbb._solver.columns.generator import (
    NO_CLUSTER,
    NO_SLOT,
    ColumnGenerator,
    Listing,
    Priced,
    Pricer,
    choices_of,
    groups_of,
    names_of,
)

MOST_COUNTED = 1e12  # columns of a cluster


class WindowListing(Listing):
    """A listing that ties the clusters by a binary switch for each window.

    The switches come last, one for each of `window_clusters` and `window_firsts`. After the generator's rows
    comes one for each cluster, which chooses a window. Then for each of `link_groups` and `link_slots`, one
    row lets the group into that slot only if the window holds it.
    """

    def __init__(self, generator: ColumnGenerator) -> None:
        super().__init__(generator)
        assert generator.clusters is not None
        self._of_group, self._spans, self._slots = generator.clusters
        self._slot = np.where(
            self._of_group[self.groups] == NO_CLUSTER, NO_SLOT, generator.slots(self.groups, self.choices)
        )
        counts = self._slots - self._spans + 1
        self.window_clusters = np.arange(len(counts)).repeat(counts)
        self.window_firsts = ranges(np.zeros_like(counts), counts)
        tied = np.flatnonzero(self._slot != NO_SLOT)
        link, example = classes(len(tied), self.groups[tied], self._slot[tied])
        self.link_groups, self.link_slots = self.groups[tied[example]], self._slot[tied[example]]
        cluster = self._of_group[self.link_groups]
        earliest = np.maximum(self.link_slots - self._spans[cluster] + 1, 0)
        holding = np.minimum(self.link_slots, counts[cluster] - 1) - earliest + 1
        links, own, switches = len(example), self.problem, len(self.window_clusters)

        def ones(
            rows: np.ndarray, columns: np.ndarray, height: int, width: int
        ) -> "sp.csc_array[np.float64]":
            return sp.csc_array((np.ones(len(rows)), (rows, columns)), shape=(height, width))

        one_window = ones(self.window_clusters, np.arange(switches), len(counts), switches)
        holders = ranges((counts.cumsum() - counts)[cluster] + earliest, holding)
        holds = ones(np.arange(links).repeat(holding), holders, links, switches)
        self._own_columns = len(own.c)
        blocks: Any = [[own.A, None], [None, one_window], [ones(link, tied, links, len(own.c)), -holds]]
        self.problem = Problem(
            np.append(own.c, np.zeros(switches)),
            sp.block_array(blocks),
            np.concatenate([own.row_lower, np.ones(len(counts)), np.full(links, -np.inf)]),
            np.concatenate([own.row_upper, np.ones(len(counts)), np.zeros(links)]),
            np.append(own.lower, np.zeros(switches)),
            np.append(own.upper, np.ones(switches)),
            np.append(own.integer, np.ones(switches, bool)),
            own.maximize,
            offset=own.offset,
        )

    def x_of(self, point: SparsePoint) -> Floats:
        """Return the point as a vector, with each cluster in the last window that holds its earliest slot."""
        x, first = super().x_of(point), self._slots - self._spans
        taken = np.flatnonzero((x[: len(self.groups)] > 0) & (self._slot != NO_SLOT))
        np.minimum.at(first, self._of_group[self.groups[taken]], self._slot[taken])
        return np.append(x, self.window_firsts == first[self.window_clusters])

    def point_at(self, columns: Names, values: Floats) -> SparsePoint:
        """Return the generator's point at which these listed columns have these values, less the switches."""
        point = super().point_at(columns, values)
        return point._replace(side_values=point.side_values[: self._own_columns - len(self.groups)])


class ClusterColumns(ColumnGenerator):
    """The same problem as `tied`, with a group for each cluster, and then for each group in none."""

    def __init__(self, tied: ColumnGenerator) -> None:
        assert tied.clusters is not None
        self._of_group, self._spans, self._slots = tied.clusters.of_every_group()
        self.tied, self.listed_part, self.wants_prices = tied, tied.listed_part, tied.wants_prices
        self.cancelling, self.reach = tied.cancelling, tied.reach
        self._members = np.argsort(self._of_group, kind="stable").astype(np.int32)
        self._sizes = np.bincount(self._of_group)
        self._starts = self._sizes.cumsum() - self._sizes
        self._pool, self._place, self._stored = PathPool(3), np.zeros(0, np.int64), np.zeros(0, np.int32)
        self._known = self._used = 0
        # An upper bound will do, as long as it is 0 just where there is no column.
        logarithms = np.bincount(self._of_group, np.log(np.maximum(tied.counts, 1)))
        every, free = np.arange(len(self._sizes), dtype=np.int32), self.at(np.zeros(len(self.reach)), 0)
        self.counts = np.rint(np.exp(np.minimum(logarithms, np.log(MOST_COUNTED))))
        self.counts *= np.isfinite(free.cheapest(every)[0])

    def at(self, duals: Floats, cost_weight: float) -> Pricer:
        """Return a pricer of the clusters' columns, built on that of the tied groups."""
        return _ClusterPricer(self, self.tied.at(duals, cost_weight))

    def build(self, groups: Indices, choices: Indices) -> "tuple[Floats, sp.csc_array[np.float64]]":
        """Return these columns' costs and entries, which are the sums of their members'."""
        names, part = np.unique(self._parts(groups, choices), return_inverse=True)
        cost, entries = self.tied.build(groups_of(names), choices_of(names))
        starts = np.append(0, self._sizes[groups].cumsum()).astype(np.int32)
        sums = sp.csc_array(
            (np.ones(len(part)), part.astype(np.int32), starts), shape=(len(names), len(groups))
        )
        summed = sp.csc_array(entries @ sums)
        summed.sort_indices()
        return np.asarray(sums.T @ cost), summed

    def joined(self, point: SparsePoint) -> SparsePoint:
        """Return a whole point of the tied groups as a point of the clusters.

        If it is not whole, or leaves a window, the point that is returned has no grouped column.
        """
        nothing = np.zeros(0, np.int32)
        if len(point.groups) != len(self._of_group):
            return SparsePoint(nothing, nothing, np.zeros(0), point.side_values)
        choices, every = point.choices[np.argsort(point.groups)][self._members], np.arange(len(self._sizes))
        slot = self.tied.slots(self._members, choices)
        first = np.minimum.reduceat(np.where(slot == NO_SLOT, self._slots, slot), self._starts)
        if (np.maximum.reduceat(slot, self._starts) - first >= self._spans).any():
            return SparsePoint(nothing, nothing, np.zeros(0), point.side_values)
        clusters = every.astype(np.int32)
        return SparsePoint(clusters, self._numbers(clusters, choices), np.ones(len(every)), point.side_values)

    def spread(self, point: SparsePoint) -> SparsePoint:
        """Return any point of the clusters as a point of the tied groups. This undoes `joined`."""
        names, part = np.unique(self._parts(point.groups, point.choices), return_inverse=True)
        values = np.bincount(part, point.values.repeat(self._sizes[point.groups])).astype(np.float64)
        return SparsePoint(groups_of(names), choices_of(names), values, point.side_values)

    def spread_duals(self, duals: Floats) -> Floats:
        """Return the duals by the tied problem's rows. A cluster's dual goes to its first group."""
        of_groups = np.zeros(len(self._of_group))
        of_groups[self._members[self._starts]] = duals[: len(self._sizes)]
        return np.append(of_groups, duals[len(self._sizes) :])

    def _members_of(self, clusters: Indices) -> Indices:
        """Return the tied groups of each of these clusters in turn."""
        return self._members[ranges(self._starts[clusters], self._sizes[clusters])]

    def _parts(self, clusters: Indices, choices: Indices) -> Names:
        """Return the names of the members' columns, for each of these cluster columns in turn."""
        own = self._stored[ranges(self._place[choices], self._sizes[clusters])]
        return names_of(self._members_of(clusters), own)

    def _numbers(self, clusters: Indices, member_choices: Indices) -> Indices:
        """Return the clusters' choices that are made of these members' choices, and store any new ones.

        They are told apart by a hash of 64 bits.
        """
        if not len(clusters):
            return clusters
        sizes = self._sizes[clusters]
        starts = sizes.cumsum() - sizes
        hashes = np.add.reduceat(_mixed(names_of(self._members_of(clusters), member_choices)), starts)
        keys = np.column_stack([clusters, hashes.view(np.int32).reshape(-1, 2)]).astype(np.int32)
        numbers = self._pool.numbers(keys)
        new = np.flatnonzero(numbers >= self._known)
        new = new[np.unique(numbers[new], return_index=True)[1]]
        self._place = _extended(self._place, self._known, self._used + sizes[new].cumsum() - sizes[new])
        self._stored = _extended(self._stored, self._used, member_choices[ranges(starts[new], sizes[new])])
        self._known, self._used = self._known + len(new), self._used + int(sizes[new].sum())
        return numbers


class _Windows(NamedTuple):
    """The prices of some clusters in each window. A window that a cluster lacks costs infinity."""

    members: Indices
    starts: np.ndarray  # by cluster: its first member
    choices: Indices  # windows by members: the cheapest
    least: Floats  # by cluster
    excess: Floats  # windows by clusters


class _ClusterPricer(Pricer):
    """Prices clusters with one pricer of their members for each window."""

    def __init__(self, columns: ClusterColumns, tied: Pricer) -> None:
        self._columns, spans = columns, columns._spans[columns._of_group]
        count = columns._slots - int(columns._spans.min()) + 1
        self._in_window = [
            tied.narrowed(np.full(len(spans), first), first + spans - 1) for first in range(count)
        ]

    def cheapest(self, groups: Indices) -> tuple[Floats, Indices]:
        windows, each = self._windows(groups), np.arange(len(groups))
        taken = self._taken(windows, groups, each, windows.excess.argmin(axis=0))
        return windows.least, self._columns._numbers(groups, taken)

    def within(self, groups: Indices, margins: Floats, most: float = np.inf) -> Priced | None:
        """List the members' combinations within each margin. One counts towards `most` in each window."""
        windows, found = self._windows(groups), []
        for pricer, excess in zip(self._in_window, windows.excess, strict=True):
            owner = np.flatnonzero(np.isfinite(excess) & (excess <= margins)).astype(np.int32)
            sizes, room = self._columns._sizes[groups[owner]], margins[owner] - excess[owner]
            options = pricer.within(
                self._columns._members_of(groups[owner]), room.repeat(sizes), most + sizes.sum()
            )
            if options is None or (combined := _combinations(options, sizes, room, most)) is None:
                return None
            place, taken, further = combined
            most -= len(place)
            numbers = self._columns._numbers(groups[owner[place]], taken)
            found.append((owner[place], numbers, excess[owner[place]] + further))
        return _priced(windows.least, *map(np.concatenate, zip(*found, strict=True)))

    def shortlist(
        self, groups: Indices, margins: Floats, most: int, seed: int, resolutions: Floats
    ) -> Priced:
        """Choose among each window's cheapest column, and the best window's with one member changed."""
        windows, sizes = self._windows(groups), self._columns._sizes[groups]
        best = windows.excess.argmin(axis=0)
        window, owner = np.nonzero(np.isfinite(windows.excess))
        unchanged = np.full(len(owner), -1)
        offers = [(owner, window, unchanged, unchanged, windows.excess[window, owner])]
        for first, pricer in enumerate(self._in_window):
            own = np.flatnonzero((best == first) & np.isfinite(windows.least))
            places, owner = ranges(windows.starts[own], sizes[own]), own.repeat(sizes[own])
            found = pricer.shortlist(windows.members[places], margins[owner], most, seed, resolutions[owner])
            places, owner = places.repeat(found.counts), owner.repeat(found.counts)
            offers.append((owner, best[owner], places - windows.starts[owner], found.choices, found.excess))
        owner, window, member, choice, excess = map(np.concatenate, zip(*offers, strict=True))
        order = np.argsort(owner, kind="stable")
        lengths = np.bincount(owner, minlength=len(groups)).astype(np.int32)
        firsts = (lengths.cumsum() - lengths).astype(np.int32)
        kept = order[
            Shortlist(most, seed).select(groups, firsts, lengths, excess[order], margins, resolutions)[0]
        ]
        owner, member, choice = owner[kept], member[kept], choice[kept]
        taken = self._taken(windows, groups, owner, window[kept])
        taken[(sizes[owner].cumsum() - sizes[owner] + member)[member >= 0]] = choice[member >= 0]
        return _priced(windows.least, owner, self._columns._numbers(groups[owner], taken), excess[kept])

    def _windows(self, clusters: Indices) -> _Windows:
        """Price these clusters' members in every window."""
        columns = self._columns
        members, sizes = columns._members_of(clusters), columns._sizes[clusters]
        starts, last = sizes.cumsum() - sizes, (columns._slots - columns._spans[clusters]).repeat(sizes)
        least = np.full((len(self._in_window), len(members)), np.inf)
        choices = np.zeros(least.shape, np.int32)
        for first, pricer in enumerate(self._in_window):
            own = np.flatnonzero(first <= last)
            least[first, own], choices[first, own] = pricer.cheapest(members[own])
        totals = np.add.reduceat(least, starts, axis=1) if len(clusters) else least
        lowest = totals.min(axis=0)
        return _Windows(members, starts, choices, lowest, totals - np.where(np.isfinite(lowest), lowest, 0))

    def _taken(self, windows: _Windows, clusters: Indices, owner: np.ndarray, window: np.ndarray) -> Indices:
        """Return the members' cheapest choices, for each `owner` among the clusters, in its `window`."""
        sizes = self._columns._sizes[clusters[owner]]
        return np.asarray(windows.choices[window.repeat(sizes), ranges(windows.starts[owner], sizes)])


def _combinations(
    options: Priced, sizes: np.ndarray, room: Floats, most: float
) -> tuple[np.ndarray, np.ndarray, Floats] | None:
    """List every way for each cluster's members to take an option each, with excesses that fit its room.

    It returns each way's cluster, its members' choices in turn, and its excess, or None if there are more
    than `most` ways.
    """
    # Complex numbers sort by their real part first, so one search counts a member's options that fit.
    keys = np.arange(len(options.counts)).repeat(options.counts) + 1j * options.excess
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    first_option = options.counts.cumsum() - options.counts
    first_member = sizes.cumsum() - sizes
    cluster, excess, taken = np.arange(len(sizes)), np.zeros(len(sizes)), np.zeros((len(sizes), 0), np.int32)
    done, count = [(cluster[:0], taken.ravel(), excess[:0])], 0
    while len(cluster):
        member = first_member[cluster] + taken.shape[1]
        left = np.clip(room[cluster] - excess, 0, np.finfo(float).max)
        fitting = keys.searchsorted(member + 1j * left, "right") - first_option[member]
        if count + fitting.sum() > most:  # each way so far can be finished at no further excess
            return None
        option, way = order[ranges(first_option[member], fitting)], np.arange(len(cluster)).repeat(fitting)
        cluster, excess = cluster[way], excess[way] + options.excess[option]
        taken = np.column_stack([taken[way], options.choices[option]])
        is_done = sizes[cluster] == taken.shape[1]
        done.append((cluster[is_done], taken[is_done].ravel(), excess[is_done]))
        count += int(is_done.sum())
        cluster, excess, taken = cluster[~is_done], excess[~is_done], taken[~is_done]
    cluster, taken, excess = map(np.concatenate, zip(*done, strict=True))
    return cluster, taken, excess


def _priced(least: Floats, owner: np.ndarray, choices: Indices, excess: Floats) -> Priced:
    """Return these columns as a Priced, in their owners' order and without repeats."""
    kept = np.unique(names_of(owner, choices), return_index=True)[1]
    counts = np.bincount(owner[kept], minlength=len(least)).astype(np.int32)
    return Priced(least, counts, choices[kept], excess[kept])


def _mixed(names: Names) -> np.ndarray:
    """Hash the names with the finaliser of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = names.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return np.asarray(bits ^ bits >> np.uint64(31))


def _extended(store: np.ndarray, used: int, values: np.ndarray) -> np.ndarray:
    """Write `values` after the first `used` of the store, and return it, enlarged if it was full."""
    if used + len(values) > len(store):
        store = np.append(store[:used], np.empty(used + 2 * len(values), store.dtype))
    store[used : used + len(values)] = values
    return store
