"""Closed loops on 61 simulated days of GOCE at 1 Hz: EGM2008 in, a model to degree 250 out."""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import geoidkit
from _harness import main

LEAST_SQUARES: dict[str, Any] = {}
QUADRATURE = {"solver": "quadrature"}
SOLVERS = {
    "least_squares": LEAST_SQUARES,
    "quadrature": QUADRATURE,
    "one_pass": {**QUADRATURE, "passes": 1},
}
CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "spikes_only": ({"spikes": 0.001}, SOLVERS),
    "white_noise": ({"noise": 10}, SOLVERS),
    "coloured_noise": (
        {"noise": 10, "noise_type": "coloured", "spikes": 0.001, "gaps": 0.02},
        {"least_squares": LEAST_SQUARES, "whitened": {"whiten": True}},
    ),
}


def geoid_errors(model: geoidkit.GravityModel) -> dict[str, float]:
    """Against EGM2008 to 0.8 of the model's degree, outside and inside the polar-gap orders."""
    model = model.to_degree(round(0.8 * model.max_degree))
    truth = geoidkit.read_model("egm2008", max_degree=model.max_degree)
    truth = truth.rescaled(model.gm, model.radius)
    degree, order = np.ogrid[: model.max_degree + 1, : model.max_degree + 1]
    solved, in_gap = (order <= degree) & (degree >= 2), order <= 0.117 * degree + 2
    true = np.hypot(model.cosine - truth.cosine, model.sine - truth.sine)
    stated = np.hypot(model.cosine_error, model.sine_error)
    return {
        f"{where}{name}_cm": 100 * model.radius * float(np.linalg.norm(errors[solved & chosen]))
        for where, chosen in (("", ~in_gap), ("polar_gap_", in_gap))
        for name, errors in (("error", true), ("stated_error", stated))
    }


def reference_alone(max_degree: int) -> dict[str, float]:
    """The errors of the normal field, from which every solution here starts."""
    normal = geoidkit.read_model("normal").to_degree(max_degree)
    zero = np.zeros_like(normal.cosine)
    errors = geoid_errors(replace(normal, cosine_error=zero, sine_error=zero))
    return {name: error for name, error in errors.items() if "stated" not in name}


def run(quick: bool) -> dict[str, Any]:
    warnings.simplefilter("ignore", geoidkit.GeoidkitWarning)
    degree, flight = (40, {"interval": 60, "model_degree": 40}) if quick else (250, {})
    results: dict[str, Any] = {"data": "simulated", "reference_alone": reference_alone(degree)}
    with tempfile.TemporaryDirectory() as folder:
        for case, (errors, solvers) in CASES.items():
            file = Path(folder) / "records.ggc"
            made = geoidkit.simulate_goce(days=61, output=file, **flight, **errors).summary
            results[case] = {"records": made["records"], "spikes": made["spikes"]}
            for name, options in solvers.items():
                result = geoidkit.gradiometry_model(
                    file, max_degree=degree, model="normal", **options
                )
                shown = ("passes", "iterations", "converged", "records_rejected")
                counts = {key: result.summary[key] for key in shown}
                results[case][name] = geoid_errors(result.data) | counts
    return results


if __name__ == "__main__":
    main(run)
