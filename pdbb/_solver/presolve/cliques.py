"""Rows that say "at most one of these literals" grow into maximal cliques, and those that they cover go.

Literal 2j is binary j at 1, and 2j + 1 is that binary at 0.
"""

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Flags, Indices
from pdbb._core.linalg.matrix import Matrix
from pdbb._core.mip.clique_merging import CliqueMerging
from pdbb._core.settings import settings
from pdbb._core.tolerances import CONTINUOUS_ROW_TOLERANCE
from pdbb._deadline import check_time
from pdbb._solver.model import Model
from pdbb._solver.rowwise import RowWise


def with_merged_cliques(model: Model) -> Model:
    rows = RowWise(model)
    members, row_of, is_row = _cliques(rows)
    if not is_row.any():
        return model
    merging = CliqueMerging(_matrix(members), _matrix(members.T.tocsc()), is_row)
    order = np.argsort(-np.diff(members.indptr), kind="stable").astype(np.int32)
    work = min(settings.presolve.clique_work_an_entry * members.nnz, settings.presolve.most_clique_work)
    merged = merging.merge(order[is_row[order]], work, int(settings.presolve.clique_growth * rows.sparse.nnz))
    is_kept = np.ones(model.matrix.rows, bool)
    is_kept[row_of[merging.is_covered]] = False
    smaller = model.with_only_rows(is_kept)
    return _with_cliques(smaller, merged) if merged else smaller


def _cliques(rows: RowWise) -> tuple["sp.csc_array[np.float64]", np.ndarray, Flags]:
    """Cliques as columns of literals, the row of each, and whether it says all that the row does.

    On each side of a row, any two literals that take over half the room exclude each other.
    """
    (m, n), row, column = rows.sparse.shape, rows.row, rows.sparse.indices
    literals, lengths, is_row = [], [], []
    for sign, side, opposite in ((1, rows.upper[n:], rows.lower[n:]), (-1, -rows.lower[n:], rows.upper[n:])):
        check_time()
        value = sign * rows.sparse.data
        least = value * np.where(value > 0, rows.lower[column], rows.upper[column])
        room, size = side - np.bincount(row, least, m), np.bincount(row, np.abs(least), m)
        margin = CONTINUOUS_ROW_TOLERANCE * (np.abs(side) + size)
        is_member = rows.is_binary[column] & (2 * np.abs(value) > (room + margin)[row])
        is_member &= (np.bincount(row, is_member, m) > 1)[row]
        is_plain = is_member & (np.abs(value) <= room[row])
        literals.append((2 * column + (value < 0))[is_member])
        lengths.append(np.bincount(row[is_member], minlength=m))
        is_row.append(np.isinf(opposite) & (np.bincount(row, is_plain, m) == rows.lengths))
    length, entries = np.concatenate(lengths), np.concatenate(literals)
    found = np.flatnonzero(length)
    starts = np.append(0, length[found].cumsum())
    members = sp.csc_array((np.ones(len(entries)), entries, starts), (2 * n, len(found)))
    return members, found % max(m, 1), np.concatenate(is_row)[found]


def _matrix(A: "sp.csc_array[np.float64]") -> Matrix:
    return Matrix(A.shape[0], A.indptr.astype(np.int32), A.indices.astype(np.int32), A.data)


def _with_cliques(model: Model, cliques: list[Indices]) -> Model:
    literals, count = np.concatenate(cliques), len(cliques)
    row = np.repeat(np.arange(count), [len(clique) for clique in cliques])
    is_complement = (literals % 2).astype(np.float64)
    added = sp.csr_array((np.where(is_complement, -1.0, 1.0), (row, literals // 2)), (count, model.columns))
    return model.with_rows(
        added, np.full(count, -np.inf), (1 - np.bincount(row, is_complement)).astype(float)
    )
