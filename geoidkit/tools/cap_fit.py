from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.cap import CAP_METHODS, Cap, CapModel
from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import WGS84
from ..geodesy.model import GravityModel
from ..geodesy.nodes import Nodes
from ..harmonics.cap.evaluation import evaluate_cap
from ..harmonics.cap.fitting import fit_cap
from ..harmonics.cap.spectral import FROM_POTENTIAL
from ..harmonics.reference import Reference
from ..io.sources import PathLike
from ..io.writing import extensions_for
from ..numerics.statistics import statistics
from ..registry import installed_plugins
from ..runtime.errors import InputError
from ..runtime.progress import stage
from . import _options as options
from ._cap_input import CapInput, read_cap_input
from ._declaration import Option
from ._model_sources import synthesize_at
from ._reference import load_reference
from ._result import Result
from ._runner import tool

_OTHER_SURFACES = ("sst", "mean-sea-surface", "bouguer-anomaly", "elevation")


@tool(title="Fit spherical-cap harmonics", group=options.REGIONAL_GEOID)
def cap_fit(
    data: Annotated[
        Grid | Points | PathLike,
        Option(
            "A raster, or a table of points with a value and perhaps a height and a sigma.",
            metavar="RASTER|TABLE",
            reads=("grid", "points"),
            roles=("value", "height", "sigma"),
        ),
    ],
    *,
    center: Annotated[
        str | Sequence[float],
        Option("The cap's centre, in degrees.", kind="point", label="Centre", metavar="LON/LAT"),
    ],
    half_angle: Annotated[
        float,
        Option(
            "The cap's radius, in degrees.",
            label="Half-angle (degrees)",
            metavar="DEG",
            minimum=0.001,
            maximum=90,
        ),
    ],
    max_index: Annotated[
        int,
        Option(
            "The highest index K; it resolves twice the half-angle over K.",
            label="Highest index",
            metavar="K",
            minimum=1,
            maximum=400,
        ),
    ],
    method: Annotated[
        str,
        Option(
            "asha fits a surface; scha is harmonic, and also gives other heights.",
            choices=CAP_METHODS,
        ),
    ] = "asha",
    quantity: Annotated[
        str | None,
        Option(
            "What the values are, where the file does not say.",
            choices=(*FROM_POTENTIAL, *_OTHER_SURFACES),
        ),
    ] = None,
    model: Annotated[
        GravityModel | PathLike | None,
        replace(
            options.MODEL, help="A global model to remove before the fit and restore after it."
        ),
    ] = None,
    model_degree: options.ModelDegree = None,
    epoch: options.Epoch = None,
    model_gm: options.ModelGm = None,
    model_radius: options.ModelRadius = None,
    model_tide_system: options.ModelTideSystem = None,
    damping: Annotated[
        float | None,
        Option(
            "The ratio of noise to signal variance; by default estimated from the misfit.",
            minimum=0,
            advanced=True,
        ),
    ] = None,
    band: options.Band = None,
    columns: options.Columns = None,
    input_crs: options.InputCrs = None,
    input_ellipsoid: options.InputEllipsoid = None,
    input_tide_system: options.InputTideSystem = None,
    crs: options.Crs = None,
    output: Annotated[
        PathLike | None,
        Option(
            "The fit, as a raster or a table, or the cap model itself (.cap).",
            writes=("grid", "points", "cap-model"),
            required=True,
        ),
    ] = None,
    residuals: Annotated[
        PathLike | None, Option("Also write the data minus the fit.", writes=("grid", "points"))
    ] = None,
    cap_model: Annotated[
        PathLike | None,
        Option("Also write the cap model, for synthesize --model.", writes=("cap-model",)),
    ] = None,
) -> Result:
    """Fit spherical-cap harmonics to a raster or to points.

    The data are fitted as they are, unless a model is given to remove and
    restore. The fit comes on the input's own nodes or points, and is nodata
    outside the cap. A saved cap model of gravity anomalies also gives height
    anomalies and deflections, through synthesize.
    """
    cap = Cap(*_parse_center(center), half_angle)
    with stage(0.0, 0.15, "Reading"):
        given = read_cap_input(
            data,
            quantity=quantity,
            band=band,
            columns=columns,
            input_crs=input_crs,
            ellipsoid=input_ellipsoid,
            tide_system=input_tide_system,
            as_grid=_needs_grid(output) or _needs_grid(residuals),
        )
    if _needs_grid(residuals) and isinstance(given.places, Points):
        raise InputError(
            "Residuals at scattered points are no raster. Give --residuals a .csv name."
        )
    recipe: dict[str, Any] | None = None
    reference, conventions = None, given.conventions
    if model is not None:
        if given.quantity not in FROM_POTENTIAL:
            raise InputError(
                f"--model has no {given.quantity} to remove. Leave it out, or set --quantity."
            )
        recipe = {
            "model": _lasting_name(model),
            "model_degree": model_degree,
            "epoch": epoch,
            "model_gm": model_gm,
            "model_radius": model_radius,
            "model_tide_system": model_tide_system,
            "ellipsoid": str(conventions.ellipsoid or WGS84),
            "tide_system": conventions.tide_system,
            "zero_degree": "auto" if conventions.zero_degree is None else conventions.zero_degree,
        }
        reference = load_reference(**recipe)
    with stage(0.15, 0.3, "Removing the model" if reference else ""):
        removed = _reference_at(reference, given.quantity, given.places, given.height)
    with stage(0.3, 0.95, "Fitting"):
        fit = fit_cap(
            cap,
            *given.coordinates,
            given.values - removed,
            quantity=given.quantity,
            max_index=max_index,
            method=method,
            height=given.height,
            sigma=given.sigma,
            damping=damping,
            lowest_degree=reference.model.max_degree if reference else 0,
            conventions=conventions,
        )
    fitted_model, fitted = replace(fit.model, reference=recipe), fit.fitted + removed
    given = replace(
        given, conventions=replace(conventions, model=fitted_model.name, model_degree=None)
    )
    difference = given.values - fitted
    used = np.isfinite(difference)
    summary: dict[str, Any] = {
        "method": method,
        "quantity": given.quantity,
        "unit": given.unit,
        "coefficients": (max_index + 1) ** 2,
        "values_used": int(used.sum()),
        "values_left_out": int(np.isfinite(given.values).sum() - used.sum()) + given.rows_dropped,
        "damping": fit.damping,
        "iterations": fit.steps,
        "data": statistics(given.values[used]),
        "fit": statistics(fitted),
        "difference": statistics(difference),
    }
    products = {"cap_model": fitted_model, "residuals": given.holding({"residual": difference})}
    if str(output).lower().endswith(tuple(extensions_for(["cap-model"]))):
        return Result(fitted_model, summary, products=products)
    main = _product(given, fitted_model, reference, fitted, _needs_grid(output))
    return Result(main, summary, products=products)


