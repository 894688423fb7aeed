"""A relaxed point of an assignment model, pushed to where few groups are split."""

from pdbb._arrays import Floats
from pdbb._core.model.domain import Domain
from pdbb._core.simplex.primal_push import PrimalPush
from pdbb._solver.model import Model

MOST_ROWS = 500  # the vertex push and the repair are dense in the coupling rows


def has_small_gub_form(model: Model) -> bool:
    return model.all_grouped and model.matrix.rows <= MOST_ROWS


def is_mostly_binary_gub(model: Model) -> bool:
    """Whether it is an assignment model with few rows, and a few other columns such as switches."""
    matrix = model.matrix
    is_binary = bool(model.integer[: matrix.grouped].all())
    return (
        is_binary
        and matrix.rows <= MOST_ROWS
        and 10 * max(matrix.columns - matrix.grouped, matrix.rows) < matrix.grouped
    )


def at_vertex(model: Model, values: Floats) -> Floats:
    """A point as cheap as `values`, in which few groups are split."""
    values = values.copy()
    if has_small_gub_form(model):
        PrimalPush(model).push(Domain(model), values)
    return values
