"""From a profile for each order to values at points, Re Σ profile(ρ) exp(imα), and back."""

from abc import ABC, abstractmethod

import numpy as np

from ...geodesy.arrays import Array
from ...runtime.resources import thread_count
from .profiles import Profiles


def by_parity(matrices: Array, rows: Array) -> Array:
    """Apply one real matrix to the rows of even order, and the other to those of odd order."""
    result = np.empty((rows.shape[0], matrices.shape[1]), complex)
    for parity, matrix in enumerate(matrices):
        result.real[parity::2] = np.ascontiguousarray(rows.real[parity::2]) @ matrix.T
        result.imag[parity::2] = np.ascontiguousarray(rows.imag[parity::2]) @ matrix.T
    return result


class Sampler(ABC):
    """Profiles are complex and shaped (orders, nodes); values are real and flat."""

    def __init__(self, profiles: Profiles) -> None:
        self.profiles = profiles

    @abstractmethod
    def from_chebyshev(self, coefficients: Array) -> Array:
        """Values, from each order's Chebyshev series in ρ."""

    @abstractmethod
    def moments(self, values: Array) -> Array:
        """The transpose of `from_chebyshev`."""

    @abstractmethod
    def radial_moments(self, weights: Array, count: int) -> Array:
        """Σ weight Tk(ρ), for k below `count`."""

    def sample(self, profiles: Array) -> Array:
        return self.from_chebyshev(by_parity(self.profiles.to_chebyshev, profiles))

    def spread(self, values: Array) -> Array:
        """The transpose of `sample`."""
        return by_parity(self.profiles.to_chebyshev.swapaxes(1, 2), self.moments(values))

    def gram(self, weights: Array) -> Array:
        """For even and odd orders, Σ weight f(ρ) g(ρ) as a matrix between the nodes."""
        terms, matrices = np.arange(2 * self.profiles.size), self.profiles.to_chebyshev
        moments = self.radial_moments(weights, 2 * terms.size)
        products = (moments[terms[:, None] + terms] + moments[abs(terms[:, None] - terms)]) / 2
        return matrices.swapaxes(1, 2) @ products @ matrices


class RingSampler(Sampler):
    """Rings about the centre that share their azimuths."""

    def __init__(self, profiles: Profiles, distance: Array, azimuth: Array) -> None:
        super().__init__(profiles)
        self._angle = np.arccos(profiles.scaled(distance))
        self._chebyshev = np.cos(np.outer(self._angle, np.arange(2 * profiles.size)))
        phases = np.outer(np.arange(profiles.max_index + 1), azimuth)
        self._waves = np.vstack([np.cos(phases), -np.sin(phases)])

    def from_chebyshev(self, coefficients: Array) -> Array:
        parts = np.vstack([coefficients.real, coefficients.imag])
        return (self._chebyshev @ parts.T @ self._waves).ravel()

    def moments(self, values: Array) -> Array:
        parts = self._waves @ values.reshape(self._angle.size, -1).T @ self._chebyshev
        real, imaginary = np.split(parts, 2)
        return real + 1j * imaginary

    def radial_moments(self, weights: Array, count: int) -> Array:
        per_ring = weights.reshape(self._angle.size, -1).sum(axis=1)
        return np.cos(np.outer(np.arange(count), self._angle)) @ per_ring


class PointSampler(Sampler):
    """Any points. With ρ = cos β the sum is a Fourier series in α and β: one non-uniform FFT."""

    def __init__(
        self, profiles: Profiles, distance: Array, azimuth: Array, accuracy: float
    ) -> None:
        import ducc0

        super().__init__(profiles)
        self._angle, self._terms = np.arccos(profiles.scaled(distance)), 2 * profiles.size
        orders = profiles.max_index + 1
        self._phase = np.exp(1j * (orders // 2) * azimuth)  # the transform centres its orders
        self._plan = ducc0.nufft.plan(
            nu2u=False,
            coord=np.column_stack([azimuth, self._angle]),
            grid_shape=(orders, 2 * self._terms - 1),
            epsilon=accuracy,
            nthreads=thread_count(),
        )

    def from_chebyshev(self, coefficients: Array) -> Array:
        halves = coefficients[:, 1:] / 2
        grid = np.hstack([halves[:, ::-1], coefficients[:, :1], halves])
        return (self._plan.u2nu(grid=grid, forward=False) * self._phase).real

    def moments(self, values: Array) -> Array:
        grid = self._plan.nu2u(points=values * self._phase.conj(), forward=True)
        return (grid[:, self._terms - 1 :] + grid[:, self._terms - 1 :: -1]) / 2

    def radial_moments(self, weights: Array, count: int) -> Array:
        import ducc0

        moments = np.empty(2 * count, complex)
        points, angles = weights.astype(complex), self._angle[:, None]
        ducc0.nufft.nu2u(points=points, coord=angles, forward=True, epsilon=1e-13, out=moments)
        return moments.real[count:]
