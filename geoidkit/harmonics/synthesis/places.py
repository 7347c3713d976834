"""Places at which series are evaluated: scattered points, or a grid at any heights."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.ellipsoid import Ellipsoid
from ...numerics.chebyshev import interpolate_between_shells
from ..series import Series
from .rings import evaluate_rings
from .scattered import evaluate_points, shell_count


@dataclass(frozen=True, eq=False)
class Places:
    """Geodetic degrees and ellipsoidal heights, which broadcast against each other.

    With `on_rings`, latitude is a column and longitude a row.
    """

    ellipsoid: Ellipsoid
    latitude: Array
    longitude: Array
    height: Array
    on_rings: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.latitude.shape, self.longitude.shape, self.height.shape)

    @cached_property
    def geocentric(self) -> tuple[Array, Array]:
        """Latitude and radius."""
        return self.ellipsoid.to_geocentric(self.latitude, self.height)

    @cached_property
    def normal_gravity(self) -> Array:
        return self.ellipsoid.normal_gravity(self.latitude, self.height)

    def at_height(self, height: Array | float) -> "Places":
        return replace(self, height=np.asarray(height, float))

    def evaluate(self, series: Series) -> Array:
        if not self.on_rings or self.height.ndim == 0:
            return self._evaluate_at(series, self.geocentric[1])
        if np.isnan(self.height).all():
            return np.full(self.shape, np.nan)
        lowest, highest = float(np.nanmin(self.height)), float(np.nanmax(self.height))
        # The ellipsoid follows the sources, so heights count as if above the series' sphere.
        count = shell_count(series, series.radius + lowest, series.radius + highest)
        return interpolate_between_shells(
            lambda height: self.at_height(height).evaluate(series), self.height, count
        )

    def evaluate_surface(self, cosine: Array, sine: Array) -> Array:
        """A surface series, which has no radius, at these places' geocentric latitudes."""
        series = Series(cosine, sine, np.ones(cosine.shape[0]), 1.0)
        return self._evaluate_at(series, np.ones_like(self.geocentric[1]))

    def _evaluate_at(self, series: Series, radius: Array) -> Array:
        latitude = self.geocentric[0]
        if self.on_rings:
            return evaluate_rings(series, latitude[:, 0], radius[:, 0], self.longitude[0])
        return evaluate_points(series, latitude, self.longitude, radius)
