"""Chooses how the normal equations of a model are solved."""

from pdbb._core.kkt.assignment import AssignmentBackend
from pdbb._core.kkt.backend import Backend
from pdbb._core.kkt.dense import DenseBackend
from pdbb._core.model.standard_form import StandardForm
from pdbb._deadline import check_time
from pdbb._solver.lp.ordering import sparse_backend
from pdbb._solver.model import Model

FEW_ROWS = 50  # a dense factor of this order costs next to nothing
MANY_ROWS = 400  # past these, a sparse factor is always worth a look
SPARSE_SHARE = 0.3  # of a dense factor's work: above it dense BLAS wins, and skips a node's dropped rows
LARGE_SPARSE_SHARE = 0.55  # a large LP drops no rows, and its supernodes run at nearly BLAS's speed


def choose_backend(model: Model) -> Backend:
    check_time()
    matrix = model.matrix
    if matrix.groups:
        is_dense = 2 * matrix.grouped > matrix.columns and matrix.rows**2 <= min(
            30 * matrix.entries + 10**4, MANY_ROWS**2
        )
    else:
        is_dense = 5 * matrix.entries >= matrix.rows * matrix.columns
    if not is_dense and matrix.rows > FEW_ROWS:
        sparse = sparse_backend(model)
        is_large_lp = matrix.rows > MANY_ROWS and not model.integer.any()
        if sparse.flops < (LARGE_SPARSE_SHARE if is_large_lp else SPARSE_SHARE) * matrix.rows**3 / 3:
            return sparse
    return (AssignmentBackend if matrix.groups else DenseBackend)(StandardForm(model))
