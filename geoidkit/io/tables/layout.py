"""Finding what separates the cells, and the header and first row among titles and comments."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...geodesy.quantities import conversion
from .cells import is_missing, is_number, is_numeric
from .names import names_coordinates, parse_name

COMMENT = re.compile(r"\s*(?:[#%!>]+|//)")
_BLANK = re.compile(r"[\s,;|\"]*|[\s|+:]*[-=_*]{3}[-=_*\s|+:]*")
_SECONDS = r"[0-6]?\d(?:[.,]\d*)?"
_MARKED_ANGLE = (
    rf"(?:[NSEW] (?=\d+°[^NSEW]*(?:[NSEW] \d+°[^NSEW]*)?$))?[-+]?\d+[°º] *{_SECONDS}['′’]"
    rf"(?: *{_SECONDS}(?:[\"″”]|''))?(?: ?[NSEW])?"
)
_LETTERED_ANGLE = rf"\d{{1,3}} +[0-5]?\d +{_SECONDS} ?[NSEW]|\d{{1,3}}[.,]\d+°? [NSEW]"
_BARE_ANGLE = rf"[-+]?\d{{1,3}} +[0-5]?\d +{_SECONDS}"
_TWO_BARE_ANGLES = re.compile(rf"(?<!\S)({_BARE_ANGLE})\s+({_BARE_ANGLE})(?!\S)")
_WORD = re.compile(rf'(?:{_MARKED_ANGLE}|{_LETTERED_ANGLE})(?!\S)|"[^"]*"(?!\S)|\S+')
_RUN_TOGETHER = re.compile(r"(?<!\S)[-+]?\d*\.\d+(?:-\d*\.\d+)+(?!\S)")
_IS_PLAIN = re.compile(r"[^\"°ºNSEW]*")


@dataclass(frozen=True)
class Splitter:
    """`delimiter` None means any blanks; with `bare_angles`, 45 30 12.5 is then one cell."""

    delimiter: str | None
    bare_angles: bool = False

    def __call__(self, line: str) -> list[str]:
        if self.delimiter is None:
            return self._at_blanks(line)
        if '"' not in line:
            return line.split(self.delimiter)
        try:
            return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error:
            return line.split(self.delimiter)

    def _at_blanks(self, line: str) -> list[str]:
        line = _RUN_TOGETHER.sub(lambda run: run[0].replace("-", " -"), line)
        if self.bare_angles:
            line = _TWO_BARE_ANGLES.sub(r'"\1" "\2"', line, count=1)
        if _IS_PLAIN.fullmatch(line):
            return line.split()
        return [word[1:-1] if word[0] == word[-1] == '"' else word for word in _WORD.findall(line)]


def is_blank(line: str) -> bool:
    """Whether the line has only separators, or is a rule of dashes."""
    return _BLANK.fullmatch(line) is not None and line.count('"') % 2 == 0


def is_data(cells: list[str]) -> bool:
    """A point has at least two coordinates."""
    numeric = (cell for cell in cells if is_numeric(cell))
    return next(numeric, None) is not None and next(numeric, None) is not None


def choose_splitter(lines: list[str]) -> Splitter:
    """The first of tab, semicolon, bar, comma and blanks that makes data of these lines."""
    data: dict[str | None, list[str]] = {}
    for delimiter in ("\t", ";", "|", ",", None):
        split = Splitter(delimiter)
        data[delimiter] = [x for x in lines if (delimiter or "") in x and is_data(split(x))]
    most = max(map(len, data.values()))
    for delimiter in ("\t", ";", "|", ","):
        rows, split = data[delimiter], Splitter(delimiter)
        named = any(names_coordinates(split(line)) for line in lines if delimiter in line)
        if delimiter == "\t" and _tabs_only_align(rows, lines):
            continue
        if delimiter == "," and not named and _commas_are_decimal(data[None], lines):
            continue
        if len(rows) > most / 2 or (named and (rows or not most)):
            return split
    bare = [_TWO_BARE_ANGLES.search(line) for line in data[None]]
    names = {len(line.lstrip("#% ").split()) for line in lines if names_coordinates(line.split())}
    has_name_for_each = bool(bare) and len(data[None][0].split()) in names
    return Splitter(None, sum(map(bool, bare)) > 0.9 * len(bare) and not has_name_for_each)


def _tabs_only_align(rows: list[str], lines: list[str]) -> bool:
    """Whether tabs are mixed with spaces, or repeated to line the columns up."""
    for cell in (cell for row in rows for cell in row.split("\t")):
        if len(words := cell.split()) > 1 and all(map(is_number, words)) and not is_numeric(cell):
            return True
    table = rows + [line for line in lines if "\t" in line and names_coordinates(line.split())][:1]
    by_tabs = Counter(row.rstrip().count("\t") for row in table)
    return len(by_tabs) > 1 and len({len(row.split()) for row in table}) == 1


def _commas_are_decimal(rows: list[str], lines: list[str]) -> bool:
    """As in 45,12 3,25: the header has no comma, or two neighbouring numbers have one inside."""
    widths = {len(x.split()) for x in lines if "," not in x and names_coordinates(x.split())}
    if rows and len(rows[0].split()) in widths and ", " not in rows[0]:
        return True
    marked = ([bool(re.fullmatch(r"[-+−]?\d+,\d+", word)) for word in row.split()] for row in rows)
    return sum(any(map(all, pairwise(words))) for words in marked) > len(rows) / 2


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
    known = sum(
        conversion(cell)[0] in ("m", "mGal", "degree")
        or "°" in cell
        or bool(parse_name(cell).notation)
        for cell in row
    )
    return known >= 2 and not any(map(is_numeric, row))


def _with_units(header: list[str], units: list[str]) -> list[str]:
    bare = [re.sub(r"[\[\]()]", "", unit) for unit in units] + [""] * len(header)
    pairs = zip(header, bare, strict=False)
    return [f"{x} ({unit})" if unit and not parse_name(x).unit else x for x, unit in pairs]
