"""Rasters as people save them."""

import gzip
import http.server
import subprocess
import threading
import zipfile

import netCDF4
import numpy as np
import pyproj
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

from geoidkit import (
    TOPEX,
    GeoidkitWarning,
    InputError,
    Nodes,
    Region,
    read_grid,
    sample_grid,
    write,
)
from geoidkit.io.rasters import is_raster
from rasters.grids_for_tests import assert_true_field, field, grid_on, grid_over, save_raster

Y, X = np.linspace(44, 40, 9), np.linspace(27, 33, 13)
VALUES = field(Y[:, None], X)


@pytest.mark.parametrize("registration", ["Point", "Area"])
@pytest.mark.parametrize(("y", "x"), [(Y[::-1], X), (Y, X[::-1]), (Y[::-1], X[::-1] + 200)])
def test_any_orientation_and_registration(y, x, registration, tmp_path):
    grid = read_grid(save_raster(tmp_path / "a.tif", y, x, tags={"AREA_OR_POINT": registration}))
    assert_true_field(grid, 1e-9)
    assert (grid.quantity, grid.conventions.ellipsoid) == ("value", None)


def test_scaled_integers_in_feet_with_an_undeclared_marker(tmp_path):
    packed = np.rint((VALUES / 0.3048 - 10) / 0.01).astype("int16")
    packed[3, 4] = -32768
    path = save_raster(tmp_path / "a.tif", Y, X, packed, scaling=(0.01, 10), unit="ft")
    with pytest.warns(GeoidkitWarning, match="-32768"):
        grid = read_grid(path)
    assert grid.unit("value") == "m"
    np.testing.assert_allclose(grid.values, np.where(packed == -32768, np.nan, VALUES), 0, 0.002)


@pytest.mark.parametrize("marker", [9999, -9999, -32768, 3.4e38, -3.4028235e38, 9999.99, np.inf])
def test_undeclared_nodata_is_found_with_a_warning(marker, tmp_path):
    values = VALUES.astype("float32")
    values[0, :3], values[5, 5] = marker, np.nan
    with pytest.warns(GeoidkitWarning, match="3 nodes hold"):
        grid = read_grid(save_raster(tmp_path / "a.tif", Y, X, values))
    assert np.isnan(grid.values).sum() == 4


@pytest.mark.filterwarnings("error::geoidkit.GeoidkitWarning")
def test_a_trench_9999_metres_deep_is_not_a_gap(tmp_path):
    depths = (-9999 + 20 * np.arange(-20, 97)).reshape(9, 13).astype("int16")
    np.testing.assert_array_equal(
        read_grid(save_raster(tmp_path / "a.tif", Y, X, depths)).values, depths
    )


def test_a_mask_band_marks_gaps(tmp_path):
    with rasterio.open(save_raster(tmp_path / "a.tif", Y, X), "r+") as raster:
        raster.write_mask(np.median(VALUES) < VALUES)
    assert (np.isfinite(read_grid(tmp_path / "a.tif").values) == (np.median(VALUES) < VALUES)).all()


def test_a_rounded_step_still_closes_the_globe(tmp_path):
    y, x = 10 - (np.arange(4) + 0.5) / 12, -180 + (np.arange(4320) + 0.5) / 12
    transform = rasterio.Affine(0.08333, 0, -180, 0, -0.08333, 10)
    with pytest.warns(GeoidkitWarning, match="rounded 300″"):
        grid = read_grid(save_raster(tmp_path / "a.tif", y, x, transform=transform))
    assert grid.nodes.wraps
    assert_true_field(grid, 1e-9)


@pytest.mark.parametrize("step", [0.07, 0.0897, 0.0834, 0.33, 0.008983152841195214])
def test_an_unusual_step_is_left_alone(step, tmp_path):
    y, x = 44 - step * np.arange(50), 27 + step * np.arange(50)
    y, x = (y + 0.013, x + 0.013) if step == 0.0834 else (y, x)
    assert_true_field(read_grid(save_raster(tmp_path / "a.tif", y, x)), 1e-9)


def test_no_crs_is_degrees_only_where_it_can_be(tmp_path):
    with pytest.warns(GeoidkitWarning, match="no CRS"):
        assert_true_field(read_grid(save_raster(tmp_path / "a.tif", Y, X, crs=None)))
    with pytest.raises(InputError, match=r"no CRS.*Assign"):
        read_grid(save_raster(tmp_path / "b.tif", 1e5 * Y, 1e4 * X, VALUES, crs=None))


