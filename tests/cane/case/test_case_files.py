import re

import numpy as np
import pytest
from make_case import make_case

from pdbb import InputError, cane
from pdbb.cane._case.examples import write_example
from pdbb.cane._case.generate import generate_case, write_generated

HEADER = b"plot,area_ha,distance_km\n"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_byte_order_mark_quotes_and_blank_lines_are_read(capped):
    text = '\ufeffplot,area_ha,distance_km\r\n007,1,2\r\n\r\n,,\r\n"São, 2",3,4\r\n'
    (capped / "plots.csv").write_bytes(text.encode())
    case = cane.read_case(capped)
    assert case.plots["plot"].tolist() == ["007", "São, 2"]
    assert case.plots["area_ha"].tolist() == [1, 3]


def test_plots_and_settings_can_be_replaced(capped, tmp_path):
    (tmp_path / "other.csv").write_bytes(HEADER + b"z,1,2\n")
    (capped / "plots.csv").unlink()
    overrides = {"limits.min_pol": 15, "limits": {"max_fibre": None}}
    case = cane.read_case(str(capped), plots=tmp_path / "other.csv", settings=overrides)
    assert case.plots["plot"].tolist() == ["z"]
    assert (case.settings["limits.min_pol"], case.settings["limits.min_fibre"]) == (15, 11)
    assert "limits.max_fibre" not in case.settings


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("plots.csv", None, "plots.csv: cannot be read"),
        ("plots.csv", b"", "plots.csv: the file is empty"),
        ("plots.csv", HEADER, "plots.csv: the table has no rows"),
        ("plots.csv", HEADER + b"\na,x,1\n", "plots.csv, row 3, column area_ha: 'x'"),
        ("plots.csv", HEADER + b"a,1,5,2\n", "row 2: has 4 cells, but the header has 3"),
        ("plots.csv", HEADER + b'"a,1,2\n', "not valid CSV"),
        ("plots.csv", HEADER + b"S\x81o,1,2\n", "line 2: not UTF-8"),
        ("plots.csv", HEADER + b"a\0,1,2\n", "line 2: has a NUL"),
        ("plots.csv", HEADER.decode().encode("utf-16")[:-1], "cut short or damaged"),
        ("plots.csv", b"<html><table>", "is HTML or XML"),
        ("plots.csv", b"PK\3\4 cut short", "cannot be read as a workbook"),
        ("plots.csv", b"plot,area_ha,area_ha\na,1,2\n", "2 columns may be area_ha"),
        ("yields.csv", b"variety,environment,yield_t_ha\n", "yields.csv: the table has no rows"),
        ("case.toml", b"[limits]\nmin_pol = 14,5\n", "'min_pol = 14,5'; write a number with a decimal point"),
        ("case.toml", b"[limits]\nmax_area_share = 15%\n", "put quotes around a percentage"),
        ("case.toml", None, "case.toml: cannot be read"),
        ("case.toml", b"format = \n", "case.toml: not valid TOML"),
        ("case.toml", b"[limits]\nmin_fiber = 1\n", "case.toml: unknown setting limits.min_fiber"),
    ],
)
def test_a_bad_file_is_refused(capped, name, content, message):
    if content is None:
        (capped / name).unlink()
    else:
        (capped / name).write_bytes(content)
    with pytest.raises(InputError, match=re.escape(message)):
        cane.read_case(capped)


@pytest.mark.parametrize(
    ("name", "message"), [("absent", "does not exist"), ("plots.csv", "not a folder"), ("a.xlsx", "workbook")]
)
def test_a_case_must_be_a_folder_or_a_workbook(capped, name, message):
    with pytest.raises(InputError, match=message):
        cane.read_case(capped / name)


def test_a_different_case_is_never_overwritten(capped):
    before = contents(capped)
    write_example("paper-capped", capped)
    with pytest.raises(InputError, match="different case"):
        write_example("paper", capped)
    assert contents(capped) == before


@pytest.mark.parametrize("family", ["paper", "mill"])
@pytest.mark.parametrize(
    ("plots", "varieties", "seed"), [(1, 1, 0), (50, 20, 1), (500, 20, 2), (777, 105, 3), (5000, 7, 4)]
)
def test_generated_files_are_the_reference_ones(tmp_path, family, plots, varieties, seed):
    make_case(family, plots, tmp_path / "theirs", varieties, seed)
    write_generated(family, plots, tmp_path / "ours", varieties, seed)
    assert contents(tmp_path / "ours") == contents(tmp_path / "theirs")


@pytest.mark.parametrize("family", ["paper", "mill"])
@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_a_case_generated_in_memory_equals_its_files(tmp_path, family, name):
    write_generated(family, 200, tmp_path / name, seed=3)
    assert_same(cane.read_case(tmp_path / name), cane.Case(**generate_case(family, 200, seed=3)))


def test_an_example_as_a_workbook_is_the_same_case_and_is_not_overwritten(tmp_path):
    book = tmp_path / "estate.xlsx"
    for path in (tmp_path / "estate", book, book):
        write_example("estate", path)
    with pytest.raises(InputError, match="different case"):
        write_example("paper", book)
    assert_same(cane.read_case(book), cane.read_case(tmp_path / "estate"))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("saved", "clean"), [("excel-br", "paper-capped"), ("erp-export", "estate")])
def test_cases_as_people_save_them_equal_their_clean_twins(data, tmp_path, saved, clean):
    write_example(clean, tmp_path)
    twin = cane.read_case(tmp_path)
    assert_same(cane.read_case(data / "format1" / saved), twin)
    assert_same(cane.read_case(data / "format1" / saved, plots=tmp_path / "plots.csv"), twin)


def test_a_folder_may_name_its_tables_in_portuguese(capped):
    clean = cane.read_case(capped)
    (capped / "plots.csv").rename(capped / "Talhões.TXT")
    (capped / "~$talhoes.xlsx").write_bytes(b"a lock file")
    assert_same(cane.read_case(capped), clean)
    (capped / "plots.tsv").write_bytes(HEADER)
    with pytest.raises(InputError, match="may each be the plots"):
        cane.read_case(capped)


@pytest.mark.parametrize(
    ("name", "message"), [("plots.xlsx", "and not plots.xlsx"), ("yeilds.csv", "is not read")]
)
def test_a_table_that_is_passed_over_is_named(capped, name, message):
    (capped / name).write_bytes(b"")
    with pytest.warns(UserWarning, match=message):
        cane.read_case(capped)


def assert_same(case, other):
    for part in ("plots", "varieties", "yields", "settings"):
        np.testing.assert_equal(dict(getattr(case, part) or {}), dict(getattr(other, part) or {}))
