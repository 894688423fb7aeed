"""Status and objective against brute force and HiGHS, on seeded problems."""

import numpy as np
import pytest
import scipy.sparse as sp
from random_problems import assert_agrees, assignment, brute_force, general, scipy_answer
from scipy.optimize import linprog

import pdbb

BATCHES = [range(first, first + 50) for first in range(0, 200, 50)]
batches = pytest.mark.parametrize("seeds", BATCHES, ids=str)


def agree_on(problems, oracle, relax=False):
    statuses = set()
    for problem in problems:
        expected = oracle(problem)
        assert_agrees(problem, pdbb.solve(problem, gap=0, relax=relax), expected, relax)
        statuses.add(expected[0])
    assert statuses >= {"optimal", "infeasible"}


@batches
def test_tiny_integer_programs_match_brute_force(seeds):
    agree_on((general(seed, 1, bounded=True, size=4) for seed in seeds), brute_force)


@batches
def test_tiny_assignments_match_brute_force(seeds):
    agree_on((assignment(seed, 4, 3) for seed in seeds if seed % 7), brute_force)


@batches
@pytest.mark.parametrize("size", [9, 30, 150])
def test_linear_programs_match_highs(seeds, size):
    agree_on((general(seed, size=size) for seed in seeds), scipy_answer)


@batches
def test_mixed_integer_programs_match_highs(seeds):
    agree_on((general(seed, 0.6, bounded=True) for seed in seeds), scipy_answer)


@batches
@pytest.mark.parametrize("relax", [False, True])
def test_assignments_match_highs(seeds, relax):
    agree_on(map(assignment, seeds), lambda problem: scipy_answer(problem, relax), relax)


@pytest.mark.parametrize("seed", range(20))
def test_duals_match_linprog(seed):
    rng = np.random.default_rng(seed)
    A, c = rng.normal(size=(5, 12)), rng.normal(size=12)
    b = A @ rng.random(12)
    expected = linprog(c, A_ub=A[:3], b_ub=b[:3], A_eq=A[3:], b_eq=b[3:], bounds=(0, 1))
    result = pdbb.solve(pdbb.Problem(c, A, np.r_[[-np.inf] * 3, b[3:]], b, upper=1))
    assert result.objective == pytest.approx(expected.fun, abs=1e-7)
    assert result.duals == pytest.approx(
        np.r_[expected.ineqlin.marginals, expected.eqlin.marginals], abs=1e-5
    )
    assert result.reduced_costs == pytest.approx(
        expected.lower.marginals + expected.upper.marginals, abs=1e-5
    )


@pytest.mark.parametrize("make", [general, assignment, lambda seed: general(seed, size=4)])
def test_duals_prove_the_optimum(make):
    for problem in map(make, range(100)):
        result = pdbb.solve(problem, relax=True)
        if result.status != "optimal":
            continue
        assert result.reduced_costs == pytest.approx(problem.c - problem.A.T @ result.duals, abs=1e-8)
        prices = np.r_[result.duals, result.reduced_costs]
        at_lower = (prices > 0) != problem.maximize
        sides = np.where(
            at_lower, np.r_[problem.row_lower, problem.lower], np.r_[problem.row_upper, problem.upper]
        )
        matters = abs(prices) > 1e-7
        assert prices[matters] @ sides[matters] + problem.offset == pytest.approx(result.objective, abs=1e-5)


def test_a_point_that_diverges_is_not_taken_for_feasible():
    assert pdbb.solve(general(336, size=30)).status == "infeasible"


def test_rounding_noise_in_a_right_hand_side_is_not_scaled_up():
    problem = general(324, 0.6, bounded=True)
    assert_agrees(problem, pdbb.solve(problem, gap=0), scipy_answer(problem))


def test_huge_duals_give_no_false_bound():
    assert_agrees(general(1073), pdbb.solve(general(1073)), ("optimal", 15))


def test_a_square_assignment_with_every_cost_tied():
    eye, ones = sp.eye_array(30), np.ones((1, 30))
    A = sp.vstack([sp.kron(eye, ones), sp.kron(ones, eye)])
    problem = pdbb.Problem(np.full(900, 0.7), A, 1, 1, upper=1, integer=True)
    result = pdbb.solve(problem, gap=0)
    assert_agrees(problem, result, ("optimal", 21))
    assert result.nodes == 1
