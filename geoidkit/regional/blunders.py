"""Finding the values that their neighbours contradict."""

from dataclasses import replace

import numpy as np

from ..geodesy.arrays import Array
from ..numerics.statistics import SIGMA_PER_MAD
from .kriging import Kriging

SMALLEST_BLUNDER = 10.0  # mGal; less than this may be geology, however quiet the surroundings

_NEIGHBOURS = 16
_FEWEST_POINTS = 30
_PASSES = 8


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
    kriging = Kriging(places, values, variances, floating=True).tuned(spacing)
    misfit, score, neighbours = kriging.left_out(np.arange(values.size), _NEIGHBOURS)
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
        misfit, rescored, among_kept = rest.left_out(np.searchsorted(kept, suspects), _NEIGHBOURS)
        score[suspects], neighbours = np.abs(rescored), kept[among_kept]
    return rejected
