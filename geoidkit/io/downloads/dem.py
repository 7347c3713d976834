"""A region's DEM, averaged by area from Copernicus tiles, one tile at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ...geodesy.arrays import Array
from ...geodesy.conventions import Conventions
from ...geodesy.data import Grid
from ...geodesy.nodes import Nodes
from ...geodesy.region import Region, parse_spacing
from ...runtime.errors import InputError, warn
from ...runtime.progress import stage
from ...runtime.resources import require_memory
from . import copernicus
from .cache import require_disk
from .copernicus import ROWS, Tile
from .transfer import Downloader

_SLIVER = 1e-9  # degrees; a smaller overlap is rounding
_BYTES_PER_NODE = 32  # with the statistics and the writer's copies
_ABOVE_SEA = 5.0  # m
_COAST_SHARE = 0.1  # of a tile's edge; an islet may just touch it


@dataclass(frozen=True)
class FetchedDem:
    grid: Grid
    land_tiles: int
    sea_tiles: int
    tiles_fetched: int


def fetch_dem(
    region: Region | str | Sequence[float],
    spacing: str | float,
    most_gigabytes: float,
    downloader: Downloader,
) -> FetchedDem:
    """Each node has the mean height of the cell about it, so cells reach past the region."""
    if (step := parse_spacing(spacing)) < 0.999 / ROWS:
        raise InputError(f"--spacing {spacing} is finer than {copernicus.TITLE}. Give 3s or more.")
    nodes = Nodes.covering(region, spacing)
    require_memory(
        _BYTES_PER_NODE * nodes.y.size * nodes.x.size,
        f"A DEM of {nodes.y.size:,} by {nodes.x.size:,} nodes",
        "Use a coarser --spacing or a smaller --region.",
    )
    # Rows are counted southward, so that both axes rise.
    rows, columns = _cell_edges(-nodes.y, step).clip(-90, 90), _cell_edges(nodes.x, step)
    with stage(0.0, 0.02, "Fetching the list of tiles"):
        listed = copernicus.land_tiles(downloader)
    touched = _tiles_under(rows, columns)
    land = [(tile, west) for tile, west in touched if tile in listed]
    sea = {tile for tile, _ in touched} - listed
    missing = {tile for tile, _ in land if not tile.path.is_file()}
    _require_room(missing, most_gigabytes, nodes.region)
    if sea and len(listed) < copernicus.PUBLISHED_TILES:
        warn(
            f"The list of tiles has {len(listed):,} of the {copernicus.PUBLISHED_TILES:,} known, "
            f"so land may pass for sea. Delete it from {copernicus.tile_folder()} to renew it."
        )

    mean, void = np.zeros(nodes.shape), np.zeros(nodes.shape, np.float32)
    inland: set[Tile] = set()
    for index, (tile, west) in enumerate(land):
        start, end = (0.02 + 0.98 * done / len(land) for done in (index, index + 1))
        with stage(start, end, f"Tile {index + 1} of {len(land)}"):
            heights = copernicus.heights_of(tile, downloader)
        inland |= sea & _adjoining_land(tile, heights)
        pixel_rows, pixel_columns = _pixel_edges(tile, west)
        # Between parallels, area goes with the sine of the latitude.
        down, by_row = _shares(np.sin(np.radians(rows)), np.sin(np.radians(pixel_rows)))
        across, by_column = _shares(columns, pixel_columns)
        if (is_void := np.isnan(heights)).any():
            void[down, across] += by_row @ is_void.astype(float) @ by_column.T
        mean[down, across] += by_row @ np.nan_to_num(heights) @ by_column.T
    _leave_out_voids(mean, void)
    if inland:
        warn(
            f"{len(inland)} of the squares without a tile, such as {min(inland).place}, are set to "
            "0 as sea, but the tiles beside them do not end at sea level. Check the DEM there."
        )
    if not land:
        warn(f"{nodes.region} is all sea, so every height is 0. The order of --region is W/E/S/N.")
    credit = {"citation": copernicus.CITATION, "licence": copernicus.LICENCE}
    grid = Grid(
        nodes,
        {"elevation": mean},
        Conventions(height_kind="orthometric"),
        provenance={**credit, "note": copernicus.NOTE},
    )
    return FetchedDem(grid, len({tile for tile, _ in land}), len(sea), len(missing))


def _cell_edges(axis: Array, step: float) -> Array:
    half = (axis[1] - axis[0] if axis.size > 1 else step) / 2
    return np.linspace(axis[0] - half, axis[-1] + half, axis.size + 1)


def _pixel_edges(tile: Tile, west: int) -> tuple[Array, Array]:
    """Half a pixel north and west of the points. The outermost rows end at the poles."""
    rows = (np.arange(ROWS + 1) - 0.5) / ROWS - (tile.south + 1)
    if tile.south == -90:
        rows[-1] = 90
    return rows.clip(-90, 90), west + (np.arange(tile.columns + 1) - 0.5) / tile.columns


def _tiles_under(rows: Array, columns: Array) -> list[tuple[Tile, int]]:
    """Each with its west edge in the region's own longitudes, which may pass 180°."""

    def degrees(edges: Array, pixels: int) -> range:
        first, last = edges[[0, -1]] + 0.5 / pixels
        return range(math.floor(first + _SLIVER), math.ceil(last - _SLIVER))

    bands = sorted({Tile(max(-row - 1, -90), 0) for row in degrees(rows, ROWS)})
    return [(b.moved(0, west), west) for b in bands for west in degrees(columns, b.columns)]


