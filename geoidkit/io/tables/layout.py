"""Finding the header and the first row of data among titles, comments and blank rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ...geodesy.units import conversion
from .angles import is_numeric
from .names import names_coordinates, parse_name
from .numbers import is_missing
from .splitting import is_data


@dataclass(frozen=True)
class Layout:
    """`start` is the index of the first row after the header. `numeric` marks columns."""

    header: list[str] | None
    start: int
    numeric: list[bool]

    @property
    def width(self) -> int:
        return len(self.numeric)


def trimmed(cells: Sequence[str]) -> list[str]:
    """Stripped, and without the empty cells at the end."""
    stripped = [cell.strip() for cell in cells]
    while stripped and not stripped[-1]:
        stripped.pop()
    return stripped


def find_layout(rows: list[list[str]], *, delimited: bool) -> Layout | None:
    """The layout of a table from its first rows, none of them blank; None if there is no table.

    Where only blanks separate cells, a title can look like a header, so a header must name the
    coordinates.
    """
    rows = [trimmed(row) for row in rows]
    data = [is_data(row) for row in rows]
    last = max((k for k, is_row in enumerate(data) if is_row), default=len(rows))
    named = [k for k, row in enumerate(rows[:last]) if not data[k] and names_coordinates(row)]
    body = [row for k, row in enumerate(rows) if data[k] and (not named or k > named[0])]
    if not body and not named:
        return None
    usual = Counter(map(len, reversed(body))).most_common(1)[0][0] if body else 0
    width = max(map(len, body), default=0) if delimited else usual
    numeric = [_is_numeric_column(body, k) for k in range(width)]
    first = next((k for k, row in enumerate(rows) if data[k] and _fits(row, numeric, usual)), last)
    # A title may mention the coordinates too, so the last such row above the data is the header.
    if above := [k for k in named if k < first] or [k for k in named[:1] if first < 3 > k]:
        header, start = rows[above[-1]], above[-1] + 1
        if start < len(rows) and _is_units(rows[start], header, delimited):
            header, start = _with_units(header, rows[start]), start + 1
    elif delimited and first > 0 and len(rows[first - 1]) >= usual and not data[first - 1]:
        header, start = rows[first - 1], first
    else:
        return Layout(None, first, numeric)
    if delimited or not body:
        width = max(len(header), usual)
    numeric = (numeric + [False] * width)[:width]
    return Layout(header, start, numeric)


def _is_numeric_column(rows: list[list[str]], column: int) -> bool:
    cells = [row[column] for row in rows[-50:] if column < len(row) and not is_missing(row[column])]
    return sum(map(is_numeric, cells)) > len(cells) / 2


def _fits(row: list[str], numeric: list[bool], usual: int) -> bool:
    """Whether this is a row of the table, perhaps with a mistake, and not a title with numbers."""
    expected = [cell for cell, is_number in zip(row, numeric, strict=False) if is_number]
    words = sum(not (is_numeric(cell) or is_missing(cell)) for cell in expected)
    mistyped = len(row) == usual and words == 1 and not any(map(str.isalpha, expected[:1]))
    return words == 0 or mistyped or sum(map(is_numeric, row)) >= max(sum(numeric), 3)


def _is_units(row: list[str], header: list[str], delimited: bool) -> bool:
    if not delimited and len(row) != len(header):
        return False
    known = sum(conversion(cell)[0] in ("m", "mGal", "degree") or "°" in cell for cell in row)
    return known >= 2 and not any(map(is_numeric, row))


def _with_units(header: list[str], units: list[str]) -> list[str]:
    bare = [re.sub(r"[\[\]()]", "", unit) for unit in units] + [""] * len(header)
    pairs = zip(header, bare, strict=False)
    return [f"{x} ({unit})" if unit and not parse_name(x).unit else x for x, unit in pairs]
