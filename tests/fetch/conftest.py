import hashlib
from dataclasses import replace

import pytest

from fetch.loopback import Server
from geoidkit.io.downloads import transfer
from geoidkit.io.downloads.catalog import MODELS
from geoidkit.registry import installed_plugins


@pytest.fixture(autouse=True)
def cache(offline, tmp_path, monkeypatch):
    """An empty cache for each test, and no waiting between attempts."""
    monkeypatch.setenv("GEOIDKIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(transfer, "PAUSES", (0.0,) * len(transfer.PAUSES))
    installed_plugins.cache_clear()
    yield tmp_path / "cache"
    installed_plugins.cache_clear()


@pytest.fixture
def cached_files(cache):
    """Every file in the cache, and every folder that a run staged its files in."""
    return lambda: sorted(p.name for p in cache.rglob("*") if p.is_file() or p.name[0] == ".")


@pytest.fixture
def server(cache, monkeypatch):
    with Server() as server:
        monkeypatch.setenv("GEOIDKIT_MIRROR", server.url)
        yield server


@pytest.fixture
def publish(server, monkeypatch):
    """Serves an invented file under a model's name, with its checksum in this process only."""

    def publish(content, name="goco06s"):
        model = replace(MODELS[name], sha256=hashlib.sha256(content).hexdigest())
        monkeypatch.setitem(MODELS, name, model)
        server.files[f"icgem/{model.file}"] = content
        return f"icgem/{model.file}"

    return publish
