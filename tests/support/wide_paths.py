"""Small assignment models, and a way to send them down the paths that are meant for wide ones."""

import numpy as np
import scipy.sparse as sp

import pdbb
from pdbb._solver import Priced

KINDS = ["plain", "excess", "free", "switches", "equalities", "zero costs", "twins", "ties", "no rows"]


def as_if_wide(most_listed=None):
    """The settings that do so. `most_listed` is the number of entries that a tree first lists."""
    changes = {"structure.large_columns": 1, "structure.wide_group": 1, "structure.long_column": 0}
    changes |= {"annealing.trials": 20, "annealing.dense_boost": 1}  # or the walks take most of the time
    return changes | ({"tree.first_listed_entries": most_listed} if most_listed else {})


def jobs(kind, groups, width, seed=0, machines=4, room=1.05):
    """Each job takes one of `width` modes, each on some machine. The groups' rows and columns come first."""
    rng = np.random.default_rng(seed)
    n, job = groups * width, np.repeat(np.arange(groups), width)
    size, machine = rng.lognormal(0, 0.6, groups)[job], rng.integers(0, machines, n)
    load, c = size * rng.uniform(1, 2, n), size * (rng.uniform(5, 9, n) + machine)
    if kind == "ties":
        load, c = 1.0 * rng.integers(1, 3, n), 1.0 * rng.integers(1, 4, n) + machine
    if kind == "twins":
        twin = job * width + np.arange(n) % width // 4 * 4
        load, c = load[twin], c[twin]
    A = np.eye(machines)[:, machine] * load
    upper = np.full(machines, room * load.sum() / width / machines)
    lower = upper.copy() if kind == "equalities" else np.where(np.arange(machines) % 2, 0.7 * upper, -np.inf)
    others, costs, bounds = np.zeros((machines, 0)), [], (0, 1)
    if kind == "excess":
        others, costs, bounds = -np.eye(machines)[:, :1], [0.5], (0, np.inf)
    elif kind == "free":  # moves capacity between two machines
        others, costs, bounds = np.eye(machines)[:, :1] - np.eye(machines)[:, 1:2], [0.1], (-np.inf, np.inf)
    elif kind == "switches":
        others, costs = -2 * np.diag(upper), rng.uniform(0.5, 2, machines) * upper
        lower, upper = np.full(machines, -np.inf), np.zeros(machines)
    extra, rows = len(costs), slice(0 if kind == "no rows" else None)
    choices = sp.csc_array((np.ones(n), (job, np.arange(n))), shape=(groups, n + extra))
    return pdbb.Problem(
        np.append(c * (kind != "zero costs"), costs),
        sp.vstack([choices, sp.csc_array(np.hstack([A, others])[rows])]),
        np.append(np.ones(groups), lower[rows]),
        np.append(np.ones(groups), upper[rows]),
        np.append(np.zeros(n), np.full(extra, bounds[0])),
        np.append(np.ones(n), np.full(extra, bounds[1])),
        np.append(np.ones(n, bool), np.full(extra, kind == "switches")),
    )


class Unlisted:
    """One of `jobs`, as a problem that prices its columns on demand."""

    def __init__(self, problem, groups):
        lengths = np.diff(problem.A[:groups].tocsr().indptr)
        self.group_starts = np.append(0, lengths.cumsum()).astype(np.int32)
        self.c, self.A, rest = problem.c, problem.A[groups:], slice(lengths.sum(), None)
        self.frame = pdbb.Problem(
            self.c[rest],
            self.A[:, rest],
            problem.row_lower[groups:],
            problem.row_upper[groups:],
            problem.lower[rest],
            problem.upper[rest],
            problem.integer[rest],
        )

    def gather(self, columns):
        return self.c[columns], self.A[:, columns]

    def price(self, duals, cost_weight, groups, margins, quota=None):
        starts = self.group_starts[groups]
        lengths = self.group_starts[groups + 1] - starts
        firsts, owner = lengths.cumsum() - lengths, np.repeat(np.arange(len(groups)), lengths)
        columns = ((starts - firsts)[owner] + np.arange(len(owner))).astype(np.int32)
        reduced = (cost_weight * self.c - self.A.T @ duals)[columns]
        least = np.minimum.reduceat(reduced, firsts)
        reduced -= least[owner]
        near = reduced <= margins[owner]
        found = Priced(least, np.bincount(owner[near], minlength=len(groups)), columns[near], reduced[near])
        yield found.trimmed(groups, quota) if quota else found
