"""One column's cells as what its role needs: names, times, or numbers in the usual unit."""

from datetime import UTC, datetime

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.quantities import quantity_named
from ...geodesy.units import conversion
from ...runtime.errors import InputError, warn
from .cells import Cells
from .names import parse_name
from .numbers import is_missing, numbers_in, placeholders
from .request import HEIGHT_ROLES, TEXT_ROLES, Request

_LONGEST_NAME = 200  # one long name would widen every element of the array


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
