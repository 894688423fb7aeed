"""Seeded problems of many kinds, and two independent ways to solve them."""

import itertools

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

import pdbb


def general(seed, integer_share=0.0, bounded=False, size=9):
    """Small whole coefficients give ties, degeneracy, dependent rows, and every status."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(0, size), rng.integers(1, size + 3)
    A = rng.integers(-4, 5, (rows, columns)) * (rng.random((rows, columns)) < rng.uniform(0.3, 1))
    c = rng.integers(-5, 6, columns) * (rng.random(columns) < 0.8)
    if seed % 3 == 0:
        A, c = A * rng.uniform(0.5, 2, A.shape), c * rng.uniform(0.5, 2, columns)
    if rows > 2 and seed % 4 == 0:
        A[0] = A[1] + A[2]
    point = rng.integers(-2, 4, columns)
    endless = [] if bounded else [np.inf]
    lower = point - rng.choice([0, 0, 1, 3, *endless], columns)
    upper = point + rng.choice([0, 1, 2, 3, *endless], columns)
    middle = A @ point + rng.integers(-3, 4, rows) * (seed % 5 < 2)
    row_lower = middle - rng.choice([0, 0, 1.5, np.inf, np.inf], rows)
    row_upper = middle + rng.choice([0, 0, 2, np.inf], rows)
    integer = rng.random(columns) < integer_share
    return pdbb.Problem(c, A, row_lower, row_upper, lower, upper, integer, maximize=seed % 2, offset=seed % 7)


def assignment(seed, most_plots=14, most_varieties=6):
    """Plots choose varieties under caps and means, with the rows and columns in any order."""
    rng = np.random.default_rng(seed)
    plots, varieties = rng.integers(2, most_plots + 1), rng.integers(2, most_varieties + 1)
    allowed = rng.random((plots, varieties)) < rng.choice([0.7, 1])
    allowed[np.arange(plots), rng.integers(0, varieties, plots)] = True
    plot, variety = allowed.nonzero()
    tied = seed % 2
    area = rng.integers(1, 4, plots) if tied else rng.lognormal(1, 0.7, plots)
    yields = rng.integers(1, 4, varieties) if tied else rng.uniform(1, 3, varieties)
    c = area[plot] * yields[variety] + (0 if tied else rng.normal(0, 0.3, len(plot)))
    weight = np.ones(plots) if seed % 3 else area
    rows = [(plot == p, 1, 1) for p in range(plots)]
    for _ in range(rng.integers(0, 3)):
        quality = rng.uniform(-1, 1, varieties).round(1)
        rows.append((weight[plot] * quality[variety], 0, rng.choice([np.inf, 0.2 * weight.sum()])))
    if rng.random() < 0.7:
        cap = rng.uniform(1, 2.5) * weight.sum() / varieties
        rows += [(weight[plot] * (variety == v), -np.inf, cap) for v in range(varieties)]
    lower, upper, integer = np.zeros(len(c)), np.ones(len(c)), np.ones(len(c), bool)
    if seed % 5 == 0:
        lower[rng.integers(len(c))], upper[rng.integers(len(c))] = 1, 0
    A, row_lower, row_upper = (np.array(part, float) for part in zip(*rows, strict=True))
    if seed % 7 == 0:  # a continuous column that buys room in the last row
        A = np.column_stack([A, -np.eye(len(A))[-1]])
        c, lower, upper, integer = np.r_[c, 2], np.r_[lower, 0], np.r_[upper, np.inf], np.r_[integer, False]
    i, j = rng.permutation(len(A)), rng.permutation(len(c))
    return pdbb.Problem(
        c[j],
        sp.coo_array(A[i][:, j]),
        row_lower[i],
        row_upper[i],
        lower[j],
        upper[j],
        integer[j],
        seed % 4 == 0,
    )


def rescaled(problem, seed):
    """Each row and continuous column by up to 1e4 either way."""
    rng = np.random.default_rng(seed)
    rows, columns = (10 ** rng.uniform(-4, 4, size) for size in problem.A.shape)
    columns[problem.integer] = 1
    A = problem.A.tocoo()
    return pdbb.Problem(
        problem.c * columns,
        sp.coo_array((A.data * rows[A.row] * columns[A.col], A.coords), A.shape),
        problem.row_lower * rows,
        problem.row_upper * rows,
        problem.lower / columns,
        problem.upper / columns,
        problem.integer,
        problem.maximize,
        offset=problem.offset,
    )


def scipy_answer(problem, relax=False):
    """(status, objective) by HiGHS."""
    sign = -1 if problem.maximize else 1
    if (problem.lower > problem.upper).any():
        return "infeasible", None

    def run(c, integer, presolve=False):
        return milp(
            c,
            constraints=LinearConstraint(problem.A.copy(), problem.row_lower, problem.row_upper),
            bounds=Bounds(problem.lower, problem.upper),
            integrality=integer,
            options={"mip_rel_gap": 0, "presolve": presolve},
        )

    integer = problem.integer & (not relax)
    feasibility = run(0 * problem.c, integer).status
    if feasibility == 2 or (feasibility == 4 and run(0 * problem.c, integer, presolve=True).status == 2):
        return "infeasible", None
    if run(sign * problem.c, 0 * integer).status != 0:
        return "unbounded", None
    return "optimal", sign * run(sign * problem.c, integer).fun + problem.offset


def brute_force(problem):
    """(status, objective) of a tiny all-integer problem with finite bounds."""
    ranges = [np.arange(low, high + 1) for low, high in zip(problem.lower, problem.upper, strict=True)]
    points = np.array(list(itertools.product(*ranges))).reshape(-1, len(ranges))
    activity = points @ problem.A.toarray().T
    meets = ((activity >= problem.row_lower - 1e-9) & (activity <= problem.row_upper + 1e-9)).all(axis=1)
    if not meets.any():
        return "infeasible", None
    return "optimal", (max if problem.maximize else min)(points[meets] @ problem.c) + problem.offset


def assert_agrees(problem, result, expected, relax=False):
    status, objective = expected
    assert result.status == status
    if objective is None:
        assert result.x is result.objective is result.bound is None
        return
    tolerance = 1e-5 * (1 + abs(objective))  # HiGHS's own points break rows by 1e-6
    assert abs(result.objective - objective) <= tolerance
    assert abs(result.bound - objective) <= tolerance
    assert_feasible(problem, result, relax)


def assert_feasible(problem, result, relax=False):
    x, activity = result.x, problem.A @ result.x
    tolerance = 1e-7 * (1 + abs(problem.A) @ abs(x))
    assert (problem.row_lower - tolerance <= activity).all()
    assert (activity <= problem.row_upper + tolerance).all()
    assert (problem.lower <= x).all()
    assert (x <= problem.upper).all()
    assert relax or (x == x.round())[problem.integer].all()
    assert np.isclose(problem.c @ x + problem.offset, result.objective, rtol=1e-10, atol=1e-10)
    assert result.bound is None or (result.bound - result.objective) * (1 if problem.maximize else -1) >= 0
