"""The steps of collocation: fit the covariance, solve, predict, and estimate the errors."""

from collections.abc import Sequence

import numpy as np

from geoidkit import Prediction, ResidualField, Targets, stage

from .._fitting.covariance import DEPTH_PER_WAVELENGTH, Covariance
from .._fitting.evaluation import evaluate
from .._fitting.likelihood import Fit, draw_groups, fit_on_best_floor, fit_variances
from .._fitting.plane import RADIUS
from .._fitting.samples import Samples
from .._fitting.sheets import Convolution, lay_sheets
from .._fitting.solver import solve
from ._errors import error_variances

_SHORTEST_WAVELENGTH = 2.5  # in spacings of the data
_CELLS_PER_WAVELENGTH = 5
_LOST_IN_NOISE = 0.01


def collocate(field: ResidualField, quantities: Sequence[str], targets: Targets) -> Prediction:
    with stage(0.0, 0.1, "Fitting the covariance"):
        samples = Samples.of(field.observations)
        wavelengths = _wavelengths(samples, field)
        bands = [Covariance(np.array([w * DEPTH_PER_WAVELENGTH]), np.ones(1)) for w in wavelengths]
        groups = draw_groups(samples)
        fit = fit_on_best_floor(
            samples, targets, lambda floor: fit_variances(samples, groups, bands, floor)
        )
        samples = samples.above(fit.floor)
    with stage(0.1, 0.55, "Solving the collocation equations"):
        cell = wavelengths[_first_band_above_noise(samples, fit)] / _CELLS_PER_WAVELENGTH
        sheets = lay_sheets(samples.sites, cell, wavelengths[-1])
        field_of = Convolution(sheets, samples.sites, fit.covariance.spectrum)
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


def _first_band_above_noise(samples: Samples, fit: Fit) -> int:
    """Shorter bands than this cannot be recovered, so the grid need not hold them."""
    telling = np.zeros(fit.covariance.depths.size, bool)
    telling[-1] = True
    crowding = 4.0 ** np.arange(telling.size)  # each octave has four times the data to average
    for kind in np.unique(samples.sites.kind):
        noise = np.quantile(fit.noise[samples.sites.kind == kind], 0.1)
        telling |= fit.covariance.band_variances(kind) * crowding > _LOST_IN_NOISE * noise
    return int(np.argmax(telling))
