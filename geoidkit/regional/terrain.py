"""The terrain correction and the residual terrain model: prisms near, a series by FFT far."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import ARC_SECOND, GRAVITATIONAL_CONSTANT, MEAN_RADIUS, MGAL, WGS84
from ..geodesy.frames import unit_vectors
from ..geodesy.nodes import Nodes
from ..numerics.chebyshev import shells_and_weights
from ..numerics.lattices import block_means, cell_sides, fractional_indices
from ..runtime.resources import map_in_threads, thread_count

# For each component: (kernel, factor, power) in Σ factor × kernel × (z − h)^power, the binomial
# series of a vertical line of mass from the station's height h to z, at a distance r ≫ |z − h|.
_SERIES = (
    (("1/r", 1.0, 1), ("1/r3", -1 / 6, 3)),
    (("1/r3", -1 / 2, 2), ("1/r5", 3 / 8, 4)),
    (("y/r3", 1.0, 1),),
    (("x/r3", 1.0, 1),),
)

Density = TypeVar("Density", float, Array)

_REACH = 4  # as in prisms.py, which is imported late
_MOST_FAR_CELLS = 200_000
_REFINED_ABOVE = 200.0  # m; wider cells are interpolated to a third of their width near a station
_STATIONS_PER_TASK = 20_000


class FarZone:
    """The effects of the cells more than `reach` rows or columns away from a station.

    `moments[k]` holds each cell's mean of zᵏ, up to k = 4. The results are linear in them, so the
    difference of two surfaces' moments gives the effect of the masses between the two.
    """

    def __init__(self, nodes: Nodes, moments: list[Array], reach: int) -> None:
        rows, columns = nodes.shape
        shape = [scipy.fft.next_fast_len(2 * size - 1, real=True) for size in nodes.shape]
        area = np.prod(cell_sides(nodes, nodes.latitude), axis=0)[:, None]
        workers = thread_count()
        spectra = [scipy.fft.rfft2(moment * area, shape, workers=workers) for moment in moments]
        # One grid for each component and each power of the station's height.
        self._polynomials = [np.zeros((terms[-1][2] + 1, rows, columns)) for terms in _SERIES]
        for latitude, share in _bands(nodes.latitude):
            kernels = {
                name: scipy.fft.rfft2(kernel, workers=workers).conj()
                for name, kernel in _kernels(nodes, latitude, shape, reach).items()
            }
            for terms, polynomial in zip(_SERIES, self._polynomials, strict=True):
                for order, coefficient in enumerate(polynomial):
                    spectrum = sum(
                        factor * math.comb(power, order) * kernels[name] * spectra[power - order]
                        for name, factor, power in terms
                        if power >= order
                    )
                    summed = scipy.fft.irfft2(spectrum, shape, workers=workers)[:rows, :columns]
                    coefficient += (-1) ** order * share[:, None] * summed

    def effects(self, row: Array, column: Array, height: Array) -> Array:
        """Potential and attraction (down, north, east) per unit of Gρ, at fractional indices."""
        effects = np.zeros((4, row.size))
        for effect, polynomial in zip(effects, self._polynomials, strict=True):
            for coefficient in polynomial[::-1]:
                effect *= height
                effect += scipy.ndimage.map_coordinates(coefficient, (row, column), mode="nearest")
        return effects


def _bands(latitude: Array) -> Iterator[tuple[float, Array]]:
    """Chebyshev parallels on which the kernels are exact, and each one's share in every row."""
    cosines = np.maximum(np.cos(np.radians(latitude)), 0.02)
    count = min(
        2 + math.ceil(3 * math.log(cosines.max() / cosines.min()) + np.ptp(latitude) / 30), 12
    )
    return shells_and_weights(latitude, count)


def _kernels(nodes: Nodes, latitude: float, shape: list[int], reach: int) -> dict[str, Array]:
    """Cell means of the kernels about a station on the ellipsoid, in wrap-around order."""
    rows, columns = (scipy.fft.fftfreq(size, 1 / size) for size in shape)
    row_step, column_step = nodes.spacing
    geocentric, radius = WGS84.to_geocentric(latitude - rows[:, None] * row_step)
    places = unit_vectors(geocentric, columns * column_step) * radius[..., None]
    outward, x, polar = np.moveaxis(places - places[0, 0], -1, 0)
    angle = math.radians(latitude)
    y = polar * math.cos(angle) - outward * math.sin(angle)
    turned = np.abs((columns * column_step + 180) % 360 - 180) / column_step
    far = (np.abs(rows)[:, None] > reach + 0.5) | (turned > reach + 0.5)
    squared = far / np.maximum(outward**2 + x**2 + polar**2, 1.0)
    depth, width = cell_sides(nodes, latitude)
    spread, sides = ((width * x) ** 2 + (depth * y) ** 2) * squared, width**2 + depth**2
    cubed = squared * np.sqrt(squared)
    wide = 1 + (15 * spread - 3 * sides) * squared / 24
    return {
        "1/r": np.sqrt(squared) * (1 + (3 * spread - sides) * squared / 24),
        "1/r3": cubed * wide,
        "1/r5": cubed * squared,
        "y/r3": y * cubed * (wide - depth**2 * squared / 4),
        "x/r3": x * cubed * (wide - width**2 * squared / 4),
    }


@dataclass(frozen=True, eq=False)
class Stations:
    """Points in geodetic degrees and metres above sea level; `grounded` ones stand on the land."""

    latitude: Array
    longitude: Array
    height: Array
    grounded: Array


def plate_gradient(density: Density) -> Density:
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
        near = self._near(self._rough, stations, finest, adjusted=True)
        near -= self._near(self._smooth, stations, max(self._top - 1, finest), adjusted=False)
        far = self._far(self._residual_far_zone, stations)
        effects = near + far - self._harmonic_correction(stations)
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
        near = self._near(self._rough, stations, self._finest, adjusted=True)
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
        self, levels: list[tuple[Array, Array]], stations: Stations, finest: int, *, adjusted: bool
    ) -> Array:
        """With `adjusted`, the innermost prisms are made to pass through grounded stations."""
        from .prisms import ring_effects

        def effects_at(part: slice) -> Array:
            some = Stations(*(values[part] for values in vars(stations).values()))
            sides = np.array(cell_sides(self._nodes, some.latitude))
            total = np.zeros((4, some.height.size))
            for level in range(finest, self._top + 1):
                stored = max(level - 1, 0)
                place = (*self._indices(some, stored), some.height - self._datum)
                rows = np.column_stack([*place, *sides * 3.0**level, some.grounded & adjusted])
                total += ring_effects(
                    *levels[max(level, 0)], 3.0 ** (level - stored), level == finest, rows
                )
            return total

        starts = range(0, stations.height.size, _STATIONS_PER_TASK)
        parts = [slice(start, start + _STATIONS_PER_TASK) for start in starts]
        return np.concatenate(map_in_threads(effects_at, parts), axis=1)

    def _far(self, zone: FarZone, stations: Stations) -> Array:
        return zone.effects(*self._indices(stations, self._top), stations.height - self._datum)

    def _harmonic_correction(self, stations: Stations) -> Array:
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
        attraction = 4 * np.pi * depth / (1 + north**2 + east**2)
        return np.stack([attraction * depth / 2, attraction, attraction * north, attraction * east])
