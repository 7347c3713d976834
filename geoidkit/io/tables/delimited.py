"""Tables in text. Regular stretches are split at once, and the rest line by line."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from ...geodesy.arrays import Array
from ...runtime.errors import InputError, warn
from ...runtime.resources import require_memory
from .cells import TEXT, Cells, decimal_mark, is_numeric, text_columns
from .layout import (
    COMMENT,
    Layout,
    Splitter,
    choose_splitter,
    find_layout,
    is_blank,
    is_data,
    trimmed,
)
from .names import names_coordinates

MAX_COLUMNS = 2000
MAX_LINE_LENGTH = 100_000
# A line, or several where a quoted cell holds line breaks.
_QUOTED = r'(?<![^,;\t|\n])"(?:[^"]|""){0,2000}"(?![^,;\t|\n])'
_LINE = re.compile(rf'(?:[^\n"]+|{_QUOTED}|"){{1,{MAX_LINE_LENGTH + 1}}}')
_HEAD_LINES = 250
_LONGEST_TITLE = 10_000
_BLOCK_CHARACTERS = 1 << 18
MOST_LINES_IN_A_CELL = 50
_DATE_AND_TIME = re.compile(r"\d+[-/.]\d+[-/.]\d+ \d\d?:\d\d")
_NO_DIGIT = re.compile(r"\n[^\d\n]*\n")
_HAS_NUMBERS = re.compile(r"\d[.,]\d+[^\d]+\d+[.,]\d")


def read_delimited(text: str, name: str) -> Cells:
    """The cells of a table that is separated by commas, semicolons, tabs, bars or blanks."""
    head = list(islice(_content_lines(text, name), _HEAD_LINES))
    # Where most lines start with #, it is part of the stations' names.
    numbered = sum(bool(re.match(r"#\d+\b(?!\.)", line)) for _, _, line in head)
    has_comments = numbered <= len(head) / 2
    if has_comments:
        content = (x for x in _content_lines(text, name) if not COMMENT.match(x[2]))
        head = list(islice(content, _HEAD_LINES))
    split = choose_splitter([line for _, _, line in head])
    rows = [_header_cells(line, split) or split(line) for _, _, line in head]
    if max(map(len, rows), default=0) > MAX_COLUMNS:
        raise InputError(f"{name} has over {MAX_COLUMNS} columns. Give one point in each row.")
    layout = find_layout(rows, delimited=split.delimiter is not None)
    if layout is None:
        raise InputError(
            f"{name} holds no table of points: no row has two coordinates. Give one point in each "
            "row, with commas, semicolons, tabs or spaces between the columns."
        )
    if layout.start >= len(head):
        raise InputError(f"{name} has a header and no rows. Check that it was saved whole.")
    number, offset, _ = head[layout.start]
    title = text[: head[layout.start - 1][1] if layout.header else offset][-_LONGEST_TITLE:]
    header = layout.header or _commented_header(text[:offset], split, layout.width)
    _warn_of_skipped_numbers(name, head[: layout.start], rows, header)
    is_named = not layout.numeric[0] or head[layout.start][2].startswith('"')
    if layout.header:  # so that a row which looks like a comment is not passed over unseen
        number, offset, line = head[layout.start - 1]
        number, offset = number + line.count("\n") + 1, offset + len(line) + 1
    if layout.header and split.delimiter and len(rows[layout.start - 1]) == layout.width:
        header = layout.header + [""] * (layout.width - len(layout.header))  # under merged cells
    if header and split.delimiter and len(header) == layout.width - 1 and is_named:
        header = ["", *header]  # R writes no name above its row names
    count = text.count("\n", offset) + 1
    require_memory(count * (32 * layout.width + 40), f"Reading {name}", "Split the file.")
    body = Body(name, split, layout, header, has_comments)
    for block in _blocks(text, offset):
        if len(block) > _BLOCK_CHARACTERS + MOST_LINES_IN_A_CELL * MAX_LINE_LENGTH:
            raise InputError(f"{name} has a line too long after line {number}. Mend the file.")
        body.add(block, number)
        number += block.count("\n") + 1
    return replace(body.cells(), title=title)


def _content_lines(text: str, name: str) -> Iterator[tuple[int, int, str]]:
    """The number, offset and text of each line that is not blank."""
    number, counted = 1, 0
    for found in _LINE.finditer(text):
        number, counted = number + text.count("\n", counted, found.start()), found.start()
        if len(line := found[0]) > MAX_LINE_LENGTH:
            raise InputError(f"{name}, line {number} is too long. Give one point in each row.")
        if not is_blank(line):
            yield number, counted, line


def _header_cells(line: str, split: Splitter) -> list[str] | None:
    """The line's cells if they name the coordinates, even if spaced otherwise than the rows."""
    if split.delimiter and split.delimiter in line:
        cells = split(line)
    elif delimiter := next((mark for mark in ";\t" if mark in line.strip()), None):
        cells = list(filter(str.strip, Splitter(delimiter)(line)))
    else:
        cells = re.findall(r'"[^"]*"|[^\s,(\[]+(?: ?[(\[][^)\]]*[)\]])?', line)
        spaced = re.split(r"\s{2,}", line.strip())
        if 2 < len(spaced) < len(cells) and not any(names_coordinates(x.split()) for x in spaced):
            cells = spaced
        cells = [cell.strip('"') for cell in cells]
    return cells if names_coordinates(cells) and not is_data(split(line)) else None


