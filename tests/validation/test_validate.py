import csv
import sqlite3

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import geoidkit
from geoidkit import Grid, InputError, Nodes, read_grid, write

pytestmark = pytest.mark.filterwarnings("ignore::geoidkit.GeoidkitWarning")

RANDOM = np.random.default_rng(0)
LATITUDE, LONGITUDE = RANDOM.uniform([45.5, 1.5], [47.9, 4.9], (30, 2)).T
MISFITS = 0.2 + RANDOM.uniform(-0.03, 0.03, 30)
PHYSICAL = RANDOM.uniform(200, 1500, 30)


@pytest.fixture
def heights(saddle):
    return saddle(LATITUDE, LONGITUDE) + MISFITS


@pytest.fixture
def control(table, heights):
    return table("lat,lon,N", LATITUDE, LONGITUDE, heights)


@pytest.mark.parametrize("extension", ["tif", "gtx", "isg", "nc", "gri"])
def test_statistics_are_control_minus_raster_before_the_fit(
    cli, tmp_path, geoid, control, extension
):
    write(geoid, raster := tmp_path / f"geoid.{extension}")
    summary = cli("validate", raster, "--control", control, "--fit", "bias", "--json").summary
    expected = {
        "count": 30,
        "min": MISFITS.min(),
        "max": MISFITS.max(),
        "mean": MISFITS.mean(),
        "std": MISFITS.std(ddof=1),
        "rms": np.sqrt(np.mean(MISFITS**2)),
    }
    assert {key: summary[key] for key in expected} == pytest.approx(expected, abs=1e-4)
    assert summary["after_fit"]["rms"] == pytest.approx(MISFITS.std(), abs=1e-4)
    assert summary["leave_one_out"]["rms"] == pytest.approx(MISFITS.std() * 30 / 29, abs=1e-4)


def test_a_projected_raster_is_read_in_its_own_crs(saddle, control):
    nodes = Nodes(np.arange(6.8e6, 6.4e6, -2e3), np.arange(5e5, 9e5, 2e3), "EPSG:2154")
    raster = Grid(nodes, {"value": saddle(*nodes.coordinates())})
    result = geoidkit.validate(raster, control=control)
    assert result.data["residual"] == pytest.approx(MISFITS, abs=2e-4)


@pytest.mark.parametrize(
    "header", ["lat,lon,h,H", "lat,lon,ellipsoidal_height,orthometric_height", ""]
)
def test_control_may_hold_both_heights(geoid, table, heights, header):
    control = table(header, LATITUDE, LONGITUDE, PHYSICAL + heights, PHYSICAL)
    assert geoidkit.validate(geoid, control=control).data["residual"] == pytest.approx(MISFITS)


