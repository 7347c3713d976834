"""Heights everywhere in an area, from a DEM and from the stations where it has none."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.data import Grid
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..geodesy.nodes import Nodes
from ..geodesy.region import Region
from ..geodesy.sampling import sample_grid
from ..harmonics.errors import ModelErrors
from ..numerics.lattices import (
    CosineSeries,
    block_means,
    cell_means,
    cell_numbers,
    cell_sides,
    harmonic_fill,
    raised_cosine,
)
from ..numerics.statistics import SIGMA_PER_MAD
from ..runtime.resources import require_memory
from .terrain import Terrain

TERRAIN_MARGIN = 0.5  # degrees round the data and the results in which the terrain is used

# Longer waves of the terrain are isostatically compensated, so they do not show in gravity.
LOWEST_TERRAIN_DEGREE = 180
SEA_WATER_DENSITY = 1030.0  # kg/m³
_MOST_CELLS = 25e6
_FADING_WIDTH = 30e3  # m
_FEWEST_STATIONS, _MOST_HIDDEN = 30, 2.0  # larger offsets are blunders
_HILLSLOPE = 250.0  # m; shorter slopes are smooth
# For a Brownian surface: the variance within cells over their `_roughness`, and the wavenumber,
# times a cell's side, beyond which the surface has that variance.
_WITHIN_CELLS, HIDDEN_EDGE = 5.1, 1.9


@dataclass(frozen=True, eq=False)
class Topography:
    """Heights above sea level without gaps, of which `known` ones were not filled in.

    Those that are not `from_dem` come from the stations.
    Negative heights are depths of the sea, except where stations show that the land is `dry`.
    `hidden` is the variance of the relief within the DEM's cells, in m², by its finest detail.
    The stations' offsets from the DEM are `offset_ratio` times as large as that implies.
    """

    nodes: Nodes
    heights: Array
    known: Array
    from_dem: Array
    dry: Array
    hidden: Grid | None
    offset_ratio: float = 1.0

    @classmethod
    def assemble(
        cls,
        region: Region,
        dem: Grid | None,
        stations: tuple[Array, Array, Array],
        on_land: Array,
        station_spacing: tuple[float, float],
        reach: float,
    ) -> "Topography":
        """From the DEM and the `stations` (latitude, longitude, height), each good for `reach` m.

        Without a DEM the nodes have the `station_spacing`. A very large DEM is averaged.
        """
        nodes, heights = _laid_out(region, dem, station_spacing)
        from_dem = np.isfinite(heights)
        known = from_dem.copy()
        hidden = (
            None if dem is None else Grid(nodes, {"hidden": _WITHIN_CELLS * _roughness(heights)})
        )
        across, dry = _cells_across(nodes, 2 * reach), np.zeros(nodes.shape, bool)
        if (low := on_land & (stations[2] < -1)).any():
            dry.flat[cell_numbers(nodes, stations[0][low], stations[1][low])] = True
            dry = scipy.ndimage.maximum_filter(dry, across)
        if stations[0].size and not known.all():
            seeds = cell_means(nodes, *stations)
            np.copyto(heights, seeds, where=~known)
            seeded = np.isfinite(seeds) & ~known
            if seeded.any():
                known |= scipy.ndimage.maximum_filter(seeded, across)
        found = cls(nodes, harmonic_fill(heights), known, from_dem, dry, hidden)
        return found._calibrated(*(part[on_land] for part in stations))

    def _calibrated(self, latitude: Array, longitude: Array, height: Array) -> "Topography":
        """With the `offset_ratio` of these stations, in the rougher half of the DEM."""
        if self.hidden is None or height.size < _FEWEST_STATIONS:
            return self
        surface, land = self.surface_at(latitude, longitude)
        expected = np.sqrt(self.unresolved_variance(latitude, longitude))
        counted = land & self.on_dem(latitude, longitude) & (expected > 0)
        if counted.sum() < _FEWEST_STATIONS:
            return self
        counted &= expected >= np.median(expected[counted])
        ratio = SIGMA_PER_MAD * np.median(np.abs(height - surface)[counted] / expected[counted])
        return replace(self, offset_ratio=min(float(ratio), _MOST_HIDDEN))

    def surface_at(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        """The height of the land or the sea's surface, and where it is land."""
        latitude = np.clip(latitude, self.nodes.latitude[-1], self.nodes.latitude[0])
        grid = Grid(self.nodes, {"elevation": self.heights})
        height = np.nan_to_num(sample_grid(grid, latitude, longitude, method="cubic"))
        land = (height > 0) | self.dry.flat[cell_numbers(self.nodes, latitude, longitude)]
        return height * land, land

    def knows(self, latitude: Array, longitude: Array) -> Array:
        return np.asarray(self.known.flat[cell_numbers(self.nodes, latitude, longitude)])

    def on_dem(self, latitude: Array, longitude: Array) -> Array:
        return np.asarray(self.from_dem.flat[cell_numbers(self.nodes, latitude, longitude)])

    def unresolved_variance(self, latitude: Array, longitude: Array) -> Array:
        if self.hidden is None:
            return np.zeros(latitude.shape)
        return np.nan_to_num(sample_grid(self.hidden, latitude, longitude))

    def unresolved_plate(self, latitude: Array, longitude: Array) -> Array:
        """The mean terrain correction of the hidden relief, as metres of a plate.

        A wave of wavenumber k and variance v adds k v. The variance of land falls as 1/k from one
        octave to the next, so each adds as much, down to single hillslopes.
        """
        # Offsets hold the errors of the DEM and of the positions too, so they are an upper bound.
        variance = self.unresolved_variance(latitude, longitude) * min(self.offset_ratio, 1.0) ** 2
        octaves = max(math.log(self.cell_side / _HILLSLOPE), 0.0)
        return variance * HIDDEN_EDGE / self.cell_side * octaves

    @property
    def cell_side(self) -> float:
        """In metres."""
        return math.sqrt(math.prod(map(float, cell_sides(self.nodes))))

    def terrain(self, degree: int, density: float, highest: float) -> Terrain:
        """The masses, with a reference surface that holds the wavelengths up to `degree`.

        The sea is condensed to rock. Where heights end, the terrain fades into that surface.
        """
        sea = (self.heights < 0) & ~self.dry
        rock = np.where(sea, self.heights * (1 - SEA_WATER_DENSITY / density), self.heights)
        smooth = self._reference_surface(rock, degree)
        share = self.known.astype(np.float32)
        for _ in range(2):
            share = scipy.ndimage.uniform_filter(share, _cells_across(self.nodes, _FADING_WIDTH))
        share = np.maximum(raised_cosine(3 * share), self.known)
        return Terrain(self.nodes, smooth + share * (rock - smooth), smooth, density, highest)

    def excess(self, degree: int, density: float, share: Array, highest: float) -> Terrain:
        """The land's mass times a `share`, beyond `degree`, condensed at half its height."""
        land = np.maximum(self.heights, 0)
        thickness = (share * land).astype(np.float32)
        middle = self._reference_surface(land, degree) / 2
        layer = thickness - self._reference_surface(thickness, degree)
        return Terrain(self.nodes, middle + layer, middle, density, highest)

    def _reference_surface(self, heights: Array, degree: int) -> Array:
        series = CosineSeries(self.nodes, heights)
        return series.filtered(in_reference(series.wavenumber * MEAN_RADIUS / degree))


