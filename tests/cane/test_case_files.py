import re
import runpy

import numpy as np
import pytest

from pdbb import InputError, cane
from pdbb.cane._examples import write_example
from pdbb.cane._generate import generate_case, write_generated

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
        ("plots.csv", HEADER + b"S\xe3o,1,2\n", "line 2: not UTF-8"),
        ("plots.csv", b"plot;area_ha;distance_km\na;1,5;2\n", "with commas between them"),
        ("plots.csv", b"plot,area_ha,area_ha\na,1,2\n", "2 columns are named area_ha"),
        ("yields.csv", b"variety,environment,yield_t_ha\n", "yields.csv: a table of yields is not supported"),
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
def test_a_case_must_be_a_folder(capped, name, message):
    with pytest.raises(InputError, match=message):
        cane.read_case(capped / name)


def test_a_different_case_is_never_overwritten(capped):
    before = contents(capped)
    write_example("paper-capped", capped)
    with pytest.raises(InputError, match="different case"):
        write_example("paper", capped)
    assert contents(capped) == before


@pytest.mark.parametrize("name", ["paper", "paper-capped"])
def test_examples_are_the_reference_cases(shared, tmp_path, name):
    write_example(name, tmp_path)
    assert contents(tmp_path) == contents(shared / "cases" / name)


@pytest.mark.parametrize("family", ["paper", "mill"])
@pytest.mark.parametrize(
    ("plots", "varieties", "seed"), [(1, 1, 0), (50, 20, 1), (500, 20, 2), (777, 105, 3), (5000, 7, 4)]
)
def test_generated_files_are_the_reference_ones(shared, tmp_path, family, plots, varieties, seed):
    make_case = runpy.run_path(str(shared / "tools" / "make_case.py"))["make_case"]
    make_case(family, plots, tmp_path / "theirs", varieties, seed)
    write_generated(family, plots, tmp_path / "ours", varieties, seed)
    assert contents(tmp_path / "ours") == contents(tmp_path / "theirs")


def test_a_case_generated_in_memory_equals_its_files(tmp_path):
    write_generated("paper", 200, tmp_path, seed=3)
    from_files, in_memory = cane.read_case(tmp_path), cane.Case(**generate_case("paper", 200, seed=3))
    for part in ("plots", "varieties", "settings"):
        np.testing.assert_equal(dict(getattr(in_memory, part)), dict(getattr(from_files, part)))
