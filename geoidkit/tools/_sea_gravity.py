"""From residual heights and the topography to the marine geoid and gravity anomaly."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..geodesy.data import Grid
from ..geodesy.sampling import sample_grid
from ..harmonics.synthesis.evaluation import synthesize_grid
from ..interfaces.geoid_method import GeoidMethod
from ..marine.inversion import Inversion
from ..marine.topography import spread
from ..numerics.statistics import statistics
from ..registry import installed_plugins
from ..runtime.errors import InputError
from ..runtime.progress import stage
from ._sea_topography import Sea, solve_topography


@dataclass(frozen=True, eq=False)
class SeaGravity:
    """The restored fields, and in `added` what the heights changed of the reference's gravity."""

    sea: Sea
    geoid: Grid
    anomaly: Grid
    added: Grid
    summary: dict[str, Any]


def solve_gravity(arguments: Mapping[str, Any]) -> SeaGravity:
    """Run the chain that `marine-gravity` and `marine` share, given a tool's arguments."""
    method = _method_named(arguments["method"])
    with stage(0.0, 0.5):
        sea = solve_topography(arguments, needs_area=True)
    reference, nodes = sea.reference, sea.nodes
    model_only = np.isnan(sea.sst.values)
    inversion = inversion_for(sea, arguments["low_pass"], method)
    with stage(0.5, 0.9, "Inverting"):
        solution = inversion.solve(nodes)
    with stage(0.9, 1.0, "Restoring the model"):
        restored = synthesize_grid(reference, ["geoid", "gravity-anomaly"], nodes)
    conventions = replace(
        reference.conventions("ellipsoid", 0.0), simulated=sea.sst.conventions.simulated
    )
    marks = {"model-only": model_only.astype(float)}
    geoid, anomaly = (
        Grid(nodes, {name: restored[name] + residual, **marks}, conventions)
        for name, residual in (("geoid", solution.geoid), ("gravity-anomaly", solution.anomaly))
    )
    added = np.where(model_only, np.nan, solution.anomaly)

    def usual(name: str, digits: int | None) -> float | None:
        found = [tile[name] for tile in solution.figures if name in tile]
        return round(float(np.median(found)), digits) if found else None

    summary = {key: value for key, value in sea.summary.items() if key != "nodata_nodes"} | {
        "method": arguments["method"],
        "noise": usual("noise", 4),
        "variability": usual("variability", 4),
        "gravity_resolution_km": max(usual("resolution", None) or 0, inversion.low_pass or 0)
        or None,
        "iterations": usual("iterations", None),
        "model_only_nodes": int(model_only.sum()),
        "gravity_added": statistics(added),
        "gravity_anomaly": statistics(anomaly.values[~model_only]),
    }
    return SeaGravity(
        sea, geoid, anomaly, Grid(nodes, {"gravity-anomaly": added}, conventions), summary
    )


def inversion_for(sea: Sea, low_pass: float | None, method: GeoidMethod | None) -> Inversion:
    """With the topography taken out, since it is no part of the gravity field."""
    surface = Grid(sea.surface.nodes, {"sst": spread(sea.surface.values)})
    tracks = sea.residuals
    short = tracks.values - sample_grid(surface, tracks.latitude, tracks.longitude, method="cubic")
    return Inversion(
        tracks=tracks.with_values(short).where(np.isfinite(short)),
        land=sea.land,
        width=sea.width,
        reference_degree=sea.reference.model.max_degree,
        low_pass=low_pass,
        fill=sea.fill,
        method=method,
    )


def _method_named(name: str) -> GeoidMethod | None:
    if name == "fft":
        return None
    able = {
        key: method
        for key, method in installed_plugins().all("methods").items()
        if "height-anomaly" in method.takes
        and {"height-anomaly", "gravity-anomaly"} <= set(method.gives)
    }
    if name not in able:
        known = ", ".join(["fft", *able])
        raise InputError(f"--method {name} cannot turn heights into gravity. Use one of {known}.")
    return able[name]
