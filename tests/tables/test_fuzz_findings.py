"""Inputs that once broke a parser, found by tests/fuzz/fuzz_tables_and_models.py."""

import pytest

from geoidkit import InputError, read_model, read_points

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")


def test_a_number_near_the_largest_float(tmp_path):
    (tmp_path / "a").write_text("lat,lon,value\n45,3,1\n45,3,71001e300\n")
    assert read_points(tmp_path / "a")["value"].tolist() == [1]


def test_a_garbled_number_above_a_bare_model(tmp_path):
    (tmp_path / "a").write_text("3.986e14 63781.6.3\n2 0 -4.84e-4 0\n2 1 0 0\n2 2 2e-6 -1e-6\n")
    assert read_model(tmp_path / "a").gm == 3.986e14


def test_a_header_over_a_row_with_one_cell(tmp_path):
    (tmp_path / "a").write_text("lat lon value\n3\n")
    with pytest.raises(InputError, match="every row lacks"):
        read_points(tmp_path / "a")


def test_a_number_of_four_hundred_digits(tmp_path):
    (tmp_path / "a").write_text(f"lat,lon,value\n45,3,1\n45,3,{'9' * 400}\n")
    with pytest.raises(InputError, match="line 3"):
        read_points(tmp_path / "a")
