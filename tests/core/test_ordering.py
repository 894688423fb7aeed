"""The order of elimination is a permutation, with about the fill of SuperLU's."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from pdbb._core.kkt.minimum_degree import minimum_degree_order


def dominant(A):
    return sp.csc_array(abs(A) + abs(A.T) + 1e4 * sp.eye_array(A.shape[0]))


def order_of(pattern):
    order = minimum_degree_order(pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32))
    assert sorted(order) == list(range(pattern.shape[0]))
    return order


def factor_entries(pattern, method):
    return splu(pattern, method, diag_pivot_thresh=0, options={"SymmetricMode": True}).L.nnz


def our_entries(pattern):
    order = order_of(pattern)
    return factor_entries(sp.csc_array(pattern[order][:, order]), "NATURAL")


def normal_pattern(seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 250, 2)
    A = sp.csr_array(1.0 * (rng.random((rows, columns)) < rng.uniform(0, 5) / rows))
    return dominant(A @ A.T)


def grid(side):
    line = sp.eye_array(side, k=1)
    return dominant(sp.kron(line, sp.eye_array(side)) + sp.kron(sp.eye_array(side), line))


def test_the_fill_is_about_that_of_multiple_minimum_degree():
    patterns = [*map(normal_pattern, range(150)), grid(60)]
    ratios = [our_entries(pattern) / factor_entries(pattern, "MMD_AT_PLUS_A") for pattern in patterns]
    assert np.mean(ratios) < 1.02
    assert max(ratios) < 1.2


@pytest.mark.parametrize("size", [2, 3, 500])
def test_a_tree_gets_no_fill(size):
    children = np.arange(1, size)
    parents = np.random.default_rng(size).integers(children)
    tree = dominant(sp.coo_array((np.ones(size - 1), (children, parents)), (size, size)))
    assert our_entries(tree) == 2 * size - 1


def test_no_rows_give_an_empty_order():
    assert len(order_of(sp.csc_array((0, 0)))) == 0
