"""Reading a case from a folder or a workbook."""

import os
from collections.abc import Callable, Mapping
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
from pdbb.cane._case.format.schema import SCHEMAS, SCHEMAS_BY_FORMAT, TITLES
from pdbb.cane._case.format.settings import Entry, entries, known_key, parse_entry, parse_settings
from pdbb.cane._case.reading.assemble import assemble
from pdbb.cane._case.reading.settings_files import sheet_entries, toml_entries
from pdbb.cane._case.reading.wanted import Loader

SETTINGS_FILE = "case.toml"
CASE_FILES = (SETTINGS_FILE, "plots.csv", "varieties.csv", "yields.csv")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_A_CASE_IS = f"a case is a workbook, or a folder with {', '.join(CASE_FILES[:3])}"

_REQUIRED_TABLES = ("plots", "varieties")
_PERIOD_TITLES = (*TITLES["periods"], *TITLES["ripening"])
_NEEDS_FORMAT_2 = "format 1 has no periods, so it is not read; to read it, set format = 2"

# Where the settings are, and what they are; and for a format, a loader of each table that there is.
Sources: TypeAlias = tuple[str, list[Entry], Callable[[int], dict[str, Loader]]]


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
        source, own, find_tables = (_from_folder if location.is_dir() else _from_workbook)(location)
    plots_file = None if plots is None else as_path("plots", plots)
    given: dict[str, Loader] = {"plots": partial(load_table, plots_file)} if plots_file else {}
    parsed = parse_settings(source, own, overrides)
    files = case_files(location, plots_file, parsed.values["format"])
    loaders = find_tables(parsed.values["format"]) | given
    parts, left_out = assemble(parsed, loaders)
    return from_parts(parts, tuple(Path(os.path.realpath(file)) for file in files), left_out)


def case_files(path: Path, plots: Path | None = None, version: int | None = None) -> list[Path]:
    """The files that the case is read from, or would be if they existed."""
    others = [plots] if plots else []
    with file_errors(path, "read"):
        if not path.is_dir():
            return [path, *others]
        tables = [file for name in table_names(path, version) for file in _files(path, name)]
        return [*(path / name for name in CASE_FILES), *tables, *others]


def table_names(folder: Path, version: int | None = None) -> list[str]:
    """Those of a format: by default the folder's own, or all if its settings cannot be read."""
    if version is None:
        try:
            found = [
                entry for entry in toml_entries(folder / SETTINGS_FILE) if known_key(entry.key) == "format"
            ]
            version = parse_entry(found[0]) if found else 1
        except InputError:
            return list(SCHEMAS)
    return list(SCHEMAS_BY_FORMAT[version])


def _from_folder(folder: Path) -> Sources:
    return str(folder / SETTINGS_FILE), toml_entries(folder / SETTINGS_FILE), partial(_find_files, folder)


def _find_files(folder: Path, version: int) -> dict[str, Loader]:
    loaders: dict[str, Loader] = {}
    with file_errors(folder, "read"):
        for name in SCHEMAS:
            if name not in SCHEMAS_BY_FORMAT[version]:
                warn(*(f"{file}: {_NEEDS_FORMAT_2}" for file in _files(folder, name)))
            elif name in _REQUIRED_TABLES or _files(folder, name):
                loaders[name] = partial(_load_file, folder)
            else:
                _warn_of_near_names(folder, name, version)
    return loaders


def _warn_of_near_names(folder: Path, name: str, version: int) -> None:
    others = [title for other in SCHEMAS if other != name and version > 1 for title in TITLES[other]]
    for file in folder.iterdir():
        is_table = file.suffix.lower() in TABLE_SUFFIXES and not is_titled(file.stem, tuple(others))
        if is_table and nearest(file.stem, TITLES[name], 0.6 if name == "yields" else 0.7):
            warn(f"{file}: is not read; if it is the table of {name}, name it {name}{file.suffix}")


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
    used = [book.titled(TITLES[name]) for name in (*SCHEMAS_BY_FORMAT[1], "settings")]
    _warn_of_unused(book, [s for s in book.sheets if s not in used and not is_titled(s, _PERIOD_TITLES)])
    if not (settings := used[-1]):
        raise book.lacks("settings")
    source = book.source(settings)
    return source, sheet_entries(source, book.rows(settings)), partial(_find_sheets, book)


def _warn_of_unused(book: Workbook, sheets: list[str]) -> None:
    if unused := [sheet for sheet in sheets if not book.is_empty(sheet)]:
        warn(f"{book.path}: these sheets are not used: {listed(unused)}")


def _find_sheets(book: Workbook, version: int) -> dict[str, Loader]:
    sheets = {name: book.titled(TITLES[name]) for name in SCHEMAS_BY_FORMAT[version]}
    others = [s for s in book.sheets if is_titled(s, _PERIOD_TITLES) and s not in sheets.values()]
    if version == 1:
        warn(*(f"{book.source(sheet)}: {_NEEDS_FORMAT_2}" for sheet in others if not book.is_empty(sheet)))
    else:
        _warn_of_unused(book, others)

    def load(wanted: Wanted) -> Table:
        if not (sheet := sheets[wanted.title]):
            raise book.lacks(wanted.title)
        return book.table(sheet, wanted)

    return {name: load for name, sheet in sheets.items() if sheet or name in _REQUIRED_TABLES}
