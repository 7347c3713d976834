import mpmath
import numpy as np
import pytest
import scipy

from geoidkit.harmonics.cap.functions import basis_for


def values_at(basis, order, distance):
    profiles = basis.profiles
    return profiles.interpolation(profiles.scaled(distance))[order % 2] @ basis.functions[order]


def legendre(degree, order, angle):
    """Up to a positive factor, which makes it behave as θᵐ near the centre."""
    series = mpmath.hyp2f1(
        order - degree, order + degree + 1, order + 1, mpmath.sin(angle / 2) ** 2
    )
    return (mpmath.sin(angle) * degree) ** order * series / mpmath.factorial(order)


@pytest.mark.parametrize(
    ("half_angle", "max_index", "pairs"),
    [
        (25, 100, [(1, 0), (2, 1), (61, 30), (99, 0), (100, 0), (100, 99), (100, 100)]),
        (0.5, 150, [(149, 2), (150, 75), (150, 150)]),
        (80, 12, [(1, 1), (12, 5)]),
    ],
)
def test_real_degrees_and_functions_agree_with_mpmath(half_angle, max_index, pairs):
    basis, rim = basis_for("scha", half_angle, max_index), np.radians(half_angle)
    distance = rim * np.linspace(0.05, 1, 12)
    for index, order in pairs:
        degree = basis.degrees[order][index - order]

        def condition(n, order=order, is_flat=(index - order) % 2 == 0):
            return mpmath.diff(lambda angle: legendre(n, order, angle), rim, int(is_flat))

        with mpmath.workdps(30):
            assert (
                condition(mpmath.mpf(degree) * (1 - 1e-11))
                * condition(mpmath.mpf(degree) * (1 + 1e-11))
                < 0
            )
            truth = np.array(
                [float(legendre(mpmath.mpf(degree), order, mpmath.mpf(a))) for a in distance]
            )
        ours = values_at(basis, order, distance)[:, index - order]
        np.testing.assert_allclose(
            ours / np.abs(ours).max(), truth / np.abs(truth).max(), atol=1e-9
        )


def test_on_a_hemisphere_the_degrees_are_the_integers_and_none_is_missed():
    haines, stretched = basis_for("scha", 90, 40), basis_for("asha", 90, 40)
    for order in range(41):
        np.testing.assert_allclose(haines.degrees[order], np.arange(order, 41), atol=1e-9)
        np.testing.assert_allclose(haines.functions[order], stretched.functions[order], atol=1e-8)


@pytest.mark.parametrize("order", [0, 1, 37, 97])
def test_each_family_is_orthonormal_over_the_cap(order):
    nodes, weights = np.polynomial.legendre.leggauss(400)
    distance = np.radians(25) * (nodes + 1) / 2
    area = weights * np.sin(distance)
    values = values_at(basis_for("scha", 25, 100), order, distance)
    products = values.T @ (values * area[:, None]) / area.sum() / (2 if order else 1)
    for family in (products[::2, ::2], products[1::2, 1::2]):
        np.testing.assert_allclose(family, np.eye(len(family)), atol=1e-10)
    assert abs(products[0, 1]) > 0.1


def test_asha_is_the_ordinary_legendre_function_of_the_stretched_distance():
    distance = np.radians(np.linspace(0, 25, 50))
    ours = values_at(basis_for("asha", 25, 100), 41, distance)[:, -1]
    truth = -np.sqrt(8 * np.pi) * scipy.special.sph_legendre_p(100, 41, distance * 90 / 25)[0]
    np.testing.assert_allclose(ours, truth, atol=1e-10)
