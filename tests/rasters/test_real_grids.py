"""Every grid among the real data opens, with a value that was read off the file by other means."""

import lzma

import netCDF4
import numpy as np
import pyproj
import pytest

from geoidkit import GRS80, WGS84, GeoidkitWarning, InputError, read_grid, sample_grid
from geoidkit.io.rasters import is_raster


@pytest.mark.parametrize(
    ("name", "order", "shape"),
    [
        ("auvergne/anomaly.xyz", "lat,lon,value", (200, 300)),
        ("auvergne/elevation.xyz", "lat,lon,value", (200, 300)),
        ("auvergne/tc.xyz", "lat,lon,value", (200, 300)),
        ("auvergne/cshsoft_result.xyz", "lat,lon,value", (100, 150)),
        ("goce/gzz_1degree.txt", "lon,lat,value", (181, 361)),
    ],
)
def test_tables(data, name, order, shape):
    grid, rows = read_grid(data / name, columns=order), np.loadtxt(data / name)
    latitude, longitude = rows.T[:2] if order.startswith("lat") else rows.T[1::-1]
    assert grid.nodes.shape == shape
    np.testing.assert_array_equal(sample_grid(grid, latitude, longitude), rows[:, 2])
    assert not is_raster(data / name)


@pytest.mark.parametrize(
    ("name", "quantity", "unit", "tide_system"),
    [
        ("formats/GGM05C_0.01.gdf.xz", "height-anomaly", "m", "zero-tide"),
        ("truth/EGM96_gravity_ell.gdf", "gravity", "mGal", "tide-free"),
        ("truth/EGM96_gravitation_ell.gdf", "gravitation", "mGal", "tide-free"),
        ("truth/EGM96_potential_ell.gdf", "potential", "m2/s2", "tide-free"),
    ],
)
def test_icgem(data, name, quantity, unit, tide_system):
    grid, content = read_grid(data / name), (data / name).read_bytes()
    text = (lzma.decompress(content) if name.endswith(".xz") else content).decode()
    longitude, latitude, values = np.loadtxt(text.split("end_of_head")[1].splitlines()[1:]).T
    np.testing.assert_array_equal(sample_grid(grid, latitude, longitude), values)
    assert grid.unit(quantity) == unit
    assert (grid.quantity, grid.conventions.tide_system) == (quantity, tide_system)
    assert grid.conventions.ellipsoid == WGS84


@pytest.mark.parametrize(
    ("name", "variable", "quantity"),
    [
        ("formats/AK_gulf_grav.nc", "z", "gravity-anomaly"),
        ("global/etopo1-0.5deg.nc", "topography", "elevation"),
        ("global/geoid-earth-0.5deg.nc", "geoid", "geoid"),
        ("black_sea/dt_blacksea_allsat_phy_l4_20160707_20200801.nc", "adt", "sst"),
    ],
)
def test_netcdf(data, name, variable, quantity):
    grid = read_grid(data / name)
    with netCDF4.Dataset(data / name) as dataset:
        latitude, longitude = (dataset[axis][:].data for axis in dataset[variable].dimensions[-2:])
        values = dataset[variable][:].astype(float).filled(np.nan).squeeze()
    assert grid.quantity == quantity
    np.testing.assert_allclose(sample_grid(grid, latitude[:, None], longitude), values, 1e-12)


def test_isg_edges_nodes_and_points_give_the_same_places(data):
    edges, nodes, sparse = (read_grid(data / f"formats/example.{n}.isg") for n in (1, 2, 3))
    for grid in (edges, nodes, sparse):
        np.testing.assert_allclose(grid.nodes.y, np.linspace(41, 40, 4), 0, 1e-9)
        np.testing.assert_allclose(grid.nodes.x, 120 + np.arange(6) / 3, 0, 1e-9)
        assert np.isnan(grid.values).sum() == 4
        assert (grid.conventions.ellipsoid, grid.conventions.tide_system) == (GRS80, "mean-tide")
    assert edges.values[0, 0] == nodes.values[0, 0] == sparse.values[-1, 0] == 30.1234


def test_a_proj_geoid_gives_projs_heights(data):
    path = data / "formats/no_kv_arcgp-2006-sk.tif"
    latitude, longitude = np.random.default_rng(0).uniform((76.3, -3), (81, 37), (200, 2)).T
    shift = pyproj.Transformer.from_pipeline(f'+proj=vgridshift +grids="{path}" +multiplier=1')
    grid = read_grid(path)
    assert (grid.quantity, grid.conventions.ellipsoid) == ("geoid", GRS80)
    expected = shift.transform(longitude, latitude, 0 * latitude)[2]
    np.testing.assert_allclose(sample_grid(grid, latitude, longitude), expected, 0, 1e-6)


def test_gravsoft_with_six_grids_in_a_file(data):
    with pytest.warns(GeoidkitWarning, match="holds 6 grids"):
        fine = read_grid(data / "new_mexico/nmdtm")
    coarse, fourth = (
        read_grid(data / "new_mexico/nmdtm5"),
        read_grid(data / "new_mexico/nmdtm", band=4),
    )
    assert (fine.nodes.shape, fine.values[0, 0], coarse.values[0, 0]) == ((420, 360), 2290, 2159)
    np.testing.assert_array_equal(fourth.nodes.x, coarse.nodes.x)
    assert np.abs(fine.values.reshape(42, 10, 36, 10).mean((1, 3)) - coarse.values).max() <= 1


@pytest.mark.parametrize(
    "name",
    [
        "altimetry/jason1_gdr.nc",
        "new_mexico/nmfa",
        "new_mexico/nmdfv",
        "south_atlantic/ship_03.txt",
    ],
)
@pytest.mark.filterwarnings("ignore::geoidkit.GeoidkitWarning")
def test_tracks_and_stations_are_not_grids(data, name):
    assert not is_raster(data / name)
    with pytest.raises(InputError, match=name.split("/")[1]):
        read_grid(data / name)
