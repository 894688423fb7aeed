"""`linprog` and `milp` against SciPy's own."""

import inspect
import pickle
import re

import numpy as np
import pytest
import scipy.sparse as sp
from random_problems import general, scipy_answer
from scipy import optimize
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, OptimizeWarning

import pdbb

INF = np.inf
PARTS = ("ineqlin", "eqlin", "lower", "upper")
LP = {"c": [-5, -4], "A_ub": [[6, 4], [1, 2]], "b_ub": [24, 6]}  # −21 at (3, 1.5); whole, −20 at (4, 0)
ROWS = (LP["A_ub"], -INF, LP["b_ub"])


def nondegenerate(seed):
    """Arguments of linprog with one optimum, and one set of marginals."""
    rng = np.random.default_rng(seed)
    A_ub, A_eq, point = rng.normal(size=(4, 7)), rng.normal(size=(2, 7)), rng.normal(size=7)
    bounds = np.column_stack([point - rng.uniform(0.2, 2, 7), point + rng.uniform(0.2, 2, 7)]).tolist()
    bounds[0], bounds[1][1] = [None, None], None
    return rng.normal(size=7), A_ub, A_ub @ point + rng.uniform(0.1, 1, 4), A_eq, A_eq @ point, bounds


def near(expected):
    return pytest.approx(expected, rel=1e-5, abs=1e-5)


@pytest.fixture
def packing(knapsack):
    values, weights, capacities = knapsack
    return {"c": -values, "constraints": (weights, -INF, capacities), "bounds": (0, 1), "integrality": 1}


@pytest.mark.parametrize("name", ["linprog", "milp"])
def test_the_signature_is_scipys(name):
    ours, theirs = (inspect.signature(getattr(home, name)).parameters.values() for home in (pdbb, optimize))
    assert [(p.name, p.kind, p.default) for p in ours] == [(p.name, p.kind, p.default) for p in theirs]


@pytest.mark.parametrize("seed", range(25))
def test_linprog_gives_scipys_fields_and_marginals(seed):
    ours, theirs = pdbb.linprog(*nondegenerate(seed)), optimize.linprog(*nondegenerate(seed))
    assert isinstance(ours, OptimizeResult)
    assert (set(ours), ours.status, ours.success) == (set(theirs), 0, True)
    assert ours.message.startswith("Optimization terminated successfully.")
    for field in ("fun", "x", "slack", "con"):
        assert ours[field] == near(theirs[field]), field
    for part in PARTS:
        assert ours[part].marginals == near(theirs[part].marginals), part
        assert ours[part].residual == near(theirs[part].residual), part


def test_a_marginal_is_the_objectives_change_per_unit_of_its_bound():
    result = pdbb.linprog([1, -2, 3, -4, 5], [[0, 1, 0, 0, 0]], [6], [[1, 0, 0, 0, 0]], [7], (1, 9))
    expected = ([-2], [1], [0, 0, 3, 0, 5], [0, 0, 0, -4, 0])
    assert [result[part].marginals.tolist() for part in PARTS] == list(map(near, expected))


