"""The summary of a regional run, and its report: maps and statistics after each step."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import MEAN_RADIUS
from ..geodesy.quantities import DEFLECTIONS, quantity_named
from ..geodesy.report import Chart, Exact, Map, Report, Section, table_of
from ..harmonics.reference import IHRS_W0
from ..numerics.statistics import statistics
from ..regional.chain import RegionalSolution
from ..regional.screening import REASONS
from .verdict import verdict

_MOST_POINTS = 60_000
_ANOMALY = "gravity-anomaly"
_LIMITS_OF_THE_BAND = (
    "The errors are estimated from the data, with no control points. They hold neither the offset "
    "and the distortions of a national height datum, nor errors that the model has from these "
    "same data. Check the result against GNSS levelling with `validate`."
)
_ABOUT_SURVEYS = (
    "In mGal. Each bias has been subtracted. The noise is what neighbouring stations cannot "
    "predict, so in a sparse survey it includes some real detail."
)


def geoid_summary(solution: RegionalSolution, grid: Grid) -> dict[str, Any]:
    parts = {"residual": solution.prediction.values["height-anomaly"]}
    if solution.reduction.removed.terrain is not None:
        parts["indirect effect"] = solution.of_terrain["height-anomaly"]
    if grid.quantity == "geoid":
        parts["geoid less quasigeoid"] = grid.values - solution.values["height-anomaly"]
    parts[grid.quantity] = grid.values
    return _summary(solution, grid) | {
        "rows": grid.nodes.shape[0],
        "columns": grid.nodes.shape[1],
        "heights": [{"part": name, **statistics(values)} for name, values in parts.items()],
        "farthest_from_data_km": float(np.max(solution.distance)),
    }


def deflections_summary(solution: RegionalSolution, result: Grid | Points) -> dict[str, Any]:
    rows = [{"quantity": name, **statistics(solution.values[name])} for name in DEFLECTIONS]
    return _summary(solution, result) | {"deflections": rows}


def potentials_summary(solution: RegionalSolution, result: Points) -> dict[str, Any]:
    names = ("geopotential-number", "height-anomaly", "gravity-potential-error")
    rows = [{"quantity": name, **statistics(result[name])} for name in names]
    return _summary(solution, result) | {"w0": Exact(IHRS_W0), "potentials": rows}


def _summary(solution: RegionalSolution, result: Grid | Points) -> dict[str, Any]:
    kept, taper, budget = solution.weighted.kept, solution.residuals.field.taper, solution.budget
    steps = {
        "free-air": solution.reduction.data.anomaly,
        "less model": solution.reduction.less_model,
    }
    if solution.reduction.removed.terrain is not None:
        steps["less terrain"] = solution.reduction.less_terrain
    counts = np.bincount(solution.weighted.flags, minlength=len(REASONS))
    biases = solution.weighted.gridded.trend.biases
    return {
        **verdict(solution),
        **solution.given.counts,
        "rows_rejected": int((~kept).sum()),
        "rejected_as": dict(zip(REASONS[1:], counts[1:].tolist(), strict=True)),
        "rows_used": int(kept.sum()),
        "anomalies": [{"step": step, **statistics(v[kept])} for step, v in steps.items()],
        "data_bias": float(biases[solution.reduction.data.survey[kept]].mean()),
        "surveys": _surveys(solution),
        "method": solution.method,
        "taper": list(taper) if taper and taper[1] > 1 else None,
        **solution.prediction.summary,
        "standard_errors": [
            {"of": name.removesuffix("-error"), **statistics(values)}
            for name, values in solution.errors.items()
        ],
        "error_from": {cause: math.sqrt(variance) for cause, variance in budget.causes.items()},
        "error_by_wavelength": _by_wavelength(solution),
        "conventions": result.conventions.to_tags(),
    }


def _surveys(solution: RegionalSolution) -> list[dict[str, Any]]:
    """In mGal. A bias is the survey less the solution, and the noise is that of a typical value."""
    survey, weighted = solution.reduction.data.survey, solution.weighted
    trend, count = weighted.gridded.trend, len(solution.given.surveys)
    rows, rejected = (np.bincount(survey, w, count) for w in (None, ~solution.weighted.kept))
    stated = np.bincount(survey, solution.reduction.data.sigma**2, count) / rows
    return [
        {
            "survey": name,
            "rows": int(rows[k]),
            "rejected": int(rejected[k]),
            "bias": float(trend.biases[k]),
            "bias_error": math.sqrt(trend.covariance[k, k]),
            "noise": math.sqrt(weighted.survey_noise[k] + stated[k]),
        }
        for k, name in enumerate(solution.given.surveys)
    ]


def _by_wavelength(solution: RegionalSolution) -> list[dict[str, Any]]:
    """What the data added: the standard error without and with them, near the data."""
    bands = solution.budget.bands
    edges = [f"{2 * math.pi * MEAN_RADIUS / 1000 / degree:.0f}" for degree in bands][1:]
    middle = [f"{short} to {long}" for long, short in itertools.pairwise(edges)]
    titles = [f"over {edges[0]}", *middle, f"under {edges[-1]}"]
    return [
        {"wavelength_km": title, "model": math.sqrt(model), "with_data": math.sqrt(left)}
        for title, (model, left) in zip(titles, bands.values(), strict=True)
    ]


def regional_report(
    title: str, solution: RegionalSolution, summary: Mapping[str, Any], result: Grid | Points
) -> Report:
    plain = {key: value for key, value in summary.items() if not isinstance(value, list | dict)}
    opening = [plain.pop("verdict"), plain.pop("limited_by")]
    opening.append(f"What would help most: {plain.pop('would_help')}")
    sections = [
        Section("Verdict", [*opening, _LIMITS_OF_THE_BAND]),
        Section("Result", [*_maps(result), _figures(_bands(result)), result.conventions.to_tags()]),
        Section("Run", [plain]),
        _reductions(solution),
        Section("Surveys", [_ABOUT_SURVEYS, table_of(summary["surveys"])]),
        _weighting(solution, summary),
        _gridding(solution),
        _restoring(solution),
    ]
    return Report(title, sections, provenance={"simulated": result.conventions.simulated})


def _bands(result: Grid | Points) -> Mapping[str, Array]:
    return result.bands if isinstance(result, Grid) else result.columns


def _maps(result: Grid | Points) -> list[Map]:
    return [Map(result, name=name) for name in _bands(result)]


def _figures(arrays: Mapping[str, Array]) -> dict[str, Any]:
    return {name: statistics(values) for name, values in arrays.items()}


def _reductions(solution: RegionalSolution) -> Section:
    data, kept = solution.reduction.data, np.flatnonzero(solution.weighted.kept)
    steps = {"Free-air anomalies": data.anomaly, "Less the model": solution.reduction.less_model}
    if solution.reduction.removed.terrain is not None:
        steps["Less the model and the terrain"] = solution.reduction.less_terrain

    def drawn(title: str, values: Array, points: Array) -> Map:
        points = np.sort(np.random.default_rng(0).permutation(points)[:_MOST_POINTS])
        where = (data.latitude[points], data.longitude[points])
        return Map(Points(*where, columns={_ANOMALY: values[points]}), title=title)

    maps = [drawn(title, values, kept) for title, values in steps.items()]
    if (rejected := np.flatnonzero(~solution.weighted.kept)).size:
        maps.append(
            drawn(f"Rejected: {rejected.size:,}", solution.reduction.less_terrain, rejected)
        )
    text = "The anomalies in mGal after each reduction. Each step should leave them smoother."
    figures = _figures({title: values[kept] for title, values in steps.items()})
    return Section("Removing", [text, figures, *maps])


def _gridding(solution: RegionalSolution) -> Section:
    residuals, gridded = solution.residuals, solution.residuals.gridded
    grids = {
        "Gridded residuals": gridded.values,
        "Change by continuation": residuals.anomalies - gridded.values,
    }
    text = (
        "The residuals in mGal, less the errors found, are gridded, carried "
        f"beyond the data's edge, and continued to a level of {residuals.level.height:.0f} m."
    )
    maps = [Map(Grid(gridded.nodes, {_ANOMALY: v}), title=title) for title, v in grids.items()]
    return Section("Gridding", [text, _figures(grids), *maps])


def _weighting(solution: RegionalSolution, summary: Mapping[str, Any]) -> Section:
    spectra, degree = solution.weighted.gridded.trend.spectra, np.arange(10, 3001, 5)
    curves = {
        "Model: error, then omission": spectra.signal[degree] ** 0.5,
        "Data: error": spectra.data[degree] ** 0.5,
    }
    origin = "its own sigmas" if spectra.model.from_sigmas else "what is typical for its kind"
    unit = quantity_named(next(iter(solution.errors))).unit
    text = (
        f"The errors of the model start from {origin}, and both they and those of the data are "
        "scaled to the residuals by maximum likelihood. Whichever curve is the lower prevails. "
        f"The table gives the standard error in {unit} near the data, without and with them."
    )
    chart = Chart(
        "Errors by degree", degree, curves, log_y=True, x_label="Degree", y_label="mGal per degree"
    )
    causes = {f"error from {cause} ({unit})": size for cause, size in summary["error_from"].items()}
    return Section("Weighting", [text, table_of(summary["error_by_wavelength"]), causes, chart])


def _restoring(solution: RegionalSolution) -> Section:
    parts = {"model": solution.of_model, "residual": solution.prediction.values}
    if solution.reduction.removed.terrain is not None:
        parts["terrain"] = solution.of_terrain
    targets, arrays, maps = solution.targets, {}, []
    for quantity in (name for name in solution.of_model if name != _ANOMALY):
        described = quantity_named(quantity)
        for part, values in parts.items():
            title = f"{described.title}: {part}"
            arrays[f"{title} ({described.unit})"] = values[quantity]
            name = quantity if part == "model" else "residual"
            columns, units = {name: values[quantity]}, {name: described.unit}
            data: Grid | Points = (
                Points(targets.latitude, targets.longitude, columns=columns, units=units)
                if targets.nodes is None
                else Grid(targets.nodes, columns, units=units)
            )
            maps.append(Map(data, title=title))
    text = "The result is the sum of these parts. The terrain's is the indirect effect."
    return Section("Restoring", [text, _figures(arrays), *maps])
