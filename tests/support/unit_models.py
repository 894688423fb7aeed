"""Models of units under shared rows, in the many ways that people write them."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

import pdbb

INF = np.inf
# Small models then take the paths that are meant for large ones.
AS_IF_LARGE = {
    "structure.small_columns": 1,
    "structure.large_columns": 1,
    "structure.free_rows": 6,
    "structure.short_row": 4,
    "structure.grouped_ratio": 2,
    "structure.groups_a_shared_row": 1,
    "structure.fewest_units": 3,
    "structure.fewest_quotas": 3,
    "sifting.sample_groups_a_row": 1,
    "sifting.sample_root_factor": 1,
    "sifting.least_sample_ratio": 2,
    "sifting.spare_columns": 2,
    "tokens.fewest": 0,
}


@dataclass(frozen=True)
class Draft:
    """A minimisation whose first `units` rows are those of its units. `point` meets all its rows."""

    c: np.ndarray
    A: sp.csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    point: np.ndarray
    units: int

    def problem(self, maximize=False):
        columns = self.lower, self.upper, self.integer
        return pdbb.Problem(
            -self.c if maximize else self.c, self.A, self.row_lower, self.row_upper, *columns, maximize
        )

    def with_columns(self, entries, c, lower, upper, point, integer=False):
        count = entries.shape[1]
        more = {"c": c, "lower": lower, "upper": upper, "point": point, "integer": integer}
        more = {
            name: np.append(getattr(self, name), np.broadcast_to(new, count)) for name, new in more.items()
        }
        return replace(self, A=sp.hstack([self.A, sp.csr_array(entries)], format="csr"), **more)

    def with_rows(self, rows, lower, upper):
        rows = sp.csr_array(rows)
        lower, upper = (np.broadcast_to(side, rows.shape[0]) for side in (lower, upper))
        return replace(
            self,
            A=sp.vstack([self.A, rows], format="csr"),
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
        )

    def in_rows(self, rows, values):
        """A column for each of these rows, with that one entry."""
        places = rows, np.arange(len(rows))
        return sp.csr_array((np.broadcast_to(values, len(rows)) * 1.0, places), (self.A.shape[0], len(rows)))


def _unit(kind, width, rng):
    """Its weights, sides, columns' bounds, whether those are whole, and a point of it."""
    ones, first, size = np.ones(width), rng.permutation(width), round(rng.lognormal(1.5, 0.7), 1) + 0.1
    count, weights = rng.integers(2, 9), rng.integers(1, 5, width) / 2
    return {
        "one": (ones, 1, 1, 0, 1, True, first == 0),
        "at most one": (ones, -INF, 1, 0, 1, True, first == rng.integers(-1, 2)),
        "at least one": (ones, 1, INF, 0, 1, True, first == 0),
        "two": (ones, 2, 2, 0, 1, True, first < 2),
        "up to two": (ones, -INF, 2.5, 0, 1, True, first < 1),
        "one or two": (ones, 1, 2, 0, 1, True, first < 1),
        "counts": (ones, count, count, 0, INF, True, count * (first == 0)),
        "capped counts": (ones, width + 2, width + count, 1, 3, True, 1 + (first < 2)),
        "hectares": (ones, size, size, 0, INF, False, ones * size / width),
        "up to an area": (weights, 0, size, 0, INF, False, size / weights.sum() / 2 * ones),
        "most of an area": (ones, 0.8 * size, size, 0, size, False, ones * size / width),
        "capped hectares": (ones, size, size, 0.05 * size, 0.5 * size, False, ones * size / width),
        "lone binaries": (ones, -INF, INF, 0, 1, True, first < 2),
        "lone counts": (ones, -INF, INF, -1, 3, True, first < 2),
        "lone amounts": (ones, -INF, INF, 0.5, size + 1, False, ones),
    }[kind]


