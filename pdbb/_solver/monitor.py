"""Counts the work done, reports progress, and stops a solve at its limits."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from pdbb._arrays import Floats
from pdbb._core.ipm.relaxation import Relaxation
from pdbb._core.settings import settings
from pdbb._core.simplex.simplex import Simplex
from pdbb._core.tolerances import ZERO_GAP
from pdbb._deadline import check_time, until
from pdbb._options import Options
from pdbb._result import Progress, Status, with_point
from pdbb._solver.columns.generator import Ties
from pdbb._solver.incumbent import Incumbent
from pdbb._solver.log import Log, Silence
from pdbb._solver.memory import Memory
from pdbb._solver.model import Model

SECONDS_BETWEEN_REPORTS = 0.1
# Limits for callers inside the package. Either ends a solve with the status ITERATION_LIMIT.
iteration_limit: ContextVar[float] = ContextVar("iteration_limit", default=math.inf)  # SciPy's maxiter
_search_work: ContextVar[float] = ContextVar("search_work", default=math.inf)


@contextmanager
def limiting_search(work: float) -> Iterator[None]:
    """Limit each search in the block to this much work after its root, plus as much as the root took."""
    before = _search_work.set(work)
    try:
        yield
    finally:
        _search_work.reset(before)


class Stop(Exception):
    """Unwinds the solve. The incumbent and the monitor's bound stay valid."""

    def __init__(self, status: Status) -> None:
        self.status = status


@dataclass(frozen=True)
class Call:
    """What a solve is given besides its problem. Its time counts from `started`, by `time.perf_counter`.

    `refuses(x)` is asked of each better point of a search. Once it says yes, the search soon ends, with the
    status ITERATION_LIMIT. It needs `shows_x`, which says that the problem's columns are the caller's own.
    `ties` are given if the problem stands for groups that are tied in clusters.
    """

    options: Options
    started: float
    log: Log = field(default_factory=Silence)
    memory: Memory | None = None
    shows_x: bool = False
    refuses: Callable[[Floats], bool] | None = None
    ties: Ties | None = None


