"""Synthesis against NGA, GeographicLib, ICGEM and PyHarm."""

import numpy as np
import pyharm
import pytest

import geoidkit
from geoidkit import GRS80, WGS84, Points


def at_points(quantities, latitude, longitude, height=None, **options):
    points = Points(np.asarray(latitude, float), np.asarray(longitude, float), height)
    return geoidkit.synthesize(quantities, points=points, **options).data


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


@pytest.fixture(scope="module")
def egm96(data):
    return geoidkit.read_model(data / "models/EGM96.gfc.xz")


@pytest.mark.parametrize("model", ["EGM96", "EGM2008"])
def test_geoid_heights_of_nga(data, model):
    truth = table(data / "truth/nga_test_points.csv")
    truth = truth[truth["model"] == model]
    result = at_points("geoid", truth["lat_deg"], truth["lon_deg"], model=model.lower())
    assert np.abs(result["geoid"] - truth["N_m"]).max() < 0.002


def test_egm2008_of_geographiclib_through_the_command_line(data, cli, tmp_path):
    limits = {
        "geoid": ("N", 1e-6),
        "gravity-anomaly": ("Dg01", 0.001),
        "deflection-north": ("xi", 1e-5),
        "deflection-east": ("eta", 1e-5),
    }
    source, output = data / "truth/egm2008_geographiclib.csv", tmp_path / "out.csv"
    cli("synthesize", *limits, "--points", source, "-o", output)
    result = table(output)
    for quantity, (column, limit) in limits.items():
        assert np.abs(result[quantity.replace("-", "")] - result[column]).max() < limit


@pytest.mark.parametrize("quantity", ["gravity", "gravitation", "potential"])
def test_grids_of_icgem(data, egm96, quantity):
    text = (data / f"truth/EGM96_{quantity}_ell.gdf").read_text().split("end_of_head")[1]
    truth = np.loadtxt(text.splitlines()[1:])[:, 2].reshape(19, 37)
    grid = geoidkit.synthesize(quantity, region="-180/180/-90/90", spacing=10, model=egm96).data
    assert np.abs(grid.values - truth).max() < 1e-3


def test_functionals_of_icgem_on_grs80(data, egm96):
    truth = table(data / "truth/EGM96_icgem_test_data.csv")
    columns = {
        "height-anomaly": "height_anomaly_ell",
        "gravity-anomaly": "gravity_anomaly_sa",
        "gravity-disturbance": "gravity_disturbance_sa",
        "tzz": "second_r_derivative",
    }
    where = (truth["latitude"], truth["longitude"])
    result = at_points(
        list(columns), *where, model=egm96, ellipsoid="GRS80", w0=GRS80.normal_potential
    )
    for quantity, column in columns.items():
        assert np.abs(result[quantity] - truth[column]).max() < 1e-3, quantity


@pytest.mark.parametrize("count", [40, 60_000], ids=["summed directly", "on shells"])
def test_potential_and_tensor_of_pyharm_at_mixed_heights(count):
    model, random = geoidkit.read_model("egm96", max_degree=180), np.random.default_rng(3)
    latitude, longitude = random.uniform(-90, 90, count), random.uniform(-180, 360, count)
    height = random.uniform(-400, 9000, count) + 250e3 * (np.arange(count) % 4 == 0)
    names = ["vxx", "vxy", "vxz", "vyy", "vyz", "vzz"]
    ours = at_points(["potential", *names], latitude, longitude, height, model=model)
    geocentric, radius = WGS84.to_geocentric(latitude[:40], height[:40])
    places = pyharm.crd.PointSctr.from_arrays(
        np.radians(geocentric), np.radians(longitude[:40]), radius
    )
    upper = np.triu_indices(181)
    peer = pyharm.shc.Shc.from_arrays(
        180, model.cosine.T[upper], model.sine.T[upper], model.gm, model.radius
    )
    assert np.abs(ours["potential"][:40] - pyharm.shs.point(places, peer, 180)).max() < 1e-5
    for name, truth in zip(names, pyharm.shs.point_grad2(places, peer, 180), strict=True):
        assert np.abs(ours[name][:40] - truth * 1e9).max() < 1e-6, name
