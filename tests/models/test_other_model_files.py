"""GRACE fields, comments, names, and series that are no full field of the Earth."""

import struct

import numpy as np
import pytest

import geoidkit
from geoidkit import GeoidkitWarning, GravityModel, InputError, read_model

pytestmark = pytest.mark.filterwarnings("error::geoidkit.GeoidkitWarning")

TERMS = {(n, m): ((n + m) * 1e-7, -m * 1e-8) for n in range(2, 5) for m in range(n + 1)}
TERMS[2, 0] = (-4.84165e-4, 0.0)
SMALL = TERMS | {(2, 0): (3e-10, 0.0)}
ICGEM = "earth_gravity_constant 3.986004415e14\nradius 6378136.3\nmax_degree 4\nend_of_head\n"
YAML = """header:
  dimensions:
    degree : 4
    order  : {order}
  non-standard_attributes:
    normalization       : fully normalized
    permanent_tide_flag : {tide}
    earth_gravity_param :
      long_name : gravitational constant times mass of Earth
      units     : m3/s2
      value     : 3.9860044180e+14
    mean_equator_radius :
      long_name : mean equator radius
      units     : meters
      value     : 6.3781364600e+06
# End of YAML header
"""
SHM = """FIRST GSM-2_2005001-2005031_0031_TEST_0004_0001 SHM     TEST 20100101
CMMNT 1 2 3 4 made up
EARTH 0.3986004418E+15 0.6378136460E+07
SHM     4    {order} 1.00 fully normalized {tide} permanent tide
"""


def rows(key, terms=TERMS, end=""):
    return "".join(f"{key} {n} {m} {c:.8e} {s:.8e}{end}\n" for (n, m), (c, s) in terms.items())


def grace(header=YAML, terms=TERMS, tide="inclusive", order=4):
    end = " 2.0e-12 3.0e-12 20050101.0000 20050201.0000 yynn"
    return header.format(tide=tide, order=order) + rows("GRCOF2", terms, end)


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8", **options):
        (tmp_path / "m.txt").write_text(text, encoding)
        return read_model(tmp_path / "m.txt", **options)

    return from_text


def assert_terms(model, terms=TERMS):
    assert model.cosine[0, 0] == 1
    found = [(model.cosine[index], model.sine[index]) for index in terms]
    np.testing.assert_allclose(found, list(terms.values()), rtol=1e-12)


@pytest.mark.parametrize("header", [YAML, SHM], ids=["yaml", "shm"])
@pytest.mark.parametrize(
    ("tide", "system"), [("inclusive", "zero-tide"), ("exclusive", "tide-free")]
)
def test_grace(read, header, tide, system):
    model = read(grace(header, tide=tide))
    assert_terms(model)
    assert (model.gm, model.radius, model.tide_system) == (3.986004418e14, 6378136.46, system)
    assert (model.cosine_error[3, 1], model.sine_error[3, 1]) == (2e-12, 3e-12)


def test_grace_by_order_to_the_order_that_it_states(read):
    terms = {(n, m): TERMS[n, m] for m in range(3) for n in range(2, 5)}
    assert_terms(read(grace(terms=terms, order=2)), terms)
    with pytest.raises(InputError, match="degree 3, order 3"):
        read(grace(terms=terms))


def test_grace_rates(read):
    text = grace(SHM) + "GRDOTA 3 0 1.0e-11 0.0 0.0 0.0 20000101 ynnn\n"
    assert read(text, epoch=2010).cosine[3, 0] == pytest.approx(3e-7 + 1e-10, rel=1e-12, abs=0)


def test_a_garbled_grace_row_is_named(read):
    with pytest.raises(InputError, match=r"line 9: '4\.0x"):
        read(grace(SHM).replace("3 1 4.00", "3 1 4.0x"))


def test_comments_among_and_after_the_rows(read):
    body = rows("gfc", end="  from SLR, 2 years").replace("gfc 3 0", "See note 1\n-----\ngfc 3 0")
    assert_terms(read(ICGEM + body + "end of file"))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Харків_Р1", "utf-8"), ("Харків", "cp1251"), ("Géoïde", "latin-1"), ("Voilà", "utf-8")],
)
def test_names_keep_their_letters(read, name, encoding):
    assert read(f"modelname {name}\n{ICGEM}{rows('gfc')}", encoding).name == name


def test_c21_may_be_left_out(read):
    terms = {index: pair for index, pair in TERMS.items() if index != (2, 1)}
    with pytest.warns(GeoidkitWarning, match="C21 and S21"):
        assert_terms(read(ICGEM + rows("gfc", terms)), terms | {(2, 1): (0, 0)})


def test_a_c00_of_zero_beside_the_earths_flattening_is_one(read):
    assert_terms(read(ICGEM + "gfc 0 0 0 0\n" + rows("gfc")))


def test_shadr_of_the_earth_is_in_kilometres(read):
    title = " 6.37813646E+03, 3.986004418E+05, 0.0E+00,    4,    4,    1, 0.0E+00, 0.0E+00\n"
    model = read(title + "".join(f"{n},{m},{c},{s}\n" for (n, m), (c, s) in TERMS.items()))
    assert_terms(model)
    assert (model.gm, model.radius) == pytest.approx((3.986004418e14, 6378136.46), rel=1e-15)


NO_FULL_FIELDS = {
    "topographic potential": ICGEM + "gfc 0 0 2.1e-4 0\n" + rows("gfc"),
    "difference": ICGEM + rows("gfc", SMALL),
    "GAC": grace(terms={(0, 0): (4e-11, 0)} | SMALL),
    "bare difference": rows("", SMALL),
    "Moon in SHADR": "1738.0, 4902.8, 0.0, 4, 4, 1, 0.0, 0.0\n" + rows(""),
    "Mars in metres": "3396000.0 4.28e13\n" + rows("", TERMS | {(2, 0): (-8.75e-4, 0)}),
    "Venus in SHM": grace(SHM).replace("0.3986004418E+15", "0.3248585920E+15"),
}


@pytest.mark.parametrize("kind", NO_FULL_FIELDS)
@pytest.mark.parametrize("max_degree", [None, 1])
def test_no_full_field_of_the_earth(read, kind, max_degree):
    with pytest.raises(
        InputError, match=r"m\.txt.*(not a full field of the Earth|not the Earth's)"
    ):
        read(NO_FULL_FIELDS[kind], max_degree=max_degree)


def test_another_body_in_geographiclibs_format(tmp_path):
    (tmp_path / "a.egm").write_text("EGMF-1\nModelRadius 1738000\nModelMass 4.9e12\nID ABCDEFGH\n")
    (tmp_path / "a.egm.cof").write_bytes(b"ABCDEFGH" + struct.pack("<2id2i", 0, 0, 0, -1, -1))
    with pytest.raises(InputError, match="not the Earth's"):
        read_model(tmp_path / "a.egm")


def test_a_written_difference_comes_back_and_no_tool_takes_it(tmp_path):
    cosine = np.tril(np.full((3, 3), 1e-8))
    geoidkit.write(GravityModel(cosine, 0 * cosine, gm=3.986e14, radius=6378e3), tmp_path / "d.gfc")
    np.testing.assert_array_equal(read_model(tmp_path / "d.gfc").cosine, cosine)
    with pytest.raises(InputError, match="C00 is 1e-08"):
        geoidkit.spectrum(tmp_path / "d.gfc")
