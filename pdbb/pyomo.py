"""pdbb as a solver for Pyomo: `SolverFactory("pdbb").solve(model)`."""

import logging
import math
import os
import re
import time
from ast import literal_eval
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from pdbb._adapters import check_absolute_gap, completed_start, open_log, solve_for_library
from pdbb._arrays import Floats
from pdbb._errors import InputError
from pdbb._extras import needing
from pdbb._problem import Problem
from pdbb._result import Result, Status
from pdbb._solver.persistent import Solver
from pdbb._wording import ending

with needing("pyomo"):
    from pyomo.version import version_info

if version_info[:2] < (6, 11):
    raise ImportError("pdbb.pyomo needs Pyomo 6.11 or later: run pip install --upgrade pyomo")

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.common.config import Bool, ConfigValue
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util as errors
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core.staleflag import StaleFlagManager

from pdbb._pyomo_model import Compiled, compile_model

__all__ = ["PDBB", "LegacyPDBB", "ModelConflict"]

_OPTIONS = {  # from the names that `options` takes to those of solve_for_library
    "rel_gap": "gap",
    "abs_gap": "absolute_gap",
    **{name: name for name in ("gap", "time_limit", "node_limit", "threads", "relax", "crossover")},
    "feasibility_tolerance": "feasibility_tolerance",
}
_TERMINATIONS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.FEASIBLE: TerminationCondition.unknown,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.NODE_LIMIT: TerminationCondition.iterationLimit,  # as for Pyomo's own solvers
    Status.ITERATION_LIMIT: TerminationCondition.iterationLimit,
    Status.INTERRUPTED: TerminationCondition.interrupted,
    Status.NUMERICAL_ERROR: TerminationCondition.error,
}


class ModelConflict(NamedTuple):
    """Constraints, and variables' bounds, that cannot all hold. `PDBB.conflict` returns one."""

    constraints: Any
    """A ComponentMap from each constraint to `"lower"`, `"upper"` or `"both"`, for its bounds that clash."""
    variables: Any
    """A ComponentMap from each variable whose bounds take part to the same three words."""
    is_irreducible: bool
    """Whether dropping any one of them was shown to leave a point. Under a time limit it may be false."""


