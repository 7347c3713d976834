"""One rule in every tool: an option wins over a file with a warning, and fills what is unstated."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import geoidkit
from geoidkit import TOPEX, WGS84, Conventions, Grid, Nodes, Points

pytestmark = pytest.mark.filterwarnings("ignore::geoidkit.GeoidkitWarning")

FIXTURES = Path(__file__).parents[1] / "fixtures"
NODES = Nodes.covering("0/3/-1/1", 0.1)
ON_WGS84 = Conventions(ellipsoid=WGS84, tide_system="mean-tide")
ON_TOPEX = replace(ON_WGS84, ellipsoid=TOPEX)
SMALLER = 0.7  # m: TOPEX's equatorial radius is 6 378 136.3
FLAT = {"model": "normal", "zero_degree": "none", "spacing": 0.25, "filter_width": 50}
GEOID = Grid(NODES, {"geoid": np.full(NODES.shape, 10.0)}, ON_WGS84)


def sea(conventions, height=1.0):
    return Grid(NODES, {"ssh": np.full(NODES.shape, height)}, conventions)


def point(conventions):
    return Points(np.zeros(1), np.ones(1), np.full(1, 100.0), conventions=conventions)


def sst(conventions, **options):
    result = geoidkit.sst(sea(conventions), **FLAT, **options)
    return result, np.nanmean(result.data.values) - 1


def convert_heights(conventions, **options):
    result = geoidkit.convert_heights(point(conventions), geoid=GEOID, **options)
    return result, result.data["physical-height"][0] - 90


def synthesize(conventions, **options):
    result = geoidkit.synthesize("gravity", points=point(conventions), model="normal", **options)
    at_100_m = WGS84.normal_gravity(0.0, 100.0) * 1e5
    return result, (at_100_m - result.data["gravity"][0]) / 0.3088  # the free-air gradient


@pytest.mark.parametrize("run", [sst, convert_heights, synthesize])
@pytest.mark.parametrize(
    ("stated", "given", "shift", "warns"),
    [
        (ON_WGS84, None, 0, False),
        (ON_TOPEX, None, -SMALLER, False),
        (Conventions(), "TOPEX", -SMALLER, False),
        (ON_TOPEX, "topex", -SMALLER, False),
        (ON_WGS84, "TOPEX", -SMALLER, True),
        (ON_TOPEX, "WGS84", 0, True),
    ],
)
def test_the_inputs_ellipsoid(run, stated, given, shift, warns):
    result, found = run(stated, input_ellipsoid=given)
    assert found == pytest.approx(shift, abs=0.005)
    assert any("but --input-ellipsoid" in text for text in result.warnings) == warns


def test_among_several_inputs_the_option_is_for_those_that_state_nothing():
    inputs = [sea(ON_WGS84), sea(Conventions(), 1 + SMALLER)]
    result = geoidkit.sst(inputs, input_ellipsoid="TOPEX", **FLAT)
    assert np.nanmax(np.abs(result.data.values - 1)) < 0.001
    assert any("only for the inputs that state none" in text for text in result.warnings)


def test_a_models_tide_system_can_be_overridden():
    job = {"points": point(ON_WGS84), "model": "egm96", "tide_system": "mean-tide"}
    as_stated = geoidkit.synthesize("height-anomaly", **job).data["height-anomaly"]
    result = geoidkit.synthesize("height-anomaly", model_tide_system="mean-tide", **job)
    assert as_stated - result.data["height-anomaly"] == pytest.approx(1.3 * 0.099, abs=0.001)
    assert any("states tide-free, but --model-tide-system" in text for text in result.warnings)


@pytest.mark.parametrize("ending", [".csv", ".gpkg"])
def test_each_column_of_heights_keeps_its_own_conventions_in_a_file(tmp_path, ending):
    (tmp_path / "gnss.csv").write_text("lat,lon,h\n0,1,100\n")
    first = tmp_path / f"first{ending}"
    stated = {"input_ellipsoid": "TOPEX", "input_tide_system": "mean-tide"}
    geoidkit.synthesize(
        "geoid", points=tmp_path / "gnss.csv", model="egm96", output=first, input_ellipsoid="TOPEX"
    )
    assert geoidkit.read_points(first, required=()).conventions_of("height").ellipsoid == TOPEX
    direct = geoidkit.convert_heights(tmp_path / "gnss.csv", geoid=GEOID, **stated).data
    chained = geoidkit.convert_heights(first, geoid=GEOID).data
    assert chained["physical-height"] == pytest.approx(direct["physical-height"], abs=1e-4)
    assert direct["physical-height"] == pytest.approx(90 - SMALLER, abs=1e-3)


@pytest.mark.parametrize("name", ["columns-v1.csv", "columns-v1.gpkg"])
def test_stored_conventions_of_columns_still_open(name):
    points = geoidkit.read_points(FIXTURES / name, quantity="geoid")
    assert points.conventions_of("height").ellipsoid == TOPEX
    assert points.conventions_of("value").ellipsoid == WGS84
