"""Converting a DEM on its own grid: into a GeoTIFF block by block, or into a grid in memory."""

from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.data import Grid
from ...geodesy.nodes import Nodes
from ...heights.lattice import at_every_cell
from ...heights.separation import Tally
from ...runtime.errors import InputError, warn
from ...runtime.progress import report_progress, stage
from ...runtime.resources import require_memory
from ..inputs.height_conversion import (
    HeightConversionOptions,
    Plan,
    plan_conversion,
    settled_reference,
)
from ..rasters import read_grid
from ..sources import PathLike
from ..vertical import METRE, HeightReference, in_unit
from .dem_input import Dem, Window, dem_of_grid, open_dem
from .dem_output import TILE, Block, write_geotiff
from .output import (
    FOOTPRINT_SAMPLES,
    Converted,
    WrittenFile,
    check_tally,
    footprint,
    in_turn,
    provenance_of,
)

_BLOCK_COLUMNS = 8 * TILE


def convert_dem(
    raster: Grid | PathLike, output: PathLike | None, options: HeightConversionOptions
) -> Converted:
    """A GeoTIFF is written here. For other formats, and for a grid, the result holds a grid."""
    options.refuse(("drop_outside",), "is for clouds; a DEM gets nodata outside the geoid")
    path = Path(output) if str(output).lower().endswith((".tif", ".tiff")) and output else None
    with open_dem(raster, options.input_band, bool(options.input_crs)) as dem:
        given = settled_reference(dem.stated, dem.name, options, is_cloud=False)
        is_streamed = path is not None and dem.nodes is None
        nodes = None if is_streamed else _nodes(dem, given)
        with stage(0.0, 0.2, "Preparing the geoid"):
            rows, columns = np.meshgrid(*((size - 1) * FOOTPRINT_SAMPLES for size in dem.shape))
            region = footprint(given, *dem.coordinates(rows, columns), dem.name)
            plan = plan_conversion(given, region, dem.name, options, _in_degrees(dem, given))
        if nodes is not None:  # a grid is in metres
            vertical = plan.wanted.vertical and in_unit(plan.wanted.vertical, METRE)
            plan = replace(plan, wanted=replace(plan.wanted, vertical=vertical, unit_stated=METRE))
        run, provenance = _Run(dem, plan), provenance_of(options, plan.wanted)
        with stage(0.2, 1.0, "Converting"), closing(run.blocks()) as blocks:
            if nodes is not None:
                grid = _collected(blocks, nodes, plan.wanted, provenance)
                if path is None or dem.transform is None:
                    return Converted(grid, run.tally, plan.wanted, None)
                whole = (slice(0, dem.shape[0]), slice(0, dem.shape[1]))
                copy = [(whole, grid.values.copy())]
                stated = write_geotiff(
                    dem_of_grid(grid, dem.name), copy, plan.wanted, provenance, path
                )
                return Converted(grid, run.tally, stated, path)
            assert path is not None
            stated = write_geotiff(dem, blocks, plan.wanted, provenance, path)
    return Converted(WrittenFile("grid", path, stated.unit.symbol), run.tally, stated, path)


