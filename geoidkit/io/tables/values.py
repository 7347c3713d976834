"""From a column's cells to names, times, or numbers in the usual units."""

from datetime import UTC, datetime

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.quantities import quantity_named
from ...runtime.errors import InputError, warn
from .cells import Cells, is_missing, numbers_in, placeholders
from .names import COORDINATES, SURFACES
from .request import HEIGHT_ROLES, TEXT_ROLES, Request

_LONGEST_NAME = 200  # one long name would widen every element of the array
_POSITIVE = {"deflection-north": "ns", "deflection-east": "ew"}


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
        finding = (
            f"{cells.name}: {values[gaps][0]:.10g} in {cells.label(column)} is taken as no data in "
            f"{np.count_nonzero(gaps):,} row(s), the first at {cells.row_word} "
            f"{cells.lines[gaps.argmax()]}."
        )
        values[gaps] = np.nan
        if role in request.required and np.isnan(values).all():
            raise InputError(f"{finding} That leaves none; check the table.")
        warn(finding)
    if cells.short is not None:
        values[cells.short] = np.nan
    if role not in request.required and np.isnan(values).all():
        return None
    unit, factor = _unit(cells, column, role, request)
    return values * factor if factor != 1 else values, unit


def quantity_of(role: str, request: Request) -> str:
    return request.quantity or "" if role in ("value", "sigma") else role


def usual_unit(role: str, request: Request) -> str:
    """That in which a role's values are returned; empty where any quantity may come."""
    if role in COORDINATES:
        return "deg"
    return "m" if role in HEIGHT_ROLES else quantity_named(quantity_of(role, request)).unit


def require_understood(cells: Cells, column: int, role: str, request: Request) -> None:
    """Stop at any word in a used column's header that was not applied, unless the user chose it."""
    name, unit = cells.names[column], usual_unit(role, request)
    place, chosen = f"{cells.name}: {cells.label(column)}", f"{request.option} {role}={column + 1}"
    quantity, unknown = quantity_of(role, request), list(name.unknown)
    if (
        name.positive
        and (name.positive, unit) != ("e", "E")  # Eötvös
        and role not in COORDINATES
        and name.positive not in _POSITIVE.get(quantity, "")
    ):
        unknown.append(name.positive.upper())
    if name.notation and role not in COORDINATES:
        unknown.append(name.notation)
    if name.local_datum and role not in COORDINATES and name.kind in (None, "ellipsoidal"):
        unknown.append(name.local_datum)
    if quantity in SURFACES[2:4] and name.kind not in (None, "ellipsoidal"):
        unknown.append("above sea level")
    if unknown and not name.is_given:
        quantity = {"lat": "latitude", "lon": "longitude"}.get(role, quantity)
        leave = f", or {role}=- to do without" * (role in request.optional)
        raise InputError(
            f"{place} would be the {(role if role == 'sigma' else quantity).replace('-', ' ')}, "
            f"but {' '.join(unknown)!r} is not understood. If it is the right column, confirm it "
            f"with its unit, as in {chosen}:{name.unit.symbol if name.unit else unit}. Otherwise "
            f"give {role}=NAME{leave}."
        )
    if name.unknown_in_brackets and not name.unit:
        warn(
            f"{place} is taken to be in {unit}; {name.unknown_in_brackets!r} is not a known unit. "
            f"State one, as in {chosen}:{unit}."
        )
    if name.doubt and not name.unit and unit == "m" and role != "sigma":
        raise InputError(
            f"{place} states no unit, and may be in feet, since {name.doubt}. Say which, with "
            f"{chosen}:m, {role}={column + 1}:ft or {role}={column + 1}:usft."
        )


def _unit(cells: Cells, column: int, role: str, request: Request) -> tuple[str, float]:
    name, expected = cells.names[column], usual_unit(role, request)
    quantity = quantity_of(role, request)
    if not expected:  # whoever asked will judge the unit
        if name.unit and name.unit.usual != "degree":
            return name.unit.usual, name.unit.factor
        return name.unknown_in_brackets or (name.unit.title if name.unit else ""), 1.0
    require_understood(cells, column, role, request)
    sign = -1 if name.positive and name.positive == _POSITIVE.get(quantity, "  ")[1] else 1
    if name.unit is None:
        return "", sign
    usual, factor = name.unit.usual, name.unit.factor
    if (usual, expected) == ("degree", "arcsec"):
        usual, factor = expected, 3600 * factor
    if usual != expected:
        raise InputError(
            f"{cells.name}: {cells.label(column)} is in {name.unit.title}, and the "
            f"{quantity.replace('-', ' ')} must be in {expected} or a multiple. For another "
            f"column, set {request.option} {role}=NAME; or else {role}={column + 1}:{expected}."
        )
    return usual, sign * factor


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
