"""Heights everywhere in an area, from a DEM and from the stations where it has none."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.data import Grid
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..geodesy.nodes import Nodes
from ..geodesy.region import Region
from ..geodesy.sampling import sample_grid
from ..numerics.lattices import (
    CosineSeries,
    block_means,
    cell_means,
    cell_numbers,
    cell_sides,
    harmonic_fill,
    raised_cosine,
)
from ..runtime.resources import require_memory
from .terrain import Terrain

TERRAIN_MARGIN = 0.5  # degrees round the data and the results in which the terrain is used

SEA_WATER_DENSITY = 1030.0  # kg/m³
_MOST_CELLS = 25e6
_FADING_WIDTH = 30e3  # m


@dataclass(frozen=True, eq=False)
class Topography:
    """Heights above sea level without gaps, of which `known` ones were not filled in.

    Negative heights are depths of the sea, except where stations show that the land is `dry`.
    `roughness` is the variance, in m², of the DEM's finest detail.
    """

    nodes: Nodes
    heights: Array
    known: Array
    dry: Array
    roughness: Grid | None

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
        known = np.isfinite(heights)
        roughness = None if dem is None else Grid(nodes, {"roughness": _roughness(heights)})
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
        return cls(nodes, harmonic_fill(heights), known, dry, roughness)

    def surface_at(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        """The height of the land or the sea's surface, and where it is land."""
        latitude = np.clip(latitude, self.nodes.latitude[-1], self.nodes.latitude[0])
        grid = Grid(self.nodes, {"elevation": self.heights})
        height = np.nan_to_num(sample_grid(grid, latitude, longitude, method="cubic"))
        land = (height > 0) | self.dry.flat[cell_numbers(self.nodes, latitude, longitude)]
        return height * land, land

    def knows(self, latitude: Array, longitude: Array) -> Array:
        return np.asarray(self.known.flat[cell_numbers(self.nodes, latitude, longitude)])

    def unresolved_plate(self, latitude: Array, longitude: Array) -> Array:
        """The terrain correction of the relief within the DEM's cells, as metres of a plate.

        Land is nearly self-similar, so each octave of wavelength adds about as much as the one
        above it, and a DEM of a few kilometres misses half of the correction. The power law was
        fitted to DEMs of 2 to 7 km, against corrections from finer ones.
        """
        if self.roughness is None:
            return np.zeros(latitude.shape)
        return 0.04 * np.nan_to_num(sample_grid(self.roughness, latitude, longitude)) ** 0.8

    def terrain(self, degree: int, density: float, highest: float) -> Terrain:
        """The masses, with a reference surface that holds the wavelengths up to `degree`.

        The sea is condensed to rock. Where heights end, the terrain fades into that surface.
        """
        sea = (self.heights < 0) & ~self.dry
        rock = np.where(sea, self.heights * (1 - SEA_WATER_DENSITY / density), self.heights)
        series = CosineSeries(self.nodes, rock)
        smooth = series.filtered(
            raised_cosine((1.2 - series.wavenumber * MEAN_RADIUS / degree) / 0.4)
        )
        share = self.known.astype(np.float32)
        for _ in range(2):
            share = scipy.ndimage.uniform_filter(share, _cells_across(self.nodes, _FADING_WIDTH))
        share = np.maximum(raised_cosine(3 * share), self.known)
        return Terrain(self.nodes, smooth + share * (rock - smooth), smooth, density, highest)


def _roughness(heights: Array) -> Array:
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
