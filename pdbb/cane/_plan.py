"""Solving a case, and checking the answer against the case before anyone sees it."""

import inspect
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

import pdbb
from pdbb._arrays import Floats
from pdbb._errors import InputError
from pdbb._result import Result, Status
from pdbb.cane._case import Case, shape
from pdbb.cane._faults import suggestion
from pdbb.cane._limits import FRACTIONAL_TOLERANCE
from pdbb.cane._model import build_problem
from pdbb.cane._pairs import Planting, allowed_pairs
from pdbb.cane._plan_table import parse_planting
from pdbb.cane._review import Review, review
from pdbb.cane._table import as_table

NEGLIGIBLE_SHARE = 1e-9  # an interior-point method leaves a trace of every variety on every plot


@dataclass(frozen=True, eq=False)
class Plan:
    """What `plan` found for a case. `result` says whether there is a plan, and how good it is."""

    case: Case
    result: Result
    _planting: Planting | None = field(default=None, repr=False)
    _review: Review | None = field(default=None, repr=False)

    @cached_property
    def assignment(self) -> dict[str, str] | None:
        """Each plot's variety. None if no plan was found, and for a relaxation, which may split plots."""
        if self._planting is None or self._planting.fractional:
            return None
        varieties = self.case.varieties["variety"][self._planting.pairs.variety]
        return dict(zip(self.case.plots["plot"].tolist(), varieties.tolist(), strict=True))


def plan(case: Case, **options: Any) -> Plan:
    """Plan a case. The options are those of `pdbb.solve`; `start` may also be a dict {plot: variety}."""
    if not isinstance(case, Case):
        raise InputError(f"case must be a Case, not {type(case).__name__}; read_case(path) gives one")
    known = list(inspect.signature(pdbb.solve).parameters)[1:]
    for name in options:
        if name not in known:
            raise InputError(f"unknown option {name}{suggestion(name, known)}")
    if isinstance(options.get("start"), Mapping):
        options["start"] = _start_point(case, options["start"])
    result = pdbb.solve(build_problem(case), **options)
    if result.x is None:
        return Plan(case, result)
    planting = _planting(case, result.x, fractional=bool(options.get("relax")))
    planted = np.bincount(planting.pairs.plot, planting.share, shape(case)[0])
    if not (np.abs(planted - 1) <= FRACTIONAL_TOLERANCE).all():
        return _rejected(case, result, "does not plant each plot exactly once")
    checked = review(case, planting)
    if checked.broken:
        return _rejected(case, result, f"breaks {', '.join(checked.broken)}")
    claimed = math.nan if result.objective is None else result.objective
    if not math.isclose(checked.objective, claimed, rel_tol=1e-6, abs_tol=1e-6):
        return _rejected(case, result, f"is worth {checked.objective}, not {claimed}")
    return Plan(case, result, planting, checked)


def _start_point(case: Case, assignment: Mapping[str, str]) -> Floats:
    table = as_table("start", {"plot": list(assignment), "variety": list(assignment.values())})
    chosen = parse_planting(case, table).pairs.variety
    pairs = allowed_pairs(case)
    return np.asarray(chosen[pairs.plot] == pairs.variety, dtype=np.float64)


def _planting(case: Case, x: Floats, fractional: bool) -> Planting:
    planted = np.flatnonzero(x > (NEGLIGIBLE_SHARE if fractional else 0.5)).astype(np.int32)
    share = x[planted] if fractional else np.ones(len(planted))
    return Planting(allowed_pairs(case)[planted], share, fractional)


def _rejected(case: Case, result: Result, cause: str) -> Plan:
    warnings.warn(f"the solver's answer was rejected: it {cause}", stacklevel=3)
    unknown: dict[str, Any] = dict.fromkeys(("x", "objective", "bound", "gap", "duals", "reduced_costs"))
    return Plan(case, replace(result, status=Status.NUMERICAL_ERROR, **unknown))
