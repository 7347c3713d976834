"""A plugin's own options reach it from Python and the command line, for that run only."""

from typing import Annotated

import numpy as np
import pytest

import geoidkit
from geoidkit import GeoidMethod, InputError, Option, Reader, ReferenceModel, Writer
from geoidkit.registry import installed_plugins
from geoidkit.testing import check_plugin

pytestmark = pytest.mark.filterwarnings("ignore::geoidkit.GeoidkitWarning")

PLACE = {"region": "0/2/0/2", "spacing": 1}


class Cut(ReferenceModel):
    degree: Annotated[int, Option("The highest degree.", minimum=2)] = 8

    def load(self, *, ellipsoid, max_degree, epoch):
        return geoidkit.read_model("egm96", max_degree=self.degree)


def test_in_python_for_one_run_and_into_the_provenance(install):
    install(Cut, {})
    found = geoidkit.synthesize("height-anomaly", model="theirs", theirs_degree=20, **PLACE).data
    wanted = geoidkit.synthesize("height-anomaly", model="egm96", model_degree=20, **PLACE).data
    assert np.allclose(found.values, wanted.values, rtol=0, atol=1e-9)
    assert found.provenance["parameters"]["theirs_degree"] == 20
    again = geoidkit.synthesize("height-anomaly", model="theirs", **PLACE).data
    assert again.conventions.model_degree == 8
    with pytest.raises(TypeError, match="theirs_order"):
        geoidkit.synthesize("geoid", model="theirs", theirs_order=2, **PLACE)


def test_on_the_command_line_with_its_range_checked(install, cli, tmp_path):
    install(Cut, {})
    job = ("synthesize", "geoid", "--region", "0/2/0/2", "--spacing", 1, "-o", tmp_path / "n.tif")
    cli(*job, "--model", "theirs", "--theirs-degree", 12)
    assert geoidkit.read_grid(tmp_path / "n.tif").conventions.model_degree == 12
    assert "--theirs-degree 1 is too small" in cli(*job, "--theirs-degree", 1, expect=2).err
    assert "has no effect" in cli(*job, "--model", "egm96", "--theirs-degree", 12).err


def test_only_the_tools_that_can_use_the_plugin_describe_it(install):
    install(Cut, {})
    tools = geoidkit.describe()["tools"]
    offering = {t["name"] for t in tools if any(p["plugin"] == "theirs" for p in t["parameters"])}
    assert {"synthesize", "geoid", "sst"} <= offering and "currents" not in offering


def test_a_writers_option(install, tmp_path):
    class Note(Writer):
        kinds, extensions = ("grid",), (".note",)
        text: Annotated[str, Option("What to write.")] = ""

        def write(self, data, path):
            path.write_text(self.text)

    install(Note, {})
    output = tmp_path / "a.note"
    geoidkit.synthesize("geoid", model="normal", theirs_text="hello", output=output, **PLACE)
    assert output.read_text() == "hello"


def test_a_readers_option_is_part_of_what_a_cache_stands_for(install, tmp_path):
    stream = geoidkit.simulate_goce(days=0.3, model_degree=4).data

    class Thinned(Reader):
        kind = "gradients"
        batches: Annotated[int, Option("Give the records this many times.")] = 1

        def recognizes(self, source):
            return source.head == b"own"

        def read(self, source, options):
            for _ in range(self.batches):
                yield from stream.batches(False)

    install(Thinned, {})
    (tmp_path / "orbit.own").write_bytes(b"own")
    job = {"max_degree": 4, "cache": tmp_path / "cache"}
    once, twice = (
        geoidkit.gradiometry_model(tmp_path / "orbit.own", theirs_batches=n, **job) for n in (1, 2)
    )
    assert twice.summary["records_read"] == 2 * once.summary["records_read"]


def test_an_option_without_a_default_fails_the_check():
    class Bare(Cut):
        name, description = "bare", "A test."
        order: Annotated[int, Option("No default.")]

    with pytest.raises(AssertionError, match="order must have a default"):
        check_plugin(Bare())


def test_a_tool_offers_only_the_methods_that_can_do_its_job(install):
    members = {"takes": ("gravity-anomaly",), "gives": ("height-anomaly",), "predict": print}
    install(GeoidMethod, members)
    methods = {
        tool["name"]: parameter["choices"]
        for tool in geoidkit.describe()["tools"]
        for parameter in tool["parameters"]
        if parameter["name"] == "method"
    }
    assert methods["geoid"] == list(installed_plugins().all("methods"))
    assert "theirs" not in methods["deflections"]
    assert methods["marine"] == methods["marine-gravity"] == ["fft", "collocation"]
    with pytest.raises(InputError, match=r"cannot do this tool's job. Use one of fft, collocation"):
        geoidkit.marine_gravity("any.nc", method="theirs")
