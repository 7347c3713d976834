"""Real SARAL heights against a ship's gravity and DGFI-TUM's topography."""

import numpy as np
import pytest

import geoidkit
from geoidkit.io.reading import reader_for
from geoidkit.io.sources import sources_in

AROUND_THE_SHIP = {"region": "-34/-25/-28.5/-8.5", "spacing": "2m", "land_model": "normal"}


@pytest.fixture(scope="module")
def passes(data):
    archive = data / "south_atlantic/SSH_passes.tar.xz"
    return [reader_for(source, "altimetry").read(source, {}) for source in sources_in([archive])]


def test_topography(data, passes):
    model = data / "models/TIM_R6.gfc.xz"
    result = geoidkit.sst(
        passes, model=model, region="-34/0/-33/0", spacing="10m", filter_width=160
    )
    longitude, latitude, topography, _ = np.loadtxt(
        data / "south_atlantic/dot_cell_means.csv", delimiter=",", skiprows=1, unpack=True
    )
    assert result.summary["heights_read"] == 525_941
    assert np.std(geoidkit.sample_grid(result.data, latitude, longitude) - topography) < 0.017


@pytest.mark.parametrize(("model", "limit"), [("models/TIM_R6.gfc.xz", 5.5), (None, 2.59)])
def test_gravity(data, passes, model, limit):
    model = data / model if model else "egm2008"  # which alone gives 2.60
    anomaly = geoidkit.marine_gravity(passes, model=model, **AROUND_THE_SHIP).data
    longitude, latitude, ship = np.loadtxt(data / "south_atlantic/ship_03.txt", unpack=True)
    assert np.std(geoidkit.sample_grid(anomaly, latitude, longitude) - ship) < limit
