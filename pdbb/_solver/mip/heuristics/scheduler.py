"""Shares the work of a search between its phases and its heuristics, by what each heuristic has found.

As the search works, each heuristic earns credit at its own rate, and takes a turn when it can pay for one. So
a large model makes a turn dearer, and never rules it out. A rate is the product of:

- the heuristic's share, and its fit to the model's structure;
- its merit, which falls with each turn that finds nothing and returns with a success;
- the urgency, which is high while there is no point at all.
"""

import math
from collections.abc import Iterable
from operator import itemgetter
from typing import Protocol

from pdbb._core.settings import settings
from pdbb._solver.memory import Record
from pdbb._solver.mip.heuristics.heuristic import Heuristic, Search
from pdbb._solver.mip.nodes import NodeView
from pdbb._solver.mip.team import Job, Team
from pdbb._solver.monitor import JobMonitor


class Phase(Protocol):
    """The part of a search that raises the bound: the rounds of cuts, or a tree."""

    @property
    def view(self) -> NodeView | None:
        """The latest relaxation that it has solved, which the heuristics are shown."""

    @property
    def is_done(self) -> bool:
        """Whether it has ended."""

    def next_job(self, most_jobs: int) -> Job | None:
        """Return its next job, or None if it must wait for a pending one. At most `most_jobs` are pending."""


class _ScheduledHeuristic(Job):
    """A heuristic with its credit: the work that it has earned and not yet spent.

    As a job, it takes the turns that this credit pays for.
    """

    def __init__(self, kind: type[Heuristic], search: Search) -> None:
        self.monitor = JobMonitor(search.monitor)
        self.heuristic = kind(search._replace(monitor=self.monitor))
        self.budget = self.heuristic.budget
        memory = search.monitor.memory if search.root else None
        self.record = memory.records.get(kind.name, Record()) if memory else Record()
        self.credit, self.idle_turns, self.work = self.record.head_start, 0.0, 0.0
        self.free_turns = self.budget.free_turns if search.root else min(self.budget.free_turns, 1)
        self.is_pending = False
        self._fit = self._price = self._allowance = 0.0
        self._node: NodeView | None = None
        self._turns: list[tuple[float, float]] = []  # the work and the success of each

    def rate_and_wait(self, urgency: float) -> tuple[float, float]:
        """Return the credit that it earns for each unit of the search's work, and the work until it
        is due.
        """
        if not self.is_pending:  # or the heuristic may be running on another thread
            self.monitor.catch_up()
            self._fit = self.heuristic.fit()
            self._price = self.heuristic.expected_work() if self._fit else math.inf
        if not self._fit:
            return 0.0, math.inf
        if self.record.wins > 0.5 and not self.work and self._price < math.inf:  # it covers a first turn
            self.credit = max(self.credit, self._price)
        merit = max(1 / (1 + self.idle_turns / self.budget.patience), settings.scheduler.least_merit)
        rate = self.budget.share * self._fit * merit * urgency
        if self._is_free and not self.is_pending:
            return rate, 0.0
        return rate, max(self._price - self.credit, 0) / rate

    @property
    def _is_free(self) -> bool:
        return self.free_turns > 0 and self._fit >= 1

    @property
    def is_behind(self) -> bool:
        """Whether it is still pending, though it has already earned its next turns."""
        return self.is_pending and self.credit > self.expected_work + max(
            self._price, settings.tree.longest_turn
        )

    def next_turns(self, node: NodeView | None) -> Job:
        """Prepare its next turns at this node, and return them as a job."""
        self._node, self._turns, self.is_pending = node, [], True
        self._allowance = 0.0 if self._is_free else min(self.credit, settings.tree.longest_turn)
        self.expected_work = max(self._price, self._allowance)
        return self

    def run(self) -> None:
        """Take one turn, and then more while the allowance lasts."""
        monitor, heuristic, start = self.monitor, self.heuristic, self.monitor.work
        while not self._turns or (
            monitor.bound < monitor.incumbent.cutoff
            and heuristic.fit()
            and heuristic.is_ready(self._node)
            and monitor.work - start + heuristic.expected_work() < self._allowance
        ):
            monitor.poll()
            work, before = monitor.work, (monitor.incumbent.objective, monitor.bound)
            with monitor.statistics.timing(heuristic.name):
                heuristic.take_turn(self._node)
                monitor.count_work(settings.work.a_call)
            self._turns.append((monitor.work - work, self._success(*before)))

    def _success(self, objective: float, bound: float) -> float:
        """Score a turn that began at this objective and bound, from 0 to 1, by the gap that it closed."""
        gain, gap = objective - self.monitor.incumbent.objective, objective - bound
        if not 0 < gap < math.inf:
            return float(gain > 0)
        return min((gain + self.monitor.bound - bound) / (settings.scheduler.full_success * gap), 1)

    def finish(self) -> None:
        """Give the search the points, charge for the turns, and record how they went."""
        self.work += self.monitor.hand_in()
        for work, success in self._turns:
            if not self._is_free:
                self.credit -= work
            bonus = self.budget.bonus_turns if success == 1 else 0
            self.free_turns = max(self.free_turns - 1, bonus)
            self.idle_turns = (self.idle_turns + 1) * (1 - success)
        self.is_pending, self._node = False, None


