"""Residual anomalies from points to a grid without gaps: a trend, and local kriging about it."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import METRES_PER_DEGREE
from ..geodesy.nodes import Nodes
from ..geodesy.sphere import unit_vectors
from ..interfaces.geoid_method import Observations
from ..runtime.progress import stage
from .cells import cell_numbers, filled, fractional_indices, smooth_step
from .error_spectra import ErrorSpectra
from .kriging import Kriging
from .layout import DataLayout
from .planar import cell_sides
from .trend import Trend, fit_trend

_REACH = 5  # correlation lengths from the data, where only the trend is left
_MANY_NODES = 200_000


@dataclass(frozen=True, eq=False)
class GriddedAnomalies:
    """Residual anomalies, less the trend's bias, at the interpolated `heights` of the data.

    `distance` is from each node to the nearest cell with data, in degrees of arc.
    """

    nodes: Nodes
    values: Array
    heights: Array
    distance: Array
    trend: Trend


def grid_residuals(
    residuals: Observations, layout: DataLayout, nodes: Nodes, spectra: ErrorSpectra
) -> GriddedAnomalies:
    """Average the points in each cell, so that dense data do not alias, and krige."""
    occupied, cells = _averaged(residuals, nodes)
    with stage(0.0, 0.3):
        trend = fit_trend(layout, nodes, spectra, cells.latitude, cells.longitude, cells.values)
    place = fractional_indices(nodes, cells.latitude, cells.longitude)
    remainder = cells.values - trend.bias
    remainder -= scipy.ndimage.map_coordinates(trend.values, place, order=1, mode="nearest")
    heights = np.full(nodes.shape, np.nan)
    heights.flat[occupied] = cells.height
    sides = np.array(cell_sides(nodes)) / METRES_PER_DEGREE
    distance = scipy.ndimage.distance_transform_edt(np.isnan(heights), sides)
    places = unit_vectors(cells.latitude, cells.longitude)
    assert cells.sigma is not None
    kriging = Kriging(places, remainder, cells.sigma**2, floating=False)
    kriging = kriging.tuned(math.radians(layout.spacing))
    reach = _REACH * math.degrees(kriging.length)
    wanted = (distance < reach) & ((distance > 0) | (not layout.lattice))
    detail = np.zeros(nodes.shape)
    if count := int(wanted.sum()):
        targets = unit_vectors(*(part[wanted] for part in nodes.coordinates()))
        with stage(0.4, 1.0):
            detail[wanted] = kriging.at(targets, 16 if count > _MANY_NODES else 24)
    if layout.lattice:
        detail.flat[occupied] = remainder
    detail *= smooth_step(2 - 2 * distance / reach)
    return GriddedAnomalies(nodes, trend.values + detail, filled(heights), distance, trend)


def _averaged(residuals: Observations, nodes: Nodes) -> tuple[Array, Observations]:
    """The numbers of the cells with data, and the weighted mean point of each."""
    longitude = nodes.region.unwrap(residuals.longitude)
    numbers = cell_numbers(nodes, residuals.latitude, longitude)
    occupied, cell = np.unique(numbers, return_inverse=True)
    variance = np.zeros(cell.size) if residuals.sigma is None else residuals.sigma**2
    weight = 1 / (variance + 0.25)  # half a mGal for the field's change within a cell
    weight /= np.bincount(cell, weight)[cell]
    columns = (residuals.latitude, longitude, residuals.height, residuals.values)
    latitude, longitude, height, values = (np.bincount(cell, weight * part) for part in columns)
    sigma = np.sqrt(np.bincount(cell, weight**2 * variance))
    return occupied, Observations(residuals.quantity, latitude, longitude, height, values, sigma)
