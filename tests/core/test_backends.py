"""One conformance test for every back end, against NumPy."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import pdbb
from pdbb._core.ipm.iteration import Outcome
from pdbb._core.ipm.relaxation import Relaxation
from pdbb._core.kkt.assignment import AssignmentBackend
from pdbb._core.kkt.dense import DenseBackend
from pdbb._core.kkt.sparse import SparseBackend
from pdbb._core.model.domain import Domain
from pdbb._core.model.standard_form import StandardForm
from pdbb._solver.lp.backends import choose_backend
from pdbb._solver.lp.ordering import sparse_backend
from pdbb._solver.model import build_model, whole_matrix

backends = pytest.mark.parametrize("kind", [AssignmentBackend, DenseBackend, SparseBackend])
shapes = pytest.mark.parametrize(
    ("plots", "choices", "full_rows", "thin_rows", "others"),
    [(6, 3, 2, 0, 0), (40, 2, 0, 9, 0), (150, 12, 3, 12, 0), (70, 9, 4, 30, 600), (5, 4, 0, 0, 3)],
)


def grouped_problem(plots, choices, full_rows, thin_rows, others):
    rng = np.random.default_rng(plots)
    columns = plots * choices + others
    groups = sp.hstack([sp.kron(sp.eye_array(plots), np.ones((1, choices))), sp.coo_array((plots, others))])
    thin = rng.normal(size=(thin_rows, columns)) * (rng.random((thin_rows, columns)) < 0.15)
    coupling = np.vstack([rng.normal(size=(full_rows, columns)), thin])
    rng.shuffle(coupling)
    middle = coupling @ np.full(columns, 1 / choices)
    lower, upper = (
        middle - rng.choice([0, 0.1, np.inf], len(middle)),
        middle + rng.choice([0, 0.1], len(middle)),
    )
    ones = np.ones(plots)
    A = sp.vstack([groups, coupling])
    return pdbb.Problem(rng.normal(size=columns), A, np.r_[ones, lower], np.r_[ones, upper], upper=1)


def backend_for(kind, problem):
    model, _ = build_model(problem, relax=True)
    if kind is SparseBackend:
        return sparse_backend(model), Domain(model)
    if kind is DenseBackend:
        zeros = np.zeros(problem.A.shape[0])
        lower, upper = np.r_[problem.lower, problem.row_lower], np.r_[problem.upper, problem.row_upper]
        model = replace(
            model, matrix=whole_matrix(problem), lower=lower, upper=upper, row_error=zeros, row_steps=zeros
        )
    return kind(StandardForm(model)), Domain(model)


@backends
@shapes
def test_conformance(kind, plots, choices, full_rows, thin_rows, others):
    problem = grouped_problem(plots, choices, full_rows, thin_rows, others)
    backend, domain = backend_for(kind, problem)
    rng = np.random.default_rng(0)
    for fixed in ([], [0, choices + 1]):  # a second load reuses the workspace
        domain.upper[fixed] = 0
        rows, variables = backend.load(domain)
        A = backend.dense_matrix()
        x, y, theta = rng.normal(size=variables), rng.normal(size=rows), 10 ** rng.uniform(-2, 2, variables)
        assert backend.product(x) == pytest.approx(A @ x, abs=1e-11)
        assert backend.transposed_product(y) == pytest.approx(A.T @ y, abs=1e-11)
        assert backend.normal_solution(theta, (A * theta) @ (A.T @ y)) == pytest.approx(y, abs=1e-7)

    backend, domain = backend_for(kind, problem)
    lp = Relaxation(backend, lambda: None)
    assert domain.propagate(0)
    assert lp.solve(domain, 1e-9) == Outcome.SOLVED
    assert lp.bound == pytest.approx(pdbb.solve(problem).objective, rel=1e-7)


def test_the_schur_complement_survives_one_huge_theta_in_every_group():
    backend, domain = backend_for(AssignmentBackend, grouped_problem(150, 12, 3, 12, 0))
    rows, variables = backend.load(domain)
    A, keys = backend.dense_matrix(), np.arange(0, 1800, 12)
    theta = np.full(variables, 1e-9)
    theta[keys] = 1e12
    from_key = A[:15].copy()  # as θ grows, the complement tends to Σθ (a − key)(a − key)ᵀ
    from_key[:, :1800] -= np.repeat(A[:15, keys], 12, axis=1)
    rhs = np.r_[np.ones(15), np.zeros(rows - 15)]
    expected = np.linalg.solve((from_key * theta) @ from_key.T, rhs[:15])
    assert backend.normal_solution(theta, rhs)[:15] == pytest.approx(expected, rel=1e-8)


def test_groups_are_found_in_any_order_and_scale():
    problem, rng = grouped_problem(40, 5, 2, 6, 4), np.random.default_rng(1)
    i, j, scale = rng.permutation(48), rng.permutation(204), rng.choice([-3, 0.1, 1], 48)
    sides = np.sort([problem.row_lower[i] * scale, problem.row_upper[i] * scale], axis=0)
    mixed = pdbb.Problem(problem.c[j], problem.A.toarray()[i][:, j] * scale[:, None], *sides, upper=1)
    model, _ = build_model(mixed, relax=True)
    assert (model.matrix.groups, model.matrix.grouped, model.matrix.rows) == (40, 200, 8)
    assert isinstance(choose_backend(model), AssignmentBackend)
    assert pdbb.solve(mixed).objective == pytest.approx(pdbb.solve(problem).objective, rel=1e-8)


@pytest.mark.parametrize(
    ("row", "sides", "upper"),
    [([1, 2], (1, 1), 1), ([1, 1], (0, 1), 1), ([1, 1], (2, 2), 1), ([1, 1], (1, 1), 0.6)],
)
def test_rows_that_only_resemble_a_choice_are_not_groups(row, sides, upper):
    model, _ = build_model(pdbb.Problem([1, 2], [row], *sides, upper=upper), relax=True)
    assert model.matrix.groups == 0
