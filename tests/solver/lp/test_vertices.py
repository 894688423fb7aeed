"""The answers that people expect of an LP: vertices, modest duals, and rounded data taken as meant."""

import itertools
from functools import partial

import numpy as np
import pytest
from degenerate_lps import FAMILIES, UNIMODULAR, is_vertex, problems, sums
from families import family_problem
from random_problems import assert_agrees, assignment, general, scipy_answer

import pdbb
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.kkt.assignment import AssignmentBackend
from pdbb._core.kkt.dense import DenseBackend
from pdbb._core.model.standard_form import StandardForm
from pdbb._deadline import OutOfTime
from pdbb._solver.lp import linear, relaxed
from pdbb._solver.lp.ordering import sparse_backend

INF = np.inf
families = pytest.mark.parametrize("family", FAMILIES)
BACKENDS = {
    "dense": lambda model: (AssignmentBackend if model.matrix.groups else DenseBackend)(StandardForm(model)),
    "sparse": sparse_backend,
}


def two_by_two(costs, scale=1):
    """With a scale other than 1, no row is a group."""
    return pdbb.Problem(costs, sums(2, 2), scale, scale)


def thirds(third, integer=False):
    sides = [0.5, 0.5, third, third, third]
    if not integer:
        return pdbb.Problem([1, 2, 3, 3, 1, 2], sums(2, 3), sides, sides)
    A = np.block([[sums(2, 3), np.zeros((5, 1))], [np.eye(6)[0], -1]])  # the first route needs a switch
    return pdbb.Problem([1, 2, 3, 3, 1, 2, 0], A, [*sides, -INF], [*sides, 0], 0, 1, np.arange(7) == 6)


@pytest.fixture(params=BACKENDS)
def by_iteration_alone(request, monkeypatch):
    monkeypatch.setattr(relaxed, "choose_backend", BACKENDS[request.param])
    attempt = linear._by_simplex
    monkeypatch.setattr(
        linear, "_by_simplex", lambda model, monitor: None if model.matrix.rows else attempt(model, monitor)
    )
    return partial(pdbb.solve, crossover=False)


@pytest.mark.parametrize("scale", [1, 3])
def test_the_iteration_solves_every_two_by_two(by_iteration_alone, scale):
    for costs in itertools.product(range(1, 6), repeat=4):
        result = by_iteration_alone(two_by_two(costs, scale))
        assert result.objective == pytest.approx(scale * min(costs[0] + costs[3], costs[1] + costs[2])), costs
        assert (result.status, np.abs(result.duals).max() <= 20) == ("optimal", True), costs


@families
def test_the_iteration_alone_agrees_with_highs(by_iteration_alone, family):
    for problem in problems(family, range(40)):
        assert_agrees(problem, by_iteration_alone(problem), scipy_answer(problem))


def test_every_two_by_two_has_a_whole_answer_and_basic_duals():
    for costs in itertools.product(range(1, 6), repeat=4):
        result = pdbb.solve(two_by_two(costs))
        assert result.x.tolist() in ([1, 0, 0, 1], [0, 1, 1, 0])
        assert result.objective == result.duals.sum() == min(costs[0] + costs[3], costs[1] + costs[2])
        assert np.abs(result.duals).max() <= 10


def test_a_transportation_problem_has_its_whole_optimum_exactly():
    rng = np.random.default_rng(0)
    demand = rng.integers(10, 100, 50)
    supply = rng.multinomial(int(demand.sum() * 1.1), np.full(20, 1 / 20))
    sides = np.r_[np.full(20, -INF), demand], np.r_[supply, np.full(50, INF)]
    assert pdbb.solve(pdbb.Problem(rng.integers(1, 21, 1000), sums(20, 50), *sides)).objective == 4539


def test_a_tie_gives_a_vertex_unless_crossover_is_off():
    problem = pdbb.Problem([1, 1], [[1, 1]], -INF, 1, maximize=True)
    assert sorted(pdbb.solve(problem).x) == sorted(pdbb.linprog([-1, -1], [[1, 1]], [1]).x) == [0, 1]
    assert pdbb.solve(problem, crossover=False).x == pytest.approx([0.5, 0.5])


@families
def test_degenerate_lps_end_at_a_vertex_with_modest_duals(family):
    for problem in problems(family, range(100, 180)):
        result = pdbb.solve(problem)
        assert_agrees(problem, result, scipy_answer(problem))
        if result.status == "optimal":
            assert is_vertex(problem, result.x)
            assert np.abs(result.duals).max() <= 1e3 * (1 + np.abs(problem.c).max())
            if family in UNIMODULAR:
                assert (result.x % 1 == 0).all()
                assert (result.duals % 1 == 0).all()


@pytest.mark.parametrize("make", [general, assignment, partial(general, size=30)])
def test_any_lp_ends_at_a_vertex(make):
    for problem in map(make, range(100)):
        result = pdbb.solve(problem, relax=True)
        assert result.x is None or is_vertex(problem, result.x)


