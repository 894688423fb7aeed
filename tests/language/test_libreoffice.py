"""The Portuguese CSV file in a real spreadsheet."""

import csv
import subprocess
from pathlib import Path

import openpyxl
import pytest

NAMES = [
    "007",
    "1/2/03",
    "1.10",
    "1,5",
    "3E2",
    "12-3",
    "abr/26",
    "10%",
    "8:30",
    "12",
    "São João; 2",
    "101/1/01",
    "1" * 17,
]
# Semicolons, quotes, UTF-8, from row 1, in Brazilian Portuguese, detecting dates as Excel does.
AS_BRAZILIAN = "CSV:59,34,76,1,,1046,false,true,,,,,true"


def test_names_and_numbers_come_out_right_and_the_saved_plan_is_read_again(run, tmp_path):
    run("example", "paper", "caso")
    with Path("t.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["plot", "area_ha", "distance_km"], *([n, 1.38165, 9] for n in NAMES)])
    case = ["caso", "--plots", "t.csv"]
    for code in ("en", "pt"):
        assert run("plan", *case, "--out", f"{code}.csv", "--language", code).exit_code == 0
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        f"--infilter={AS_BRAZILIAN}",
        "--convert-to",
        "xlsx",
        "pt.csv",
    ]
    subprocess.run(command, check=True, capture_output=True, timeout=120)

    header, *rows = openpyxl.load_workbook("pt.xlsx", data_only=True).active.values
    assert header[:4] == ("talhão", "variedade", "área_ha", "cana_t")
    assert [str(row[0]) for row in rows] == NAMES
    _, *english = csv.reader(Path("en.csv").read_text(encoding="utf-8").splitlines())
    assert [row[2:5] for row in rows] == [pytest.approx(tuple(map(float, row[2:5]))) for row in english]
    assert 138.165 in [row[3] for row in rows]
    assert [run("check", *case, plan).exit_code for plan in ("pt.csv", "pt.xlsx")] == [0, 0]
