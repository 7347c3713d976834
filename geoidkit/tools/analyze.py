"""The tool ``analyze``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid
from ..geodesy.ellipsoid import Ellipsoid
from ..geodesy.model import GravityModel
from ..geodesy.nodes import Nodes
from ..geodesy.quantities import QUANTITIES
from ..harmonics.analysis.globe import row_shares, whole_globe
from ..harmonics.analysis.grid_model import Analysis, analyze_grid
from ..harmonics.analysis.iteration import MOST_PASSES
from ..harmonics.reference import zero_degree_term
from ..harmonics.spectra import FUNCTIONALS
from ..io.models import read_model
from ..io.rasters import read_grid
from ..io.sources import PathLike
from ..registry import installed_plugins
from ..runtime.errors import warn
from ..runtime.resources import require_memory
from . import _global_grid as checked
from . import _options as options
from ._declaration import Option
from ._result import Result
from ._runner import tool

_LARGE_DEGREE_ZERO = 3.0  # m of geoid


@tool(title="Gravity model from a global grid", group=options.GLOBAL_MODELS)
def analyze(
    raster: Annotated[
        Grid | PathLike,
        Option("The global grid to analyse.", metavar="RASTER", reads=("grid",)),
    ],
    *,
    quantity: Annotated[
        str | None,
        Option("What the grid holds; by default what it states.", choices=tuple(FUNCTIONALS)),
    ] = None,
    max_degree: Annotated[
        int, Option("The degree of the model.", label="Maximum degree", metavar="N", minimum=2)
    ],
    quadrature: Annotated[
        str, Option("The quadrature scheme.", plugins="quadratures")
    ] = "gauss-legendre",
    height: Annotated[
        float | None,
        Option(
            "The grid's height above the ellipsoid in metres; by default what it states, or 0.",
            label="Height (m)",
            metavar="M",
            minimum=-5e4,
            maximum=5e7,
        ),
    ] = None,
    radius: Annotated[
        float | None,
        Option(
            "The grid lies on a sphere of this radius in metres, at spherical latitudes.",
            label="Sphere radius (m)",
            metavar="M",
            minimum=6.3e6,
            maximum=5e7,
        ),
    ] = None,
    cell_means: Annotated[
        bool, Option("The values are means over their cells, not values at the nodes.")
    ] = False,
    passes: Annotated[
        int | None,
        Option(
            "The most passes of the quadrature; 1 is the classical formula. By default it is "
            "repeated until it converges.",
            metavar="N",
            minimum=1,
            maximum=1000,
            advanced=True,
        ),
    ] = None,
    model: Annotated[
        GravityModel | PathLike | None,
        Option(
            "Fill the grid's gaps from this model, fitted to the data round them.",
            kind="model",
            label="Model for the gaps",
            metavar="NAME|FILE",
            plugins="models",
            reads=("model",),
            advanced=True,
        ),
    ] = None,
    epoch: options.Epoch = None,
    model_gm: options.ModelGm = None,
    model_radius: options.ModelRadius = None,
    band: options.Band = None,
    columns: options.Columns = None,
    input_ellipsoid: options.InputEllipsoid = None,
    input_tide_system: options.InputTideSystem = None,
    output: options.ModelOutput = None,
) -> Result:
    """Turn a global grid into a gravity model.

    The grid may hold height anomalies, T, gravity anomalies, gravity disturbances or Tzz, or the
    full V or Vzz. It may lie on the ellipsoid, at a height above it, or on a sphere. The result
    is a full model, with the normal field restored, that --model accepts.

    The quadrature is repeated on the residuals at the grid's own nodes, so every scheme reaches
    the exact coefficients of a field that the grid can carry. Gaps are filled from the data
    round them. The summary says whether the grid was resampled, and how well the model fits it.
    """
    name = "the grid" if isinstance(raster, Grid) else str(raster)
    grid = read_grid(raster, band=band, columns=columns)
    quantity, values = checked.band_of(grid, quantity, name)
    require_memory(
        64 * values.size + 80 * min(max_degree, len(values)) ** 2,
        f"Analysing {values.size:,} nodes",
        "Use a coarser grid.",
    )
    nodes, values = whole_globe(grid.nodes, values, name, cell_means=cell_means)
    surface = checked.surface_of(grid.conventions, name, input_ellipsoid, height, radius)
    checked.check_values(values, quantity, surface, name)
    checked.check_degree(max_degree, nodes, surface, name)
    tide_system = checked.tide_system_of(grid.conventions, name, input_tide_system)
    filler = (
        None if model is None else read_model(model, epoch=epoch, gm=model_gm, radius=model_radius)
    )
    gaps = _count_gaps(nodes, values, filler)

    scheme = installed_plugins().get("quadratures", quadrature, "--quadrature")
    settings: dict[str, Any] = {"cell_means": cell_means, "passes": passes, "filler": filler}
    analysis = analyze_grid(nodes, values, quantity, surface, scheme, max_degree, **settings)
    if not (analysis.converged or passes):
        warn(f"{quadrature} has not converged in {MOST_PASSES} passes. Lower --max-degree.")
    unit = QUANTITIES[quantity].unit
    checked.check_model(analysis.model, surface, unit, name)
    built = replace(
        _with_zero_degree(analysis, grid.conventions, surface.ellipsoid),
        name=Path(output).stem if output else "analysis",
        tide_system=tide_system,
        simulated=grid.conventions.simulated,
    )
    longitude, step = grid.nodes.longitude, grid.nodes.spacing[1]
    summary = {
        "quantity": quantity,
        "unit": unit,
        "surface": str(surface),
        "rows": grid.nodes.shape[0],
        "columns": grid.nodes.shape[1],
        "repeated_columns": int(np.sum(longitude > longitude[0] + 360 - step / 50)),
        "gaps_filled": gaps,
        "quadrature": quadrature,
        "resampled": analysis.resampled_to is not None,
        "resampled_rows": analysis.resampled_to and analysis.resampled_to.shape[0],
        "passes": analysis.passes,
        "converged": None if passes == 1 else analysis.converged,
        "residual_rms": analysis.misfit,
        "max_degree": max_degree,
        "tide_system": tide_system or "unknown",
        "zero_degree": zero_degree_term(built, surface.ellipsoid, "auto"),
    }
    return Result(built, summary)


def _count_gaps(nodes: Nodes, values: Array, filler: GravityModel | None) -> int:
    gaps = np.isnan(values)
    if count := int(gaps.sum()):
        share = row_shares(nodes.latitude) @ gaps.mean(axis=1)
        source = filler.name if filler else "the data round them. For wide gaps, give --model"
        warn(f"No data at {count:,} nodes, {100 * share:.2g}% of the globe: filled from {source}.")
    return count


def _with_zero_degree(analysis: Analysis, stated: Conventions, level: Ellipsoid) -> GravityModel:
    """With the geoid's constant: the grid's own, else the one that it states, else the usual one.

    The Earth's GM is known far better than any grid's mean, so a bias must not move the geoid.
    """
    model = analysis.model
    if abs(shift := (model.cosine[0, 0] - 1) * model.radius) > _LARGE_DEGREE_ZERO:
        warn(
            f"The grid's mean makes C00 {model.cosine[0, 0]:.9f}, which is {shift:.3g} m of geoid "
            "and probably a bias. geoidkit keeps it out of the geoid; other programs may not."
        )
    constant = stated.zero_degree if analysis.constant is None else analysis.constant
    if constant is None:
        unbiased = replace(model, cosine=np.ones((1, 1)), sine=np.zeros((1, 1)))
        constant = zero_degree_term(unbiased, level, "auto")
    from_wgs84 = zero_degree_term(replace(model, zero_degree=0.0), level, "auto")
    return replace(model, zero_degree=constant - from_wgs84)
