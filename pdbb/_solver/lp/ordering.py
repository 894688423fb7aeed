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
    matrix = model.matrix
    is_dense = _dense_columns(model)
    groups = sp.csr_array(
        (np.ones(matrix.grouped), np.arange(matrix.grouped), matrix.group_starts),
        (matrix.groups, matrix.columns),
    )
    A = sp.vstack([model.sparse.tocsr(), groups], format="csr")[:, np.flatnonzero(~is_dense)]
    A.data[:] = 1
    pattern = sp.csc_array(A @ A.T + sp.eye_array(A.shape[0]))
    check_time()
    order = _minimum_degree(pattern)
    pattern = pattern[order][:, order]
    subtrees = elimination_order(pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32))
    check_time()
    places = np.argsort(order[subtrees]).astype(np.int32)
    flags = np.append(is_dense, False).view(np.uint8)
    return SparseBackend(StandardForm(model), places, pattern[subtrees][:, subtrees], flags)


def _dense_columns(model: Model) -> Flags:
    """A few columns whose cliques would outweigh all the rest."""
    lengths = np.diff(model.matrix.indptr).astype(float)
    lengths[: model.matrix.grouped] = 0
    others = np.sort(lengths)[: -settings.backends.most_dense_columns]
    is_dense = lengths > max(settings.backends.shortest_dense_column, 10 * others.max(initial=0))
    is_dense &= (lengths[is_dense] ** 2).sum() > 10 * (others**2).sum()
    return is_dense


def _minimum_degree(pattern: "sp.csc_array[np.float64]") -> Indices:
    degrees = np.diff(pattern.indptr)
    is_full = degrees > max(200, 10 * len(degrees) ** 0.5)  # these would only slow it, and go last anyway
    rest = np.flatnonzero(~is_full)
    part = pattern[rest][:, rest] if is_full.any() else pattern
    rest = rest[minimum_degree_order(part.indptr.astype(np.int32), part.indices.astype(np.int32))]
    return np.concatenate([rest, np.flatnonzero(is_full)]).astype(np.int32)
