"""Tiny problems with far bounds, big Ms, penalties and odd units, and a judge of their answers.

`python tests/support/extreme_problems.py COUNT [FIRST_SEED]` judges many, on every core.
"""

import math
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np

import pdbb

sys.path.insert(0, str(Path(__file__).parents[1] / "reference"))
from exact_optimum import INFEASIBLE, UNBOUNDED, Undecided, exact_optimum

INF = np.inf
MOST_NODES = 2000


class _Draft:
    """A problem of small whole numbers, which usually has a point, and the ways to make it extreme."""

    def __init__(self, rng):
        self.rng, n, m = rng, rng.integers(2, 6), rng.integers(1, 5)
        self.A = 1.0 * rng.integers(-9, 10, (m, n)) * (rng.random((m, n)) < 0.75)
        self.c = 1.0 * rng.integers(-4, 10, n)
        self.integer = rng.random(n) < rng.choice([0, 0.5, 1])
        point = rng.integers(0, 6, n) + ~self.integer * rng.integers(0, 4, n) / 4
        self.lower = np.where(rng.random(n) < 0.15, -INF, rng.choice([0, 0, -3], n))
        self.upper = np.where(rng.random(n) < 0.35, INF, np.ceil(point) + rng.integers(0, 5, n))
        middle, kind = self.A @ point + rng.integers(-3, 4, m) * (rng.random() < 0.25), rng.integers(0, 6, m)
        self.row_lower = np.where(kind < 2, -INF, middle - (kind > 2) * rng.integers(0, 4, m))
        self.row_upper = np.where(kind > 3, INF, middle + (kind != 2) * rng.integers(0, 4, m))

    def huge(self, count=None):
        return 10.0 ** self.rng.integers(5, 16, count)

    def add_column(self, cost, entries, upper, is_integer):
        self.A, self.c = np.column_stack([self.A, entries]), np.append(self.c, cost)
        self.lower, self.upper = np.append(self.lower, 0), np.append(self.upper, upper)
        self.integer = np.append(self.integer, is_integer)

    def add_far_bounds(self):
        for name, sign in (("lower", -1), ("upper", 1), ("row_lower", -1), ("row_upper", 1)):
            bounds = getattr(self, name)
            is_set = np.isinf(bounds) & (self.rng.random(len(bounds)) < (0.2 if "row" in name else 0.8))
            bounds[is_set] = sign * self.huge(is_set.sum())

    def add_penalty(self):
        """A row may be missed, either way, at a great cost."""
        row, cost = np.arange(len(self.A)) == self.rng.integers(len(self.A)), self.huge()
        for sign in (1, -1):
            self.add_column(cost, sign * row, INF, self.integer.all() and self.rng.random() < 0.5)

    def add_switch(self):
        """A column is 0 unless a binary is paid for."""
        row = np.append(np.arange(len(self.c)) == self.rng.integers(len(self.c)), -self.huge())
        self.add_column(self.rng.integers(1, 30), np.zeros(len(self.A)), 1, True)
        self.A = np.vstack([self.A, row])
        self.row_lower, self.row_upper = np.append(self.row_lower, -INF), np.append(self.row_upper, 0)

    def add_optional_row(self):
        """A new row holds only if a binary is 1, which earns something."""
        big, n = self.huge(), len(self.c)
        self.add_column(-self.rng.integers(1, 30), np.zeros(len(self.A)), 1, True)
        self.A = np.vstack([self.A, np.append(self.rng.integers(-2, 6, n), big)])
        self.row_lower = np.append(self.row_lower, -INF)
        self.row_upper = np.append(self.row_upper, big + self.rng.integers(0, 20))

    def problem(self, base=1.0):
        """In units that are powers of `base`, up to about ten thousand either way. And the objective's."""
        m, n = self.A.shape
        reach = 0 if base == 1 else round(math.log(1e4, base))
        rows, columns, (unit,) = (base ** self.rng.integers(-reach, reach + 1, size) for size in (m, n, 1))
        columns[self.integer] = 1
        sides, bounds = (
            (self.row_lower * rows, self.row_upper * rows),
            (self.lower / columns, self.upper / columns),
        )
        A = rows[:, None] * self.A * columns
        return pdbb.Problem(unit * self.c * columns, A, *sides, *bounds, self.integer), Fraction(unit)


