"""A column goes to its lower bound if another, or a duplicate, can always do its work for no more."""

import numpy as np

from pdbb._core.mip.dominance import Dominance
from pdbb._core.settings import settings
from pdbb._solver.model import Model
from pdbb._solver.rowwise import RowWise


def without_dominated_columns(model: Model) -> Model | None:
    n, work = (
        model.columns,
        min(
            settings.presolve.dominance_work_an_entry * (model.matrix.entries + model.columns),
            settings.presolve.most_dominance_work,
        ),
    )
    is_dominated = Dominance(RowWise(model), model.cost).find(work)
    if not is_dominated.any():
        return model
    return model.narrowed(model.lower[:n], np.where(is_dominated, model.lower[:n], model.upper[:n]))
