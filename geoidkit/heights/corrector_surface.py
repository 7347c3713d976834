"""Smooth surfaces of 1 to 7 parameters through the misfits at control points."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..geodesy.arrays import Array
from ..geodesy.frames import unit_vectors
from ..geodesy.region import Region

PARAMETER_COUNTS = {"bias": 1, "plane": 3, "4": 4, "5": 5, "7": 7}

_SMALLEST_SINGULAR_VALUE = 1e-9
_POLAR_LATITUDE = 80.0
_THREE_SIGMA_TAIL = 0.00135
ROUNDING = 1e-3  # misfits of a millimetre, or a µGal, are never outliers


@dataclass(frozen=True)
class Basis:
    """The functions of a fit, about the middle of the control points.

    With x, y, z = cos φ cos λ, cos φ sin λ, sin φ, the datum-shift models span 1, x, y, z (4),
    then z² (5), then xz and yz (7). Over a small area those are all but equal to each other, so
    the same spaces are spanned here by offsets east, north and up from the middle, each scaled
    to about 1. The plane is linear in latitude and longitude, and a tangent plane near a pole.
    """

    kind: str
    region: Region
    extent: float

    @classmethod
    def around(cls, kind: str, latitude: Array, longitude: Array) -> "Basis":
        region = Region.around(latitude, longitude)
        up = cls(kind, region, 1.0)._offsets(latitude, longitude)[2]
        return cls(kind, region, max(float(np.sqrt(-2 * up.min())), 1e-9))

    def __call__(self, latitude: ArrayLike, longitude: ArrayLike) -> Array:
        """The design matrix, shaped (..., parameters)."""
        east, north, up = self._offsets(latitude, longitude)
        middle = np.radians(self._middle[0])
        polar = np.cos(middle) * north + np.sin(middle) * up
        polar /= self.extent * (np.cos(middle) + self.extent)
        if self.kind == "plane" and max(-self.region.south, self.region.north) < _POLAR_LATITUDE:
            north = np.radians(np.asarray(latitude) - self._middle[0])
            east = np.radians(self.region.unwrap(longitude) - self._middle[1]) * np.cos(middle)
        east, north, up = east / self.extent, north / self.extent, up / self.extent**2
        columns = [np.ones_like(up), east, north, up]
        columns += [polar**2] if self.kind == "5" else [polar * east, polar * north, polar * up]
        return np.stack(np.broadcast_arrays(*columns[: PARAMETER_COUNTS[self.kind]]), axis=-1)

    @property
    def _middle(self) -> tuple[float, float]:
        region = self.region
        return (region.south + region.north) / 2, (region.west + region.east) / 2

    def _offsets(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Array, Array, Array]:
        north, east = self._middle
        chord = unit_vectors(latitude, longitude) - unit_vectors(north, east)
        up = -0.5 * np.sum(chord**2, axis=-1)  # cos ψ − 1, without the cancellation
        return chord @ unit_vectors(0, east + 90), chord @ unit_vectors(north + 90, east), up


@dataclass(frozen=True, eq=False)
class CorrectorSurface:
    """A least-squares fit, with what it leaves at each point.

    `leave_one_out` is each misfit less the surface through all the others; it is NaN at a point
    that alone fixes a parameter.
    """

    basis: Basis
    coefficients: Array
    rank: int
    residuals: Array
    leave_one_out: Array

    def __call__(self, latitude: ArrayLike, longitude: ArrayLike) -> Array:
        return self.basis(latitude, longitude) @ self.coefficients


def fit_surface(kind: str, latitude: Array, longitude: Array, misfits: Array) -> CorrectorSurface:
    basis = Basis.around(kind, latitude, longitude)
    design = basis(latitude, longitude)
    coefficients, leverage, rank = _solve(design, misfits, np.ones(misfits.size, bool))
    residuals = misfits - design @ coefficients
    redundancy = np.where(leverage < 1 - 1e-9, 1 - leverage, np.nan)
    return CorrectorSurface(basis, coefficients, rank, residuals, residuals / redundancy)


def find_outliers(design: Array, misfits: Array) -> Array:
    """Which points miss the surface through the other sound points by over three sigma.

    Sigma comes from those other points too, and the limit from Student's t, so that few points
    do not raise false alarms. The search starts from the points nearest the surface, so that
    blunders cannot hide each other.
    """
    count, parameters = design.shape
    sound = np.ones(count, bool)
    if count < parameters + 3:
        return ~sound
    for _ in range(3):
        distance = np.abs(misfits - design @ _solve(design, misfits, sound)[0])
        sound = distance <= np.sort(distance)[max(3 * count // 4, parameters + 2)]
    for _ in range(20):
        coefficients, leverage, rank = _solve(design, misfits, sound)
        residuals = misfits - design @ coefficients
        squares = residuals**2 / np.where(sound, np.maximum(1 - leverage, 1e-9), 1 + leverage)
        freedom = np.maximum(sound.sum() - rank - sound, 1)
        variance = (np.sum(residuals[sound] ** 2) - squares * sound) / freedom
        limit = scipy.special.stdtrit(freedom, _THREE_SIGMA_TAIL) ** 2
        passed = (squares <= limit * variance) | (np.abs(residuals) <= ROUNDING)
        if np.array_equal(passed, sound):
            break
        sound = passed
    return ~sound


def _solve(design: Array, values: Array, used: Array) -> tuple[Array, Array, int]:
    """Coefficients from the used rows, every row's leverage, and the rank."""
    left, singular, right = np.linalg.svd(design[used], full_matrices=False)
    kept = singular > _SMALLEST_SINGULAR_VALUE * singular[0]
    whitening = right[kept].T / singular[kept]
    leverage = np.sum((design @ whitening) ** 2, axis=1)
    return whitening @ (left[:, kept].T @ values[used]), leverage, int(kept.sum())
