"""Simulated along-track heights."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import parse_ellipsoid
from ..geodesy.region import Region, parse_region
from ..geodesy.sampling import sample_grid
from ..io.rasters import read_grid
from ..io.sources import PathLike
from ..marine import black_sea, simulation
from ..marine.land import Land, land_where, no_land
from ..marine.model_heights import model_heights
from ..marine.topography import spread
from ..runtime.errors import InputError
from ..runtime.progress import stage
from ..runtime.resources import require_memory
from . import _options as shared
from ._declaration import Option
from ._reference import load_reference
from ._result import Result
from ._runner import tool
from ._sea_land import read_land


def _metres(label: str, help: str) -> Option:
    return Option(help, label=f"{label} (m)", metavar="METRES", minimum=0, maximum=5)


@tool(title="Simulate altimetry", group=shared.SEA)
def simulate_altimetry(
    *,
    region: shared.RegionOption = None,
    model: shared.Model = "egm2008",
    sst: Annotated[
        Grid | PathLike | None,
        Option(
            "The true topography in metres, with nodata on land; by default two invented gyres.",
            label="True topography",
            metavar="RASTER",
            reads=("grid",),
        ),
    ] = None,
    mask: Annotated[
        Grid | PathLike | None,
        Option(
            "A raster that is 0 at sea and anything else on land.",
            label="Land mask",
            metavar="RASTER",
            reads=("grid",),
        ),
    ] = None,
    count: Annotated[
        int, Option("The number of heights.", label="Number of heights", metavar="N", minimum=10)
    ] = 100_000,
    missions: Annotated[
        int, Option("The number of missions.", metavar="N", minimum=1, maximum=6)
    ] = 6,
    noise: Annotated[float, _metres("Noise", "The standard deviation of white noise.")] = 0.02,
    bias: Annotated[
        float,
        _metres("Bias", "The standard deviation of a mission's bias; a pass's is a fifth of it."),
    ] = 0.1,
    variability: Annotated[
        float,
        _metres("Variability", "The standard deviation of eddies, which differ from pass to pass."),
    ] = 0.0,
    spikes: Annotated[
        float,
        Option(
            "The share of heights that are 0.3 to 3 m off.",
            label="Spikes (share)",
            minimum=0,
            maximum=0.5,
        ),
    ] = 0.002,
    seed: Annotated[int, Option("The same seed gives the same heights.", minimum=0)] = 0,
    band: shared.Band = None,
    model_degree: shared.ModelDegree = None,
    epoch: shared.Epoch = None,
    model_gm: shared.ModelGm = None,
    model_radius: shared.ModelRadius = None,
    model_tide_system: shared.ModelTideSystem = None,
    ellipsoid: shared.EllipsoidOption = "TOPEX",
    output: Annotated[
        PathLike | None, Option("The table to write.", writes=("points",), required=True)
    ] = None,
) -> Result:
    """Simulate the passes of up to six altimeters.

    Flies three repeat and three geodetic orbits over the region, by default the Black Sea with
    a rough coastline. Each height is the model's mean-tide geoid plus a topography, biases, noise
    and spikes. The table, and everything computed from it, is labelled as simulated.
    """
    require_memory(500 * count, f"Simulating {count:,} heights", "Use a smaller --count.")
    truth = None if sst is None else read_grid(sst, band=band)
    area = parse_region(region) if region is not None else truth and truth.nodes.region
    area = area or black_sea.REGION
    land = read_land(mask, None, None, area) or _default_land(truth, area)
    reference = load_reference(
        model,
        model_degree=model_degree,
        epoch=epoch,
        model_gm=model_gm,
        model_radius=model_radius,
        model_tide_system=model_tide_system,
        tide_system="mean-tide",
    )
    random = np.random.default_rng(seed)
    with stage(0.0, 0.3, "Flying"):
        tracks, time = simulation.fly(area, land, count, missions, random)
    latitude, longitude = tracks.latitude, tracks.longitude
    with stage(0.3, 1.0, "Evaluating the geoid"):
        height = model_heights(reference, "geoid", latitude, longitude)
    if truth is None:
        height += simulation.gyres(area, latitude, longitude)
    else:
        height += sample_grid(Grid(truth.nodes, {"sst": spread(truth.values)}), latitude, longitude)
    if np.isnan(height).any():
        raise InputError(f"--sst covers {truth and truth.nodes.region} only. Shrink --region.")
    errors, biases, spiked = simulation.measurement_errors(
        tracks, random, noise=noise, bias=bias, variability=variability, spikes=spikes
    )
    level = parse_ellipsoid(ellipsoid)
    columns = {
        "ssh": level.height_from(reference.ellipsoid, latitude, height + errors),
        "time": time,
        "mission": np.array(tracks.missions)[tracks.mission],
        "pass": tracks.passes + 1,
    }
    conventions = replace(reference.conventions(), ellipsoid=level, simulated=True)
    summary = {
        "simulated": True,
        "heights": len(tracks),
        "passes": tracks.pass_count,
        "spikes": spiked,
        "missions": [
            {"name": name, "bias": round(float(value), 4)}
            for name, value in zip(tracks.missions, biases, strict=True)
        ],
    }
    points = Points(latitude, longitude, None, columns, conventions, units={"time": "s"})
    return Result(points, summary)


def _default_land(truth: Grid | None, area: Region) -> Land:
    if truth is not None:
        return land_where(truth, np.isnan(truth.values))
    corners = ([area.south, area.north], [area.west, area.east])
    return black_sea.land if black_sea.REGION.padded(1.0).contains(*corners).all() else no_land
