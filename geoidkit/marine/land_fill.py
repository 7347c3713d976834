"""A model's short waves on land, joined to the heights at sea without a step."""

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.model import GravityModel
from ..harmonics.reference import Reference
from .patch import Patch, bilinear
from .topography import SIGMA_PER_WIDTH
from .tracks import Tracks

_FADE_KM = 40.0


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


def joined_fill(patch: Patch, fill: Array, land: Array, tracks: Tracks, width: float) -> Array:
    """The fill on land, fading out to sea and towards the patch's edges.

    The heights have lost their long waves to the topography and the fill has not, so their
    smoothed difference is added to it. `width` is that of the topography's filter, in km.
    """
    interpolate = bilinear(patch.indices(tracks.latitude, tracks.longitude), patch.shape)
    count = (interpolate.T @ np.ones(len(tracks))).reshape(patch.shape)
    misfit = (interpolate.T @ (tracks.values - interpolate @ fill.ravel())).reshape(patch.shape)
    sigma = width * SIGMA_PER_WIDTH / 2
    misfit, weight = (patch.blurred(part / (1 + count), sigma) for part in (misfit, count))
    tie = misfit / (weight + 0.01 * weight.max() + 1e-12)
    offshore = patch.step * scipy.ndimage.distance_transform_edt(~land)
    rows, columns = (np.minimum(np.arange(n), np.arange(n)[::-1]) for n in patch.shape)
    inside = np.outer(*(_ramp(patch.step * edge / (2 * _FADE_KM)) for edge in (rows, columns)))
    return (fill + tie) * _ramp(1 - offshore / _FADE_KM) * inside


def _ramp(share: Array) -> Array:
    return np.sin(np.pi / 2 * np.clip(share, 0, 1)) ** 2
