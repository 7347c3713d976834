"""The factors of the error spectra, from the block means by maximum likelihood with a prior."""

from collections.abc import Iterator

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..numerics.likelihood import Group, expected_factors
from .blocks import Blocks
from .error_spectra import ErrorPrior

_TILE, _MOST_TILES = 200, 4
_WHITE_SPREAD = 1.5  # of the logarithms of the white errors' factors
_LARGE_NOISE = 4.0  # mGal²


def variance_components(
    blocks: Blocks, coarse: Blocks, prior: ErrorPrior, parameters: Array, covariance: Array
) -> Array:
    """The expected factors of the components, and last those of the noise and of sampling.

    The likelihood is a composite one: of `coarse` blocks over the whole area for the long waves,
    and of some tiles of the fine blocks for the short ones.
    """
    groups = list(_groups(coarse, [np.arange(len(coarse))], prior, parameters, covariance))
    if len(blocks) > len(coarse):
        groups += _groups(blocks, _tiles(blocks), prior, parameters, covariance)
    # Between sparse stations, what seems to be noise is mostly signal.
    noise = np.median(blocks.means.noise * blocks.means.count)
    mean = np.r_[prior.mean, np.log(min(_LARGE_NOISE / max(noise, 1e-9), 1.0)), 0.0]
    spreads = scipy.linalg.block_diag(prior.covariance, _WHITE_SPREAD**2 * np.eye(2))
    limits = np.vstack([prior.limits, [mean[-2] - 1, 0.7], [-9, 9]])
    return expected_factors(groups, mean, spreads, limits)


def _groups(
    blocks: Blocks, tiles: list[Array], prior: ErrorPrior, parameters: Array, covariance: Array
) -> Iterator[Group]:
    tables = [(each.kind, blocks.tables_of(each.kind, each.spectrum)) for each in prior.components]
    for tile in tiles:
        some, rows = blocks.subset(tile), np.arange(tile.size)
        entries, design = some.entries(some.means.places), some.means.design.toarray()
        parts = [some.covariance(kind, table, rows, entries) for kind, table in tables]
        parts += [np.diag(some.means.noise), np.diag(some.sampling)]
        values = some.means.values - design @ parameters
        yield Group(np.stack(parts), design @ covariance @ design.T, values)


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
