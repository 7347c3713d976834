import csv
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

import geoidkit
from geoidkit import Grid, InputError, Nodes, Points, write

pytestmark = pytest.mark.filterwarnings("ignore::geoidkit.GeoidkitWarning")

TIDES = st.sampled_from(["tide-free", "zero-tide", "mean-tide"])
ELLIPSOIDS = st.sampled_from(["WGS84", "GRS80", "TOPEX"])


def by_proj(raster, latitude, longitude, height):
    pipeline = (
        "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad "
        f'+step +proj=vgridshift +grids="{raster}"'
    )
    return Transformer.from_pipeline(pipeline).transform(longitude, latitude, height)[2]


@pytest.mark.parametrize("extension", ["tif", "gtx"])
@pytest.mark.parametrize("west", [1, 178])
def test_it_agrees_with_proj_on_a_rough_geoid(tmp_path, table, extension, west):
    random, nodes = np.random.default_rng(0), Nodes.covering((west, west + 4, 45, 48), 0.1)
    raster = tmp_path / f"geoid.{extension}"
    write(Grid(nodes, {"geoid": random.uniform(40, 50, nodes.shape)}), raster)
    latitude, longitude, height = random.uniform([45, west, 0], [48, west + 4, 3000], (200, 3)).T
    longitude = (longitude + 180) % 360 - 180
    result = geoidkit.convert_heights(table("lat,lon,h", latitude, longitude, height), geoid=raster)
    expected = by_proj(raster, latitude, longitude, height)
    assert result.data["physical-height"] == pytest.approx(expected, abs=1e-5)


def test_it_agrees_with_cct_on_kartverket_s_geoid(data, program, table):
    raster = data / "formats/no_kv_arcgp-2006-sk.tif"
    latitude, longitude = np.random.default_rng(1).uniform([77, 12], [80, 25], (50, 2)).T
    lines = "".join(f"{x} {y} 100 0\n" for x, y in zip(longitude, latitude, strict=True))
    command = [program("cct"), "-d", "6", "+proj=vgridshift", f"+grids={raster}", "+multiplier=1"]
    printed = subprocess.run(
        command, input=lines, capture_output=True, text=True, check=True
    ).stdout
    points = table("lat,lon,height", latitude, longitude, [100] * 50)
    result = geoidkit.convert_heights(points, geoid=raster, to="ellipsoidal")
    expected = np.loadtxt(printed.splitlines())[:, 2]
    assert result.data["ellipsoidal-height"] == pytest.approx(expected, abs=1e-5)


def test_every_row_is_repeated_and_those_without_a_result_are_flagged(cli, tmp_path, geoid, table):
    points = table(
        "name,lat,lon,h,note",
        ["007", "Ґанок", "C", "D"],
        [46, 50, 45.25, 46],
        [3, 3, 1.25, 3],
        [500, 500, 500, ""],
        "abcd",
    )
    write(geoid, raster := tmp_path / "geoid.tif")
    run = cli("convert-heights", points, "--geoid", raster, "-o", tmp_path / "out.csv", "--json")
    assert [run.summary[k] for k in ("converted", "outside", "beside_nodata", "missing")] == [1] * 4
    with (tmp_path / "out.csv").open(encoding="utf-8") as stream:
        rows = [
            (r["name"], r["note"], r["flag"], r["physical-height"]) for r in csv.DictReader(stream)
        ]
    assert rows[1:] == [
        ("Ґанок", "b", "outside", ""),
        ("C", "c", "nodata", ""),
        ("D", "d", "missing", ""),
    ]
    assert rows[0][:3] == ("007", "a", "ok")
    assert float(rows[0][3]) == pytest.approx(451.1, abs=1e-4)
    back = geoidkit.convert_heights(tmp_path / "out.csv", geoid=raster, to="ellipsoidal")
    assert back.data["ellipsoidal-height"][0] == pytest.approx(500, abs=1e-4)


