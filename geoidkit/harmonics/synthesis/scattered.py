"""A series at scattered points: summed directly for few, interpolated from shells for many."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...geodesy.arrays import Array
from ...numerics.chebyshev import interpolate_between_shells, shells_for_exponentials
from ...runtime.progress import stage
from ...runtime.resources import map_in_threads, thread_count
from ..analysis.orders import to_amplitudes
from ..series import Series

_TOLERANCE = 1e-9  # of the series' root mean square
_SHELL_ACCURACY = 1e-11
# The highest degree may change by e to this power within one layer of points.
_LAYER_DEPTH = 14.0


def shell_count(series: Series, lowest: float, highest: float) -> int:
    """How many shells between two radii keep the interpolation error within `_TOLERANCE`."""
    half_range = np.arange(1, series.max_degree + 2) * math.log(highest / lowest) / 2
    allowed = _TOLERANCE * float(np.linalg.norm(series.amplitudes_at(highest)))
    return shells_for_exponentials(
        series.amplitudes_at(math.sqrt(lowest * highest)), half_range, allowed
    )


def evaluate_points(
    series: Series, latitude: ArrayLike, longitude: ArrayLike, radius: ArrayLike
) -> Array:
    """Values at geocentric degrees and radii, which broadcast; NaN where a coordinate is NaN."""
    coordinates = np.broadcast_arrays(np.radians(latitude), np.radians(longitude), radius)
    north, east, distance = (np.ravel(part).astype(float, copy=False) for part in coordinates)
    values = np.full(distance.size, np.nan)
    waiting = np.flatnonzero(np.isfinite(north + east + distance))
    while waiting.size:
        lowest = float(distance[waiting].min())
        series = series.cut_for(lowest)
        inside = distance[waiting] <= lowest * math.exp(_LAYER_DEPTH / (series.max_degree + 20))
        start = 1 - waiting.size / values.size
        layer, waiting = waiting[inside], waiting[~inside]
        with stage(start, start + layer.size / values.size):
            values[layer] = _in_layer(series, north[layer], east[layer], distance[layer])
    return values.reshape(coordinates[0].shape)


def _in_layer(series: Series, latitude: Array, longitude: Array, radius: Array) -> Array:
    shells = shell_count(series, radius.min(), radius.max())
    size = series.max_degree + 1
    # Rough processor seconds; the direct sum also has to load its compiled kernel.
    direct = 0.1 + radius.size * (6e-11 * size**2 + 1e-8 * size)
    by_shells = shells * (1.2e-7 * size**2 + 2.5e-7 * radius.size)
    if direct < by_shells:
        return sum_directly(series, latitude, longitude, radius)
    return sum_on_shells(series, latitude, longitude, radius, shells)


def sum_directly(series: Series, latitude: Array, longitude: Array, radius: Array) -> Array:
    """Exact to rounding, at a cost of L² for each point. Angles are in radians."""
    from . import _ring_kernel as kernel

    table, starts = kernel.recurrence_table(*series.coefficients(), series.weights)
    values = np.empty(radius.size)

    def fill(points: Array) -> None:
        orders = kernel.highest_order(series.max_degree, math.cos(latitude[points[0]])) + 1
        ratio = series.radius / radius[points]
        values[points] = kernel.values_at_points(
            table, starts, orders, latitude[points], longitude[points], ratio
        )

    from_equator = np.argsort(np.abs(latitude))
    batch = kernel.LANES * (1 + radius.size // (kernel.LANES * 64))
    map_in_threads(fill, np.split(from_equator, range(batch, radius.size, batch)))
    return values


def sum_on_shells(
    series: Series, latitude: Array, longitude: Array, radius: Array, shells: int
) -> Array:
    """One fast transform for each shell, and little for each point. Angles are in radians."""
    import ducc0

    size = series.max_degree + 1
    triangle = ~np.tri(size, k=-1, dtype=bool)  # row by row, this is ducc0's order
    packed = to_amplitudes(*series.coefficients())[triangle]
    packed.imag[:size] = 0
    degrees = np.broadcast_to(np.arange(size), triangle.shape)[triangle]
    colatitude = np.clip(np.pi / 2 - latitude, 0, np.pi)
    locations = np.column_stack([colatitude, longitude % (2 * np.pi)])

    def on_shell(log_radius: float) -> Array:
        weights = series.weights_at(series.radius * math.exp(log_radius))
        return ducc0.sht.synthesis_general(
            alm=(packed * weights[degrees])[None],
            spin=0,
            lmax=series.max_degree,
            loc=locations,
            epsilon=_SHELL_ACCURACY,
            nthreads=thread_count(),
        )[0]

    return interpolate_between_shells(on_shell, np.log(radius / series.radius), shells)
