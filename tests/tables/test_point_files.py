"""CSV, GeoPackage and Excel outputs, and GIS layers as input."""

import csv
import json
import shutil
import sqlite3
import struct
import subprocess
import warnings
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pyogrio
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geoidkit
from geoidkit import (
    GRS80,
    Chart,
    Conventions,
    GeoidkitWarning,
    Grid,
    InputError,
    Nodes,
    Points,
    Table,
    read_points,
    write,
)

FIXTURES = Path(__file__).parents[1] / "fixtures"
CONVENTIONS = Conventions(ellipsoid=GRS80, tide_system="zero-tide", simulated=True)
POINTS = Points(
    np.array([45.123456789, -33.5]),
    np.array([2.5, 350.0]),
    np.array([100.0, 0.0]),
    {"geoid": np.array([49.296, np.nan]), "potential": np.array([62636856.1234, 6.2e7])},
    CONVENTIONS,
    provenance={"tool": "example"},
)


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.reader(stream))


def rewritten(folder, text, name="out.csv", **columns):
    (folder / "in.csv").write_text(text, "utf-8")
    points = read_points(folder / "in.csv", required=(), optional=())
    write(replace(points, columns={k: np.array(v) for k, v in columns.items()}), folder / name)
    return folder / name


def test_points_and_their_sidecar(tmp_path):
    write(POINTS, tmp_path / "a.csv")
    assert rows_of(tmp_path / "a.csv") == [
        ["latitude", "longitude", "height", "geoid", "potential"],
        ["45.123456789", "2.5", "100", "49.296", "62636856.1234"],
        ["-33.5", "350", "0", "", "62000000"],
    ]
    sidecar = json.loads((tmp_path / "a.csv.json").read_text())
    assert sidecar["units"] == {"geoid": "m", "potential": "m2/s2"}
    assert sidecar["provenance"] == {"tool": "example"}
    assert read_points(tmp_path / "a.csv", quantity="potential").conventions == CONVENTIONS


@pytest.mark.parametrize("name", ["points-v1.csv", "points-v1.gpkg", "points-v1.xlsx"])
def test_version_1_opens(name):
    points = read_points(FIXTURES / name, quantity="potential")
    assert (points["value"][0], points.height[0], points.unit("value")) == (
        62636856.1234,
        100,
        "m2/s2",
    )
    assert points.conventions == CONVENTIONS


def test_a_newer_or_stale_sidecar(tmp_path):
    shutil.copy(FIXTURES / "points-v1.csv", tmp_path / "a.csv")
    sidecar = json.loads((FIXTURES / "points-v1.csv.json").read_text())
    (tmp_path / "a.csv.json").write_text(json.dumps(sidecar | {"version": 2}))
    with pytest.raises(InputError, match="newer geoidkit"):
        read_points(tmp_path / "a.csv", required=())
    (tmp_path / "a.csv.json").write_text(json.dumps(sidecar))
    (tmp_path / "a.csv").write_text("lat,lon,dg\n1,2,3\n")
    with pytest.warns(GeoidkitWarning, match="other columns"):
        assert read_points(tmp_path / "a.csv").conventions == Conventions()


def test_a_newer_geopackage_is_refused(tmp_path):
    content = (FIXTURES / "points-v1.gpkg").read_bytes()
    (tmp_path / "a.gpkg").write_bytes(
        content.replace(b'geoidkit_version">1', b'geoidkit_version">2')
    )
    with pytest.raises(InputError, match="newer geoidkit"):
        read_points(tmp_path / "a.gpkg", required=())


def test_rows_are_repeated_and_a_clash_keeps_both(tmp_path):
    text = "Title\nname;lat;lon;Geoid\n007;45,50;3,0;1\nA, B;-1°30';2;\n"
    out = rewritten(tmp_path, text, geoid=[1.5, 2.5])
    assert rows_of(out) == [
        ["name", "lat", "lon", "Geoid_input", "geoid"],
        ["007", "45.50", "3.0", "1", "1.5"],
        ["A, B", "-1°30'", "2", "", "2.5"],
    ]
    assert read_points(out, quantity="geoid")["value"].tolist() == [1.5, 2.5]


def test_formulas_are_disarmed_and_signed_values_are_not(tmp_path):
    formulas = ["=1+1", "+cmd|'/c calc'!A0", "-2+3", "@SUM(A1)", " =A1", "\t=A1", "-A1"]
    values = ["-12.5", "+3", "-1.5e-3", "-45°30'12.5\"", "-45 30 12", "-", "<b>x</b>"]
    write(Table({"=head": formulas, "values": values}), tmp_path / "a.csv")
    header, *rows = rows_of(tmp_path / "a.csv")
    assert header == ["'=head", "values"]
    assert rows == [["'" + x, y] for x, y in zip(formulas, values, strict=True)]


