"""Whole commands on a wide export, from the draft to a proved plan with its report."""

import subprocess
import sys

import pytest
from exports import CHOICES, FIGURES, as_options, export_columns, fill_varieties, write_export

pytestmark = pytest.mark.benchmark(group="export")


def pdbb(*words):
    command = [sys.executable, "-m", "pdbb", *map(str, words)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


@pytest.fixture(params=["export.csv", "export.xlsx"])
def export(request, sized, tmp_path):
    write_export(tmp_path / request.param, export_columns(sized(8000)))
    return tmp_path / request.param


@pytest.mark.parametrize("case", ["case", "case.xlsx"])
def test_draft(benchmark, export, case):
    printed = benchmark.pedantic(pdbb, ("draft", export, export.with_name(case), "--language=en"), rounds=3)
    assert "Choose the column that is area_ha" in printed


def test_plan_and_report(benchmark, export):
    case = export.with_name("case")
    pdbb("draft", export, case, "--language=en", *as_options(CHOICES + FIGURES))
    fill_varieties(case / "varieties.csv")
    printed = benchmark.pedantic(pdbb, ("plan", case, "--out", export.with_name("report.html")), rounds=3)
    assert "optimal" in printed
