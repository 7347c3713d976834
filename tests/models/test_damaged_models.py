"""A model that is cut short or garbled is refused, with the place."""

import pytest

from geoidkit import GeoidkitWarning, InputError, read_model

HEADER = "earth_gravity_constant 3.986004415e14\nradius 6378136.3\nmax_degree 6\nend_of_head\n"
BY_DEGREE = [(n, m) for n in range(2, 7) for m in range(n + 1)]
BY_ORDER = sorted(BY_DEGREE, key=lambda pair: pair[::-1])


def rows(pairs):
    cosine = {(2, 0): "-4.841650e-04"}
    return "".join(
        f"gfc {n} {m} {cosine.get((n, m), '1.250000e-07')} 2.500000e-10\n" for n, m in pairs
    )


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (tmp_path / "m.gfc").write_text(text)
        return read_model(tmp_path / "m.gfc", **options)

    return from_text


@pytest.mark.parametrize("pairs", [BY_DEGREE, BY_ORDER])
def test_a_cut_at_any_byte(read, pairs):
    text = HEADER + rows(pairs)
    assert read(text[:-1]).sine[6, 6] == 2.5e-10
    zonals = len(HEADER + rows(BY_ORDER[:5]))  # these alone make a model, read with a warning
    for end in set(range(30, len(text) - 1)) - {zonals - 1, zonals}:
        with pytest.raises(InputError, match=r"m\.gfc.*line \d+"):
            read(text[:end], max_degree=2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("gfc 3 1 1.25", "gfc 3 1 1.2x", "line 9: '1.2x0000e-07' is not a number"),
        ("gfc 3 1 1.250000e-07", "gfc 3 1 nan", "line 9: 'nan' is not a number"),
        ("gfc 3 1 1.250000e-07", "gfc 3 1 1.250000e+07", "line 9: .*far too large"),
        ("gfc 3 1 1.250000e-07", "gfc 3 1 1.25 0000e-07", "line 9: .*garbled"),
        ("gfc 3 1", "gfc 3 0", "line 9: degree 3, order 0 is given twice"),
        ("gfc 3 1", "gfc 3 4", "line 9: there is no coefficient of degree 3 and order 4"),
        ("gfc 3 1", "gfc 3 -1", "line 9: there is no coefficient"),
        ("gfc 3 1", "gfc 3.5 1", "line 9: there is no coefficient"),
        ("gfc 3 1", "gfc 7 1", "line 9: degree 7 is above the header's"),
        ("gfc 3 1", "gfx 3 1", "line 9: 'gfx'"),
        ("gfc 3 1", "trnd 3 1", "line 9: .*no gfct row"),
        (rows([(3, 1)]), "", "lost rows.*degree 3, order 1"),
        (rows(BY_DEGREE[5:15]), "", "lost rows.*degree 3, order 2"),
        ("radius 6378136.3", "radius 6378.1363", "line 2: radius .* in metres"),
        ("max_degree 6", "max_degree six", "line 3: max_degree"),
        ("max_degree 6", "max_degree 9000000", "GB of memory"),
        ("end_of_head\n", "", "line 4: .*no end_of_head"),
        ("end_of_head", "norm schmidt\nend_of_head", "line 4: norm"),
    ],
)
def test_garbled(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read((HEADER + rows(BY_DEGREE)).replace(old, new))


@pytest.mark.parametrize("pairs", [BY_DEGREE[:-2], BY_ORDER[:-3]])
def test_a_bare_table_cut_short(read, pairs):
    with pytest.raises(InputError, match=f"cut short at line {len(pairs)}"):
        read(rows(pairs).replace("gfc", ""))


@pytest.mark.filterwarnings("error")
def test_a_last_order_below_the_degree_is_no_cut(read):
    assert read(HEADER + rows(pair for pair in BY_DEGREE if pair[1] <= 4)).sine[6, 4] == 2.5e-10


def test_a_model_of_a_few_terms_is_read_with_a_warning(read):
    with pytest.warns(GeoidkitWarning, match="taken as zero"):
        assert read(HEADER + rows([(2, 0), (6, 3)])).cosine[6, 3] == 1.25e-7


def test_the_line_is_right_far_into_a_large_file(read):
    pairs = [(n, m) for n in range(2, 401) for m in range(n + 1)]
    text = HEADER.replace("max_degree 6", "max_degree 400") + rows(pairs)
    with pytest.raises(InputError, match=f"line {pairs.index((399, 7)) + 5}: '!?x1"):
        read(text.replace("gfc 399 7 ", "gfc 399 7 x"))
