from importlib import metadata
from types import ModuleType, SimpleNamespace

import pytest

from geoidkit import hookimpl
from geoidkit.registry import INTERFACES, installed_plugins


@pytest.fixture
def install(monkeypatch):
    """Installs one plugin, from a module whose name sorts before those of the built-in ones."""
    points = list(metadata.entry_points(group="geoidkit"))

    def install(base, members):
        plugin = type("Theirs", (base,), {"name": "theirs", "description": "A test.", **members})()
        module = ModuleType("acme")
        [kind] = [kind for kind, interface in INTERFACES.items() if issubclass(base, interface)]
        setattr(module, f"geoidkit_{kind}", hookimpl(lambda: [plugin]))
        points.append(SimpleNamespace(name="acme", value="acme", dist=None, load=lambda: module))
        monkeypatch.setattr(metadata, "entry_points", lambda group: points)
        installed_plugins.cache_clear()

    yield install
    installed_plugins.cache_clear()
