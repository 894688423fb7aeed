"""The order of elimination is a permutation, with about the fill of SuperLU's."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from pdbb._core.kkt.minimum_degree import minimum_degree_order
from pdbb._solver.lp.dissection import elimination_stages


def dominant(A):
    return sp.csc_array(abs(A) + abs(A.T) + 1e4 * sp.eye_array(A.shape[0]))


def order_of(pattern, stages=None):
    stages = np.zeros(pattern.shape[0], np.int32) if stages is None else stages
    order = minimum_degree_order(pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32), stages)
    assert sorted(order) == list(range(pattern.shape[0]))
    return order


def factor_entries(pattern, method):
    return splu(pattern, method, diag_pivot_thresh=0, options={"SymmetricMode": True}).L.nnz


def our_entries(pattern, stages=None):
    order = order_of(pattern, stages)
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


def test_rows_go_stage_by_stage():
    for seed in range(60):
        pattern = normal_pattern(seed)
        stages = np.random.default_rng(seed).integers(0, 4, pattern.shape[0], dtype=np.int32)
        assert (np.diff(stages[order_of(pattern, stages)]) >= 0).all()


def test_dissection_lowers_the_fill_of_a_cube():
    square, line = grid(18), sp.eye_array(18, k=1)
    cube = dominant(sp.kron(square, sp.eye_array(18)) + sp.kron(sp.eye_array(18**2), line))
    assert our_entries(cube, elimination_stages(cube)) < 0.9 * factor_entries(cube, "MMD_AT_PLUS_A")


@pytest.mark.parametrize("pattern", [sp.eye_array(900), np.ones((450, 450)), sp.block_diag([grid(15)] * 3)])
def test_any_pattern_can_be_dissected(pattern):
    pattern = sp.csc_array(pattern)
    order_of(pattern, elimination_stages(pattern))
