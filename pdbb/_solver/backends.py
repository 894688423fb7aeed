"""Chooses the back end for a model."""

from pdbb._core.assignment import AssignmentBackend
from pdbb._core.backend import Backend
from pdbb._core.dense import DenseBackend
from pdbb._core.form import StandardForm
from pdbb._solver.model import Model


def choose_backend(model: Model) -> Backend:
    form = StandardForm(model)
    return AssignmentBackend(form) if model.matrix.groups else DenseBackend(form)
