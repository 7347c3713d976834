"""What the writers share: what a format can hold, and at which precision."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from geoidkit import Array, Grid, InputError, Nodes, warn

GEOIDS = ("geoid", "height-anomaly")

_NEVER_SINGLE = ("gravity", "gravitation", "potential", "gravity-potential")
_SLACK = 1e-12  # degrees
_LARGEST_SINGLE = 16384  # beyond this, float32 steps by more than a thousandth of the unit


def needs_double(name: str, values: Array) -> bool:
    """Whether float32 would lose signal: it rides on a large constant, or is a large number."""
    if name in _NEVER_SINGLE or name.endswith("-curvature") or name[:2] in ("vx", "vy", "vz"):
        return True
    low, high = (float(pick.reduce(values, axis=None)) for pick in (np.fmin, np.fmax))
    return max(-low, high) > _LARGEST_SINGLE


def even_steps(nodes: Nodes, path: Path) -> tuple[float, float]:
    """The steps between rows and between columns, for a format that stores nothing else."""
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


def without_repeated_column(grid: Grid, path: Path) -> Grid:
    """PROJ wraps a global grid by its width, so a repeated column shifts a hemisphere by one.

    Only a grid from -180 to 180 is safe, since PROJ never has to wrap it.
    """
    x = grid.nodes.x
    if abs(x[-1] - x[0] - 360) > 1e-6 or abs(x[0] + 180) < 1e-9:
        return grid
    warn(f"{path.name} leaves out the column at {x[-1]:g}°, a repeat that would mislead PROJ.")
    bands = {name: values[:, :-1] for name, values in grid.bands.items()}
    return replace(grid, nodes=Nodes(grid.nodes.y, x[:-1]), bands=bands)


def enclosing(nodes: Nodes) -> Nodes:
    """Degrees widened by a tenth of a micrometre, so that PROJ finds the outer nodes inside.

    PROJ allows nothing for rounding at a vertical grid's edges. Whole binary fractions have none.
    """
    if nodes.crs is not None:
        return nodes

    def widened(axis: Array, slack: float) -> Array:
        exact = not (axis * 1024 % 1).any() and np.abs(axis).max() < 180
        return axis if exact else axis + np.linspace(-slack, slack, axis.size)

    return Nodes(widened(nodes.y, -_SLACK), nodes.x if nodes.wraps else widened(nodes.x, _SLACK))


def filled(values: Array, nodata: float, dtype: str) -> Array:
    """A copy with `nodata` in the gaps. A true value that equals it moves by its last bit."""
    out = np.array(values, dtype, order="C")
    marker = out.dtype.type(nodata)
    out[out == marker] = np.nextafter(marker, out.dtype.type(0))
    out[~np.isfinite(out)] = marker
    return out
