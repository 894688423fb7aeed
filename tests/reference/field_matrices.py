"""The flow model of a case with rules and ages, as matrices for a peer."""

import itertools

import numpy as np
import scipy.sparse as sp
from field_case import START, Case, State


def matrices(case: Case) -> tuple[tuple, list[tuple[int, State, np.ndarray]]]:
    """The problem as reference.matrices gives it, and each arc's season, state and units, in the columns'
    order.
    """
    triplets, costs, arcs, width = [], [], [], 0
    low, high, height = (
        [case.low, np.ones(case.units)],
        [case.high, np.ones(case.units)],
        case.height + case.units,
    )
    reached = {
        START: (case.height, np.ones(case.units, bool))
    }  # each state's first row, and the units that get there
    first_cuts = []
    for season in range(1, case.count + 1):
        following: dict[State, tuple[int, np.ndarray]] = {}
        for before, (leaving, there) in reached.items():
            for after in case.successors(season, before):
                is_allowed = there & (
                    np.bincount(
                        case.unit, ~case.allows_step(np.arange(len(case.plots)), season, before, after)
                    )
                    == 0
                )
                units, plots = np.flatnonzero(is_allowed), np.flatnonzero(is_allowed[case.unit])
                if not len(units):
                    continue
                place, columns = np.searchsorted(units, case.unit[plots]), width + np.arange(len(units))
                objective, entries = case.step(plots, season, before, after)
                triplets += [
                    (row[value != 0], width + place[value != 0], value[value != 0]) for row, value in entries
                ]
                triplets.append((leaving + units, columns, np.ones(len(units))))
                if season < case.count:
                    if after not in following:
                        following[after], height = (height, np.zeros(case.units, bool)), height + case.units
                        low.append(np.zeros(case.units)), high.append(np.zeros(case.units))
                    following[after][1][units] = True
                    triplets.append((following[after][0] + units, columns, -np.ones(len(units))))
                if season == 1 and not after.replanted:
                    first_cuts.append(
                        (after.period, dict(zip(units.tolist(), columns.tolist(), strict=True)))
                    )
                costs.append(case.sign * np.bincount(place, objective))
                arcs.append((season, after, units))
                width += len(units)
        reached = following

    def add_row(terms: dict[int, float], least: float, most: float) -> None:
        nonlocal height
        triplets.append((np.full(len(terms), height), np.array(list(terms)), np.array(list(terms.values()))))
        low.append([least]), high.append([most])
        height += 1

    for plots, span in case.groups:  # a switch for each window
        units, windows = np.unique(case.unit[plots]).tolist(), len(case.labels) - span + 1
        if len(units) > 1 and windows > 1:
            add_row({width + w: 1.0 for w in range(windows)}, 1, 1)
            for (period, column), unit in itertools.product(first_cuts, units):
                if unit in column:
                    add_row(
                        {column[unit]: 1.0}
                        | {width + w: -1.0 for w in range(windows) if w <= period < w + span},
                        -np.inf,
                        0,
                    )
            costs.append(np.zeros(windows))
            width += windows
    soft = np.flatnonzero(np.isfinite(case.price) & (np.isfinite(case.low) | np.isfinite(case.high)))
    triplets.append((soft, width + np.arange(len(soft)), np.where(np.isfinite(case.low[soft]), 1.0, -1.0)))
    c, integer = np.concatenate([*costs, case.price[soft]]), np.arange(width + len(soft)) < width
    rows, columns, values = map(np.concatenate, zip(*triplets, strict=True))
    A, low, high = (
        sp.csr_array((values, (rows, columns)), (height, len(c))),
        np.concatenate(low),
        np.concatenate(high),
    )
    kept = (np.isfinite(low) | np.isfinite(high)) & ((np.diff(A.indptr) > 0) | (low > 0) | (high < 0))
    return (c, A[kept].tocsc(), low[kept], high[kept], np.where(integer, 1, np.inf), integer), arcs
