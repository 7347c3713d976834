from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import ROCK_DENSITY
from ..interfaces.geoid_method import Targets
from ..io.sources import PathLike
from ..io.tables import read_points
from ..numerics.statistics import statistics
from ..runtime.errors import InputError
from . import _options as options
from . import _regional_options as regional
from ._declaration import Option
from ._gravity_input import checked_heights
from ._regional_job import run_regional
from ._regional_report import regional_report
from ._result import Result
from ._runner import tool

_COMPONENTS = ("deflection-north", "deflection-east")


@tool(title="Deflections from gravity data", group=options.REGIONAL_GEOID)
def deflections(
    gravity: regional.Gravity,
    *,
    dem: options.Dem = None,
    region: options.RegionOption = None,
    spacing: options.Spacing = None,
    points: Annotated[
        Points | PathLike | None,
        Option(
            "Compute at these points instead of on a grid, at their heights above sea level if "
            "they have any.",
            label="At points",
            metavar="TABLE",
            reads=("points",),
            roles=("height",),
            columns_option="points_columns",
        ),
    ] = None,
    points_columns: Annotated[
        str | None, Option("The columns of the points, such as -,lat,lon,height.", advanced=True)
    ] = None,
    observed: regional.Observed = "anomaly",
    method: regional.Method = regional.DEFAULT_METHOD,
    model: options.Model = "egm2008",
    kernel: regional.Kernel = "wong-gore",
    taper: regional.Taper = None,
    cap_radius: regional.CapRadius = None,
    density: regional.Density = ROCK_DENSITY,
    outlier_threshold: regional.OutlierThreshold = 6.0,
    observed_height_anomalies: regional.HeightAnomalies = None,
    height_anomaly_columns: regional.HeightAnomalyColumns = None,
    observed_deflections: regional.Deflections = None,
    deflection_columns: regional.DeflectionColumns = None,
    model_degree: options.ModelDegree = None,
    epoch: options.Epoch = None,
    model_gm: options.ModelGm = None,
    model_radius: options.ModelRadius = None,
    model_tide_system: options.ModelTideSystem = None,
    ellipsoid: options.EllipsoidOption = "WGS84",
    tide_system: options.TideSystem = None,
    columns: options.Columns = None,
    band: options.Band = None,
    dem_columns: options.DemColumns = None,
    input_crs: options.InputCrs = None,
    crs: options.Crs = None,
    residuals: regional.ResidualsOutput = None,
    report: options.ReportOutput = None,
    output: options.GridOrPointsOutput = None,
) -> Result:
    """Compute deflections of the vertical from gravity data.

    The steps are those of the geoid, with Vening Meinesz's integral or
    collocation in the middle. The components towards north and east, ξ and η,
    are in arc-seconds and lie on the terrain. They depend on the nearest
    kilometres, so give the finest DEM that you have.
    """
    given = dict(locals())
    table, located, targets = None, np.empty(0, bool), None
    if points is not None:
        if region is not None or spacing is not None:
            raise InputError("Say where in one way: --region and --spacing, or --points.")
        table = read_points(
            points, required=(), columns=points_columns, crs=input_crs, option="--points-columns"
        )
        located = np.isfinite(table.latitude + table.longitude)
        name = "The points" if isinstance(points, Points) else str(points)
        height = checked_heights(name, table, "--points-columns")
        targets = Targets(table.latitude[located], table.longitude[located], height[located])
    run = run_regional(given, _COMPONENTS, targets)
    solution, conventions = run.solution, replace(run.conventions, zero_degree=None)
    values = {name: solution.values[name] for name in _COMPONENTS}
    summary = dict(run.summary)
    summary["deflections"] = [{"quantity": name, **statistics(v)} for name, v in values.items()]
    values["distance-to-data"] = solution.distance
    values |= {name: v for name, v in solution.values.items() if name.endswith("-error")}
    if table is None:
        assert solution.targets.nodes is not None
        data: Grid | Points = Grid(solution.targets.nodes, values, conventions)
    else:
        if table.height is not None:
            conventions = replace(conventions, surface="points", height=None)
        every_row = {name: _scattered(found, located) for name, found in values.items()}
        data = replace(table, columns=every_row, conventions=conventions)
    summary["conventions"] = conventions.to_tags()
    products: dict[str, Any] = {}
    if residuals is not None:
        products["residuals"] = run.residuals()
    if report is not None:
        products["report"] = regional_report("Deflections of the vertical", run, data)
    return Result(data, summary, products=products)


def _scattered(values: Array, located: Array) -> Array:
    every_row = np.full(located.size, np.nan)
    every_row[located] = values
    return every_row
