"""Maps that are easily misread, and maps that try to have another file read."""

import json
import shutil
import sqlite3
import warnings
import zipfile
from contextlib import closing

import pytest
from map_files import fields, write_map

import pdbb
from pdbb import cane
from pdbb.cane._case.examples import write_example

SQUARE = {
    "type": "Polygon",
    "coordinates": [[[-50, -21], [-49.997, -21], [-49.997, -20.997], [-50, -20.997]]],
}


@pytest.fixture
def read(tmp_path, data):
    """The plots of the paper's case with this map, and the warnings."""
    write_example("paper", tmp_path / "paper")

    def read_map(name, **settings):
        settings = {"defaults.plots.distance_km": 9} | settings
        with warnings.catch_warnings(record=True, action="always") as caught:
            case = cane.read_case(tmp_path / "paper", plots=data / "faults/maps" / name, settings=settings)
        columns = {column: cells.tolist() for column, cells in case.plots.items()}
        return columns | {"warnings": "\n".join(str(one.message) for one in caught)}

    return read_map


@pytest.mark.parametrize(
    ("name", "plots", "areas"),
    [
        ("overlay.kml", ["1", "2"], None),
        ("typed-comma.kml", ["1", "2"], [10.95, 9.87]),
        ("accents.kml", ["7", "8"], [10.95, 9.87]),
        ("nested.kml", ["Santa Rita/1", "Santa Rita/2", "Ipê/1", "Ipê/2"], None),
        ("mixed-types.geojson", ["1.1", "2A"], [10.125, 9.5]),
        ("cut-letter.zip", ["1", "2"], None),
        ("wrong-cpg.zip", ["São João", "Ipê"], None),
    ],
)
def test_names_and_areas(read, name, plots, areas):
    found = read(name)
    assert (found["plot"], found["area_ha"]) == (plots, areas or pytest.approx([10] * len(plots), abs=2))


def test_a_farms_folder_is_a_layer(read):
    assert read("nested.kml", **{"map.layer": "Ipê"})["plot"] == ["1", "2"]


def test_a_feature_of_any_type_is_read(data):
    with warnings.catch_warnings(action="ignore"):
        case = cane.read_case(data / "faults/total-row", plots=data / "faults/maps/feature-type.geojson")
    assert len(case.plots["plot"]) == 17


def test_a_key_is_a_column(read, tmp_path, data):
    with closing(
        sqlite3.connect(shutil.copy(data / "faults/maps/key-is-the-plot.gpkg", tmp_path))
    ) as database:
        keys = [str(key) for (key,) in database.execute("SELECT talhao FROM f2")]
    assert read("key-is-the-plot.gpkg")["plot"] == keys
    (tmp_path / "ids.geojson").write_text(json.dumps({"features": [{"id": 17, "geometry": SQUARE}]}))
    assert read(tmp_path / "ids.geojson")["plot"] == ["17"]


def test_a_cut_header_is_not_trusted_for_its_unit(read):
    with pytest.raises(pdbb.InputError, match=r"distancia_ may have been cut short.* reach 4,000"):
        read("metres.zip")
    named = read("metres.zip", **{"columns.plots.distance_km": "distancia_km"})
    assert named["distance_km"] == [3500, 4000]
    assert "is above 300 km" in named["warnings"]


@pytest.mark.parametrize(
    ("encoding", "declared", "byte"),
    [
        ("cp1252", b"UTF-8", 0),
        ("cp1252", b"", 2),
        ("cp850", b"", 2),
        ("cp850", b"ANSI 1252", 0),
        ("cp850", b"OEM 850", 0x57),
        ("utf-8", b"nonsense", 0x57),
        ("cp1252", b"rot13", 0),
    ],
)
def test_the_text_outweighs_what_is_declared(read, tmp_path, encoding, declared, byte):
    names = ["São João", "José"]
    file = write_map(tmp_path / "plots.shp", {"talhao": ["A" * 12, "B" * 12]}, fields([10, 10]))
    table = bytearray(file.with_suffix(".dbf").read_bytes())
    for letter, name in zip((b"A", b"B"), names, strict=True):
        table = table.replace(letter * 12, name.encode(encoding).ljust(12))
    table[29] = byte
    file.with_suffix(".dbf").write_bytes(table)
    file.with_suffix(".cpg").write_bytes(declared)
    assert read(file)["plot"] == names


def test_a_draft_says_that_points_are_no_polygons(run, data):
    printed = run("draft", data / "faults/maps/points.geojson", "new").stdout
    assert ("has no polygons" in printed, "measured" in printed) == (True, False)


