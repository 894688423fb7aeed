"""All that the outputs show of a solve. What takes more work is left until something shows it."""

import warnings
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from pdbb import _wording
from pdbb._core.blocks import using_threads
from pdbb._language import tr, tr_later
from pdbb._options import Options
from pdbb._result import Result, Status
from pdbb.cane._case.case import Case
from pdbb.cane._model.other_plan import OtherPlan
from pdbb.cane._model.prescriptions import Planting, planted_varieties
from pdbb.cane._model.program import Program
from pdbb.cane._model.review import Reading, Review
from pdbb.cane._solve.change import Change, change_from_today
from pdbb.cane._solve.comparison import Comparison, compare
from pdbb.cane._solve.explanation import Explanation
from pdbb.cane._solve.prices import Prices, prices_at
from pdbb.cane._solve.runners_up import RunnersUp, runners_up
from pdbb.cane._solve.shortfall import Shortfall, shortfall_of
from pdbb.cane._solve.timed_solve import Solved, build_and_solve

if TYPE_CHECKING:
    from pdbb.cane._solve.conflict import Diagnosis

ENDINGS = _wording.ENDINGS | {
    Status.FEASIBLE: tr_later("meets every limit, but is not proved best"),
    Status.INFEASIBLE: tr_later("no plan meets all the limits"),
}
RELAXED = tr_later("plots may be split among varieties, so this is not a plan to plant")


@dataclass(eq=False)
class Answer:
    """`planting` and `review` exist if a plan was found, and `diagnosis` if there is proved to be none."""

    case: Case
    result: Result
    relax: bool
    seconds_to_price: float
    threads: int | None
    planting: Planting | None = None
    review: Review | None = None
    diagnosis: "Diagnosis | None" = None
    nearest: Planting | None = None  # if the search stopped with no plan
    solved: Solved | None = None  # which spares building the model again, and may have its root
    other: OtherPlan | None = None  # to compare it with
    _pricing: Status | None = None

    @property
    def was_interrupted(self) -> bool:
        """Whether Ctrl-C stopped the solve, or the work after it."""
        in_diagnosis = self.diagnosis is not None and self.diagnosis.trials.interrupted
        return in_diagnosis or Status.INTERRUPTED in (self.result.status, self._pricing)

    def hurry(self) -> None:
        """Leave out the prices unless they are already worked out, as is wanted after Ctrl-C."""
        self._pricing = Status.INTERRUPTED

    @property
    def status(self) -> str:
        return _wording.ending(self.result, ENDINGS)

    @cached_property
    def shortfall(self) -> Shortfall | None:
        return shortfall_of(self.case, self.nearest)

    @property
    def why_no_plan(self) -> Explanation | None:
        """The explanation of the clash, or else of what the nearest plan misses."""
        cause = self.diagnosis or self.shortfall
        return None if cause is None else cause.explanation

    @cached_property
    def change(self) -> Change | None:
        return None if self.planting is None else change_from_today(self.case, self.planting)

    @cached_property
    def comparison(self) -> Comparison | None:
        if self.other is None or self.planting is None or self.review is None or self.planting.fractional:
            return None
        return compare(self.case, self.planting, self.review, self.other)

    @cached_property
    def prices(self) -> Prices | None:
        """The limits' prices, from the search's root or else from a new relaxation.

        They are None without a plan, if that solve fails, and after Ctrl-C, when the user is waiting only for
        the files.
        """
        if self.planting is None or self.was_interrupted:
            return None
        try:
            with self.with_its_threads():
                program = (self.solved and self.solved.program) or Program(self.case)
                if not program.rows.count:
                    return Prices(program, np.zeros(0), {})
                if root := self.solved and self.solved.relaxation():
                    return prices_at(program, root)
                again = self._relaxation(program, self.planting)
                if root := again.relaxation():
                    return prices_at(program, root)
            self._pricing = again.result.status
        except KeyboardInterrupt:
            self._pricing = Status.INTERRUPTED
        cause = tr(ENDINGS[self._pricing])
        warnings.warn(
            tr("the limits' costs and the runners-up are left out: {cause}", cause=cause), stacklevel=1
        )
        return None

    @cached_property
    def runners_up(self) -> RunnersUp | None:
        if self.planting is None or self.review is None or self.relax or self.prices is None:
            return None
        with self.with_its_threads():
            return runners_up(self.planting, self.review, self.prices)

    def with_its_threads(self) -> AbstractContextManager[None]:
        """Return a context in which array work uses as many threads as the solve was given."""
        return using_threads(Options(threads=self.threads).thread_count)

    def price(self, reading: Reading) -> float | None:
        """Return what easing this row by one unit would gain, or None if that is 0 or is not known."""
        return None if self.prices is None else self.prices.of(reading)

    def _relaxation(self, program: Program, planting: Planting) -> Solved:
        """Solve the relaxation for its prices, with the varieties' switches held as the plan has them.

        A switch that is partly on would price nothing real. There is no crossover, because where a limit has
        two slopes an interior price lies between them, whereas a basic one is at either.
        """
        options = {
            "relax": True,
            "crossover": False,
            "time_limit": self.seconds_to_price,
            "threads": self.threads,
        }
        prices = self.solved.prices if self.solved else None
        if self.relax or not program.rows.switches:
            return build_and_solve(lambda: program, options, prices)
        planted = planted_varieties(self.case, planting)
        return build_and_solve(lambda: Program(self.case, planted=planted), options, prices)