def test_a_projected_dem_is_read_through_a_window(tmp_path):
    y, x = np.arange(6.7e6, 6.3e6, -2000), np.arange(5e5, 9e5, 2000)
    to_degrees = pyproj.Transformer.from_crs(2154, 4326, always_xy=True)
    values = field(*to_degrees.transform(*np.meshgrid(x, y))[::-1])
    path = save_raster(tmp_path / "a.tif", y, x, values, crs="EPSG:2154")
    grid = read_grid(path, region=Region(2, 3, 45, 46))
    assert grid.nodes.spacing == pytest.approx((2 / 111.2, 2 / 111.2), rel=0.02)
    assert grid.values.size < 70 * 70
    np.testing.assert_allclose(
        sample_grid(grid, [45, 46], [2, 3]), field([45, 46], [2, 3]), 0, 1e-5
    )
    with pytest.raises(InputError, match="does not reach"):
        read_grid(path, region=Region(45, 46, 2, 3))


@pytest.fixture(scope="module")
def global_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("global")
    write(grid_over("0/360/-90/90", 2), folder / "a.nc")
    write(grid_over("-180/178/-90/90", 2), folder / "b.gtx")
    save_raster(folder / "c.tif", np.arange(-89, 90, 2.0), np.arange(179, -180, -2.0))
    return [folder / "a.nc", folder / "b.gtx", folder / "c.tif"]


@given(west=st.floats(-180, 359), width=st.floats(0, 360), south=st.floats(-89, 80))
def test_a_window_covers_its_region_across_any_seam(global_files, west, width, south):
    region = Region(west, west + width, south, south + 9)
    for path in global_files:
        grid = read_grid(path, region=region)
        assert_true_field(grid)
        np.testing.assert_allclose(np.diff(grid.nodes.x), 2)
        assert grid.nodes.y.size <= 12
        assert grid.nodes.x.size <= width / 2 + 8
        edge = np.linspace(region.west, region.east, 50)
        assert np.isfinite(sample_grid(grid, [[region.south], [region.north]], edge)).all()


def test_a_huge_raster_is_refused_whole_but_read_in_part(tmp_path):
    profile = {
        "height": 180_000,
        "width": 360_000,
        "count": 1,
        "dtype": "int16",
        "crs": "EPSG:4326",
    }
    tiles = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True}
    transform = rasterio.Affine(0.001, 0, -180, 0, -0.001, 90)
    with rasterio.open(tmp_path / "a.tif", "w", transform=transform, **profile, **tiles):
        pass
    with pytest.raises(InputError, match=r"180,000 by 360,000 nodes.*GB"):
        read_grid(tmp_path / "a.tif")
    part = read_grid(tmp_path / "a.tif", region=Region(179.9, 180.1, 0, 0.1))
    assert part.nodes.shape == (106, 206)


def save_netcdf(path, times=1, kind="NETCDF4"):
    """Packed, longitude first and jumping at 180°, with float32 coordinates."""
    y, x = 40 + np.arange(9) / 60, 179.9 + np.arange(13) / 60
    with netCDF4.Dataset(path, "w", format=kind) as dataset:
        dataset.setncatts({"tide_system": "mean tide", "ellipsoid": "T/P"})
        for name, axis in (("time", np.arange(times)), ("NbLon", (x + 180) % 360 - 180), ("j", y)):
            dataset.createDimension(name, axis.size)
            dataset.createVariable(name, "f4", name)[:] = axis
        dataset["NbLon"].units, dataset["j"].standard_name = "degrees_east", "latitude"
        for name in ("mss", "other"):
            variable = dataset.createVariable(name, "i4", ("time", "NbLon", "j"), fill_value=-7)
            variable.setncatts({"scale_factor": 1e-4, "add_offset": 100.0, "units": "cm"})
            variable[:] = 100 * field(y, x[:, None])
        dataset["other"][0, 0, 0] = np.ma.masked
    return path


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_packed_transposed_netcdf_plain_compressed_and_archived(kind, tmp_path):
    path = save_netcdf(tmp_path / "a.nc", kind=kind)
    (tmp_path / "a.nc.gz").write_bytes(gzip.compress(path.read_bytes()))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("README.txt", "A mean sea surface.")
        archive.write(path, "grids/a.nc")
    for name in ("a.nc", "a.nc.gz", "a.zip"):
        grid = read_grid(tmp_path / name)
        assert_true_field(grid, 2e-6)
        assert list(grid.bands) == ["mean-sea-surface", "other"]
        assert (grid.conventions.ellipsoid, grid.conventions.tide_system) == (TOPEX, "mean-tide")
    assert_true_field(read_grid(path, band="mss"))
    assert np.isnan(read_grid(path, band="other").values[-1, 0])


