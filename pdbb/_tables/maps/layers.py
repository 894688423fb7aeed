"""A map's layers, as GDAL reads them."""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely

from pdbb._tables.maps.formats import GEOJSON, KML
from pdbb._tables.maps.kml import kml_attributes
from pdbb._tables.maps.unpacking import damaged, unpacked

_AS_WRITTEN = {GEOJSON: {"DATE_AS_STRING": "YES", "ARRAY_AS_STRING": "YES"}}


@dataclass(frozen=True, eq=False)
class Layer:
    name: str
    format: str
    attributes: dict[str, list[Any]]
    geometries: np.ndarray  # None where a feature has none
    system: str | None  # of coordinates, as it is declared


def read_layers(path: Path, content: bytes) -> list[Layer]:
    """Those that have any feature."""
    layers = []
    with tempfile.TemporaryDirectory(prefix="pdbb-") as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's remarks on heights and rings, which are mended later
        for stem, file in unpacked(path, content, Path(folder)):
            try:
                for number, (name, _) in enumerate(pyogrio.list_layers(file)):
                    layers.append(_layer(file, number, stem if name == file.stem else name))
            except (RuntimeError, ValueError, shapely.errors.ShapelyError):
                raise damaged(path) from None
    return [layer for layer in layers if len(layer.geometries)]


def _layer(file: Path, number: int, name: str) -> Layer:
    options = _AS_WRITTEN.get(file.suffix, {})
    meta, ids, shapes, fields = pyogrio.raw.read(
        file, layer=number, force_2d=True, return_fids=True, datetime_as_string=True, **options
    )
    attributes = {header: _cells(values) for header, values in zip(meta["fields"], fields, strict=True)}
    geometries = np.full(len(ids), None) if shapes is None else shapely.from_wkb(shapes, on_invalid="fix")
    attributes = kml_attributes(attributes) if file.suffix == KML else attributes
    return Layer(name, file.suffix, attributes, _enclosed(geometries), meta["crs"])


def _enclosed(geometries: np.ndarray) -> np.ndarray:
    """Drawings from CAD have closed lines in place of polygons."""
    if not (shapely.get_dimensions(geometries) == 2).any():
        for row in np.flatnonzero(shapely.is_closed(geometries) & (shapely.get_num_points(geometries) > 3)):
            geometries[row] = shapely.Polygon(geometries[row].coords)
    return geometries


def _cells(values: np.ndarray) -> list[Any]:
    if values.dtype == np.float32:  # so that 12.3 does not become 12.300000190734863
        values = values.astype(str).astype(np.float64)
    return [
        "" if cell is None or cell != cell or isinstance(cell, bytes) else cell for cell in values.tolist()
    ]
