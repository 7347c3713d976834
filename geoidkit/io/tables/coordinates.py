"""From the columns of coordinates, in any notation, unit and CRS, to geodetic degrees."""

import re
from typing import Any

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.data import Geometry
from ...runtime.errors import InputError, warn
from ..projection import parse_crs
from .cells import Cells, angles_in, hemisphere_column, marks_in, numbers_in, placeholders
from .names import Name
from .request import ANGLE_PARTS, Request, Roles, role_list
from .values import require_understood

Places = tuple[Array, Array, Geometry | None]

_MARGIN = 3.0  # degrees beyond its area of use in which a CRS is still plausible
_ROLES = {"lat": ("lat", "northing", "y"), "lon": ("lon", "easting", "x")}
_DIRECTIONS = {"lat": "ns", "lon": "ew"}
_HEMISPHERE = re.compile(
    r"hemi|dir|ref|quadrant|^\W*(?:n\W?s|e\W?w)\W*$|_(?:ns|ew)$", re.IGNORECASE
)
# The power of ten that leaves the degrees before the point, and whether seconds follow the minutes.
_PACKED = {"dd.mmss": (0, True), "dd.mm": (0, False), "ddmmss": (4, True), "ddmm": (2, False)}
# Of decimal degrees, 40% have digits that cannot be seconds, so this many without are no chance.
_SUSPICIOUS_CELLS, _CONVINCING_CELLS = 12, 24


def read_coordinates(cells: Cells, roles: Roles, request: Request) -> Places:
    """Latitude and longitude in degrees, NaN where a cell is empty, and any other CRS's x and y."""
    found = [next((role for role in _ROLES[axis] if role in roles), "") for axis in _ROLES]
    if not all(found):
        raise InputError(
            f"{request.option} must name both coordinates of {cells.name}: lat and lon, or x and y."
        )
    north, east = (roles[role] for role in found)
    crs = parse_crs(request.crs, "--input-crs").to_2d() if request.crs else None
    is_projected = crs is not None and crs.is_projected
    for role in found:
        if not (is_projected and role not in _ROLES):  # the CRS says what "X (Lambert)" means
            require_understood(cells, roles[role], role, request)
        _require_datum(cells, roles[role], request)
    y, x = (_coordinate(cells, roles, *pair, request) for pair in zip(found, _ROLES, strict=True))
    known = np.isfinite(x) & np.isfinite(y)
    if not known.any():
        return y, x, None
    _require_parts_used(cells, roles, (y[known], x[known]), request)
    lengths = [_metres_in(cells, roles, role) for role in found]
    is_large = max(np.median(abs(x[known])), np.median(abs(y[known]))) > 360
    if crs is not None and is_projected:
        if is_large or any(lengths):
            own = crs.axis_info[0].unit_conversion_factor
            # A bare "ft" is the CRS's own kind of foot.
            scales = [1 if abs((unit or own) / own - 1) < 1e-4 else unit / own for unit in lengths]
            return _unproject(cells, crs, x * scales[1], y * scales[0], request, "x" in roles)
        if "lat" not in roles:
            raise InputError(
                f"{cells.name}: {cells.label(east)} and {cells.label(north)} look like degrees, "
                f"but {crs.name} is projected. Leave out --input-crs; or, if they are metres, set "
                f"{request.option} x={east + 1}:m,y={north + 1}:m."
            )
        warn(f"{cells.name} holds latitudes and longitudes, so they are not taken from {crs.name}.")
        crs = None
    if is_large or any(lengths):
        raise _not_degrees(cells, (north, y), (east, x), request)
    _check_ranges(cells, roles, request, (north, y), (east, x))
    if not any(cells.names[k].notation or cells.names[k].unit for k in (north, east)):
        _check_decimals(cells, roles, found, (y[known], x[known]), request)
    if crs is None:
        return y, x, None
    own = np.degrees(crs.axis_info[0].unit_conversion_factor)  # some count in grads
    y, x = (v / own if cells.names[k].unit else v for k, v in ((north, y), (east, x)))
    return *_to_degrees(crs, x, y), Geometry(x, y, None, request.crs, {})