def _commented_header(above: str, split: Splitter, width: int) -> list[str] | None:
    for line in reversed(above.rsplit("\n", 20)[-20:]):
        if comment := COMMENT.match(line):
            rest = re.sub(r"^\s*(?i:columns|fields)\s*[:=]", "", line[comment.end() :])
            cells = _header_cells(rest, split)
            if cells and len(trimmed(cells)) == width:
                return trimmed(cells)
    return None


def _warn_of_skipped_numbers(
    name: str, above: list[tuple[int, int, str]], rows: list[list[str]], header: list[str] | None
) -> None:
    for (number, _, line), row in zip(above, rows, strict=False):
        if header is None and is_data(row):
            warn(f"{name}, line {number} is skipped as a title: {line.strip()[:60]!r}.")


def _blocks(text: str, start: int) -> Iterator[str]:
    """Whole lines, without the last line's end, and never half of a quoted cell."""
    stop = len(text) - text.endswith("\n")
    while start < stop:
        end = start + _BLOCK_CHARACTERS - 1
        for _ in range(MOST_LINES_IN_A_CELL):
            end = found if (found := text.find("\n", end + 1, stop)) >= 0 else stop
            if end == stop or text.count('"', start, end) % 2 == 0:
                break
        yield text[start:end]
        start = end + 1


