"""Moving a global grid's waves from one set of parallels to another, without loss."""

import numpy as np

from ...geodesy.arrays import Array
from ...runtime.errors import InputError
from .orders import Waves, real_product

_MOST_GAIN = 1e4


class MeridianResampler:
    """Interpolation that is exact for every degree that the source rows determine.

    A wave of even order is a polynomial in sin φ, and one of odd order is cos φ times such a
    polynomial, so the barycentric formula through all rows reproduces both.
    """

    def __init__(self, source: Array, target: Array) -> None:
        self._inner = np.abs(source) < 90
        self._even = _barycentric(source, target)
        self._odd = _barycentric(source[self._inner], target)
        self._odd *= np.cos(np.radians(target))[:, None]
        self._odd /= np.cos(np.radians(source[self._inner]))
        if not np.abs(self._even).sum(axis=1).max() < _MOST_GAIN:
            raise InputError(
                "The grid's rows are too unevenly spaced to resample. Use --quadrature colombo, "
                "or put the grid on even steps of latitude."
            )

    def __call__(self, waves: Waves, orders: Array) -> Waves:
        moved = np.empty((len(self._even), orders.size), complex)
        odd = orders % 2 == 1
        moved[:, ~odd] = real_product(self._even, waves[:, ~odd])
        moved[:, odd] = real_product(self._odd, waves[self._inner][:, odd])
        return moved


def _sine_differences(first: Array, second: Array) -> Array:
    """sin φ₁ − sin φ₂ for every pair, in a form that keeps its digits near the poles."""
    first, second = np.radians(first)[:, None] / 2, np.radians(second) / 2
    differences = np.cos(first + second)
    differences *= 2 * np.sin(first - second)
    return differences


def _barycentric(source: Array, target: Array) -> Array:
    """The matrix that takes a polynomial in sin φ from falling `source` latitudes to `target`."""
    apart = np.abs(_sine_differences(source, source))
    np.fill_diagonal(apart, 1)
    logarithms = np.log(2 * apart).sum(axis=1)
    weights = (-1.0) ** np.arange(source.size) * np.exp(logarithms.min() - logarithms)
    matrix = _sine_differences(target, source)
    matrix[matrix == 0] = 1e-150  # a target on a source row takes that row alone
    np.divide(weights, matrix, out=matrix)
    with np.errstate(divide="ignore", invalid="ignore"):
        matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix
