"""Every hook is documented, and the guide's examples work."""

import inspect
import re
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

import geoidkit
from geoidkit import hookspecs
from geoidkit.registry import INTERFACES, Registry
from geoidkit.testing import check_plugin

GUIDE = (Path(__file__).parents[2] / "docs" / "plugins.md").read_text(encoding="utf-8")
HOOKS = {name: hook for name, hook in vars(hookspecs).items() if hasattr(hook, "geoidkit_spec")}


def test_every_hook_has_a_kind():
    assert set(HOOKS) == {f"geoidkit_{kind}" for kind in INTERFACES}


@pytest.mark.parametrize("name", HOOKS)
def test_a_hook_is_documented(name):
    base = INTERFACES[name.removeprefix("geoidkit_")]
    assert HOOKS[name].__doc__ and base.__doc__
    assert getattr(geoidkit, base.__name__) is base
    assert f"`{name}` returns `{base.__name__}` instances" in GUIDE
    for method, function in inspect.getmembers(base, inspect.isfunction):
        assert function.__doc__, f"{base.__name__}.{method} has no docstring"
        assert f"`{method}" in GUIDE, f"{base.__name__}.{method} is not in the guide"


@pytest.fixture(scope="module")
def examples():
    module = ModuleType("guide")
    exec("\n".join(re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)), vars(module))
    return Registry([("the guide", lambda: module)])


def test_the_examples_pass_the_checks(examples):
    plugins = [plugin for kind in INTERFACES for plugin in examples.all(kind).values()]
    assert len(plugins) == 5
    for plugin in plugins:
        check_plugin(plugin)


def test_the_example_format_reads_what_it_writes(examples, tmp_path):
    plugin, path = examples.all("writers")["json-grid"], tmp_path / "geoid.jsongrid"
    grid = geoidkit.synthesize("geoid", model_degree=8, region="0/3/0/2", spacing=1).data
    plugin.write(grid, path)
    check_plugin(plugin, samples=[path])
    again = plugin.read(geoidkit.Source(path.name, lambda: path.open("rb")), {})
    assert np.array_equal(again["geoid"], grid["geoid"])
    assert again.conventions == grid.conventions
