"""Angles in degrees, minutes and seconds, with a sign or a hemisphere."""

import re

import numpy as np

from ...geodesy.arrays import Array
from ...runtime.errors import InputError
from .cells import Cells
from .numbers import is_missing, is_number, numbers_in

# The axis and sign of each hemisphere, in English and Ukrainian.
HEMISPHERES = {
    "n": ("lat", 1),
    "s": ("lat", -1),
    "e": ("lon", 1),
    "w": ("lon", -1),
    "пн": ("lat", 1),
    "пд": ("lat", -1),
    "сх": ("lon", 1),
    "зх": ("lon", -1),
}
_MARKS = str.maketrans("−–º˚′’‘´″”“\u00a0,", "--°°''''\"\"\" .")
_PART = r"\d{1,2}(?:\.\d*)?"
_SIDE = r"[NSEWnsew]|(?i:пн|пд|сх|зх)\.?(?: ?[шд]\.?)?"
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})? ?(?P<sign>[-+]?)(?P<degrees>\d{{1,3}}(?:\.\d*)?)"
    rf"(?:(?: ?[°d:] ?| )(?P<minutes>{_PART})"
    rf"(?:(?: ?['m:] ?| )(?P<seconds>{_PART})(?: ?(?:\"|'')|(?<=m)s)?| ?['m])?| ?°)?"
    rf" ?(?P<after>{_SIDE})?",
    re.ASCII,
)


def _match(text: str) -> re.Match[str] | None:
    # In 45d30m12s the last letter means seconds, not south.
    plain = re.sub(r"(m ?[\d.]+)s", r'\1"', " ".join(text.translate(_MARKS).split()))
    return _ANGLE.fullmatch(plain)


def is_numeric(text: str) -> bool:
    """Whether the text is a number or an angle."""
    if is_number(text):
        return True
    angle = _match(text) if len(text) < 60 else None
    # N12 and 7E are names of stations.
    return angle is not None and bool(angle["minutes"] or re.search("[.,°º]", text))


def _hemisphere(angle: re.Match[str]) -> tuple[str, int] | None:
    side = (angle["before"] or angle["after"] or "").lower()
    return HEMISPHERES.get(side[:2])


def axis_of(cells: Cells, column: int) -> str | None:
    """``lat`` or ``lon``, where hemisphere letters in the column or beside it say which."""
    for angle in filter(None, map(_match, cells.sample(column)[:20])):
        if side := _hemisphere(angle):
            return side[0]
    beside = hemisphere_column(cells, column + 1)
    return beside and beside[0]


def hemisphere_column(cells: Cells, column: int) -> tuple[str, Array] | None:
    """The axis and the signs, if this column holds nothing but N and S, or E and W."""
    if column >= len(cells.columns):
        return None
    sides = [HEMISPHERES.get(text.lower(), ("", 0)) for text in cells.sample(column) if text]
    axes = {axis for axis, _ in sides}
    if axes not in ({"lat"}, {"lon"}):
        return None
    texts = cells.columns[column].tolist()
    signs = [HEMISPHERES.get(text.strip().lower(), ("", np.nan))[1] for text in texts]
    return axes.pop(), np.array(signs, float)


def angles_in(cells: Cells, column: int, axis: str | None = None) -> Array:
    """A column of coordinates as floats, whether written as numbers or as angles."""
    try:
        return numbers_in(cells, column)
    except InputError:
        if all(is_number(text) or is_missing(text) for text in cells.columns[column].tolist()):
            raise
    texts = enumerate(cells.columns[column].tolist())
    return np.array([_degrees(cells, row, column, text, axis) for row, text in texts])


def _degrees(cells: Cells, row: int, column: int, text: str, axis: str | None) -> float:
    if is_missing(text):
        return np.nan
    angle = _match(text)
    if angle is None or (angle["before"] and angle["after"]):
        raise cells.error(row, column, "is not a coordinate. Write it as 45.5 or 45°30'00\"N.")
    parts = [float(part) for part in angle.group("degrees", "minutes", "seconds") if part]
    if any(part % 1 for part in parts[:-1]) or any(part > 60 for part in parts[1:]):
        raise cells.error(row, column, "is not degrees, minutes and seconds. Correct it.")
    side_axis, sign = _hemisphere(angle) or (axis, 1)
    if axis and side_axis != axis:
        raise cells.error(row, column, "has the other coordinate's letter. Are the two swapped?")
    if angle["sign"] == "-" and sign > 0 and _hemisphere(angle):
        raise cells.error(row, column, "has a minus against its letter. Keep one of them.")
    size = sum(part / 60**k for k, part in enumerate(parts))
    return -size if angle["sign"] == "-" else sign * size
