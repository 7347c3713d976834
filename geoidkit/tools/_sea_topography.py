"""From files of heights to edited, adjusted residuals and the sea-surface topography."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid
from ..geodesy.errors import InputError, warn
from ..geodesy.nodes import Nodes
from ..geodesy.progress import stage
from ..geodesy.region import Region, parse_spacing
from ..geodesy.statistics import robust_deviation, statistics
from ..harmonics.reference import Reference
from ..marine import topography
from ..marine.coverage import Coverage
from ..marine.crossovers import adjust
from ..marine.editing import find_outliers
from ..marine.land import Land
from ..marine.model_heights import model_heights
from ..marine.tracks import KM_PER_DEGREE, Tracks, assemble, normal_points
from ..registry import installed_plugins
from ._reference import load_reference
from ._sea_input import HeightReader
from ._sea_land import read_land
from ._sea_options import SeaOptions

_REFERENCE_OPTIONS = ("model_degree", "epoch", "model_gm", "model_radius", "model_tide_system")
_REFERENCE_OPTIONS += ("ellipsoid", "tide_system", "zero_degree", "w0")
_LEAST_MARGIN_KM = 250.0
_LOWEST_USEFUL_DEGREE = 30


@dataclass(frozen=True, eq=False)
class Sea:
    """A run's state once the topography is known.

    `residuals` are heights less the mean-tide geoid. `land` also holds wherever there are no
    data. `surface` is the topography on nodes that reach beyond the output's.
    """

    reference: Reference
    nodes: Nodes
    residuals: Tracks
    coverage: Coverage
    land: Land
    width: float
    surface: Grid
    sst: Grid
    summary: dict[str, Any]


def solve_topography(arguments: Mapping[str, Any], *, needs_area: bool = False) -> Sea:
    """Run the steps that `sst`, `marine-gravity` and `marine` share, given a tool's arguments."""
    options = SeaOptions.among(arguments)
    nodes = None if options.region is None else Nodes.covering(options.region, options.spacing)
    plugin = installed_plugins().get("filters", options.filter, "--filter")
    settings = {name: arguments[name] for name in _REFERENCE_OPTIONS if name in arguments}
    reference = load_reference(arguments["model"], **settings)
    degree = topography.resolved_degree(reference.model)
    # Three standard deviations of the Gaussian, and room for the inversion's far zone.
    margin = max(
        1.3 * (options.filter_width or topography.default_width(degree, None)), _LEAST_MARGIN_KM
    )
    with stage(0.0, 0.4, "Reading heights"):
        wanted = nodes and nodes.region.padded(margin / KM_PER_DEGREE)
        files, counts = HeightReader(options, reference.ellipsoid, wanted).read()
        tracks = assemble(files)
    nodes = nodes or _nodes_around(tracks, parse_spacing(options.spacing))
    region = nodes.region.padded(margin / KM_PER_DEGREE)
    summary: dict[str, Any] = {key: count for key, count in counts.items() if count}
    coast = read_land(options.mask, options.dem, options.dem_columns, region, tracks)
    if coast is not None:
        tracks = _at_sea(tracks, coast, summary)
    with stage(0.4, 0.65, "Subtracting the geoid"):
        tracks = _above_geoid(tracks, reference)
    with stage(0.65, 0.85, "Editing and adjusting"):
        is_map = all(heights.gridded for heights in files)
        tracks = tracks if is_map else _cleaned(tracks, options, summary)
    with stage(0.85, 1.0, "Filtering"):
        coverage = Coverage.of(tracks.positions, region)
        if needs_area and coverage.gap is None:
            raise InputError(
                "The heights lie on single lines that enclose no area, and gravity depends on the "
                "slope across a track too. Give more passes; geoidkit sst works with one."
            )
        width = options.filter_width or topography.default_width(degree, coverage.gap)
        land = _land_or_no_data(coast, coverage, width)
        working = topography.WorkingNodes.around(nodes, min(margin, 1.3 * width), width / 8)
        values = topography.filter_heights(plugin, tracks, working.nodes, width, coverage.gap, land)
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
    return Sea(reference, nodes, tracks, coverage, land, width, surface, sst, summary)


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