def test_the_saved_edits_of_an_open_geopackage_are_read(read, run, tmp_path):
    file = write_map(tmp_path / "open.gpkg", {"talhao": ["a"], "area": [10.0]}, fields([10]), layer="plots")
    with closing(sqlite3.connect(file, isolation_level=None)) as program:
        program.execute("PRAGMA journal_mode = WAL")
        for (trigger,) in program.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            program.execute(f'DROP TRIGGER "{trigger}"')  # they call GDAL's own functions
        program.execute("UPDATE plots SET area = 10.5")
        before = file.read_bytes()
        assert read(file)["area_ha"] == [10.5]
        run("draft", file, "new")
        with zipfile.ZipFile(tmp_path / "open.zip", "w") as archive:
            for name in ("open.gpkg", "open.gpkg-wal"):
                archive.write(tmp_path / name, name)
        assert file.read_bytes() == before
    assert [read(tmp_path / copy)["area_ha"] for copy in ("new/plots.gpkg", "open.zip")] == [[10.5]] * 2


@pytest.mark.parametrize("kind", ["vrt", "pipeline", "entity", "link", "table"])
def test_a_map_opens_no_other_file(read, tmp_path, kind):
    other = write_map(tmp_path / "other.geojson", {"talhao": ["secret"]}, fields([10]))
    source = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    texts = {
        "vrt": f"<OGRVRTDataSource><!-- <kml> -->{source}</OGRVRTDataSource>",
        "pipeline": json.dumps(
            {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {other}"}
        ),
        "entity": f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other}">]><kml><Placemark>&e;</Placemark></kml>',
        "link": f"<kml><NetworkLink><Link><href>{other}</href></Link></NetworkLink></kml>",
    }
    if kind in texts:
        (file := tmp_path / "map.kml").write_text(texts[kind])
    else:
        file = write_map(tmp_path / "map.gpkg", {"talhao": ["a"]}, fields([10]))
        sql = f"CREATE VIRTUAL TABLE far USING VirtualOGR('{other}')"
        with closing(sqlite3.connect(file, isolation_level=None)) as database:
            database.execute("PRAGMA writable_schema = ON")
            database.execute("INSERT INTO sqlite_master VALUES ('table', 'far', 'far', 0, ?)", [sql])
    with pytest.raises(
        pdbb.InputError, match=r"cannot be read as a map|no features|is not followed"
    ) as error:
        read(file)
    assert "secret" not in str(error.value)


@pytest.mark.parametrize(
    "crs",
    [
        '{"type": "link", "properties": {"a": {"b": {}}, "href": "@", "type": "esriwkt"}}',
        '{"type": "link", "properties": {"hr\\u0065f": "@"}}',
        '{"type": "name", "properties": {"name": "@"}}',
    ],
)
def test_a_coordinate_system_in_another_file_is_not_read(read, tmp_path, crs):
    system = write_map(tmp_path / "other.shp", {"talhao": ["a"]}, fields([10])).with_suffix(".prj")
    feature = json.dumps({"properties": {"talhao": "a"}, "geometry": fields([10])[0].__geo_interface__})
    (file := tmp_path / "map.geojson").write_text(
        f'{{"crs": {crs.replace("@", system.as_posix())}, "features": [{feature}]}}'
    )
    with pytest.raises(pdbb.InputError, match="declares no system"):
        read(file)


def test_features_as_arcgis_writes_them_and_as_a_sequence(read, tmp_path):
    outer, hole = (list(shape.exterior.coords) for shape in (fields([10])[0], fields([10])[0].buffer(-100)))
    feature = {"attributes": {"talhao": 3}, "geometry": {"rings": [hole, outer]}}
    (tmp_path / "a.json").write_text(json.dumps({"spatialReference": {"wkid": 31982}, "features": [feature]}))
    assert read(tmp_path / "a.json")["area_ha"] == pytest.approx([10 - 1.351], abs=0.01)
    lines = (json.dumps({"type": "Feature", "properties": {"talhao": k}, "geometry": SQUARE}) for k in (1, 2))
    (tmp_path / "b.json").write_text("\n".join(lines))
    assert read(tmp_path / "b.json")["plot"] == ["1", "2"]


def test_a_map_that_was_edited_by_hand(read, tmp_path):
    feature = json.dumps({"properties": {"talhao": "a,] // b"}, "geometry": SQUARE})
    (file := tmp_path / "map.geojson").write_text(f'{{"features": [ // one plot\n{feature},\n]}}')
    assert read(file)["plot"] == ["a,] // b"]
    file.write_text(f'{{"features": [{feature},\n{feature.replace("-50", "null")}]}}')
    with pytest.raises(pdbb.InputError, match="the shape of feature 2 is damaged"):
        read(file)
    for text in (f'{{"features": [\n{feature} {feature}]}}', "<kml>\n<Folder></kml>"):
        file.write_text(text)
        with pytest.raises(pdbb.InputError, match="line 2, character"):
            read(file)
