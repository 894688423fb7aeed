"""What pdbb makes of a Pyomo model, and which ones it refuses."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common import util as errors
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.gdp import Disjunction
from pyomo_models import ending, near, solve, with_suffixes, workshop

import pdbb
import pdbb.pyomo


def test_the_problem_has_pyomos_names():
    problem = SolverFactory("pdbb").solve(workshop(), symbolic_solver_labels=True).extra_info.problem
    assert (problem.name, problem.row_names, problem.column_names) == (
        "workshop",
        ("wood", "hours"),
        ("x", "y"),
    )


def test_fixed_and_unused_variables_keep_their_values():
    model = workshop()
    model.scale, model.unused = pyo.Var(), pyo.Var(initialize=9)
    model.scale.fix(2)
    model.cap = pyo.Constraint(expr=model.scale * model.x + model.scale**2 <= 8)
    solve(model)
    assert (model.x.value, model.y.value, model.scale.value, model.unused.value) == near((2, 2, 2, 9))
    assert (model.unused.stale, model.x.stale) == (True, False)


def test_only_active_blocks_and_constraints_count():
    model = workshop()
    model.part = pyo.Block([1, 2])
    for limit, part in model.part.items():
        part.cap = pyo.Constraint(expr=model.x <= limit)
    model.part[1].deactivate()
    model.curve = pyo.Constraint(expr=model.x**2 <= 1)
    model.curve.deactivate()
    solve(model)
    assert (model.x.value, model.dual[model.part[2].cap]) == near((2, 3))
    model.part[1].gain = pyo.Objective(expr=-model.x)
    model.part[1].activate()
    solve(model.part[1])
    assert model.x.value == near(1)


@pytest.mark.parametrize(("side", "expected"), [(0.3, "optimal"), (0.4, "infeasible")])
def test_a_constant_constraint_is_judged_within_the_tolerance(side, expected):
    model = workshop()
    model.x.fix(0.1)
    model.y.fix(0.2)
    model.total = pyo.Constraint(expr=model.x + model.y == side)
    assert ending(model) == expected


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (lambda m: pyo.Constraint.Feasible, "optimal"),
        (lambda m: pyo.Constraint.Infeasible, "infeasible"),
        (lambda m: m.price <= 6, "optimal"),
        (lambda m: m.price <= 4, "infeasible"),
        (lambda m: m.x - m.x >= 1, "infeasible"),
        (lambda m: (None, m.x, math.inf), "optimal"),
        (lambda m: (m.stock, m.x, m.price), "infeasible"),
    ],
)
def test_trivial_constraints(rule, expected):
    model = workshop()
    model.trivial = pyo.Constraint(rule=rule)
    assert ending(model) == expected


def test_an_empty_model_and_one_without_an_objective_are_solved():
    model = with_suffixes(pyo.ConcreteModel())
    solver = pyo.SolverFactory("pdbb")
    for _ in range(2):
        pyo.assert_optimal_termination(solver.solve(model, tee=True))
    model.x = pyo.Var(domain=pyo.Integers)
    model.row = pyo.Constraint(expr=(2.5, model.x, 3.5))
    model.solutions.load_from(solve(model, load_solutions=False))
    assert model.x.value == 3
    model.cost = pyo.Objective(expr=7)
    assert SolverFactory("pdbb").solve(model).incumbent_objective == 7


@pytest.mark.parametrize(
    ("domain", "largest"),
    [(pyo.Binary, 1), (pyo.Integers, 4), (pyo.NegativeIntegers, -1), (pyo.UnitInterval, 1), ([1, 2, 3], 3)],
    ids=str,
)
def test_a_domain_gives_bounds_and_integrality(domain, largest):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=domain, bounds=(None, 4.5))
    model.size = pyo.Objective(expr=model.x, sense=pyo.maximize)
    solve(model)
    assert model.x.value == largest


def test_transformed_disjunctions_and_piecewise_functions_are_solved():
    model = workshop()
    model.x.setub(4)
    model.either = Disjunction(expr=[[model.x <= 1], [model.x >= 4]])
    with pytest.raises(pdbb.InputError, match="is of type Disjunct"):
        solve(model)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    model.z = pyo.Var()
    model.curve = pyo.Piecewise(
        model.z, model.x, pw_pts=[0, 1, 4], f_rule=[0, 5, 2], pw_constr_type="EQ", pw_repn="INC"
    )
    solve(model)
    assert (model.x.value, model.z.value) == near((4, 2))


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.x * m.y <= 1), "constraint 'bad' is quadratic"),
        (lambda m: pyo.Constraint([7], rule=lambda m, i: pyo.exp(m.x) <= i), r"'bad\[7\]' is nonlinear"),
        (lambda m: m.profit.deactivate() or pyo.Objective(expr=m.x**2), "objective 'bad' is quadratic"),
        (lambda m: pyo.Objective(expr=m.x), "objectives 'profit' and 'bad' are both active"),
        (lambda m: pyo.SOSConstraint(rule=lambda m: [m.x, m.y], sos=1), "'bad' is of type SOSConstraint"),
        (lambda m: setattr(m.x, "domain", pyo.Set(initialize=[1, 3, 7])), "variable 'x' has the domain"),
    ],
)
def test_a_model_that_is_not_linear_is_refused_by_name(component, message):
    model = workshop()
    model.bad = component(model)
    with pytest.raises(pdbb.InputError, match=message) as caught:
        solve(model)
    assert isinstance(caught.value, errors.IncompatibleModelError)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: m.price.set_value(math.nan), "objective 'profit' has the coefficient nan for 'x'"),
        (lambda m: m.stock.set_value(math.nan), "constraint 'wood'"),
        (lambda m: m.x.fix(math.inf), "constraint 'wood' has the constant inf"),
        (lambda m: m.x.fix(), "constraint 'wood' cannot be evaluated"),
        (lambda m: m.x.setub(math.nan), "variable 'x'"),
    ],
)
def test_a_bad_number_is_refused_by_name(spoil, message):
    model = workshop()
    spoil(model)
    with pytest.raises(pdbb.InputError, match=message):
        solve(model)


def test_only_a_concrete_model_is_taken():
    with pytest.raises(pdbb.InputError, match="create_instance"):
        solve(pyo.AbstractModel())
    with pytest.raises(pdbb.InputError, match="must be a ConcreteModel"):
        solve("model.lp")