class PDBB(SolverBase):  # type: ignore[misc]
    """The solver for linear models that the factory of `pyomo.contrib.solver` makes.

    It needs the extra `pyomo`. The object keeps a `pdbb.Solver`, so if only costs and bounds have changed
    since its last call, the next solve starts from what the last one learned.

    Options go in `config.solver_options`, or in `solver_options` for one call. They are `rel_gap`, `abs_gap`,
    and the `gap`, `time_limit`, `node_limit`, `threads`, `relax`, `crossover` and `feasibility_tolerance` of
    `pdbb.solve`. An option prevails over a setting of the same meaning.
    """

    CONFIG = BranchAndBoundConfig()
    CONFIG.declare(
        "warmstart",
        ConfigValue(False, Bool, "If True, an integer search starts from the values of the variables."),
    )

    _solver: Solver | None = None  # of the last solve

    def available(self) -> Any:
        """Say that the solver can run: it needs no program and no licence."""
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        """Return pdbb's version, such as (0, 1, 0)."""
        return tuple(int(number) for number in re.findall(r"\d+", version("pdbb"))[:3])

    def solve(self, model: Any, **settings: Any) -> Any:
        """Solve a model, and by default load the answer into it. An LP fills the suffixes `dual` and `rc`.

        Args:
            model: A ConcreteModel or a Block.
            **settings: Values that override `config` for this call, such as `tee`, `load_solutions`,
                `time_limit`, `threads`, `rel_gap`, `abs_gap`, `warmstart`, `symbolic_solver_labels`,
                `solver_options` and `raise_exception_on_nonoptimal_result`.

        Returns:
            Pyomo's Results. Its `extra_info.result` and `extra_info.problem` are the `pdbb.Result` and the
                `pdbb.Problem`.

        Raises:
            InputError: An option is unknown or bad, or the model cannot be evaluated or is not linear. In the
                last case the error is Pyomo's `IncompatibleModelError` too.
            NoOptimalSolutionError: The solve was not optimal, and `raise_exception_on_nonoptimal_result` is
                true, as it is by default.
            NoFeasibleSolutionError: There is no point, and `load_solutions` is true.
            KeyboardInterrupt: Ctrl-C stopped the solve.
        """
        started, timestamp = time.perf_counter(), datetime.now(UTC)
        config = self.config(value=settings, preserve_implicit=True)
        options, timer = _options(config), config.timer or HierarchicalTimer()
        StaleFlagManager.mark_all_as_stale()
        with _timed(timer, "compile"):
            with_names = config.symbolic_solver_labels or bool(config.tee)
            compiled = compile_model(
                model, with_names, forgives_rounding="feasibility_tolerance" not in options
            )
        if config.warmstart:
            options["start"] = completed_start(compiled.problem, [v.value for v in compiled.variables])
        with _timed(timer, "solve"):
            self._solver = _solver_for(compiled.problem, self._solver)
            result = solve_for_library(self._solver, config.tee, **options)

        results = _results(result, compiled.problem)
        results.solution_loader = _Loader(model, compiled, result)
        results.solver_name, results.solver_version, results.solver_config = self.name, self.version(), config
        if config.raise_exception_on_nonoptimal_result and result.status != Status.OPTIMAL:
            raise _explained(errors.NoOptimalSolutionError, result)
        if config.load_solutions:
            if result.x is None:
                raise _explained(errors.NoFeasibleSolutionError, result)
            results.solution_loader.load_solution()
        results.timing_info.start_timestamp, results.timing_info.timer = timestamp, timer
        results.timing_info.wall_time = time.perf_counter() - started
        return results

    def conflict(self, model: Any, **settings: Any) -> ModelConflict:
        """Find why a model is infeasible, as `pdbb.Solver.conflict` does.

        Args:
            model: A ConcreteModel or a Block.
            **settings: Values that override `config` for this call, such as `time_limit`.

        Returns:
            A `ModelConflict`.

        Raises:
            InputError: The model is feasible, or is one that `solve` refuses.
            TimeoutError: A limit came before the model was proved infeasible.
            ArithmeticError: Doubles cannot settle whether the model has a point.
        """
        options = _options(self.config(value=settings, preserve_implicit=True))
        options.pop("absolute_gap", None)
        compiled = compile_model(
            model, with_names=False, forgives_rounding="feasibility_tolerance" not in options
        )
        found = Solver(compiled.problem).conflict(**options)
        constraints = [compiled.constraints[row] for row in found.rows]
        variables = [compiled.variables[column] for column in found.columns]
        return ModelConflict(
            ComponentMap(zip(constraints, found.row_sides, strict=True)),
            ComponentMap(zip(variables, found.column_sides, strict=True)),
            found.is_irreducible,
        )


class _ReportingPDBB(PDBB):
    """What Pyomo's legacy wrapper calls. Like GLPK's and CBC's interfaces, it reports and does not raise."""

    def solve(self, model: Any, **settings: Any) -> Any:
        """Solve the model, load its point if there is one and that is wanted, and keep the Results."""
        results = super().solve(model, load_solutions=False, raise_exception_on_nonoptimal_result=False)
        result = results.extra_info.result
        results.solution_loader = results.solution_loader.lenient()
        if self.config.raise_exception_on_nonoptimal_result and result.status != Status.OPTIMAL:
            raise _explained(errors.NoOptimalSolutionError, result)
        if self.config.load_solutions and result.x is not None:
            results.solution_loader.load_vars()
        elif self.config.load_solutions:
            message = "pdbb has no solution to load into model '%s'. Its status is %s"
            logging.getLogger("pyomo.solvers").warning(message, model.name, ending(result))
        self._results = results
        return results


