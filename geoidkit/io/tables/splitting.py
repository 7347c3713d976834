"""Splitting a line into cells, and finding what separates them."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from .angles import is_numeric
from .names import names_coordinates
from .numbers import is_number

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
