"""The best plan for a case."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from pdbb._files import as_path
from pdbb._language import tr
from pdbb._result import Result
from pdbb._tables.faults import noting_warnings, warn
from pdbb._tables.table import Columns, Frame, as_table
from pdbb.cane._case.case import Case, earlier_cells, input_files, with_parts
from pdbb.cane._case.language import in_its_language, speaking_for
from pdbb.cane._model.changes import CHANGE
from pdbb.cane._model.limits import warn_of_raised_caps
from pdbb.cane._model.other_plan import OtherPlan, keeping_to, load_plan, other_plan
from pdbb.cane._model.plan_table import parse_planting, prescription_columns
from pdbb.cane._model.prescriptions import Planting, assignment_of
from pdbb.cane._pickles import State, answer_from_state, answer_state
from pdbb.cane._report import PLAN_ENDINGS, check_path, write_output
from pdbb.cane._report.moves import comparison_fields
from pdbb.cane._solve.answer import Answer
from pdbb.cane._solve.solving import check_call, solve_case, with_vectors

GivenPlan: TypeAlias = str | os.PathLike[str] | Columns | Frame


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
        """What the objective loses to each soft rule, discounted, and to changes.

        None if no plan was found.
        """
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

    @property
    def comparison(self) -> dict[str, Any] | None:
        """Against the plan given as `compare`, or else as `keep`: the gain, its measure, penalties_saved, the
        limits that the other plan has broken, and the moves, largest gain first. None without a whole plan.
        """
        with speaking_for(self.case):
            found = self._answer.comparison
            return None if found is None else comparison_fields(self.case, found)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write .csv, .xlsx, .geojson or .html, by the extension. Without a plan, only the last."""
        with speaking_for(self.case):
            target = as_path("path", path)
            check_path(target, input_files(self.case), PLAN_ENDINGS)
            write_output(self._answer, target)


@in_its_language
def plan(
    case: Case, *, keep: GivenPlan | None = None, compare: GivenPlan | None = None, **options: Any
) -> Plan:
    """Plan a case. The options are those of `pdbb.solve`; `start` may also be a plan's `assignment`, or
    its `prescriptions`.

    keep: an earlier plan, from which it costs `costs.change_ha` a hectare to depart.
    compare: a plan to set this one against. Each is a path, or a table such as a plan's `prescriptions`.
    """
    answer = _answer_for(case, keep, compare, options)
    answer.result = with_vectors(answer, options)
    return Plan(answer.case, answer.result, answer)


@in_its_language
def plan_without_vectors(
    case: Case, *, keep: GivenPlan | None = None, compare: GivenPlan | None = None, **options: Any
) -> Plan:
    """As `plan`, for a caller that reads no vector of the result. They may be very long."""
    answer = _answer_for(case, keep, compare, options)
    return Plan(answer.case, answer.result, answer)


def _answer_for(
    case: Case, keep: GivenPlan | None, compare: GivenPlan | None, options: dict[str, Any]
) -> Answer:
    check_call(case, options)
    with noting_warnings() as noted:
        kept, other = _other_plan(case, "keep", keep), _other_plan(case, "compare", compare)
        if other is not None and options.get("relax"):
            warn(tr("a relaxation may split plots, so it is not compared with {source}", source=other.name))
        if kept is not None:
            case = keeping_to(case, kept)
        elif case.settings.get(CHANGE) and earlier_cells(case) is None:
            warn(tr("{key} is not used, as no plan is given to keep to", key=CHANGE))
    if noted:
        case = with_parts(case, warnings=(*case._warnings, *noted))
    warn_of_raised_caps(case)
    if isinstance(options.get("start"), Mapping):
        options = options | {"start": _planting_from(case, options["start"])}
    answer = solve_case(case, options, is_shown=True)
    answer.other = other or kept
    return answer


def _other_plan(case: Case, name: str, given: GivenPlan | None) -> OtherPlan | None:
    if given is None:
        return None
    if isinstance(given, str | os.PathLike):
        return other_plan(case, load_plan(as_path(name, given)))
    return other_plan(case, as_table(name, given))


def _planting_from(case: Case, start: Mapping[str, Any]) -> Planting:
    is_table = np.ndim(start.get("plot", "")) == 1
    columns = start if is_table else {"plot": list(start), "variety": list(start.values())}
    return parse_planting(case, as_table("start", columns))
