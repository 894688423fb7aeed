"""Runs solvers on the files of a public set, and checks each answer against its reference."""

import math
import statistics
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from peers import in_own_process, run_highs

import pdbb

SECONDS = 60


def solved(row, problem, **options):
    """Return our result, which must not contradict the file's row of reference.csv."""
    result = pdbb.solve(problem, **options)
    print(row["file"], result, file=sys.stderr, flush=True)
    if row["status"] == "infeasible":
        assert result.x is None, row
        return result
    assert result.status not in ("infeasible", "unbounded"), row
    sign, reference = -1 if problem.maximize else 1, float(row["objective"])
    slip = 1e-6 * max(1, abs(reference))
    assert result.bound is None or sign * (result.bound - reference) <= slip, row
    assert result.x is None or row["status"] != "optimal" or sign * (result.objective - reference) >= -slip, (
        row
    )
    return result


def distance(row, result):
    """Return how far the result's objective is from the reference, relatively."""
    reference = float(row["objective"])
    return math.inf if result.x is None else abs(result.objective - reference) / max(1, abs(reference))


def name_of(row):
    return row["file"].split(".")[0]


def listed(names):
    return ", ".join(names) or "none"


def shifted_mean(seconds):
    return statistics.geometric_mean(s + 0.1 for s in seconds) - 0.1


def side_by_side(problems, ours, seconds, **options):
    """Return our results and HiGHS's. It works through the set on one core while pdbb does on another.

    `ours` is an iterator that solves each problem as it is asked for, and `options` go to HiGHS.
    """

    def by_highs(problem):
        return in_own_process(partial(run_highs, problem, **options), seconds)

    with ThreadPoolExecutor(1) as beside:
        peers = beside.map(by_highs, problems)
        return list(ours), list(peers)
