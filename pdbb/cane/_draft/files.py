"""A draft as a folder, with the export copied untouched, or as one workbook."""

import codecs
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pdbb._errors import InputError
from pdbb._language import tr
from pdbb._tables.cells import Broken, Shown
from pdbb._tables.csv_text import csv_bytes, kept_as_text
from pdbb._tables.files.workbook import is_workbook
from pdbb._tables.maps.formats import (
    COMPANIONS,
    MAP_SUFFIXES,
    SHAPEFILE,
    map_format,
    saved_edits,
    shapefile_parts,
)
from pdbb._tables.reading import read_bytes
from pdbb.cane._case.folder import SETTINGS_FILE, TABLE_SUFFIXES
from pdbb.cane._case.format.names import in_language
from pdbb.cane._case.writing import case_workbook, is_workbook_path, write_files
from pdbb.cane._draft.agronomy import VARIETY_COLUMNS
from pdbb.cane._draft.draft import Draft
from pdbb.cane._draft.lines import Line, Section, as_rows, as_toml


def write_draft(draft: Draft, path: Path) -> None:
    write_files(path, _workbook(draft, path) if is_workbook_path(path) else _folder(draft, path))


def _folder(draft: Draft, path: Path) -> dict[Path, bytes]:
    export = draft.export
    polygons = _copies(export.map_path, path / "map") if export.map_path else {}
    names = kept_as_text(list(draft.varieties))
    blanks = dict.fromkeys(VARIETY_COLUMNS, [""] * len(names))
    varieties = csv_bytes(in_language({"variety": names} | blanks))
    if not varieties.isascii() and not varieties.startswith(codecs.BOM_UTF8):
        varieties = codecs.BOM_UTF8 + varieties
    settings = as_toml(_with_map(draft.sections, polygons)).encode("utf-8")
    return (
        _copies(export.path, path / "plots")
        | {path / "varieties.csv": varieties, path / SETTINGS_FILE: settings}
        | polygons
    )


def _copies(file: Path, stem: Path) -> dict[Path, bytes]:
    """The file under another name, with a suffix that a case is read by. The first is the one to name."""
    if parts := shapefile_parts(file):
        return {
            Path(f"{stem}{end}"): read_bytes(parts[end]) for end in (SHAPEFILE, *COMPANIONS) if end in parts
        }
    content, suffix = read_bytes(file), file.suffix.lower()
    kind = map_format(content)
    if suffix not in (MAP_SUFFIXES if kind else TABLE_SUFFIXES):
        suffix = kind or (".xlsx" if is_workbook(content) else ".csv")
    edits = {Path(f"{stem}{suffix}{end}"): read_bytes(log) for end, log in saved_edits(file).items()}
    return {Path(f"{stem}{suffix}"): content} | edits


def _with_map(sections: list[Section], polygons: dict[Path, bytes]) -> list[Section]:
    own, *rest = sections
    return [
        replace(own, lines=[*own.lines, *(Line("map.file", file.name) for file in list(polygons)[:1])]),
        *rest,
    ]


def _workbook(draft: Draft, path: Path) -> dict[Path, bytes]:
    """A sheet holds no polygons, so a map is copied beside it. One that is the export stays the plots."""
    export, table = draft.export, draft.export.table
    if table.shapes is not None and export.map_path:
        raise InputError(
            tr(
                "{path}: a workbook keeps one map beside it, and not two; write the case as a folder",
                path=path,
            )
        )
    source = export.path if table.shapes is not None else export.map_path
    polygons = _copies(source, path.with_name(f"{path.stem}-{tr('map')}")) if source else {}
    sections = _with_map(draft.sections, polygons)
    if table.separator == ";" and not any(line.key == "decimal_mark" for s in sections for line in s.lines):
        mark = Line("decimal_mark", "point" if draft.decimal_mark == "." else "comma")
        sections = [*sections, Section(tr("The numbers of the export."), [mark])]  # a sheet has no semicolons
    sheets: dict[str, list[Any]] = {
        "settings": list(as_rows(sections)),
        "varieties": [list(map(tr, ["variety", *VARIETY_COLUMNS])), *([name] for name in draft.varieties)],
    }
    if table.shapes is None:
        sheets["plots"] = [list(table.columns), *zip(*map(_cells, table.columns.values()), strict=True)]
    return {path: case_workbook(path, sheets)} | polygons


def _cells(column: Any) -> Iterator[Any]:
    """Each is read from the new sheet as it was from the export."""
    for cell in column:
        yield "#N/A" if isinstance(cell, Broken) else cell.text if isinstance(cell, Shown) else cell
