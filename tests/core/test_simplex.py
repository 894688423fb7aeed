"""The simplex on its own, and the interface that a search needs of it."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
from families import family_problem
from random_problems import assignment, general, scipy_answer
from resolves import resolve_ratio

import pdbb
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.simplex.simplex import Simplex
from pdbb._solver.lp.simplex import BASIC, with_only_rows, with_rows
from pdbb._solver.model import build_model

OUTCOMES = {"optimal": Outcome.SOLVED, "infeasible": Outcome.INFEASIBLE, "unbounded": Outcome.UNBOUNDED}
MONITOR = SimpleNamespace(poll=lambda: None)
makers = pytest.mark.parametrize(
    "make", [lambda seed: general(seed, size=25), assignment], ids=["general", "gub"]
)


def solved(make, count=60):
    """The models that have an optimum, each with its simplex there."""
    for problem in map(make, range(count)):
        model = build_model(problem, True)[0]
        simplex = Simplex(model, MONITOR.poll)
        if simplex.solve() == Outcome.SOLVED:
            yield model, simplex


def assert_right(model, simplex, outcome):
    """Against HiGHS on the model with the simplex's present bounds."""
    matrix, n = model.matrix, model.columns
    groups = sp.csr_array(
        (np.ones(matrix.grouped), np.arange(matrix.grouped), matrix.group_starts), (matrix.groups, n)
    )
    sides = (np.append(bounds[n:], np.ones(matrix.groups)) for bounds in (simplex.lower, simplex.upper))
    A = sp.vstack([model.sparse, groups])
    status, objective = scipy_answer(
        pdbb.Problem(model.cost, A, *sides, simplex.lower[:n], simplex.upper[:n], offset=model.offset)
    )
    assert outcome == OUTCOMES[status]
    if objective is not None:
        assert (simplex.objective, simplex.bound) == pytest.approx((objective, objective), abs=1e-6)


@makers
def test_from_the_slack_basis(make):
    for problem in map(make, range(150)):
        model = build_model(problem, True)[0]
        simplex = Simplex(model, MONITOR.poll)
        assert_right(model, simplex, simplex.solve())


@makers
def test_bounds_change_and_a_saved_basis_comes_back(make):
    rng = np.random.default_rng(0)
    for model, simplex in solved(make):
        basis, objective = simplex.save_basis(), simplex.objective
        for j in rng.integers(model.columns, size=4):
            if rng.random() < 0.5:
                simplex.upper[j] = max(np.ceil(simplex.values[j]) - 1, simplex.lower[j])
            else:
                simplex.lower[j] = min(np.floor(simplex.values[j]) + 1, simplex.upper[j])
            assert_right(model, simplex, simplex.solve())
        simplex.lower[:], simplex.upper[:] = model.lower, model.upper
        simplex.restore_basis(basis)
        assert (simplex.solve(most_pivots=0), simplex.objective) == (Outcome.SOLVED, pytest.approx(objective))


@makers
def test_any_bytes_of_the_right_length_are_a_start(make):
    rng = np.random.default_rng(1)
    for model, simplex in solved(make):
        simplex.restore_basis(rng.integers(0, 4, len(simplex.save_basis()), np.uint8).tobytes())
        assert_right(model, simplex, simplex.solve())
        with pytest.raises(ValueError, match="not one of this model"):
            simplex.restore_basis(b"")


@makers
def test_rows_come_and_go(make):
    rng = np.random.default_rng(2)
    for model, simplex in solved(make):
        rows = sp.csr_array(rng.integers(-2, 3, (2, model.columns)).astype(float))
        sides = rows @ simplex.values[: model.columns] + [-0.5, 1]
        model, simplex = with_rows(model, simplex, rows, np.full(2, -np.inf), sides, MONITOR)
        assert_right(model, simplex, simplex.solve())
        model, simplex = with_only_rows(model, simplex, rng.random(model.matrix.rows) < 0.7, MONITOR)
        assert_right(model, simplex, simplex.solve())


@makers
def test_a_row_of_the_tableau_holds_at_another_point(make):
    for model, simplex in solved(make):
        here, basis = simplex.values.copy(), np.frombuffer(simplex.save_basis(), np.uint8)[: len(model.lower)]
        rows = {j: simplex.tableau_row(j) for j in np.flatnonzero(basis == BASIC)}
        other = Simplex(SimpleNamespace(**vars(model) | {"cost": 0 * model.cost}), MONITOR.poll)
        assert other.solve() == Outcome.SOLVED
        for j, (variables, entries) in rows.items():
            step = other.values - here
            assert step[j] + entries @ step[variables] == pytest.approx(0, abs=1e-6)


def test_the_benchmark_of_branching_runs_and_both_methods_agree():
    assert resolve_ratio(family_problem("mill", 40)) > 0


def test_a_cutoff_stops_it_early_with_a_proved_bound():
    model = build_model(family_problem("mill", 300), True)[0]
    whole, early = Simplex(model, MONITOR.poll), Simplex(model, MONITOR.poll)
    assert (whole.solve(), early.solve(most_pivots=0)) == (Outcome.SOLVED, Outcome.EXHAUSTED)
    cutoff = (early.bound + whole.objective) / 2
    assert early.solve(cutoff) == Outcome.CUT_OFF
    assert cutoff <= early.bound <= whole.objective
    assert early.pivots < whole.pivots
    assert whole.working_size == model.matrix.rows < 30


def test_a_poll_can_stop_it_and_it_goes_on_afterwards():
    polls = []

    def poll():
        polls.append(None)
        if len(polls) == 1:
            raise KeyboardInterrupt

    problem = family_problem("paper", 1500)
    simplex = Simplex(build_model(problem, True)[0], poll)
    with pytest.raises(KeyboardInterrupt):
        simplex.solve()
    assert simplex.solve() == Outcome.SOLVED
    assert simplex.objective == pytest.approx(pdbb.solve(problem, relax=True).objective)


def test_the_time_limit_reaches_into_a_long_ratio_test():
    polled_at = []

    def poll():
        polled_at.append(simplex.pivots)
        if len(polled_at) == 10:
            raise TimeoutError

    simplex = Simplex(build_model(family_problem("mill", 10_000), True)[0], poll)
    with pytest.raises(TimeoutError):
        simplex.solve()
    assert len(set(polled_at)) < 5
