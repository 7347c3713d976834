"""Remove, compute, restore: from gravity anomalies to height anomalies or deflections."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.data import Grid
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..geodesy.region import Region
from ..geodesy.sphere import arc_of_chord, unit_vectors
from ..harmonics.reference import Reference
from ..interfaces.geoid_method import GeoidMethod, Observations, Prediction, ResidualField, Targets
from ..runtime.errors import warn
from ..runtime.progress import stage
from ..runtime.resources import require_memory, thread_count
from .continuation import ContinuationLevel
from .error_spectra import ErrorSpectra
from .gravity_data import GravityData
from .gridding import grid_residuals
from .known_field import RemovedField, survey_heights
from .kriging import find_blunders
from .layout import DataLayout
from .residual_solution import RegionalResiduals

_ANOMALY = "gravity-anomaly"
_MARGIN = 3.0  # degrees beyond the data, over which their trend dies away


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices of a run. `integral` is the method that handles the area around the data."""

    method: GeoidMethod
    integral: GeoidMethod
    kernel: str
    cap: float | None
    taper: tuple[int, int] | None
    density: float
    outlier_threshold: float


@dataclass(frozen=True, eq=False)
class Survey:
    """The input: gravity, its layout, `others` observed (NaN heights allowed), and a DEM.

    `region` holds the data and the results, with a margin for the terrain.
    """

    data: GravityData
    layout: DataLayout
    others: Sequence[Observations]
    dem: Grid | None
    region: Region


@dataclass(frozen=True, eq=False)
class RegionalSolution:
    """The results at the `targets`, and the steps that led to them.

    `values` is the sum of the parts `of_model`, `of_terrain` and `prediction`. The arrays
    `less_model`, `less_terrain` and `rejected` have one entry for each datum.
    """

    values: dict[str, Array]
    of_model: dict[str, Array]
    of_terrain: dict[str, Array]
    prediction: Prediction
    targets: Targets
    distance: Array
    data: GravityData
    less_model: Array
    less_terrain: Array
    rejected: Array
    known: RemovedField
    residuals: RegionalResiduals
    spectra: ErrorSpectra


def remove_compute_restore(
    survey: Survey,
    reference: Reference,
    settings: Settings,
    quantities: Sequence[str],
    targets: Targets,
) -> RegionalSolution:
    """The quantities at the targets; those whose height is NaN lie on the terrain.

    Gravity anomalies among the `quantities` come from the grid, whatever the method.
    """
    layout, spectra = survey.layout, ErrorSpectra.of(reference.model)
    nodes = layout.nodes(_MARGIN)
    require_memory(
        250 * math.prod(nodes.shape) + 500 * len(survey.data) + 300 * targets.latitude.size,
        f"Solving for {targets.latitude.size:,} places from {len(survey.data):,} values",
        "Use a coarser --spacing or a smaller --region.",
    )
    with stage(0.0, 0.35, "Removing the model and the terrain"):
        data, known, less_model, less_terrain = _remove(survey, reference, spectra, settings)
    with stage(0.35, 0.45, "Screening blunders"):
        places, spacing = unit_vectors(data.latitude, data.longitude), math.radians(layout.spacing)
        rejected = find_blunders(
            places, less_terrain, data.sigma**2, spacing, settings.outlier_threshold
        )
    kept, targets = data[~rejected], known.placed(targets)
    sigma = kept.sigma if kept.sigma.any() else None
    anomalies = Observations(
        _ANOMALY, kept.latitude, kept.longitude, kept.height, less_terrain[~rejected], sigma
    )
    with stage(0.45, 0.6, "Gridding"):
        gridded = grid_residuals(anomalies, layout, nodes, spectra)
        level = ContinuationLevel.at_mean_height(nodes, kept.height, targets.height)
        on_level = level.continued(gridded.values, gridded.heights)
    trend = gridded.trend
    estimated_spectra = trend.spectra
    with stage(0.6, 0.6):
        others = [_reduced(group, known) for group in survey.others]
    field = ResidualField(
        observations=[replace(anomalies, values=anomalies.values - trend.bias), *others],
        reference_degree=spectra.model_degree,
        taper=settings.taper or estimated_spectra.taper(layout.shorter_side),
        kernel=settings.kernel,
        cap=settings.cap,
        signal_variances=estimated_spectra.commission + estimated_spectra.omission,
        noise_variances=estimated_spectra.noise,
    )
    residuals = RegionalResiduals(field, on_level, level, gridded)
    with stage(0.6, 0.85, f"Computing by {settings.method.name}"):
        asked = [name for name in quantities if name != _ANOMALY]
        prediction = residuals.solve(settings.method, settings.integral, asked, targets)
    if _ANOMALY in quantities:
        prediction.values[_ANOMALY] = residuals.anomalies_at(targets)
    with stage(0.85, 1.0, "Restoring the model and the terrain"):
        of_model, of_terrain = known.at(quantities, targets)
    values = {
        name: of_model[name] + of_terrain[name] + prediction.values[name] for name in quantities
    }
    return RegionalSolution(
        values=prediction.values | values,
        of_model=of_model,
        of_terrain=of_terrain,
        prediction=prediction,
        targets=targets,
        distance=_distance(places[~rejected], targets),
        data=data,
        less_model=less_model,
        less_terrain=less_terrain,
        rejected=rejected,
        known=known,
        residuals=residuals,
        spectra=estimated_spectra,
    )


def _remove(
    survey: Survey, reference: Reference, spectra: ErrorSpectra, settings: Settings
) -> tuple[GravityData, RemovedField, Array, Array]:
    """The data with heights, what was removed, and the anomalies less the model and less both."""
    data, topography = survey_heights(survey.data, survey.layout, survey.dem, survey.region)
    bare = RemovedField(reference, topography)
    places = bare.placed(Targets(data.latitude, data.longitude, data.height))
    data = replace(data, height=places.height)
    known = bare
    if not data.continued.all():
        known = bare.with_terrain(spectra.resolved_degree, settings.density, data.height.max())
    model, terrain = (part[_ANOMALY] for part in known.at([_ANOMALY], places))
    less_model = data.anomaly - model
    if known.terrain is not None and _spread(less_model - terrain) > 1.05 * _spread(less_model):
        warn(
            "The anomalies do not follow the terrain, so they are not reduced for it. Check that "
            "they are free-air anomalies, and that the heights are metres above sea level."
        )
        with stage(1.0, 1.0):
            less_model = data.anomaly - bare.of_model([_ANOMALY], places)[_ANOMALY]
        return data, bare, less_model, less_model
    return data, known, less_model, less_model - terrain


def _spread(values: Array) -> float:
    return float(np.abs(values - np.median(values)).mean())


def _reduced(group: Observations, known: RemovedField) -> Observations:
    places = known.placed(Targets(group.latitude, group.longitude, group.height))
    removed = sum(part[group.quantity] for part in known.at([group.quantity], places))
    return replace(group, height=places.height, values=group.values - removed)


def _distance(places: Array, targets: Targets) -> Array:
    """Kilometres from each target to the nearest of the unit vectors."""
    tree = scipy.spatial.KDTree(places, balanced_tree=False)
    chord = tree.query(unit_vectors(targets.latitude, targets.longitude), workers=thread_count())[0]
    return np.round(arc_of_chord(chord) * MEAN_RADIUS / 1000, 3)