@pytest.mark.parametrize("family", ["paper", "mill"])
@pytest.mark.parametrize("shape", [None, "many ties"])
def test_a_sifted_relaxation_splits_few_plots_and_its_duals_suit_every_column(family, shape):
    for seed in range(1, 6):
        problem = family_problem(family, 2000, seed, shape)
        result, interior = pdbb.solve(problem, relax=True), pdbb.solve(problem, relax=True, crossover=False)
        assert result.objective == pytest.approx(interior.objective, rel=1e-8)
        assert np.count_nonzero(result.x) <= problem.A.shape[0]
        assert np.abs(result.reduced_costs @ result.x) <= 1e-9 * abs(result.objective)


@pytest.mark.parametrize("third", [0.33333333, float(np.float32(1 / 3)), 0.3333334 - 2e-8])
@pytest.mark.parametrize("options", [{}, {"crossover": False}])
@pytest.mark.parametrize("integer", [False, True])
def test_rounded_data_are_taken_as_meant(third, options, integer):
    problem = thirds(third, integer)
    result = pdbb.solve(problem, **options)
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(1.5, abs=max(1e-7, 6 * abs(third - 1 / 3))),
    )
    activity = problem.A @ result.x
    assert np.maximum(problem.row_lower - activity, activity - problem.row_upper).max() <= 1e-7


@pytest.mark.parametrize("third", [0.33333333, float(np.float32(1 / 3))])
def test_the_iteration_alone_takes_them_so_too(by_iteration_alone, third):
    assert by_iteration_alone(thirds(third)).objective == pytest.approx(1.5, abs=1e-7)


@families
@pytest.mark.parametrize(
    "rounding", [np.float32, partial(np.round, decimals=8)], ids=["float32", "8 decimals"]
)
def test_any_family_with_rounded_sides_keeps_its_optimum(family, rounding):
    for exact in problems(family, range(1000, 1025)):
        sides = (rounding(side / 7) for side in (exact.row_lower, exact.row_upper))
        problem = pdbb.Problem(
            exact.c, exact.A, *sides, exact.lower / 7, exact.upper / 7, maximize=exact.maximize
        )
        (status, objective), result = scipy_answer(exact), pdbb.solve(problem)
        assert result.status == status
        assert objective is None or result.objective == pytest.approx(objective / 7, abs=1e-5)


@pytest.mark.parametrize("integer", [False, True])
def test_infeasible_means_beyond_the_tolerance(integer):
    def status(third, tolerance=None):
        return pdbb.solve(thirds(third, integer), feasibility_tolerance=tolerance).status

    assert [status(0.333333), status(0.333333, 1e-6)] == ["infeasible", "optimal"]
    assert [status(0.33333333), status(0.33333333, 1e-10)] == ["optimal", "infeasible"]


def test_rows_of_integers_are_exact_unless_a_tolerance_is_given():
    problem = pdbb.Problem([1, 1, 1], [[0.33333333] * 3], 1, 1, upper=1, integer=True)
    assert pdbb.solve(problem).status == "infeasible"
    assert pdbb.solve(problem, feasibility_tolerance=1e-6).objective == 3


def test_small_coefficients_get_a_small_tolerance():
    assert pdbb.solve(pdbb.Problem([1], [[1e-9]], 1e-8, INF, upper=1)).status == "infeasible"


@pytest.mark.parametrize(
    "options", [{"crossover": "no"}, {"feasibility_tolerance": 0}, {"feasibility_tolerance": "1"}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(pdbb.InputError, match=next(iter(options))):
        pdbb.solve(two_by_two([1] * 4), **options)


@pytest.mark.parametrize(
    ("cause", "status"), [(None, "optimal"), (OutOfTime, "optimal"), (KeyboardInterrupt, "interrupted")]
)
def test_the_interior_answer_stands_if_crossover_does_not_end(monkeypatch, cause, status):
    def fail(*arguments):
        if cause:
            raise cause

    monkeypatch.setattr(linear, "basic_optimum", fail)
    result = pdbb.solve(two_by_two([1] * 4))
    assert (result.status, result.x) == (status, pytest.approx([0.5] * 4))


@families
def test_the_simplex_takes_over_when_the_iteration_fails(monkeypatch, family):
    def stalled(model, monitor):
        yield relaxed.LpSolution(Outcome.STALLED, model, *np.zeros((3, 0)), 0, -INF)

    monkeypatch.setattr(linear, "_attempts", stalled)
    monkeypatch.setattr(linear, "_why_no_optimum", lambda *arguments: None)
    for problem in (
        *problems(family, range(200, 230)),
        *map(general, range(FAMILIES.index(family), 300, 10)),
    ):
        assert_agrees(problem, pdbb.solve(problem), scipy_answer(problem))
