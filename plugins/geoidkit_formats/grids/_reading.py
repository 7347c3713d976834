"""What the readers share: reading only what is wanted, numbers in text, and undeclared gaps."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TextIO

import numpy as np

from geoidkit import Array, InputError, Nodes, Source, is_nodata_marker, require_memory, warn

_ABSURD = 1e19
_SMALLEST_MARKER = 9000  # the raster may be a DEM
_BLOCK_CHARACTERS = 1 << 20
_UNICODE_MARKS = (b"\xff\xfe", b"\xfe\xff")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_RUN_TOGETHER = re.compile(r"(?<=[\d.])-")
_FORTRAN = str.maketrans("Dd,\x1a", "ee  ")


def wanted_bands(names: Sequence[str], options: Mapping[str, Any]) -> list[str]:
    return list(options.get("choose_bands", list)(names))


def wanted_window(
    name: str, nodes: Nodes, band_count: int, options: Mapping[str, Any], *, exact: bool
) -> tuple[Array, Array, Nodes]:
    """Row numbers, column numbers and their nodes; refused if the values would not fit."""
    rows, columns = np.arange(nodes.y.size), np.arange(nodes.x.size)
    if choose := options.get("choose_window"):
        rows, columns, nodes = choose(nodes, exact=exact)
    require_room(name, rows.size, columns.size, band_count)
    return rows, columns, nodes


def require_room(name: str, rows: float, columns: float, band_count: int = 1) -> None:
    require_memory(
        8.0 * rows * columns * (band_count + 1.5),
        f"Reading {rows:,.0f} by {columns:,.0f} nodes of {name}",
        "Use a smaller region or one band, or make the raster coarser first.",
    )


def gather(fetch: Callable[[slice, slice], Array], rows: Array, columns: Array) -> Array:
    """These rows and columns in this order, fetched as one block, or two across a seam."""
    runs = np.split(columns, np.flatnonzero(np.abs(np.diff(columns)) != 1) + 1)
    down = slice(int(rows.min()), int(rows.max()) + 1)
    blocks = []
    for run in runs if len(runs) <= 3 else [columns]:
        block = fetch(down, slice(int(run.min()), int(run.max()) + 1))
        for axis, order in enumerate((rows, run)):
            if not (np.diff(order) == 1).all():
                block = block.take(order - order.min(), axis)
        blocks.append(block)
    return blocks[0] if len(blocks) == 1 else np.hstack(blocks)


def mask_undeclared(name: str, values: Array, *, declared: bool = False) -> Array:
    """Put NaN, in place, for the numbers that people use for no data, with a warning.

    A marker counts only if it is more frequent than all values within 2% of it together, so a
    trench 9,999 m deep survives. A file that `declared` a marker may use an integer's whole range.
    """
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    if max(-low, high) > _ABSURD:
        _mask(name, values, np.abs(values) > _ABSURD, high if high > _ABSURD else low)
        low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    if max(-low, high) > _SMALLEST_MARKER:
        large = values[(values > _SMALLEST_MARKER) | (values < -_SMALLEST_MARKER)]
        for marker in np.unique(large[is_nodata_marker(large)]):
            if not declared or f"{abs(marker):f}".startswith("9999"):
                near = large[np.abs(large - marker) < 0.02 * abs(marker)]
                if 2 * np.count_nonzero(near == marker) > near.size:
                    _mask(name, values, values == marker, marker)
    return values


def _mask(name: str, values: Array, gaps: Array, marker: float) -> None:
    values[gaps] = np.nan
    warn(
        f"{name}: {np.count_nonzero(gaps):,} nodes hold {marker:.7g}, which the file does not "
        "declare as nodata. They are taken as gaps."
    )


def is_table(source: Source) -> bool:
    """Whether the file is text or a spreadsheet."""
    head = source.head[:4096]
    wide = head.startswith(_UNICODE_MARKS) or not any(head[1:200:2]) or not any(head[:200:2])
    if wide and b"\n" in head:
        return True
    return source.suffix in (".xlsx", ".xlsm") or not _CONTROL.search(head)


def opening(source: Source) -> str:
    """The start of a file as text, good enough to recognise keywords and numbers."""
    if source.head.startswith(_UNICODE_MARKS):
        return source.head.decode("utf-16", "replace")
    return source.head.decode("utf-8-sig", "replace")


def words_of(text: str) -> list[str]:
    """Fortran's output as words that `float` takes: D exponents, and columns that touch."""
    return _RUN_TOGETHER.sub(" -", text.translate(_FORTRAN)).split()


def numbers_in(name: str, text: str, start: int = 0) -> Array:
    """Every number from the character `start` on, in free format."""
    blocks = [np.empty(0)]
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
        try:
            blocks.append(np.array(text[start:end].split(), float))
        except ValueError:
            blocks.append(_line_by_line(name, text, start, end))
        start = end
    return np.concatenate(blocks)


def _line_by_line(name: str, text: str, start: int, end: int) -> Array:
    numbers: list[float] = []
    for offset, line in enumerate(text[start:end].split("\n")):
        try:
            numbers.extend(map(float, words_of(line)))
        except ValueError:
            number = text.count("\n", 0, start) + offset + 1
            raise InputError(
                f"{name}, line {number}: {line.strip()[:60]!r} is not a row of numbers. Mend the "
                "line, or fetch the file again."
            ) from None
    return np.array(numbers, float)


def require_count(name: str, found: int, expected: int) -> None:
    if found != expected:
        remedy = "It is cut short; fetch it again" if found < expected else "Check the header"
        raise InputError(
            f"{name} holds {found:,} numbers where its header promises {expected:,}. {remedy}."
        )


def number_format(values: Array, double: bool) -> str:
    """A %-format with the digits of float32 or float64; fixed-point where that fits."""
    largest = float(np.fmax.reduce(np.abs(values), axis=None, initial=0.0))
    if not 1e-2 < largest < 1e9:
        return "%20.12e" if double else "%14.6e"
    whole = max(int(np.log10(largest)) + 1, 1)
    decimals = max((13 if double else 7) - whole, 4)
    return f"%{max(whole, 4) + decimals + 2}.{decimals}f"


def write_rows(stream: TextIO, values: Array, style: str, per_line: int, between: str = "") -> None:
    """Each row of a grid on lines of `per_line` numbers, with `between` before it."""
    starts = range(0, values.shape[1], per_line)
    lines = (" ".join([style] * min(per_line, values.shape[1] - start)) for start in starts)
    template = between + "\n".join(lines) + "\n"
    for row in values:
        stream.write(template % tuple(row.tolist()))
