"""Between real, fully normalised coefficients and ducc0's complex, orthonormal ones."""

import numpy as np

from ..geodesy.arrays import Array


def _triangle(max_degree: int) -> Array:
    """Which entries of an ``[order, degree]`` array exist; row by row, this is ducc0's order."""
    return ~np.tri(max_degree + 1, k=-1, dtype=bool)


def _factors(max_degree: int) -> Array:
    order = np.arange(max_degree + 1)
    condon_shortley = 1 - 2 * (order % 2)
    per_order = condon_shortley * np.sqrt(np.where(order, 2 * np.pi, 4 * np.pi))
    return np.repeat(per_order, max_degree + 1 - order)


def packed_degrees(max_degree: int) -> Array:
    """The degree of each packed coefficient."""
    size = max_degree + 1
    return np.broadcast_to(np.arange(size), (size, size))[_triangle(max_degree)]


def to_ducc(cosine: Array, sine: Array) -> Array:
    """The complex coefficients, packed by order, of the same surface series."""
    max_degree = cosine.shape[0] - 1
    triangle, factors = _triangle(max_degree), _factors(max_degree)
    packed = np.empty(factors.size, complex)
    packed.real, packed.imag = cosine.T[triangle] * factors, sine.T[triangle] * -factors
    packed.imag[: max_degree + 1] = 0
    return packed


def from_ducc(packed: Array, max_degree: int) -> tuple[Array, Array]:
    """The inverse of `to_ducc`: cosine and sine, indexed ``[degree, order]``."""
    triangle, factors = _triangle(max_degree), _factors(max_degree)
    cosine, sine = np.zeros(triangle.shape), np.zeros(triangle.shape)
    cosine[triangle], sine[triangle] = packed.real.ravel() / factors, packed.imag.ravel() / -factors
    sine[0] = 0
    return cosine.T, sine.T
