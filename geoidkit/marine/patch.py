"""Working grids on a rotated sphere, and the inverse Stokes formula on them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import MGAL, WGS84
from ..geodesy.frames import unit_vectors
from .tracks import coordinates_of, tangents

_BAND_RATIO = 1.03  # of the cosines of latitude; interpolating between bands then errs by 1e-4


def _directions(latitude: Array, longitude: Array) -> Array:
    return unit_vectors(WGS84.to_geocentric(latitude)[0], longitude)


def bilinear(indices: Array, shape: tuple[int, int]) -> Any:
    """The sparse matrix that interpolates a flattened grid at fractional rows and columns."""
    below = indices.astype(np.int32)
    v, u = indices - below
    width = shape[1]
    columns = (below[0] * width + below[1])[:, None] + np.array([0, 1, width, width + 1])
    weights = np.stack([(1 - v) * (1 - u), (1 - v) * u, v * (1 - u), v * u], axis=1)
    return scipy.sparse.csr_matrix(
        (weights.ravel(), columns.ravel(), 4 * np.arange(len(u) + 1)),
        shape=(len(u), math.prod(shape)),
    )


@dataclass(frozen=True, eq=False)
class Patch:
    """Even nodes in the latitude and longitude of a sphere whose equator runs through them.

    So the cells are all but square wherever the patch lies, across 180° or on a pole. The grid is
    periodic for the FFT. `step` and `radius` are in km, `gravity` in m/s², and `corner` is the
    first node's rotated latitude and longitude in steps.
    """

    axes: Array
    radius: float
    gravity: float
    step: float
    corner: tuple[float, float]
    shape: tuple[int, int]

    @classmethod
    def around(cls, latitude: Array, longitude: Array, step: float, margin: float) -> "Patch":
        """Holding these geodetic places, with at least `margin` km on every side."""
        directions = _directions(latitude, longitude).reshape(-1, 3)
        up = directions.mean(axis=0)
        up /= np.linalg.norm(up)
        axes = np.stack([up, *tangents(up)])
        centre = coordinates_of(up)[0]
        radius = float(WGS84.to_geocentric(centre)[1]) / 1000
        rotated = np.radians(coordinates_of(directions @ axes.T)) * radius / step
        low, high = rotated.min(axis=1), rotated.max(axis=1)
        rows, columns = (
            scipy.fft.next_fast_len(math.ceil(length + 2 * margin / step), real=True)
            for length in high - low
        )
        y, x = (low + high - [rows - 1, columns - 1]) / 2
        return cls(axes, radius, float(WGS84.normal_gravity(centre)), step, (y, x), (rows, columns))

    def indices(self, latitude: Array, longitude: Array) -> Array:
        """Fractional rows and columns, shaped (2, ...), of geodetic places."""
        rotated = np.radians(coordinates_of(_directions(latitude, longitude) @ self.axes.T))
        return np.stack(
            [a * self.radius / self.step - c for a, c in zip(rotated, self.corner, strict=True)]
        )

    def coordinates(self) -> tuple[Array, Array]:
        """Geodetic latitude and longitude of every node."""
        y, x = np.degrees(self._angles(0)), np.degrees(self._angles(1))
        latitude, longitude = coordinates_of(unit_vectors(y[:, None], x) @ self.axes)
        return WGS84.to_geodetic(latitude, 1000 * self.radius)[0], longitude

    @cached_property
    def wavenumbers(self) -> tuple[Array, Array]:
        """Radians per km along the two axes of a real FFT, on the rotated equator."""
        north = scipy.fft.fftfreq(self.shape[0], self.step)[:, None]
        return 2 * np.pi * north, 2 * np.pi * scipy.fft.rfftfreq(self.shape[1], self.step)[None]

    def blurred(self, values: Array, sigma: float) -> Array:
        """Convolved with a Gaussian of this standard deviation in km."""
        response = np.exp(-((sigma * np.hypot(*self.wavenumbers)) ** 2) / 2)
        return scipy.fft.irfft2(response * scipy.fft.rfft2(values), self.shape)

    def inverse_stokes(self, geoid: Array) -> Array:
        """Δg in mGal from N in metres: γ (n − 1)/R in each degree, by multi-band spherical FFT.

        For u = N √cos φ, Legendre's equation reads (n + ½)² = k² + (m² − ¼)/cos² φ, with k and m
        the wavenumbers along φ and λ. That is evaluated for a few latitudes and interpolated
        between them. What it leaves out is of the order of tan φ / n.
        """
        cosines = np.cos(self._angles(0))
        spectrum = scipy.fft.rfft2(geoid * np.sqrt(cosines)[:, None])
        k, m = (self.radius * wavenumber for wavenumber in self.wavenumbers)
        count = math.ceil(-math.log(cosines.min()) / math.log(_BAND_RATIO)) + 1
        bands = np.geomspace(cosines.min(), 1.0, max(count, 2))
        anomaly = np.zeros(self.shape)
        for band, share in zip(bands, np.eye(len(bands)), strict=True):
            degree = np.sqrt(np.maximum(k**2 + (m**2 - 0.25) / band**2, 0.25)) - 0.5
            weight = np.interp(cosines, bands, share) / np.sqrt(cosines)
            anomaly += weight[:, None] * scipy.fft.irfft2(spectrum * (degree - 1), self.shape)
        return anomaly * self.gravity / (1000 * self.radius) / MGAL

    def _angles(self, axis: int) -> Array:
        return (self.corner[axis] + np.arange(self.shape[axis])) * self.step / self.radius
