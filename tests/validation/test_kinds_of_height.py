"""Heights of the wrong kind are converted or refused, and the summary says how each was read."""

import numpy as np
import pytest

import geoidkit
from geoidkit import GeoidkitWarning, Grid, InputError

pytestmark = pytest.mark.filterwarnings("error")
SHARED = {"input_ellipsoid": "WGS84", "input_tide_system": "tide-free"}


def test_physical_heights_are_raised_by_the_geoid_before_synthesis(table):
    def run(quantity, name, height):
        points = table(f"lat,lon,{name}", [46.5], [8.0], [height])
        return geoidkit.synthesize(quantity, points=points, model="egm96")

    undulation = run("geoid", "Roof height", 0).data["geoid"][0]  # which needs no height
    converted = run("gravity", "Altitude (MSL)", 2000)
    expected = run("gravity", "h", 2000 + undulation).data["gravity"]
    assert converted.data["gravity"] == pytest.approx(expected, abs=1e-4)
    assert run("gravity", "h", 2000).data["gravity"] - expected > 10
    assert "made ellipsoidal with EGM96" in converted.summary["columns_read"][2]["read_as"]
    with pytest.warns(GeoidkitWarning, match="'H' is taken as the height above sea level"):
        assert run("gravity", "H", 2000).data["gravity"] == pytest.approx(expected, abs=1e-4)


def test_the_wrong_kind_is_refused_with_the_other_direction(table, geoid):
    points = table("lat,lon,Height above sea level", [46], [2], [300])
    with pytest.raises(InputError, match=r"above sea level.*--to ellipsoidal"):
        geoidkit.convert_heights(points, geoid=geoid)
    raised = geoidkit.convert_heights(points, geoid=geoid, to="ellipsoidal", **SHARED).data
    assert raised["ellipsoidal-height"][0] == pytest.approx(348.6)


def test_a_name_that_settles_nothing_runs_and_says_how_it_was_taken(table, geoid):
    points = table("lat,lon,Antenna height (m),Elevation (ft)", [46], [2], [2], [1000])
    with pytest.warns(GeoidkitWarning, match=r"'Elevation \(ft\)' is taken as the ellipsoidal"):
        result = geoidkit.convert_heights(points, geoid=geoid, **SHARED)
    assert result.data["physical-height"][0] == pytest.approx(304.8 - 48.6)
    assert [tuple(row.values())[1:] for row in result.summary["columns_read"]] == [
        ("lat", "latitude", "degrees"),
        ("lon", "longitude", "degrees"),
        ("Elevation (ft)", "ellipsoidal height (assumed)", "feet"),
    ]


def test_a_surface_for_the_other_physical_heights_runs_with_a_warning(table, geoid, tmp_path):
    quasigeoid = Grid(geoid.nodes, {"height-anomaly": geoid.values}, geoid.conventions)
    normal = table("lat,lon,H (DHHN2016)", [46], [2], [300])
    geoidkit.convert_heights(normal, geoid=quasigeoid, to="ellipsoidal", **SHARED)
    with pytest.warns(GeoidkitWarning, match="is a geoid.*has normal heights"):
        geoidkit.convert_heights(normal, geoid=geoid, to="ellipsoidal", **SHARED)
    # The kind travels with a result, too.
    gnss, made = table("lat,lon,h", [46], [2], [300]), tmp_path / "made.csv"
    geoidkit.convert_heights(gnss, geoid=geoid, output=made, **SHARED)
    with pytest.warns(GeoidkitWarning, match="is a quasigeoid.*has orthometric heights"):
        geoidkit.convert_heights(made, geoid=quasigeoid, to="ellipsoidal")


def test_the_standard_control_table_gives_no_warning_and_its_report_lists_it(
    table, geoid, tmp_path
):
    control = table("lat,lon,h,H", [46, 46.5, 47], [2, 2, 2], [348.6] * 3, [300] * 3)
    result = geoidkit.validate(geoid, control=control, report=tmp_path / "r.html", **SHARED)
    assert result.summary["rms"] == pytest.approx(0, abs=1e-9)
    read = {row["column"]: row["read_as"] for row in result.summary["columns_read"]}
    assert (read["h"], read["H"]) == ("ellipsoidal height", "physical height")
    assert "Columns read" in (tmp_path / "r.html").read_text()


def test_heights_are_not_moved_to_or_from_a_local_datum(table, geoid):
    points = table("lat,lon,h", [46], [2], [300])
    with pytest.raises(InputError, match="local datum is not geocentric"):
        geoidkit.convert_heights(
            points, geoid=geoid, input_ellipsoid="Bessel 1841", input_tide_system="tide-free"
        )
    local = Grid(geoid.nodes, geoid.bands, provenance={"local_datum": "DHDN"})
    with pytest.raises(InputError, match="local datum DHDN"):
        geoidkit.convert_heights(points, geoid=local, **SHARED)


@pytest.mark.parametrize(
    ("name", "axis"),
    [("GRS67", 6378160), ("wgs72", 6378135), ("krass", 6378245), ("International 1924", 6378388)],
)
def test_the_ellipsoids_that_proj_names(name, axis):
    ellipsoid = geoidkit.parse_ellipsoid(name)
    assert ellipsoid.semimajor_axis == axis
    if name == "GRS67":  # its defining normal gravity at the equator
        assert ellipsoid.normal_gravity(np.array(0.0)) == pytest.approx(9.7803185, abs=2e-7)
