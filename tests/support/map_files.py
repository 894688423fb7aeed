"""Plots as polygons, saved in each format of map."""

import json
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pyogrio
import pyproj
import shapely

UTM = "EPSG:31982"  # SIRGAS 2000, zone 22S
CORNER = np.array([600_000.0, 7_650_000.0])  # near 21.25 S, 50.04 W
MILL = {"mill.latitude": -21.3, "mill.longitude": -50.1, "mill.road_factor": 1.25}
DRIVERS = {".geojson": "GeoJSON", ".shp": "ESRI Shapefile", ".gpkg": "GPKG", ".kml": "LIBKML"}


def fields(areas_ha):
    """Squares in UTM, on a grid."""
    side = int(np.ceil(np.sqrt(len(areas_ha))))
    corners = CORNER + 1.05 * np.sqrt(max(areas_ha) * 1e4) * np.column_stack(
        np.divmod(np.arange(len(areas_ha)), side)
    )
    return shapely.box(*corners.T, *(corners + np.sqrt(np.array(areas_ha) * 1e4)[:, None]).T)


def moved(shapes, system):
    to = pyproj.Transformer.from_crs(UTM, system, always_xy=True)
    return shapely.transform(shapes, to.transform, interleaved=False)


def write_map(path, columns, shapes, system=UTM, layer=None):
    """`shapes` are in UTM. A .zip holds a shapefile, and a .kmz holds KML."""
    path = Path(path)
    if path.suffix in (".zip", ".kmz"):
        inner = path.with_name(f"{path.stem}-parts") / ("Talhões.shp" if path.suffix == ".zip" else "doc.kml")
        inner.parent.mkdir()
        write_map(inner, columns, shapes, system)
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("__MACOSX/._doc.shp", "a note")
            for file in inner.parent.iterdir():
                archive.write(file, f"mapa/{file.name}")
        return path
    system = "EPSG:4326" if path.suffix == ".kml" else system
    values = [np.array(cells, object if isinstance(cells[0], str) else None) for cells in columns.values()]
    with warnings.catch_warnings(action="ignore"):
        pyogrio.raw.write(
            path,
            shapely.to_wkb(moved(np.array(shapes), system or UTM)),
            values,
            list(columns),
            driver=DRIVERS[path.suffix],
            crs=system,
            geometry_type="Unknown",
            layer=layer,
        )
    return path


def write_geojson(path, features):
    """Of pairs of attributes and geometry, as they are."""
    items = [
        {"type": "Feature", "properties": p, "geometry": g and shapely.geometry.mapping(g)}
        for p, g in features
    ]
    Path(path).write_text(json.dumps({"type": "FeatureCollection", "features": items}))
    return path