@given(
    st.lists(st.text("ab Ї,;|\"'\n#%1.", min_size=1).map(lambda x: x + "z"), min_size=1, max_size=4)
)
def test_any_names_come_back(tmp_path, names):
    places = np.arange(len(names)) + 0.5
    write(Table({"id": names, "lat": places, "lon": places}), tmp_path / "a.csv")
    assert [row[0] for row in rows_of(tmp_path / "a.csv")[1:]] == names
    assert read_points(tmp_path / "a.csv", required=()).source.columns["id"].tolist() == names


def test_grid_and_chart(tmp_path):
    nodes = Nodes.covering("10/11/40/41", 1)
    write(Grid(nodes, {"geoid": np.array([[1.0, 2], [3, np.nan]])}), tmp_path / "g.csv")
    assert (tmp_path / "g.csv").read_text().split() == [
        *("latitude,longitude,geoid", "41,10,1", "41,11,2", "40,10,3", "40,11,")
    ]
    write(Chart("", np.arange(2), {"a": np.array([1e-9, 2])}, x_label="degree"), tmp_path / "c.csv")
    assert (tmp_path / "c.csv").read_text().split() == ["degree,a", "0,1e-09", "1,2"]


def test_ogrinfo_reads_the_geopackage(tmp_path, program):
    text = "fid,name,lat,lon,h,H\n7,007,45.5,350,150.5,100\n7,Київ,-1.5,2,,1\n"
    out = rewritten(tmp_path, text, "out.gpkg", geoid=[50.5, np.nan], flag=["", "outside"])
    done = subprocess.run([program("ogrinfo"), "-al", out], capture_output=True, encoding="utf-8")
    assert done.stderr == ""
    for line in (
        *("POINT (-10 45.5)", "POINT (2.0 -1.5)", "geoid (Real) = 50.5", "geoid (Real) = (null)"),
        *("name (String) = 007", "name (String) = Київ", "flag (String) = outside"),
        *("tide_system=unknown", 'units={"geoid": "m"}'),
    ):
        assert line.replace(".0 ", " ") in done.stdout.replace(".0 ", " ")
    points = read_points(out, required=("ellipsoidal-height",), keep_incomplete=False, optional=())
    assert points["ellipsoidal-height"].tolist() == [150.5]


