"""A geoid at every cell of a block of a raster, without projecting each cell.

Only a lattice of cells is projected, and their coordinates are interpolated. The geoid itself is
then interpolated at each cell, so the kinks of a bilinear surface stay where they are. A lattice
is used only if one half as dense already predicts it, which leaves a quarter of the tolerance.
"""

from collections.abc import Callable

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid
from ..geodesy.sampling import sample_grid

Locate = Callable[[Array, Array], tuple[Array, Array]]  # rows and columns to latitude and longitude

_STEPS = (32, 8, 2)  # cells
_DEGREES = 2e-6  # 0.2 m, over which the steepest geoid changes by 0.1 mm
_METRES = 4e-4
_SINGLE_PRECISION_NODES = 64  # float32 places a cell among this many nodes to 4e-6 of a step
_CELLS_IN_CACHE = 1 << 15


def bilinear_at_cells(geoid: Grid, locate: Locate, shape: tuple[int, int]) -> Array:
    """As `sample_grid` at each cell, to 0.1 mm."""
    for step in _STEPS:
        latitude, longitude = locate(*_lattice(shape, step))
        longitude = longitude - 360 * np.round((longitude - longitude[0, 0]) / 360)
        if _is_smooth(latitude, _DEGREES) and _is_smooth(longitude, _DEGREES):
            values = _amid_nodes(geoid, latitude, longitude, step)
            if values is not None:
                return values[: shape[0], : shape[1]]
            return sample_grid(geoid, *(_filled(x, step, shape) for x in (latitude, longitude)))
    return sample_grid(geoid, *at_every_cell(locate, shape))


def cubic_at_cells(geoid: Grid, locate: Locate, shape: tuple[int, int]) -> list[Array]:
    """Each band of a model's grid. That has no kinks, so its own values go on the lattice."""
    for step in _STEPS:
        bands = cubic_at_points(geoid, *locate(*_lattice(shape, step)))
        if all(_is_smooth(values, _METRES) for values in bands):
            return [_filled(values.astype(np.float32), step, shape) for values in bands]
    return cubic_at_points(geoid, *at_every_cell(locate, shape))


def cubic_at_points(geoid: Grid, latitude: Array, longitude: Array) -> list[Array]:
    return [sample_grid(geoid, latitude, longitude, band=x, method="cubic") for x in geoid.bands]


def at_every_cell(locate: Locate, shape: tuple[int, int]) -> tuple[Array, Array]:
    rows, columns = np.indices(shape, float)
    return locate(rows, columns)


def _lattice(shape: tuple[int, int], step: int) -> list[Array]:
    """Rows and columns from the first cell to beyond the last, an odd number of each."""
    axes = (step * np.arange(2.0 * -(-size // (2 * step)) + 1) for size in shape)
    return list(np.meshgrid(*axes, indexing="ij"))


def _is_smooth(values: Array, tolerance: float) -> bool:
    """Whether every other node predicts the rest. A seam, a pole or a gap does not pass."""
    coarse = values[::2, ::2]
    for _ in range(2):
        coarse = np.insert(coarse, range(1, len(coarse)), (coarse[1:] + coarse[:-1]) / 2, 0).T
    return bool(np.abs(coarse - values).max() < tolerance)


def _along_rows(lattice: Array, step: int) -> Array:
    share = np.arange(step, dtype=lattice.dtype) / step
    return (lattice[:, :-1, None] + np.diff(lattice)[..., None] * share).reshape(len(lattice), -1)


def _between_rows(rows: Array, step: int) -> Array:
    filled = np.diff(rows, axis=0)[:, None] * (np.arange(step, dtype=rows.dtype) / step)[:, None]
    filled += rows[:-1, None]
    return filled.reshape(-1, rows.shape[1])


def _filled(lattice: Array, step: int, shape: tuple[int, int]) -> Array:
    return _between_rows(_along_rows(lattice, step), step)[: shape[0], : shape[1]]


def _amid_nodes(geoid: Grid, latitude: Array, longitude: Array, step: int) -> Array | None:
    """The usual case, several times faster: even nodes all round the block, and no gap in them."""
    nodes = geoid.nodes
    if nodes.crs is not None or min(nodes.shape) < 2:
        return None
    height, width = nodes.spacing
    if max(np.ptp(np.diff(nodes.y)) / height, np.ptp(np.diff(nodes.x)) / width) > 1e-9:
        return None
    turns = np.round((longitude.mean() - (nodes.x[0] + nodes.x[-1]) / 2) / 360)
    row, column = (nodes.y[0] - latitude) / height, (longitude - 360 * turns - nodes.x[0]) / width
    rows, columns = (
        np.arange(int((x.min() - 1e-3) // 1), int(x.max() + 1e-3) + 2) for x in (row, column)
    )
    row, column = row - rows[0], column - columns[0]
    if nodes.wraps and abs(round(360 / width) * width - 360) < 1e-9:
        columns = columns % round(360 / width)
    if min(rows[0], columns.min()) < 0 or rows[-1] >= nodes.y.size or columns.max() >= nodes.x.size:
        return None
    if rows.size * columns.size > 4 * row.size * step**2:  # the cells are the coarser grid
        return None
    window = geoid.values[np.ix_(rows, columns)]
    return None if np.isnan(window).any() else _bilinear(window, row, column, step)


def _bilinear(window: Array, row: Array, column: Array, step: int) -> Array:
    """N = a + b u + v (c + d u) in each cell of the window, at a lattice of node numbers."""
    dtype = np.float32 if max(window.shape) <= _SINGLE_PRECISION_NODES else np.float64
    corner, east, south = window[:-1, :-1], np.diff(window), np.diff(window, axis=0)
    a, b, c, d = (
        x.astype(dtype).ravel() for x in (corner, east[:-1], south[:, :-1], np.diff(south))
    )
    row, column = (_along_rows(x, step).astype(dtype) for x in (row, column))
    values = np.empty(((len(row) - 1) * step, row.shape[1]), dtype)
    count = max(_CELLS_IN_CACHE // (step * row.shape[1]), 1)
    for first in range(0, len(row) - 1, count):
        v, u = (_between_rows(x[first : first + count + 1], step) for x in (row, column))
        above, left = np.floor(v), np.floor(u)
        v -= above
        u -= left
        above *= corner.shape[1]
        above += left
        cell = above.astype(np.intp)
        part = d.take(cell, mode="wrap", out=values[first * step : (first + count) * step])
        part *= u
        part += c.take(cell, mode="wrap")
        part *= v
        u *= b.take(cell, mode="wrap")
        part += u
        part += a.take(cell, mode="wrap")
    return values