@dataclass
class Body:
    """Gathers the rows below the header."""

    name: str
    split: Splitter
    layout: Layout
    header: list[str] | None
    has_comments: bool
    blocks: list[list[Array]] = field(default_factory=list)
    lines: list[Array] = field(default_factory=list)
    short_lines: list[int] = field(default_factory=list)
    skipped_lines: list[int] = field(default_factory=list)

    def add(self, block: str, number: int) -> None:
        if (columns := self._regular(block)) is not None:
            lines = np.arange(number, number + len(columns[0]))
        else:
            found = dict(self._irregular(block.split("\n"), number))
            columns = text_columns(list(found.values()), self.layout.width)
            lines = np.array(list(found), int)
        self.blocks.append(columns)
        self.lines.append(lines)

    def _regular(self, block: str) -> list[Array] | None:
        """Every line must have the same cells, with a digit in the first numeric one."""
        delimiter, width = self.split.delimiter, self.layout.width
        if any(mark in block for mark in ('"', "#", "%", "!", ">", "//")):
            return None
        gap, count = delimiter or " ", block.count("\n") + 1
        cells = block.replace("\n", f"{gap}\0{gap}").split(delimiter)
        step = (len(cells) + 1) // count
        if step * count != len(cells) + 1 or cells[step - 1 :: step].count("\0") != count - 1:
            return None
        if step <= width or any(any(cells[k::step]) for k in range(width, step - 1)):
            return None
        probes = [k for k, numeric in enumerate(self.layout.numeric) if numeric][:1] or [0]
        if _NO_DIGIT.search("\n".join(["", *cells[probes[0] :: step], ""])):
            return None
        return [np.array(cells[k::step], TEXT) for k in range(width)]

    def _irregular(self, lines: list[str], first: int) -> Iterator[tuple[int, list[str]]]:
        index = 0
        while index < len(lines):
            line, number = lines[index], first + index
            index += 1
            if is_blank(line):
                continue
            if self.has_comments and self._is_comment(line, number):
                continue
            if self.split.delimiter and '"' in line:
                cells, extra = self._quoted(lines[index - 1 : index + MOST_LINES_IN_A_CELL], number)
                index += extra
            else:
                cells = self.split(line if self.split.delimiter else line.partition(" #")[0])
            if _HAS_NUMBERS.search(line) or is_data(cells) or not self._is_aside(cells, number):
                yield number, cells if len(cells) == self.layout.width else self._fit(cells, number)

    def _is_comment(self, line: str, number: int) -> bool:
        """A row that was commented out is counted; #12 and >A can be names of stations."""
        if not (comment := COMMENT.match(line)):
            return False
        rest = self.split(line[comment.end() :])
        if len(rest) == self.layout.width and is_data(rest):
            if not self.layout.numeric[0] and re.match(r"#\d|[>!%]\S", line):
                return False
            self.skipped_lines.append(number)
        return True

    def _is_aside(self, cells: list[str], number: int) -> bool:
        """Whether a row with no point is the header again, or a remark on a line of its own."""
        filled = trimmed(cells)
        if names_coordinates(filled):
            if self.header and filled[:2] != self.header[:2] and len(filled) == len(self.header):
                raise InputError(
                    f"{self.name}, line {number}: a second table starts here, with another "
                    "header. Save each table in a file of its own."
                )
            return True
        if self.split.delimiter:
            is_remark = len(filled) == 1 and (len(cells) == 1 or self.layout.numeric[0])
        else:
            is_remark = len(cells) != self.layout.width or not any(map(is_numeric, cells))
        if is_remark := is_remark and not is_numeric(filled[0] if filled else ""):
            self.skipped_lines.append(number)
        return is_remark

    def _quoted(self, lines: list[str], number: int) -> tuple[list[str], int]:
        """The row that starts here, and how many more lines its quoted cells take."""
        feed = (line + "\n" for line in lines)
        rows = csv.reader(
            feed, delimiter=self.split.delimiter or ",", skipinitialspace=True, strict=True
        )
        try:
            return next(rows), rows.line_num - 1
        except csv.Error:
            if lines[0].count('"') % 2 == 0:
                return self.split(lines[0]), 0
        raise InputError(f"{self.name}, line {number}: a quotation mark is not closed. Close it.")

    def _fit(self, cells: list[str], number: int) -> list[str]:
        width, numeric = self.layout.width, self.layout.numeric
        extra = len(trimmed(cells)) - width
        if extra <= 0:
            if self.split.delimiter is None and any(numeric[len(cells) :]):
                self.short_lines.append(number)
            return (cells + [""] * width)[:width]
        if self.split.delimiter is None:  # a name or a remark may have spaces in it
            for k in (k for k in range(width) if not numeric[k]):
                joined = [*cells[:k], " ".join(cells[k : k + extra + 1]), *cells[k + extra + 1 :]]
                if all(is_numeric(x) for x, wanted in zip(joined, numeric, strict=True) if wanted):
                    return joined
        raise InputError(
            f"{self.name}, line {number} has {width + extra} cells, and the table has {width} "
            "columns. Mend the line; a name or a decimal comma may need quotation marks."
        )

    def cells(self) -> Cells:
        lines = np.concatenate(self.lines)
        if not len(lines):
            raise InputError(
                f"{self.name} has a header and no rows. Check that it was saved whole."
            )
        if self.skipped_lines:
            warn(
                f"{self.name}: {len(self.skipped_lines):,} line(s) among the rows are skipped as "
                f"remarks, the first at line {self.skipped_lines[0]}."
            )
        columns = []
        for _ in range(self.layout.width):  # each block's piece is let go as soon as it is copied
            columns.append(np.concatenate([block.pop(0) for block in self.blocks]))
        header = self.header
        if header and len(header) != len(columns):
            header = self._unequal_header(header, columns)
        mark = decimal_mark(cell for column in columns for cell in column[:100].tolist())
        mark = mark or ("." if self.split.delimiter == "," else None)
        short = np.isin(lines, self.short_lines) if self.short_lines else None
        return Cells(self.name, header, columns, lines, mark, short)

    def _unequal_header(self, header: list[str], columns: list[Array]) -> list[str] | None:
        width, first = len(columns), " ".join(str(column[0]) for column in columns)
        if width == len(header) + 1 and (moment := _DATE_AND_TIME.search(first)):
            date = first.count(" ", 0, moment.start())  # one name above a date and its time
            return [*header[: date + 1], "time of day", *header[date + 1 :]]
        if self.split.delimiter == ",":
            raise InputError(
                f"{self.name}, line {np.concatenate(self.lines)[0]}: the rows have {width} cells "
                f"under {len(header)} names. Name every column; decimal commas need semicolons "
                "between the columns."
            )
        warn(
            f"{self.name} has {width} columns under {len(header)} names, so the names are not "
            "used. Put quotation marks around a name with spaces."
        )
        return None
