"""Past each limit the refusal is clear, and comes within a cap on memory and time."""

import gzip
import re
import struct
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from click.testing import CliRunner
from workbooks import PLOTS, SHEET, ods_cell, ods_parts, ods_row, unzipped, xls_content, xlsx_parts, zipped

import pdbb
from pdbb import _sizes, cane
from pdbb._tables.files import old_excel
from pdbb.cane._case.examples import write_example
from pdbb.cane._case.generate import generate_case
from pdbb.cane._model import vectors
from pdbb.cli import main

PAST_32_BITS = 2**31
THREE_KEYS = ("limits.min_cane_t", "limits.max_cost", "costs.firebreak")


def ones(*shape):
    return np.broadcast_to(1.0, shape)


def case_with(varieties=20, **tables):
    return cane.Case(**generate_case("paper", 5, varieties) | tables)


def plots_of(count):
    return dict.fromkeys(("plot", "area_ha", "distance_km"), ones(count))


def many_environments():
    yields = {"variety": ["V01"] * 20_001, "environment": range(20_001), "yield_t_ha": ones(20_001)}
    return case_with(10_000, yields=yields)


CALLS = {
    "c: 2,147,483,648 entries": lambda: pdbb.Problem(ones(PAST_32_BITS), None, [], []),
    "c: 3,000,000,000 entries": lambda: pdbb.Problem(range(3 * 10**9), None, [], []),
    "A: 2,500,100,000 rows, columns": lambda: pdbb.Problem(ones(50_000), ones(50_000, 50_000), 0, 1),
    "A: 2,147,483,649 rows, columns": lambda: pdbb.Problem([1], sp.coo_array((PAST_32_BITS, 1)), 0, 1),
    "A: 2,147,483,648 rows, columns": lambda: pdbb.Problem(ones(2**30), sp.coo_array((2**30, 2**30)), 0, 1),
    "upper: 2,147,483,648 entries": lambda: pdbb.Problem([1], None, [], [], upper=ones(PAST_32_BITS)),
    "A_ub: 2,500,100,000 rows": lambda: pdbb.linprog(ones(50_000), ones(50_000, 50_000), ones(50_000)),
    "c: 2,147,483,649 entries": lambda: pdbb.milp(ones(PAST_32_BITS + 1)),
    "plots: 2,147,483,648 plots": lambda: case_with(plots=plots_of(PAST_32_BITS)),
    "plots: 210,000,000 pairs of plot": lambda: case_with(21, plots=plots_of(10**7)),
    "varieties: 10,001 varieties": lambda: cane.Case(plots_of(1), {"variety": ones(10_001)}),
    "yields: 2,147,483,648 rows": lambda: case_with(yields={"variety": ones(PAST_32_BITS)}),
    "yields: 200,010,000 pairs of environment": many_environments,
}


def call(name):
    CALLS[name]()


def command(*words):
    result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
    return result.exit_code, result.stderr


def plot_names(case, plots):
    return cane.read_case(case, plots=plots).plots["plot"].tolist()


@pytest.mark.parametrize("message", CALLS)
def test_too_many_numbers_are_refused(isolated, message):
    with pytest.raises(pdbb.InputError, match=f"{message}.* are too many; the limit is"):
        isolated(call, message)


@pytest.mark.parametrize("axes", [["limits.min_pol=0:1000:1e-6"], [f"{key}=1:1000:1" for key in THREE_KEYS]])
def test_a_sweep_of_a_billion_scenarios_is_refused(isolated, capped, tmp_path, axes):
    words = [f"--vary={axis}" for axis in axes]
    code, message = isolated(command, "sweep", capped, *words, "--out", tmp_path / "sweep.csv", seconds=20)
    assert (code, "100,000" in message) == (2, True), message
    assert not (tmp_path / "sweep.csv").exists()


def test_a_case_whose_model_has_too_many_entries_is_planned_but_not_listed(monkeypatch):
    monkeypatch.setattr(vectors, "MOST_ENTRIES", 500)
    assert cane.plan(case_with()).result.status == "optimal"
    with pytest.raises(pdbb.InputError, match=r"the model of 5 plots by 20 varieties: .* are too many"):
        vectors.build_problem(case_with())


