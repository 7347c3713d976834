"""The marine chain against real ship gravity and topography, and on a simulated Black Sea."""

from typing import Any

import numpy as np

import _black_sea as black_sea
import geoidkit
from _harness import SHARED_DATA, main

ATLANTIC = SHARED_DATA / "south_atlantic"
GOCE_ONLY = SHARED_DATA / "models" / "TIM_R6.gfc.xz"


def run(quick: bool) -> dict[str, Any]:
    return {"south_atlantic": _south_atlantic(quick), "simulated_black_sea": _black_sea(quick)}


def _south_atlantic(quick: bool) -> dict[str, Any]:
    ship = np.loadtxt(ATLANTIC / "ship_03.txt", unpack=True)
    cells = np.loadtxt(ATLANTIC / "dot_cell_means.csv", delimiter=",", skiprows=1, unpack=True)
    grid = {"region": "-34/-28/-14/-8" if quick else "-34/0/-33/0", "spacing": "2m"}

    def deviation(ours: geoidkit.Grid, control: geoidkit.Array) -> float:
        differences = geoidkit.sample_grid(ours, control[1], control[0]) - control[2]
        return float(np.nanstd(differences, ddof=1))

    figures = {}
    for name, model in (("tim_r6", GOCE_ONLY), ("egm2008", "egm2008")):
        chain = geoidkit.marine_chain(ATLANTIC / "SSH_passes.tar.xz", model=model, **grid)
        alone = geoidkit.synthesize("gravity-anomaly", model=model, **grid).data
        figures[name] = {
            "model_alone_mgal": deviation(alone, ship),
            "gravity_mgal": deviation(chain.products["gravity-anomaly.tif"], ship),
            "sst_cm": 100 * deviation(chain.products["sst.tif"], cells),
            **{key: chain.summary[key] for key in ("filter_width_km", "land_model", "crossovers")},
        }
    return figures


def _black_sea(quick: bool) -> dict[str, Any]:
    case = black_sea.simulate(20_000 if quick else 675_000)
    runs: dict[str, dict[str, Any]] = {
        "egm2008": {"filter_width": 100},
        "published_set_up": {"model": GOCE_ONLY, "model_degree": 180, "low_pass": 25},
    }
    figures: dict[str, Any] = {
        "added_mgal": black_sea.rms(case.added["gravity-anomaly"][case.zones["open_sea"]])
    }
    for name, options in runs.items():
        chain = geoidkit.marine_chain(
            case.heights, region=black_sea.REGION, spacing=black_sea.SPACING, **options
        )
        figures[name] = case.scores(chain) | {"filter_width_km": chain.summary["filter_width_km"]}
    return figures


if __name__ == "__main__":
    main(run)