class LegacyPDBB(LegacySolverWrapper, _ReportingPDBB):  # type: ignore[misc]
    """The solver that `pyomo.environ.SolverFactory("pdbb")` makes.

    It takes the options of `PDBB`, in its attribute `options` or for one call. Unlike `PDBB`, it returns the
    results of a solve that is not optimal, and logs a warning if there is no point to load.
    """

    def warm_start_capable(self) -> bool:
        """Say that `solve` takes `warmstart`."""
        return True

    def set_options(self, options: Any) -> None:
        """Set options for every later solve.

        Args:
            options: A dict, or text such as `"gap=0.01 threads=2"`, as `pyomo solve --solver-options` gives.

        Raises:
            InputError: A word of the text is not a name, an equals sign and a number, True or False.
        """
        if not isinstance(options, str):
            super().set_options(options)
            return
        for word in options.split():
            name, _, text = word.partition("=")
            try:
                self.options[name] = literal_eval(text)
            except (SyntaxError, ValueError):
                raise InputError(f"option {word} must be name=value, with a number, True or False") from None

    def solve(
        self,
        model: Any,
        tee: Any = None,
        *,
        logfile: str | os.PathLike[str] | None = None,
        suffixes: Sequence[str] | None = None,
        **settings: Any,
    ) -> Any:
        """Solve a model, and by default load the answer into it. The arguments hold for this call only.

        Args:
            model: A ConcreteModel or a Block.
            tee: Whether to print the solver's log.
            logfile: A file that gets the log.
            suffixes: The suffixes that are wanted, of which pdbb knows `dual` and `rc`.
            **settings: Pyomo's other arguments, such as `options`, `timelimit` or `time_limit`,
                `load_solutions`, `threads`, `rel_gap`, `abs_gap`, `warmstart` and `symbolic_solver_labels`.

        Returns:
            Pyomo's SolverResults.

        Raises:
            InputError: An option or a suffix is unknown, or the model cannot be evaluated or is not linear.
            KeyboardInterrupt: Ctrl-C stopped the solve.
        """
        if unknown := [name for name in suffixes or () if name not in ("dual", "rc")]:
            raise InputError(f"unknown suffix {unknown[0]}; pdbb gives dual and rc")
        # The wrapper writes its arguments, defaults too, into the configuration, so it gets a copy.
        # That goes through __dict__, as the wrapper turns an assignment to `config` into an update.
        lasting = self.config
        config = self.__dict__["config"] = lasting(preserve_implicit=True)
        try:
            for name in ("options", "solver_options"):
                for option, value in dict(settings.pop(name, None) or {}).items():
                    config.solver_options[option] = value
            for name in ("time_limit", "threads", "rel_gap", "abs_gap", "warmstart"):
                if name in settings:
                    config[name] = settings.pop(name)
            for name in ("load_solutions", "symbolic_solver_labels"):
                settings.setdefault(name, config[name])
            if tee is not None:
                config.tee = tee
            with open_log(logfile) as log:
                legacy = super().solve(model, tee=[*config.tee, *([log] if log else [])], **settings)
        finally:
            self.__dict__["config"] = lasting
        _complete(legacy, self.__dict__.pop("_results"))
        return legacy


class _Loader(SolutionLoader):  # type: ignore[misc]
    """Gives a result's values by Pyomo component. It stays valid after later solves."""

    def __init__(self, model: Any, compiled: Compiled, result: Result, is_lenient: bool = False) -> None:
        self._pyomo_model = model
        self._compiled, self._result = compiled, result
        self._is_lenient = is_lenient

    def lenient(self) -> "_Loader":
        """Return a loader that gives no values, in place of an error, where the result has none."""
        return _Loader(self._pyomo_model, self._compiled, self._result, is_lenient=True)

    def get_number_of_solutions(self) -> int:
        """Return 1 if there is a point, and otherwise 0."""
        return int(self._result.x is not None)

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        """Map these variables, or all that were solved for, to their values."""
        variables, x = self._compiled.variables, self._result.x
        return ComponentMap(self._paired(variables, x, vars_to_load, errors.NoSolutionError))

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        """Map these constraints, or all, to the objective's change per unit of their bounds."""
        constraints, duals = self._compiled.constraints, self._result.duals
        return dict(self._paired(constraints, duals, cons_to_load, errors.NoDualsError))

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        """Map these variables, or all that were solved for, to their reduced costs."""
        variables, costs = self._compiled.variables, self._result.reduced_costs
        return ComponentMap(self._paired(variables, costs, vars_to_load, errors.NoReducedCostsError))

    def load_import_suffixes(self) -> None:
        """Fill the model's `dual` and `rc`. If the result has none, as with integers, leave them empty."""
        SolutionLoader.load_import_suffixes(self.lenient())

    def _paired(
        self, components: list[Any], values: Floats | None, wanted: Iterable[Any] | None, error: Any
    ) -> list[tuple[Any, float]]:
        """Pair the wanted components with their values. Raise `error` if the result has no such values."""
        if values is None:
            if self._is_lenient:
                return []
            raise _explained(error, self._result)
        pairs = list(zip(components, values.tolist(), strict=True))
        if wanted is None:
            return pairs
        found = ComponentMap(pairs)
        return [(component, found[component]) for component in wanted if component in found]


