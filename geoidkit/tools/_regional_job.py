"""What `geoid` and `deflections` both do: read, check, run the chain, and sum up."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid, Points
from ..geodesy.nodes import Nodes
from ..geodesy.region import Region, parse_region
from ..geodesy.sampling import sample_grid
from ..harmonics.reference import Reference
from ..interfaces.geoid_method import GeoidMethod, Observations, Targets
from ..io.rasters import read_grid
from ..numerics.statistics import statistics
from ..regional.chain import RegionalSolution, Settings, Survey, remove_compute_restore
from ..regional.gravity_data import GravityData
from ..regional.layout import DataLayout
from ..regional.topography import TERRAIN_MARGIN
from ..registry import installed_plugins
from ..runtime.errors import InputError, warn
from ..runtime.progress import stage
from ._gravity_input import GravityFormat, read_gravity, read_observations
from ._reference import load_reference, reference_settings
from ._regional_checks import check_residuals, checked_dem
from ._regional_options import DEFAULT_METHOD

_USEFUL_DISTANCE = 5.0  # degrees from the results, beyond which the model is enough
_FEWEST_VALUES = 4


@dataclass(frozen=True, eq=False)
class Run:
    """A solution, with the conventions of its results and the summary so far."""

    solution: RegionalSolution
    conventions: Conventions
    summary: dict[str, Any]

    def residuals(self) -> Points:
        """The gravity points with their anomalies after each reduction."""
        solution, data = self.solution, self.solution.data
        columns = {
            "free-air-anomaly": data.anomaly,
            "less-model": solution.less_model,
            "residual": solution.less_terrain,
            "flag": np.where(solution.rejected, "rejected", ""),
        }
        conventions = replace(self.conventions, surface="points", height=None, zero_degree=None)
        units = {"less-model": "mGal", "residual": "mGal"}
        return Points(data.latitude, data.longitude, data.height, columns, conventions, units=units)


def run_regional(
    given: Mapping[str, Any], quantities: Sequence[str], points: Targets | None = None
) -> Run:
    """Solve at the points, or else on nodes. `given` holds a tool's arguments by name."""
    with stage(0.0, 0.15, "Reading"):
        settings = _settings(given, quantities)
        reference = load_reference(given["model"], **reference_settings(given))
        if settings.taper and settings.taper[1] > reference.model.max_degree:
            raise InputError(
                f"--taper {given['taper']} leaves degrees to the model that it does not have. End "
                f"it at {reference.model.max_degree} or lower."
            )
        region = None if given["region"] is None else parse_region(given["region"])
        wanted = region if points is None else Region.around(points.latitude, points.longitude)
        data, counts, simulated = _data_for(given, reference, wanted)
        layout = DataLayout.of(data.latitude, data.longitude)
        targets = points or _on_nodes(layout.result_nodes(region, given["spacing"]))
        others = _other_observations(given, settings.method)
        area = _enclosing(layout.extent, [targets, *others]).padded(TERRAIN_MARGIN)
        dem = None
        if given["dem"] is not None:
            columns = {"columns": given["dem_columns"], "option": "--dem-columns"}
            dem = checked_dem(read_grid(given["dem"], region=area, **columns), given["dem"])
        _warn_about_heights(data, dem)
    with stage(0.15, 1.0):
        survey = Survey(data, layout, others, dem, area)
        solution = remove_compute_restore(survey, reference, settings, quantities, targets)
    check_residuals(solution)
    on_terrain = solution.known.topography is not None
    conventions = reference.conventions(*(("terrain",) if on_terrain else ("ellipsoid", 0.0)))
    conventions = replace(conventions, simulated=simulated or conventions.simulated)
    return Run(solution, conventions, _summary(counts, solution, settings, conventions))


def _settings(given: Mapping[str, Any], quantities: Sequence[str]) -> Settings:
    method, integral = (
        installed_plugins().get("methods", name, "--method")
        for name in (given["method"], DEFAULT_METHOD)
    )
    if lacking := set(quantities) - {*method.gives, "gravity-anomaly"}:
        raise InputError(
            f"--method {method.name} does not give {' or '.join(sorted(lacking))}. Use "
            f"{DEFAULT_METHOD} or collocation."
        )
    if not method.integrates and (given["cap_radius"] or given["kernel"] != "wong-gore"):
        warn(f"--method {method.name} has no kernel, so it ignores --kernel and --cap-radius.")
    return Settings(
        method=method,
        integral=integral,
        kernel=given["kernel"],
        cap=given["cap_radius"],
        taper=_parse_taper(given["taper"]),
        density=given["density"],
        outlier_threshold=given["outlier_threshold"],
    )


