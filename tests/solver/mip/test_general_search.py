"""Presolve, cuts and the search on textbook integer programs."""

import time

import numpy as np
import pytest
from classic_problems import CLASSICS, capacitated_assignment, fixed_charge, packing_and_covering
from random_problems import assert_agrees, scipy_answer

import pdbb
from pdbb._core.mip.knapsack_facets import deepest_facet
from pdbb._core.settings import Budget
from pdbb._options import Options
from pdbb._solver.checker import ProblemChecker
from pdbb._solver.columns.stored import StoredColumns
from pdbb._solver.incumbent import Incumbent
from pdbb._solver.lp.relaxed import relax
from pdbb._solver.mip import search, tree
from pdbb._solver.mip.branching.rule import BranchingRule
from pdbb._solver.mip.cuts import loop
from pdbb._solver.mip.cuts.loop import with_cuts
from pdbb._solver.mip.heuristics.ejection_chains import EjectionChains
from pdbb._solver.mip.heuristics.heuristic import Heuristic, Search
from pdbb._solver.mip.root import Root
from pdbb._solver.model import build_model
from pdbb._solver.monitor import Monitor
from pdbb._solver.presolve import presolve

classics = pytest.mark.parametrize("make", CLASSICS)


def model_and_monitor(problem):
    options = Options(gap=0, threads=1)
    return build_model(problem, False)[0], Monitor(
        options, Incumbent(ProblemChecker(problem, False), 0), time.perf_counter()
    )


@classics
def test_the_optimum_matches_highs(make):
    for problem in map(make, range(20)):
        assert_agrees(problem, pdbb.solve(problem, gap=0), scipy_answer(problem))


@classics
def test_most_seeds_have_an_optimum(make):
    least = 20 if make is packing_and_covering else 11
    assert sum(scipy_answer(problem)[0] == "optimal" for problem in map(make, range(20))) >= least


def test_a_new_separator_heuristic_or_branching_rule_is_one_entry(monkeypatch):
    calls = set()

    def no_cuts(point):
        calls.add("separator")
        return []

    class Idle(Heuristic):
        name, budget = "idle", Budget(share=1, patience=1)

        def take_turn(self, node):
            calls.add("heuristic")

    class FirstFractional(BranchingRule):
        def choose(self, node):
            calls.add("rule")
            values = node.values[self.tree.integers]
            return next(iter(self.tree.integers[np.abs(values - values.round()) > 0.05].tolist()), None)

    monkeypatch.setattr(loop, "SEPARATORS", (no_cuts,))
    monkeypatch.setattr(search, "HEURISTICS", (Idle,))
    monkeypatch.setattr(tree, "BRANCHING_RULES", (FirstFractional, *tree.BRANCHING_RULES))
    for problem in map(packing_and_covering, range(6)):
        assert_agrees(problem, pdbb.solve(problem, gap=0), scipy_answer(problem))
    assert calls == {"separator", "heuristic", "rule"}


@classics
def test_the_tree_alone_finds_the_optimum(monkeypatch, make):
    monkeypatch.setattr(search, "HEURISTICS", ())
    monkeypatch.setattr(search, "with_cuts", lambda model, monitor, *_: (relax(model, monitor, 1e-8), None))
    for problem in map(make, range(20, 32)):
        assert_agrees(problem, pdbb.solve(problem, gap=0), scipy_answer(problem))


@classics
def test_presolve_and_cuts_raise_the_bound_but_never_past_the_optimum(make):
    closed = []
    for problem in map(make, range(40, 60)):
        status, optimum = scipy_answer(problem)
        model, monitor = model_and_monitor(problem)
        if status == "optimal":
            before = relax(model, monitor, 1e-9).bound
            after = with_cuts(presolve(model, monitor).model, monitor).relaxed.bound
            assert before - 1e-6 * (1 + abs(before)) <= after <= optimum + 1e-5
            closed.append((after - before + 1e-3) / (optimum - before + 1e-3))
    assert np.mean(closed) > 1 / 3


def test_presolve_bounds_a_big_m_by_the_flow_that_can_pass():
    # x₀ + x₁ = 7, each under 1e6 times its switch.
    A = [[1, 1, 0, 0], [1, 0, -1e6, 0], [0, 1, 0, -1e6]]
    problem = pdbb.Problem([1, 2, 9, 1], A, [7, -np.inf, -np.inf], [7, 0, 0], 0, [99, 99, 1, 1], [0, 0, 1, 1])
    assert presolve(*model_and_monitor(problem)).model.matrix.data.min() == pytest.approx(-7)


@pytest.mark.parametrize("make", [fixed_charge, packing_and_covering])
def test_a_start_survives_presolve_and_any_limit(make):
    for problem in map(make, range(8)):
        best = pdbb.solve(problem, gap=0)
        if best.x is not None:
            result = pdbb.solve(problem, start=best.x, node_limit=1)
            assert result.objective == pytest.approx(best.objective)
            assert result.bound <= best.objective + 1e-6


def test_ejection_chains_alone_come_near_the_optimum():
    excesses = []
    for problem in map(capacitated_assignment, range(30)):
        status, optimum = scipy_answer(problem)
        model, monitor = model_and_monitor(problem)
        if status == "optimal":
            source = StoredColumns(model)
            root = Root(source, relax(model, monitor, 1e-9))
            chains = EjectionChains(Search(monitor, source.structure, root))
            for _ in range(chains.budget.free_turns):
                chains.take_turn(None)
            excesses.append(monitor.incumbent.objective / optimum - 1)
    assert min(excesses) > -1e-9
    assert np.median(excesses) < 1e-9
    assert max(excesses) < 0.03


def test_the_deepest_facet_beats_every_cover():
    # Either of the first two items leaves room for none of the others, and any two of those fit.
    weights, values = np.array([9.0, 9, 4, 4, 4]), np.array([0.3, 0.3, 0.4, 0.4, 0.4])
    assert deepest_facet(weights, values, 10).tolist() == [2, 2, 1, 1, 1]
    assert deepest_facet(weights, values / 2, 10) is None
