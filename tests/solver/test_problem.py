import re

import numpy as np
import pytest
import scipy.sparse as sp

import pdbb

GOOD = {"c": [1, 2], "A": [[1, 1], [1, -1]], "row_lower": [1, -np.inf], "row_upper": [np.inf, 0]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [1, np.nan]}, "c[1] is nan"),
        ({"c": [[1, 2]]}, "c must be a vector"),
        ({"c": ["one", 2]}, "c must hold real numbers"),
        ({"c": [1j, 2]}, "c must hold real numbers"),
        ({"A": [[1, 1], [np.nan, 1]]}, "A[1, 0] is nan"),
        ({"A": sp.coo_array([[1, np.inf], [0, 1]])}, "A[0, 1] is inf"),
        ({"A": [[1, 1, 1]]}, "A has shape (1, 3)"),
        ({"A": [[1, 1], [1]]}, "A must hold real numbers"),
        ({"row_lower": [np.nan, 0]}, "row_lower[0] is nan"),
        ({"row_upper": [1, 2, 3]}, "row_upper has shape (3,)"),
        ({"lower": np.inf}, "lower is inf"),
        ({"upper": None}, "upper is nan"),
        ({"integer": [0, 7]}, "integer[1] is 7"),
        ({"maximize": "yes"}, "maximize must be True or False"),
        ({"offset": np.nan}, "offset must be one finite number"),
        ({"column_names": ["x"]}, "column_names has 1 names"),
    ],
)
def test_bad_data_is_named(change, message):
    with pytest.raises(pdbb.InputError, match=re.escape(message)):
        pdbb.Problem(**GOOD | change)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("gap", -1),
        ("gap", np.nan),
        ("gap", "1%"),
        ("time_limit", -1),
        ("node_limit", 1.5),
        ("threads", 0),
        ("relax", "no"),
        ("method", "simplex"),
        ("start", [1]),
        ("start", [1, np.nan]),
        ("callback", 3),
    ],
)
def test_bad_options_are_named(name, value):
    with pytest.raises(pdbb.InputError, match=name):
        pdbb.solve(pdbb.Problem(**GOOD), **{name: value})


@pytest.mark.parametrize(
    "kind", [np.array, sp.csr_matrix, sp.csc_array, sp.lil_array, sp.dok_array, sp.dia_array]
)
def test_any_kind_of_matrix(kind):
    result = pdbb.solve(pdbb.Problem(**GOOD | {"A": kind(np.array(GOOD["A"]))}))
    assert result.x == pytest.approx([0.5, 0.5])


def test_the_callers_arrays_are_neither_changed_nor_shared():
    A = sp.csc_array(([1.0, 0.0, 1.0, 3.0], [0, 0, 0, 0], [0, 3, 4]), shape=(1, 2))  # repeats and a zero
    c = np.array([1.0, 2.0])
    problem = pdbb.Problem(c, A, 4, np.inf)
    assert A.data.tolist() == [1, 0, 1, 3]
    c[:], A.data[:] = 0, 0
    assert pdbb.solve(problem).objective == pytest.approx(2)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(
    ("arguments", "status", "objective"),
    [
        (([], np.zeros((0, 0)), [], []), "optimal", 0),
        (([], np.zeros((1, 0)), 1, 2), "infeasible", None),
        (([2, -3], None, [], [], [1, 0], [4, 5]), "optimal", -13),
        (([0, 0], [[1, 2]], 3, 3), "optimal", 0),
        (([1], [[1]], 0, 5, 3, 2), "infeasible", None),
        (([1], [[1]], 5, 4), "infeasible", None),
        (([-1], None, [], []), "unbounded", None),
    ],
)
def test_edge_shapes(arguments, status, objective, integer):
    result = pdbb.solve(pdbb.Problem(*arguments, integer=integer))
    assert (result.status, result.objective) == (status, pytest.approx(objective))


def test_pandas_objects_in_different_orders_are_refused():
    pd = pytest.importorskip("pandas")
    A = pd.DataFrame([[1, 0], [0, 1]], ["wood", "iron"], ["x", "y"])
    limits, c = pd.Series({"iron": 1, "wood": 9}), pd.Series({"x": 1, "y": 2})
    with pytest.raises(pdbb.InputError, match="row_upper has the labels of A in another order, with 'iron'"):
        pdbb.Problem(c, A, 0, limits)
    with pytest.raises(pdbb.InputError, match="upper has the labels of c in another order"):
        pdbb.Problem(c, A.to_numpy(), 0, 1, upper=c[::-1])
    assert pdbb.Problem(c, A, 0, limits.reindex(A.index)).row_upper.tolist() == [9, 1]
    assert pdbb.Problem(c, A, 0, pd.Series([1, 9])).row_upper.tolist() == [1, 9]