def _at_sea(tracks: Tracks, coast: Land, summary: dict[str, Any]) -> Tracks:
    dry = coast(tracks.latitude, tracks.longitude)
    if dry.all():
        raise InputError(
            "Every height lies on land. --mask must be 0 at sea, and --dem at or below 0."
        )
    summary["on_land"] = int(dry.sum())
    return tracks.where(~dry)


def _above_geoid(tracks: Tracks, reference: Reference) -> Tracks:
    mean_tide = reference.in_tide_system("mean-tide")
    geoid = model_heights(mean_tide, "geoid", tracks.latitude, tracks.longitude)
    residual = tracks.values - geoid
    offset, scatter = float(np.median(residual)), robust_deviation(residual)
    if reference.model.max_degree >= _LOWEST_USEFUL_DEGREE and max(abs(offset), scatter) > 3:
        found = f"The heights lie {offset:.1f} ± {scatter:.1f} m from the geoid, not within 2 m."
        if np.percentile(np.abs(tracks.values), 90) < 2.5:
            raise InputError(
                f"{found} They look like anomalies or a topography. Give heights above the "
                "ellipsoid; for anomalies, name their column sla and give --mean-sea-surface."
            )
        remedy = "Check their unit, and --columns for swapped latitude and longitude."
        if scatter > 3:
            raise InputError(f"{found} {remedy}")
        warn(f"{found} Only the Caspian Sea and lakes do that. {remedy}")
    return tracks.with_values(residual)


def _cleaned(tracks: Tracks, options: SeaOptions, summary: dict[str, Any]) -> Tracks:
    if options.outlier_threshold:
        outliers = find_outliers(tracks, options.outlier_threshold)
        summary["outliers"] = int(outliers.sum())
        tracks = tracks.where(~outliers)
    summary["heights_used"] = len(tracks)
    counts = np.bincount(tracks.mission, minlength=len(tracks.missions))
    tracks = normal_points(tracks)
    if not tracks.along_track:
        if options.adjust != "none":
            warn(
                "The rows follow no tracks, so there are no crossovers to adjust. Keep the order "
                "of measurement, add a time column, or set --adjust none."
            )
        return tracks
    summary["passes"] = tracks.pass_count
    if options.adjust == "none":
        return tracks
    fixed = _mission_number(tracks, options.reference_mission)
    adjustment = adjust(tracks, by_pass=options.adjust == "passes", fixed_mission=fixed)
    summary["crossovers"] = {"count": adjustment.before.size}
    if adjustment.before.size:
        summary["crossovers"] |= {
            "rms_before": statistics(adjustment.before)["rms"],
            "rms_after": statistics(adjustment.after)["rms"],
        }
    summary["missions"] = [
        {"name": name, "heights": int(counts[number]), "bias": _mean(adjustment.correction[own])}
        for number, name in enumerate(tracks.missions)
        if (own := tracks.mission == number).any()
    ]
    return tracks.with_values(tracks.values - adjustment.correction)


def _mean(values: Array) -> float:
    return round(float(values.mean()), 4) + 0.0  # never −0


def _mission_number(tracks: Tracks, name: str | None) -> int | None:
    if name is None:
        return None
    present = {tracks.missions[number].lower(): int(number) for number in np.unique(tracks.mission)}
    if name.lower() not in present:
        raise InputError(
            f"--reference-mission {name!r} has no heights here. Use one of {', '.join(present)}."
        )
    return present[name.lower()]


def _land_or_no_data(coast: Land | None, coverage: Coverage, width: float) -> Land:
    if coverage.gap is None:
        warn(
            f"The tracks enclose no area, so there are values only within {width / 2:.0f} km "
            "of them."
        )
    elif coast is None:
        return coverage.in_wide_gap
    reach = width / 2 if coverage.gap is None else max(coverage.wide_gap, width / 2)

    def land(latitude: Array, longitude: Array) -> Array:
        far = np.isinf(coverage.distance(latitude, longitude, reach))
        return far if coast is None else far | coast(latitude, longitude)

    return land


def _warn_of_leakage(width: float, degree: int, reference: Reference) -> None:
    if width < 0.7 * 360 * KM_PER_DEGREE / max(degree, 1):
        warn(
            f"A filter of {width:.0f} km passes wavelengths that {reference.model.name} lacks "
            f"beyond degree {degree}, so part of the geoid stays in the topography. Use a larger "
            "--filter-width or a model of higher degree."
        )
