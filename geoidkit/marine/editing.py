"""Finding outliers in heights from which a geoid has been subtracted."""

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..numerics.statistics import SIGMA_PER_MAD, robust_deviation
from .tracks import Tracks

_GROSS_METRES = 5.0  # more than the topography and a satellite model's omission together
_LEAST_SCATTER = 0.005  # m; so that signal in noise-free input is not rejected
_SHARPNESS = 0.3  # relative to a lone spike; two in a row reach a third, and a seamount less
_ROUNDS = 3
_NEIGHBOURS = 8


def find_outliers(tracks: Tracks, threshold: float) -> Array:
    """Which rows are gross errors, or spikes of over `threshold` standard deviations."""
    offset = np.abs(tracks.values - np.median(tracks.values))
    bad = offset > max(_GROSS_METRES, 10 * robust_deviation(tracks.values))
    if not tracks.along_track:
        bad[~bad] = _unlike_neighbours(tracks.where(~bad), threshold)
        return bad
    suspect = np.ones(tracks.pass_count, bool)
    scatter = None
    for _ in range(_ROUNDS):  # a spike hides its neighbour until it is gone
        rows = ~bad & suspect[tracks.passes]
        if not rows.any():
            break
        part = tracks.where(rows)
        roughness = _roughness(part)
        scatter = _scatter_by_mission(part, roughness) if scatter is None else scatter
        found = np.flatnonzero(rows)[_spikes(part, roughness, scatter[part.mission], threshold)]
        bad[found] = True
        suspect = np.bincount(tracks.passes[found], minlength=tracks.pass_count) > 0
    return bad


def find_duplicates(tracks: Tracks) -> Array:
    """Which rows repeat an earlier one exactly. They would pass for repeats without noise."""
    order = np.lexsort((tracks.values, tracks.longitude, tracks.latitude))
    columns = (tracks.latitude, tracks.longitude, tracks.values)
    repeated = np.zeros(len(tracks), bool)
    repeated[order[1:]] = np.all([np.diff(column[order]) == 0 for column in columns], axis=0)
    return repeated


def _window(tracks: Tracks, size: int) -> Array:
    """The rows around each row, shaped (size, rows) and shifted to stay inside its run."""
    first, last = tracks.runs
    start = np.maximum(np.minimum(np.arange(len(tracks)) - size // 2, last - size + 1), first)
    return np.minimum(start + np.arange(size)[:, None], last)


def _roughness(tracks: Tracks) -> Array:
    """Fourth divided differences, scaled to white noise: zero for a geoid that is a cubic."""
    window = _window(tracks, 5)
    distance = tracks.distance[window]
    products = np.ones_like(distance)
    for index in range(5):
        for other in set(range(5)) - {index}:
            products[index] *= distance[index] - distance[other]
    with np.errstate(divide="ignore", invalid="ignore"):  # runs of under five rows give NaN
        weights = 1 / products
        return np.abs((weights * tracks.values[window]).sum(0) / np.linalg.norm(weights, axis=0))


def _scatter_by_mission(tracks: Tracks, roughness: Array) -> Array:
    scatter = np.full(len(tracks.missions), _LEAST_SCATTER)
    for mission in range(len(scatter)):
        own = roughness[(tracks.mission == mission) & np.isfinite(roughness)]
        if own.size:
            scatter[mission] = max(SIGMA_PER_MAD * np.median(own), _LEAST_SCATTER)
    return scatter


def _spikes(tracks: Tracks, roughness: Array, scatter: Array, threshold: float) -> Array:
    """A spike is both rough and far from the running median; a seamount's top is only far."""
    known = np.where(np.isfinite(roughness), roughness, scatter)
    scatter = np.maximum(
        scatter, SIGMA_PER_MAD * scipy.ndimage.median_filter(known, 31, mode="reflect")
    )
    around = _window(tracks, 7)
    values, distance = tracks.values[around], tracks.distance[around] - tracks.distance
    slopes = np.diff(values, axis=0) / np.maximum(np.diff(distance, axis=0), 1e-3)
    level = np.median(values - np.median(slopes, axis=0) * distance, axis=0)
    offset = np.abs(tracks.values - level)
    highest = offset >= offset[_window(tracks, 3)].max(axis=0)
    # A lone spike shows in its fourth difference at 6/√70 of its size, and at 1/√70 at an end.
    first, last = tracks.runs
    rows = np.arange(len(tracks))
    share = np.array([1, 4, 6])[np.minimum(np.minimum(rows - first, last - rows), 2)] / np.sqrt(70)
    least = np.maximum(share * np.maximum(threshold * scatter, _SHARPNESS * offset), 2 * scatter)
    rough = ~(roughness < least)
    is_short = ~np.isfinite(roughness)
    return highest & rough & (offset > threshold * scatter * np.where(is_short, 4, 1))


def _unlike_neighbours(tracks: Tracks, threshold: float) -> Array:
    """For rows in no order: far from the nearest others, in terms of their own spread."""
    if len(tracks) <= _NEIGHBOURS:
        return np.zeros(len(tracks), bool)
    nearest = scipy.spatial.cKDTree(tracks.positions).query(tracks.positions, _NEIGHBOURS + 1)[1]
    others = tracks.values[nearest[:, 1:]]
    low, middle, high = np.percentile(others, (25, 50, 75), axis=1)
    offset = tracks.values - middle
    scatter = np.maximum(high - low, max(robust_deviation(offset), _LEAST_SCATTER))
    return np.abs(offset) > threshold * scatter
