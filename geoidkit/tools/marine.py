"""The whole marine chain."""

from dataclasses import replace
from typing import Annotated

from ..geodesy.conventions import converted_heights
from ..geodesy.data import Grid
from ..io.sources import PathLike
from ..marine.geostrophy import geostrophic_currents
from ..numerics.statistics import statistics
from . import _options as shared
from . import _sea_options as sea
from ._declaration import Option
from ._result import Result
from ._runner import tool
from ._sea_gravity import solve_gravity
from ._sea_report import marine_report


@tool(title="Marine geoid, gravity, topography and currents", group=shared.SEA)
def marine(
    ssh: sea.Ssh,
    *,
    region: shared.RegionOption = None,
    spacing: shared.Spacing = "2m",
    model: shared.Model = "egm2008",
    method: sea.Method = "fft",
    low_pass: sea.LowPass = None,
    filter: sea.FilterName = "gaussian",
    filter_width: sea.FilterWidth = None,
    mask: sea.Mask = None,
    dem: shared.Dem = None,
    land_model: sea.LandModel = "egm2008",
    mean_sea_surface: sea.MeanSeaSurface = None,
    outlier_threshold: sea.OutlierThreshold = 5.0,
    adjust: sea.Adjust = "passes",
    reference_mission: sea.ReferenceMission = None,
    band: shared.Band = None,
    columns: shared.Columns = None,
    dem_columns: shared.DemColumns = None,
    input_crs: shared.InputCrs = None,
    input_ellipsoid: shared.InputEllipsoid = None,
    input_tide_system: shared.InputTideSystem = None,
    model_degree: shared.ModelDegree = None,
    epoch: shared.Epoch = None,
    model_gm: shared.ModelGm = None,
    model_radius: shared.ModelRadius = None,
    model_tide_system: shared.ModelTideSystem = None,
    ellipsoid: shared.EllipsoidOption = "WGS84",
    tide_system: shared.TideSystem = None,
    zero_degree: shared.ZeroDegree = "auto",
    w0: shared.W0 = None,
    crs: shared.Crs = None,
    output: Annotated[
        PathLike | None,
        Option("The folder to fill.", metavar="FOLDER", writes=("folder",), required=True),
    ] = None,
) -> Result:
    """Geoid, gravity, topography and currents from altimetry.

    Runs sst, marine-gravity and currents at once. It writes mean-sea-surface.tif, geoid.tif,
    gravity-anomaly.tif, sst.tif and currents.tif, and report.html, which states the topography's
    true resolution.

    The mean sea surface and the topography are mean-tide. The geoid is in the model's tide system
    unless another is chosen.
    """
    solved = solve_gravity(locals())
    geoid, sst = solved.geoid, solved.sea.sst
    mean_tide = converted_heights(
        geoid.values, sst.nodes.y[:, None], geoid.conventions, sst.conventions, of="geoid"
    )
    mean_surface = Grid(
        sst.nodes,
        {"mean-sea-surface": mean_tide + sst.values},
        replace(sst.conventions, zero_degree=None),
    )
    flow = geostrophic_currents(sst)
    products = {
        "mean-sea-surface.tif": mean_surface,
        "geoid.tif": geoid,
        "gravity-anomaly.tif": solved.anomaly,
        "sst.tif": sst,
        "currents.tif": flow,
        "report.html": marine_report(solved, mean_surface, flow),
    }
    summary = solved.summary | {"current_speed": statistics(flow["current-speed"])}
    return Result(sst, summary, products=products)
