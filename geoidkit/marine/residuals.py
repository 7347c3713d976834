"""Heights above the geoid: checked, edited, and adjusted at crossovers."""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from ..harmonics.reference import Reference
from ..interfaces.options import Option, Options
from ..numerics.statistics import robust_deviation
from ..runtime.errors import InputError, warn
from .crossovers import Adjustment, adjust
from .editing import find_duplicates, find_outliers
from .model_heights import model_heights
from .topography import LOWEST_USEFUL_DEGREE
from .tracks import Tracks, normal_points


class EditingSettings(Options):
    outlier_threshold: Annotated[
        float,
        Option(
            "Reject spikes of more than this many standard deviations; 0 keeps every height.",
            label="Outlier threshold (σ)",
            metavar="SIGMAS",
            minimum=0,
            advanced=True,
        ),
    ] = 5.0
    adjust: Annotated[
        str,
        Option(
            "What to fit at crossovers: a bias and a tilt for each pass, a bias for each mission, "
            "or nothing.",
            label="Crossover adjustment",
            choices=("passes", "missions", "none"),
            advanced=True,
        ),
    ] = "passes"
    reference_mission: Annotated[
        str | None,
        Option(
            "The mission whose level the adjustment keeps; by default the mean of all heights.",
            metavar="NAME",
            advanced=True,
        ),
    ] = None


@dataclass(frozen=True, eq=False)
class EditedHeights:
    """`counts` has the rows dropped, by cause. `missions` has each one's count and mean bias."""

    tracks: Tracks
    counts: dict[str, int]
    adjustment: Adjustment | None = None
    missions: dict[str, tuple[int, float]] = field(default_factory=dict)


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


def edited(tracks: Tracks, settings: EditingSettings) -> EditedHeights:
    counts = {}
    if (duplicates := find_duplicates(tracks)).any():
        counts["duplicates"] = int(duplicates.sum())
        tracks = tracks.where(~duplicates)
    if settings.outlier_threshold:
        outliers = find_outliers(tracks, settings.outlier_threshold)
        counts["outliers"] = int(outliers.sum())
        tracks = tracks.where(~outliers)
    counts["heights_used"] = len(tracks)
    by_mission = np.bincount(tracks.mission, minlength=len(tracks.missions))
    tracks = normal_points(tracks)
    if tracks.along_track:
        counts["passes"] = tracks.pass_count
    elif settings.adjust != "none":
        warn(
            "The rows follow no tracks, so there are no crossovers to adjust. Keep the order "
            "of measurement, add a time column, or set --adjust none."
        )
    if settings.adjust == "none" or not tracks.along_track:
        return EditedHeights(tracks, counts)
    fixed = _mission_number(tracks, settings.reference_mission)
    adjustment = adjust(tracks, by_pass=settings.adjust == "passes", fixed_mission=fixed)
    missions = {
        name: (int(by_mission[number]), float(adjustment.correction[own].mean()))
        for number, name in enumerate(tracks.missions)
        if (own := tracks.mission == number).any()
    }
    adjusted = tracks.with_values(tracks.values - adjustment.correction)
    return EditedHeights(adjusted, counts, adjustment, missions)


def _mission_number(tracks: Tracks, name: str | None) -> int | None:
    if name is None:
        return None
    present = {tracks.missions[number].lower(): int(number) for number in np.unique(tracks.mission)}
    if name.lower() not in present:
        raise InputError(
            f"--reference-mission {name!r} has no heights here. Use one of {', '.join(present)}."
        )
    return present[name.lower()]
