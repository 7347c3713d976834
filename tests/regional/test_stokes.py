"""The integrals against a buried point mass, whose whole field is known in closed form."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special

from geoidkit import ARC_SECOND, MGAL, WGS84, Grid, Nodes, ResidualField, Targets, unit_vectors
from geoidkit.registry import installed_plugins
from geoidkit_methods.stokes.kernels import Kernel, kernel_for, stokes_function

QUANTITIES = ("height-anomaly", "deflection-north", "deflection-east")


def position(latitude, longitude, height):
    geocentric, radius = WGS84.to_geocentric(latitude, height)
    return unit_vectors(geocentric, longitude) * np.asarray(radius)[..., None]


def buried_masses(centre, latitude, longitude):
    """Three masses on one vertical, with no total and no dipole, so that the field is local."""

    def potential(north=0.0, east=0.0, up=0.0):
        meridian, normal = WGS84.radii_of_curvature(latitude)
        moved = position(
            latitude + np.degrees(north / meridian),
            longitude + np.degrees(east / normal / np.cos(np.radians(latitude))),
            up,
        )
        return sum(
            mass * 1e6 / np.linalg.norm(moved - position(*centre, -depth), axis=-1)
            for mass, depth in ((1, 12e3), (-2, 16e3), (1, 20e3))
        )

    gravity = WGS84.normal_gravity(latitude)
    radial = (potential(up=-1) - potential(up=1)) / 2
    return {
        "gravity-anomaly": (radial - 2 * potential() / 6.371e6) / MGAL,
        "height-anomaly": potential() / gravity,
        "deflection-north": (potential(north=-1) - potential(north=1)) / 2 / gravity / ARC_SECOND,
        "deflection-east": (potential(east=-1) - potential(east=1)) / 2 / gravity / ARC_SECOND,
    }


def field_around(centre, **settings):
    stretch = 1 / math.cos(math.radians(centre[0])) ** 0.5
    steps = np.arange(-60, 61) / 30
    nodes = Nodes(centre[0] - steps, centre[1] + stretch * np.arange(-100, 101) / 30)
    anomalies = buried_masses(centre, *nodes.coordinates())["gravity-anomaly"]
    grid = Grid(nodes, {"gravity-anomaly": anomalies})
    return ResidualField(observations=(), reference_degree=0, anomalies=grid, **settings)


def predict(method, field, latitude, longitude):
    targets = Targets(latitude, longitude, np.zeros_like(latitude))
    return installed_plugins().get("methods", method, "").predict(field, QUANTITIES, targets)


@pytest.mark.parametrize("centre", [(0.0, 10.0), (46.0, 180.0), (-75.0, -60.0)])
@pytest.mark.parametrize("method", ["fft-1d", "fft-2d", "direct"])
def test_the_field_of_buried_masses_comes_back(method, centre):
    field = field_around(centre)
    latitude, longitude = (part[56:65, 94:107:2] for part in field.anomalies.nodes.coordinates())
    found = predict(method, field, latitude, (longitude + 180) % 360 - 180).values
    truth = buried_masses(centre, latitude, longitude)
    for quantity, share in zip(QUANTITIES, (0.002, 0.015, 0.015), strict=True):
        error = np.abs(found[quantity] - truth[quantity]).max()
        assert error < share * np.abs(truth[quantity]).max(), quantity


@given(
    st.floats(-85, 85),
    st.integers(2, 14),
    st.integers(2, 14),
    st.sampled_from(["plain", "wong-gore", "meissl"]),
)
def test_the_fft_equals_direct_summation(north, rows, columns, kernel):
    nodes = Nodes(north - 0.2 * np.arange(rows), 179 + 0.3 * np.arange(columns))
    values = np.random.default_rng(rows).normal(0, 30, nodes.shape)
    field = ResidualField(
        observations=(),
        reference_degree=200,
        anomalies=Grid(nodes, {"gravity-anomaly": values}),
        taper=(10, 40),
        kernel=kernel,
    )
    fast, slow = (predict(name, field, *nodes.coordinates()) for name in ("fft-1d", "direct"))
    for quantity in QUANTITIES:
        np.testing.assert_allclose(fast.values[quantity], slow.values[quantity], atol=1e-9)


def test_targets_beyond_the_grid_get_the_far_field():
    field = field_around((46.0, 3.0))
    latitude, longitude = np.array([49.5, 46.0]), np.array([3.0, -3.0])
    found = predict("fft-1d", field, latitude, longitude).values["height-anomaly"]
    truth = buried_masses((46.0, 3.0), latitude, longitude)["height-anomaly"]
    np.testing.assert_allclose(found, truth, atol=1e-3)


@pytest.mark.parametrize("degree", [0, 2, 17, 300])
def test_truncation_coefficients_match_adaptive_quadrature(degree):
    cap = math.radians(3)

    def integrand(angle):
        polynomial = special.eval_legendre(degree, math.cos(angle))
        return stokes_function(math.sin(angle / 2)) * polynomial * math.sin(angle)

    expected = integrate.quad(integrand, cap, math.pi, limit=2000)[0]
    found = Kernel(np.zeros(1), cap).truncation_coefficients(300)[degree]
    assert found == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("kernel", ["plain", "wong-gore", "meissl"])
def test_the_cap_and_the_far_zone_add_up_to_the_whole(kernel):
    """For a zonal harmonic about the target, ζ = R Δg/((n − 1) γ) = cap + R/(2γ) Qn Δg."""
    degree, steps = 150, np.arange(-80, 81) / 30
    nodes = Nodes(45 - steps, 1.5 * steps)
    geocentric, radius = WGS84.to_geocentric(45.0)
    latitude, longitude = nodes.coordinates()
    cosine = unit_vectors(WGS84.to_geocentric(latitude)[0], longitude) @ unit_vectors(geocentric, 0)
    grid = Grid(nodes, {"gravity-anomaly": special.eval_legendre(degree, cosine)})
    field = ResidualField(
        observations=(), reference_degree=200, anomalies=grid, taper=(40, 90), kernel=kernel, cap=2
    )
    cap = predict("combined", field, np.array([45.0]), np.array([0.0])).values["height-anomaly"]
    scale = radius * MGAL / WGS84.normal_gravity(45.0)
    far = kernel_for(field).truncation_coefficients(degree)[degree]
    assert cap[0] + scale / 2 * far == pytest.approx(scale / (degree - 1), rel=2e-3)


def test_the_least_squares_kernel_has_the_least_expected_error():
    degree = np.arange(1001)
    signal = np.where(degree > 200, 0.3, 1e-5 * np.exp(degree / 25))
    noise = np.full(degree.size, 1e-3)
    field = ResidualField(
        observations=(),
        reference_degree=200,
        taper=(80, 160),
        cap=2.0,
        signal_variances=signal,
        noise_variances=noise,
    )

    def expected_error(name):
        kernel = kernel_for(replace(field, kernel=name))
        left_out = kernel.truncation_coefficients(1000)
        left_out[: kernel.removed.size] += kernel.removed / (degree[: kernel.removed.size] + 0.5)
        passed = 2 / (degree[2:] - 1) - left_out[2:]
        return left_out[2:] ** 2 @ signal[2:] + passed**2 @ noise[2:]

    others = [expected_error(name) for name in ("plain", "wong-gore", "meissl")]
    assert expected_error("least-squares") < min(others)
