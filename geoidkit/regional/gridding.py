"""Residual anomalies from points to a grid without gaps: a trend, and local kriging about it.

The residuals have almost no power at the degrees that the model knows well. The trend is the
collocation of block means with that spectrum, so it extrapolates them without adding any. Zeros
outside would leak the short wavelengths at the edge into the long ones, far into the area.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy
from numpy.polynomial import legendre

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import METRES_PER_DEGREE, WGS84
from ..geodesy.frames import unit_vectors
from ..geodesy.nodes import Nodes
from ..interfaces.geoid_method import Observations
from ..numerics.lattices import (
    cell_numbers,
    cell_sides,
    fractional_indices,
    harmonic_fill,
    raised_cosine,
)
from ..numerics.statistics import group_means
from ..runtime.progress import stage
from .error_spectra import ErrorSpectra
from .gravity_data import DataLayout
from .kriging import Kriging

_BLOCK = 1 / 12  # degrees of arc, unless the area is very small or very large
_MOST_BLOCKS = 3600
_MOST_NODES = 20_000  # of their lattice, which also covers the gaps and the margin
_BLOCKS_FOR_LIKELIHOOD = 700
_BIAS_VARIANCE = 1.0  # mGal², of a constant in all the data
# The logarithm of the errors' largest factor. More suggests a spectrum of another shape.
_MOST_ERROR_SCALE = 0.5
_TABLE_SIZE = 4096

_REACH = 5  # correlation lengths from the data, where only the trend is left
_MANY_NODES = 200_000


@dataclass(frozen=True, eq=False)
class Trend:
    """The smooth field on the nodes, and the constant found in the data, in mGal.

    `block` is the side of a block in degrees. `spectra` are the prior ones, times variance
    components that are estimated from the residuals by maximum likelihood.
    """

    values: Array
    bias: float
    block: float
    spectra: ErrorSpectra


def fit_trend(
    layout: DataLayout,
    nodes: Nodes,
    spectra: ErrorSpectra,
    latitude: Array,
    longitude: Array,
    values: Array,
) -> Trend:
    """From residuals that have been averaged in the cells of `nodes`."""
    area = math.prod((*nodes.shape, *map(float, cell_sides(nodes)))) / METRES_PER_DEGREE**2
    side = min(_BLOCK, max(layout.shorter_side / 12, 3 * layout.spacing))
    side = max(side, math.sqrt(area / _MOST_NODES))
    while True:
        sizes = _block_sizes(nodes, side)
        lattice = _block_nodes(layout, nodes, sizes)
        occupied, block = np.unique(cell_numbers(lattice, latitude, longitude), return_inverse=True)
        if occupied.size <= _MOST_BLOCKS:
            break
        side *= 1.1
    side = sizes[0] * nodes.spacing[0]
    counts = np.bincount(block)
    means = group_means(block, values)
    centres = group_means(block, _directions(latitude, longitude))
    centres = centres / np.linalg.norm(centres, axis=1, keepdims=True)
    within = np.sum((values - means[block]) ** 2) / max(values.size - counts.size, 1)
    # The sampling error of a block's mean, from few points.
    sampling = max(within, 0.1 * means.var()) * (1 / counts - 1 / math.prod(sizes)).clip(0)
    places = _directions(*lattice.coordinates()).reshape(-1, 3)
    covariances = _Covariances.of(spectra, side, math.hypot(*np.ptp(places, axis=0)))
    scales = _variance_components(covariances, centres, means, sampling)
    bias_variance = scales[-1] * _BIAS_VARIANCE
    matrix = _data_covariance(
        covariances.between(centres, centres, scales), bias_variance, sampling
    )
    weights = scipy.linalg.cho_solve(scipy.linalg.cho_factor(matrix, overwrite_a=True), means)
    parts = np.array_split(places, math.ceil(places.shape[0] / 500))
    coarse = np.concatenate([covariances.between(p, centres, scales) @ weights for p in parts])
    smooth = _resampled(coarse.reshape(lattice.shape), lattice, nodes) * _edge_taper(layout, nodes)
    estimated_spectra = replace(
        spectra,
        omission=scales[:2] @ _components(spectra)[:2],
        commission=scales[-1] * spectra.commission,
        noise=scales[-1] * spectra.noise,
    )
    return Trend(smooth, float(bias_variance * weights.sum()), side, estimated_spectra)


def _components(spectra: ErrorSpectra) -> Array:
    """Degree variances to be scaled: the omitted signal, a steeper one, and all errors.

    With the terrain removed, the sources lie deeper and the spectrum falls faster than usual.
    """
    steeper = (
        np.minimum((spectra.resolved_degree + 50) / np.arange(1, spectra.noise.size + 1), 1) ** 3
    )
    return np.stack(
        [spectra.omission, spectra.omission * steeper, spectra.commission + spectra.noise]
    )


@dataclass(frozen=True, eq=False)
class _Covariances:
    """Of block means, against the chord: one table for each part of the spectrum."""

    tables: Array
    step: float

    @classmethod
    def of(cls, spectra: ErrorSpectra, side: float, longest: float) -> "_Covariances":
        angle = np.arange(spectra.noise.size) * math.radians(side)
        kept = angle < 14
        smoothing = np.exp(-(angle[kept] ** 2) / 12)  # a Gaussian as wide as the block
        chord = np.linspace(0, min(1.001 * longest, 2.0), _TABLE_SIZE)
        tables = legendre.legval(1 - chord**2 / 2, (_components(spectra)[:, kept] * smoothing).T)
        fine = np.linspace(0, chord[-1], 64 * _TABLE_SIZE)  # so that the nearest entry will do
        return cls(scipy.interpolate.CubicSpline(chord, tables, axis=1)(fine), fine[1])

    def between(self, first: Array, second: Array, scales: Array) -> Array:
        place = scipy.spatial.distance.cdist(first, second) / self.step + 0.5
        return np.take(scales @ self.tables, place.astype(np.int32), mode="clip")


def _directions(latitude: Array, longitude: Array) -> Array:
    """Geocentric, so that a degree here is the model's degree."""
    return unit_vectors(WGS84.to_geocentric(latitude)[0], longitude)


