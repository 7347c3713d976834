"""Layout, kriging, blunders, the taper rule, continuation and the reduction of gravity."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoidkit import GRS80, WGS84, GravityModel, Nodes, Targets, read_model, unit_vectors
from geoidkit.numerics.lattices import cell_sides
from geoidkit.regional.continuation import ContinuationLevel
from geoidkit.regional.error_spectra import ErrorSpectra
from geoidkit.regional.gravity_data import DataLayout, atmospheric_correction, free_air_anomaly
from geoidkit.regional.kriging import Kriging, find_blunders


def survey(count, seed=0):
    random = np.random.default_rng(seed)
    latitude, longitude = random.uniform(45, 46, count), random.uniform(179.5, 180.5, count)
    return unit_vectors(latitude, longitude), 30 * np.sin(12 * latitude) * np.cos(9 * longitude)


def test_kriging_equals_the_dense_solution():
    places, values = survey(12)
    targets, length = survey(5, seed=1)[0], 0.004

    def covariance(first, second):
        ratio = np.linalg.norm(first[:, None] - second, axis=-1) / length
        return (1 + ratio) * np.exp(-ratio)

    weights = np.linalg.solve(covariance(places, places) + 0.01 * np.eye(12), values)
    found = Kriging(places, values, np.zeros(12), False, length, 0.01).at(targets, 24)
    np.testing.assert_allclose(found, covariance(targets, places) @ weights, atol=1e-8)


@pytest.mark.parametrize("size", [25, 130, 900])
def test_blunders_are_found_and_good_values_kept(size):
    """Rates over many surveys, since a point at the edge may have few neighbours to go by."""
    missed = lost = 0
    for seed in range(40):
        places, values = survey(1500, seed)
        random, count = np.random.default_rng(seed), 1 + seed % 8
        values = values + random.normal(0, 0.7, values.size)
        values[:count] += size * random.choice([-1, 1], count)
        rejected = find_blunders(places, values, np.zeros(values.size), 4e-4, 6.0)
        missed, lost = missed + (~rejected[:count]).sum(), lost + rejected[count:].sum()
    assert missed == 0
    assert lost < 2e-4 * 40 * 1500


@given(st.floats(-80, 75), st.floats(-360, 350), st.sampled_from([1 / 120, 1 / 30, 0.02, 0.25]))
def test_a_rounded_lattice_with_gaps_is_recognised(south, west, step):
    rows, columns = np.mgrid[:20, :30].reshape(2, -1)[:, np.arange(600) % 7 > 0]
    layout = DataLayout.of(np.round(south + step * rows, 5), np.round(west + step * columns, 5))
    assert layout.lattice
    assert layout.steps == pytest.approx((step, step), abs=2e-6)
    assert layout.result_nodes(None, None).shape == (20, 30)


@given(st.floats(-85, 80), st.floats(-180, 180), st.floats(0.05, 5), st.integers(5, 3000))
def test_the_default_grid_holds_scattered_data(south, west, size, count):
    latitude, longitude = np.random.default_rng(count).uniform(0, size, (2, count))
    latitude, longitude = south + latitude, (west + longitude + 180) % 360 - 180
    nodes = DataLayout.of(latitude, longitude).result_nodes(None, None)
    assert nodes.region.padded(1e-6).contains(latitude, longitude).all()
    assert nodes.region.east - nodes.region.west < size + 0.6


def test_the_taper_follows_the_models_errors_and_the_extent(data):
    grace, egm96, egm2008, goce = (
        ErrorSpectra.of(read_model(data / "models" / f"{name}.gfc.xz"))
        for name in ("GGM05S", "EGM96", "EGM2008_360", "TIM_R6")
    )
    ends = [spectra.taper(20)[1] for spectra in (egm96, egm2008, grace, goce)]
    assert ends == sorted(set(ends))
    assert egm2008.taper(1.5) == (120, 240)
    assert goce.taper(0.2)[1] <= 300
    assert ErrorSpectra.of(GravityModel.normal(WGS84)).taper(5) is None


@pytest.mark.parametrize("name", ["GGM05S", "EGM2008_360"])
def test_without_sigmas_the_taper_is_much_the_same(data, name):
    model = read_model(data / "models" / f"{name}.gfc.xz")
    stated, typical = (ErrorSpectra.of(m) for m in (model, replace(model, cosine_error=None)))
    assert stated.from_sigmas and not typical.from_sigmas
    assert typical.taper(10) == pytest.approx(stated.taper(10), rel=0.15)


def test_continuation_of_a_wave_over_hills():
    """Δg = cos kx exp(−kz) has ζ = Δg/(kγ); G₁ alone would leave a tenth of the change."""
    nodes = Nodes.covering("0/2/0/0.2", "1m")
    side, count = float(cell_sides(nodes)[1]), nodes.shape[1]
    x = np.broadcast_to(side * (np.arange(count) + 0.5), nodes.shape)
    k, heights = 2 * np.pi / 30e3, 1000 + 800 * np.sin(2 * np.pi * x / 47e3)
    level = ContinuationLevel.at_mean_height(nodes, heights, heights)
    expected = 40 * np.cos(k * x) * np.exp(-k * level.height)
    observed = 40 * np.cos(k * x) * np.exp(-k * heights)
    inside = np.s_[:, 20:-20]
    assert np.abs(observed - expected).max() > 5
    np.testing.assert_allclose(
        level.continued(observed, heights)[inside], expected[inside], atol=0.1
    )
    change = level.change(expected, "height-anomaly", Targets(*nodes.coordinates(), heights))
    truth = (observed - expected) * 1e-5 / k / 9.798
    np.testing.assert_allclose(change[inside], truth[inside], atol=5e-4)


def test_the_free_air_reduction_matches_the_grs80_series():
    latitude, height = np.array([0.0, 45.0, 80.0]), np.array([0.0, 1500.0, 4000.0])
    squared = np.sin(np.radians(latitude)) ** 2
    normal = 978032.67715 * (1 + 0.001931851353 * squared) / np.sqrt(1 - 0.0066943800229 * squared)
    normal -= (0.3087691 - 0.0004398 * squared) * height - 7.2125e-8 * height**2
    # The air above is 0.874 mGal times the standard atmosphere's pressure: 1, 0.83 and 0.61.
    found = free_air_anomaly(normal + 20, latitude, height, GRS80)
    np.testing.assert_allclose(found, [20.87, 20.73, 20.53], atol=0.05)
    assert 0 < atmospheric_correction(np.array(20e3)) < 0.06
