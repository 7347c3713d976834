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
from ...geodesy.ellipsoid import Ellipsoid, parse_ellipsoid
from ...geodesy.quantities import (
    DEFLECTIONS,
    GEOIDS,
    HEIGHTS_FROM,
    quantity_named,
    require_plausible,
)
from ...geodesy.region import Region
from ...geodesy.sampling import sample_grid
from ...heights.sampling import RasterAndPoints
from ...heights.validation import CHECKED_QUANTITIES, DATUM_OFFSET, SURFACES, typical
from ...interfaces.options import Option
from ...numerics.statistics import statistics
from ...runtime.errors import InputError, warn
from ..geoids import as_geoid
from ..rasters import read_grid
from ..sources import PathLike
from ..tables import OtherKindOfHeight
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


def read_geoid(
    geoid: Grid | PathLike, options: RasterAndTableOptions, region: Region | None = None
) -> Grid:
    """A raster that is a geoid or a quasigeoid, as one band that is named so."""
    grid = as_geoid(_read_raster(geoid, options, region), name_of(geoid))
    _require_geoid(grid, name_of(geoid), "Give --geoid a geoid, or choose another --band.")
    grid = _with_height_kind(grid)
    return replace(grid, bands={grid.quantity if grid.quantity in GEOIDS else "geoid": grid.values})


def read_heights(
    table: Points | PathLike, to: str, options: RasterAndTableOptions
) -> tuple[Points, str]:
    """The points, and their column of heights that is to be converted `to` the other kind."""
    role = HEIGHT_PAIR[to != "physical"]
    try:
        points = options.read_table(table, required=(role,), optional=(), keep_incomplete=True)
    except OtherKindOfHeight as error:
        other = "ellipsoidal" if to == "physical" else "physical"
        raise InputError(f"{error} To convert them, give --to {other}.") from None
    conventions = options.input_ellipsoid, options.input_tide_system
    return with_settled_column(points, role, name_of(table), *conventions), role


def read_control(
    control: Points | PathLike,
    raster: Grid | PathLike,
    quantity: str | None,
    options: RasterAndTableOptions,
) -> RasterAndPoints:
    """The raster as its quantity, and points with what it should equal in the column ``value``."""
    grid, name = _read_raster(raster, options), name_of(control)
    error = grid.bands.get(f"{grid.quantity}-error")
    if (quantity := _quantity_of(grid, name_of(raster), quantity)) in GEOIDS:
        grid = as_geoid(grid, name_of(raster))
        _require_geoid(grid, name_of(raster), "Choose another --band, or give its --quantity.")
    bands = {quantity: grid.values} | ({} if error is None else {f"{quantity}-error": error})
    grid = replace(_with_height_kind(grid), bands=bands, units={})
    read = partial(
        options.read_table,
        control,
        optional=("height", "id"),
        quantity=quantity,
        keep_incomplete=True,
        height_kind="any",
    )
    if quantity in GEOIDS:
        points, role, values = _read_levelling(read, grid, name, is_explicit=bool(options.columns))
        stated = points.conventions_of("physical-height").height_kind
        check_surface(grid.conventions.height_kind, name_of(raster), stated, name)
    else:
        points, role = _read_values(read, quantity)
        values = points[role]
    ellipsoid, tide_system = options.input_ellipsoid, options.input_tide_system
    if quantity in SURFACES:
        points = with_settled_column(points, role, name, ellipsoid, tide_system)
        check_datum(grid, name_of(raster), [points.conventions_of(role).ellipsoid])
    elif ellipsoid or tide_system:
        warn(f"--input-ellipsoid and --input-tide-system do not convert {quantity}.")
    conventions = {**points.column_conventions, "value": points.conventions_of(role)}
    points = replace(
        points, columns={**points.columns, "value": values}, column_conventions=conventions
    )
    return RasterAndPoints(grid, points, "value", name_of(raster), name)


