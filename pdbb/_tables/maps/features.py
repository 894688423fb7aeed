"""A map's features as the rows of a table."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from pdbb._errors import InputError
from pdbb._language import tr, tr_plural
from pdbb._spelling import fold
from pdbb._tables.cells import packed, texts_of
from pdbb._tables.faults import listed, warn
from pdbb._tables.files.workbook import is_titled
from pdbb._tables.layout.headers import Wanted
from pdbb._tables.maps.formats import KML, SHAPEFILE
from pdbb._tables.maps.layer import Layer
from pdbb._tables.maps.opening import read_layers
from pdbb._tables.maps.polygons import in_degrees, is_areal
from pdbb._tables.table import Table, distinct_headers
from pdbb._tables.toml_text import toml_value

SHORT_HEADER = 10  # bytes: a shapefile cuts any longer one
FOLDER = "pasta"
_OWN_NAMES = ("name", "nome", "id")


def map_table(path: Path, content: bytes, wanted: Wanted) -> Table:
    """Read a map as a table, with a row for each feature and its polygons in degrees."""
    layers = _chosen(path, read_layers(path, content), wanted)
    shapes = np.concatenate(
        [in_degrees(str(path), one.geometries, one.system, wanted.rules.crs) for one in layers]
    )
    columns = _attributes(layers)
    is_shapefile = layers[0].format == SHAPEFILE
    headers = [_uncut(h, wanted) for h in columns] if is_shapefile else list(columns)
    may_be_cut = (h for h in headers if is_shapefile and h in columns and len(h.encode()) >= SHORT_HEADER)
    cells = map(packed, columns.values())
    table = Table(
        str(path),
        dict(zip(distinct_headers(headers), cells, strict=True)),
        range(1, len(shapes) + 1),
        shapes=shapes,
        cut_headers=frozenset(may_be_cut),
    )
    return _with_names(_without_marks(table, np.concatenate([one.geometries for one in layers])), wanted)


def _chosen(path: Path, layers: list[Layer], wanted: Wanted) -> list[Layer]:
    """Return the layers to read. A KML file's folders are read together; any other map has one such layer."""
    if not layers:
        raise InputError(tr("{path}: the map has no features", path=path))
    if (name := wanted.rules.layer) is not None:
        if named := [layer for layer in layers if fold(name) in map(fold, (*layer.parents, layer.name))]:
            return named
        if len(layers) > 1:
            names = listed([layer.name for layer in layers])
            raise InputError(
                tr(
                    "{path}: there is no layer {name}, which map.layer names; it has {names}",
                    path=path,
                    name=name,
                    names=names,
                )
            )
    layers = [layer for layer in layers if is_areal(layer.geometries).any()] or layers
    layers = [layer for layer in layers if is_titled(layer.name, wanted.titles)] or layers
    key = wanted.schema.columns[0].name
    layers = [one for one in layers if any(wanted.is_likely(h, key) for h in one.attributes)] or layers
    if len(layers) > 1 and any(layer.format != KML for layer in layers):
        names, line = listed([layer.name for layer in layers]), f"map.layer = {toml_value(layers[0].name)}"
        raise InputError(
            tr(
                "{path}: the layers {names} may each be the plots; choose one with a setting such as {line}",
                path=path,
                names=names,
                line=line,
            )
        )
    return layers


def _attributes(layers: Sequence[Layer]) -> dict[str, list[Any]]:
    """Return the layers' attributes as one set of columns, with a column of folders if there are several."""

    def cells(layer: Layer, header: str) -> list[Any]:
        return layer.attributes.get(header) or [""] * len(layer.geometries)

    headers = dict.fromkeys(header for layer in layers for header in layer.attributes)
    columns = {header: [cell for layer in layers for cell in cells(layer, header)] for header in headers}
    if len(layers) > 1:  # which is often the farm
        folders = zip(_folder_names(layers), layers, strict=True)
        columns.setdefault(FOLDER, [folder for folder, layer in folders for _ in layer.geometries])
    return columns


def _folder_names(layers: Sequence[Layer]) -> list[str]:
    """Name each layer. Where names repeat, the folders above come in, less any that every layer has."""
    if len({layer.name for layer in layers}) == len(layers):
        return [layer.name for layer in layers]
    paths = [(*layer.parents, layer.name) for layer in layers]
    common = set(paths[0]).intersection(*paths)
    return ["/".join(name for name in path if name not in common) or path[-1] for path in paths]


def _uncut(header: str, wanted: Wanted) -> str:
    """Return a header as it was before the shapefile cut it, if only one column can be meant."""
    if len(header.encode()) < SHORT_HEADER:
        return header
    named = [name for names in (*wanted.rules.columns.values(), wanted.rules.skip) for name in names]
    if whole := {name for name in named if name.lower().startswith(header.lower())}:
        return whole.pop() if len(whole) == 1 else header
    if wanted.meaning(header):
        return header
    spellings = (
        text.replace(" ", "_") for column in wanted.schema.columns for text in wanted.spellings(column)
    )
    fitting = [text for text in spellings if fold(text).startswith(fold(header))] if header.strip("_") else []
    own = [column.name for column in wanted.schema.columns if column.name in fitting]
    return (own or fitting)[0] if len(set(map(wanted.meaning, own or fitting))) == 1 else header


def _without_marks(table: Table, geometries: np.ndarray) -> Table:
    """Leave out, with a warning, the points and lines that maps have for labels and roads."""
    is_mark = ~is_areal(geometries) & ~shapely.is_missing(geometries) & ~shapely.is_empty(geometries)
    if not is_mark.any() or not is_areal(geometries).any():
        return table
    warn(
        tr_plural(
            "{source}: {count} point or line is left out, as it is no polygon",
            "{source}: {count:,} points or lines are left out, as they are no polygons",
            int(is_mark.sum()),
            source=table.source,
        )
    )
    return table.only(~is_mark)


def _with_names(table: Table, wanted: Wanted) -> Table:
    """Let the features' own names stand in for a column of names, if the table has none."""
    key = wanted.schema.columns[0].name
    named = wanted.rules.columns.get(key, ())
    is_asked_for = key not in wanted.rules.columns or any(wanted.meaning(name) == key for name in named)
    if not is_asked_for or any(wanted.is_likely(header, key) for header in table.columns):
        return table
    own = next((header for name in _OWN_NAMES for header in table.columns if fold(header) == name), None)
    if own is None:
        return table
    names = texts_of(table.columns[own])[0]
    if FOLDER in table.columns and FOLDER not in map(fold, named):  # each farm may number its own
        places = list(zip(table.columns[FOLDER], names, strict=True))
        names = ["/".join(place) for place in places] if len(set(places)) > len(set(names)) else names
    others = {header: cells for header, cells in table.columns.items() if header != own}
    header = next((name for name in named if wanted.meaning(name) == key), tr(key))
    return replace(table, columns={header: packed(names)} | others)
