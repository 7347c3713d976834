"""The steps of collocation: fit the covariance, solve, predict, and estimate the errors.

Errors are found tile by tile, from the near data singly and the rest as block means in a tree,
as in Barnes and Hut's method. A block's mean is taken for a value as far above the block as its
points are spread, which smooths the field about as much. The values predicted do not use this.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from geoidkit import Array, Prediction, ResidualField, Targets, map_in_threads, stage

from .._fitting.convolution import Convolution, evaluate, nested_meshes
from .._fitting.covariance import (
    DEPTH_PER_WAVELENGTH,
    CovarianceFit,
    MultipoleCovariance,
    draw_groups,
    fit_at_best_level,
    fit_variances,
)
from .._fitting.samples import RADIUS, Samples, Sites, mean_sites, number_cells
from .._fitting.solver import solve

_EXACT_UP_TO = 1500
_MOST_PER_TILE = 600
_TARGETS_AT_ONCE = 4000

_SHORTEST_WAVELENGTH = 2.5  # in spacings of the data
_CELLS_PER_WAVELENGTH = 5
_LEAST_RATIO = 0.01  # of signal to noise


@dataclass(frozen=True, eq=False)
class _Tree:
    """Samples, then ever larger blocks of them. A block's members are `members[first:last]`."""

    sites: Sites
    origin: Array
    noise: Array
    size: Array
    first: Array
    last: Array
    members: Array
    roots: Array

    def seen_from(self, places: Array, most: float) -> Array | None:
        """Open each block that lies within its own size of the places; None if that is too many."""
        low, high = places.min(axis=0), places.max(axis=0)
        chosen, count, blocks = [], 0, self.roots
        while blocks.size:
            if count + blocks.size > most:
                return None
            centres = np.column_stack([self.sites.x[blocks], self.sites.y[blocks]])
            distance = np.hypot(*(centres - np.clip(centres, low, high)).T)
            opened = distance < 1.3 * self.size[blocks]
            chosen.append(blocks[~opened])
            count += chosen[-1].size
            first, last = self.first[blocks[opened]], self.last[blocks[opened]]
            ends = np.cumsum(last - first)
            runs = np.repeat(last - ends, last - first)
            blocks = self.members[runs + np.arange(runs.size)]
        return np.concatenate(chosen)


