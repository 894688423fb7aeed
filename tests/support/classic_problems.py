"""Seeded textbook integer programs, which give presolve, cuts and diving something to do."""

import numpy as np
import scipy.sparse as sp

import pdbb

INF = np.inf


def fixed_charge(seed):
    """A network whose arcs must be opened, each under a careless big M."""
    rng = np.random.default_rng(seed)
    nodes, arcs = rng.integers(3, 8), rng.integers(10, 22)
    tail = rng.integers(0, nodes, arcs)
    head = (tail + rng.integers(1, nodes, arcs)) % nodes
    incidence = np.eye(nodes)[head].T - np.eye(nodes)[tail].T
    demand = rng.uniform(0, 9, nodes).round(seed % 3)
    capacity = rng.choice([6, 11, 500, 1e5], arcs)
    A = sp.block_array([[incidence[1:], None], [sp.eye_array(arcs), -sp.diags_array(capacity)]])
    return pdbb.Problem(
        np.r_[rng.uniform(0, 3, arcs), rng.uniform(3, 30, arcs)],
        A,
        np.r_[demand[1:], np.full(arcs, -INF)],
        np.r_[demand[1:], np.zeros(arcs)],
        upper=np.repeat([INF, 1], arcs),
        integer=np.repeat([False, True], arcs),
    )


def lot_sizing(seed):
    """Whole batches are made, and stock is carried or owed."""
    rng = np.random.default_rng(seed)
    periods = rng.integers(3, 12)
    eye, demand = sp.eye_array(periods), rng.uniform(0, 20, periods).round(seed % 2)
    A = sp.block_array(
        [[eye, sp.eye_array(periods, k=-1) - eye, None], [eye, None, -rng.uniform(5, 40) * eye]]
    )
    return pdbb.Problem(
        np.r_[rng.uniform(1, 2, periods), rng.uniform(0.1, 1, periods), rng.uniform(10, 40, periods)],
        A,
        np.r_[demand, np.full(periods, -INF)],
        np.r_[demand, np.zeros(periods)],
        np.repeat([0, -2 * (seed % 2), 0], periods),
        np.repeat([INF, INF, rng.choice([1, 3, INF])], periods),
        np.repeat([False, False, True], periods),
    )


def packing_and_covering(seed):
    """Sparse rows of both senses over small general integers, around a whole point that meets them."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(4, 70), rng.integers(10, 26)
    A = rng.integers(-5, 20, (rows, columns)) * (rng.random((rows, columns)) < 0.2) / rng.choice([1, 4, 10])
    upper = rng.choice([1, 1, 2, 7], columns)
    middle, covers = A @ rng.integers(0, upper + 1), rng.random(rows) < 0.5
    room = rng.uniform(0, 0.3) * abs(A).sum(axis=1)
    return pdbb.Problem(
        rng.integers(-9, 20, columns),
        A,
        np.where(covers, middle - room, -INF),
        np.where(covers, INF, middle + room),
        upper=upper,
        integer=rng.random(columns) < rng.choice([0.8, 1]),
    )


def capacitated_assignment(seed):
    rng = np.random.default_rng(seed)
    agents, jobs = rng.integers(2, 5), rng.integers(6, 16)
    use = rng.integers(5, 26, (agents, jobs))
    A = sp.vstack([sp.hstack([sp.eye_array(jobs)] * agents), sp.block_diag(list(use[:, None]))])
    capacity = rng.uniform(0.6, 0.9) * use.sum(axis=1) / agents
    costs = (60 - use + rng.integers(-10, 11, use.shape)).ravel()
    return pdbb.Problem(
        costs, A, np.r_[np.ones(jobs), [-INF] * agents], np.r_[np.ones(jobs), capacity], 0, 1, True
    )


CLASSICS = (fixed_charge, lot_sizing, packing_and_covering, capacitated_assignment)
