"""Probing: integers keep only the values that are left on one side or the other of each binary."""

import numpy as np

from pdbb._core.mip.probing import Probing
from pdbb._core.settings import settings
from pdbb._deadline import check_time
from pdbb._solver.model import Model
from pdbb._solver.rowwise import RowWise


def probed(model: Model) -> Model | None:
    """Bounds on continuous columns are not kept: they would only add degenerate vertices."""
    rows, n = RowWise(model), model.columns
    probing = Probing(rows)
    if not probing.tighten():
        return None
    binaries = np.flatnonzero(rows.is_binary).astype(np.int32)
    binaries = binaries[np.argsort(-np.diff(rows.by_column.indptr)[binaries], kind="stable")]
    limit, fixed = (
        probing.work + settings.presolve.idle_probing_work,
        np.count_nonzero(probing.lower == probing.upper),
    )
    for first in range(0, len(binaries), settings.presolve.binaries_probed_a_turn):
        check_time()
        if not probing.probe(binaries[first : first + settings.presolve.binaries_probed_a_turn], limit):
            return None
        before, fixed = fixed, np.count_nonzero(probing.lower == probing.upper)
        if fixed > before:
            limit = min(
                probing.work + settings.presolve.idle_probing_work, settings.presolve.most_probing_work
            )
        if probing.work > limit:
            break
    lower = np.where(model.integer, probing.lower, model.lower[:n])
    upper = np.where(model.integer, probing.upper, model.upper[:n])
    if (lower == model.lower[:n]).all() and (upper == model.upper[:n]).all():
        return model
    return model.narrowed(lower, upper)
