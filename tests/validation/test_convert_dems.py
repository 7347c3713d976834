"""DEMs against PROJ, at every cell."""

import numpy as np
import pytest
import rasterio
from pyproj import CRS, Transformer
from rasterio import Affine

import geoidkit
from geoidkit import WGS84, Conventions, Grid, InputError, Nodes, Points, convert_heights, write

pytestmark = pytest.mark.filterwarnings("ignore::geoidkit.GeoidkitWarning")

UTM = "EPSG:32631", Affine(30, 0, 480_000, 0, -30, 5_100_000)
NEW_YORK = Affine(100, 0, 1e6, 0, -100, 2e5)
FOOT = 1200 / 3937
TIDE_FREE = Conventions(ellipsoid=WGS84, tide_system="tide-free")


def write_dem(path, values, crs=UTM[0], transform=UTM[1], *, tags=None, band=None, **profile):
    profile |= {"height": values.shape[0], "width": values.shape[1], "dtype": values.dtype}
    with rasterio.open(path, "w", count=1, crs=crs, transform=transform, **profile) as raster:
        raster.update_tags(**tags or {})
        for name, value in (band or {}).items():
            setattr(raster, name, [value])
        raster.write(values, 1)
    return path


def heights_in(path):
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True).astype(float).filled(np.nan)


def crs_of(path):
    with rasterio.open(path) as raster:
        return CRS(raster.crs.to_wkt(version="WKT2_2019"))


def places(shape, crs=UTM[0], transform=UTM[1]):
    rows, columns = np.indices(shape) + 0.5
    to_degrees = Transformer.from_crs(CRS(crs).to_2d(), 4326, always_xy=True)
    x, y = np.tensordot(np.reshape(transform[:6], (2, 3)), [columns, rows, np.ones(shape)], 1)
    return to_degrees.transform(x, y)[::-1]


def by_proj(geoid, latitude, longitude):
    steps = "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad +step +proj=vgridshift"
    shift = Transformer.from_pipeline(f'{steps} +grids="{geoid}" +multiplier=1')
    found = shift.transform(longitude, latitude, 0 * latitude)[2]
    return np.where(np.isfinite(found), found, np.nan)


def rough_geoid(path, region, spacing):
    nodes = Nodes.covering(region, spacing)
    values = np.random.default_rng(0).uniform(40, 45, nodes.shape)
    if nodes.wraps:
        values[:, -1] = values[:, 0]
        values[[0, -1]] = 42
    write(Grid(nodes, {"geoid": values}, TIDE_FREE), path)
    return path


@pytest.fixture
def flat(tmp_path):
    return write_dem(tmp_path / "dem.tif", np.full((40, 50), 500, "float32"))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.tif"


GLOBE = "-180/180/-90/90"
CASES = {
    "utm": (*UTM, "2/4/45/47", 0.02),
    "partly outside": (*UTM, "2.8/4/45.95/47", 0.05),
    "rotated": (UTM[0], Affine(26, -15, 480_000, -15, -26, 5_100_000), "2/4/45/47", 0.02),
    "south up": (UTM[0], Affine(30, 0, 480_000, 0, 30, 5_080_000), "2/4/45/47", 0.02),
    "coarse cells": (UTM[0], Affine(1000, 0, 2e5, 0, -1000, 54e5), "-3/9/42/50", 0.05),
    "local datum": ("EPSG:31467", Affine(25, 0, 35e5, 0, -25, 54e5), "8/10/48/50", 0.05),
    "across 180°": ("EPSG:32760", Affine(90, 0, 79e4, 0, -90, 815e4), GLOBE, 0.5),
    "across 180°, regional": (
        "EPSG:32760",
        Affine(90, 0, 79e4, 0, -90, 815e4),
        "178/182/-19/-15",
        0.1,
    ),
    "south pole": ("EPSG:3031", Affine(200, 0, -50_100, 0, -200, 50_100), GLOBE, 0.5),
    "whole globe": ("EPSG:4326", Affine(0.6, 0, 0, 0, -1 / 3, 90), GLOBE, 0.5),
}


@pytest.mark.parametrize("case", CASES)
def test_every_cell_equals_proj(tmp_path, out, case):
    crs, transform, region, spacing = CASES[case]
    geoid = rough_geoid(tmp_path / "geoid.tif", region, spacing)
    values = np.random.default_rng(1).uniform(0, 4000, (540, 600)).astype("float32")
    dem = write_dem(tmp_path / "dem.tif", values, crs, transform)
    summary = convert_heights(dem, geoid=geoid, output=out).summary
    expected = values - by_proj(geoid, *places(values.shape, crs, transform))
    found = heights_in(out)
    assert np.nanmax(np.abs(found - expected)) < 3e-4
    assert summary["outside"] == np.isnan(found).sum()
    # Only a cell within centimetres of the geoid's edge may count as on its other side.
    latitude, longitude = places(values.shape, crs, transform)
    from_edge = np.minimum(np.abs(latitude - 45.95), np.abs(longitude - 2.8))
    assert (from_edge[np.isnan(found) != np.isnan(expected)] < 1e-6).all()
    with rasterio.open(dem) as before, rasterio.open(out) as after:
        assert (after.crs, after.transform) == (before.crs, before.transform)


