"""Tables in text: their separator, their header, and where their rows begin."""

import re
from collections.abc import Iterator
from itertools import islice

from ...runtime.errors import InputError, warn
from ...runtime.resources import require_memory
from .body import MOST_LINES_IN_A_CELL, Body
from .cells import Cells
from .layout import find_layout, trimmed
from .names import names_coordinates
from .splitting import COMMENT, Splitter, choose_splitter, is_blank, is_data

MAX_COLUMNS = 2000
MAX_LINE_LENGTH = 100_000
# A line, or several where a quoted cell holds line breaks.
_QUOTED = r'(?<![^,;\t|\n])"(?:[^"]|""){0,2000}"(?![^,;\t|\n])'
_LINE = re.compile(rf'(?:[^\n"]+|{_QUOTED}|"){{1,{MAX_LINE_LENGTH + 1}}}')
_HEAD_LINES = 250
_BLOCK_CHARACTERS = 1 << 18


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
    header = layout.header or _commented_header(text[:offset], split, layout.width)
    _warn_of_skipped_numbers(name, head[: layout.start], rows, header)
    is_named = not layout.numeric[0] or head[layout.start][2].startswith('"')
    if layout.header:  # so that a row which looks like a comment is not passed over unseen
        number, offset, line = head[layout.start - 1]
        number, offset = number + line.count("\n") + 1, offset + len(line) + 1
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
    return body.cells()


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
