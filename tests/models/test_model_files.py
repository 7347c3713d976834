"""Model files: real ones against peers, and our own written and read back."""

import lzma
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoidkit import GRS80, GeoidkitWarning, GravityModel, InputError, read_model, write

FIXTURE = Path(__file__).parents[1] / "fixtures" / "model-v1.gfc"


def unpacked(path, folder):
    content = path.read_bytes()
    content = lzma.decompress(content) if path.suffix == ".xz" else content
    (folder / "plain.gfc").write_text(content.decode("latin-1"), "ascii", "replace")
    return str(folder / "plain.gfc")


def random_model(degree=6, **fields):
    arrays = np.tril(np.random.default_rng(1).normal(0, 1e-7, (4, degree + 1, degree + 1)))
    arrays[1::2, :, 0] = 0
    errors = {"cosine_error": abs(arrays[2]), "sine_error": abs(arrays[3])}
    return GravityModel(*arrays[:2], gm=3.986004415e14, radius=6378136.46, **errors | fields)


@pytest.mark.parametrize(
    ("name", "tide_system", "zero_degree"),
    [
        ("EGM2008_360.gfc.xz", "tide-free", -0.41),
        ("EGM96.gfc.xz", "tide-free", -0.53),
        ("GGM05S.gfc.xz", "zero-tide", None),
        ("ITU_GRACE16.gfc.xz", "zero-tide", None),
        ("JGM2.gfc", None, None),
        ("TIM_R6.gfc.xz", "zero-tide", None),
    ],
)
def test_static_models_match_pyshtools(data, tmp_path, name, tide_system, zero_degree):
    from pyshtools.shio import read_icgem_gfc

    model = read_model(data / "models" / name)
    expected, gm, radius = read_icgem_gfc(unpacked(data / "models" / name, tmp_path))
    expected[1, :, 0] = 0
    np.testing.assert_array_equal([model.cosine, model.sine], expected)
    assert (model.gm, model.radius) == (gm, radius)
    assert (model.tide_system, model.zero_degree) == (tide_system, zero_degree)
    assert model.cosine.flags.f_contiguous


@pytest.mark.parametrize(
    "name", ["eigen-6s.gfc.xz", "EIGEN-6S4-v2-truncated", "g007_eigen_05c_coef"]
)
def test_time_variable_models_match_pyharm(data, tmp_path, name):
    import pyharm

    model = read_model(data / "models" / name, epoch="2012-06-15", max_degree=3)
    peer = pyharm.shc.Shc.from_file(
        "gfc", unpacked(data / "models" / name, tmp_path), 3, epoch="20120615"
    )
    order, degree = np.triu_indices(4)
    np.testing.assert_allclose(model.cosine[degree, order], peer.c, rtol=0, atol=1e-15)
    np.testing.assert_allclose(model.sine[degree, order], peer.s, rtol=0, atol=1e-15)
    with pytest.warns(GeoidkitWarning, match="varies in time.*--epoch"):
        static = read_model(data / "models" / name, max_degree=3)
    assert 1e-12 < abs(static.cosine - model.cosine).max() < 1e-9


def test_an_epoch_outside_the_intervals(data):
    with pytest.raises(InputError, match=r"1950\.00 to 2050\.00.*--epoch"):
        read_model(data / "models/EIGEN-6S4-v2-truncated", epoch=2050)


@pytest.mark.parametrize("name", ["ITU_GGC16.gfc.xz", "EGM96-truncated-21x21"])
def test_bare_tables_announce_their_constants(data, tmp_path, name):
    with pytest.warns(GeoidkitWarning, match="6378136.3 m.*--model-gm and --model-radius"):
        model = read_model(data / "models" / name)
    n, m, *columns = np.loadtxt(unpacked(data / "models" / name, tmp_path)).T
    arrays = (model.cosine, model.sine, model.cosine_error, model.sine_error)
    np.testing.assert_array_equal([x[n.astype(int), m.astype(int)] for x in arrays], columns)


@pytest.mark.filterwarnings("error")
def test_constants_from_options_or_a_title(tmp_path):
    rows = "2,0,-4.8e-4,0\n2,1,0.0,0\n2,2,2.4e-6,-1.4e-6\n"
    (tmp_path / "a.txt").write_text(rows)
    model = read_model(tmp_path / "a.txt", gm=3.9861e14, radius=6378000, tide_system="zero tide")
    assert (model.gm, model.radius, model.tide_system) == (3.9861e14, 6378000, "zero-tide")
    assert (model.cosine[0, 0], model.sine[2, 2]) == (1, -1.4e-6)
    (tmp_path / "a.txt").write_text("0.3986004418D+15 6378137.0\n" + rows)
    assert read_model(tmp_path / "a.txt").radius == 6378137


@pytest.mark.filterwarnings("ignore::geoidkit.GeoidkitWarning")
@pytest.mark.parametrize("header", ["", "max_degree 2\nnorm unnormalized\nend_of_head\n"])
def test_unnormalised_coefficients(tmp_path, header):
    rows = "gfc 2 0 -1.08263e-3 0\ngfc 2 1 0 0\ngfc 2 2 1.5745e-6 -9.038e-7\n"
    (tmp_path / "a.gfc").write_text(header + rows)
    model = read_model(tmp_path / "a.gfc")
    assert model.cosine[2, 0] == pytest.approx(-1.08263e-3 / 5**0.5, rel=1e-13)
    assert model.sine[2, 2] == pytest.approx(-9.038e-7 * (12 / 5) ** 0.5, rel=1e-13, abs=0)


