"""A raster of anybody's making, read at the points of a table."""

from dataclasses import dataclass

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid, Points
from ..geodesy.sampling import sample_grid
from ..runtime.errors import InputError, warn


@dataclass(frozen=True, eq=False)
class RasterAndPoints:
    """`role` is the points' column that is set against the raster; the names are for messages."""

    raster: Grid
    points: Points
    role: str
    raster_name: str
    table_name: str

    @property
    def surface(self) -> Grid:
        return self.raster

    def sampled(self) -> tuple[Array, Array]:
        """Bilinear values, and for each point ``ok``, ``outside``, ``nodata`` or ``missing``.

        ``missing`` marks a point that lacks its position or its own value.
        """
        latitude, longitude = self.points.latitude, self.points.longitude
        placed = np.isfinite(latitude) & np.isfinite(longitude)
        values = np.full(placed.size, np.nan)
        values[placed] = sample_grid(self.raster, latitude[placed], longitude[placed])
        flags = np.where(placed & np.isfinite(self.points[self.role]), "ok", "missing")
        if (empty := (flags == "ok") & np.isnan(values)).any():
            inside = self._covers(latitude[empty], longitude[empty])
            flags[empty] = np.where(inside, "nodata", "outside")
        outside = flags == "outside"
        if not np.any(flags == "ok"):
            raise InputError(self._why_no_overlap(latitude[outside], longitude[outside]))
        if empty.any():
            warn(
                f"Of {flags.size:,} points, {outside.sum():,} lie outside the raster and "
                f"{(empty & ~outside).sum():,} beside nodata. They are flagged, and get no result."
            )
        return values, flags

    def _why_no_overlap(self, latitude: Array, longitude: Array) -> str:
        if not latitude.size:
            return (
                f"{self.table_name}: every point lacks its value or lies beside nodata in "
                f"{self.raster_name}. Check --columns and --band."
            )
        swapped = np.abs(longitude).max() <= 90 and self._covers(longitude, latitude).any()
        remedy = (
            "Latitude and longitude seem to be swapped; give their order with --columns."
            if swapped
            else "Check --columns and --input-crs."
        )
        return (
            f"{self.table_name}: no point has a value in {self.raster_name}, which covers "
            f"{self.raster.nodes.region} (W/E/S/N). The first point is at latitude "
            f"{latitude[0]:.6g}, longitude {longitude[0]:.6g}. {remedy}"
        )

    def _covers(self, latitude: Array, longitude: Array) -> Array:
        filled = Grid(self.raster.nodes, {"cover": np.zeros(self.raster.nodes.shape, np.float32)})
        return np.isfinite(sample_grid(filled, latitude, longitude))


def warn_of_unknown_conventions(raster: Conventions, table: Conventions) -> None:
    """Name the options that would let a conversion take place."""
    missing = [
        f"--{side}-{field.replace('_', '-')}"
        for side, conventions in (("input", table), ("raster", raster))
        for field in ("ellipsoid", "tide_system")
        if getattr(conventions, field) is None
    ]
    if missing:
        warn(
            "Where the ellipsoid or the tide system is not stated, the table and the raster are "
            f"taken to share it. If they do not, set {', '.join(missing)}."
        )
