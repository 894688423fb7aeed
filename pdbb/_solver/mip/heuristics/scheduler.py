"""Shares the work of a search among its heuristics, by what each has found.

As the search works, each heuristic earns credit at its own rate, and takes a turn when it can pay for one. So
a large model makes a turn dearer, and never rules it out. A rate is the product of:

- the heuristic's share, and its fit to the model's structure;
- its merit, which falls with each turn that finds nothing and returns with a success;
- the urgency, which is high while there is no point at all.
"""

import math
from collections.abc import Iterable
from operator import itemgetter

from pdbb._core.settings import settings
from pdbb._solver.mip.heuristics.heuristic import Heuristic, Search
from pdbb._solver.mip.nodes import NodeView


class _Account:
    def __init__(self, heuristic: Heuristic) -> None:
        self.heuristic, self.budget = heuristic, heuristic.budget
        self.credit = self.idle_turns = 0.0
        self.free_turns = self.budget.free_turns

    def terms(self, urgency: float) -> tuple[float, float]:
        """Its credit for each unit of the search's work, and the work until it can pay for a turn."""
        if not (fit := self.heuristic.fit()):
            return 0.0, math.inf
        merit = max(1 / (1 + self.idle_turns / self.budget.patience), settings.scheduler.least_merit)
        rate = self.budget.share * fit * merit * urgency
        if self.free_turns and fit >= 1:
            return rate, 0.0
        return rate, max(self.heuristic.expected_work() - self.credit, 0) / rate

    def settle(self, work: float, success: float) -> None:
        """Pay for a turn whose success is from 0 to 1."""
        if not (self.free_turns and self.heuristic.fit() >= 1):
            self.credit -= work
        self.free_turns = max(self.free_turns - 1, self.budget.bonus_turns * (success == 1))
        self.idle_turns = (self.idle_turns + 1) * (1 - success)


class Scheduler:
    def __init__(self, kinds: Iterable[type[Heuristic]], search: Search) -> None:
        """Among heuristics that are due together, the earlier of `kinds` goes first."""
        self._monitor, self._is_assignment = search.monitor, search.structure.is_integer_assignment
        self._accounts = [_Account(one) for one in (kind(search) for kind in kinds) if one.budget.share]
        self._counted_work = 0.0 if search.root else search.monitor.work  # up to here, credit has been given
        self._search_work = 0.0  # outside the heuristics
        self._next_due, self._objective = 0.0, math.inf

    def run(self, node: NodeView | None = None, advance: float = 0.0) -> None:
        """Give turns to the heuristics that have earned them.

        `advance` is work that the search is about to do. It counts at once, as a point found now may spare
        it.
        """
        monitor, incumbent = self._monitor, self._monitor.incumbent
        if monitor.work + advance < self._next_due and incumbent.objective == self._objective:
            return
        earning = monitor.work - self._counted_work + advance
        self._search_work += earning
        while monitor.bound < incumbent.cutoff:
            urgency = self._urgency()
            terms = [(*account.terms(urgency), account) for account in self._accounts]
            due = [(wait, one) for _, wait, one in terms if wait <= earning and one.heuristic.is_ready(node)]
            elapsed, first = min(due, key=itemgetter(0), default=(earning, None))
            for rate, _, account in terms:
                account.credit += rate * elapsed
            earning -= elapsed
            if first is None:
                self._next_due = (
                    monitor.work + min((wait for _, wait, _ in terms), default=math.inf) - elapsed
                )
                break
            self._give_turn(first, node)
        self._counted_work, self._objective = monitor.work, incumbent.objective

    def _give_turn(self, account: _Account, node: NodeView | None) -> None:
        monitor, incumbent = self._monitor, self._monitor.incumbent
        monitor.poll()
        work, before = monitor.work, incumbent.objective
        with monitor.statistics.timing(account.heuristic.name):
            account.heuristic.take_turn(node)
            monitor.count_work(settings.work.a_call)
        success = float(incumbent.objective < before)
        if success and math.isfinite(gap := before - monitor.bound) and gap > 0:
            success = min((before - incumbent.objective) / (settings.scheduler.full_success * gap), 1)
        account.settle(monitor.work - work, success)

    def _urgency(self) -> float:
        """An assignment model's bound is good from the root on, so a wide gap there means a poor point."""
        tuning, incumbent = settings.scheduler, self._monitor.incumbent
        urgency = 1.0
        if incumbent.support is None:
            urgency = tuning.urgency_without_point
        elif self._is_assignment:
            urgency = incumbent.gap(self._monitor.bound) / tuning.even_gap
        # Most small models are done soonest by the tree, whatever their gap.
        most = min(1 + self._search_work / tuning.work_for_urgency, tuning.most_urgency)
        return min(max(urgency, 1), most)
