"""Land from a mask or a DEM."""

import numpy as np

from ..geodesy.data import Grid
from ..geodesy.errors import InputError, warn
from ..geodesy.region import Region
from ..io.rasters import read_grid
from ..io.sources import PathLike
from ..marine.land import Land, land_where
from ..marine.tracks import Tracks


def read_land(
    mask: Grid | PathLike | None,
    dem: Grid | PathLike | None,
    columns: str | None,
    region: Region,
    tracks: Tracks | None = None,
) -> Land | None:
    """None if neither is given. Tracks tell a mask that marks the sea from one that marks land."""
    if mask is not None and dem is not None:
        raise InputError("--mask and --dem both say where the land is. Give only one.")
    raster = dem if mask is None else mask
    if raster is None:
        return None
    grid = read_grid(raster, columns=columns, option="--dem-columns", region=region)
    values = grid.values
    if mask is None:
        return land_where(grid, values > 0)
    marked = np.isfinite(values) & (values != 0)
    has_zeros = (values == 0).any()
    land = land_where(grid, values != 0 if has_zeros and marked.any() else marked)
    if has_zeros and not marked.any():
        land = land_where(grid, np.isnan(values))
    if tracks is not None and tracks.along_track and not marked.all():
        step = max(len(tracks) // 5000, 1)
        if land(tracks.latitude[::step], tracks.longitude[::step]).mean() > 0.9:
            warn("Nearly all heights lie where --mask is not 0, so that is taken as the sea.")
            return land_where(grid, ~marked)
    return land
