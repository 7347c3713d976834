"""What holds for a raster only once it is known to be a geoid: a DEM may well be 0 or 999."""

from dataclasses import replace

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid
from ..geodesy.quantities import GEOIDS, is_nodata_marker
from ..runtime.errors import InputError, warn

# How many times the change from node to node the fall to zero must be, for a gap.
_FALL_TO_PATCH, _FALL_TO_NODE = 3.0, 8.0
_PATCH_NODES = 4


def as_geoid(grid: Grid, name: str) -> Grid:
    """The grid, for a caller that takes its first band as a geoid whatever that is called."""
    if content := grid.provenance.get("not_a_geoid"):
        raise InputError(f"{name} is a grid of {content}, not a geoid. Give the geoid model.")
    if grid.quantity in GEOIDS:
        return grid  # read_grid has seen to it
    kind = grid.conventions.height_kind or "physical"
    grid = replace(grid, conventions=replace(grid.conventions, height_kind=kind))
    return with_geoid_gaps(grid, name)


def with_geoid_gaps(grid: Grid, name: str) -> Grid:
    """With no data where the first band holds 999, or zeros that the surface does not lead to."""
    values = grid.values
    large = (values >= 999) | (values <= -999)
    # The readers have dealt with 9999 and beyond, which no DEM holds either.
    if (sizes := np.abs(values[large])).size and (is_nodata_marker(sizes) & (sizes < 1000)).all():
        values = _without(values, large, name)
    if (zeros := _false_zeros(values)) is not None:
        values = _without(values, zeros, name)
    return replace(grid, bands={**grid.bands, grid.quantity: values})


def _without(values: Array, gaps: Array, name: str) -> Array:
    warn(
        f"{name}: {np.count_nonzero(gaps):,} nodes hold {values[gaps][0]:g}, far from the geoid "
        "beside them. The file does not declare that as nodata, but they are taken as gaps."
    )
    return np.where(gaps, np.nan, values)


def _false_zeros(values: Array) -> Array | None:
    """Patches of zeros whose rims fall far more steeply than the surface beyond them."""
    zeros = values == 0
    if not zeros.any():
        return None
    rows, columns, fall, slope = _rims(values, zeros)
    slope = np.fmax(slope, _usual_change(values))
    if not (fall > _FALL_TO_PATCH * slope).any():
        return None
    from scipy import ndimage

    patches, count = ndimage.label(zeros)
    fall, slope = (np.bincount(patches[rows, columns], x, count + 1) for x in (fall, slope))
    sizes = np.bincount(patches[zeros], minlength=count + 1)
    is_gap = fall > np.where(sizes < _PATCH_NODES, _FALL_TO_NODE, _FALL_TO_PATCH) * slope
    return is_gap[patches] if is_gap.any() else None


def _rims(values: Array, zeros: Array) -> tuple[Array, ...]:
    """For each zero beside a value: its row and column, that value's size, and the next change."""
    rows, columns = np.nonzero(zeros)
    found = []
    for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0)):
        near, far = (
            values[
                np.clip(rows + k * down, 0, values.shape[0] - 1),
                np.clip(columns + k * across, 0, values.shape[1] - 1),
            ]
            for k in (1, 2)
        )
        rim = np.abs(near) > 0
        change = np.where(far == 0, np.nan, np.abs(far - near))
        found.append((rows[rim], columns[rim], np.abs(near[rim]), change[rim]))
    return tuple(np.concatenate(parts) for parts in zip(*found, strict=True))


def _usual_change(values: Array) -> float:
    """The mean change between neighbours that differ, so never less than the file's rounding."""
    usual = 0.0
    for lines in (values, values.T):
        sample = lines[:: lines.shape[0] // 100 + 1]
        changes = np.abs(np.diff(np.where(sample == 0, np.nan, sample)))
        if (changes := changes[changes > 0]).size:
            usual = max(usual, float(changes.mean()))
    return usual
