"""A relaxed point of an assignment model, pushed to where few groups are split."""

from pdbb._arrays import Floats
from pdbb._core.model.domain import Domain
from pdbb._core.simplex.primal_push import PrimalPush
from pdbb._solver.model import Model

MOST_ROWS = 500  # the vertex push and the repair are dense in the coupling rows


def has_small_gub_form(model: Model) -> bool:
    return model.all_grouped and model.matrix.rows <= MOST_ROWS


def at_vertex(model: Model, values: Floats) -> Floats:
    """A point as cheap as `values`, in which few groups are split."""
    values = values.copy()
    if has_small_gub_form(model):
        PrimalPush(model).push(Domain(model), values)
    return values
