"""A small Pyomo model, and short ways to solve one."""

import pyomo.environ as pyo
import pytest


def near(value):
    return pytest.approx(value, abs=1e-6)


def solve(model, **settings):
    return pyo.SolverFactory("pdbb").solve(model, **settings)


def ending(model, **settings):
    return str(solve(model, **settings).solver.termination_condition)


def with_suffixes(model):
    model.dual, model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def workshop(domain=pyo.NonNegativeReals):
    """Its optimum is 21 at (3, 1.5), or 20 at (4, 0) in integers."""
    model = with_suffixes(pyo.ConcreteModel("workshop"))
    model.x, model.y = pyo.Var(domain=domain), pyo.Var(domain=domain)
    model.price, model.stock = pyo.Param(initialize=5, mutable=True), pyo.Param(initialize=24, mutable=True)
    model.profit = pyo.Objective(expr=model.price * model.x + 4 * model.y, sense=pyo.maximize)
    model.wood = pyo.Constraint(expr=6 * model.x + 4 * model.y <= model.stock)
    model.hours = pyo.Constraint(expr=model.x + 2 * model.y <= 6)
    return model
