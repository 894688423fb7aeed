"""Plot models with a user's own columns and rows."""

import numpy as np
import pytest
import scipy.sparse as sp
from families import family_problem
from random_problems import assert_feasible

import pdbb
from pdbb._core.kkt.sparse import SparseBackend
from pdbb._solver.lp import sifting
from pdbb._solver.lp.backends import choose_backend
from pdbb._solver.model import build_model

CAPS = 20  # the model's last rows: one on each variety's area


def with_cap_columns(problem, cost, entries, upper, integer, caps):
    rows, columns = problem.A.shape
    added = sp.coo_array((-entries, (np.arange(rows - CAPS, rows), np.arange(CAPS))), (rows, CAPS))
    return pdbb.Problem(
        np.r_[problem.c, np.full(CAPS, cost)],
        sp.hstack([problem.A, added]),
        problem.row_lower,
        np.r_[problem.row_upper[:-CAPS], caps],
        upper=np.r_[problem.upper, np.full(CAPS, upper)],
        integer=np.r_[np.ones(columns, bool), np.full(CAPS, integer)],
    )


@pytest.mark.parametrize("seed", [1, 2])
def test_caps_that_can_be_passed_at_a_price_are_settled_at_the_root(seed):
    plain = family_problem("mill", 500, seed)
    problem = with_cap_columns(plain, 50, np.ones(CAPS), np.inf, False, plain.row_upper[-CAPS:])
    result = pdbb.solve(problem, node_limit=1)
    assert result.status == "optimal"
    assert result.bound <= pdbb.solve(plain).objective
    assert_feasible(problem, result)


def test_a_model_with_priced_excesses_is_sifted(monkeypatch):
    plain, solved, relax = family_problem("mill", 3000, 2), [], sifting.relax
    monkeypatch.setattr(
        sifting, "relax", lambda part, *a, **k: solved.append(part.columns) or relax(part, *a, **k)
    )
    problem = with_cap_columns(plain, 50, np.ones(CAPS), np.inf, False, plain.row_upper[-CAPS:])
    assert pdbb.solve(problem).status == "optimal"
    assert max(solved) < len(problem.c) / 4


def test_a_fixed_cost_for_each_variety_gets_a_good_plan_at_the_root():
    plain = family_problem("mill", 200, 2)
    cost = 0.002 * pdbb.solve(plain).objective
    problem = with_cap_columns(plain, cost, plain.row_upper[-CAPS:], 1, True, np.zeros(CAPS))
    result = pdbb.solve(problem, gap=0.01, node_limit=1)
    assert result.objective - pdbb.solve(problem, gap=0.01).bound <= 0.01 * result.objective
    assert_feasible(problem, result)


def test_many_short_rows_go_to_the_sparse_back_end():
    plain = family_problem("mill", 2000, 2)
    pairs = np.random.default_rng(0).choice(len(plain.c), 1200, replace=False)
    rows = sp.coo_array((np.ones(1200), (np.arange(1200) // 2, pairs)), (600, len(plain.c)))
    sides = np.r_[plain.row_lower, np.zeros(600)], np.r_[plain.row_upper, np.ones(600)]
    model, _ = build_model(pdbb.Problem(plain.c, sp.vstack([plain.A, rows]), *sides, upper=1), True)
    assert isinstance(choose_backend(model), SparseBackend)
