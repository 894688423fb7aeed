"""The shape of a sparse Cholesky factor: its elimination tree, and its runs of like columns."""

import numpy as np

from pdbb._core.settings import on_change, settings

cdef int WIDEST = 96  # wider runs are cut, so that most of their work is matrix products
cdef double PADDING


def _read_settings():
    global PADDING
    PADDING = settings.backends.supernode_padding


on_change(_read_settings)


def elimination_order(const int[::1] start, const int[::1] row):
    """A renumbering of a symmetric pattern, with the same fill, that keeps each subtree together."""
    cdef int[::1] parent = _elimination_tree(start, row)
    cdef Py_ssize_t count = parent.shape[0], j
    cdef int[::1] size = np.ones(count + 1, np.int32), end = np.empty(count + 1, np.int32)
    cdef int[::1] order = np.empty(count, np.int32)
    for j in range(count):
        size[parent[j]] += size[j]
    end[count] = count
    for j in range(count - 1, -1, -1):  # each subtree takes the last free places of its parent's
        end[j] = end[parent[j]] - 1
        end[parent[j]] -= size[j]
        order[end[j]] = j
    return np.asarray(order)


def factor_flops(const int[::1] start, const int[::1] row):
    """About the operations that the factor of a symmetric pattern takes, in this order."""
    return float(np.square(_column_counts(start, row, _elimination_tree(start, row)), dtype=float).sum())


def find_supernodes(const int[::1] start, const int[::1] row, int border):
    """(each supernode's first column, where its rows start, the rows), its own columns first among them.

    One begins at column `border`.
    """
    cdef int[::1] parent = _elimination_tree(start, row)
    cdef Py_ssize_t count = parent.shape[0], i, j, e
    cdef int[::1] below = _column_counts(start, row, parent), seen = np.empty(count, np.int32)
    firsts = _runs(parent, below, border)
    lasts = firsts[1:] - 1
    row_starts = np.concatenate([[0], np.cumsum(np.diff(firsts) + np.asarray(below)[lasts])]).astype(np.intp)
    cdef int[::1] rows = np.empty(row_starts[len(lasts)], np.int32), first = firsts
    cdef Py_ssize_t[::1] place = np.full(count, -1, np.intp), row_start = row_starts
    with nogil:
        for i in range(first.shape[0] - 1):
            for j in range(first[i], first[i + 1]):
                rows[row_start[i] + j - first[i]] = j
                seen[j] = -1
            place[first[i + 1] - 1] = row_start[i] + first[i + 1] - first[i]
        for i in range(count):
            for e in range(start[i], start[i + 1]):
                j = row[e]
                while j < i and seen[j] != i:
                    seen[j] = i
                    if place[j] >= 0:
                        rows[place[j]] = i
                        place[j] += 1
                    j = parent[j]
    return firsts, row_starts, np.asarray(rows)


cdef int[::1] _elimination_tree(const int[::1] start, const int[::1] row):
    """Liu's algorithm. A root's parent is the number of columns."""
    cdef int count = start.shape[0] - 1, i, j, above
    cdef int[::1] parent = np.full(count, count, np.int32), ancestor = np.full(count, count, np.int32)
    cdef Py_ssize_t e
    with nogil:
        for i in range(count):
            for e in range(start[i], start[i + 1]):
                j = row[e]
                while j < i:
                    above = ancestor[j]
                    ancestor[j] = i
                    if above == count:
                        parent[j] = i
                    j = above
    return parent


cdef int[::1] _column_counts(const int[::1] start, const int[::1] row, const int[::1] parent):
    """The factor's entries below the diagonal in each column."""
    cdef Py_ssize_t count = parent.shape[0], i, j, e
    cdef int[::1] below = np.zeros(count, np.int32), seen = np.full(count, -1, np.int32)
    with nogil:
        for i in range(count):  # row i of the factor is the paths from its entries up to i
            for e in range(start[i], start[i + 1]):
                j = row[e]
                while j < i and seen[j] != i:
                    seen[j] = i
                    below[j] += 1
                    j = parent[j]
    return below


cdef _runs(const int[::1] parent, const int[::1] below, int border):
    """A column joins the run before it if it is that run's parent, and few zeros come with it."""
    cdef Py_ssize_t j, width = 0
    cdef double zeros = 0
    firsts = []
    for j in range(parent.shape[0]):
        if j and parent[j - 1] == j and width < WIDEST and j != border:
            zeros += width * (below[j] + 1 - below[j - 1])
            if zeros <= 4 + PADDING * (width + 1) * (below[j] + width / 2.0):
                width += 1
                continue
        firsts.append(j)
        width, zeros = 1, 0
    return np.array([*firsts, parent.shape[0]], np.int32)
