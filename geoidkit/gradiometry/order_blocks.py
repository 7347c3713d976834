"""The normal matrix as one block for each order.

With records spread evenly in longitude, different orders do not mix, and C and S share a block.
The blocks hold the polar gap exactly, which makes them a good preconditioner, and their inverse
gives the errors.
"""

from collections.abc import Callable

import numpy as np
import scipy
from threadpoolctl import threadpool_limits

from ..geodesy.arrays import Array
from ..geodesy.resources import map_in_threads
from .field import gain
from .noise import NoiseModel
from .survey import Survey

_NODE_RATE = 2 * np.pi / 86400  # rad/s; the Earth under a sun-synchronous orbit
_DAMPING_STEPS = 200


class OrderBlocks:
    """For coefficients in units of `scale`, their expected size by degree; 0 holds a degree.

    They are kept as eigenvectors, so that any damping costs nothing.
    """

    def __init__(self, survey: Survey, noise: NoiseModel, scale: Array) -> None:
        self._size = scale.size
        rows = _along_orbit if noise.variances.size else _by_latitude
        rows_of = rows(survey, noise, scale)

        def decomposed(order: int) -> tuple[Array, Array, Array]:
            degrees = order + np.flatnonzero(scale[order:])
            design = rows_of(order)[degrees - order]
            values, vectors = np.linalg.eigh(design @ design.T * (0.5 if order else 1.0))
            return degrees, np.maximum(values, 0.0), vectors

        with threadpool_limits(1):
            self._blocks = map_in_threads(decomposed, range(self._size))
        self._eigenvalues = np.concatenate([values for _, values, _ in self._blocks])
        self._multiplicity = np.where(
            np.arange(self._eigenvalues.size) < self._blocks[0][0].size, 1, 2
        )

    def solve(self, right_side: Array, damping: float) -> Array:
        """(N + damping I)⁻¹ times a vector."""
        solution = np.zeros((self._size, self._size), complex)
        for order, (degrees, values, vectors) in enumerate(self._blocks):
            turned = vectors.T @ _pairs(right_side[order, degrees]) / (values + damping)[:, None]
            solution[order, degrees] = (vectors @ turned).view(complex)[:, 0]
        return solution

    def variances(self, damping: float) -> Array:
        """The diagonal of (N + damping I)⁻¹."""
        diagonal = np.zeros((self._size, self._size))
        for order, (degrees, values, vectors) in enumerate(self._blocks):
            diagonal[order, degrees] = vectors**2 @ (1 / (values + damping))
        return diagonal

    def resolved(self, damping: float) -> float:
        """How many coefficients the records, and not the constraint, determine."""
        return float(self._multiplicity @ (self._eigenvalues / (self._eigenvalues + damping)))

    def signal_variance(
        self, estimate: Array, gradient: Array, white: float, limits: tuple[float, float]
    ) -> float:
        """The variance of the coefficients that makes the records most likely.

        This is variance component estimation: the estimate's sum of squares over the number
        of coefficients resolved, repeated. `gradient` is Aᵀ Q⁻¹ of the residuals of `estimate`.
        """
        squares = []
        for order, (degrees, values, vectors) in enumerate(self._blocks):
            known, pull = (vectors.T @ _pairs(x[order, degrees]) for x in (estimate, gradient))
            squares.append(((values[:, None] * known + pull) ** 2).sum(axis=1))
        right_side, variance = np.concatenate(squares), 1.0
        for _ in range(_DAMPING_STEPS):
            damping = white / variance
            total = (right_side / (self._eigenvalues + damping) ** 2).sum()
            variance = float(np.clip(total / self.resolved(damping), *limits))
        return variance


def _pairs(values: Array) -> Array:
    return values.view(float).reshape(-1, 2)


def _by_latitude(survey: Survey, _noise: NoiseModel, scale: Array) -> Callable[[int], Array]:
    """Each band of latitude stands as two records, a standard deviation above and below it."""
    from .kernels import legendre_of_order

    radii = survey.radius + np.array([[-1], [1]]) * survey.radius_spread
    degrees = np.arange(scale.size)[:, None, None]
    factors = scale[degrees] * gain(degrees, radii) * np.sqrt(survey.weight / 2)

    def rows(order: int) -> Array:
        legendre = legendre_of_order(order, scale.size - 1, survey.latitude)
        return (legendre[:, None] * factors[order:]).reshape(len(legendre), -1)

    return rows


def _along_orbit(survey: Survey, noise: NoiseModel, scale: Array) -> Callable[[int], Array]:
    """On a circular orbit a harmonic is a sum of lines in frequency, each with its own weight."""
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
