"""Conjugate gradients for (C + N) w = y, preconditioned by a sparse approximate inverse."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from geoidkit import Array, conjugate_gradients, map_in_threads, stage

from . import kernels
from .covariance import CovarianceFit
from .samples import Samples, number_cells

_NEIGHBOURS = 24
_BLOCK = 20_000
_ROUGH_TOLERANCE, _TOLERANCE = 1e-3**0.5, 1e-4
_REMEDY = "Look for data sets that contradict each other, or give them larger sigmas."
_MOST_ITERATIONS = 400
_PATCH = 5  # spacings of the data


@dataclass(frozen=True, eq=False)
class FittedWeights:
    """The weights w, the `fit` with the noise as it was finally taken, and the work done."""

    weights: Array
    fit: CovarianceFit
    iterations: int


def solve(signal: Callable[[Array], Array], samples: Samples, fit: CovarianceFit) -> FittedWeights:
    """Solve, and solve again with more noise where the data could not be fitted.

    `signal` multiplies by C. Real data are noisier in some places, such as mountains. Held to
    the usual noise there, the fit would put large spurious anomalies outside the data.
    """
    with stage(0.0, 0.2):
        whitening = _whitening(samples, fit)
    with stage(0.2, 0.5):
        weights, first = _iterate(signal, samples, fit.noise, whitening, None)
    with stage(0.5, 0.7):
        if (excess := _excess_noise(samples, fit.noise * weights**2)).max() > 1:
            fit, weights = replace(fit, noise=fit.noise * excess), weights / excess
            del whitening
            whitening = _whitening(samples, fit)
    with stage(0.7, 1.0):
        weights, second = _iterate(signal, samples, fit.noise, whitening, weights)
    return FittedWeights(weights, fit, first + second)


def _excess_noise(samples: Samples, misfits: Array) -> Array:
    """The mean squared misfit of each patch, in units of the noise, where it is plainly over 1."""
    patch = number_cells(samples.sites, samples.origin, _PATCH * samples.spacing)
    count = np.bincount(patch)
    mean = np.bincount(patch, misfits) / count
    return np.where(mean > 1 + 5 * np.sqrt(2 / count), mean, 1.0)[patch]


def _iterate(
    signal: Callable[[Array], Array],
    samples: Samples,
    noise: Array,
    whitening: Any,
    start: Array | None,
) -> tuple[Array, int]:
    """The rough solution, or from that as the `start` the final one."""
    return conjugate_gradients(
        multiply=lambda weights: signal(weights) + noise * weights,
        right_side=samples.values,
        start=start,
        precondition=lambda residual: whitening.T @ (whitening @ residual),
        tolerance=_ROUGH_TOLERANCE if start is None else _TOLERANCE,
        max_iterations=_MOST_ITERATIONS,
        job="The fit",
        remedy=None if start is None else _REMEDY,
    )


def _whitening(samples: Samples, fit: CovarianceFit) -> Any:
    """A sparse W with WᵀW ≈ (C + N)⁻¹, by Vecchia's approximation.

    Each sample is predicted from the nearest ones before it in a random order. The first samples
    lie far apart, so long wavelengths are covered as well as short ones.
    """
    order, count = samples.order, samples.order.size
    sites, noise = samples.sites[order].rows(), fit.noise[order]
    depths, scales = fit.covariance.depths, fit.covariance.scales
    columns = np.empty((count, _NEIGHBOURS + 1), np.int32)
    weights = np.empty(columns.shape)

    def fill(task: tuple[Any, Array]) -> None:
        tree, own = task
        members = _earlier_neighbours(tree, own)
        weights[order[own]] = kernels.innovation_rows(sites, noise, members, depths, scales)
        columns[order[own]] = order[members]  # where there is no member, the weight is zero

    map_in_threads(fill, list(_blocks(sites[:, :2], order)))
    starts = np.arange(count + 1, dtype=np.int32) * columns.shape[1]
    return scipy.sparse.csr_array((weights.ravel(), columns.ravel(), starts), (count, count))


def _blocks(places: Array, order: Array) -> Iterator[tuple[Any, Array]]:
    """Runs of samples, each with a tree of the samples up to its end."""
    start = 0
    while start < len(places):
        end = min(max(start * 3 // 2, _NEIGHBOURS), len(places))
        tree = scipy.spatial.cKDTree(places[:end], balanced_tree=False)
        by_place = start + np.argsort(order[start:end])  # in order of place, for the cache
        yield from ((tree, by_place[i : i + _BLOCK]) for i in range(0, end - start, _BLOCK))
        start = end


def _earlier_neighbours(tree: Any, own: Array) -> Array:
    """Rows of earlier neighbours, padded in front with −1, that end with the sample itself."""
    found = tree.query(tree.data[own], _NEIGHBOURS * 3 // 2)[1]
    found[found >= own[:, None]] = -1
    nearest = np.argsort(found < 0, axis=1, kind="stable")[:, _NEIGHBOURS - 1 :: -1]
    return np.column_stack([np.take_along_axis(found, nearest, axis=1), own])
