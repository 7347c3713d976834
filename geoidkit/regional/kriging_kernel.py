"""The compiled inner loop of local kriging."""

import math

import numpy as np

from ..geodesy.arrays import Array
from ..runtime.kernels import compile_kernel


@compile_kernel(fastmath=True, inline="always")
def _markov(first: Array, i: int, second: Array, j: int, length: float) -> float:
    squared = 0.0
    for axis in range(3):
        squared += (first[i, axis] - second[j, axis]) ** 2
    ratio = math.sqrt(squared) / length
    return (1 + ratio) * math.exp(-ratio)


@compile_kernel(fastmath=True, error_model="numpy")
def krige(
    places: Array,
    values: Array,
    noise: Array,
    targets: Array,
    neighbours: Array,
    length: float,
    level_variance: float,
) -> Array:
    """The prediction at each target from its neighbours, and its variance, as two rows.

    The covariance is (1 + r/length) exp(−r/length) + `level_variance`; a large constant frees the
    local mean. `noise` is each value's error variance, on that scale.
    """
    count = neighbours.shape[1]
    results, factor = np.zeros((2, targets.shape[0])), np.empty((count, count))
    towards, whitened = np.empty(count), np.empty(count)
    for target in range(targets.shape[0]):
        prediction, variance = 0.0, 1 + level_variance
        for i in range(count):  # Cholesky's rows, with both substitutions as they come
            point = neighbours[target, i]
            diagonal = 1 + level_variance + noise[point]
            link, value = _markov(places, point, targets, target, length), values[point]
            link += level_variance
            for j in range(i):
                entry = level_variance + _markov(
                    places, point, places, neighbours[target, j], length
                )
                for k in range(j):
                    entry -= factor[i, k] * factor[j, k]
                entry *= factor[j, j]
                factor[i, j] = entry
                diagonal -= entry * entry
                link -= entry * towards[j]
                value -= entry * whitened[j]
            factor[i, i] = 1 / math.sqrt(max(diagonal, 1e-12))
            towards[i], whitened[i] = link * factor[i, i], value * factor[i, i]
            prediction += towards[i] * whitened[i]
            variance -= towards[i] ** 2
        results[0, target], results[1, target] = prediction, variance
    return results
