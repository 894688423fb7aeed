"""Writing a new case as a folder or a workbook. A different case that is there already is never replaced."""

import csv
import datetime
import io
import json
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pdbb._errors import InputError
from pdbb._files import file_errors, write_bytes
from pdbb.cane._folder import SETTINGS_FILE, case_files
from pdbb.cane._format.number_column import Number
from pdbb.cane._format.schema import SCHEMAS
from pdbb.cane._format.settings import entries

SHEET_ROWS = 1 << 20


def write_case(path: Path, texts: Mapping[str, str]) -> None:
    """`texts` are the files of the case as a folder, by name."""
    if is_workbook_path(path):
        write_files(path, {path: case_workbook(path, _sheets(texts))})
    else:
        write_files(path, {path / name: text.encode("utf-8") for name, text in texts.items()})


def is_workbook_path(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def write_files(path: Path, contents: Mapping[Path, bytes]) -> None:
    with file_errors(path, "written"):
        for file in case_files(path) if path.is_dir() else contents:
            if file.exists() and file.read_bytes() != contents.get(file):
                raise InputError(f"{file}: belongs to a different case; remove it or choose another path")
        next(iter(contents)).parent.mkdir(parents=True, exist_ok=True)
    for file, content in contents.items():
        write_bytes(file, content)


def check_rows(path: Path, rows: int) -> None:
    if is_workbook_path(path) and rows > SHEET_ROWS:
        raise InputError(f"{path}: a sheet holds only {SHEET_ROWS:,} rows; write the case as a folder")


def _sheets(texts: Mapping[str, str]) -> dict[str, list[list[Any]]]:
    sheets = {name: list(_rows(name, texts[f"{name}.csv"])) for name in SCHEMAS if f"{name}.csv" in texts}
    sheets["settings"] = [["key", "value"]] + [
        [entry.key, json.dumps(entry.value) if isinstance(entry.value, list) else entry.value]
        for entry in entries(SETTINGS_FILE, tomllib.loads(texts[SETTINGS_FILE]))
    ]
    return sheets


def case_workbook(path: Path, sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """The first row of each sheet is its header."""
    import xlsxwriter

    check_rows(path, max(map(len, sheets.values())))
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # the same case, the same bytes
        bold, as_text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, 0, 30 if name == "settings" else 16, as_text)  # a typed 1/2 stays a name
            sheet.set_column(1, len(rows[0]) - 1, 16)
            sheet.freeze_panes(1, 0)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if (
                        cell is not None
                        and cell != ""
                        and _write(sheet, number, column, cell, None if number else bold)
                    ):
                        place = f"{path}, sheet {name}, row {number + 1}, column {column + 1}"
                        raise InputError(f"{place}: does not fit in a sheet; write the case as a folder")
    return content.getvalue()


def _write(sheet: Any, row: int, column: int, cell: Any, style: Any) -> int:
    """Text stays text, whatever it looks like. Returns 0 if the cell was written whole."""
    if not isinstance(cell, str):
        return int(sheet.write(row, column, cell, style))
    if cell.startswith("<r>") and cell.endswith("</r>"):  # XlsxWriter would copy this in as markup
        return int(sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:]))
    return int(sheet.write_string(row, column, cell, style))


def _rows(name: str, text: str) -> Iterator[list[Any]]:
    numeric = {column.name for column in SCHEMAS[name].columns if isinstance(column, Number)}
    header, *rows = csv.reader(io.StringIO(text))
    yield header
    for row in rows:
        yield [float(cell) if cell and h in numeric else cell for h, cell in zip(header, row, strict=True)]
