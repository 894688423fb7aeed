"""Solving a case, and checking the answer against the case before anyone sees it."""

import inspect
import math
import time
import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import pdbb
from pdbb._core.tolerances import ZERO_GAP
from pdbb._errors import InputError
from pdbb._language import tr
from pdbb._options import Options
from pdbb._result import Result, Status
from pdbb._spelling import suggestion
from pdbb.cane._case.case import Case
from pdbb.cane._model.prescriptions import Planting, has_calendar
from pdbb.cane._model.program import Program
from pdbb.cane._model.review import Review, covers_each_plot, review
from pdbb.cane._model.vectors import reduced_costs_of, x_of
from pdbb.cane._solve.answer import Answer
from pdbb.cane._solve.late_varieties import with_best_late_varieties
from pdbb.cane._solve.timed_solve import LimitPrices, Solved, build_and_solve

MOST_REDUCED_COSTS = 50_000  # prescriptions with seasons or periods
FOR_LISTED_PROBLEMS = ("lazy", "solutions")  # options of `pdbb.solve` that a case has no use for
AGREEMENT = 1e-6  # between the solver's objective and the plan's
PRICING_GRACE = 0.1  # of the time limit: a search that used all of it still deserves its runners-up


def check_call(case: Case, options: Mapping[str, Any], barred: Collection[str] = FOR_LISTED_PROBLEMS) -> None:
    """Raise InputError unless `case` is a Case, and each option is known and is not `barred`."""
    if not isinstance(case, Case):
        raise InputError(
            tr("case must be a Case, not {name}; read_case(path) gives one", name=type(case).__name__)
        )
    known = [name for name in list(inspect.signature(pdbb.solve).parameters)[1:] if name not in barred]
    for name in options:
        if name not in known:
            raise InputError(tr("unknown option {name}", name=name) + suggestion(name, known))


def solve_case(
    case: Case, options: Mapping[str, Any], is_shown: bool = False, prices: LimitPrices | None = None
) -> Answer:
    """Solve a case with the options of `pdbb.solve`, from the `prices` of a like case if they are given.

    A plan that `is_shown` to someone gets the best varieties where it plants too late for a cut.
    """
    started, relax = time.perf_counter(), bool(options.get("relax"))

    def build() -> Program:
        program = Program(case)
        if relax and not program.is_kept.all() and _has_reduced_costs(program, options):
            whole = Program(case, bars=False)
            program = whole if _has_reduced_costs(whole, options) else program
        program.wants_prices = not program.rows.switches  # or they are priced again, with the switches held
        return program

    solved = build_and_solve(build, options, prices)
    try:
        if is_shown and not relax and solved.result.status != Status.INTERRUPTED:
            solved = _with_late_varieties(solved, options.get("time_limit"), time.perf_counter() - started)
        return answer_from(case, solved, options, time.perf_counter() - started)
    except KeyboardInterrupt:  # the plan is kept, but never unchecked
        solved = replace(solved, result=replace(solved.result, status=Status.INTERRUPTED))
        return answer_from(case, solved, options, time.perf_counter() - started)


def answer_from(case: Case, solved: Solved, options: Mapping[str, Any], seconds_used: float) -> Answer:
    """Check what the solver found against the case, and return it as an Answer.

    A plan that fails the check is rejected, and an infeasible case gets a diagnosis.
    """
    relax, time_limit, threads = bool(options.get("relax")), options.get("time_limit"), options.get("threads")
    left = math.inf if time_limit is None else time_limit - seconds_used
    result = solved.result
    answer = Answer(case, result, relax, _seconds_after(time_limit, seconds_used), threads, solved=solved)
    if result.status == Status.INFEASIBLE:
        from pdbb.cane._solve.conflict import Diagnosis, Trials

        answer.diagnosis = Diagnosis(Trials(case, relax, left, options.get("node_limit"), threads))
    elif (planting := solved.planting) is not None:
        with answer.with_its_threads():
            checked = review(case, planting)
        if checked.penalties:
            answer.result = _at_true_penalties(result, checked, options.get("gap", Options.gap), relax)
        if fault := _fault(case, planting, checked, answer.result.objective):
            answer.result = _rejected(result, fault)
        else:
            answer.planting, answer.review = planting, checked
    answer.nearest = solved.nearest
    return answer


