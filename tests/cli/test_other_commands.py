import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

ALL_ONE_VARIETY = "plot,variety,note\n" + "".join(f"{plot},SP80-1816,\n" for plot in range(16, 0, -1))


def test_check_reports_a_broken_limit(run, capped):
    Path("plan.csv").write_text(ALL_ONE_VARIETY)
    done = run("check", capped, "plan.csv")
    assert (done.exit_code, done.stderr) == (3, "")
    assert re.search(r"max_plots_per_variety \(SP80-1816\) +3 +16 +NO", done.stdout)
    answer = json.loads(run("check", capped, "plan.csv", "--json").stdout)
    assert answer["broken"] == ["max_plots_per_variety"]
    assert answer["objective"] == answer["measures"]["cost"] == pytest.approx(341_654.547178, abs=1e-6)
    pol = {
        "key": "min_pol",
        "side": "min",
        "variety": None,
        "value": pytest.approx(16.42),
        "bound": 14,
        "met": True,
    }
    assert answer["limits"][0] == pol


@pytest.mark.parametrize(("bound", "code", "value"), [("16.42", 0, "yes"), ("16.420001", 3, "NO")])
def test_check_tells_a_limit_just_met_from_one_just_missed(run, capped, bound, code, value):
    Path("plan.csv").write_text(ALL_ONE_VARIETY)
    settings = ["--set", "limits.max_plots_per_variety=", "--set", f"limits.min_pol={bound}"]
    done = run("check", capped, "plan.csv", *settings)
    assert done.exit_code == code
    assert re.search(f"min_pol +{bound} +16.42 +{value}", done.stdout)


def test_names_are_printed_as_they_are(run, capped):
    name = "[/b]:smile:"
    varieties = capped / "varieties.csv"
    varieties.write_text(varieties.read_text().replace("SP80-1816", name))
    Path("plan.csv").write_text(ALL_ONE_VARIETY.replace("SP80-1816", name))
    assert run("check", capped, "plan.csv").stdout.count(name) == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("16,SP80-1816,\n", "", "these plots are missing: 16"),
        ("16,SP", "15,SP", "row 3, column plot: '15' is already in row 2"),
        ("16,SP", "17,SP", "row 2, column plot: the case has no plot '17'"),
        ("16,SP80-1816", "16,SP80-1861", "did you mean SP80-1816?"),
        ("16,SP80-1816", "16,", "row 2, column variety: is blank, but must be one of"),
        ("variety", "cane", "the column variety is missing"),
    ],
)
def test_check_refuses_a_table_that_is_not_a_plan(run, capped, old, new, message):
    Path("plan.csv").write_text(ALL_ONE_VARIETY.replace(old, new))
    done = run("check", capped, "plan.csv")
    assert done.exit_code == 2
    assert message in done.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["example", "other", "case"], "choose from estate, paper, paper-capped"),
        (["example", "paper", "capped/plots.csv"], "cannot be written"),
        (["generate", "paper", "0", "case"], "PLOTS"),
        (["generate", "paper", "5", "case", "--seed", "-1"], "--seed"),
        (["generate", "mill", "5", "capped"], "belongs to a different case"),
    ],
)
def test_a_case_that_cannot_be_written_is_refused(run, capped, words, message):
    done = run(*words)
    assert done.exit_code == 2
    assert message in done.stderr


def test_the_module_is_the_command_and_help_loads_no_planner():
    command = [sys.executable, "-X", "importtime", "-m", "pdbb", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Usage: pdbb" in done.stdout
    assert not re.search(r"\| +(rich|pdbb\.cane)$", done.stderr, re.MULTILINE)
