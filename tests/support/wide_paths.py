"""Small assignment models, and a way to send them down the paths that are meant for wide ones."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

import pdbb
from pdbb._core.model.shortlist import Shortlist
from pdbb._core.settings import varied
from pdbb._result import SparsePoint
from pdbb._solver import ColumnGenerator, Priced, Pricer

KINDS = ["plain", "excess", "free", "switches", "equalities", "zero costs", "twins", "ties", "no rows"]
PATHS = ["listed", "listed wide", "unlisted", "unlisted wide", "unlisted wide truncated"]
NEVER_LISTED = {"structure.listed_columns": 0}


def as_if_wide(most_listed=None):
    """Return the settings under which any model counts as wide.

    `most_listed` is the number of entries that a tree first lists.
    """
    changes = {"structure.large_columns": 1, "structure.wide_group": 1, "structure.long_column": 0}
    changes |= {"annealing.trials": 20, "annealing.dense_boost": 1}  # or the walks take most of the time
    return changes | ({"tree.first_listed_entries": most_listed} if most_listed else {})


def taking_path(path):
    """Return a context in which a case is solved by one of the PATHS."""
    changes = as_if_wide(most_listed=10 if "truncated" in path else None) if "wide" in path else {}
    return varied(changes | (NEVER_LISTED if "unlisted" in path else {}))


def record_returns(monkeypatch, owner, name):
    """Return a list that gets what each call of this function returns, to show which path a solve took."""
    function, returned = getattr(owner, name), []

    def recording(*arguments, **options):
        returned.append(function(*arguments, **options))
        return returned[-1]

    monkeypatch.setattr(owner, name, recording)
    return returned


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
    side, costs, bounds = np.zeros((machines, 0)), [], (0, 1)
    if kind == "excess":
        side, costs, bounds = -np.eye(machines)[:, :1], [0.5], (0, np.inf)
    elif kind == "free":  # moves capacity between two machines
        side, costs, bounds = np.eye(machines)[:, :1] - np.eye(machines)[:, 1:2], [0.1], (-np.inf, np.inf)
    elif kind == "switches":
        side, costs = -2 * np.diag(upper), rng.uniform(0.5, 2, machines) * upper
        lower, upper = np.full(machines, -np.inf), np.zeros(machines)
    extra, rows = len(costs), slice(0 if kind == "no rows" else None)
    choices = sp.csc_array((np.ones(n), (job, np.arange(n))), shape=(groups, n + extra))
    return pdbb.Problem(
        np.append(c * (kind != "zero costs"), costs),
        sp.vstack([choices, sp.csc_array(np.hstack([A, side])[rows])]),
        np.append(np.ones(groups), lower[rows]),
        np.append(np.ones(groups), upper[rows]),
        np.append(np.zeros(n), np.full(extra, bounds[0])),
        np.append(np.ones(n), np.full(extra, bounds[1])),
        np.append(np.ones(n, bool), np.full(extra, kind == "switches")),
    )


class Unlisted(ColumnGenerator):
    """One of `jobs`, as a generator.

    A choice counts back from its group's last column, so no order is assumed.
    """

    def __init__(self, problem, groups):
        self.lengths = np.diff(problem.A[:groups].tocsr().indptr).astype(np.int32)
        self.counts, self.ends = self.lengths.astype(float), self.lengths.cumsum()
        self.c, self.A, rest = problem.c, problem.A[groups:], slice(self.ends[-1], None)
        self.cancelling, self.reach = np.zeros(self.A.shape[0]), np.ones(self.A.shape[0])
        self.listed_part = pdbb.Problem(
            self.c[rest],
            self.A[:, rest],
            problem.row_lower[groups:],
            problem.row_upper[groups:],
            problem.lower[rest],
            problem.upper[rest],
            problem.integer[rest],
        )

    def columns(self, groups, choices):
        return self.ends[groups] - 1 - choices

    def build(self, groups, choices):
        columns = self.columns(groups, choices)
        return self.c[columns], self.A[:, columns]

    def at(self, duals, cost_weight):
        return _Pricer(self, cost_weight * self.c - self.A.T @ duals)


class _Pricer(Pricer):
    def __init__(self, generator, reduced):
        self.generator, self.reduced = generator, reduced

    def within(self, groups, margins, most=np.inf):
        lengths = self.generator.lengths[groups]
        firsts, owner = lengths.cumsum() - lengths, np.repeat(np.arange(len(groups)), lengths)
        choices = (np.arange(len(owner)) - firsts[owner]).astype(np.int32)
        reduced = self.reduced[self.generator.columns(groups[owner], choices)]
        least = np.minimum.reduceat(reduced, firsts)
        reduced -= least[owner]
        near = reduced <= margins[owner]
        counts = np.bincount(owner[near], minlength=len(groups)).astype(np.int32)
        return None if near.sum() > most else Priced(least, counts, choices[near], reduced[near])

    def cheapest(self, groups):
        found = self.within(groups, np.zeros(len(groups)))
        return found.least, found.choices[found.counts.cumsum() - found.counts]

    def shortlist(self, groups, margins, most, seed, resolutions):
        found = self.within(groups, margins)
        firsts = (found.counts.cumsum() - found.counts).astype(np.int32)
        kept, counts = Shortlist(most, seed).select(
            groups, firsts, found.counts, found.excess, margins, resolutions
        )
        return Priced(found.least, counts, found.choices[kept], found.excess[kept])


def solve_unlisted(generator, start=None, **options):
    """Solve a generator without listing it, however small. The start and the result's point are vectors."""
    if start is not None:
        columns = np.flatnonzero(start[: generator.ends[-1]])
        groups = generator.ends.searchsorted(columns, "right").astype(np.int32)
        choices = generator.columns(groups, columns).astype(np.int32)
        options["start"] = SparsePoint(groups, choices, start[columns], start[generator.ends[-1] :])
    with varied(NEVER_LISTED):
        result = pdbb.solve(generator, **options)
    if (point := result._generated.point) is None:
        return result
    x = np.append(np.zeros(generator.ends[-1]), point.side_values)
    x[generator.columns(point.groups, point.choices)] = point.values
    return replace(result, x=x)
