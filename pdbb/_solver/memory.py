"""What a solve leaves for the next one, of the same problem or of a changed one.

The point, the prices and the basis are only places to start from, so they can never make an answer wrong. A
bound or a cut is a claim. It is used again only after the new problem has been compared with the one that it
was proved for.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbb._arrays import Flags, Floats, Names
from pdbb._core.settings import settings
from pdbb._core.simplex.simplex import Simplex
from pdbb._core.tolerances import DERIVED_ROUNDING
from pdbb._deadline import check_time
from pdbb._problem import Problem
from pdbb._solver.columns.source import ColumnSource
from pdbb._solver.model import Model


class Vertex(NamedTuple):
    """The optimum of an LP, by the problem's columns and rows. The duals are for the objective minimised."""

    x: Floats
    duals: Floats


class PollRelay:
    """Passes on the polls of a simplex that outlives the solve for which it was built."""

    def __init__(self) -> None:
        self.poll: Callable[[], None] = check_time

    def __call__(self) -> None:
        self.poll()


@dataclass(eq=False)
class KeptSimplex:
    """A simplex on the whole relaxation of `problem`, without presolve, that is kept between solves.

    `coupling` flags the problem's rows that are the model's coupling rows, and not its groups.
    """

    problem: Problem
    model: Model
    coupling: Flags
    simplex: Simplex
    relay: PollRelay
    has_basis: bool = False  # and otherwise it must find one at the memory's vertex


class Cuts(NamedTuple):
    """The cuts `rows @ x <= sides`, which hold for every integer point of `model`."""

    model: Model
    rows: "sp.csr_array[np.float64]"
    sides: Floats


class Proof(NamedTuple):
    """No integer point of `problem` is below `bound`, minimised, under this `feasibility_tolerance`."""

    problem: Problem
    feasibility_tolerance: float | None
    bound: float


class Record(NamedTuple):
    """How often a heuristic has lately found a search's last point, and the work of those searches' turns."""

    wins: float = 0.0
    work: float = 0.0

    @property
    def head_start(self) -> float:
        """The work that it may do at once in the next search."""
        return settings.resolves.head_start * self.work / max(self.wins, 1)

    @property
    def promise(self) -> float:
        """Its chance for each unit of work. Trying the highest first is quickest (Smith, 1956)."""
        return self.wins**2 / self.work if self.work else 0.0


@dataclass(eq=False)
class Memory:
    """What earlier solves learned. A solve reads it and brings it up to date.

    A shallow copy is a memory of its own, except that it shares `simplex`.
    """

    repairs_starts: bool = True  # or one that is not feasible is ignored, with a warning
    structure: str | None = None  # as it was last described
    point: Floats | None = None  # the best whole one, which may since have become infeasible
    proof: Proof | None = None
    cuts: Cuts | None = None
    records: dict[str, Record] = field(default_factory=dict)  # by heuristic
    vertex: Vertex | None = None
    simplex: KeptSimplex | None = None
    cold_work: float = 0.0  # of the last LP that the simplex did not answer
    failed_hot_starts: int = 0  # since the last that ended
    duals: Floats | None = None  # of the last root, by the rows of its source
    _priced_model: Model | None = None

    def keep_prices(self, duals: Floats, model: Model | None) -> None:
        """Remember the duals of a root's rows. Without their `model`, only their order tells them apart."""
        self.duals, self._priced_model = duals.copy(), model

    def prices_for(self, source: ColumnSource) -> Floats | None:
        """Return the remembered duals by the rows of this source, with 0 for a new row.

        It returns None if there are none, or if too few of their rows can be found again.
        """
        if self.duals is None or len(self.duals) == source.rows:
            return self.duals
        if self._priced_model is None or not source.is_stored:
            return None
        place = matching_rows(fingerprints(source.whole()), fingerprints(self._priced_model))
        prices = np.where(place >= 0, self.duals[place], 0) if len(self.duals) else np.zeros(source.rows)
        return prices if 2 * np.count_nonzero(prices) > np.count_nonzero(self.duals) else None

    def reward(self, heuristic: str, work: float) -> None:
        """Record that this heuristic found a search's last point with this work. Older records fade."""
        fading = settings.resolves.fading
        self.records = {
            name: Record(fading * one.wins, fading * one.work) for name, one in self.records.items()
        }
        before = self.records.get(heuristic, Record())
        self.records[heuristic] = Record(before.wins + 1, before.work + work)

    def bound_for(self, problem: Problem, feasibility_tolerance: float | None) -> float:
        """Return the lower bound that the last proof still gives this integer program, minimised."""
        if self.proof is None or self.proof.feasibility_tolerance != feasibility_tolerance:
            return -math.inf
        proved, _, bound = self.proof
        if not is_restriction(problem, proved):
            return -math.inf
        # No point gains more by the new costs than each changed column can at one of its bounds.
        columns = np.flatnonzero(problem.c != proved.c)
        change = (problem.c[columns] - proved.c[columns]) * (-1 if problem.maximize else 1)
        terms = change * np.where(change > 0, problem.lower[columns], problem.upper[columns])
        if not np.isfinite(terms).all():
            return -math.inf
        rounding = DERIVED_ROUNDING * (abs(bound) + np.abs(terms).sum()) if terms.any() else 0.0
        return float(bound + terms.sum() - rounding)

    @property
    def hot_start_work(self) -> float:
        """How much the simplex may do from its basis, before a solve from the start is the better bet."""
        tuning = settings.resolves
        share = max(tuning.hot_share * 0.5**self.failed_hot_starts, tuning.least_hot_share)
        return max(share * self.cold_work, tuning.least_work)


def is_restriction(new: Problem, old: Problem) -> bool:
    """Say whether `new` is `old` with no looser bounds, and perhaps more rows. The costs may differ."""
    rows, columns = old.A.shape
    if new.A.shape[1] != columns or new.A.shape[0] < rows:
        return False
    if (new.maximize, new.offset) != (old.maximize, old.offset):
        return False
    return bool(
        (new.row_lower[:rows] >= old.row_lower).all()
        and (new.row_upper[:rows] <= old.row_upper).all()
        and (new.lower is old.lower or (new.lower >= old.lower).all())
        and (new.upper is old.upper or (new.upper <= old.upper).all())
        and (new.integer is old.integer or (new.integer == old.integer).all())
        and (new.A is old.A or not (new.A[:rows] - old.A).count_nonzero())
    )


def fingerprints(model: Model) -> Floats:
    """Return a number for each coupling row, which depends only on its entries and their columns' names."""
    return model.activity(fingerprint_weights(model.origin))


def fingerprint_weights(names: Names) -> Floats:
    """Return an irregular weight for each column, so that unlike rows seldom have the same weighted sum."""
    return np.asarray(2 + np.sin(names))


def matching_rows(wanted: Floats, known: Floats) -> np.ndarray:
    """Return, for each wanted fingerprint, the place of an equal one among those known, or -1."""
    order = np.append(np.argsort(known), -1)
    found = order[np.searchsorted(known[order[:-1]], wanted)]
    return np.where(np.append(known, np.nan)[found] == wanted, found, -1)
