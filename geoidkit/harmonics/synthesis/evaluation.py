"""A gravity model's quantities at points and on grids, from T and its Cartesian derivatives."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...geodesy.arrays import Array
from ...geodesy.ellipsoid import ARC_SECOND, EOTVOS, GRAVITATIONAL_CONSTANT, MGAL, ROCK_DENSITY
from ...geodesy.frames import north_west_up_axes
from ...geodesy.model import NORMAL_FIELD_DEGREE
from ...geodesy.nodes import Nodes
from ...geodesy.quantities import TENSOR_COMPONENTS
from ...runtime.progress import stage
from ...runtime.resources import require_memory
from ..reference import Reference
from ..series import Series
from ..spectra import FUNCTIONALS
from .summation import Places

_PLATE_GRADIENT = 2 * math.pi * GRAVITATIONAL_CONSTANT * ROCK_DENSITY
_NORTH, _WEST, _UP = range(3)

_FROM_ONE_SERIES = {
    *("geoid", "height-anomaly", "gravity-anomaly", "gravity-disturbance"),
    *("potential", "gravity-potential", "disturbing-potential", "tzz"),
}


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


class Functionals:
    """A model's quantities at some places. What several of them share is computed once.

    Vectors and tensors are in SI units in the local north-oriented frame, on the last axes.
    """

    def __init__(self, reference: Reference, places: Places, terrain: Array | None = None) -> None:
        self._reference, self._places, self._terrain = reference, places, terrain

    def quantity(self, name: str) -> Array:
        """One of `MODEL_QUANTITIES`, in its usual unit."""
        if name[1:] in TENSOR_COMPONENTS:
            return self._tensor_component(name) / EOTVOS
        return getattr(self, name.replace("-", "_"))()

    def geoid(self) -> Array:
        correction, terrain = self._reference.model.geoid_correction, self._terrain
        if correction is None and terrain is not None:
            surface = Functionals(self._reference, self._places.at_height(terrain))
            bouguer = surface.gravity_anomaly() * MGAL - _PLATE_GRADIENT * terrain
            return surface.height_anomaly() + bouguer * terrain / surface._places.normal_gravity
        places = self._places.at_height(0.0)
        on_ellipsoid = Functionals(self._reference, places) if self._places.height.any() else self
        with stage(0.0, 0.5):
            height_anomaly = on_ellipsoid.height_anomaly()
        with stage(0.5, 1.0):
            return height_anomaly + (places.evaluate_surface(*correction) if correction else 0.0)

    def height_anomaly(self) -> Array:
        values = self._above_degree_zero / self._places.normal_gravity
        values += self._reference.zero_degree
        return values

    def gravity_anomaly(self) -> Array:
        return self._radial("gravity-anomaly") / MGAL

    def gravity_disturbance(self) -> Array:
        return self._radial("gravity-disturbance") / MGAL

    def deflection_north(self) -> Array:
        return -self._gradient[..., _NORTH] / (self._places.normal_gravity * ARC_SECOND)

    def deflection_east(self) -> Array:
        return self._gradient[..., _WEST] / (self._places.normal_gravity * ARC_SECOND)

    def deflection_total(self) -> Array:
        return np.hypot(self.deflection_north(), self.deflection_east())

    def gravity(self) -> Array:
        return np.linalg.norm(self._gravity_vector, axis=-1) / MGAL

    def gravitation(self) -> Array:
        return np.linalg.norm(self._gradient + self._normal.gradient(), axis=-1) / MGAL

    def disturbing_potential(self) -> Array:
        series = self._series
        degree_zero = series.weights[0] * series.cosine[0, 0] * series.radius / self._radius
        return self._above_degree_zero + degree_zero

    def potential(self) -> Array:
        return self.disturbing_potential() + self._normal.potential()

    def gravity_potential(self) -> Array:
        from_axis = self._radius * np.cos(np.radians(self._places.geocentric[0]))
        return self.potential() + self._spin_squared * from_axis**2 / 2

    def mean_curvature(self) -> Array:
        return np.trace(self._shape_operator, axis1=-2, axis2=-1) / 2

    def gaussian_curvature(self) -> Array:
        # The operator's eigenvalues are k₁, k₂ and 0.
        squares = np.einsum("...ij,...ji", self._shape_operator, self._shape_operator)
        return 2 * self.mean_curvature() ** 2 - squares / 2

    @property
    def _series(self) -> Series:
        return self._reference.disturbing_series

    @property
    def _degrees(self) -> Array:
        return np.arange(self._series.max_degree + 1.0)

    @property
    def _radius(self) -> Array:
        return self._places.geocentric[1]

    @property
    def _spin_squared(self) -> float:
        return self._reference.ellipsoid.angular_velocity**2

    def _radial(self, quantity: str) -> Array:
        functional = FUNCTIONALS[quantity]
        series = self._series.times(functional.factor(self._degrees))
        return self._places.evaluate(series) / self._radius**functional.power

    @cached_property
    def _above_degree_zero(self) -> Array:
        return self._places.evaluate(self._series.times(self._degrees > 0))

    @cached_property
    def _normal(self) -> ZonalField:
        """Just the zonals that were taken out of the model, so that V is the model's own."""
        model = self._reference.model
        degree = min(model.max_degree, NORMAL_FIELD_DEGREE)
        zonals = self._reference.ellipsoid.zonal_coefficients(model.gm, model.radius, degree)
        return ZonalField(zonals * model.gm / model.radius, model.radius, *self._places.geocentric)

    @cached_property
    def _axes(self) -> Array:
        return north_west_up_axes(self._places.geocentric[0], self._places.longitude)

    @cached_property
    def _gradient(self) -> Array:
        earth_fixed = np.empty((*self._places.shape, 3))
        for axis in range(3):
            with stage(axis / 3, (axis + 1) / 3):
                earth_fixed[..., axis] = self._places.evaluate(self._series.derivative(axis))
        return np.einsum("...ij,...j->...i", self._axes, earth_fixed)

    @cached_property
    def _tensor(self) -> Array:
        earth_fixed = np.empty((*self._places.shape, 3, 3))
        done = itertools.count()
        for row in range(3):
            first = self._series.derivative(row)
            for column in range(row, 3):
                with stage((start := next(done) / 6), start + 1 / 6):
                    values = self._places.evaluate(first.derivative(column))
                earth_fixed[..., row, column] = earth_fixed[..., column, row] = values
        return self._axes @ earth_fixed @ self._axes.swapaxes(-1, -2)

    @cached_property
    def _radial_gradient(self) -> Array:
        """Tzz, which needs only one series."""
        return self._radial("tzz")

    @cached_property
    def _normal_tensor(self) -> Array:
        return self._normal.tensor()

    def _tensor_component(self, name: str) -> Array:
        row, column = map("xyz".index, name[1:])
        values = self._radial_gradient if row == _UP else self._tensor[..., row, column]
        return values + self._normal_tensor[..., row, column] if name[0] == "v" else values

    @cached_property
    def _centrifugal_tensor(self) -> Array:
        polar = north_west_up_axes(self._places.geocentric[0], 0.0)[..., 2]
        return self._spin_squared * (np.eye(3) - polar[..., :, None] * polar[..., None, :])

    @cached_property
    def _gravity_vector(self) -> Array:
        centrifugal = self._centrifugal_tensor[..., _UP] * self._radius[..., None]
        return self._gradient + (self._normal.gradient() + centrifugal)

    @cached_property
    def _shape_operator(self) -> Array:
        """The Marussi tensor −Wij/g, projected onto the level surface."""
        gravity = np.linalg.norm(self._gravity_vector, axis=-1, keepdims=True)
        plumb = self._gravity_vector / gravity
        marussi = (self._tensor + (self._normal_tensor + self._centrifugal_tensor)) / -gravity[
            ..., None
        ]
        return (np.eye(3) - plumb[..., :, None] * plumb[..., None, :]) @ marussi


