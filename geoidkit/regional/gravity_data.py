"""Gravity anomalies as the chain takes them, and their reduction from observed gravity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import MGAL, Ellipsoid


@dataclass(frozen=True, eq=False)
class GravityData:
    """Free-air anomalies in mGal, at geodetic degrees and metres above sea level.

    `height` is NaN where unknown, and `sigma` is zero. `continued` marks values that lie on a
    stated surface whatever the terrain does, such as a model's values on the ellipsoid.
    """

    latitude: Array
    longitude: Array
    height: Array
    anomaly: Array
    sigma: Array
    continued: Array

    def __len__(self) -> int:
        return self.anomaly.size

    def __getitem__(self, chosen: Array) -> "GravityData":
        return GravityData(*(values[chosen] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence["GravityData"]) -> "GravityData":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def atmospheric_correction(height: Array) -> Array:
    """The attraction in mGal of the air above a station, which normal gravity counts as below.

    This is Wenzel's fit to the standard atmosphere, good up to 8 km; above that it decays with
    the pressure.
    """
    low = np.minimum(height, 8000.0)
    return (0.874 - 9.9e-5 * low + 3.56e-9 * low**2) * np.exp((low - height) / 6500)


def free_air_anomaly(gravity: Array, latitude: Array, height: Array, ellipsoid: Ellipsoid) -> Array:
    """Δg = g − γ(φ, H) + δg(atmosphere) in mGal, with γ in closed form at the normal height H."""
    normal = ellipsoid.normal_gravity(latitude, height) / MGAL
    return gravity - normal + atmospheric_correction(height)
