"""Counts the work done, reports progress, and stops a solve at its limits."""

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from pdbb._core.ipm.relaxation import Relaxation
from pdbb._core.settings import settings
from pdbb._core.simplex.simplex import Simplex
from pdbb._core.tolerances import ZERO_GAP
from pdbb._deadline import check_time, until
from pdbb._options import Options
from pdbb._result import Progress, Status
from pdbb._solver.incumbent import Incumbent
from pdbb._solver.model import Model

LOG = logging.getLogger("pdbb")
SECONDS_BETWEEN_REPORTS = 0.1
# Limits for callers inside the package. Either ends a solve with the status ITERATION_LIMIT.
iteration_limit: ContextVar[float] = ContextVar("iteration_limit", default=math.inf)  # SciPy's maxiter
_search_work: ContextVar[float] = ContextVar("search_work", default=math.inf)


@contextmanager
def limiting_search(work: float) -> Iterator[None]:
    """In here, the search that follows a root gets this much work, and as much as the root took."""
    before = _search_work.set(work)
    try:
        yield
    finally:
        _search_work.reset(before)


class Stop(Exception):
    """Unwinds the solve. The incumbent and the monitor's bound stay valid."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Monitor:
    def __init__(self, options: Options, incumbent: Incumbent, started: float) -> None:
        self.options = options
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
        self._reported_objective = math.inf

    def restart(self) -> None:
        """For a slightly different model. The work so far still counts."""
        self.bound, self._reported_objective = -math.inf, math.inf
        self._least_discarded = math.inf
        self.incumbent.set_aside()

    def describe(self, structure: str) -> None:
        """Record and log what was found. A later, slightly different model does not replace it."""
        if self.structure is None:
            self.structure = structure
            LOG.info("Structure: %s", structure)

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def discard(self, bound: float) -> None:
        """Part of the problem is given up, as nothing in it is below `bound`."""
        self._least_discarded = min(self._least_discarded, bound)

    def prove(self, bound: float) -> None:
        """Nothing is below `bound`, but for what was discarded."""
        if (bound := min(bound, self._least_discarded, self.incumbent.objective)) < math.inf:
            self.raise_bound(bound)

    def count_work(self, work: float) -> None:
        self.work += work
        self.statistics.count_work(work)

    def count_set_up(self, model: Model) -> None:
        """Of building a model, and preparing a method for it."""
        self.count_work(settings.work.an_entry_set_up * (model.matrix.entries + len(model.lower)))

    def count_interior(self, lp: Relaxation) -> None:
        """Of its last solve."""
        self.iterations += lp.iterations
        self.count_work(settings.work.a_call + lp.work)

    def count_simplex(self, simplex: Simplex) -> None:
        """Of its solves since it was last counted."""
        pivots, work = simplex.take_counts()
        self.pivots += pivots
        self.count_work(settings.work.a_call + work)

    def begin_search(self) -> None:
        """Once the root is solved."""
        self._work_limit = min(self._work_limit, 2 * self.work + _search_work.get())

    @property
    def nodes_left(self) -> float:
        return math.inf if self.options.node_limit is None else self.options.node_limit - self.nodes

    def begin_root(self) -> None:
        if self.nodes_left <= 0:
            raise Stop(Status.NODE_LIMIT)
        self.poll()
        self.nodes += 1

    def poll(self) -> None:
        check_time()
        if self.work > self._work_limit:
            raise Stop(Status.ITERATION_LIMIT)
        if self.options.callback is None:
            return
        now = time.perf_counter()
        if now >= self._next_report or self.incumbent.objective < self._reported_objective:
            self._next_report, self._reported_objective = (
                now + SECONDS_BETWEEN_REPORTS,
                self.incumbent.objective,
            )
            with until(math.inf), np.errstate(**self._callers_errors):  # the callback is left alone
                if self.options.callback(self.progress()):
                    raise Stop(Status.INTERRUPTED)

    def proves(self, bound: float, gap: float) -> bool:
        """Whether this bound leaves the incumbent within the gap."""
        incumbent = self.incumbent
        return incumbent.support is not None and incumbent.gap(incumbent.round_up(bound)) <= max(
            gap, ZERO_GAP
        )

    def progress(self) -> Progress:
        incumbent = self.incumbent
        bound = incumbent.round_up(self.bound)
        has_point, has_bound = math.isfinite(incumbent.objective), math.isfinite(bound)
        return Progress(
            objective=incumbent.sign * incumbent.objective + 0.0 if has_point else None,
            bound=incumbent.sign * bound + 0.0 if has_bound else None,
            gap=incumbent.gap(bound) if has_point and has_bound else None,
            iterations=self.iterations,
            nodes=self.nodes,
            seconds=time.perf_counter() - self._started,
        )


class JobMonitor(Monitor):
    """A monitor for jobs that may run beside their search, one after another.

    A job works on copies of the incumbent and the bound. The search gets its points, what it proves, and its
    counts of work, but not of nodes.
    """

    def __init__(self, search: Monitor) -> None:
        super().__init__(search.options, search.incumbent.blank_copy(), search._started)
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
        """The user's callback is only ever called on the user's own thread."""
        if self._is_halted:
            raise Stop(Status.INTERRUPTED)
        if threading.get_ident() == self._search_thread:
            self._search.poll()
        else:
            check_time()
