"""Compiles a Pyomo model into a Problem. `pdbb.pyomo` checks for Pyomo before it imports this."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
import scipy.sparse as sp
from pyomo.common.errors import PyomoException
from pyomo.common.gc_manager import PauseGC
from pyomo.contrib.solver.common import util as errors
from pyomo.core.base.block import BlockData
from pyomo.network import Port
from pyomo.repn import generate_standard_repn

from pdbb._adapters import reachable
from pdbb._core.tolerances import CONTINUOUS_ROW_TOLERANCE
from pdbb._errors import InputError
from pdbb._problem import Problem

_EVALUATION_ERRORS = (ArithmeticError, TypeError, ValueError, PyomoException)
_UNDERSTOOD = {  # any other kind of component may restrict the model, so it cannot be passed over
    *(pyo.Block, pyo.Constraint, pyo.Objective, pyo.Var, pyo.BooleanVar, pyo.Param, pyo.Expression),
    *(pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.Suffix, pyo.ExternalFunction, Port),
    *(pyo.BuildAction, pyo.BuildCheck),
}


class _Unsupported(InputError, errors.IncompatibleModelError):  # type: ignore[misc]
    """A model that is not linear. Pyomo's callers expect an IncompatibleModelError for this."""


class _LinearForm(NamedTuple):
    """A sum of variables times coefficients, and a constant."""

    variables: Sequence[Any] = ()
    coefficients: Sequence[float] = ()
    constant: float = 0.0


class Compiled(NamedTuple):
    """A model's Problem, with the constraint of each row and the variable of each column."""

    problem: Problem
    constraints: list[Any]
    variables: list[Any]


def compile_model(model: Any, with_names: bool, forgives_rounding: bool) -> Compiled:
    """Return the Problem of the model's active constraints and objective.

    With `forgives_rounding`, a constraint whose variables are all fixed gets a continuous row's tolerance.
    The solver would hold its empty row exactly, unless it is given a feasibility_tolerance.

    Pyomo's LinearStandardFormCompiler does not fit: it drops constant rows or refuses them with no tolerance,
    and it either splits a range in two or rounds its lower side. So each expression is compiled by itself.
    """
    _check_components(model)
    objective = _objective(model)
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    with PauseGC():
        # The objective is last, so that a change of costs does not reorder the columns.
        forms = [_linear_form("constraint", constraint) for constraint in constraints]
        forms.append(_linear_form("objective", objective) if objective is not None else _LinearForm())
        variables = list({id(variable): variable for form in forms for variable in form.variables}.values())
        matrix = _matrix(forms, variables)
        sides = np.array([_bounds("constraint", row) for row in constraints]).reshape(-1, 2)
        bounds = np.array([_bounds("variable", variable) for variable in variables]).reshape(-1, 2)
    constants = np.array([form.constant for form in forms])
    sides = sides - constants[:-1, None]
    if forgives_rounding:
        is_constant = np.diff(matrix.indptr)[:-1, None] == 0
        sides[is_constant & (np.abs(sides) <= CONTINUOUS_ROW_TOLERANCE)] = 0
    problem = Problem(
        matrix[-1:].toarray()[0],
        matrix[:-1],
        *reachable(*sides.T),
        *reachable(*bounds.T),
        [_is_integer(variable) for variable in variables],
        objective is not None and objective.sense == pyo.maximize,
        offset=constants[-1],
        name=model.name,
        row_names=[constraint.name for constraint in constraints] if with_names else None,
        column_names=[variable.name for variable in variables] if with_names else None,
    )
    return Compiled(problem, constraints, variables)


def _check_components(model: Any) -> None:
    """Refuse what is not a concrete model, or has an active component that pdbb does not understand."""
    if not isinstance(model, BlockData):
        kind = f"{type(model).__module__}.{type(model).__name__}"
        raise InputError(f"model must be a ConcreteModel or a Block of pyomo.environ, not {kind}")
    if not model.parent_component().is_constructed():
        raise InputError(f"model '{model.name}' is abstract: solve what its create_instance() returns")
    for kind in sorted(model.collect_ctypes(active=True) - _UNDERSTOOD, key=lambda kind: kind.__name__):
        for component in model.component_data_objects(kind, active=True):
            raise _Unsupported(
                f"'{component.name}' is of type {kind.__name__}, which pdbb cannot solve: "
                "deactivate it, or transform it into linear constraints"
            )


def _objective(model: Any) -> Any:
    """Return the model's one active objective, or None."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise _Unsupported(
            f"objectives '{objectives[0].name}' and '{objectives[1].name}' are both active, "
            "but pdbb takes only one"
        )
    return objectives[0] if objectives else None


def _linear_form(kind: str, component: Any) -> _LinearForm:
    """Compile an objective or a constraint's body. Parameters and fixed variables count as numbers."""
    try:
        expression = component.expr if kind == "objective" else component.body
        terms = generate_standard_repn(expression, quadratic=False)
        form = _LinearForm(terms.linear_vars, list(map(float, terms.linear_coefs)), float(terms.constant))
    except _EVALUATION_ERRORS as error:
        raise InputError(f"{kind} '{component.name}' cannot be evaluated: {error}") from error
    if not terms.is_linear():
        degree = "quadratic" if expression.polynomial_degree() == 2 else "nonlinear"
        raise _Unsupported(f"{kind} '{component.name}' is {degree}, but pdbb solves only linear models")
    for variable, coefficient in zip(form.variables, form.coefficients, strict=True):
        if not math.isfinite(coefficient):
            raise InputError(
                f"{kind} '{component.name}' has the coefficient {coefficient} for '{variable.name}': "
                "it must be finite"
            )
    if not math.isfinite(form.constant):
        raise InputError(f"{kind} '{component.name}' has the constant {form.constant}: it must be finite")
    return form


def _matrix(forms: list[_LinearForm], variables: list[Any]) -> "sp.csr_array[np.float64]":
    """Return the coefficients, with a row for each form and a column for each variable."""
    column = {id(variable): j for j, variable in enumerate(variables)}
    values = np.array([value for form in forms for value in form.coefficients], float)
    columns = np.array([column[id(variable)] for form in forms for variable in form.variables], int)
    starts = np.cumsum([0, *(len(form.variables) for form in forms)])
    return sp.csr_array((values, columns, starts), (len(forms), len(variables)))


def _bounds(kind: str, component: Any) -> tuple[float, float]:
    """Return the lower and upper bounds of a variable or a constraint, infinite where there is none."""
    try:
        lower, upper = component.lb, component.ub
        bounds = -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
    except _EVALUATION_ERRORS as error:
        raise InputError(f"the bounds of {kind} '{component.name}' cannot be evaluated: {error}") from error
    if math.isnan(bounds[0]) or math.isnan(bounds[1]):
        raise InputError(f"{kind} '{component.name}' has a bound of nan: use None for no bound")
    return bounds


def _is_integer(variable: Any) -> bool:
    """Say whether the variable is an integer, and refuse it if it is neither that nor continuous."""
    if variable.is_continuous():
        return False
    if variable.is_integer():
        return True
    raise _Unsupported(
        f"variable '{variable.name}' has the domain {variable.domain}, "
        "but pdbb takes only an interval of real numbers or of integers"
    )
