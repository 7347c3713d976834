"""Barycentric interpolation between Chebyshev nodes, here called shells.

(a/r)ⁿ is smooth in r, so a series on a few spherical shells gives it at every radius between.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..geodesy.arrays import Array
from ..runtime.progress import stage


def shells_for_exponentials(amplitudes: Array, half_range: Array, allowed: float) -> int:
    """How many shells give terms ``amplitudes exp(half_range x)``, |x| ≤ 1, to an rms error."""
    leading = 2 * amplitudes
    count = 0
    while True:
        # The first Chebyshev coefficient of exp(z x) that is left out is 2 I_count(z).
        count += 1
        leading = leading * half_range / (2 * count)
        if np.linalg.norm(leading * np.exp(half_range**2 / (4 * count + 4))) <= allowed:
            return count


def shells_and_weights(level: Array, count: int) -> Iterator[tuple[float, Array]]:
    """Chebyshev shells within the range of `level`, each with its weight at every level."""
    lowest, highest = float(np.nanmin(level)), float(np.nanmax(level))
    angles = np.pi * (np.arange(count) + 0.5) / count
    shells = (lowest + highest) / 2 + (highest - lowest) / 2 * np.cos(angles)

    def barycentric(index: int) -> Array:
        offset = level - shells[index]
        offset[offset == 0] = 1e-100  # the formula then returns the shell's own value
        return np.divide((-1) ** index * np.sin(angles[index]), offset, out=offset)

    total = sum(map(barycentric, range(count)))
    for index, shell in enumerate(shells):
        yield float(shell), barycentric(index) / total


def interpolate_between_shells(
    on_shell: Callable[[float], Array], level: Array, count: int
) -> Array:
    """Values at each `level`, from `count` calls of `on_shell` for levels within their range."""
    total = np.zeros(level.shape)
    for index, (shell, weight) in enumerate(shells_and_weights(level, count)):
        with stage(index / count, (index + 1) / count):
            weight *= on_shell(shell)
        total += weight
    return total
