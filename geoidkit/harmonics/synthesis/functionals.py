"""Every quantity of a gravity model, from T and its Cartesian derivatives."""

import itertools
import math
from functools import cached_property

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.ellipsoid import ARC_SECOND, EOTVOS, GRAVITATIONAL_CONSTANT, MGAL, ROCK_DENSITY
from ...geodesy.frames import north_west_up_axes
from ...geodesy.model import NORMAL_FIELD_DEGREE
from ...geodesy.quantities import TENSOR_COMPONENTS
from ...runtime.progress import stage
from ..reference import Reference
from ..series import Series
from ..spectra import FUNCTIONALS
from .places import Places
from .zonal import ZonalField

_PLATE_GRADIENT = 2 * math.pi * GRAVITATIONAL_CONSTANT * ROCK_DENSITY
_NORTH, _WEST, _UP = range(3)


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
