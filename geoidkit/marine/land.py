"""Where the land is, as a function of latitude and longitude."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid
from ..geodesy.sampling import sample_grid
from ..runtime.errors import warn
from .coverage import Coverage
from .tracks import Tracks

Land: TypeAlias = Callable[[Array, Array], Array]


def no_land(latitude: Array, longitude: Array) -> Array:
    return np.zeros(np.broadcast(latitude, longitude).shape, bool)


def land_where(grid: Grid, dry: Array) -> Land:
    """Land at the nodes marked `dry`, and nowhere outside the grid."""
    marks = Grid(grid.nodes, {"land": dry.astype(np.float32)})
    return lambda latitude, longitude: (
        sample_grid(marks, *np.broadcast_arrays(latitude, longitude), method="nearest") == 1
    )


def land_in_mask(grid: Grid, tracks: Tracks | None) -> Land:
    """Tracks tell a mask that marks the sea from one that marks land."""
    values = grid.values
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


def land_or_no_data(coast: Land | None, coverage: Coverage, filter_width: float) -> Land:
    if coverage.gap is None:
        warn(
            f"The tracks enclose no area, so there are values only within {filter_width / 2:.0f} "
            "km of them."
        )
    elif coast is None:
        return coverage.in_wide_gap
    reach = filter_width / 2 if coverage.gap is None else max(coverage.wide_gap, filter_width / 2)

    def land(latitude: Array, longitude: Array) -> Array:
        far = np.isinf(coverage.distance(latitude, longitude, reach))
        return far if coast is None else far | coast(latitude, longitude)

    return land
