from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any


from ..geodesy.arrays import Array
from ..geodesy.data import Grid, Points
from ..geodesy.errors import InputError, warn
from ..geodesy.nodes import Nodes
from ..geodesy.progress import stage
from ..geodesy.quantities import MODEL_QUANTITIES, quantity_named
from ..geodesy.statistics import statistics
from ..harmonics.reference import Reference
from ..harmonics.synthesis import synthesize_grid, synthesize_points
from ..io.sources import PathLike
from . import _options as options
from ._declaration import Option
from ._places import HIGHEST, LOWEST, choose_places, terrain_heights
from ._reference import load_reference
from ._result import Result
from ._runner import tool

_OF_THE_WHOLE_FIELD = {
    name
    for name in MODEL_QUANTITIES
    if name in ("gravity", "gravitation", "potential", "gravity-potential")
    or name.startswith("v")
    or name.endswith("curvature")
}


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
            metavar="M",
            minimum=LOWEST,
            maximum=HIGHEST,
        ),
    ] = None,
    dem: options.Dem = None,
    model: options.Model = "egm2008",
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
    Tensors are in the local frame north, west, up.
    """
    if height is not None and dem is not None:
        raise InputError("--height and --dem both set the heights. Give only one.")
    quantities = list(dict.fromkeys(quantity))
    with stage(0.0, 0.15, "Reading"):
        reference = load_reference(
            model,
            model_degree=model_degree,
            epoch=epoch,
            model_gm=model_gm,
            model_radius=model_radius,
            model_tide_system=model_tide_system,
            ellipsoid=ellipsoid,
            tide_system=tide_system,
            zero_degree=zero_degree,
            w0=w0,
        )
        places = choose_places(
            region=region,
            spacing=spacing,
            like=like,
            points=points,
            columns=columns,
            input_crs=input_crs,
            input_ellipsoid=input_ellipsoid,
            ellipsoid=reference.ellipsoid,
        )
        terrain = None if dem is None else terrain_heights(dem, dem_columns, places)
    own_heights = places.height if isinstance(places, Points) and height is None else None
    if terrain is not None:
        conventions = reference.conventions("terrain")
    elif own_heights is not None:
        conventions = reference.conventions("points")
    else:
        conventions = reference.conventions("ellipsoid", height or 0.0)
    with stage(0.15, 1.0, "Evaluating the model"):
        heights = (height or 0.0) if own_heights is None else own_heights
        values = _of_global_model(reference, quantities, places, heights, terrain)
    if isinstance(places, Nodes):
        data: Grid | Points = Grid(places, values, conventions)
        summary: dict[str, Any] = {"rows": places.shape[0], "columns": places.shape[1]}
    else:
        data = replace(places, columns=values, conventions=conventions)
        summary = {"points": len(places)}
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


def _of_global_model(
    reference: Reference,
    quantities: list[str],
    places: Nodes | Points,
    heights: Array | float,
    terrain: Array | None,
) -> dict[str, Array]:
    def evaluate(names: Sequence[str], height: Array | float) -> dict[str, Array]:
        if isinstance(places, Nodes):
            return synthesize_grid(reference, names, places, height, terrain)
        where = (places.latitude, places.longitude, height)
        return synthesize_points(reference, names, *where, terrain)

    if terrain is None:
        model = reference.model
        if "geoid" in quantities and model.geoid_correction is None and model.name != "normal":
            warn(
                f"{model.name} has no correction from height anomaly to geoid, so that term "
                "(decimetres in mountains, none at sea) is left out. Give --dem to add it."
            )
        return evaluate(quantities, heights)
    # A DEM counts from sea level. T belongs on the telluroid, at that height above the ellipsoid,
    # but gravity itself changes by 0.3 mGal for each metre up to the real surface.
    whole = [name for name in quantities if name in _OF_THE_WHOLE_FIELD]
    anomalous = [name for name in quantities if name not in whole]
    with stage(0.0, 0.5 if whole else 1.0):
        values = evaluate([*anomalous, "height-anomaly"] if whole else anomalous, terrain)
    if whole:
        with stage(0.5, 1.0):
            values |= evaluate(whole, terrain + values["height-anomaly"])
    return {name: values[name] for name in quantities}
