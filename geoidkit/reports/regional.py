"""The summary of a regional run, and its report: maps and statistics after each step."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid, Points
from ..geodesy.quantities import DEFLECTIONS, quantity_named
from ..geodesy.report import Chart, Map, Report, Section
from ..numerics.statistics import statistics
from ..regional.chain import RegionalSolution

_MOST_POINTS = 60_000
_ANOMALY = "gravity-anomaly"


def geoid_summary(solution: RegionalSolution, grid: Grid) -> dict[str, Any]:
    parts = {"residual": solution.prediction.values["height-anomaly"]}
    if solution.removed.terrain is not None:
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


def _summary(solution: RegionalSolution, result: Grid | Points) -> dict[str, Any]:
    kept, taper = ~solution.rejected, solution.residuals.field.taper
    steps = {"free-air": solution.data.anomaly, "less model": solution.less_model}
    if solution.removed.terrain is not None:
        steps["less terrain"] = solution.less_terrain
    return {
        **solution.counts,
        "rows_rejected": int(solution.rejected.sum()),
        "rows_used": int(kept.sum()),
        "anomalies": [{"step": step, **statistics(v[kept])} for step, v in steps.items()],
        "data_bias": solution.residuals.gridded.trend.bias,
        "method": solution.method,
        "taper": list(taper) if taper and taper[1] > 1 else None,
        **solution.prediction.summary,
        "conventions": result.conventions.to_tags(),
    }


def regional_report(
    title: str, solution: RegionalSolution, summary: Mapping[str, Any], result: Grid | Points
) -> Report:
    plain = {key: value for key, value in summary.items() if not isinstance(value, list | dict)}
    sections = [
        Section("Result", [*_maps(result), _figures(_bands(result)), result.conventions.to_tags()]),
        Section("Run", [plain]),
        _reductions(solution),
        _gridding(solution),
        _weighting(solution),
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
    data, kept = solution.data, np.flatnonzero(~solution.rejected)
    steps = {"Free-air anomalies": data.anomaly, "Less the model": solution.less_model}
    if solution.removed.terrain is not None:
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
    if solution.removed.terrain is not None:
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
