"""Remove, compute, restore: from gravity anomalies to height anomalies or deflections."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid
from ..geodesy.ellipsoid import MEAN_RADIUS, METRES_PER_DEGREE, ROCK_DENSITY
from ..geodesy.frames import arc_of_chord, unit_vectors
from ..geodesy.model import GravityModel
from ..geodesy.region import Region
from ..harmonics.errors import ModelErrors
from ..harmonics.reference import Reference
from ..interfaces.geoid_method import GeoidMethod, Observations, Prediction, Targets
from ..interfaces.options import Option, Options
from ..numerics.statistics import group_means
from ..registry import installed_plugins
from ..runtime.errors import InputError, warn
from ..runtime.progress import stage
from ..runtime.resources import require_memory, thread_count
from .error_band import ErrorBand, ErrorBudget
from .gravity_data import DataLayout, GravityData
from .removed_field import Densities, RemovedField, survey_heights
from .residual_solution import RegionalResiduals
from .screening import SOUND
from .weighting import WeightedData, weigh_data

DEFAULT_METHOD = "fft-1d"

_ANOMALY = "gravity-anomaly"
_SUSPICIOUS_OFFSET = 12.0  # mGal, beyond what the omitted signal can explain
_IMPOSSIBLE_OFFSET = 60.0  # mGal, the same for an area within one of the model's waves
_MANY_BLUNDERS = 0.02
_AMONG_DATA = 15.0  # km from the nearest, or twice their spacing
_MARGIN = 3.0  # degrees beyond the data, over which their trend dies away


def method_giving(*quantities: str) -> Option:
    return Option(
        "How the residual anomalies are turned into the result.",
        plugins="methods",
        suits=lambda method: _ANOMALY in method.takes and set(quantities) <= set(method.gives),
    )


class RegionalSettings(Options):
    method: Annotated[str, method_giving("height-anomaly")] = DEFAULT_METHOD
    kernel: Annotated[
        str,
        Option(
            "The modification of Stokes's kernel, for the methods that integrate.",
            choices=("wong-gore", "least-squares", "meissl", "plain"),
            advanced=True,
        ),
    ] = "wong-gore"
    taper: Annotated[
        str | None,
        Option(
            "The degrees between which all weight passes from the model to the data, or none. By "
            "default the two are weighted by their errors, which is safer.",
            metavar="N1/N2",
            advanced=True,
        ),
    ] = None
    cap_radius: Annotated[
        float | None,
        Option(
            "The radius of integration in degrees, for the methods that integrate.",
            metavar="DEG",
            minimum=0.05,
            maximum=180,
            advanced=True,
        ),
    ] = None
    density: Annotated[
        float, Option("The terrain's density in kg/m³.", minimum=1100, maximum=4000, advanced=True)
    ] = ROCK_DENSITY
    outlier_threshold: Annotated[
        float,
        Option(
            "Reject values that differ from their neighbours by this many standard deviations and "
            "by over 10 mGal, or whose heights differ as much from the DEM; 0 keeps all.",
            minimum=0,
            advanced=True,
        ),
    ] = 6.0

    def method_plugin(self) -> GeoidMethod:
        return installed_plugins().get("methods", self.method, "--method")

    def taper_degrees(self, model: GravityModel) -> tuple[int, int] | None:
        if (text := self.taper) is None:
            return None
        try:
            first, last = (0, 1) if text.strip().lower() == "none" else map(int, text.split("/"))
        except ValueError:
            first, last = 0, 0
        if not 0 <= first < last <= 2200:
            raise InputError(f"--taper {text!r} is not two rising degrees, as in 80/160, or none.")
        if last > model.max_degree:
            raise InputError(
                f"--taper {text} leaves degrees to the model that it does not have. End it at "
                f"{model.max_degree} or lower."
            )
        return first, last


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
class RegionalSolution:
    """The results at the `targets`, their standard `errors`, and the steps that led to them.

    `values` is the sum of the parts `of_model`, `of_terrain` and `prediction`. The arrays
    `less_model` and `less_terrain` have one entry for each datum. `budget` is that of the first
    quantity, over the targets `among_data`.
    """

    method: str
    given: RegionalInput
    conventions: Conventions
    values: dict[str, Array]
    errors: dict[str, Array]
    of_model: dict[str, Array]
    of_terrain: dict[str, Array]
    prediction: Prediction
    targets: Targets
    distance: Array
    among_data: Array
    budget: ErrorBudget
    data: GravityData
    less_model: Array
    less_terrain: Array
    removed: RemovedField
    densities: Densities
    weighted: WeightedData
    residuals: RegionalResiduals

    @property
    def rejected(self) -> Array:
        return np.asarray(self.weighted.flags != SOUND)


def remove_compute_restore(
    given: RegionalInput,
    reference: Reference,
    settings: RegionalSettings,
    quantities: Sequence[str],
) -> RegionalSolution:
    """The quantities at the targets; those whose height is NaN lie on the terrain.

    Gravity anomalies among the `quantities` come from the grid, whatever the method, and follow
    the data at all wavelengths.
    """
    method, taper = settings.method_plugin(), settings.taper_degrees(reference.model)
    if not method.integrates and (settings.cap_radius or settings.kernel != "wong-gore"):
        warn(f"--method {method.name} has no kernel, so it ignores --kernel and --cap-radius.")
    layout, targets, nodes = given.layout, given.targets, given.layout.nodes(_MARGIN)
    require_memory(
        250 * math.prod(nodes.shape) + 700 * len(given.data) + 300 * targets.latitude.size,
        f"Solving for {targets.latitude.size:,} places from {len(given.data):,} values",
        "Use a coarser --spacing or a smaller --region.",
    )
    densities = Densities(settings.density, given.density)
    with stage(0.0, 0.3, "Removing the model and the terrain"):
        data, removed, less_model, less_terrain = _remove(given, reference, densities)
    with stage(0.3, 0.6):
        weighted = weigh_data(
            data, less_terrain, removed, layout, nodes, settings.outlier_threshold
        )
    with stage(0.6, 0.6):
        others = [_reduced(group, removed) for group in given.others]
    targets, asked = removed.placed(targets), [name for name in quantities if name != _ANOMALY]
    best = RegionalResiduals.of(weighted, data, less_terrain, others, layout, targets)
    residuals = best if taper is None else best.unweighted(taper)
    residuals = residuals.with_kernel(settings.kernel, settings.cap_radius)
    integral = installed_plugins().get("methods", DEFAULT_METHOD, "--method")
    with stage(0.6, 0.8, f"Computing by {method.name}"):
        prediction = residuals.solve(method, integral, asked, targets)
    with stage(0.8, 0.85, "Estimating the errors"):
        variances = {name: ErrorBand(weighted, name).variance(targets) for name in asked}
        if (method.name != integral.name or residuals is not best) and not others:
            # Any other estimate errs by its distance from the best one as well.
            expected = best.solve(integral, integral, asked, targets).values
            for name in asked:
                variances[name] += (prediction.values[name] - expected[name]) ** 2
        distance = _distance(data[weighted.flags == SOUND], targets)
        among = distance <= max(
            _AMONG_DATA, 2e-3 * layout.spacing * METRES_PER_DEGREE, distance.min()
        )
        budget = ErrorBand(weighted, asked[0]).budget(
            targets.latitude[among], targets.longitude[among]
        )
    errors = {
        f"{name}-error": np.fmax(
            np.sqrt(variances[name]), prediction.values.get(f"{name}-error", 0)
        )
        for name in asked
    }
    if _ANOMALY in quantities:
        plain = residuals if taper else best.unweighted((0, 1))
        prediction.values[_ANOMALY] = plain.anomalies_at(targets)
    with stage(0.85, 1.0, "Restoring the model and the terrain"):
        of_model, of_terrain = removed.at(quantities, targets)
    conventions = reference.conventions(
        *(("terrain",) if removed.topography else ("ellipsoid", 0.0))
    )
    solution = RegionalSolution(
        method=method.name,
        given=given,
        conventions=replace(conventions, simulated=given.simulated or conventions.simulated),
        values={q: of_model[q] + of_terrain[q] + prediction.values[q] for q in quantities},
        errors=errors,
        of_model=of_model,
        of_terrain=of_terrain,
        prediction=prediction,
        targets=targets,
        distance=distance,
        among_data=among,
        budget=budget,
        data=data,
        less_model=less_model,
        less_terrain=less_terrain,
        removed=removed,
        densities=densities,
        weighted=weighted,
        residuals=residuals,
    )
    _check_residuals(solution)
    return solution


def _remove(
    given: RegionalInput, reference: Reference, densities: Densities
) -> tuple[GravityData, RemovedField, Array, Array]:
    """The data with heights, what was removed, and the anomalies less the model and less both."""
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
        return data, removed, less_model, less_model
    # The terrain's effect inside the masses is not that of a field continued down through them.
    ground = bare.placed(replace(places, height=np.full(len(data), np.nan))).height
    height = np.where(data.continued, np.maximum(data.height, ground), data.height)
    with stage(0.4, 1.0):
        terrain = removed.of_terrain([_ANOMALY], replace(places, height=height), data.airborne)[
            _ANOMALY
        ]
    measured, continued = ~data.continued, data.continued
    if not _follows(terrain[measured], less_model[measured]):
        warn(
            "The anomalies do not follow the terrain, so they are not reduced for it. Check that "
            "they are free-air anomalies, and that the heights are metres above sea level."
        )
        with stage(1.0, 1.0):
            less_model = data.anomaly - bare.of_model([_ANOMALY], places)[_ANOMALY]
        return data, bare, less_model, less_model
    terrain[continued] *= _admittance(terrain[continued], less_model[continued])
    # A value beneath the land may lack all that stations on it show beyond the model.
    buried = height > data.height
    sigma = np.where(buried, np.hypot(data.sigma, less_model[measured].std()), data.sigma)
    return replace(data, height=height, sigma=sigma), removed, less_model, less_model - terrain


def _admittance(terrain: Array, less_model: Array) -> float:
    """The multiple of the terrain's effect that gridded values hold, by least squares.

    It is 0 for a grid no finer than the model, and above 1 for one that was continued downwards.
    """
    power = float(terrain @ terrain)
    return float(np.clip(terrain @ less_model / power, 0, 2)) if power else 0.0


def _follows(terrain: Array, less_model: Array) -> bool:
    """Whether anomalies hold the terrain's effect, of which a poor DEM may show only half."""
    return _spread(less_model - 0.6 * terrain) <= 1.05 * _spread(less_model)


