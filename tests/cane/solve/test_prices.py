from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from random_cases import IGNORE_RAISED_CAPS, random_case

import pdbb
from pdbb import cane
from pdbb._solver.persistent import GeneratorSolver
from pdbb.cane._case.examples import write_example
from pdbb.cane._case.generate import generate_case
from pdbb.cane._model.case_limits import limits_of
from pdbb.cane._model.program import Program
from pdbb.cane._model.vectors import build_problem
from pdbb.cane._solve.alternatives import alternatives

pytestmark = pytest.mark.filterwarnings(IGNORE_RAISED_CAPS)


def gain_per_unit(case, reading, amount):
    """Of the relaxation, from easing this one row by the amount. Infinite if tightening leaves no plan."""
    limits, setting = limits_of(case), reading.limit.bounds.copy()
    setting[reading.row] += reading.limit.sign * amount
    place = reading.limit.key, reading.limit.side
    moved = [replace(one, setting=setting) if (one.key, one.side) == place else one for one in limits]
    before, after = (
        pdbb.solve(build_problem(case, these), relax=True).objective for these in (limits, moved)
    )
    return np.inf if after is None else abs((after - before) / amount)


@pytest.mark.parametrize("seed", range(40))
def test_a_price_lies_between_the_finite_differences(seed):
    case = cane.Case(**random_case(seed, plots=30, varieties=5))
    answer = cane.plan(case, relax=True)._answer
    if answer.review is None:
        assert answer.prices is None
        return
    for reading in answer.review.readings:
        price, step = answer.price(reading) or 0, 1e-4 * (reading.bound or 1)
        noise = 1e-8 * abs(answer.result.objective) / step + 0.01 * price
        eased = gain_per_unit(case, reading, step)
        assert eased <= price + noise
        if (
            reading.place.variety and reading.bound <= reading.limit.standing[reading.row]
        ):  # it cannot be tightened
            assert price == pytest.approx(eased, abs=noise)
        else:
            assert price <= gain_per_unit(case, reading, -step) + noise


def test_the_prices_of_a_whole_plan_are_the_slopes_of_its_relaxation(tmp_path):
    write_example("estate", tmp_path)
    case = cane.read_case(tmp_path)
    answer = cane.plan(case, gap=0.01)._answer
    binding = [reading for reading in answer.review.readings if answer.price(reading)]
    assert {r.limit.key for r in binding} == {"min_pol", "maturity.late", "max_area_share", "max_new_area_ha"}
    for reading in binding:
        slope = gain_per_unit(case, reading, 1e-5 * reading.bound)
        assert answer.price(reading) == pytest.approx(slope, rel=0.02)


@pytest.fixture
def three(small):
    """A third variety, as cheap as can be, of which there is little or no seed cane."""
    small["varieties"] = {
        "variety": ["lean", "rich", "tiny"],
        "yield_t_ha": [50, 100, 10],
        "pol": [12, 18, 12],
        "fibre": [10, 13, 10],
        "max_new_area_ha": [None, None, 0],
    }
    return small


def test_a_retired_variety_is_no_runner_up_and_has_the_price_of_its_first_hectare(three):
    answer = cane.plan(cane.Case(**three))._answer
    variety, _, loss, _ = answer.runners_up
    assert (variety.tolist(), loss.tolist()) == ([1, 1, 1], pytest.approx([500, 500, 2000]))
    assert answer.price(answer.review.readings[0]) == pytest.approx(400)


def test_the_runner_up_is_judged_at_the_prices_and_not_by_cost_alone(three):
    three["varieties"] |= {"yield_t_ha": [50, 100, 55], "pol": [12, 18, 2], "max_new_area_ha": [None] * 3}
    three["settings"]["limits.min_pol"] = 13
    plan = cane.plan(cane.Case(**three))
    variety, _, loss, _ = plan._answer.runners_up
    assert plan.assignment["c"] == "lean"
    # On c, tiny costs 200 more and rich 2,000 more; but 6 points of POL on a plot are worth 500.
    assert (variety[2], loss[2]) == (2, pytest.approx(200 + 10 * 500 / 6))
    assert sorted(variety[:2]) == [0, 1]
    assert loss[:2] == pytest.approx([0, 0], abs=1e-4)


@pytest.mark.parametrize(("spent", "allowed"), [(30, 70), (95, 10), (101, 10)])
def test_the_prices_get_the_time_that_is_left_or_a_tenth_of_the_limit(three, monkeypatch, spent, allowed):
    monkeypatch.setattr(
        "pdbb.cane._solve.solving.time", SimpleNamespace(perf_counter=iter([0, spent, spent]).__next__)
    )
    answer = cane.plan(cane.Case(**three), time_limit=100)._answer
    monkeypatch.setattr("pdbb.cane._solve.timed_solve.time", SimpleNamespace(perf_counter=lambda: 2.0**40))
    solve, calls = pdbb.Solver.solve, []
    monkeypatch.setattr(
        pdbb.Solver, "solve", lambda solver, **given: calls.append(given) or solve(solver, **given)
    )
    assert answer.prices is not None
    assert [call["time_limit"] for call in calls] == [allowed]


def test_a_runners_up_reason_is_what_a_review_of_the_move_finds():
    """The reasons come from the model's columns, and `pdbb why` reviews the whole plan instead."""
    named = 0
    for seed in range(4):
        case = cane.Case(**generate_case("mill", 300, seed=seed))
        answer = cane.plan(case, node_limit=50)._answer
        variety, _, loss, reasons = answer.runners_up
        limits = {reading.name for reading in answer.review.readings}
        for plot in np.flatnonzero(loss.round(2) < 0).tolist():
            moves = alternatives(case, answer.planting, answer.review, None, plot, 100)
            (move,) = (one for one in moves if one.prescription.variety[0] == variety[plot])
            broken = {reading.name for reading in move.broken}
            assert reasons[plot] in broken if reasons[plot] in limits else not broken
            named += reasons[plot] in limits
    assert named


@pytest.mark.parametrize(
    "method", sorted({n for n in vars(pdbb.Solver) if n[0] != "_"} - {"solve", "problem"})
)
def test_the_planners_solver_refuses_all_but_solving(three, method):
    with pytest.raises(TypeError, match="can only be solved"):
        getattr(GeneratorSolver(Program(cane.Case(**three))), method)(0, 1)
