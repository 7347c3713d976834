"""The tiles of Copernicus GLO-90: their names, their layout, their checks and their cache.

A tile spans 1°. Its pixels are points, the first on its north-west corner, and it leaves the south
and east edges to its neighbours.
"""

import math
import re
import warnings
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...geodesy.arrays import Array
from ...runtime.errors import warn
from .cache import cache_folder, staged_in_cache
from .transfer import Content, Downloader, Remote, WrongContent

TITLE = "Copernicus DEM GLO-90"
CITATION = f"{TITLE}. European Space Agency, doi:10.5270/ESA-c5d3d65"
LICENCE = (
    "free under the Copernicus WorldDEM-90 licence, which asks for this notice: produced using "
    "Copernicus WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH 2014-2018 "
    "provided under COPERNICUS by the European Union and ESA; all rights reserved"
)
NOTE = "Heights are above the EGM2008 geoid, and include trees and buildings. The sea is 0."

ROWS = 1200
PUBLISHED_TILES = 26_475
_FEWEST_TILES = 26_000  # leaves the publisher room to withdraw a few
_BUCKET = "copernicus-dem-90m"
_COLUMNS_BELOW_LATITUDE = {50: 1200, 60: 800, 70: 600, 80: 400, 85: 240, 90: 120}
_OVERVIEWS = 1 + 1 / 4 + 1 / 16
_MOST_BYTES = 30e6
_HEIGHTS = (-1000.0, 9000.0)  # m; open pits go below the Dead Sea
_VOID = -32767
_NAME = re.compile(r"Copernicus_DSM_COG_30_([NS])(\d\d)_00_([EW])(\d{3})_00_DEM/?")


class Tile(NamedTuple):
    """By its south-west corner, with −180 ≤ `west` < 180."""

    south: int
    west: int

    @property
    def place(self) -> str:
        latitude = f"{'NS'[self.south < 0]}{abs(self.south):02d}"
        return f"{latitude}_00_{'EW'[self.west < 0]}{abs(self.west):03d}_00"

    @property
    def name(self) -> str:
        return f"Copernicus_DSM_COG_30_{self.place}_DEM"

    @property
    def columns(self) -> int:
        latitude = abs(self.south + 0.5)
        return next(count for limit, count in _COLUMNS_BELOW_LATITUDE.items() if latitude < limit)

    @property
    def most_bytes(self) -> float:
        """Without compression."""
        return 4 * ROWS * self.columns * _OVERVIEWS

    @property
    def path(self) -> Path:
        return tile_folder() / f"{self.name}.tif"

    def moved(self, north: int, east: int) -> "Tile":
        return Tile(self.south + north, (self.west + east + 180) % 360 - 180)


def tile_folder() -> Path:
    return cache_folder() / _BUCKET


def remote(path: str) -> Remote:
    return Remote(f"https://{_BUCKET}.s3.amazonaws.com/{path}", f"{_BUCKET}/{path}", _MOST_BYTES)


def land_tiles(downloader: Downloader) -> set[Tile]:
    """The tiles that exist; all others are sea."""
    return _cached(remote("tileList.txt"), tile_folder() / "tileList.txt", _read_list, downloader)


def heights_of(tile: Tile, downloader: Downloader) -> Array:
    """In metres, with rows from the north, and NaN in voids."""
    origin = remote(f"{tile.name}/{tile.name}.tif")
    return _cached(origin, tile.path, lambda path: _read_tile(path, tile), downloader)


def _cached(
    origin: Remote, path: Path, read: Callable[[Path], Content], downloader: Downloader
) -> Content:
    if path.is_file():
        try:
            return read(path)
        except WrongContent as error:
            warn(f"{path} is fetched again: {error}.")
    with staged_in_cache(path) as staged:
        return downloader.download(origin, staged, read)


def _read_list(path: Path) -> set[Tile]:
    """A list that lacks tiles would turn land into sea, so it must be the whole one."""
    tiles = set()
    for word in path.read_text(encoding="latin-1").split():
        if not (match := _NAME.fullmatch(word)):
            raise WrongContent(f"it holds {word[:50]!r}, which is not a tile's name")
        south, west = int(match[2]), int(match[4])
        tiles.add(Tile(-south if match[1] == "S" else south, -west if match[3] == "W" else west))
    if len(tiles) < _FEWEST_TILES:
        raise WrongContent(
            f"it lists {len(tiles):,} tiles of {PUBLISHED_TILES:,}, and the rest would pass for sea"
        )
    return tiles


def _read_tile(path: Path, tile: Tile) -> Array:
    """There is no list of checksums, so the tile must decode, and be what its name says."""
    import rasterio
    from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

    content = path.read_bytes()
    width, height = 1 / tile.columns, 1 / ROWS
    corner = (width, 0, tile.west - width / 2, 0, -height, tile.south + 1 + height / 2)
    try:
        # From memory and as GeoTIFF only, GDAL follows no reference to another file or host.
        with (
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            rasterio.Env(GTIFF_POINT_GEO_IGNORE="NO"),
            rasterio.MemoryFile(content or b"\0") as file,
            file.open(driver="GTiff") as raster,
        ):
            layout = (raster.count, raster.dtypes[0], *raster.shape)
            if layout != (1, "float32", ROWS, tile.columns):
                raise WrongContent(f"it is not one band of {ROWS} by {tile.columns} float32")
            slack = np.array([1e-8, 1e-8, 1e-5] * 2)  # a hundredth of a pixel
            if not (abs(np.subtract(raster.transform[:6], corner)) < slack).all():
                raise WrongContent("its pixels do not lie where its name says")
            _check_blocks(raster, content)
            heights: Array = raster.read(1)
            heights[(heights == _VOID) | (heights == (raster.nodata or _VOID))] = np.nan
    except (RasterioError, CRSError, UnicodeError, zlib.error):
        raise WrongContent("it is not a whole and sound GeoTIFF") from None
    if ((heights < _HEIGHTS[0]) | (heights > _HEIGHTS[1])).any():
        raise WrongContent("it holds heights that the Earth does not have")
    return heights


def _check_blocks(raster: Any, content: bytes) -> None:
    """Each DEFLATE block ends in an Adler-32. GDAL skips it, and so reads damage as heights."""
    for (row, column), _ in raster.block_windows(1):
        start, size = (
            int(raster.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", bidx=1) or 0)
            for item in ("OFFSET", "SIZE")
        )
        block = zlib.decompressobj()
        block.decompress(content[start : start + size], 4 * math.prod(raster.block_shapes[0]) + 1)
        if not block.eof:
            raise zlib.error("the block does not end")
