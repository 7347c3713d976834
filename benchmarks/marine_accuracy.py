"""The marine chain against real ship gravity and topography, and on a simulated Black Sea."""

from typing import Any

import numpy as np
import scipy

import _black_sea as black_sea
import geoidkit
from _harness import SHARED_DATA, main
from geoidkit.io.reading import reader_for
from geoidkit.io.sources import sources_in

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

    archive = ATLANTIC / "SSH_passes.tar.xz"
    passes = [reader_for(source, "altimetry").read(source, {}) for source in sources_in([archive])]
    figures: dict[str, Any] = {"flat_sea_cm": 100 * cells[2].std(ddof=1)}
    for name, model in (("tim_r6", GOCE_ONLY), ("egm2008", "egm2008")):
        chain = geoidkit.marine_chain(passes, model=model, **grid)
        sst = geoidkit.sst(passes, model=model, region=grid["region"]).data
        alone = geoidkit.synthesize("gravity-anomaly", model=model, **grid).data
        plain = _cell_means(passes, model, cells[1], cells[0])
        figures[name] = {
            "model_alone_mgal": deviation(alone, ship),
            "gravity_mgal": deviation(chain.products["gravity-anomaly.tif"], ship),
            "heights_less_model_cm": 100 * np.nanstd(plain - cells[2], ddof=1),
            "sst_cm": 100 * deviation(chain.products["sst.tif"], cells),
            "sst_tool_cm": 100 * deviation(sst, cells),
            "sst_tool_mean_cm": 100
            * np.nanmean(geoidkit.sample_grid(sst, cells[1], cells[0]) - cells[2]),
            **{key: chain.summary[key] for key in ("filter_width_km", "land_model", "crossovers")},
        }
    return figures


def _cell_means(
    passes: list[geoidkit.SeaHeights],
    model: Any,
    latitude: geoidkit.Array,
    longitude: geoidkit.Array,
) -> geoidkit.Array:
    """Heights less the model's geoid in the control's cells: not edited, adjusted or filtered."""
    north, east, height = (
        np.concatenate([getattr(each, name) for each in passes])
        for name in ("latitude", "longitude", "height")
    )
    height = geoidkit.WGS84.height_from(passes[0].conventions.ellipsoid, north, height)
    geoid = geoidkit.synthesize(
        "geoid", model=model, region="-35/1/-34/1", spacing="2m", tide_system="mean-tide"
    ).data
    edges = [np.arange(-90, 91), np.arange(361)]
    difference = height - geoidkit.sample_grid(geoid, north, east)
    means = scipy.stats.binned_statistic_2d(north, east % 360, difference, bins=edges).statistic
    return np.asarray(means[(latitude + 90).astype(int), (longitude % 360).astype(int)])


def _black_sea(quick: bool) -> dict[str, Any]:
    case = black_sea.simulate(20_000 if quick else 675_000)
    runs: dict[str, dict[str, Any]] = {
        "egm2008": {},
        "published_set_up": {"model": GOCE_ONLY, "model_degree": 180, "low_pass": 25},
    }
    figures: dict[str, Any] = {
        "flat_sea_cm": {name: 100 * np.nanstd(case.sst[zone]) for name, zone in case.zones.items()}
    }
    for name, options in runs.items():
        chain = geoidkit.marine_chain(
            case.heights, region=black_sea.REGION, spacing=black_sea.SPACING, **options
        )
        figures[name] = case.scores(chain) | {"filter_width_km": chain.summary["filter_width_km"]}
        model = {key: value for key, value in options.items() if key.startswith("model")}
        alone = geoidkit.synthesize(
            "gravity-anomaly", region=black_sea.REGION, spacing=black_sea.SPACING, **model
        )
        figures[name]["model_alone"] = case.gravity_scores(alone.data.values)
    return figures


if __name__ == "__main__":
    main(run)