class Scheduler:
    """Decides whether the next job is a heuristic's or the phase's. `kinds` are the heuristics' classes."""

    def __init__(self, kinds: Iterable[type[Heuristic]], search: Search, team: Team) -> None:
        """Make the heuristics. Of those due together, the best in earlier solves goes first."""
        self._monitor = search.monitor
        self._has_good_bound = search.structure.is_integer_assignment and search.root is not None
        self._has_switches = search.structure.switches > 0
        self._team = team
        made = [
            _ScheduledHeuristic(kind, search)
            for kind in kinds
            if kind.name not in settings.scheduler.left_out
        ]
        self._heuristics = [one for one in made if one.budget.share]
        self._heuristics.sort(key=lambda one: -one.record.promise)
        self._earlier_work = 0.0 if search.root else search.monitor.work
        self._advanced_work = 0.0
        self._credited_work = 0.0  # of the search's own, that for which credit has been given

    @property
    def search_work(self) -> float:
        """The work that has been done outside the heuristics."""
        return self._monitor.work - self._earlier_work - sum(one.work for one in self._heuristics)

    def run(self, phase: Phase | None = None, advance: float = 0.0) -> None:
        """Run a phase to its end, with the heuristics' turns. With none, give the turns that are earned.

        `advance` is work that the search is about to do. It counts at once, as a point found now may spare
        it.
        """
        monitor, team = self._monitor, self._team
        self._advanced_work += advance
        while monitor.bound < monitor.incumbent.cutoff and not (phase and phase.is_done):
            monitor.poll()
            while team.has_room and (job := self._next_job(phase)):
                team.start(job)
            if team.is_idle:
                return
            team.finish_next()

    def _next_job(self, phase: Phase | None) -> Job | None:
        """Pay out the credit that has been earned, and return the job that is due, or None to wait."""
        node = phase.view if phase else None
        urgency = self._urgency()
        earning = self.search_work + self._advanced_work - self._credited_work
        rates = [(*one.rate_and_wait(urgency), one) for one in self._heuristics]
        due = [
            (wait, one)
            for _, wait, one in rates
            if wait <= earning and not one.is_pending and one.heuristic.is_ready(node)
        ]
        elapsed, first = min(due, key=itemgetter(0), default=(earning, None))
        for rate, _, one in rates:
            one.credit += rate * elapsed
        self._credited_work += elapsed
        if first:
            return first.next_turns(node)
        # The phase waits for a heuristic that is behind, or its many jobs would thin out that one's share.
        if phase is None or any(one.is_behind for one in self._heuristics):
            return None
        return phase.next_job(self._team.most_jobs)

    def _urgency(self) -> float:
        """Return the factor on every share, which is high while there is no point or only a poor one.

        An assignment model's bound is good from the root on, so a wide gap there means a poor point.
        Switches weaken that bound, and the gap must then be wider to say as much.
        """
        tuning, incumbent = settings.scheduler, self._monitor.incumbent
        urgency = 1.0
        if incumbent.support is None:
            urgency = tuning.urgency_without_point
        elif self._has_good_bound:
            even_gap = tuning.even_gap_with_switches if self._has_switches else tuning.even_gap
            urgency = incumbent.gap(self._monitor.bound) / even_gap
        # Most small models are done soonest by the tree, whatever their gap.
        work = self.search_work + self._advanced_work
        return min(max(urgency, 1), 1 + work / tuning.work_for_urgency, tuning.most_urgency)
