"""A model's geoid at many places on the ellipsoid."""

import math

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.nodes import Nodes
from ..geodesy.region import Region
from ..harmonics.reference import Reference
from ..harmonics.synthesis.evaluation import synthesize_grid, synthesize_points

_NODES_PER_WAVELENGTH = 5.5  # a quintic spline then errs by 0.03% of the last degree's signal
_SPARE_NODES = 14  # over which the spline's edge effect dies away
_LONGEST_STEP = 0.25  # degrees
_MOST_NODES = 6e6


def model_heights(reference: Reference, quantity: str, latitude: Array, longitude: Array) -> Array:
    """``geoid`` or ``height-anomaly`` in metres, within 0.1 mm of `synthesize_points`.

    Over one sea, a grid and a spline through it cost a fraction of the global transforms.
    """
    step = min(360 / max(reference.model.max_degree, 1) / _NODES_PER_WAVELENGTH, _LONGEST_STEP)
    region = Region.around(latitude, np.round(longitude, 1))
    spare = _SPARE_NODES * step
    north, west = region.north + spare, region.west - 0.05 - spare
    rows = math.ceil((north - region.south + spare) / step) + 1
    columns = math.ceil((region.east + 0.05 + spare - west) / step) + 1
    nodes = Nodes(north - step * np.arange(rows), west + step * np.arange(columns))
    if rows * columns > _MOST_NODES or np.abs(nodes.y).max() > 90 or nodes.wraps:
        return synthesize_points(reference, [quantity], latitude, longitude)[quantity]
    grid = synthesize_grid(reference, [quantity], nodes)[quantity]
    indices = [(north - latitude) / step, (region.unwrap(longitude) - west) / step]
    return scipy.ndimage.map_coordinates(grid, indices, order=5, mode="reflect")
