"""LAS and LAZ clouds, made and read back with laspy."""

import struct
from pathlib import Path

import laspy
import numpy as np
import pytest
from laspy.vlrs.vlrlist import VLRList
from pyproj import CRS, Transformer

import geoidkit
from geoidkit import Grid, InputError, Nodes, Points, convert_heights
from geoidkit.io.streams import cloud as streamed

pytestmark = pytest.mark.filterwarnings("ignore::geoidkit.GeoidkitWarning")

FOOT = 1200 / 3937


def make_cloud(version="1.4", point_format=6, crs=32631, corner=(48e4, 508e4), count=500):
    random = np.random.default_rng(0)
    header = laspy.LasHeader(version=version, point_format=point_format)
    header.add_extra_dim(laspy.ExtraBytesParams("width", "f4"))
    header.scales, header.offsets = [0.01, 0.01, 0.001], [*corner, 0]
    if crs:
        header.add_crs(CRS(crs))
    header.vlrs.append(laspy.VLR("maker", 7, "notes", b"\0\xff\1"))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y = (corner + random.uniform(0, 20_000, (count, 2))).T
    cloud.z, cloud.width = random.uniform(0, 3000, (2, count))
    cloud.intensity, cloud.classification, cloud.return_number = random.integers(1, 5, (3, count))
    if version == "1.4":
        cloud.evlrs = VLRList([laspy.VLR("maker", 8, "more", bytes(70_000))])
    return cloud


def saved(cloud, path):
    cloud.write(path)
    return path


def places(cloud, crs=32631):
    return Transformer.from_crs(crs, 4326, always_xy=True).transform(cloud.x, cloud.y)[::-1]


def geo_keys(cloud):
    return {key.id: key.value_offset for key in cloud.vlrs.get("GeoKeyDirectoryVlr")[0].geo_keys}


def with_keys(cloud, keys, doubles=()):
    entries = [(1, 1, 0, len(keys))]
    entries += [
        (k, 34736, 1, v[0]) if isinstance(v, list) else (k, 0, 1, v) for k, v in keys.items()
    ]
    records = {34735: np.array(entries, "<u2"), 34736: np.array(doubles, "<f8")}
    cloud.vlrs.extend(laspy.VLR("LASF_Projection", k, "", x.tobytes()) for k, x in records.items())
    return cloud


@pytest.mark.parametrize(
    ("version", "point_format", "given", "wanted"),
    [
        ("1.2", 3, "las", "laz"),
        ("1.3", 1, "laz", "las"),
        ("1.4", 8, "laz", "laz"),
        ("1.4", 6, "las", "las"),
    ],
)
def test_only_z_changes(tmp_path, monkeypatch, geoid, saddle, version, point_format, given, wanted):
    monkeypatch.setattr(streamed, "_CHUNK_BYTES", 1)
    before = make_cloud(version, point_format, count=110_000)
    path, out = saved(before, tmp_path / f"a.{given}"), tmp_path / f"b.{wanted}"
    assert convert_heights(path, geoid=geoid, output=out).summary["converted"] == 110_000
    before, after = laspy.read(path), laspy.read(out)
    np.testing.assert_allclose(after.z, before.z - saddle(*places(before)), rtol=0, atol=5.1e-4)
    for name in set(before.points.array.dtype.names) - {"Z"}:
        np.testing.assert_array_equal(after.points.array[name], before.points.array[name])
    header = after.header
    assert (header.version, header.point_format) == (version, before.point_format)
    assert header.are_points_compressed == (wanted == "laz")
    assert (header.z_min, header.z_max) == pytest.approx((after.z.min(), after.z.max()))
    assert (header.number_of_points_by_return == before.header.number_of_points_by_return).all()
    assert (header.parse_crs().to_epsg(), header.scales[2]) == (32631, 0.001)
    for user in ("maker", "LASF_Spec"):
        old, new = (x.vlrs.get_by_id(user)[0].record_data_bytes() for x in (before, after))
        assert old == new
    assert [len(x.record_data) for x in after.evlrs or ()] == [70_000] * (version == "1.4")
    with pytest.raises(InputError, match="already"):
        convert_heights(out, geoid=geoid, output=tmp_path / "twice.las")


