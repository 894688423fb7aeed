"""Kinds of fault that users report against other solvers."""

import numpy as np
import pytest
import scipy.sparse as sp
from random_problems import assignment, general, rescaled

import pdbb

INF = np.inf


@pytest.mark.parametrize("big", [1e6, 1e8, 1e12])
@pytest.mark.parametrize("limit_is_a_row", [False, True])
def test_a_big_m_does_not_let_flow_through_a_closed_switch(big, limit_is_a_row):
    upper = [INF if limit_is_a_row else 4, 1]
    result = pdbb.solve(pdbb.Problem([-2, 5], [[1, -big], [1, 0]], -INF, [0, 4], upper=upper, integer=[0, 1]))
    assert (result.status, result.objective) == ("optimal", pytest.approx(-3))
    assert result.x[1] == 1


@pytest.mark.parametrize(
    ("problem", "status"),
    [
        (pdbb.Problem([0], [[4]], 6, 6, integer=True), "infeasible"),
        (pdbb.Problem([0, 0], [[6, -10]], 1, 1, lower=-INF, integer=True), "infeasible"),
        (pdbb.Problem([1, 1], [[6, -10]], 1, 1, lower=-INF, integer=True), "infeasible"),
        (pdbb.Problem([1, 1], [[0.6, -1.0]], 0.1, 0.1, lower=-INF, integer=True), "infeasible"),
        (pdbb.Problem([1, 1], [[0, 0]], 2, INF), "infeasible"),
        (pdbb.Problem([-1, 0], [[1, -1]], -INF, 1, integer=True), "unbounded"),
    ],
)
def test_statuses(problem, status):
    assert pdbb.solve(problem, node_limit=100).status == status


def test_no_rows():
    result = pdbb.solve(pdbb.Problem([2, -3], np.zeros((0, 2)), [], [], [1, 0], [4, 5]))
    assert (result.status, result.objective) == ("optimal", -13)


@pytest.mark.parametrize(
    "make", [general, lambda seed: general(seed, size=80), lambda seed: general(seed, 0.5, True), assignment]
)
def test_rescaling_keeps_the_optimum(make):
    for seed in range(60):
        plain, result = pdbb.solve(make(seed), gap=0), pdbb.solve(rescaled(make(seed), seed), gap=0)
        assert result.status == plain.status, seed
        assert plain.x is None or result.objective == pytest.approx(plain.objective, 1e-6, 1e-6), seed


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("far", [9, INF])
@pytest.mark.parametrize(("need", "least"), [(0, 0), (0.5, 2.5), (3.5, 3.5), (7654321, 7654321)])
def test_a_semicontinuous_column_is_zero_or_within_its_bounds(integer, sign, far, need, least):
    lower, upper = sorted([2.5 * sign, far * sign])
    problem = pdbb.Problem([sign], [[sign]], need, INF, lower, upper, integer, semicontinuous=True)
    result = pdbb.solve(problem, gap=0)
    if need > far:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal"
        assert result.x == pytest.approx([sign * (np.ceil(least) if integer else least)])
        assert pdbb.solve(problem, relax=True).objective == pytest.approx(need, 1e-9, 1e-8)


def test_dense_columns_and_dependent_rows():
    """Least absolute deviations: three free columns touch every row, and each row is there twice."""
    rng = np.random.default_rng(0)
    features, eye = rng.normal(size=(300, 3)), sp.eye_array(300)
    targets = features @ [1, -2, 3]
    targets[:10] += 5
    A = sp.vstack([sp.hstack([features, eye, -eye])] * 2)
    sides = np.tile(targets, 2)
    result = pdbb.solve(
        pdbb.Problem(np.r_[0, 0, 0, np.ones(600)], A, sides, sides, np.r_[[-INF] * 3, np.zeros(600)])
    )
    assert result.status == "optimal"
    assert result.x[:3] == pytest.approx([1, -2, 3])
    assert result.objective == pytest.approx(50)
