"""Plots from maps, and plans back to them."""

import csv
import json
import pickle
import shutil
import sys
import warnings
from pathlib import Path

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely
from map_files import CORNER, MILL, UTM, fields, moved, write_geojson, write_map

import pdbb
from pdbb import cane

FORMATS = ["m.geojson", "m.shp", "m.zip", "m.gpkg", "m.kml", "m.kmz"]
GEOD = pyproj.Geod(ellps="WGS84")
A, B, C = moved(fields([10, 20, 30]), "EPSG:4326")


@pytest.fixture
def read(run):
    """Reads the paper's case with other plots, and gives it with its warnings."""
    run("example", "paper", "case")

    def with_plots(plots, map=None, **settings):
        with warnings.catch_warnings(record=True, action="always") as caught:
            case = cane.read_case(
                "case", plots=plots, map=map, settings={k.replace("__", "."): v for k, v in settings.items()}
            )
        return case, "\n".join(str(warning.message) for warning in caught)

    return with_plots


def plot(name, **others):
    return {"talhao": name, "distancia": 5} | others


def hectares(shape):
    return abs(GEOD.geometry_area_perimeter(shapely.orient_polygons(shape))[0]) / 1e4


def columns_of(file):
    header, *rows = csv.reader(Path(file).read_text(encoding="utf-8").splitlines())
    numeric = ("area_ha", "distance_km", "yield_t_ha", "cut")
    return {
        h: [float(c or "nan") if h in numeric else c for c in cells]
        for h, *cells in zip(header, *rows, strict=True)
    }


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(("example", "options"), [("estate", []), ("seasons", ["--relax"])])
def test_an_estate_in_each_format_gives_the_plan_of_its_table(run, name, example, options):
    run("example", example, "case")
    columns = columns_of("case/plots.csv")
    write_map(name, columns, fields(columns["area_ha"]))
    results = [
        run("plan", "case", *options, *source, "--out", f"{number}.csv")
        for number, source in enumerate([(), ("--plots", name), ("--map", name)])
    ]
    assert [result.stderr for result in results] == [results[0].stderr] * 3
    assert Path("0.csv").read_text() == Path("1.csv").read_text() == Path("2.csv").read_text()


@pytest.mark.parametrize("system", [UTM, "EPSG:4674", "EPSG:4326", "EPSG:29192", "EPSG:3857", "EPSG:5880"])
@pytest.mark.parametrize("name", ["m.shp", "m.gpkg", "m.geojson"])
def test_areas_and_distances_are_on_the_ellipsoid_in_any_system(read, name, system):
    write_map(name, {"TALHÃO": ["São João", "b", "c"]}, fields([10, 20, 30]), system)
    case, said = read(name, **MILL)
    straight = [GEOD.inv(*shape.centroid.coords[0], -50.1, -21.3)[2] / 1000 for shape in (A, B, C)]
    assert (case.plots["plot"].tolist(), said) == (["São João", "b", "c"], "")
    assert case.plots["area_ha"] == pytest.approx([hectares(shape) for shape in (A, B, C)], abs=5e-4)
    assert case.plots["distance_km"] == pytest.approx(1.25 * np.array(straight), abs=0.005)


def test_holes_parts_heights_and_rings_that_touch_themselves(read):
    def ring(*points):
        return CORNER + 100 * np.array(points)

    shapes = moved(
        np.array([
            shapely.Polygon(ring((0, 0), (4, 0), (4, 4), (0, 4)), [ring((1, 1), (2, 1), (2, 2), (1, 2))]),
            shapely.MultiPolygon(list(fields([2, 3]))),
            shapely.Polygon(ring((0, 0), (2, 2), (2, 0), (0, 2))),  # a bow tie
            shapely.Polygon(ring((0, 0), (2, 0), (1, 1), (3, 1), (2, 0), (4, 0), (4, 4), (0, 4))),
            shapely.GeometryCollection([*fields([7]), shapely.Point(CORNER)]),
        ]),
        "EPSG:4326",
    )  # fmt: skip
    features = [(plot(str(n)), shapely.force_3d(shape, 550)) for n, shape in enumerate(shapes)]
    case, said = read(write_geojson("m.json", [*features, (plot("label"), A.centroid)]))
    assert case.plots["area_ha"] == pytest.approx([15, 5, 2, 15, 7], rel=1e-3)
    assert "1 point or line is left out" in said