def _shares(cells: Array, pixels: Array) -> tuple[slice, "scipy.sparse.csr_array"]:
    """From rising edges: the cells that the pixels reach, and each pixel's share of each."""
    cuts = np.union1d(cells, pixels)
    cuts = cuts[(cuts >= max(cells[0], pixels[0])) & (cuts <= min(cells[-1], pixels[-1]))]
    cell, pixel = (np.searchsorted(edges, cuts[:-1], "right") - 1 for edges in (cells, pixels))
    first, end = (cell[0], cell[-1] + 1) if cell.size else (0, 0)
    shares = np.diff(cuts) / np.diff(cells)[cell]
    shape = (end - first, pixels.size - 1)
    return slice(first, end), scipy.sparse.csr_array((shares, (cell - first, pixel)), shape)


def _require_room(tiles: set[Tile], most_gigabytes: float, region: Region) -> None:
    size = sum(tile.most_bytes for tile in tiles)
    if size > most_gigabytes * 1e9:
        raise InputError(
            f"--region {region} needs {len(tiles):,} more tiles, of up to {size / 1e9:,.2f} GB. "
            f"Use a smaller region, or allow that with --max-download {math.ceil(size / 1e9)}."
        )
    require_disk(size, f"Fetching {len(tiles):,} tiles")


def _adjoining_land(tile: Tile, heights: Array) -> set[Tile]:
    """The neighbours that cannot be open sea, since this tile meets them off sea level."""
    edges = {
        (1, 0): heights[0],
        (-1, 0): heights[-1],
        (0, -1): heights[:, 0],
        (0, 1): heights[:, -1],
    }
    return {
        tile.moved(*way)
        for way, edge in edges.items()
        if np.mean(abs(edge) > _ABOVE_SEA) > _COAST_SHARE
    }


def _leave_out_voids(mean: Array, void: Array) -> None:
    """`void` is the share of each cell that has no heights."""
    if not void.any():
        return
    empty = void > 0.5
    mean[empty] = np.nan
    np.divide(mean, 1 - void, out=mean, where=~empty)
    warn(
        f"The tiles have voids, which the means leave out. {empty.sum():,} nodes whose cells are "
        "mostly void are no data."
    )
