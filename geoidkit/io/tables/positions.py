"""Giving columns their roles by their order and values, where no header names them."""

import re

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.quantities import LARGEST_GEOID_HEIGHT
from ...runtime.errors import InputError, warn
from .cells import (
    Cells,
    angles_in,
    axis_of,
    hemisphere_column,
    is_missing,
    is_numeric_column,
    numbers_in,
    placeholders,
)
from .names import COORDINATES
from .request import ANGLE_PARTS, GRAVITY, HEIGHT_ROLES, Request, Roles, role_list

_CLOCK = re.compile(r"[0-2]?\d:[0-5]\d(?::[0-6]\d(?:[.,]\d*)?)?")


def roles_by_position(cells: Cells, request: Request, known: Roles) -> Roles:
    """[id], two coordinates, [height], values: the order of GRAVSOFT and of xyz files."""
    roles = dict(known)
    names = [name.meaning for name in cells.names]
    unnamed = (None, *COORDINATES)  # one coordinate's name alone, such as b, says nothing
    free = [k for k, name in enumerate(names) if k not in known.values() and name in unnamed]
    numeric = [k for k in free if is_numeric_column(cells, k)]
    if (clock := _time_of_day(cells, numeric)) is not None:
        free.remove(clock)
        numeric.remove(clock)
    texts = [
        k
        for k in free
        if k not in numeric and any(cells.sample(k)) and not hemisphere_column(cells, k)
    ]
    ids_could_be_degrees = False
    start = next((k for k in (0, 1) if _is_split(cells, numeric[k : k + 6])), None)
    parts = {}
    if start is not None:
        texts = numeric[:start] + texts
        parts = {
            k: numeric[start + n + 1 : start + n + 3] for n in (0, 3) for k in [numeric[start + n]]
        }
        numeric = [*parts, *numeric[start + 6 :]]
    elif numeric and _starts_with_ids(cells, numeric, request):
        ids_could_be_degrees = len(numeric) < 5 and _finite(cells, numeric[0]).max() <= 360
        texts.insert(0, numeric.pop(0))
    if texts and "id" not in names:
        roles.setdefault("id", texts[0])
    if len(numeric) < 2:
        raise InputError(
            f"{cells.name} has no columns of latitude and longitude. Name them lat and lon in a "
            f"header, or give the order, as in {request.option} lat,lon,height,value."
        )
    first, second, *rest = numeric
    if _is_projected(cells, first, second):
        roles |= {"x": first, "y": second}
        is_guess = False
    else:
        latitude_first, is_guess = _order(cells, first, second)
        roles |= {"lat": first, "lon": second} if latitude_first else {"lon": first, "lat": second}
    for axis in ANGLE_PARTS if parts else ():
        roles.update(zip(ANGLE_PARTS[axis], parts[roles[axis]], strict=True))
    is_sure = cells.header is not None or _assign_rest(cells, request, rest, roles)
    listed = role_list(roles, len(cells.columns))
    if is_guess:
        latitude, longitude = (_finite(cells, k) for k in (first, second))
        swapped = re.sub("lat|lon", lambda axis: "lon" if axis[0] == "lat" else "lat", listed)
        warn(
            f"{cells.name} does not name its coordinates, so it is read as {listed}: latitude "
            f"{latitude.min():g} to {latitude.max():g}, longitude {longitude.min():g} to "
            f"{longitude.max():g}. If longitude is first, set {request.option} {swapped}."
        )
    elif not is_sure or ids_could_be_degrees or parts:
        warn(
            f"{cells.name} has no header, so it is read as {listed}. "
            f"Otherwise set {request.option}."
        )
    return roles


def _time_of_day(cells: Cells, numeric: list[int]) -> int | None:
    """12:30:45 could be an angle, but then the other coordinate would have colons too."""
    colons = [k for k in numeric if any(":" in text for text in cells.sample(k)[:5])]
    clocks = [k for k in colons if all(map(_CLOCK.fullmatch, filter(None, cells.sample(k))))]
    return clocks[0] if clocks and len(colons) % 2 else None


def _is_split(cells: Cells, columns: list[int]) -> bool:
    """Whether six columns are two angles' degrees, minutes and seconds."""
    if len(columns) < 6 or not all(_is_integer(cells, columns[k]) for k in (0, 1, 3, 4)):
        return False
    limits = (360, 59, 60) * 2
    return all(abs(_finite(cells, k)).max() <= x for k, x in zip(columns, limits, strict=True))