@pytest.mark.parametrize(
    ("stated", "area"), [((None, None), 30), ((29, 29), 29), ((9.5, 19), 28.5), ((29, None), 29)]
)
def test_features_with_one_name_are_one_plot(read, stated, area):
    features = [
        (plot("1", area=stated[0], fid=7), A),
        (plot("2", area=30), C),
        (plot("1", area=stated[1], fid=8), B),
    ]
    case, _ = read(write_geojson("m.geojson", features))
    assert case.plots["plot"].tolist() == ["1", "2"]
    assert case.plots["area_ha"] == pytest.approx([area, 30], rel=1e-3)


@pytest.mark.parametrize(("other", "header"), [({"distancia": 6}, "distancia"), ({"area": 70}, "area")])
def test_features_with_one_name_that_disagree_are_refused(read, other, header):
    write_geojson("m.geojson", [(plot("1", area=30), A), (plot("1", area=30) | other, B)])
    with pytest.raises(
        pdbb.InputError, match=f"rows 1, 2: each is the plot '1', but they differ in {header}"
    ):
        read("m.geojson")


def test_only_blanks_come_from_the_map_and_the_summary_says_so(run, read):
    write_geojson(
        "m.geojson", [(plot("1", area=50), A), (plot("2", distancia=None), B), (plot("3", area=28), C)]
    )
    case, said = read("m.geojson", **MILL)
    assert (case.plots["area_ha"].round(1).tolist(), case.plots["distance_km"][[0, 2]].tolist()) == (
        [50, 20, 28],
        [5, 5],
    )
    assert (
        "1 plot's area is far from that of its polygon, and is used as stated: 1 (50.00 ha against 10.01);"
        in said
    )
    printed = run("plan", "case", "--plots", "m.geojson", *(f"--set={k}={v}" for k, v in MILL.items())).stdout
    assert "measured on the map for 1 plot, 20.01 ha" in printed
    assert "an estimate for 1 plot, 20.01 ha: the straight line to the mill, times 1.25" in printed
    with pytest.raises(
        pdbb.InputError, match=r"1 plot has no distance_km; to estimate it from the map, set mill\.latitude"
    ):
        read("m.geojson")
    assert read("m.geojson", defaults__plots__distance_km=9)[0].plots["distance_km"].tolist() == [5, 9, 5]


@pytest.mark.parametrize("name", ["m.shp", "m.gpkg", "m.geojson"])
def test_metres_without_a_system_are_asked_about(read, name):
    write_map(name, {"talhao": ["1"], "distancia": [5]}, fields([10]), system=None)
    with pytest.raises(
        pdbb.InputError, match=r"not degrees.*Which system are they in\? Set it as in map\.crs"
    ):
        read(name)
    with pytest.raises(pdbb.InputError, match="no known coordinate system"):
        read(name, map__crs="UTM")
    assert read(name, map__crs=UTM)[0].plots["area_ha"] == pytest.approx([hectares(A)], abs=1e-3)


@pytest.mark.parametrize("place", [(-50.1, -21.3), (21.3, 50.1), (-21.3, 50.1), (21.3, -50.1), (50.1, 21.3)])
def test_a_swapped_or_unsigned_mill_is_caught(read, place):
    with pytest.raises(
        pdbb.InputError, match=r"Did you mean mill.latitude = -21.3, mill.longitude = -50.1\?"
    ):
        read(
            write_geojson("m.geojson", [({"talhao": "1"}, A)]),
            mill__latitude=place[0],
            mill__longitude=place[1],
        )


