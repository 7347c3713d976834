"""A fetched model equals its file, and is a reference model like any other."""

import json
import re
import shutil
import zipfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import geoidkit
from fetch.loopback import gfc
from geoidkit import GeoidkitWarning, InputError, read_model
from geoidkit.io.downloads.catalog import MODELS
from geoidkit.testing import check_plugin

STATIC, VARIABLE = gfc(), gfc(4, variable=True)
FIXTURE = Path(__file__).parents[1] / "fixtures" / "fetched-model-v1.zip"


@pytest.fixture
def file_of(tmp_path):
    def file_of(content):
        (tmp_path / "model.gfc").write_bytes(content)
        return tmp_path / "model.gfc"

    return file_of


def assert_same(model, expected):
    for name in ("cosine", "sine", "cosine_error", "sine_error"):
        np.testing.assert_array_equal(getattr(model, name), getattr(expected, name))
    for name in ("name", "gm", "radius", "tide_system"):
        assert getattr(model, name) == getattr(expected, name)


def test_a_fetched_model_is_a_plugin(cli, server, publish, file_of, tmp_path):
    publish(STATIC)
    assert "goco06s" not in cli("plugins").out
    summary = cli("fetch", "GOCO06S", "--json").summary
    assert "Kvas" in summary["citation"]
    assert (summary["licence"], summary["errors"]) == ("CC BY 4.0", True)
    assert "goco06s" in cli("plugins").out
    cached = {row["name"] for row in cli("fetch", "--json").summary["models"] if row["cached"]}
    assert cached == {"goco06s"}
    check_plugin(*geoidkit.fetched_models())
    place = {"region": "0/1/0/1", "spacing": 0.5}
    grids = [geoidkit.synthesize("geoid", model=x, **place) for x in ("GOCO06s", file_of(STATIC))]
    np.testing.assert_array_equal(*(grid.data.values for grid in grids))
    assert cli("fetch", "goco06s", "--json").summary["already_cached"]
    assert len(server.requests) == 1


def test_every_cut_equals_that_of_the_file(publish, file_of):
    publish(STATIC)
    geoidkit.fetch("goco06s")
    for degree in (None, 2, 63, 64, 65, 70):
        model = read_model("goco06s", max_degree=degree)
        assert_same(model, read_model(file_of(STATIC), max_degree=degree))
        assert model.cosine.flags.f_contiguous
    with pytest.warns(GeoidkitWarning, match="ends at degree 70"):
        read_model("goco06s", max_degree=71)


@pytest.mark.filterwarnings("ignore:.*model.gfc varies in time")
def test_the_epoch_is_honoured_and_its_absence_is_told(publish, file_of):
    publish(VARIABLE)
    with pytest.warns(GeoidkitWarning, match="varies in time"):
        assert geoidkit.fetch("goco06s").summary["reference_epoch"] == 2010
    with pytest.warns(GeoidkitWarning, match="^GOCO06s varies in time.*2010.00"):
        static = read_model("goco06s")
    assert_same(static, read_model(file_of(VARIABLE)))
    later = read_model("goco06s", epoch=2012.25, max_degree=3)
    assert_same(later, read_model(file_of(VARIABLE), epoch=2012.25, max_degree=3))
    assert later.cosine[2, 1] - static.cosine[2, 1] == pytest.approx(7.25e-11, abs=1e-17)
    check_plugin(*geoidkit.fetched_models())


def test_the_file_states_the_tide_system_or_else_the_catalogue(publish):
    publish(gfc(3, tide_system="unknown"), "eigen-6c4")
    assert geoidkit.fetch("eigen-6c4").summary["tide_system"] == "tide-free"
    publish(gfc(3, tide_system="tide_free"), "xgm2019e")
    with pytest.warns(GeoidkitWarning, match="states tide-free.*listed as zero-tide"):
        assert geoidkit.fetch("xgm2019e").summary["tide_system"] == "tide-free"


def test_an_unfetched_model_is_never_downloaded(cli, server, publish, tmp_path):
    publish(STATIC)
    error = cli("spectrum", "GOCO06s", "-o", tmp_path / "s.csv", expect=2).err
    assert "`geoidkit fetch goco06s`" in error
    error = cli("spectrum", "goco06s+egm2008", "-o", tmp_path / "s.csv", expect=2).err
    assert "`geoidkit fetch goco06s`" in error
    cli("fetch")
    assert server.requests == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:-100],
        lambda content: content[:5000] + bytes([content[5000] ^ 1]) + content[5001:],
        lambda content: FIXTURE.read_bytes(),
    ],
    ids=["empty", "cut", "one bit", "another model"],
)
def test_a_damaged_cache_is_refused_and_fetching_mends_it(damage, publish):
    publish(STATIC)
    path = Path(geoidkit.fetch("goco06s").summary["file"])
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match="Run `geoidkit fetch goco06s` again"):
        read_model("goco06s")
    with pytest.warns(GeoidkitWarning, match="fetched again"):
        geoidkit.fetch("goco06s")
    assert read_model("goco06s").max_degree == 70


def test_a_newer_cache_is_refused_and_kept(cli, server, cache):
    (cache / "models").mkdir(parents=True)
    with zipfile.ZipFile(cache / "models" / "goco06s.zip", "w") as archive:
        archive.writestr("header.json", json.dumps({"version": 2}))
    with pytest.raises(InputError, match="newer geoidkit"):
        read_model("goco06s")
    assert "newer geoidkit" in cli("fetch", "goco06s", expect=2).err
    assert server.requests == []


def test_version_1_keeps_opening(publish, cache):
    with zipfile.ZipFile(FIXTURE) as archive:
        publish(archive.read("source.gfc"))
    (cache / "models").mkdir(parents=True)
    shutil.copy(FIXTURE, cache / "models" / "goco06s.zip")
    with pytest.warns(GeoidkitWarning, match="varies in time"):
        model = read_model("goco06s")
    assert (model.gm, model.radius, model.tide_system) == (3.986004415e14, 6378136.46, "zero-tide")
    assert model.cosine[4, 3] == pytest.approx(1e-5 / 16 * np.cos(31), rel=1e-11, abs=0)
    assert model.sine[4, 3] == pytest.approx(1e-5 / 16 * np.sin(12), rel=1e-11, abs=0)
    assert (model.cosine_error[4, 3], model.sine_error[4, 3]) == (4e-13, 3e-13)
    later = read_model("goco06s", epoch=2011)
    assert later.cosine[2, 0] - model.cosine[2, 0] == pytest.approx(4e-11, abs=1e-17)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("goco07", "Use one of goco06s"),
        ("dem", "Set --region"),
        ("goco06s --region 0/1/0/1", "--region is only for"),
        ("goco06s -o dem.tif", "--output is only for"),
        ("dem --region 0/1/0/1 --spacing 1s", "Give 3s or more"),
    ],
)
def test_bad_input_is_named_before_any_request(words, cause, cli, server):
    assert cause in cli("fetch", *words.split(), expect=2).err
    assert server.requests == []


def test_addresses_and_checksums_are_those_in_pyshtools(unavailable):
    """Compared as text."""
    if (package := find_spec("pyshtools")) is None:
        unavailable("needs pyshtools")
    text = (Path(package.origin).parent / "datasets/Earth/__init__.py").read_text(encoding="utf-8")
    listed = dict(re.findall(r'(/getmodel/[^"]+)".*\s+known_hash="sha256:(\w+)', text))
    for model in MODELS.values():
        assert listed[model.url.removeprefix("https://icgem.gfz.de")] == model.sha256
