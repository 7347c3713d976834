"""The near zone of terrain effects: compiled sums over prisms centred on each station.

Axes point east, north and up from the station. Each prism reaches from the station's level to
the surface, and counts as negative below that level. Results are per unit of Gρ, in the order
potential, attraction downwards, northwards and eastwards.
"""

import math

import numpy as np

from ..geodesy.arrays import Array
from ..runtime.kernels import compile_kernel

REACH = 4  # cells on each side of the station; the next ring has cells three times as wide
_SIDE = 2 * REACH + 3  # one more all round, for slopes
_EXACT_WITHIN = 1.9  # cell sides; a corrected line of mass is good to 1% from there
_GAUSS = ((-(0.15**0.5), 5 / 18), (0.0, 8 / 18), (0.15**0.5, 5 / 18))

Effect = tuple[float, float, float, float]
compiled = compile_kernel(fastmath=True, error_model="numpy")


@compiled
def prism(west: float, east: float, south: float, north: float, top: float) -> Effect:
    """Nagy's closed forms, for a prism none of whose vertical faces passes through the station."""
    potential = down = northwards = eastwards = 0.0
    for x, x_sign in ((west, -1.0), (east, 1.0)):
        for y, y_sign in ((south, -1.0), (north, 1.0)):
            sign, flat = x_sign * y_sign, math.sqrt(x * x + y * y)
            slant = math.sqrt(x * x + y * y + top * top)
            log_x, log_y = math.log(x + slant), math.log(y + slant)
            rise_x, rise_y = log_x - math.log(x + flat), log_y - math.log(y + flat)
            rise_z = math.log((top + slant) / flat)
            about_x, about_y = math.atan(y * top / (x * slant)), math.atan(x * top / (y * slant))
            about_z = math.copysign(math.pi / 2, x * y * top) - about_x - about_y
            along_x = y * rise_z + top * log_y - x * about_x
            along_y = x * rise_z + top * log_x - y * about_y
            squares = x * x * about_x + y * y * about_y + top * top * about_z
            potential += sign * (x * y * rise_z + top * (y * log_x + x * log_y) - squares / 2)
            down += sign * (x * rise_y + y * rise_x - top * about_z)
            northwards -= sign * along_y
            eastwards -= sign * along_x
    return potential, down, northwards, eastwards


@compiled
def _line(x: float, y: float, top: float, width: float, depth: float) -> Effect:
    """A vertical line of mass, with MacMillan's terms for the prism's width and depth."""
    flat_squared, area = x * x + y * y, width * depth
    flat, slant = 1 / math.sqrt(flat_squared), 1 / math.sqrt(flat_squared + top * top)
    middle = 1 / (flat_squared + top * top / 4)
    spread, sides = 3 * ((width * x) ** 2 + (depth * y) ** 2), width * width + depth * depth
    down = slant + (spread * slant**2 - sides) * slant**3 / 24
    down -= flat + (spread * flat**2 - sides) * flat**3 / 24
    if top * top < flat_squared:  # Simpson's rule avoids the logarithm
        potential = top * (flat + 4 * math.sqrt(middle) + slant) / 6
    else:
        potential = math.asinh(top * flat)
    potential *= 1 + (spread * middle - sides) * middle / 24
    sideways = area * top * slant * flat * flat
    wide = 1 + (5 * spread * middle - 3 * sides) * middle / 24
    northwards = sideways * y * (wide - depth * depth * middle / 4)
    eastwards = sideways * x * (wide - width * width * middle / 4)
    return area * potential, area * down, northwards, eastwards


@compiled
def _uneven_top(x: float, y: float, z: float, variance: float, east: float, north: float) -> Effect:
    """Per unit of area, what a top that is not flat adds.

    `east` and `north` are the covariances of its height with x and y.
    """
    squared = 1 / (x * x + y * y + z * z)
    cubed = squared * math.sqrt(squared)
    lever = variance * z / 2 + east * x + north * y
    return (
        -lever * cubed,
        (3 * z * lever * squared - variance / 2) * cubed,
        (north - 3 * y * lever * squared) * cubed,
        (east - 3 * x * lever * squared) * cubed,
    )


@compiled
def _tilted_top(
    x: float, y: float, z: float, width: float, depth: float, east: float, north: float
) -> Effect:
    """The same for a near prism whose top rises by `east` and `north`, by Gauss's 3-point rule."""
    potential = down = northwards = eastwards = 0.0
    for across, across_weight in _GAUSS:
        for along, along_weight in _GAUSS:
            rise = east * across + north * along
            u, v, w = x + width * across, y + depth * along, z + rise / 2
            squared = 1 / (u * u + v * v + w * w)
            mass = across_weight * along_weight * rise * math.sqrt(squared)
            potential += mass
            down -= mass * squared * w
            northwards += mass * squared * v
            eastwards += mass * squared * u
    return potential, down, northwards, eastwards


