"""Finds the rows that say "exactly one of these columns", in any order of rows and columns."""

from pdbb._core.matrix cimport Matrix

import numpy as np


def find_groups(
    Matrix matrix, const double[:] row_lower, const double[:] row_upper,
    const double[:] lower, const double[:] upper,
):
    """Disjoint choice rows: (their indices, the columns in group order then the rest, group starts).

    A choice row is an equation whose coefficients all equal its right-hand side, over columns whose
    bounds are 0, 1 or beyond reach. Where two overlap, the shorter wins: it leaves less to factor.
    """
    cdef int[::1] length = np.zeros(matrix.rows, np.int32)
    cdef unsigned char[::1] chosen = (np.equal(row_lower, row_upper) & np.not_equal(row_lower, 0)).view("u1")
    cdef int[::1] owner = np.full(matrix.columns, -1, np.int32)
    cdef bint overlap = False, plain
    cdef Py_ssize_t j, e
    cdef int i
    with nogil:
        for j in range(matrix.columns):
            plain = (lower[j] == 0 or lower[j] == 1) and (upper[j] == 0 or upper[j] >= 1)
            for e in range(matrix.start[j], matrix.start[j + 1]):
                i = matrix.row[e]
                if chosen[i]:
                    chosen[i] = plain and matrix.value[e] == row_lower[i]
                    length[i] += 1
                    overlap |= owner[j] >= 0
                    owner[j] = i
    if overlap:
        _drop_overlaps(matrix, length, chosen, owner)
    rows = np.flatnonzero(np.logical_and(chosen, length))
    group_starts = np.zeros(len(rows) + 1, np.int32)
    np.cumsum(np.asarray(length)[rows], out=group_starts[1:])

    order = np.empty(matrix.columns, np.int32)
    cdef int[::1] ordered = order, place = length
    cdef int rest = group_starts[len(rows)]
    np.asarray(place)[rows] = group_starts[:len(rows)]
    with nogil:
        for j in range(matrix.columns):
            i = owner[j]
            if i >= 0 and chosen[i]:
                ordered[place[i]] = j
                place[i] += 1
            else:
                ordered[rest] = j
                rest += 1
    return rows, order, group_starts


cdef _drop_overlaps(Matrix matrix, int[::1] length, unsigned char[::1] chosen, int[::1] owner):
    entries = np.flatnonzero(np.asarray(chosen)[matrix.indices])
    entries = entries[np.argsort(matrix.indices[entries], kind="stable")]
    cdef Py_ssize_t[::1] member = np.searchsorted(matrix.indptr, entries, side="right") - 1
    cdef Py_ssize_t[::1] first = np.searchsorted(matrix.indices[entries], np.arange(matrix.rows + 1))
    cdef Py_ssize_t i, k
    owner[:] = -1
    for i in np.argsort(length, kind="stable"):
        for k in range(first[i], first[i + 1]):
            if owner[member[k]] >= 0:
                chosen[i] = False
        if chosen[i]:
            for k in range(first[i], first[i + 1]):
                owner[member[k]] = i
