"""The page that `validate` writes."""

from collections.abc import Mapping
from typing import Any

from ..geodesy.data import Grid, Points, Table
from ..geodesy.report import Map, Report, Section

_STATISTICS = ("count", "min", "max", "mean", "std", "rms")
_STAGES = {
    "after_fit": "after the fit",
    "leave_one_out": "each point left out of the fit",
    "without_outliers": "without the outliers",
}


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
