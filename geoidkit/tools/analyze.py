"""The tool ``analyze``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid
from ..geodesy.ellipsoid import Ellipsoid, parse_ellipsoid
from ..geodesy.errors import warn
from ..geodesy.model import GravityModel
from ..geodesy.nodes import Nodes
from ..geodesy.quantities import QUANTITIES
from ..geodesy.resources import require_memory
from ..harmonics.globe import row_shares, whole_globe
from ..harmonics.grid_model import Analysis, analyze_grid
from ..harmonics.iteration import MOST_PASSES
from ..harmonics.reference import zero_degree_term
from ..harmonics.spectra import FUNCTIONALS
from ..harmonics.surface import Surface
from ..io.rasters import read_grid
from ..io.sources import PathLike
from ..registry import installed_plugins
from ._declaration import Option
from ._global_grid import (
    band_of,
    check_degree,
    check_model,
    check_values,
    stated_or_given,
    surface_of,
)
from ._options import GLOBAL_MODELS, Band, Columns, InputEllipsoid, InputTideSystem, ModelOutput
from ._result import Result
from ._runner import tool

_LARGE_DEGREE_ZERO = 3.0  # m of geoid


@tool(title="Gravity model from a global grid", group=GLOBAL_MODELS)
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
    max_degree: Annotated[int, Option("The degree of the model.", metavar="N", minimum=2)],
    quadrature: Annotated[
        str, Option("The quadrature scheme.", plugins="quadratures")
    ] = "gauss-legendre",
    height: Annotated[
        float | None,
        Option(
            "The grid's height above the ellipsoid in metres; by default what it states, or 0.",
            metavar="M",
            minimum=-5e4,
            maximum=5e7,
        ),
    ] = None,
    radius: Annotated[
        float | None,
        Option(
            "The grid lies on a sphere of this radius in metres, at spherical latitudes.",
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
            maximum=MOST_PASSES,
            advanced=True,
        ),
    ] = None,
    band: Band = None,
    columns: Columns = None,
    input_ellipsoid: InputEllipsoid = None,
    input_tide_system: InputTideSystem = None,
    output: ModelOutput = None,
) -> Result:
    """Turn a global grid into a gravity model.

    The grid may hold height anomalies, T, gravity anomalies, gravity disturbances or Tzz, or the
    full V or Vzz. It may lie on the ellipsoid, at a height above it, or on a sphere. The result
    is a full model, with the normal field restored, that --model accepts.

    The quadrature is repeated on the residuals at the grid's own nodes, so every scheme reaches
    the exact coefficients of a field that the grid can carry. Gaps are filled from the data
    around them. The summary says whether the grid was resampled, and how well the model fits it.
    """
    name = "the grid" if isinstance(raster, Grid) else str(raster)
    grid = read_grid(raster, band=band, columns=columns)
    quantity, values = band_of(grid, quantity, name)
    require_memory(
        48 * values.size + 80 * min(max_degree, len(values)) ** 2,
        f"Analysing {values.size:,} nodes",
        "Use a coarser grid.",
    )
    nodes, values = whole_globe(grid.nodes, values, name, cell_means=cell_means)
    level = (
        None if input_ellipsoid is None else parse_ellipsoid(input_ellipsoid, "--input-ellipsoid")
    )
    surface = surface_of(grid.conventions, name, ellipsoid=level, height=height, radius=radius)
    check_values(values, quantity, surface, name)
    check_degree(max_degree, nodes, surface, name)
    tides = stated_or_given(grid.conventions.tide_system, input_tide_system, "--input-tide-system")
    if tides is None:
        warn(
            f"The tide system of {name} is unknown, and so is the model's. Set --input-tide-system."
        )

    scheme = installed_plugins().get("quadratures", quadrature, "--quadrature")
    analysis = analyze_grid(
        nodes, values, quantity, surface, scheme, max_degree, cell_means=cell_means, passes=passes
    )
    if not (analysis.converged or passes):
        warn(f"{quadrature} has not converged in {MOST_PASSES} passes. Lower --max-degree.")
    check_model(analysis.model, surface, QUANTITIES[quantity].unit, name)
    model = replace(
        _with_zero_degree(analysis, grid.conventions, surface.ellipsoid),
        name=Path(output).stem if output else "analysis",
        tide_system=tides,
        simulated=grid.conventions.simulated,
    )
    summary = {
        "quantity": quantity,
        "max_degree": max_degree,
        "quadrature": quadrature,
        **_grid_summary(grid.nodes, nodes, np.isnan(values), surface),
        **_analysis_summary(analysis, QUANTITIES[quantity].unit),
        "tide_system": tides or "unknown",
        "zero_degree": zero_degree_term(model, surface.ellipsoid, "auto"),
    }
    return Result(model, summary)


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


def _grid_summary(read: Nodes, used: Nodes, gaps: Array, surface: Surface) -> dict[str, Any]:
    gap_area = float(row_shares(used.latitude) @ gaps.mean(axis=1))
    if gaps.any():
        warn(
            f"{gaps.sum():,} nodes, {100 * gap_area:.2g}% of the globe, have no data and are "
            "filled from their surroundings. Do not rely on the model there."
        )
    return {
        "surface": str(surface),
        "rows": read.shape[0],
        "columns": read.shape[1],
        "repeated_columns": int(np.sum(read.x > read.x[0] + 360 - read.spacing[1] / 50)),
        "gaps_filled": int(gaps.sum()),
    }


def _analysis_summary(analysis: Analysis, unit: str) -> dict[str, Any]:
    target = analysis.resampled_to
    return {
        "resampled": target is not None,
        "resampled_rows": target and target.shape[0],
        "passes": analysis.passes,
        "converged": analysis.converged,
        "residual_rms": analysis.misfit,
        "unit": unit,
    }