def synthesize_points(
    reference: Reference,
    quantities: Sequence[str],
    latitude: ArrayLike,
    longitude: ArrayLike,
    height: ArrayLike = 0.0,
    terrain: Array | None = None,
) -> dict[str, Array]:
    """Quantities at geodetic degrees and ellipsoidal heights, which broadcast.

    `terrain`, the height of the land, gives N − ζ for a model without a correction set.
    """
    north, east, up = (np.asarray(part, float) for part in (latitude, longitude, height))
    north = np.broadcast_to(north, np.broadcast_shapes(north.shape, east.shape, up.shape))
    return _synthesize(reference, quantities, Places(reference.ellipsoid, north, east, up), terrain)


def synthesize_grid(
    reference: Reference,
    quantities: Sequence[str],
    nodes: Nodes,
    height: ArrayLike = 0.0,
    terrain: Array | None = None,
) -> dict[str, Array]:
    """Quantities on nodes, at one ellipsoidal height or at one for each node."""
    up = np.asarray(height, float)
    if nodes.crs is not None:
        return synthesize_points(reference, quantities, *nodes.coordinates(), up, terrain)
    up = np.broadcast_to(up, nodes.shape) if up.ndim else up
    north, east = np.asarray(nodes.y, float)[:, None], np.asarray(nodes.x, float)[None, :]
    places = Places(reference.ellipsoid, north, east, up, on_rings=True)
    return _synthesize(reference, quantities, places, terrain)


def _synthesize(
    reference: Reference, quantities: Sequence[str], places: Places, terrain: Array | None
) -> dict[str, Array]:
    count, degree = math.prod(places.shape), reference.model.max_degree
    require_memory(
        8 * count * _working_arrays(quantities, places) + 100 * degree**2,
        f"Evaluating degree {degree} at {count:,} places",
        "Use a coarser --spacing, a smaller --region or fewer quantities at once.",
    )
    functionals = Functionals(reference, places, terrain)
    values = {}
    for index, name in enumerate(quantities):
        with stage(index / len(quantities), (index + 1) / len(quantities)):
            values[name] = functionals.quantity(name)
    return values


def _working_arrays(quantities: Sequence[str], places: Places) -> int:
    coordinates = 2 if places.on_rings and places.height.ndim == 0 else 18
    if set(quantities) <= _FROM_ONE_SERIES:
        return len(quantities) + coordinates
    has_tensor = any(len(name) == 3 or name.endswith("curvature") for name in quantities)
    return len(quantities) + coordinates + (70 if has_tensor else 24)
