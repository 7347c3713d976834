"""Converting a DEM on its own grid: into a GeoTIFF block by block, or into a grid in memory."""

import json
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.conventions import Conventions
from ...geodesy.data import Grid
from ...geodesy.nodes import Nodes
from ...heights.lattice import at_every_cell
from ...heights.separation import Tally
from ...runtime.errors import InputError, warn
from ...runtime.progress import report_progress, stage
from ...runtime.resources import require_memory, thread_count
from ..inputs.conversion import ConversionOptions, Plan, plan_conversion, settled_reference
from ..rasters import read_grid
from ..sources import PathLike
from ..vertical import METRE, HeightReference, in_unit, parsed_crs, reference_in, unit_name
from .dem_input import FORMAT_TAG, FORMAT_VERSION, VERTICAL_TAG, Dem, Window, dem_of_grid, open_dem
from .output import (
    FOOTPRINT_SAMPLES,
    SOFTWARE,
    Converted,
    WrittenFile,
    check_tally,
    footprint,
    in_turn,
    provenance_of,
    require_room,
    staged_output,
)

Block = tuple[Window, Array]

_TILE = 512
_BLOCK_COLUMNS = 8 * _TILE
_CACHE_BYTES = 1 << 26, 1 << 29  # GDAL's own default is a twentieth of the machine's memory
_NODATA = -32768.0
_OWN_TAGS = {*vars(Conventions()), "provenance", "TIFFTAG_MINSAMPLEVALUE", "TIFFTAG_MAXSAMPLEVALUE"}


