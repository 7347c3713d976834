"""One survey, saved in many ways, always gives the clean file's points."""

import gzip
import zipfile

import numpy as np
import openpyxl
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoidkit import InputError, read_points

pytestmark = pytest.mark.filterwarnings("ignore::geoidkit.GeoidkitWarning")

NAMES = ["Київ", "Львів", "Говерла", "Одеса"]
NUMBERS = np.array(
    [
        [50.4525, 30.5225, 179.25, 12.34],
        [49.8375, 24.0275, 296.1, -35.7],
        [48.16, 24.5025, 2061.5, 148.9],
        [46.4825, 30.7225, 40.0, 5.25],
    ]
)
HEADER = ["station", "lat", "lon", "height", "anomaly"]
ROWS = [[name, *map(str, row)] for name, row in zip(NAMES, NUMBERS.tolist(), strict=True)]


def joined(delimiter=",", header=HEADER, rows=ROWS):
    return "".join(delimiter.join(row) + "\n" for row in [header, *rows] if row)


def with_angles(pattern):
    def angle(text, side):
        minutes, seconds = divmod(round(float(text) * 3600), 60)
        return pattern.format(d=minutes // 60, m=minutes % 60, s=seconds, side=side)

    return [[name, angle(lat, "N"), angle(lon, "E"), *rest] for name, lat, lon, *rest in ROWS]


def assert_clean(path, names=NAMES, **options):
    points = read_points(path, optional=("height", "id"), quantity="gravity-anomaly", **options)
    found = np.column_stack([points.latitude, points.longitude, points.height, points["value"]])
    np.testing.assert_allclose(found, NUMBERS, rtol=0, atol=1e-8)
    assert points["id"].tolist() == names


CLEAN = joined()
FORMS = {
    "tabs": joined("\t"),
    "spaces": joined("   "),
    "bars": joined(" | "),
    "comma and space": joined(", "),
    "semicolons and decimal commas": joined(";").replace(".", ","),
    "spaces and decimal commas": joined(" ").replace(".", ","),
    "quoted decimal commas": joined(rows=[[f'"{x}"'.replace(".", ",") for x in r] for r in ROWS]),
    "thousands": joined(";").replace(".", ",").replace("2061", "2\u00a0061"),
    "thousands with points": joined(";").replace(".", ",").replace("2061", "2.061"),
    "tabs that align": joined("\t").replace("Київ\t", "Київ\t\t"),
    "tabs and spaces": joined("\t").replace("\t30.5225", " 30.5225"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "titles": "Survey of 2019, sheet 12, 4 stations\nlat, lon in WGS84,,,,\n\n" + CLEAN,
    "title over spaces": "Gravity 2019 2020\n" + joined(" "),
    "sep line": "sep=;\n" + joined(";"),
    "blank rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "comments": "# made today\n" + CLEAN.replace("\nОдеса", "\n% coast\n#X,1.5,2.5,3,4\nОдеса"),
    "commented header": "# " + joined(" "),
    "rule": joined(" ").replace("anomaly\n", "anomaly\n------ ---- ----\n"),
    "header again": CLEAN.replace("Говерла", ",".join(HEADER) + "\nГоверла"),
    "totals": CLEAN + "Mean,48.7,27.4,644.2,32.7\nExported by hand\n",
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "upper case": joined(header=[name.upper() for name in HEADER]),
    "Greek": joined(header=["No", "φ", "λ", "H", "Δg"]),
    "B and L": joined(header=["№", "B", "L", "H", "dg"]),
    "Ukrainian": joined(";", ["Пункт", "Широта", "Довгота", "Висота, м", "Аномалія, мГал"]),
    "units": joined(header=["id", "Latitude (°N)", "lon_deg", "Elevation [m]", "FAA_mGal"]),
    "units over spaces": joined(" ", ["id", "lat (deg)", "lon (deg)", "H (m)", "dg [mGal]"]),
    "row of units": joined(rows=[["", "deg", "deg", "m", "mGal"], *ROWS]),
    "x and y": joined(header=["name", "y", "x", "z", "value"]),
    "other order": joined(header=HEADER[::-1], rows=[row[::-1] for row in ROWS]),
    "no header": joined(" ", header=None),
    "minus sign": CLEAN.replace("-", "−"),
    "exponents": CLEAN.replace("148.9", "1.489D+02"),
    "marks": joined(rows=with_angles("{d}°{m}'{s}\"{side}")),
    "primes": joined(";", rows=with_angles("{d}° {m}′ {s},0″")),
    "marks among spaces": joined(" ", rows=with_angles("{d}° {m}' {s}\" {side}")),
    "colons": joined(" ", rows=with_angles("{side}{d}:{m:02}:{s:02}")),
    "letters": joined(rows=with_angles("{d}d{m}m{s}s")),
    "blanks in a cell": joined(rows=with_angles("{d} {m} {s}")),
    "blanks only": joined(" ", rows=with_angles("{d} {m:02} {s:05.2f}")),
    "blanks and letters": joined(" ", None, with_angles("{d} {m} {s} {side}")),
    "a column for each part": joined(
        header=["id", "lat_d", "lat_m", "lat_s", "lon_d", "lon_m", "lon_s", "H", "dg"],
        rows=with_angles("{d},{m},{s}"),
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_layouts(tmp_path, form):
    (tmp_path / "a.txt").write_bytes(FORMS[form].encode())
    assert_clean(tmp_path / "a.txt")


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"]
)
def test_encodings(tmp_path, encoding):
    (tmp_path / "a.csv").write_bytes(FORMS["Ukrainian"].encode(encoding))
    assert_clean(tmp_path / "a.csv")


def test_latin_1(tmp_path):
    names = ["Orléans", "Weßling", "Besançon", "Ávila"]
    rows = [[name, *row[1:]] for name, row in zip(names, with_angles("{d}°{m}'{s}"), strict=True)]
    text = joined(";", ["Nr", "Breite", "Länge", "Höhe", "dg"], rows)
    (tmp_path / "a.csv").write_bytes(text.encode("latin-1"))
    assert_clean(tmp_path / "a.csv", names)


def test_names_with_spaces_between_blanks(tmp_path):
    (tmp_path / "a.txt").write_text(joined(" ").replace("Говерла", "гора Говерла"), "utf-8")
    assert_clean(tmp_path / "a.txt", [*NAMES[:2], "гора Говерла", NAMES[3]])


def test_compressed(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("survey/a.csv", CLEAN)
        archive.writestr("__MACOSX/._a.csv", "\0")
    assert_clean(tmp_path / "a.csv.gz")
    assert_clean(tmp_path / "a.zip")


def test_workbook_with_a_cover_sheet_a_title_and_a_margin(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Points")
    numbers = [[name, *row] for name, row in zip(NAMES, NUMBERS.tolist(), strict=True)]
    numbers[1][4] = "-35,7"
    for row in [["Survey of 2019"], [], HEADER, *numbers[:2], [], *numbers[2:]]:
        sheet.append([None, *row])
    book.save(tmp_path / "a.xlsx")
    assert_clean(tmp_path / "a.xlsx")
    assert read_points(tmp_path / "a.xlsx").lines.tolist() == [4, 5, 7, 8]
    (tmp_path / "cut.xlsx").write_bytes((tmp_path / "a.xlsx").read_bytes()[:-200])
    with pytest.raises(InputError, match=r"cut\.xlsx is damaged"):
        read_points(tmp_path / "cut.xlsx")


@pytest.mark.parametrize(
    ("crs", "names", "north_first"),
    [
        ("EPSG:32635", ["easting", "northing"], False),
        ("EPSG:32635", ["N", "E"], True),
        ("EPSG:32635", ["x", "y"], False),
        ("EPSG:32635", None, False),
        ("EPSG:32635", ["X", "Y"], True),  # the surveyors' X points north
    ],
)
def test_projected(tmp_path, crs, names, north_first):
    to_plane = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    plane = np.array(to_plane.transform(NUMBERS[:, 1], NUMBERS[:, 0])).T[:, :: 1 - 2 * north_first]
    rows = [[r[0], *map(repr, xy), *r[3:]] for r, xy in zip(ROWS, plane.tolist(), strict=True)]
    (tmp_path / "a.csv").write_text(joined(",", names and ["id", *names, "H", "dg"], rows), "utf-8")
    assert_clean(tmp_path / "a.csv", crs=crs)
    with pytest.raises(InputError, match="--input-crs"):
        read_points(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("lat,lon", "0°30'S,70°15'W"),
        ("lat,lon", "-0 30 00,-70 15 00"),
        ("lat,lon", "0.5 пд.ш.,70.25 зх.д."),
        ("lat,ns,lon,ew", "0.5,S,70.25,W"),
        ("lat (°S),lon (°W)", "0.5,70.25"),
        ("lat_deg,lat_min,lon_deg,lon_min", "-0,30,-70,15"),
        ("", "70.25W,0.5S"),
    ],
)
def test_south_and_west(tmp_path, header, row):
    (tmp_path / "a.csv").write_text(f"{header}\n{row}\n", "utf-8")
    points = read_points(tmp_path / "a.csv", required=())
    assert (points.latitude[0], points.longitude[0], points.height) == (-0.5, -70.25, None)


@given(
    st.lists(
        st.tuples(st.floats(-90, 90), st.floats(-180, 360), st.floats(-900, 900)),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), (" ", ",")]),
    st.sampled_from(["{!r}", "{:.3f}", "{:.0f}", "{:.6E}", "{:+.2f}"]),
)
def test_any_numbers_come_back(tmp_path, rows, marks, pattern):
    cells = [[pattern.format(x) for x in row] for row in rows]
    text = joined(marks[0], ["lat", "lon", "value"], cells).replace(".", marks[1])
    (tmp_path / "a.csv").write_text(text)
    points = read_points(tmp_path / "a.csv")
    found = np.column_stack([points.latitude, points.longitude, points["value"]])
    assert found.tolist() == [[float(cell) for cell in row] for row in cells]


def test_blocks_keep_rows_and_line_numbers(tmp_path):
    rows = [f"P{k},{k / 1000:.4f},{k / 500:.4f},{k % 97}.5" for k in range(40_000)]
    rows[20_000] = '"two\nlines, one cell"' + rows[20_000][6:]
    (tmp_path / "a.csv").write_text("id,lat,lon,value\n" + "\n".join(rows))
    points = read_points(tmp_path / "a.csv", optional=("id",))
    np.testing.assert_array_equal(points["value"], np.arange(40_000) % 97 + 0.5)
    assert points.lines[[0, 20_000, 20_001, -1]].tolist() == [2, 20_002, 20_004, 40_002]
    assert points["id"][20_000] == "two\nlines, one cell"