def _require_datum(cells: Cells, column: int, request: Request) -> None:
    name = cells.names[column]
    if name.local_datum and not request.crs:
        raise InputError(
            f"{cells.name}: {cells.label(column)} is in {name.local_datum}, which can lie hundreds "
            "of metres from WGS84. Give its CRS with --input-crs, as EPSG:4267 for NAD27."
        )
    if name.geocentric and not name.is_given and request.quantity != "vzz":
        raise InputError(
            f"{cells.name}: {cells.label(column)} is geocentric, and geodetic coordinates are "
            "needed. Convert them, with PROJ's cs2cs for one; the latitudes differ by up to 21 km."
        )


def _require_parts_used(
    cells: Cells, roles: Roles, both: tuple[Array, Array], request: Request
) -> None:
    """Whole degrees beside columns of minutes and seconds that belong to no coordinate."""
    unused = {
        x.part: k
        for k, x in enumerate(cells.names)
        if k not in roles.values() and x.meaning is None
    }
    if {1, 2} <= unused.keys() and any((values % 1 == 0).all() for values in both):
        raise InputError(
            f"{cells.name}: {cells.label(unused[1])} and {cells.label(unused[2])} follow no "
            f"coordinate. Say whose they are, as in {request.option} lat-minutes={unused[1] + 1},"
            f"lat-seconds={unused[2] + 1}, and likewise for lon."
        )


def _metres_in(cells: Cells, roles: Roles, role: str) -> float:
    """The length of a coordinate's stated unit; 0 if it states none, or an angle."""
    unit = cells.names[roles[role]].unit
    return unit.factor if unit and unit.usual == "m" and role not in _ROLES else 0.0


def _coordinate(cells: Cells, roles: Roles, role: str, axis: str, request: Request) -> Array:
    column = roles[role]
    name, values = cells.names[column], angles_in(cells, column, axis)
    values[placeholders(values, heights=False)] = np.nan
    has_minutes, has_letters = marks_in(cells, column)
    parts = [roles[part] for part in ANGLE_PARTS[axis] if part in roles]
    unit = name.unit
    if parts:
        values = _joined(cells, values, parts)
    elif name.notation not in ("", "degrees") and not has_minutes:
        values = _unpacked(cells, column, values, role, request)
    elif unit and unit.usual in ("degree", "arcsec") and not has_minutes:
        values = values * unit.factor / (3600 if unit.usual == "arcsec" else 1)
    elif unit and not has_minutes and (unit.usual != "m" or (role in _ROLES and not request.crs)):
        raise InputError(
            f"{cells.name}: {cells.label(column)} is in {unit.title}, which is no angle. Set "
            f"--input-crs if it is projected, or else {request.option} {role}={column + 1}:deg."
        )
    if (signs := _hemispheres(cells, axis, [column, *parts])) is not None:
        return np.where(signs < 0, -abs(values), values * signs)
    if has_letters or not name.positive or (parts and name.part):
        return values
    return _counted_from(name, axis, values, f"{cells.name}: {cells.label(column)}")


def _counted_from(name: Name, axis: str, values: Array, label: str) -> Array:
    if name.positive not in _DIRECTIONS[axis]:
        raise InputError(f"{label} has the other coordinate's direction. Correct the header.")
    if name.positive in "ne":
        return values
    # Under a bare "°W", a minus on every value can only repeat the west.
    return -values if name.is_firm or (values > 0).any() else -abs(values)


def _joined(cells: Cells, degrees: Array, parts: list[int]) -> Array:
    """The minus may stand on any part, since there is no −0 in a spreadsheet."""
    negative, size = np.signbit(degrees), abs(degrees)
    for power, column in enumerate(parts, 1):
        part = numbers_in(cells, column)
        if (beyond := abs(part) > 60).any():
            word = "minutes" if power == 1 else "seconds"
            raise cells.error(int(beyond.argmax()), column, f"is over 60 {word}. Correct it.")
        negative, size = negative | (part < 0), size + abs(part) / 60**power
    return np.where(negative, -size, size)


