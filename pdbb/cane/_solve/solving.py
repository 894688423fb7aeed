"""Solving a case, and checking the answer against the case before anyone sees it."""

import inspect
import math
import time
import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import pdbb
from pdbb._errors import InputError
from pdbb._language import tr
from pdbb._result import Result, Status
from pdbb._solver import RootRelaxation
from pdbb._tables.faults import suggestion
from pdbb.cane._case.case import Case
from pdbb.cane._model.prescriptions import Planting, has_calendar
from pdbb.cane._model.program import Program, planting_of
from pdbb.cane._model.review import Review, covers_each_plot, review
from pdbb.cane._solve.answer import Answer
from pdbb.cane._solve.conflict import Diagnosis, Trials
from pdbb.cane._solve.timed_solve import build_and_solve

PRICING_GRACE = 0.1  # of the time limit: a search that used all of it still deserves its runners-up


def check_call(case: Case, options: Mapping[str, Any], barred: Collection[str] = ()) -> None:
    if not isinstance(case, Case):
        raise InputError(
            tr("case must be a Case, not {name}; read_case(path) gives one", name=type(case).__name__)
        )
    known = [name for name in list(inspect.signature(pdbb.solve).parameters)[1:] if name not in barred]
    for name in options:
        if name not in known:
            raise InputError(tr("unknown option {name}", name=name) + suggestion(name, known))


def check_size(case: Case) -> None:
    """For a caller that does other work before it solves. The model refuses a case too large to hold."""
    if has_calendar(case):
        Program(case, limits=[])


def solve_case(case: Case, options: Mapping[str, Any]) -> Answer:
    started, roots = time.perf_counter(), list[RootRelaxation]()
    result = build_and_solve(case, options, roots=roots)
    seconds = time.perf_counter() - started
    try:
        return replace(answer_from(case, result, options, seconds), root=next(iter(roots), None))
    except KeyboardInterrupt:  # the plan is kept, but never unchecked
        return answer_from(case, replace(result, status=Status.INTERRUPTED), options, seconds)


def answer_from(case: Case, result: Result, options: Mapping[str, Any], seconds_used: float) -> Answer:
    relax, time_limit, threads = bool(options.get("relax")), options.get("time_limit"), options.get("threads")
    limit = math.inf if time_limit is None else time_limit
    left = limit - seconds_used
    answer = Answer(case, result, relax, max(left, PRICING_GRACE * limit), threads)
    if result.status == Status.INFEASIBLE:
        answer.diagnosis = Diagnosis(Trials(case, relax, left, options.get("node_limit"), threads))
    elif result.x is not None:
        planting = planting_of(case, result.x, relax)
        with answer.with_its_threads():
            checked = review(case, planting)
        if fault := _fault(case, planting, checked, result.objective):
            answer.result = _rejected(result, fault)
        else:
            answer.planting, answer.review = planting, checked
    return answer


def _fault(case: Case, planting: Planting, checked: Review, claimed: float | None) -> str | None:
    if not covers_each_plot(case, planting):
        return tr("it does not plant each plot exactly once")
    if checked.broken:
        return tr("it breaks {limits}", limits=", ".join(checked.broken))
    if claimed is None or not math.isclose(checked.objective, claimed, rel_tol=1e-6, abs_tol=1e-6):
        return tr("it is worth {objective}, not {claimed}", objective=checked.objective, claimed=claimed)
    return None


def _rejected(result: Result, cause: str) -> Result:
    warnings.warn(tr("the solver's answer was rejected: {cause}", cause=cause), stacklevel=5)
    unknown: dict[str, Any] = dict.fromkeys(("x", "objective", "bound", "gap", "duals", "reduced_costs"))
    return replace(result, status=Status.NUMERICAL_ERROR, **unknown)
