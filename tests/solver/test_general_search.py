"""Presolve, cuts and the search on textbook integer programs."""

import time

import numpy as np
import pytest
from classic_problems import CLASSICS, fixed_charge, packing_and_covering
from random_problems import assert_agrees, scipy_answer

import pdbb
from pdbb._solver import diving, neighbourhoods, search
from pdbb._solver.cuts import with_cuts
from pdbb._solver.incumbent import Incumbent
from pdbb._solver.model import build_model
from pdbb._solver.monitor import Monitor
from pdbb._solver.options import Options
from pdbb._solver.presolve import presolve
from pdbb._solver.relaxed import relax

classics = pytest.mark.parametrize("make", CLASSICS)


def model_and_monitor(problem):
    options = Options(gap=0, time_limit=None, node_limit=None, threads=1, relax=False, method="exact", callback=None)
    return build_model(problem, False)[0], Monitor(options, Incumbent(problem, 0, False), time.perf_counter())


@classics
def test_the_optimum_matches_highs(make):
    for problem in map(make, range(20)):
        assert_agrees(problem, pdbb.solve(problem, gap=0), scipy_answer(problem))


@classics
def test_the_tree_alone_finds_the_optimum(monkeypatch, make):
    monkeypatch.setattr(diving.Diver, "dive", lambda *arguments: None)
    monkeypatch.setattr(neighbourhoods.Neighbourhoods, "search_if_due", lambda self: None)
    monkeypatch.setattr(search, "with_cuts", lambda model, *others: model)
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
            after = relax(with_cuts(presolve(model, monitor).model, monitor), monitor, 1e-9).bound
            assert before - 1e-5 <= after <= optimum + 1e-5
            closed.append((after - before + 1e-4) / (optimum - before + 1e-4))
    assert np.mean(closed) > 0.5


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
