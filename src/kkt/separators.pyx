"""The two kernels of a multilevel search for a small vertex separator (Karypis and Kumar, 1998).

A graph is a symmetric pattern without its diagonal: `start` and `row` as in compressed columns.
"""

from libc.math cimport INFINITY

from pdbb._core.linalg.workspace cimport Workspace

import numpy as np


cdef enum:
    SEPARATOR = 2  # beside the sides 0 and 1


def heavy_edge_matching(
    const int[::1] start, const int[::1] row, const double[::1] strength, const double[::1] weight,
    const int[::1] order, double heaviest,
):
    """Pair each vertex, in this order, along its strongest free edge. Returns each vertex's pair's number.

    `strength` is by edge, and `weight` by vertex. No pair weighs more than `heaviest`.
    """
    pairs = np.full(weight.shape[0], -1, np.int32)
    cdef int[::1] pair = pairs
    cdef int k, v, e, partner, count = 0
    cdef double best
    with nogil:
        for k in range(order.shape[0]):
            v, partner, best = order[k], order[k], 0
            if pair[v] >= 0:
                continue
            for e in range(start[v], start[v + 1]):
                if pair[row[e]] < 0 and strength[e] > best and weight[v] + weight[row[e]] <= heaviest:
                    partner, best = row[e], strength[e]
            pair[v] = pair[partner] = count
            count += 1
    return pairs


def refine_separator(
    const int[::1] start, const int[::1] row, const double[::1] weight, signed char[::1] side, double heaviest,
    int patience,
):
    """Lighten a separator in place, by Fiduccia and Mattheyses's passes. Returns its weight.

    `side` is 0, 1 or 2 for the separator, by vertex. No move makes a side heavier than `heaviest`. A pass ends
    `patience` moves after its best.
    """
    cdef _Refinement refinement = _Refinement(start, row, weight, side)
    with nogil:
        while refinement.improve(heaviest, patience):
            pass
    return refinement.total[SEPARATOR]


cdef class _Refinement(Workspace):
    """A move takes a vertex from the separator to one side, and its neighbours on the other side into it."""

    cdef const int[::1] start, row
    cdef const double[::1] weight
    cdef signed char[::1] side
    cdef double total[3]
    cdef double* beside  # for a vertex of the separator, the weight of its neighbours on each side
    cdef int* movable  # those of the separator that have not moved in this pass
    cdef int* moved_in  # by vertex: the last pass in which it moved
    cdef int* log  # of this pass: 4 × a vertex, plus the side that it left
    cdef int candidates, logged, passes

    def __init__(self, start, row, weight, side):
        self.start, self.row, self.weight, self.side = start, row, weight, side
        cdef int v, count = len(weight)
        self.beside, self.movable = self.new_doubles(2 * count), self.new_ints(count)
        self.moved_in, self.log = self.new_ints(count), self.new_ints(3 * count)
        for v in range(count):
            self.moved_in[v] = 0
            self.total[self.side[v]] += self.weight[v]

    cdef bint improve(self, double heaviest, int patience) noexcept nogil:
        """One pass. Returns whether it made the separator lighter."""
        cdef double first = self.total[SEPARATOR], least = first, gain, best_gain
        cdef int v, k, to, best, best_to, idle = 0, kept = 0
        self.passes, self.candidates, self.logged = self.passes + 1, 0, 0
        for v in range(self.side.shape[0]):
            if self.side[v] == SEPARATOR:
                self.admit(v)
        while idle < patience:
            best, best_gain = -1, -INFINITY
            for to in range(2):
                for k in range(self.candidates):
                    v = self.movable[k]
                    gain = self.weight[v] - self.beside[2 * v + 1 - to] + 0.5 * (self.total[to] < self.total[1 - to])
                    if gain >= best_gain and self.total[to] + self.weight[v] <= heaviest:
                        best, best_to, best_gain = k, to, gain
            if best < 0:
                break
            v, self.candidates = self.movable[best], self.candidates - 1
            self.movable[best] = self.movable[self.candidates]
            self.move(v, best_to)
            idle += 1
            if self.total[SEPARATOR] < least:
                least, kept, idle = self.total[SEPARATOR], self.logged, 0
        for k in range(self.logged - 1, kept - 1, -1):
            self.place(self.log[k] >> 2, self.log[k] & 3)
        return least < first

    cdef void move(self, int v, int to) noexcept nogil:
        cdef int e, f, u
        self.log[self.logged], self.logged, self.moved_in[v] = 4 * v + SEPARATOR, self.logged + 1, self.passes
        self.place(v, to)
        for e in range(self.start[v], self.start[v + 1]):
            u = self.row[e]
            self.beside[2 * u + to] += self.weight[v]
            if self.side[u] == 1 - to:
                self.log[self.logged], self.logged = 4 * u + 1 - to, self.logged + 1
                self.place(u, SEPARATOR)
                self.admit(u)
                for f in range(self.start[u], self.start[u + 1]):
                    self.beside[2 * self.row[f] + 1 - to] -= self.weight[u]

    cdef void admit(self, int v) noexcept nogil:
        """Measure a vertex of the separator, and let it move unless it has."""
        cdef int e
        self.beside[2 * v] = self.beside[2 * v + 1] = 0
        for e in range(self.start[v], self.start[v + 1]):
            if self.side[self.row[e]] != SEPARATOR:
                self.beside[2 * v + self.side[self.row[e]]] += self.weight[self.row[e]]
        if self.moved_in[v] != self.passes:
            self.movable[self.candidates], self.candidates = v, self.candidates + 1

    cdef inline void place(self, int v, int side) noexcept nogil:
        self.total[self.side[v]] -= self.weight[v]
        self.total[side] += self.weight[v]
        self.side[v] = side
