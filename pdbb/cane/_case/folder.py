"""Reading a case from a folder or a workbook."""

import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from pdbb._errors import InputError
from pdbb._files import as_path, file_errors
from pdbb._language import speaking, tr, tr_later
from pdbb._spelling import nearest
from pdbb._tables.faults import gathering, listed, noting_warnings, refuse, warn
from pdbb._tables.files.workbook import Workbook, is_titled, is_workbook
from pdbb._tables.layout.headers import Wanted
from pdbb._tables.maps.formats import MAP_SUFFIXES, with_companions
from pdbb._tables.reading import load_map, load_table, read_bytes
from pdbb._tables.table import Table
from pdbb.cane._case.case import Case, from_parts
from pdbb.cane._case.edits import edit_key, edit_value, edited, is_edit, setting_key
from pdbb.cane._case.format.schema import SCHEMAS, SCHEMAS_BY_FORMAT, TITLES
from pdbb.cane._case.format.settings import Entry, entries, known_key, parse_entry, parse_settings
from pdbb.cane._case.parts import Parts
from pdbb.cane._case.reading.assemble import assemble
from pdbb.cane._case.reading.settings_files import language_of, sheet_entries, toml_entries
from pdbb.cane._case.reading.wanted import Loader

SETTINGS_FILE = "case.toml"
CASE_FILES = (SETTINGS_FILE, "plots.csv", "varieties.csv", "yields.csv")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_A_CASE_IS = tr_later("a case is a workbook, or a folder with case.toml, plots.csv, varieties.csv")

_PERIOD_TITLES = (*TITLES["periods"], *TITLES["ripening"])
_FORMAT_2_TITLES = (*_PERIOD_TITLES, *TITLES["ages"], *TITLES["rules"], *TITLES["decisions"])

# Where the settings are, and what they are; and a loader of each table that there is, for a format and
# for whether a map can stand in for the plots.
Sources: TypeAlias = tuple[str, list[Entry], Callable[[int, bool], dict[str, Loader]]]


