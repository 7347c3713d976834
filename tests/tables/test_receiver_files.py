"""RTKLIB, NMEA, KML, GPX and zipped shapefiles, and the CRS of a layer."""

import sqlite3
import struct
import zipfile
from contextlib import closing

import numpy as np
import pyogrio.raw
import pyproj
import pytest

from geoidkit import GeoidkitWarning, InputError, read_points
from geoidkit.io.sources import sources_in

pytestmark = pytest.mark.filterwarnings("error::geoidkit.GeoidkitWarning")

ELLIPSOIDAL, PHYSICAL = "ellipsoidal-height", "physical-height"
PLACE = (-0.5125, -78.26, 2850.25)  # 0° 30′ 45″ S, 78° 15′ 36″ W


@pytest.fixture
def read(tmp_path):
    def from_content(content, role=ELLIPSOIDAL, **options):
        path = tmp_path / "points.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_points(path, required=(role,), optional=(), **options)

    return from_content


def assert_place(points, role=ELLIPSOIDAL, height=PLACE[2]):
    np.testing.assert_allclose(points.latitude, PLACE[0], rtol=0, atol=1e-8)
    np.testing.assert_allclose(points.longitude, PLACE[1], rtol=0, atol=1e-8)
    np.testing.assert_allclose(points[role], height, rtol=0, atol=2e-4)


CARTESIAN = pyproj.Transformer.from_crs("EPSG:4979", "EPSG:4978").transform(*PLACE)
LAYOUTS = {
    "degrees": ("latitude(deg) longitude(deg) height(m)", "-0.5125 -78.26 2850.25"),
    "dms": ("latitude(d'\") longitude(d'\") height(m)", "-0 30 45.0 -78 15 36.0 2850.25"),
    "ecef": ("x-ecef(m) y-ecef(m) z-ecef(m)", "{:.4f} {:.4f} {:.4f}".format(*CARTESIAN)),
    "baseline": ("e-baseline(m) n-baseline(m) u-baseline(m)", "10.0 20.0 3.0"),
}


def pos(layout="degrees", legend="WGS84/ellipsoidal", time="2023/07/09_08:15:30.000", gap=" "):
    labels, position = LAYOUTS[layout]
    legend = "x/y/z-ecef=WGS84" if layout == "ecef" else f"lat/lon/height={legend}"
    names = f"  {gap} ".join(f"GPST {labels} Q ns sdu(m)".split())
    row = f"{gap} ".join(f"{time} {position} 2 11 0.0310".split()).replace("_", " ")
    return f"% ref pos   : 1.0 2.0 3.0\r\n% ({legend},Q=1:fix)\r\n%  {names}\r\n{row}\r\n{row}\r\n"


@pytest.mark.parametrize("layout", ["degrees", "dms", "ecef"])
@pytest.mark.parametrize("time", ["2023/07/09_08:15:30.000", "2270 29730.000"])
@pytest.mark.parametrize("gap", [" ", ",", ";", "\t"])
def test_rtklib(read, layout, time, gap):
    points = read(pos(layout, time=time, gap=gap))
    assert_place(points)
    assert points.lines.tolist() == [4, 5]
    assert [points.source.columns[key][0] for key in ("Q", "sdu(m)")] == ["2", "0.0310"]


def test_rtklib_columns_are_counted_as_in_the_file(read):
    assert_place(read(pos(), columns="-,-,lat,lon,height"))


def test_rtklibs_geodetic_height_is_above_the_geoid(read):
    assert_place(read(pos(legend="WGS84/geodetic").encode("utf-16"), PHYSICAL), PHYSICAL)
    with pytest.raises(InputError, match="ellipsoidal"):
        read(pos(legend="WGS84/geodetic"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (pos(legend="Tokyo/ellipsoidal"), "line 2: .*Tokyo"),
        (pos("baseline"), "from the base"),
        (pos()[:-18], "line 5: .*cut short"),
        (pos().replace("2850.25", "28x0.25"), "line 4: .*28x0"),
        (pos() + pos(legend="WGS84/geodetic"), "different headers"),
    ],
)
def test_rtklib_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def sentence(body):
    return f"${body}*{np.bitwise_xor.reduce(list(body.encode())):02X}\r\n"


