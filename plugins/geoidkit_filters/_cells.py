"""The weighted mean of each node's own cell."""

from collections.abc import Iterator

import numpy as np

from geoidkit import Array, Nodes

from ._sums import WeightedSums


class CellState(WeightedSums):
    """Cells reach halfway to the next node, so rows may be uneven."""

    def __init__(self, nodes: Nodes, barrier: Array | None) -> None:
        self._nodes, self._barrier = nodes, barrier
        self._turn = round(360 / nodes.spacing[1]) if nodes.wraps else None
        rising = nodes.latitude[::-1]
        steps = np.diff(rising) if rising.size > 1 else np.array(nodes.spacing[:1])
        edges = np.concatenate(
            [[rising[0] - steps[0] / 2], rising + np.append(steps, steps[-1])[: rising.size] / 2]
        )
        # The outer rows of a global grid, such as Gauss-Legendre's, own the poles too.
        edges[0] = -np.inf if rising[0] - steps[0] < -90 else edges[0]
        edges[-1] = np.inf if rising[-1] + steps[-1] > 90 else edges[-1]
        self._edges = edges
        super().__init__(nodes.shape, arrays_needed=5)

    def _shares(self, latitude: Array, longitude: Array) -> Iterator[tuple[Array, Array]]:
        rows, columns = self._nodes.shape
        row = rows - np.searchsorted(self._edges, latitude, side="right")
        offset = self._nodes.region.unwrap(longitude) - self._nodes.longitude[0]
        column = np.floor(offset / self._nodes.spacing[1] + 0.5).astype(np.intp)
        if self._turn:
            column %= self._turn
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        yield (row * columns + column) * inside, inside

    def estimate(self) -> tuple[Array, Array]:
        weights = np.where(self._weights > 0, self._weights, np.nan)
        values, variances = self._sums / weights, 1 / weights
        for band in (values, variances):
            if self._turn and band.shape[1] > self._turn:
                band[:, self._turn] = band[:, 0]
            if self._barrier is not None:
                band[self._barrier] = np.nan
        return values, variances
