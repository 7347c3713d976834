from ...io.inputs.altimetry import AltimetryOptions, read_altimetry
from ...io.inputs.reference import TideSystem
from ...marine.chain import GravitySettings, solve_gravity
from ...reports.marine import gravity_summary
from ...runtime.progress import stage
from .._outputs import Crs, GridOutput
from .._runner import Result, tool


class MarineGravityOptions(AltimetryOptions, GravitySettings):
    tide_system: TideSystem = None
    crs: Crs = None
    output: GridOutput = None


@tool(MarineGravityOptions, title="Marine gravity from altimetry")
def marine_gravity(options: MarineGravityOptions) -> Result:
    """Gravity anomalies at sea from altimetry.

    Edits and adjusts the heights as sst does, and removes the model's geoid and the long-wave
    topography. What is left is gridded with the signal and noise that the heights show, turned
    into gravity by the inverse Stokes formula, and added to the model's anomaly.

    Land and wide gaps hold a model's values; the second band, model-only, is 1 there.
    """
    with stage(0.0, 0.2, "Reading heights"):
        altimetry = read_altimetry(options, options.filter_width, options.tide_system)
    with stage(0.2, 1.0):
        solved = solve_gravity(altimetry, options)
    return Result(solved.anomaly, gravity_summary(solved, options))