def test_several_times_are_refused(tmp_path):
    with pytest.raises(InputError, match="3 layers along time"):
        read_grid(save_netcdf(tmp_path / "a.nc", times=3))


@pytest.mark.parametrize("form", ["=nf", "=ns+sa+oa", "=cf", "=sf"])
@pytest.mark.parametrize("registration", ["-rg", "-rp"])
@pytest.mark.filterwarnings("ignore:.*no CRS")
def test_grids_that_gmt_writes(form, registration, tmp_path, program):
    formula = ["X", "2", "MUL", "Y", "SUB", "=", f"a.grd{form}"]
    command = [program("gmt"), "grdmath", "-R27/33/40/44", "-I0.5", registration, "-fg", *formula]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    grid = read_grid(tmp_path / "a.grd")
    latitude, longitude = grid.nodes.coordinates()
    np.testing.assert_allclose(grid.values, 2 * longitude - latitude, 0, 1e-3)


@pytest.mark.parametrize(
    ("driver", "name"),
    [
        ("AAIGrid", "a.asc"),
        ("EHdr", "a.bil"),
        ("HFA", "a.img"),
        ("GS7BG", "a.grd"),
        ("ENVI", "a.dat"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no CRS")
def test_other_gdal_formats(driver, name, tmp_path):
    path = save_raster(tmp_path / name, Y, X, VALUES.astype("float32"), driver=driver)
    assert is_raster(path)
    assert_true_field(read_grid(path))


def test_a_zipped_srtm_tile_is_placed_by_its_name(tmp_path):
    heights = np.zeros((1201, 1201), ">i2")
    heights[0, 0] = 1885
    with zipfile.ZipFile(tmp_path / "tile.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("N45E002.hgt", heights.tobytes())
    assert sample_grid(read_grid(tmp_path / "tile.zip"), 46, 2) == 1885


def mosaic(source, band=""):
    return (
        '<VRTDataset rasterXSize="13" rasterYSize="9"><SRS>EPSG:4326</SRS>'
        "<GeoTransform>26.75,0.5,0,44.25,0,-0.5</GeoTransform>"
        f'<VRTRasterBand dataType="Float64" band="1" {band}><SimpleSource>'
        f'<SourceFilename relativeToVRT="1">{source}</SourceFilename></SimpleSource>'
        "</VRTRasterBand></VRTDataset>"
    )


def test_a_mosaic_of_local_rasters_opens(tmp_path):
    save_raster(tmp_path / "tile.tif", Y, X)
    (tmp_path / "a.vrt").write_text(mosaic("tile.tif"))
    assert_true_field(read_grid(tmp_path / "a.vrt"))


def test_no_raster_leads_to_the_network(tmp_path):
    requests = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def parse_request(self):
            requests.append(self.raw_requestline)
            return False

    with http.server.HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/a.tif"
        save_raster(tmp_path / "tile.tif", Y, X)
        files = {
            "a.vrt": mosaic(address),
            "b.vrt": mosaic(f"/vsicurl/{address}"),
            "nested.vrt": mosaic("a.vrt"),
            "loop.vrt": mosaic("loop.vrt"),
            "disguised.tif": mosaic(address),
            "raw.vrt": mosaic("tile.tif", 'subClass="VRTRawRasterBand"'),
            "tile.tif.msk": mosaic(address),
        }
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        with rasterio.open(save_raster(tmp_path / "overviews.tif", Y, X), "r+") as raster:
            raster.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=address)
        for name in (*files, "tile.tif", "overviews.tif"):
            with pytest.raises(InputError):
                read_grid(tmp_path / name)
        with pytest.raises(InputError, match="does not exist"):
            read_grid(address)
        server.shutdown()
    assert requests == []


def test_a_tiny_netcdf_file_opens_only_if_it_is_whole(tmp_path):
    write(grid_over("27/28/40/41"), tmp_path / "a.nc")
    assert_true_field(read_grid(tmp_path / "a.nc"))
    (tmp_path / "b.nc").write_bytes((tmp_path / "a.nc").read_bytes()[:-2])
    with pytest.raises(InputError, match="cut short"):
        read_grid(tmp_path / "b.nc")


@pytest.mark.parametrize("extension", [".tif", ".nc", ".gtx", ".isg", ".gri"])
@pytest.mark.parametrize("share", [0.03, 0.5, 0.97])
def test_a_file_cut_short_is_refused(extension, share, tmp_path):
    write(grid_on(Nodes.covering("0/5/0/5", 0.1)), tmp_path / f"whole{extension}")
    content = (tmp_path / f"whole{extension}").read_bytes()
    (tmp_path / f"cut{extension}").write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match=f"cut{extension}"):
        read_grid(tmp_path / f"cut{extension}")
