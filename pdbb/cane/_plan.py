"""Solving a case, and checking the answer against the case before anyone sees it."""

import inspect
import math
import os
import time
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pdbb
from pdbb._errors import InputError
from pdbb._files import as_path
from pdbb._result import Result, Status
from pdbb.cane._answer import Answer
from pdbb.cane._case import Case, input_files
from pdbb.cane._conflict import Diagnosis, Trials
from pdbb.cane._faults import suggestion
from pdbb.cane._format.table import as_table
from pdbb.cane._limits import warn_of_raised_caps
from pdbb.cane._model import build_problem, planting_of, point_of
from pdbb.cane._output import check_path, write_output
from pdbb.cane._pairs import Planting
from pdbb.cane._plan_table import parse_planting
from pdbb.cane._review import Review, covers_each_plot, review

PRICING_GRACE = 0.1  # of the time limit: a search that used all of it still deserves its runners-up


@dataclass(frozen=True, eq=False)
class Plan:
    """What `plan` found for a case. `result` says whether there is a plan, and how good it is."""

    case: Case
    result: Result
    _answer: Answer = field(repr=False)

    @cached_property
    def assignment(self) -> dict[str, str] | None:
        """Each plot's variety. None if no plan was found, and for a relaxation, which may split plots."""
        planting = self._answer.planting
        if planting is None or planting.fractional:
            return None
        varieties = self.case.varieties["variety"][planting.pairs.variety]
        return dict(zip(self.case.plots["plot"].tolist(), varieties.tolist(), strict=True))

    @property
    def measures(self) -> dict[str, float] | None:
        """The total of each measure that the case has the data for. None if no plan was found."""
        return None if self._answer.review is None else dict(self._answer.review.measures)

    @property
    def conflict(self) -> tuple[str, ...] | None:
        """For an infeasible case, the keys of a smallest set of limits that clash. Found when first read."""
        return None if self._answer.diagnosis is None else self._answer.diagnosis.keys

    @property
    def explanation(self) -> str | None:
        """For an infeasible case, the clash and how far a limit must move. Found when first read."""
        return None if self._answer.diagnosis is None else str(self._answer.diagnosis.explanation)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the plan as .csv, .xlsx or .html, by the extension. An infeasible case has only the last."""
        target = as_path("path", path)
        check_path(target, input_files(self.case))
        write_output(self._answer, target)


def plan(case: Case, **options: Any) -> Plan:
    """Plan a case. The options are those of `pdbb.solve`; `start` may also be a dict {plot: variety}."""
    started = time.perf_counter()
    if not isinstance(case, Case):
        raise InputError(f"case must be a Case, not {type(case).__name__}; read_case(path) gives one")
    known = list(inspect.signature(pdbb.solve).parameters)[1:]
    for name in options:
        if name not in known:
            raise InputError(f"unknown option {name}{suggestion(name, known)}")
    warn_of_raised_caps(case)
    if isinstance(options.get("start"), Mapping):
        options["start"] = point_of(case, _planting_from(case, options["start"]))
    result = pdbb.solve(build_problem(case), **options)

    relax, time_limit, threads = bool(options.get("relax")), options.get("time_limit"), options.get("threads")
    limit = math.inf if time_limit is None else time_limit
    left = limit - (time.perf_counter() - started)
    answer = Answer(case, result, relax, max(left, PRICING_GRACE * limit), threads)
    if result.status == Status.INFEASIBLE:
        answer.diagnosis = Diagnosis(Trials(case, relax, left, options.get("node_limit"), threads))
    elif result.x is not None:
        planting = planting_of(case, result.x, relax)
        checked = review(case, planting)
        if fault := _fault(case, planting, checked, result.objective):
            answer.result = _rejected(result, fault)
        else:
            answer.planting, answer.review = planting, checked
    return Plan(case, answer.result, answer)


def _planting_from(case: Case, assignment: Mapping[str, str]) -> Planting:
    columns = {"plot": list(assignment), "variety": list(assignment.values())}
    return parse_planting(case, as_table("start", columns))


def _fault(case: Case, planting: Planting, checked: Review, claimed: float | None) -> str | None:
    if not covers_each_plot(case, planting):
        return "does not plant each plot exactly once"
    if checked.broken:
        return f"breaks {', '.join(checked.broken)}"
    if claimed is None or not math.isclose(checked.objective, claimed, rel_tol=1e-6, abs_tol=1e-6):
        return f"is worth {checked.objective}, not {claimed}"
    return None


def _rejected(result: Result, cause: str) -> Result:
    warnings.warn(f"the solver's answer was rejected: it {cause}", stacklevel=3)
    unknown: dict[str, Any] = dict.fromkeys(("x", "objective", "bound", "gap", "duals", "reduced_costs"))
    return replace(result, status=Status.NUMERICAL_ERROR, **unknown)