@pytest.mark.parametrize(
    "change",
    [
        {"bounds": None},
        {"bounds": []},
        {"bounds": (1, 2)},
        {"bounds": [(None, 2)]},
        {"bounds": [[0], [2]]},
        {"bounds": [(0, 1), (-INF, None)]},
        {"A_ub": sp.csr_matrix(LP["A_ub"])},
        {"A_ub": sp.coo_array(LP["A_ub"]), "A_eq": [[1, -1]], "b_eq": 1},
        {"A_ub": None, "b_ub": None, "bounds": (0, 3)},
        {"c": [[-5], [-4]], "b_ub": [[24], [6]]},
        {"method": "HiGHS-IPM"},
        {"integrality": 1},
        {"integrality": [0, 1]},
        {"options": {"presolve": False, "time_limit": 100.0, "maxiter": 1000, "disp": False}},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("error")
def test_linprog_takes_what_scipy_takes(change):
    ours, theirs = pdbb.linprog(**LP | change), optimize.linprog(**LP | change)
    assert (ours.status, set(ours)) == (0, set(theirs))
    assert (ours.fun, ours.x, ours.slack) == (near(theirs.fun), near(theirs.x), near(theirs.slack))


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"b_ub": [24, -1]}, 2),
        ({"bounds": (2, 1)}, 2),
        ({"bounds": (INF, None)}, 2),
        ({"A_eq": [[0, 4]], "b_eq": [6], "integrality": 1}, 2),
        ({"A_ub": [[1, -1], [-1, 0]]}, 3),
        ({"options": {"time_limit": 0.0, "presolve": False}}, 1),
        ({"options": {"maxiter": 0, "presolve": False}}, 1),
    ],
    ids=str,
)
def test_linprog_without_an_optimum(change, status):
    ours, theirs = pdbb.linprog(**LP | change), optimize.linprog(**LP | change)
    assert (ours.status, ours.success, set(ours)) == (status, False, set(theirs))
    assert theirs.status == status
    assert ours.x is ours.fun is ours.slack is ours.con is None
    assert [dict(ours[part]) for part in PARTS] == [dict(theirs[part]) for part in PARTS]


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"integrality": None},
        {"integrality": [False, True]},
        {"constraints": LinearConstraint(*ROWS)},
        {"constraints": [LinearConstraint(sp.csr_array(LP["A_ub"]), ub=LP["b_ub"]), ([1, 0], 0, 3)]},
        {"constraints": [([6, 4], 0, 24), ([1, 2], 0, 6), ([1, 0], 1, 2)]},
        {"constraints": None, "bounds": Bounds([0, 1], 2.5)},
        {"constraints": [], "bounds": (0, [1, 2])},
        {"bounds": Bounds([0, 2.5], 9), "integrality": [0, 2]},
        {"bounds": Bounds([1.5, 0], [2.5, 9]), "integrality": [3, 0]},
    ],
)
def test_milp_takes_what_scipy_takes(change):
    arguments = {"constraints": ROWS, "integrality": 1} | change
    ours, theirs = pdbb.milp(LP["c"], **arguments), optimize.milp(LP["c"], **arguments)
    assert (ours.status, ours.success, ours.fun, ours.x) == (0, True, near(theirs.fun), near(theirs.x))
    assert {k: v is None for k, v in ours.items()} == {k: v is None for k, v in theirs.items()}


def test_milp_gives_each_status_its_code():
    codes, seen = {"optimal": 0, "infeasible": 2, "unbounded": 3}, set()
    for seed in range(0, 200, 2):  # the even ones minimise
        problem = general(seed, 0.5, bounded=True) if seed % 4 else general(seed)
        status, objective = scipy_answer(problem)
        result = pdbb.milp(
            problem.c,
            integrality=problem.integer,
            bounds=(problem.lower, problem.upper),
            constraints=LinearConstraint(problem.A, problem.row_lower, problem.row_upper),
            options={"mip_rel_gap": 0},
        )
        expected = None if objective is None else near(objective - problem.offset)
        assert (result.status, result.fun) == (codes[status], expected), seed
        seen.add(status)
    assert seen == set(codes)


def test_milp_at_a_limit_claims_no_optimum(packing):
    stopped = pdbb.milp(**packing, options={"node_limit": 1})
    assert (stopped.status, stopped.success) == (1, False)
    assert stopped.x is None or stopped.mip_dual_bound <= optimize.milp(**packing).fun
    stopped = pdbb.milp(**packing, options={"time_limit": 0})
    assert (stopped.status, stopped.x, stopped.fun, stopped.mip_gap) == (1, None, None, None)


def test_milp_stops_within_its_gap(packing):
    loose, tight = (pdbb.milp(**packing, options={"mip_rel_gap": gap}) for gap in (0.5, 0))
    assert loose.mip_node_count < tight.mip_node_count
    assert loose.mip_dual_bound <= tight.fun <= loose.fun + 1e-9
    assert loose.mip_gap == near((loose.fun - loose.mip_dual_bound) / abs(loose.fun))


