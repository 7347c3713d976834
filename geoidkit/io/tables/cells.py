"""A table's cells, before any column has a meaning."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...geodesy.arrays import Array
from ...runtime.errors import InputError, warn

TEXT = np.dtypes.StringDType()  # 16 bytes for a short cell, and no cost to others of a long one
SAMPLE_ROWS = 300
_TOTAL = re.compile(
    "(?:(?:grand )?total|sum|mean|average|min|max|std|rms|разом|всього|усього|середнє|итого):?",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Cells:
    """Columns of text (or of numbers, from a typed format) and the line of each row.

    `short` marks rows that lack a cell where nothing says which. `units` overrides the header's.
    """

    name: str
    header: Sequence[str] | None
    columns: Sequence[Array]
    lines: Array
    decimal_mark: str | None = None
    short: Array | None = None
    units: dict[str, str] = field(default_factory=dict)
    row_word: str = "line"

    def label(self, column: int) -> str:
        """A column as a message names it."""
        if self.header and self.header[column]:
            return f"column {self.header[column][:40]!r}"
        return f"column {column + 1}"

    def sample(self, column: int) -> list[str]:
        """Cells from all along a column, as stripped text."""
        step = max(1, len(self.lines) // SAMPLE_ROWS)
        return [str(cell).strip() for cell in self.columns[column][::step].tolist()]

    def error(self, row: int, column: int, cause: str) -> InputError:
        cell = str(self.columns[column][row]).strip()[:40]
        place = f"{self.name}, {self.row_word} {self.lines[row]}"
        return InputError(f"{place}: {cell!r} in {self.label(column)} {cause}")


def without_totals(cells: Cells) -> Cells:
    """Without the rows of sums and means that end many a spreadsheet."""
    end = len(cells.lines)
    while end > 1 and any(_TOTAL.fullmatch(str(x[end - 1]).strip()) for x in cells.columns[:2]):
        end -= 1
    is_named_max = end == len(cells.lines) - 1 and str(cells.columns[0][end]).lower() == "max"
    if end == len(cells.lines) or is_named_max:
        return cells
    warn(f"{cells.name}: the totals from {cells.row_word} {cells.lines[end]} on are skipped.")
    columns = [column[:end] for column in cells.columns]
    short = None if cells.short is None else cells.short[:end]
    return replace(cells, columns=columns, lines=cells.lines[:end], short=short)


def text_columns(rows: Sequence[Sequence[str]], width: int) -> list[Array]:
    """Rows of exactly this width, as columns."""
    return [np.array([row[k] for row in rows], TEXT) for k in range(width)]


def distinct_names(names: Iterable[str]) -> list[str]:
    """With a name for each blank one, and a number after each repeat."""
    taken: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        name = name or f"column_{position}"
        while name in taken:
            name = f"{name}_{position}"
        taken[name] = None
    return list(taken)
