"""A disk that fills, in every format. A limit on the size of files stands in for it."""

from pathlib import Path

import numpy as np
import pytest

from geoidkit import InputError, Map, Points, Report, Section, read_cap_model, read_model, write
from rasters.grids_for_tests import grid_over

resource = pytest.importorskip("resource")

FIXTURES = Path(__file__).parents[1] / "fixtures"
PLACES = np.linspace(0, 80, 500)
PRODUCTS = {
    **dict.fromkeys((".tif", ".nc", ".gtx", ".isg", ".gri", ".png", ".svg", ".pdf"), grid_over),
    **dict.fromkeys((".csv", ".gpkg"), lambda: Points(PLACES, PLACES, None, {"geoid": PLACES})),
    ".html": lambda: Report("Geoid", [Section("Map", [Map(grid_over())])]),
    ".gfc": lambda: read_model(FIXTURES / "model-v1.gfc"),
    ".cap": lambda: read_cap_model(FIXTURES / "cap_model_v1.cap"),
}


def under_a_limit(size, action):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        return action()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("extension", PRODUCTS)
def test_it_says_so_and_leaves_the_earlier_files(extension, tmp_path):
    path, product = tmp_path / f"a{extension}", PRODUCTS[extension]()
    write(product, path)
    earlier = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for size in (20, len(earlier[path]) - 50):
        with pytest.raises(InputError, match=r"could not be written: .* disk.* Free some space"):
            under_a_limit(size, lambda: write(product, path))
        assert {file: file.read_bytes() for file in tmp_path.iterdir()} == earlier