@contextmanager
def _timed(timer: Any, step: str) -> Iterator[None]:
    """Count the block's time under that step of Pyomo's HierarchicalTimer."""
    timer.start(step)
    try:
        yield
    finally:
        timer.stop(step)


def _options(config: Any) -> dict[str, Any]:
    """Return the options for solve_for_library. As in Pyomo's own solvers, `solver_options` prevails."""
    given = {name: config[name] for name in ("rel_gap", "abs_gap", "time_limit", "threads")}
    given |= config.solver_options.value()
    if unknown := [name for name in given if name not in _OPTIONS]:
        raise InputError(f"unknown option {unknown[0]}; pdbb takes {', '.join(_OPTIONS)}")
    options = {_OPTIONS[name]: value for name, value in given.items() if value is not None}
    check_absolute_gap("abs_gap", options.get("absolute_gap"))
    if options.get("threads") == 0:  # which leaves it to the solver, as in HiGHS and Gurobi
        del options["threads"]
    return options


def _solver_for(problem: Problem, last: Solver | None) -> Solver:
    """Return the last Solver, brought up to date, if only costs and bounds differ. Otherwise make one."""
    if last is None or not _has_same_structure(last.problem, problem):
        return Solver(problem)
    everything = slice(None)
    last.set_costs(everything, problem.c)
    last.set_bounds(everything, problem.lower, problem.upper)
    last.set_row_bounds(everything, problem.row_lower, problem.row_upper)
    return last


def _has_same_structure(old: Problem, new: Problem) -> bool:
    """Say whether the problems agree in all that a Solver cannot change."""
    facts = attrgetter("A.shape", "maximize", "offset", "name", "row_names", "column_names")
    arrays = attrgetter("A.indptr", "A.indices", "A.data", "integer")
    return facts(old) == facts(new) and all(map(np.array_equal, arrays(old), arrays(new)))


def _results(result: Result, problem: Problem) -> Any:
    """Return Pyomo's Results with the outcome and the figures of a solve."""
    results = Results()
    results.termination_condition = _TERMINATIONS[result.status]
    if result.x is not None:
        is_optimal = result.status == Status.OPTIMAL
        results.solution_status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
    results.incumbent_objective = result.objective
    no_bound = math.inf if problem.maximize else -math.inf
    results.objective_bound = no_bound if result.bound is None else result.bound
    results.extra_info.result, results.extra_info.problem = result, problem
    return results


def _complete(legacy: Any, results: Any) -> None:
    """Add to the legacy SolverResults what Pyomo's wrapper leaves out."""
    result, problem = results.extra_info.result, results.extra_info.problem
    legacy.solver.name, legacy.solver.termination_message = results.solver_name, ending(result)
    legacy.solver.wallclock_time = result.seconds
    legacy.problem.name, legacy.problem.number_of_nonzeros = problem.name, problem.A.nnz
    legacy.problem.number_of_constraints, legacy.problem.number_of_variables = problem.A.shape
    if result.status == Status.FEASIBLE:
        legacy.solver.termination_condition = pyo.TerminationCondition.feasible
    if result.status in (Status.FEASIBLE, Status.INFEASIBLE, Status.UNBOUNDED):
        legacy.solver.status = pyo.SolverStatus.warning  # or `model.solutions.load_from` would raise


def _explained(error: Any, result: Result) -> Any:
    """Return an exception of that class of Pyomo's, with pdbb's status after Pyomo's own advice."""
    return error(f"{error.default_message} pdbb's status is {ending(result)}.")


SolverFactory.register("pdbb", doc="The pdbb LP and MIP solver")(PDBB, LegacyPDBB)