GGA = "GNGGA,081530.00,0030.7500,S,07815.6000,W,4,12,0.8,2824.00,M,26.25,M,1.0,0001"
GNS = "GAGNS,081530.00,0030.7500,S,07815.6000,W,NRN,12,0.8,2824.00,26.25,1.0,0001"
LOGS = {
    "gga": sentence(GGA),
    "gns": sentence(GNS),
    "both": sentence(GGA) + sentence(GNS) + sentence("GPDTM,W84,,0.0,N,0.0,E,0.0,W84"),
    "no checksum": f"${GGA}\n",
    "time stamps": "2023-07-09T08:15:30.2Z " + sentence(GGA),
    "a phone": f"NMEA,{sentence(GGA).strip()},1688890530000\n",
    "binary between": b"\xb5b\x01\x07\0\0\x08\x19\n" + sentence(GGA).encode() + b"\xb5b\0",
}


@pytest.mark.parametrize("log", LOGS)
def test_nmea(read, log):
    points = read(LOGS[log])
    assert_place(points)
    assert points.source.columns["time"].tolist() == ["08:15:30.00"]
    assert_place(read(LOGS[log], PHYSICAL), PHYSICAL, 2824)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (sentence(GGA).replace("2824", "2924"), "checksum"),
        (f"${GGA[:-14]}", "garbled"),
        (sentence(GGA.replace("W,4", "W,0")), "no fix"),
        (sentence("GPGGA,081531.00,,,,,0,00,99.9,,,,,,"), "no fix"),
    ],
)
def test_nmea_drops_and_counts_bad_sentences(read, bad, message):
    with pytest.warns(GeoidkitWarning, match=f"1 sentence.*{message}.*line 2"):
        assert len(read(sentence(GGA) + bad)) == 1


def test_nmea_without_a_separation_or_on_another_datum(read):
    with pytest.raises(InputError, match="ellipsoidal"):
        read(sentence(GGA.replace("26.25", "")))
    with pytest.warns(GeoidkitWarning, match="separation of 0"):
        assert_place(read(sentence(GGA.replace("26.25", "0.0"))), height=2824)
    with pytest.raises(InputError, match=r"line 1: .*datum is 999"):
        read(sentence("GPDTM,999,,0.2,S,0.2,E,0.0,W84") + sentence(GGA))


def test_a_table_that_quotes_a_sentence_is_a_table(read):
    assert read(f'lat,lon,h,raw\n1.5,2.5,3.5,"${GGA}"\n')[ELLIPSOIDAL] == 3.5


def kml(mode="<altitudeMode>absolute</altitudeMode>", more=""):
    return (
        '<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2" '
        'xmlns:gx="http://www.google.com/kml/ext/2.2"><Folder><Placemark><name>Ñ1</name>'
        '<ExtendedData><Data name="code"><value>BM</value></Data></ExtendedData>'
        f"<Point>{mode}<coordinates> -78.26, -0.5125,2850.25\n</coordinates></Point></Placemark>"
        f"</Folder><Placemark><gx:Track>{mode}<when>2023-07-09T08:15:30Z</when>"
        f"<gx:coord>-78.26 -0.5125 2850.25</gx:coord></gx:Track></Placemark>{more}</kml>"
    )