def test_other_faults_of_place(read):
    write_geojson("m.geojson", [({"talhao": "1"}, A)])
    for settings, words in (
        ({"mill__latitude": -10, "mill__longitude": -40}, "km from the nearest plot; correct them"),
        ({"mill__latitude": -21}, "the setting mill.longitude is missing"),
        (MILL | {"mill.latitude": 7650000}, "must be degrees from -90 to 90"),
        (MILL | {"mill.road_factor": 0.3}, "from 1 to 5"),
    ):
        with pytest.raises(pdbb.InputError, match=words):
            read("m.geojson", **settings)
    with pytest.raises(pdbb.InputError, match="seem to be swapped"):
        read(write_geojson("s.geojson", [(plot("1"), shapely.transform(A, np.fliplr))]))
    assert "set mill.road_factor" in read("m.geojson", **MILL | {"mill.road_factor": None})[1]
    assert "the mill's place is not used" in read(None, **MILL)[1]


@pytest.mark.parametrize("place", [("-21,300", "-50,100"), ("21°18'S", "50°06'00\"O"), ("S 21.3", "50.1 W")])
def test_the_mills_place_as_people_write_it(read, place):
    write_geojson("m.geojson", [({"talhao": "1"}, A)])
    case, _ = read("m.geojson", mill__latitude=place[0], mill__longitude=place[1], mill__road_factor="1,250")
    assert case.plots["distance_km"] == read("m.geojson", **MILL)[0].plots["distance_km"]


def test_a_join_reports_both_sides(read):
    Path("t.csv").write_text("Fazenda;Talhão;Distância;Área\n10;001;5;\n10;002;5;12,5\n11;001;5;\n")
    keys = [(10, 1), (11, 1), (11, 1), (12, 1)]
    write_geojson(
        "m.geojson", [({"FAZENDA": f, "TALHAO": t}, s) for (f, t), s in zip(keys, (A, B, C, A), strict=True)]
    )
    case, said = read("t.csv", "m.geojson", columns__plots__plot=["Fazenda", "Talhão"])
    assert case.plots["area_ha"] == pytest.approx([10, 12.5, 50], rel=1e-3)
    assert "1 polygon is of no plot in the table, and is left out: 12/1" in said
    assert "1 plot has no polygon, and is planned but not drawn: 10/002" in said


@pytest.mark.parametrize(
    ("features", "settings"),
    [
        ([{"NM_FAZENDA": farm, "CD_TALHAO": 1} for farm in ("Ipê", "Sul")], {}),
        ([{"pasta": farm, "Name": "Talhão 1"} for farm in ("Ipê", "Sul")], {}),
        ([{"pasta": farm, "Name": "1"} for farm in ("Ipê", "Sul")], {"map__plot": ["pasta", "talhão"]}),
        ([{"pasta": farm, "Name": "1"} for farm in ("Ipê", "Sul")], {"map__plot": ["pasta", "Name"]}),
    ],
)
def test_a_join_of_names_as_other_systems_write_them(read, features, settings):
    Path("t.csv").write_text("Fazenda;Talhão;Distância\nSul;01;5\nIpê;01;5\n")
    write_geojson("m.geojson", list(zip(features, (A, B), strict=True)))
    case, _ = read("t.csv", "m.geojson", columns__plots__plot=["Fazenda", "Talhão"], **settings)
    assert case.plots["area_ha"] == pytest.approx([20, 10], rel=1e-3)


def test_a_draft_says_in_one_language_how_to_give_a_maps_setting(run):
    Path("t.csv").write_text("Talhão;Variedade\n1;CTC4\n")
    write_geojson("m.geojson", [({"OBJECTID": 1}, A)])
    lines = run("draft", "t.csv", "new", "--map", "m.geojson").stderr.splitlines()
    assert ("OBJECTID ('1')" in lines[0], "--set map.plot=" in lines[1]) == (True, True)
    assert run("draft", "t.csv", "new", "--map", "absent.shp").stderr.startswith("Erro: absent.shp: não")


