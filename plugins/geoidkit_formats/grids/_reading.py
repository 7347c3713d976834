"""What the readers share: reading only what is wanted, and finding undeclared gaps."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from geoidkit import Array, Nodes, is_nodata_marker, require_memory, warn

_ABSURD = 1e19
_SMALLEST_MARKER = 9000  # the raster may be a DEM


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