def test_mean_tide_heights_differ_by_the_tide_less_the_crust_s_share(geoid):
    point = Points(np.array([46.0]), np.array([3.0]), np.array([500.0]))
    free, mean = (
        geoidkit.convert_heights(point, geoid=geoid, tide_system=system).data["physical-height"][0]
        for system in ("tide-free", "mean-tide")
    )
    legendre = 1.5 * np.sin(np.radians(46)) ** 2 - 0.5
    assert mean - free == pytest.approx(0.198 * (1 + 0.3 - 0.608) * legendre, abs=2e-4)


def test_heights_above_topex_are_lowered(geoid):
    point = Points(np.array([46.0]), np.array([3.0]), np.array([500.0]))
    result = geoidkit.convert_heights(point, geoid=geoid, input_ellipsoid="TOPEX")
    assert result.data["physical-height"][0] == pytest.approx(451.1 - 0.707, abs=1e-3)


@given(first=TIDES, second=TIDES, ellipsoid=ELLIPSOIDS, height=st.floats(-400, 8000))
def test_there_and_back(geoid, first, second, ellipsoid, height):
    point = Points(np.array([47.03]), np.array([2.51]), np.array([height]))
    there = geoidkit.convert_heights(
        point, geoid=geoid, input_tide_system=first, input_ellipsoid=ellipsoid, tide_system=second
    ).data
    physical = replace(point, height=there["physical-height"], conventions=there.conventions)
    back = geoidkit.convert_heights(physical, geoid=geoid, to="ellipsoidal", tide_system=first).data
    assert back["ellipsoidal-height"][0] == pytest.approx(height, abs=1e-6)


@pytest.mark.parametrize(
    ("band", "factor", "cause"),
    [
        ("gravity-anomaly", 1, "holds gravity-anomaly"),
        ("sst", 0.01, "holds sst"),
        ("value", 20, "not a geoid"),
    ],
)
def test_a_raster_that_is_not_a_geoid_is_refused(geoid, table, band, factor, cause):
    with pytest.raises(InputError, match=cause):
        raster = Grid(geoid.nodes, {band: factor * geoid.values})
        geoidkit.convert_heights(table("lat,lon,h", [46], [3], [500]), geoid=raster)


def test_unlabelled_gravity_is_told_from_a_geoid_by_its_roughness(table):
    nodes = Nodes.covering("2/4/45/47", 0.02)
    anomalies = Grid(nodes, {"value": 30 * np.sin(20 * nodes.coordinates()[0])})
    with pytest.raises(InputError, match="too rough"):
        geoidkit.convert_heights(table("lat,lon,h", [46], [3], [500]), geoid=anomalies)


@pytest.mark.parametrize(("surface", "column"), [(None, "geoid"), ("quasigeoid", "height-anomaly")])
def test_a_model_is_summed_at_each_point(tmp_path, table, surface, column):
    path = table("lat,lon,h", [45.83, 27.99, 10], [6.86, 86.93, 10], [4860, 8820, ""])
    result = geoidkit.convert_heights(
        path, geoid="egm96", surface=surface, output=tmp_path / "a.csv"
    )
    expected = geoidkit.synthesize(column, model="egm96", points=path).data[column][:2]
    assert result.data["physical-height"][:2] == pytest.approx([4860, 8820] - expected, abs=1e-6)
    assert result.data["flag"].tolist() == ["ok", "ok", "missing"]
    assert len(result.warnings) == 1  # of the empty cell, and none of conventions
    back = geoidkit.convert_heights(
        tmp_path / "a.csv", geoid="egm96", surface=surface, to="ellipsoidal"
    )
    assert back.data["ellipsoidal-height"][:2] == pytest.approx([4860, 8820], abs=1e-5)


def test_a_model_s_file_is_told_from_a_raster(tmp_path, table):
    model = geoidkit.read_model("egm96", max_degree=20).in_tide_system("zero-tide")
    write(model, tmp_path / "a.gfc")
    result = geoidkit.convert_heights(
        table("lat,lon,h", [46], [3], [500]), geoid=tmp_path / "a.gfc"
    )
    assert result.summary["tide_system"] == "zero-tide"
    assert "set --input-tide-system." in result.warnings[-1]
