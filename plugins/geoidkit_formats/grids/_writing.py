"""What the writers share: what a format can hold, and at which precision."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from geoidkit import Array, Grid, InputError, warn

GEOIDS = ("geoid", "height-anomaly")

_NEVER_SINGLE = ("gravity", "gravitation", "potential", "gravity-potential")
_LARGEST_SINGLE = 16384  # beyond this, float32 steps by more than a thousandth of the unit


def needs_double(name: str, values: Array) -> bool:
    """Whether float32 would lose signal: it rides on a large constant, or is a large number."""
    if name in _NEVER_SINGLE or name.endswith("-curvature") or name[:2] in ("vx", "vy", "vz"):
        return True
    low, high = (float(pick.reduce(values, axis=None)) for pick in (np.fmin, np.fmax))
    return max(-low, high) > _LARGEST_SINGLE


def even_steps(grid: Grid, path: Path) -> tuple[float, float]:
    """The steps between rows and between columns, for a format that stores nothing else."""
    nodes = grid.nodes
    for axis, step, what in zip(
        (-nodes.y, nodes.x), nodes.spacing, ("rows", "columns"), strict=True
    ):
        if not np.abs(axis - axis[0] - step * np.arange(axis.size)).max() <= 1e-5 * step:
            raise InputError(
                f"{path.name}: the grid's {what} are not evenly spaced from north-west to "
                f"south-east, and {path.suffix} cannot hold such a grid. Write it as .nc."
            )
    return nodes.spacing


def require_geographic(grid: Grid, path: Path) -> None:
    if grid.nodes.crs is not None:
        raise InputError(
            f"{path.name}: {path.suffix} holds only grids in latitude and longitude. Leave out "
            "--crs, or write .tif or .nc."
        )


def first_band(grid: Grid, path: Path) -> Grid:
    """For a format that holds one band."""
    if len(grid.bands) > 1:
        warn(
            f"{path.name} holds only {grid.quantity}: {path.suffix} has no room for "
            f"{', '.join(list(grid.bands)[1:])}. Write .tif or .nc to keep them all."
        )
    return replace(grid, bands={grid.quantity: grid.values})


def filled(values: Array, nodata: float, dtype: type | str, out: Array | None = None) -> Array:
    """A copy with `nodata` in the gaps. A true value that equals it moves by its last bit."""
    out = np.empty(values.shape, dtype) if out is None else out
    out[...] = values
    marker = out.dtype.type(nodata)
    out[out == marker] = np.nextafter(marker, out.dtype.type(0))
    out[~np.isfinite(out)] = marker
    return out
