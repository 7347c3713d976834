"""The remove step: anomalies less the model and the terrain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid
from ..geodesy.region import Region
from ..harmonics.errors import ModelErrors
from ..harmonics.reference import Reference
from ..interfaces.geoid_method import Observations, Targets
from ..runtime.errors import warn
from ..runtime.progress import stage
from .gravity_data import DataLayout, GravityData
from .removed_field import Densities, RemovedField, survey_heights

_ANOMALY = "gravity-anomaly"
_LEAST_ADMITTANCE = 0.3


@dataclass(frozen=True, eq=False)
class RegionalInput:
    """Gravity, its layout, `others` observed, a DEM, and the `targets`; heights may be NaN.

    `region` holds the data and the targets, with a margin for the terrain. `counts` tells how many
    rows were read and dropped. `surveys` names the data's, and `columns` are those that they came
    with, if they are wanted.
    """

    data: GravityData
    surveys: Sequence[str]
    columns: Mapping[str, Array]
    layout: DataLayout
    others: Sequence[Observations]
    dem: Grid | None
    density: Grid | None
    region: Region
    targets: Targets
    counts: Mapping[str, int]
    simulated: bool


@dataclass(frozen=True, eq=False)
class Reduction:
    """The `data` with heights, what was `removed`, and each anomaly after each step."""

    data: GravityData
    removed: RemovedField
    less_model: Array
    less_terrain: Array


def reduce_data(given: RegionalInput, reference: Reference, densities: Densities) -> Reduction:
    data, topography = survey_heights(given.data, given.layout, given.dem, given.region)
    bare = RemovedField(reference, topography)
    places = bare.placed(Targets(data.latitude, data.longitude, data.height))
    data = replace(data, height=places.height)
    removed = bare
    if not data.continued.all():
        degree, highest = ModelErrors.of(reference.model).resolved_degree, data.height.max()
        removed = bare.with_terrain(degree, densities.mean, highest)
        removed = removed.with_contrast(degree, densities, highest)
    with stage(0.0, 0.4):
        less_model = data.anomaly - removed.of_model([_ANOMALY], places)[_ANOMALY]
    if removed.terrain is None:
        return Reduction(data, removed, less_model, less_model)
    # The terrain's effect inside the masses is not that of a field continued down through them.
    ground = bare.placed(replace(places, height=np.full(len(data), np.nan))).height
    height = np.where(data.continued, np.maximum(data.height, ground), data.height)
    with stage(0.4, 1.0):
        lifted = replace(places, height=height)
        terrain = removed.of_terrain([_ANOMALY], lifted, data.airborne)[_ANOMALY]
    measured, continued = ~data.continued, data.continued
    if not _follows(terrain[measured], less_model[measured]):
        warn(
            "The anomalies do not follow the terrain, so they are not reduced for it. Check that "
            "they are free-air anomalies, and that the heights are metres above sea level."
        )
        with stage(1.0, 1.0):
            less_model = data.anomaly - bare.of_model([_ANOMALY], places)[_ANOMALY]
        return Reduction(data, bare, less_model, less_model)
    terrain[continued] *= _admittance(terrain[continued], less_model[continued])
    # A value beneath the land may lack all that stations on it show beyond the model.
    buried = height > data.height
    sigma = np.where(buried, np.hypot(data.sigma, less_model[measured].std()), data.sigma)
    data = replace(data, height=height, sigma=sigma)
    return Reduction(data, removed, less_model, less_model - terrain)


def _admittance(terrain: Array, less_model: Array) -> float:
    """The multiple of the terrain's effect that gridded values hold, by least squares.

    It is 0 for a grid no finer than the model, and above 1 for one that was continued downwards.
    """
    power = float(terrain @ terrain)
    return float(np.clip(terrain @ less_model / power, 0, 2)) if power else 0.0


def _follows(terrain: Array, less_model: Array) -> bool:
    """Whether anomalies hold the terrain's effect, of which a poor DEM may show only half."""
    is_smoother = _spread(less_model - terrain) <= 1.05 * _spread(less_model)
    return is_smoother or _admittance(terrain - terrain.mean(), less_model) > _LEAST_ADMITTANCE


def _spread(values: Array) -> float:
    return float(np.abs(values - np.median(values)).mean())
