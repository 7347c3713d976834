import contextlib
import json
import os
import subprocess
import sys

import numpy as np
import pytest

import geoidkit
from geoidkit.tools._catalog import command_words, tool_names

SMALL = ("--model", "egm96", "--model-degree", 20)
GRID = ("--region", "-34/0/-33/0", "--spacing", "1", *SMALL)
HEAVY = {"numba", "rasterio", "pyproj", "matplotlib", "netCDF4", "pyogrio", "dask", "scipy.fft"}


def modules_after(*words):
    code = (
        "import sys; from geoidkit.cli import main; main(sys.argv[1:]); "
        "print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, *words], capture_output=True, text=True, check=True
    )
    return set(done.stderr.split())


def test_help_and_describe_import_nothing_heavy():
    assert not modules_after("--help") & {"numpy", "pluggy", *HEAVY}
    described = modules_after("describe")
    assert "numpy" in described
    assert not described & HEAVY


@pytest.mark.parametrize("name", tool_names())
def test_every_tool_is_listed_and_has_help(name, cli, capsys):
    assert f"  {' '.join(command_words(name))}  " in cli("--help").out
    with pytest.raises(SystemExit) as stop:
        cli(*command_words(name), "--help")
    assert stop.value.code == 0
    assert "--json" in capsys.readouterr().out


def test_programs_get_one_json_object_and_progress_lines(cli, tmp_path):
    done = cli("synthesize", "geoid", *GRID, "-o", tmp_path / "g.tif", "--json")
    assert done.summary["outputs"] == {"output": str(tmp_path / "g.tif")}
    assert done.summary["conventions"]["zero_degree"] == -0.53
    progress = [json.loads(line)["progress"] for line in done.err.splitlines()]
    assert progress == sorted(progress)
    assert progress[-1] == 1


def test_an_output_says_how_to_repeat_the_run(cli, tmp_path):
    cli("synthesize", "geoid", "txy", *GRID, "--tide-system", "mean-tide", "-o", tmp_path / "g.tif")
    grid = geoidkit.read_grid(tmp_path / "g.tif")
    assert grid.provenance["software"] == f"geoidkit {geoidkit.__version__}"
    assert grid.conventions.tide_system == "mean-tide"
    again = getattr(geoidkit, grid.provenance["tool"])(**grid.provenance["parameters"]).data
    np.testing.assert_allclose(again["txy"], grid["txy"], rtol=1e-6)


@pytest.mark.parametrize("region", ["170/190/-5/5", "170/-170/-5/5", "-190/-170/-5/5"])
def test_regions_across_the_date_line(region):
    options = {"spacing": "300m", "model": "egm96"}
    grid = geoidkit.synthesize("geoid", region=region, **options).data
    world = geoidkit.synthesize("geoid", region="-180/180/-5/5", **options).data
    np.testing.assert_allclose(grid.values, world.values[:, [70, 71, 72, 1, 2]], atol=1e-9)


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["geiod", *GRID], "Use one of geoid,"),
        (["geoid", "--region", "0/1/2", "--spacing", "1"], "W/E/S/N"),
        (["geoid", "--region", "40/47/100/120", "--spacing", "1"], "The order is W/E/S/N"),
        (["geoid", "--region", "0/1/0/1", "--spacing", "0"], "arc-minutes"),
        (["geoid", "--region", "0/1/0/1"], "go together"),
        (["geoid"], "Say where"),
        (["geoid", *GRID, "--height", "nan"], "finite"),
        (["geoid", *GRID, "--height", "-99999"], "too small"),
        (["geoid", *GRID, "--ellipsoid", "6378,298"], "in metres"),
        (["geoid", *GRID, "--zero-degree", "some"], "auto, none"),
        (["geoid", *GRID, "--model", "egm2020"], "egm2008"),
        (["geoid", *GRID, "--crs", "EPSG:0"], "not a known CRS"),
        (["geoid", *GRID, "--colour", "red"], "--colour"),
        (["geoid", "--points", "absent.csv"], "absent.csv does not exist"),
        (["geoid", "--region", "0/360/-90/90", "--spacing", "0.01s"], "GB of memory"),
    ],
)
def test_bad_input_gets_one_sentence_and_no_output(words, complaint, cli, tmp_path):
    done = cli("synthesize", *words, "-o", tmp_path / "out.tif", expect=2)
    assert complaint in done.err
    assert len(done.err.splitlines()) == 1
    assert not list(tmp_path.iterdir())


def test_unknown_commands_and_extensions_get_a_remedy(cli, tmp_path):
    assert "Did you mean synthesize" in cli("synthesise", expect=2).err
    assert ".tif" in cli("synthesize", "geoid", *GRID, "-o", tmp_path / "g.doc", expect=2).err


def test_a_terminal_gets_a_progress_bar(tmp_path):
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    words = ["synthesize", "geoid", *map(str, GRID), "-o", tmp_path / "g.tif"]
    environment = os.environ | {"TERM": "xterm"}
    command, shown = [sys.executable, "-m", "geoidkit", *words], b""
    with subprocess.Popen(command, stderr=terminal, env=environment) as process:
        os.close(terminal)
        # A full terminal blocks its writer. Linux ends the stream with an error.
        with os.fdopen(screen, "rb", buffering=0) as stream, contextlib.suppress(OSError):
            while block := stream.read(1 << 16):
                shown += block
    assert process.returncode == 0
    assert b"%" in shown
