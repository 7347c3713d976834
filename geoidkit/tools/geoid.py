from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from ..geodesy.data import Grid
from ..geodesy.ellipsoid import ROCK_DENSITY
from ..io.sources import PathLike
from ..numerics.statistics import statistics
from ..regional.derived import anomaly_grids, geoid_separation
from . import _options as options
from . import _regional_options as regional
from ._declaration import Option
from ._regional_job import run_regional
from ._regional_report import regional_report
from ._result import Result
from ._runner import tool


@tool(title="Geoid from gravity data", group=options.REGIONAL_GEOID)
def geoid(
    gravity: regional.Gravity,
    *,
    dem: options.Dem = None,
    region: options.RegionOption = None,
    spacing: options.Spacing = None,
    surface: Annotated[
        str,
        Option(
            "The quasigeoid is for normal heights, and the geoid for orthometric heights.",
            choices=("quasigeoid", "geoid"),
        ),
    ] = "quasigeoid",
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
    zero_degree: options.ZeroDegree = "auto",
    w0: options.W0 = None,
    columns: options.Columns = None,
    band: options.Band = None,
    dem_columns: options.DemColumns = None,
    input_crs: options.InputCrs = None,
    crs: options.Crs = None,
    anomalies: Annotated[
        PathLike | None,
        Option(
            "Also write the gridded free-air, Faye and Bouguer anomalies and the terrain "
            "correction.",
            metavar="RASTER",
            writes=("grid",),
        ),
    ] = None,
    residuals: regional.ResidualsOutput = None,
    report: options.ReportOutput = None,
    output: options.GridOutput = None,
) -> Result:
    """Compute a regional geoid from gravity data.

    The model and the terrain are removed from the data, blunders are rejected,
    and the rest is gridded and turned into height anomalies; then both are
    restored. The model keeps the long wavelengths. Without a region and a
    spacing, the grid follows the data. Beyond the data the result goes smoothly
    to the model and its terrain, and a band gives each node's distance to data.
    """
    given = dict(locals())
    needs_anomalies = surface == "geoid" or anomalies is not None
    run = run_regional(given, ["height-anomaly", *["gravity-anomaly"] * needs_anomalies])
    solution, nodes = run.solution, run.solution.targets.nodes
    assert nodes is not None
    name, values, conventions = "height-anomaly", solution.values["height-anomaly"], run.conventions
    summary = dict(run.summary, rows=nodes.shape[0], columns=nodes.shape[1])
    parts = {"residual": solution.prediction.values[name]}
    if solution.known.terrain is not None:
        parts["indirect effect"] = solution.of_terrain[name]
    if surface == "geoid":
        parts["geoid less quasigeoid"] = separation = geoid_separation(solution, density)
        name, values = "geoid", values + separation
        conventions = replace(conventions, surface="geoid", height=None)
        summary["conventions"] = conventions.to_tags()
    bands = {name: values, "distance-to-data": solution.distance}
    if (error := solution.values.get("height-anomaly-error")) is not None:
        bands[f"{name}-error"] = error
    summary["heights"] = [{"part": k, **statistics(v)} for k, v in {**parts, name: values}.items()]
    summary["farthest_from_data_km"] = float(np.max(solution.distance))
    grid = Grid(nodes, bands, conventions)
    products: dict[str, Any] = {}
    if anomalies is not None:
        of_anomalies = replace(run.conventions, zero_degree=None)
        products["anomalies"] = Grid(nodes, anomaly_grids(solution, density), of_anomalies)
    if residuals is not None:
        products["residuals"] = run.residuals()
    if report is not None:
        products["report"] = regional_report(surface.capitalize(), run, grid)
    return Result(grid, summary, products=products)
