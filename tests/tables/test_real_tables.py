"""Real files, against NumPy's reading of the same columns."""

import lzma

import numpy as np
import pytest

from geoidkit import GRS80, InputError, read_points

pytestmark = pytest.mark.filterwarnings("ignore::geoidkit.GeoidkitWarning")

# The file, the quantity, and where latitude, longitude, the value and the height are.
FILES = [
    ("auvergne/anomaly.xyz", "gravity-anomaly", (0, 1, 2), {}),
    ("auvergne/gnss.dat", "geoid", (0, 1, 2), {}),
    ("auvergne/cshsoft_result.xyz", None, (0, 1, 2), {}),
    ("goce/gzz_1degree.txt", "tzz", (1, 0, 2), {}),
    ("new_mexico/nmfa", "gravity-anomaly", (1, 2, 4, 3), {}),
    ("new_mexico/nmgpslev.dat", "geoid", (1, 2, 4, 3), {}),
    ("new_mexico/nmzeta.dat", "height-anomaly", (1, 2, 4, 3), {}),
    ("new_mexico/nmdfv", "deflection-north", (1, 2, 4, 3), {}),
    ("new_mexico/nmdfv", "deflection-east", (1, 2, 5, 3), {}),
    ("new_mexico/nm_stokes.dat", None, (1, 2, 4, 3), {"delimiter": (7, 10, 10, 8, 9)}),
    ("south_atlantic/ship_03.txt", "gravity-anomaly", (1, 0, 2), {}),
    ("south_atlantic/dot_cell_means.csv", "sst", (1, 0, 2), {"delimiter": ",", "skip_header": 1}),
    ("truth/nga_test_points.csv", "geoid", (1, 2, 3), {"delimiter": ",", "skip_header": 1}),
    (
        "truth/egm2008_geographiclib.csv",
        "geoid",
        (0, 1, 3, 2),
        {"delimiter": ",", "skip_header": 1},
    ),
    (
        "truth/EGM96_icgem_test_data.csv",
        "gravity-anomaly",
        (1, 0, 10, 2),
        {"delimiter": ",", "skip_header": 1},
    ),
    ("truth/EGM96_gravity_ell.gdf", "gravity", (1, 0, 2), {"skip_header": 34}),
    (
        "formats/height_anomaly_EIGEN-6C4_astana.dat",
        "height-anomaly",
        (2, 1, 4, 3),
        {"skip_header": 32},
    ),
    ("formats/example.3.isg", "geoid", (0, 1, 2), {"skip_header": 44}),
]


@pytest.mark.parametrize(("name", "quantity", "columns", "layout"), FILES)
def test_same_numbers(data, name, quantity, columns, layout):
    points = read_points(data / name, quantity=quantity)
    found = [points.latitude, points.longitude, points["value"]]
    found += [] if points.height is None else [points.height]
    np.testing.assert_array_equal(found, np.genfromtxt(data / name, usecols=columns, **layout).T)


def test_both_deflections(data):
    roles = ("deflection-north", "deflection-east")
    points = read_points(data / "new_mexico/nmdfv", required=roles)
    expected = np.loadtxt(data / "new_mexico/nmdfv", usecols=(4, 5)).T
    np.testing.assert_array_equal([points[role] for role in roles], expected)


def test_mgd77t_with_its_short_rows(data):
    rows = [line.split("\t") for line in (data / "formats/dme28.m77t").read_text().splitlines()[1:]]
    expected = [[float(row[k]) for k in (4, 5, 22)] for row in rows if row[22:] and row[22]]
    points = read_points(data / "formats/dme28.m77t", quantity="gravity-anomaly")
    np.testing.assert_array_equal(
        np.c_[points.latitude, points.longitude, points["value"]], expected
    )
    assert points.provenance["rows_dropped"] == len(rows) - len(expected) > 0


def test_stated_conventions_and_gaps(data, tmp_path):
    isg = read_points(data / "formats/example.3.isg").conventions
    assert (isg.ellipsoid, isg.tide_system) == (GRS80, "mean-tide")
    text = lzma.decompress((data / "formats/GGM05C_0.01.gdf.xz").read_bytes()).decode()
    (tmp_path / "a.gdf").write_text(text.replace("-20.688824586331", "999.0"))
    points = read_points(tmp_path / "a.gdf")
    assert (len(points), points.conventions.tide_system) == (10200, "zero-tide")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("new_mexico/nmdtm5", "is a grid"),
        ("models/JGM2.gfc", "is a model"),
        ("goce/goce_orbit_data.csv", "not in degrees"),
        ("south_atlantic/SSH_passes.tar.xz", "several files"),
    ],
)
def test_other_files_are_refused(data, name, cause):
    with pytest.raises(InputError, match=cause):
        read_points(data / name)