KINDS = [
    *("one", "at most one", "at least one", "two", "up to two", "one or two", "counts", "capped counts"),
    *("hectares", "up to an area", "most of an area", "capped hectares"),
    *("lone binaries", "lone counts", "lone amounts"),
]


def units_of(kinds, count, rng, width=4, rows=3, room=0.1):
    """Units of these kinds in turn. The shared rows lie round a point, unless the room is negative."""
    parts = [_unit(kinds[unit % len(kinds)], width, rng) for unit in range(count)]
    weights, least, most, *columns = zip(*parts, strict=True)
    lower, upper, integer, point = (
        np.concatenate([np.broadcast_to(a, width) for a in part]) for part in columns
    )
    n, is_gain = count * width, rng.random() < 0.5
    A = sp.csr_array((np.concatenate(weights), (np.arange(n) // width, np.arange(n))))
    c = rng.integers(1, 60, n) * (-1.0 if is_gain else 1.0)
    draft = Draft(
        c, A, *np.array([least, most], float), 1.0 * lower, 1.0 * upper, integer, 1.0 * point, count
    )
    use = rng.integers(1, 20, (rows, n)) * (rng.random((rows, n)) < rng.choice([0.3, 1]))
    total, side = use @ draft.point, rng.integers(0, 3, rows) * (rng.random() < 0.7)
    floors = np.where(side > 0, np.floor(total * (1 - room)), -INF)
    return draft.with_rows(use, floors, np.where(side == 1, INF, np.ceil(total * (1 + room))))


def with_goals(draft, rng):
    """Each shared row becomes a target, which may be missed either way at a cost."""
    rows = np.arange(draft.units, draft.A.shape[0])
    sides = np.array([draft.row_lower, draft.row_upper])
    sides[:, rows] = (draft.A @ draft.point)[rows]
    draft = replace(draft, row_lower=sides[0], row_upper=sides[1])
    for sign in (1, -1):
        draft = draft.with_columns(draft.in_rows(rows, sign), rng.integers(1, 9, len(rows)), 0, INF, 0)
    return draft


def with_stocks(draft, rng, periods=4):
    """What the columns make in a period meets its demand, or is kept for the next at a cost."""
    n, m = len(draft.c), draft.A.shape[0]
    made = rng.integers(1, 9, n) * (rng.integers(0, periods, n) == np.arange(periods)[:, None])
    made *= np.isfinite(draft.point) & (np.arange(n) < draft.A[: draft.units].indices.max())
    demand = np.floor(0.9 * made @ draft.point)
    kept = np.vstack([np.zeros((m, periods)), np.eye(periods, k=-1) - np.eye(periods)])
    stocks = np.cumsum(made @ draft.point - demand)
    return draft.with_rows(made, demand, demand).with_columns(kept, 0.5, 0, INF, stocks)


def with_worst_off(draft, rng, regions=3):
    """The least of a few totals is worth something."""
    n, m = len(draft.c), draft.A.shape[0]
    got = rng.integers(1, 9, n) * (rng.integers(0, regions, n) == np.arange(regions)[:, None])
    got *= np.arange(n) < draft.A[: draft.units].indices.max()
    least = np.append(np.zeros(m), -np.ones(regions))[:, None]
    return draft.with_rows(got, 0, INF).with_columns(least, -5, -INF, INF, (got @ draft.point).min())


def with_pairs(draft, rng):
    """Many rows of two columns, which the point meets."""
    n, count = draft.A[: draft.units].indices.max(), draft.units
    first = rng.integers(0, n, count)
    columns = np.column_stack([first, (first + rng.integers(1, n, count)) % n]).ravel()
    rows = sp.csr_array((np.ones(2 * count), (np.arange(2 * count) // 2, columns)), (count, len(draft.c)))
    return draft.with_rows(rows, -INF, np.maximum(np.ceil(rows @ draft.point), 1))


def with_switch(draft, rng):
    """A fifth of the bounded columns need a switch that is paid for, with a row for each."""
    columns = np.flatnonzero((draft.lower == 0) & np.isfinite(draft.upper) & (rng.random(len(draft.c)) < 0.2))
    needs = np.append(np.zeros(draft.A.shape[0]), -draft.upper[columns])[:, None]
    rows = sp.eye_array(len(draft.c), format="csr")[columns]
    return draft.with_rows(rows, -INF, 0).with_columns(needs, 40, 0, 1, 1, True)


def as_inequalities(draft, rng):
    """Every side is a row of its own, of the form ax ≤ b."""
    caps, floors = np.isfinite(draft.row_upper), np.isfinite(draft.row_lower)
    sides = np.append(draft.row_upper[caps], -draft.row_lower[floors])
    A = sp.vstack([draft.A[caps], -draft.A[floors]], format="csr")
    return replace(draft, A=A, row_lower=np.full(len(sides), -INF), row_upper=sides)


def as_equations(draft, rng):
    """Every inequality gets a slack."""
    rows = np.flatnonzero(
        (draft.row_lower < draft.row_upper) & np.isfinite([draft.row_lower, draft.row_upper]).any(0)
    )
    signs, width = np.where(np.isfinite(draft.row_upper), 1, -1), draft.row_upper - draft.row_lower
    lower, upper = draft.row_lower.copy(), draft.row_upper.copy()
    lower[rows] = upper[rows] = np.where(signs > 0, upper, lower)[rows]
    slacks = np.abs(upper - draft.A @ draft.point)[rows]
    draft = replace(draft, row_lower=lower, row_upper=upper)
    return draft.with_columns(draft.in_rows(rows, signs[rows]), 0, 0, width[rows], slacks)


def with_totals(draft, rng):
    """Each shared row defines a free column, and another row limits that."""
    rows, n = np.arange(min(draft.units, draft.A.shape[0]), draft.A.shape[0]), len(draft.c)
    lower, upper = draft.row_lower.copy(), draft.row_upper.copy()
    lower[rows] = upper[rows] = 0
    totals = replace(draft, row_lower=lower, row_upper=upper)
    totals = totals.with_columns(draft.in_rows(rows, -1), 0, -INF, INF, (draft.A @ draft.point)[rows])
    return totals.with_rows(
        sp.eye_array(len(rows), n + len(rows), k=n), draft.row_lower[rows], draft.row_upper[rows]
    )


def shuffled(draft, rng):
    """In any order, and with each row in any unit and of either sign."""
    rows, columns = rng.permutation(draft.A.shape[0]), rng.permutation(len(draft.c))
    scales = 10.0 ** rng.integers(-2, 3, len(rows)) * rng.choice([-1, 1], len(rows))
    sides = np.sort(scales * [draft.row_lower, draft.row_upper], axis=0)[:, rows]
    by_column = (part[columns] for part in (draft.lower, draft.upper, draft.integer, draft.point))
    A = sp.csr_array(sp.diags_array(scales) @ draft.A)[rows][:, columns]
    return Draft(draft.c[columns], A, *sides, *by_column, draft.units)


EXTRAS = [with_goals, with_stocks, with_worst_off, with_pairs, with_switch]
REWRITINGS = [as_inequalities, as_equations, with_totals]


def random_model(seed, count=16):
    """One or two kinds of unit, with some extras, and rewritten a few times."""
    rng = np.random.default_rng(seed)
    kinds = rng.choice(KINDS, rng.choice([1, 1, 2])).tolist()
    draft = units_of(kinds, count, rng, room=rng.choice([0.1, 0.1, 0.02, -0.25]))
    for extra in EXTRAS:
        draft = extra(draft, rng) if rng.random() < 0.2 else draft
    for rewriting in rng.choice(REWRITINGS, rng.integers(0, 3)):
        draft = rewriting(draft, rng)
    return (shuffled(draft, rng) if rng.random() < 0.5 else draft).problem(maximize=bool(seed % 2))
