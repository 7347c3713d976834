"""A raster of anybody's making, read at points and brought to their conventions."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from ..geodesy.arrays import Array
from ..geodesy.conventions import TIDE_SYSTEMS, Conventions, converted_heights
from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import Ellipsoid, parse_ellipsoid
from ..geodesy.quantities import quantity_named
from ..geodesy.sampling import sample_grid
from ..io.sources import PathLike
from ..numerics.statistics import statistics
from ..runtime.errors import InputError, warn
from ._declaration import Option

GEOIDS = ("geoid", "height-anomaly")
LARGEST_GEOID_HEIGHT = 120.0  # m; the Earth's run from −107 to 86
_STEEP_GEOID = 0.2  # m/km rms, a deflection of 40″ everywhere

RasterColumns = Annotated[
    str | None,
    Option("The columns of a raster that is a table, such as lon,lat,value.", advanced=True),
]
RasterEllipsoid = Annotated[
    Ellipsoid | str | None,
    Option("The ellipsoid of a raster that does not state it.", advanced=True),
]
RasterTideSystem = Annotated[
    str | None,
    Option(
        "The tide system of a raster that does not state it.", choices=TIDE_SYSTEMS, advanced=True
    ),
]


def name_of(given: Grid | Points | PathLike) -> str:
    """What messages call an input."""
    return f"The given {given.kind}" if isinstance(given, Grid | Points) else str(given)


def stated(
    conventions: Conventions, ellipsoid: Ellipsoid | str | None, tide_system: str | None, flag: str
) -> Conventions:
    """A file's conventions under the options ``FLAG-ellipsoid`` and ``FLAG-tide-system``."""
    if ellipsoid is not None:
        ellipsoid = parse_ellipsoid(ellipsoid, f"{flag}-ellipsoid")
        conventions = replace(conventions, ellipsoid=ellipsoid)
    return replace(conventions, tide_system=tide_system or conventions.tide_system)


def warn_of_unknown_conventions(raster: Conventions, table: Conventions) -> None:
    """Name the options that would let a conversion take place."""
    missing = [
        f"--{side}-{field.replace('_', '-')}"
        for side, conventions in (("input", table), ("raster", raster))
        for field in ("ellipsoid", "tide_system")
        if getattr(conventions, field) is None
    ]
    if missing:
        warn(
            "Where the ellipsoid or the tide system is not stated, the table and the raster are "
            f"taken to share it. If they do not, set {', '.join(missing)}."
        )


def geoid_in(
    heights: Array, latitude: ArrayLike, source: Conventions, target: Conventions
) -> Array:
    """Geoid heights moved to another ellipsoid and tide system, as far as both are known."""
    return converted_heights(heights, latitude, source, target, of="geoid")


def require_geoid(grid: Grid, name: str, remedy: str) -> None:
    """Refuse a band whose name, unit or values are not those of a geoid in metres."""
    quantity, unit = quantity_named(grid.quantity), grid.unit(grid.quantity)
    if quantity.unit and quantity.name not in GEOIDS:
        raise InputError(f"{name} holds {quantity.name}, not a geoid. {remedy}")
    if unit.lower() not in ("", "m", "metre", "metres", "meter", "meters"):
        raise InputError(f"{name} is in {unit}, and a geoid is in metres. {remedy}")
    low, high = np.fmin.reduce(grid.values, axis=None), np.fmax.reduce(grid.values, axis=None)
    if max(-low, high) > LARGEST_GEOID_HEIGHT:
        raise InputError(
            f"{name} runs from {low:.6g} to {high:.6g}, so it is not a geoid in metres, which "
            f"stays within ±{LARGEST_GEOID_HEIGHT:.0f}. {remedy}"
        )
    if quantity.name not in GEOIDS and (slope := _northward_slope(grid)) > _STEEP_GEOID:
        finding = f"{name} changes by {slope:.2g} per km, which is too rough for a geoid in metres."
        if slope > 5 * _STEEP_GEOID:
            raise InputError(f"{finding} {remedy}")
        warn(f"{finding} {remedy}")


def _northward_slope(grid: Grid) -> float:
    """The rms change per km, over steps of at least 1 km so that rounding does not count."""
    step = grid.nodes.spacing[0] * (111.2 if grid.nodes.crs is None else 1e-3)
    stride = int(np.ceil(1 / step))
    changes = np.diff(grid.values[::stride, :: 1 + grid.nodes.shape[1] // 50], axis=0)
    return float(np.nan_to_num(statistics(changes)["rms"])) / (stride * step)


def sample_and_flag(grid: Grid, points: Points, given: Array) -> tuple[Array, Array]:
    """Bilinear values, and for each point ``ok``, ``outside``, ``nodata`` or ``missing``.

    ``missing`` marks a point that lacks its position, or its own value in `given`.
    """
    placed = np.isfinite(points.latitude) & np.isfinite(points.longitude)
    values = np.full(len(points), np.nan)
    values[placed] = sample_grid(grid, points.latitude[placed], points.longitude[placed])
    flags = np.where(placed & np.isfinite(given), "ok", "missing")
    if (empty := (flags == "ok") & np.isnan(values)).any():
        inside = _covers(grid, points.latitude[empty], points.longitude[empty])
        flags[empty] = np.where(inside, "nodata", "outside")
    return values, flags


def require_overlap(grid: Grid, points: Points, flags: Array, table: str, raster: str) -> None:
    if np.any(flags == "ok"):
        return
    outside = flags == "outside"
    if not outside.any():
        raise InputError(
            f"{table}: every point lacks its value or lies beside nodata in {raster}. Check "
            "--columns and --band."
        )
    latitude, longitude = points.latitude[outside], points.longitude[outside]
    swapped = np.abs(longitude).max() <= 90 and _covers(grid, longitude, latitude).any()
    remedy = (
        "Latitude and longitude seem to be swapped; give their order with --columns."
        if swapped
        else "Check --columns and --input-crs."
    )
    raise InputError(
        f"{table}: no point has a value in {raster}, which covers {grid.nodes.region} (W/E/S/N). "
        f"The first point is at latitude {latitude[0]:.6g}, longitude {longitude[0]:.6g}. {remedy}"
    )


def count_flags(flags: Array) -> dict[str, int]:
    """The summary's counts of points that gave no result, with a warning if there are any."""
    names = {"outside": "outside", "nodata": "beside_nodata", "missing": "missing"}
    counts = {key: int(np.sum(flags == flag)) for flag, key in names.items()}
    if counts["outside"] or counts["beside_nodata"]:
        warn(
            f"Of {flags.size:,} points, {counts['outside']:,} lie outside the raster and "
            f"{counts['beside_nodata']:,} beside nodata. They are flagged, and get no result."
        )
    return counts


def _covers(grid: Grid, latitude: Array, longitude: Array) -> Array:
    filled = Grid(grid.nodes, {"cover": np.zeros(grid.nodes.shape, np.float32)})
    return np.isfinite(sample_grid(filled, latitude, longitude))