@pytest.mark.parametrize(("version", "point_format"), [("1.2", 1), ("1.4", 6)])
def test_a_model_gives_its_vertical_crs_and_takes_it_away_again(tmp_path, version, point_format):
    before = make_cloud(version, point_format)
    out, back = tmp_path / "b.laz", tmp_path / "c.las"
    assert not convert_heights(
        saved(before, tmp_path / "a.las"), geoid="egm96", output=out
    ).warnings
    model = geoidkit.synthesize("geoid", model="egm96", points=Points(*places(before))).data
    np.testing.assert_allclose(laspy.read(out).z, before.z - model["geoid"], rtol=0, atol=7e-4)
    convert_heights(out, geoid="egm96", to="ellipsoidal", output=back)
    there, again = laspy.read(out), laspy.read(back)
    np.testing.assert_array_equal(again.Z, before.Z)
    if version == "1.2":
        assert [geo_keys(there)[key] for key in (3072, 4096, 4099)] == [32631, 5773, 9001]
        assert geo_keys(again)[4096] == 4979
    else:
        assert [crs.to_epsg() for crs in there.header.parse_crs().sub_crs_list] == [32631, 5773]
        assert again.header.parse_crs().axis_info[2].name == "Ellipsoidal height"
    with pytest.raises(InputError, match="--to physical"):
        convert_heights(back, geoid="egm96", to="ellipsoidal", output=out)


@pytest.mark.parametrize("stated", ["keys", "wkt", "nothing"])
def test_feet(tmp_path, stated):
    nodes, corner = Nodes.covering("-75/-73/40/42", 1), (1e6, 2e5)
    geoid = Grid(nodes, {"geoid": np.full(nodes.shape, -30.0)})
    before = {
        "keys": with_keys(
            make_cloud("1.2", 1, None, corner), {1024: 1, 3072: 2263, 4096: 5703, 4099: 9003}
        ),
        "wkt": make_cloud(crs="EPSG:2263+6360", corner=corner),
        "nothing": make_cloud(crs=2263, corner=corner),
    }[stated]
    path, out = saved(before, tmp_path / "a.las"), tmp_path / "b.las"
    result = convert_heights(path, geoid=geoid, to="ellipsoidal", output=out)
    np.testing.assert_allclose(laspy.read(out).z, before.z - 30 / FOOT, rtol=0, atol=6e-4)
    assert any("--input-unit" in x for x in result.warnings) == (stated == "nothing")
    convert_heights(out, geoid=geoid, vertical_crs="EPSG:5703", output=tmp_path / "c.las")
    np.testing.assert_allclose(
        laspy.read(tmp_path / "c.las").z, np.array(before.z) * FOOT, rtol=0, atol=3e-4
    )


def test_a_crs_of_user_defined_keys_or_from_the_option(tmp_path, geoid, saddle):
    keys = {1024: 1, 2048: 4326, 3072: 32767, 3074: 32767, 3075: 1, 3076: 9001}
    keys |= {3080: [0], 3081: [1], 3082: [2], 3083: [1], 3092: [3]}
    own = with_keys(make_cloud("1.2", 1, None), keys, (3, 0, 5e5, 0.9996))
    bare, out = saved(make_cloud("1.2", 1, None), tmp_path / "bare.las"), tmp_path / "b.las"
    with pytest.raises(InputError, match="--input-crs"):
        convert_heights(bare, geoid=geoid, output=out)
    for path, crs, code in (
        (saved(own, tmp_path / "a.las"), None, 32767),
        (bare, "EPSG:32631", 32631),
    ):
        convert_heights(path, geoid=geoid, input_crs=crs, output=out)
        after = laspy.read(out)
        np.testing.assert_allclose(after.z, own.z - saddle(*places(own)), rtol=0, atol=6e-4)
        assert geo_keys(after)[3072] == code


def test_points_outside_the_geoid_stop_the_run_or_are_left_out(tmp_path):
    nodes, before = Nodes.covering("2.9/3.9/45/47", 0.1), make_cloud()
    geoid, inside = Grid(nodes, {"geoid": np.full(nodes.shape, 50.0)}), places(before)[1] > 2.9
    path, out = saved(before, tmp_path / "a.las"), tmp_path / "b.laz"
    with pytest.raises(InputError, match=f"{(~inside).sum()} of 500 points.*--drop-outside"):
        convert_heights(path, geoid=geoid, output=out)
    assert not out.exists()
    assert convert_heights(path, geoid=geoid, drop_outside=True, output=out).summary["outside"]
    np.testing.assert_array_equal(laspy.read(out).Z, before.Z[inside] - 50_000)


