"""Numbers as people write them: decimal commas, thousands, Fortran exponents and gaps."""

import math
import re
from collections.abc import Iterable

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.quantities import is_nodata_marker
from .cells import Cells

_MISSING = re.compile(
    r"|[-+]?nan|n/?a|n\.[ad]\.|n/?d|null|none|no ?data|missing|н/д|немає|[-–—?*.]+|#[a-z/0]+[!?]?",
    re.IGNORECASE,
)
_SIGNS = str.maketrans("−–—－\u00a0\u202f\u2009’０１２３４５６７８９．", "----   '0123456789.")
_NUMBER = re.compile(
    r"'?(?P<sign>[-+]?) ?(?P<digits>\d+(?:[.,]\d*)?|[.,]\d+"
    r"|[1-9]\d{0,2}(?P<group>[ ',.])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d*)?)"
    r"(?:[eEdD](?P<exponent>[-+]?\d{1,3}))?(?: ?(?:m|м|mGal|mgal|мГал))?",
    re.ASCII,
)
_COULD_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_BLOCK_ROWS = 1 << 14


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text.strip()) is not None


def _match(text: str) -> re.Match[str] | None:
    text = text.strip()
    return _NUMBER.fullmatch(text if text.isascii() else text.translate(_SIGNS))


def is_number(text: str) -> bool:
    return _match(text) is not None


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that most of these numbers prove to be the decimal one; 1,234 proves nothing."""
    votes = {".": 0, ",": 0}
    for number in filter(None, map(_match, texts)):
        digits = number["digits"]
        mark = digits[max(digits.rfind("."), digits.rfind(","))]
        could_group = _COULD_BE_THOUSANDS.fullmatch(digits) and not number["exponent"]
        if mark in votes and mark != number["group"] and not could_group:
            votes[mark] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def parse_number(text: str, mark: str | None = None) -> float | None:
    """The number, or None. In 1,234 and 1.234 a mark other than `mark` groups thousands."""
    if (number := _match(text)) is None:
        return None
    digits = number["digits"]
    if number["group"]:
        digits = digits.replace(number["group"], "")
    elif mark and mark not in digits and _COULD_BE_THOUSANDS.fullmatch(digits):
        digits = re.sub("[.,]", "", digits)
    value = float(f"{number['sign']}{digits.replace(',', '.')}e{number['exponent'] or 0}")
    return value if math.isfinite(value) else None


@np.errstate(over="ignore")
def plain_numbers(column: Array, mark: str | None) -> Array | None:
    """The whole column at once, if it holds only plain numbers and empty cells."""
    if column.dtype.kind == "T" and mark == ",":
        if (np.strings.find(column, ".") >= 0).any():
            return None
        column = np.strings.replace(column, ",", ".")
    try:
        try:
            values = column.astype(float)
        except ValueError:
            values = np.where(column == "", "nan", column).astype(float)
    except ValueError:
        return None
    return None if column.dtype.kind == "T" and np.isinf(values).any() else values


def numbers_in(cells: Cells, column: int) -> Array:
    """A column as floats, with NaN for a gap; any other text is refused with its line."""
    texts = cells.columns[column]
    mark = decimal_mark(cells.sample(column))
    values = np.full(len(texts), np.nan)
    for start in range(0, len(texts), _BLOCK_ROWS):
        block = texts[start : start + _BLOCK_ROWS]
        if (plain := plain_numbers(block, mark or cells.decimal_mark)) is not None:
            values[start : start + _BLOCK_ROWS] = plain
            continue
        for row, text in enumerate(block.tolist(), start):
            if not is_missing(text):
                values[row] = _cell_number(cells, row, column, text, mark)
    return values


def _cell_number(cells: Cells, row: int, column: int, text: str, mark: str | None) -> float:
    value = parse_number(text, mark)
    if value is None:
        raise cells.error(row, column, "is not a number. Correct it, or leave the cell empty.")
    if mark is None and cells.decimal_mark and value != parse_number(text, cells.decimal_mark):
        raise cells.error(
            row,
            column,
            f"may have decimals or thousands: other columns use {cells.decimal_mark!r} for "
            "decimals. Save the table with one decimal mark and no thousands separator.",
        )
    return value


def placeholders(values: Array, *, heights: bool) -> Array:
    """Where a 9999, a -999 or the like stands for a gap: it must lie well outside the rest."""
    size = np.abs(values)
    huge = size >= 1e20
    suspect = is_nodata_marker(values)
    if heights:
        suspect &= ~((values > 0) & (values < 1000))
    others = values[~suspect & (size < 1e20)]
    if not others.size:
        return huge if heights else huge | suspect
    margin = size * np.where(size < 1000, 0.4, 0.01 if heights else 0.1)
    return huge | suspect & ((values > others.max() + margin) | (values < others.min() - margin))