def _parse_center(center: str | Sequence[float]) -> tuple[float, float]:
    try:
        parts = center.replace(",", "/").split("/") if isinstance(center, str) else center
        longitude, latitude = map(float, parts)
    except (ValueError, TypeError):
        longitude = latitude = np.nan
    if not (abs(longitude) <= 360 and abs(latitude) <= 90):
        raise InputError(f"--center {center!r} is not LON/LAT in degrees, such as 0/90.")
    return longitude, latitude


def _lasting_name(model: GravityModel | PathLike) -> GravityModel | str:
    """What still names the model from another folder."""
    if isinstance(model, GravityModel):
        return model
    plugins = installed_plugins().all("models")
    names = [name for name in (str(model), str(model).lower()) if name in plugins]
    return names[0] if names else str(Path(model).resolve())


def _needs_grid(path: PathLike | None) -> bool:
    only_for_grids = set(extensions_for(["grid"])) - set(extensions_for(["points"]))
    return path is not None and str(path).lower().endswith(tuple(only_for_grids))


def _reference_at(
    reference: Reference | None, quantity: str, places: Nodes | Points, height: Array | float
) -> Array | float:
    return synthesize_at(reference, [quantity], places, height)[quantity] if reference else 0.0


def _product(
    given: CapInput, model: CapModel, reference: Reference | None, fitted: Array, as_grid: bool
) -> Grid | Points:
    """The fit at the input's places, gaps included, or on a new grid over scattered points."""
    name, cap = given.quantity, model.cap

    def evaluated(places: Nodes, where: Array | bool) -> Array:
        latitude, longitude = places.coordinates()
        own = evaluate_cap(model, [name], np.where(where, latitude, np.nan), longitude)[name]
        return own + _reference_at(reference, name, places, model.height)

    if isinstance(given.places, Nodes):
        gaps = np.isnan(fitted) & cap.contains(*given.coordinates)
        return given.holding(
            {name: np.where(gaps, evaluated(given.places, gaps), fitted) if gaps.any() else fitted}
        )
    if not as_grid:
        return given.holding({"fit": fitted, "residual": given.values - fitted})
    region, count = cap.region, 4 * model.max_index + 1
    nodes = Nodes(
        np.linspace(region.north, region.south, count), np.linspace(region.west, region.east, count)
    )
    conventions = replace(given.conventions, surface="ellipsoid", height=model.height)
    return Grid(nodes, {name: evaluated(nodes, True)}, conventions, units={name: given.unit})
