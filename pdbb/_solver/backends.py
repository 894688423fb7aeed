"""Chooses the back end for a model."""

from pdbb._core.assignment import AssignmentBackend
from pdbb._core.backend import Backend
from pdbb._core.dense import DenseBackend
from pdbb._core.form import StandardForm
from pdbb._solver.model import Model
from pdbb._solver.ordering import sparse_backend

FEW_ROWS = 50  # a dense factor of this order costs next to nothing


def choose_backend(model: Model) -> Backend:
    matrix = model.matrix
    if matrix.groups:
        is_mostly_grouped = 2 * matrix.grouped > matrix.columns
        if matrix.rows <= FEW_ROWS or (is_mostly_grouped and matrix.rows**2 <= 30 * matrix.entries + 10**4):
            return AssignmentBackend(StandardForm(model))
    elif matrix.rows <= FEW_ROWS or 5 * matrix.entries >= matrix.rows * matrix.columns:
        return DenseBackend(StandardForm(model))
    return sparse_backend(model)
