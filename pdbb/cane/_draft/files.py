"""A draft as a folder, with the export copied untouched, or as one workbook."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pdbb._tables.cells import Broken, Shown
from pdbb._tables.csv_text import csv_text
from pdbb._tables.files.workbook import is_workbook
from pdbb._tables.reading import read_bytes
from pdbb.cane._case.folder import SETTINGS_FILE, TABLE_SUFFIXES
from pdbb.cane._case.writing import case_workbook, is_workbook_path, write_files
from pdbb.cane._draft.agronomy import VARIETY_COLUMNS
from pdbb.cane._draft.draft import Draft
from pdbb.cane._draft.lines import Line, Section, as_rows, as_toml


def write_draft(draft: Draft, path: Path) -> None:
    write_files(path, {path: _workbook(draft, path)} if is_workbook_path(path) else _folder(draft, path))


def _folder(draft: Draft, path: Path) -> dict[Path, bytes]:
    content, suffix = read_bytes(draft.export), draft.export.suffix.lower()
    if suffix not in TABLE_SUFFIXES:
        suffix = ".xlsx" if is_workbook(content) else ".csv"
    names = [name if name[0].isalpha() or '"' in name else f'="{name}"' for name in draft.varieties]
    varieties = csv_text({"variety": names} | dict.fromkeys(VARIETY_COLUMNS, [""] * len(names)))
    return {
        path / f"plots{suffix}": content,
        path / "varieties.csv": varieties.encode("utf-8" if varieties.isascii() else "utf-8-sig"),
        path / SETTINGS_FILE: as_toml(draft.sections).encode("utf-8"),
    }


def _workbook(draft: Draft, path: Path) -> bytes:
    table, sections = draft.table, draft.sections
    if table.separator == ";" and not any(line.key == "decimal_mark" for s in sections for line in s.lines):
        mark = Line(
            "decimal_mark", "point" if table.decimal_mark == "." else "comma"
        )  # a sheet has no semicolons
        sections = [*sections, Section("The numbers of the export.", [mark])]
    sheets: dict[str, list[Any]] = {
        "settings": list(as_rows(sections)),
        "varieties": [["variety", *VARIETY_COLUMNS], *([name] for name in draft.varieties)],
        "plots": [list(table.columns), *zip(*map(_cells, table.columns.values()), strict=True)],
    }
    return case_workbook(path, sheets)


def _cells(column: Any) -> Iterator[Any]:
    """Each is read from the new sheet as it was from the export."""
    for cell in column:
        yield "#N/A" if isinstance(cell, Broken) else cell.text if isinstance(cell, Shown) else cell
