"""The observations on the map, with those that all but coincide merged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from geoidkit import Array, InputError, Observations, Targets

from .plane import KINDS, Plane, Sites

_NEIGHBOURS = 6
_LONE_POINT_SPACING = 10.0  # km
_MOST_CELLS = 2.25e6  # of the data's spacing, in their bounding box


@dataclass(frozen=True, eq=False)
class Samples:
    """Means of `count` observations each, from the set numbered `origin`, as functionals of T′.

    `variance` is what their sigmas imply, or zero. `order` lists them at random, with the sets
    taking turns, so that any leading part of it is a thinned copy of them all.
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
            _taking_turns(origin),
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

        Levelling and astronomy have datums of their own, which gravity can tell from the field.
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


def _taking_turns(origin: Array) -> Array:
    """`origin` is sorted, so each set's samples are shuffled in place."""
    random = np.random.default_rng(0)
    turn = np.concatenate([random.permutation(count) for count in np.bincount(origin)])
    return np.argsort(turn, kind="stable")
