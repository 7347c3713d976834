"""Geodetic GeoTIFFs and the agencies' own formats, against PROJ, GeographicLib and closed forms."""

import gzip
import struct
import subprocess

import netCDF4
import numpy as np
import pytest
import rasterio
from pyproj import CRS, Transformer

from geoidkit import GRS80, GeoidkitWarning, InputError, read_grid, sample_grid
from geoidkit.io.geoids import as_geoid
from geoidkit.io.rasters import is_raster
from rasters.grids_for_tests import assert_true_field, field, save_raster

pytestmark = pytest.mark.filterwarnings("error::geoidkit.GeoidkitWarning")

GEOID = {"TYPE": "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"}
Y, X = np.linspace(52, 50, 9), np.linspace(4, 7, 7)


def save_page(path, y, x, bands=None, *, tags=GEOID, scaling=None, **profile):
    """Adds a grid to the file. The values are rough, so that a wrong node or weight shows."""
    rough = np.random.default_rng(y.size + x.size).uniform(40, 41, (y.size, x.size))
    bands = bands or {"geoid_undulation": rough}
    dy, dx = y[1] - y[0], x[1] - x[0]
    profile = {"crs": "EPSG:4258", "dtype": "float32", "driver": "GTiff"} | profile
    profile["transform"] = rasterio.Affine(dx, 0, x[0] - dx / 2, 0, dy, y[0] - dy / 2)
    if path.exists():
        profile["APPEND_SUBDATASET"] = "YES"
    with rasterio.open(path, "w", height=y.size, width=x.size, count=len(bands), **profile) as out:
        out.update_tags(**tags)
        if scaling:
            out.scales, out.offsets = scaling[:1], scaling[1:]
        for number, (description, values) in enumerate(bands.items(), 1):
            out.set_band_description(number, description)
            out.write(values.astype(profile["dtype"]), number)
    return path


def assert_as_proj(path, south, north, west, east):
    random = np.random.default_rng(1)
    latitude, longitude = random.uniform(south, north, 4000), random.uniform(west, east, 4000)
    shift = Transformer.from_pipeline(f"+proj=vgridshift +grids={path} +multiplier=1")
    expected = shift.transform(longitude, latitude, 0 * latitude)[2]
    assert np.isfinite(expected).any()
    found = sample_grid(read_grid(path, keep_crs=True), latitude, longitude)
    np.testing.assert_allclose(found, np.where(np.isfinite(expected), expected, np.nan), 0, 1e-5)


@pytest.mark.parametrize(("driver", "name"), [("GTiff", "n.tif"), ("GTX", "n.gtx")])
def test_a_step_that_looks_rounded_is_kept(driver, name, tmp_path):
    y, x = 70 - 0.0166 * np.arange(300), 10 + 0.0333 * np.arange(40)
    path = save_page(tmp_path / name, y, x, driver=driver)
    assert_as_proj(path, 65, 70, 10, 11.3)


def test_the_undulation_is_found_in_any_band(tmp_path):
    values = field(Y[:, None], X)
    path = save_page(tmp_path / "n.tif", Y, X, {"sigma": 0 * values, "geoid_undulation": values})
    assert_as_proj(path, 50, 52, 4, 7)
    assert read_grid(path, band=1).quantity == "sigma"


def test_packed_values_may_be_any_integer(tmp_path):
    packed = np.resize([9999, 32767, 65535, 20000], (9, 7))
    bands = {"geoid_undulation": packed}
    path = save_page(tmp_path / "n.tif", Y, X, bands, dtype="uint16", scaling=(1e-4, 40))
    assert_as_proj(path, 50, 52, 4, 7)