def _digit_pairs(values: Array, shift: int = 0) -> tuple[Array, Array, Array]:
    """Degrees, the next two digits, and the two after them with their decimals."""
    degrees, rest = np.divmod(np.round(abs(values) * 10.0 ** (4 - shift), 6), 10_000)
    return degrees, *np.divmod(rest, 100)


def _unpacked(cells: Cells, column: int, values: Array, role: str, request: Request) -> Array:
    notation = cells.names[column].notation
    if notation not in _PACKED:
        choices = " or ".join(
            f"{role}={column + 1}:{x}" for x in ("dd.mmss", "ddmmss", "ddmm", "deg")
        )
        raise InputError(
            f"{cells.name}: {cells.label(column)} announces minutes and holds plain numbers. Say "
            f"how they are written, with {request.option} {choices}."
        )
    shift, has_seconds = _PACKED[notation]
    degrees, minutes, rest = _digit_pairs(values, shift)
    if (wrong := (minutes >= 60) | (has_seconds & (rest > 60))).any():
        remedy = f"Correct it, or for decimal degrees set {request.option} {role}={column + 1}:deg."
        raise cells.error(int(wrong.argmax()), column, f"is not {notation.upper()}. {remedy}")
    return np.copysign(degrees + minutes / 60 + rest / (3600 if has_seconds else 6000), values)


def _hemispheres(cells: Cells, axis: str, own: list[int]) -> Array | None:
    """The signs from a column of N and S, or E and W: one beside these, or one named so."""
    named = [k for k, text in enumerate(cells.header or ()) if _HEMISPHERE.search(text)]
    for column in (max(own) + 1, *[min(own) - 1][: min(own)], *named):
        if (found := hemisphere_column(cells, column)) and found[0] == axis:
            return found[1]
    return None


def _check_decimals(
    cells: Cells, roles: Roles, found: list[str], both: tuple[Array, Array], request: Request
) -> None:
    """Catch DD.MMSS under a plain name: no pair of its decimals ever reaches 60."""
    seen, seconds_seen = 0, 0
    for values in both:
        for chosen in (values[:100], values):
            degrees, minutes, seconds = _digit_pairs(chosen)
            if (minutes >= 60).any() or (seconds >= 60).any():
                return
        seen += np.unique((100 * degrees + minutes)[seconds > 0]).size
        seconds_seen = max(seconds_seen, np.unique(seconds // 1).size)
    if seen < _SUSPICIOUS_CELLS or seconds_seen < 6 or marks_in(cells, roles[found[0]])[0]:
        return
    packed, plain = (
        ",".join(f"{x}={roles[x] + 1}:{word}" for x in found) for word in ("dd.mmss", "deg")
    )
    finding = (
        f"{cells.name}: the decimals of {' and '.join(cells.label(roles[x]) for x in found)} never "
        "reach 60, so they look like minutes and seconds (DD.MMSS). If so, set "
        f"{request.option} {packed}; if they are decimal degrees, {plain}."
    )
    if seen >= _CONVINCING_CELLS:
        raise InputError(finding)
    warn(finding)


def _not_degrees(
    cells: Cells, north: tuple[int, Array], east: tuple[int, Array], request: Request
) -> InputError:
    column, values = north if np.nanmedian(abs(north[1])) > 360 else east
    remedy = (
        f"For projected coordinates set --input-crs, as in EPSG:2154; if these are the wrong "
        f"columns, set {request.option}."
    )
    if cells.names[column].meaning in _ROLES and not request.crs:
        for notation in ("ddmm", "ddmmss"):
            degrees, minutes, _ = _digit_pairs(north[1], _PACKED[notation][0])
            if not ((degrees > 90) | (minutes >= 60)).any():
                given = f"lat={north[0] + 1}:{notation},lon={east[0] + 1}:{notation}"
                remedy = f"If it is packed as {notation.upper()}, set {request.option} {given}."
                break
    return cells.error(int(np.isfinite(values).argmax()), column, f"is not in degrees. {remedy}")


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
) -> Places:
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
            found, fits, x, y = swapped, True, y, x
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
    return *found, Geometry(x, y, None, request.crs, {})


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
