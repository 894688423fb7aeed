"""The quick part of the public test sets; `make measure` runs them whole."""

import pytest
from linear_sets import by_simplex, inside_count, is_refuted
from public_sets import read, read_assignment, references
from random_problems import rescaled
from testsets import distance, solved

LARGEST_FILE = 40_000  # bytes, compressed


def small(folder):
    rows = [row for row in references(folder) if (folder / row["file"]).stat().st_size < LARGEST_FILE]
    assert len(rows) > 10
    return rows


def test_netlib(shared):
    folder = shared / "testsets" / "netlib"
    for row in small(folder):
        problem = read(folder / row["file"])
        result = solved(row, problem)
        assert (result.status, distance(row, result) < 1e-9) == ("optimal", True), row
        assert inside_count(problem, result.x) <= problem.A.shape[0], row


def test_netlib_by_the_simplex_alone(shared):
    folder = shared / "testsets" / "netlib"
    for row in small(folder):
        assert by_simplex(read(folder / row["file"]))[0] == pytest.approx(
            float(row["objective"]), rel=1e-9
        ), row


def test_rescaled_netlib(shared):
    folder = shared / "testsets" / "netlib"
    for row in small(folder):
        result = solved(row, rescaled(read(folder / row["file"]), seed=1))
        assert (result.status, distance(row, result)) == ("optimal", pytest.approx(0, abs=1e-6)), row


def test_infeasible_netlib(shared):
    folder = shared / "testsets" / "netlib-infeas"
    # cplex2 has a point that misses no row by more than 1e-9.
    assert [row["file"] for row in small(folder) if not is_refuted(read(folder / row["file"]))] == [
        "cplex2.mps.gz"
    ]


def test_generalized_assignment(shared):
    folder = shared / "testsets" / "gap"
    for row in references(folder)[::3]:
        if row["file"].startswith(("a", "gap")):
            result = solved(row, read_assignment(folder / row["file"], row["sense"] == "max"))
            assert (result.status, distance(row, result)) == ("optimal", pytest.approx(0)), row
