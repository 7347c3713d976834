"""Sea-surface topography from altimetry."""

from . import _options as shared
from . import _sea_options as sea
from ._result import Result
from ._runner import tool
from ._sea_topography import solve_topography


@tool(title="Sea-surface topography", group=shared.SEA)
def sst(
    ssh: sea.Ssh,
    *,
    region: shared.RegionOption = None,
    spacing: shared.Spacing = "5m",
    model: shared.Model = "egm2008",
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
    zero_degree: shared.ZeroDegree = "auto",
    w0: shared.W0 = None,
    crs: shared.Crs = None,
    output: shared.GridOutput = None,
) -> Result:
    """Sea-surface topography from altimetry and a geoid.

    Moves the heights to one ellipsoid, subtracts the model's mean-tide geoid along the tracks,
    rejects spikes, adjusts missions and passes at crossovers, averages in time, and filters
    without crossing the coast. Land and wide gaps are nodata. Without a region, the grid covers
    the heights.

    A combined model such as EGM2008 already contains altimetry, so only a satellite-only model
    gives a topography that is independent of earlier ones.
    """
    solved = solve_topography(locals())
    return Result(solved.sst, solved.summary)
