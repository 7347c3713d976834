"""Converting the heights of a DEM in UTM, beside gdalwarp and PROJ, and of a point cloud."""

import shutil
import tempfile
from pathlib import Path

import laspy
import numpy as np
import rasterio
from pyproj import CRS, Transformer
from rasterio import Affine

import geoidkit
from _harness import main, run_geoidkit, run_process

WEST, NORTH, SIDE = 300_000, 5_200_000, 180_000  # the western Alps, in UTM zone 32
UTM = "+proj=utm +zone=32 +datum=WGS84"
DEFLATE = {"compress": "deflate", "predictor": 3, "zlevel": 1}
THREADS = "-multi", "-wo", "NUM_THREADS=ALL_CPUS", "-wm", "500"
# Each set-up's result is checked against PROJ, since -et allows gdalwarp to interpolate.
GDALWARP_SETUPS = {
    "default": (),
    "threads": THREADS,
    "approximate": ("-et", "0.125", *THREADS),
}


def _write_dem(path: Path, size: int, **compression: object) -> Path:
    cell, random = SIDE / size, np.random.default_rng(0)
    profile = {"width": size, "height": size, "count": 1, "dtype": "float32", "nodata": -9999}
    profile |= {"crs": "EPSG:32632", "transform": Affine(cell, 0, WEST, 0, -cell, NORTH)}
    waves = np.sin(np.arange(size, dtype="float32") * cell / 3000)
    noise = random.random((256, size), "float32")
    with rasterio.open(path, "w", tiled=True, **profile, **compression) as raster:
        for top in range(0, size, 256):
            rows = waves[top : top + 256, None]
            heights = 2000 + 1500 * rows * waves + noise[: len(rows)]
            raster.write(heights, 1, window=((top, top + len(rows)), (0, size)))
    return path


def _by_proj(geoid: Path, x: np.ndarray, y: np.ndarray, heights: np.ndarray) -> np.ndarray:
    steps = f'+step +inv +proj=utm +zone=32 +ellps=WGS84 +step +proj=vgridshift +grids="{geoid}"'
    return Transformer.from_pipeline(f"+proj=pipeline {steps}").transform(x, y, heights)[2]


def _error_mm(dem: Path, output: Path, geoid: Path) -> float:
    """The largest difference from PROJ, over every cell of 50 rows."""
    worst = 0.0
    with rasterio.open(dem) as before, rasterio.open(output) as after:
        assert after.shape == before.shape
        cell = before.res[0]
        x = WEST + cell * (np.arange(before.width) + 0.5)
        for row in np.linspace(0, before.height - 1, 50).astype(int):
            old, new = (r.read(1, window=((row, row + 1), (0, x.size)))[0] for r in (before, after))
            expected = _by_proj(geoid, x, 0 * x + NORTH - cell * (row + 0.5), old.astype(float))
            worst = max(worst, float(np.abs(new - expected).max()))
    return 1000 * worst


def _convert(source: Path, geoid: object, output: Path, repeats: int = 1) -> dict:
    words = "convert-heights", source, "--geoid", geoid, "-o", output
    best = min((run_geoidkit(*words) for _ in range(repeats)), key=lambda run: run.seconds)
    return {"seconds": best.seconds, "peak_gb": best.peak_gb}


def _beside_gdalwarp(folder: Path, geoid: Path, size: int, compression: dict) -> dict:
    dem, output = _write_dem(folder / "dem.tif", size, **compression), folder / "out.tif"
    own = _convert(dem, geoid, output, repeats=2)
    own |= {"cells": size**2, "error_mm": _error_mm(dem, output, geoid)}
    if not compression:
        own["with_egm2008_itself"] = _convert(dem, "egm2008", output)
    if not shutil.which("gdalwarp"):
        return own
    target = f"{UTM} +geoidgrids={geoid} +vunits=m"
    words = ["gdalwarp", "-q", "-overwrite", "-s_srs", UTM, "-t_srs", target, "-co", "TILED=YES"]
    words += [word for key, value in compression.items() for word in ("-co", f"{key}={value}")]
    peers = {}
    for name, setup in GDALWARP_SETUPS.items():
        packing = ("-co", "NUM_THREADS=ALL_CPUS") if setup and compression else ()
        run = run_process(*words, *setup, *packing, dem, output)
        peers[name] = {"seconds": run.seconds, "error_mm": _error_mm(dem, output, geoid)}
    right = [peer["seconds"] for peer in peers.values() if peer["error_mm"] <= 1]
    return own | {
        "gdalwarp": peers,
        "speed_over_gdalwarp_default": peers["default"]["seconds"] / own["seconds"],
        "speed_over_fastest_right_gdalwarp": min(right, default=np.nan) / own["seconds"],
    }


def _large(folder: Path, geoid: Path, size: int) -> dict:
    dem, output = _write_dem(folder / "dem.tif", size), folder / "out.tif"
    output.unlink()
    figures = _convert(dem, geoid, output)
    figures |= {"cells": size**2, "error_mm": _error_mm(dem, output, geoid)}
    for path in (dem, output):
        path.unlink()
    return figures


def _cloud(path: Path, geoid: Path, count: int) -> dict:
    header, random = laspy.LasHeader(version="1.4", point_format=6), np.random.default_rng(0)
    header.scales, header.offsets = [0.001] * 3, [WEST, NORTH, 0]
    header.add_crs(CRS(32632))
    with laspy.open(path, "w", header=header) as writer:
        for line in range(20):
            points = laspy.ScaleAwarePointRecord.zeros(count // 20, header=header)
            points.x = WEST + np.linspace(0, 20_000, len(points))
            points.y = NORTH - 100 * line - random.uniform(0, 5, len(points))
            points.z = random.uniform(1000, 1010, len(points))
            writer.write_points(points)
    figures = _convert(path, geoid, output := path.with_stem("out"))
    with laspy.open(path) as before, laspy.open(output) as after:
        old, new = before.read_points(100_000), after.read_points(100_000)
    expected = _by_proj(geoid, *map(np.array, (old.x, old.y, old.z)))
    return figures | {"points": count, "error_mm": 1000 * np.abs(np.array(new.z) - expected).max()}


def run(quick: bool) -> dict:
    size, large, count = (600, 1900, 200_000) if quick else (6000, 19_000, 10_000_000)
    with tempfile.TemporaryDirectory() as name:
        folder, geoid = Path(name), Path(name) / "geoid.tif"
        geoidkit.synthesize("geoid", region="5/10/44/48", spacing="2.5m", output=geoid)
        return {
            "dem": _beside_gdalwarp(folder, geoid, size, {}),
            "compressed_dem": _beside_gdalwarp(folder, geoid, size, DEFLATE),
            "large_dem": _large(folder, geoid, large),
            "las": _cloud(folder / "cloud.las", geoid, count),
            "laz": _cloud(folder / "cloud.laz", geoid, count),
        }


if __name__ == "__main__":
    main(run)
