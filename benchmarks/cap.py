"""The Arctic at index 100, beside dense least squares. EGM2008 stands in for observations."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import scipy

import geoidkit
from _harness import main, run_geoidkit, timed
from geoidkit import Cap, Grid
from geoidkit.harmonics.cap.functions import basis_for

CAP = Cap(0, 90, 25)


def dense_seconds(grid: Grid, max_index: int, sample: int) -> dict[str, float]:
    """Normal equations by BLAS at the full number of unknowns, for a sample of the rows.

    This is the fastest dense method; QR or SVD, which the conditioning calls for, take over twice
    as long. Building and accumulating rows are linear in their number, and are extrapolated.
    """
    basis = basis_for("asha", CAP.half_angle, max_index)
    chosen = np.random.default_rng(0).choice(grid.values.size, sample, replace=False)
    distance, azimuth = CAP.polar(*(part.ravel()[chosen] for part in grid.nodes.coordinates()))

    def accumulate() -> Any:
        matrices, columns = basis.profiles.interpolation(basis.profiles.scaled(distance)), []
        for order, functions in enumerate(basis.functions):
            radial, phase = matrices[order % 2] @ functions, order * azimuth[:, None]
            columns += [radial * np.cos(phase), radial * np.sin(phase)][: 2 if order else 1]
        return scipy.linalg.blas.dsyrk(1.0, np.hstack(columns).T)

    rows_seconds, normal = timed(accumulate)
    normal[np.diag_indices_from(normal)] += sample
    solving_seconds, _ = timed(
        lambda: scipy.linalg.cho_factor(normal, overwrite_a=True, check_finite=False)
    )
    return {
        "rows_timed": sample,
        "seconds_extrapolated": rows_seconds * grid.values.size / sample + solving_seconds,
    }


def run(quick: bool) -> dict[str, Any]:
    spacing, max_index = ("30m", 20) if quick else ("5m", 100)
    where: dict[str, Any] = {"region": "-180/180/65/90", "spacing": spacing}
    grid = geoidkit.synthesize("gravity-anomaly", **where).data
    cut = geoidkit.synthesize("gravity-anomaly", model_degree=360, **where).data
    dense = dense_seconds(grid, max_index, 2000 if quick else 12_000)
    results: dict[str, Any] = {
        "values": grid.values.size,
        "degree_360_residual_mgal": np.sqrt(np.mean((grid.values - cut.values) ** 2)),
        "dense": dense,
    }
    with tempfile.TemporaryDirectory() as folder:
        geoidkit.write(grid, raster := Path(folder) / "arctic.tif")
        for method in ("asha", "scha"):

            def fit(method: str = method) -> geoidkit.Result:
                basis_for.cache_clear()
                return geoidkit.cap_fit(
                    grid, center="0/90", half_angle=25, max_index=max_index, method=method
                )

            seconds, result = timed(fit, 3)
            command = run_geoidkit(
                *("cap-fit", raster, "--center", "0/90", "--half-angle", 25, "--method", method),
                *("--max-index", max_index, "-o", Path(folder) / "fit.tif"),
            )
            results[method] = {
                "residual_mgal": result.summary["difference"]["rms"],
                "seconds": seconds,
                "ratio": dense["seconds_extrapolated"] / seconds,
                "command_seconds": command.seconds,
                "command_peak_gb": command.peak_gb,
            }
    return results


if __name__ == "__main__":
    main(run)