@pytest.mark.parametrize("name", ["EGM2008", "EGM96"])
def test_built_in_models_match_icgems_files(data, name):
    file = read_model(data / "models" / {"EGM96": "EGM96.gfc.xz"}.get(name, "EGM2008_360.gfc.xz"))
    model = read_model(name.lower(), max_degree=360)
    np.testing.assert_array_equal([model.cosine, model.sine], [file.cosine, file.sine])
    assert (model.name, model.zero_degree) == (name, file.zero_degree)
    assert model.geoid_correction[0].shape == (361, 361)


def test_whole_egm2008_and_cuts():
    model = read_model("egm2008")
    assert (model.max_degree, model.tide_system, model.cosine[0, 0]) == (2190, "tide-free", 1)
    assert model.cosine[2159, 2159] != 0
    assert not model.cosine[:, 2160:].any()
    np.testing.assert_array_equal(read_model("egm2008", max_degree=9).sine, model.sine[:10, :10])
    with pytest.warns(GeoidkitWarning, match="ends at degree 360"):
        assert read_model("egm96", max_degree=400).max_degree == 360
    assert read_model("normal", ellipsoid=GRS80).gm == GRS80.gm
    with pytest.raises(InputError, match=r"'egm208' is neither.*egm2008"):
        read_model("egm208")


def test_geographiclib_pair(tmp_path):
    header = "EGMF-1\nName mine\nModelRadius 6378137\nModelMass 3.986e14\nID ABCDEFGH\n"
    (tmp_path / "a.egm").write_text(header)
    content = b"ABCDEFGH" + struct.pack("<2i7d2i", 2, 1, 0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, -1, -1)
    (tmp_path / "a.egm.cof").write_bytes(content)
    with pytest.warns(GeoidkitWarning, match="C20"):
        model = read_model(tmp_path / "a.egm.cof")
    assert model.cosine.tolist() == [[1, 0, 0], [0.1, 0.3, 0], [0.2, 0.4, 0]]
    assert (model.sine[:, 1].tolist(), model.geoid_correction) == ([0, 0.5, 0.6], None)
    (tmp_path / "a.egm.cof").write_bytes(content[:50])
    with pytest.raises(InputError, match=r"a\.egm\.cof is cut short.*byte 50"):
        read_model(tmp_path / "a.egm")


def test_peers_read_what_is_written(tmp_path):
    import pyharm
    from pyshtools.shio import read_icgem_gfc

    forged = "x\nradius 1\nend_of_head\ngfc 2 0 1 1 max_degree 1 norm"
    model = random_model(name=forged, provenance={"radius": forged, "errors": "format"})
    write(model, tmp_path / "a.gfc")
    values, gm, radius, errors = read_icgem_gfc(str(tmp_path / "a.gfc"), errors="formal")
    np.testing.assert_array_equal(values, [model.cosine, model.sine])
    np.testing.assert_allclose(errors, [model.cosine_error, model.sine_error], rtol=1e-6)
    peer = pyharm.shc.Shc.from_file("gfc", str(tmp_path / "a.gfc"), 6)
    np.testing.assert_array_equal(peer.c, model.cosine.T[np.triu_indices(7)])
    assert (gm, radius) == (peer.mu, peer.r) == (model.gm, model.radius)


@given(
    st.lists(
        st.sampled_from(["radius", " 1", "\n", "Ї", "\\", "\b", "\f", "key", "format", '"'])
    ).map("".join),
    st.sampled_from([None, "mean-tide"]),
    st.sampled_from([None, -0.25]),
    st.booleans(),
)
def test_everything_comes_back(tmp_path, text, tide_system, zero_degree, simulated):
    fields = {"name": "EGM96" + text, "tide_system": tide_system, "zero_degree": zero_degree}
    fields |= {"simulated": simulated, "provenance": {"parameters": {text: text + "ormat"}}}
    model = random_model(2, **fields)
    write(model, tmp_path / "a.gfc")
    back = read_model(tmp_path / "a.gfc")
    assert {key: getattr(back, key) for key in fields} == fields
    np.testing.assert_array_equal([back.cosine, back.sine], [model.cosine, model.sine])


def test_version_1_opens_and_a_newer_one_does_not(tmp_path):
    model = read_model(FIXTURE)
    assert (model.name, model.simulated, model.zero_degree) == ("example", True, -0.25)
    assert (model.cosine[2, 0], model.provenance) == (-4.84e-4, {"tool": "example"})
    (tmp_path / "a.gfc").write_text(FIXTURE.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(InputError, match=r"line 2.*newer geoidkit"):
        read_model(tmp_path / "a.gfc")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_as_an_editor_saves_it(tmp_path, encoding, line_end):
    text = "Модель\nradius of the cap was 5 degrees\n" + FIXTURE.read_text().upper() + "\n\n"
    (tmp_path / "a.txt").write_bytes(text.replace("\n", line_end).encode(encoding))
    np.testing.assert_array_equal(read_model(tmp_path / "a.txt").cosine, read_model(FIXTURE).cosine)


def test_nan_is_not_written(tmp_path):
    with pytest.raises(InputError, match="NaN"):
        write(replace(random_model(), sine=np.full((7, 7), np.nan)), tmp_path / "a.gfc")
    assert not list(tmp_path.iterdir())


def test_version_1_of_the_surface_series_opens():
    model = read_model(FIXTURE.with_name("series-v1.gfc"))
    stored = np.array([[[1, 0], [2, 3]], [[0, 0], [0, 4]]])
    np.testing.assert_array_equal(model.error_scale, stored)
    np.testing.assert_array_equal(model.geoid_correction, 0.01 * stored)
