"""The terrain correction and the residual terrain model: prisms near, FFT far."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import (
    ARC_SECOND,
    GRAVITATIONAL_CONSTANT,
    MEAN_RADIUS,
    MGAL,
    WGS84,
)
from ..geodesy.nodes import Nodes
from ..runtime.resources import map_in_threads
from .cells import block_means, fractional_indices
from .far_terrain import FarZone
from .planar import cell_sides

_REACH = 4  # as in prisms.py, which is imported late
_MOST_FAR_CELLS = 200_000
_REFINED_ABOVE = 200.0  # m; wider cells are interpolated to a third of their width near a station
_STATIONS_PER_TASK = 20_000


@dataclass(frozen=True, eq=False)
class Stations:
    """Points in geodetic degrees and metres above sea level; `grounded` ones stand on the land."""

    latitude: Array
    longitude: Array
    height: Array
    grounded: Array


def plate_gradient(density: float) -> float:
    """2πGρ, the attraction of a Bouguer plate, in mGal per metre of thickness."""
    return 2 * math.pi * GRAVITATIONAL_CONSTANT * density / MGAL


class Terrain:
    """The masses below `rough` heights, and those between them and a `smooth` reference surface.

    Rings of prisms triple in width away from each station, until the distance is twice the
    relief (including stations up to `highest`) and a series in the heights converges.
    """

    def __init__(
        self, nodes: Nodes, rough: Array, smooth: Array, density: float, highest: float = 0.0
    ) -> None:
        self._nodes, self.density = nodes, density
        relief = max(float(rough.max()), highest) - float(rough.min())
        side = float(min(cell_sides(nodes)))
        self._finest = -1 if side > _REFINED_ABOVE else 0
        self._top = 0
        while (_REACH + 0.5) * side * 3**self._top < 2 * relief or (
            rough.size / 9**self._top > _MOST_FAR_CELLS
        ):
            self._top += 1
        self._datum = float(rough.mean())  # heights count from here, to keep their powers small
        self._rough, self._rough_moments = self._pyramid(rough)
        self._smooth, self._smooth_moments = self._pyramid(smooth)
        scale = 3**self._top
        rows, columns = (
            scale * np.arange(size) + (scale - 1) / 2 for size in self._rough_moments[0].shape
        )
        self.far_nodes = Nodes(
            nodes.latitude[0] - nodes.spacing[0] * rows,
            nodes.longitude[0] + nodes.spacing[1] * columns,
        )

    def residual_effects(self, stations: Stations, *, refined: bool = True) -> dict[str, Array]:
        """The field of the masses between the two surfaces, in the usual units.

        Its height anomaly is the indirect effect of removing them. Where a station lies d below
        the reference surface, the field is the one continued down from outside: that adds
        2πGρd² to the potential (the harmonic correction), and its gradient to the attraction.
        The height anomaly alone does not need `refined` prisms.
        """
        finest = self._finest if refined else 0
        near = self._near(self._rough, stations, finest, bent=True)
        near -= self._near(self._smooth, stations, max(self._top - 1, finest), bent=False)
        effects = near + self._far(self._residual_far_zone, stations) - self._inside(stations)
        potential, down, north, east = GRAVITATIONAL_CONSTANT * self.density * effects
        gravity = WGS84.normal_gravity(stations.latitude)
        # On a sphere, distant masses lie below the horizon and pull down by V/2R; Δg has −2V/R.
        return {
            "height-anomaly": potential / gravity,
            "gravity-anomaly": (down - 1.5 * potential / MEAN_RADIUS) / MGAL,
            "deflection-north": -north / gravity / ARC_SECOND,
            "deflection-east": -east / gravity / ARC_SECOND,
        }

    def correction(self, stations: Stations) -> Array:
        """The classical planar terrain correction, in mGal, out to the edge of the heights."""
        near = self._near(self._rough, stations, self._finest, bent=True)
        far = self._far(FarZone(self.far_nodes, self._rough_moments, _REACH), stations)
        return -GRAVITATIONAL_CONSTANT * self.density * (near + far)[1] / MGAL

    def ground_at(self, latitude: Array, longitude: Array) -> Array:
        """The top of the masses."""
        place = fractional_indices(self._nodes, latitude, longitude)
        top = scipy.ndimage.map_coordinates(self._rough[0][0], place, float, 1, mode="nearest")
        return np.asarray(top + self._datum)

    def residual_layers(self) -> tuple[Array, Array]:
        """On `far_nodes`, the means of h − h(smooth) and of h² − h(smooth)²."""
        first, second = (self._rough_moments[k] - self._smooth_moments[k] for k in (1, 2))
        return first, second + 2 * self._datum * first

    @cached_property
    def _residual_far_zone(self) -> FarZone:
        pairs = zip(self._rough_moments, self._smooth_moments, strict=True)
        return FarZone(self.far_nodes, [rough - smooth for rough, smooth in pairs], _REACH)

    def _pyramid(self, heights: Array) -> tuple[list[tuple[Array, Array]], list[Array]]:
        """Means and mean squares on each level, and the moments up to the fourth on the top one.

        A level's means slide over the cells of the level below, so that they can be interpolated.
        """
        block = 3**self._top
        padding = [(0, max(-size % block, 2 * block - size)) for size in heights.shape]
        heights = np.pad((heights - self._datum).astype(np.float32), padding, mode="edge")
        levels = [(heights, np.empty((0, 0), np.float32))]
        below = (heights, heights**2)
        for _ in range(self._top):
            means, squares = (scipy.ndimage.uniform_filter(p, 3, mode="nearest") for p in below)
            levels.append((means, squares))
            below = (means[1::3, 1::3], squares[1::3, 1::3])
        moments, power = [], np.ones_like(heights)
        for _ in range(5):
            moments.append(block_means(power, block).astype(float))
            power *= heights
        return levels, moments

    def _indices(self, stations: Stations, level: int) -> tuple[Array, Array]:
        row, column = fractional_indices(self._nodes, stations.latitude, stations.longitude)
        return (row + 0.5) / 3**level - 0.5, (column + 0.5) / 3**level - 0.5

    def _near(
        self, levels: list[tuple[Array, Array]], stations: Stations, finest: int, *, bent: bool
    ) -> Array:
        from .prisms import ring_effects

        def effects_at(part: slice) -> Array:
            some = Stations(*(values[part] for values in vars(stations).values()))
            sides = np.array(cell_sides(self._nodes, some.latitude))
            total = np.zeros((4, some.height.size))
            for level in range(finest, self._top + 1):
                stored = max(level - 1, 0)
                place = (*self._indices(some, stored), some.height - self._datum)
                rows = np.column_stack([*place, *sides * 3.0**level, some.grounded & bent])
                total += ring_effects(
                    *levels[max(level, 0)], 3.0 ** (level - stored), level == finest, rows
                )
            return total

        starts = range(0, stations.height.size, _STATIONS_PER_TASK)
        parts = [slice(start, start + _STATIONS_PER_TASK) for start in starts]
        return np.concatenate(map_in_threads(effects_at, parts), axis=1)

    def _far(self, zone: FarZone, stations: Stations) -> Array:
        return zone.effects(*self._indices(stations, self._top), stations.height - self._datum)

    def _inside(self, stations: Stations) -> Array:
        """The outer field of the smooth masses, continued down into them, less their true field."""
        level = max(self._top - 1, 0)
        surface, (row, column) = self._smooth[self._top][0], self._indices(stations, level)
        spline = scipy.ndimage.spline_filter(surface, output=np.float32, mode="nearest")

        def height(down: float = 0.0, right: float = 0.0) -> Array:
            place = (row + down, column + right)
            return scipy.ndimage.map_coordinates(
                spline, place, float, mode="nearest", prefilter=False
            )

        depth = np.maximum(height() + self._datum - stations.height, 0)
        north_side, east_side = np.array(cell_sides(self._nodes, stations.latitude)) * 3**level
        north = (height(-0.5) - height(0.5)) / north_side
        east = (height(0, 0.5) - height(0, -0.5)) / east_side
        pull = 4 * np.pi * depth / (1 + north**2 + east**2)
        return np.stack([pull * depth / 2, pull, pull * north, pull * east])
