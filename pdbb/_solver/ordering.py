"""Prepares the sparse back end: sets dense columns apart, and orders the rows for little fill."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import spilu

from pdbb._arrays import Flags, Indices
from pdbb._core.form import StandardForm
from pdbb._core.sparse import SparseBackend
from pdbb._core.supernodes import elimination_order
from pdbb._solver.model import Model

MOST_DENSE_COLUMNS = 60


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
    order = _minimum_degree(pattern)
    pattern = pattern[order][:, order]
    subtrees = elimination_order(pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32))
    places = np.argsort(order[subtrees]).astype(np.int32)
    flags = np.append(is_dense, False).view(np.uint8)
    return SparseBackend(StandardForm(model), places, pattern[subtrees][:, subtrees], flags)


def _dense_columns(model: Model) -> Flags:
    """A few columns whose cliques would outweigh all the rest."""
    lengths = np.diff(model.matrix.indptr).astype(float)
    lengths[: model.matrix.grouped] = 0
    others = np.sort(lengths)[:-MOST_DENSE_COLUMNS]
    is_dense = lengths > max(100, 10 * others.max(initial=0))
    is_dense &= (lengths[is_dense] ** 2).sum() > 10 * (others**2).sum()
    return is_dense


def _minimum_degree(pattern: "sp.csc_array[np.float64]") -> Indices:
    """SuperLU's multiple minimum degree order, by way of an incomplete factor that keeps nothing."""
    size = pattern.shape[0]
    degrees = np.diff(pattern.indptr)
    is_full = degrees > max(200, 10 * size**0.5)  # these would only slow it: they go last in any case
    rest = np.flatnonzero(~is_full)
    if len(rest) > 1:
        dominant = sp.csc_array(pattern[rest][:, rest] + sp.eye_array(len(rest)) * 1e20)
        dominant.indptr, dominant.indices = (
            dominant.indptr.astype(np.int32),
            dominant.indices.astype(np.int32),
        )
        options = {"SymmetricMode": True}
        factor = spilu(dominant, 1.0, 1.0, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options=options)
        rest = rest[np.argsort(factor.perm_c)]
    return np.concatenate([rest, np.flatnonzero(is_full)]).astype(np.int32)
