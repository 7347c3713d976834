"""Which column is what, what is dropped, and what is refused."""

import numpy as np
import pytest

from geoidkit import GeoidkitWarning, InputError, Points, read_points

pytestmark = pytest.mark.filterwarnings("error")
BOTH = ("ellipsoidal-height", "physical-height")


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        return read_points(tmp_path / "t.csv", **options)

    return from_text


def test_order_that_could_be_either_is_latitude_first_with_the_extent(read):
    text = "45.5 3.5 10\n46.5 2.5 20\n"
    with pytest.warns(GeoidkitWarning, match=r"latitude 45.5 to 46.5.*--dem-columns lon,lat,value"):
        assert read(text, option="--dem-columns").latitude.tolist() == [45.5, 46.5]
    assert read(text, columns="lon,lat,value").latitude.tolist() == [3.5, 2.5]


def test_values_settle_the_order(read):
    assert read("89.5 3.5 10\n90.5 2.5 20\n").latitude.tolist() == [3.5, 2.5]


def test_one_mistyped_latitude_does_not_turn_the_file_round(read):
    with pytest.raises(InputError, match=r"line 13: '145.5'.*beyond 90"):
        read("45.5 3.5 10\n" * 12 + "145.5 3.5 10\n")


def test_whole_degrees_are_not_station_numbers(read):
    with pytest.warns(GeoidkitWarning, match="read as lat,lon,height"):
        assert read("45 103.5 70.5\n46 103.5 20.5\n", required=()).latitude.tolist() == [45, 46]
    with pytest.warns(GeoidkitWarning, match="read as id,lat,lon"):
        points = read("11 45.5 103.5\n12 45.6 103.4\n", required=())
    assert points.latitude.tolist() == [45.5, 45.6]


def test_names_that_start_like_comments(read):
    with pytest.warns(GeoidkitWarning, match="1 line.* skipped.*line 2"):
        points = read("id,lat,lon\n#A,1,2\n#12,1,2\n>B,1,2\nC,1,2\nMax,1,2\n", required=("id",))
    assert points["id"].tolist() == ["#12", ">B", "C", "Max"]


def test_h_and_capital_h(read):
    text = "lat,lon,H,h,dg\n45,3,100,150,7\n"
    points = read(text, required=BOTH)
    assert (points["ellipsoidal-height"][0], points["physical-height"][0]) == (150, 100)
    assert read(text, quantity="gravity-anomaly").height[0] == 100
    assert read(text, required=()).height[0] == 150
    assert read(text, required=(), columns="height=H").height[0] == 100


@pytest.mark.parametrize("name", ["h", "H", "h_ell", "height", "Elevation", "z", "ALT (m)"])
def test_a_lone_height_is_the_height(read, name):
    assert read(f"lat,lon,{name}\n45,3,100\n", required=()).height[0] == 100


def test_a_height_of_the_other_kind(read):
    with pytest.warns(GeoidkitWarning, match="taken as the ellipsoidal height"):
        read("lat,lon,H\n45,3,100\n", required=BOTH[:1])
    with pytest.raises(InputError, match="no column for the ellipsoidal height"):
        read("lat,lon,orthometric height\n45,3,100\n", required=BOTH[:1])


def test_two_heights_with_no_header_are_not_a_height_and_a_geoid(read):
    text = "A 45.5 103.5 350.1 300.0\nB 45.6 103.6 70.3 20.1\n"
    with pytest.raises(InputError, match="no column for the geoid"):
        read(text, quantity="geoid")
    with pytest.warns(GeoidkitWarning, match="ellipsoidal-height,physical-height"):
        assert read(text, required=BOTH)["physical-height"].tolist() == [300.0, 20.1]


def test_quantity_picks_the_value(read):
    text = "lat,lon,N,g_obs,free air,bouguer,sigma_dg\n45,3,50,980000,12,-30,0.5\n"
    for quantity, value in {"geoid": 50, "gravity": 980000, "gravity-anomaly": 12}.items():
        points = read(text, quantity=quantity, optional=("sigma",))
        assert points["value"][0] == value
        assert list(points.columns.get("sigma", [])) == [0.5] * (quantity != "geoid")


def test_a_roles_own_name_wins(read):
    header = "lat,lon,value,height,latitude,longitude,anomaly,H"
    points = read(f"{header}\n45,3,7,100,1,2,8,200\n", quantity="gravity-anomaly")
    assert (points.latitude[0], points["value"][0], points.height[0]) == (45, 7, 100)


def test_units_are_converted(read):
    points = read("lat,lon,H (ft),dg (m/s²)\n45,3,1000,1.2e-4\n", quantity="gravity-anomaly")
    assert (points.height[0], points["value"][0]) == pytest.approx((304.8, 12.0))
    assert read("lat,lon,ssh_cm\n45,3,2550\n", quantity="ssh")["value"][0] == pytest.approx(25.5)


def test_times_and_names(read):
    text = "time,lat,lon,ssh,mission,pass\n1970-01-02T00:00:01Z,45,3,20,Jason-3,007\n"
    points = read(text, quantity="ssh", optional=("time", "mission", "pass"))
    assert [points[role][0] for role in ("time", "mission", "pass")] == [86401, "Jason-3", "007"]


