"""Summaries of `fetch`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..io.downloads import copernicus
from ..io.downloads.cache import cache_folder
from ..io.downloads.catalog import MODELS, PublishedModel
from ..io.downloads.dem import FetchedDem
from ..io.downloads.fetched import is_cached, path_of
from ..io.downloads.mirror import Mirror
from ..io.downloads.transfer import Downloader
from ..numerics.statistics import statistics


def listing(mirror: Mirror) -> dict[str, Any]:
    tiles = list(copernicus.tile_folder().glob("*.tif"))
    return {
        "models": [
            {
                "name": model.name,
                "degree": model.degree,
                "data": model.data,
                "tide_system": model.tide_system,
                "cached": is_cached(model),
                "size_mb": _megabytes([path_of(model)]) if is_cached(model) else None,
            }
            for model in MODELS.values()
        ],
        "dem": {"name": copernicus.TITLE, "tiles_cached": len(tiles), "size_mb": _megabytes(tiles)},
        "cache": str(cache_folder()),
        "mirror": mirror and str(mirror),
    }


def model_summary(
    model: PublishedModel, header: dict[str, Any], downloader: Downloader
) -> dict[str, Any]:
    return {
        "model": model.name,
        "degree": header["max_degree"],
        "tide_system": header["tide_system"],
        "errors": "cosine_error" in header["arrays"],
        "time_variable": header["time_variable"],
        "reference_epoch": header["provenance"].get("epoch"),
        "already_cached": not downloader.bytes_fetched,
        **_transfer(downloader),
        "sha256": model.sha256,
        "file": str(path_of(model)),
        "citation": model.citation,
        "licence": model.licence,
        "use": f"--model {model.name}",
    }


def dem_summary(dem: FetchedDem, downloader: Downloader, is_written: bool) -> dict[str, Any]:
    nodes = dem.grid.nodes
    return {
        "dem": copernicus.TITLE,
        "region": str(nodes.region),
        "rows": nodes.y.size,
        "columns": nodes.x.size,
        "tiles": {"land": dem.land_tiles, "sea": dem.sea_tiles, "fetched": dem.tiles_fetched},
        **_transfer(downloader),
        "bands": [{"band": "elevation", **statistics(dem.grid.values)}],
        **dem.grid.provenance,
        **({} if is_written else {"written": "nothing, but the tiles are cached; set -o FILE"}),
    }


def _transfer(downloader: Downloader) -> dict[str, Any]:
    mirror = downloader.mirror
    return {
        "fetched_mb": round(downloader.bytes_fetched / 1e6, 1),
        "mirror": mirror and str(mirror),
    }


def _megabytes(files: Iterable[Path]) -> float:
    return round(sum(file.stat().st_size for file in files) / 1e6, 1)
