import json
import subprocess
import sys

import numpy as np
import pytest

import geoidkit
from geoidkit import GRS80, Conventions, Grid, Nodes


@pytest.fixture
def flat(tmp_path):
    nodes = Nodes.covering("20/26/45/50", 0.5)
    values = np.full(nodes.shape, 30.0)
    values[0, 0] = np.nan
    stated = Conventions(ellipsoid=GRS80, tide_system="zero-tide")
    geoidkit.write(Grid(nodes, {"geoid": values}, stated), tmp_path / "flat.tif")
    return tmp_path / "flat.tif"


def test_a_raster_and_a_model(cli, flat):
    summary = cli("info", flat, "--json").summary
    assert (summary["rows"], summary["columns"], summary["region"]) == (11, 13, "20/26/45/50")
    assert summary["conventions"]["tide_system"] == "zero-tide"
    [band] = summary["bands"]
    assert (band["band"], band["unit"], band["nodata"], band["mean"]) == ("geoid", "m", 1, 30)
    assert "max degree: 360" in cli("info", "egm96").out
    assert "does not exist" in cli("info", flat.with_name("none.tif"), expect=2).err


def test_a_table_is_told_as_each_tool_would_read_it(tmp_path):
    (tmp_path / "t.csv").write_text("lat,lon,Ortho Ht (ft),FAA foo\n48,24,1000,12\n")
    result = geoidkit.info(tmp_path / "t.csv")
    height, anomaly = result.summary["columns"][2:]
    assert (height["means"], height["unit"]) == ("orthometric height", "feet")
    assert anomaly["not_understood"] == "foo"
    uses = {row["tool"]: row["would"] for row in result.summary["uses"]}
    assert "convert-heights" not in uses
    assert (
        uses["convert-heights --to ellipsoidal"]
        == "read Ortho Ht (ft) as orthometric height, in feet"
    )
    assert uses["geoid"].startswith("stop")
    assert not result.warnings


def test_a_table_that_would_be_refused_is_still_described(tmp_path):
    (tmp_path / "t.csv").write_text("E,N,Z\n500000,5300000,12\n")
    assert "--input-crs" in geoidkit.info(tmp_path / "t.csv").summary["refused"]
    assert geoidkit.info(tmp_path / "t.csv", input_crs="EPSG:32632").summary["rows"] == 1


def test_real_files_of_every_kind(data):
    kinds = {
        "models/JGM2.gfc*": "gravity model",
        "altimetry/*": "sea-surface heights",
        "south_atlantic/SSH_passes.tar.xz": "sea-surface heights",
        "new_mexico/nmdtm5": "raster",
        "new_mexico/nmfa": "table",
        "yellow_sea/dtu18.nc": "raster",
    }
    for pattern, kind in kinds.items():
        assert geoidkit.info(min(data.glob(pattern))).summary["kind"] == kind


def piped(text, *words):
    command = [sys.executable, "-m", "geoidkit", *map(str, words)]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=False)


def test_tables_pass_through_pipes(flat):
    words = ("convert-heights", "-", "--geoid", flat, "-o", "-")
    down = piped("id;lat;lon;h\nA;48,5;24,5;130,5\n", *words)
    assert down.stdout.splitlines()[1].startswith("A,48.5,24.5,130.5,100.5,30")
    assert "standard input  h " in down.stderr
    up = piped(down.stdout, *words, "--to", "ellipsoidal", "--json", "--progress", "none")
    assert up.stdout.splitlines()[1].endswith(",130.5,30,ok")
    assert json.loads(up.stderr[up.stderr.index("{") :])["converted"] == 1


def test_a_failure_prints_no_part_of_a_table(flat):
    run = piped(
        "lat,lon,h\n48,24,1\n48,24,x1\n", "convert-heights", "-", "--geoid", flat, "-o", "-"
    )
    assert (run.returncode, run.stdout) == (2, "")
    assert "standard input, line 3" in run.stderr


def test_what_cannot_be_piped_is_refused(cli, flat):
    assert "Only a table" in cli("analyze", flat, "--max-degree=2", "-o", "-", expect=2).err
    assert "Only one input" in cli("validate", "-", "--control", "-", expect=2).err