def test_a_join_finds_the_names_but_not_in_a_mere_numbering(read):
    Path("t.csv").write_text("plot,distance_km\nA-2,5\nA-1,5\n")
    write_geojson("m.geojson", [({"CHAVE": "A-1"}, A), ({"CHAVE": "A-2"}, B)])
    assert read("t.csv", "m.geojson")[0].plots["area_ha"] == pytest.approx([20, 10], rel=1e-3)
    Path("t.csv").write_text("plot,distance_km\n2,5\n1,5\n")
    write_geojson("m.geojson", [({"OBJECTID": 1}, A), ({"OBJECTID": 2}, B)])
    with pytest.raises(pdbb.InputError, match=r"no polygon has the name of a plot.*map\.plot"):
        read("t.csv", "m.geojson")
    assert read("t.csv", "m.geojson", map__plot="OBJECTID")[0].plots["area_ha"] == pytest.approx(
        [20, 10], rel=1e-3
    )


@pytest.mark.parametrize(
    "description",
    [
        "Distância: 7,5<br>Área (ha): 9,8",
        "<table><tr><td>1</td></tr><tr><td><table><tr><td>DISTANCIA</td>\n<td>7,5</td></tr>"
        "<tr bgcolor='#eee'><td>AREA</td><td>9,8</td></tr></table></td></tr></table>",
    ],
)
def test_kml_with_its_attributes_in_the_description_and_a_folder_for_each_farm(read, description):
    ring = " ".join(f"{x},{y},0" for x, y in A.exterior.coords)
    outline = f"<LinearRing><coordinates>{ring}</coordinates></LinearRing>"
    polygon = f"<Polygon><outerBoundaryIs>{outline}</outerBoundaryIs></Polygon>"
    mark = (
        f"<Placemark><name>01</name><description><![CDATA[{description}]]></description>{polygon}</Placemark>"
    )
    folders = "".join(f"<Folder><name>{farm}</name>{mark}</Folder>" for farm in ("Ipê", "Jatobá"))
    text = f'<?xml version="1.0" encoding="ISO-8859-1"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'
    Path("m.kml").write_bytes(text.encode("latin-1"))
    case, _ = read("m.kml")
    assert [case.plots[name].tolist() for name in ("plot", "area_ha", "distance_km")] == [
        ["Ipê/01", "Jatobá/01"],
        [9.8] * 2,
        [7.5] * 2,
    ]
    assert read("m.kml", map__layer="ipe")[0].plots["plot"].tolist() == ["01"]


def test_closed_lines_are_polygons_and_a_nameless_one_is_not_dropped(read):
    outline = shapely.LineString(A.exterior)
    assert read(write_geojson("m.geojson", [(plot("1"), outline)]))[0].plots["area_ha"] == pytest.approx(
        [10], 1e-3
    )
    with pytest.raises(pdbb.InputError, match="row 1, column talhao: is blank"):
        read(write_geojson("m.geojson", [({"talhao": None}, A), ({"talhao": "1"}, B)]), **MILL)


def test_layers(read):
    write_map("m.gpkg", {"nome": ["sede"]}, fields([99]), layer="fazendas")
    write_map("m.gpkg", {"talhao": ["1"], "distancia": [5]}, fields([10]), layer="2025")
    assert read("m.gpkg")[0].plots["plot"].tolist() == ["1"]
    write_map("m.gpkg", {"talhao": ["2"], "distancia": [5]}, fields([10]), layer="2026")
    with pytest.raises(pdbb.InputError, match="the layers 2025, 2026 may each be the plots"):
        read("m.gpkg")
    assert read("m.gpkg", map__layer=2026)[0].plots["plot"].tolist() == ["2"]


def test_a_shapefile_that_names_no_encoding_or_lacks_a_part(read):
    write_map("m.shp", {"talhao": ["Ipê "], "distancia": [5]}, fields([10]))
    Path("m.cpg").unlink()
    for part in list(Path().glob("m.*")):
        shutil.copy(part, f"A B!C{part.suffix.upper()}")
    assert read("A B!C.DBF")[0].plots["plot"].tolist() == ["Ipê"]
    Path("m.dbf").write_bytes(Path("m.dbf").read_bytes().replace("ê".encode(), b"\xea "))
    assert read("m.shp")[0].plots["plot"].tolist() == ["Ipê"]
    Path("m.dbf").unlink()
    with pytest.raises(pdbb.InputError, match=r"the shapefile's \.dbf file is missing"):
        read("m.shp")