def with_vectors(answer: Answer, options: Mapping[str, Any]) -> Result:
    """Return the answer's result with x, and for a relaxation the duals and reduced costs, ordered as an
    export.
    """
    solved, result = answer.solved, answer.result
    if solved is None or solved.program is None or solved.found.point is None or answer.planting is None:
        return result
    program, duals, reduced_costs = solved.program, result.duals, result.reduced_costs
    if program.clusters:  # the export's switches and rows of the farms were never solved for
        return replace(result, duals=None)
    with answer.with_its_threads():
        if duals is not None:
            of_units, of_rows = np.split(duals, [len(program.units)])
            duals = np.append(of_units, program.on_all_rows(of_rows))
            if not program.is_kept.all():
                reduced_costs = None
            elif reduced_costs is None and _has_reduced_costs(program, options):
                reduced_costs = reduced_costs_of(program, program.sense * of_rows)
        return replace(result, x=x_of(program, solved.found.point), duals=duals, reduced_costs=reduced_costs)


def _has_reduced_costs(program: Program, options: Mapping[str, Any]) -> bool:
    """Return whether the relaxation is to give a reduced cost for every prescription."""
    is_small = program.counts.sum() <= MOST_REDUCED_COSTS
    return bool(is_small or (not has_calendar(program.case) and options.get("crossover", True)))


def _seconds_after(time_limit: float | None, seconds_used: float) -> float:
    """Return the time allowed for the work that follows the search."""
    return math.inf if time_limit is None else max(time_limit - seconds_used, PRICING_GRACE * time_limit)


def _with_late_varieties(solved: Solved, time_limit: float | None, seconds_used: float) -> Solved:
    if solved.program is None or solved.found.point is None:
        return solved
    point = with_best_late_varieties(
        solved.program, solved.found.point, _seconds_after(time_limit, seconds_used)
    )
    return replace(solved, found=solved.found._replace(point=point))


def _at_true_penalties(result: Result, checked: Review, gap: float, relax: bool) -> Result:
    """Return the result with the reviewed objective, and the gap and status that follow from it.

    The solver's point may count more as missed than the plan misses, or less by a row's tolerance.
    """
    objective, bound, claimed = checked.objective, result.bound, result.objective
    if bound is None or claimed is None:
        return replace(result, objective=objective)
    is_past = (objective - bound) * (claimed - bound) < 0
    if is_past and not math.isclose(objective, bound, rel_tol=AGREEMENT, abs_tol=AGREEMENT):
        return result  # which is then rejected
    distance = 0.0 if is_past else abs(objective - bound)
    if distance <= ZERO_GAP * max(abs(objective), 1):
        left = 0.0
    else:
        left = distance / abs(objective) if objective else math.inf
    is_open = result.status == Status.OPTIMAL and left > max(gap, AGREEMENT if relax else 0)
    status = Status.FEASIBLE if is_open else result.status
    return replace(
        result, status=status, objective=objective, bound=objective if is_past else bound, gap=left
    )


def _fault(case: Case, planting: Planting, checked: Review, claimed: float | None) -> str | None:
    """Return why the solver's planting cannot be accepted, or None if it can."""
    if not covers_each_plot(case, planting):
        return tr("it does not plant each plot exactly once")
    if checked.broken:
        return tr("it breaks {limits}", limits=", ".join(checked.broken))
    if claimed is None or not math.isclose(checked.objective, claimed, rel_tol=AGREEMENT, abs_tol=AGREEMENT):
        return tr("it is worth {objective}, not {claimed}", objective=checked.objective, claimed=claimed)
    return None


def _rejected(result: Result, cause: str) -> Result:
    """Warn that the answer was rejected, and return the result as a numerical error."""
    warnings.warn(tr("the solver's answer was rejected: {cause}", cause=cause), stacklevel=5)
    unknown: dict[str, Any] = dict.fromkeys(("x", "objective", "bound", "gap", "duals", "reduced_costs"))
    return replace(result, status=Status.NUMERICAL_ERROR, **unknown)
