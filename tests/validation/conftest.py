from contextlib import contextmanager

import numpy as np
import pytest

from geoidkit import WGS84, Conventions, Grid, Nodes


@pytest.fixture
def saddle():
    """A geoid that bilinear interpolation reproduces exactly."""
    return lambda latitude, longitude: (
        48 + 0.7 * (latitude - 46) * (longitude - 2) + 0.3 * longitude
    )


@pytest.fixture
def geoid(saddle):
    """The saddle on a grid, with one node missing at 45.2°N, 1.2°E."""
    nodes = Nodes.covering("1/5/45/48", 0.1)
    values = saddle(*nodes.coordinates())
    values[-3, 2] = np.nan
    return Grid(nodes, {"geoid": values}, Conventions(ellipsoid=WGS84, tide_system="tide-free"))


@pytest.fixture
def table(tmp_path):
    """Writes columns under a header, or under none."""

    def write(header, *columns, name="points.csv"):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        (tmp_path / name).write_text("\n".join([header, *rows]).lstrip() + "\n", encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def size_limit():
    """Stands for a disk that fills: inside the block, no file grows beyond a size."""
    resource = pytest.importorskip("resource")

    @contextmanager
    def limited(size):
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(size), limits[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    return limited