GAPS = "id,lat,lon,h,dg\na,45,3,1,5.5\nb,45,3,2,9999\nc,,3,3,6\nd,45,3,,7\ne,45,3,5,n/a\n"


def test_gaps_are_dropped_and_counted(read):
    with pytest.warns(GeoidkitWarning) as caught:
        points = read(GAPS)
    assert "9999 in column 'dg'" in str(caught[0].message)
    assert "3 of 5 rows" in str(caught[1].message)
    assert (points.provenance["rows_read"], points.provenance["rows_dropped"]) == (5, 3)
    assert points.lines.tolist() == [2, 5]
    assert points.source.columns["id"].tolist() == ["a", "d"]
    np.testing.assert_array_equal(points.height, [1, np.nan])


def test_every_row_is_kept_when_nothing_is_required(read):
    with pytest.warns(GeoidkitWarning, match="1 of 5 rows"):
        points = read(GAPS, required=())
    assert points.source.columns["dg"].tolist() == ["5.5", "9999", "6", "7", "n/a"]
    assert np.isnan(points.latitude).tolist() == [False, False, True, False, False]


def test_a_height_of_999_is_a_height(read):
    assert read("lat,lon,h\n45,3,999\n45,3,12\n", required=()).height.tolist() == [999, 12]


def test_a_short_row_between_blanks_gives_no_shifted_value(read):
    with pytest.warns(GeoidkitWarning, match="line 3"):
        points = read("lat lon dg H\n45 3 5.5 100\n45 3 200\n45 3 6.5 300\n")
    assert points["value"].tolist() == [5.5, 6.5]


def test_points_in_memory():
    columns = {"geoid": np.array([1.0, np.nan]), "geoid-error": np.ones(2)}
    given = Points(np.array([1.0, 2]), np.array([3.0, 4]), np.array([5.0, 6]), columns)
    with pytest.warns(GeoidkitWarning, match="point 2"):
        points = read_points(given, quantity="geoid", optional=("height", "sigma"))
    assert (points["value"].tolist(), points.height.tolist(), points["sigma"][0]) == ([1], [5], 1)
    assert read_points(given, required=BOTH[:1])[BOTH[0]].tolist() == [5, 6]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("lat,lon,value\n45,3,1\n45,3,1o2\n", {}, r"t\.csv, line 3: '1o2' in column 'value'"),
        ("lat,lon,value\n4x5,3,1\n45,3,1\n", {}, "line 2: '4x5'"),
        ("45.1 103.1 1\n45.1 103.1 x\n45.1 103.1 2\n", {}, "line 2: 'x' in column 3"),
        ("45.1 103.1 1.x\n45.1 103.1 1\n45.1 103.1 2\n", {}, "line 1: '1.x'"),
        ("lat,lon,value\n120,45,1\n", {}, "swapped, set --columns lon,lat,value"),
        ("lat,lon,value\n45,3,1\n45,3,1\n45,400,1\n", {}, "line 4.*beyond 360"),
        ("lat,lon,value\n45°75',3,1\n", {}, "not degrees, minutes"),
        ("lat,lon,value\n45°E,3°N,1\n", {}, "swapped"),
        ("lat,lon,value\n45,3,1\n45,3,1\n45,5,3,1\n", {}, "line 4 has 4 cells"),
        ("lat,lon,value\n45,5,3,5,1,5\n", {}, "decimal commas need semicolons"),
        ("lat;lon;value\n45,5;3,5;1.234\n", {}, "line 2: '1.234'.*decimals or thousands"),
        ('id,lat,lon,value\n"a,45,3,1\nb,45,3,1\n', {}, "line 2: a quotation mark"),
        ("lat,lon,a,c\n45,3,1,2\n", {}, "'a' .* or column 'c'.*--columns value=3"),
        ("LAT,LON,H,H\n45,3,1,2\n", {"required": BOTH}, "could be column 'H'.*--columns"),
        (
            "lat,lon,full_bouguer_anomaly\n45,3,1\n",
            {"quantity": "gravity-anomaly"},
            "no column for the grav",
        ),
        ("lat,lon,height\n45,3,1\n", {"quantity": "gravity-anomaly"}, "no column for the grav"),
        ("lat,lon,value (mGal)\n45,3,1\n", {"quantity": "geoid"}, "is in mGal"),
        ("lat,lon,value\n45,3,1\nlon,lat,value\n3,45,1\n", {}, "line 3: a second table"),
        ("lat,lon,value\n", {}, "a header and no rows"),
        ("lat,lon,value\n45,3,\n", {}, "every row lacks"),
        ("Dear colleague,\nhere it is.\n", {}, "no table of points"),
        ("\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "not text"),
        ("45 3 1\n", {"columns": "lat,lon,height,value"}, "names 4 columns"),
        ("45 3 1\n", {"columns": "lat,lat,value"}, "lat twice"),
        ("45 3 1\n", {"columns": "lat,-,value"}, "both coordinates"),
        ("45 3 1\n", {"columns": "lat,lon,banana"}, "'banana' is not a role"),
        ("lat,lon,a\n45,3,1\n", {"columns": "value=c"}, "no column 'c'"),
        ("x,y,value\n7e5,66e5,1\n", {"crs": "EPSG:0"}, "--input-crs 'EPSG:0'"),
    ],
)
def test_refusals_name_the_place_and_the_cause(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)
