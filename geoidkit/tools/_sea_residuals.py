"""Heights above the geoid, checked, edited and adjusted, with counts for the summary."""

from typing import Any

import numpy as np

from ..geodesy.arrays import Array
from ..harmonics.reference import Reference
from ..marine.crossovers import adjust
from ..marine.editing import find_duplicates, find_outliers
from ..marine.land import Land
from ..marine.model_heights import model_heights
from ..marine.topography import LOWEST_USEFUL_DEGREE
from ..marine.tracks import Tracks, normal_points
from ..numerics.statistics import robust_deviation, statistics
from ..runtime.errors import InputError, warn
from ._sea_options import SeaOptions


def at_sea(tracks: Tracks, coast: Land, summary: dict[str, Any]) -> Tracks:
    dry = coast(tracks.latitude, tracks.longitude)
    if dry.all():
        raise InputError(
            "Every height lies on land. --mask must be 0 at sea, and --dem at or below 0."
        )
    summary["on_land"] = int(dry.sum())
    return tracks.where(~dry)


def above_geoid(tracks: Tracks, reference: Reference) -> Tracks:
    mean_tide = reference.in_tide_system("mean-tide")
    geoid = model_heights(mean_tide, "geoid", tracks.latitude, tracks.longitude)
    residual = tracks.values - geoid
    offset, scatter = float(np.median(residual)), robust_deviation(residual)
    if reference.model.max_degree >= LOWEST_USEFUL_DEGREE and max(abs(offset), scatter) > 3:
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


def cleaned(tracks: Tracks, options: SeaOptions, summary: dict[str, Any]) -> Tracks:
    if (duplicates := find_duplicates(tracks)).any():
        summary["duplicates"] = int(duplicates.sum())
        tracks = tracks.where(~duplicates)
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
