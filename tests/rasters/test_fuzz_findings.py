"""What tests/fuzz/fuzz_grids.py found."""

import struct

import pytest

from geoidkit import InputError, read_grid, write
from rasters.grids_for_tests import grid_over


def test_a_tiff_that_claims_thousands_of_bands_is_refused_at_once(tmp_path):
    write(grid_over(), path := tmp_path / "a.tif")
    one, many = (struct.pack("<HHII", 277, 3, 1, samples) for samples in (1, 32513))
    path.write_bytes(path.read_bytes().replace(one, many))
    with pytest.raises(InputError, match=r"32,513 bands|damaged"):
        read_grid(path)
