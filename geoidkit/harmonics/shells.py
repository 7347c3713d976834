"""Interpolation in height: (a/r)ⁿ is smooth, so a few Chebyshev shells give every radius."""

import math
from collections.abc import Callable

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.progress import stage
from .series import Series

TOLERANCE = 1e-9  # of the series' root mean square


def shell_count(series: Series, lowest: float, highest: float) -> int:
    """How many shells between two radii keep the interpolation error within `TOLERANCE`."""
    half_range = np.arange(1, series.max_degree + 2) * math.log(highest / lowest) / 2
    allowed = TOLERANCE * np.linalg.norm(series.amplitudes_at(highest))
    leading = 2 * series.amplitudes_at(math.sqrt(lowest * highest))
    count = 0
    while True:
        # The first Chebyshev coefficient of exp(z x) that is left out is 2 I_count(z).
        count += 1
        leading = leading * half_range / (2 * count)
        if np.linalg.norm(leading * np.exp(half_range**2 / (4 * count + 4))) <= allowed:
            return count


def interpolate_between_shells(
    on_shell: Callable[[float], Array], level: Array, count: int
) -> Array:
    """Values at each `level`, from `count` calls of `on_shell` for levels within their range."""
    lowest, highest = float(np.nanmin(level)), float(np.nanmax(level))
    angles = np.pi * (np.arange(count) + 0.5) / count
    shells = (lowest + highest) / 2 + (highest - lowest) / 2 * np.cos(angles)
    total, weight_sum = np.zeros(level.shape), np.zeros(level.shape)
    for index, shell in enumerate(shells):
        with stage(index / count, (index + 1) / count):
            values = on_shell(float(shell))
        offset = level - shell
        offset[offset == 0] = 1e-100  # the barycentric formula then returns the shell's own value
        weight = np.divide((-1) ** index * np.sin(angles[index]), offset, out=offset)
        weight_sum += weight
        total += weight * values
    return total / weight_sum