def test_a_packed_point_raster_keeps_its_voids_and_its_place(tmp_path, out, geoid, saddle):
    stored = np.full((40, 50), 4000, "int16")
    stored[0, :3] = -32767, -9999, -32768
    dem = write_dem(
        tmp_path / "dem.tif",
        stored,
        nodata=-32767,
        compress="lzw",
        tags={"AREA_OR_POINT": "Point", "survey": "2019"},
        band={"scales": 0.5, "offsets": 100},
    )
    result = convert_heights(dem, geoid=geoid, output=out)
    expected = np.where(stored < 0, np.nan, 2100 - saddle(*places(stored.shape)))
    np.testing.assert_allclose(heights_in(out), expected, rtol=0, atol=2e-4)
    assert result.summary["missing"] == 3
    assert any("2 cells hold" in warning for warning in result.warnings)
    with rasterio.open(out) as raster:
        assert (raster.dtypes, raster.nodata, raster.scales) == (("float32",), -32767, (1,))
        assert (raster.transform, raster.compression.name) == (UTM[1], "deflate")
        assert (raster.tags()["AREA_OR_POINT"], raster.tags()["survey"]) == ("Point", "2019")


def test_a_mask_is_honoured_and_no_height_becomes_nodata(tmp_path, out):
    dem = write_dem(tmp_path / "dem.tif", np.full((4, 4), 50, "int16"), nodata=0)
    with rasterio.open(dem, "r+") as raster:
        raster.write_mask(~np.eye(4, dtype=bool))
    nodes = Nodes.covering("2/4/45/47", 1)
    convert_heights(dem, geoid=Grid(nodes, {"geoid": np.full(nodes.shape, 50.0)}), output=out)
    np.testing.assert_allclose(heights_in(out), np.where(np.eye(4), np.nan, 0), atol=2e-4)


def test_cells_beside_a_gap_in_the_geoid_become_nodata(tmp_path, out, geoid):
    transform = Affine(0.001, 0, 1.05, 0, -0.001, 45.35)
    dem = write_dem(tmp_path / "dem.tif", np.zeros((300, 300), "float32"), "EPSG:4326", transform)
    assert convert_heights(dem, geoid=geoid, output=out).summary["outside"] == 200 * 200


@pytest.mark.parametrize(
    ("crs", "transform", "ellipsoidal"),
    [(*UTM, "WGS 84 / UTM zone 31N"), ("EPSG:4326", Affine(1e-3, 0, 3, 0, -1e-3, 46), "WGS 84")],
)
def test_the_vertical_crs_follows_the_heights(tmp_path, out, crs, transform, ellipsoidal):
    dem = write_dem(tmp_path / "dem.tif", np.full((9, 9), 500, "float32"), crs, transform)
    [warning] = convert_heights(dem, geoid="egm96", output=out).warnings
    assert "taken as ellipsoidal" in warning
    assert not convert_heights(dem, geoid="egm96", input_ellipsoid="WGS84", output=out).warnings
    assert crs_of(out).sub_crs_list[1].to_epsg() == 5773
    with pytest.raises(InputError, match=r"orthometric heights already.*--to ellipsoidal"):
        convert_heights(out, geoid="egm96", output=tmp_path / "twice.tif")
    convert_heights(out, geoid="egm96", to="ellipsoidal", output=(back := tmp_path / "back.tif"))
    assert (crs_of(back).name, crs_of(back).axis_info[2].name) == (
        ellipsoidal,
        "Ellipsoidal height",
    )
    np.testing.assert_allclose(heights_in(back), 500, atol=1e-4)
    with pytest.raises(InputError, match="--to physical"):
        convert_heights(back, geoid="egm96", to="ellipsoidal", output=out)
    # Neither a cut model nor another tide system gives EGM96 heights.
    for other in ({"model_degree": 100}, {"tide_system": "mean-tide"}):
        convert_heights(back, geoid="egm96", output=out, **other)
        assert crs_of(out).to_epsg() == CRS(crs).to_epsg()
    with pytest.raises(InputError, match="already"):
        convert_heights(out, geoid="egm96", output=tmp_path / "twice.tif")
    assert {path.name for path in tmp_path.iterdir()} == {"dem.tif", "out.tif", "back.tif"}


