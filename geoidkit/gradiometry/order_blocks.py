"""The normal matrix as one block for each order.

With records spread evenly in longitude, different orders do not mix, and C and S share a block.
The blocks hold the polar gap exactly, which makes them a good preconditioner, and their inverse
gives the errors.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from threadpoolctl import threadpool_limits

from ..geodesy.arrays import Array
from ..runtime.resources import map_in_threads
from .design import gain
from .noise import NoiseModel
from .records import OrbitCoverage

_NODE_RATE = 2 * np.pi / 86400  # rad/s; the Earth under a sun-synchronous orbit
_ROUNDING = 1e-14  # added to the diagonal, in proportion, to keep a block positive


class OrderBlocks:
    """For coefficients in units of `scale`, their expected size by degree; 0 holds a degree."""

    def __init__(self, survey: OrbitCoverage, noise: NoiseModel, scale: Array) -> None:
        rows_of = (_along_orbit if noise.variances.size else _by_latitude)(survey, noise, scale)

        def block(order: int) -> Array:
            design = rows_of(order)
            return design @ design.T * (0.5 if order else 1.0)

        with threadpool_limits(1):
            self._blocks = map_in_threads(block, range(scale.size))

    def times(self, vector: Array) -> Array:
        return _by_order(vector, lambda order, pairs: self._blocks[order] @ pairs)

    def inverse(self, damping: Array) -> "InverseBlocks":
        """With a constraint on the diagonal, given by degree."""

        def inverse_factor(order: int) -> Array:
            block = self._blocks[order]
            factor = np.linalg.cholesky(
                block + np.diag(damping[order:] + _ROUNDING * block.diagonal())
            )
            return scipy.linalg.lapack.dtrtri(factor, lower=True)[0]

        with threadpool_limits(1):
            return InverseBlocks([inverse_factor(order) for order in range(damping.size)], damping)


@dataclass(frozen=True, eq=False)
class InverseBlocks:
    """(N + diag(damping))⁻¹, as the inverse of each block's Cholesky factor."""

    factors: list[Array]
    damping: Array

    def times(self, vector: Array) -> Array:
        return _by_order(vector, lambda m, pairs: self.factors[m].T @ (self.factors[m] @ pairs))

    @cached_property
    def diagonal(self) -> Array:
        diagonal = np.zeros((self.damping.size,) * 2)
        for order, factor in enumerate(self.factors):
            diagonal[order, order:] = np.einsum("ij,ij->j", factor, factor)
        return diagonal

    @property
    def resolution(self) -> Array:
        """The share of each coefficient that the records, and not the constraint, determine."""
        return np.triu(np.maximum(1 - self.damping * self.diagonal, 0.0))


def _by_order(vector: Array, apply: Callable[[int, Array], Array]) -> Array:
    """Apply a real matrix to each order's pairs of C and S."""
    result = np.zeros(vector.shape, complex)
    for order, row in enumerate(np.ascontiguousarray(vector)):
        pairs = row[order:].view(float).reshape(-1, 2)
        result[order, order:] = np.ascontiguousarray(apply(order, pairs)).view(complex)[:, 0]
    return result


def _by_latitude(survey: OrbitCoverage, _noise: NoiseModel, scale: Array) -> Callable[[int], Array]:
    """Each band of latitude stands as two records, a standard deviation above and below it."""
    from .kernels import legendre_of_order

    radii = survey.radius + np.array([[-1], [1]]) * survey.radius_spread
    degrees = np.arange(scale.size)[:, None, None]
    factors = scale[degrees] * gain(degrees, radii) * np.sqrt(survey.weight / 2)

    def rows(order: int) -> Array:
        legendre = legendre_of_order(order, scale.size - 1, survey.latitude)
        return (legendre[:, None] * factors[order:]).reshape(len(legendre), -1)

    return rows


def _along_orbit(survey: OrbitCoverage, noise: NoiseModel, scale: Array) -> Callable[[int], Array]:
    """On a circular orbit a harmonic is a sum of spectral lines, weighted by the noise."""
    from .kernels import legendre_of_order

    orbit = survey.orbit
    assert orbit is not None
    size = 2 * scipy.fft.next_fast_len(scale.size + 8)
    argument = 2 * np.pi * np.arange(size) / size
    latitude = np.arcsin(np.sin(orbit.inclination) * np.sin(argument))
    longitude = np.arctan2(np.cos(orbit.inclination) * np.sin(argument), np.cos(argument))
    degrees = np.arange(scale.size)[:, None]
    factors = scale[degrees] * gain(degrees, np.interp(latitude, survey.latitude, survey.radius))
    cycles, total = scipy.fft.fftfreq(size, 1 / size), survey.weight.sum()
    mean_weight = total / survey.counts.sum()

    def rows(order: int) -> Array:
        values = legendre_of_order(order, scale.size - 1, latitude) * factors[order:]
        lines = scipy.fft.fft(values * np.exp(1j * order * longitude), norm="forward")
        frequency = (cycles * orbit.rate - order * _NODE_RATE) / (2 * np.pi)
        power = 1 + mean_weight * noise.relative_power(frequency, orbit.step)
        return (lines * np.sqrt(total / power)).view(float)

    return rows