class _Run:
    """The converted blocks, in the output's unit and with NaN for no data, and their tally."""

    def __init__(self, dem: Dem, plan: Plan) -> None:
        self._dem, self._plan, self.tally = dem, plan, Tally()

    def blocks(self) -> Generator[Block, None, None]:
        """It raises before its end if nothing was converted, so that no output appears."""
        dem, (height, width) = self._dem, self._dem.shape
        windows = (
            (slice(top, min(top + TILE, height)), slice(left, min(left + _BLOCK_COLUMNS, width)))
            for top in range(0, height, TILE)
            for left in range(0, width, _BLOCK_COLUMNS)
        )
        voids, marker = 0, np.nan
        parts = ((window, *dem.read(window)) for window in windows)
        for block, tally, undeclared in in_turn(self._convert, parts):
            self.tally += tally
            voids, marker = voids + undeclared.size, undeclared[0] if undeclared.size else marker
            yield block
            report_progress(self.tally.read / (height * width))
        check_tally(self.tally, self._plan, dem.name, "cells")
        if voids:
            warn(
                f"{dem.name}: {voids:,} cells hold {marker:.7g} or the like, which the file does "
                "not declare as nodata. They are taken as voids."
            )
        if outside := self.tally.outside:
            warn(
                f"{dem.name}: {outside:,} of {outside + self.tally.converted:,} heights lie "
                f"outside {self._plan.geoid_name} or beside its nodata. They become nodata."
            )

    def _convert(self, part: tuple[Window, Array, Array | None]) -> tuple[Block, Tally, Array]:
        (window, stored, valid), dem, plan = part, self._dem, self._plan
        converted, tally, voids = np.empty(stored.shape, dem.dtype), Tally(), []
        for left in range(0, stored.shape[1], TILE):
            tile = np.s_[:, left : left + TILE]
            mask = None if valid is None else valid[tile]
            heights, undeclared = dem.metres(stored[tile], mask, plan.given.unit.factor)
            voids.append(undeclared)
            locate = partial(self._locate, window[0].start, window[1].start + left)
            if np.isnan(heights[0, 0]) and np.isnan(heights).all():
                changes = heights
            elif dem.transform is None:
                places = at_every_cell(locate, (heights.shape[0], heights.shape[1]))
                changes = plan.separation.at_points(*places, heights)
            else:
                changes = plan.separation.at_cells(locate, heights)
            tally += Tally.of(heights, changes)
            if (unit := plan.wanted.unit.factor) == 1:
                np.add(heights, changes, out=converted[tile])
            else:
                converted[tile] = (heights + changes) / unit
        return (window, converted), tally, np.concatenate(voids)

    def _locate(self, top: int, left: int, rows: Array, columns: Array) -> tuple[Array, Array]:
        return self._plan.given.degrees(*self._dem.coordinates(top + rows, left + columns))


def _axes(dem: Dem) -> tuple[Array, Array]:
    """y of the rows and x of the columns, in the stored order."""
    if dem.nodes is not None:
        return dem.nodes.y, dem.nodes.x
    rows, columns = (np.arange(size, dtype=float) for size in dem.shape)
    return dem.coordinates(rows, 0 * rows)[1], dem.coordinates(0 * columns, columns)[0]


def _is_rotated(dem: Dem) -> bool:
    t = dem.transform
    return t is not None and bool(abs(t.b) + abs(t.d) > 1e-9 * abs(t.a))


def _in_degrees(dem: Dem, given: HeightReference) -> Nodes | None:
    """The cells, if their coordinates are WGS84 latitude and longitude as they stand."""
    y, x = _axes(dem)
    if _is_rotated(dem) or np.abs(y).max() > 90 or np.ptp(x) > 360:
        return None
    some = np.meshgrid(x[:: x.size // 50 + 1], y[:: y.size // 50 + 1])
    is_same = np.allclose(given.degrees(*some), some[::-1], rtol=0, atol=1e-12)
    return Nodes(np.sort(y)[::-1], np.sort(x)) if is_same else None


def _nodes(dem: Dem, given: HeightReference) -> Nodes:
    if _is_rotated(dem):
        raise InputError(f"{dem.name} is rotated, which only a GeoTIFF can keep. Write a .tif.")
    require_memory(
        24.0 * dem.shape[0] * dem.shape[1],
        f"Holding the {dem.shape[0]:,} by {dem.shape[1]:,} cells of {dem.name}",
        "Convert a GeoTIFF to a .tif, which is done block by block.",
    )
    crs = given.horizontal.to_string()
    return Nodes(*_axes(dem), None if crs == "EPSG:4326" else crs)


def _collected(
    blocks: Iterable[Block], nodes: Nodes, wanted: HeightReference, provenance: dict[str, Any]
) -> Grid:
    values = np.empty(nodes.shape)
    for window, block in blocks:
        values[window] = block
    grid = Grid(nodes, {"elevation": values}, wanted.conventions, provenance=provenance)
    grid = read_grid(grid, keep_crs=True)  # north up, as every grid is
    if grid.nodes.crs is None:
        grid = replace(
            grid, provenance={**provenance, "geographic_crs": wanted.horizontal.to_string()}
        )
    return grid
