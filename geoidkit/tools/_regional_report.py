"""The report of a regional run: maps and statistics after each step."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid, Points
from ..geodesy.quantities import quantity_named
from ..geodesy.report import Chart, Map, Report, Section
from ..numerics.statistics import statistics
from ..regional.chain import RegionalSolution
from ._regional_job import Run

_MOST_POINTS = 60_000
_ANOMALY = "gravity-anomaly"


def regional_report(title: str, run: Run, result: Grid | Points) -> Report:
    solution = run.solution
    plain = {key: value for key, value in run.summary.items() if not isinstance(value, list | dict)}
    sections = [
        Section("Result", [*_maps(result), _figures(_bands(result)), run.conventions.to_tags()]),
        Section("Run", [plain]),
        _reductions(solution),
        _gridding(solution),
        _weighting(solution),
        _restoring(solution),
    ]
    return Report(title, sections, provenance={"simulated": run.conventions.simulated})


def _bands(result: Grid | Points) -> Mapping[str, Array]:
    return result.bands if isinstance(result, Grid) else result.columns


def _maps(result: Grid | Points) -> list[Map]:
    return [Map(result, name=name) for name in _bands(result)]


def _figures(arrays: Mapping[str, Array]) -> dict[str, Any]:
    return {name: statistics(values) for name, values in arrays.items()}


def _reductions(solution: RegionalSolution) -> Section:
    data, kept = solution.data, np.flatnonzero(~solution.rejected)
    steps = {"Free-air anomalies": data.anomaly, "Less the model": solution.less_model}
    if solution.known.terrain is not None:
        steps["Less the model and the terrain"] = solution.less_terrain

    def drawn(title: str, values: Array, points: Array) -> Map:
        points = np.sort(np.random.default_rng(0).permutation(points)[:_MOST_POINTS])
        where = (data.latitude[points], data.longitude[points])
        return Map(Points(*where, columns={_ANOMALY: values[points]}), title=title)

    maps = [drawn(title, values, kept) for title, values in steps.items()]
    if (rejected := np.flatnonzero(solution.rejected)).size:
        maps.append(drawn(f"Rejected: {rejected.size:,}", solution.less_terrain, rejected))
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
        f"The residuals in mGal, less a bias of {gridded.trend.bias:.2f}, are gridded, carried "
        f"beyond the data's edge, and continued to a level of {residuals.level.height:.0f} m."
    )
    maps = [Map(Grid(gridded.nodes, {_ANOMALY: v}), title=title) for title, v in grids.items()]
    return Section("Gridding", [text, _figures(grids), *maps])


def _weighting(solution: RegionalSolution) -> Section:
    field, spectra = solution.residuals.field, solution.spectra
    degree = np.arange(2, 721)
    curves = {
        "Model: error, then omission": (spectra.commission + spectra.omission)[degree] ** 0.5,
        "Data: error, assumed": spectra.noise[degree] ** 0.5,
    }
    origin = "its own sigmas" if spectra.from_sigmas else "what is typical, as it has no sigmas"
    text = f"The model's errors are from {origin}. " + (
        f"The weight passes to the data between degrees {field.taper[0]} and {field.taper[1]}."
        if field.taper
        else "All degrees come from the data."
    )
    chart = Chart(
        "Errors by degree", degree, curves, log_y=True, x_label="Degree", y_label="mGal per degree"
    )
    return Section("Weighting", [text, chart])


def _restoring(solution: RegionalSolution) -> Section:
    parts = {"model": solution.of_model, "residual": solution.prediction.values}
    if solution.known.terrain is not None:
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
