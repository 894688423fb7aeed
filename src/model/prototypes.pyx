"""Groups of a few kinds, whose columns are linear in a few features of the group.

Group g has the prototypes of `kind[g]` as its columns. A number of a column is its prototype's first
coefficient, plus the others times the group's features.
"""

from libc.math cimport INFINITY

import numpy as np


cdef inline double value_of(const double* coefficients, const double* features, Py_ssize_t count) noexcept nogil:
    cdef double value = coefficients[0]
    cdef Py_ssize_t f
    if count == 2:
        return value + coefficients[1] * features[0] + coefficients[2] * features[1]
    for f in range(count):
        value += coefficients[f + 1] * features[f]
    return value


cdef class Prototypes:
    cdef const double[:, ::1] features
    cdef const int[::1] kind, kind_start, group_start
    cdef Py_ssize_t count, widest

    def __init__(self, features, kind, kind_starts, group_starts):
        self.features, self.kind, self.kind_start, self.group_start = features, kind, kind_starts, group_starts
        self.count, self.widest = features.shape[1], np.diff(kind_starts).max()

    def price(self, const double[:, ::1] rates, const int[::1] groups, const double[::1] margins):
        """Each group's least worth, and how many columns are within its margin; those; and their excess."""
        cdef Py_ssize_t i, k, g, first, width, used = 0, n = groups.shape[0]
        leasts, counts = np.empty(n), np.empty(n, np.intp)
        columns, excesses = np.empty(n * self.widest + 1, np.int32), np.empty(n * self.widest + 1)
        cdef double[::1] least = leasts, excess = excesses, worth = np.empty(self.widest)
        cdef Py_ssize_t[::1] count = counts
        cdef int[::1] column = columns
        cdef double lowest, ceiling
        with nogil:
            for i in range(n):
                g, lowest = groups[i], INFINITY
                first, width = self.kind_start[self.kind[g]], self.group_start[g + 1] - self.group_start[g]
                for k in range(width):
                    worth[k] = value_of(&rates[first + k, 0], &self.features[g, 0], self.count)
                    lowest = worth[k] if worth[k] < lowest else lowest
                least[i], ceiling, count[i] = lowest, lowest + margins[i], used
                for k in range(width if margins[i] >= 0 else 0):
                    column[used], excess[used] = self.group_start[g] + k, worth[k] - lowest
                    used += worth[k] <= ceiling
                count[i] = used - count[i]
        return leasts, counts, columns[:used].copy(), excesses[:used].copy()

    def best_others(self, const double[:, ::1] rates, const double[::1] room, const int[::1] taken):
        """For the group of each taken column: its best other prototype, or -1, and how much worse that is.

        A prototype is open to a group whose first feature is at most its room.
        """
        cdef Py_ssize_t i, p, g = 0, first, own, n = taken.shape[0]
        others, losses = np.full(n, -1, np.int32), np.full(n, INFINITY)
        cdef int[::1] other = others
        cdef double[::1] loss = losses
        cdef double worth
        with nogil:
            for i in range(n):
                g = self.group_of(taken[i], g)
                first = self.kind_start[self.kind[g]]
                own = first + taken[i] - self.group_start[g]
                for p in range(first, self.kind_start[self.kind[g] + 1]):
                    worth = value_of(&rates[p, 0], &self.features[g, 0], self.count)
                    if worth < loss[i] and p != own and self.features[g, 0] <= room[p]:
                        loss[i], other[i] = worth, p
                loss[i] -= value_of(&rates[own, 0], &self.features[g, 0], self.count)
        return others, losses

    def locate(self, const int[::1] columns):
        """Each column's group and prototype."""
        groups, prototypes = np.empty(columns.shape[0], np.int32), np.empty(columns.shape[0], np.int32)
        cdef int[::1] group = groups, prototype = prototypes
        cdef Py_ssize_t j, g = 0
        with nogil:
            for j in range(columns.shape[0]):
                group[j] = g = self.group_of(columns[j], g)
                prototype[j] = self.kind_start[self.kind[g]] + columns[j] - self.group_start[g]
        return groups, prototypes

    def fill(
        self, const int[::1] groups, const int[::1] prototypes, const double[:, ::1] cost_terms,
        const int[::1] start, const int[::1] row, const double[:, ::1] terms,
        double[::1] costs, int[::1] indices, double[::1] data
    ):
        """These columns' costs and entries. `start`, `row` and `terms` hold the prototypes as a sparse matrix."""
        cdef Py_ssize_t j, e, used = 0
        cdef const double* features
        with nogil:
            for j in range(groups.shape[0]):
                features = &self.features[groups[j], 0]
                costs[j] = value_of(&cost_terms[prototypes[j], 0], features, self.count)
                for e in range(start[prototypes[j]], start[prototypes[j] + 1]):
                    indices[used], data[used] = row[e], value_of(&terms[e, 0], features, self.count)
                    used += 1

    cdef inline Py_ssize_t group_of(self, Py_ssize_t column, Py_ssize_t near) noexcept nogil:
        """Columns mostly come in order, so it is usually `near` or the next."""
        cdef Py_ssize_t low = 0, high = self.kind.shape[0], middle
        if self.group_start[near] <= column:
            low = near
            if near + 2 <= high and column < self.group_start[near + 2]:
                high = near + 2
        while high - low > 1:
            middle = (low + high) // 2
            if self.group_start[middle] <= column:
                low = middle
            else:
                high = middle
        return low