def read_case(
    path: str | os.PathLike[str],
    *,
    plots: str | os.PathLike[str] | None = None,
    map: str | os.PathLike[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    decisions: str | os.PathLike[str] | None = None,
) -> Case:
    """Read a case from a folder or a workbook.

    Args:
        path: The folder, or the workbook.
        plots: A table or a map of plots, to read in place of the case's own.
        map: A map that has the polygons of the plots. If the case has no table of plots, the map's attributes
            are that table.
        settings: Settings that override the case's own, as nested dicts or by dotted key. A value of `None`
            removes a setting.
        decisions: A table of decisions, to read in place of the case's own. It needs `format = 2`.

    Returns:
        The checked `Case`.

    Raises:
        InputError: A file cannot be read, or a table or a setting is faulty. The message gives the place and
            the cause. Whatever is only passed over gets a `UserWarning`.
    """
    location = as_path("path", path)
    overrides = list(entries(tr("override"), {} if settings is None else settings))
    with speaking(language_of(None, overrides)):
        opened = _opened(location)
    with speaking(language_of(opened, overrides)), noting_warnings() as noted:
        source, own, find_tables = (
            _from_workbook(opened) if isinstance(opened, Workbook) else _from_folder(location)
        )
        overrides = list(entries(tr("override"), settings or {}))  # in its language
        edits = [entry for entry in overrides if not setting_key(entry.key)]
        known = [
            entry._replace(key=entry.key if known_key(entry.key) else f"limits.{entry.key}")
            for entry in overrides
            if setting_key(entry.key)
        ]
        parsed = parse_settings(source, own, known)
        given = {
            name: as_path(name, file)
            for name, file in (("plots", plots), ("map", map), ("decisions", decisions))
            if file is not None
        }
        if "map.file" in parsed.values and "map" not in given:
            beside = location.parent if isinstance(opened, Workbook) else location
            given["map"] = beside / as_path("map.file", parsed.values["map.file"])
        files = case_files(location, *given.values(), version=parsed.values["format"])
        loaders = find_tables(parsed.values["format"], "map" in given)
        loaders |= {
            name: partial(load_table, given[name]) for name in ("plots", "decisions") if name in given
        }
        if "decisions" in given and parsed.values["format"] == 1:
            parsed.faults.append(
                tr("{name}: this table needs format = 2 in the settings", name=given["decisions"])
            )
        if "map" in given:
            loaders["map" if "plots" in loaders else "plots"] = partial(load_map, given["map"])
        if "rules" not in loaders:  # so no other key can be a rule's name
            for entry in (entry for entry in edits if not is_edit(entry.key)):
                with gathering(parsed.faults):
                    parse_entry(entry)
        parts, left_out = assemble(parsed, loaders)
        parts = _with_edits(parts, edits)
    return from_parts(
        parts._replace(warnings=tuple(noted)), tuple(Path(os.path.realpath(file)) for file in files), left_out
    )


def _with_edits(parts: Parts, edits: list[Entry]) -> Parts:
    """Apply the overrides that change the tables, and raise one InputError for all that are faulty."""
    faults: list[str] = []
    for entry in edits:
        with gathering(faults):
            try:
                if key := edit_key(entry.key, parts):
                    parts = edited(parts, {key: edit_value(key, entry.value)})
            except InputError as error:
                raise InputError(f"{entry.place}: {error}") from None
            if not key:
                parse_entry(entry)  # which refuses it as an unknown setting
    refuse(faults)
    return parts


def case_language(location: Path, settings: Mapping[str, Any]) -> str | None:
    """Return the language that a case's files or the overriding `settings` ask for, or None if that is
    unknown.
    """
    overrides = list(entries(tr("override"), settings))
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        return language_of(None, overrides) or language_of(_opened(location), overrides)
    return None


def _opened(location: Path) -> Path | Workbook:
    """Return what holds a case's settings: the folder's TOML file, or the opened workbook."""
    with file_errors(location, "read"):
        if not location.exists():
            raise InputError(
                tr("{location}: does not exist; {a_case_is}", location=location, a_case_is=tr(_A_CASE_IS))
            )
        if location.is_dir():
            return location / SETTINGS_FILE
    if not is_workbook(content := read_bytes(location)):
        raise InputError(
            tr(
                "{location}: is not a folder or a workbook; {a_case_is}",
                location=location,
                a_case_is=tr(_A_CASE_IS),
            )
        )
    return Workbook(location, content)


def case_files(path: Path, *others: Path, version: int | None = None) -> list[Path]:
    """Return the files that the case is read from, or would be if they existed."""
    with file_errors(path, "read"):
        own = [path]
        if path.is_dir():
            tables = [file for name in table_names(path, version) for file in _files(path, name)]
            own = [*(path / name for name in CASE_FILES), *tables]
        return [part for file in (*own, *others) for part in with_companions(file)]


def table_names(folder: Path, version: int | None = None) -> list[str]:
    """Return the names of a format's tables.

    The default is the folder's own format, or every table if its settings cannot be read.
    """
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


def _find_files(folder: Path, version: int, has_map: bool) -> dict[str, Loader]:
    """Return a loader for each table that the folder has or needs, and warn of unread files."""
    loaders: dict[str, Loader] = {}
    with file_errors(folder, "read"):
        for name in SCHEMAS:
            if name not in SCHEMAS_BY_FORMAT[version]:
                warn(*(f"{file}: {_needs_format_2(file.stem)}" for file in _files(folder, name)))
            elif _is_required(name, has_map) or _files(folder, name):
                loaders[name] = partial(_load_file, folder)
            else:
                _warn_of_near_names(folder, name, version)
    return loaders


def _needs_format_2(title: str) -> str:
    if is_titled(title, _PERIOD_TITLES):
        return tr("format 1 has no periods, so it is not read; to read it, set format = 2")
    return tr("format 1 has no such table, so it is not read; to read it, set format = 2")


def _is_required(name: str, has_map: bool) -> bool:
    return name == "varieties" or (name == "plots" and not has_map)


def _warn_of_near_names(folder: Path, name: str, version: int) -> None:
    others = [title for other in SCHEMAS if other != name and version > 1 for title in TITLES[other]]
    for file in folder.iterdir():
        is_table = file.suffix.lower() in TABLE_SUFFIXES and not is_titled(file.stem, tuple(others))
        if is_table and nearest(file.stem, TITLES[name], 0.6 if name == "yields" else 0.7):
            warn(
                tr(
                    "{file}: is not read; if it is the table of {name}, name it {value}",
                    file=file,
                    name=tr(name),
                    value=name + file.suffix,
                )
            )


def _files(folder: Path, title: str) -> list[Path]:
    """Return the folder's files that may be this table.

    A map counts as the plots only where no table does.
    """
    # Excel's lock files begin with ~$, a Mac's notes with a dot, and a copy ends in (1).
    named = sorted(
        f
        for f in folder.iterdir()
        if f.stem[0].isalpha() and f.stem[-1].isalpha() and is_titled(f.stem, TITLES[title])
    )
    tables = [file for file in named if file.suffix.lower() in TABLE_SUFFIXES]
    return tables or [file for file in named if title == "plots" and file.suffix.lower() in MAP_SUFFIXES]


def _load_file(folder: Path, wanted: Wanted) -> Table:
    usual, files = folder / f"{wanted.title}.csv", _files(folder, wanted.title)
    if others := [file.name for file in files if file != usual and len(files) > 1]:
        if usual not in files:
            raise InputError(
                tr(
                    "{folder}: {others} may each be the {title}; keep one",
                    folder=folder,
                    others=listed(others),
                    title=tr(wanted.title),
                )
            )
        warn(tr("{usual}: is read, and not {others}", usual=usual, others=listed(others)))
    return load_table(files[0] if len(files) == 1 else usual, wanted)


def _from_workbook(book: Workbook) -> Sources:
    used = [book.titled(TITLES[name]) for name in (*SCHEMAS_BY_FORMAT[1], "settings")]
    _warn_of_unused(book, [s for s in book.sheets if s not in used and not is_titled(s, _FORMAT_2_TITLES)])
    if not (settings := used[-1]):
        raise book.lacks("settings")
    source = book.source(settings)
    return source, sheet_entries(source, book.rows(settings)), partial(_find_sheets, book)


def _warn_of_unused(book: Workbook, sheets: list[str]) -> None:
    if unused := [sheet for sheet in sheets if not book.is_empty(sheet)]:
        warn(tr("{path}: these sheets are not used: {unused}", path=book.path, unused=listed(unused)))


def _find_sheets(book: Workbook, version: int, has_map: bool) -> dict[str, Loader]:
    """Return a loader for each table that the workbook has or must have, and warn of sheets that are not
    read.
    """
    sheets = {name: book.titled(TITLES[name]) for name in SCHEMAS_BY_FORMAT[version]}
    others = [s for s in book.sheets if is_titled(s, _FORMAT_2_TITLES) and s not in sheets.values()]
    if version == 1:
        warn(
            *(
                f"{book.source(sheet)}: {_needs_format_2(sheet)}"
                for sheet in others
                if not book.is_empty(sheet)
            )
        )
    else:
        _warn_of_unused(book, others)

    def load(wanted: Wanted) -> Table:
        if not (sheet := sheets[wanted.title]):
            raise book.lacks(wanted.title)
        return book.table(sheet, wanted)

    return {name: load for name, sheet in sheets.items() if sheet or _is_required(name, has_map)}