def test_empty_bounds_and_a_z_that_would_overflow(tmp_path, geoid, saddle):
    before = make_cloud()
    before.z = np.linspace(-210, -200, 500)
    before.change_scaling(scales=[0.01, 0.01, 1e-7])
    content = bytearray(saved(before, path := tmp_path / "a.las").read_bytes())
    struct.pack_into("<6d", content, 179, *[0] * 6)
    path.write_bytes(content)
    convert_heights(path, geoid=geoid, output=tmp_path / "b.las")
    expected = before.z - saddle(*places(before))
    np.testing.assert_allclose(laspy.read(tmp_path / "b.las").z, expected, rtol=0, atol=1e-4)


def test_las_1_0_becomes_1_1(tmp_path, geoid):
    content = bytearray(saved(make_cloud("1.1", 1), path := tmp_path / "a.las").read_bytes())
    content[25] = 0
    path.write_bytes(content)
    convert_heights(path, geoid=geoid, output=tmp_path / "b.las")
    assert laspy.read(tmp_path / "b.las").header.version == "1.1"


def test_copc_becomes_a_plain_cloud(tmp_path, geoid):
    path = saved(make_cloud(), tmp_path / "a.laz")
    content = path.read_bytes()  # laspy writes no COPC records, so two others are renamed
    for number, own in ((7, 2), (8, 1000)):
        old, new = (struct.pack("<16sH", *x) for x in ((b"maker", number), (b"copc", own)))
        content = content.replace(old, new)
    path.write_bytes(content)
    with pytest.raises(InputError, match="COPC is not written"):
        convert_heights(path, geoid=geoid, output=tmp_path / "b.copc.laz")
    assert "COPC" in convert_heights(path, geoid=geoid, output=tmp_path / "b.laz").warnings[0]
    assert b"copc\0" not in (tmp_path / "b.laz").read_bytes()


@pytest.mark.parametrize("extension", ["las", "laz"])
def test_a_cut_file_and_a_full_disk(tmp_path, geoid, size_limit, extension):
    path, out = (
        saved(make_cloud("1.2", 1), tmp_path / f"a.{extension}"),
        tmp_path / f"b.{extension}",
    )
    content = path.read_bytes()
    for size in (100, len(content) / 2, len(content)):
        with size_limit(size), pytest.raises(InputError, match="Free some space"):
            convert_heights(path, geoid=geoid, output=out)
    for size in (50, 300, len(content) - 32 * 10, len(content) - 1001):
        path.write_bytes(content[:size])
        with pytest.raises(InputError, match="damaged or cut short"):
            convert_heights(path, geoid=geoid, output=out)
    assert list(tmp_path.iterdir()) == [path]


def test_a_wrong_output_and_a_missing_package_are_named(tmp_path, geoid, monkeypatch):
    path = saved(make_cloud(), tmp_path / "a.las")
    for output in (None, tmp_path / "b.csv"):
        with pytest.raises(InputError, match=r"point cloud.*\.las, \.laz"):
            convert_heights(path, geoid=geoid, output=output)
    monkeypatch.setattr(streamed, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"geoidkit\[clouds\]"):
        convert_heights(path, geoid=geoid, output=tmp_path / "b.las")


def test_info_gives_what_a_cloud_states(tmp_path):
    cloud = make_cloud(crs="EPSG:2263+6360", corner=(1e6, 2e5))
    told = geoidkit.info(saved(cloud, tmp_path / "cloud.laz")).summary
    assert (told["kind"], told["points"]) == ("point cloud", 500)
    assert (told["vertical_crs"], told["height_unit"]) == ("NAVD88 height (ftUS)", "US survey feet")
    assert told["bounds"][2]["max"] == pytest.approx(np.max(cloud.z))


def test_version_1_of_our_record_opens(tmp_path):
    """Only the record says that these are zero-tide normal heights, made from 400 to 402 feet."""
    stored = Path(__file__).parents[1] / "fixtures" / "cloud-v1.las"
    back = {"to": "ellipsoidal", "tide_system": "tide-free", "output": tmp_path / "back.las"}
    assert geoidkit.info(stored).summary["height_kind"] == "normal"
    convert_heights(stored, geoid="egm96", surface="quasigeoid", **back)
    np.testing.assert_allclose(laspy.read(back["output"]).z, [400, 401, 402], atol=0.002)