@pytest.mark.parametrize("name", FORMATS)
def test_a_map_that_is_cut_short_is_refused(read, name):
    content = write_map(name, {"talhao": list("abcdef"), "distancia": [5] * 6}, fields([10] * 6)).read_bytes()
    Path(name).write_bytes(content[: len(content) * 2 // 3])
    with pytest.raises(pdbb.InputError, match=name):
        read(name)


def test_without_the_extra_the_message_names_it(run, read, monkeypatch):
    write_geojson("m.geojson", [(plot("1"), A)])
    for name in [
        name for name in sys.modules if name.startswith("pdbb._tables.maps.") and not name.endswith("formats")
    ]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    for words in (
        ("plan", "case", "--plots", "m.geojson"),
        ("plan", "case", "--map", "m.geojson"),
        ("draft", "m.geojson", "new"),
    ):
        result = run(*words)
        assert (result.exit_code, 'pip install ".[maps]"' in result.stderr) == (2, True)


def test_the_plan_as_geojson_opens_in_gdal_and_is_checked(run):
    run("example", "seasons-map", "case")
    run("plan", "case", "--gap", 0.05, "--out", "p.geojson", "--out", "p.csv")
    meta, _, shapes, values = pyogrio.raw.read("p.geojson")
    attributes, table = dict(zip(meta["fields"], values, strict=True)), columns_of("p.csv")
    assert (meta["crs"], list(attributes)) == ("EPSG:4326", [*table, "distance_km", "distance_is_estimate"])
    assert all(attributes[name].tolist() == table[name] for name in ("plot", "variety", "area_ha"))
    assert [hectares(shape) for shape in shapely.from_wkb(shapes)] == pytest.approx(
        table["area_ha"], abs=1e-3
    )
    assert (
        run("check", "case", "p.geojson", "--json").stdout == run("check", "case", "p.csv", "--json").stdout
    )
    before = Path("case/map.geojson").read_bytes()
    assert run("plan", "case", "--out", "case/map.geojson").exit_code == 2
    assert Path("case/map.geojson").read_bytes() == before


def test_a_pickled_plan_keeps_its_map_and_names_no_private_class(read):
    case, _ = read(write_geojson("m.geojson", [(plot("1"), A), (plot("2", area=3), None)]))
    content = pickle.dumps(cane.plan(case))
    assert (b"pdbb.cane._" in content, b"shapely" in content) == (False, False)
    pickle.loads(content).write("p.geojson")
    geometries = [feature["geometry"] for feature in json.loads(Path("p.geojson").read_text())["features"]]
    assert (geometries[0]["type"], geometries[1]) == ("Polygon", None)


@pytest.mark.parametrize("case", ["case", "case.xlsx"])
@pytest.mark.parametrize("name", [*FORMATS, "joined"])
def test_a_draft_from_a_map_is_planned_once_it_is_completed(run, name, case):
    columns = {
        "FAZENDA": list("aaab"),
        "TALHAO": list("1121"),
        "VARIEDADE": ["X"] * 4,
        "ESTAGIO": ["2", "2", "REF", "3"],
    }
    source = write_map("m.shp" if name == "joined" else name, columns, fields([10, 20, 30, 40]))
    Path("t.csv").write_text("FAZENDA;TALHAO;VARIEDADE;ESTAGIO\na;1;X;2\na;2;X;REF\nb;1;X;3\n")
    result = run("draft", *(["t.csv", "--map", source] if name == "joined" else [source]), case)
    assert ("3 talhões, 100,06 ha" in result.stdout, "mill.latitude" in result.stdout) == (True, True)
    for file in Path().glob("m*"):
        shutil.rmtree(file) if file.is_dir() else file.unlink()
    settings = MILL | {
        "objective": "cost",
        "costs.mechanized_cut": 1,
        "costs.transport_green": 1,
        "costs.transport_unit": "t_km",
    }
    settings |= {f"defaults.varieties.{column}": 15 for column in ("yield_t_ha", "pol", "fibre")}
    result = run(
        "plan", case, *(f"--set={key}={value}" for key, value in settings.items()), "--out", "p.geojson"
    )
    assert "A plantar  1 talhão, 30,02 ha" in result.stdout, result.stderr