def test_kml_and_kmz(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("files/pin.png", b"\x89PNG")
        archive.writestr("survey.kml", kml())
    for points in (read(kml(), PHYSICAL), read_points(tmp_path / "a.kmz", required=(PHYSICAL,))):
        assert_place(points, PHYSICAL)
        assert [list(points.source.columns[k]) for k in ("name", "code")] == [
            ["Ñ1", ""],
            ["BM", ""],
        ]
    with pytest.raises(InputError, match="ellipsoidal"):
        read(kml())


@pytest.mark.parametrize("mode", ["", "clampToGround", "relativeToGround"])
def test_kml_altitudes_tied_to_the_ground_are_no_heights(read, mode):
    text = kml(mode and f"<altitudeMode>{mode}</altitudeMode>")
    with pytest.warns(GeoidkitWarning, match="altitudeMode"):
        with pytest.raises(InputError, match="physical"):
            read(text, PHYSICAL)
        assert_place(read(text, PHYSICAL, columns=f"{PHYSICAL}=third-coordinate"), PHYSICAL)


def test_kml_follows_no_link_and_expands_no_entity(read, tmp_path):
    (tmp_path / "other.kml").write_text(kml(), "utf-8")
    link = "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"
    with pytest.warns(GeoidkitWarning, match="links to other files"):
        assert len(read(kml(more=link), PHYSICAL)) == 2
    with pytest.raises(InputError, match="entities"):
        read(kml(more="&a;").replace("?>", '?><!DOCTYPE kml [<!ENTITY a "b">]>'))
    with pytest.raises(InputError, match=r"cut short.*line 2"):
        read(kml()[:-20])


def test_gpx(read):
    inside = 'lat="-0.5125" lon="-78.26"><ele>2824</ele><geoidheight>26.25</geoidheight>'
    text = (
        f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><wpt {inside}<name>A</name></wpt>'
        f"<trk><trkseg><trkpt {inside}</trkpt></trkseg></trk></gpx>"
    )
    assert_place(points := read(text))
    assert points.source.columns["name"].tolist() == ["A", ""]
    without = text.replace("<geoidheight>26.25</geoidheight>", "")
    assert_place(read(without, PHYSICAL), PHYSICAL, 2824)
    with pytest.raises(InputError, match="ellipsoidal"):
        read(without)


def write_layer(path, crs="EPSG:32717", xy=None, fields=None, **options):
    xy = xy or pyproj.Transformer.from_crs("EPSG:4326", crs).transform(*PLACE[:2])
    geometry = np.array([struct.pack("<BI2d", 1, 1, *xy)], object)
    fields = fields or {"h": np.array([PLACE[2]]), "name": np.array(["Репер"], object)}
    pyogrio.raw.write(
        path, geometry, [*fields.values()], [*fields], geometry_type="Point", crs=crs, **options
    )
    return path


@pytest.mark.parametrize(("driver", "field"), [("KML", "h"), ("GPX", "ele")])
def test_files_that_gdal_writes(tmp_path, driver, field):
    fields = {field: np.array([PLACE[2]])}
    path = write_layer(
        tmp_path / f"a.{driver.lower()}", "EPSG:4326", PLACE[1::-1], fields, driver=driver
    )
    role = ELLIPSOIDAL if field == "h" else PHYSICAL
    assert_place(read_points(path, required=(role,), optional=()), role)


@pytest.mark.parametrize(
    ("folder", "encoding", "left_out"),
    [
        ("", "UTF-8", ""),
        ("survey/2023/", "KOI8-R", ""),
        ("", "UTF-8", ".cpg"),
        ("", "CP1251", ".cpg"),
    ],
)
def test_a_zipped_shapefile(tmp_path, folder, encoding, left_out):
    (parts := tmp_path / "parts").mkdir()
    write_layer(parts / "marks.shp", encoding=encoding)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", "Bench marks")
        for part in sorted(parts.iterdir()):
            if part.suffix != left_out:
                archive.write(part, folder + part.name)
    points = read_points(tmp_path / "a.zip", required=(ELLIPSOIDAL,), optional=("id",))
    assert_place(points)
    assert points["id"].tolist() == ["Репер"]
    assert [source.suffix for source in sources_in([parts])] == [".shp"]


def test_a_code_newer_than_pyprojs_database(tmp_path):
    path = write_layer(tmp_path / "a.gpkg")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            "UPDATE gpkg_spatial_ref_sys SET organization_coordsys_id = 99917, "
            "definition = replace(definition, '32717', '99917') WHERE srs_id = 32717"
        )
    assert_place(points := read_points(path, required=(ELLIPSOIDAL,)))
    assert pyproj.CRS(points.geometry.crs).is_projected


def test_input_crs_keeps_the_vertical_part_of_the_layers_own(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", "EPSG:6457+6360", (2.3e6, 1.1e6))
    points = read_points(path, required=(), optional=(), crs="EPSG:6457")
    assert pyproj.CRS(points.geometry.crs).is_compound


@pytest.mark.parametrize("crs", ["EPSG:4978", 'LOCAL_CS["Site grid",UNIT["metre",1]]'])
def test_a_layer_that_is_on_no_map(tmp_path, crs):
    with pytest.raises(InputError, match="Reproject or georeference"):
        read_points(write_layer(tmp_path / "a.gpkg", crs, (10.0, 20.0)), required=())
