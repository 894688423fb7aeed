"""What the releases offered and wrote. Their own files are in tests/data/released: c07c991's in format1, and
049b781's in format2.
"""

import importlib
import inspect
import json
import pickle
import pickletools
import shutil
import subprocess
import sys
from pathlib import Path

import click
import openpyxl
import pytest
from click.testing import CliRunner

import pdbb
from pdbb import cane
from pdbb.cli import main

FORMAT_1, FORMAT_2 = RELEASES = [Path(__file__).parent / "data" / "released" / f"format{n}" for n in (1, 2)]
SURFACES = {release.name: json.loads((release / "surface.json").read_text()) for release in RELEASES}
OPTIMA = {FORMAT_1: 6188, FORMAT_2: pytest.approx(556_935.08)}
PRESCRIPTIONS = {
    "plot": ["north", "east-1", "east-2", "south", "west"],
    "variety": ["SWEET", "OLD", "OLD", "SWEET", "SWEET"],
    "replant_season": [1, 0, 0, 1, 0],
    "period": ["start", "", "", "start", ""],
    "standing_period": ["", "start", "start", "", "end"],
}
ASSIGNMENT = {"007": "CTC4", "=b": "rich", "c": "CTC4", "d": "CTC4"}
WAY_OUT = "Lower min_pol from 17 to 16.5"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def each_released(part):
    return [
        pytest.param(name, released, id=f"{release}: {name}")
        for release, surface in SURFACES.items()
        for name, released in surface.get(part, {}).items()
    ]


@pytest.mark.parametrize(("path", "released"), each_released("names"))
def test_every_name_keeps_its_arguments_and_attributes(path, released):
    module, _, name = path.rpartition(".")
    thing = getattr(importlib.import_module(module), name)
    instance = pdbb.Problem([1], None, [], []) if thing is pdbb.Problem else thing
    present = {*dir(instance), *getattr(thing, "__annotations__", ())}
    assert set(released.get("attributes", ())) <= present
    if "arguments" in released:
        parameters = inspect.signature(thing).parameters.values()
        now = [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]
        positional = [argument for argument in released["arguments"] if "POSITIONAL" in argument[1]]
        assert now[: len(positional)] == positional
        assert [argument for argument in released["arguments"] if argument not in now] == []
        assert all(
            default or "VAR" in kind
            for name, kind, default in now
            if [name, kind, default] not in released["arguments"]
        )


@pytest.mark.parametrize(("name", "released"), each_released("commands"))
def test_every_command_keeps_its_arguments_and_flags(name, released):
    now = {p.opts[0] if isinstance(p, click.Option) else p.name: p for p in main.commands[name].params}
    for flag, (is_option, required, count, multiple, choices) in released.items():
        assert (isinstance(now[flag], click.Option), now[flag].nargs) == (is_option, count)
        assert (now[flag].required, now[flag].multiple) == (required, multiple)
        assert set(choices) <= set(getattr(now[flag].type, "choices", choices))
    assert not [flag for flag, parameter in now.items() if parameter.required and flag not in released]


@pytest.mark.parametrize(("command", "keys"), each_released("json"))
def test_json_keeps_its_keys(command, keys, monkeypatch):
    monkeypatch.chdir(FORMAT_2)
    assert set(keys) <= set(json.loads(CliRunner().invoke(main, command.split()).stdout))


@pytest.mark.parametrize("release", RELEASES, ids=SURFACES)
@pytest.mark.parametrize("case", ["case", "case.xlsx"])
@pytest.mark.parametrize("plan", ["plan.csv", "plan.xlsx"])
def test_cases_and_plans_open(release, case, plan):
    result = CliRunner().invoke(main, ["check", str(release / case), str(release / plan), "--json"])
    assert (result.exit_code, json.loads(result.stdout)["objective"]) == (0, OPTIMA[release])


@pytest.mark.parametrize("release", RELEASES, ids=SURFACES)
def test_a_plan_is_written_with_the_same_columns_and_first_sheets(release, tmp_path):
    plan = cane.plan(cane.read_case(release / "case"), gap=0)
    for name in ("plan.csv", "plan.xlsx"):
        plan.write(tmp_path / name)
    assert len({(folder / "plan.csv").read_text().split()[0] for folder in (release, tmp_path)}) == 1
    then, now = (openpyxl.load_workbook(folder / "plan.xlsx") for folder in (release, tmp_path))
    assert now.active.title == then.active.title
    for old, new in zip(then, now, strict=False):
        assert (new.title, next(new.values)) == (old.title, next(old.values))


