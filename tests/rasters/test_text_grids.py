import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from geoidkit import GeoidkitWarning, InputError, Nodes, read_grid
from geoidkit.io.rasters import is_raster
from rasters.grids_for_tests import assert_true_field, field, grid_on, grid_over

ISG_1 = """begin_of_head ====
model name : OLD
model type : gravimetric
units      : meters
reference  : GRS80
lat min    = 39.75
lat max    = 40.75
lon min    = 26.75
lon max    = 28.25
delta lat  = 0.5
delta lon  = 0.5
nrows      = 2
ncols      = 3
nodata     = -9999.0
ISG format = 1.0
end_of_head ====
1 2 3
4 -9999.0 6
"""


def save_table(path, grid, style="%.10f", kept=slice(None), header="lat lon value"):
    latitude, longitude = (axis.ravel() for axis in grid.nodes.coordinates())
    rows = np.column_stack([latitude, (longitude + 180) % 360 - 180, grid.values.ravel()])[kept]
    rows = np.random.default_rng(0).permutation(rows)
    np.savetxt(path, rows, [style, style, "%.8f"], header=header, comments="")
    return path


@given(
    west=st.integers(-180, 179),
    minutes=st.sampled_from([1, 2, 2.5, 5, 10, 20, 40]),
    decimals=st.integers(3, 8),
    centred=st.booleans(),
)
@example(west=0, minutes=1, decimals=3, centred=True)
def test_shuffled_rounded_rows_give_the_true_nodes(west, minutes, decimals, centred, tmp_path):
    offsets = (np.arange(14) + centred / 2) * minutes / 60
    grid = grid_on(Nodes(50 - offsets[:9], west + offsets))
    back = read_grid(save_table(tmp_path / "a.xyz", grid, f"%.{decimals}f"))
    assert back.nodes.shape == (9, 14)
    assert_true_field(back, 1e-7)


@pytest.mark.parametrize("region", ["27/33/40/44", "177/183/40/44"])
def test_missing_nodes_rows_and_columns_are_gaps(region, tmp_path):
    grid = grid_over(region, "10m")
    kept = np.random.default_rng(1).random(grid.nodes.shape) > 0.3
    kept[3:6], kept[:, 7] = False, False
    back = read_grid(save_table(tmp_path / "a.xyz", grid, "%.4f", kept.ravel()))
    np.testing.assert_allclose(back.values, np.where(kept, grid.values, np.nan), 0, 1e-7)
    np.testing.assert_allclose(back.nodes.x, grid.nodes.x, 0, 1e-9)


def test_gauss_legendre_rows_stay_uneven(tmp_path):
    latitude = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(30)[0]))[::-1]
    grid = grid_on(Nodes(latitude, np.arange(-180, 180, 30.0)))
    back = read_grid(save_table(tmp_path / "a.xyz", grid, "%.6f"))
    np.testing.assert_allclose(back.nodes.y, latitude, 0, 1e-6)


def test_columns_settle_a_headerless_table(tmp_path):
    path = save_table(tmp_path / "a.xyz", grid_over(), header="")
    assert not is_raster(path)
    with pytest.warns(GeoidkitWarning, match="--dem-columns"):
        assert_true_field(read_grid(path, option="--dem-columns"))
    assert str(read_grid(path, columns="lon,lat,value").nodes.region) == "40/44/27/33"


def test_a_tables_column_is_chosen_as_a_band_and_may_have_gaps(tmp_path):
    rows = [f"{y},{x},{y + x},{'NaN' if x == 3 else y * x}" for y in (40, 41) for x in (1, 2, 3)]
    (tmp_path / "a.csv").write_text("\n".join(["lat,lon,geoid,gravity-anomaly", *rows]))
    grid = read_grid(tmp_path / "a.csv", band="gravity-anomaly")
    np.testing.assert_array_equal(grid["gravity-anomaly"], [[41, 82, np.nan], [40, 80, np.nan]])
    assert read_grid(tmp_path / "a.csv", columns="lat,lon,value,-").quantity == "geoid"


