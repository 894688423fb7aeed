"""What the writers of CSV, TOML and workbooks write is read back as it was meant."""

import csv
import datetime
import io
import random
import tomllib
from decimal import Decimal

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from pdbb import InputError
from pdbb._core import blocks
from pdbb._language import speaking
from pdbb._tables.csv_text import csv_bytes, guarded
from pdbb._tables.large_csv import csv_blocks
from pdbb._tables.toml_text import toml_file, toml_key, toml_value
from pdbb.cane._case.examples import write_example
from pdbb.cane._case.writing import case_workbook
from pdbb.cane._report.tables import cells_of

TEXTS = ["", "a", "007", "=1", 'x"y', "a,b", "a;b", "Ipê", " s ", "two\nlines", "\n", "c\rr", "ÿ", "1.5"]


def by_the_standard_library(columns, code):
    text = io.StringIO()
    writer = csv.writer(text, delimiter="," if code == "en" else ";", lineterminator="\n")
    writer.writerow(columns)
    for row in zip(*columns.values(), strict=True):
        writer.writerow(str(c).replace(".", ",") if code == "pt" and isinstance(c, float) else c for c in row)
    return text.getvalue().encode("utf-8" if code == "en" else "utf-8-sig")


@pytest.mark.parametrize("code", ["en", "pt"])
def test_csv_has_the_bytes_of_the_standard_library(code):
    rng, cells = random.Random(11), [*TEXTS, None, True, 3, -2.5, 1e-7, float("nan")]
    for _ in range(500):
        height = rng.randrange(4)
        columns = {header: rng.choices(cells, k=height) for header in rng.sample(TEXTS, rng.randint(1, 3))}
        with speaking(code):
            assert csv_bytes(columns) == by_the_standard_library(columns, code), columns


@pytest.mark.parametrize("code", ["en", "pt"])
def test_a_plan_that_is_long_enough_for_threads_has_those_bytes_too(code):
    rows = 2**17
    numbers = np.linspace(-3, 900, rows)
    numbers[[1, -1]] = np.nan, 3e-5  # the last block needs an exponent, which the kernel does not write
    names = np.array(["plot"] * (rows - len(TEXTS)) + TEXTS, object)
    seasons = np.arange(rows).astype(np.int8) % 3
    columns = {"name": names, "x": numbers, "season": seasons, "next": seasons[::-1]}
    with speaking(code), blocks.using_threads(2):
        _, *pieces = written = csv_blocks(columns, cells_of)
        plain = {name: cells_of(column, 6) for name, column in columns.items()}
        plain["name"][-len(TEXTS) :] = guarded(TEXTS)
    assert len(pieces) >= blocks.FEWEST_SHARED_BLOCKS
    assert b"".join(written) == by_the_standard_library(plain, code)


@pytest.mark.parametrize("text", [*TEXTS, "a.b", "# c", "\\", "\x00\x1b\x7f", "'''"])
def test_any_text_can_be_a_key_and_a_value_of_toml(text):
    assert tomllib.loads(f"{toml_key(text)} = {toml_value([text])}") == {text: [text]}


def test_a_suggested_number_cannot_be_taken_for_thousands():
    assert toml_value([1.0, 1.125, 0.125, 0.1 + 0.2, True]) == "[1, 1.1250, 0.125, 0.3, true]"


def test_a_file_of_settings_keeps_its_order_its_dotted_keys_and_its_places():
    settings = {"a.x": 1, "b": "t", "a.y": [1.0], "limits": {"pol": Decimal("12.50")}}
    assert toml_file(settings) == 'a.x = 1\nb = "t"\na.y = [1.0]\n\n[limits]\npol = 12.50\n'


def sheet_of(content, name):
    return (
        CalamineWorkbook.from_filelike(io.BytesIO(content))
        .get_sheet_by_name(name, load_merged_cells=False)
        .to_python()
    )


def test_the_cells_of_a_case_workbook_keep_their_values_and_the_file_its_bytes(tmp_path):
    texts = ["<r>&</r>", "=1+1", "007", " s ", "_x0041_", "a\nb", "http://x"]
    others = [True, 2.5, 7, datetime.date(2026, 5, 3), datetime.datetime(2026, 5, 3, 12, 30), "", "end"]
    sheets = {"plots": [texts, texts, others]}
    content = case_workbook(tmp_path / "case.xlsx", sheets)
    assert sheet_of(content, "plots") == sheets["plots"]
    assert case_workbook(tmp_path / "case.xlsx", sheets) == content


@pytest.mark.parametrize("rows", [[["x" * 32_768]], [["plot"], ["x" * 32_768]]], ids=["header", "cell"])
def test_a_text_too_long_for_a_cell_is_refused(tmp_path, rows):
    with pytest.raises(InputError, match="sheet plots: a cell holds only 32,767 characters"):
        case_workbook(tmp_path / "case.xlsx", {"plots": rows})


def test_a_hash_in_a_setting_is_no_comment_in_a_workbook(tmp_path):
    write_example("seasons-map", path := tmp_path / "mill#2.xlsx")
    assert ["map.file", "mill#2.geojson", ""] in sheet_of(path.read_bytes(), "settings")
