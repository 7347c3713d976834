"""Global models with no survey, against control: joined, and with the residual terrain."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

import geoidkit
from _harness import SHARED_DATA, main, run_geoidkit

JOINED = f"{SHARED_DATA / 'models' / 'TIM_R6.gfc.xz'}+egm2008"
# The DEM, the nodes, and the control's file, header lines and columns of lat, lon and ζ.
AREAS = {
    "auvergne": ("elevation.xyz", "1.5/4.5/45/47", 0.02, "gnss.dat", 0, (0, 1, 2)),
    "new_mexico": ("nmdtm", "-107.5/-105.5/31.6/34.6", "1m", "nmzeta.dat", 0, (1, 2, 4)),
    "cape": ("dem.tif", "17.5/22.5/-35/-32.5", "3m", "control.csv", 1, (0, 1, 2)),
    "colombia": ("dem.tif", "-77.5/-72/1.5/8.5", "2m", "control.csv", 1, (0, 1, 2)),
}


def columns(file: Path, skipped: int, wanted: tuple[int, ...]) -> Any:
    delimiter = "," if file.suffix == ".csv" else None
    return np.loadtxt(file, delimiter=delimiter, skiprows=skipped, usecols=wanted, unpack=True)


def scored(found: Any, observed: Any, errors: Any, scale: float = 1.0) -> dict[str, float]:
    return {
        "misfit": round(scale * float(np.nanstd(observed - found, ddof=1)), 3),
        "stated": round(scale * float(np.sqrt(np.nanmean(errors**2))), 3),
    }


def height_anomalies(model: geoidkit.GravityModel, area: str) -> dict[str, float]:
    """In centimetres."""
    dem, region, spacing, control, *layout = AREAS[area]
    folder = SHARED_DATA / area
    grid = geoidkit.synthesize(
        "height-anomaly", model=model, dem=folder / dem, region=region, spacing=spacing, errors=True
    ).data
    *place, observed = columns(folder / control, *layout)  # type: ignore[call-arg]
    found, errors = (
        geoidkit.sample_grid(geoidkit.Grid(grid.nodes, {name: band}), *place, method="cubic")
        for name, band in grid.bands.items()
    )
    return scored(found, observed, errors, 100)


def new_mexico(model: geoidkit.GravityModel, terrain: bool) -> dict[str, Any]:
    """At the stations, in mGal, arc-seconds and metres."""
    folder, figures = SHARED_DATA / "new_mexico", {}
    for file, names in (
        ("nmfa", ["gravity-anomaly"]),
        ("nmdfv", ["deflection-north", "deflection-east"]),
        ("nmzeta.dat", ["height-anomaly"]),
        ("nmgpslev.dat", ["geoid"]),
    ):
        found = geoidkit.synthesize(
            names,
            model=model,
            points=folder / file,
            columns="-,lat,lon,height:orthometric",
            dem=folder / "nmdtm" if terrain else None,
            terrain=terrain,
            errors=True,
        ).data
        for index, name in enumerate(names):
            observed = columns(folder / file, 0, (4 + index,))
            figures[name] = scored(found[name], observed, found[f"{name}-error"])
    return figures


def run(quick: bool) -> dict[str, Any]:
    if not SHARED_DATA.is_dir():
        return {"skipped": "needs the real data in ../shared/data"}
    warnings.simplefilter("ignore", geoidkit.GeoidkitWarning)
    figures: dict[str, Any] = {}
    for title, name in (("egm2008", "egm2008"), ("joined", JOINED)):
        model = geoidkit.read_model(name)
        point = run_geoidkit("synthesize", "geoid", "--lat", 46, "--lon", 3, "--model", name)
        figures[title] = {
            "one_point": {"seconds": round(point.seconds, 1), "gb": round(point.peak_gb, 2)},
            **{area: height_anomalies(model, area) for area in (["cape"] if quick else AREAS)},
        }
        if not quick:
            figures[title]["stations"] = new_mexico(model, terrain=False)
            figures[title]["stations_with_terrain"] = new_mexico(model, terrain=True)
    return figures


if __name__ == "__main__":
    main(run)
