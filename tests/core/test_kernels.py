"""The search's compiled pieces, each against its definition."""

import contextvars
import itertools
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from families import family_problem
from random_problems import assert_agrees, assignment, brute_force, scipy_answer

import pdbb
from pdbb._core import blocks
from pdbb._core.linalg.matrix import Matrix
from pdbb._core.mip.covers import lifted_cover
from pdbb._core.mip.enumeration import Enumeration, Verdict
from pdbb._core.model.domain import Domain
from pdbb._core.model.pricing import lagrangian_bound
from pdbb._core.simplex.primal_push import PrimalPush
from pdbb._solver.mip import search, tree
from pdbb._solver.model import build_model


@pytest.mark.parametrize("seed", range(30))
def test_a_vertex_of_a_tied_transportation_problem_is_integral(seed):
    rng = np.random.default_rng(seed)
    plots, varieties = 24, 8
    plans = np.eye(varieties)[[rng.permutation(plots) % varieties for _ in range(4)]].reshape(4, -1)
    per_variety = np.tile(np.eye(varieties), plots)
    means = rng.normal(0, 3, (3, varieties)) @ per_variety
    A = np.vstack([np.repeat(np.eye(plots), varieties, axis=1), means, per_variety])
    x = rng.dirichlet(np.ones(4)) @ plans
    sides = A @ plans[0]
    model, _ = build_model(pdbb.Problem(rng.integers(0, 3, len(x)), A, sides, sides, upper=1), relax=True)
    values = np.r_[x, sides[plots:]]
    PrimalPush(model).push(Domain(model), values)
    pushed = values[: len(x)]
    assert pushed == pytest.approx(pushed.round(), abs=1e-7)
    assert A @ pushed == pytest.approx(sides, abs=1e-6)
    assert model.cost @ pushed <= model.cost @ x + 1e-7


def test_cover_cuts_keep_every_packing():
    rng, violated = np.random.default_rng(0), 0
    points = np.array(list(itertools.product((0, 1), repeat=8)))
    for _ in range(300):
        weights, values = rng.integers(1, 30, 8).astype(float), rng.choice([0, 1, 1, 0.3, 0.8], 8)
        capacity = float(np.floor(weights @ values))
        if cut := lifted_cover(weights, values, capacity):
            coefficients, side = cut
            assert (points[points @ weights <= capacity] @ coefficients <= side).all()
            violated += values @ coefficients > side
    assert violated > 100


@pytest.mark.parametrize("seed", [seed for seed in range(80) if seed % 7 and seed % 4])
def test_enumeration_is_exact_under_any_multipliers(seed):
    problem, rng = assignment(seed, 4, 3), np.random.default_rng(seed)
    model, _ = build_model(problem, relax=False)
    enumeration, (status, optimum) = Enumeration(model), brute_force(problem)
    places = max(model.matrix.rows, 1)  # the checked build refuses the address of an empty array
    for is_ray in (False, True) * 5:
        enumeration.remember(rng.normal(0, 3, places), is_ray)

    def run(cutoff):
        return enumeration.run(Domain(model), rng.normal(0, 3, places), cutoff, 10**6)

    if status == "infeasible":
        assert run(1e6) == Verdict.EMPTY
    else:
        assert run(optimum - 1e-6) == Verdict.EMPTY
        assert run(optimum + 1e-6) == Verdict.FOUND
        assert model.cost @ enumeration.plan == pytest.approx(optimum)


@pytest.mark.parametrize("enumerates", [False, True])
def test_the_tree_alone_finds_the_optimum(monkeypatch, vary, enumerates):
    """With no heuristic to hand it the answer, a node that is wrongly pruned shows."""
    monkeypatch.setattr(search, "HEURISTICS", ())
    vary({"tree.nodes_before_cuts": 3})
    if not enumerates:
        monkeypatch.setattr(tree, "Enumeration", lambda *arguments: None)
    for problem in map(assignment, range(200, 300)):
        assert_agrees(problem, pdbb.solve(problem, gap=0), scipy_answer(problem))


@pytest.mark.parametrize("seed", [245, 329])
def test_a_long_search_of_an_assignment_model_restarts_with_cuts(seed):
    problem = assignment(seed, 30, 8)
    assert "cut_rounds" not in pdbb.solve(problem, gap=0, node_limit=20).statistics
    result = pdbb.solve(problem, gap=0)
    assert "cut_rounds" in result.statistics
    assert_agrees(problem, result, scipy_answer(problem))


@pytest.fixture
def threaded_passes(monkeypatch):
    """A list that receives the number of blocks of each pass that starts threads."""
    passes, on_threads = [], blocks._on_threads

    def record(tasks):
        passes.append(len(tasks))
        return on_threads(tasks)

    monkeypatch.setattr(blocks, "_on_threads", record)
    return passes


@pytest.mark.parametrize("family", ["paper", "mill"])
@pytest.mark.parametrize("relax", [False, True])
def test_any_number_of_threads_gives_the_same_answer(monkeypatch, threaded_passes, family, relax):
    problem = family_problem(family, 2000)
    whole = pdbb.solve(problem, relax=relax)
    monkeypatch.setattr(blocks, "ENTRIES_PER_BLOCK", 5000)
    one, two = (pdbb.solve(problem, relax=relax, threads=threads) for threads in (1, 2))
    assert threaded_passes
    assert (one.x == two.x).all()
    assert (one.bound, one.iterations) == (two.bound, two.iterations)
    assert one.bound == pytest.approx(whole.bound, rel=1e-7)


def test_passes_over_a_large_matrix_run_on_threads_and_agree_with_numpy(threaded_passes):
    rows, width, rng = 8, 4, np.random.default_rng(0)
    columns = blocks.FEWEST_SHARED_BLOCKS * blocks.ENTRIES_PER_BLOCK // rows
    dense, x, duals = rng.random((columns, rows)), rng.random(columns), rng.random(rows)
    every = np.arange(columns + 1, dtype=np.int32)
    indices = np.tile(every[:rows], columns)
    matrix = Matrix(rows, rows * every, indices, dense.ravel(), every[::width].copy())
    ones = np.ones(columns + rows)
    model = SimpleNamespace(matrix=matrix, cost=x, offset=0, lower=0 * ones, upper=ones, row_error=0 * duals)
    with blocks.using_threads(2):
        activities, _ = matrix.activities(every[:-1], x)
        sizes = matrix.group_sizes(duals)
        taken = matrix.take(every[-2::-1].copy())
        bound, _ = lagrangian_bound(model, duals)
    assert threaded_passes == [4] * 5  # `take` makes two
    np.testing.assert_allclose(activities, x @ dense)
    np.testing.assert_allclose(sizes, (dense @ duals).reshape(-1, width).mean(axis=1))
    np.testing.assert_array_equal(taken.indptr, matrix.indptr)
    np.testing.assert_array_equal(taken.data, dense[::-1].ravel())
    assert bound == pytest.approx((x - dense @ duals).reshape(-1, width).min(axis=1).sum())


@pytest.mark.parametrize(("count", "is_shared"), [(1, False), (3, False), (4, True)])
def test_only_a_long_pass_starts_threads(count, is_shared):
    def threads_used():
        blocks.thread_count.set(2)
        return blocks.map_blocks(lambda *_: threading.get_ident(), count, count * blocks.ENTRIES_PER_BLOCK)

    assert (threading.get_ident() not in contextvars.copy_context().run(threads_used)) == is_shared
