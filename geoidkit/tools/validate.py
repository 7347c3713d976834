"""The tool `validate`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid, Points
from ..geodesy.quantities import quantity_named
from ..heights.corrector_surface import (
    PARAMETER_COUNTS,
    CorrectorSurface,
    find_outliers,
    fit_surface,
)
from ..io.rasters import read_grid
from ..io.sources import PathLike
from ..io.writing import extensions_for
from ..numerics.statistics import statistics
from ..runtime.errors import InputError, warn
from . import _options as shared
from . import _sampled_raster as sampled
from ._control import (
    CHECKED_QUANTITIES,
    DEFLECTIONS,
    HEIGHT_PAIR,
    SURFACES,
    check_units,
    quantity_of,
    read_control,
)
from ._declaration import Option
from ._result import Result
from ._runner import tool
from ._validation_report import validation_report

_MOST_OUTLIERS_LISTED = 20


@tool(title="Validate against control points", group=shared.REGIONAL_GEOID)
def validate(
    raster: Annotated[
        Grid | PathLike,
        Option(
            "The geoid to check, or a raster of gravity anomalies, deflections or SST.",
            reads=("grid",),
            columns_option="raster_columns",
        ),
    ],
    *,
    control: Annotated[
        Points | PathLike,
        Option(
            "Control points: h and H, or their difference; or observed values of the quantity.",
            label="Control points",
            metavar="TABLE",
            reads=("points",),
            roles=("value", *HEIGHT_PAIR, *DEFLECTIONS, "id"),
        ),
    ],
    fit: Annotated[
        str | None,
        Option(
            "Also fit a bias, a plane, or a datum shift of 4, 5 or 7 parameters.",
            choices=tuple(PARAMETER_COUNTS),
        ),
    ] = None,
    quantity: Annotated[
        str | None,
        Option(
            "What the raster holds, if its band does not say; by default a geoid.",
            choices=CHECKED_QUANTITIES,
            advanced=True,
        ),
    ] = None,
    band: shared.Band = None,
    columns: shared.Columns = None,
    input_crs: shared.InputCrs = None,
    input_ellipsoid: shared.InputEllipsoid = None,
    input_tide_system: shared.InputTideSystem = None,
    raster_columns: sampled.RasterColumns = None,
    raster_ellipsoid: sampled.RasterEllipsoid = None,
    raster_tide_system: sampled.RasterTideSystem = None,
    crs: shared.Crs = None,
    output: Annotated[
        PathLike | None,
        Option(
            "The residuals as points; with a raster's extension, the hybrid surface instead.",
            label="Residuals",
            writes=("points", "grid"),
        ),
    ] = None,
    hybrid: Annotated[
        PathLike | None,
        Option(
            "Also write the raster plus the fit.",
            label="Hybrid surface",
            metavar="RASTER",
            writes=("grid",),
        ),
    ] = None,
    report: shared.ReportOutput = None,
) -> Result:
    """Check a geoid or other raster against control points.

    Compares any geoid with GNSS levelling, gravity anomalies with ship lines, deflections with
    astronomical ones, and sea-surface topography with tide gauges. Residuals are control minus
    raster, in metres, mGal or arc-seconds. The count, min, max, mean, std and rms come before
    any fit.

    With a fit, the same statistics follow for what it leaves, and for each point left out of it
    in turn, which tells how well the hybrid surface (the raster plus the fit) serves at a new
    point. Outliers are flagged, and stay in. Points outside the raster or beside nodata are
    counted, and left out.
    """
    raster_name, control_name = sampled.name_of(raster), sampled.name_of(control)
    grid = read_grid(
        raster, band=band, columns=raster_columns, option="--raster-columns", keep_crs=True
    )
    quantity = quantity_of(grid, raster_name, quantity)
    source = sampled.stated(grid.conventions, raster_ellipsoid, raster_tide_system, "--raster")
    grid = Grid(grid.nodes, {quantity: grid.values}, source)
    points = read_control(control, grid, quantity, columns, input_crs)
    target = sampled.stated(points.conventions, input_ellipsoid, input_tide_system, "--input")
    values, flags = sampled.sample_and_flag(grid, points, points["value"])
    sampled.require_overlap(grid, points, flags, control_name, raster_name)
    check_units(points, values, quantity, control_name)
    if quantity in SURFACES:
        sampled.warn_of_unknown_conventions(source, target)
        values = sampled.geoid_in(values, points.latitude, source, target)
        target = replace(
            source,
            ellipsoid=target.ellipsoid or source.ellipsoid,
            tide_system=target.tide_system or source.tide_system,
        )
    else:
        if input_ellipsoid or input_tide_system:
            warn(f"--input-ellipsoid and --input-tide-system do not convert {quantity}.")
        target = source

    output_is_hybrid = output is not None and _is_raster_name(output)
    if fit is None and (hybrid or output_is_hybrid):
        warn("The hybrid surface is the raster plus a bias. Choose another with --fit.")
        fit = "bias"
    unit = quantity_named(quantity).unit
    residuals, surface = _compare(points, values, flags, fit, control_name)
    residuals = replace(
        residuals,
        conventions=replace(target, surface="points", height=None),
        units={name: unit for name in residuals.columns if name != "flag"},
    )
    summary = _summarize(points, residuals, quantity, fit)
    products: dict[str, Any] = {"residuals": residuals}
    if hybrid or output_is_hybrid:
        products["hybrid"] = _hybrid(grid, surface, target, residuals)
    if report:
        products["report"] = validation_report(summary, grid, residuals)
    return Result(products["hybrid"] if output_is_hybrid else residuals, summary, products=products)


def _is_raster_name(output: PathLike) -> bool:
    return not Path(output).name.lower().endswith(tuple(extensions_for(["points"])))


def _compare(
    points: Points, raster: Array, flags: Array, fit: str | None, name: str
) -> tuple[Points, CorrectorSurface]:
    used = flags == "ok"
    if fit and used.sum() < PARAMETER_COUNTS[fit]:
        raise InputError(
            f"--fit {fit} needs at least {PARAMETER_COUNTS[fit]} points, and {name} has "
            f"{used.sum()} in the raster. Choose a simpler fit."
        )
    misfits = points["value"] - raster
    place = points.latitude[used], points.longitude[used]
    surface = fit_surface(fit or "bias", *place, misfits[used])
    if fit and surface.rank < PARAMETER_COUNTS[fit]:
        warn(
            f"The points of {name} fix only {surface.rank} parameters of --fit {fit}, so it holds "
            "only where they lie. Choose a simpler fit."
        )
    columns = {"residual": misfits, "control": points["value"], "raster": raster}
    if fit:
        fitted = {"residual-after-fit": surface.residuals, "leave-one-out": surface.leave_one_out}
        for column, values in fitted.items():
            columns[column] = np.full(len(points), np.nan)
            columns[column][used] = values
    flags = flags.copy()
    flags[used] = np.where(find_outliers(surface.basis(*place), misfits[used]), "outlier", "ok")
    return replace(points, columns=columns | {"flag": flags}), surface


def _summarize(
    control: Points, residuals: Points, quantity: str, fit: str | None
) -> dict[str, Any]:
    flags = residuals["flag"]
    left = residuals["residual-after-fit" if fit else "residual"]
    summary: dict[str, Any] = {
        "quantity": quantity,
        "unit": residuals.unit("residual"),
        "sign": "control minus raster",
        **statistics(residuals["residual"]),
        "rows_read": len(control),
        **sampled.count_flags(flags),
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


def _hybrid(grid: Grid, surface: CorrectorSurface, target: Conventions, residuals: Points) -> Grid:
    """The raster in the control's conventions, plus the fit."""
    latitude, longitude = grid.nodes.coordinates()
    values = np.empty(grid.nodes.shape)
    lowest, highest = np.inf, -np.inf
    for row, place in enumerate(zip(latitude, longitude, strict=True)):
        correction = surface(*place)
        lowest, highest = min(lowest, correction.min()), max(highest, correction.max())
        heights = grid.values[row].astype(float)
        values[row] = sampled.geoid_in(heights, place[0], grid.conventions, target) + correction
    misfits = residuals["residual"]
    if highest - lowest > 5 * (np.nanmax(misfits) - np.nanmin(misfits)) + 1e-3:
        warn(
            f"Away from the control points the fit runs from {lowest:.3g} to {highest:.3g} "
            f"{residuals.unit('residual')}. Use the hybrid surface only among them, or choose a "
            "simpler --fit."
        )
    return Grid(grid.nodes, {grid.quantity: values}, replace(target, zero_degree=None))
