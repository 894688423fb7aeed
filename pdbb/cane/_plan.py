"""The best plan for a case."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pdbb._files import as_path
from pdbb._result import Result
from pdbb._tables.table import as_table
from pdbb.cane._case.case import Case, input_files
from pdbb.cane._case.language import in_its_language, speaking_for
from pdbb.cane._model.limits import warn_of_raised_caps
from pdbb.cane._model.plan_table import parse_planting, prescription_columns
from pdbb.cane._model.prescriptions import Planting, assignment_of
from pdbb.cane._pickles import State, answer_from_state, answer_state
from pdbb.cane._report import PLAN_ENDINGS, check_path, write_output
from pdbb.cane._solve.answer import Answer
from pdbb.cane._solve.solving import check_call, solve_case, with_vectors


@dataclass(frozen=True, eq=False)
class Plan:
    """What `plan` found for a case. `result` says whether there is a plan, and how good it is."""

    case: Case
    result: Result
    _answer: Answer = field(repr=False)

    def __getstate__(self) -> State:
        return {"case": self.case, "answer": answer_state(self._answer)}

    def __setstate__(self, state: State) -> None:
        answer = answer_from_state(state["case"], state.get("answer") or answer_state(state["_answer"]) or {})
        vars(self).update(case=answer.case, result=answer.result, _answer=answer)

    @cached_property
    def assignment(self) -> dict[str, str] | None:
        """Each plot's variety. None if no plan was found, and for a relaxation, which may split plots."""
        return assignment_of(self.case, self._answer.planting)

    @property
    def prescriptions(self) -> dict[str, list[Any]] | None:
        """By column, as the plan's CSV begins: plot and variety, and where the case has them, replant_season
        (0 for never), and period and standing_period, or with ages period_1, period_2 and so on. None where
        `assignment` is.
        """
        if (planting := self._answer.planting) is None or planting.fractional:
            return None
        return self._columns_of(planting)

    @property
    def nearest(self) -> dict[str, list[Any]] | None:
        """If the search stopped with no plan: the `prescriptions` that came nearest to meeting the limits."""
        return None if self._answer.shortfall is None else self._columns_of(self._answer.shortfall.planting)

    @property
    def missed(self) -> list[dict[str, Any]] | None:
        """The limits that `nearest` misses, the furthest first.

        Each has its key, side, variety, season, period, bound and value.
        """
        with speaking_for(self.case):
            return None if self._answer.shortfall is None else self._answer.shortfall.records

    def _columns_of(self, planting: Planting) -> dict[str, list[Any]]:
        columns = prescription_columns(self.case, planting.prescriptions)
        return {name: cells.tolist() for name, cells in columns.items()}

    @property
    def measures(self) -> dict[str, float] | None:
        """Each measure that the case has the data for, summed over the seasons. None if no plan was found."""
        return None if self._answer.review is None else dict(self._answer.review.measures)

    @property
    def penalties(self) -> dict[str, float] | None:
        """What the objective loses to each soft rule, discounted. None if no plan was found."""
        return None if self._answer.review is None else dict(self._answer.review.penalties)

    @property
    def conflict(self) -> tuple[str, ...] | None:
        """For an infeasible case, the keys of a smallest set of limits that clash. Found when first read."""
        return None if self._answer.diagnosis is None else self._answer.diagnosis.keys

    @property
    def explanation(self) -> str | None:
        """For an infeasible case, the clash and how far a limit must move. Found when first read."""
        with speaking_for(self.case):
            return None if self._answer.diagnosis is None else str(self._answer.diagnosis.explanation)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write .csv, .xlsx, .geojson or .html, by the extension. Without a plan, only the last."""
        with speaking_for(self.case):
            target = as_path("path", path)
            check_path(target, input_files(self.case), PLAN_ENDINGS)
            write_output(self._answer, target)


@in_its_language
def plan(case: Case, **options: Any) -> Plan:
    """Plan a case. The options are those of `pdbb.solve`; `start` may also be a plan's `assignment`, or
    its `prescriptions`.
    """
    answer = _answer_for(case, options)
    answer.result = with_vectors(answer, options)
    return Plan(case, answer.result, answer)


@in_its_language
def plan_without_vectors(case: Case, **options: Any) -> Plan:
    """As `plan`, for a caller that reads no vector of the result. They may be very long."""
    answer = _answer_for(case, options)
    return Plan(case, answer.result, answer)


def _answer_for(case: Case, options: dict[str, Any]) -> Answer:
    check_call(case, options)
    warn_of_raised_caps(case)
    if isinstance(options.get("start"), Mapping):
        options = options | {"start": _planting_from(case, options["start"])}
    return solve_case(case, options, is_shown=True)


def _planting_from(case: Case, start: Mapping[str, Any]) -> Planting:
    is_table = np.ndim(start.get("plot", "")) == 1
    columns = start if is_table else {"plot": list(start), "variety": list(start.values())}
    return parse_planting(case, as_table("start", columns))
