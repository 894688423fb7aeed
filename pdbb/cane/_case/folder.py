"""Reading a case from a folder or a workbook."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from pdbb._errors import InputError
from pdbb._files import as_path, file_errors
from pdbb._tables.faults import listed, nearest, warn
from pdbb._tables.files.workbook import Workbook, is_titled, is_workbook
from pdbb._tables.layout.headers import Wanted
from pdbb._tables.reading import load_table, read_bytes
from pdbb._tables.table import Table
from pdbb.cane._case.case import Case, from_parts
from pdbb.cane._case.format.schema import SCHEMAS, TITLES
from pdbb.cane._case.format.settings import NO_PERIODS, Entry, entries, parse_settings
from pdbb.cane._case.reading.assemble import Loader, assemble
from pdbb.cane._case.reading.settings_files import sheet_entries, toml_entries

SETTINGS_FILE = "case.toml"
CASE_FILES = (SETTINGS_FILE, "plots.csv", "varieties.csv", "yields.csv")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_A_CASE_IS = f"a case is a workbook, or a folder with {', '.join(CASE_FILES[:3])}"

_PERIOD_TABLES = ("periods", "ripening")

# Where the settings are, and what they are; a loader of each table; and where any tables of periods are.
Sources: TypeAlias = tuple[str, list[Entry], dict[str, Loader], list[str]]


def read_case(
    path: str | os.PathLike[str],
    *,
    plots: str | os.PathLike[str] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Case:
    """Read a case folder or workbook. `plots` is a file in place of its own; `settings` override its own."""
    location = as_path("path", path)
    overrides = list(entries("override", {} if settings is None else settings))
    with file_errors(location, "read"):
        if not location.exists():
            raise InputError(f"{location}: does not exist; {_A_CASE_IS}")
        source, own, loaders, of_periods = (_from_folder if location.is_dir() else _from_workbook)(location)
    files = case_files(location)
    if plots is not None:
        files.append(as_path("plots", plots))
        loaders["plots"] = partial(load_table, files[-1])
    parsed = parse_settings(source, own, overrides)
    if parsed.values["format"] == 2:
        parsed.faults.extend(f"{table}: is not supported yet: {NO_PERIODS}" for table in of_periods)
    parts, left_out = assemble(parsed, loaders)
    return from_parts(parts, tuple(Path(os.path.realpath(file)) for file in files), left_out)


def case_files(path: Path, plots: Path | None = None) -> list[Path]:
    """The files that the case is read from, or would be if they existed."""
    others = [plots] if plots else []
    with file_errors(path, "read"):
        if not path.is_dir():
            return [path, *others]
        tables = [file for name in SCHEMAS for file in _files(path, name)]
        return [*(path / name for name in CASE_FILES), *tables, *others]


def _from_folder(folder: Path) -> Sources:
    loaders: dict[str, Loader] = {name: partial(_load_file, folder) for name in SCHEMAS}
    if not _files(folder, "yields"):
        del loaders["yields"]
        for file in folder.iterdir():
            if nearest(file.stem, TITLES["yields"], 0.6) and file.suffix.lower() in TABLE_SUFFIXES:
                warn(f"{file}: is not read; if it is the table of yields, name it yields{file.suffix}")
    of_periods = [str(file) for title in _PERIOD_TABLES for file in _files(folder, title)]
    return str(folder / SETTINGS_FILE), toml_entries(folder / SETTINGS_FILE), loaders, of_periods


def _files(folder: Path, title: str) -> list[Path]:
    tables = (file for file in folder.iterdir() if file.suffix.lower() in TABLE_SUFFIXES)
    # Excel's lock files begin with ~$, a Mac's notes with a dot, and a copy ends in (1).
    return sorted(
        f for f in tables if f.stem[0].isalpha() and f.stem[-1].isalpha() and is_titled(f.stem, TITLES[title])
    )


def _load_file(folder: Path, wanted: Wanted) -> Table:
    usual, files = folder / f"{wanted.title}.csv", _files(folder, wanted.title)
    if others := [file.name for file in files if file != usual and len(files) > 1]:
        if usual not in files:
            raise InputError(f"{folder}: {listed(others)} may each be the {wanted.title}; keep one")
        warn(f"{usual}: is read, and not {listed(others)}")
    return load_table(files[0] if len(files) == 1 else usual, wanted)


def _from_workbook(path: Path) -> Sources:
    content = read_bytes(path)
    if not is_workbook(content):
        raise InputError(f"{path}: is not a folder or a workbook; {_A_CASE_IS}")
    book = Workbook(path, content)
    sheets = {title: book.titled(TITLES[title]) for title in (*SCHEMAS, "settings")}
    if unused := [s for s in book.sheets if s not in sheets.values() and not book.is_empty(s)]:
        warn(f"{path}: these sheets are not used: {listed(unused)}")

    def load(wanted: Wanted) -> Table:
        if not (sheet := sheets[wanted.title]):
            raise book.lacks(wanted.title)
        return book.table(sheet, wanted)

    if not (settings := sheets["settings"]):
        raise book.lacks("settings")
    loaders: dict[str, Loader] = dict.fromkeys(SCHEMAS, load)
    if not sheets["yields"]:
        del loaders["yields"]
    of_periods = [
        book.source(s) for title in _PERIOD_TABLES for s in book.sheets if is_titled(s, TITLES[title])
    ]
    source = book.source(settings)
    return source, sheet_entries(source, book.rows(settings)), loaders, of_periods
