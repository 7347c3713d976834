"""Functions of the distance from a cap's centre, held as their values at a few nodes.

With ρ = sin(θ/2)/sin(θ₀/2), the area grows as ρ², and a function of order m is an even or an odd
function of ρ, as m is. It is therefore a short Chebyshev series, which these nodes determine.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ...geodesy.arrays import Array


@dataclass(frozen=True)
class Profiles:
    """The nodes for functions up to `max_index` on a cap of `half_angle` radians."""

    half_angle: float
    max_index: int

    @cached_property
    def size(self) -> int:
        """Enough nodes for rounding error, which sets in a little past the highest wavenumber."""
        wavenumber = (self.max_index + 1) * math.pi / 2
        return math.ceil(wavenumber / 2 + 5 * wavenumber ** (1 / 3) + 10)

    @cached_property
    def nodes(self) -> Array:
        """ρ, from the centre outwards."""
        return np.sin(np.pi * (np.arange(self.size) + 0.5) / (2 * self.size))

    def scaled(self, distance: Array) -> Array:
        """ρ of a distance θ."""
        return np.minimum(np.sin(distance / 2) / math.sin(self.half_angle / 2), 1.0)

    def distance(self, scaled: Array) -> Array:
        """θ of ρ."""
        return 2 * np.arcsin(scaled * math.sin(self.half_angle / 2))

    def stretch(self, scaled: Array) -> Array:
        """dρ/dθ."""
        return np.cos(self.distance(scaled) / 2) / (2 * math.sin(self.half_angle / 2))

    @cached_property
    def to_chebyshev(self) -> Array:
        """For even and for odd orders, the matrix from values to Chebyshev coefficients."""
        terms = np.arange(2 * self.size)
        cosines = np.cos(np.outer(terms, np.arccos(self.nodes))) * 2 / self.size
        cosines[0] /= 2
        return np.stack([cosines * (terms % 2 == parity)[:, None] for parity in (0, 1)])

    def interpolation(self, scaled: Array, *, derivative: bool = False) -> Array:
        """For even and for odd orders, the matrix to values at other ρ, or to d/dθ there."""
        if not derivative:
            return chebyshev.chebvander(scaled, 2 * self.size - 1) @ self.to_chebyshev
        slopes = chebyshev.chebder(self.to_chebyshev, axis=1)
        return (
            self.stretch(scaled)[:, None] * chebyshev.chebvander(scaled, 2 * self.size - 2) @ slopes
        )

    @cached_property
    def _quadrature(self) -> tuple[Array, Array, Array]:
        abscissae, weights = legendre.leggauss(self.size + 8)
        scaled, root = np.sqrt((abscissae + 1) / 2), np.sqrt(weights / 2)[:, None]
        slopes = root * self.interpolation(scaled, derivative=True)
        return root * self.interpolation(scaled), slopes, np.sin(self.distance(scaled))[:, None]

    def weighted(self, order: int, functions: Array) -> Array:
        """Columns whose inner products are the mean products of the functions over the cap."""
        return self._quadrature[0][order % 2] @ functions

    def weighted_gradient(self, order: int, functions: Array) -> Array:
        """Likewise, for the gradients of the functions times exp(imα) on the unit sphere."""
        _, slopes, sines = self._quadrature
        around = order / sines * self.weighted(order, functions)
        return np.vstack([slopes[order % 2] @ functions, around])
