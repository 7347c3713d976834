"""A raster or a table, in one shape for `cap-fit`."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import Ellipsoid, parse_ellipsoid
from ..geodesy.nodes import Nodes
from ..geodesy.quantities import QUANTITIES, quantity_named
from ..io.rasters import is_raster, read_grid
from ..io.sources import PathLike
from ..io.tables import read_points
from ..runtime.errors import InputError, warn

_LARGEST_ANOMALY = 2000.0  # mGal
_SMALLEST_ANOMALY = 0.01


@dataclass(frozen=True, eq=False)
class CapInput:
    places: Nodes | Points
    quantity: str
    values: Array
    height: Array | float
    sigma: Array | float
    conventions: Conventions

    @property
    def unit(self) -> str:
        return quantity_named(self.quantity).unit

    @property
    def rows_dropped(self) -> int:
        return (
            0 if isinstance(self.places, Nodes) else self.places.provenance.get("rows_dropped", 0)
        )

    @property
    def coordinates(self) -> tuple[Array, Array]:
        """Latitude and longitude; those of a geographic grid as a column and a row."""
        if isinstance(self.places, Points):
            return self.places.latitude, self.places.longitude
        return (
            self.places.coordinates()
            if self.places.crs
            else (self.places.y[:, None], self.places.x)
        )

    def holding(self, values: dict[str, Array]) -> Grid | Points:
        """Other values, in the same unit, at the same places."""
        units = dict.fromkeys(values, self.unit)
        if isinstance(self.places, Nodes):
            return Grid(self.places, values, self.conventions, units=units)
        return replace(self.places, columns=values, conventions=self.conventions, units=units)


def read_cap_input(
    data: Grid | Points | PathLike,
    *,
    quantity: str | None,
    band: str | None,
    columns: str | None,
    input_crs: str | None,
    ellipsoid: Ellipsoid | str | None,
    tide_system: str | None,
    as_grid: bool,
) -> CapInput:
    """With `as_grid`, a table whose points form a grid is read as one."""
    if isinstance(data, Grid) or (not isinstance(data, Points) and is_raster(data)):
        given = _of_grid(read_grid(data, band=band, keep_crs=True), quantity)
    else:
        points = read_points(
            data, optional=("height", "sigma"), quantity=quantity, columns=columns, crs=input_crs
        )
        given = _of_points(points, quantity)
        is_plain = points.height is None and "sigma" not in points.columns and input_crs is None
        if as_grid and is_plain and not isinstance(data, Points):
            with contextlib.suppress(InputError):
                given = _of_grid(read_grid(data, columns=columns), given.quantity)
    _require_plausible("The data" if isinstance(data, Grid | Points) else str(data), given)
    stated = given.conventions
    conventions = replace(
        stated,
        ellipsoid=parse_ellipsoid(ellipsoid, "--input-ellipsoid")
        if ellipsoid
        else stated.ellipsoid,
        tide_system=tide_system or stated.tide_system,
    )
    return replace(given, conventions=conventions)


def _of_grid(grid: Grid, quantity: str | None) -> CapInput:
    height = grid.conventions.height if grid.conventions.surface == "ellipsoid" else None
    sigma = grid.bands.get(f"{grid.quantity}-error", 1.0)
    name = quantity or _recognised([grid.quantity])
    return CapInput(grid.nodes, name, grid.values, height or 0.0, sigma, grid.conventions)


def _of_points(points: Points, quantity: str | None) -> CapInput:
    values, conventions = points["value"], points.conventions
    if points.height is None:
        height: Array | float = (
            (conventions.height or 0.0) if conventions.surface == "ellipsoid" else 0.0
        )
    else:
        height, conventions = points.height, replace(conventions, surface="points", height=None)
    name = quantity or _recognised(
        [*points.columns, *(points.source.columns if points.source else ())]
    )
    return CapInput(points, name, values, height, points.columns.get("sigma", 1.0), conventions)


def _recognised(names: list[str]) -> str:
    known = [name for name in names if name in QUANTITIES and name != "elevation"]
    if known or names == ["elevation"]:
        return (known or names)[0].replace("free-air", "gravity")
    warn("The values are taken as gravity anomalies in mGal. If they are not, set --quantity.")
    return "gravity-anomaly"


def _require_plausible(name: str, given: CapInput) -> None:
    largest = float(np.nanmax(np.abs(given.values), initial=0.0))
    if given.quantity == "gravity-anomaly" and largest > _LARGEST_ANOMALY:
        raise InputError(
            f"{name} reaches {largest:g}, which is no gravity anomaly in mGal. Check the unit, "
            "the nodata value and --columns, or set --quantity."
        )
    if given.quantity == "gravity-anomaly" and 0 < largest < _SMALLEST_ANOMALY:
        warn(f"{name} stays below {largest:.2g}, like m/s². Gravity anomalies are taken in mGal.")
