"""Aggregation: an equation of two columns gives one in terms of the other, wherever it appears."""

import numpy as np

from pdbb._core.tolerances import SUBSTITUTION_PIVOT
from pdbb._deadline import check_time
from pdbb._solver.model import Model
from pdbb._solver.presolve.substitution import substituted


def without_doubleton_equations(model: Model) -> Model:
    """Each is left as a singleton row, which another rule turns into bounds."""
    matrix, n = model.matrix, model.columns
    is_equation = model.lower[n:] == model.upper[n:]
    rows = np.flatnonzero(is_equation & (np.bincount(matrix.indices, minlength=matrix.rows) == 2))
    if not rows.size:
        return model
    entries, sides = model.sparse.tocsr()[rows], model.lower[n + rows]
    columns, values = entries.indices.reshape(-1, 2), entries.data.reshape(-1, 2)
    ratios, constants = values[:, ::-1] / values, sides[:, None] / values
    stays_whole = (
        model.integer[columns[:, ::-1]] & (ratios == np.rint(ratios)) & (constants == np.rint(constants))
    )
    may_leave = (columns >= matrix.grouped) & (stays_whole | ~model.integer[columns])
    may_leave &= (np.abs(ratios) >= SUBSTITUTION_PIVOT) & (np.abs(ratios) * SUBSTITUTION_PIVOT <= 1)
    place = np.where(may_leave, np.diff(matrix.indptr)[columns], np.inf).argmin(axis=1)  # the shorter leaves
    found = np.flatnonzero(may_leave.any(axis=1))
    leaving, staying = columns[found, place[found]], columns[found, 1 - place[found]]
    chosen: list[int] = []
    gone: set[int] = set()
    needed: set[int] = set()
    for k, (leaves, stays) in enumerate(zip(leaving.tolist(), staying.tolist(), strict=True)):
        check_time()
        if not (leaves in gone or leaves in needed or stays in gone):
            chosen.append(k)
            gone.add(leaves)
            needed.add(stays)
    smaller = chosen and substituted(model, rows[found[chosen]], leaving[chosen], sides[found[chosen]])
    return smaller[0] if smaller else model