def test_the_arguments_are_not_altered():
    def untidy():  # unsorted, with a repeated entry and a stored zero
        return sp.csc_array(([0.0, 2, 4, 4], [1, 0, 0, 0], [0, 3, 4]), shape=(2, 2))

    common = {"c": np.array([-5.0, -4]), "integrality": np.array([1, 0])}
    common["options"] = {"disp": False, "node_limit": 50}
    linear = {"A_ub": untidy(), "b_ub": np.array([24.0, 6]), "bounds": np.array([[0, 1e30], [np.nan, 3]])}
    mixed = {"constraints": [LinearConstraint(untidy(), -1e30, [24.0, 6])], "bounds": Bounds(0, [1e30, 3])}
    for function, arguments in ((pdbb.linprog, common | linear), (pdbb.milp, common | mixed)):
        before = pickle.dumps(arguments, 5)
        assert function(**arguments).fun == near(-22)
        assert pickle.dumps(arguments, 5) == before  # protocol 5 also tells if an array became read-only


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [1, np.nan]}, "c[1] is nan"),
        ({"c": []}, "c must be a vector of at least one number"),
        ({"A_ub": [[1, 2], [np.nan, 1]]}, "A_ub[1, 0] is nan"),
        ({"A_eq": [[1, 2, 3]], "b_eq": [1]}, "A_eq has shape (1, 3)"),
        ({"b_ub": [1, np.nan]}, "b_ub[1] is nan"),
        ({"b_ub": None}, "b_ub has shape (0,), but A_ub has 2 rows"),
        ({"bounds": [(0, 1)] * 3}, "bounds has shape (3, 2)"),
        ({"integrality": [1, 4]}, "integrality[1] is 4"),
        ({"method": "newton"}, "Unknown solver 'newton'"),
    ],
)
def test_linprog_names_bad_input(change, message):
    with pytest.raises(pdbb.InputError, match=re.escape(message)):
        pdbb.linprog(**LP | change)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"constraints": 5}, "constraints must each be a LinearConstraint"),
        ({"constraints": [ROWS, ([1, np.nan], 0, 1)]}, "constraints[1].A[0, 1] is nan"),
        ({"constraints": ([1, 1], np.nan, 1)}, "row_lower[0] is nan"),
        ({"bounds": 5}, "bounds must be a Bounds or (lb, ub)"),
        ({"bounds": ([0, 0, 0], 1)}, "bounds.lb has shape (3,)"),
        ({"integrality": [1, 1, 1]}, "integrality has shape (3,)"),
        ({"options": "fast"}, "options must be a dict"),
    ],
)
def test_milp_names_bad_input(arguments, message):
    with pytest.raises(pdbb.InputError, match=re.escape(message)):
        pdbb.milp([1, 1], **arguments)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"options": {"speed": 1}}, "Unrecognized options detected"),
        ({"options": {"time_limit": -1}}, "Invalid option value: time_limit is -1"),
        ({"x0": [0, 0]}, "x0 is used only"),
        ({"method": "highs-ds", "integrality": 1}, "Ignoring `integrality`"),
    ],
)
def test_what_is_ignored_is_warned_of_at_the_callers_line(change, message):
    with pytest.warns(OptimizeWarning, match=message) as told:
        assert pdbb.linprog(**LP | change).fun == near(-21)
    assert told[0].filename == __file__


def test_only_the_older_methods_take_a_callback():
    seen = []
    with pytest.raises(NotImplementedError):
        pdbb.linprog(**LP, callback=seen.append)
    pdbb.linprog(**LP, method="simplex", callback=seen.append)
    assert [state.fun for state in seen] == [near(-21)]


@pytest.mark.parametrize("disp", [False, True])
def test_disp_prints_the_result(capsys, disp):
    pdbb.linprog(**LP, options={"disp": disp})
    assert ("Status     optimal" in capsys.readouterr().out) == disp


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_reaches_the_caller():
    with pytest.raises(KeyboardInterrupt):
        pdbb.linprog(**LP)
