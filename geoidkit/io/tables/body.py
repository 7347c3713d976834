"""The rows of a table in text. Regular stretches are split at once, and the rest line by line."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...geodesy.arrays import Array
from ...runtime.errors import InputError, warn
from .angles import is_numeric
from .cells import TEXT, Cells, text_columns
from .layout import Layout, trimmed
from .names import names_coordinates
from .numbers import decimal_mark
from .splitting import COMMENT, Splitter, is_blank, is_data

MOST_LINES_IN_A_CELL = 50
_NO_DIGIT = re.compile(r"\n[^\d\n]*\n")
_HAS_NUMBERS = re.compile(r"\d[.,]\d+[^\d]+\d+[.,]\d")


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
            header = self._unequal_header(header, len(columns))
        mark = decimal_mark(cell for column in columns for cell in column[:100].tolist())
        mark = mark or ("." if self.split.delimiter == "," else None)
        short = np.isin(lines, self.short_lines) if self.short_lines else None
        return Cells(self.name, header, columns, lines, mark, short)

    def _unequal_header(self, header: list[str], width: int) -> list[str] | None:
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
