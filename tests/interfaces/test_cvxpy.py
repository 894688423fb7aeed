"""The CVXPY solver, through CVXPY and against the HiGHS that it drives."""

import cvxpy as cp
import numpy as np
import pytest

import pdbb
from pdbb.cvxpy import PDBB


def near(expected):
    return pytest.approx(expected, rel=1e-5, abs=1e-5)


def packing(knapsack, constant=0):
    values, weights, capacities = knapsack
    items = cp.Variable(len(values), boolean=True)
    return cp.Problem(cp.Maximize(values @ items + constant), [weights @ items <= capacities])


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
@pytest.mark.parametrize("seed", range(4))
def test_an_lp_has_the_values_and_duals_of_highs(seed, sense):
    rng, answers = np.random.default_rng(seed), []
    c, A = rng.normal(size=6), rng.normal(size=(6, 6))
    for solver in (PDBB(), cp.HIGHS):
        x = cp.Variable(6, bounds=[-1, 2])
        rows = [A[:3] @ x <= 1, A[3:5] @ x == 0, A[5] @ x >= -0.5]
        problem = cp.Problem(sense(c @ x + 7), rows)
        problem.solve(solver=solver)
        assert problem.status == cp.OPTIMAL
        duals = [row.dual_value for row in rows]
        answers.append(np.hstack([problem.value, problem.solution.opt_val, x.value, *duals]))
    assert answers[0] == near(answers[1])


def test_whatever_reduces_to_an_lp_is_solved():
    x = cp.Variable()
    problem = cp.Problem(cp.Minimize(cp.norm1(x - np.array([1, 2, 9]))))
    assert (problem.solve(solver=PDBB()), x.value) == (near(8), near(2))
    stats = problem.solver_stats
    assert (stats.solver_name, stats.num_iters) == ("PDBB", stats.extra_stats.iterations)


def test_bounds_alone_are_enough():
    x = cp.Variable(2, bounds=[np.array([1, 0]), np.array([4, 5])])
    assert cp.Problem(cp.Minimize(2 * x[0] - 3 * x[1])).solve(solver=PDBB()) == near(-13)


def test_boolean_integer_and_continuous_variables_together():
    share, count = cp.Variable(nonneg=True), cp.Variable(integer=True)
    pairs = cp.Variable((2, 3), boolean=True)
    costs = np.array([[1, -1, 2], [-3, 4, -5]])
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(costs, pairs)) + count + share), [2 * count >= -5])
    assert problem.solve(solver=PDBB()) == near(-11)
    assert (pairs.value.tolist(), count.value, share.value) == ((costs < 0).tolist(), -2, near(0))


@pytest.mark.parametrize("integer", [False, True])
def test_infeasible_and_unbounded(integer):
    x = cp.Variable(2, integer=integer)
    impossible = cp.Problem(cp.Minimize(x[0]), [x >= 1, cp.sum(x) <= 1])
    assert (impossible.solve(solver=PDBB()), impossible.status, x.value) == (np.inf, cp.INFEASIBLE, None)
    endless = cp.Problem(cp.Maximize(x[0]), [x >= 0, x[0] - x[1] <= 1])
    assert (endless.solve(solver=PDBB()), endless.status) == (np.inf, cp.UNBOUNDED)


@pytest.mark.filterwarnings("error:start is not feasible")
def test_a_parameter_may_change_between_solves():
    x, ceiling, solver = cp.Variable(integer=True), cp.Parameter(), PDBB()
    problem = cp.Problem(cp.Maximize(x + ceiling), [x <= ceiling])
    for value, expected in ((3.5, 6.5), (1.5, 2.5), (7.25, 14.25)):
        ceiling.value = value
        assert (problem.solve(solver=solver), problem.solution.opt_val) == (near(expected), near(expected))


def test_the_gap_counts_the_constant(knapsack):
    best = packing(knapsack).solve(solver=cp.HIGHS, mip_rel_gap=0)
    problem = packing(knapsack, 1 - best)
    assert problem.solve(solver=PDBB(), gap=0.1, threads=1) >= 0.9
    assert problem.solver_stats.extra_stats.objective == near(-problem.value)


def test_a_limit_is_never_called_optimal(knapsack):
    problem, solver = packing(knapsack), PDBB()
    with pytest.raises(cp.SolverError, match="time_limit"):
        problem.solve(solver=solver, time_limit=0)
    value = problem.solve(solver=solver, gap=0.5)
    with pytest.warns(UserWarning, match="Solution may be inaccurate"):
        assert problem.solve(solver=solver, warm_start=True, node_limit=0) == near(value)
    assert problem.status == cp.USER_LIMIT


def test_what_it_cannot_take_is_refused():
    x = cp.Variable(2)
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.sum_squares(x - 1))).solve(solver=PDBB())
    with pytest.raises(pdbb.InputError, match="unknown option mip_gap; PDBB takes gap"):
        cp.Problem(cp.Minimize(cp.sum(x)), [x >= 1]).solve(solver=PDBB(), mip_gap=0)
