"""Points as an Excel workbook, with their conventions on a second sheet."""

import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from geoidkit import InputError, Points, Writer, report_progress, warn

from .geopackage import Field, fields_of
from .writers import as_json, description_of

_MOST_ROWS, _MOST_COLUMNS, _MOST_LETTERS = 1 << 20, 1 << 14, 32767  # Excel's limits
_EXACT = 10**15  # Excel keeps 15 digits of a number
_BLOCK_ROWS = 1 << 13
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class WorkbookWriter(Writer):
    name = "xlsx"
    description = "Excel workbook of points, with their conventions on a second sheet"
    kinds = ("points",)
    extensions = (".xlsx",)

    def write(self, data: Points, path: Path) -> None:
        import openpyxl

        if len(data) >= _MOST_ROWS:
            raise InputError(
                f"{path.name}: a sheet holds {_MOST_ROWS - 1:,} rows under its header, and there "
                f"are {len(data):,}. Write a .csv or a .gpkg."
            )
        fields = fields_of(data)
        if len(fields) > _MOST_COLUMNS:
            raise InputError(f"{path.name}: a sheet holds {_MOST_COLUMNS:,} columns. Write a .csv.")
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet("points")
        sheet.freeze_panes = "A2"
        sheet.append([_cell(sheet, name) for name in fields])
        for start in range(0, len(data), _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            for row in zip(*(_items(field, rows) for field in fields.values()), strict=True):
                sheet.append([_cell(sheet, item) for item in row])
            report_progress(start / len(data))
        sheet = book.create_sheet("conventions")
        for key, value in description_of(data, list(fields)).items():
            text = as_json(value)
            parts = (text[k : k + _MOST_LETTERS] for k in range(0, len(text), _MOST_LETTERS))
            sheet.append([key, *(_cell(sheet, part) for part in parts)])
        content = io.BytesIO()  # a zip file that fails half way fails again as it is collected
        book.save(content)
        path.write_bytes(content.getbuffer())


def _items(field: Field, rows: slice) -> Iterator[Any]:
    values = field.values[rows]
    if values.dtype == np.float32:  # or 0.1 would show as 0.100000001
        values = values.astype(str).astype(float)
    items = values.tolist()
    if field.zones is not None:  # Excel has no time zones
        zones = field.zones[rows].tolist()
        items = [_with_zone(time, zone) for time, zone in zip(items, zones, strict=True)]
    nulls = [False] * len(items) if field.is_null is None else field.is_null[rows].tolist()
    return (None if is_null else item for item, is_null in zip(items, nulls, strict=True))


def _with_zone(time: Any, zone: int) -> Any:
    if not zone:
        return time
    hours, quarters = divmod(abs(zone - 100), 4)
    return f"{time.isoformat()}{'-' if zone < 100 else '+'}{hours:02}:{15 * quarters:02}"


def _cell(sheet: Any, item: Any) -> Any:
    if isinstance(item, float):
        return item if math.isfinite(item) else None
    if isinstance(item, int) and abs(item) >= _EXACT:
        item = str(item)
    if not isinstance(item, str):
        return item
    if len(item) > _MOST_LETTERS:
        warn(f"Text of more than {_MOST_LETTERS:,} letters is cut, since Excel holds no more.")
    text = _NOT_IN_XML.sub("\ufffd", item)
    if not text.startswith(("=", "#")):
        return text or None
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"  # openpyxl has taken it for a formula or an error
    return cell
