from types import SimpleNamespace

import numpy as np
import pytest

import geoidkit


@pytest.fixture(scope="session")
def truth():
    return geoidkit.read_model("egm2008", max_degree=60)


@pytest.fixture(scope="session")
def fly(tmp_path_factory, truth):
    """Simulates a file; by default the whole repeat, sampled finely enough for degree 60."""
    folder = tmp_path_factory.mktemp("flights")

    def simulate(name, **options):
        options = {"days": 61, "interval": 20, "model": truth, **options}
        return geoidkit.simulate_goce(output=folder / name, **options).outputs["output"]

    return simulate


@pytest.fixture(scope="session")
def solve():
    return lambda files, **options: geoidkit.gradiometry_model(
        files, **{"max_degree": 60, "model": "normal", **options}
    )


@pytest.fixture(scope="session")
def errors(truth):
    """True and stated geoid errors in metres outside the polar-gap orders, and their ratio."""

    def measure(model, against=truth):
        known = against.to_degree(model.max_degree).rescaled(model.gm, model.radius)
        degree, order = np.ogrid[: model.max_degree + 1, : model.max_degree + 1]
        spared = (order > 0.117 * degree + 2) & (order <= degree)
        true = np.hypot(model.cosine - known.cosine, model.sine - known.sine)[spared]
        stated = np.hypot(model.cosine_error, model.sine_error)[spared]
        return SimpleNamespace(
            true=model.radius * np.linalg.norm(true),
            stated=model.radius * np.linalg.norm(stated),
            ratio=np.sqrt(np.mean((true / stated) ** 2)),
        )

    return measure


@pytest.fixture(scope="session")
def records_of(truth):
    """Simulated records in memory, as columns."""

    def columns(**options):
        batches = list(geoidkit.simulate_goce(**{"model": truth, **options}).data.batches(False))
        names = ("time", "latitude", "longitude", "radius", "vzz", "sigma", "flag")
        return SimpleNamespace(
            **{name: np.concatenate([getattr(b, name) for b in batches]) for name in names}
        )

    return columns
