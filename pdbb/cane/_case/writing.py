"""Writing a new case as a folder or a workbook. A different case that is there already is never replaced."""

import datetime
import io
import json
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pdbb._errors import InputError
from pdbb._files import file_errors, write_bytes
from pdbb._language import ENGLISH, language, tr, tr_later
from pdbb._tables.csv_text import csv_bytes
from pdbb._tables.sheet_rows import MOST_COLUMNS, with_rows
from pdbb.cane._case.folder import SETTINGS_FILE, case_files
from pdbb.cane._case.format.schema import SCHEMAS
from pdbb.cane._case.format.settings import entries
from pdbb.cane._case.translation import settings_in_language, table_in_language

SHEET_ROWS = 1 << 20


def write_case(path: Path, texts: Mapping[str, str]) -> None:
    """`texts` are the files of the case as a folder, by name. Its tables are in English."""
    texts = {**texts, SETTINGS_FILE: settings_in_language(texts[SETTINGS_FILE])}
    if is_workbook_path(path):
        maps = {
            path.with_name(name): text.encode() for name, text in texts.items() if name.endswith(".geojson")
        }
        write_files(path, {path: case_workbook(path, _sheets(texts))} | maps)
    else:
        write_files(path, {path / name: _content(name, text) for name, text in texts.items()})


def _content(name: str, text: str) -> bytes:
    if name.endswith(".csv") and language() != ENGLISH:
        return csv_bytes(table_in_language(name.removesuffix(".csv"), text, as_csv=True))
    return text.encode("utf-8")


def is_workbook_path(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def write_files(path: Path, contents: Mapping[Path, bytes]) -> None:
    with file_errors(path, "written"):
        for file in (*(case_files(path) if path.is_dir() else ()), *contents):
            if file.exists() and file.read_bytes() != contents.get(file):
                raise InputError(
                    tr("{file}: belongs to a different case; remove it or choose another path", file=file)
                )
        next(iter(contents)).parent.mkdir(parents=True, exist_ok=True)
    for file, content in contents.items():
        write_bytes(file, content)


def check_rows(path: Path, rows: int) -> None:
    if is_workbook_path(path) and rows > SHEET_ROWS:
        raise InputError(
            tr(
                "{path}: a sheet holds only {sheet_rows:,} rows; write the case as a folder",
                path=path,
                sheet_rows=SHEET_ROWS,
            )
        )


def _sheets(texts: Mapping[str, str]) -> dict[str, list[list[Any]]]:
    sheets = {name: list(_rows(name, texts[f"{name}.csv"])) for name in SCHEMAS if f"{name}.csv" in texts}
    return sheets | {tr_later("settings"): [[tr("key"), tr("value")], *_setting_rows(texts[SETTINGS_FILE])]}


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
        raise InputError(
            tr(
                "{path}: a sheet holds only {most_columns:,} columns; write the case as a folder",
                path=path,
                most_columns=MOST_COLUMNS,
            )
        )
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # the same case, the same bytes
        bold, as_text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        for name, (headers, *_) in sheets.items():
            sheet = book.add_worksheet(tr(name))
            sheet.set_column(0, 0, 40 if name == "settings" else 16, as_text)  # a typed 1/2 stays a name
            sheet.set_column(1, len(headers) - 1, 32 if name == "settings" else 16)
            sheet.freeze_panes(1, 0)
            for column, header in enumerate(headers):
                sheet.write_string(
                    0, column, header.replace("<r>", "<r> "), bold
                )  # or it is taken for markup
            sheet.write_number(1, 0, 0, as_text)
            sheet.write_number(1, 1, 0, book.add_format({"num_format": "yyyy-mm-dd"}))
    return with_rows(
        content.getvalue(),
        {tr("{path}, sheet {sheet}", path=path, sheet=tr(sheet)): rows[1:] for sheet, rows in sheets.items()},
    )


def _rows(name: str, text: str) -> Iterator[list[Any]]:
    columns = table_in_language(name, text, as_csv=False)
    yield list(columns)
    yield from map(list, zip(*columns.values(), strict=True))
