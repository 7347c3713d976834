"""The design matrix, never formed: coefficients to Tzz at records, and its transpose.

A series is a trigonometric polynomial in colatitude and longitude, so it can be interpolated
from a grid twice as fine as it needs with an 8 × 8 window whose own spectrum was divided out
(a non-uniform FFT, good to about 1e-7). (a/r)ⁿ is expanded in Chebyshev polynomials of the
radius, with one grid for each term. A record then costs the same at any degree.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
import scipy
from numpy.polynomial import chebyshev, legendre

from ..geodesy.arrays import Array
from ..harmonics.transforms import legendre_adjoint, legendre_synthesis, real_product
from ..runtime.resources import thread_count
from .field import NEGLIGIBLE, gain, kaula
from .records import BASE_RADIUS, Block

_WIDTH = 8
_MOST_TERMS = 32


def _window(offset: Array) -> Array:
    """The "exponential of a semicircle", at offsets in grid steps."""
    return np.exp(2.3 * _WIDTH * (np.sqrt(np.maximum(1 - (2 * offset / _WIDTH) ** 2, 0)) - 1))


@cache
def _window_polynomials() -> Array:
    """[power, node]: each node's weight as a polynomial of the place in the cell, in ±1."""
    from .kernels import WINDOW_TERMS

    place = chebyshev.chebpts1(4 * WINDOW_TERMS)
    offsets = (place[:, None] + 1) / 2 + _WIDTH // 2 - 1 - np.arange(_WIDTH)
    return np.ascontiguousarray(np.polyfit(place, _window(offsets), WINDOW_TERMS - 1))


def _window_spectrum(phase_per_step: Array) -> Array:
    nodes, weights = legendre.leggauss(64)
    offsets = nodes * _WIDTH / 2
    return np.cos(np.outer(phase_per_step, offsets)) @ (weights * _window(offsets)) * _WIDTH / 2


class Design:
    """For one degree and one range of radii. `tolerance` is the radial series' error in E."""

    def __init__(
        self, max_degree: int, radii: tuple[float, float], tolerance: float = NEGLIGIBLE
    ) -> None:
        self.max_degree = max_degree
        self._middle, self._half = (radii[0] + radii[1]) / 2, (radii[1] - radii[0]) / 2 + 1.0
        self._radial = self._radial_terms(tolerance)
        self._columns = 2 * scipy.fft.next_fast_len(2 * max_degree + 2, real=True)
        self.shape = (self._columns // 2 + _WIDTH, len(self._radial), self._columns + _WIDTH)
        waves, step = np.arange(max_degree + 1), 2 * np.pi / self._columns
        self._rings = np.pi * (waves + 0.5) / waves.size
        first_node, spectrum = 1 - _WIDTH // 2, _window_spectrum(waves * step)
        rows = (np.arange(self.shape[0]) + first_node) * step
        share = np.where(waves == 0, 1, 2)
        # Even orders are cosine series of the colatitude, and odd ones sine series.
        self._to_rows = [
            wave(np.outer(rows, waves))
            * (share / waves.size / spectrum)
            @ wave(np.outer(waves, self._rings))
            for wave in (np.cos, np.sin)
        ]
        normalisation = (-1.0) ** waves * np.sqrt(4 * np.pi * share)
        self._per_order = normalisation / spectrum * np.exp(1j * waves * first_node * step)
        self._orders = waves

    def _radial_terms(self, tolerance: float) -> Array:
        """[term, degree], with as many terms as a field that follows Kaula's rule needs."""
        degrees, levels = np.arange(self.max_degree + 1), chebyshev.chebpts1(_MOST_TERMS)
        gains = gain(degrees, self._middle + self._half * levels[:, None])
        terms = chebyshev.chebfit(levels, gains, _MOST_TERMS - 1)
        sizes = np.sqrt(terms**2 @ (kaula(self.max_degree) ** 2 * (2 * degrees + 1)))
        return terms[: max(1, np.count_nonzero(sizes > tolerance))]

    def empty_grid(self) -> Array:
        return np.zeros(self.shape)

    def to_grid(self, coefficients: Array) -> Array:
        """The grid from which `values` interpolates this series."""
        grid = np.empty(self.shape)
        rows = np.zeros((self.shape[0], self._columns // 2 + 1), complex)
        factor = self._per_order * np.where(self._orders == 0, 1, 0.5)
        for term, radial in enumerate(self._radial):
            rings = legendre_synthesis(coefficients * radial, self._orders, self._rings) * factor
            for parity, matrix in enumerate(self._to_rows):
                rows[:, parity : self.max_degree + 1 : 2] = real_product(
                    matrix, rings[:, parity::2]
                )
            grid[:, term, :-_WIDTH] = scipy.fft.irfft(rows, norm="forward", workers=thread_count())
        grid[..., -_WIDTH:] = grid[..., :_WIDTH]
        return grid

    def from_grids(self, grids: Sequence[Array]) -> Array:
        """The transpose of `to_grid`, for the sum of these grids."""
        size = self.max_degree + 1
        coefficients, rings = np.zeros((size, size), complex), np.empty((size, size), complex)
        for term, radial in enumerate(self._radial):
            layer = sum((grid[:, term] for grid in grids[1:]), grids[0][:, term].copy())
            layer[:, :_WIDTH] += layer[:, -_WIDTH:]
            rows = scipy.fft.rfft(layer[:, :-_WIDTH], workers=thread_count())[:, :size]
            for parity, matrix in enumerate(self._to_rows):
                rings[:, parity::2] = real_product(matrix.T, rows[:, parity::2])
            rings *= self._per_order.conj()
            coefficients += legendre_adjoint(rings, self._orders, self._rings, size - 1) * radial
        return coefficients

    def values(self, grid: Array, block: Block) -> Array:
        """Tzz in Eötvös at the block's records."""
        from .kernels import interpolate

        return interpolate(grid, _window_polynomials(), block.north, block.east, self._level(block))

    def add(self, grid: Array, block: Block, values: Array) -> None:
        """Add to the grid the transpose of `values`."""
        from .kernels import spread

        spread(grid, _window_polynomials(), block.north, block.east, self._level(block), values)

    def _level(self, block: Block) -> Array:
        return (block.up.astype(float) + (BASE_RADIUS - self._middle)) * (1 / self._half)