def error_variances(samples: Samples, fit: CovarianceFit, targets: list[Sites]) -> Array:
    """C(P, P) − cᵀ (C + N)⁻¹ c for each list of targets, all of which lie at the same places."""
    tree, covariance = _build_tree(samples, fit.noise), fit.covariance
    variances = np.empty((len(targets), len(targets[0])))

    def fill(tile: tuple[Array, Array]) -> None:
        inside, seen = tile
        data = tree.sites[seen]
        matrix = covariance.within(data[None])[0]
        if samples.offset_variance.any():
            matrix += samples.offset_covariance(tree.origin[seen])
        diagonal = np.einsum("ii->i", matrix)
        diagonal += tree.noise[seen] + 1e-11 * diagonal
        lower = np.linalg.cholesky(matrix)
        for part in np.array_split(inside, -(-inside.size // _TARGETS_AT_ONCE)):
            for variance, sites in zip(variances, targets, strict=True):
                cross = covariance.between(sites[part], data).T
                explained = scipy.linalg.solve_triangular(
                    lower, cross, lower=True, overwrite_b=True, check_finite=False
                )
                prior = covariance.within(sites[part, None]).ravel()
                variance[part] = prior - np.einsum("ij,ij->j", explained, explained)

    places = targets[0].places
    most = _MOST_PER_TILE * np.sqrt(len(samples.quantities))
    map_in_threads(fill, list(_tiles(tree, places, np.arange(len(places)), most, samples.spacing)))
    return np.maximum(variances, 0.0)


def _tiles(
    tree: _Tree, places: Array, inside: Array, most: float, smallest: float
) -> Iterator[tuple[Array, Array]]:
    """Halve the targets until each part sees few enough data."""
    own = places[inside]
    sides = np.ptp(own, axis=0)
    is_final = sides.max() < 4 * smallest or tree.members.size == 0
    if (seen := tree.seen_from(own, np.inf if is_final else most)) is not None:
        yield inside, seen
        return
    along = own[:, np.argmax(sides)]
    lower = along < along.min() + sides.max() / 2
    for half in (lower, ~lower):
        yield from _tiles(tree, places, inside[half], most, smallest)


def _build_tree(samples: Samples, noise: Array) -> _Tree:
    sites, origin, size = samples.sites, samples.origin, samples.spacing
    spread: Array = np.zeros(len(sites))  # the mean square distance from the centre
    nothing = np.zeros(len(sites), int)
    levels = [(sites, origin, noise, spread, nothing, nothing)]
    members, start = [nothing[:0]], 0
    while len(samples.sites) > _EXACT_UP_TO and len(sites) > 16 * len(samples.quantities):
        size *= 2
        block = number_cells(sites, origin, size)
        merged_noise = 1 / np.bincount(block, 1 / noise)
        weights = merged_noise[block] / noise
        merged = mean_sites(sites, block, weights)
        offsets = (sites.x - merged.x[block]) ** 2 + (sites.y - merged.y[block]) ** 2
        spread = np.bincount(block, weights * (spread + offsets))
        counts, by_block = np.bincount(block), np.argsort(block, kind="stable")
        last = start + np.cumsum(counts)
        raised = replace(merged, z=merged.z + np.sqrt(spread))
        origin = origin[by_block[last - start - 1]]
        levels.append(
            (raised, origin, merged_noise, np.full(len(merged), size), last - counts, last)
        )
        members.append(start + by_block)
        start += len(sites)
        sites, noise = merged, merged_noise
    all_sites, *columns = zip(*levels, strict=True)
    origin, noise, sizes, first, last = map(np.concatenate, columns)
    roots, joined = start + np.arange(len(sites)), Sites.joined(list(all_sites))
    return _Tree(joined, origin, noise, sizes, first, last, np.concatenate(members), roots)


def collocate(field: ResidualField, quantities: Sequence[str], targets: Targets) -> Prediction:
    with stage(0.0, 0.1, "Fitting the covariance"):
        samples = Samples.of(field.observations)
        wavelengths = _wavelengths(samples, field)
        bands = [
            MultipoleCovariance(np.array([w * DEPTH_PER_WAVELENGTH]), np.ones(1))
            for w in wavelengths
        ]
        groups = draw_groups(samples)
        fit = fit_at_best_level(
            samples, targets, lambda floor: fit_variances(samples, groups, bands, floor)
        )
        samples = samples.above(fit.floor)
    with stage(0.1, 0.55, "Solving the collocation equations"):
        cell = wavelengths[_first_band_above_noise(samples, fit)] / _CELLS_PER_WAVELENGTH
        meshes = nested_meshes(samples.sites, cell, wavelengths[-1])
        field_of = Convolution(meshes, samples.sites, fit.covariance.spectrum)
        solution = solve(
            lambda w: field_of(w, field_of.sources) + samples.offsets(w)[samples.origin],
            samples,
            fit,
        )
        weights, fit = solution.weights, solution.fit
    placed = {name: samples.place_targets(name, targets, fit.floor) for name in quantities}
    values = evaluate(field_of, weights, placed, field, samples.plane)
    with stage(0.55, 1.0, "Estimating the errors"):
        variances = error_variances(samples, fit, [sites for sites, _ in placed.values()])
    for (name, (_, factor)), variance in zip(placed.items(), variances, strict=True):
        values[f"{name}-error"] = factor * np.sqrt(variance)
    sets = fit.noise_by_set(samples)
    for index in np.flatnonzero(samples.offset_variance):
        sets[index]["offset"] = float(samples.offsets(weights)[index] * samples.units[index])
    summary = {
        "values_fitted": len(samples.sites),
        "data_spacing_km": samples.spacing,
        "signal_mgal": float(np.sqrt(fit.covariance.variances.sum())),
        "correlation_length_km": fit.covariance.correlation_length(),
        "noise": sets,
        "harmonic_above_m": 1000 * fit.floor,
        "iterations": solution.iterations,
    }
    return Prediction(
        {k: v.reshape(np.shape(targets.latitude)) for k, v in values.items()}, summary
    )


def _wavelengths(samples: Samples, field: ResidualField) -> list[float]:
    """Octaves from what the data resolve up to their extent, or to what the reference lacks."""
    circumference = 2 * np.pi * RADIUS
    lacking = min(circumference / max(field.reference_degree, 2), 8 * samples.extent)
    longest = max(samples.extent, lacking)
    if field.taper:  # the data hold nothing longer
        longest = min(longest, circumference / max(field.taper[0], 2))
    shortest = _SHORTEST_WAVELENGTH * samples.spacing
    octaves = max(int(np.ceil(np.log2(longest / shortest))), 1)
    return [shortest * 2.0**octave for octave in range(octaves + 1)]


def _first_band_above_noise(samples: Samples, fit: CovarianceFit) -> int:
    """Shorter bands than this cannot be recovered, so the grid need not hold them."""
    recoverable = np.zeros(fit.covariance.depths.size, bool)
    recoverable[-1] = True
    counts = 4.0 ** np.arange(recoverable.size)  # each octave has four times the data to average
    for kind in np.unique(samples.sites.kind):
        noise = np.quantile(fit.noise[samples.sites.kind == kind], 0.1)
        recoverable |= fit.covariance.band_variances(kind) * counts > _LEAST_RATIO * noise
    return int(np.argmax(recoverable))
