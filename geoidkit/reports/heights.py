"""The summaries of `convert-heights` and `validate`, and the page of the latter."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid, Points, Table
from ..geodesy.report import Chart, Map, Report, Section, table_of
from ..heights.collocation_surface import CollocationSurface
from ..heights.corrector_surface import fit_surface
from ..heights.validation import COLLOCATION, Validation, misfit_by_baseline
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
    sound = flags == "ok"
    place, kept = (
        (residuals.latitude[sound], residuals.longitude[sound]),
        residuals["residual"][sound],
    )
    columns = {"rms": kept}
    if fit:
        columns["rms_after_fit"] = left[sound]
    if isinstance(surface := validation.surface, CollocationSurface):
        # The surface bends towards each point, so only points left out show what it is worth.
        columns["rms_after_fit"], kept = residuals["leave-one-out"][sound], left[sound]
        summary["covariance"] = surface.parameters()
    elif fit and outliers.size:
        kept = fit_surface(fit, *place, kept).residuals
    if outliers.size:
        summary["without_outliers"] = statistics(kept)
    summary["baselines"] = misfit_by_baseline(*place, columns)
    for row in summary["baselines"] if summary["unit"] == "m" else ():
        row["ppm"] = 1000 * row["rms"] / max(row["length_km"], 1e-6)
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
    if summary["fit"] == COLLOCATION:
        maps.append(Map(residuals, name="leave-one-out", title="Each point left out of the fit"))
    elif "after_fit" in summary:
        maps.append(Map(residuals, name="residual-after-fit", title="Left after the fit"))
    sections = [
        Section(
            "Statistics",
            [f"Residuals are control minus raster, in {summary['unit']}.", Table(table), facts],
        ),
        Section("Maps", maps),
    ]
    if baselines := summary["baselines"]:
        sections.insert(1, _baselines(table_of(baselines), summary["unit"]))
    if outliers := summary["outlier_points"]:
        fate = "but are left out of" if summary["fit"] == COLLOCATION else "and in"
        note = (
            f"{summary['outliers']} points miss the fit through the others by over three sigma. "
            f"They are flagged, and stay in the statistics {fate} the fit. The largest are:"
        )
        sections.append(Section("Outliers", [note, table_of(outliers)]))
    return Report(f"Validation of {summary['quantity']}", sections)


def _baselines(table: Table, unit: str) -> Section:
    text = (
        "The rms misfit of the difference between two points, without the outliers. That is what "
        "counts in carrying a height from a benchmark; it includes both points' own errors. After "
        "collocation, it is that of points left out of the fit."
    )
    columns = {name: np.array(values) for name, values in table.columns.items()}
    titles = {"rms": "Before any fit", "rms_after_fit": "After the fit"}
    curves = {title: columns[name] for name, title in titles.items() if name in columns}
    chart = Chart(
        "Misfit by baseline",
        columns["length_km"],
        curves,
        x_label="Baseline (km)",
        y_label=f"Misfit ({unit})",
    )
    return Section("Baselines", [text, table, chart])
