import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoidkit.heights.corrector_surface import PARAMETER_COUNTS, find_outliers, fit_surface


def scatter(seed, count, latitude=46.0, longitude=3.0, size=1.0):
    random = np.random.default_rng(seed)
    north, east = random.uniform(-size, size, (2, count))
    return latitude + north, (longitude + east + 180) % 360 - 180, random.normal(0, 0.03, count)


def textbook_residuals(count, latitude, longitude, misfits):
    """The datum-shift models as they are printed, solved with enough digits to bear them."""
    with mpmath.workdps(120):
        rows = []
        for north, east in zip(latitude, longitude, strict=True):
            north, east = mpmath.radians(north), mpmath.radians(east)
            x, y = mpmath.cos(north) * mpmath.cos(east), mpmath.cos(north) * mpmath.sin(east)
            z = mpmath.sin(north)
            rows.append([1, x, y, z, z * z, x * z, y * z][:count])
        design, values = mpmath.matrix(rows), mpmath.matrix(list(misfits))
        left = values - design * mpmath.lu_solve(design.T * design, design.T * values)
        return np.array([float(each) for each in left])


@pytest.mark.parametrize("kind", ["4", "5", "7"])
@pytest.mark.parametrize("size", [5.0, 0.01])
@pytest.mark.parametrize("centre", [(46, 3), (0, 180), (-84, -70)])
def test_datum_shifts_are_the_textbook_ones_even_on_a_small_area(kind, size, centre):
    points = scatter(0, 15, *centre, size)
    surface = fit_surface(kind, *points)
    assert surface.rank == int(kind)
    assert surface.residuals == pytest.approx(textbook_residuals(int(kind), *points), abs=1e-7)


def test_a_plane_takes_out_a_tilt_across_the_date_line():
    latitude, longitude, _ = scatter(1, 20, -17, 180)
    tilt = 0.4 + 0.1 * latitude - 0.2 * (longitude % 360)
    assert np.abs(fit_surface("plane", latitude, longitude, tilt).residuals).max() < 1e-9


@given(kind=st.sampled_from(list(PARAMETER_COUNTS)), seed=st.integers(0, 999))
def test_leave_one_out_equals_fitting_again_without_the_point(kind, seed):
    latitude, longitude, misfits = scatter(seed, 14)
    others = fit_surface(kind, latitude[1:], longitude[1:], misfits[1:])
    expected = misfits[0] - others(latitude[0], longitude[0])
    assert fit_surface(kind, latitude, longitude, misfits).leave_one_out[0] == pytest.approx(
        expected, abs=1e-7
    )


def test_points_on_a_meridian_fix_only_two_parameters_of_a_plane():
    latitude, longitude, misfits = scatter(2, 10)
    assert fit_surface("plane", latitude, 0 * longitude, misfits).rank == 2


def test_blunders_do_not_hide_each_other():
    latitude, longitude, misfits = scatter(3, 30)
    misfits[:4] += 0.5
    design = fit_surface("plane", latitude, longitude, misfits).basis(latitude, longitude)
    assert list(np.flatnonzero(find_outliers(design, misfits))) == [0, 1, 2, 3]


@pytest.mark.parametrize("count", [8, 20, 200])
def test_normal_noise_raises_few_alarms(count):
    flagged = [
        find_outliers(np.ones((count, 1)), scatter(seed, count)[2]).mean() for seed in range(150)
    ]
    assert np.mean(flagged) < 0.015
