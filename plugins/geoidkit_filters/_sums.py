"""The state that both filters keep."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping

import numpy as np

from geoidkit import Array, FilterState, InputError, require_memory

_BATCH = 1 << 21


class WeightedSums(FilterState):
    """Σ 1/σ² and Σ b/σ² in each cell: the static Kalman filter in its information form.

    The estimate equals that of the update x += K (b − x) with K = P/(P + σ²), but the sums do
    not depend on the order of the data, so states merge exactly.
    """

    def __init__(self, shape: tuple[int, int], arrays_needed: int) -> None:
        require_memory(
            8 * arrays_needed * shape[0] * shape[1],
            f"Filtering on {shape[0]:,} by {shape[1]:,} cells",
            "Use a coarser --spacing or a smaller --region.",
        )
        self._weights, self._sums = np.zeros(shape), np.zeros(shape)

    @abstractmethod
    def _shares(self, latitude: Array, longitude: Array) -> Iterator[tuple[Array, Array]]:
        """Flat indices of cells, and the share of each point that goes to them (0 if outside)."""

    def add(
        self, latitude: Array, longitude: Array, values: Array, variances: Array | None = None
    ) -> None:
        given = np.broadcast_arrays(
            latitude, longitude, values, 1.0 if variances is None else variances
        )
        if (given[3] <= 0).any():
            raise InputError("A variance is zero or negative. Give positive errors, or none.")
        for first in range(0, given[0].size, _BATCH):
            north, east, value, variance = (part.flat[first : first + _BATCH] for part in given)
            if not (usable := np.isfinite(north + east + value + variance)).all():
                north, east, value, variance = (a[usable] for a in (north, east, value, variance))
            for cells, share in self._shares(north, east):
                weight = share / variance
                np.add.at(self._weights.reshape(-1), cells, weight)
                np.add.at(self._sums.reshape(-1), cells, weight * value)

    def arrays(self) -> dict[str, Array]:
        return {"weights": self._weights.copy(), "sums": self._sums.copy()}

    def merge(self, arrays: Mapping[str, Array]) -> None:
        if any(np.shape(arrays.get(name, ())) != self._sums.shape for name in ("weights", "sums")):
            raise InputError("The two filter states are not on the same grid with the same width.")
        self._weights += arrays["weights"]
        self._sums += arrays["sums"]
