"""pdbb as Pyomo's solver, through both of its factories."""

import io
import math
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common import util as errors
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo_models import ending, near, solve, with_suffixes, workshop

import pdbb
import pdbb.pyomo

QUIET = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


def dot(numbers, variables):
    return sum(float(number) * variables[j] for j, number in enumerate(numbers))


def random_lp(seed, sense):
    """With upper, lower, ranged and equality rows, and constants in them all."""
    rng, model = np.random.default_rng(seed), with_suffixes(pyo.ConcreteModel())
    model.x = pyo.Var(range(12), bounds=(-2, 3))
    model.cost = pyo.Objective(expr=dot(rng.normal(size=12), model.x) + 7, sense=sense)
    model.rows = pyo.ConstraintList()
    for lower, upper in [(None, 2), (0, None), (0.5, 1.5), (1, 1)] * 2:
        model.rows.add((lower, dot(rng.normal(size=12), model.x) + 1, upper))
    return model


@pytest.fixture
def packing(knapsack):
    values, weights, capacities = knapsack
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(values)), domain=pyo.Binary)
    model.worth = pyo.Objective(expr=dot(values, model.x), sense=pyo.maximize)
    model.room = pyo.Constraint(range(4), rule=lambda m, i: dot(weights[i], m.x) <= capacities[i])
    return model