def extreme_problem(seed):
    """A problem, and its twin in plain units, with that one's unit of the objective."""
    draft = _Draft(rng := np.random.default_rng(seed))
    for add in (draft.add_switch, draft.add_optional_row, draft.add_penalty, draft.add_penalty):
        if rng.random() < 0.3:
            add()
    if rng.random() < 0.5:
        draft.add_far_bounds()
    return draft.problem()[0], *draft.problem(rng.choice([1.0, 2.0, 10.0]))


def worst_miss(problem, x):
    """Of a row, exactly, against ten times what docs/api.md allows a row of such terms."""
    worst = 0
    for line, lower, upper in zip(problem.A.toarray(), problem.row_lower, problem.row_upper, strict=True):
        activity, sizes = (
            sum(Fraction(a) * Fraction(v) for a, v in zip(line, x, strict=True)),
            np.abs(line * x),
        )
        misses = [
            sign * (activity - Fraction(s)) for sign, s in ((1, upper), (-1, lower)) if math.isfinite(s)
        ]
        loose = ~problem.integer
        allowed = 1e-9 * np.minimum(sizes, 1e3).sum() + 1e-15 * (sizes * (line % 1 != 0)).sum()
        allowed += 1e-7 * (sizes[loose].sum() + min(np.abs(line[loose]).sum(), 1))
        worst = max(worst, max(misses, default=0) / Fraction(10 * allowed + 1e-300))
    return worst


def _fault(result, optimum, gap, unit):
    """What is wrong with the result, if that is the optimum."""
    if result.status in ("infeasible", "unbounded"):
        return None if optimum == (INFEASIBLE if result.status == "infeasible" else UNBOUNDED) else "status"
    if optimum == INFEASIBLE:
        return None if result.x is None else "point"
    room = 0 if optimum == UNBOUNDED else 1e-6 * (abs(optimum) + unit)
    if result.bound is not None and result.bound > optimum + room:
        return "bound"
    if result.status == "optimal" and not abs(result.objective - optimum) <= room + gap * abs(
        result.objective
    ):
        return "optimum"
    return None


def verdict(seed):
    """The status that pdbb gave if it is true, "unjudged", or "WRONG" and why.

    Powers of ten round the data. An answer then stands if it is right for the problem or for its twin.
    A point that meets the rows may also be better than both, by as much as those two differ.
    """
    twin, problem, unit = extreme_problem(seed)
    gap = (0, 1e-4)[seed % 2]
    with warnings.catch_warnings(action="error"):
        result = pdbb.solve(problem, gap=gap, node_limit=MOST_NODES)
    if result.status == "optimal" and not result.gap <= max(gap, 1e-9):
        return "WRONG gap"
    if result.x is not None and worst_miss(problem, result.x) > 1:
        return "WRONG row"
    try:
        if _fault(result, plain := unit * exact_optimum(twin), gap, unit):
            rounded = exact_optimum(problem)
            blur = abs(rounded - plain) if math.isfinite(rounded - plain) else 0
            is_blurred = result.status == "optimal" and -blur <= result.objective - min(rounded, plain) <= 0
            if (fault := _fault(result, rounded, gap, unit)) and not is_blurred:
                return f"WRONG {fault}: {result.status}"
    except Undecided:
        return "unjudged"
    return str(result.status)


if __name__ == "__main__":
    first = int(sys.argv[2]) if sys.argv[2:] else 0
    seeds, counts = range(first, first + int(sys.argv[1])), Counter()
    with ProcessPoolExecutor() as pool:
        for seed, found in zip(seeds, pool.map(verdict, seeds, chunksize=25), strict=True):
            counts[found] += 1
            if found not in ("optimal", "infeasible", "unbounded", "unjudged"):
                print(seed, found, flush=True)
    print(dict(counts.most_common()))
    sys.exit(any("WRONG" in found for found in counts))
