"""The two families of cap harmonics, order by order, and their sums at points.

A profile is a function of the distance θ from the centre, held as its values at a few nodes.
With ρ = sin(θ/2)/sin(θ₀/2), the area grows as ρ², and a function of order m is an even or an odd
function of ρ, as m is. It is therefore a short Chebyshev series, which these nodes determine.
A field is Re Σ profile(ρ) exp(imα), summed over the orders, with α the azimuth.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np
from numpy.polynomial import chebyshev, legendre
from threadpoolctl import threadpool_limits

from ...geodesy.arrays import Array
from ...runtime.progress import stage
from ...runtime.resources import map_in_threads, thread_count
from ..transforms import real_product

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Profiles:
    """The nodes for functions up to `max_index` on a cap of `half_angle` radians."""

    half_angle: float
    max_index: int

    @cached_property
    def size(self) -> int:
        """Enough nodes for rounding error, reached a little past the highest wavenumber."""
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
        polynomials = chebyshev.chebvander(scaled, 2 * self.size - 2)
        return self.stretch(scaled)[:, None] * polynomials @ slopes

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


@dataclass(frozen=True, eq=False)
class CapBasis:
    """For each order m: the functions of index m to K, as columns, and their degrees."""

    profiles: Profiles
    functions: list[Array]
    degrees: list[Array]


def for_each_order(function: Callable[[int], Outcome], max_index: int) -> list[Outcome]:
    """The matrices are small, so threads serve better across orders than within one."""
    with threadpool_limits(1), stage(0.0, 0.0):
        return map_in_threads(function, range(max_index + 1))


def by_index_and_order(columns: list[Array]) -> Array:
    """A lower triangular array, from one column for each order."""
    square = np.zeros((len(columns), len(columns)), columns[0].dtype)
    for order, column in enumerate(columns):
        square[order:, order] = column
    return square


@lru_cache(maxsize=2)
def basis_for(method: str, half_angle: float, max_index: int) -> CapBasis:
    """The ``asha`` or ``scha`` functions of a cap of `half_angle` degrees."""
    profiles = Profiles(math.radians(half_angle), max_index)
    if method == "asha":
        return _adjusted_harmonics(profiles)
    polynomials = _zernike(profiles)
    pairs = for_each_order(lambda order: _haines(profiles, order, polynomials[order]), max_index)
    return CapBasis(profiles, [pair[0] for pair in pairs], [pair[1] for pair in pairs])


def _adjusted_harmonics(profiles: Profiles) -> CapBasis:
    """Fully normalised P̄nm(cos θ′), where θ′ = θ π/(2θ₀) covers a hemisphere."""
    stretch, size = math.pi / (2 * profiles.half_angle), profiles.max_index + 1
    colatitude = stretch * profiles.distance(profiles.nodes)
    table = np.zeros((size + 1, size, profiles.size))  # [degree, order]; the last row stays zero
    table[0, 0] = 1
    for degree in range(1, size):
        order = np.arange(degree)[:, None]
        rising = np.sqrt((4 * degree**2 - 1) / (degree**2 - order**2))
        falling = np.sqrt(((degree - 1) ** 2 - order**2) / abs(4 * (degree - 1) ** 2 - 1))
        earlier = (
            np.cos(colatitude) * table[degree - 1, :degree] - falling * table[degree - 2, :degree]
        )
        table[degree, :degree] = rising * earlier
        growth = math.sqrt(3 if degree == 1 else 1 + 0.5 / degree)
        table[degree, degree] = growth * np.sin(colatitude) * table[degree - 1, degree - 1]
    index = np.arange(size)
    degrees = np.sqrt(stretch**2 * index * (index + 1) + 0.25) - 0.5
    functions = [table[order:size, order].T.copy() for order in range(size)]
    return CapBasis(profiles, functions, [degrees[order:] for order in range(size)])


def _zernike(profiles: Profiles) -> list[Array]:
    """For each order, ρᵐ Pj^(0,m)(2ρ² − 1) as columns, orthonormal over the cap."""
    order, x = np.arange(profiles.max_index + 1.0)[:, None], 2 * profiles.nodes**2 - 1
    table = np.empty((profiles.size, order.size, profiles.size))
    table[0] = profiles.nodes**order
    table[1] = table[0] * (1 + (order + 2) * (x - 1) / 2)
    for j in range(2, profiles.size):
        total = 2 * j + order
        rising = (total - 1) * (total * (total - 2) * x - order**2)
        falling = 2 * (j - 1) * (j + order - 1) * total
        table[j] = (rising * table[j - 1] - falling * table[j - 2]) / (
            2 * j * (j + order) * (total - 2)
        )
    counts = [np.arange(profiles.size - m // 2) for m in range(order.size)]
    return [table[j, m].T * np.sqrt(2 * j + m + 1) for m, j in enumerate(counts)]


def _haines(profiles: Profiles, order: int, polynomials: Array) -> tuple[Array, Array]:
    """Legendre functions of real degree: Neumann at the rim for even k − m, Dirichlet for odd.

    They are the eigenfunctions of the cap's Laplacian, with eigenvalues n(n + 1), so Galerkin's
    method gives every root at once, in order, where Haines's power series would cancel away.
    Each, times cos mα, has a mean square of 1 over the cap, and is positive near the centre.
    """
    count = profiles.max_index + 1 - order
    gradient = profiles.weighted_gradient(order, polynomials)
    at_rim = np.sqrt(2.0 * np.arange(polynomials.shape[1]) + order + 1)
    normal = at_rim / np.linalg.norm(at_rim) + np.eye(at_rim.size)[-1]
    householder = np.eye(at_rim.size) - np.outer(normal, normal) / normal[-1]
    zero_at_rim = householder[:, :-1]
    vectors, eigenvalues = np.empty((at_rim.size, count)), np.empty(count)
    vectors[:, 0::2], eigenvalues[0::2] = _lowest_modes(gradient, (count + 1) // 2)
    within, eigenvalues[1::2] = _lowest_modes(gradient @ zero_at_rim, count // 2)
    vectors[:, 1::2] = zero_at_rim @ within
    functions = polynomials @ vectors
    first_lobe = np.argmax(np.abs(functions) > 1e-3, axis=0)
    signs = np.sign(functions[first_lobe, np.arange(count)])
    return functions * signs * math.sqrt(2 if order else 1), np.sqrt(eigenvalues + 0.25) - 0.5


def _lowest_modes(gradient: Array, count: int) -> tuple[Array, Array]:
    values, vectors = np.linalg.eigh(gradient.T @ gradient)
    # The normal matrix loses digits of the small eigenvalues; one perturbation step restores them.
    images = gradient @ vectors
    coupling = images.T @ images[:, :count]
    gaps = values[:count] - values[:, None]
    np.fill_diagonal(gaps, np.inf)
    return vectors[:, :count] + vectors @ (coupling / gaps), np.diagonal(coupling)


def by_parity(matrices: Array, rows: Array) -> Array:
    """Apply one real matrix to the rows of even order, and the other to those of odd order."""
    result = np.empty((rows.shape[0], matrices.shape[1]), complex)
    for parity, matrix in enumerate(matrices):
        result[parity::2] = real_product(matrix, rows[parity::2].T).T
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
