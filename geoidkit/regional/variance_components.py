"""The factors of the error spectra, from the block means by maximum likelihood with a prior."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from ..geodesy.arrays import Array
from .blocks import Blocks
from .error_spectra import ErrorPrior

FLOOR = 1e-4  # of a block's variance, as noise: blocks are not quite Gaussian, nor all alike

_TILE, _MOST_TILES = 220, 4
_WHITE_SPREAD = 1.5  # of the logarithms of the white errors' factors
_LARGE_NOISE = 4.0  # mGal²


@dataclass(frozen=True, eq=False)
class _Group:
    """`values` whose covariance is `fixed`, plus each of the `parts` times its factor."""

    parts: Array
    fixed: Array
    values: Array

    def factored(self, factors: Array) -> Array:
        matrix = np.tensordot(factors, self.parts, 1)
        matrix[np.diag_indices_from(matrix)] *= 1 + FLOOR
        return cholesky(matrix + self.fixed, 0.0)

    def cost(self, factors: Array) -> tuple[float, Array]:
        """The negative log-likelihood, and its gradient by the factors' logarithms."""
        lower = self.factored(factors)
        weights = scipy.linalg.cho_solve((lower, True), self.values, check_finite=False)
        total = float(self.values @ weights / 2 + np.log(lower.diagonal()).sum())
        inverse = scipy.linalg.lapack.dpotri(lower, lower=True, overwrite_c=True)[0]
        slope = 2 * inverse.T - np.outer(weights, weights)  # its other triangle is zero
        slope[np.diag_indices_from(slope)] -= inverse.diagonal()
        return total, factors * np.tensordot(self.parts, slope, 2) / 2

    def information(self, factors: Array) -> Array:
        """The average information on the logarithms (Gilmour, Thompson and Cullis 1995)."""
        lower = self.factored(factors)
        shares = factors * (self.parts @ scipy.linalg.cho_solve((lower, True), self.values)).T
        whitened = scipy.linalg.solve_triangular(lower, shares, lower=True)
        return np.asarray(whitened.T @ whitened / 2)


def variance_components(
    blocks: Blocks, coarse: Blocks, prior: ErrorPrior, parameters: Array, covariance: Array
) -> Array:
    """The expected factors of the components, and last those of the noise and of sampling.

    The likelihood is a composite one: of `coarse` blocks over the whole area for the long waves,
    and of some tiles of the fine blocks for the short ones. Laplace's approximation leads from the
    most probable factors to their means, which are larger where the data tell little.
    """
    groups = list(_groups(coarse, [np.arange(len(coarse))], prior, parameters, covariance))
    if len(blocks) > len(coarse):
        groups += _groups(blocks, _tiles(blocks), prior, parameters, covariance)
    # Between sparse stations, what seems to be noise is mostly signal.
    noise = np.median(blocks.means.noise * blocks.means.count)
    mean = np.r_[prior.mean, np.log(min(_LARGE_NOISE / max(noise, 1e-9), 1.0)), 0.0]
    spreads = scipy.linalg.block_diag(prior.covariance, _WHITE_SPREAD**2 * np.eye(2))
    precision, limits = (
        np.linalg.inv(spreads),
        np.vstack([prior.limits, [mean[-2] - 1, 0.7], [-9, 9]]),
    )

    def cost(logarithms: Array) -> tuple[float, Array]:
        totals, gradients = zip(*(group.cost(np.exp(logarithms)) for group in groups), strict=True)
        pull = precision @ (logarithms - mean)
        return sum(totals) + float(pull @ (logarithms - mean)) / 2, sum(gradients) + pull

    options = {"gtol": 0.1, "ftol": 1e-6}
    best = scipy.optimize.minimize(
        cost, mean, jac=True, method="L-BFGS-B", bounds=limits, options=options
    ).x
    information = precision + sum(group.information(np.exp(best)) for group in groups)
    return np.exp(np.minimum(best + np.linalg.inv(information).diagonal() / 2, limits[:, 1]))


def cholesky(matrix: Array, white: Array | float) -> Array:
    """The lower factor. Tables are not exact, so all but noise-free data may need more noise."""
    for added in (0.0, 1e-4, 1e-3, 1e-2, 1e-1):
        factor = matrix.T.copy(order="F")
        factor[np.diag_indices_from(factor)] += white + added * matrix.diagonal()
        factor, failed = scipy.linalg.lapack.dpotrf(factor, lower=True, overwrite_a=True)
        if not failed:
            return np.asarray(factor)
    raise np.linalg.LinAlgError("The blocks' covariance is not positive definite.")


def _groups(
    blocks: Blocks, tiles: list[Array], prior: ErrorPrior, parameters: Array, covariance: Array
) -> Iterator[_Group]:
    tables = [(each.kind, blocks.tables_of(each.kind, each.spectrum)) for each in prior.components]
    for tile in tiles:
        some, rows = blocks.subset(tile), np.arange(tile.size)
        entries, design = some.entries(some.means.places), some.means.design.toarray()
        parts = [some.covariance(kind, table, rows, entries) for kind, table in tables]
        parts += [np.diag(some.means.noise), np.diag(some.sampling)]
        values = some.means.values - design @ parameters
        yield _Group(np.stack(parts), design @ covariance @ design.T, values)


def _tiles(blocks: Blocks) -> list[Array]:
    """Compact sets of blocks, each about the block that is farthest from those before."""
    places, free, tiles = blocks.means.places, np.ones(len(blocks), bool), list[Array]()
    nearness = places @ places.mean(axis=0)
    while len(tiles) < _MOST_TILES and free.sum() > _TILE // 2:
        closeness = places @ places[np.argmin(np.where(free, nearness, np.inf))]
        nearness = np.maximum(nearness, closeness) if tiles else closeness
        tiles.append(np.argsort(np.where(free, -closeness, np.inf))[: min(_TILE, free.sum())])
        free[tiles[-1]] = False
    return tiles
