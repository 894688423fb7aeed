"""How far one limit must move, searched on a grid of round values so that the answer can be typed in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pdbb.cane._model.limit import PLOTS, SHARE, VARIETIES, Limit
from pdbb.cane._model.prescriptions import Planting
from pdbb.cane._model.review import Reading, review
from pdbb.cane._solve.conflict.trials import Trials

STEPS = {PLOTS: 1.0, VARIETIES: 1.0, SHARE: 1e-4}  # any other unit gets DIGITS significant digits
DIGITS = 4
ROUNDING = 1e-12
# A trial that decides nothing is by far the slowest, so after one the search stops short of the edge.
NEAR_ENOUGH = 0.04  # of the whole move


@dataclass(frozen=True)
class Move:
    """A plan was found with the limit at `enough`, and at `too_little` there is proved to be none.

    Both are values of the setting, or else amounts added to each row where they differ (`start` is None).
    `limit` is the first of the setting's seasons.
    """

    limit: Limit
    start: float | None
    enough: float
    too_little: float | None
    step: float

    @property
    def is_least(self) -> bool:
        short = (self.start or 0) if self.too_little is None else self.too_little
        return abs(self.enough - short) <= self.step * (1 + 1e-6)


def least_move(trials: Trials, moving: Sequence[Limit], others: Sequence[Limit]) -> Move | None:
    """For a setting's seasons, which clash with the others. None if those were not met even without them."""
    planting = trials.run(others).planting
    if planting is None:
        return None
    search = _Search(trials, moving, others, planting)
    search.bisect_relaxations()
    search.find_plans()
    return search.move()


class _Search:
    """Marks count steps of the grid, and a higher mark is a looser limit."""

    def __init__(
        self, trials: Trials, moving: Sequence[Limit], others: Sequence[Limit], planting: Planting
    ) -> None:
        self.trials, self.moving, self.others = trials, moving, others
        self.limit = limit = moving[0]
        self.start = None if np.ptp(limit.setting) else float(limit.setting[0])
        self.origin = limit.sign * (self.start or 0)
        needed = self._needed(planting)
        size = abs(needed) or abs(self.origin) or 1
        self.step = STEPS.get(limit.unit, 10.0 ** (math.floor(math.log10(size)) + 1 - DIGITS))
        self.first = math.floor(self.origin / self.step * (1 + math.copysign(ROUNDING, self.origin)))
        self.proved = self.first
        self.enough = self._mark_of(needed)
        self.roughness, self.planting = 0.0, planting

    def move(self) -> Move:
        """Of a column of the periods, only the rows that the last plan misses need move."""
        too_little = None if self.proved == self.first else self.value(self.proved)
        move = Move(self.limit, self.start, self.value(self.enough), too_little, self.step)
        if self.limit.by != "period" or self.limit.is_rule:
            return move
        missed = [r.row for r in self._missed(self.planting)]
        limit = self.limit.only(np.isin(np.arange(len(self.limit.setting)), missed)) if missed else self.limit
        if self.start is not None or np.ptp(limit.setting):
            return replace(move, limit=limit)
        start = float(limit.setting[0])  # these share one value, and so the amounts can be told as values

        def moved(amount: float) -> float:
            return float(f"{start + amount:z.12g}")

        return Move(limit, start, moved(move.enough), too_little and moved(too_little), self.step)

    def value(self, mark: int) -> float:
        return float(f"{self.limit.sign * mark * self.step:z.12g}")

    def bisect_relaxations(self) -> None:
        high = self.enough
        while high - self.proved > 1:
            middle = (self.proved + high) // 2
            if self.trials.run(self._eased(middle), relax=True).clash:
                self.proved = middle
            else:
                high = middle

    def find_plans(self) -> None:
        """Whole plots seldom need much more than split ones, so go up in strides that double.

        A trial that is too hard to decide is given up, and the next is looser by a share of the whole move.
        """
        low, stride = self.proved, 1
        while self.enough - low > self._resolution(self.enough):
            mark = low + stride if low + stride < self.enough else (low + self.enough) // 2
            verdict = self.trials.run(self._eased(mark))
            if verdict.planting is not None:
                self.planting = verdict.planting
                self.enough = min(mark, self._mark_of(self._needed(verdict.planting)))
            elif verdict.clash:
                low, self.proved, stride = mark, mark, 2 * stride
            else:
                self.roughness = NEAR_ENOUGH
                low, stride = mark, max(4 * stride, 2 * self._resolution(mark))

    def _resolution(self, mark: int) -> int:
        return max(1, int(self.roughness * (mark - self.first)))

    def _eased(self, mark: int) -> list[Limit]:
        return [*self.others, *(limit.eased(mark * self.step - self.origin) for limit in self.moving)]

    def _needed(self, planting: Planting) -> float:
        """Where the limit would have to be for this planting, on the scale of the marks."""
        limit = self.limit
        excess = (limit.sign * (r.value - float(limit.setting[r.row])) for r in self._missed(planting))
        return self.origin + max(excess, default=0.0)

    def _missed(self, planting: Planting) -> list[Reading]:
        return [r for r in review(self.trials.case, planting, self.moving).readings if not r.met]

    def _mark_of(self, needed: float) -> int:
        return max(math.ceil((needed - ROUNDING * abs(needed)) / self.step), self.proved + 1)
