"""Seeded families of small degenerate LPs, as people write them."""

import numpy as np
import scipy.sparse as sp

import pdbb

INF = np.inf


def sums(m, n):
    """The rows of a transportation problem."""
    return np.vstack([np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))])


def square_assignment(rng):
    n = rng.integers(2, 9)
    return pdbb.Problem(
        rng.integers(1, rng.integers(2, 7), n * n), sums(n, n), 1, 1, upper=rng.choice([1, INF])
    )


def transportation(rng):
    m, n = rng.integers(2, 8, 2)
    sides = sums(m, n) @ (rng.integers(0, 6, m * n) * (rng.random(m * n) < 0.4))
    lower = np.where(np.arange(m + n) < m * rng.integers(2), -INF, sides)
    return pdbb.Problem(rng.integers(0, 4, m * n), sums(m, n), lower, sides, maximize=rng.random() < 0.3)


def network_flow(rng):
    """With free arcs and arcs of no capacity. Its rows add up to 0."""
    nodes, arcs = rng.integers(3, 15), rng.integers(4, 50)
    A = np.eye(nodes)[:, rng.integers(nodes, size=arcs)] - np.eye(nodes)[:, rng.integers(nodes, size=arcs)]
    upper = rng.choice([0, 1, 2, 5, INF], arcs)
    supply = A @ np.minimum(rng.integers(0, 3, arcs), upper + (rng.random() < 0.1))
    lower = np.where(rng.random(arcs) < 0.04, -INF, 0)
    return pdbb.Problem(rng.integers(-int(rng.random() < 0.3), 4, arcs), A, supply, supply, lower, upper)


def shifts(rng):
    """Consecutive ones, with each row perhaps twice."""
    hours, count = rng.integers(3, 16), rng.integers(3, 30)
    start = np.append(rng.integers(hours, size=count), 0)
    end = np.append(start[:-1] + rng.integers(1, 5, count), hours)
    A = (start <= np.arange(hours)[:, None]) & (np.arange(hours)[:, None] < end)
    copies = rng.integers(1, 3)
    return pdbb.Problem(end - start, np.tile(A, (copies, 1)), np.tile(rng.integers(0, 4, hours), copies), INF)


def matching(rng):
    m, n = rng.integers(1, 8, 2)
    edges = np.flatnonzero((rng.random(m * n) < 0.6) | (np.arange(m * n) == 0))
    return pdbb.Problem(np.ones(len(edges)), sums(m, n)[:, edges], -INF, 1, maximize=True)


def dependent_rows(rng):
    """More equations than their rank, with decimal coefficients, through a point that is mostly 0."""
    rank, n = rng.integers(1, 8), rng.integers(3, 16)
    A = rng.integers(-2, 3, (rank + rng.integers(1, 6), rank)) @ rng.normal(size=(rank, n)).round(1)
    sides = A @ (rng.integers(0, 4, n) * (rng.random(n) < 0.4))
    return pdbb.Problem(rng.integers(0, 4, n), A, sides, sides, upper=rng.choice([3, INF]))


def many_rows_through_a_point(rng):
    n, m = rng.integers(2, 7), rng.integers(6, 40)
    A = rng.integers(-3, 4, (m, n))
    cost = -(rng.random(m) < 0.15).astype(int) @ A
    return pdbb.Problem(cost, A, -INF, A @ rng.integers(-2, 3, n), lower=-INF)


def least_deviations(rng):
    points, n = rng.integers(3, 25), rng.integers(1, 5)
    features, eye = rng.integers(0, 3, (points, n)), np.eye(points)
    targets = features @ rng.integers(-2, 3, n) + rng.integers(-3, 4, points) * (rng.random(points) < 0.3)
    lower = np.repeat([-INF, 0], [n, 2 * points])
    return pdbb.Problem(np.isfinite(lower), np.hstack([features, eye, -eye]), targets, targets, lower)


def zero_sum_game(rng):
    m, n = rng.integers(2, 8, 2)
    A = np.block([[rng.integers(-1, 2, (m, n)), -np.ones((m, 1))], [np.ones(n), 0]])
    lower = np.append(np.zeros(n), -INF)
    return pdbb.Problem(
        np.isinf(lower), A, np.append(np.zeros(m), 1), np.append([INF] * m, 1), lower, maximize=True
    )


def three_way_assignment(rng):
    n = rng.integers(2, 5)
    A = sp.vstack(
        [sp.coo_array((np.ones(n**3), (axis.ravel(), np.arange(n**3)))) for axis in np.indices((n,) * 3)]
    )
    return pdbb.Problem(rng.integers(0, 5, n**3), A, 1, 1)


UNIMODULAR = (square_assignment, transportation, network_flow, shifts, matching)
FAMILIES = (
    *UNIMODULAR,
    dependent_rows,
    many_rows_through_a_point,
    least_deviations,
    zero_sum_game,
    three_way_assignment,
)


def problems(family, seeds):
    return (family(np.random.default_rng(seed)) for seed in seeds)


def is_vertex(problem, x):
    """Whether the bounds that x meets leave it no direction to move in, other than along a whole line."""
    A, tolerance = np.vstack([problem.A.toarray(), np.eye(len(x))]), 1e-9 * (1 + np.abs(x).max())
    lower, upper = np.r_[problem.row_lower, problem.lower], np.r_[problem.row_upper, problem.upper]
    is_met = (np.abs(A @ x - lower) <= tolerance) | (np.abs(A @ x - upper) <= tolerance)
    ranks = [
        np.linalg.matrix_rank(A[rows]) if rows.any() else 0
        for rows in (is_met, np.isfinite(lower) | np.isfinite(upper))
    ]
    return ranks[0] == ranks[1]
