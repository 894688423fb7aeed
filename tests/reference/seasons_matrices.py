"""The integer program of a format 2 case, with every prescription listed."""

import sys

import numpy as np
import scipy.sparse as sp
from reference import numbers
from seasons_case import Case, Prescription


def matrices(case: Case) -> tuple[tuple, list[tuple[Prescription, np.ndarray]]]:
    """The problem as reference.matrices gives it, and the columns: each prescription with its units."""
    costs, blocks, planted, columns = [], [], [], []
    for choice in case.prescriptions():
        is_allowed = np.bincount(case.unit, ~case.allows(choice), case.units) == 0
        units, plots = np.flatnonzero(is_allowed), np.flatnonzero(is_allowed[case.unit])
        if not len(units):
            continue
        place = np.searchsorted(units, case.unit[plots])
        objective, entries = case.outcome(choice, plots)
        rows = np.concatenate([units, *(case.units + row for row, _ in entries)])
        values = np.concatenate([np.ones(len(units)), *(value for _, value in entries)])
        where = np.concatenate([np.arange(len(units)), *[place] * len(entries)])
        blocks.append(
            sp.csc_array(
                (values, (rows.astype(np.int32), where.astype(np.int32))),
                (case.units + case.height, len(units)),
            )
        )
        blocks[-1].eliminate_zeros()
        costs.append(case.sign * np.bincount(place, objective))
        planted.append(np.bincount(place, case.area[plots]) * bool(choice.season))
        columns.append((choice, units))
    if len(np.unique(np.concatenate([units for _, units in columns]))) < case.units:
        sys.exit("a plot or a block has no prescription")
    c, A = np.concatenate(costs), sp.hstack(blocks, format="csc")
    low, high = np.r_[np.ones(case.units), case.low], np.r_[np.ones(case.units), case.high]

    if {"max_new_varieties", "min_new_area_ha"} & set(case.limits):  # a switch for each variety
        n, most = (
            len(case.names),
            case.area[case.replant != "no"].sum() if case.count == 1 else case.area.sum(),
        )
        most = np.minimum(
            most,
            case.area.sum() * numbers(case.varieties, "max_area_share", case.limits.get("max_area_share", 1))
            if case.count == 1
            else most,
        )
        variety = np.concatenate([np.full(len(units), max(choice.variety, 0)) for choice, units in columns])
        new_area = sp.csc_array((np.concatenate(planted), (variety, np.arange(len(c)))), (n, len(c)))
        A = sp.block_array(
            [
                [A, None],
                [new_area, -sp.diags_array(most * np.ones(n))],
                [new_area, -case.limits.get("min_new_area_ha", 0.0) * sp.eye_array(n)],
                [None, np.ones((1, n))],
            ],
            format="csc",
        )
        A.eliminate_zeros()
        c = np.r_[c, np.zeros(n)]
        low = np.r_[low, np.full(n, -np.inf), np.zeros(n), 0]
        high = np.r_[high, np.zeros(n), np.full(n, np.inf), case.limits.get("max_new_varieties", n)]
    binding = np.isfinite(low) | np.isfinite(high)
    return (
        c,
        A if binding.all() else A[binding],
        low[binding],
        high[binding],
        np.ones(len(c)),
        np.ones(len(c), bool),
    ), columns
