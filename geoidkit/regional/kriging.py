"""Kriging in moving neighbourhoods, at linear cost, and cross-validation to find blunders."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..numerics.statistics import SIGMA_PER_MAD
from ..runtime.resources import map_in_threads

_TARGETS_PER_TASK = 20_000
_TRIAL_POINTS = 1500
_LENGTHS = (0.5, 1, 2, 4)  # in spacings of the data
_NUGGETS = (1e-4, 2e-3, 0.02, 0.1, 0.4)  # as shares of the signal's variance
_MEAN_VARIANCE = 25.0

SMALLEST_BLUNDER = 10.0  # mGal; less than this may be geology, however quiet the surroundings

_NEIGHBOURS = 16
_FEWEST_POINTS = 30
_PASSES = 8


@dataclass(frozen=True, eq=False)
class Kriging:
    """Values at unit vectors, with a second-order Markov covariance of `length` radians.

    `variances` are the values' stated error variances; `nugget` adds a share of the signal's.
    `ordinary` kriging gives each neighbourhood its own mean; simple kriging fades to zero in gaps.
    """

    places: Array
    values: Array
    variances: Array
    ordinary: bool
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

    def cross_validate(self, points: Array, count: int) -> tuple[Array, Array, Array]:
        """Some points' leave-one-out residuals, the same standardised, and their neighbours."""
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

        level = _MEAN_VARIANCE if self.ordinary else 0.0
        return krige(*known, targets, neighbours.astype(np.int32, copy=False), length, level)


def _tasks(items: Array) -> list[Array]:
    return np.split(items, range(_TARGETS_PER_TASK, len(items), _TARGETS_PER_TASK))


def find_blunders(
    places: Array, values: Array, variances: Array, spacing: float, limit: float
) -> Array:
    """Mark the values more than `limit` standard deviations from their neighbours' prediction.

    The deviation is robust and local, so rough country is not mistaken for bad data. A blunder
    also spoils the predictions around it: each pass takes only the worst of a neighbourhood, and
    then looks at the other suspects again.
    """
    rejected = np.zeros(values.size, bool)
    if values.size < _FEWEST_POINTS or not limit:
        return rejected
    kriging = Kriging(places, values, variances, ordinary=True).tuned(spacing)
    misfit, score, neighbours = kriging.cross_validate(np.arange(values.size), _NEIGHBOURS)
    score = np.abs(score)
    overall = SIGMA_PER_MAD * max(float(np.median(score)), 1e-9)
    suspects = np.flatnonzero((np.abs(misfit) > SMALLEST_BLUNDER) & (score > limit * overall))
    # Two steps out, so that the blunder's own effect on its neighbours does not hide it.
    around = neighbours[neighbours[suspects, -4:]].reshape(suspects.size, 4 * _NEIGHBOURS)
    threshold = np.zeros(values.size)
    threshold[suspects] = limit * np.maximum(
        SIGMA_PER_MAD * np.median(score[around], axis=1), overall
    )
    neighbours, misfit = neighbours[suspects], misfit[suspects]
    for _ in range(_PASSES):
        failing = (score[suspects] > threshold[suspects]) & (np.abs(misfit) > SMALLEST_BLUNDER)
        suspects, neighbours = suspects[failing], neighbours[failing]
        worst = np.zeros(values.size)
        worst[suspects] = score[suspects]
        rejected[suspects[score[suspects] >= worst[neighbours].max(axis=1)]] = True
        suspects, kept = suspects[~rejected[suspects]], np.flatnonzero(~rejected)
        if not suspects.size:
            break
        rest = replace(kriging, places=places[kept], values=values[kept], variances=variances[kept])
        misfit, scores, among = rest.cross_validate(np.searchsorted(kept, suspects), _NEIGHBOURS)
        score[suspects], neighbours = np.abs(scores), kept[among]
    return rejected
