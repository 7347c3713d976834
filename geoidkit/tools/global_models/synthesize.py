from collections.abc import Sequence
from dataclasses import field, replace
from typing import Annotated

import numpy as np

from ...geodesy.cap import CapModel
from ...geodesy.data import Grid
from ...geodesy.ellipsoid import WGS84
from ...geodesy.model import GravityModel
from ...geodesy.quantities import MODEL_QUANTITIES, SYNTHESIS_HEIGHT, plausible_range
from ...harmonics.fields import evaluate_field
from ...interfaces.options import Option
from ...io.inputs.places import PlaceOptions, choose_places, on_map, terrain_heights
from ...io.inputs.reference import MODEL, ReferenceOptions, TideSystem, load_field
from ...io.sources import PathLike
from ...reports.models import synthesis_summary
from ...runtime.errors import InputError
from ...runtime.progress import stage
from .._outputs import Crs, GridOrPointsOutput
from .._runner import Result, tool

_LOWEST, _HIGHEST = plausible_range(SYNTHESIS_HEIGHT)


class SynthesizeOptions(PlaceOptions, ReferenceOptions):
    quantity: Annotated[
        Sequence[str],
        Option("What to compute; each gives a band or a column.", choices=MODEL_QUANTITIES),
    ] = field(kw_only=False)
    height: Annotated[
        float | None,
        Option(
            "Compute at this height above the ellipsoid, in metres.",
            label="Height above the ellipsoid",
            unit="m",
            minimum=_LOWEST,
            maximum=_HIGHEST,
        ),
    ] = None
    model: Annotated[
        GravityModel | CapModel | PathLike, replace(MODEL, reads=("model", "cap-model"))
    ] = "egm2008"
    tide_system: TideSystem = None
    crs: Crs = None
    output: GridOrPointsOutput = None


@tool(SynthesizeOptions, title="Geoid or gravity from a model")
def synthesize(options: SynthesizeOptions) -> Result:
    """Evaluate a gravity model on a grid or at points.

    Say where with a region and a spacing, a raster to copy the nodes from, or a
    table of points. Values lie on the ellipsoid unless a height, a DEM or the
    points' own heights say otherwise. The geoid does not depend on the height.
    Tensors are in the local frame north, west, up. The model may also be a cap
    model from cap-fit, which gives nodata outside its cap.
    """
    if options.height is not None and options.dem is not None:
        raise InputError("--height and --dem both set the heights. Give only one.")
    with stage(0.0, 0.15, "Reading"):
        model = load_field(options.model, options, options.tide_system)
        own_heights = options.height is None and options.dem is None
        places = choose_places(
            options,
            model.conventions.ellipsoid or WGS84,
            model.reference,
            needs_heights=own_heights and set(options.quantity) != {"geoid"},
        )
        places, off_region = on_map(places, options.crs, options.spacing)
        terrain = terrain_heights(options, places)
    with stage(0.15, 1.0, "Evaluating the model"):
        quantities = list(dict.fromkeys(options.quantity))
        data = evaluate_field(model, quantities, places, options.height, terrain)
    if isinstance(data, Grid) and off_region is not None:
        data = replace(data, bands={x: np.where(off_region, np.nan, data[x]) for x in data.bands})
    return Result(data, synthesis_summary(data))
