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
from pdbb._tables.columns.number import Number
from pdbb._tables.sheet_rows import MOST_COLUMNS, with_rows
from pdbb.cane._case.folder import SETTINGS_FILE, case_files
from pdbb.cane._case.format.schema import SCHEMAS
from pdbb.cane._case.format.settings import entries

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
    return sheets | {"settings": [["key", "value"], *_setting_rows(texts[SETTINGS_FILE])]}


def _setting_rows(toml: str) -> Iterator[list[Any]]:
    """With its comments. The file has each setting on one line, under its section, and no # in a value."""
    settings = entries(SETTINGS_FILE, tomllib.loads(toml))
    for line in toml.splitlines():
        code, _, comment = line.partition("#")
        notes = [f"#{comment}"] if comment else []
        if "=" in code:
            entry = next(settings)
            value = json.dumps(entry.value) if isinstance(entry.value, list) else entry.value
            yield [entry.key, value, *notes]
        elif notes:
            yield notes


def case_workbook(path: Path, sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """The first row of each sheet is its header."""
    import xlsxwriter

    check_rows(path, max(map(len, sheets.values())))
    if max(len(rows[0]) for rows in sheets.values()) > MOST_COLUMNS:
        raise InputError(f"{path}: a sheet holds only {MOST_COLUMNS:,} columns; write the case as a folder")
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # the same case, the same bytes
        bold, as_text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        for name, (headers, *_) in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, 0, 40 if name == "settings" else 16, as_text)  # a typed 1/2 stays a name
            sheet.set_column(1, len(headers) - 1, 32 if name == "settings" else 16)
            sheet.freeze_panes(1, 0)
            for column, header in enumerate(headers):
                sheet.write_string(
                    0, column, header.replace("<r>", "<r> "), bold
                )  # or it is taken for markup
            sheet.write_number(1, 0, 0, as_text)
            sheet.write_number(1, 1, 0, book.add_format({"num_format": "yyyy-mm-dd"}))
    return with_rows(content.getvalue(), {f"{path}, sheet {name}": rows[1:] for name, rows in sheets.items()})


def _rows(name: str, text: str) -> Iterator[list[Any]]:
    numeric = {column.name for column in SCHEMAS[name].columns if isinstance(column, Number)}
    header, *rows = csv.reader(io.StringIO(text))
    yield header
    for row in rows:
        yield [float(cell) if cell and h in numeric else cell for h, cell in zip(header, row, strict=True)]
