"""Limits, callbacks, starts, and the paper's method."""

import numpy as np
import pytest
from random_problems import assert_feasible, scipy_answer

import pdbb


@pytest.fixture(scope="module")
def knapsack():
    rng = np.random.default_rng(3)
    weights = rng.uniform(10, 100, (4, 22))
    values = weights.mean(axis=0) + rng.uniform(0, 15, 22)
    return pdbb.Problem(
        values, weights, -np.inf, weights.sum(axis=1) / 2, upper=1, integer=True, maximize=True
    )


@pytest.fixture(scope="module")
def optimum(knapsack):
    return scipy_answer(knapsack)[1]


@pytest.mark.parametrize("nodes", [1, 2, 30])
def test_a_node_limit_leaves_a_valid_bound(knapsack, optimum, nodes):
    result = pdbb.solve(knapsack, node_limit=nodes)
    assert (result.status, result.nodes) == ("node_limit", nodes)
    assert result.bound >= optimum
    if result.x is not None:
        assert_feasible(knapsack, result)


@pytest.mark.parametrize("relax", [False, True])
def test_no_time_gives_no_claim(knapsack, relax):
    result = pdbb.solve(knapsack, time_limit=0, relax=relax)
    assert (result.status, result.x, result.objective) == ("time_limit", None, None)


@pytest.mark.parametrize("gap", [0, 1e-3, 0.02, 0.5, 3])
def test_the_gap_is_met_with_a_valid_bound(knapsack, optimum, gap):
    result = pdbb.solve(knapsack, gap=gap)
    assert result.status == "optimal"
    assert result.objective - 1e-6 <= optimum <= result.bound + 1e-6
    assert result.gap == pytest.approx((result.bound - result.objective) / result.objective, abs=1e-10)
    assert result.gap <= max(gap, 1e-9)


def test_progress_always_brackets_the_optimum(knapsack, optimum):
    seen = []
    pdbb.solve(knapsack, callback=seen.append)
    assert any(progress.gap is not None for progress in seen)
    for progress in seen:
        assert progress.objective is None or progress.objective <= optimum + 1e-6
        assert progress.bound is None or progress.bound >= optimum - 1e-6


def press_ctrl_c(progress):
    if progress.objective is not None:
        raise KeyboardInterrupt


@pytest.mark.parametrize("callback", [lambda progress: progress.objective is not None, press_ctrl_c])
def test_an_interrupted_solve_keeps_its_best_point(knapsack, optimum, callback):
    result = pdbb.solve(knapsack, callback=callback)
    assert result.status == "interrupted"
    assert result.bound >= optimum
    assert_feasible(knapsack, result)


def test_the_same_input_gives_the_same_answer(knapsack):
    first, second = pdbb.solve(knapsack), pdbb.solve(knapsack, threads=1)
    assert (first.x == second.x).all()
    assert (first.nodes, first.iterations, first.bound) == (second.nodes, second.iterations, second.bound)


def test_a_start_is_kept_until_beaten(knapsack, optimum):
    result = pdbb.solve(knapsack, start=pdbb.solve(knapsack, gap=0).x, node_limit=1)
    assert result.objective == pytest.approx(optimum)


@pytest.mark.parametrize("value", [1, 0.5, -1])
def test_an_infeasible_start_is_ignored_with_a_warning(knapsack, optimum, value):
    with pytest.warns(UserWarning, match="start is not feasible"):
        result = pdbb.solve(knapsack, gap=0, start=np.full(22, value))
    assert result.objective == pytest.approx(optimum)


def test_the_papers_fixing_can_miss_the_optimum_and_says_so():
    # The relaxation takes the first item whole, which leaves no room for either of the others.
    problem = pdbb.Problem([7, 5, 5], [[6, 5, 5]], -np.inf, 10, upper=1, integer=True, maximize=True)
    paper, exact = pdbb.solve(problem, method="paper"), pdbb.solve(problem)
    assert (paper.status, paper.objective) == ("feasible", 7)
    assert (exact.status, exact.objective) == ("optimal", 10)
    assert paper.bound >= 10


def test_the_papers_fixing_never_claims_infeasibility():
    problem = pdbb.Problem([7, 5, 5], [[6, 5, 5]], 10, 10.5, upper=1, integer=True, maximize=True)
    result = pdbb.solve(problem, method="paper")
    assert (result.status, result.objective) == ("optimal", 10)
