"""A DEM that is read block by block: from GDAL as it is stored, or from a grid in memory."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.conventions import Conventions
from ...geodesy.data import Grid
from ...geodesy.nodes import Nodes
from ...geodesy.quantities import (
    GEOIDS,
    implausible,
    is_nodata_marker,
    quantity_named,
    unit_named,
)
from ...runtime.errors import InputError, warn
from ..inputs.options import name_of
from ..rasters import raster_source, read_grid
from ..reading import reader_for
from ..sources import PathLike
from ..tables.names import parse_name
from ..vertical import HeightReference, parsed_crs, reference_in, with_vertical

Window = tuple[slice, slice]

FORMAT_TAG, FORMAT_VERSION = "geoidkit_format", 1  # as in every GeoTIFF that geoidkit writes
VERTICAL_TAG = re.compile(
    r"vert\w*?_?(datum|cr?s|ref)|height_?(kind|type|datum|ref)", re.IGNORECASE
)
_HEIGHTS = ("elevation", "ssh", "mean-sea-surface")
_VERTICAL_CRS_OF_FORMAT = {"SRTMHGT": "EPSG:5773"}
_ABSURD = 1e19
_SMALLEST_MARKER = 9000


@dataclass(frozen=True, eq=False)
class Dem:
    """`read` gives the stored numbers and, if there is one, the mask of those that are valid.

    `transform` is GDAL's, or None for `nodes` that are not evenly spaced.
    """

    name: str
    shape: tuple[int, int]
    transform: Any
    stated: HeightReference
    read: Callable[[Window], tuple[Array, Array | None]]
    dtype: type[np.floating[Any]]
    nodes: Nodes | None = None
    nodata: float | None = None
    scale: float = 1.0
    offset: float = 0.0
    tags: Mapping[str, str] = field(default_factory=dict)
    compression: str = "deflate"
    files: tuple[Path, ...] = ()

    def coordinates(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """x and y of cells' centres. GDAL's origin is a corner, for pixel-is-point too."""
        if self.nodes is not None and self.transform is None:
            return self.nodes.x[columns.astype(int)], self.nodes.y[rows.astype(int)]
        t, across, down = self.transform, columns + 0.5, rows + 0.5
        return t.c + t.a * across + t.b * down, t.f + t.d * across + t.e * down

    def metres(self, stored: Array, valid: Array | None, unit: float) -> tuple[Array, Array]:
        """The heights with NaN in the voids, and the values of the voids that were undeclared."""
        with np.errstate(over="ignore", invalid="ignore"):
            heights = stored.astype(self.dtype)
            if self.nodata is not None:
                heights[stored == self.nodata] = np.nan
        if valid is not None:
            heights[valid == 0] = np.nan
        low, high = np.fmin.reduce(heights, axis=None), np.fmax.reduce(heights, axis=None)
        voids = np.empty(0)
        if max(-low, high) > _SMALLEST_MARKER:
            found = self._undeclared(heights, unit)
            voids, heights[found] = heights[found], np.nan
        if (self.scale * unit, self.offset) != (1, 0):
            heights = heights.astype(float) * (self.scale * unit) + self.offset * unit
        return heights, voids

    def _undeclared(self, stored: Array, unit: float) -> Array:
        """A marker that could be a height, as 9999 feet, is a void if few values lie near it."""
        size = np.abs(stored)
        found, large = size > _ABSURD, stored[size > _SMALLEST_MARKER].astype(float)
        for marker in np.unique(large[is_nodata_marker(large)]):
            near = large[np.abs(large - marker) < 0.02 * abs(marker)]
            if implausible((marker * self.scale + self.offset) * unit, "elevation") or (
                2 * np.count_nonzero(near == marker) > near.size
                and (self.nodata is None or f"{abs(marker):f}".startswith("9999"))
            ):
                found |= stored == marker
        return found


@contextmanager
def open_dem(raster: Grid | PathLike, band: str | None, has_crs_option: bool) -> Iterator[Dem]:
    if isinstance(raster, Grid):
        yield dem_of_grid(raster, name_of(raster), band)
        return
    with raster_source(raster) as source:
        reader = reader_for(source, "grid")
        if reader is not None and hasattr(reader, "dataset"):
            with reader.dataset(source) as dataset:
                yield _of_dataset(dataset, source.name, band, has_crs_option)
        else:
            yield dem_of_grid(read_grid(source, keep_crs=True), source.name, band)


def dem_of_grid(grid: Grid, name: str, band: str | None = None) -> Dem:
    from rasterio import Affine

    label = list(grid.bands)[_band_index(list(grid.bands), band, name)]
    nodes, values = grid.nodes, grid[label]
    crs = nodes.crs or grid.provenance.get("geographic_crs") or "EPSG:4326"
    stated = reference_in(parsed_crs(crs, f"The CRS of {name}"), name)
    stated = _with_labels(
        stated, name, label, grid.units.get(label), grid.conventions, grid.provenance
    )
    steps = [
        np.diff(axis) if axis.size > 1 else np.array([step])
        for axis, step in ((nodes.x, nodes.spacing[1]), (nodes.y, -nodes.spacing[0]))
    ]
    width, height = (float(each.mean()) for each in steps)
    transform = Affine(width, 0, nodes.x[0] - width / 2, 0, height, nodes.y[0] - height / 2)
    is_even = all(np.ptp(each) <= 1e-7 * abs(each[0]) for each in steps)
    return Dem(
        name,
        nodes.shape,
        transform if is_even else None,
        stated,
        lambda window: (values[window], None),
        np.float64,
        nodes,
        tags={"AREA_OR_POINT": "Point"},
    )


def _band_index(names: list[str], band: str | None, name: str) -> int:
    if band is None:
        if len(names) > 1:
            warn(f"{name} has {len(names)} bands, and the output only the first. See --input-band.")
        return 0
    for index, own in enumerate(names):
        if str(band).strip().lower() in (own.lower(), str(index + 1)):
            return index
    listed = ", ".join(f"{number} ({own})" for number, own in enumerate(names[:30], 1))
    raise InputError(f"{name} has no band {band!r}. Give --input-band one of {listed}.")


def _of_dataset(raster: Any, name: str, band: str | None, has_crs_option: bool) -> Dem:
    if not raster.count or "complex" in raster.dtypes[0] or raster.colorinterp[0].name == "red":
        raise InputError(f"{name} is a picture, not a grid of heights. Export the raw data.")
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise InputError(f"{name} does not say where it lies. Georeference it, in QGIS for one.")
    count = raster.count - (raster.count > 1 and raster.colorinterp[-1].name == "alpha")
    labels = [
        raster.tags(k + 1).get("quantity") or raster.descriptions[k] or "value"
        for k in range(count)
    ]
    index, tags = _band_index(labels, band, name), raster.tags()
    if raster.driver == "GTiff" and (images := len(raster.subdatasets)):
        warn(f"{name} holds {images} images; the first is used. gdal_translate -sds splits it.")
    stated = _stated_crs(raster, name, has_crs_option)
    conventions, provenance = _tagged(tags | raster.tags(index + 1), name)
    provenance = {"vertical_crs": _VERTICAL_CRS_OF_FORMAT.get(raster.driver), **provenance}
    stated = _with_labels(stated, name, labels[index], raster.units[index], conventions, provenance)
    has_mask = "per_dataset" in (flag.name for flag in raster.mask_flag_enums[index])

    def read(window: Window) -> tuple[Array, Array | None]:
        span = tuple((part.start, part.stop) for part in window)
        try:
            valid = raster.read_masks(index + 1, window=span) if has_mask else None
            return raster.read(index + 1, window=span), valid
        except OSError as error:  # which would pass for a failure of the output
            raise InputError(
                f"{name} is damaged or cut short ({error.__cause__ or error}). Fetch it again."
            ) from error

    is_plain = raster.driver == "GTiff" and raster.compression is None
    return Dem(
        name,
        raster.shape,
        raster.transform,
        stated,
        read,
        np.float64 if raster.dtypes[index] == "float64" else np.float32,
        nodata=raster.nodatavals[index],
        scale=raster.scales[index],
        offset=raster.offsets[index],
        tags=tags,
        compression="none" if is_plain else "deflate",
        files=tuple(map(Path, raster.files)),
    )


def _stated_crs(raster: Any, name: str, has_crs_option: bool) -> HeightReference:
    if raster.crs:
        wkt = raster.crs.to_wkt(version="WKT2_2019")
        return reference_in(parsed_crs(wkt, f"The CRS of {name}"), name)
    west, south, east, north = map(abs, raster.bounds)
    if has_crs_option or max(south, north) > 91 or max(west, east) > 361:
        return HeightReference()
    warn(f"{name} has no CRS. Its coordinates are taken as longitude and latitude in degrees.")
    return HeightReference(parsed_crs("EPSG:4326", ""))


def _tagged(tags: Mapping[str, str], name: str) -> tuple[Conventions, dict[str, Any]]:
    """The conventions in geoidkit's tags, or the kind of height in another program's."""
    if FORMAT_TAG in tags:
        try:
            if int(tags[FORMAT_TAG]) > FORMAT_VERSION:
                raise InputError("they come from a newer geoidkit; upgrade")
            return Conventions.from_tags(tags), dict(json.loads(tags.get("provenance", "{}")))
        except (ValueError, TypeError) as error:
            raise InputError(f"The tags of {name} cannot be read ({error}).") from None
    texts = (text for key, text in tags.items() if VERTICAL_TAG.search(key))
    # E96 is DTED's word for EGM96.
    kinds = (parse_name(f"height {text[:80].replace('E96', 'EGM96')}").kind for text in texts)
    return Conventions(height_kind=next(filter(None, kinds), None)), {}


def _with_labels(
    stated: HeightReference,
    name: str,
    label: str,
    unit: str | None,
    conventions: Conventions,
    provenance: Mapping[str, Any],
) -> HeightReference:
    """What the CRS says, completed by the band's name, its unit and the tags."""
    held = quantity_named("geoid" if label == "geoid_undulation" else label)
    if held.unit and held.name not in _HEIGHTS:
        remedy = "Give it to --geoid, and the DEM first" if held.name in GEOIDS else "Give a DEM"
        raise InputError(f"{name} holds {held.name}, not heights to convert. {remedy}.")
    named = parse_name(label)
    kind = conventions.height_kind or named.kind
    kind = kind or ("ellipsoidal" if held.name in _HEIGHTS[1:] else None)
    own = stated.conventions.height_kind
    if own is None and kind != "ellipsoidal" and (code := provenance.get("vertical_crs")):
        with suppress(InputError):  # it may be newer than this PROJ
            known = with_vertical(stated, parsed_crs(code, ""), name)
            stated = replace(stated, vertical=known.vertical)
            kind = kind or known.conventions.height_kind
    if own and kind and (own == "ellipsoidal") != (kind == "ellipsoidal"):
        # gdalwarp changes the heights and the CRS, and copies the old tags.
        warn(f"{name} has {own} heights by its CRS, and {kind} by its tags. The CRS is believed.")
        conventions = Conventions()
    conventions = replace(conventions.completed_by(stated.conventions), height_kind=own or kind)
    length = unit_named(unit) if unit and unit != "unknown" else named.unit
    if length and stated.unit_stated and length.differs_from(stated.unit):
        warn(
            f"{name} is read in {length.title}, as its band states, and not in the "
            f"{stated.unit.title} of its CRS."
        )
    else:
        length = length if length and length.usual != "m" else stated.unit_stated or length
    return replace(stated, unit_stated=length, conventions=conventions)