def terrain_degree(model: ModelErrors) -> int:
    """From which the terrain supplies what the model lacks."""
    return max(model.resolved_degree, LOWEST_TERRAIN_DEGREE)


def in_reference(relative_degree: Array) -> Array:
    """The share of a wave in the reference surface, by its degree over the terrain's first."""
    return raised_cosine((1.2 - relative_degree) / 0.4)


def _roughness(heights: Array) -> Array:
    """The local variance of the finest detail."""

    def blurred(values: Array) -> Array:
        for axis in (0, 1):
            values = scipy.ndimage.correlate1d(values, [0.25, 0.5, 0.25], axis, mode="nearest")
        return values

    detail = heights - blurred(heights)
    detail -= blurred(detail)  # twice, so that smooth hills leave nothing
    return blurred(np.nan_to_num(detail) ** 2)


def _cells_across(nodes: Nodes, metres: float) -> list[int]:
    return [2 * round(metres / float(side) / 2) + 1 for side in cell_sides(nodes)]


def _laid_out(
    region: Region, dem: Grid | None, spacing: tuple[float, float]
) -> tuple[Nodes, Array]:
    """Nodes in step with the DEM's that cover the region, and its heights on them."""
    if dem is not None:
        spacing = dem.nodes.spacing
    cells = (region.north - region.south) * (region.east - region.west) / math.prod(spacing)
    size = max(math.ceil(math.sqrt(cells / _MOST_CELLS)), 1)
    require_memory(
        60 * cells / size**2, "The terrain model", "Use a coarser --dem or a smaller --region."
    )
    row_step, column_step = size * spacing[0], size * spacing[1]
    values, north, west = np.empty((0, 0), np.float32), region.north, region.west
    if dem is not None:
        values = block_means(dem.values.astype(np.float32), size)
        north = dem.nodes.latitude[0] - (size - 1) / 2 * spacing[0]
        middle = float(dem.nodes.longitude.mean())
        turns = float(region.unwrap(middle)) - middle
        west = dem.nodes.longitude[0] + turns + (size - 1) / 2 * spacing[1]
    rows = np.arange(
        math.floor((north - region.north) / row_step),
        math.ceil((north - region.south) / row_step) + 1,
    )
    rows = rows[np.abs(north - rows * row_step) <= 90 + 1e-9]
    columns = np.arange(
        math.floor((region.west - west) / column_step),
        math.ceil((region.east - west) / column_step) + 1,
    )[: math.ceil(360 / column_step - 1e-6)]
    heights = np.full((rows.size, columns.size), np.nan, np.float32)
    source = columns % round(360 / column_step)
    on_rows, on_columns = (rows >= 0) & (rows < values.shape[0]), source < values.shape[1]
    heights[np.ix_(on_rows, on_columns)] = values[np.ix_(rows[on_rows], source[on_columns])]
    return Nodes(north - rows * row_step, west + columns * column_step), heights