def test_the_vertical_crs_of_a_raster_is_its_own_or_the_option_s(flat, out, geoid):
    model = geoidkit.synthesize("geoid", model="egm96", region="2/4/45/47", spacing=0.25).data
    official = Grid(geoid.nodes, geoid.bands, provenance={"vertical_crs": "EPSG:5720"})
    for given, option, code in (
        (model, None, 5773),
        (official, None, 5720),
        (geoid, "EPSG:5621", 5621),
    ):
        convert_heights(flat, geoid=given, vertical_crs=option, output=out)
        assert crs_of(out).sub_crs_list[1].to_epsg() == code
    convert_heights(flat, geoid=Grid(model.nodes, model.bands, model.conventions), output=out)
    assert not crs_of(out).is_compound  # a regional geoid names its reference model too


def test_feet(tmp_path, out):
    nodes, values = Nodes.covering("-75/-73/40/42", 1), np.full((5, 5), 9999, "float32")
    values[0] = 9990
    geoid = Grid(
        nodes, {"geoid": np.full(nodes.shape, -30.0)}, provenance={"vertical_crs": "EPSG:5703"}
    )
    values[1:4] = 9980
    bare = write_dem(tmp_path / "bare.tif", values, "EPSG:2263", NEW_YORK)
    with pytest.raises(InputError, match="--input-unit"):
        convert_heights(bare, geoid=geoid, output=out)
    tagged = write_dem(
        tmp_path / "a.tif", values, "EPSG:2263", NEW_YORK, band={"units": "US survey foot"}
    )
    for dem, unit in ((bare, "usft"), (tagged, None)):
        convert_heights(dem, geoid=geoid, input_unit=unit, output=out)
        np.testing.assert_allclose(heights_in(out), values + 30 / FOOT, rtol=0, atol=1e-3)
        assert crs_of(out).sub_crs_list[1].to_epsg() == 6360
    convert_heights(out, geoid=geoid, to="ellipsoidal", output=(back := tmp_path / "back.tif"))
    np.testing.assert_allclose(heights_in(back), values, rtol=0, atol=2e-3)
    assert len(crs_of(back).axis_info) == 2  # its third axis could only be in metres
    convert_heights(back, geoid=geoid, vertical_crs="EPSG:5703", output=out)
    np.testing.assert_allclose(heights_in(out), values * FOOT + 30, rtol=0, atol=1e-3)
    warnings = convert_heights(back, geoid="egm96", output=out).warnings
    assert not crs_of(out).is_compound
    assert all(word in " ".join(warnings) for word in ("NAD83", "cannot hold EGM96 height"))


@pytest.mark.parametrize("to", ["physical", "ellipsoidal"])
@pytest.mark.parametrize("surface", ["raster", "geoid", "quasigeoid"])
def test_a_dem_gets_what_a_table_gets(tmp_path, out, geoid, surface, to):
    values = np.random.default_rng(2).uniform(-400, 8000, (70, 70))
    transform = Affine(90, 0, 480_000, 0, -90, 5_100_000)
    dem = write_dem(tmp_path / "dem.tif", values, transform=transform)
    options = {"geoid": geoid} if surface == "raster" else {"geoid": "egm96", "surface": surface}
    options |= {"to": to, "input_tide_system": "zero-tide", "input_ellipsoid": "TOPEX"}
    options |= {"tide_system": "mean-tide", "ellipsoid": "GRS80"}
    convert_heights(dem, output=out, **options)
    points = Points(
        *(x[::7, ::7].ravel() for x in (*places(values.shape, UTM[0], transform), values))
    )
    expected = convert_heights(points, **options).data[f"{to}-height"]
    np.testing.assert_allclose(heights_in(out)[::7, ::7].ravel(), expected, rtol=0, atol=5e-4)


@pytest.mark.parametrize("case", ["south pole", "across 180°", "whole globe"])
def test_a_model_at_a_pole_and_across_the_date_line(tmp_path, out, case):
    crs, transform = CASES[case][:2]
    convert_heights(
        write_dem(tmp_path / "dem.tif", np.zeros((520, 520)), crs, transform),
        geoid="egm96",
        output=out,
    )
    points = Points(*(x[::10, ::10].ravel() for x in places((520, 520), crs, transform)))
    expected = geoidkit.synthesize("geoid", model="egm96", points=points).data["geoid"]
    np.testing.assert_allclose(-heights_in(out)[::10, ::10].ravel(), expected, rtol=0, atol=5e-4)


