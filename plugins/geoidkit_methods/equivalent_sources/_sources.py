"""Sources that reproduce the data, with their depth and damping chosen by likelihood."""

from collections.abc import Callable, Sequence

import numpy as np

from geoidkit import Array, Prediction, ResidualField, Targets, stage

from .._fitting.convolution import Convolution, Mesh, evaluate, nested_meshes
from .._fitting.covariance import (
    CovarianceFit,
    MultipoleCovariance,
    draw_groups,
    fit_at_best_level,
    fit_variances,
)
from .._fitting.samples import GRAVITY, RADIUS, Samples, Sites, distinct_places, local_spacing
from .._fitting.solver import solve

# In spacings of the data. Shallower sources sag between stations; deeper ones lose detail.
_DEPTHS = (1.0, 1.4, 2.0, 2.8, 4.0)

Sources = tuple[Convolution, Array, int]  # their field, their strengths, the iterations taken
Fitter = Callable[[Samples, list[Mesh], CovarianceFit, float], Sources]


def predict_with(
    fitter: Fitter, field: ResidualField, quantities: Sequence[str], targets: Targets
) -> Prediction:
    with stage(0.0, 0.2, "Choosing the depth and the damping"):
        samples = Samples.of(field.observations)
        fit, depth = _best_depth(samples, targets)
        samples = samples.above(fit.floor)
    with stage(0.2, 0.95, "Fitting the sources"):
        meshes = nested_meshes(samples.sites, samples.spacing / 2, 2 * samples.extent)
        field_of, strengths, iterations = fitter(samples, meshes, fit, depth)
    placed = {name: samples.place_targets(name, targets, fit.floor) for name in quantities}
    values = evaluate(field_of, strengths, placed, field, samples.plane)
    summary = {
        "values_fitted": len(samples.sites),
        "data_spacing_km": samples.spacing,
        "depth_km": depth,
        "damping": float(np.median(fit.noise) / fit.covariance.variances.sum()),
        "noise": fit.noise_by_set(samples),
        "harmonic_above_m": 1000 * fit.floor,
        "iterations": iterations,
    }
    return Prediction(
        {k: v.reshape(np.shape(targets.latitude)) for k, v in values.items()}, summary
    )


def _best_depth(samples: Samples, targets: Targets) -> tuple[CovarianceFit, float]:
    """The depth, and with it the ratio of noise to signal, by maximum likelihood."""
    groups, depth_of = draw_groups(samples), {}

    def best_above(floor: float) -> CovarianceFit:
        fits: list[CovarianceFit] = []
        for depth in samples.spacing * np.array(_DEPTHS):
            layer = MultipoleCovariance.of_white_layer(depth, samples.extent)
            fits.append(fit_variances(samples, groups, [layer], floor))
            depth_of[fits[-1]] = float(depth)
            if len(fits) > 1 and fits[-1].cost > fits[-2].cost:
                return fits[-2]
        return fits[-1]

    fit = fit_at_best_level(samples, targets, best_above)
    return fit, depth_of[fit]


def fit_buried_anomalies(
    samples: Samples, meshes: list[Mesh], fit: CovarianceFit, depth: float
) -> Sources:
    """The anomalies of least mean square, on a level at `depth`, whose Poisson integral fits.

    They are a sum of Poisson kernels under the stations, so the data see each kernel twice.
    """
    field_of = Convolution(meshes, samples.sites, lambda k: fit.weights[0] * np.exp(-2 * depth * k))
    solution = solve(lambda weights: field_of(weights, field_of.sources), samples, fit)
    return field_of, solution.weights, solution.iterations


def fit_point_masses(
    samples: Samples, meshes: list[Mesh], fit: CovarianceFit, depth: float
) -> Sources:
    """m = P Aᵀ (A P Aᵀ + N)⁻¹ y, with the prior variance P of each mass growing with its area.

    Where stations are sparse their masses lie deeper, so that the field does not sag between them.
    """
    places = distinct_places(samples.sites)
    spacing = local_spacing(places, places)
    zeros = np.zeros(len(places))
    depths = np.maximum(depth, spacing)
    masses = Sites(places[:, 0], places[:, 1], depths, zeros + GRAVITY, zeros, zeros)
    prior = fit.weights[0] * spacing**2
    field_of = Convolution(meshes, masses, _anomaly_of_a_mass)
    stations = field_of.stencils(samples.sites)

    def strengths(weights: Array) -> Array:
        return prior * field_of.transposed(weights, stations)

    solution = solve(lambda w: field_of(strengths(w), stations), samples, fit)
    return field_of, strengths(solution.weights), solution.iterations


def _anomaly_of_a_mass(wavenumber: Array) -> Array:
    """(n − 1)/(n + ½), without degrees 0 and 1."""
    return 1 - 1.5 / np.maximum(wavenumber * RADIUS, 1.5)
