"""Grids whose true value is known everywhere, and files as other programs save them."""

import numpy as np
import rasterio

from geoidkit import GRS80, Conventions, Grid, Nodes

CONVENTIONS = Conventions(
    ellipsoid=GRS80, tide_system="zero-tide", zero_degree=-0.53, model="Модель <1>", model_degree=9
)


def field(latitude, longitude):
    """Smooth on the sphere, poles included, and with no symmetry to hide a flip or a shift."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    x, y, z = np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)
    return 20 * np.sin(3 * x + 2 * y + 1) + 15 * np.cos(4 * z - y) + 10 * x * z


def grid_on(nodes, name="geoid", conventions=CONVENTIONS):
    return Grid(nodes, {name: field(*nodes.coordinates())}, conventions)


def grid_over(region="27/33/40/44", spacing=0.5, name="geoid"):
    return grid_on(Nodes.covering(region, spacing), name)


def assert_true_field(grid, tolerance=1e-4):
    assert (np.diff(grid.nodes.y) < 0).all()
    assert (np.diff(grid.nodes.x) > 0).all()
    np.testing.assert_allclose(grid.values, field(*grid.nodes.coordinates()), 0, tolerance)


def save_raster(path, y, x, values=None, *, tags=None, scaling=None, unit=None, **profile):
    """A raster written by GDAL alone, with cell centres at `y` and `x` in the order given."""
    values = field(y[:, None], x) if values is None else values
    dy, dx = y[1] - y[0], x[1] - x[0]
    profile = {
        "driver": "GTiff",
        "crs": "EPSG:4326",
        "transform": rasterio.Affine(dx, 0, x[0] - dx / 2, 0, dy, y[0] - dy / 2),
        "dtype": values.dtype,
    } | profile
    with rasterio.open(path, "w", height=y.size, width=x.size, count=1, **profile) as raster:
        raster.update_tags(**tags or {})
        raster.write(values, 1)
        if scaling:
            raster.scales, raster.offsets = scaling[:1], scaling[1:]
        if unit:
            raster.units = [unit]
    return path
