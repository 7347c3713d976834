"""Every installed method, with its defaults, against the control points of two real data sets.

Figures are standard deviations: of height anomalies or geoid heights in cm, before and after a
4-parameter fit, and of deflections in arc-seconds. No control point enters a solution.
Beside them stand the defaults over EGM2008, and each model alone on the same nodes.
"""

import sys
import time
import warnings
from typing import Any

import numpy as np

import geoidkit
from _harness import SHARED_DATA, main
from geoidkit import Grid
from geoidkit.registry import installed_plugins

AUVERGNE, NEW_MEXICO = SHARED_DATA / "auvergne", SHARED_DATA / "new_mexico"
OTHER_KERNELS = ("least-squares", "meissl", "plain")


def against(grid: geoidkit.Grid, control: np.ndarray) -> dict[str, float]:
    latitude, longitude, observed = control.T
    misfit = observed - geoidkit.sample_grid(grid, latitude, longitude)
    design = np.column_stack([np.ones(misfit.size), geoidkit.unit_vectors(latitude, longitude)])
    fitted = misfit - design @ np.linalg.lstsq(design, misfit)[0]
    return {"std": 100 * misfit.std(ddof=1), "after_fit": 100 * fitted.std(ddof=1)}


def run(quick: bool) -> dict[str, Any]:
    warnings.simplefilter("ignore", geoidkit.GeoidkitWarning)
    satellite = geoidkit.read_model(SHARED_DATA / "models" / "TIM_R6.gfc.xz")
    combined = geoidkit.read_model("egm2008")
    auvergne = {
        "gravity": geoidkit.read_points(AUVERGNE / "anomaly.xyz"),
        "dem": geoidkit.read_grid(AUVERGNE / "elevation.xyz"),
    }
    new_mexico = {
        "gravity": geoidkit.read_points(NEW_MEXICO / "nmfa"),
        "dem": geoidkit.read_grid(NEW_MEXICO / "nmdtm"),
    }
    levelled = (
        np.loadtxt(AUVERGNE / "gnss.dat"),
        np.loadtxt(NEW_MEXICO / "nmgpslev.dat", usecols=(1, 2, 4)),
    )
    astronomic = np.loadtxt(NEW_MEXICO / "nmdfv")
    methods = installed_plugins().all("methods")

    # The region holds all the control points, and spares direct summation the other nodes.
    nodes: dict[str, Any] = {"region": "1.51/4.49/45.01/46.99", "spacing": 0.02}
    points = geoidkit.Points(*astronomic[:, 1:4].T)

    def deflections(found: Any) -> dict[str, float]:
        return {
            name: np.std(astronomic[:, column] - found[f"deflection-{name}"], ddof=1)
            for name, column in (("north", 4), ("east", 5))
        }

    def scores(model: geoidkit.GravityModel = satellite, **choice: Any) -> dict[str, Any]:
        started = time.process_time()
        found = geoidkit.geoid(**auvergne, **nodes, model=model, **choice).data
        row: dict[str, Any] = {"auvergne": against(found, levelled[0])}
        found = geoidkit.geoid(**new_mexico, model=model, surface="geoid", **choice).data
        row["new_mexico"] = against(found, levelled[1])
        if "deflection-north" in methods[choice["method"]].gives:
            found = geoidkit.deflections(**new_mexico, points=points, model=combined, **choice).data
            row["deflections"] = deflections(found)
        row["processor_seconds"] = time.process_time() - started
        print(choice, f"took {row['processor_seconds']:.0f} s", file=sys.stderr)
        return row

    def alone(model: geoidkit.GravityModel) -> dict[str, Any]:
        like = geoidkit.geoid(**new_mexico, model=satellite).data
        france = geoidkit.synthesize(
            ["height-anomaly", "geoid"], **nodes, dem=auvergne["dem"], model=model
        ).data
        geoid = geoidkit.synthesize("geoid", like=like, dem=new_mexico["dem"], model=model).data
        both = ["deflection-north", "deflection-east"]
        return {
            "auvergne": against(Grid(france.nodes, {"z": france["height-anomaly"]}), levelled[0]),
            "auvergne_as_geoid": against(Grid(france.nodes, {"n": france["geoid"]}), levelled[0]),
            "new_mexico": against(geoid, levelled[1]),
            "deflections": deflections(geoidkit.synthesize(both, points=points, model=model).data),
        }

    table = {"TIM R6 alone": alone(satellite), "EGM2008 alone": alone(combined)}
    if quick:
        return table | {"fft-2d": scores(method="fft-2d")}
    table["fft-1d over EGM2008"] = scores(combined, method="fft-1d")
    table |= {name: scores(method=name) for name in methods}
    return table | {f"fft-1d, {k}": scores(method="fft-1d", kernel=k) for k in OTHER_KERNELS}


if __name__ == "__main__":
    main(run)