def test_a_grid_gives_a_grid_and_other_formats_pass_through_memory(
    tmp_path, flat, out, geoid, saddle
):
    nodes = Nodes(np.array([46.5, 46.1, 46.0]), np.array([2.0, 2.5, 3.0]))
    result = convert_heights(Grid(nodes, {"elevation": np.full((3, 3), 500.0)}), geoid=geoid).data
    np.testing.assert_allclose(result.values, 500 - saddle(*nodes.coordinates()))
    assert result.conventions.height_kind == "orthometric"
    convert_heights(flat, geoid="egm96", output=(netcdf := tmp_path / "a.nc"))
    with pytest.raises(InputError, match="already"):
        convert_heights(netcdf, geoid="egm96", output=out)
    back = convert_heights(netcdf, geoid="egm96", to="ellipsoidal", output=out).data
    np.testing.assert_allclose([back.values, heights_in(out)], 500, atol=1e-4)
    assert len(crs_of(out).axis_info) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"output": "a.gpkg"}, r"is a raster.*\.tif"),
        ({"output": "a.laz"}, "is a raster"),
        ({"output": "dem.tif"}, "is an input"),
        ({"input_crs": "EPSG:32731"}, "does not reach"),
        ({"input_crs": "EPSG:32631+5773"}, "already"),
        ({"vertical_crs": "EPSG:4326"}, "not a system of physical heights"),
        ({"model_degree": 10}, "is for a model"),
        ({"geoid": "egm69"}, "nor an installed model"),
        ({"input_band": "2"}, "has no band"),
    ],
)
def test_refusals_leave_nothing(tmp_path, flat, geoid, options, message):
    options = {"geoid": geoid, **options, "output": tmp_path / options.get("output", "a.tif")}
    with pytest.raises(InputError, match=message):
        convert_heights(flat, **options)
    assert list(tmp_path.iterdir()) == [flat]


def test_heights_on_a_local_datum_are_not_taken_for_granted(tmp_path, out):
    transform = Affine(30, 0, 4e5, 0, -30, 3e5)
    dem = write_dem(tmp_path / "a.tif", np.zeros((3, 3)), "EPSG:27700", transform)
    assert "Airy" in convert_heights(dem, geoid="egm96", output=out).warnings[-1]
    with pytest.raises(InputError, match="not geocentric"):
        convert_heights(dem, geoid="egm96", input_crs=CRS(27700).to_3d().to_wkt(), output=out)
    convert_heights(dem, geoid="egm96", to="ellipsoidal", output=out)
    assert len(crs_of(out).axis_info) == 2  # a third axis would say that they are above Airy's


def test_a_projected_dem_can_be_written_as_a_table(tmp_path, flat, geoid):
    convert_heights(flat, geoid=geoid, output=tmp_path / "a.csv")
    assert (
        (tmp_path / "a.csv").read_text().startswith("northing,easting,elevation\n5099985,480015,")
    )


def test_tags_that_state_the_heights_are_read_and_can_be_overridden(tmp_path, out, geoid):
    dem = write_dem(tmp_path / "a.tif", np.zeros((3, 3)), tags={"VERTICAL_DATUM": "EGM96"})
    with pytest.raises(InputError, match="already"):
        convert_heights(dem, geoid=geoid, output=out)
    assert convert_heights(dem, geoid=geoid, input_crs="EPSG:32631+4979", output=out).warnings
    with rasterio.open(out) as raster:
        assert "VERTICAL_DATUM" not in raster.tags()


@pytest.mark.parametrize("compress", ["none", "deflate"])
@pytest.mark.parametrize("share", [0.0001, 0.5, 0.999])
def test_a_full_disk_says_so(tmp_path, out, geoid, size_limit, compress, share):
    values = np.random.default_rng(3).uniform(0, 100, (600, 600)).astype("float32")
    dem = write_dem(tmp_path / "dem.tif", values, compress=compress)
    convert_heights(dem, geoid=geoid, output=out)
    earlier = out.read_bytes()
    with size_limit(share * len(earlier)), pytest.raises(InputError, match="Free some space"):
        convert_heights(dem, geoid=geoid, output=out)
    assert (out.read_bytes(), set(tmp_path.iterdir())) == (earlier, {dem, out})


def test_a_dem_that_is_cut_short_is_named(tmp_path, out, geoid):
    dem = write_dem(tmp_path / "dem.tif", np.ones((600, 600), "float32"))
    dem.write_bytes(dem.read_bytes()[:1_300_000])
    with pytest.raises(InputError, match=r"dem\.tif is damaged or cut short"):
        convert_heights(dem, geoid=geoid, output=out)
    assert not out.exists()


def test_the_command_line_describes_the_raster(cli, flat, out):
    summary = cli("convert-heights", flat, "--geoid", "egm96", "-o", out, "--json").summary
    assert (summary["converted"], summary["vertical_crs"]) == (2000, "EGM96 height")
    content = summary["contents"]["output"]
    assert (content["kind"], content["quantities"][0]["unit"]) == ("grid", "m")
    assert geoidkit.read_grid(out, keep_crs=True).conventions.height_kind == "orthometric"
