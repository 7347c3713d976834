"""Kriging from the nearest points, whose cost grows in step with their number."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..runtime.resources import map_in_threads

_TARGETS_PER_TASK = 20_000
_TRIAL_POINTS = 1500
_LENGTHS = (0.5, 1, 2, 4)  # in spacings of the data
_NUGGETS = (1e-4, 2e-3, 0.02, 0.1, 0.4)  # as shares of the signal's variance
_FLOATING_LEVEL = 25.0


@dataclass(frozen=True, eq=False)
class Kriging:
    """Values at unit vectors, with a second-order Markov covariance of `length` radians.

    `variances` are the values' stated error variances; `nugget` adds a share of the signal's.
    With `floating`, each neighbourhood has its own mean; else predictions fade to zero in gaps.
    """

    places: Array
    values: Array
    variances: Array
    floating: bool
    length: float = 1.0
    nugget: float = 0.0

    @cached_property
    def tree(self) -> Any:
        return scipy.spatial.KDTree(self.places, balanced_tree=False)

    @cached_property
    def _stated_noise(self) -> Array:
        return self.variances / max(float(self.values.var()), 1e-12)

    def tuned(self, spacing: float) -> "Kriging":
        """With the length and nugget that best predict a sample of points from their neighbours."""
        if self.values.size < 10:
            return replace(self, length=spacing, nugget=0.02)
        sample = np.random.default_rng(0).permutation(self.values.size)[:_TRIAL_POINTS]
        neighbours = self.neighbours_of(sample, 12)
        noise = self._stated_noise[neighbours].ravel()
        near = (self.places[neighbours.ravel()], self.values[neighbours].ravel())
        own = np.arange(neighbours.size).reshape(neighbours.shape)

        def misfit(trial: tuple[float, float]) -> float:
            known = (*near, noise + trial[1])
            predicted = self._krige(known, self.places[sample], own, trial[0] * spacing)[0]
            return float(np.abs(predicted - self.values[sample]).mean())  # blunders weigh little

        length, nugget = min(itertools.product(_LENGTHS, _NUGGETS), key=misfit)
        tuned = replace(self, length=length * spacing, nugget=nugget)
        vars(tuned)["tree"] = self.tree
        return tuned

    def neighbours_of(self, points: Array, count: int) -> Array:
        """The indices of the others nearest to some of the points."""
        found = self._nearest(self.places[points], count + 1)
        # Among points at one place, a point need not come first in its own list.
        return np.where(found[:, 1:] == points[:, None], found[:, :1], found[:, 1:])

    def at(self, targets: Array, count: int) -> Array:
        """Predictions at unit vectors, each from its `count` nearest points."""
        known = (self.places, self.values, self._stated_noise + self.nugget)

        def predict(part: Array) -> Array:
            return self._krige(known, part, self._nearest(part, count), self.length)[0]

        return np.concatenate(map_in_threads(predict, _tasks(targets)))

    def left_out(self, points: Array, count: int) -> tuple[Array, Array, Array]:
        """Some points' misfits to their neighbours, the same standardised, and the neighbours."""
        noise = self._stated_noise + self.nugget
        known = (self.places, self.values, noise)

        def misfits(part: Array) -> tuple[Array, Array, Array]:
            neighbours = self.neighbours_of(part, count)
            predicted, variance = self._krige(known, self.places[part], neighbours, self.length)
            misfit = self.values[part] - predicted
            return misfit, misfit / np.sqrt(np.maximum(variance, 0) + noise[part]), neighbours

        parts = map_in_threads(misfits, _tasks(points))
        misfit, standardised, neighbours = map(np.concatenate, zip(*parts, strict=True))
        return misfit, standardised, neighbours

    def _nearest(self, targets: Array, count: int) -> Array:
        found = self.tree.query(targets, min(count, self.values.size))[1]
        return np.asarray(found, np.int32).reshape(targets.shape[0], -1)

    def _krige(
        self, known: tuple[Array, Array, Array], targets: Array, neighbours: Array, length: float
    ) -> Array:
        from .kriging_kernel import krige

        level = _FLOATING_LEVEL if self.floating else 0.0
        return krige(*known, targets, neighbours.astype(np.int32, copy=False), length, level)


def _tasks(items: Array) -> list[Array]:
    return np.split(items, range(_TARGETS_PER_TASK, len(items), _TARGETS_PER_TASK))