def test_the_limits_leave_room_for_ten_times_a_million_plots():
    _sizes.check_shape("plots", 10_000_000, 20)
    with pytest.raises(pdbb.InputError):
        _sizes.check_shape("plots", 10_000_001, 20)


@pytest.mark.parametrize(
    ("plots", "varieties", "name", "message"),
    [
        (2 * 10**9, 20, "case", "2,000,000,000 plots are too many"),
        (10**30, 20, "case", "plots are too many"),
        (10, 2 * 10**9, "case", "2,000,000,000 varieties are too many"),
        (10**6, 5000, "case", "5,000,000,000 pairs of plot and variety are too many"),
        (9 * 10**6, 20, "case.xlsx", "a sheet holds only 1,048,576 rows"),
    ],
)
def test_generate_refuses_too_large_a_case(isolated, tmp_path, plots, varieties, name, message):
    code, said = isolated(command, "generate", "mill", plots, tmp_path / name, "--varieties", varieties)
    assert (code, list(tmp_path.iterdir())) == (2, [])
    assert message in said


@pytest.mark.parametrize("filler", [b"* a comment\n", b" "])
def test_a_gzip_bomb_is_refused(isolated, tmp_path, filler):
    member = gzip.compress(filler * (2**22 // len(filler)))
    (tmp_path / "bomb.mps.gz").write_bytes(member * 1024)  # 4 GiB
    with pytest.raises(pdbb.InputError, match=r"expands to over 250 times|is longer than 65,536 bytes"):
        isolated(pdbb.read_mps, tmp_path / "bomb.mps.gz")


def padded(parts, name):
    return zipped(parts | {name: parts[name].replace(b"><", b">" + b" " * 2**24 + b"<", 1)})


def understated(name):
    """A bomb whose directory gives the member as 100 bytes long."""
    content = bytearray(padded(xlsx_parts(), name))
    struct.pack_into("<I", content, content.rindex(name.encode()) - 22, 100)
    return content


def xlsx_with(more):
    return zipped(xlsx_parts(more=more.encode()))


def xlsx_cell(address, row, inside="<v>1</v>"):
    return xlsx_with(f'<row r="{row}"><c r="{address}{row}">{inside}</c></row>')


def ods_with(*rows, sheets=1):
    return zipped(ods_parts(more="".join(rows), sheets=sheets))


def changed(parts, name, old, new):
    assert re.search(old, parts[name])
    return zipped(parts | {name: re.sub(old, new, parts[name])})


def ods_far(row, column, sheets=1):
    gap = ods_row(ods_cell(), repeats=row - len(PLOTS) - 1)
    return ods_with(gap, ods_row(ods_cell(None, column - 1), ods_cell(1)), sheets=sheets)


TEXTS, EXPANDS, DAMAGED = "xl/sharedStrings.xml", "expands to over 250 times", "cannot be read as a workbook"
CORNER = "sheet plots: reaches as far as XFD1048576, and so spans 17,179,869,184 cells"
REFUSED = {
    "xlsx bomb": (lambda: padded(xlsx_parts(), SHEET), EXPANDS),
    "xlsx bomb in the texts": (lambda: padded(xlsx_parts(), TEXTS), EXPANDS),
    "understated sheet": (lambda: understated(SHEET), DAMAGED),
    "understated texts": (lambda: understated(TEXTS), DAMAGED),
    "one long text in every cell": (lambda: zipped(xlsx_parts([["x" * 32_000] * 100] * 300)), EXPANDS),
    "overstated texts": (lambda: changed(xlsx_parts(), TEXTS, b'Count="', b'Count="9999999999'), DAMAGED),
    "far corner": (lambda: xlsx_cell("XFD", 1048576), CORNER),
    "far corner in lower case": (lambda: xlsx_cell("xfd", 1048576), CORNER),
    "far formula with no value": (lambda: xlsx_cell("XFD", 1048576, "<f>1+1</f>"), CORNER),
    "far row": (lambda: xlsx_cell("A", 1048576), "as far as A1048576 and C1, .* nearly all are empty"),
    "past the last row": (lambda: xlsx_cell("A", 4 * 10**9), "as far as A4000000000"),
    "far row without addresses": (lambda: xlsx_with('<row r="999999999"><c><v>1</v></c></row>'), "as far as"),
    "far cell outside a row": (lambda: xlsx_with('<c r="XFD1048576"><v>1</v></c>'), DAMAGED),
    "ods bomb": (lambda: padded(ods_parts(), "content.xml"), EXPANDS),
    "ods far corner": (lambda: ods_far(1048576, 16384), CORNER),
    "ods of many wide sheets": (lambda: ods_far(1000, 1000, sheets=100), "span over 50,000,000 cells"),
    "ods repeated value": (lambda: ods_with(ods_row(ods_cell(1, 16384), repeats=10**6)), "as far as XFD"),
    "ods repeated text": (lambda: ods_with(ods_row(ods_cell("x" * 32_000, 100), repeats=5000)), EXPANDS),
    "ods repeated blank": (lambda: ods_with(ods_row(ods_cell(None, 10**9), ods_cell())), DAMAGED),
    "ods spaces": (
        lambda: changed(ods_parts(), "content.xml", b">a<", b'><text:s text:c="2000000000"/><'),
        EXPANDS,
    ),
    "ods cut short": (lambda: changed(ods_parts(), "content.xml", b"</table:table>.*", b""), DAMAGED),
    "another zip": (lambda: zipped({"xl/workbook.bin": b""}), "not .xlsx, .xlsm or .ods"),
    "wide header": (lambda: b"plot,area,distance" + b"," * 50_000 + b"\na,1,1" * 50_000, "has 50,003 cells"),
}
READ = {
    "a plain xls": lambda: xls_content(PLOTS),
    "a far cell that is only formatted": lambda: xlsx_cell("XFD", 1048576, ""),
    "an overstated dimension": lambda: changed(xlsx_parts(), SHEET, b"A1:C3", b"A1:XFD1048576"),
    "no addresses": lambda: changed(xlsx_parts(), SHEET, rb' r="\w+"', b""),
    "ods blanks to the edge": lambda: ods_with(ods_row(ods_cell(None, 16384), repeats=1048573)),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_small_file_that_stands_for_a_vast_one_is_refused(isolated, capped, tmp_path, name):
    content, message = REFUSED[name]
    (tmp_path / "export").write_bytes(content())
    with pytest.raises(pdbb.InputError, match=f"export.*{message}"):
        isolated(plot_names, capped, tmp_path / "export")


@pytest.mark.parametrize("name", READ)
def test_what_takes_no_room_does_not_count(isolated, capped, tmp_path, name):
    (tmp_path / "export").write_bytes(READ[name]())
    assert isolated(plot_names, capped, tmp_path / "export") == ["a", "b"]


@pytest.mark.skipif(sys.platform != "linux", reason="only there is the trial's memory capped")
def test_an_xls_that_aborts_its_trial_is_refused(monkeypatch, capped, tmp_path):
    monkeypatch.setattr(old_excel, "_TRIAL", old_excel._TRIAL.replace(str(old_excel.MOST_BYTES), str(2**26)))
    (tmp_path / "export").write_bytes(xls_content(PLOTS, (65535, 255)))  # 512 MiB once read
    with pytest.raises(pdbb.InputError, match=r"export.*it is broken, or takes too much memory"):
        plot_names(capped, tmp_path / "export")


def test_too_long_a_file_is_refused_unread(isolated, capped):
    with (capped / "plots.csv").open("r+b") as file:
        file.truncate(2**31 + 1)  # a hole, which takes no disk
    with pytest.raises(pdbb.InputError, match=r"plots\.csv: 2,147,483,649 bytes are too many"):
        isolated(cane.read_case, capped)
    (capped / "plots.csv").unlink()


def test_a_far_cell_on_an_unused_sheet_does_no_harm(isolated, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    write_example("paper", path := tmp_path / "case.xlsx")
    book = openpyxl.load_workbook(path)
    notes = book.create_sheet("notes")
    notes["A1"] = notes["XFD1048576"] = "stray"
    book.save(path)
    code, said = isolated(command, "export", path, tmp_path / "model.mps")
    assert code == 0
    assert "these sheets are not used: notes" in said


def test_a_workbook_too_large_to_open_is_not_written_over(capped, tmp_path):
    write_example("paper", path := tmp_path / "other.xlsx")
    path.write_bytes(content := padded(unzipped(path.read_bytes()), SHEET))
    assert command("plan", capped, "--out", path)[0] == 2
    assert path.read_bytes() == content