@pytest.mark.parametrize("share", [0.1, 0.7, 0.99])
@pytest.mark.parametrize("name", ["a.csv", "a.gpkg", "a.xlsx"])
def test_a_disk_that_fills_leaves_the_earlier_file(tmp_path, name, share):
    resource = pytest.importorskip("resource")
    places = np.linspace(0, 80, 5000)
    points = Points(places, places, None, {"geoid": places})
    write(points, tmp_path / name)
    earlier, limits = (tmp_path / name).read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(share * len(earlier)), limits[1]))
    try:
        with pytest.raises(InputError, match="could not be written"):
            write(points, tmp_path / name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (tmp_path / name).read_bytes() == earlier


@pytest.mark.parametrize("extension", ["gpkg", "shp", "geojson", "fgb"])
def test_layers_in_lambert_93_with_heights_in_their_geometry(tmp_path, program, extension):
    (tmp_path / "a.csv").write_text("x,y,z,FAA\n3.25,45.5,812.5,-7.25\n")
    layer = tmp_path / f"b.{extension}"
    options = "X_POSSIBLE_NAMES=x Y_POSSIBLE_NAMES=y Z_POSSIBLE_NAMES=z KEEP_GEOM_COLUMNS=NO"
    words = [word for option in options.split() for word in ("-oo", option)]
    crs = ["-s_srs", "EPSG:4326", "-t_srs", "EPSG:2154"]
    subprocess.run([program("ogr2ogr"), layer, tmp_path / "a.csv", *words, *crs], check=True)
    points = read_points(layer, quantity="gravity-anomaly")
    found = points.latitude[0], points.longitude[0], points.height[0], points["value"][0]
    assert found == pytest.approx((45.5, 3.25, 812.5, -7.25), abs=1e-8)


@pytest.mark.parametrize(
    ("geometry", "extra", "message"),
    [
        ({"type": "LineString", "coordinates": [[0, 0], [1, 1]]}, {}, "no layer of points"),
        ({"type": "Point", "coordinates": [7e5, 66e5]}, {}, "--input-crs"),
        ({"type": "Point", "coordinates": [3, 45]}, {"crs": {"type": "link"}}, "not followed"),
    ],
)
def test_layers_that_are_refused(tmp_path, geometry, extra, message):
    feature = {"type": "Feature", "properties": {}, "geometry": geometry}
    document = {"type": "FeatureCollection", "features": [feature], **extra}
    (tmp_path / "a.geojson").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        read_points(tmp_path / "a.geojson", required=())


FIELDS = {
    "name": ["12.10", "007", None],
    "note": ["=1+1", "", None],
    "count": [3, None, 5],
    "serial": [2**60 + 1, None, 7],
    "checked": [True, None, False],
    "sound": [True, False, True],
    "day": ["2024-02-29", None, "1999-12-31"],
    "seen": ["2024-02-29T10:00:00.250+02:00", None, "2024-03-01T00:00:00Z"],
    "weight": [0.1, None, 2.0],
}


@pytest.fixture
def layer(tmp_path):
    """A GeoJSON layer with Z, in Lambert-93 with heights above the ellipsoid."""
    features = [
        {
            "type": "Feature",
            "properties": {name: values[k] for name, values in FIELDS.items()},
            "geometry": {"type": "Point", "coordinates": [7e5 + k / 3, 6.5e6 + k / 7, 500.5 + k]},
        }
        for k in range(3)
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:2154"}}
    path = tmp_path / "layer.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path


def raw_layer(path):
    about, _, geometries, fields = pyogrio.raw.read(path, datetime_as_string=True)
    typed = zip(about["fields"], about["dtypes"], fields, strict=True)
    return about["crs"], list(geometries), {name: (t, str(x.tolist())) for name, t, x in typed}


@pytest.mark.filterwarnings("ignore::geoidkit.GeoidkitWarning")
def test_a_layer_keeps_its_crs_its_z_and_its_fields(tmp_path, layer):
    first, second = tmp_path / "a.gpkg", tmp_path / "b.gpkg"
    geoidkit.convert_heights(layer, geoid="egm96", output=first)
    geoidkit.synthesize("geoid", model="egm96", points=first, output=second)
    crs, geometries, fields = raw_layer(layer)
    for path in (first, second):
        found = raw_layer(path)
        assert found[:2] == (crs, geometries)
        assert {name: found[2][name] for name in fields} == fields
        assert {"lat", "lon", "z"} <= found[2].keys() and "geometry_z" not in found[2]
    with closing(sqlite3.connect(second)) as database:
        assert [x for (x,) in database.execute("select serial from b")] == FIELDS["serial"]
    back = geoidkit.convert_heights(first, geoid="egm96", to="ellipsoidal").data
    assert back["ellipsoidal-height"] == pytest.approx([500.5, 501.5, 502.5])


def test_points_that_were_moved_do_not_keep_their_old_coordinates(tmp_path, layer):
    points = read_points(layer, required=())
    write(replace(points, latitude=points.latitude + 1), tmp_path / "a.gpkg")
    assert read_points(tmp_path / "a.gpkg", required=()).latitude == pytest.approx(
        points.latitude + 1
    )


@pytest.mark.filterwarnings("ignore::geoidkit.GeoidkitWarning")
@pytest.mark.parametrize("crs", ["EPSG:2263", "EPSG:2263+6360"])
def test_a_table_keeps_its_input_crs(tmp_path, crs):
    (tmp_path / "a.csv").write_text(
        "name,easting,northing,height (ft)\n12.10,1000000.125,200000.5,100\n"
    )
    options = {"geoid": "egm96", "to": "ellipsoidal"}
    first = geoidkit.convert_heights(
        tmp_path / "a.csv", input_crs=crs, output=tmp_path / "a.gpkg", **options
    )
    stated, [geometry], fields = raw_layer(tmp_path / "a.gpkg")
    assert pyproj.CRS(stated) == pyproj.CRS(crs)
    assert struct.unpack("<2d", geometry[5:]) == (1000000.125, 200000.5)
    assert fields["name"] == ("object", "['12.10']")
    back = geoidkit.convert_heights(tmp_path / "a.gpkg", geoid="egm96").data
    assert back["physical-height"] == pytest.approx(30.48, abs=1e-3)
    assert back.latitude == pytest.approx(first.data.latitude, abs=1e-10)


@pytest.mark.filterwarnings("ignore::geoidkit.GeoidkitWarning")
def test_a_workbook_has_typed_cells_and_its_conventions(tmp_path, layer):
    out = tmp_path / "a.xlsx"
    result = geoidkit.convert_heights(
        layer, geoid="egm96", tide_system="zero-tide", output=out
    ).data
    header, *rows = openpyxl.load_workbook(out)["points"].iter_rows()
    cells = {title.value: [row[k] for row in rows] for k, title in enumerate(header)}
    for name in ("name", "count", "checked", "sound", "weight"):
        assert [cell.value for cell in cells[name]] == FIELDS[name]
    assert (cells["note"][0].value, cells["note"][0].data_type) == ("=1+1", "s")
    assert (cells["serial"][0].value, cells["day"][0].is_date) == (str(2**60 + 1), True)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        back = read_points(out, required=("physical-height",), optional=())
    assert back["physical-height"] == pytest.approx(result["physical-height"], abs=1e-10)
    assert back.conventions_of("physical-height") == result.conventions_of("physical-height")


def test_more_rows_than_excel_holds_are_refused(tmp_path):
    with pytest.raises(InputError, match="1,048,575 rows"):
        write(Points(np.zeros(1 << 20), np.zeros(1 << 20)), tmp_path / "a.xlsx")