def convert_dem(
    raster: Grid | PathLike, output: PathLike | None, options: ConversionOptions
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
            plan = plan_conversion(given, region, dem.name, options)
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
                stated = _write(dem_of_grid(grid, dem.name), copy, plan.wanted, provenance, path)
                return Converted(grid, run.tally, stated, path)
            assert path is not None
            stated = _write(dem, blocks, plan.wanted, provenance, path)
    return Converted(WrittenFile("grid", path, stated.unit.symbol), run.tally, stated, path)


class _Run:
    """The converted blocks, in the output's unit and with NaN for no data, and their tally."""

    def __init__(self, dem: Dem, plan: Plan) -> None:
        self._dem, self._plan, self.tally = dem, plan, Tally()

    def blocks(self) -> Generator[Block, None, None]:
        """It raises before its end if nothing was converted, so that no output appears."""
        dem, (height, width) = self._dem, self._dem.shape
        windows = (
            (slice(top, min(top + _TILE, height)), slice(left, min(left + _BLOCK_COLUMNS, width)))
            for top in range(0, height, _TILE)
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
        for left in range(0, stored.shape[1], _TILE):
            tile = np.s_[:, left : left + _TILE]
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


def _nodes(dem: Dem, given: HeightReference) -> Nodes:
    if dem.transform and abs(dem.transform.b) + abs(dem.transform.d) > 1e-9 * abs(dem.transform.a):
        raise InputError(f"{dem.name} is rotated, which only a GeoTIFF can keep. Write a .tif.")
    require_memory(
        24.0 * dem.shape[0] * dem.shape[1],
        f"Holding the {dem.shape[0]:,} by {dem.shape[1]:,} cells of {dem.name}",
        "Convert a GeoTIFF to a .tif, which is done block by block.",
    )
    rows, columns = (np.arange(size, dtype=float) for size in dem.shape)
    x, y = dem.coordinates(0 * columns, columns)[0], dem.coordinates(rows, 0 * rows)[1]
    if dem.nodes is not None:
        x, y = dem.nodes.x, dem.nodes.y
    crs = given.horizontal.to_string()
    return Nodes(y, x, None if crs == "EPSG:4326" else crs)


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


def _write(
    dem: Dem,
    blocks: Iterable[Block],
    wanted: HeightReference,
    provenance: dict[str, Any],
    destination: Path,
) -> HeightReference:
    """Write the GeoTIFF, and return what it states."""
    import rasterio

    height, width = dem.shape
    limit = float(np.finfo(dem.dtype).max)
    nodata = dem.dtype(_NODATA if dem.nodata is None else np.clip(dem.nodata, -limit, limit))
    # Rows of tiles, or whole strips, must stay cached until the next block has used them.
    cache = int(np.clip(2 * _TILE * width * nodata.itemsize, *_CACHE_BYTES))
    with (
        rasterio.Env(GDAL_CACHEMAX=cache, GDAL_PAM_ENABLED="NO"),
        staged_output(destination, dem.files) as path,
    ):
        crs, stated = _geotiff_crs(wanted, destination.name)
        tile = min(_TILE, 16 * -(-max(dem.shape) // 16))
        profile = {"driver": "GTiff", "height": height, "width": width, "count": 1, "crs": crs}
        profile |= {"dtype": nodata.dtype, "nodata": float(nodata), "transform": dem.transform}
        profile |= {"tiled": True, "blockxsize": tile, "blockysize": tile, "bigtiff": "if_safer"}
        if dem.compression == "deflate":
            profile |= {"compress": "deflate", "predictor": 3, "zlevel": 1}
            profile |= {"num_threads": thread_count()}
        with _naming_full_disk(path):
            raster = rasterio.open(path, "w", **profile)
        with raster:
            _describe(raster, dem, wanted, provenance)
            for window, values in blocks:
                span = tuple((part.start, part.stop) for part in window)
                with _naming_full_disk(path):
                    raster.write(_filled(values, nodata)[None], [1], window=span)
        with _naming_full_disk(path):
            _require_whole(path)
    return stated


@contextmanager
def _naming_full_disk(path: Path) -> Iterator[None]:
    from rasterio._err import CPLE_BaseError
    from rasterio.errors import RasterioError

    try:
        yield
    except (RasterioError, CPLE_BaseError) as error:
        require_room(path)
        raise OSError(str(error.__cause__ or error)) from None


def _require_whole(path: Path) -> None:
    """GDAL reports a failure while it flushes or closes a file only in its log."""
    import rasterio
    from rasterio.errors import RasterioIOError

    size = path.stat().st_size
    with rasterio.open(path, driver="GTiff") as raster:
        for (row, column), _ in raster.block_windows(1):
            start, length = (
                int(raster.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", 1) or 0)
                for item in ("OFFSET", "SIZE")
            )
            if not (start and length and start + length <= size):
                raise RasterioIOError("a block is missing")


def _filled(values: Array, nodata: Any) -> Array:
    """With nodata in the voids. A height that would pass for it moves by 0.1 mm or so."""
    if np.isfinite(nodata):
        step = max(1e-4, 1e-6 * abs(float(nodata)))  # GDAL's comparison allows a few last bits
        if (
            np.fmin.reduce(values, axis=None) - step
            < nodata
            < np.fmax.reduce(values, axis=None) + step
        ):
            values[np.abs(values - nodata) < step] = nodata + step
    if np.isnan(values.min()):
        values[np.isnan(values)] = nodata
    return values


def _describe(raster: Any, dem: Dem, wanted: HeightReference, provenance: dict[str, Any]) -> None:
    kept = {
        key: text
        for key, text in dem.tags.items()
        if key not in _OWN_TAGS and not VERTICAL_TAG.search(key) and key not in ("bidx", "ns")
    }
    own = {FORMAT_TAG: str(FORMAT_VERSION), "TIFFTAG_SOFTWARE": SOFTWARE}
    own |= {**wanted.conventions.to_tags(), "provenance": json.dumps(provenance)}
    raster.update_tags(**kept | {k: x.encode(errors="replace").decode() for k, x in own.items()})
    raster.update_tags(1, quantity="elevation")
    raster.set_band_description(1, f"{wanted.conventions.height_kind} height")
    raster.set_band_unit(1, unit_name(wanted.unit))


def _geotiff_crs(wanted: HeightReference, name: str) -> tuple[Any, HeightReference]:
    """The fullest CRS that comes back from a GeoTIFF's keys as it went in, and what it states.

    GDAL would write a vertical CRS without a code in metres, whatever its unit.
    """
    from rasterio.crs import CRS

    vertical, flat = wanted.vertical, CRS.from_wkt(wanted.horizontal.to_wkt())
    if vertical is not None and (wkt := wanted.compound_wkt()):
        if not vertical.is_vertical:  # GDAL reads a geographic 3-D code in this place
            wkt = (
                wkt[:-2].replace('",2002]', '",2005]')
                + f',AUTHORITY["EPSG","{vertical.to_epsg()}"]]]'
            )
        is_plain = wanted.horizontal.is_geographic and not vertical.is_vertical
        full = CRS.from_wkt(vertical.to_wkt() if is_plain else wkt)
        back = _through_geotiff(full)
        is_same_kind = back.vertical and back.vertical.is_vertical == vertical.is_vertical
        if is_same_kind and back.unit == wanted.unit:
            return full, wanted
    if _through_geotiff(flat).horizontal is None:
        raise InputError(
            f"{name}: a GeoTIFF cannot hold the CRS {wanted.horizontal.name}. Write a .nc."
        )
    if vertical is not None:
        warn(
            f"{name}: a GeoTIFF's CRS cannot hold {wanted.vertical_name} in {wanted.unit.title}, "
            "so only its tags and the band's unit say what the heights are."
        )
    return flat, replace(wanted, vertical=None)


def _through_geotiff(crs: Any) -> HeightReference:
    from rasterio import Affine
    from rasterio.io import MemoryFile

    profile = {"height": 1, "width": 1, "count": 1, "dtype": "uint8", "transform": Affine.scale(2)}
    with MemoryFile() as file:
        file.open(driver="GTiff", crs=crs, **profile).close()
        with file.open() as raster:
            wkt = raster.crs and raster.crs.to_wkt(version="WKT2_2019")
    return reference_in(parsed_crs(wkt, "") if wkt else None, "")