def test_both_factories_know_pdbb_before_it_is_imported():
    code = """
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
assert "pdbb" not in sys.modules and "pyomo" not in sys.modules
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
assert "pdbb" in SolverFactory and "pdbb" in pyo.SolverFactory and "pdbb" not in sys.modules
makers = SolverFactory.get_class("pdbb"), pyo.SolverFactory.get_class("pdbb")
model = pyo.ConcreteModel()
model.x = pyo.Var(bounds=(1, 2))
model.cost = pyo.Objective(expr=model.x)
pyo.SolverFactory("pdbb").solve(model)
print(model.x.value, *(type(make()).__name__ for make in makers))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1.0 PDBB LegacyPDBB\n", "")


@pytest.mark.parametrize("factory", [pyo.SolverFactory, SolverFactory])
def test_the_solver_describes_itself(factory):
    with factory("pdbb") as solver:
        assert (bool(solver.available()), solver.name) == (True, "pdbb")
        assert version("pdbb").startswith(".".join(map(str, solver.version())))


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("seed", range(3))
def test_values_duals_and_reduced_costs_are_those_of_highs(seed, sense):
    def answer(solver):
        model = random_lp(seed, sense)
        solver.solve(model)
        by_column = [number for x in model.x.values() for number in (x.value, model.rc[x])]
        return [model.cost(), *by_column, *(model.dual[row] for row in model.rows.values())]

    expected = near(answer(pyo.SolverFactory("highs")))
    assert answer(pyo.SolverFactory("pdbb")) == expected
    assert answer(SolverFactory("pdbb")) == expected


def test_the_results_have_the_bounds_and_the_size():
    model = workshop(pyo.NonNegativeIntegers)
    model.profit.expr += 100
    results = pickle.loads(pickle.dumps(solve(model)))
    pyo.assert_optimal_termination(results)
    assert (model.x.value, model.y.value) == (4, 0)
    assert (results.problem.lower_bound, results.problem.upper_bound) == (120, pytest.approx(120, 1e-4))
    assert (results.problem.number_of_constraints, results.problem.number_of_variables) == (2, 2)


def test_a_solution_can_be_loaded_later():
    model = workshop()
    model.y.setub(1)
    results = solve(model, load_solutions=False)
    assert (model.x.value, len(model.dual)) == (None, 0)
    model.solutions.load_from(results)
    assert (model.y.value, model.dual[model.wood], model.rc[model.y]) == near((1, 5 / 6, 2 / 3))


def test_a_loader_gives_what_is_asked_for_and_outlives_the_next_solve():
    model, solver = workshop(), SolverFactory("pdbb")
    loader = solver.solve(model, load_solutions=False).solution_loader
    model.stock = 12
    solver.solve(model)
    assert loader.get_duals([model.hours]) == {model.hours: near(0.5)}
    assert list(loader.get_vars([model.y]).values()) == near([1.5])
    loader.load_solution()
    assert (model.profit(), loader.get_number_of_solutions()) == (near(21), 1)


@pytest.mark.parametrize("factory", [pyo.SolverFactory, SolverFactory])
def test_an_integer_solve_clears_the_duals_of_an_earlier_one(factory):
    model, solver = workshop(), factory("pdbb")
    solver.solve(model)
    model.y.domain = pyo.NonNegativeIntegers
    solver.solve(model)
    assert (model.y.value, len(model.dual), len(model.rc)) == (1, 0, 0)
    pyo.assert_optimal_termination(solver.solve(model, load_solutions=False))
    with pytest.raises(errors.NoDualsError):
        SolverFactory("pdbb").solve(model).solution_loader.get_duals()


@pytest.mark.parametrize(
    ("status", "has_point", "legacy", "current"),
    [
        ("optimal", True, "optimal", "convergenceCriteriaSatisfied"),
        ("feasible", True, "feasible", "unknown"),
        ("infeasible", False, "infeasible", "provenInfeasible"),
        ("unbounded", False, "unbounded", "unbounded"),
        ("time_limit", True, "maxTimeLimit", "maxTimeLimit"),
        ("time_limit", False, "maxTimeLimit", "maxTimeLimit"),
        ("node_limit", True, "maxIterations", "iterationLimit"),
        ("iteration_limit", False, "maxIterations", "iterationLimit"),
        ("numerical_error", False, "error", "error"),
    ],
)
def test_every_status_has_its_termination_condition(monkeypatch, status, has_point, legacy, current):
    result = SolverFactory("pdbb").solve(workshop()).extra_info.result
    result = replace(
        result, status=pdbb.Status(status), **({} if has_point else {"x": None, "objective": None})
    )
    monkeypatch.setattr("pdbb.pyomo.solve_for_library", lambda *arguments, **options: result)
    model = workshop()
    old, new = solve(model), SolverFactory("pdbb").solve(model, **QUIET)
    assert (str(old.solver.termination_condition), new.termination_condition.name) == (legacy, current)
    assert pyo.check_optimal_termination(old) == pyo.check_optimal_termination(new) == (status == "optimal")
    assert (model.x.value is not None) == (new.solution_status != SolutionStatus.noSolution) == has_point
    assert old.solver.termination_message.startswith(status)


def test_a_model_without_a_solution_is_reported_or_raised_as_each_interface_does(caplog):
    model = workshop()
    model.stock = -1
    assert (ending(model), model.x.value) == ("infeasible", None)
    assert "no solution to load into model 'workshop'" in caplog.text
    with pytest.raises(errors.NoOptimalSolutionError, match="status is infeasible"):
        solve(model, raise_exception_on_nonoptimal_result=True)
    with pytest.raises(errors.NoOptimalSolutionError, match="status is infeasible"):
        SolverFactory("pdbb").solve(model)
    with pytest.raises(errors.NoFeasibleSolutionError):
        SolverFactory("pdbb").solve(model, raise_exception_on_nonoptimal_result=False)
    model.wood.deactivate()
    model.hours.deactivate()
    assert ending(model) == "unbounded"


def test_limits_stop_the_search_and_hold_for_one_call(packing):
    solver = pyo.SolverFactory("pdbb")
    solver.options["threads"] = 1
    stopped = solver.solve(packing, options={"node_limit": 1})
    assert str(stopped.solver.termination_condition) == "maxIterations"
    assert near(packing.worth()) == stopped.problem.lower_bound < stopped.problem.upper_bound
    assert str(solver.solve(packing, timelimit=0).solver.termination_condition) == "maxTimeLimit"
    pyo.assert_optimal_termination(solver.solve(packing))
    assert dict(solver.options) == {"threads": 1}
    solver.options["node_limit"] = 1
    packing.room[0].deactivate()
    assert not pyo.check_optimal_termination(solver.solve(packing, options={"gap": 0}))
    results = SolverFactory("pdbb").solve(packing, time_limit=0, threads=0, **QUIET)
    assert (results.termination_condition, results.objective_bound) == (
        TerminationCondition.maxTimeLimit,
        math.inf,
    )


@pytest.mark.parametrize("gap", [{"rel_gap": 0.05}, {"abs_gap": 40}])
def test_a_wide_gap_ends_the_search_early(packing, gap):
    new = SolverFactory("pdbb").solve(packing, **gap)
    assert 1 < new.objective_bound - new.incumbent_objective <= 40
    for old in solve(packing, **gap), solve(packing, options=gap):
        pyo.assert_optimal_termination(old)
        assert 1 < old.problem.upper_bound - old.problem.lower_bound <= 40


def test_a_warm_start_is_the_first_point(packing):
    packing.x[3].value = 1
    assert solve(packing, timelimit=0).problem.lower_bound is None
    assert solve(packing, timelimit=0, warmstart=True).problem.lower_bound == near(packing.worth())
    assert sum(x.value for x in packing.x.values()) == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"options": {"mipgap": 0.1}}, "unknown option mipgap; pdbb takes rel_gap"),
        ({"options": {"abs_gap": -1}}, "abs_gap must be a number"),
        ({"options": {"node_limit": "many"}}, "node_limit must be a whole number"),
        ({"suffixes": ["slack"]}, "unknown suffix slack"),
    ],
)
def test_a_bad_option_is_refused_by_name(settings, message):
    with pytest.raises(pdbb.InputError, match=message):
        solve(workshop(), **settings)


def test_options_can_be_given_as_text():
    solver = pyo.SolverFactory("pdbb")
    solver.set_options("gap=0.01 crossover=False")
    assert dict(solver.options) == {"gap": 0.01, "crossover": False}
    with pytest.raises(pdbb.InputError, match="option threads must be name=value"):
        solver.set_options("threads")


def test_the_log_goes_where_it_is_sent(capsys, tmp_path):
    stream = io.StringIO()
    solve(workshop(), logfile=tmp_path / "log.txt")
    SolverFactory("pdbb").solve(workshop(), tee=stream)
    assert capsys.readouterr().out == ""
    solve(workshop(), tee=True)
    for log in stream.getvalue(), (tmp_path / "log.txt").read_text(), capsys.readouterr().out:
        assert log.startswith("Model workshop")
        assert log.count("Status     optimal") == 1


def test_the_log_calls_a_stop_at_the_absolute_gap_optimal(packing, capsys):
    solve(packing, abs_gap=40, tee=True)
    log = capsys.readouterr().out
    assert (log.count("Status "), log.count("Status     optimal"), log.count("Model ")) == (1, 1, 1)


def test_solves_in_two_threads_keep_their_logs_apart(monkeypatch, capsys):
    barrier, real_solve, stdout = threading.Barrier(3, timeout=60), pdbb.Solver.solve, sys.stdout

    def solve_together(solver, **options):
        barrier.wait()
        barrier.wait()
        return real_solve(solver, **options)

    monkeypatch.setattr(pdbb.Solver, "solve", solve_together)
    logs = [io.StringIO(), io.StringIO()]
    with ThreadPoolExecutor(2) as pool:
        solves = [pool.submit(SolverFactory("pdbb").solve, workshop(), tee=log, **QUIET) for log in logs]
        barrier.wait()
        print("meanwhile")
        barrier.wait()
    assert [one.result().incumbent_objective for one in solves] == near([21, 21])
    assert [log.getvalue().count("Status ") for log in logs] == [1, 1]
    assert (capsys.readouterr().out, sys.stdout) == ("meanwhile\n", stdout)


@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers], ids=str)
def test_a_solver_is_kept_while_only_costs_and_bounds_change(domain):
    model, solver = workshop(domain), SolverFactory("pdbb")
    solver.solve(model)
    for change, is_kept in [
        (lambda: model.price.set_value(0), True),
        (lambda: model.price.set_value(9), True),
        (lambda: model.stock.set_value(-1), True),
        (lambda: model.stock.set_value(19), True),
        (lambda: model.x.setub(2), True),
        (lambda: model.hours.set_value(model.x + 3 * model.y <= 6), False),
        (lambda: model.profit.set_value(model.profit.expr + 1), False),
        (lambda: setattr(model.y, "domain", pyo.Binary), domain is pyo.NonNegativeIntegers),
        (lambda: model.profit.set_sense(pyo.minimize), False),
        (lambda: model.x.fix(1), False),
    ]:
        before = solver._solver
        change()
        again, afresh = solver.solve(model, **QUIET), SolverFactory("pdbb").solve(model, **QUIET)
        assert (solver._solver is before) == is_kept
        assert again.termination_condition == afresh.termination_condition
        assert again.incumbent_objective == near(afresh.incumbent_objective)


@pytest.mark.parametrize("factory", [pyo.SolverFactory, SolverFactory])
def test_a_conflict_is_made_of_the_models_components(factory):
    model, solver = workshop(), factory("pdbb")
    with pytest.raises(pdbb.InputError, match="feasible, so it has no conflict"):
        solver.conflict(model)
    model.order = pyo.Constraint(expr=model.x >= 5)
    found = solver.conflict(model, time_limit=60)
    assert dict(found.constraints) == {model.wood: "upper", model.order: "lower"}
    assert ([(v.name, side) for v, side in found.variables.items()], found.is_irreducible) == (
        [("y", "lower")],
        True,
    )
    model.x.fix(0)
    assert list(solver.conflict(model).constraints) == [model.order]


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_reaches_the_caller():
    with pytest.raises(KeyboardInterrupt):
        solve(workshop())
