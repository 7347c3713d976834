"""What follows from a solution's anomalies on the terrain: N − ζ, and other kinds of anomaly."""

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import MGAL
from ..runtime.errors import warn
from .chain import RegionalSolution
from .terrain import plate_gradient


def geoid_separation(solution: RegionalSolution, density: float) -> Array:
    """N − ζ = Δg(Bouguer) H/γ in metres, with the plate alone, as Helmert's heights imply.

    Without heights it is the model's own correction, if that has one.
    """
    known, targets = solution.known, solution.targets
    if known.topography is not None:
        bouguer = solution.values["gravity-anomaly"] - plate_gradient(density) * targets.height
        gravity = known.reference.ellipsoid.normal_gravity(targets.latitude, targets.height / 2)
        return bouguer * MGAL * targets.height / gravity
    if known.reference.model.geoid_correction is None:
        warn(
            "Without heights the geoid is taken to equal the quasigeoid, which is true at sea and "
            "decimetres wrong in mountains. Give --dem."
        )
        return np.zeros(targets.height.shape)
    return known.of_model(["geoid"], targets)["geoid"] - solution.of_model["height-anomaly"]


def anomaly_grids(solution: RegionalSolution, density: float) -> dict[str, Array]:
    """Free-air, Faye and complete Bouguer anomalies in mGal, in the data's own datum."""
    known, targets = solution.known, solution.targets
    free_air = solution.values["gravity-anomaly"] + solution.residuals.gridded.trend.bias
    bands = {"free-air-anomaly": free_air}
    if known.topography is None:
        warn("Without heights there are no Faye or Bouguer anomalies. Give --dem.")
    else:
        if known.terrain is None:
            known = known.with_terrain(0, density, 0.0)
        correction = known.terrain_correction(targets)
        bands["faye-anomaly"] = free_air + correction
        bands["bouguer-anomaly"] = free_air + correction - plate_gradient(density) * targets.height
        bands["terrain-correction"] = correction
    return bands | {"distance-to-data": solution.distance}