def _read_raster(
    raster: Grid | PathLike, options: RasterAndTableOptions, region: Region | None = None
) -> Grid:
    grid = read_grid(
        raster,
        band=options.band,
        columns=options.raster_columns,
        option="--raster-columns",
        region=region,
        keep_crs=True,
    )
    stated = [(name_of(raster), grid.conventions)]
    [settled] = settle_conventions(
        stated, options.raster_ellipsoid, options.raster_tide_system, "--raster"
    )
    return replace(grid, conventions=settled)


def _with_height_kind(grid: Grid) -> Grid:
    """With the kind of heights that it gives, where only its band's name tells."""
    kind = grid.conventions.height_kind or HEIGHTS_FROM.get(grid.quantity)
    return replace(grid, conventions=replace(grid.conventions, height_kind=kind))


def check_surface(own: str | None, raster: str, kind: str | None, table: str) -> None:
    """Warn where a surface for its `own` kind of heights meets the other `kind`."""
    if {own, kind} == set(HEIGHTS_FROM.values()):
        surface, needed = ("geoid", "quasigeoid")[:: 1 if own == "orthometric" else -1]
        warn(
            f"{raster} is a {surface}, for {own} heights, and {table} has {kind} heights. The two "
            f"differ by centimetres in hills and decimetres in mountains. Use a {needed}."
        )


def check_datum(grid: Grid, raster: str, ellipsoids: list[Ellipsoid | str | None]) -> None:
    if datum := grid.provenance.get("local_datum"):
        for level in map(parse_ellipsoid, filter(None, ellipsoids)):
            if not level.is_classical:
                raise InputError(
                    f"{raster} refers to the local datum {datum}, which is not geocentric, so it "
                    f"cannot be used with heights above {level}. Transform the points to that "
                    "datum first, with PROJ, and leave out the ellipsoid options."
                )


def _quantity_of(grid: Grid, name: str, asked: str | None) -> str:
    """The option, else the band's name, else what its unit implies; a bare raster is a geoid."""
    quantity = asked or grid.quantity
    unit = grid.unit(grid.quantity)
    if quantity not in CHECKED_QUANTITIES:
        quantity = "gravity-anomaly" if unit == "mGal" else "geoid"
    held = quantity_named(grid.quantity)
    if quantity not in GEOIDS and held.unit not in ("", quantity_named(quantity).unit):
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

    def from_both_heights(**columns: str) -> tuple[Points, str, Array]:
        points = read(required=HEIGHT_PAIR, optional=("id",), **columns)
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
    if order := _order_of_two_heights(points, grid, name):
        used, names = (
            points.provenance["columns"],
            list(points.source.columns if points.source else ()),
        )
        numbers = {role: names.index(x) + 1 if x in names else x for role, x in used.items()}
        numbers |= dict(zip(order, (numbers.pop("height"), numbers.pop("value")), strict=True))
        return from_both_heights(
            columns=",".join(
                f"{role}={k}" for role, k in numbers.items() if role not in ("height", "value")
            )
        )
    return points, "value", points["value"]


def _order_of_two_heights(points: Points, grid: Grid, name: str) -> tuple[str, ...]:
    """Two unnamed columns are H and h − H, or h and H in either order; the raster tells which."""
    values = points["value"]
    if points.height is None or "height" not in points.provenance["columns"]:
        return ()
    raster = sample_grid(grid, points.latitude, points.longitude)
    readings = {
        (): values,
        HEIGHT_PAIR: points.height - values,
        HEIGHT_PAIR[::-1]: values - points.height,
    }
    misfits = {order: typical(heights - raster) for order, heights in readings.items()}
    best = min(misfits, key=misfits.__getitem__)
    if not misfits[best] < min(DATUM_OFFSET["m"], misfits[()] / 5):
        return ()
    order = "h, then H" if best == HEIGHT_PAIR else "H, then h"
    warn(
        f"{name}: the two heights are read as {order}, which fits the raster. --columns sets this."
    )
    return best
