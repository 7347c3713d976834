"""A gravity model's quantities at points and on grids."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...geodesy.arrays import Array
from ...geodesy.nodes import Nodes
from ...runtime.progress import stage
from ...runtime.resources import require_memory
from ..reference import Reference
from .functionals import Functionals
from .places import Places

_FROM_ONE_SERIES = {
    *("geoid", "height-anomaly", "gravity-anomaly", "gravity-disturbance"),
    *("potential", "gravity-potential", "disturbing-potential", "tzz"),
}


def synthesize_points(
    reference: Reference,
    quantities: Sequence[str],
    latitude: ArrayLike,
    longitude: ArrayLike,
    height: ArrayLike = 0.0,
    terrain: Array | None = None,
) -> dict[str, Array]:
    """Quantities at geodetic degrees and ellipsoidal heights, which broadcast.

    `terrain`, the height of the land, gives N − ζ for a model without a correction set.
    """
    north, east, up = (np.asarray(part, float) for part in (latitude, longitude, height))
    north = np.broadcast_to(north, np.broadcast_shapes(north.shape, east.shape, up.shape))
    return _synthesize(reference, quantities, Places(reference.ellipsoid, north, east, up), terrain)


def synthesize_grid(
    reference: Reference,
    quantities: Sequence[str],
    nodes: Nodes,
    height: ArrayLike = 0.0,
    terrain: Array | None = None,
) -> dict[str, Array]:
    """Quantities on nodes, at one ellipsoidal height or at one for each node."""
    up = np.asarray(height, float)
    if nodes.crs is not None:
        return synthesize_points(reference, quantities, *nodes.coordinates(), up, terrain)
    up = np.broadcast_to(up, nodes.shape) if up.ndim else up
    north, east = np.asarray(nodes.y, float)[:, None], np.asarray(nodes.x, float)[None, :]
    places = Places(reference.ellipsoid, north, east, up, on_rings=True)
    return _synthesize(reference, quantities, places, terrain)


def _synthesize(
    reference: Reference, quantities: Sequence[str], places: Places, terrain: Array | None
) -> dict[str, Array]:
    count, degree = math.prod(places.shape), reference.model.max_degree
    require_memory(
        8 * count * _working_arrays(quantities, places) + 100 * degree**2,
        f"Evaluating degree {degree} at {count:,} places",
        "Use a coarser --spacing, a smaller --region or fewer quantities at once.",
    )
    functionals = Functionals(reference, places, terrain)
    values = {}
    for index, name in enumerate(quantities):
        with stage(index / len(quantities), (index + 1) / len(quantities)):
            values[name] = functionals.quantity(name)
    return values


def _working_arrays(quantities: Sequence[str], places: Places) -> int:
    coordinates = 2 if places.on_rings and places.height.ndim == 0 else 18
    if set(quantities) <= _FROM_ONE_SERIES:
        return len(quantities) + coordinates
    has_tensor = any(len(name) == 3 or name.endswith("curvature") for name in quantities)
    return len(quantities) + coordinates + (70 if has_tensor else 24)
