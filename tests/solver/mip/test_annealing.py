"""Plans for wide assignment models, stored or unlisted, and the limits of a solve on them."""

import numpy as np
import pytest
import scipy.sparse as sp
from random_problems import assert_agrees, assert_feasible, scipy_answer
from wide_paths import KINDS, Unlisted, as_if_wide, jobs, solve_unlisted

import pdbb
from pdbb._core.mip.annealing import Annealing
from pdbb._solver.model import build_model

GROUPS = 60


@pytest.fixture(scope="module")
def tight():
    return jobs("plain", GROUPS, 80, machines=12, room=0.8)


def unlisted(problem, **options):
    return solve_unlisted(Unlisted(problem, GROUPS), **options)


def walked(problem, seed):
    model = build_model(problem, False)[0]
    rows, start = model.matrix.rows, np.array(model.matrix.group_starts[:-1])
    walk = Annealing(model, np.zeros(rows), start, 20.0, np.ones(rows), seed)
    for temperature in (0.1, 0.02, 0.005):
        walk.temperature = temperature
        walk.run(50, -np.inf)
        walk.survey()
    x = np.zeros(len(problem.c))
    x[model.origin[walk.best]] = 1
    return x, walk.objective


@pytest.mark.parametrize("seed", range(3))
def test_a_walk_from_a_broken_plan_ends_feasible_and_repeats(tight, seed):
    x, objective = walked(tight, seed)
    activity = tight.A @ x
    assert (tight.row_lower - 1e-9 <= activity).all()
    assert (activity <= tight.row_upper + 1e-9).all()
    assert objective == pytest.approx(tight.c @ x)
    assert np.array_equal(walked(tight, seed)[0], x)


def test_a_small_walk_has_every_column_though_they_tie(monkeypatch, vary):
    """A Latin square: every cell takes a symbol, at no cost, so all the reduced costs are 0."""
    side, sizes = 7, []
    cell, (row, column, symbol) = np.arange(side**3), np.indices((side,) * 3).reshape(3, -1)
    pairs = [(row, column), (row, symbol), (column, symbol)]
    A = sp.vstack([sp.coo_array((np.ones(len(cell)), (side * a + b, cell))) for a, b in pairs])
    monkeypatch.setattr(
        "pdbb._solver.mip.heuristics.annealing.Annealing",
        lambda near, *rest: sizes.append(near.columns) or Annealing(near, *rest),
    )
    vary({"repair.budget.share": 0, "chains.budget.share": 0, "annealing.budget.share": 1e6})
    assert pdbb.solve(pdbb.Problem(0 * cell, A, 1, 1, 0, 1, True)).status == "optimal"
    assert sizes[0] == side**3


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_is_that_of_highs(vary, kind, seed):
    problem = jobs(kind, 6, 8, seed, machines=3)
    expected = scipy_answer(problem)
    vary(as_if_wide(most_listed=2 * seed))
    assert_agrees(problem, pdbb.solve(problem, gap=0), expected)
    if np.isfinite(problem.upper).all():
        assert_agrees(problem, solve_unlisted(Unlisted(problem, 6), gap=0), expected)


@pytest.mark.parametrize("solve", [pdbb.solve, unlisted])
def test_the_answer_does_not_depend_on_threads(tight, solve):
    one, many = (solve(tight, gap=0.003, threads=threads) for threads in (1, 4))
    assert one.status == many.status == "optimal"
    assert_feasible(tight, one)
    assert np.array_equal(one.x, many.x)
    assert (one.bound, one.iterations, one.nodes) == (many.bound, many.iterations, many.nodes)


@pytest.mark.parametrize("relax", [True, False])
def test_no_time(tight, relax):
    result = unlisted(tight, time_limit=0, relax=relax)
    assert (result.status, result.x) == ("time_limit", None)


def test_a_callback_stops_at_the_first_plan_and_keeps_it(tight):
    result = unlisted(tight, gap=0, callback=lambda progress: progress.objective is not None)
    assert result.status == "interrupted"
    assert_feasible(tight, result)


def test_a_node_limit_keeps_the_plan_and_a_true_bound(tight):
    result = unlisted(tight, gap=0, node_limit=1)
    assert (result.status, result.nodes) == ("node_limit", 1)
    assert_feasible(tight, result)
    assert result.bound == pytest.approx(scipy_answer(tight, relax=True)[1], rel=1e-4)


def test_a_start_is_kept_if_it_is_feasible(tight):
    x, objective = walked(tight, 0)
    assert unlisted(tight, start=x, node_limit=0).objective == pytest.approx(objective)
    for wrong in (0 * x, x / 2, np.ones(len(x))):
        with pytest.warns(UserWarning, match="start is not feasible"):
            assert unlisted(tight, start=wrong, node_limit=0).x is None


@pytest.mark.parametrize("kind", ["plain", "switches", "ties", "no rows"])
def test_the_papers_method_claims_no_more_than_it_proves(vary, kind):
    problem = jobs(kind, 12, 12, machines=3)
    optimum = scipy_answer(problem)[1]
    vary(as_if_wide())
    result = solve_unlisted(Unlisted(problem, 12), gap=0, method="paper")
    assert_feasible(problem, result)
    assert result.bound <= optimum + 1e-6
    assert result.status == "feasible" or result.objective == pytest.approx(optimum)
