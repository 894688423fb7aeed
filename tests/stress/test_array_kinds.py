"""Any kind of array gives the same answer and is left as it was, and so does a pickle."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from families import family_problem

import pdbb
from pdbb import cane

KNAPSACK = {"c": [5, 4, 3], "A": [[6, 4, 0], [1, 2, 5]], "row_lower": [0, 1], "row_upper": [24, 9]}
KNAPSACK |= {"lower": [0, 0, 0], "upper": [9, 9, 9], "integer": [1, 1, 0]}
OPTIMUM = 23


def read_only(values):
    array = np.array(values, float)
    array.flags.writeable = False
    return array


def unaligned(values):
    array = np.array(values, float)
    return np.frombuffer(bytearray(b"\0" + array.tobytes()), offset=1).reshape(array.shape)


KINDS = {
    "float64": lambda values: np.array(values, float),
    "read-only": read_only,
    "strided": lambda values: np.repeat(np.array(values, float), 2, axis=-1)[..., ::2],
    "reversed": lambda values: np.flip(np.flip(np.array(values, float)).copy()),
    "Fortran": lambda values: np.array(values, float, order="F"),
    "unaligned": unaligned,
} | {
    kind: lambda values, kind=kind: np.array(values, kind)
    for kind in ("float16", "float32", "longdouble", ">f8", "int8", "uint8", "int64", "uint64", "object")
}


def state(arrays):
    return [(array.tobytes(), array.dtype, array.strides, array.flags.writeable) for array in arrays]


def fields(result):
    return dataclasses.asdict(result) | {"seconds": 0, "statistics": None}


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_problem_takes_any_kind_of_array(kind):
    given, start = {name: kind(values) for name, values in KNAPSACK.items()}, kind([1, 0, 0])
    before = state([*given.values(), start])
    result = pdbb.solve(pdbb.Problem(**given, maximize=True), start=start)
    assert result.objective == pytest.approx(OPTIMUM)
    plain = pdbb.solve(pdbb.Problem(**KNAPSACK, maximize=True), start=[1, 0, 0])
    np.testing.assert_equal(fields(result), fields(plain))
    linear = pdbb.linprog(given["c"], A_eq=given["A"], b_eq=given["row_upper"], bounds=kind([[0, 9]] * 3))
    assert linear.fun == pytest.approx(22.5)
    assert state([*given.values(), start]) == before


@pytest.mark.parametrize("writeable", [True, False])
@pytest.mark.parametrize("index", [np.int32, np.int64])
@pytest.mark.parametrize("number", [np.float64, np.float32, np.int16])
@pytest.mark.parametrize("layout", [sp.csc_array, sp.csr_array, sp.csr_matrix, sp.coo_array])
def test_a_sparse_matrix_is_not_even_sorted(layout, number, index, writeable):
    data = np.repeat(np.array([4, 2, 0, 4, 5, 2, 1], number), 2)[
        ::2
    ]  # out of order, with a repeat and a zero
    rows, columns = np.array([[0, 0, 0, 0, 1, 1, 1], [1, 0, 2, 0, 2, 1, 0]], index)
    A = layout((2, 3), dtype=number)
    if A.format == "coo":
        A.data, A.coords, A.has_canonical_format = data, (rows, columns), False
    elif A.format == "csr":
        A.data, A.indices, A.indptr = data, columns, np.array([0, 4, 7], index)
    else:
        order = np.lexsort((-rows, columns))
        A.data, A.indices, A.indptr = data[order], rows[order], np.array([0, 3, 5, 7], index)

    def parts():
        return [A.data, *(A.coords if A.format == "coo" else (A.indices, A.indptr))]

    for part in parts():
        part.flags.writeable = writeable
    before = state(parts())
    problem = pdbb.Problem(**KNAPSACK | {"A": A}, maximize=True)
    assert problem.A.toarray().tolist() == KNAPSACK["A"]
    assert pdbb.solve(problem).objective == pytest.approx(OPTIMUM)
    assert state(parts()) == before


@pytest.mark.parametrize("index", [2**32, 2, -1])
@pytest.mark.parametrize("layout", [sp.csc_array, sp.csr_array])
def test_an_index_outside_the_matrix_is_refused_and_not_cut_to_32_bits(layout, index):
    A = layout(([1.0], np.array([index]), np.array([0, 1, 1])), shape=(2, 2))
    with pytest.raises(pdbb.InputError, match="A is not a valid sparse matrix"):
        pdbb.Problem([1, 1], A, 0, 1)


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_case_takes_any_kind_of_array(kind):
    plots = {"plot": kind([1, 2]), "area_ha": kind([12, 30]), "distance_km": kind([4, 9])}
    varieties = {"variety": [7, 8], "yield_t_ha": [80, 95], "pol": [13, 16], "fibre": [11, 12]}
    varieties = {name: kind(values) for name, values in varieties.items()}
    costs = {"mechanized_cut": 10, "transport_green": 1, "transport_unit": "t_km"}
    before = state([*plots.values(), *varieties.values()])
    plan = cane.plan(cane.Case(plots, varieties, settings={"costs": costs, "limits.min_pol": 14}))
    assert plan.assignment == {"1": "8", "2": "7"}
    assert plan.result.objective == pytest.approx(12 * 95 * 14 + 30 * 80 * 19)
    assert state([*plots.values(), *varieties.values()]) == before


COPIES = {f"protocol {p}": lambda thing, p=p: pickle.loads(pickle.dumps(thing, p)) for p in (2, 4, 5)}
COPIES["deepcopy"] = copy.deepcopy


@pytest.mark.parametrize("copied", COPIES.values(), ids=COPIES)
@pytest.mark.parametrize("relax", [False, True])
def test_a_pickled_problem_is_read_only_and_gives_the_same_result(copied, relax):
    extras = {"semicontinuous": [0, 0, 1], "offset": 2, "name": "sack", "column_names": "xyz"}
    problem = pdbb.Problem(**KNAPSACK, maximize=True, **extras)
    twin = copied(problem)
    assert (twin.name, twin.column_names, twin.upper.tolist()) == ("sack", ("x", "y", "z"), [9, 9, 9])
    arrays = [value for value in (*vars(twin).values(), *vars(twin.A).values()) if type(value) is np.ndarray]
    assert [array.flags.writeable for array in arrays] == [False] * 10
    result = copied(pdbb.solve(twin, relax=relax))
    assert result.status is pdbb.Status.OPTIMAL
    np.testing.assert_equal(fields(result), fields(pdbb.solve(problem, relax=relax)))


def test_a_pickle_does_not_spell_out_a_bound_that_every_column_shares():
    problem = family_problem("paper", 200)
    assert len(pickle.dumps(problem)) < len(pickle.dumps((problem.c, problem.A))) + len(problem.c) * 2
    assert pickle.loads(pickle.dumps(problem)).upper.strides == (0,)


@pytest.mark.parametrize("used", [False, True])
def test_a_pickled_plan_writes_the_same_file(capped, tmp_path, used):
    plan = cane.plan(cane.read_case(capped), callback=lambda progress: False)
    if used:
        plan.write(tmp_path / "plan.csv")
    twin = pickle.loads(pickle.dumps(plan))
    plan.write(tmp_path / "plan.csv")
    twin.write(tmp_path / "twin.csv")
    assert (twin.assignment, twin.measures) == (plan.assignment, plan.measures)
    assert (tmp_path / "twin.csv").read_bytes() == (tmp_path / "plan.csv").read_bytes()
