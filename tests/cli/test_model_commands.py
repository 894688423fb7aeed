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
        (["export", "capped", "model.txt"], "the name must end in .mps, .mps.gz, .lp or .lp.gz"),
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


ORDER = """\
Minimize
 chairs + tables
Subject To
 wood: 6 chairs + 4 tables <= 99
 order: chairs + tables >= 9.5
Bounds
 chairs <= 4
 tables <= 3
End
"""


@pytest.fixture
def solve_lp(run):
    def solve_text(text, *words):
        Path("model.LP").write_text(text)
        return run("solve", "model.LP", *words)

    return solve_text


@pytest.mark.parametrize("words", [["m.lp"], ["m.lp.gz"], ["m.lp", "--portable"]])
def test_a_case_exported_as_an_lp_file_has_the_optimum_of_its_mps_file(run, capped, words):
    assert run("export", capped, *words).stderr == f"Wrote {words[0]}\n"
    run("export", capped, "m.mps")
    ours, other = (
        json.loads(run("solve", name, "--json", "--gap", 0).stdout) for name in (words[0], "m.mps")
    )
    assert (ours["status"], "conflict" in ours) == ("optimal", False)
    assert ours["objective"] == pytest.approx(other["objective"])


def test_a_fault_in_an_lp_file_is_bad_input(solve_lp):
    done = solve_lp(ORDER.replace("9.5", "9,5"))
    assert (done.exit_code, "model.LP, line 5: '9,5' is not a number" in done.stderr) == (2, True)


def test_the_log_goes_before_the_summary_and_never_into_the_json(solve):
    log, summary = solve(MODEL, "--verbose").stdout.split("Status     optimal")
    assert ("2 rows" in log, "Objective  20" in summary) == (True, True)
    done = solve(MODEL, "--verbose", "--json")
    assert (json.loads(done.stdout)["objective"], "2 rows" in done.stderr) == (20, True)


def test_an_infeasible_model_comes_with_its_conflict(solve_lp):
    done = solve_lp(ORDER, "--time-limit", 600)
    assert (done.exit_code, done.stderr) == (3, "")
    assert done.stdout.endswith(
        "the others can.\nRows:\n  order >= 9.5\nBounds of columns:\n  chairs <= 4\n  tables <= 3\n"
    )
    assert json.loads(solve_lp(ORDER, "--json", "--quiet").stdout)["conflict"] == {
        "rows": [1],
        "columns": [0, 1],
        "row_names": ["order"],
        "column_names": ["chairs", "tables"],
        "row_sides": ["lower"],
        "column_sides": ["upper", "upper"],
        "is_irreducible": True,
    }


def test_the_conflict_is_in_the_readers_language(solve_lp, monkeypatch):
    monkeypatch.setenv("PDBB_LANGUAGE", "pt_BR")
    assert "Linhas:\n  order >= 9,5\n" in solve_lp(ORDER).stdout


def test_the_conflict_of_a_relaxation_does_not_rest_on_integers(solve_lp):
    text = "min\n x\nst\n half: 2 x = 1\n low: y + z <= -1\ngenerals\n x\nend"
    assert json.loads(solve_lp(text, "--json", "--relax").stdout)["conflict"]["row_names"] == ["low"]
    assert "  half = 1\n" in solve_lp(text.replace("-1", "1")).stdout


def test_a_long_conflict_is_cut_short_in_print(solve_lp):
    text = "min\nst\n" + "+".join(f"x{j}" for j in range(100)) + " <= -1\nend"
    assert "  x9 >= 0\n  ... and 80 more, which --json lists\n  x90 >= 0\n" in solve_lp(text).stdout


@pytest.mark.parametrize("language", ["en", "pt_BR"])
def test_a_long_conflict_keeps_its_shared_row_in_print(solve_lp, monkeypatch, language):
    monkeypatch.setenv("PDBB_LANGUAGE", language)
    units = "".join(f" unit{j}: x{j} >= 1\n" for j in range(50))
    shared = " shared: " + " + ".join(f"x{j}" for j in range(50)) + " <= 49\n"
    printed = solve_lp(f"min\nst\n{units}{shared}end").stdout
    assert "  unit0 >= 1\n" in printed
    assert "unit25" not in printed
    assert "  unit49 >= 1\n  shared <= 49\n" in printed


def test_a_conflict_gets_the_time_that_is_left_and_says_if_it_may_be_reducible(solve_lp, monkeypatch):
    limits, find = [], pdbb.Solver.conflict

    def unfinished(solver, time_limit, **options):
        limits.append(time_limit)
        return replace(find(solver, **options), is_irreducible=False)

    monkeypatch.setattr(pdbb.Solver, "conflict", unfinished)
    assert (solve_lp(ORDER, "--quiet").exit_code, limits) == (3, [])
    assert "not known to be irreducible" in solve_lp(ORDER, "--time-limit", 600).stdout
    solve_lp(ORDER)
    assert 0 < limits[0] < 600
    assert 10 <= limits[1] < 600


@pytest.mark.parametrize("stop", [KeyboardInterrupt, TimeoutError, ArithmeticError])
def test_a_search_that_finds_no_conflict_leaves_the_answer(solve_lp, monkeypatch, stop):
    def stopped(solver, **options):
        raise stop

    monkeypatch.setattr(pdbb.Solver, "conflict", stopped)
    done = solve_lp(ORDER, "--json")
    assert (done.exit_code, "conflict" in json.loads(done.stdout), "conflict" in done.stderr) == (
        3,
        False,
        True,
    )
