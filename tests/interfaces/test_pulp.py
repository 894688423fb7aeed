"""The PuLP solver, through whichever of PuLP 3 and 4 is installed."""

import numpy as np
import pulp
import pytest
from scipy.optimize import milp

from pdbb.pulp import PDBB

IS_VERSION_4 = int(pulp.__version__.split(".")[0]) >= 4


def near(expected):
    return pytest.approx(expected, abs=1e-6)


def variable(model, *arguments):
    return getattr(model, "add_variable", pulp.LpVariable)(*arguments)


def rows(model):
    return model.constraints() if callable(model.constraints) else list(model.constraints.values())


def solve(model, **options):
    """The status's name, and whether there is a point."""
    answer = model.solve(PDBB(msg=False, **options))
    if IS_VERSION_4:
        return answer.status.name, answer.has_solution
    assert answer == model.status
    return pulp.LpStatus[answer], model.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)


def stopped(reason):
    return reason if IS_VERSION_4 else "Not Solved"


def workshop(category=pulp.LpContinuous, sense=pulp.LpMaximize):
    model = pulp.LpProblem("workshop", sense)
    x, y, z = (variable(model, name, 0, None, category) for name in "xyz")
    model += -sense * (5 * x + 4 * y - 2 * z + 100)
    model += 6 * x + 4 * y <= 24
    model += -x - 2 * y >= -6
    model += x + z <= 10
    return model, (x, y, z)


@pytest.fixture
def packing(knapsack):
    values, weights, capacities = (part.tolist() for part in knapsack)
    model = pulp.LpProblem("packing", pulp.LpMaximize)
    items = [variable(model, f"item{j}", 0, 1, pulp.LpBinary) for j in range(len(values))]
    model += pulp.lpDot(values, items)
    for row, capacity in zip(weights, capacities, strict=True):
        model += pulp.lpDot(row, items) <= capacity
    return model, items


@pytest.fixture(scope="module")
def best(knapsack):
    values, weights, capacities = knapsack
    rest = {"bounds": (0, 1), "integrality": 1, "options": {"mip_rel_gap": 0}}
    return milp(-values, constraints=(weights, -np.inf, capacities), **rest)


@pytest.mark.parametrize("sense", [pulp.LpMaximize, pulp.LpMinimize])
def test_an_lp_has_values_duals_and_slacks(sense):
    (model, columns), sign = workshop(sense=sense), -sense
    assert solve(model) == ("Optimal", True)
    assert pulp.value(model.objective) == near(sign * 121)
    assert [column.value() for column in columns] == near([3, 1.5, 0])
    assert [column.dj for column in columns] == near([0, 0, sign * -2])
    assert [row.pi for row in rows(model)] == near([sign * 0.75, sign * -0.5, 0])
    assert [row.slack for row in rows(model)] == near([0, 0, 7])


def test_integers_are_exact_unless_relaxed():
    model, columns = workshop(pulp.LpInteger)
    assert solve(model) == ("Optimal", True)
    assert [column.value() for column in columns] == [4, 0, 0]
    assert solve(model, mip=False) == ("Optimal", True)
    assert pulp.value(model.objective) == near(121)


def test_a_changed_model_is_solved_anew():
    model, (x, y, _) = workshop()
    solve(model)
    model += x - y == 0
    model.resolve()
    assert [x.value(), y.value()] == near([2, 2])
    model += x >= 5
    assert solve(model) == ("Infeasible", False)
    assert x.value() is None


def test_free_variables_without_an_objective_and_then_without_a_bound():
    model = pulp.LpProblem("free")
    x, y = variable(model, "x"), variable(model, "y")
    model += x + y == -3
    assert solve(model) == ("Optimal", True)
    assert x.value() + y.value() == near(-3)
    model.setObjective(x - y)
    assert solve(model) == ("Unbounded", False)


def test_a_limit_is_never_called_optimal(packing, best):
    model, _ = packing
    assert solve(model, timeLimit=0) == (stopped("TimeLimit"), False)
    assert solve(model, maxNodes=1)[0] == stopped("NodeLimit")
    assert solve(model, gapRel=0, threads=1) == ("Optimal", True)
    assert pulp.value(model.objective) == pytest.approx(-best.fun)


def test_a_warm_start_is_the_point_to_beat(packing, best):
    model, items = packing
    for j in np.flatnonzero(best.x.round()):
        items[j].setInitialValue(1)
    assert solve(model, warmStart=True, maxNodes=0) == (stopped("NodeLimit"), True)
    assert [item.value() for item in items] == best.x.round().tolist()


def test_special_ordered_sets_are_refused():
    model, (x, y, _) = workshop()
    if IS_VERSION_4:
        model.add_sos_group(pulp._rustcore.SosKind.Sos1, "one", {x: 1, y: 2})
    else:
        model.sos1["one"] = {x: 1, y: 2}
    with pytest.raises(pulp.PulpSolverError, match="special ordered sets"):
        solve(model)


@pytest.mark.skipif(not IS_VERSION_4, reason="PuLP 3 returns only a status")
def test_the_statistics_hold_the_objective_and_the_bound():
    stats = workshop(pulp.LpInteger)[0].solve(PDBB(msg=False))
    assert (stats.solver, stats.objective, stats.best_bound) == ("PDBB", near(120), near(120))


def test_a_copy_keeps_the_options():
    solver = PDBB(mip=False, msg=False, timeLimit=5, gapRel=0.1, maxNodes=3)
    assert solver.available()
    assert solver.copy().toDict() == solver.toDict()


@pytest.mark.parametrize("msg", [False, True])
def test_msg_prints_the_result(capsys, msg):
    workshop()[0].solve(PDBB(msg=msg))
    assert ("Status     optimal" in capsys.readouterr().out) == msg


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_reaches_the_caller():
    with pytest.raises(KeyboardInterrupt):
        solve(workshop()[0])


def knapsack():
    model, rng = pulp.LpProblem("knapsack", pulp.LpMaximize), np.random.default_rng(0)
    x, weights = [variable(model, f"x{j}", 0, 1, "Integer") for j in range(60)], rng.uniform(50, 100, (8, 60))
    model += pulp.lpDot((weights.mean(axis=0) + rng.uniform(0, 10, 60)).tolist(), x)
    for row in weights:
        model += pulp.lpDot(row.tolist(), x) <= row.sum() / 2
    return model


@pytest.mark.filterwarnings("error::UserWarning")
def test_pulps_usual_arguments_work(tmp_path, capsys):
    model = knapsack()
    model.solve(PDBB(gapAbs=40, logPath=tmp_path / "log.txt", options=[], keepFiles=False, path=None).copy())
    log = dict(line.split(None, 1) for line in (tmp_path / "log.txt").read_text().splitlines())
    assert (log["Status"].split(":")[0], capsys.readouterr().out) == ("optimal", "")
    assert float(log["Objective"]) == near(pulp.value(model.objective))
    assert 1 < float(log["Bound"]) - float(log["Objective"]) <= 40


def test_an_argument_of_another_solver_gets_a_warning():
    with pytest.warns(
        UserWarning, match="mean nothing to PDBB, and are ignored: presolve, keepFiles, options"
    ):
        PDBB(presolve=False, keepFiles=True, options=["sec 10"])


def test_no_threads_means_as_many_as_there_are():
    assert solve(workshop()[0], threads=0) == ("Optimal", True)
