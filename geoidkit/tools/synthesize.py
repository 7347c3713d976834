from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.cap import CapModel
from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import WGS84
from ..geodesy.model import GravityModel
from ..geodesy.nodes import Nodes
from ..geodesy.quantities import MODEL_QUANTITIES, quantity_named
from ..io.cap_models import cap_model_in
from ..io.sources import PathLike
from ..numerics.statistics import statistics
from ..runtime.errors import InputError
from ..runtime.progress import stage
from . import _options as options
from ._declaration import Option
from ._model_sources import CapSource, GlobalSource
from ._places import HIGHEST, LOWEST, choose_places, on_map, terrain_heights
from ._reference import load_reference, reference_settings
from ._result import Result
from ._runner import tool


@tool(title="Geoid or gravity from a model", group=options.GLOBAL_MODELS)
def synthesize(
    quantity: Annotated[
        Sequence[str],
        Option("What to compute; each gives a band or a column.", choices=MODEL_QUANTITIES),
    ],
    *,
    region: options.RegionOption = None,
    spacing: options.Spacing = None,
    like: Annotated[
        Grid | PathLike | None,
        Option(
            "Compute on this raster's nodes.",
            label="On the grid of",
            metavar="RASTER",
            reads=("grid",),
        ),
    ] = None,
    points: Annotated[
        Points | PathLike | None,
        Option(
            "Compute at these points, at their heights above the ellipsoid if they have any.",
            label="At points",
            metavar="TABLE",
            reads=("points",),
            roles=("height",),
        ),
    ] = None,
    height: Annotated[
        float | None,
        Option(
            "Compute at this height above the ellipsoid, in metres.",
            label="Height above the ellipsoid (m)",
            metavar="M",
            minimum=LOWEST,
            maximum=HIGHEST,
        ),
    ] = None,
    dem: options.Dem = None,
    model: Annotated[
        GravityModel | CapModel | PathLike,
        replace(options.MODEL, reads=("model", "cap-model")),
    ] = "egm2008",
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
    dem_columns: options.DemColumns = None,
    input_crs: options.InputCrs = None,
    input_ellipsoid: options.InputEllipsoid = None,
    crs: options.Crs = None,
    output: options.GridOrPointsOutput = None,
) -> Result:
    """Evaluate a gravity model on a grid or at points.

    Say where with a region and a spacing, a raster to copy the nodes from, or a
    table of points. Values lie on the ellipsoid unless a height, a DEM or the
    points' own heights say otherwise. The geoid does not depend on the height.
    Tensors are in the local frame north, west, up. The model may also be a cap
    model from cap-fit, which gives nodata outside its cap.
    """
    if height is not None and dem is not None:
        raise InputError("--height and --dem both set the heights. Give only one.")
    quantities = list(dict.fromkeys(quantity))
    settings = reference_settings(locals())
    with stage(0.0, 0.15, "Reading"):
        chosen = cap_model_in(model) or model
        source = (
            CapSource(chosen, settings)
            if isinstance(chosen, CapModel)
            else GlobalSource(load_reference(chosen, **settings))
        )
        places = choose_places(
            region=region,
            spacing=spacing,
            like=like,
            points=points,
            columns=columns,
            input_crs=input_crs,
            input_ellipsoid=input_ellipsoid,
            ellipsoid=source.conventions.ellipsoid or WGS84,
        )
        places, off_region = on_map(places, crs)
        terrain = None if dem is None else terrain_heights(dem, dem_columns, places)
    heights: Array | float
    if terrain is not None:
        heights, conventions = terrain, replace(source.conventions, surface="terrain", height=None)
    elif isinstance(places, Points) and places.height is not None and height is None:
        heights = places.height
        conventions = replace(source.conventions, surface="points", height=None)
    else:
        heights = source.usual_height if height is None else height
        conventions = replace(source.conventions, surface="ellipsoid", height=heights)
    with stage(0.15, 1.0, "Evaluating the model"):
        values = source.evaluate(quantities, places, heights, terrain)
    if off_region is not None:
        values = {name: np.where(off_region, np.nan, band) for name, band in values.items()}
    if isinstance(places, Nodes):
        data: Grid | Points = Grid(places, values, conventions)
        summary: dict[str, Any] = {"rows": places.shape[0], "columns": places.shape[1]}
    else:
        data = replace(places, columns=values, conventions=conventions)
        summary = {
            "points": len(places),
            "rows_incomplete": places.provenance.get("rows_incomplete", 0),
        }
    summary["conventions"] = {
        key: str(value) if key == "ellipsoid" else value
        for key, value in vars(conventions).items()
        if value is not None and value is not False
    }
    summary["quantities"] = [
        {"quantity": name, "unit": quantity_named(name).unit, **statistics(values[name])}
        for name in quantities
    ]
    return Result(data, summary)
