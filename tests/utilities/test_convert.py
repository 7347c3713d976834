"""`convert` and `difference`, against the same surface synthesised in each convention."""

import numpy as np
import pyproj
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st

import geoidkit
from geoidkit import WGS84, Conventions, GeoidkitWarning, Grid, InputError, Nodes, read_grid

pytestmark = pytest.mark.filterwarnings("error")
TIDES = st.sampled_from(["tide-free", "zero-tide", "mean-tide"])
CONVENTIONS = st.fixed_dictionaries(
    {"tide_system": TIDES, "ellipsoid": st.sampled_from(["WGS84", "GRS80", "TOPEX"])}
)


def synthesized(quantity="geoid", region="20/26/40/70", spacing=1, **conventions):
    options = {"model": "egm96", "model_degree": 30, "region": region, "spacing": spacing}
    return geoidkit.synthesize(quantity, **options, **conventions).data


@given(CONVENTIONS, CONVENTIONS, st.sampled_from([None, "auto", "none", 0.25]))
def test_a_converted_geoid_is_the_one_synthesised_so(source, target, zero_degree):
    converted = geoidkit.convert(synthesized(**source), **target, zero_degree=zero_degree).data
    truth = synthesized(**target, zero_degree=zero_degree or "auto")
    np.testing.assert_allclose(converted.values, truth.values, atol=0.003)
    assert converted.conventions.zero_degree == pytest.approx(
        truth.conventions.zero_degree, abs=2e-6
    )
    assert converted.conventions.tide_system == target["tide_system"]


@given(CONVENTIONS, CONVENTIONS)
def test_one_geoid_in_two_conventions_and_on_two_grids_has_no_difference(one, two):
    other = synthesized(region="18/24/38/66", spacing=0.4, zero_degree="none", **two)
    result = geoidkit.difference(synthesized(**one), other)
    assert str(result.data.nodes.region) == "20/24/40/66"
    assert max(-result.summary["min"], result.summary["max"]) < 0.003


def test_a_difference_in_closed_form_with_its_statistics():
    nodes = Nodes.covering("0/10/0/60", 1)
    sine = np.sin(np.radians(nodes.coordinates()[0]))
    first, other = (Grid(nodes, {"gravity-anomaly": x}) for x in (3 * sine, 2 * sine))
    summary = geoidkit.difference(first, other).summary
    assert (summary["unit"], summary["max"]) == ("mGal", pytest.approx(3**0.5 / 2))
    assert summary["by_area"]["mean"] == pytest.approx(3**0.5 / 4, abs=0.003)


def test_a_sea_less_a_geoid_is_the_topography_and_as_stored_converts_nothing():
    geoid = synthesized()
    level = synthesized(tide_system="mean-tide", ellipsoid="TOPEX")
    stated = Conventions(ellipsoid=geoidkit.TOPEX, tide_system="mean-tide")
    sea = Grid(level.nodes, {"mean-sea-surface": level.values + 0.3}, stated)
    np.testing.assert_allclose(geoidkit.difference(sea, geoid).data.values, 0.3, atol=0.003)
    stored = geoidkit.difference(sea, geoid, as_stored=True).data
    np.testing.assert_array_equal(stored.values, sea.values - geoid.values)


def test_what_a_difference_cannot_settle_is_said():
    geoid = synthesized()
    with pytest.warns(GeoidkitWarning, match="--other-ellipsoid, --other-tide-system"):
        geoidkit.difference(geoid, Grid(geoid.nodes, {"z": geoid.values}))
    with pytest.raises(InputError, match=r"geoid in m.*gravity-anomaly in mGal"):
        geoidkit.difference(geoid, synthesized("gravity-anomaly"))
    with pytest.raises(InputError, match="does not reach"):
        geoidkit.difference(geoid, synthesized(region="100/110/0/5"))