def _data_covariance(signal: Array, bias_variance: float, sampling: Array) -> Array:
    floor = 2e-3 * signal[0, 0]  # blocks are not quite Gaussian, nor all of one size
    signal += bias_variance
    signal[np.diag_indices_from(signal)] += sampling + floor
    return signal


def _variance_components(
    covariances: _Covariances, centres: Array, means: Array, sampling: Array
) -> Array:
    """By maximum likelihood on a connected part of the blocks, with a weak prior at one."""
    near = np.argsort(-centres @ centres.mean(axis=0))[:_BLOCKS_FOR_LIKELIHOOD]
    parts = np.stack(
        [covariances.between(centres[near], centres[near], unit) for unit in np.eye(3)]
    )

    def cost(logarithms: Array) -> float:
        scales = np.exp(logarithms)
        signal = np.tensordot(scales, parts, 1)
        matrix = _data_covariance(signal, scales[-1] * _BIAS_VARIANCE, sampling[near])
        try:
            factor = scipy.linalg.cholesky(matrix, lower=True, check_finite=False)
        except np.linalg.LinAlgError:
            return 1e30
        whitened = scipy.linalg.solve_triangular(factor, means[near], lower=True)
        prior = logarithms**2 @ [0.1, 0.1, 0.5]
        return float(whitened @ whitened + 2 * np.log(factor.diagonal()).sum() + prior)

    start = np.array([-1.0, -1.0, 0.0])
    best = scipy.optimize.minimize(
        cost,
        start,
        method="Nelder-Mead",
        bounds=[(-9, 9), (-9, 9), (-9, _MOST_ERROR_SCALE)],
        options={"initial_simplex": start - np.eye(4, 3, -1) * 2, "xatol": 0.3, "fatol": 0.5},
    )
    return np.exp(best.x)


def _block_sizes(nodes: Nodes, side: float) -> tuple[int, int]:
    north, east = cell_sides(nodes)
    rows = max(round(side / nodes.spacing[0]), 1)
    return rows, max(round(rows * float(north / east)), 1)


def _block_nodes(layout: DataLayout, nodes: Nodes, sizes: tuple[int, int]) -> Nodes:
    """The centres of blocks that start at the data's corner and cover the nodes."""
    corner = fractional_indices(nodes, np.array(layout.extent.north), np.array(layout.extent.west))
    rows, columns = (
        np.arange(round(float(start)) % size - 2 * size, count + size, size) + (size - 1) / 2
        for start, size, count in zip(corner, sizes, nodes.shape, strict=True)
    )
    row_step, column_step = nodes.spacing
    return Nodes(nodes.latitude[0] - row_step * rows, nodes.longitude[0] + column_step * columns)


def _resampled(values: Array, coarse: Nodes, fine: Nodes) -> Array:
    spline = scipy.interpolate.RectBivariateSpline(-coarse.y, coarse.x, values)
    return np.asarray(spline(-fine.y, fine.x))


def _edge_taper(layout: DataLayout, nodes: Nodes) -> Array:
    """One over the data and the inner half of the margin, and zero at the grid's edge."""

    def along(axis: Array, low: float, high: float) -> Array:
        beyond = np.maximum(
            (low - axis) / max(low - axis.min(), 1e-3), (axis - high) / max(axis.max() - high, 1e-3)
        )
        return raised_cosine(2 - 2 * beyond)

    extent = layout.extent
    rows = along(nodes.latitude, extent.south, extent.north)[:, None]
    return rows * (1.0 if nodes.wraps else along(nodes.longitude, extent.west, extent.east))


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
    kriging = Kriging(places, remainder, cells.sigma**2, ordinary=False)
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
    detail *= raised_cosine(2 - 2 * distance / reach)
    return GriddedAnomalies(nodes, trend.values + detail, harmonic_fill(heights), distance, trend)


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
