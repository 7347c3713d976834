"""The weight of the Kaula constraint, from the records.

The constraint is on the difference from the reference. That follows Kaula's rule over the normal
field, but a good reference is far better at low degrees than at high ones. One weight would fit
the low degrees and ignore what the records say of the rest, so each band of degrees has its own.
"""

from itertools import pairwise

import numpy as np

from ..geodesy.arrays import Array
from .order_blocks import OrderBlocks
from .problem import Problem

# In units of Kaula's rule squared. The least is about what the field changes by in some years.
_LEAST, _MOST = 1e-6, 1e2
_BAND_WIDTH = 1.2  # in the square root of the degree: 2 to 6, 7 to 14, ..., 225 to 262
_FEWEST = 6
_WELL_RESOLVED = 0.99


def signal_variances(
    problem: Problem, blocks: OrderBlocks, white: float, estimate: Array, gradient: Array
) -> Array:
    """By degree, in units of Kaula's rule squared: the variances that make the records likeliest.

    `gradient` is Aᵀ Q⁻¹ of the residuals of `estimate`. Outside the polar gap the coefficients
    are nearly independent, so a band's variance is the excess of their squares over their noise.
    """
    degrees = np.arange(problem.max_degree + 1)
    inverse = blocks.inverse(np.full(degrees.size, white))
    solved, resolution = inverse.times(gradient + blocks.times(estimate)), inverse.resolution
    usable = problem.survey.outside_the_gap(problem.max_degree) | (resolution > _WELL_RESOLVED)
    usable &= problem.free & (resolution > 1e-9)
    centres: list[float] = []
    variances: list[float] = []
    edges = (np.sqrt(2) + _BAND_WIDTH * np.arange(np.sqrt(degrees.size) + 1)) ** 2 - 0.5
    for low, high in pairwise(edges):
        band = usable & (degrees >= low) & (degrees < high)
        if np.count_nonzero(band) >= _FEWEST:
            parts = np.where(np.nonzero(band)[0] == 0, 1, 2)
            squares = np.abs(solved[band] / resolution[band]) ** 2 / parts
            noise = white * inverse.diagonal[band] / resolution[band]
            centres.append(np.nonzero(band)[1].mean())
            variances.append(_excess(squares, noise, ceiling=max([1.0, *variances[-1:]])))
    if not centres:
        return np.ones(degrees.size)
    smooth = np.exp(np.interp(degrees, centres, np.log(np.clip(variances, _LEAST, _MOST))))
    return np.where(degrees == 0, 1.0, smooth)  # the bias owes nothing to the reference


def _excess(squares: Array, noise: Array, ceiling: float) -> float:
    """Where the noise hides it, as much as could be hidden, so that errors are not understated."""
    variance = float(squares.mean())
    for _ in range(30):
        weights = 1 / (variance + noise) ** 2
        variance = max(float(np.average(squares - noise, weights=weights)), 0.0)
    uncertainty = float(1 / np.sqrt(weights.sum()))
    return variance if variance > 2 * uncertainty else min(variance + uncertainty, ceiling)
