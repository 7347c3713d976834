"""Analytical continuation of residual anomalies between the terrain and one level.

To first order this is Molodensky's G₁. The series in the height goes further, but diverges for
waves much shorter than the relief, so those are continued only as far as a wave of that length.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import ARC_SECOND, MEAN_GRAVITY, MGAL
from ..geodesy.nodes import Nodes
from ..interfaces.geoid_method import Targets
from ..numerics.lattices import CosineSeries, cell_sides, fractional_indices

# The largest product of wavenumber and height: for the data, whose continuation is found by
# iteration, and for the results.
_MOST_FOR_DATA, _MOST_FOR_RESULTS = 1.2, 3.0
_ITERATIONS = 12
_NEGLIGIBLE = 0.01  # mGal


@dataclass(frozen=True, eq=False)
class ContinuationLevel:
    """A `height` in metres, and the `relief` that limits the wavenumber in continuing to it."""

    nodes: Nodes
    height: float
    relief: float

    @classmethod
    def at_mean_height(
        cls, nodes: Nodes, data_heights: Array, target_heights: Array
    ) -> "ContinuationLevel":
        height = float(data_heights.mean())
        data, results = (
            np.quantile(np.abs(h - height), 0.999) for h in (data_heights, target_heights)
        )
        return cls(nodes, height, max(data / _MOST_FOR_DATA, results / _MOST_FOR_RESULTS, 1e-3))

    def continued(self, anomalies: Array, heights: Array) -> Array:
        """The anomalies on this level that give these at the nodes' `heights`."""
        rise = (heights - self.height).clip(*np.array([-1, 1]) * _MOST_FOR_DATA * self.relief)
        if np.abs(rise).max() < 1:
            return anomalies
        rise, wanted = rise.astype(np.float32), anomalies.astype(np.float32)
        level = wanted.copy()
        for _ in range(_ITERATIONS):
            terms = self._terms(level, float(np.abs(rise).max()), integrated=False)
            misfit = wanted - level - sum(rise**order * term for order, term in terms)
            level += misfit / (0.5 + np.exp(-rise / self.relief) / 2)  # a mean gain, for relaxation
            if misfit.std() < _NEGLIGIBLE:
                break
        return level.astype(float)

    def change(self, anomalies: Array, quantity: str, targets: Targets) -> Array:
        """What a quantity of these anomalies gains from this level to the targets' heights."""
        limit = _MOST_FOR_RESULTS * self.relief
        rise = (targets.height - self.height).clip(-limit, limit)
        total = np.zeros(rise.shape)
        if np.abs(rise).max() < 1:
            return total
        place = fractional_indices(self.nodes, targets.latitude, targets.longitude)
        integrated = quantity != "gravity-anomaly"
        for order, term in self._terms(anomalies, float(np.abs(rise).max()), integrated):
            values = self._derived(term, quantity)
            total += rise**order * scipy.ndimage.map_coordinates(values, place, order=1)
        return total

    def _terms(
        self, anomalies: Array, farthest: float, integrated: bool
    ) -> Iterator[tuple[int, Array]]:
        """∂ⁿ/∂zⁿ / n! of Δg, or of T in mGal m, until they no longer matter `farthest` away."""
        series = CosineSeries(self.nodes, anomalies)
        damping = (1 + (series.wavenumber * self.relief) ** 4) ** -0.25
        factor = -damping if integrated else -damping * series.wavenumber
        for order in itertools.count(1):
            term = series.filtered(factor)
            yield order, term
            size = float(term.std()) * farthest ** (order - integrated)
            if size < 3 * _NEGLIGIBLE or order == (9 if integrated else 4):
                return
            factor = factor * -damping * series.wavenumber / (order + 1)

    def _derived(self, term: Array, quantity: str) -> Array:
        if quantity == "gravity-anomaly":
            return term
        height_anomaly = term * MGAL / MEAN_GRAVITY
        if quantity == "height-anomaly":
            return height_anomaly
        north, east = cell_sides(self.nodes, self.nodes.latitude[:, None])
        if quantity == "deflection-north":  # rows run southwards
            return np.gradient(height_anomaly, axis=0) / north / ARC_SECOND
        return -np.gradient(height_anomaly, axis=1) / east / ARC_SECOND
