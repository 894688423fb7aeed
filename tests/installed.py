"""Checks an installed pdbb through its command. It needs no test tools: run it with that install's Python."""

import json
import subprocess
import sysconfig
import tempfile
from importlib.metadata import files, version
from pathlib import Path
from platform import python_version

PAPER_COST = 341_654.55
OUTPUTS = ("plan.csv", "plan.xlsx", "plan.html")


def check(folder):
    def pdbb(*words):
        command = [Path(sysconfig.get_path("scripts"), "pdbb"), *words]
        return subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout

    def assert_finds_the_optimum(*words):
        answer = json.loads(pdbb(*words, "--json"))
        assert (answer["status"], round(answer["objective"], 2)) == ("optimal", PAPER_COST), answer

    pdbb("example", "paper", "paper.xlsx")
    assert_finds_the_optimum("plan", "paper.xlsx", *(f"--out={name}" for name in OUTPUTS))
    assert all(Path(folder, name).stat().st_size for name in OUTPUTS)
    assert b"341,654.55" in pdbb("check", "paper.xlsx", "plan.csv")
    pdbb("export", "paper.xlsx", "paper.mps")
    assert_finds_the_optimum("solve", "paper.mps")
    pdbb("example", "estate", "estate")
    pdbb("sweep", "estate", "--vary", "limits.min_pol=14,14.1", "--workers", "2", "--out", "sweep.csv")
    assert {"py.typed", "iteration.pyi"} <= {file.name for file in files("pdbb")}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        check(folder)
    print(f"pdbb works on Python {python_version()}, NumPy {version('numpy')}, SciPy {version('scipy')}")
