"""Readers and writers that fail, or that claim what a built-in one has."""

import numpy as np
import pytest

import geoidkit
from geoidkit import GeoidkitWarning, Grid, InputError, Nodes, Reader, Source, Writer
from geoidkit.io.reading import reader_for

NODES = Nodes(np.array([2.0, 1.0, 0.0]), np.array([0.0, 1.0, 2.0]))
GRID, ZEROS = (Grid(NODES, {"geoid": np.full(NODES.shape, value)}) for value in (7.0, 0.0))
READER = {"kind": "grid", "recognizes": lambda *_: True, "read": lambda *_: ZEROS}
WRITER = {"kinds": ("grid",), "write": lambda _, data, path: path.write_text("theirs")}
NAMED = r"'theirs' from acme \(acme\)"
pytestmark = pytest.mark.filterwarnings("error:The (reader|writer|plugin)")


@pytest.fixture
def raster(tmp_path):
    geoidkit.write(GRID, tmp_path / "grid.tif")
    return tmp_path / "grid.tif"


def raising(error):
    def method(*arguments):
        raise error

    return method


@pytest.mark.parametrize("error", [KeyError("bug"), OSError("not HDF"), InputError("not mine")])
def test_a_reader_that_cannot_judge_a_file_is_named_and_skipped(install, raster, error):
    install(Reader, READER | {"recognizes": raising(error)})
    with pytest.warns(GeoidkitWarning, match=f"{NAMED}.*skipped"):
        assert geoidkit.read_grid(raster).values[0, 0] == 7


@pytest.mark.parametrize("read", [raising(KeyError("bug")), lambda *_: None])
def test_after_a_crash_the_next_reader_gets_its_turn(install, tmp_path, read):
    geoidkit.write(GRID, tmp_path / "grid.csv")
    install(Reader, READER | {"read": read})
    with pytest.warns(GeoidkitWarning, match=f"{NAMED} failed on .*grid.csv"):
        assert geoidkit.read_grid(tmp_path / "grid.csv").values[0, 0] == 7


@pytest.mark.parametrize("content", [b"some words\n", bytes(range(256))], ids=["text", "binary"])
def test_if_no_other_can_read_the_file_the_error_names_the_reader(install, tmp_path, content):
    (tmp_path / "grid.own").write_bytes(content)
    install(Reader, READER | {"read": raising(KeyError("bug"))})
    with pytest.warns(GeoidkitWarning), pytest.raises(InputError, match=f"{NAMED}.*KeyError"):
        geoidkit.read_grid(tmp_path / "grid.own")


def test_a_refusal_is_final(install, tmp_path):
    geoidkit.write(GRID, tmp_path / "grid.csv")
    install(Reader, READER | {"read": raising(InputError("Line 3 is cut."))})
    with pytest.raises(InputError, match=r"^Line 3 is cut\.$"):
        geoidkit.read_grid(tmp_path / "grid.csv")


@pytest.mark.parametrize("sound_batches", [0, 2])
def test_a_stream_that_breaks_names_its_reader(install, raster, sound_batches, recwarn):
    def read(*arguments):
        yield from range(sound_batches)
        raise KeyError("bug")

    install(Reader, READER | {"kind": "gradients", "read": read})
    source = Source("orbit", lambda: raster.open("rb"))
    with pytest.raises(InputError, match=f"{NAMED} failed on orbit"):
        list(reader_for(source, "gradients").read(source, {}))


def test_a_rival_reader_is_named_and_gets_only_what_the_built_in_one_refuses(install, raster):
    install(Reader, READER)
    with pytest.warns(GeoidkitWarning, match=f"'geotiff'.*{NAMED}"):
        assert geoidkit.read_grid(raster).values[0, 0] == 7
    raster.write_bytes(raster.read_bytes()[:20])
    with pytest.warns(GeoidkitWarning, match=f"'geotiff'.*{NAMED}"):
        assert geoidkit.read_grid(raster).values[0, 0] == 0


@pytest.mark.parametrize(
    ("base", "members", "lack"),
    [
        (Reader, {"recognizes": READER["recognizes"], "read": READER["read"]}, "a kind"),
        (Writer, WRITER, "a tuple of extensions"),
        (Writer, WRITER | {"extensions": ".own"}, "a tuple of extensions"),
        (Writer, {"extensions": (".own",), "write": WRITER["write"]}, "a tuple of kinds"),
    ],
)
def test_an_incomplete_plugin_is_named_and_left_out(install, tmp_path, base, members, lack):
    install(base, members)
    with pytest.warns(GeoidkitWarning, match=f"acme.*lacks {lack}"):
        geoidkit.write(GRID, tmp_path / "grid.tif")
        assert geoidkit.read_grid(tmp_path / "grid.tif").values[0, 0] == 7


def test_two_writers_for_one_extension_are_named_together(install, tmp_path):
    install(Writer, WRITER | {"extensions": (".tif", ".own")})
    with pytest.warns(GeoidkitWarning, match=f"'geotiff'.*{NAMED}.*grid output as .tif"):
        geoidkit.write(GRID, tmp_path / "grid.tif")
    assert geoidkit.read_grid(tmp_path / "grid.tif").values[0, 0] == 7
    geoidkit.write(GRID, tmp_path / "grid.own")
    assert (tmp_path / "grid.own").read_text() == "theirs"


@pytest.mark.parametrize("ending", [".cog.tif", ".gfc"])
def test_a_longer_extension_or_another_kind_is_no_conflict(install, tmp_path, ending):
    install(Writer, WRITER | {"extensions": (ending,)})
    geoidkit.write(GRID, tmp_path / f"grid{ending}")
    assert (tmp_path / f"grid{ending}").read_text() == "theirs"


def test_a_writer_that_crashes_is_named(install, tmp_path):
    install(Writer, WRITER | {"extensions": (".own",), "write": raising(KeyError("bug"))})
    with pytest.raises(InputError, match=f"{NAMED} failed on grid.own"):
        geoidkit.write(GRID, tmp_path / "grid.own")
    assert not list(tmp_path.iterdir())


def test_a_reader_that_fails_while_gradients_are_cached_is_named(install, tmp_path, cli):
    geoidkit.simulate_goce(days=0.2, model_degree=4, output=tmp_path / "orbit.csv")
    install(Reader, READER | {"kind": "gradients", "recognizes": raising(KeyError("bug"))})
    job = ("--max-degree", 4, "-o", tmp_path / "m.gfc")
    done = cli("gradiometry", tmp_path / "orbit.csv", *job)
    assert done.err.count("'theirs' from acme") == 1
    (tmp_path / "orbit.own").write_bytes(bytes(range(256)))
    assert "'theirs' from acme" in cli("gradiometry", tmp_path / "orbit.own", *job, expect=2).err


@pytest.mark.parametrize("kind", ["points", "altimetry"])
def test_after_a_crash_a_table_is_still_read(install, tmp_path, kind):
    rows = [f"{0.1 * y},{0.1 * x},0.25" for y in range(12) for x in range(12)]
    (tmp_path / "sea.csv").write_text("\n".join(["lat,lon,ssh", *rows]))
    install(Reader, READER | {"kind": kind, "read": raising(KeyError("bug"))})
    with pytest.warns(GeoidkitWarning) as caught:
        found = geoidkit.sst(tmp_path / "sea.csv", model="normal", zero_degree="none")
    assert np.nanmean(found.data.values) == pytest.approx(0.25)
    assert any("'theirs' from acme (acme) failed" in str(each.message) for each in caught)
