"""A raster, and the table of heights or control values that is set against it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.conventions import TIDE_SYSTEMS, settle_conventions
from ...geodesy.data import Grid, Points
from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.quantities import DEFLECTIONS, GEOIDS, quantity_named, require_plausible
from ...geodesy.sampling import sample_grid
from ...heights.sampling import RasterAndPoints
from ...heights.validation import CHECKED_QUANTITIES, DATUM_OFFSET, SURFACES, typical
from ...interfaces.options import Option
from ...numerics.statistics import statistics
from ...runtime.errors import InputError, warn
from ..rasters import read_grid
from ..sources import PathLike
from ..tables import read_points
from .options import Band, InputConventions, TableOptions, name_of, with_settled_column

HEIGHT_PAIR = ("ellipsoidal-height", "physical-height")
_STEEP_GEOID = 0.2  # m/km rms, a deflection of 40″ everywhere


class RasterAndTableOptions(TableOptions, InputConventions):
    band: Band = None
    raster_columns: Annotated[
        str | None,
        Option("The columns of a raster that is a table, such as lon,lat,value.", advanced=True),
    ] = None
    raster_ellipsoid: Annotated[
        Ellipsoid | str | None,
        Option("The raster's ellipsoid; it overrides what the file states.", advanced=True),
    ] = None
    raster_tide_system: Annotated[
        str | None,
        Option(
            "The raster's tide system; it overrides what the file states.",
            choices=TIDE_SYSTEMS,
            advanced=True,
        ),
    ] = None


def read_heights(
    table: Points | PathLike, geoid: Grid | PathLike, to: str, options: RasterAndTableOptions
) -> RasterAndPoints:
    """The geoid, and the heights that are to be converted `to` the other kind."""
    grid, name = _read_raster(geoid, options), name_of(table)
    _require_geoid(grid, name_of(geoid), "Give --geoid a geoid, or choose another --band.")
    grid = replace(grid, bands={grid.quantity if grid.quantity in GEOIDS else "geoid": grid.values})
    role = HEIGHT_PAIR[to != "physical"]
    points = _reader(table, options)(required=(role,), optional=())
    points = with_settled_column(
        points, role, name, options.input_ellipsoid, options.input_tide_system
    )
    return RasterAndPoints(grid, points, role, name_of(geoid), name)


def read_control(
    control: Points | PathLike,
    raster: Grid | PathLike,
    quantity: str | None,
    options: RasterAndTableOptions,
) -> RasterAndPoints:
    """The raster as its quantity, and points with what it should equal in the column ``value``."""
    grid, name = _read_raster(raster, options), name_of(control)
    quantity = _quantity_of(grid, name_of(raster), quantity)
    grid = Grid(grid.nodes, {quantity: grid.values}, grid.conventions)
    read = partial(_reader(control, options), optional=("height", "id"), quantity=quantity)
    if quantity in GEOIDS:
        points, role, values = _read_levelling(read, grid, name, is_explicit=bool(options.columns))
    else:
        points, role = _read_values(read, quantity)
        values = points[role]
    ellipsoid, tide_system = options.input_ellipsoid, options.input_tide_system
    if quantity in SURFACES:
        points = with_settled_column(points, role, name, ellipsoid, tide_system)
    elif ellipsoid or tide_system:
        warn(f"--input-ellipsoid and --input-tide-system do not convert {quantity}.")
    conventions = {**points.column_conventions, "value": points.conventions_of(role)}
    points = replace(
        points, columns={**points.columns, "value": values}, column_conventions=conventions
    )
    return RasterAndPoints(grid, points, "value", name_of(raster), name)


def _read_raster(raster: Grid | PathLike, options: RasterAndTableOptions) -> Grid:
    grid = read_grid(
        raster,
        band=options.band,
        columns=options.raster_columns,
        option="--raster-columns",
        keep_crs=True,
    )
    stated = [(name_of(raster), grid.conventions)]
    [settled] = settle_conventions(
        stated, options.raster_ellipsoid, options.raster_tide_system, "--raster"
    )
    return replace(grid, conventions=settled)


def _reader(table: Points | PathLike, options: TableOptions) -> Callable[..., Points]:
    return partial(
        read_points, table, columns=options.columns, crs=options.input_crs, keep_incomplete=True
    )


def _quantity_of(grid: Grid, name: str, asked: str | None) -> str:
    """The option, else the band's name, else what its unit implies; a bare raster is a geoid."""
    quantity = asked or grid.quantity
    unit = grid.unit(grid.quantity)
    if quantity not in CHECKED_QUANTITIES:
        quantity = "gravity-anomaly" if unit == "mGal" else "geoid"
    if quantity in GEOIDS:
        _require_geoid(grid, name, "Choose another --band, or say what it holds with --quantity.")
    elif (held := quantity_named(grid.quantity)).unit not in ("", quantity_named(quantity).unit):
        raise InputError(f"{name} holds {held.name}, not {quantity}. Choose another --band.")
    return quantity


def _require_geoid(grid: Grid, name: str, remedy: str) -> None:
    """Refuse a band whose name, unit or values are not those of a geoid in metres."""
    quantity, unit = quantity_named(grid.quantity), grid.unit(grid.quantity)
    if quantity.unit and quantity.name not in GEOIDS:
        raise InputError(f"{name} holds {quantity.name}, not a geoid. {remedy}")
    if unit not in ("", "m"):
        raise InputError(f"{name} is in {unit}, and a geoid is in metres. {remedy}")
    require_plausible(grid.values, "geoid", name, f"It is not a geoid in metres. {remedy}")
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


def _read_values(read: Callable[..., Points], quantity: str) -> tuple[Points, str]:
    if quantity in DEFLECTIONS:
        for roles in (DEFLECTIONS, (quantity,)):
            with suppress(InputError):
                return read(required=roles), quantity
    return read(required=("value",)), "value"


def _read_levelling(
    read: Callable[..., Points], grid: Grid, name: str, *, is_explicit: bool
) -> tuple[Points, str, Array]:
    """The points, the column whose conventions count, and h − H."""

    def from_both_heights() -> tuple[Points, str, Array]:
        points = read(required=HEIGHT_PAIR)
        return points, HEIGHT_PAIR[0], points[HEIGHT_PAIR[0]] - points[HEIGHT_PAIR[1]]

    try:
        points = read(required=("value",))
    except InputError as error:
        try:
            return from_both_heights()
        except InputError as second:
            if str(second) == str(error):
                raise
            raise InputError(
                f"{error} For h and H, give --columns ellipsoidal-height=NAME,physical-height=NAME."
            ) from None
    label = points.provenance["columns"].get("value")
    if is_explicit:
        return points, "value", points["value"]
    if isinstance(label, str) and label != "value":
        with suppress(InputError):  # an N beside h and H may well be some model's
            return from_both_heights()
    return points, "value", _difference_if_meant(points, grid, name)


def _difference_if_meant(points: Points, grid: Grid, name: str) -> Array:
    """Two unnamed columns are H and h − H, or h and H in either order; the raster tells which."""
    values = points["value"]
    if points.height is None:
        return values
    raster = sample_grid(grid, points.latitude, points.longitude)
    readings = {
        "": values,
        "h, then H": points.height - values,
        "H, then h": values - points.height,
    }
    misfits = {reading: typical(heights - raster) for reading, heights in readings.items()}
    best = min(misfits, key=misfits.__getitem__)
    if not misfits[best] < min(DATUM_OFFSET["m"], misfits[""] / 5):
        return values
    warn(f"{name}: the two heights are read as {best}, which fits the raster. --columns sets this.")
    return readings[best]
