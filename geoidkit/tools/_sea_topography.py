"""From files of heights to edited, adjusted residuals and the sea-surface topography."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid
from ..geodesy.nodes import Nodes
from ..geodesy.region import Region, parse_spacing
from ..harmonics.reference import Reference
from ..marine import topography
from ..marine.coverage import Coverage
from ..marine.land import Land
from ..marine.tracks import KM_PER_DEGREE, Tracks, assemble
from ..numerics.statistics import statistics
from ..registry import installed_plugins
from ..runtime.errors import InputError, warn
from ..runtime.progress import stage
from ._reference import load_reference, reference_settings
from ._sea_input import HeightReader
from ._sea_land import filtered_everywhere, land_fill, land_or_no_data, read_land
from ._sea_options import SeaOptions
from ._sea_residuals import above_geoid, at_sea, cleaned

_LEAST_MARGIN_KM = 250.0
_LEAST_LAND_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class Sea:
    """A run's state once the topography is known.

    `residuals` are heights less the mean-tide geoid. `land` also holds wherever there are no
    data, and `fill` is what the reference lacks there. `surface` is the topography on nodes that
    reach beyond the output's.
    """

    reference: Reference
    nodes: Nodes
    residuals: Tracks
    coverage: Coverage
    land: Land
    fill: Reference | None
    width: float
    surface: Grid
    sst: Grid
    summary: dict[str, Any]


def solve_topography(arguments: Mapping[str, Any], *, needs_area: bool = False) -> Sea:
    """Run the steps that `sst`, `marine-gravity` and `marine` share, given a tool's arguments."""
    options = SeaOptions.among(arguments)
    nodes = None if options.region is None else Nodes.covering(options.region, options.spacing)
    plugin = installed_plugins().get("filters", options.filter, "--filter")
    reference = load_reference(options.model, **reference_settings(arguments))
    degree = topography.resolved_degree(reference.model)
    # Three standard deviations of the Gaussian, and room for the inversion's far zone.
    margin = max(
        1.3 * (options.filter_width or topography.default_width(degree, None)), _LEAST_MARGIN_KM
    )
    with stage(0.0, 0.4, "Reading heights"):
        wanted = None if nodes is None else nodes.region.padded(margin / KM_PER_DEGREE)
        files, counts = HeightReader(options, reference.ellipsoid, wanted).read()
        tracks = assemble(files)
    nodes = nodes or _nodes_around(tracks, parse_spacing(options.spacing))
    region = nodes.region.padded(margin / KM_PER_DEGREE)
    summary: dict[str, Any] = {key: count for key, count in counts.items() if count}
    coast = read_land(options.mask, options.dem, options.dem_columns, region, tracks)
    if coast is not None:
        tracks = at_sea(tracks, coast, summary)
    with stage(0.4, 0.65, "Subtracting the geoid"):
        tracks = above_geoid(tracks, reference)
    with stage(0.65, 0.85, "Editing and adjusting"):
        is_map = all(heights.gridded for heights in files)
        tracks = tracks if is_map else cleaned(tracks, options, summary)
    with stage(0.85, 1.0, "Filtering"):
        coverage = Coverage.of(tracks.positions, region)
        if needs_area and coverage.gap is None:
            raise InputError(
                "The heights lie on single lines that enclose no area, and gravity depends on the "
                "slope across a track too. Give more passes; geoidkit sst works with one."
            )
        width = options.filter_width or topography.default_width(degree, coverage.gap)
        land = land_or_no_data(coast, coverage, width)
        working = topography.WorkingNodes.around(nodes, min(margin, 1.3 * width), width / 8)
        barrier = land(*working.nodes.coordinates())
        has_coast = coverage.gap is not None and barrier[working.window].mean() > _LEAST_LAND_SHARE
        fill, lacking = land_fill(reference, options, tracks) if has_coast else (None, 0.0)
        filled = tracks.with_values(tracks.values - lacking)
        values = topography.filter_heights(
            plugin, filled, working.nodes, width, coverage.gap, barrier
        )
        if fill is not None:
            values += filtered_everywhere(plugin, fill, working.nodes, width)
    inside = values[working.window]
    if np.isnan(inside).all():
        raise InputError(f"No node of --region {nodes.region} lies at sea near a height. Move it.")
    simulated = any(heights.conventions.simulated for heights in files) or all(
        name.startswith("simulated") for name in tracks.missions
    )
    conventions = _conventions(reference, simulated)
    summary |= {
        "heights_used": summary.get("heights_used", len(tracks)),
        "model": f"{reference.model.name} to degree {reference.model.max_degree}",
        "land_from": "gaps" if coast is None else "dem" if options.mask is None else "mask",
        "land_model": fill and fill.model.name,
        "gap_radius_km": coverage.gap and round(coverage.gap),
        "filter_width_km": width,
        "sst_resolution_km": round(topography.half_amplitude_wavelength(width)),
        "sst": statistics(inside),
        "nodata_nodes": int(np.isnan(inside).sum()),
        "simulated": conventions.simulated,
    }
    _warn_of_leakage(width, degree, reference)
    sst = Grid(nodes, {"sst": inside.copy()}, conventions, provenance={"filter_width_km": width})
    surface = Grid(working.nodes, {"sst": values})
    return Sea(reference, nodes, tracks, coverage, land, fill, width, surface, sst, summary)


def _conventions(reference: Reference, simulated: bool) -> Conventions:
    conventions = reference.conventions("geoid")
    return replace(
        conventions, tide_system="mean-tide", simulated=simulated or conventions.simulated
    )


def _nodes_around(tracks: Tracks, step: float) -> Nodes:
    extent = Region.around(tracks.latitude, tracks.longitude)
    west, south = (math.floor(edge / step) * step for edge in (extent.west, extent.south))
    east, north = (math.ceil(edge / step) * step for edge in (extent.east, extent.north))
    return Nodes.covering(
        Region(west, min(east, west + 360), max(south, -90), min(north, 90)), step
    )


def _warn_of_leakage(width: float, degree: int, reference: Reference) -> None:
    if width < 0.7 * 360 * KM_PER_DEGREE / max(degree, 1):
        warn(
            f"A filter of {width:.0f} km passes wavelengths that {reference.model.name} lacks "
            f"beyond degree {degree}, so part of the geoid stays in the topography. Use a larger "
            "--filter-width or a model of higher degree."
        )
