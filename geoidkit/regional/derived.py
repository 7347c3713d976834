"""The products of a solution: the geoid or quasigeoid, deflections, anomalies and residuals."""

from dataclasses import replace

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import MGAL
from ..geodesy.quantities import DEFLECTIONS
from ..runtime.errors import warn
from .chain import RegionalSolution
from .terrain import plate_gradient


def geoid_grid(solution: RegionalSolution, surface: str, density: float) -> Grid:
    """The ``quasigeoid`` or the ``geoid``, the distance to data, and any standard error."""
    name, conventions = "height-anomaly", solution.conventions
    values = solution.values[name]
    if surface == "geoid":
        name, values = "geoid", values + _geoid_separation(solution, density)
        conventions = replace(conventions, surface="geoid", height=None)
    bands = {name: values, "distance-to-data": solution.distance}
    if (error := solution.values.get("height-anomaly-error")) is not None:
        bands[f"{name}-error"] = error
    assert solution.targets.nodes is not None
    return Grid(solution.targets.nodes, bands, conventions)


def deflections_of(solution: RegionalSolution, table: Points | None) -> Grid | Points:
    """ξ, η, the distance to data and any standard errors, on the nodes or at the table's rows."""
    values = {name: solution.values[name] for name in DEFLECTIONS}
    values["distance-to-data"] = solution.distance
    values |= {name: v for name, v in solution.values.items() if name.endswith("-error")}
    conventions = replace(solution.conventions, zero_degree=None)
    if table is None:
        assert solution.targets.nodes is not None
        return Grid(solution.targets.nodes, values, conventions)
    if table.height is not None:
        conventions = replace(conventions, surface="points", height=None)
    columns = {name: np.full(len(table), np.nan) for name in values}
    for name, column in columns.items():
        column[np.isfinite(table.latitude + table.longitude)] = values[name]
    return table.with_results(columns, conventions, table.units)


def residual_points(solution: RegionalSolution) -> Points:
    """The gravity points with their anomalies after each reduction."""
    data = solution.data
    columns = {
        "free-air-anomaly": data.anomaly,
        "less-model": solution.less_model,
        "residual": solution.less_terrain,
        "flag": np.where(solution.rejected, "rejected", ""),
    }
    conventions = replace(solution.conventions, surface="points", height=None, zero_degree=None)
    units = {"less-model": "mGal", "residual": "mGal"}
    return Points(data.latitude, data.longitude, data.height, columns, conventions, units=units)


def _geoid_separation(solution: RegionalSolution, density: float) -> Array:
    """N − ζ = Δg(Bouguer) H/γ in metres, with the plate alone, as Helmert's heights imply.

    Without heights it is the model's own correction, if that has one.
    """
    removed, targets = solution.removed, solution.targets
    if removed.topography is not None:
        bouguer = solution.values["gravity-anomaly"] - plate_gradient(density) * targets.height
        gravity = removed.reference.ellipsoid.normal_gravity(targets.latitude, targets.height / 2)
        return bouguer * MGAL * targets.height / gravity
    if removed.reference.model.geoid_correction is None:
        warn(
            "Without heights the geoid is taken to equal the quasigeoid, which is true at sea and "
            "decimetres wrong in mountains. Give --dem."
        )
        return np.zeros(targets.height.shape)
    return removed.of_model(["geoid"], targets)["geoid"] - solution.of_model["height-anomaly"]


def anomaly_grid(solution: RegionalSolution, density: float) -> Grid:
    """Free-air, Faye and complete Bouguer anomalies in mGal, in the data's own datum."""
    removed, targets = solution.removed, solution.targets
    free_air = solution.values["gravity-anomaly"] + solution.residuals.gridded.trend.bias
    bands = {"free-air-anomaly": free_air}
    if removed.topography is None:
        warn("Without heights there are no Faye or Bouguer anomalies. Give --dem.")
    else:
        if removed.terrain is None:
            removed = removed.with_terrain(0, density, 0.0)
        correction = removed.terrain_correction(targets)
        bands["faye-anomaly"] = free_air + correction
        bands["bouguer-anomaly"] = free_air + correction - plate_gradient(density) * targets.height
        bands["terrain-correction"] = correction
    assert targets.nodes is not None
    bands["distance-to-data"] = solution.distance
    return Grid(targets.nodes, bands, replace(solution.conventions, zero_degree=None))