@pytest.mark.parametrize("style", ["%.2f", "%.6f"])
def test_scattered_points_are_not_a_grid(style, tmp_path):
    rows = np.random.default_rng(0).uniform((40, 27, 0), (44, 33, 9), (500, 3))
    np.savetxt(tmp_path / "a.xyz", rows, style, header="lat lon value", comments="")
    with pytest.raises(InputError, match="is not a grid"):
        read_grid(tmp_path / "a.xyz")


def test_two_values_for_one_node_are_refused(tmp_path):
    path = save_table(tmp_path / "a.xyz", grid_over())
    path.write_text(path.read_text() + "42 30 77\n")
    with pytest.raises(InputError, match="latitude 42 and longitude 30"):
        read_grid(path)


def test_a_table_whose_first_numbers_look_like_a_label_is_still_a_table(tmp_path):
    rows = [f"{lon} {lat} 0" for lon in (1, 2, 3) for lat in (1, 2, 3)]
    (tmp_path / "a.txt").write_text("\n".join(["0 4 1", "3 1 1", *rows]))
    assert not is_raster(tmp_path / "a.txt")


@pytest.mark.parametrize("encoding", ["ascii", "utf-16", "utf-8-sig"])
def test_gravsoft_with_a_rounded_step_and_fortran_numbers(encoding, tmp_path):
    text = (
        "40 40.1667\r\n 27 27.25 .0833 .0833\r\n1 2 3 4\r\n-100.5-101.5 9999 1.5D+01 9\r\n10 11 12"
    )
    (tmp_path / "dem").write_bytes(text.encode(encoding))
    grid = read_grid(tmp_path / "dem")
    np.testing.assert_array_equal(grid.values[1], [-100.5, -101.5, np.nan, 15])
    np.testing.assert_allclose(grid.nodes.y, [40 + 1 / 6, 40 + 1 / 12, 40], 0, 1e-9)


def test_a_garbled_line_is_named(tmp_path):
    (tmp_path / "a.gri").write_text("40 41 27 28 1 1\n1 2\n3 ****\n")
    with pytest.raises(InputError, match=r"a\.gri, line 3"):
        read_grid(tmp_path / "a.gri")


def test_isg_1(tmp_path):
    (tmp_path / "a.isg").write_text(ISG_1)
    grid = read_grid(tmp_path / "a.isg")
    assert (str(grid.nodes.region), grid.quantity) == ("27/28/40/40.5", "geoid")
    assert grid.conventions.ellipsoid.name == "GRS80"
    np.testing.assert_array_equal(grid.values, [[1, 2, 3], [4, np.nan, 6]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("= 28.25", "= 29.25", "do not span"),
        ("= 1.0", "= 3.0", "ISG 3.0"),
        ("= 39.75", "= ---", "lat min"),
        ("4 -9999.0 6", "4", "cut short"),
    ],
)
def test_a_wrong_isg_header_is_refused(old, new, message, tmp_path):
    (tmp_path / "a.isg").write_text(ISG_1.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_grid(tmp_path / "a.isg")


def test_icgem_grid_on_the_terrain_with_a_gap(tmp_path):
    head = (
        "functional gravity_anomaly\nunit mgal\nlatitude_parallels 2\nnumber_of_gridpoints 4\n"
        "gapvalue 9999999.0\ngrid_format long_lat_height_value\nend_of_head ===\n"
    )
    rows = f"27 41 10 {field(41, 27)}\n28 41 20 9999999.0\n27 40 30 3\n28 40 40 4\n"
    (tmp_path / "a.gdf").write_text(head + rows)
    grid = read_grid(tmp_path / "a.gdf")
    np.testing.assert_allclose(grid["gravity-anomaly"], [[field(41, 27), np.nan], [3, 4]])
    assert (grid["elevation"][0, 1], grid.conventions.surface) == (20, "terrain")
