"""`spectrum`."""

import csv
from dataclasses import replace

import numpy as np
import pyshtools
import pytest

import geoidkit
from geoidkit import WGS84, GravityModel, InputError


@pytest.fixture(scope="module")
def bumped():
    """The normal field with one coefficient of degree 5 and one of degree 8."""
    normal = GravityModel.normal(WGS84)
    cosine, sine = normal.cosine.copy(), normal.sine.copy()
    cosine[5, 2], sine[8, 8] = 3e-7, 4e-7
    errors = {"cosine_error": np.tril(np.full((21, 21), 1e-9)), "sine_error": np.zeros((21, 21))}
    return replace(
        normal, cosine=cosine, sine=sine, name="bumped", tide_system="tide-free", **errors
    )


def test_single_coefficients(bumped):
    columns, radius = geoidkit.spectrum(bumped).data.columns, bumped.radius
    expected = np.zeros(19)
    expected[[3, 6]] = 3e-7 * radius, 4e-7 * radius
    np.testing.assert_allclose(columns["signal"], expected, atol=1e-12)
    assert columns["accumulated_signal"][-1] == pytest.approx(5e-7 * radius)
    np.testing.assert_allclose(columns["error"], 1e-9 * radius * np.sqrt(columns["degree"] + 1))


@pytest.mark.parametrize(
    ("quantity", "factor"),
    [("gravity-anomaly", 4e5 / WGS84.semimajor_axis**2), ("tzz", 42e9 / WGS84.semimajor_axis**3)],
)
def test_other_quantities(bumped, quantity, factor):
    columns = geoidkit.spectrum(bumped, quantity=quantity, min_degree=5).data.columns
    assert columns["signal"][0] == pytest.approx(3e-7 * WGS84.gm * factor)


def test_one_field_under_other_conventions_does_not_differ(bumped):
    other = bumped.in_tide_system("mean-tide").rescaled(3.986e14, 6.371e6).to_degree(12)
    columns = geoidkit.spectrum(bumped, other, min_degree=0).data.columns
    assert columns["accumulated_difference"][12] < 1e-8
    assert np.isnan(columns["difference"][13:]).all()


def test_differences_match_pyshtools(cli, tmp_path):
    cli("spectrum", "egm2008", "egm96", "--model-degree", 100, "-o", tmp_path / "table.csv")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    one, two = (geoidkit.read_model(name, max_degree=100) for name in ("egm2008", "egm96"))
    two = two.rescaled(one.gm, one.radius)
    difference = np.array([one.cosine - two.cosine, one.sine - two.sine])
    power = pyshtools.spectralanalysis.spectrum(difference)
    found = [float(row["difference"]) for row in rows]
    np.testing.assert_allclose(found, one.radius * np.sqrt(power[2:]), rtol=1e-5)


def test_a_plot_is_written(cli, tmp_path):
    cli("spectrum", "egm96", "-o", tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_doubts_are_named(bumped):
    with pytest.warns(geoidkit.GeoidkitWarning, match="--model-tide-system"):
        geoidkit.spectrum(bumped, replace(bumped, tide_system=None))
    with pytest.raises(InputError, match="--min-degree 21"):
        geoidkit.spectrum(bumped, min_degree=21)