@compiled
def _tilted_centre(z: float, width: float, depth: float, east: float, north: float) -> Effect:
    """What the slopes `east` and `north` of the station's own cell add, z below its top."""
    radius_squared = width * depth / math.pi
    slant = math.sqrt(radius_squared + z * z)
    nearness = ((radius_squared + 2 * z * z) / slant - 2 * abs(z)) / math.sqrt(radius_squared)
    nearness /= math.sqrt(1 + 0.75 * (east * east + north * north))
    eastwards = 2 * depth * math.asinh(width / depth) * east * nearness
    northwards = 2 * width * math.asinh(depth / width) * north * nearness
    return 0.0, -(east * eastwards + north * northwards) / 2, northwards, eastwards


@compiled
def _taps(centre: float, stride: float, count: int, index: Array, weight: Array) -> None:
    """Catmull-Rom interpolation at even places along one axis; the edge value carries on."""
    for place in range(_SIDE):
        position = centre + (place - REACH - 1) * stride
        below = math.floor(position)
        t = position - below
        for tap in range(4):
            index[place, tap] = min(max(below + tap - 1, 0), count - 1)
        weight[place, 0] = -t * (1 - t) ** 2 / 2
        weight[place, 1] = 1 + t * t * (1.5 * t - 2.5)
        weight[place, 2] = t * (0.5 + t * (2 - 1.5 * t))
        weight[place, 3] = -t * t * (1 - t) / 2


@compiled
def _resample(values: Array, index: Array, weight: Array, strip: Array, patch: Array) -> None:
    first = index[0, 0, 0]
    for row in range(first, index[0, _SIDE - 1, 3] + 1):
        for j in range(_SIDE):
            total = 0.0
            for tap in range(4):
                total += weight[1, j, tap] * values[row, np.uint32(index[1, j, tap])]
            strip[row - first, j] = total
    for i in range(_SIDE):
        patch[i] = 0.0
        for tap in range(4):
            for j in range(_SIDE):
                patch[i, j] += weight[0, i, tap] * strip[index[0, i, tap] - first, j]


@compiled
def ring_effects(
    means: Array, squares: Array, stride: float, innermost: bool, stations: Array
) -> Array:
    """The effects of 9 by 9 prisms around each station, without the middle 9 unless `innermost`.

    A prism is `stride` nodes wide, at most 3. `means` and `squares` hold the mean height and mean
    squared height of one centred on each node; the latter is empty if unknown. A row of `stations`
    holds the fractional row and column, the height, the prisms' depth and width, and 1 if the
    station stands on the ground: then the innermost prisms are bent to pass through it.
    """
    effects = np.zeros((4, stations.shape[0]))
    index, weight = np.empty((2, _SIDE, 4), np.int64), np.empty((2, _SIDE, 4))
    strip = np.empty((3 * _SIDE + 4, _SIDE))
    top, second = np.empty((_SIDE, _SIDE)), np.empty((_SIDE, _SIDE))
    offsets = (np.arange(_SIDE) - REACH - 1.0) ** 2
    bend = np.maximum(1 - (offsets.reshape(-1, 1) + offsets) / (REACH + 0.5) ** 2, 0) ** 2
    for station in range(stations.shape[0]):
        row, column, height, depth, width, grounded = stations[station]
        _taps(row, stride, means.shape[0], index[0], weight[0])
        _taps(column, stride, means.shape[1], index[1], weight[1])
        _resample(means, index, weight, strip, top)
        if squares.size:
            _resample(squares, index, weight, strip, second)
        misfit = height - top[REACH + 1, REACH + 1] if innermost and grounded else 0.0
        for i in range(_SIDE):
            for j in range(_SIDE):
                second[i, j] -= top[i, j] ** 2
                top[i, j] += misfit * bend[i, j] - height
        exact_within = (_EXACT_WITHIN * max(width, depth)) ** 2
        for i in range(1, _SIDE - 1):
            for j in range(1, _SIDE - 1):
                north_cells, east_cells = REACH + 1 - i, j - REACH - 1
                if not innermost and max(abs(north_cells), abs(east_cells)) < 2:
                    continue
                x, y, z = east_cells * width, north_cells * depth, top[i, j]
                if abs(z) < 1e-6:
                    flat = (0.0, 0.0, 0.0, 0.0)
                elif x * x + y * y < exact_within:
                    flat = prism(x - width / 2, x + width / 2, y - depth / 2, y + depth / 2, z)
                else:
                    flat = _line(x, y, z, width, depth)
                east = (top[i, j + 1] - top[i, j - 1]) / 2
                north = (top[i - 1, j] - top[i + 1, j]) / 2
                area, of_slope = width * depth, (east**2 + north**2) / 12
                variance = second[i, j] if squares.size else of_slope
                tilt = uneven = (0.0, 0.0, 0.0, 0.0)
                if north_cells == 0 and east_cells == 0:
                    area, tilt = 1.0, _tilted_centre(z, width, depth, east / width, north / depth)
                elif x * x + y * y < exact_within:
                    tilt = _tilted_top(x, y, z, width, depth, east, north)
                    uneven = _uneven_top(x, y, z, variance - of_slope, 0.0, 0.0)
                else:
                    uneven = _uneven_top(x, y, z, variance, east * width / 12, north * depth / 12)
                for part in range(4):
                    effects[part, station] += flat[part] + area * (tilt[part] + uneven[part])
    return effects
