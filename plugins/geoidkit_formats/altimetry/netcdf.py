"""Altimetry products in netCDF."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from geoidkit import (
    GRS80,
    TOPEX,
    WGS84,
    Array,
    Conventions,
    Ellipsoid,
    InputError,
    Reader,
    SeaHeights,
    Source,
    hookimpl,
    parse_ellipsoid,
    require_memory,
)

from .._netcdf import SIGNATURES, opened

_AXIS_NAMES = ("ellipsoid_axis", "ellipsoid_semi_major_axis", "semi_major_ellipsoid_axis")
_MISSION_NAMES = ("mission", "mission_name", "Mission", "platform")
_SECONDS_PER_UNIT = {"d": 86400.0, "h": 3600.0}
_METRES_PER_UNIT = {"cm": 0.01, "mm": 0.001}
_PACKING = {"_FillValue", "missing_value", "scale_factor", "add_offset", "valid_min", "valid_range"}

Variables = Mapping[str, Any]


@dataclass(frozen=True)
class Product:
    """Patterns for the paths of variables. The height is the sum of its `terms`.

    `keep` gives the good values of each flag, where the file has that flag. `ellipsoid` holds
    where the file names none.
    """

    terms: tuple[str, ...]
    latitude: str
    longitude: str
    time: str
    _: KW_ONLY
    keep: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    ellipsoid: Ellipsoid | None = None
    anomalies: bool = False


OPENADB = Product(
    (r"ssh\.\d+",), r"glat\.\d+", r"glon\.\d+", r"jday\.\d+", keep={r"sflag\.\d+": (0,)}
)
JASON_GDR_E = Product(
    ("ssha", "mean_sea_surface"),
    "lat",
    "lon",
    "time",
    keep={"surface_type": (0, 1), "ice_flag": (0,)},  # type 1 is an enclosed sea
)
SENTINEL_6_AND_GDR_F = Product(
    ("data_01/(ku/)?ssha", "data_01/mean_sea_surface_(sol1|cnescls)"),
    "data_01/latitude",
    "data_01/longitude",
    "data_01/time",
    keep={"data_01/surface_classification_flag": (0,)},
)
SENTINEL_3 = Product(
    ("ssha_01_ku", "mean_sea_surf_sol1_01"),
    "lat_01",
    "lon_01",
    "time_01",
    keep={"surf_type_01": (0, 1)},  # as in GDR-E
)
CORSSH = Product(
    ("corssh",), "latitude", "longitude", "time", keep={"validation_flag": (0,)}, ellipsoid=TOPEX
)
RADS = Product(("sla", r"mss\w*"), "lat", "lon", r"time\w*")
CMEMS_AND_OTHER_ANOMALIES = Product(
    ("sla|sla_unfiltered|sla_filtered|ssha",),
    "lat(itude)?",
    "lon(gitude)?",
    "time",
    anomalies=True,
)
PLAIN_HEIGHTS = Product(("ssh",), "lat(itude)?", "lon(gitude)?", "time")

PRODUCTS = (
    OPENADB,
    JASON_GDR_E,
    SENTINEL_6_AND_GDR_F,
    SENTINEL_3,
    CORSSH,
    RADS,
    PLAIN_HEIGHTS,
    CMEMS_AND_OTHER_ANOMALIES,
)


class AltimetryReader(Reader):
    name = "altimetry-netcdf"
    description = "Altimetry in netCDF: OpenADB, Jason, Sentinel-3 and -6, CorSSH, RADS, CMEMS."
    kind = "altimetry"

    def recognizes(self, source: Source) -> bool:
        if not source.head.startswith(SIGNATURES):
            return False
        if b"glat.00" in source.head and b"ssh." in source.head:
            return True  # OpenADB comes in thousands of files: avoid opening each twice
        with _opened(source) as dataset:
            return _product_of(_variables(dataset)) is not None

    def read(self, source: Source, options: Mapping[str, Any]) -> SeaHeights:
        with _opened(source) as dataset:
            variables = _variables(dataset)
            product = _product_of(variables)
            if product is None:
                raise InputError(f"{source.name} holds no sea-surface heights. Leave it out.")
            return _heights(source.name, dataset.__dict__, variables, product)


@contextmanager
def _opened(source: Source) -> Iterator[Any]:
    with opened(source) as dataset:
        is_classic = source.head.startswith(b"CDF")
        if is_classic and len(source.read_bytes()) < _least_classic_size(dataset):
            raise OSError("it ends too soon")  # even where the heights are still there
        yield dataset


def _least_classic_size(dataset: Any) -> int:
    """The bytes of a classic file's header and data, with no room to spare."""

    def entry(name: str, fields: int) -> int:
        return 4 * (math.ceil(len(name.encode()) / 4) + 1 + fields)

    def attributes(owner: Any) -> int:
        sizes = {
            k: len(v) if isinstance(v, str) else np.asarray(v).nbytes
            for k, v in vars(owner).items()
        }
        return 8 + sum(entry(name, 2 + math.ceil(size / 4)) for name, size in sizes.items())

    size = 24 + attributes(dataset) + sum(entry(name, 1) for name in dataset.dimensions)
    for name, variable in dataset.variables.items():
        size += entry(name, 4 + variable.ndim) + attributes(variable)
        size += math.prod(variable.shape) * variable.dtype.itemsize
    return size


