"""Single passes over a matrix's rows, for models that are too large to store by rows as well."""

from libc.math cimport INFINITY

from pdbb._core.linalg.matrix cimport Matrix
from pdbb._core.linalg.numeric cimport add_exactly

import numpy as np


def take_rows(Matrix matrix, is_kept):
    """These rows, over the same columns and groups."""
    cdef const int[::1] new_row = np.where(is_kept, np.cumsum(is_kept) - 1, -1).astype(np.int32)
    cdef Py_ssize_t j, e, used = 0
    with nogil:
        for e in range(matrix.entries):
            used += new_row[matrix.row[e]] >= 0
    # One place to spare, so that the loop need not branch.
    indptr, indices, data = np.zeros(matrix.columns + 1, np.int32), np.empty(used + 1, np.int32), np.empty(used + 1)
    cdef int[::1] start = indptr, row = indices
    cdef double[::1] value = data
    with nogil:
        used = 0
        for j in range(matrix.columns):
            for e in range(matrix.start[j], matrix.start[j + 1]):
                row[used], value[used] = new_row[matrix.row[e]], matrix.value[e]
                used += row[used] >= 0
            start[j + 1] = used
    return Matrix(np.count_nonzero(is_kept), indptr, indices[:used], data[:used], matrix.group_starts)


def differences(Matrix matrix, const int[::1] references):
    """The matrix with each grouped column less its group's reference column. Entries that cancel are left out.

    `references` has a column for each group. Each column's rows must be in rising order.
    """
    cdef Py_ssize_t g, j, e, f, e_end, f_end, used = 0, most = matrix.entries
    cdef int i
    cdef double change
    for g in range(matrix.groups):
        j = references[g]
        most += (matrix.start[j + 1] - matrix.start[j]) * (matrix.group_start[g + 1] - matrix.group_start[g] - 2)
    indptr, indices, data = np.zeros(matrix.columns + 1, np.int32), np.empty(most + 1, np.int32), np.empty(most + 1)
    cdef int[::1] start = indptr, row = indices
    cdef double[::1] value = data
    with nogil:
        g = 0
        for j in range(matrix.columns):
            while g < matrix.groups and j >= matrix.group_start[g + 1]:
                g += 1
            e, e_end, f, f_end = matrix.start[j], matrix.start[j + 1], 0, 0
            if g < matrix.groups:
                f, f_end = matrix.start[references[g]], matrix.start[references[g] + 1]
            while e < e_end or f < f_end:
                i = min(matrix.row[e] if e < e_end else matrix.rows, matrix.row[f] if f < f_end else matrix.rows)
                change = 0
                if e < e_end and matrix.row[e] == i:
                    change, e = matrix.value[e], e + 1
                if f < f_end and matrix.row[f] == i:
                    change, f = change - matrix.value[f], f + 1
                row[used], value[used] = i, change
                used += change != 0
            start[j + 1] = used
    return Matrix(matrix.rows, indptr, indices[:used], data[:used], matrix.group_starts)


def grouped_ranges(Matrix matrix):
    """The least and the most that the groups can add to each row, as each takes one column."""
    sums = np.zeros((4, matrix.rows))
    cdef double[:, ::1] total = sums
    cdef double[::1] least = np.full(matrix.rows, INFINITY), most = np.full(matrix.rows, -INFINITY)
    cdef int[::1] count = np.zeros(matrix.rows, np.int32), touched = np.empty(matrix.rows + 1, np.int32)
    cdef Py_ssize_t g, e, k, i, rows
    with nogil:
        for g in range(matrix.groups):
            rows = 0
            for e in range(matrix.start[matrix.group_start[g]], matrix.start[matrix.group_start[g + 1]]):
                i = touched[rows] = matrix.row[e]
                rows += count[i] == 0
                least[i], most[i] = min(least[i], matrix.value[e]), max(most[i], matrix.value[e])
                count[i] += 1
            for k in range(rows):
                i = touched[k]
                if count[i] < matrix.group_start[g + 1] - matrix.group_start[g]:
                    least[i], most[i] = min(least[i], 0), max(most[i], 0)
                add_exactly(&total[0, i], &total[1, i], least[i])
                add_exactly(&total[2, i], &total[3, i], most[i])
                least[i], most[i], count[i] = INFINITY, -INFINITY, 0
    return sums[0] + sums[1], sums[2] + sums[3]
