"""A random walk over the columns of tied groups, which never leaves their clusters' windows.

A move gives one group another column. If that lies outside the cluster's window, the window moves with it, and takes
along every member that it would leave behind. The temperature stays at 1 while the penalties of broken rows rise. So
the largest clusters settle first, and ever smaller groups make up for them.

Costs and fees do not count. They draw the large clusters to where the relaxation has them, which is where the search's
other heuristics have already failed.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.string cimport memcpy

from pdbb._core.mip.local_search cimport LocalSearch, Row

import numpy as np

from pdbb._core.settings import settings


@cython.final
cdef class WindowWalk(LocalSearch):
    """A walk by Metropolis's rule in search of any feasible plan. Each cluster's columns always fit its window."""

    cdef const int[::1] slot  # (columns,)
    cdef const unsigned char[:, ::1] fits  # (columns, windows): whether a column may be taken in that window
    cdef const int[::1] cluster  # (groups,)
    cdef int[::1] members  # (groups,): the groups, cluster by cluster
    cdef int[::1] member_starts  # (clusters + 1,): where each cluster's begin
    cdef int[::1] window  # (clusters,)
    cdef int[::1] best_choice  # (groups,): a view of `best`
    cdef int* left  # (2 groups,): the columns that the present trial has left, in order
    cdef int changes  # how many those are
    cdef int broken  # how many rows are broken now
    cdef double change  # what the present trial adds to the penalties
    cdef double* weight  # (rows,): the penalty for missing a row by 1
    cdef unsigned long long state  # of the random number generator
    cdef int partner_draws  # as in WindowSettings

    def __init__(self, model, choice, slot, fits, cluster, window, int seed):
        """Start from `choice` (groups,), whose columns fit each cluster's `window`.

        If any column of a cluster `fits` a window, then each of its members must have one that does.
        """
        super().__init__(model, np.zeros(model.matrix.rows), choice, INFINITY)
        self.slot, self.fits, self.cluster, self.window = slot, fits, cluster, np.array(window, np.int32)
        self.members = np.argsort(cluster, kind="stable").astype(np.int32)
        self.member_starts = np.append(0, np.bincount(cluster, minlength=len(window)).cumsum()).astype(np.int32)
        self.best_choice, self.state = self.best, seed
        self.left, self.weight = self.new_ints(2 * self.matrix.groups), self.new_doubles(self.rows)
        self.rise, self.fall, self.partner_draws = settings.windows.rise, 1, settings.windows.partner_draws

    cdef inline unsigned int draw(self, unsigned int count) noexcept nogil:
        """Return a random integer below `count`, by Knuth's linear congruential generator. It advances `state`."""
        self.state = self.state * 6364136223846793005ULL + 1442695040888963407ULL
        return (self.state >> 32) * count >> 32

    cdef void step(self) noexcept nogil:
        """Try as many moves as there are columns. Writes `weight`, and changes the present plan."""
        cdef Py_ssize_t i, _trial
        self.broken = 0
        for i in range(self.rows):
            self.weight[i] = self.penalty_of(self.row + i) / self.row[i].unit
            self.broken += _violation(self.row + i) > self.row[i].tolerance
        self.work += 20 * (self.rows + self.columns)
        for _trial in range(self.columns):
            self.try_move(self.draw(self.columns))

    cdef void try_move(self, int j) noexcept nogil:
        """Take the move to column j if it passes Metropolis's test, alone or with a partner.

        Writes `window` and what `change_to` does, and `best` and `objective` if the new plan is the best so far.
        """
        cdef int cluster = self.cluster[self.group[j]], present = self.choice[self.group[j]], partner
        cdef int window = self.window[cluster]
        if j == present:
            return
        self.change, self.changes = 0, 0
        if not self.fits[j, window]:
            self.window[cluster] = self.draw(self.fits.shape[1])
            if not self.fits[j, self.window[cluster]]:
                self.window[cluster] = window
                return
        self.move_to(j)
        if self.window[cluster] != window:
            self.follow_window(cluster)
        # Metropolis's test accepts a rise of up to −log u, with u uniform in (0, 1].
        cdef double allowed = -log((self.draw(1 << 20) + 1.0) / (1 << 20))
        if self.change > allowed:
            partner = self.partner(self.slot[j], self.slot[present])
            if partner >= 0:
                self.move_to(partner)
        if self.change > allowed:
            self.window[cluster] = window
            while self.changes:
                self.changes -= 1
                self.change_to(self.left[self.changes])
        elif self.broken == 0 and self.is_best():
            memcpy(&self.best_choice[0], self.choice, sizeof(int) * self.matrix.groups)

    cdef void follow_window(self, int cluster) noexcept nogil:
        """Move each member whose column no longer fits the cluster's window to a random one that does."""
        cdef int k, g, j, first, count
        for k in range(self.member_starts[cluster], self.member_starts[cluster + 1]):
            g = self.members[k]
            j, first = self.choice[g], self.matrix.group_start[g]
            count = self.matrix.group_start[g + 1] - first
            while not self.fits[j, self.window[cluster]]:
                j = first + self.draw(count)
                self.work += 5
            if j != self.choice[g]:
                self.move_to(j)

    cdef int partner(self, int entered, int left) noexcept nogil:
        """Return a column that takes a group from the slot `entered` to the slot `left` within its window, or -1."""
        cdef int _draw, j, g
        for _draw in range(self.partner_draws):
            j = self.draw(self.columns)
            g = self.group[j]
            self.work += 3
            if self.slot[j] == left and self.slot[self.choice[g]] == entered:
                if self.fits[j, self.window[self.cluster[g]]]:
                    return j
        return -1

    cdef inline void move_to(self, int j) noexcept nogil:
        """Choose column j for its group, and note in `left` how to take that back."""
        self.left[self.changes] = self.choice[self.group[j]]
        self.changes += 1
        self.change_to(j)

    cdef inline void change_to(self, int j) noexcept nogil:
        """Choose column j for its group. Writes `choice`, and what `add_column` does."""
        self.add_column(self.choice[self.group[j]], -1)
        self.add_column(j, 1)
        self.choice[self.group[j]] = j

    cdef inline void add_column(self, int j, double sign) noexcept nogil:
        """Add `sign` times column j to `present_cost` and the activities in `row`, and keep `change` and `broken`."""
        cdef Py_ssize_t e
        cdef Row* row
        cdef double before, after
        self.present_cost += sign * self.cost[j]
        self.work += 10 + 4 * (self.matrix.start[j + 1] - self.matrix.start[j])
        for e in range(self.matrix.start[j], self.matrix.start[j + 1]):
            row = self.row + self.matrix.row[e]
            before = _violation(row)
            row.activity += sign * self.matrix.value[e]
            after = _violation(row)
            self.change += self.weight[self.matrix.row[e]] * (after - before)
            self.broken += (after > row.tolerance) - (before > row.tolerance)


cdef inline double _violation(const Row* row) noexcept nogil:
    """Return how far the row is outside its bounds, or 0."""
    return max(row.lower - row.activity, row.activity - row.upper, 0.0)
