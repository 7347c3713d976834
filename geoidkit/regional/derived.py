"""The products of a solution: the geoid or quasigeoid, deflections, anomalies and residuals."""

from dataclasses import replace

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import MGAL
from ..geodesy.quantities import DEFLECTIONS
from ..harmonics.reference import IHRS_W0
from ..runtime.errors import warn
from .chain import RegionalSolution
from .screening import REASONS
from .terrain import plate_gradient


def geoid_grid(solution: RegionalSolution, surface: str) -> Grid:
    """The ``quasigeoid`` or the ``geoid``, the distance to data, and the standard error."""
    name, conventions = "height-anomaly", solution.conventions
    values = solution.values[name]
    if surface == "geoid":
        name, values = "geoid", values + _geoid_separation(solution)
        conventions = replace(conventions, surface="geoid", height=None)
    bands = {name: values, "distance-to-data": solution.distance}
    bands[f"{name}-error"] = solution.errors["height-anomaly-error"]
    assert solution.targets.nodes is not None
    return Grid(solution.targets.nodes, bands, conventions)


def deflections_of(solution: RegionalSolution, table: Points | None) -> Grid | Points:
    """ξ, η, the distance to data and the standard errors, on the nodes or at the table's rows."""
    values = {name: solution.values[name] for name in DEFLECTIONS}
    values["distance-to-data"] = solution.distance
    values |= solution.errors
    conventions = replace(solution.conventions, zero_degree=None)
    if table is None:
        assert solution.targets.nodes is not None
        return Grid(solution.targets.nodes, values, conventions)
    return _at_rows(table, values, conventions)


def potentials_of(solution: RegionalSolution, table: Points, heights: Array) -> Points:
    """In the IHRS, at rows whose ellipsoidal `heights` are in the solution's conventions.

    The normal height is H* = h − ζ, and the geopotential number C = W₀ − W is H* times the mean
    of normal gravity up to it.
    """
    ellipsoid, latitude = solution.reduction.removed.reference.ellipsoid, solution.targets.latitude
    anomaly, error = solution.values["height-anomaly"], solution.errors["height-anomaly-error"]
    normal_height = heights - anomaly
    low, middle, top = (ellipsoid.normal_gravity(latitude, k * normal_height) for k in (0, 0.5, 1))
    number = normal_height * (low + 4 * middle + top) / 6
    values = {
        "gravity-potential": IHRS_W0 - number,
        "geopotential-number": number,
        "normal-height": normal_height,
        "height-anomaly": anomaly,
        "distance-to-data": solution.distance,
        "gravity-potential-error": top * error,
        "height-anomaly-error": error,
    }
    return _at_rows(table, values, solution.conventions)


def _at_rows(table: Points, values: dict[str, Array], conventions: Conventions) -> Points:
    """The table with values for those of its rows that have a position."""
    if table.height is not None:
        conventions = replace(conventions, surface="points", height=None)
    columns = {name: np.full(len(table), np.nan) for name in values}
    for name, column in columns.items():
        column[np.isfinite(table.latitude + table.longitude)] = values[name]
    return table.with_results(columns, conventions, table.units)


def residual_points(solution: RegionalSolution) -> Points:
    """The gravity points with their anomalies after each reduction, and then their own columns."""
    data, weighted = solution.reduction.data, solution.weighted
    columns = {
        "free-air-anomaly": data.anomaly,
        "less-model": solution.reduction.less_model,
        "residual": solution.reduction.less_terrain,
        "flag": np.where(~solution.weighted.kept, "rejected", ""),
        "reason": np.array(REASONS)[weighted.flags],
        "survey": np.array(solution.given.surveys, np.dtypes.StringDType())[data.survey],
        "correction": 0.0 - weighted.correction,
        "noise": np.sqrt(weighted.noise),
        "above-dem": weighted.relief.offset,
    }
    taken = {"latitude", "longitude", "height", *columns}
    for name, values in solution.given.columns.items():
        columns[f"input-{name}" if name.lower() in taken else name] = values
    conventions = replace(solution.conventions, surface="points", height=None, zero_degree=None)
    units = dict.fromkeys(("less-model", "residual", "correction", "noise"), "mGal") | {
        "above-dem": "m"
    }
    return Points(data.latitude, data.longitude, data.height, columns, conventions, units=units)


def _geoid_separation(solution: RegionalSolution) -> Array:
    """N − ζ = Δg(Bouguer) H/γ in metres, with the plate alone, as Helmert's heights imply.

    Without heights it is the model's own correction, if that has one.
    """
    removed, targets = solution.reduction.removed, solution.targets
    if removed.topography is not None:
        bouguer = solution.values["gravity-anomaly"] - _plate(solution)
        gravity = removed.reference.ellipsoid.normal_gravity(targets.latitude, targets.height / 2)
        return bouguer * MGAL * targets.height / gravity
    if removed.reference.model.geoid_correction is None:
        warn(
            "Without heights the geoid is taken to equal the quasigeoid, which is true at sea and "
            "decimetres wrong in mountains. Give --dem."
        )
        return np.zeros(targets.height.shape)
    return removed.of_model(["geoid"], targets)["geoid"] - solution.of_model["height-anomaly"]


def _plate(solution: RegionalSolution) -> Array:
    """The attraction of a Bouguer plate under each target, in mGal."""
    targets = solution.targets
    return (
        plate_gradient(solution.densities.at(targets.latitude, targets.longitude)) * targets.height
    )


def anomaly_grid(solution: RegionalSolution) -> Grid:
    """Free-air, Faye and complete Bouguer anomalies in mGal, in the least biased survey's datum."""
    removed, targets = solution.reduction.removed, solution.targets
    free_air = solution.values["gravity-anomaly"] + min(
        solution.weighted.gridded.trend.biases, key=abs
    )
    bands = {"free-air-anomaly": free_air}
    if removed.topography is None:
        warn("Without heights there are no Faye or Bouguer anomalies. Give --dem.")
    else:
        if removed.terrain is None:
            removed = removed.with_terrain(0, solution.densities.mean, 0.0)
        correction = removed.terrain_correction(targets)
        bands["faye-anomaly"] = free_air + correction
        bands["bouguer-anomaly"] = free_air + correction - _plate(solution)
        bands["terrain-correction"] = correction
    assert targets.nodes is not None
    bands["distance-to-data"] = solution.distance
    return Grid(targets.nodes, bands, replace(solution.conventions, zero_degree=None))
