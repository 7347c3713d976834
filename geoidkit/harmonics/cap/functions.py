"""The two families of basis functions, order by order."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from ...geodesy.arrays import Array
from ...runtime.progress import stage
from ...runtime.resources import map_in_threads
from .profiles import Profiles

Outcome = TypeVar("Outcome")


@dataclass(frozen=True, eq=False)
class Basis:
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
def basis_for(method: str, half_angle: float, max_index: int) -> Basis:
    """The ``asha`` or ``scha`` functions of a cap of `half_angle` degrees."""
    profiles = Profiles(math.radians(half_angle), max_index)
    if method == "asha":
        return _stretched(profiles)
    polynomials = _zernike(profiles)
    pairs = for_each_order(lambda order: _haines(profiles, order, polynomials[order]), max_index)
    return Basis(profiles, [pair[0] for pair in pairs], [pair[1] for pair in pairs])


def _stretched(profiles: Profiles) -> Basis:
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
    return Basis(profiles, functions, [degrees[order:] for order in range(size)])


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
    """Legendre functions of real degree: flat at the rim for even k − m, and zero there for odd.

    They are the eigenfunctions of the cap's Laplacian, with eigenvalues n(n + 1), so Galerkin's
    method gives every root at once, in order, where Haines's power series would cancel away.
    Each, times cos mα, has a mean square of 1 over the cap, and is positive near the centre.
    """
    count = profiles.max_index + 1 - order
    gradient = profiles.weighted_gradient(order, polynomials)
    at_rim = np.sqrt(2.0 * np.arange(polynomials.shape[1]) + order + 1)
    mirror = at_rim / np.linalg.norm(at_rim) + np.eye(at_rim.size)[-1]
    zero_at_rim = (np.eye(at_rim.size) - np.outer(mirror, mirror) / mirror[-1])[:, :-1]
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
    # Squaring lost digits to the largest eigenvalue; one perturbation step wins them back.
    images = gradient @ vectors
    coupling = images.T @ images[:, :count]
    gaps = values[:count] - values[:, None]
    np.fill_diagonal(gaps, np.inf)
    return vectors[:, :count] + vectors @ (coupling / gaps), np.diagonal(coupling)
