import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from geoidkit import Grid, InputError, Nodes, sample_grid
from rasters.grids_for_tests import field, grid_on, grid_over

METHODS = ["nearest", "linear", "cubic"]


@pytest.mark.parametrize("method", METHODS)
@given(
    west=st.floats(-180, 330),
    south=st.floats(-90, 70),
    step=st.floats(1e-3, 2),
    shape=st.tuples(st.integers(1, 9), st.integers(1, 9)),
    turns=st.integers(-1, 1),
)
def test_every_node_returns_its_own_value_beside_gaps(method, west, south, step, shape, turns):
    nodes = Nodes(south + step * np.arange(shape[0])[::-1], west + step * np.arange(shape[1]))
    random = np.random.default_rng(0)
    values = np.where(random.random(shape) < 0.3, np.nan, random.normal(size=shape))
    grid = Grid(nodes, {"value": values})
    sampled = sample_grid(grid, nodes.y[:, None], nodes.x + 360 * turns, method=method)
    np.testing.assert_array_equal(sampled, values)


def test_linear_agrees_with_scipy_on_uneven_rows():
    random = np.random.default_rng(1)
    y, x = np.sort(random.uniform(0, 50, 20)), np.linspace(10, 20, 11)
    values = random.normal(size=(20, 11))
    points = random.uniform((-2, 9), (52, 21), (100_000, 2))
    expected = RegularGridInterpolator((y, x), values, bounds_error=False)(points)
    sampled = sample_grid(Grid(Nodes(y[::-1], x), {"value": values[::-1]}), *points.T)
    clear_of_edges = np.isnan(expected) == np.isnan(sampled)
    assert clear_of_edges.mean() > 0.9999
    np.testing.assert_allclose(sampled[clear_of_edges], expected[clear_of_edges], atol=1e-8)


def test_cubic_is_exact_for_a_cubic_and_linear_by_edges_and_gaps():
    nodes = Nodes.covering("0/10/0/10", 1)
    y, x = nodes.coordinates()
    values = y**3 - 2 * x**3 + x * y**2
    values[5, 8] = np.nan
    grid = Grid(nodes, {"value": values})
    assert sample_grid(grid, 3.3, 2.6, method="cubic") == pytest.approx(
        3.3**3 - 2 * 2.6**3 + 2.6 * 3.3**2
    )
    for place in ((0.5, 0.25), (5.5, 6.5)):
        assert sample_grid(grid, *place, method="cubic") == pytest.approx(sample_grid(grid, *place))
    assert np.isnan(sample_grid(grid, 5.5, 7.5, method="cubic"))


@pytest.mark.parametrize("region", ["-180/180/-90/90", "0/358/-90/90", "-179/179/-89/89"])
def test_a_global_grid_has_no_seam_and_no_hole_at_the_poles(region):
    grid = grid_over(region, 2)
    latitude, longitude = np.linspace(-90, 90, 401)[:, None], np.linspace(-360, 360, 487)
    error = np.abs(
        sample_grid(grid, latitude, longitude, method="cubic") - field(latitude, longitude)
    )
    assert error.max() < 0.05
    assert error[10:-10].max() < 5e-4


@pytest.mark.parametrize("method", METHODS)
def test_outside_and_undefined_points_are_nan(method):
    latitude, longitude = [39.999, 44.001, 42, 42, np.nan, 42], [30, 30, 26.999, 33.001, 30, np.inf]
    assert np.isnan(sample_grid(grid_over(), latitude, longitude, method=method)).all()
    assert sample_grid(grid_over(), [], [], method=method).shape == (0,)


def test_a_projected_grid_is_sampled_by_latitude_and_longitude():
    axis = np.arange(-1e6, 1.01e6, 2e4)
    grid = grid_on(Nodes(axis[::-1], axis, "EPSG:3413"))
    latitude, longitude = np.array([90, 85, 83.0]), np.array([0, 180, 300.0])
    sampled = sample_grid(grid, latitude, longitude, method="cubic")
    np.testing.assert_allclose(sampled, field(latitude, longitude), atol=1e-6)


def test_unknown_band_or_method_is_named():
    with pytest.raises(InputError, match="no band 'sst'"):
        sample_grid(grid_over(), 42, 30, band="sst")
    with pytest.raises(InputError, match="spline"):
        sample_grid(grid_over(), 42, 30, method="spline")
