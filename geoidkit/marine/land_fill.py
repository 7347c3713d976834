"""A model's short waves on land, joined to the heights at sea without a step."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.model import GravityModel
from ..harmonics.reference import Reference
from ..numerics.statistics import group_means
from .patch import Patch, bilinear
from .topography import SIGMA_PER_WIDTH
from .tracks import Tracks, cell_numbers

_SLOPE_KM = 20.0
_FADE_KM = 25.0
_ANCHORED_KM = 150.0
_RIM_KM = 80.0  # over which the model fades, to make the grid periodic
_LEAST_SIGMA = 0.02  # m


def missing_from(reference: Reference, fuller: GravityModel) -> Reference:
    """The reference whose height anomaly is that of `fuller` less that of `reference`."""
    model = reference.model
    if model.tide_system and fuller.tide_system:
        fuller = fuller.in_tide_system(model.tide_system)
    fuller, padded = fuller.rescaled(model.gm, model.radius), model.to_degree(fuller.max_degree)
    cosine, sine = fuller.cosine - padded.cosine, fuller.sine - padded.sine
    cosine[0, 0] = 0.0
    difference = GravityModel(cosine, sine, gm=model.gm, radius=model.radius, name=fuller.name)
    return Reference(difference.plus_normal(reference.ellipsoid), reference.ellipsoid)


def shows_in(tracks: Tracks, model: Array) -> bool:
    """Whether the slopes of the heights hold at least half of those of a model at their places."""
    cells = cell_numbers(tracks.positions, _SLOPE_KM)
    positions, heights, model = (
        group_means(cells, a) for a in (tracks.positions, tracks.values, model)
    )
    nearest = scipy.spatial.cKDTree(positions).query(positions, [min(5, len(positions))])[1][:, 0]
    observed, modelled = heights - heights[nearest], model - model[nearest]
    return bool(observed @ modelled > 0.5 * modelled @ modelled)


@dataclass(frozen=True, eq=False)
class LandFill:
    """A model's residual geoid on a patch, in metres.

    `anchors` marks the nodes near the coast that count as observations, with the error `sigma`.
    """

    geoid: Array
    anchors: Array
    sigma: float

    @classmethod
    def joined(
        cls, patch: Patch, model: Array, inland: Array, tracks: Tracks, filter_width: float
    ) -> "LandFill":
        """Tie the model to the heights, whose topography was filtered at `filter_width` km.

        They have lost their long waves and the model has not, so their smoothed difference is
        added to it. What still separates them at sea is taken as its error on land.
        """
        interpolate = bilinear(patch.indices(tracks.latitude, tracks.longitude), patch.shape)
        misfit = tracks.values - interpolate @ model.ravel()
        count, total = (
            (interpolate.T @ v).reshape(patch.shape) for v in (np.ones(len(tracks)), misfit)
        )
        total, weight = (
            patch.blurred(part / (1 + count), filter_width * SIGMA_PER_WIDTH / 2)
            for part in (total, count)
        )
        tie = total / (weight + 0.01 * weight.max() + 1e-12)
        left = misfit - interpolate @ tie.ravel()
        sigma = max(2 * float(np.sqrt(np.mean(left**2))) if left.size else 0.0, _LEAST_SIGMA)
        rows, columns = (
            patch.step * np.minimum(np.arange(n), np.arange(n)[::-1]) for n in patch.shape
        )
        inside = np.outer(_ramp(rows / _RIM_KM), _ramp(columns / _RIM_KM))
        anchors = (inland > patch.step) & (inland < _ANCHORED_KM) & (inside == 1)
        anchors[1::2] = anchors[:, 1::2] = False
        return cls((model + tie) * inside, anchors, sigma)


def distance_inland(patch: Patch, land: Array) -> Array:
    """Kilometres from each node to the sea."""
    if land.all():
        return np.full(land.shape, np.inf)
    return patch.step * scipy.ndimage.distance_transform_edt(land)


def model_share(inland: Array) -> Array:
    """From 0 at sea to 1 a little way inland, where the model stands alone."""
    return _ramp(inland / _FADE_KM)


def _ramp(share: Array) -> Array:
    return np.sin(np.pi / 2 * np.clip(share, 0, 1)) ** 2
