"""`pdbb solve` and `pdbb export`."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import highspy
import numpy as np
import pytest

import pdbb
from pdbb import cane
from pdbb._core.kkt.assignment import AssignmentBackend
from pdbb._solver.lp import relaxed
from pdbb.cane._model.vectors import build_problem

MODEL = """\
NAME
OBJSENSE MAX
ROWS
 N gain
 L wood
 L work
COLUMNS
 chairs gain 5 wood 6
 chairs work 1
 a,b gain 4 wood 4
 a,b work 2
RHS
 rhs wood 24 work 6
BOUNDS
 UI b chairs 9
 UI b a,b 9
ENDATA
"""


@pytest.fixture
def solve(run):
    def solve_text(text, *words):
        Path("model.mps").write_text(text)
        return run("solve", "model.mps", *words)

    return solve_text


def values(path):
    with open(path, newline="", encoding="utf-8") as file:
        return {row["column"]: float(row["value"]) for row in csv.DictReader(file)}


def test_solve_prints_a_summary_and_writes_the_point(solve):
    done = solve(MODEL, "--out", "x.csv")
    assert (done.exit_code, done.stderr) == (0, "")
    assert done.stdout.startswith("Status     optimal: proved best, to within the gap\nObjective  20\n")
    assert values("x.csv") == {"chairs": 4, "a,b": 0}
    assert solve(MODEL, "--quiet").output == ""


def test_solve_says_what_each_part_cost(solve):
    done = solve(MODEL, "--statistics", "--json")
    assert json.loads(done.stdout)["status"] == "optimal"
    assert done.stderr.split()[:4] == ["Part", "Calls", "Seconds", "Found"]
    assert "\nroot " in done.stderr
    assert "\nStructure: general model: 0 units" in done.stderr


def test_solve_prints_json_and_takes_the_solvers_options(solve):
    answer = json.loads(solve(MODEL, "--json", "--relax", "--threads", 1).stdout)
    assert list(answer) == ["status", "objective", "bound", "gap", "iterations", "nodes", "seconds"]
    assert (answer["status"], answer["objective"]) == ("optimal", pytest.approx(21))


@pytest.mark.parametrize(
    ("text", "words", "status", "code"),
    [
        (MODEL.replace("work 6", "work -6"), [], "infeasible", 3),
        (MODEL.replace(" L w", " G w").replace("UI", "LI"), [], "unbounded", 3),
        (MODEL, ["--time-limit", 0], "time_limit", 4),
        (MODEL, ["--node-limit", 0], "node_limit", 4),
    ],
)
def test_without_a_point_the_old_file_is_kept(solve, text, words, status, code):
    Path("x.csv").write_text("old")
    done = solve(text, "--json", "--out", "x.csv", *words)
    answer = json.loads(done.stdout)
    assert (done.exit_code, answer["status"], answer["objective"]) == (code, status, None)
    assert "x.csv was not written" in done.stderr
    assert Path("x.csv").read_text() == "old"


@pytest.mark.parametrize(
    ("status", "code"), [("feasible", 0), ("numerical_error", 1), ("time_limit", 4), ("interrupted", 130)]
)
def test_the_best_point_so_far_is_written(solve, monkeypatch, status, code):
    real, ending = pdbb.solve, pdbb.Status(status)
    monkeypatch.setattr(pdbb, "solve", lambda problem, **_: replace(real(problem), status=ending))
    assert solve(MODEL, "--out", "x.csv").exit_code == code
    assert values("x.csv") == {"chairs": 4, "a,b": 0}


def test_a_doubt_goes_to_standard_error(solve):
    done = solve(MODEL + "more\n", "--json")
    assert done.stderr == "Warning: model.mps, line 18: 'more' and all else after ENDATA is ignored\n"
    assert json.loads(done.stdout)["objective"] == 20


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["solve", "missing.mps"], "missing.mps: cannot be read"),
        (["solve", "capped/plots.csv"], "plots.csv, line 1: "),
        (["solve", "model.mps", "--gap", "-1"], "gap must be a number, 0 or more"),
        (["solve", "model.mps", "--out", "model.mps"], "is the model"),
        (["solve", "model.mps", "--out", "x.xlsx"], "the values are written as CSV"),
        (["solve", "model.mps", "--out", "capped/plots.csv"], "is a file of a case"),
        (["solve", "model.mps", "--out", "missing/x.csv"], "there is no folder"),
        (["export", "missing", "model.mps"], "missing: does not exist"),
        (["export", "capped", "model.lp"], "the name must end in .mps or .mps.gz"),
        (["export", "capped", "capped/plots.csv"], "is a file of the case"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_lost(run, capped, words, message):
    Path("model.mps").write_text(MODEL)
    plots = (capped / "plots.csv").read_bytes()
    done = run(*words)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr
    assert (Path("model.mps").read_text(), (capped / "plots.csv").read_bytes()) == (MODEL, plots)


@pytest.mark.parametrize(
    ("name", "optimum", "gap"),
    [
        ("paper", 341_654.547178, 1e-9),
        ("paper-capped", 422_608.420178, 1e-9),
        ("estate", 18_377_094.960016, 1e-3),
    ],
)
def test_highs_and_pdbb_find_an_exported_cases_optimum(run, name, optimum, gap):
    run("example", name, "case")
    assert run("export", "case", "model.mps").exit_code == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", gap)
    assert highs.readModel("model.mps") == highspy.HighsStatus.kOk
    highs.run()
    ours = json.loads(run("solve", "model.mps", "--gap", gap, "--json").stdout)
    assert (highs.getModelStatus(), ours["status"]) == (highspy.HighsModelStatus.kOptimal, "optimal")
    assert [highs.getInfo().objective_function_value, ours["objective"]] == pytest.approx([optimum] * 2, gap)


@pytest.mark.parametrize("words", [["example", "estate"], ["generate", "mill", 200]])
def test_an_export_comes_back_onto_the_assignment_back_end(run, monkeypatch, words):
    run(*words, "case")
    run("export", "case", "model.mps.gz")
    choose, chosen = relaxed.choose_backend, []

    def spy(model):
        chosen.append(choose(model))
        return chosen[-1]

    monkeypatch.setattr(relaxed, "choose_backend", spy)
    back = pdbb.solve(pdbb.read_mps("model.mps.gz"), relax=True)
    assert isinstance(chosen[0], AssignmentBackend)
    direct = pdbb.solve(build_problem(cane.read_case("case")), relax=True)
    assert (back.status, back.iterations) == ("optimal", direct.iterations)
    np.testing.assert_array_equal(back.x, direct.x)


def test_an_exports_names_lead_back_to_the_plan(run, capped):
    run("export", capped, "model.mps", "--set", "limits.min_cane_t=1", "--set", "limits.max_cane_t=1e9")
    names = pdbb.read_mps("model.mps").row_names
    assert names[0] == "plot(1)"
    assert names[16:21] == ("min_pol", "min_fibre", "max_fibre", "cane_t", "max_plots_per_variety(SP80-1816)")
    objective = json.loads(run("solve", "model.mps", "--out", "x.csv", "--json").stdout)["objective"]
    pairs = [name.removeprefix("plant(").removesuffix(")") for name, x in values("x.csv").items() if x]
    Path("plan.csv").write_text("\n".join(["plot,variety", *pairs]))
    checked = json.loads(run("check", capped, "plan.csv", "--json").stdout)
    assert (checked["broken"], checked["objective"]) == ([], pytest.approx(objective))
