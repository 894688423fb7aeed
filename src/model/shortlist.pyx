"""The few cheapest columns of a group, without twins.

Twins are columns whose reduced costs tie. They mostly differ only in rows that have no price, and a wide group
may have thousands. Each group keeps one of them at random, so that every kind stays on offer somewhere.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from pdbb._core.linalg.workspace cimport Workspace

import numpy as np


@cython.final
cdef class Shortlist(Workspace):
    """Keeps the `most` cheapest sets of twins of one group at a time, and the very cheapest column besides."""

    def __init__(self, int most, int seed):
        self.most, self.seed = most, seed
        self.candidates = <Candidate*>self.new_bytes((most + 1) * sizeof(Candidate))

    cdef void begin(self, int group, double ceiling, double resolution) noexcept nogil:
        """Start on a group. Its draws depend on nothing but the seed and `group`."""
        self.count, self.ceiling, self.resolution = 0, ceiling, resolution
        self.cheapest = Candidate(INFINITY, INFINITY, -1, 0)
        self.state = (self.seed * 1000003 + group + 1) * 0x9E3779B97F4A7C15ULL

    cdef void offer(self, int64_t column, double reduced) noexcept nogil:
        """Consider a column whose reduced cost is at most `ceiling`. That falls as the list fills."""
        cdef int place = self.count, k
        cdef Candidate* twin
        if reduced < self.cheapest.reduced:
            self.cheapest.column, self.cheapest.reduced = column, reduced
        while place and self.candidates[place - 1].level > reduced + self.resolution:
            place -= 1
        if place and self.candidates[place - 1].level >= reduced - self.resolution:
            twin = self.candidates + place - 1
            twin.twins += 1
            if self.draw(twin.twins) == 0:  # reservoir sampling
                twin.column, twin.reduced = column, reduced
            return
        for k in range(self.count, place, -1):
            self.candidates[k] = self.candidates[k - 1]
        self.candidates[place] = Candidate(reduced, reduced, column, 1)
        self.count = min(self.count + 1, self.most)
        if self.count == self.most:
            self.ceiling = min(self.ceiling, self.candidates[self.most - 1].level + self.resolution)

    cdef int draw(self, int count) noexcept nogil:
        """A random whole number below `count`."""
        self.state = self.state * 6364136223846793005ULL + 1442695040888963407ULL
        return (self.state >> 32) * count >> 32

    cdef int finish(self) noexcept nogil:
        """Sort `candidates` by column, and return how many they are, which is at most `most` + 1."""
        cdef int k, place
        cdef Candidate moved
        if self.count and self.candidates[0].reduced > self.cheapest.reduced:
            self.candidates[self.count] = self.cheapest
            self.count += 1
        for k in range(self.count):
            place, moved = k, self.candidates[k]
            while place and self.candidates[place - 1].column > moved.column:
                self.candidates[place] = self.candidates[place - 1]
                place -= 1
            self.candidates[place] = moved
        return self.count

    def select(
        self, const int[::1] groups, const int[::1] firsts, const int[::1] lengths, const double[::1] reduced,
        const double[::1] ceilings, const double[::1] resolutions,
    ):
        """The shortlists of some groups: (the places in `reduced` that are kept, how many for each group).

        All arrays but `reduced` are by group. Its reduced costs are the `lengths` from `firsts` on.
        """
        room = np.minimum(lengths, self.most + 1).sum() + 1
        places, counts = np.empty(room, np.int32), np.empty(groups.shape[0], np.int32)
        cdef int[::1] place = places, count = counts
        cdef Py_ssize_t k, j, used = 0
        with nogil:
            for k in range(groups.shape[0]):
                self.begin(groups[k], ceilings[k], resolutions[k])
                for j in range(firsts[k], firsts[k] + lengths[k]):
                    if reduced[j] <= self.ceiling and reduced[j] < INFINITY:
                        self.offer(j, reduced[j])
                count[k] = self.finish()
                for j in range(count[k]):
                    place[used + j] = self.candidates[j].column
                used += count[k]
        return places[:used], counts
