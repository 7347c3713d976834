"""Reading GeoTIFF, and the other local rasters that GDAL knows."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from geoidkit import Array, Grid, InputError, Nodes, Reader, Source, warn

from ._crs import ellipsoid_of
from ._gdal import SELF_CONTAINED, TIFF_SIGNATURES, is_mosaic, opened, require_local_mosaic
from ._metadata import VERSION_TAG, described_by, distinct, quantity_meant
from ._reading import gather, mask_undeclared, require_room, wanted_bands, wanted_window
from ._text import is_table
from ._writing import GEOIDS

_MOST_BANDS = 500
_TEXT_RASTER = re.compile(rb"\s*(ncols\s+\d|nrows\s+\d|north:|DSAA\s)", re.IGNORECASE)
_TEXT_RASTER_SUFFIXES = (".dem", ".gxf", ".zmap")


class GeoTiffReader(Reader):
    name = "geotiff"
    description = "GeoTIFF, in any CRS and orientation"
    kind = "grid"

    def recognizes(self, source: Source) -> bool:
        return source.head.startswith(TIFF_SIGNATURES)

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        # Our files say everything themselves; an .aux.xml beside one may describe an earlier file.
        with opened(source, ["GTiff"], sidecars=False) as raster:
            if VERSION_TAG in raster.tags():
                return _grid(source.name, raster, options)
        with opened(source, ["GTiff"]) as raster:
            return _grid(source.name, raster, options)


class GdalReader(Reader):
    name = "gdal"
    description = "Other local rasters through GDAL: Esri, Surfer, SRTM, ENVI, BYN, VRT mosaics"
    kind = "grid"
    fallback = True

    def recognizes(self, source: Source) -> bool:
        if is_mosaic(source.head) or _TEXT_RASTER.match(source.head):
            return True
        if is_table(source) and source.suffix not in _TEXT_RASTER_SUFFIXES:
            return False
        try:
            with opened(source, SELF_CONTAINED) as raster:
                return bool(raster.count)
        except InputError:
            return False

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        if mosaic := is_mosaic(source.head):
            require_local_mosaic(source)
        with opened(source, ["VRT"] if mosaic else SELF_CONTAINED) as raster:
            return _grid(source.name, raster, options)


def _nodes(name: str, raster: Any) -> Nodes:
    """Cell centres: GDAL gives the corner of the first cell for point and area rasters alike."""
    transform = raster.transform
    if transform.is_identity and not raster.crs:
        raise InputError(f"{name} does not say where it lies. Georeference it, in QGIS for one.")
    if abs(transform.b) + abs(transform.d) > 1e-9 * abs(transform.a):
        raise InputError(f"{name} is rotated. Resample it to north up with gdalwarp.")
    require_room(name, raster.height + raster.width, 2)
    nodes = Nodes(
        transform.f + transform.e * (np.arange(raster.height) + 0.5),
        transform.c + transform.a * (np.arange(raster.width) + 0.5),
    )
    if raster.crs:
        code = raster.crs.to_epsg(confidence_threshold=100)
        return replace(nodes, crs=f"EPSG:{code}" if code else raster.crs.to_wkt())
    if np.abs(nodes.y).max() < 91:
        warn(f"{name} has no CRS. Its coordinates are taken as longitude and latitude in degrees.")
    return nodes


def _band_name(raster: Any, number: int) -> str:
    description = raster.descriptions[number - 1]
    own = raster.tags(number).get("quantity")
    return own or quantity_meant(description) or description or "value"


def _grid(name: str, raster: Any, options: Mapping[str, Any]) -> Grid:
    tags = raster.tags()
    conventions, provenance = described_by(name, tags)
    if raster.count > _MOST_BANDS:
        raise InputError(
            f"{name} has {raster.count:,} bands, and up to {_MOST_BANDS} are read. Extract one "
            "with gdal_translate -b."
        )
    if not raster.count or "complex" in raster.dtypes[0] or raster.colorinterp[0].name == "red":
        raise InputError(f"{name} is a picture, not a grid of values. Export the raw data.")
    names = distinct(_band_name(raster, number) for number in raster.indexes)
    if names == ["value"] and tags.get("TYPE") == "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL":
        names = ["geoid"]
    stored, ours = _nodes(name, raster), VERSION_TAG in tags
    # A CRS says where values lie. Only for a geoid does it also say what they are measured from.
    if names[0] in GEOIDS and stored.crs and not (conventions.ellipsoid or ours):
        conventions = replace(conventions, ellipsoid=ellipsoid_of(stored.crs))
    numbers = {band: names.index(band) + 1 for band in wanted_bands(names, options)}
    rows, columns, nodes = wanted_window(name, stored, len(numbers), options, exact=ours)
    bands = {band: _values(name, raster, n, rows, columns) for band, n in numbers.items()}
    units = {band: raster.units[n - 1] or "" for band, n in numbers.items()}
    return Grid(nodes, bands, conventions, units=units, provenance=provenance)


def _values(name: str, raster: Any, number: int, rows: Array, columns: Array) -> Array:
    nodata = raster.nodatavals[number - 1]
    has_mask = "per_dataset" in (flag.name for flag in raster.mask_flag_enums[number - 1])

    def fetch(down: slice, across: slice) -> Array:
        window = (down.start, down.stop), (across.start, across.stop)
        stored = raster.read(number, window=window)
        with np.errstate(over="ignore", invalid="ignore"):
            values = stored.astype(float, copy=False)
            if nodata is not None:
                values[stored == nodata] = np.nan
        if has_mask:
            values[raster.read_masks(number, window=window) == 0] = np.nan
        return values

    values = gather(fetch, rows, columns)
    if VERSION_TAG not in raster.tags():
        mask_undeclared(name, values, declared=nodata is not None)
    scale, offset = raster.scales[number - 1], raster.offsets[number - 1]
    if (scale, offset) != (1, 0):
        values *= scale
        values += offset
    return values
