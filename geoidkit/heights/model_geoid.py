"""A gravity model as the geoid or quasigeoid: summed at points, or on a grid for millions."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid, Points
from ..geodesy.nodes import Nodes
from ..geodesy.quantities import HEIGHTS_FROM
from ..geodesy.region import Region
from ..harmonics.reference import Reference
from ..harmonics.synthesis.evaluation import synthesize_grid, synthesize_points
from ..runtime.progress import stage
from ..runtime.resources import require_memory

# ζ follows the height from below the Dead Sea to above Everest. Deeper, the series diverges.
LOWEST, HIGHEST = -500.0, 9000.0
_NODES_PER_WAVE = 12  # of the shortest wave; cubic interpolation then loses 0.2% of it
_FEWEST_PER_DEGREE = 24
_VALUES_AT_ONCE = 1 << 23
_MARGIN = 2  # nodes that a cubic needs beyond the region


@dataclass(frozen=True, eq=False)
class ModelGeoid:
    """`quantity` is ``geoid``, or ``height-anomaly`` for ζ at each point's own height."""

    reference: Reference
    quantity: str

    @property
    def conventions(self) -> Conventions:
        return replace(self.reference.conventions(), height_kind=HEIGHTS_FROM[self.quantity])

    def at(self, latitude: Array, longitude: Array, ellipsoidal_height: Array) -> Array:
        height = 0.0 if self.quantity == "geoid" else np.maximum(ellipsoidal_height, LOWEST)
        names = [self.quantity]
        return synthesize_points(self.reference, names, latitude, longitude, height)[self.quantity]

    def over(self, region: Region, cells: Nodes | None = None) -> Grid:
        """A grid for cubic interpolation, or on a DEM's own `cells` if those are fewer.

        The bands are the coefficients of a polynomial in `scaled_height`, lowest first. The geoid
        has only one.
        """
        degree = self.reference.model.max_degree
        nodes = _nodes_over(region, degree)
        if cells is not None and math.prod(cells.shape) < math.prod(nodes.shape):
            nodes = cells
        count = 1 if self.quantity == "geoid" else 4 + degree // 700
        require_memory(
            8.0 * count * math.prod(nodes.shape),
            f"The geoid of a model of degree {degree} over {region}",
            "Convert the file in parts, give --geoid a raster, or lower --model-degree.",
        )
        levels = np.cos(np.pi * (np.arange(count) + 0.5) / count)  # Chebyshev's nodes
        heights = LOWEST + (HIGHEST - LOWEST) * (levels + 1) / 2 if count > 1 else [0.0]
        to_terms = np.linalg.inv(np.vander(levels, increasing=True))
        terms = np.empty((count, *nodes.shape), np.float32)
        rows = max(_VALUES_AT_ONCE // (count * nodes.x.size), 1)
        for top in range(0, nodes.y.size, rows):
            strip, values = Nodes(nodes.y[top : top + rows], nodes.x), []
            for k, height in enumerate(heights):
                done = (top + strip.y.size * np.array([k, k + 1]) / count) / nodes.y.size
                with stage(*done.tolist()):
                    values.append(self._on_nodes(strip, height))
            terms[:, top : top + rows] = np.tensordot(to_terms, values, 1)
        names = [self.quantity, *(f"power-{k}" for k in range(1, count))]
        return Grid(nodes, dict(zip(names, terms, strict=True)), self.conventions)

    def _on_nodes(self, nodes: Nodes, height: float) -> Array:
        """Rows beyond a pole lie on its far side."""
        values, beyond = np.empty(nodes.shape), np.abs(nodes.y) > 90
        latitude = np.where(beyond, np.copysign(180, nodes.y) - nodes.y, nodes.y)
        for rows, turn in ((~beyond, 0), (beyond, 180)):
            if rows.any():
                part = Nodes(latitude[rows], nodes.x + turn)
                found = synthesize_grid(self.reference, [self.quantity], part, height)
                values[rows] = found[self.quantity]
        return values


def scaled_height(ellipsoidal_height: Array) -> Array:
    return np.clip((2 * ellipsoidal_height - (HIGHEST + LOWEST)) / (HIGHEST - LOWEST), -1, 1)


def _nodes_over(region: Region, degree: int) -> Nodes:
    per_degree = max(12 * round(_NODES_PER_WAVE * degree / 360 / 12), _FEWEST_PER_DEGREE)

    def axis(low: float, high: float) -> Array:
        first, last = math.floor(low * per_degree), math.ceil(high * per_degree)
        return np.arange(first - _MARGIN, last + _MARGIN + 1) / per_degree

    longitude = axis(region.west, region.east)[: 360 * per_degree]
    return Nodes(axis(region.south, region.north)[::-1].copy(), longitude)


@dataclass(frozen=True, eq=False)
class ModelAndPoints:
    """As `RasterAndPoints`, with the model summed at each point."""

    surface: ModelGeoid
    points: Points
    role: str
    table_name: str

    def sampled(self) -> tuple[Array, Array]:
        points, heights = self.points, self.points[self.role]
        complete = np.isfinite(points.latitude + points.longitude + heights)
        place, own = (points.latitude[complete], points.longitude[complete]), heights[complete]
        # ζ belongs at h. From H, one step finds that to a centimetre, and so ζ to micrometres.
        iterates = self.surface.quantity != "geoid" and self.role == "physical-height"
        values = np.full(len(points), np.nan)
        with stage(0.0, 0.5 if iterates else 1.0):
            values[complete] = self.surface.at(*place, own)
        if iterates:
            with stage(0.5, 1.0):
                values[complete] = self.surface.at(*place, own + values[complete])
        return values, np.where(complete, "ok", "missing")
