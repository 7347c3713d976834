"""A raster or a table, in one shape for `cap-fit`."""

import contextlib
from dataclasses import field, replace
from typing import Annotated

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.conventions import settle_conventions
from ...geodesy.data import Grid, Points
from ...geodesy.quantities import QUANTITIES, require_plausible
from ...harmonics.cap.chain import CapInput
from ...harmonics.cap.spectral import FROM_POTENTIAL
from ...interfaces.options import Option
from ...runtime.errors import InputError, warn
from ..rasters import is_raster, read_grid
from ..sources import PathLike
from .options import Band, InputConventions, TableOptions, name_of
from .places import in_height_kind

_OTHER_SURFACES = ("sst", "mean-sea-surface", "bouguer-anomaly", "elevation")
_SMALLEST_ANOMALY = 0.01  # mGal


class CapDataOptions(TableOptions, InputConventions):
    data: Annotated[
        Grid | Points | PathLike,
        Option(
            "A raster, or a table of points with a value and perhaps a height and a sigma.",
            metavar="RASTER|TABLE",
            reads=("grid", "points"),
            roles=("value", "height", "sigma"),
        ),
    ] = field(kw_only=False)
    quantity: Annotated[
        str | None,
        Option(
            "What the values are, where the file does not say.",
            choices=(*FROM_POTENTIAL, *_OTHER_SURFACES),
        ),
    ] = None
    band: Band = None


def read_cap_data(options: CapDataOptions, *, as_grid: bool) -> CapInput:
    """With `as_grid`, a table whose points form a grid is read as one."""
    data, quantity, columns = options.data, options.quantity, options.columns
    name = name_of(data)
    if isinstance(data, Grid) or (not isinstance(data, Points) and is_raster(data)):
        given = _of_grid(read_grid(data, band=options.band, keep_crs=True), quantity)
    else:
        points = options.read_table(data, optional=("height", "sigma"), quantity=quantity)
        if quantity not in (None, "gravity-anomaly", *_OTHER_SURFACES):  # Δg is on the telluroid
            points = in_height_kind(points, "ellipsoidal", name, None)
        given = _of_points(points, quantity)
        is_plain = (
            points.height is None and "sigma" not in points.columns and options.input_crs is None
        )
        if as_grid and is_plain and not isinstance(data, Points):
            with contextlib.suppress(InputError):
                given = _of_grid(read_grid(data, columns=columns), given.quantity)
    if given.quantity == "gravity-anomaly":
        remedy = "Check the unit, the nodata value and --columns, or set --quantity."
        require_plausible(given.values, given.quantity, name, remedy)
        if 0 < (largest := np.nanmax(np.abs(given.values), initial=0.0)) < _SMALLEST_ANOMALY:
            warn(
                f"{name} stays below {largest:.2g}, like m/s². Gravity anomalies are taken in mGal."
            )
    stated = [(name, given.conventions)]
    [settled] = settle_conventions(stated, options.input_ellipsoid, options.input_tide_system)
    return replace(given, conventions=settled)


def _of_grid(grid: Grid, quantity: str | None) -> CapInput:
    height = grid.conventions.height if grid.conventions.surface == "ellipsoid" else None
    sigma = grid.bands.get(f"{grid.quantity}-error", 1.0)
    name = quantity or _recognised([grid.quantity])
    return CapInput(grid.nodes, name, grid.values, height or 0.0, sigma, grid.conventions)


def _of_points(points: Points, quantity: str | None) -> CapInput:
    values, conventions = points["value"], points.conventions_of("value")
    if points.height is None:
        height: Array | float = (conventions.surface == "ellipsoid" and conventions.height) or 0.0
    else:
        height, conventions = points.height, replace(conventions, surface="points", height=None)
    name = quantity or _recognised(
        [*points.columns, *(points.source.columns if points.source else ())]
    )
    sigma = points.columns.get("sigma", np.ones(len(points)))
    sigma = np.where(np.isnan(sigma), np.nanmedian(sigma), sigma)  # a blank is no reason to drop
    return CapInput(points, name, values, height, sigma, conventions)


def _recognised(names: list[str]) -> str:
    known = [name for name in names if name in QUANTITIES and name != "elevation"]
    if known or names == ["elevation"]:
        return (known or names)[0].replace("free-air", "gravity")
    warn("The values are taken as gravity anomalies in mGal. If they are not, set --quantity.")
    return "gravity-anomaly"
