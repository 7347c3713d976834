"""Gravity anomalies from altimetry."""

from . import _options as shared
from . import _sea_options as sea
from ._result import Result
from ._runner import tool
from ._sea_gravity import solve_gravity


@tool(title="Marine gravity from altimetry", group=shared.SEA)
def marine_gravity(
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
    output: shared.GridOutput = None,
) -> Result:
    """Gravity anomalies at sea from altimetry.

    Edits and adjusts the heights as sst does, and removes the model's geoid and the long-wave
    topography. What is left is gridded with the signal and noise that the heights show, turned
    into gravity by the inverse Stokes formula, and added to the model's anomaly.

    Land and wide gaps hold a model's values; the second band, model-only, is 1 there.
    """
    solved = solve_gravity(locals())
    return Result(solved.anomaly, solved.summary)
