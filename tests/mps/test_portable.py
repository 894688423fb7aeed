"""A portable file means one model to HiGHS, SCIP, CBC and GLPK."""

import re
import subprocess
from pathlib import Path

import highspy
import numpy as np
import pyscipopt
import pytest
from random_problems import general

import pdbb


def optima(path):
    highs, scip = highspy.Highs(), pyscipopt.Model()
    highs.setOptionValue("output_flag", False), highs.setOptionValue("mip_rel_gap", 1e-7)
    highs.readModel(str(path)), highs.run()
    scip.hideOutput(), scip.readProblem(str(path)), scip.optimize()
    subprocess.run(["cbc", path, "solve", "solution", f"{path}.cbc"], check=True, capture_output=True)
    subprocess.run(["glpsol", "--freemps", path, "--write", f"{path}.glpk"], check=True, capture_output=True)
    cbc = re.match(r"Optimal - objective value (\S+)", Path(f"{path}.cbc").read_text())[1]
    glpk = re.search(r"(?m)^s .* (?:o|f f) (\S+)$", Path(f"{path}.glpk").read_text())[1]
    ours = pdbb.solve(pdbb.read_mps(path), gap=0).objective
    return [highs.getObjectiveValue(), scip.getObjVal(), float(cbc), float(glpk), ours]


def test_a_case_that_maximises(run):
    run("example", "estate", "case")
    case = ("case", "--set", "limits.min_pol=", "--set", "limits.max_area_share=", "--plots", "t.csv")
    Path("t.csv").write_text("".join(Path("case/plots.csv").read_text().splitlines(keepends=True)[:16]))
    case += tuple(f"--set=limits.{key}=" for key in ("min_cane_t", "maturity.early", "maturity.late"))
    assert "add --portable" in run("export", *case, "plain.mps").stderr
    assert "negative" in run("export", *case, "m.mps", "--portable").stderr
    assert optima("m.mps") == pytest.approx(
        [-pdbb.solve(pdbb.read_mps("plain.mps"), gap=0).objective] * 5, rel=1e-6
    )


@pytest.mark.parametrize("seed", range(24))
def test_offsets_ranges_free_rows_and_bounds_of_every_kind(tmp_path, seed):
    p = general(seed, integer_share=0.5 * (seed % 2), bounded=True)
    A, ends = (
        np.vstack([p.A.toarray(), np.ones(len(p.c))]),
        (np.append(p.row_lower, -np.inf), np.append(p.row_upper, np.inf)),
    )
    names = [("x" if seed % 4 < 2 else "a rather long name é") + str(j) for j in range(len(p.c))]
    problem = pdbb.Problem(
        p.c, A, *ends, p.lower - 0.5, p.upper + 0.5, p.integer, seed % 3 == 0, offset=7.25, column_names=names
    )
    pdbb.write_mps(problem, path := tmp_path / "m.mps", portable=True)
    if (result := pdbb.solve(problem, gap=0)).status == "optimal":
        assert optima(path) == pytest.approx(
            [-result.objective if problem.maximize else result.objective] * 5, abs=1e-5
        )
    else:
        assert pdbb.solve(pdbb.read_mps(path)).status == result.status


def test_unbounded_columns(tmp_path):
    lower, upper = [0, -np.inf, -np.inf, -np.inf, -7], [np.inf, np.inf, -2, 9, -3]
    for integer in (False, True):
        problem = pdbb.Problem([-1, 1, -1, 1, 1], np.eye(5), -20, 30, lower, upper, integer)
        pdbb.write_mps(problem, path := tmp_path / "m.mps", portable=True)
        assert optima(path) == pytest.approx([-30 - 20 + 2 - 20 - 7] * 5)


@pytest.mark.parametrize("names", [["x" * 300, "x" * 301], ["-", "+"], ["ﬃ" * 100, "RHS"]])
def test_awkward_names(tmp_path, names):
    labels = {"name": names[0], "row_names": names, "column_names": names}
    problem = pdbb.Problem([5, 4], [[6, 4], [1, 2]], 0, [24, 6], integer=True, maximize=True, **labels)
    pdbb.write_mps(problem, path := tmp_path / "m.mps", portable=True)
    assert optima(path) == pytest.approx([-20] * 5)


def test_what_some_reader_lacks_is_refused(tmp_path):
    with pytest.raises(pdbb.InputError, match="column 0 can take no value"):
        pdbb.write_mps(pdbb.Problem([1], None, [], [], 0.2, 0.8, True), tmp_path / "m.mps", portable=True)
    with pytest.raises(pdbb.InputError, match="column 1 is semi-continuous"):
        pdbb.write_mps(
            pdbb.Problem([1, 1], None, [], [], 1, 2, semicontinuous=[0, 1]), tmp_path / "m.mps", portable=True
        )
    assert list(tmp_path.iterdir()) == []