def _spread(values: Array) -> float:
    return float(np.abs(values - np.median(values)).mean())


def _reduced(group: Observations, removed: RemovedField) -> Observations:
    places = removed.placed(Targets(group.latitude, group.longitude, group.height))
    known = sum(part[group.quantity] for part in removed.at([group.quantity], places))
    return replace(group, height=places.height, values=group.values - known)


def _distance(data: GravityData, targets: Targets) -> Array:
    """Kilometres from each target to the nearest datum."""
    tree = scipy.spatial.KDTree(unit_vectors(data.latitude, data.longitude), balanced_tree=False)
    chord = tree.query(unit_vectors(targets.latitude, targets.longitude), workers=thread_count())[0]
    return np.round(arc_of_chord(chord) * MEAN_RADIUS / 1000, 3)


def _check_residuals(solution: RegionalSolution) -> None:
    """Warn where the data and the model do not describe the same field."""
    kept = ~solution.rejected
    if solution.rejected.mean() > _MANY_BLUNDERS:
        warn(
            f"{solution.rejected.sum():,} of {kept.size:,} values contradict their neighbours or "
            "the DEM, and were rejected. See them with --residuals, or keep them with "
            "--outlier-threshold 0."
        )
    observed, residual = solution.data.anomaly[kept], solution.less_terrain[kept]
    trend = solution.weighted.gridded.trend
    # The model says nothing about an area smaller than its own resolution.
    if np.ptp(solution.data.latitude) * trend.spectra.model.resolved_degree < 360:
        if abs(residual.mean()) > _IMPOSSIBLE_OFFSET:
            warn(
                f"The anomalies are {residual.mean():+.0f} mGal off the model's. Check that they "
                "are free-air anomalies in mGal, and that the coordinates are read rightly."
            )
        return
    model = observed - solution.less_model[kept]
    if model.std() > 5 and np.corrcoef(model, observed + 1e-9 * model)[0, 1] < 0.1:
        warn(
            "The anomalies do not resemble the model's at all. Check that they are free-air "
            "anomalies, and that latitude and longitude are not swapped (--columns)."
        )
    elif model.std() > 5 and not 0.2 < observed.std() / model.std() < 7:
        warn(
            f"The anomalies vary {observed.std() / model.std():.2g} times as much as the model's. "
            "Check that they are in mGal."
        )
    else:
        _check_biases(
            solution.given.surveys, trend.biases, group_means(solution.data.survey[kept], residual)
        )


def _check_biases(names: Sequence[str], biases: Array, means: Array) -> None:
    size = np.minimum(np.abs(biases[: means.size]), np.abs(means))
    if count := int((size > _SUSPICIOUS_OFFSET).sum()):
        worst, others = int(np.argmax(size)), f", as for {count - 1} more" * (count > 1)
        warn(
            f"The anomalies of {names[worst]} are {biases[worst]:+.0f} mGal off the model's, which "
            f"was taken out{others}. Check for Bouguer anomalies, the Potsdam datum or heights "
            "above the ellipsoid."
        )
