"""Weighted means over a window on the sphere, which gaps neither bias nor dilute."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from geoidkit import MEAN_RADIUS, Array, Nodes, unit_vectors

from ._convolution import convolve
from ._diffusion import diffuse
from ._lattice import Lattice
from ._sums import WeightedSums

_KM_PER_DEGREE = math.radians(MEAN_RADIUS) / 1000
_WIDTH_IN_DEVIATIONS = math.sqrt(8 * math.log(2))
_REACH_IN_DEVIATIONS = 5.0
_ROUNDING = 1e-11  # of the largest weight: below it the transforms' noise would show


class _WindowState(WeightedSums):
    """Sums on a lattice that extends past the nodes, so that data just outside them count."""

    def __init__(self, nodes: Nodes, width: float, barrier: Array | None, reach: float) -> None:
        self._nodes, self._width = nodes, width / _KM_PER_DEGREE
        self._barrier = np.zeros(nodes.shape, bool) if barrier is None else barrier
        self._reach = reach * self._width
        self._lattice = Lattice.around(nodes, self._width, self._reach)
        super().__init__(self._lattice.shape, arrays_needed=40 if self._barrier.any() else 20)

    def _shares(self, latitude: Array, longitude: Array) -> Iterator[tuple[Array, Array]]:
        return self._lattice.corners(latitude, longitude)

    def _closed_cells(self) -> Array:
        return self._lattice.from_nodes(self._barrier, self._nodes)

    def _means(self, weights: Array, sums: Array, squares: Array) -> tuple[Array, Array]:
        """From Σ k w, Σ k w b and Σ k² w on the lattice, where k is the window."""
        total, moment, spread = (
            self._lattice.at_nodes(a, self._nodes) for a in (weights, sums, squares)
        )
        total[self._barrier | (total <= _ROUNDING * weights.max())] = np.nan
        return moment / total, np.maximum(spread, 0) / total**2


class BoxState(_WindowState):
    """Every value within half the width of a node updates it, with its own weight."""

    def __init__(self, nodes: Nodes, width: float, barrier: Array | None) -> None:
        super().__init__(nodes, width, barrier, reach=0.5)

    def estimate(self) -> tuple[Array, Array]:
        fields = np.stack([self._weights, self._sums]) * ~self._closed_cells()
        weights, sums = convolve(self._lattice, fields, np.ones_like, self._reach)
        return self._means(weights, sums, weights)


class GaussianState(_WindowState):
    """Nodes farther than the width from all data stay empty."""

    def __init__(self, nodes: Nodes, width: float, barrier: Array | None) -> None:
        super().__init__(nodes, width, barrier, reach=_REACH_IN_DEVIATIONS / _WIDTH_IN_DEVIATIONS)

    def estimate(self) -> tuple[Array, Array]:
        deviation = self._width / _WIDTH_IN_DEVIATIONS
        fields = np.stack([self._weights, self._sums])
        weights, sums = self._smoothed(fields, deviation)
        (squares,) = self._smoothed(fields[:1], deviation / math.sqrt(2))
        values, variances = self._means(weights, sums, squares)
        far = self._far_from_data(np.isfinite(values))
        values[far] = variances[far] = np.nan
        return values, variances

    def _smoothed(self, fields: Array, deviation: float) -> Array:
        if self._barrier.any():
            return diffuse(self._lattice, fields, deviation, self._closed_cells())

        def gaussian(distance: Array) -> Array:
            return np.exp(-0.5 * (distance / deviation) ** 2)

        return convolve(self._lattice, fields, gaussian, _REACH_IN_DEVIATIONS * deviation)

    def _far_from_data(self, candidates: Array) -> Array:
        occupied = (self._weights > 0) & ~self._closed_cells()
        far = candidates & (self._lattice.at_nodes(occupied, self._nodes) == 0)
        if far.any():
            rim = occupied & ~scipy.ndimage.binary_erosion(occupied)
            rows, columns = np.nonzero(rim)
            data = unit_vectors(self._lattice.latitude[rows], self._lattice.longitude[columns])
            asked = unit_vectors(*(part[far] for part in self._nodes.coordinates()))
            chord = 2 * math.sin(math.radians(min(self._width, 180)) / 2)
            far[far] = np.isinf(
                scipy.spatial.KDTree(data).query(asked, distance_upper_bound=chord)[0]
            )
        return far
