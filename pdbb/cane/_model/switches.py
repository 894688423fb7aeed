"""The columns of the limits on the nursery: a binary for each variety, which is 1 if it is planted at all."""

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats
from pdbb.cane._case.case import Case, codes, shape
from pdbb.cane._case.horizon import horizon, timely
from pdbb.cane._model.limit import WHOLE_TOLERANCE, Cap, NurseryLimit
from pdbb.cane._model.rows import Rows


def switch_columns(case: Case, rows: Rows) -> "sp.csc_array[np.float64]":
    """Their entries in `rows`. There are none without such limits."""
    if rows.link is None:
        return sp.csc_array((rows.count, 0))
    varieties = shape(case)[1]
    entries = sp.lil_array((rows.count, varieties))
    for limit, span in rows.spans.items():
        if isinstance(limit, NurseryLimit) and limit.by:
            area = _most_new_area(case, rows) if limit is rows.link else limit.setting
            entries[np.arange(span.start, span.stop), limit.members] = -area
        elif isinstance(limit, NurseryLimit):
            entries[span.start, :] = 1
    return sp.csc_array(entries, dtype=np.float64)


def _most_new_area(case: Case, rows: Rows) -> Floats:
    """By variety. The less it is, the more a switch that is partly on tells the relaxation."""
    units, count = codes(case).units, horizon(case).count
    open_area = np.bincount(units.of_plot, case.plots["area_ha"]) * timely(case)[:, 1:].any(axis=1)
    most: Floats = np.bincount(units.row, open_area, len(units.plantable)).astype(float) @ units.plantable
    each_season = np.full((count, len(most)), np.inf)
    for limit in rows.spans:
        if limit.quantity == "new_area_ha" and limit.side == "max" and limit.season:
            room = limit.room if isinstance(limit, Cap) else limit.row_bounds
            each_season[limit.season - 1] = np.minimum(each_season[limit.season - 1], room)
        elif isinstance(limit, Cap) and limit.quantity == "area_ha" and limit.season == count:
            most = np.minimum(most, limit.room)
    slack = 4 * WHOLE_TOLERANCE * (1 + case.plots["area_ha"].sum())  # a plan may pass a cap by its tolerance
    return np.asarray(np.minimum(most, each_season.sum(axis=0)) + slack)