def _variables(group: Any, prefix: str = "") -> dict[str, Any]:
    variables = {prefix + name: variable for name, variable in group.variables.items()}
    for name, child in group.groups.items():
        variables |= _variables(child, f"{prefix}{name}/")
    return variables


def _find(variables: Variables, pattern: str) -> Any:
    """The last match in order of name: the newest version, and unfiltered before filtered."""
    names = [name for name in variables if re.fullmatch(pattern, name)]
    names = [name for name in names if not re.search("_(err|acc|qual|rms)", name)]
    return variables[max(names)] if names else None


def _product_of(variables: Variables) -> Product | None:
    for product in PRODUCTS:
        needed = (*product.terms, product.latitude, product.longitude)
        found = [_find(variables, pattern) for pattern in needed]
        # A grid of heights is left to the raster readers, which know its conventions.
        if all(v is not None for v in found) and (found[0].ndim == 1 or product.anomalies):
            return product
    return None


def _values(variable: Any) -> Array:
    require_memory(80 * math.prod(variable.shape), f"Reading {variable.name}", "Split the file.")
    if not _PACKING.intersection(variable.ncattrs()):  # masking takes longer than the reading
        variable.set_auto_maskandscale(False)
        values = variable[:].astype(float)
        return np.where(np.abs(values) < 1e30, values, np.nan)
    return np.ma.filled(variable[:].astype(float), np.nan)


def _unit(variable: Any) -> str:
    return str(getattr(variable, "units", "")).strip().lower()


def _heights(
    name: str, attributes: Mapping[str, Any], variables: Variables, product: Product
) -> SeaHeights:
    terms = [_find(variables, pattern) for pattern in product.terms]
    height = np.sum([_values(v) * _METRES_PER_UNIT.get(_unit(v), 1.0) for v in terms], axis=0)
    axes = [_find(variables, pattern) for pattern in (product.latitude, product.longitude)]
    conventions = Conventions(
        ellipsoid=_ellipsoid(name, attributes) or product.ellipsoid, tide_system="mean-tide"
    )
    if height.ndim > 1:
        return _gridded_anomalies(name, height, terms[0].dimensions, axes, conventions)
    latitude, longitude = map(_values, axes)
    if not latitude.shape == longitude.shape == height.shape:
        raise InputError(f"{name}: its heights and positions differ in number. Fetch it again.")
    good = np.isfinite(height + latitude + longitude)
    for pattern, accepted in product.keep.items():
        if (flag := _find(variables, pattern)) is not None and flag.shape == good.shape:
            good &= np.isin(_values(flag), accepted)
    clock, time = _find(variables, product.time), None
    if clock is not None and clock.shape == good.shape:
        time = _values(clock)[good] * _SECONDS_PER_UNIT.get(_unit(clock)[:1], 1.0)
    return SeaHeights(
        latitude[good],
        longitude[good],
        height[good],
        conventions,
        time=time,
        mission=next((str(attributes[key]) for key in _MISSION_NAMES if key in attributes), None),
        anomalies=product.anomalies,
        flagged=int(np.count_nonzero(~good)),
    )


def _gridded_anomalies(
    name: str, height: Array, dimensions: tuple[str, ...], axes: list[Any], conventions: Conventions
) -> SeaHeights:
    """The nodes of a map, averaged over its epochs."""
    if any(axis.ndim != 1 or axis.dimensions[0] not in dimensions for axis in axes):
        raise InputError(f"{name} is neither a track nor a regular grid. Convert it to a table.")
    latitude, longitude = np.meshgrid(*map(_values, axes), indexing="ij")
    places = [dimensions.index(axis.dimensions[0]) for axis in axes]
    epochs = np.moveaxis(height, places, (-2, -1)).reshape(-1, *latitude.shape)
    count = np.isfinite(epochs).sum(axis=0)
    sea = count > 0
    mean = np.nansum(epochs, axis=0)[sea] / count[sea]
    return SeaHeights(
        latitude[sea], longitude[sea], mean, conventions, anomalies=True, gridded=True
    )


def _ellipsoid(name: str, attributes: Mapping[str, Any]) -> Ellipsoid | None:
    axis = next((attributes[key] for key in _AXIS_NAMES if key in attributes), None)
    try:
        if axis is None:
            label = attributes.get("ellipsoid")
            return None if label is None else parse_ellipsoid(str(label))
        metres = float(str(axis).split()[0])
        for known in (TOPEX, WGS84, GRS80):
            if abs(metres - known.semimajor_axis) < 0.01:
                return known
        flattening = float(attributes["ellipsoid_flattening"])
        return parse_ellipsoid(f"{metres},{max(flattening, 1 / flattening)}", f"{name}:")
    except (ValueError, KeyError, IndexError, ZeroDivisionError):
        return None  # unknown: the tool then asks for --input-ellipsoid


@hookimpl
def geoidkit_readers() -> list[Reader]:
    return [AltimetryReader()]
