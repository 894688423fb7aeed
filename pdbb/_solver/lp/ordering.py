"""Prepares the sparse back end: sets dense columns apart, and orders the rows for little fill."""

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Flags, Indices
from pdbb._core.kkt.minimum_degree import minimum_degree_order
from pdbb._core.kkt.sparse import SparseBackend
from pdbb._core.kkt.supernodes import elimination_order
from pdbb._core.model.standard_form import StandardForm
from pdbb._core.settings import settings
from pdbb._deadline import check_time
from pdbb._solver.model import Model


def sparse_backend(model: Model) -> SparseBackend:
    is_dense, whole = _dense_columns(model), model.ungrouped().sparse
    whole = sp.csc_array((np.ones(whole.nnz), whole.indices, whole.indptr), shape=whole.shape)
    A, (rows, _), dense = whole[:, np.flatnonzero(~is_dense)], whole.shape, np.flatnonzero(is_dense)
    pattern = sp.csc_array(A @ A.T + sp.eye_array(rows))
    check_time()
    order = np.concatenate([_minimum_degree(pattern), rows + np.arange(len(dense))], dtype=np.int32)
    if len(dense):  # as the border is full, it stays last in the order of the subtrees
        border, corner = whole[:, dense], sp.csc_array(np.ones((len(dense), len(dense))))
        pattern = sp.vstack(
            [sp.hstack([pattern, border]), sp.hstack([border.T.tocsc(), corner])], format="csc"
        )
    pattern = pattern[order][:, order]
    subtrees = elimination_order(pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32))
    check_time()
    places, border_places = (
        np.argsort(order[subtrees]).astype(np.int32),
        np.full(len(is_dense) + 1, -1, np.int32),
    )
    border_places[dense] = places[rows:]
    return SparseBackend(StandardForm(model), places[:rows], pattern[subtrees][:, subtrees], border_places)


def _dense_columns(model: Model) -> Flags:
    """A few columns whose cliques would outweigh all the rest."""
    tuning, lengths = settings.backends, np.diff(model.matrix.indptr).astype(float)
    lengths[: model.matrix.grouped] = 0
    others = np.sort(lengths)[
        : -max(tuning.most_dense_columns, int(tuning.dense_root_factor * model.matrix.rows**0.5))
    ]
    is_dense = lengths > max(tuning.shortest_dense_column, 10 * others.max(initial=0))
    is_dense &= (lengths[is_dense] ** 2).sum() > 10 * (others**2).sum()
    return is_dense


def _minimum_degree(pattern: "sp.csc_array[np.float64]") -> Indices:
    degrees = np.diff(pattern.indptr)
    is_full = degrees > max(200, 10 * len(degrees) ** 0.5)  # these would only slow it, and go last anyway
    rest = np.flatnonzero(~is_full)
    part = pattern[rest][:, rest] if is_full.any() else pattern
    rest = rest[minimum_degree_order(part.indptr.astype(np.int32), part.indices.astype(np.int32))]
    return np.concatenate([rest, np.flatnonzero(is_full)]).astype(np.int32)
