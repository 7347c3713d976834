"""Bad stations: single blunders, runs of them, and stations that cannot lie where they say."""

from dataclasses import replace

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..numerics.lattices import cube_numbers
from ..numerics.statistics import SIGMA_PER_MAD, group_means
from .kriging import Kriging

REASONS = ("", "blunder", "run", "off-dem")
SOUND, BLUNDER, RUN, OFF_DEM = range(4)

SMALLEST_BLUNDER = 10.0  # mGal; less than this may be geology, however quiet the surroundings
FEWEST_POINTS = 30

_SMALLEST_OFFSET = 150.0  # m; a quarry or a gorge may hide in the flattest cell
_NEIGHBOURS = 16
_PASSES = 8
_RUN_LENGTHS = (2, 4, 8)  # in spacings of the data
_MOST_GROUPS = 100_000


def far_from_dem(offset: Array, relief: Array, limit: float) -> Array:
    """Stations further above or below the DEM than `limit` times the relief that it hides."""
    expected = np.sqrt(relief**2 + np.mean(relief**2) / 2)  # a lone peak may stand in a plain
    return np.abs(offset) > (np.maximum(limit * expected, _SMALLEST_OFFSET) if limit else np.inf)


def screen(kriging: Kriging, spacing: float, limit: float) -> Array:
    """The flag of each value."""
    flags = np.zeros(kriging.values.size, np.int8)
    if flags.size < FEWEST_POINTS or not limit:
        return flags
    blunders, score = find_blunders(kriging, limit)
    flags[blunders] = BLUNDER
    for length in _RUN_LENGTHS:
        kept = np.flatnonzero(flags != RUN)
        if kept.size < _MOST_GROUPS * length**2:
            flags[kept[_find_runs(kriging.subset(kept), score[kept], length * spacing, limit)]] = (
                RUN
            )
    return flags


def find_blunders(kriging: Kriging, limit: float) -> tuple[Array, Array]:
    """The values over `limit` standard deviations from their neighbours, and every deviation.

    The standard deviation is robust and local, so rough country is not mistaken for bad data. A
    blunder also spoils the predictions around it: each pass takes only the worst of a
    neighbourhood, and then looks at the other suspects again.
    """
    count = kriging.values.size
    rejected = np.zeros(count, bool)
    misfit, score, neighbours = kriging.cross_validate(np.arange(count), _NEIGHBOURS)
    score = np.abs(score)
    score /= (unit := SIGMA_PER_MAD * max(float(np.median(score)), 1e-9))
    first_scores = score.copy()
    suspects = np.flatnonzero((np.abs(misfit) > SMALLEST_BLUNDER) & (score > limit))
    # Two steps out, so that the blunder's own effect on its neighbours does not hide it.
    around = neighbours[neighbours[suspects, -4:]].reshape(suspects.size, 4 * _NEIGHBOURS)
    threshold = np.zeros(count)
    threshold[suspects] = limit * np.maximum(SIGMA_PER_MAD * np.median(score[around], axis=1), 1)
    neighbours, misfit = neighbours[suspects], misfit[suspects]
    for _ in range(_PASSES):
        failing = (score[suspects] > threshold[suspects]) & (np.abs(misfit) > SMALLEST_BLUNDER)
        suspects, neighbours = suspects[failing], neighbours[failing]
        worst = np.zeros(count)
        worst[suspects] = score[suspects]
        rejected[suspects[score[suspects] >= worst[neighbours].max(axis=1)]] = True
        suspects, kept = suspects[~rejected[suspects]], np.flatnonzero(~rejected)
        if not suspects.size:
            break
        rest = kriging.subset(kept)
        misfit, scores, among = rest.cross_validate(np.searchsorted(kept, suspects), _NEIGHBOURS)
        score[suspects], neighbours = np.abs(scores) / unit, kept[among]
    return rejected, first_scores


def _find_runs(kriging: Kriging, score: Array, side: float, limit: float) -> Array:
    """Stations that err together hide each other, so screen the medians of cubes of this `side`.

    A small strong anomaly stands out there too. But the field is smooth, while a run ends in a
    jump, which the stations' own `score` shows.
    """
    group = cube_numbers(kriging.places, side)
    counts, values = np.bincount(group), kriging.values
    if counts.size < FEWEST_POINTS:
        return np.zeros(values.size, bool)
    medians = values[np.lexsort((values, group))[np.cumsum(counts) - (counts + 1) // 2]]
    centres, noise = group_means(group, kriging.places), group_means(group, kriging.noise)
    groups = replace(kriging, places=centres, values=medians, noise=noise / counts).tuned(side)
    suspects = find_blunders(groups, limit)[0] & (counts > 1)
    suspects[suspects] = scipy.ndimage.maximum(score, group, np.flatnonzero(suspects)) > limit
    if not (in_run := suspects[group]).any():
        return in_run
    expected = groups.subset(~suspects).at(kriging.places[in_run], _NEIGHBOURS)[0]
    own, typical = values[in_run], medians[group[in_run]]
    in_run[in_run] = np.abs(own - typical) < np.abs(own - expected)
    return in_run
