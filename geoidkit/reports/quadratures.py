"""The table, the rasters and the page of ``compare-quadratures``."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid, Table
from ..geodesy.model import GravityModel
from ..geodesy.nodes import Nodes
from ..geodesy.report import Chart, Map, Report, Section
from ..harmonics.analysis.comparison import Trial
from ..harmonics.analysis.surface import synthesize_sphere
from ..harmonics.reference import Reference
from ..harmonics.spectra import degree_variances

_FEWEST_RASTER_ROWS = 180


def record_of(name: str, trial: Trial, signal: Array) -> dict[str, Any]:
    """A scheme's row of the table. `signal` holds the field's degree variances."""
    size = math.sqrt(signal.sum())
    return {
        "quadrature": name,
        "rows": trial.nodes.shape[0],
        "nodes": math.prod(trial.nodes.shape),
        "seconds": trial.seconds,
        "single_pass_error": float(np.linalg.norm(trial.single_error)) / size,
        "passes": trial.passes,
        "iterated_error": float(np.linalg.norm(trial.iterated_error)) / size,
        "orthogonality": float(trial.departure.max()),
        "noise_growth": trial.noise_growth,
    }


def table_of(records: list[dict[str, Any]]) -> Table:
    return Table({key: [record[key] for record in records] for key in records[0]})


def difference_grid(trial: Trial, model: GravityModel) -> Grid:
    """The recovered geoid less the true one, on cells that are the same for every scheme."""
    conventions = Reference(model).conventions("sphere", model.radius)
    conventions = replace(conventions, zero_degree=None)
    rows = max(trial.noise.size, _FEWEST_RASTER_ROWS)
    centres = 180 / rows * (np.arange(2 * rows) + 0.5)
    nodes = Nodes(90 - centres[:rows], centres - 180)
    errors = {"single-pass-error": trial.single_error, "iterated-error": trial.iterated_error}
    bands = {name: synthesize_sphere(error[0], error[1], nodes) for name, error in errors.items()}
    return Grid(nodes, bands, conventions, units=dict.fromkeys(bands, "m"))


def report_of(
    field: str, trials: Mapping[str, Trial], table: Table, signal: Array, grids: Mapping[str, Grid]
) -> Report:
    degree = np.arange(signal.size)

    def errors(title: str, error: Callable[[Trial], Array]) -> Chart:
        curves = {
            name: degree_variances(*error(trial))[2:] ** 0.5 for name, trial in trials.items()
        }
        curves["the field itself"] = signal[2:] ** 0.5
        return Chart(title, degree[2:], curves, x_label="Degree", y_label="Geoid (m)", log_y=True)

    departure = Chart(
        "Departure from discrete orthogonality",
        degree,
        {name: trial.departure for name, trial in trials.items()},
        x_label="Order",
        y_label="‖G − I‖",
        log_y=True,
    )
    noise = Chart(
        "Noise per coefficient",
        degree[2:],
        {name: np.sqrt(trial.noise / (2 * degree + 1))[2:] for name, trial in trials.items()},
        x_label="Degree",
        y_label="rms, for noise of 1 at the nodes",
        log_y=True,
    )
    maps = [Map(grid, title=f"{name}: error of one pass") for name, grid in grids.items()]
    return Report(
        f"Quadratures at degree {signal.size - 1}",
        [
            Section("Summary", [_SUMMARY.format(field=field), table]),
            Section(
                "Error per degree",
                [
                    errors("One pass", lambda trial: trial.single_error),
                    errors("Iterated", lambda trial: trial.iterated_error),
                ],
            ),
            Section("Orthogonality and noise", [_ORTHOGONALITY, _NOISE, departure, noise]),
            Section("Where the errors lie", maps),
        ],
    )


_SUMMARY = (
    "The geoid of {field} was evaluated on one sphere at each scheme's own nodes, and analysed. "
    "Errors are the rms of the recovered coefficients less the true ones, relative to the field. "
    "Seconds are those of one pass."
)
_ORTHOGONALITY = (
    "G holds a scheme's sums of the products of two harmonics of one order. An exact scheme makes "
    "it the identity, and ‖G − I‖ is the largest relative error that one pass can make."
)
_NOISE = (
    "White noise at the nodes was analysed with iteration. More nodes average more of it away. The "
    "table's noise growth allows for that: it is 1 for as many nodes spread evenly by area. "
    "Schemes with equally many nodes get the same noise, so their curves may coincide."
)
