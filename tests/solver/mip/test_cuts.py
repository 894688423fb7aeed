"""No separator removes a point of the model, and each finds the cuts that it is known for."""

import itertools
from collections import Counter

import numpy as np
import pytest
from classic_problems import CLASSICS
from random_problems import assert_agrees, assignment, general, rescaled, scipy_answer
from scipy.optimize import Bounds, LinearConstraint, milp
from search_parts import model_and_monitor, with_cuts

import pdbb
from pdbb._solver.mip.cuts import loop

INF = np.inf


def mixed(seed):
    return general(seed, 0.6, bounded=True, size=14)


def stable_set(seed):
    rng = np.random.default_rng(seed)
    edges = [pair for pair in itertools.combinations(range(12), 2) if rng.random() < 0.35]
    A = np.zeros((len(edges), 12))
    np.put_along_axis(A, np.array(edges), 1, axis=1)
    return pdbb.Problem(rng.integers(3, 6, 12), A, -INF, 1, 0, 1, True, maximize=True)


def sequencing(seed, jobs=5):
    """One machine, with the least sum of weighted starts and the usual big M."""
    rng, pairs = np.random.default_rng(seed), list(itertools.combinations(range(jobs), 2))
    length, A, lower = rng.integers(1, 20, jobs), np.zeros((2 * len(pairs), jobs + len(pairs))), []
    for k, (a, b) in enumerate(pairs):
        A[2 * k, [b, a, jobs + k]], A[2 * k + 1, [a, b, jobs + k]] = (1, -1, -100), (1, -1, 100)
        lower += [length[a] - 100, length[b]]
    is_order = np.arange(A.shape[1]) >= jobs
    c = rng.uniform(1, 3, A.shape[1]) * ~is_order
    return pdbb.Problem(c, A, lower, INF, 0, np.where(is_order, 1, 80), is_order)


def points_of(problem, count):
    """Its optimum, and those of other objectives."""
    rng, rows = np.random.default_rng(0), LinearConstraint(problem.A, problem.row_lower, problem.row_upper)
    costs = [problem.c * (-1 if problem.maximize else 1), *rng.normal(size=(count, len(problem.c)))]
    bounds = Bounds(np.maximum(problem.lower, -1e4), np.minimum(problem.upper, 1e4))
    found = (milp(c, constraints=rows, integrality=problem.integer, bounds=bounds).x for c in costs)
    return [x for x in found if x is not None]


def strengthen(problem):
    model, monitor = model_and_monitor(problem)
    return model, with_cuts(model, monitor)


def test_known_points_survive_every_cut(monkeypatch):
    found, cuts, names = Counter(), [], {separator.__name__ for separator in loop.SEPARATORS}

    def recorded(separator):
        def separate(point):
            cuts.extend(new := [(separator.__name__, cut) for cut in separator(point)])
            return [cut for _, cut in new]

        return separate

    monkeypatch.setattr(loop, "SEPARATORS", tuple(map(recorded, loop.SEPARATORS)))
    for make, seed in itertools.product([*CLASSICS, assignment, mixed, stable_set, sequencing], range(6)):
        cuts.clear()
        model, _ = strengthen(problem := make(seed))
        for x in points_of(problem, 2) if cuts else ():
            for name, cut in cuts:
                terms = cut.coefficients * x[model.origin][cut.columns]
                size = np.abs(cut.coefficients).sum() + np.abs(terms).sum()
                assert terms.sum() <= cut.side + 1e-6 * size, (name, make.__name__, seed)
                found[name] += 1
    assert set(found) == names


CYCLE = np.eye(5) + np.roll(np.eye(5), 1, axis=1)
EDGES = np.array([np.eye(4)[a] + np.eye(4)[b] for a, b in itertools.combinations(range(4), 2)])


@pytest.mark.parametrize(
    ("separator", "problem", "optimum"),
    [
        (loop.zero_half_cuts, pdbb.Problem(-np.ones(5), CYCLE, -INF, 1, 0, 1, True), -2),
        (loop.clique_cuts, pdbb.Problem(-np.ones(4), EDGES, -INF, 1, 0, 1, True), -1),
        (loop.knapsack_cuts, pdbb.Problem(-np.ones(3), [[5, 6, 7]], -INF, 10, 0, 1, True), -1),
        (loop.gomory_cuts, pdbb.Problem([0, -1], [[3, 2], [-3, 2]], -INF, [6, 0], 0, 9, True), -1),
        (loop.mir_cuts, pdbb.Problem([1, 3], [[1, 1]], 2.5, INF, 0, 9, [True, False]), 3),
        (
            loop.implied_bound_cuts,
            pdbb.Problem([-1, -1, 5], [[1, 1, -100]], -INF, 0, 0, [2, 2, 1], [False, False, True]),
            0,
        ),
    ],
)
def test_each_separator_alone_closes_its_textbook_gap(monkeypatch, separator, problem, optimum):
    monkeypatch.setattr(loop, "SEPARATORS", (separator,))
    assert pdbb.solve(problem, relax=True).objective < optimum - 0.1
    assert strengthen(problem)[1].bound == pytest.approx(optimum, abs=1e-7)


def test_a_small_demand_under_a_big_m_opens_a_whole_path(monkeypatch):
    """Two arcs in a row, twice over, lead to a demand of 2. Each arc costs 1 to open."""
    flows = [[1, -1, 0, 0], [0, 0, 1, -1], [0, 1, 0, 1]]
    A = np.block([[np.array(flows), np.zeros((3, 4))], [np.eye(4), -5000 * np.eye(4)]])
    is_switch = np.arange(8) >= 4
    sides = [0, 0, 2, *[-INF] * 4], [0, 0, 2, 0, 0, 0, 0]
    problem = pdbb.Problem(1.0 * is_switch, A, *sides, 0, np.where(is_switch, 1, INF), is_switch)
    monkeypatch.setattr(loop, "SEPARATORS", (loop.mir_cuts,))
    assert strengthen(problem)[1].bound == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("make", [mixed, stable_set, sequencing])
def test_the_search_agrees_with_highs_in_any_units(make):
    for seed in range(15):
        expected = scipy_answer(problem := make(seed))
        assert_agrees(problem, pdbb.solve(problem, gap=0), expected)
        scaled = rescaled(problem, seed)
        assert_agrees(scaled, pdbb.solve(scaled, gap=0), expected)


def test_the_bound_is_the_least_that_was_proved_and_not_the_cutoff():
    gaps = []
    for problem in map(sequencing, range(10)):
        result = pdbb.solve(problem)
        assert result.bound <= scipy_answer(problem)[1] + 1e-5
        gaps.append(result.gap)
    assert np.median(gaps) < 1e-8


def test_statistics_name_the_parts_and_add_up_to_no_more_than_the_solve():
    result = pdbb.solve(sequencing(0))
    parts = result.statistics
    assert {"root", "gomory_cuts", "tree"} <= set(parts)
    assert sum(part["found"] for part in parts.values()) > 0
    assert 0 < sum(part["seconds"] for part in parts.values()) <= result.seconds