def _parse_taper(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    try:
        first, last = (0, 1) if text.strip().lower() == "none" else map(int, text.split("/"))
    except ValueError:
        first, last = 0, 0
    if not 0 <= first < last <= 2200:
        raise InputError(f"--taper {text!r} is not two rising degrees, as in 80/160, or none.")
    return first, last


def _data_for(
    given: Mapping[str, Any], reference: Reference, wanted: Region | None
) -> tuple[GravityData, Counter[str], bool]:
    """The gravity data that are near enough to the results, or to the rest, to be of use."""
    useful = wanted and wanted.padded(_USEFUL_DISTANCE)
    form = GravityFormat(
        given["observed"], reference.ellipsoid, given["columns"], given["input_crs"], given["band"]
    )
    data, counts, simulated = read_gravity(given["gravity"], form, useful)
    near = (useful or _bulk(data)).contains(data.latitude, data.longitude)
    extent = Region.around(data.latitude, data.longitude)
    if not near.any():
        raise InputError(
            f"The gravity data cover {extent} (W/E/S/N), far from {wanted}. If latitude and "
            "longitude are swapped, set --columns."
        )
    if near.sum() < _FEWEST_VALUES:
        raise InputError(
            f"Only {near.sum()} gravity values can be used. Give at least {_FEWEST_VALUES}."
        )
    counts["rows_too_far"] = int((~near).sum())
    if useful is None and not near.all():
        warn(
            f"Left out {counts['rows_too_far']:,} gravity points that lie far from the rest. Check "
            "their coordinates, or give a --region that holds them."
        )
    return data[near], counts, simulated


def _bulk(data: GravityData) -> Region:
    """Far around all but the outermost hundredth of the points, so that strays stay outside."""
    longitude = Region.around(data.latitude, data.longitude).unwrap(data.longitude)
    (west, east), (south, north) = (
        np.quantile(part, [0.01, 0.99], method="nearest") for part in (longitude, data.latitude)
    )
    return Region(west, east, south, north).padded(max(_USEFUL_DISTANCE, north - south))


def _on_nodes(nodes: Nodes) -> Targets:
    return Targets(*nodes.coordinates(), np.broadcast_to(np.nan, nodes.shape), nodes)


def _other_observations(given: Mapping[str, Any], method: GeoidMethod) -> list[Observations]:
    deflections = {name: name for name in ("deflection-north", "deflection-east")}
    groups = []
    for table, columns, roles in (
        ("observed_height_anomalies", "height_anomaly_columns", {"height-anomaly": "value"}),
        ("observed_deflections", "deflection_columns", deflections),
    ):
        if given[table] is None:
            continue
        if not set(roles) <= set(method.takes):
            raise InputError(
                f"--method {method.name} cannot use --{table.replace('_', '-')}. Give --method "
                "collocation."
            )
        option = "--" + columns.replace("_", "-")
        groups += read_observations(given[table], roles, given[columns], option, given["input_crs"])
    return groups


def _enclosing(extent: Region, groups: Sequence[Targets | Observations]) -> Region:
    west, east, south, north = extent.west, extent.east, extent.south, extent.north
    for group in groups:
        longitude = extent.unwrap(group.longitude)
        west, east = min(west, longitude.min()), max(east, longitude.max())
        south, north = min(south, group.latitude.min()), max(north, group.latitude.max())
    return Region(west, min(east, west + 360), south, north)


def _warn_about_heights(data: GravityData, dem: Grid | None) -> None:
    if data.continued.all():
        return
    if dem is not None:
        outside = np.isnan(sample_grid(dem, data.latitude, data.longitude, method="nearest"))
        if outside.mean() > 0.02:
            warn(
                f"The DEM has no height at {outside.sum():,} of {len(data):,} gravity points. "
                "There the terrain is interpolated from the points' heights or the DEM's edge."
            )
    elif np.isnan(data.height).all():
        warn(
            "There are no heights, so the data are taken to lie at sea level and are not reduced "
            "for terrain. That costs centimetres in hills and decimetres in mountains. Give --dem."
        )
    elif np.nan_to_num(data.height).any():
        warn(
            "Without a DEM, the terrain is interpolated from the points' heights. Where stations "
            "follow the valleys, that costs up to decimetres and arc-seconds. Give --dem."
        )


def _summary(
    counts: Counter[str], solution: RegionalSolution, settings: Settings, conventions: Conventions
) -> dict[str, Any]:
    kept, taper = ~solution.rejected, solution.residuals.field.taper
    steps = {"free-air": solution.data.anomaly, "less model": solution.less_model}
    if solution.known.terrain is not None:
        steps["less terrain"] = solution.less_terrain
    return {
        **counts,
        "rows_rejected": int(solution.rejected.sum()),
        "rows_used": int(kept.sum()),
        "anomalies": [{"step": step, **statistics(v[kept])} for step, v in steps.items()],
        "data_bias": solution.residuals.gridded.trend.bias,
        "method": settings.method.name,
        "taper": list(taper) if taper and taper[1] > 1 else None,
        **solution.prediction.summary,
        "conventions": conventions.to_tags(),
    }
