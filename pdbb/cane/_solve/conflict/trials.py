"""Trying whether some limits can be met together, within a budget."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pdbb._result import Status
from pdbb._solver import limiting_search
from pdbb.cane._case.case import Case
from pdbb.cane._model.cap_room import CapRoom
from pdbb.cane._model.limit import Limit
from pdbb.cane._model.prescriptions import Planting, Positions, has_calendar
from pdbb.cane._model.program import Program
from pdbb.cane._model.review import covers_each_plot, review
from pdbb.cane._solve.timed_solve import LimitPrices, Solved, build_and_solve

ANY_PLAN = 1e9  # a gap that the first plan closes
TRIAL_WORK = 1e9  # about nanoseconds, after the root. A trial that needs more is given up for a looser one


class Verdict(NamedTuple):
    """A proof that the limits clash, or a planting that meets them, or neither."""

    clash: bool = False
    planting: Planting | None = None


@dataclass
class Trials:
    """Solves a case under chosen limits, within one budget of time.

    With `relax`, which is for a case whose relaxation was asked for, split plots count as a plan.
    """

    case: Case
    relax: bool = False
    seconds: float = math.inf  # left for all the trials to come
    node_limit: int | None = None
    threads: int | None = None
    interrupted: bool = False
    _deadline: float = math.inf
    _prices: dict[str | Limit | None, LimitPrices] = field(default_factory=dict)  # the last, by objective

    @contextmanager
    def running(self) -> Iterator[None]:
        """Charge the time spent in this context to the budget.

        No other time counts, as a caller may ask long after the solve.
        """
        self._deadline = time.perf_counter() + self.seconds
        try:
            yield
        finally:
            self.seconds = self._deadline - time.perf_counter()

    def run(self, limits: Sequence[Limit], relax: bool = False) -> Verdict:
        """Try to meet these limits. Once the time is up, or after Ctrl-C, nothing more is decided."""
        relax = relax or self.relax
        if not self._has_time():
            return Verdict()
        try:
            if len(self.stranded(limits)):
                return Verdict(clash=True)
            # Any plan will do, but with no objective every plot is split, and rounding has nothing to go on.
            # Least cost would press every period against its floor, where few whole plans lie.
            solved = self._solve(limits, None if has_calendar(self.case) else "cost", relax)
            if (planting := solved.planting) is None:
                return Verdict(clash=solved.result.status == Status.INFEASIBLE)
            holds = covers_each_plot(self.case, planting) and not review(self.case, planting, limits).broken
            return Verdict(planting=planting if holds else None)
        except KeyboardInterrupt:
            self.interrupted = True
            return Verdict()

    def furthest(self, total: Limit, limits: Sequence[Limit]) -> float | None:
        """Return a bound on how far split plots can take `total` towards its bound, under these limits."""
        if not self._has_time():
            return None
        result = self._solve(limits, total, relax=True).result
        return result.bound if result.status == Status.OPTIMAL else None

    def stranded(self, limits: Sequence[Limit]) -> Positions:
        """Return the units that fit under no variety's caps. A relaxation has none, as it may split them."""
        return np.zeros(0, np.intp) if self.relax else CapRoom(self.case, limits).stranded()

    def _has_time(self) -> bool:
        return not self.interrupted and time.perf_counter() < self._deadline

    def _solve(self, limits: Sequence[Limit], objective: str | Limit | None, relax: bool) -> Solved:
        left = max(self._deadline - time.perf_counter(), 0)
        options = {
            "gap": ANY_PLAN,
            "time_limit": left,
            "node_limit": self.node_limit or None,
            "threads": self.threads,
        }
        with limiting_search(TRIAL_WORK):
            solved = build_and_solve(
                lambda: Program(self.case, limits, objective),
                options | {"relax": relax, "crossover": False},
                self._prices.get(objective),
            )
        if solved.prices is not None:
            self._prices[objective] = solved.prices
        self.interrupted = solved.result.status == Status.INTERRUPTED
        return solved
