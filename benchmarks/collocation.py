"""Collocation and equivalent sources on simulated surveys: time, memory and error against size."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from _harness import main, run_process
from geoidkit import MGAL, WGS84, Observations, ResidualField, Targets, unit_vectors
from geoidkit.registry import installed_plugins

_SPACING = 2.0  # km
_NOISE = 1.0  # mGal


def survey(count: int) -> tuple[Observations, Targets, np.ndarray]:
    """Noisy stations on hills over a sum of waves, and the true ζ at as many targets.

    Each wave is a sectorial harmonic about its own axis, so it is exactly harmonic.
    """
    random, half = np.random.default_rng(0), _SPACING * np.sqrt(count) / 222
    latitude, longitude = random.uniform(-half, half, (2, 2 * count))
    latitude[count:] *= 0.7
    longitude[count:] *= 0.7
    height = 700 * (1 + np.sin(9 * latitude) * np.cos(7 * longitude))
    geocentric, radius = WGS84.to_geocentric(latitude, height)
    x, y, z = unit_vectors(geocentric, longitude).T
    anomaly, potential = np.zeros((2, 2 * count))
    for degree in np.geomspace(300, 4000, 24).astype(int):
        turn, tilt, phase = random.uniform([0, -1, 0], [np.pi, 1, 2 * np.pi])
        along, across = y * np.cos(turn) + z * np.sin(turn), z * np.cos(turn) - y * np.sin(turn)
        tilt *= np.radians(half)
        wave = (x * np.cos(tilt) + across * np.sin(tilt) + 1j * along) ** degree
        term = (
            4 * (wave * np.exp(1j * phase)).real * (WGS84.semimajor_axis / radius) ** (degree + 2)
        )
        anomaly += term
        potential += term * MGAL * radius / (degree - 1)
    values = anomaly[:count] + random.normal(0, _NOISE, count)
    stations = Observations(
        "gravity-anomaly", latitude[:count], longitude[:count], height[:count], values
    )
    truth = (potential / WGS84.normal_gravity(latitude, height))[count:]
    return stations, Targets(latitude[count:], longitude[count:], height[count:]), truth


def one_case(method: str, count: int) -> dict[str, Any]:
    stations, targets, truth = survey(count)
    field = ResidualField(observations=[stations], reference_degree=299, taper=(200, 299))
    started = time.perf_counter()
    prediction = (
        installed_plugins()
        .get("methods", method, "--method")
        .predict(field, ["height-anomaly"], targets)
    )
    return {
        "seconds": time.perf_counter() - started,
        "iterations": prediction.summary["iterations"],
        "signal_m": float(truth.std()),
        "error_m": float(np.std(prediction.values["height-anomaly"] - truth)),
    }


def run(quick: bool) -> dict[str, Any]:
    small = 3000 if quick else 100_000
    cases = [(method, small) for method in ("collocation", "point-masses", "aronov")]
    results = {}
    for method, count in [*cases, ("collocation", 10 * small)]:
        process = run_process(sys.executable, Path(__file__), method, count)
        results[f"{method}, {count} points"] = process.summary | {"peak_gb": process.peak_gb}
    return results


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(json.dumps(one_case(sys.argv[1], int(sys.argv[2]))))
    else:
        main(run)
