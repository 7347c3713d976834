"""From reduced anomalies to a weighted grid: each station's error, the screening, the trend."""

import math
from dataclasses import dataclass

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Points
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..geodesy.frames import unit_vectors
from ..geodesy.nodes import Nodes
from ..interfaces.geoid_method import Targets
from ..numerics.lattices import CosineSeries, cell_numbers, fractional_indices
from ..runtime.progress import stage
from .blocks import Means, directions
from .error_spectra import ErrorPrior
from .flights import flight_levels
from .gravity_data import DataLayout, GravityData
from .gridding import GriddedAnomalies, grid_residuals
from .hidden_relief import HiddenRelief
from .kriging import Kriging
from .model_accuracy import local_error_scale
from .reduction import Reduction
from .removed_field import RemovedField
from .screening import OFF_DEM, SOUND, far_from_dem, screen
from .station_errors import SLOPES, Residuals, estimate_station_errors
from .topography import terrain_degree


@dataclass(frozen=True, eq=False)
class WeightedData:
    """For each datum: its flag, its `noise` variance, and the `correction` for systematic errors.

    `survey_noise` is each survey's variance beyond what it states. `ground` predicts the residuals
    from the stations on the ground, if there are any.
    """

    gridded: GriddedAnomalies
    flags: Array
    noise: Array
    correction: Array
    survey_noise: Array
    ground: Kriging | None
    relief: HiddenRelief

    @property
    def kept(self) -> Array:
        return np.asarray(self.flags == SOUND)


def weigh_data(
    reduction: Reduction, layout: DataLayout, nodes: Nodes, outlier_threshold: float
) -> WeightedData:
    data, residual, removed = reduction.data, reduction.less_terrain, reduction.removed
    relief = HiddenRelief.of(data, removed, layout)
    below = removed.placed(Targets(data.latitude, data.longitude, np.full(len(data), np.nan)))
    layer, clearances = flight_levels(data, data.height - below.height)
    places, surveys = unit_vectors(data.latitude, data.longitude), int(data.survey.max()) + 1
    hidden = relief.at(data.latitude, data.longitude) * ~(data.airborne | data.continued)
    flags = np.where(far_from_dem(relief.offset, hidden, outlier_threshold), OFF_DEM, SOUND)
    prior = ErrorPrior.of(
        removed.reference.model, _model_scale(removed, data), relief.side, relief.has_dem
    )
    offset, own_relief = relief.plate * relief.offset, relief.plate * hidden
    among = (data, (hidden > 0) & (flags == SOUND), nodes, terrain_degree(prior.model))
    mean_offset, mean_square = _local_means([offset, own_relief**2], *among)
    around = np.sqrt(mean_square.clip(0))
    # What follows the relief comes from the stations' choice of valleys, and not from the DEM.
    mean_offset -= around * (mean_offset @ around) / (around @ around + 1e-9)
    residuals = Residuals(
        places, residual, data.sigma**2, data.survey, offset, mean_offset, own_relief
    )
    noise, survey_noise = np.full(len(data), np.nan), np.zeros(surveys)
    size, ground = surveys + len(SLOPES), None
    equations = (np.zeros((size, size)), np.zeros(size))
    with stage(0.0, 0.4, "Screening the stations"):
        for level in np.unique(layer):
            chosen = (layer == level) & (flags == SOUND)
            spacing = layout.spacing
            if not chosen.all():
                spacing = DataLayout.of(data.latitude[chosen], data.longitude[chosen]).spacing
            found = estimate_station_errors(residuals[chosen], surveys, math.radians(spacing))
            flags[chosen] = screen(found.kriging, math.radians(spacing), outlier_threshold)
            noise[chosen], own = found.kriging.noise, np.unique(data.survey[chosen])
            survey_noise[own] = found.survey_noise[own]
            if level == 0:  # along a flight, neighbours share their errors and tell little
                equations, ground = (found.normal, found.right_side), found.kriging
    kept, design = flags == SOUND, residuals.design(surveys)
    amplitudes = {
        "survey": np.sqrt(1 + survey_noise / 4)[data.survey],
        "drift": data.airborne * 1.0,
        "dem": around,
        "valleys": around,
    }
    stations = Means(
        *fractional_indices(nodes, data.latitude, data.longitude),
        layer=layer,
        places=directions(data.latitude, data.longitude),
        height=data.height - clearances[layer],
        values=residual,
        amplitudes=amplitudes,
        design=design,
        noise=noise,
        count=np.ones(len(data)),
        spread=np.zeros(len(data)),
    )[kept]
    with stage(0.4, 1.0, "Weighting the data against the model"):
        gridded = grid_residuals(stations, clearances, layout, nodes, prior, equations)
    correction = design @ gridded.trend.parameters
    correction[kept] += gridded.errors
    return WeightedData(gridded, flags, noise, correction, survey_noise, ground, relief)


def _local_means(
    columns: list[Array], data: GravityData, counted: Array, nodes: Nodes, degree: int
) -> list[Array]:
    """Over the `counted` stations within about half a wave of this degree; zero at the others."""
    cell, sums = cell_numbers(nodes, data.latitude, data.longitude), []
    for values in (1.0, *columns):
        grid = np.bincount(cell, values * counted, math.prod(nodes.shape)).reshape(nodes.shape)
        series = CosineSeries(nodes, grid)
        # This filter's weights are positive, however coarse the nodes.
        sums.append(series.filtered(np.exp(-series.wavenumber * MEAN_RADIUS / degree)).flat[cell])
    return [total / sums[0].clip(1e-9) * counted for total in sums[1:]]


def _model_scale(removed: RemovedField, data: GravityData) -> float | None:
    """The model's errors among the data over their global mean, if it has a map of them."""
    if removed.reference.model.error_scale is None:
        return None
    some = slice(None, None, len(data) // 300 + 1)
    scale = local_error_scale(removed.reference, Points(data.latitude[some], data.longitude[some]))
    return float(np.sqrt(np.mean(np.square(scale))))
