"""Removing the biases of missions and passes where their tracks cross.

Whatever is fixed to the Earth, the geoid's error and the mean topography alike, is the same on
both tracks and cancels in their difference. So the adjustment cannot absorb either.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..numerics.conjugate_gradients import conjugate_gradients
from ..numerics.statistics import group_means, robust_deviation
from ..runtime.progress import stage
from .tracks import Tracks

_CANDIDATES = 3
_MOST_QUERIES = 400_000
_LEAST_SINE = 0.05  # tracks that meet at under 3° have no well-defined crossing
# Weights of the prior "no error", in crossovers. They remove the datum defect.
_MISSION_PRIOR = 1e-6
_FIRST_PRIORS = (0.1, 1.0)  # of a bias and of a tilt
_STRONGEST_PRIOR = 1000.0
_EDDY_KM = 150.0
_TILT_KM = 1000.0
_MOST_ITERATIONS = 500
_REMEDY = "Some passes may keep part of their bias. Use --adjust missions, or a smaller --region."


@dataclass(frozen=True, eq=False)
class Adjustment:
    """What to subtract from each row, and the crossover differences before and after (m)."""

    correction: Array
    before: Array
    after: Array


def crossover_matrix(tracks: Tracks) -> Any:
    """The sparse matrix that turns values along the tracks into differences at crossings.

    Each step is tried against the few nearest steps that head the other way. That finds every
    crossing of sparse tracks, and a bounded sample of the millions that dense ones have.
    """
    starts = np.flatnonzero(np.arange(len(tracks)) < tracks.runs[1])
    origin = tracks.positions[starts]
    move = tracks.positions[starts + 1] - origin
    one, other = _candidate_pairs(origin, move, 1.5 * tracks.usual_step)
    up = origin[one] / np.linalg.norm(origin[one], axis=1, keepdims=True)
    across_one, across_other = np.cross(up, move[one]), np.cross(up, move[other])
    between = origin[other] - origin[one]
    area = np.vecdot(move[one], across_other)
    lengths = np.linalg.norm(move, axis=1)
    steep = np.abs(area) > _LEAST_SINE * lengths[one] * lengths[other]
    area[~steep] = np.nan
    first, second = np.vecdot(between, across_other) / area, np.vecdot(between, across_one) / area
    one, other = starts[one], starts[other]
    crossing = (first >= 0) & (first < 1) & (second >= 0) & (second < 1)
    crossing &= tracks.passes[one] != tracks.passes[other]
    columns = np.stack([one, one + 1, other, other + 1], axis=1)[crossing]
    weights = np.stack([1 - first, first, second - 1, -second], axis=1)[crossing]
    return scipy.sparse.csr_matrix(
        (weights.ravel(), columns.ravel(), 4 * np.arange(len(columns) + 1)),
        shape=(len(columns), len(tracks)),
    )


def adjust(tracks: Tracks, *, by_pass: bool = True, fixed_mission: int | None = None) -> Adjustment:
    """Fit a bias to each mission and then, damped, a bias and a tilt to each pass.

    The mean of all heights stays as it was, or that of `fixed_mission` does.
    """
    crossings = crossover_matrix(tracks)
    before = crossings @ tracks.values
    if before.size == 0:
        return Adjustment(np.zeros(len(tracks)), before, before)
    weights = _crossover_weights(tracks, crossings)
    missions = _indicator(tracks.mission, np.ones(len(tracks)), len(tracks.missions))
    prior = np.full(missions.shape[1], _MISSION_PRIOR)
    correction = missions @ _robust_fit(crossings @ missions, before, weights, prior)
    if by_pass:
        correction += _pass_errors(tracks, crossings, before - crossings @ correction, weights)
    datum = correction if fixed_mission is None else correction[tracks.mission == fixed_mission]
    correction -= datum.mean()
    return Adjustment(correction, before, before - crossings @ correction)


def _crossover_weights(tracks: Tracks, crossings: Any) -> Array:
    """Crossovers on one stretch of a pass all see the same eddy, so they share one weight."""
    stretch = (tracks.distance // _EDDY_KM).astype(int) + tracks.passes
    sides = stretch[crossings.indices.reshape(-1, 4)[:, [0, -1]]]
    return 1 / np.bincount(sides.ravel())[sides].mean(axis=1)


def _pass_errors(tracks: Tracks, crossings: Any, differences: Array, weights: Array) -> Array:
    """Biases and tilts, damped by variance components from a weakly damped first fit."""
    along = tracks.distance - group_means(tracks.passes, tracks.distance)[tracks.passes]
    shapes = (np.ones(len(tracks)), along / _TILT_KM)
    passes = scipy.sparse.hstack(
        [_indicator(tracks.passes, shape, tracks.pass_count) for shape in shapes], format="csr"
    )
    design, prior = crossings @ passes, np.repeat(_FIRST_PRIORS, tracks.pass_count)
    free = _robust_fit(design, differences, weights, prior)
    noise = max(robust_deviation(differences - design @ free), 1e-3) ** 2
    information = design.multiply(design).T @ weights
    for part in np.split(np.arange(len(prior)), 2):
        resolution = information[part] / (information[part] + prior[part])
        # The scatter of the estimates, less what the noise alone would give them.
        of_noise = noise * resolution / (information[part] + prior[part])
        variance = np.sum(free[part] ** 2 - of_noise) / max(np.sum(resolution**2), 1e-9)
        prior[part] = noise / max(variance, noise / _STRONGEST_PRIOR)
    return passes @ _robust_fit(design, differences, weights, prior)


def _candidate_pairs(origin: Array, move: Array, reach: float) -> tuple[Array, Array]:
    east = origin[:, 0] * move[:, 1] - origin[:, 1] * move[:, 0]
    north = move[:, 2] * np.linalg.norm(origin, axis=1)
    # The offset of 1° also separates tracks along meridians from those along parallels.
    rising = (np.degrees(np.arctan2(east, north)) + 1) % 180 < 90
    queries, targets = sorted((np.flatnonzero(rising), np.flatnonzero(~rising)), key=len)[::-1]
    if targets.size == 0:
        return targets, targets
    queries = queries[:: -(-queries.size // _MOST_QUERIES)]
    middle = origin + move / 2
    tree = scipy.spatial.cKDTree(middle[targets], balanced_tree=False)
    nearest = tree.query(middle[queries], _CANDIDATES, distance_upper_bound=reach)[1]
    row, column = np.nonzero(nearest < targets.size)
    return queries[row], targets[nearest[row, column]]


def _indicator(groups: Array, weights: Array, count: int) -> Any:
    rows = len(groups)
    return scipy.sparse.csr_matrix((weights, groups, np.arange(rows + 1)), shape=(rows, count))


def _robust_fit(design: Any, differences: Array, weights: Array, prior: Array) -> Array:
    """Damped least squares, reweighted after Huber."""
    huber_weights, solution = 1.0, np.zeros(len(prior))
    for remedy in (None, _REMEDY):  # the first solution only sets the weights
        weighted = design.T @ scipy.sparse.diags(weights * huber_weights)
        normal = (weighted @ design + scipy.sparse.diags(prior)).tocsr()
        # Without a preconditioner the steps stay out of the crossovers' null space.
        with stage(0.0, 0.0):
            solution, _ = conjugate_gradients(
                multiply=normal.dot,
                right_side=weighted @ differences,
                start=solution,
                tolerance=1e-6,
                max_iterations=_MOST_ITERATIONS,
                job="The crossover adjustment",
                remedy=remedy,
            )
        left = differences - design @ solution
        limit = 2.5 * max(robust_deviation(left), 1e-3)
        huber_weights = limit / np.maximum(np.abs(left), limit)
    return solution
