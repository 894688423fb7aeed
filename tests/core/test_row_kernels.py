"""The passes over a matrix that recognition rests on, against plain NumPy."""

import numpy as np
import pytest
import scipy.sparse as sp

from pdbb._core.linalg.matrix import Matrix
from pdbb._core.model.pricing import quota_duals
from pdbb._core.model.row_parts import are_multiples, eliminated, survey_rows
from pdbb._solver.model import as_sparse
from pdbb._solver.presolve.substitution import independent_pivots


def matrix_of(dense):
    A = sp.csc_array(np.asarray(dense, float))
    return Matrix(A.shape[0], A.indptr.astype(np.int32), A.indices.astype(np.int32), A.data)


def test_a_survey_summarises_each_row():
    survey = survey_rows(matrix_of([[0, 2, -1], [0, 0, 0], [0, -6, 3]]), np.array([0, 1, 0], np.uint8))
    assert [part.tolist() for part in survey[:6]] == [
        [2, 0, 2],
        [1, 0, 1],
        [1, 0, 1],
        [2, 0, -6],
        [-1, 0, -6],
        [2, 0, 3],
    ]
    assert survey.key[2] == pytest.approx(-3 * survey.key[0])


def test_multiples_are_checked_entry_by_entry():
    matrix = matrix_of([[1, 2, 0], [-0.1, -0.2, 0], [1, 2 + 1e-12, 0], [1, 0, 2]])
    agree = are_multiples(matrix, np.array([-1, 0, 0, 0], np.int32), np.array([1, -10, 1, 1.0]))
    assert agree[1:].tolist() == [True, False, False]


@pytest.mark.parametrize("seed", range(5))
def test_elimination_subtracts_multiples_of_rows(seed):
    rng = np.random.default_rng(seed)
    A, multipliers = (rng.integers(-2, 3, shape) * (rng.random(shape) < 0.4) for shape in ((6, 20), (6, 6)))
    found = as_sparse(eliminated(matrix_of(A), matrix_of(multipliers), np.inf))
    assert (found.toarray() == A - multipliers @ A).all()
    assert found.has_sorted_indices
    assert found.data.all()


@pytest.mark.parametrize(("entry", "most_entries"), [(1 + 1e-9, 9), (1e-9, 9), (2, 1)])
def test_elimination_refuses_to_lose_digits_or_to_fill(entry, most_entries):
    assert eliminated(matrix_of([[1], [entry]]), matrix_of([[0, 0], [1, 0]]), most_entries) is None


@pytest.mark.parametrize("width", [3, 48, 49])
def test_a_quotas_dual_gives_the_highest_bound(width):
    rng = np.random.default_rng(width)
    costs, weights = rng.normal(size=(40, width)), rng.integers(1, 3, (40, width)) * 1.0
    least = rng.integers(0, width, 40) * 1.0
    most = least + rng.choice([0, 1, 2.5, np.inf], 40)
    duals = quota_duals(np.arange(41, dtype=np.int32) * width, costs.ravel(), weights.ravel(), least, most)

    def bounds(rates):
        sides = np.where(rates < 0, most, least)
        return np.minimum(costs - rates[:, None] * weights, 0).sum(axis=1) + rates * sides

    best = np.max([bounds(rates) for rates in (*(costs / weights).T, np.zeros(40))], axis=0)
    assert bounds(duals) == pytest.approx(best)


def test_pivots_of_a_chain_do_not_meet():
    chain = sp.coo_array(sp.eye_array(300) - sp.eye_array(300, k=-1))
    rows, columns = independent_pivots(chain, np.ones(chain.nnz))
    assert len(rows) > 50
    assert (abs(chain.toarray()[np.ix_(rows, columns)]) == np.eye(len(rows))).all()
