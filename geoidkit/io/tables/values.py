"""From cells to geodetic degrees, names, times, or numbers in the usual units."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.quantities import conversion, quantity_named
from ...runtime.errors import InputError, warn
from ..projection import parse_crs
from .cells import Cells, angles_in, hemisphere_column, is_missing, numbers_in, placeholders
from .names import parse_name, sexagesimal_part
from .request import HEIGHT_ROLES, TEXT_ROLES, Request, Roles, role_list

_MARGIN = 3.0  # degrees beyond its area of use in which a CRS is still plausible
_LONGEST_NAME = 200  # one long name would widen every element of the array


def read_coordinates(cells: Cells, roles: Roles, request: Request) -> tuple[Array, Array]:
    """Latitude and longitude in degrees, NaN where a cell is empty."""
    north = next((roles[role] for role in ("lat", "northing", "y") if role in roles), None)
    east = next((roles[role] for role in ("lon", "easting", "x") if role in roles), None)
    if north is None or east is None:
        raise InputError(
            f"{request.option} must name both coordinates of {cells.name}: lat and lon, or x and y."
        )
    y, x = _coordinate(cells, north, "lat"), _coordinate(cells, east, "lon")
    known = np.isfinite(x) & np.isfinite(y)
    if not known.any():
        return y, x
    in_metres = max(np.median(abs(x[known])), np.median(abs(y[known]))) > 360
    crs = parse_crs(request.crs, "--input-crs").to_2d() if request.crs else None
    if crs is not None and crs.is_projected:
        if in_metres or "lat" not in roles:
            return _unproject(cells, crs, x, y, request, may_swap="x" in roles)
        warn(f"{cells.name} holds latitudes and longitudes, so --input-crs is not used.")
        crs = None
    if in_metres:
        row = int(known.argmax())
        raise cells.error(
            row,
            north if abs(y[row]) > 360 else east,
            "is not in degrees. For projected coordinates set --input-crs, as in EPSG:2154; "
            f"if these are the wrong columns, set {request.option}.",
        )
    _check_ranges(cells, roles, request, (north, y), (east, x))
    return (y, x) if crs is None else _to_degrees(crs, x, y)


def _coordinate(cells: Cells, column: int, axis: str) -> Array:
    values = angles_in(cells, column, axis)
    values[placeholders(values, heights=False)] = np.nan
    names = [parse_name(text) for text in (cells.header or ())[column : column + 3]]
    last = column
    if (
        len(names) > 1
        and names[1].meaning == names[0].meaning == axis
        and sexagesimal_part(names[1]) == 1
    ):
        negative = np.signbit(values)  # true of -0 degrees too
        values = abs(values)
        for power, name in enumerate(names[1:], 1):
            if name.meaning == axis:
                last = column + power
                values += abs(numbers_in(cells, last)) / 60**power
        values[negative] *= -1
    beside = hemisphere_column(cells, last + 1)
    if beside and beside[0] == axis:
        return np.where(beside[1] < 0, -abs(values), values * beside[1])
    unit, factor = conversion(names[0].unit) if names else ("", 1.0)
    if unit == "degree" and factor == -1:  # under "°W", a minus can only repeat the west
        return -abs(values) if not (values > 0).any() else -values
    is_length = unit == "m" and factor == 1000
    return values * factor if unit == "degree" or is_length else values


def _check_ranges(
    cells: Cells, roles: Roles, request: Request, north: tuple[int, Array], east: tuple[int, Array]
) -> None:
    beyond = abs(north[1]) > 90
    if beyond.any():
        remedy = "Correct it."
        if not (abs(east[1]) > 90).any():
            others = {role: k for role, k in roles.items() if k not in (north[0], east[0])}
            swapped = role_list(others | {"lat": east[0], "lon": north[0]}, len(cells.columns))
            remedy = f"Correct it, or if the two are swapped, set {request.option} {swapped}."
        raise cells.error(int(beyond.argmax()), north[0], f"is a latitude beyond 90°. {remedy}")
    if (beyond := abs(east[1]) > 360).any():
        raise cells.error(int(beyond.argmax()), east[0], "is a longitude beyond 360°. Correct it.")


def _to_degrees(crs: Any, x: Array, y: Array) -> tuple[Array, Array]:
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"--input-crs {crs.name!r} cannot be turned into WGS84.") from error
    known = np.isfinite(x) & np.isfinite(y)
    latitude, longitude = np.full((2, len(x)), np.nan)
    # Through lists, since pyproj takes an array of one number for a scalar.
    given = (x[known], y[known]) if known.sum() > 1 else (list(x[known]), list(y[known]))
    longitude[known], latitude[known] = transformer.transform(*given)
    return latitude, longitude


def _unproject(
    cells: Cells, crs: Any, x: Array, y: Array, request: Request, may_swap: bool
) -> tuple[Array, Array]:
    """x is the easting, as in a GIS, unless only the surveyors' order fits the CRS's area."""
    found = _to_degrees(crs, x, y)
    fits = _within(crs, *found)
    advice = f"Name the columns easting and northing, in the header or with {request.option}."
    if may_swap:
        swapped = _to_degrees(crs, y, x)
        if _within(crs, *swapped) and not fits:
            warn(
                f"{cells.name}: only with the northing first do the points lie in "
                f"{crs.name}, so they are read so. {advice}"
            )
            found, fits = swapped, True
        elif _within(crs, *swapped) and (
            cells.header is None or crs.axis_info[0].direction == "north"
        ):
            warn(f"{cells.name}: x, or the first coordinate, is taken as the easting. {advice}")
    if (failed := np.isinf(found[0]) | np.isinf(found[1])).any():
        raise InputError(
            f"{cells.name}, {cells.row_word} {cells.lines[failed.argmax()]}: the point lies "
            f"outside {crs.name}. Check it, and --input-crs."
        )
    if not fits:
        warn(
            f"{cells.name}: the points, around latitude {np.nanmedian(found[0]):.2f} and longitude "
            f"{np.nanmedian(found[1]):.2f}, lie outside the area of {crs.name}. Check --input-crs "
            "and the order of the coordinates."
        )
    return found


def _within(crs: Any, latitude: Array, longitude: Array) -> bool:
    known = ~np.isnan(latitude)
    inside = np.isfinite(latitude[known])
    if area := crs.area_of_use:
        span = (area.east - area.west) % 360 or 360
        east_of = (np.nan_to_num(longitude[known], posinf=0) - area.west + _MARGIN) % 360
        inside &= east_of <= span + 2 * _MARGIN
        inside &= (latitude[known] >= area.south - _MARGIN) & (
            latitude[known] <= area.north + _MARGIN
        )
    return bool(inside.mean() > 0.5)


def read_role(cells: Cells, column: int, role: str, request: Request) -> tuple[Array, str] | None:
    """The values and their unit, if stated; None for an optional column that is of no use."""
    if role in TEXT_ROLES:
        names = [str(cell).strip()[:_LONGEST_NAME] for cell in cells.columns[column].tolist()]
        return np.array(names), ""
    if role == "time":
        times = _times(cells, column, required=role in request.required)
        return None if times is None else (times, "")
    values = numbers_in(cells, column)
    is_height = role in HEIGHT_ROLES or (role == "value" and request.quantity == "elevation")
    if (gaps := placeholders(values, heights=is_height)).any():
        warn(
            f"{cells.name}: {values[gaps][0]:.10g} in {cells.label(column)} is taken as no data in "
            f"{np.count_nonzero(gaps):,} row(s), the first at {cells.row_word} "
            f"{cells.lines[gaps.argmax()]}."
        )
        values[gaps] = np.nan
    if cells.short is not None:
        values[cells.short] = np.nan
    if role not in request.required and np.isnan(values).all():
        return None
    unit, factor = _unit(cells, column, role, request)
    return values * factor if factor != 1 else values, unit


def _unit(cells: Cells, column: int, role: str, request: Request) -> tuple[str, float]:
    header = cells.header[column] if cells.header else ""
    stated = cells.units.get(header) or parse_name(header).unit
    unit, factor = conversion(stated)
    if unit not in ("m", "mGal", "arcsec"):
        return cells.units.get(header, ""), 1.0
    of_value = request.quantity or "" if role in ("value", "sigma") else role
    expected = "m" if role in HEIGHT_ROLES else quantity_named(of_value).unit
    if expected and unit != expected and role != "sigma":
        raise InputError(
            f"{cells.name}: {cells.label(column)} is in {stated}, and the {of_value} must be in "
            f"{expected} or a multiple. For another column, set {request.option} {role}=NAME."
        )
    return unit, factor


def _times(cells: Cells, column: int, required: bool) -> Array | None:
    """Numbers as they are, and ISO 8601 dates as seconds since 1970."""
    try:
        return numbers_in(cells, column)
    except InputError:
        times = np.full(len(cells.lines), np.nan)
    for row, text in enumerate(cells.columns[column].tolist()):
        try:
            moment = datetime.fromisoformat(text.strip())
            times[row] = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except (ValueError, OverflowError):
            if is_missing(text):
                continue
            error = cells.error(row, column, "is not a time. Write it as 2015-06-30T12:00:00.")
            if required:
                raise error from None
            warn(f"{error} The column is not used.")
            return None
    return times
