"""Tables in Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from ...interfaces.files import Source
from ...runtime.errors import InputError, warn
from ...runtime.resources import require_memory
from ..sources import Allowance, check_zip
from .cells import Cells, decimal_mark, text_columns
from .delimited import MAX_COLUMNS
from .layout import Layout, find_layout, is_data, trimmed
from .names import names_coordinates

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MOST_ROWS = 1 << 20  # Excel's own limit
_OWN_SHEET = "conventions"
Row = tuple[int, list[str]]


def is_workbook(source: Source) -> bool:
    return source.head.startswith((b"PK\x03\x04", _OLD_EXCEL))


def read_workbook(source: Source) -> Cells:
    """The first visible sheet with a table of points; formulas give their stored results."""
    if source.head.startswith(_OLD_EXCEL) or source.suffix == ".ods":
        raise InputError(f"{source.name} is not an .xlsx workbook. Save it as .xlsx or as CSV.")
    import openpyxl

    stream = io.BytesIO(source.read_bytes())
    try:
        with zipfile.ZipFile(stream) as archive:
            size = check_zip(
                archive, source.name, Allowance(source.name, stream.getbuffer().nbytes)
            )
        require_memory(4 * size, f"Reading {source.name}", "Save it as CSV.")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            description = _description(book)
            sheets = [x for x in sheets if not (description and x.title == _OWN_SHEET)]
            return replace(_first_table(sheets, source.name), description=description)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of every layer through
        raise InputError(
            f"{source.name} is damaged, or is not a workbook ({str(error)[:80]}). Save it again."
        ) from error


def _description(book: Any) -> str:
    """The sidecar that geoidkit writes as a sheet: in each row a key, then its value as JSON."""
    rows = [row for _, row in islice(_rows(book[_OWN_SHEET]), 50)] if _OWN_SHEET in book else []
    if ["format", '"geoidkit-table"'] not in rows:
        return ""
    return "{" + ",".join(f'"{key}": {"".join(parts)}' for key, *parts in rows) + "}"


def _first_table(sheets: list[Any], name: str) -> Cells:
    tables = []
    for sheet in sheets:
        rows = _rows(sheet)
        head = list(islice(rows, 250))
        layout = find_layout([row for _, row in head], delimited=True)
        if layout and layout.start < len(head):
            above = "\n".join(" ".join(row) for _, row in head[: max(layout.start - 1, 0)])
            tables.append((sheet.title, layout, chain(head[layout.start :], rows), above))
    if not tables:
        raise InputError(f"{name} has no sheet with a table of points. Give one point in each row.")
    named = [table for table in tables if names_coordinates(table[1].header or [])] or tables
    title, layout, body, above = named[0]
    if len(named) > 1:
        warn(f"{name} has {len(named)} sheets of points. Only the first, {title!r}, is read.")
    return replace(_cells(name, layout, body), title=above)


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state a wrong size
    for number, values in enumerate(islice(sheet.iter_rows(values_only=True), _MOST_ROWS), 1):
        row = trimmed(["" if value is None else str(value) for value in values[:MAX_COLUMNS]])
        if row and not (row[0].startswith("#") and len(row) == 1):
            yield number, row


def _cells(name: str, layout: Layout, body: Iterator[Row]) -> Cells:
    width = layout.width
    rows = {
        number: row
        for number, row in body
        if (len(row) > 1 or not layout.numeric[0]) and (is_data(row) or not names_coordinates(row))
    }
    if not rows:
        raise InputError(f"{name} has a header and no rows. Check that it was saved whole.")
    width = max(width, *map(len, rows.values()))
    require_memory(32 * width * len(rows), f"Reading {name}", "Remove the unused columns.")
    columns = text_columns([row + [""] * (width - len(row)) for row in rows.values()], width)
    header = layout.header and layout.header + [""] * (width - len(layout.header))
    # A table need not start in column A.
    used = [k for k in range(width) if (header and header[k]) or (columns[k] != "").any()]
    header = header and [header[k] for k in used]
    columns = [columns[k] for k in used]
    mark = decimal_mark(cell for column in columns for cell in column[:100].tolist())
    return Cells(name, header, columns, np.array(list(rows)), mark, row_word="row")
