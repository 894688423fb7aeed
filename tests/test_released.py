"""What the first release, c07c991, offered and wrote. The files in tests/data/released are its own."""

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

RELEASED = Path(__file__).parent / "data" / "released"
SURFACE = json.loads((RELEASED / "surface.json").read_text())
ASSIGNMENT = {"007": "CTC4", "=b": "rich", "c": "CTC4", "d": "CTC4"}
WAY_OUT = "Lower min_pol from 17 to 16.5"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("path", SURFACE["names"])
def test_every_name_keeps_its_arguments_and_attributes(path):
    module, _, name = path.rpartition(".")
    thing, released = getattr(importlib.import_module(module), name), SURFACE["names"][path]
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


@pytest.mark.parametrize("name", SURFACE["commands"])
def test_every_command_keeps_its_arguments_and_flags(name):
    released = SURFACE["commands"][name]
    now = {p.opts[0] if isinstance(p, click.Option) else p.name: p for p in main.commands[name].params}
    for flag, (is_option, required, count, multiple, choices) in released.items():
        assert (isinstance(now[flag], click.Option), now[flag].nargs) == (is_option, count)
        assert (now[flag].required, now[flag].multiple) == (required, multiple)
        assert set(choices) <= set(getattr(now[flag].type, "choices", choices))
    assert not [flag for flag, parameter in now.items() if parameter.required and flag not in released]


@pytest.mark.parametrize("case", ["case", "case.xlsx"])
@pytest.mark.parametrize("plan", ["plan.csv", "plan.xlsx"])
def test_its_cases_and_plans_open(case, plan):
    result = CliRunner().invoke(main, ["check", str(RELEASED / case), str(RELEASED / plan), "--json"])
    assert (result.exit_code, json.loads(result.stdout)["objective"]) == (0, 6188)


def test_a_plan_is_written_with_the_same_columns_and_first_sheets(tmp_path):
    plan = cane.plan(cane.read_case(RELEASED / "case"), gap=0)
    for name in ("plan.csv", "plan.xlsx"):
        plan.write(tmp_path / name)
    assert len({(folder / "plan.csv").read_text().split()[0] for folder in (RELEASED, tmp_path)}) == 1
    then, now = (openpyxl.load_workbook(folder / "plan.xlsx") for folder in (RELEASED, tmp_path))
    assert now.active.title == then.active.title
    for old, new in zip(then, now, strict=False):
        assert (new.title, next(new.values)) == (old.title, next(old.values))


def test_its_half_finished_sweep_resumes(tmp_path):
    shutil.copy(RELEASED / "sweep.csv", journal := tmp_path / "sweep.csv")
    counts, vary = [], {"limits.min_pol": [12, 13, 15, 17]}
    case = cane.read_case(RELEASED / "case")
    swept = cane.sweep(case, vary, save=journal, workers=1, progress=lambda done, _: counts.append(done))
    assert (counts, [row["cost"] for row in swept.rows]) == ([2, 3, 4], [5188, 6188, 7688, None])
    assert journal.read_text().startswith((RELEASED / "sweep.csv").read_text())


@pytest.fixture(params=["as released", "pickled again"])
def load(request):
    def load(name):
        thing = pickle.loads((RELEASED / f"{name}.pickle").read_bytes())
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
    assert (tmp_path / "plan.csv").read_text().splitlines()[1] == (RELEASED / "plan.csv").read_text().split()[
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


def test_a_pickle_opens_before_anything_is_imported():
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb')).conflict)"
    printed = subprocess.run(
        [sys.executable, "-c", code, RELEASED / "no_plan.pickle"], capture_output=True, text=True
    )
    assert printed.stdout.strip() == "('min_pol',)", printed.stderr