@pytest.mark.parametrize("ending", [".tif", ".nc", ".gtx", ".isg", ".gri", ".csv"])
def test_a_new_format_and_a_region_keep_every_value(tmp_path, ending):
    whole = synthesized(region="-180/180/-90/90", spacing=5)
    geoidkit.write(whole, tmp_path / "whole.nc")
    geoidkit.convert(tmp_path / "whole.nc", region="172/-165/10/20", output=tmp_path / f"a{ending}")
    part = read_grid(tmp_path / f"a{ending}")
    assert part.nodes.shape == (3, 6)
    expected = synthesized(region="170/195/10/20", spacing=5).values
    np.testing.assert_allclose(part.values, expected, atol=2e-5)


def test_a_spacing_in_metres(tmp_path):
    fine = synthesized(region="20/22/59/61", spacing="10km")
    (north, south), (west, east) = fine.nodes.y[11:13], fine.nodes.x[:2]
    steps = pyproj.Geod(ellps="WGS84").inv([west] * 2, [north] * 2, [west, east], [south, north])[2]
    assert steps == pytest.approx([10_000, 10_000], rel=0.02)
    utm = {"crs": "EPSG:32634", "spacing": "2500metres"}
    converted = geoidkit.convert(fine, **utm, output=tmp_path / "utm.tif").data
    with rasterio.open(tmp_path / "utm.tif") as raster:
        assert (raster.res, raster.crs.to_epsg()) == ((2500, 2500), 32634)
    direct = synthesized(region="20/22/59/61", **utm)
    assert direct.nodes.spacing == (2500, 2500)
    assert np.nanmax(abs(converted.values - direct.values)) < 0.002
    with pytest.warns(GeoidkitWarning, match=r"means arc-minutes.*500metres"):
        synthesized(region="0/50/0/50", spacing="500m")


@pytest.mark.parametrize(
    ("quantity", "options", "message"),
    [
        ("gravity-anomaly", {"ellipsoid": "GRS80"}, "holds gravity-anomaly"),
        (["geoid", "deflection-east"], {"tide_system": "mean-tide"}, "holds deflection-east"),
        ("geoid", {"ellipsoid": "bessel"}, "local datum"),
    ],
)
def test_what_cannot_be_converted_is_refused(quantity, options, message):
    with pytest.raises(InputError, match=message):
        geoidkit.convert(synthesized(quantity), **options)


def test_an_unknown_convention_must_be_stated_first():
    known = synthesized()
    bare = Grid(known.nodes, known.bands)
    with pytest.raises(InputError, match="Set --input-tide-system"):
        geoidkit.convert(bare, tide_system="mean-tide")
    moved = geoidkit.convert(bare, tide_system="mean-tide", input_tide_system="tide-free").data
    np.testing.assert_allclose(
        moved.values, synthesized(tide_system="mean-tide").values, atol=0.002
    )


def test_a_table_keeps_its_rows_and_gets_converted_columns(tmp_path):
    (tmp_path / "a.csv").write_text("id,lat,lon,h (ft),N\n007,0,3,1000,20\nB,60,3,1000,20\n")
    result = geoidkit.convert(
        tmp_path / "a.csv",
        region="0/9/-1/1",
        columns="value=N:m",
        input_ellipsoid="TOPEX",
        ellipsoid=WGS84,
        crs="EPSG:32631",
        output=tmp_path / "b.csv",
    )
    header, row = (line.split(",") for line in (tmp_path / "b.csv").read_text().splitlines())
    assert header[5:] == ["ellipsoidal-height", "geoid", "easting", "northing"]
    assert row[:5] == ["007", "0", "3", "1000", "20"]
    assert [float(x) for x in row[5:]] == pytest.approx([304.1, 19.3, 500_000, 0], abs=1e-6)
    assert result.data.conventions.ellipsoid == WGS84


def test_a_model_is_cut_and_moved_to_another_tide_system(cli, tmp_path):
    cli("convert", "egm96", "--model-degree=4", "--tide-system=zero-tide", "-o", tmp_path / "m.gfc")
    saved, own = geoidkit.read_model(tmp_path / "m.gfc"), geoidkit.read_model("egm96")
    assert (saved.max_degree, saved.tide_system) == (4, "zero-tide")
    assert saved.cosine[2, 0] - own.cosine[2, 0] == pytest.approx(-4.1736e-9, rel=1e-4)
    assert (
        "synthesize" in cli("convert", tmp_path / "m.gfc", "-o", tmp_path / "m.tif", expect=2).err
    )
