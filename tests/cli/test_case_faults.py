"""Cases and tables that are easily misread, and a workbook that cannot be written."""

import errno
import json
import re
import tempfile
import tomllib
import warnings
import zipfile

import pytest

from pdbb import cane


@pytest.fixture
def faults(data):
    return data / "faults"


def test_a_total_with_a_whole_mean_cut_is_left_out(run, faults):
    for result in (
        run("draft", faults / "tables/total-row.csv", "new"),
        run("plan", faults / "total-row", "--gap", 1),
    ):
        assert re.search(r"(Read|lida) +17 \w+, 258[.,]09 ha", result.stdout)
        assert re.search(r"(as totals|como total).*Total", result.stderr)


@pytest.mark.parametrize("language", ["en", "pt"])
@pytest.mark.parametrize("name", ["new", "new.xlsx"])
def test_a_draft_reads_back_the_varieties_that_it_wrote(run, faults, language, name):
    run("draft", faults / "tables/odd-varieties.csv", name, "--language", language)
    errors = run("plan", name, "--language", "en").stderr  # the draft's blanks are still blank
    assert "these varieties have no such rate: 007, -v8, =2+2, RB867515" in errors


def test_unripe_cane_is_as_in_its_nearest_period(run, faults):
    result = run("plan", faults / "unripe", "--json", "--language", "en")
    assert json.loads(result.stdout)["objective"] == pytest.approx(167_427.60)
    assert re.search("none of its variety's periods.*: B", result.stderr)


def test_bare_land_in_a_plan_by_periods_needs_the_idle_seasons(run, faults):
    for given, is_warned in (
        ((), True),
        (("--set", "seasons.idle=0"), False),
        (("--set", "seasons.count=2"), False),
    ):
        result = run("plan", faults / "bare-land", "--language", "en", *given)
        assert ("1 plot is bare" in result.stderr) == is_warned


@pytest.mark.parametrize(("window", "idle"), [("apr", 1), ("", None)])
def test_a_draft_with_periods_sets_the_idle_seasons(run, tmp_path, window, idle):
    rows = f"plot,area,distance,variety,cut,first_period\na,10,5,X,2,{window}\nb,11,5,,REF,\n"
    (tmp_path / "export.csv").write_text(rows)
    assert "seasons.idle = 1" in run("draft", "export.csv", "new").stdout
    assert tomllib.loads((tmp_path / "new/case.toml").read_text()).get("seasons", {}).get("idle") == idle


def test_the_summary_names_a_block_that_is_split(run, faults):
    assert re.search("Split blocks +1/1: ", run("plan", faults / "split-block", "--language", "en").stdout)
    assert "Split" not in run("plan", faults / "unripe", "--language", "en").stdout


def test_long_cutting_orders_count_the_cuts_that_they_leave_out(run, faults, tmp_path, monkeypatch):
    def listed_and_left_out():
        run("plan", faults / "long-calendar", "--language", "en", "--out", "report.html")
        orders = (tmp_path / "report.html").read_text("utf-8").partition("<h2>Cutting order")[2]
        return orders.count("<tr><td>"), sum(
            map(int, re.findall(r"These are the largest. The other (\d+)", orders))
        )

    assert listed_and_left_out() == (501, 0)
    monkeypatch.setattr("pdbb.cane._report.report.MOST_ORDER_LINES", 100)
    listed, left_out = listed_and_left_out()
    assert (listed < 120, listed + left_out) == (True, 501)


@pytest.mark.parametrize(
    ("column", "value", "is_doubted"),
    [
        ("area_ha", 2000, False),
        ("area_ha", 2001, True),
        ("distance_km", 300, False),
        ("distance_km", 301, True),
    ],
)
def test_an_implausible_area_or_distance_is_questioned(small, column, value, is_doubted):
    small["plots"][column][1] = value
    with warnings.catch_warnings(record=True, action="always") as caught:
        cane.Case(**small)
    assert [column in str(one.message) for one in caught] == [True] * is_doubted


def test_a_workbook_that_cannot_be_written_costs_no_other_file(run, capped, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setattr(zipfile.ZipFile, "write", fail)
    result = run("plan", capped, "--out", "plan.xlsx", "--out", "plan.csv")
    assert (result.exit_code, "plan.xlsx: cannot be written: No space left" in result.stderr) == (2, True)
    assert ([file.name for file in tmp_path.glob("*.*")], list(scratch.iterdir())) == (["plan.csv"], [])


def test_a_block_whose_windows_do_not_meet_is_split(run, faults):
    result = run("plan", faults / "half-cut-block", "--json", "--language", "en")
    assert json.loads(result.stdout)["objective"] == pytest.approx(2 * 97_703)
    assert "1 block is split by window" in result.stderr


@pytest.mark.parametrize("name", ["new", "new.xlsx"])
def test_a_draft_offers_the_calendar_and_the_columns_for_rules(run, tmp_path, name):
    header = "TALHAO;AREA;DIST;VARIEDADE;ESTAGIO;DT_ULT_CORTE;DATA PLANTIO;DT_CADASTRO;PROPRIETARIO\n"
    rows = [
        f"{i};10;5;X;2;{10 + i}/06/2025;01/03/2023;0{i}/01/2020;{'usina' if i % 2 else 'terceiro'}\n"
        for i in range(1, 7)
    ]
    (tmp_path / "export.csv").write_text(header + "".join(rows))
    shown = run("draft", "export.csv", name, "--language", "en").stdout
    for line in (
        'columns.plots.last_cut = "DT_ULT_CORTE"',
        'columns.plots.planted = "DATA PLANTIO"',
        "from 2025-06-11 to 2025-06-16, in 6 rows",
        "calendar.first_season = 2026",
        "age.ratoon = [10, 15]",
        'date_order = "day first"',
    ):
        assert line in shown
    assert re.search(r"For rules +PROPRIETARIO\n", shown)
    assert "DT_CADASTRO" not in shown
