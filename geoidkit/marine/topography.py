"""Sea-surface topography: the long waves of the heights above a geoid."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.model import GravityModel
from ..geodesy.nodes import Nodes
from ..geodesy.region import Region
from ..harmonics.joining import satellite_degree
from ..interfaces.filter import Filter
from ..runtime.resources import require_memory
from .patch import bilinear
from .tracks import KM_PER_DEGREE, RADIUS_KM, Tracks

SIGMA_PER_WIDTH = 1 / math.sqrt(8 * math.log(2))
LOWEST_USEFUL_DEGREE = 30  # below it, a model is no geoid to judge heights by
_NARROWEST_DEFAULT, _WIDEST_DEFAULT = 100.0, 1000.0  # km
_WIDEST_AVERAGE = 30.0  # km; unlike the filter, the averaging does not know the coast
_THIN_SHARE = 0.1  # of the usual density of heights; a node with no more counts half


def resolved_degree(model: GravityModel) -> int:
    """The model's last degree, or the first at which its stated errors outweigh its signal."""
    if model.cosine_error is None or model.sine_error is None:
        return model.max_degree
    signal = (model.cosine**2 + model.sine**2).sum(axis=1)
    # The median over the orders passes over the few that a polar gap spoils.
    errors = model.cosine_error**2 + model.sine_error**2
    dominated_by_errors = (
        degree
        for degree in range(LOWEST_USEFUL_DEGREE, model.max_degree + 1)
        if np.median(errors[degree, : degree + 1]) * (degree + 1) > signal[degree]
    )
    return next(dominated_by_errors, model.max_degree)


def independent_degree(model: GravityModel) -> int:
    """Beyond its satellite model, a joined model's geoid at sea comes from altimetry itself."""
    resolved = resolved_degree(model)
    return min(satellite_degree(model) or resolved, resolved)


def default_width(degree: int, gap: float | None) -> float:
    """The Gaussian's full width in km: the model's shortest wavelength, which it cuts to 3%.

    It is at least 2.5 times the radius of the holes between tracks, and 100 km: below that,
    eddies and the altimetry inside a combined model make up most of what is left.
    """
    width = max(2 * math.pi * RADIUS_KM / max(degree, 1), 2.5 * (gap or 0.0), _NARROWEST_DEFAULT)
    return float(round(min(width, _WIDEST_DEFAULT)))


@dataclass(frozen=True, eq=False)
class WorkingNodes:
    """The output's nodes, refined and widened; `window` picks the output's own out of them."""

    nodes: Nodes
    window: tuple[slice, slice]

    @classmethod
    def around(cls, output: Nodes, margin: float, longest_step: float) -> "WorkingNodes":
        """With a margin, and steps no longer than given, both in km."""
        region = output.region.padded(margin / KM_PER_DEGREE)
        longest = longest_step / KM_PER_DEGREE
        (y, rows), (x, columns) = _axes(output, region, longest)
        require_memory(
            150 * y.size * x.size,
            f"Filtering on {y.size:,} by {x.size:,} nodes",
            "Use a coarser --spacing, a smaller --region or a larger --filter-width.",
        )
        return cls(Nodes(np.clip(-y, -90, 90), x), (rows, columns))


def _axes(output: Nodes, region: Region, longest: float) -> list[tuple[Array, slice]]:
    axes = []
    limits = ((-region.north, -region.south), (region.west, region.east))
    scales = (1.0, float(np.cos(np.radians(output.y)).max()))
    for axis, step, scale, (low, high) in zip(
        (-output.y, output.x), output.spacing, scales, limits, strict=True
    ):
        parts = math.ceil(step * scale / longest)
        fine = step / parts
        before, after = (int(room / fine + 1e-6) for room in (axis[0] - low, high - axis[-1]))
        inside = (axis.size - 1) * parts + 1
        window = slice(before, before + inside, parts)
        axes.append((axis[0] + fine * np.arange(-before, inside + after), window))
    return axes


def _node_averages(tracks: Tracks, nodes: Nodes, sigma: float) -> tuple[Array, Array]:
    """Means of the heights of all times round each node, and how many heights each one holds.

    Heights are shared bilinearly among the nodes, then spread by a Gaussian of `sigma` km.
    """
    (rows, columns), (row_step, column_step) = nodes.shape, nodes.spacing
    row = (nodes.y[0] - tracks.latitude) / row_step
    column = (nodes.region.unwrap(tracks.longitude) - nodes.x[0]) / column_step
    inside = (row > -1) & (row < rows) & (column > -1) & (column < columns)
    indices = np.stack([row, column])[:, inside] + 1  # a ring of spare nodes takes the overhang
    to_nodes = bilinear(indices, (rows + 2, columns + 2)).T
    steps = KM_PER_DEGREE * np.array(
        [row_step, column_step * np.cos(np.radians(np.median(nodes.y)))]
    )
    sums, counts = (
        scipy.ndimage.gaussian_filter(
            (to_nodes @ values).reshape(rows + 2, -1), sigma / steps.clip(min=0.1), mode="constant"
        )[1:-1, 1:-1]
        for values in (tracks.values[inside], np.ones(indices.shape[1]))
    )
    return sums / np.where(counts > 1e-9, counts, np.nan), counts


def filter_heights(
    plugin: Filter,
    tracks: Tracks,
    nodes: Nodes,
    filter_width: float,
    gap: float | None,
    barrier: Array,
) -> Array:
    """The heights averaged in time and filtered onto the nodes; NaN on the `barrier`.

    Averages count by area, not by number, since the geoid's error does not average out over the
    repeats of a track. Holes too wide for the filter are filled by a wider one.
    """
    sigma = min(gap or 0.0, _WIDEST_AVERAGE, filter_width / 4) * SIGMA_PER_WIDTH
    means, counts = _node_averages(tracks, nodes, sigma)
    seen = np.isfinite(means)
    latitude, longitude = nodes.coordinates()
    values = np.full(nodes.shape, np.nan)
    if not seen.any():
        return values
    area = np.maximum(np.cos(np.radians(latitude[seen])), 1e-4)
    density = counts[seen] / area
    variances = (1 + _THIN_SHARE * np.median(density) / density) / area
    # The averaging has done a little of the smoothing already.
    done = sigma**2 + (KM_PER_DEGREE * nodes.spacing[0]) ** 2 / 6
    filter_width = math.sqrt(filter_width**2 - done / SIGMA_PER_WIDTH**2)
    for widening in 2 ** np.arange(10):
        empty = np.isnan(values) & ~barrier
        if not empty.any():
            break
        state = plugin.start(
            nodes, width=filter_width * widening, barrier=barrier if barrier.any() else None
        )
        state.add(latitude[seen], longitude[seen], means[seen], variances)
        values[empty] = state.estimate()[0][empty]
        if filter_width * widening > 3 * (gap or 0.0):
            break  # what is left is cut off by land
    return values


def spread(values: Array) -> Array:
    """With each gap given the value of the nearest node that has one."""
    nearest = scipy.ndimage.distance_transform_edt(
        np.isnan(values), return_distances=False, return_indices=True
    )
    return values[tuple(nearest)]
