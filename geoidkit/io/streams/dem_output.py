"""A converted DEM as a GeoTIFF, written block by block, with the CRS of its new heights."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.conventions import Conventions
from ...runtime.errors import InputError, warn
from ...runtime.resources import thread_count
from ..provenance import SOFTWARE
from ..vertical import HeightReference, parsed_crs, reference_in, unit_name
from .dem_input import FORMAT_TAG, FORMAT_VERSION, VERTICAL_TAG, Dem, Window
from .output import require_room, staged_output

Block = tuple[Window, Array]

TILE = 512
_CACHE_BYTES = 1 << 26, 1 << 29  # GDAL's own default is a twentieth of the machine's memory
_NODATA = -32768.0
_OWN_TAGS = {*vars(Conventions()), "provenance", "TIFFTAG_MINSAMPLEVALUE", "TIFFTAG_MAXSAMPLEVALUE"}


def write_geotiff(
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
    cache = int(np.clip(2 * TILE * width * nodata.itemsize, *_CACHE_BYTES))
    with (
        rasterio.Env(GDAL_CACHEMAX=cache, GDAL_PAM_ENABLED="NO"),
        staged_output(destination, dem.files) as path,
    ):
        crs, stated = _geotiff_crs(wanted, destination.name)
        tile = min(TILE, 16 * -(-max(dem.shape) // 16))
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