@pytest.mark.parametrize(
    ("release", "vary", "measure", "expected"),
    [
        (FORMAT_1, {"limits.min_pol": [12, 13, 15, 17]}, "cost", [5188, 6188, 7688, None]),
        (
            FORMAT_2,
            {"prices.atr_kg": [1.0, 1.1, 1.2, 1.3]},
            "margin",
            [413137.5, 520639.5, 628141.5, 735643.5],
        ),
    ],
    ids=SURFACES,
)
def test_a_half_finished_sweep_resumes(release, vary, measure, expected, tmp_path):
    shutil.copy(release / "sweep.csv", journal := tmp_path / "sweep.csv")
    counts, case = [], cane.read_case(release / "case")
    swept = cane.sweep(case, vary, save=journal, workers=1, progress=lambda done, _: counts.append(done))
    assert (counts, [row[measure] for row in swept.rows]) == ([2, 3, 4], expected)
    assert journal.read_text().startswith((release / "sweep.csv").read_text())


@pytest.fixture(params=["as released", "pickled again"])
def load(request):
    def load(name, release=FORMAT_1):
        thing = pickle.loads((release / f"{name}.pickle").read_bytes())
        if request.param == "as released":
            return thing
        content = pickle.dumps(thing)
        texts = [text for _, text, _ in pickletools.genops(content) if isinstance(text, str)]
        assert {text for text in texts if text.startswith("pdbb")} <= {"pdbb", "pdbb.cane"}
        return pickle.loads(content)

    return load


def test_pickled_problems_and_results(load):
    problem, result = load("problem"), load("result")
    assert (pdbb.solve(problem).objective, problem.row_names) == (20, ("wood", "work"))
    assert (result.status, result.x.tolist()) == (pdbb.Status.OPTIMAL, pytest.approx([3, 1.5]))


def test_pickled_cases_and_plans(load, tmp_path):
    plan = load("plan")
    assert cane.plan(load("case"), gap=0).assignment == plan.assignment == ASSIGNMENT
    assert (plan.measures["cost"], plan.result.objective) == (6188, 6188)
    for name in ("plan", "relaxed_plan"):
        for suffix in ("csv", "xlsx", "html"):
            load(name).write(tmp_path / f"{name}.{suffix}")
    assert (tmp_path / "plan.csv").read_text().splitlines()[1] == (FORMAT_1 / "plan.csv").read_text().split()[
        1
    ]
    for name in ("no_plan", "no_frontier"):
        assert (load(name).conflict, WAY_OUT in load(name).explanation) == (("min_pol",), True)


def test_pickled_studies(load, tmp_path):
    frontier, sweep = load("frontier"), load("sweep")
    assert (frontier.assignments[0], [row["cost"] for row in frontier.rows]) == (
        ASSIGNMENT,
        [6188, 8188, 9688],
    )
    assert [row["status"] for row in sweep.rows] == ["optimal", "infeasible"]
    frontier.write(tmp_path / "frontier.html")
    sweep.write(tmp_path / "sweep.html")
    assert len(list((tmp_path / "frontier-plans").iterdir())) == 3


def test_pickled_integer_problems_and_results(load):
    problem, result = load("problem", FORMAT_2), load("result", FORMAT_2)
    assert (pdbb.solve(problem).objective, problem.row_names) == (20, ("wood", "work"))
    assert (result.x.tolist(), result.pivots, result.statistics["root"]["calls"]) == ([4, 0], 3, 1)


def test_pickled_cases_and_plans_with_seasons(load, tmp_path):
    plan = load("plan", FORMAT_2)
    assert plan.prescriptions == PRESCRIPTIONS
    again = cane.plan(load("case", FORMAT_2), gap=0).result.objective
    assert pytest.approx(again, rel=1e-14) == plan.result.objective == OPTIMA[FORMAT_2]
    for name in ("plan", "relaxed_plan"):
        for suffix in ("csv", "xlsx", "html"):
            load(name, FORMAT_2).write(tmp_path / f"{name}.{suffix}")
    assert (tmp_path / "plan.csv").read_text() == (FORMAT_2 / "plan.csv").read_text()
    for name in ("no_plan", "unexplained_plan", "no_frontier"):
        assert load(name, FORMAT_2).conflict == ("min_cane_t",)
        assert "Lower min_cane_t from 1,000,000 t to 2,285 t" in load(name, FORMAT_2).explanation
    stopped = load("stopped_plan", FORMAT_2)
    assert (stopped.result.status, stopped.assignment, stopped.conflict) == ("time_limit", None, None)


def test_pickled_studies_with_seasons(load, tmp_path):
    frontier, sweep = load("frontier", FORMAT_2), load("sweep", FORMAT_2)
    assert [row["cane_t"] for row in frontier.rows] == [7638, 7728, 7800]
    assert [row["status"] for row in sweep.rows] == ["optimal", "infeasible"]
    frontier.write(tmp_path / "frontier.html")
    sweep.write(tmp_path / "sweep.html")
    assert len(list((tmp_path / "frontier-plans").iterdir())) == 3


def test_a_pickle_opens_before_anything_is_imported():
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')).conflict)"
    printed = subprocess.run(
        [sys.executable, "-c", code, FORMAT_1 / "no_plan.pickle"], capture_output=True, text=True
    )
    assert printed.stdout.strip() == "('min_pol',)", printed.stderr