def _finite(cells: Cells, column: int) -> Array:
    values = angles_in(cells, column)
    kept = values[np.isfinite(values) & ~placeholders(values, heights=False)]
    return kept if kept.size else np.zeros(1)


def _is_whole(cells: Cells, column: int) -> bool:
    return all(re.fullmatch(r"\d+", text) or is_missing(text) for text in cells.sample(column))


def _starts_with_ids(cells: Cells, numeric: list[int], request: Request) -> bool:
    """Whether a column of station numbers or times comes before the coordinates."""
    if len(numeric) < 3 + len(request.required) or axis_of(cells, numeric[0]):
        return False
    first, second, third = (np.median(abs(_finite(cells, k))) for k in numeric[:3])
    if first > 360 and max(second, third) <= 360:
        return True
    if not _is_whole(cells, numeric[0]):
        return False
    if min(second, third) > 360:  # projected coordinates are alike in size, and unlike a height
        return bool(first < min(second, third) / 20 or not _is_whole(cells, numeric[1]))
    has_decimals = not any(_is_integer(cells, k) for k in numeric[1:3])
    ids = _finite(cells, numeric[0])
    counts_up = len(ids) > 2 and ids[0] in (0, 1) and (np.diff(ids) == 1).all()
    # Whole degrees repeat, or vary less than the heights and values that follow them.
    spread = max(np.ptp(_finite(cells, k)) for k in numeric[1:3])
    like_ids = len(numeric) > 4 or ids.max() > 360 or np.ptp(ids) >= spread
    like_ids = like_ids and has_decimals and len(np.unique(ids)) > 0.8 * len(ids)
    return bool(max(second, third) <= 360 and min(second, third) <= 90 and (like_ids or counts_up))


def _is_integer(cells: Cells, column: int) -> bool:
    return all(re.fullmatch(r"[-+]?\d*", text) for text in cells.sample(column))


def _is_projected(cells: Cells, first: int, second: int) -> bool:
    return any(np.median(abs(_finite(cells, k))) > 360 for k in (first, second))


def _order(cells: Cells, first: int, second: int) -> tuple[bool, bool]:
    """Whether latitude is first, and whether that is a guess."""
    if axis := axis_of(cells, first):
        return axis == "lat", False
    if axis := axis_of(cells, second):
        return axis == "lon", False
    sizes = abs(_finite(cells, first))
    beyond = sizes > 90
    if not beyond.any():
        return True, bool(abs(_finite(cells, second)).max() <= 90)
    # One mistyped latitude must not turn the whole file round: it is refused with its line.
    is_mistake = beyond.mean() < 0.1 and sizes[beyond].min() > sizes[~beyond].max() + 30
    return bool(is_mistake or np.median(abs(_finite(cells, second))) > 90), False


def _assign_rest(cells: Cells, request: Request, rest: list[int], roles: Roles) -> bool:
    """Give roles to the numbers after the coordinates; False if another reading is likely too."""
    needed = [role for role in request.required if role not in roles]
    values = [role for role in needed if role not in HEIGHT_ROLES]
    heights = [role for role in needed if role in HEIGHT_ROLES]
    is_gravsoft = "id" in roles
    if len(rest) > len(needed) and not heights and "height" not in roles:
        heights = ["height"]
    if heights == ["height"] and values == ["value"] and len(rest) > 1:
        before, after = (numbers_in(cells, k) for k in rest[:2])
        if request.quantity in ("geoid", "height-anomaly") and _are_two_heights(before, after):
            return True  # no value; the tool may ask for the two heights instead
        if np.nanmedian(np.append(before, 0)) > 4e5 and request.quantity in GRAVITY:
            heights, values = [], ["value", "height"]
        elif not is_gravsoft and "height" not in request.wanted:
            heights = []
        elif request.quantity == "deflection-east" and len(rest) > 2:
            rest = [rest[0], *rest[2:]]
    order = heights + values
    if len(rest) >= len(order):
        roles.update(zip(order, rest, strict=False))
    is_usual = is_gravsoft or len(order) == len(needed)
    return len(rest) <= len(order) and is_usual and len(heights) < 2


def _are_two_heights(first: Array, second: Array) -> bool:
    """h and H differ by a smooth geoid, where H and N differ by the whole terrain."""
    known = (abs(first) < 9000) & (abs(second) < 9000)
    difference, second = (first - second)[known], second[known]
    if not known.any() or abs(difference).max() > LARGEST_GEOID_HEIGHT:
        return False
    return bool(abs(second).max() > LARGEST_GEOID_HEIGHT or difference.std() < second.std() / 2)
