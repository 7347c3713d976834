"""Land, as a test that any place can be put to."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid
from ..geodesy.sampling import sample_grid

Land: TypeAlias = Callable[[Array, Array], Array]


def no_land(latitude: Array, longitude: Array) -> Array:
    return np.zeros(np.broadcast(latitude, longitude).shape, bool)


def land_where(grid: Grid, dry: Array) -> Land:
    """Land at the nodes marked `dry`, and nowhere outside the grid."""
    marks = Grid(grid.nodes, {"land": dry.astype(np.float32)})
    return lambda latitude, longitude: (
        sample_grid(marks, *np.broadcast_arrays(latitude, longitude), method="nearest") == 1
    )
