"""The varieties that are planted too late to be cut within the seasons that are planned.

They add nothing to the objective, so the search takes any. Among the plans that differ only in those, a
second, small program finds the one whose first cuts would be worth most.
"""

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Floats
from pdbb._problem import Problem
from pdbb._result import SparsePoint
from pdbb._solver import limiting_search, solve
from pdbb.cane._case.case import Case, codes, shape
from pdbb.cane._case.horizon import horizon
from pdbb.cane._model.measures import MEASURES, Amounts, measures_of
from pdbb.cane._model.plot_data import Plots
from pdbb.cane._model.prescriptions import Prescriptions, by_plot
from pdbb.cane._model.program import Program
from pdbb.cane._model.steps import Steps

GAP = 1e-6
WORK = 2e7  # about nanoseconds, after the root. The best varieties so far are then kept


def with_best_late_varieties(program: Program, point: SparsePoint, time_limit: float | None) -> SparsePoint:
    """Return a whole plan with its late varieties chosen again.

    It still meets the limits, and its objective is no worse.
    """
    span, varieties = horizon(program.case), shape(program.case)[1]
    if not span.idle or varieties == 1:
        return point
    taken = program.prescriptions(point.groups, point.choices)
    late = np.flatnonzero(taken.replanted & (taken.replant_season > span.count - span.idle))
    if not len(late):
        return point
    late = late[np.argsort(point.groups[late])]
    others = taken[late.repeat(varieties)]
    others = Prescriptions(
        others.plot, np.tile(np.arange(varieties), len(late)), others.replant_season, others.periods
    )
    choices, is_allowed = program.choices(others)
    others, choices, owner = others[is_allowed], choices[is_allowed], np.flatnonzero(is_allowed) // varieties
    is_taken = choices == point.choices[late][owner]
    problem = _problem(program, point, others, choices, np.flatnonzero(is_taken)[owner], owner)
    with limiting_search(WORK):
        x = solve(problem, GAP, time_limit, threads=1, start=np.append(is_taken, point.side_values)).x
    if x is None:
        return point
    better = point.choices.copy()
    better[late] = choices[x[: len(choices)] > 0.5]
    return point._replace(choices=better, side_values=x[len(choices) :])


def _problem(
    program: Program,
    point: SparsePoint,
    others: Prescriptions,
    choices: np.ndarray,
    taken: np.ndarray,
    owner: np.ndarray,
) -> Problem:
    """Build the program that chooses the late varieties.

    Its columns are the `others`, each less its unit's `taken` one, and then the side columns. Its rows are
    one for each late unit, those of the limits, and one that keeps the objective.
    """
    part, count, units = program.listed_part, len(choices), int(owner[-1]) + 1
    c, A = program.build(others.plot.astype(np.int32), choices)
    activity = np.asarray(program.build(point.groups, point.choices)[1] @ point.values)
    by_side = np.asarray(part.A @ point.side_values)
    loss = program.sense * np.append(c - c[taken], part.c)
    matrix = sp.vstack(
        [
            sp.csr_array((np.ones(count), (owner, np.arange(count))), shape=(units, len(loss))),
            sp.hstack([A - A[:, taken], part.A]),
            sp.csr_array(loss[None]),
        ]
    )
    # The plan may miss a row by its tolerance, and must still be a point.
    lower = np.minimum(part.row_lower - activity, by_side)
    upper = np.maximum(part.row_upper - activity, by_side)
    return Problem(
        np.append(_first_cut_worth(program.case, others), np.zeros(len(part.c))),
        matrix,
        np.concatenate([np.ones(units), lower, [-np.inf]]),
        np.concatenate([np.ones(units), upper, [loss[count:] @ point.side_values]]),
        np.append(np.zeros(count), part.lower),
        np.append(np.ones(count), part.upper),
        np.append(np.ones(count, bool), part.integer),
        maximize=True,
    )


def _first_cut_worth(case: Case, of_units: Prescriptions) -> Floats:
    """Return what each unit's new cane would be worth at its first cut, in its best period.

    Worth is the objective if that is maximised, or else the margin if the case has one, or else the tonnes.
    """
    measure, known = case.settings["objective"], codes(case)
    if not MEASURES[measure].maximised:
        measure = "margin" if "margin" in measures_of(case) else "cane_t"
    # Each prescription's number goes along as its share, to find it again among the plots.
    spread = by_plot(case, of_units, np.arange(len(of_units), dtype=float))
    given, owner = spread.prescriptions, spread.share.astype(np.intp)
    land = Plots(case, given.plot, given.variety)
    season = given.replant_season.astype(np.intp) + horizon(case).idle
    worth = np.full(len(of_units), -np.inf)
    for period, is_ripe in enumerate(known.calendar.in_season.T):
        periods = np.full(len(given), period)
        amounts = Amounts(Steps(case, land, season, given.replant_season, given.variety, periods, periods))
        then = np.bincount(owner, amounts[measure], len(of_units))
        worth = np.where(is_ripe[of_units.variety], np.maximum(worth, then), worth)
    return worth
