"""Regional geoids: the FFT beside direct summation, and whole runs at one and ten times the size.

All data are simulated. Direct summation is timed on some of the nodes and extrapolated.
"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import scipy

import geoidkit
from _harness import main, run_geoidkit, timed
from geoidkit import Grid, Nodes, ResidualField, Targets
from geoidkit.registry import installed_plugins


def summation(size: int) -> dict[str, float]:
    nodes = Nodes(50 - np.arange(size) / 60, np.arange(size) / 60)
    anomalies = Grid(
        nodes, {"gravity-anomaly": np.random.default_rng(0).normal(0, 20, nodes.shape)}
    )
    field = ResidualField(
        observations=(), reference_degree=300, anomalies=anomalies, taper=(90, 180)
    )

    def solve(method: str, where: Nodes, repeats: int = 1) -> tuple[float, np.ndarray]:
        plugin = installed_plugins().get("methods", method, "--method")
        targets = Targets(*where.coordinates(), np.zeros(where.shape), where)
        seconds, found = timed(lambda: plugin.predict(field, ["height-anomaly"], targets), repeats)
        return seconds, found.values["height-anomaly"]

    fixed = solve("direct", Nodes(nodes.y[:1], nodes.x[:1]), repeats=2)[0]
    some = np.s_[:: size // 40, :: size // 40]
    seconds, direct = solve("direct", Nodes(nodes.y[some[0]], nodes.x[some[1]]))
    whole = fixed + (seconds - fixed) * size**2 / direct.size
    figures = {"nodes": size**2, "direct_seconds_extrapolated": whole}
    for method in ("fft-1d", "fft-2d"):
        seconds, found = solve(method, nodes, repeats=2)
        figures |= {
            f"{method}_seconds": seconds,
            f"{method}_times_faster": whole / seconds,
            f"{method}_largest_difference_m": np.abs(found[some] - direct).max(),
        }
    return figures


def whole_run(count: int, side: int, folder: Path) -> dict[str, float]:
    """Points at one to 1.7 km², over a DEM of 15″ with 450 m of fractal relief."""
    random, step = np.random.default_rng(1), 1 / 240
    nodes = Nodes(52 - step * np.arange(side), step * np.arange(side))
    wavenumber = np.hypot(*np.meshgrid(np.arange(side), np.arange(side))) + side / 100
    relief = scipy.fft.idctn(random.normal(size=nodes.shape) / wavenumber**1.7)
    relief *= 450 / relief.std()
    dem = Grid(nodes, {"elevation": np.maximum(1200 + relief, 0)})
    region = nodes.region
    latitude = random.uniform(region.south, region.north, count)
    longitude = random.uniform(region.west, region.east, count)
    height = geoidkit.sample_grid(dem, latitude, longitude)
    around = (0, np.ceil(region.east), np.floor(region.south), 52)
    model = geoidkit.synthesize("gravity-anomaly", region=around, spacing="2m").data
    rough = relief - scipy.ndimage.gaussian_filter(relief, 8)
    anomaly = geoidkit.sample_grid(model, latitude, longitude) + random.normal(0, 1, count)
    anomaly += 0.11 * geoidkit.sample_grid(Grid(nodes, {"rough": rough}), latitude, longitude)
    geoidkit.write(dem, folder / "dem.tif")
    table = np.column_stack([latitude, longitude, height, anomaly])
    np.savetxt(folder / "g.csv", table, "%.5f", ",", header="lat,lon,height,value", comments="")
    words = (folder / "g.csv", "--dem", folder / "dem.tif", "--spacing", "1m")
    done = run_geoidkit("geoid", *words, "-o", folder / "geoid.tif")
    return {
        "points": done.summary["rows_read"],
        "dem_side": side,
        "nodes": done.summary["rows"] * done.summary["columns"],
        "seconds": done.seconds,
        "peak_gb": done.peak_gb,
    }


def run(quick: bool) -> dict[str, Any]:
    sizes = [(3_000, 160), (10_000, 300)] if quick else [(100_000, 949), (1_000_000, 3000)]
    with tempfile.TemporaryDirectory() as folder:
        whole_run(1_000, 100, Path(folder))  # compiles the kernels
        runs = [whole_run(count, side, Path(folder)) for count, side in sizes]
    return {"summation": summation(120 if quick else 600), "whole_runs": runs}


if __name__ == "__main__":
    main(run)
