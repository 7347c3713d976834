"""The stereographic map, which turns the space above the sphere into a half-space.

The map is an inversion, so by Kelvin's theorem T = √m T′ is harmonic above the sphere exactly
when T′ is harmonic above the plane; m is the map's scale. Then Δg = m^1.5 (−∂/∂z − 1.5/R) T′,
less a term of 1.5 (m − 1)/n at degree n. Nothing depends on latitude or on the date line.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from geoidkit import ARC_SECOND, MGAL, WGS84, Array, InputError, unit_vectors

RADIUS = WGS84.semimajor_axis / 1000
POTENTIAL, GRAVITY, SLOPE = 0, 1, 2
KINDS = {
    "height-anomaly": POTENTIAL,
    "gravity-anomaly": GRAVITY,
    "deflection-north": SLOPE,
    "deflection-east": SLOPE,
}


@dataclass(frozen=True, eq=False)
class Sites:
    """Functionals of T′ at places on the map; a slope is −∂T′/∂s along (`along_x`, `along_y`)."""

    x: Array
    y: Array
    z: Array
    kind: Array
    along_x: Array
    along_y: Array

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, index: Any) -> "Sites":
        return Sites(*(column[index] for column in self._columns()))

    @classmethod
    def joined(cls, parts: list["Sites"]) -> "Sites":
        return cls(*map(np.concatenate, zip(*(part._columns() for part in parts), strict=True)))

    @property
    def places(self) -> Array:
        return np.column_stack([self.x, self.y])

    def rows(self) -> Array:
        """One row for each site, as the compiled kernels take them."""
        return np.stack(self._columns(), axis=-1, dtype=float)

    def above(self, floor: float) -> "Sites":
        """With heights counted from `floor`; whatever lies below it is lifted onto it."""
        return replace(self, z=np.maximum(self.z - floor, 0.0))

    def _columns(self) -> list[Array]:
        return [getattr(self, field.name) for field in fields(self)]


@dataclass(frozen=True, eq=False)
class Plane:
    """The map about one centre; `axes` holds the directions east, north and up there."""

    axes: Array

    @classmethod
    def around(cls, latitude: Array, longitude: Array) -> "Plane":
        directions = unit_vectors(latitude, longitude)
        x, y, z = middle = directions.mean(axis=0)
        if np.min(directions @ middle) <= 1e-6:
            raise InputError(
                "The data span more than a hemisphere, and this method is regional. Use a "
                "smaller --region, or another --method."
            )
        north, east = np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
        return cls(unit_vectors([0, north + 90, north], [east + 90, east, east]))

    def place(
        self, quantity: str, latitude: Array, longitude: Array, height: Array
    ) -> tuple[Sites, Array]:
        """The sites, and the factors that turn their functionals into `quantity`."""
        conformal, scale = _conformal_sphere(latitude)
        east, north, up = self.axes @ unit_vectors(conformal, longitude).T
        stretch = 2 / np.maximum(1 + up, 1e-9)
        scale = scale * stretch
        along_x = along_y = np.zeros_like(east)
        if KINDS[quantity] == SLOPE:
            is_north = quantity == "deflection-north"
            heading = (conformal + 90, longitude) if is_north else (0.0, longitude + 90)
            to_east, to_north, to_up = self.axes @ unit_vectors(*heading).T
            along_x = to_east - east * to_up * stretch / 2
            along_y = to_north - north * to_up * stretch / 2
        kind = np.full(east.shape, KINDS[quantity], np.int8)
        x, y = RADIUS * stretch * east, RADIUS * stretch * north
        sites = Sites(x, y, scale * height / 1000, kind, along_x, along_y)
        if KINDS[quantity] == GRAVITY:
            return sites, scale**1.5
        per_gravity = MGAL / WGS84.normal_gravity(latitude, height)
        if KINDS[quantity] == SLOPE:
            return sites, scale**1.5 * per_gravity / ARC_SECOND
        return sites, scale**0.5 * per_gravity * 1000


def _conformal_sphere(latitude: Array) -> tuple[Array, Array]:
    """The conformal latitude in degrees, and the scale from the ellipsoid to that sphere."""
    angle = np.radians(np.clip(latitude, -90 + 1e-7, 90 - 1e-7))
    eccentricity = np.sqrt(WGS84.eccentricity_squared)
    isometric = np.arcsinh(np.tan(angle)) - eccentricity * np.arctanh(eccentricity * np.sin(angle))
    parallel = WGS84.radii_of_curvature(latitude)[1] * np.cos(angle)
    scale = WGS84.semimajor_axis / (np.cosh(isometric) * parallel)
    return np.degrees(np.arctan(np.sinh(isometric))), scale
