"""A sparse matrix by columns, whose first columns come in groups that each sum to one."""

from libc.math cimport fabs

from pdbb._core.numeric cimport add_exactly

import numpy as np


cdef const int* _address(const int[::1] array) noexcept:
    return &array[0] if array.shape[0] else NULL


cdef class Matrix:
    """The coupling rows. Group g is columns group_starts[g] to group_starts[g + 1]; its row is implied."""

    def __init__(self, int rows, indptr, indices, data, group_starts=None):
        cdef const double[::1] values = data
        if group_starts is None:
            group_starts = np.zeros(1, np.int32)
        self.indptr, self.indices, self.data, self.group_starts = indptr, indices, data, group_starts
        self.start, self.row, self.group_start = _address(indptr), _address(indices), _address(group_starts)
        self.value = &values[0] if values.shape[0] else NULL
        self.rows, self.columns, self.groups = rows, len(indptr) - 1, len(group_starts) - 1
        self.grouped, self.entries = self.group_start[self.groups], self.start[self.columns]

    def activities(self, const int[::1] columns, const double[::1] values):
        """Each row's sum over these columns at these values, and the sum of its terms' sizes."""
        sums = np.zeros((3, self.rows))
        cdef double[:, ::1] view = sums
        cdef double term
        cdef Py_ssize_t k, e
        with nogil:
            for k in range(columns.shape[0]):
                for e in range(self.start[columns[k]], self.start[columns[k] + 1]):
                    term = self.value[e] * values[k]
                    add_exactly(&view[0, self.row[e]], &view[1, self.row[e]], term)
                    view[2, self.row[e]] += fabs(term)
        return sums[0] + sums[1], sums[2]

    def signatures(self, const double[::1] row_scales):
        """A number for each column: the same for equal columns, and seldom for others."""
        cdef double[::1] weight = np.sqrt(np.arange(self.rows) + np.pi) * row_scales
        signatures = np.zeros(self.columns)
        cdef double[::1] signature = signatures
        cdef Py_ssize_t j, e
        with nogil:
            for j in range(self.columns):
                for e in range(self.start[j], self.start[j + 1]):
                    signature[j] += self.value[e] * weight[self.row[e]]
        return signatures

    def group_sizes(self, const double[::1] row_scales):
        """The mean 1-norm of each group's columns, with the rows scaled."""
        sizes = np.empty(self.groups)
        cdef double[::1] size = sizes
        cdef Py_ssize_t g, e, first, last
        cdef double total
        with nogil:
            for g in range(self.groups):
                first, last, total = self.group_start[g], self.group_start[g + 1], 0
                for e in range(self.start[first], self.start[last]):
                    total += fabs(self.value[e]) * row_scales[self.row[e]]
                size[g] = total / (last - first)
        return sizes

    def columns_below(self, const double[::1] values, const double[::1] ceilings):
        """The grouped columns whose value is at most their group's ceiling."""
        columns = np.empty(self.grouped + 1, np.int32)
        cdef int[::1] column = columns
        cdef Py_ssize_t g, j, count = 0
        with nogil:
            for g in range(self.groups):
                for j in range(self.group_start[g], self.group_start[g + 1]):
                    column[count] = j
                    count += values[j] <= ceilings[g]
        return columns[:count]

    def take(self, const int[::1] columns, group_starts=None, const int[::1] new_row=None):
        """These columns, regrouped. `new_row` renumbers the rows, and drops those it makes -1."""
        if new_row is None:
            new_row = np.arange(self.rows, dtype=np.int32)
        cdef Py_ssize_t k, e, most = 0
        cdef int used = 0
        with nogil:
            for k in range(columns.shape[0]):
                most += self.start[columns[k] + 1] - self.start[columns[k]]
        indptr = np.zeros(columns.shape[0] + 1, np.int32)
        indices, data = np.empty(most, np.int32), np.empty(most)
        cdef int[::1] start = indptr, row = indices
        cdef double[::1] value = data
        with nogil:
            for k in range(columns.shape[0]):
                for e in range(self.start[columns[k]], self.start[columns[k] + 1]):
                    row[used] = new_row[self.row[e]]
                    value[used] = self.value[e]
                    used += row[used] >= 0
                start[k + 1] = used
        rows = np.max(new_row, initial=-1) + 1
        return Matrix(rows, indptr, indices[:used], data[:used], group_starts)