def test_every_row_comes_back_with_its_flag(cli, tmp_path, geoid, table, heights):
    heights[3] += 0.5
    control = table(
        "name,lat,lon,N",
        [f"P{i}" for i in range(33)],
        [*LATITUDE, 50, 45.25, 46],
        [*LONGITUDE, 3, 1.25, 3],
        [*heights, 48, 48, ""],
    )
    write(geoid, raster := tmp_path / "geoid.tif")
    run = cli("validate", raster, "--control", control, "-o", tmp_path / "out.csv", "--json")
    counts = [
        run.summary[key] for key in ("count", "outliers", "outside", "beside_nodata", "missing")
    ]
    assert counts == [30, 1, 1, 1, 1]
    assert run.summary["max"] > 0.6 > run.summary["without_outliers"]["max"]
    assert run.summary["outlier_points"][0]["id"] == "P3"
    with (tmp_path / "out.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    flagged = {row["name"]: row["flag"] for row in rows if row["flag"] != "ok"}
    assert flagged == {"P3": "outlier", "P30": "outside", "P31": "nodata", "P32": "missing"}


def test_the_hybrid_surface_passes_through_tilted_control(cli, tmp_path, geoid, table, saddle):
    def truth(latitude, longitude):
        return saddle(latitude, longitude) - 0.5 + 0.04 * latitude - 0.02 * longitude

    control = table("lat,lon,N", LATITUDE, LONGITUDE, truth(LATITUDE, LONGITUDE))
    write(geoid, raster := tmp_path / "geoid.tif")
    command = "validate", raster, "--control", control, "--fit", "plane"
    cli(*command, "-o", tmp_path / "a.tif")
    cli(
        *command,
        "-o",
        tmp_path / "b.gpkg",
        "--hybrid",
        tmp_path / "b.gtx",
        "--report",
        tmp_path / "b.html",
    )
    for name in ("a.tif", "b.gtx"):
        errors = read_grid(tmp_path / name).values - truth(*geoid.nodes.coordinates())
        assert np.nanmax(np.abs(errors)) < 1e-4
        assert np.isnan(errors).sum() == 1
    database = sqlite3.connect(tmp_path / "b.gpkg")
    (layer,) = database.execute("select table_name from gpkg_contents").fetchone()
    assert database.execute(f'select count(residual) from "{layer}"').fetchone() == (30,)
    database.close()
    assert "left out of the fit" in (tmp_path / "b.html").read_text(encoding="utf-8")


def test_the_control_s_tide_system_and_ellipsoid_are_converted(tmp_path, geoid, table, saddle):
    sine = np.sin(np.radians(LATITUDE))
    mean_tide = -0.198 * 1.3 * (1.5 * sine**2 - 0.5)
    on_topex = 0.700 + 0.0137 * sine**2
    control = table(
        "lat,lon,N", LATITUDE, LONGITUDE, saddle(LATITUDE, LONGITUDE) + mean_tide + on_topex
    )
    stated = {"input_tide_system": "mean-tide", "input_ellipsoid": "TOPEX"}
    result = geoidkit.validate(geoid, control=control, output=tmp_path / "hybrid.tif", **stated)
    assert result.summary["rms"] < 5e-4
    assert result.data.conventions.tide_system == "mean-tide"
    assert geoidkit.validate(result.data, control=control, **stated).summary["rms"] < 2e-4
    assert "--input-tide-system" in geoidkit.validate(geoid, control=control).warnings[-1]


@pytest.mark.parametrize(
    ("factor", "cause"),
    [(100, "centimetres"), (1000, "millimetres"), (3.28084, "feet"), (-1, "sign")],
)
def test_wrong_units_are_refused(geoid, table, heights, factor, cause):
    with pytest.raises(InputError, match=cause):
        geoidkit.validate(geoid, control=table("lat,lon,N", LATITUDE, LONGITUDE, factor * heights))


def test_swapped_coordinates_and_too_few_points_are_explained(geoid, table, heights):
    with pytest.raises(InputError, match="swapped"):
        geoidkit.validate(geoid, control=table("lat,lon,N", LONGITUDE, LATITUDE, heights))
    with pytest.raises(InputError, match="at least 7 points"):
        few = table("lat,lon,N", LATITUDE[:5], LONGITUDE[:5], heights[:5])
        geoidkit.validate(geoid, control=few, fit="7")


def test_gravity_and_deflections_come_from_the_band(geoid, table, saddle):
    values = saddle(LATITUDE, LONGITUDE) - 48
    names = ("gravity-anomaly", "deflection-north", "deflection-east")
    raster = Grid(geoid.nodes, {name: geoid.values - 48 + i for i, name in enumerate(names)})
    control = table(
        "lat,lon,anomaly,xi,eta", LATITUDE, LONGITUDE, values + 3, values + 3, values + 3
    )
    summaries = [geoidkit.validate(raster, control=control, band=name).summary for name in names]
    assert [each["mean"] for each in summaries] == pytest.approx([3, 2, 1])
    assert [each["unit"] for each in summaries] == ["mGal", "arcsec", "arcsec"]
    with pytest.raises(InputError, match="m/s²"):
        geoidkit.validate(
            raster, control=table("lat,lon,anomaly", LATITUDE, LONGITUDE, values * 1e-5)
        )


def test_a_peer_s_geoid_in_auvergne(data):
    raster, control = data / "auvergne/cshsoft_result.xyz", data / "auvergne/gnss.dat"
    summary = geoidkit.validate(raster, control=control, fit="4").summary
    assert summary["count"] == 75
    # Its authors give 3.3 cm, and 2.6 cm after the fit.
    assert summary["std"] == pytest.approx(0.033, abs=0.001)
    assert summary["after_fit"]["std"] == pytest.approx(0.026, abs=0.001)


def test_a_ship_line_against_scipy(data):
    ship = data / "south_atlantic/ship_03.txt"
    longitude, latitude, observed = np.loadtxt(ship).T
    nodes = Nodes.covering("-40/5/-40/5", 0.25)
    values = 20 * np.sin(nodes.coordinates()[0]) * np.cos(nodes.coordinates()[1])
    expected = observed - RegularGridInterpolator((nodes.y, nodes.x), values)(
        (latitude, longitude - 360)
    )
    summary = geoidkit.validate(Grid(nodes, {"gravity-anomaly": values}), control=ship).summary
    assert (summary["count"], summary["std"]) == pytest.approx(
        (observed.size, expected.std(ddof=1))
    )


def test_sst_and_a_cruise_across_the_date_line(data):
    nodes = Nodes.covering("0/360/-80/80", 5)
    topography = data / "south_atlantic/dot_cell_means.csv"
    summary = geoidkit.validate(
        Grid(nodes, {"sst": np.zeros(nodes.shape)}), control=topography
    ).summary
    assert summary["mean"] == pytest.approx(
        np.genfromtxt(topography, delimiter=",", names=True)["dot"].mean()
    )
    cruise = data / "formats/dme28.m77t"
    with cruise.open() as stream:
        observed = [
            float(r["FREEAIR"]) for r in csv.DictReader(stream, delimiter="\t") if r["FREEAIR"]
        ]
    flat = Grid(nodes, {"gravity-anomaly": np.zeros(nodes.shape)})
    summary = geoidkit.validate(flat, control=cruise).summary
    assert (summary["count"], summary["mean"]) == pytest.approx((len(observed), np.mean(observed)))


def test_a_model_s_n_beside_h_and_big_h_is_not_taken_for_control(geoid, table, heights):
    control = table("lat,lon,h,H,N", LATITUDE, LONGITUDE, PHYSICAL + heights, PHYSICAL, heights - 1)
    assert geoidkit.validate(geoid, control=control).data["residual"] == pytest.approx(MISFITS)
