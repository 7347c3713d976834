"""The observations on a stereographic map, with those that all but coincide merged.

The map is an inversion, so by Kelvin's theorem T = √m T′ is harmonic above the sphere exactly
when T′ is harmonic above the plane; m is the map's scale. Then Δg = m^1.5 (−∂/∂z − 1.5/R) T′,
less a term of 1.5 (m − 1)/n at degree n. Nothing depends on latitude or on the date line.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from geoidkit import ARC_SECOND, MGAL, WGS84, Array, InputError, Observations, Targets, unit_vectors

RADIUS = WGS84.semimajor_axis / 1000
POTENTIAL, GRAVITY, SLOPE = 0, 1, 2
KINDS = {
    "height-anomaly": POTENTIAL,
    "gravity-anomaly": GRAVITY,
    "deflection-north": SLOPE,
    "deflection-east": SLOPE,
}

_NEIGHBOURS = 6
_LONE_POINT_SPACING = 10.0  # km
_MOST_CELLS = 2.25e6  # of the data's spacing, in their bounding box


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


@dataclass(frozen=True, eq=False)
class Samples:
    """Means of `count` observations each, from the set numbered `origin`, as functionals of T′.

    `variance` is what their sigmas imply, or zero. `order` lists them at random, with the sets
    interleaved, so that any leading part of it is a thinned copy of them all.
    `units` holds each set's factor back to its own unit.
    """

    plane: Plane
    sites: Sites
    values: Array
    variance: Array
    count: Array
    origin: Array
    order: Array
    spacing: float
    quantities: tuple[str, ...]
    units: Array

    @classmethod
    def of(cls, observations: Sequence[Observations]) -> "Samples":
        sets = [each for each in observations if each.values.size]
        if not sets:
            raise InputError("There are no observations to fit. Check the data and the region.")
        if unknown := {each.quantity for each in sets} - set(KINDS):
            raise InputError(f"This method cannot fit {', '.join(sorted(unknown))}.")
        plane = Plane.around(
            np.concatenate([each.latitude for each in sets]),
            np.concatenate([each.longitude for each in sets]),
        )
        placed = [plane.place(s.quantity, s.latitude, s.longitude, s.height) for s in sets]
        sites = Sites.joined([part for part, _ in placed])
        factor = np.concatenate([part for _, part in placed])
        values = np.concatenate([each.values for each in sets]) / factor
        sigma = np.concatenate([0.0 * s.values if s.sigma is None else s.sigma for s in sets])
        variance = (np.nan_to_num(sigma) / factor) ** 2
        origin = np.repeat(np.arange(len(sets)), [each.values.size for each in sets])
        spacing = _typical_spacing(sites)
        block = number_cells(sites, origin, spacing / 3)
        weights = 1 / (variance + 1e-4 * np.mean(variance) + 1e-30)
        weights /= np.bincount(block, weights)[block]
        origin = origin[np.unique(block, return_index=True)[1]]
        return cls(
            plane,
            mean_sites(sites, block, weights),
            np.bincount(block, weights * values),
            np.bincount(block, weights**2 * variance),
            np.bincount(block),
            origin,
            _interleaved_order(origin),
            spacing,
            tuple(each.quantity for each in sets),
            np.array([np.median(part) for _, part in placed]),
        )

    @property
    def extent(self) -> float:
        return max(float(np.ptp(self.sites.x)), float(np.ptp(self.sites.y)), self.spacing)

    @cached_property
    def power(self) -> Array:
        """Each set's mean square."""
        return np.maximum(
            np.bincount(self.origin, self.values**2) / np.bincount(self.origin), 1e-12
        )

    @property
    def offset_variance(self) -> Array:
        """The prior for each set's constant offset.

        Levelling and astronomy have datums of their own, which gravity makes estimable.
        """
        is_gravity = np.array(self.quantities) == "gravity-anomaly"
        return 10 * self.power * (~is_gravity & is_gravity.any())

    def offset_covariance(self, origin: Array) -> Array:
        """What the offsets add to the matrix of each row of `origin`."""
        same = origin[..., :, None] == origin[..., None, :]
        return same * self.offset_variance[origin][..., None]

    def offsets(self, weights: Array) -> Array:
        """Each set's offset under these weights."""
        return self.offset_variance * np.bincount(self.origin, weights)

    def above(self, floor: float) -> "Samples":
        return replace(self, sites=self.sites.above(floor))

    def place_targets(self, quantity: str, targets: Targets, floor: float) -> tuple[Sites, Array]:
        coordinates = np.broadcast_arrays(targets.latitude, targets.longitude, targets.height)
        latitude, longitude, height = (np.ravel(each).astype(float) for each in coordinates)
        sites, factor = self.plane.place(quantity, latitude, longitude, np.nan_to_num(height))
        return sites.above(floor), factor


def number_cells(sites: Sites, origin: Array, size: float) -> Array:
    """The same number for sites of one set that share a cube; numbers rise along the rows."""
    indices = [
        ((axis - axis.min()) / size).astype(np.int64) for axis in (sites.y, sites.x, sites.z)
    ]
    keys = np.ravel_multi_index((origin, *indices), [i.max() + 1 for i in (origin, *indices)])
    return np.unique(keys, return_inverse=True)[1]


def mean_sites(sites: Sites, block: Array, weights: Array) -> Sites:
    """Each block's centre; the weights sum to one in each."""
    x, y, z, kind, along_x, along_y = (np.bincount(block, weights * c) for c in sites.rows().T)
    return Sites(x, y, z, np.rint(kind).astype(np.int8), along_x, along_y)


def local_spacing(places: Array, at: Array) -> Array:
    """The side of the square that each place has to itself, around the places `at`."""
    neighbours = min(_NEIGHBOURS, len(places) - 1)
    if neighbours == 0:
        return np.full(len(at), _LONE_POINT_SPACING)
    distance = scipy.spatial.cKDTree(places, balanced_tree=False).query(at, [neighbours + 1])[0]
    return distance[:, 0] * np.sqrt(np.pi / neighbours)


def distinct_places(sites: Sites) -> Array:
    places = np.unique(np.round(sites.x, 3) + 1j * np.round(sites.y, 3))
    return np.column_stack([places.real, places.imag])


def _typical_spacing(sites: Sites) -> float:
    """The median spacing, but no finer than the FFT grid can afford."""
    places = distinct_places(sites)
    some = places[np.random.default_rng(0).permutation(len(places))[:5000]]
    width, height = np.ptp(places, axis=0)
    cells = min(2.5e5 + 1.5 * len(places), _MOST_CELLS)
    affordable = max(np.sqrt(width * height / cells), max(width, height) * 100 / cells)
    return float(max(np.median(local_spacing(places, some)), affordable))


def _interleaved_order(origin: Array) -> Array:
    """`origin` is sorted, so each set's samples are shuffled in place."""
    random = np.random.default_rng(0)
    turn = np.concatenate([random.permutation(count) for count in np.bincount(origin)])
    return np.argsort(turn, kind="stable")