class Monitor:
    """The clock, the counters and the proved bound of one solve. Long passes call its `poll`."""

    def __init__(self, call: Call, incumbent: Incumbent) -> None:
        options, started = call.options, call.started
        self.options, self.log, self.memory, self._call = options, call.log, call.memory, call
        self.ties = call.ties
        self.is_searching = self.has_cut = self.has_restarted = False
        self.open_nodes = 0
        self.incumbent = incumbent
        self.iterations = 0
        self.iteration_limit = iteration_limit.get()
        self.pivots = 0
        self.nodes = 0
        self.bound = -math.inf  # of the whole problem, minimised
        self.work, self._work_limit = 0.0, math.inf  # see `settings.work`
        self._least_discarded = math.inf
        self.statistics = incumbent.statistics
        self.structure: str | None = None
        self._started = started
        self.deadline = started + (math.inf if options.time_limit is None else options.time_limit)
        self._next_report, self._callers_errors = started, np.geterr()
        self._reported_objective = self._judged_objective = self._logged_objective = math.inf

    def abandon_attempt(self) -> None:
        """Drop the bound and set the incumbent aside, to solve afresh. The work so far still counts."""
        self.bound, self._reported_objective = -math.inf, math.inf
        self._least_discarded = self._judged_objective = math.inf
        self.incumbent.set_aside()

    def restart(self) -> None:
        """Abandon the attempt for a slightly different model, whose bounds no later solve may rely on."""
        self.abandon_attempt()
        self.has_restarted = True

    def describe(self, structure: str | None) -> None:
        """Record and log what was found. A later, slightly different model does not replace it."""
        if self.structure is None and structure is not None:
            self.structure = structure
            self.log.say(f"Structure: {structure}", logging.INFO)
            if self.memory is not None:
                self.memory.structure = structure

    def raise_bound(self, bound: float) -> None:
        """Take this lower bound of the whole problem, if it is higher than the present one."""
        self.bound = max(self.bound, bound)

    def discard(self, bound: float) -> None:
        """Record that a part of the problem was given up, as nothing in it is below `bound`."""
        self._least_discarded = min(self._least_discarded, bound)

    def prove(self, bound: float) -> None:
        """Record that nothing is below `bound`, except the incumbent and what was discarded."""
        if (bound := min(bound, self._least_discarded, self.incumbent.objective)) < math.inf:
            self.raise_bound(bound)

    def exhausted(self, is_proof: bool) -> Status:
        """Return the status of a search with nothing left to try. `is_proof` says that it left no doubt."""
        if math.isinf(self.incumbent.objective):
            return Status.INFEASIBLE if is_proof else Status.NUMERICAL_ERROR
        return Status.OPTIMAL if self.proves(self.bound, self.options.gap) else Status.FEASIBLE

    def count_work(self, work: float) -> None:
        """Add counted work to the total, and to the part of the solver that is running."""
        self.work += work
        self.statistics.count_work(work)

    def count_set_up(self, model: Model) -> None:
        """Count the work of building this model and preparing a method for it."""
        self.count_work(settings.work.an_entry_set_up * (model.matrix.entries + len(model.lower)))

    def count_interior(self, lp: Relaxation) -> None:
        """Count the iterations and the work of the interior-point method's last solve."""
        self.iterations += lp.iterations
        self.count_work(settings.work.a_call + lp.work)

    def count_simplex(self, simplex: Simplex) -> None:
        """Count the pivots and the work of the simplex since it was last counted."""
        pivots, work = simplex.take_counts()
        self.pivots += pivots
        self.count_work(settings.work.a_call + work)

    def begin_search(self) -> None:
        """Note that the root is solved: set the search's limit of work, and begin its log."""
        self._work_limit = min(self._work_limit, 2 * self.work + _search_work.get())
        self.is_searching = True
        self.log_search("root relaxation")

    def log_search(self, note: str = "", is_last: bool = False) -> None:
        """Write a line of the search's table if there is news, a `note`, or the last line was long ago."""
        objective = self.incumbent.objective
        if objective < self._logged_objective:
            note = ", ".join(filter(None, [note, f"* {self.incumbent.found_by or 'root'}"]))
        if self.log.is_on and self.is_searching and (note or is_last or self.log.is_search_line_due):
            self.log.search(self.progress(), 0 if is_last else self.open_nodes, note)
            self._logged_objective = objective

    @property
    def nodes_left(self) -> float:
        return math.inf if self.options.node_limit is None else self.options.node_limit - self.nodes

    def begin_root(self) -> None:
        """Count the root as a node, or raise Stop if the limits allow none."""
        if self.nodes_left <= 0:
            raise Stop(Status.NODE_LIMIT)
        self.poll()
        self.nodes += 1

    def poll(self) -> None:
        """Raise if a limit is reached. Otherwise tell the log and the caller's functions what is new."""
        check_time()
        if self.log.is_on:
            self.log_search()
        if self._call.refuses and self.is_searching and self.incumbent.objective < self._judged_objective:
            self._judge_point(self._call.refuses)
        if self.work > self._work_limit:
            raise Stop(Status.ITERATION_LIMIT)
        if self.options.callback is None:
            return
        now = time.perf_counter()
        if now >= self._next_report or self.incumbent.objective < self._reported_objective:
            self._next_report = now + SECONDS_BETWEEN_REPORTS
            self._reported_objective = self.incumbent.objective
            with until(math.inf), np.errstate(**self._callers_errors):  # the callback is left alone
                if self.options.callback(self.progress()):
                    raise Stop(Status.INTERRUPTED)

    def _judge_point(self, refuses: Callable[[Floats], bool]) -> None:
        """Show the incumbent to `refuses`. After a refusal, the search may only about double its work."""
        self._judged_objective, x = self.incumbent.objective, self.incumbent.x()
        assert x is not None
        with until(math.inf), np.errstate(**self._callers_errors):
            if refuses(x):
                self._work_limit = min(self._work_limit, 2 * self.work + settings.resolves.work_after_refusal)

    def proves(self, bound: float, gap: float) -> bool:
        """Say whether there is an incumbent, and this bound leaves it within the gap."""
        incumbent = self.incumbent
        if incumbent.support is None:
            return False
        return incumbent.gap(incumbent.round_up(bound)) <= max(gap, ZERO_GAP)

    def progress(self) -> Progress:
        """Return the present state of the solve, in the problem's own sense."""
        incumbent = self.incumbent
        bound = incumbent.round_up(self.bound)
        has_point, has_bound = math.isfinite(incumbent.objective), math.isfinite(bound)
        progress = Progress(
            objective=incumbent.sign * incumbent.objective + 0.0 if has_point else None,
            bound=incumbent.sign * bound + 0.0 if has_bound else None,
            gap=incumbent.gap(bound) if has_point and has_bound else None,
            iterations=self.iterations,
            nodes=self.nodes,
            seconds=time.perf_counter() - self._started,
        )
        if self._call.shows_x and incumbent.support is not None:
            return with_point(progress, partial(incumbent.x, incumbent.support))
        return progress


class JobMonitor(Monitor):
    """A monitor for jobs that may run beside their search, one after another.

    A job works on copies of the incumbent and the bound. The search gets its points, what it proves, and its
    counts of work, but not of nodes.
    """

    def __init__(self, search: Monitor) -> None:
        super().__init__(
            Call(search.options, search._started, ties=search.ties), search.incumbent.blank_copy()
        )
        self._search, self._is_halted = search, False
        self.catch_up()

    @property
    def nodes_left(self) -> float:
        return math.inf

    def catch_up(self) -> None:
        """Before a job, take on what the search knows."""
        self.incumbent.adopt(self._search.incumbent)
        self.bound, self.work, self._first_work = self._search.bound, self._search.work, self._search.work
        self._search_thread = threading.get_ident()

    def hand_in(self) -> float:
        """After a job, give the search its points and its counts. Returns its work."""
        search, work = self._search, self.work - self._first_work
        search.incumbent.adopt(self.incumbent)
        search.statistics.take_over(self.statistics)
        search.raise_bound(self.bound)
        search.work += work
        search.iterations += self.iterations
        search.pivots += self.pivots
        self.iterations, self.pivots, self._first_work = 0, 0, self.work
        return work

    def halt(self) -> None:
        """End the job at its next poll. This may be called from another thread."""
        self._is_halted = True

    def poll(self) -> None:
        """Raise if the job is halted or out of time. Only on the search's thread, poll the search too.

        So the user's callback is only ever called on the user's own thread.
        """
        if self._is_halted:
            raise Stop(Status.INTERRUPTED)
        if threading.get_ident() == self._search_thread:
            self._search.poll()
        else:
            check_time()
