"""A field that is symmetric about the polar axis, such as the normal one, in closed sums."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...geodesy.arrays import Array


@dataclass(frozen=True, eq=False)
class ZonalField:
    """Σ coefficients[n] (reference_radius/r)^(n+1) P̄n(sin φ) at geocentric degrees and radii.

    Its vector and tensor are in the local north-oriented frame: north, west, up.
    """

    coefficients: Array
    reference_radius: float
    latitude: Array
    radius: Array

    def potential(self) -> Array:
        return np.asarray(sum(value for _, value, _ in self._terms()))

    def gradient(self) -> Array:
        north = sum(slope for _, _, slope in self._terms()) * np.cos(np.radians(self.latitude))
        up = -sum((degree + 1) * value for degree, value, _ in self._terms())
        return np.stack([north, np.zeros_like(north), up], axis=-1) / self.radius[..., None]

    def tensor(self) -> Array:
        sine, cosine = np.sin(np.radians(self.latitude)), np.cos(np.radians(self.latitude))
        tensor = np.zeros((*self.radius.shape, 3, 3))
        for degree, value, slope in self._terms():
            tensor[..., 0, 0] += sine * slope - (degree + 1) ** 2 * value
            tensor[..., 1, 1] -= sine * slope + (degree + 1) * value
            tensor[..., 2, 2] += (degree + 1) * (degree + 2) * value
            tensor[..., 0, 2] -= (degree + 2) * cosine * slope
        tensor[..., 2, 0] = tensor[..., 0, 2]
        return tensor / self.radius[..., None, None] ** 2

    def _terms(self) -> Iterator[tuple[int, Array, Array]]:
        """Each degree, its term, and that term's derivative by sin φ."""
        sine, ratio = np.sin(np.radians(self.latitude)), self.reference_radius / self.radius
        legendre, before, slope = np.ones_like(sine), np.zeros_like(sine), np.zeros_like(sine)
        for degree, coefficient in enumerate(self.coefficients):
            if coefficient:
                scale = coefficient * math.sqrt(2 * degree + 1) * ratio ** (degree + 1)
                yield degree, scale * legendre, scale * slope
            slope = sine * slope + (degree + 1) * legendre
            after = ((2 * degree + 1) * sine * legendre - degree * before) / (degree + 1)
            legendre, before = after, legendre