LAYOUTS = {
    "nested": [(50, 54, 2, 8, 5), (51, 53, 3, 6, 8), (51.3, 52.1, 4.1, 5, 12)],
    "siblings": [(50, 54, 2, 8, 5), (51, 52, 3, 5, 7), (52, 53, 3, 5, 9)],
    "disjoint": [(50, 51, 2, 4, 5), (52.1, 54, 5.3, 8, 8)],
    "overlapping": [(50, 52.5, 2, 6, 5), (51, 54, 4, 8, 11)],
    "finest first": [(51, 53, 3, 6, 8), (50, 54, 2, 8, 5)],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_sub_grids_give_the_value_of_proj(layout, tmp_path):
    path = tmp_path / "n.tif"
    for south, north, west, east, count in LAYOUTS[layout]:
        save_page(path, np.linspace(north, south, count), np.linspace(west, east, count))
    assert_as_proj(path, 49.9, 54.1, 1.9, 8.1)
    (tmp_path / "n.tif.gz").write_bytes(gzip.compress(path.read_bytes()))
    np.testing.assert_array_equal(read_grid(tmp_path / "n.tif.gz").values, read_grid(path).values)


def test_a_sub_grid_holds_its_own_edge_and_cubics_do_not_overshoot_there(tmp_path):
    path = save_page(tmp_path / "n.tif", Y, X, {"geoid_undulation": np.full((9, 7), 40)})
    save_page(path, np.linspace(51.3, 51, 4), np.linspace(5, 5.3, 4), {"": np.full((4, 4), 41)})
    grid, longitude = read_grid(path), [4.95, 5 - 1e-6, 5, 5.05, 5.3, 5.31]
    for method in ("linear", "cubic"):
        found = sample_grid(grid, 51.3, longitude, method=method)
        np.testing.assert_allclose(found, [40, 40, 41, 41, 41, 40])


def test_a_code_that_pyproj_lacks_is_no_obstacle(tmp_path, monkeypatch):
    known = CRS.from_user_input
    monkeypatch.setattr(CRS, "from_user_input", lambda x: known("?" if "4258" in str(x)[:9] else x))
    path = save_page(tmp_path / "n.tif", Y, X, tags=GEOID | {"target_crs_epsg_code": "32001999"})
    grid = read_grid(path)
    assert (grid.nodes.shape, grid.conventions.ellipsoid) == ((9, 7), GRS80)
    assert grid.provenance == {"vertical_crs": "EPSG:32001999"}


@pytest.mark.parametrize(
    ("kind", "band", "words"),
    [
        ("VERTICAL_OFFSET_VERTICAL_TO_VERTICAL", "vertical_offset", "two height systems"),
        ("", "vertical_offset", "two height systems"),
        ("HORIZONTAL_OFFSET", "latitude_offset", "horizontal offsets"),
        ("GEOGRAPHIC_3D_OFFSET", "latitude_offset", "horizontal offsets"),
        ("ELLIPSOIDAL_HEIGHT_OFFSET", "ellipsoidal_height_offset", "two frames"),
        ("GEOCENTRIC_TRANSLATION", "x_translation", "geocentric"),
        ("VELOCITY", "east_velocity", "velocities"),
        ("DEFORMATION_MODEL", "vertical_offset", "deformation"),
    ],
)
def test_offsets_and_velocities_are_no_geoid(kind, band, words, tmp_path):
    path = save_page(tmp_path / "a.tif", Y, X, {band: np.ones((9, 7))}, tags={"TYPE": kind})
    with pytest.raises(InputError, match=f"a.tif is a grid of .*{words}"):
        read_grid(path)
    named = read_grid(path, band=band)
    with pytest.raises(InputError, match=words):
        as_geoid(named, "a.tif")


def test_a_chart_datum_is_named(tmp_path):
    path = save_page(tmp_path / "lat.tif", Y, X, {"hydroid_height": field(Y[:, None], X)})
    with pytest.warns(GeoidkitWarning, match="chart datum"):
        assert read_grid(path).quantity == "geoid"


@pytest.mark.parametrize(
    ("code", "south", "west", "datum"),
    [(4314, 50, 7, "Hauptdreiecksnetz"), (4121, 37, 21, "Greek"), (6318, 38, -100, None)],
)
def test_a_local_datum_gives_no_ellipsoid(code, south, west, datum, tmp_path):
    y, x = Y - 50 + south, X - 4 + west
    bands = {"geoid_undulation": field(y[:, None], x)}
    path = save_page(tmp_path / "n.tif", y, x, bands, crs=f"EPSG:{code}")
    for grid in (read_grid(path), read_grid(path, keep_crs=True)):
        assert grid.conventions.ellipsoid == (None if datum else GRS80)
        assert datum in grid.provenance["local_datum"] if datum else not grid.provenance
    longitude, latitude = Transformer.from_crs(code, 4326, always_xy=True).transform(x[3], y[3])
    assert sample_grid(grid, latitude, longitude) == pytest.approx(field(y[3], x[3]), abs=1e-4)


@pytest.mark.parametrize(
    ("code", "kind"),
    [(5703, "orthometric"), (7837, "normal"), (5709, "physical"), (9274, "physical")],
)
def test_the_height_system_gives_the_kind(code, kind, tmp_path):
    path = save_page(tmp_path / "n.tif", Y, X, tags=GEOID | {"target_crs_epsg_code": code})
    grid = read_grid(path)
    assert (grid.conventions.height_kind, grid.provenance["vertical_crs"]) == (kind, f"EPSG:{code}")


def lines_of(values, per_line):
    parts = (row[k : k + per_line] for row in values for k in range(0, row.size, per_line))
    return "".join("".join(f"{value:10.5f}" for value in part) + "\r\n" for part in parts)


def test_ngs_text_and_binary(tmp_path):
    y, x = 24 + np.arange(13) / 60, 230 + np.arange(11) / 30
    values = field(y[:, None], x)
    head = "  24.00000000000000  230.0000000000000  0.1666666666667E-01  0.3333333333333E-01"
    text = f"{head}   13   11   1\n{lines_of(values, 8)}"
    (tmp_path / "g.asc").write_text(text)
    for order in "<>":
        label = struct.pack(f"{order}4d3i", 24, 230, 1 / 60, 1 / 30, 13, 11, 1)
        (tmp_path / "g.bin").write_bytes(label + values.astype(f"{order}f4").tobytes())
        for name in ("g.asc", "g.bin"):
            assert_true_field(grid := read_grid(tmp_path / name))
            assert (grid.nodes.shape, grid.conventions.height_kind) == ((13, 11), "physical")
    (tmp_path / "g.asc").write_text(text[:-32])
    with pytest.raises(InputError, match="cut short"):
        read_grid(tmp_path / "g.asc")


def test_gsigeo_has_a_rounded_step_and_gaps_of_999(tmp_path):
    values = field(20 + np.arange(1801)[:, None] / 60, 120 + np.arange(30) / 40)
    values[0, :3] = 999
    head = "  20.00000 120.00000 0.016667 0.025000 1801 30 1 ver2.1  \n"
    (tmp_path / "j.asc").write_text(head + lines_of(values, 28))
    grid = read_grid(tmp_path / "j.asc")
    assert grid.nodes.y[0] == pytest.approx(50, abs=1e-9)
    np.testing.assert_allclose(grid.values[::-1], np.where(values < 999, values, np.nan), 0, 1e-5)


def test_a_table_of_seven_columns_is_not_ngs_text(tmp_path):
    (tmp_path / "t.txt").write_text("47.0 14.0 0.5 0.5 3 3 1\n47.1 14.0 0.5 0.5 3 4 1\n")
    assert not is_raster(tmp_path / "t.txt")


def test_ausgeoid_lines(tmp_path):
    lines = ["AUSGeoid test, NSW          www.example.org"]
    for south in range(8 * 60 + 58, 9 * 60 + 3):
        for east in range(129 * 60 + 58, 130 * 60 + 2):
            value = -999 if len(lines) == 1 else field(-south / 60, east / 60)
            place = f"S{south // 60:2}{south % 60:3}  0.000 E{east // 60:3}{east % 60:3}  0.000"
            lines.append(f"GEO{value:9.3f} {place}{-3.1:10.2f}{4.2:10.2f}")
    (tmp_path / "a.dat").write_text("\r\n".join(lines))
    grid = read_grid(tmp_path / "a.dat")
    expected = field(*grid.nodes.coordinates())
    expected[0, 0] = np.nan
    np.testing.assert_allclose(grid.values, expected, 0, 6e-4)
    (tmp_path / "a.dat").write_text("\n".join(lines)[:-25])
    with pytest.raises(InputError, match="cut short"):
        read_grid(tmp_path / "a.dat")


def test_pgm_gives_the_value_of_geoideval(tmp_path, program):
    packed = np.random.default_rng(2).integers(0, 65536, (19, 36)).astype(">u2")
    notes = b"# Description WGS84 test\n# Offset -108\n# Scale 0.003\n"
    (tmp_path / "w.pgm").write_bytes(b"P5\n" + notes + b"36 19\n65535\n" + packed.tobytes())
    places = np.array([[12.3, 45.6], [-77.7, -3.2], [88, 179.5], [0, 359.9]])
    command = [program("GeoidEval"), "-l", "-n", "w", "-d", tmp_path]
    text = "\n".join(f"{y} {x}" for y, x in places)
    said = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
    found = sample_grid(read_grid(tmp_path / "w.pgm"), *places.T)
    np.testing.assert_allclose(found, np.array(said.split(), float), 0, 1e-4)
    (tmp_path / "w.pgm").write_bytes(b"P5\n36 19\n65535\n" + packed.tobytes())
    with pytest.raises(InputError, match="picture"):
        read_grid(tmp_path / "w.pgm")


def save_ntv2(path, target, grids):
    """Arc-seconds, with longitudes positive west and nodes from the south-east."""

    def records(**entries):
        packers = {int: lambda v: struct.pack("<i4x", v), str: lambda v: v.ljust(8).encode()}
        return b"".join(
            key.ljust(8).encode() + packers.get(type(v), struct.Struct("<d").pack)(v)
            for key, v in entries.items()
        )

    content = records(NUM_OREC=11, NUM_SREC=11, NUM_FILE=len(grids), GS_TYPE="SECONDS")
    content += records(VERSION="1.0", SYSTEM_F="GDA94", SYSTEM_T=target)
    content += records(
        MAJOR_F=6378137.0, MINOR_F=6356752.314, MAJOR_T=6378137.0, MINOR_T=6356752.314
    )
    for number, (y, x, values) in enumerate(grids):
        content += records(SUB_NAME=f"G{number}", PARENT="G0" if number else "NONE")
        content += records(CREATED="", UPDATED="", S_LAT=3600 * y[-1], N_LAT=3600 * y[0])
        content += records(E_LONG=-3600 * x[-1], W_LONG=-3600 * x[0], LAT_INC=3600 * (y[0] - y[1]))
        content += records(LONG_INC=3600 * (x[1] - x[0]), GS_COUNT=values.size)
        nodes = np.stack([values[::-1, ::-1], *[np.full(values.shape, 2.5)] * 3], -1)
        content += nodes.astype("<f4").tobytes()
    path.write_bytes(content + records(END=0.0))
    return path


def test_ntv2_with_a_geoid_in_its_first_shift(tmp_path):
    y, x = Y - 80, X + 130
    whole = (y, x, field(y[:, None], x))
    assert_true_field(read_grid(save_ntv2(tmp_path / "a.gsb", "AHD_1971", [whole])))
    inner = (y[2:5], x[2:5], np.array([[-999.0, 7, 7], [7, 7, 7], [7, 7, 7]]))
    grid = read_grid(save_ntv2(tmp_path / "a.gsb", "AHD_1971", [whole, inner]))
    found = sample_grid(grid, y[[0, 2, 3]], x[[0, 2, 3]])
    np.testing.assert_allclose(found, [field(y[0], x[0]), np.nan, 7], 0, 1e-5)
    with pytest.raises(InputError, match=r"horizontal offsets .*GDA2020.*--band geoid"):
        read_grid(save_ntv2(tmp_path / "a.gsb", "GDA2020", [whole]))
    assert_true_field(read_grid(tmp_path / "a.gsb", band="geoid"))


@pytest.mark.parametrize("order", "<>")
def test_byn(order, tmp_path):
    def save(description):
        limits = (3600 * v for v in (50, 52, -104, -101))
        head = struct.pack("<4i4hd2h4x", *limits, 900, 1800, 0, 1, 1000, 4, 2)
        head += struct.pack("<6h", description, 0, 1, 0, order == "<", 0)
        packed = np.rint(1000 * values).astype(f"{order}i4")
        (tmp_path / "c.byn").write_bytes(head.ljust(80, b"\0") + packed.tobytes())
        return tmp_path / "c.byn"

    values = field(Y[:, None], X - 108)
    values[0, 0] = 9999
    grid = read_grid(save(0))
    np.testing.assert_allclose(grid.values, np.where(values < 999, values, np.nan), 0, 6e-4)
    np.testing.assert_allclose(grid.nodes.x, X - 108)
    assert (grid.quantity, grid.provenance["vertical_crs"]) == ("geoid", "EPSG:6647")
    assert read_grid(save(1)).quantity == "geoid-error"
    with pytest.raises(InputError, match="velocities"):
        read_grid(save(2))


@pytest.mark.parametrize("transposed", [False, True])
def test_ggxf(transposed, tmp_path):
    with netCDF4.Dataset(path := tmp_path / "n.ggxf", "w") as dataset:
        dataset.setncatts({"Conventions": "GGXF-1.0", "content": "geoidModel"})
        dataset.interpolationCrsWkt = CRS(4258).to_wkt()
        dataset.targetCrsWkt = CRS(7837).to_wkt()
        dataset.setncattr("parameters.0.parameterName", "geoidHeight")
        dataset.setncattr("parameters.0.unitSiRatio", 0.01)
        grid = dataset.createGroup("model/whole")
        grid.affineCoeffs = [52, 0, -0.25, 4, 0.5, 0] if transposed else [52, -0.25, 0, 4, 0, 0.5]
        values = 100 * (field(Y, X[:, None]) if transposed else field(Y[:, None], X))
        axes = tuple(map(grid.createDimension, ("iNodeCount", "jNodeCount"), values.shape))
        grid.createVariable("geoidHeight", "f4", axes)[:] = values
    assert_true_field(grid := read_grid(path))
    assert (grid.conventions.height_kind, grid.conventions.ellipsoid) == ("normal", GRS80)
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.content = "deformationModel"
    with pytest.raises(InputError, match="deformation model"):
        read_grid(path)


def test_geoid18_as_ggxf_follows_a_global_geoid(data):
    with pytest.warns(GeoidkitWarning, match="biquadratic"):
        grid = read_grid(data / "formats" / "PRGEOID18.ggxf")
    assert grid.provenance == {"vertical_crs": "EPSG:6641"}
    truth = read_grid(data / "global" / "geoid-earth-0.5deg.nc")
    misfit = grid.values - sample_grid(truth, *grid.nodes.coordinates())
    assert misfit.std() < 0.2 * grid.values.std()


@pytest.mark.parametrize("marker", [0, 999, -999])
@pytest.mark.parametrize("gap", [np.s_[:, 30:], np.s_[10:14, 5:9], np.s_[20, 20]])
def test_gaps_stored_as_numbers_become_nodata(gap, marker, tmp_path):
    y, x = np.linspace(62, 60, 41), np.linspace(20, 24, 41)
    values = (18 + field(y[:, None], x) / 10).round(3)
    expected = values.copy()
    values[gap], expected[gap] = marker, np.nan
    bare = read_grid(save_raster(tmp_path / "bare.tif", y, x, values))
    assert not np.isnan(bare.values).any()  # it may be a DEM
    with pytest.warns(GeoidkitWarning, match="taken as gaps"):
        np.testing.assert_array_equal(as_geoid(bare, "bare.tif").values, expected)
    with pytest.warns(GeoidkitWarning, match="taken as gaps"):
        named = read_grid(save_raster(tmp_path / "named.tif", y, x, values, tags=GEOID))
    np.testing.assert_array_equal(named.values, expected)


@pytest.mark.parametrize("decimals", [0, 1, 2])
@pytest.mark.parametrize("scale", [1, 0.01, 0])
def test_a_geoid_that_crosses_zero_keeps_its_zeros(decimals, scale, tmp_path):
    y, x = np.linspace(60, -60, 241), np.linspace(0, 180, 361)
    values = (scale * field(y[:, None], x)).round(decimals)
    assert (values == 0).any()
    path = save_raster(tmp_path / "n.tif", y, x, values, tags=GEOID)
    np.testing.assert_array_equal(read_grid(path).values, values)


def test_a_netcdf_without_a_grid_gets_its_variables_listed(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        dataset.createDimension("time", 3)
        dataset.createGroup("ku").createVariable("range", "f4", ("time",))
    assert not is_raster(tmp_path / "a.nc")
    with pytest.raises(InputError, match=r"a.nc holds no grid.* ku/range\(time\)"):
        read_grid(tmp_path / "a.nc")
