"""A grid of anomalies on the sphere, and the innermost zone of the integrals over it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from geoidkit import ARC_SECOND, MGAL, WGS84, Array, Grid

from .kernels import Kernel

COMPONENTS = {"height-anomaly": 0, "deflection-north": 1, "deflection-east": 2}
_STENCILS = {
    1: np.array([-1, 9, -45, 0, 45, -9, 1]) / 60,
    2: np.array([-1, 16, -30, 16, -1]) / 12,
    3: np.array([1, -8, 13, 0, -13, 8, -1]) / 8,
}


@dataclass(frozen=True, eq=False)
class Surface:
    """Anomalies in m/s² on a sphere, with angles in radians and one entry per row.

    Geocentric latitude maps the ellipsoid almost conformally, with the geocentric radius as the
    scale. That removes the spherical approximation's 0.3% from the short wavelengths.
    """

    anomalies: Array
    latitude: Array
    row_step: Array
    column_step: float
    radius: Array
    gravity: Array

    @classmethod
    def of(cls, grid: Grid) -> "Surface":
        geodetic, (row_step, column_step) = grid.nodes.latitude, grid.nodes.spacing
        # A row on a pole stands for the small cap around it.
        geodetic = np.clip(geodetic, -90 + row_step / 8, 90 - row_step / 8)
        latitude, radius = WGS84.to_geocentric(geodetic)
        meridian = WGS84.radii_of_curvature(geodetic)[0]
        anomalies = np.nan_to_num(np.asarray(grid.values, float)) * MGAL
        return cls(
            anomalies,
            np.radians(latitude),
            math.radians(row_step) * meridian / radius,
            math.radians(column_step),
            radius,
            WGS84.normal_gravity(geodetic),
        )

    @property
    def column_width(self) -> Array:
        return self.column_step * np.cos(self.latitude)

    @property
    def weighted(self) -> Array:
        """Each anomaly times its cell's solid angle; a repeated meridian counts once."""
        weighted = self.anomalies * (self.row_step * self.column_width)[:, None]
        weighted[:, round(2 * math.pi / self.column_step) :] = 0
        return weighted

    @property
    def largest_s(self) -> float:
        """A bound on sin(ψ/2) between a node and any offset that the sums use."""
        width = min(self.column_step * self.anomalies.shape[1], math.pi)
        return min(math.hypot(math.sin(np.ptp(self.latitude) / 2), math.sin(width / 2)), 1.0)

    def unit_factor(self, quantity: str) -> Array:
        """What turns ∬ Δg K dσ into metres or arc-seconds, as a column."""
        scale = self.radius if quantity == "height-anomaly" else 1 / ARC_SECOND
        return (scale / (4 * math.pi * self.gravity))[:, None]

    def innermost_zone(self, quantity: str, kernel: Kernel) -> Array:
        """What a sum over point values that skips the singular node lacks of the integral.

        For a smooth field the shortfall is its Taylor series times lattice sums of the kernel's
        leading term (the generalised Euler-Maclaurin formula). Integrating the kernel over the
        central cell instead would be right only for a field that is constant in each cell.
        """
        steps = (self.row_step[:, None], self.column_width[:, None])
        area = steps[0] * steps[1]

        def derivative(order: int, axis: int, values: Array = self.anomalies) -> Array:
            differences = scipy.ndimage.correlate1d(values, _STENCILS[order], axis, mode="nearest")
            return differences / (steps[axis] if axis else -steps[axis]) ** order

        def squares(along: Array, across: Array) -> Array:  # Σ x²/r
            return _stretched(_distances, along, across)

        if quantity == "height-anomaly":
            near = 0.15 * np.sqrt(area)  # about where the logarithm takes its lattice mean
            centre = kernel(near) - 1 / near - 2 * _inverse_distances(*steps)
            curved = squares(*steps) * derivative(2, 0) + squares(*steps[::-1]) * derivative(2, 1)
            return area * (centre * self.anomalies - curved)
        axis = 0 if quantity == "deflection-north" else 1
        along, across = steps[axis], steps[1 - axis]
        mixed = -_stretched(lambda y, x: squares(x, y), across, along)  # Σ x²y²/r³
        return area * (
            -2 * _stretched(_inverse_distances, along, across) * derivative(1, axis)
            + (squares(along, across) - mixed) * derivative(3, axis) / 3
            + mixed * derivative(1, axis, derivative(2, 1 - axis))
        )


def _bessel_terms(north: Array, east: Array) -> tuple[Array, Array, Array, Array]:
    short, long = np.minimum(north, east), np.maximum(north, east)
    k, n = np.array([[1, 1, 2], [1, 2, 1]])[:, :, None, None]
    return short, long, 2 * np.pi * k * n * long / short, n / k


def _inverse_distances(north: Array, east: Array) -> Array:
    """Σ 1/r over a rectangular lattice, continued analytically (Chowla and Selberg)."""
    short, long, argument, _ = _bessel_terms(north, east)
    leading = np.euler_gamma + np.log(long / (4 * np.pi * short))
    return (2 * leading + 8 * scipy.special.k0(argument).sum(axis=0)) / short


def _distances(north: Array, east: Array) -> Array:
    """Σ r over the same lattice."""
    short, long, argument, ratio = _bessel_terms(north, east)
    bessel = 4 * long / np.pi * (ratio * scipy.special.k1(argument)).sum(axis=0)
    return -short / 6 - scipy.special.zeta(3) * long**2 / (2 * np.pi**2 * short) - bessel


def _stretched(lattice_sum: Callable[[Array, Array], Array], along: Array, across: Array) -> Array:
    """The change per relative stretch of the first axis, x: Σ r gives Σ x²/r; Σ 1/r, −Σ x²/r³."""
    return (lattice_sum(along * 1.01, across) - lattice_sum(along * 0.99, across)) / 0.02
