"""The summaries of `convert-heights` and `validate`, and the page of the latter."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid, Points, Table
from ..geodesy.report import Map, Report, Section
from ..heights.corrector_surface import fit_surface
from ..heights.validation import Validation
from ..io.streams.output import Converted
from ..numerics.statistics import statistics

_MOST_OUTLIERS_LISTED = 20
_STATISTICS = ("count", "min", "max", "mean", "std", "rms")
_STAGES = {
    "after_fit": "after the fit",
    "leave_one_out": "each point left out of the fit",
    "without_outliers": "without the outliers",
}


def conversion_summary(converted: Points, to: str, surface: str) -> dict[str, Any]:
    return {
        "to": to,
        "rows_read": len(converted),
        "converted": int(np.sum(converted["flag"] == "ok")),
        **_without_result(converted["flag"]),
        "geoid_height": statistics(converted[surface]),
        **_conventions(converted.conventions),
    }


def stream_summary(converted: Converted, to: str) -> dict[str, Any]:
    """Of a DEM or a cloud. `height_change` is in metres, whatever the file's unit."""
    tally, output = converted.tally, converted.reference
    is_cloud = converted.data.kind == "cloud"
    return {
        "to": to,
        "points_read" if is_cloud else "cells_read": tally.read,
        "converted": tally.converted,
        "outside": tally.outside,
        **({} if is_cloud else {"missing": tally.read - tally.converted - tally.outside}),
        "height_change": {
            "min": tally.least_change,
            "max": tally.most_change,
            "mean": tally.total_change / tally.converted,
        },
        "unit": output.unit.title,
        "vertical_crs": output.vertical_name or "not stated",
        **_conventions(output.conventions),
    }


def _conventions(conventions: Conventions) -> dict[str, str]:
    return {
        "ellipsoid": str(conventions.ellipsoid or "unknown"),
        "tide_system": conventions.tide_system or "unknown",
    }


def _without_result(flags: Array) -> dict[str, int]:
    names = {"outside": "outside", "nodata": "beside_nodata", "missing": "missing"}
    return {key: int(np.sum(flags == flag)) for flag, key in names.items()}


def validation_summary(validation: Validation) -> dict[str, Any]:
    control, residuals, fit = validation.given.points, validation.residuals, validation.fit
    flags = residuals["flag"]
    left = residuals["residual-after-fit" if fit else "residual"]
    summary: dict[str, Any] = {
        "quantity": validation.given.raster.quantity,
        "unit": residuals.unit("residual"),
        "sign": "control minus raster",
        **statistics(residuals["residual"]),
        "rows_read": len(control),
        **_without_result(flags),
        "fit": fit,
    }
    if fit:
        summary["after_fit"] = statistics(left)
        summary["leave_one_out"] = statistics(residuals["leave-one-out"])
    outliers = np.flatnonzero(flags == "outlier")
    summary["outliers"] = outliers.size
    if outliers.size:
        sound = flags == "ok"
        place = residuals.latitude[sound], residuals.longitude[sound]
        kept = residuals["residual"][sound]
        summary["without_outliers"] = statistics(
            fit_surface(fit, *place, kept).residuals if fit else kept
        )
    largest = outliers[np.argsort(-np.abs(left[outliers] - np.nanmedian(left)))]
    summary["outlier_points"] = [
        {
            **({"id": control["id"][index]} if "id" in control.columns else {}),
            **({} if control.lines is None else {"line": int(control.lines[index])}),
            "latitude": float(control.latitude[index]),
            "longitude": float(control.longitude[index]),
            "residual": float(residuals["residual"][index]),
        }
        for index in largest[:_MOST_OUTLIERS_LISTED]
    ]
    return summary


def validation_report(summary: Mapping[str, Any], raster: Grid, residuals: Points) -> Report:
    rows = {"before any fit": summary}
    rows |= {title: summary[key] for key, title in _STAGES.items() if key in summary}
    table = {"": list(rows)} | {
        key: [round(row[key], 4) for row in rows.values()] for key in _STATISTICS
    }
    facts = {k: summary[k] for k in ("fit", "rows_read", "outside", "beside_nodata", "missing")}
    maps = [Map(raster), Map(residuals, name="residual", title="Control minus raster")]
    if "after_fit" in summary:
        maps.append(Map(residuals, name="residual-after-fit", title="Left after the fit"))
    sections = [
        Section(
            "Statistics",
            [f"Residuals are control minus raster, in {summary['unit']}.", Table(table), facts],
        ),
        Section("Maps", maps),
    ]
    if outliers := summary["outlier_points"]:
        note = (
            f"{summary['outliers']} points miss the fit through the others by over three sigma. "
            "They are flagged, and stay in the statistics and in the fit. The largest are:"
        )
        listed = Table({key: [point[key] for point in outliers] for key in outliers[0]})
        sections.append(Section("Outliers", [note, listed]))
    return Report(f"Validation of {summary['quantity']}", sections)
