"""Converting heights by the million: the blocks of a DEM and the chunks of a cloud."""

from dataclasses import dataclass, replace

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid
from ..geodesy.quantities import plausible_range
from ..geodesy.sampling import sample_grid
from .conversion import HeightRule
from .lattice import Locate, bilinear_at_cells, cubic_at_cells, cubic_at_points
from .model_geoid import scaled_height


@dataclass(frozen=True)
class Tally:
    """What became of some heights. `outside` counts those beside the geoid's nodata too."""

    read: int = 0
    converted: int = 0
    outside: int = 0
    beyond_relief: int = 0
    least_change: float = np.inf
    most_change: float = -np.inf
    total_change: float = 0.0

    @classmethod
    def of(cls, heights: Array, changes: Array) -> "Tally":
        """Both are in metres, with NaN for none."""
        read, outside, beyond = heights.size, 0, 0
        if np.isnan(heights.min() + changes.min()):
            held, covered = ~np.isnan(heights), ~np.isnan(changes)
            outside = int(np.count_nonzero(held & ~covered))
            heights, changes = heights[held & covered], changes[held & covered]
        if not heights.size:
            return cls(read, 0, outside)
        low, high = plausible_range("elevation")
        if heights.min() < low or heights.max() > high:
            beyond = int(np.count_nonzero((heights < low) | (heights > high)))
        figures = changes.min(), changes.max(), changes.sum()
        return cls(read, heights.size, outside, beyond, *map(float, figures))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.read + other.read,
            self.converted + other.converted,
            self.outside + other.outside,
            self.beyond_relief + other.beyond_relief,
            min(self.least_change, other.least_change),
            max(self.most_change, other.most_change),
            self.total_change + other.total_change,
        )


@dataclass(frozen=True, eq=False)
class Separation:
    """What a conversion adds to a height, in metres: ∓N with the change of conventions.

    A raster is interpolated bilinearly. A model's grid is that of `ModelGeoid.over`.
    """

    grid: Grid
    to: str
    is_model: bool

    @classmethod
    def of(cls, geoid: Grid, rule: HeightRule, *, is_model: bool) -> "Separation":
        """A change of conventions varies slowly with latitude alone, so it goes on the nodes."""
        nodes, sign = geoid.nodes, -1 if rule.to == "physical" else 1
        latitude = nodes.coordinates()[0] if nodes.crs else np.clip(nodes.y, -90, 90)[:, None]
        zeros = np.zeros(latitude.shape)
        bands = {name: sign * values for name, values in geoid.bands.items()}
        bands[geoid.quantity] += rule.apply(zeros, zeros, latitude)[0]
        return cls(replace(geoid, bands=bands), rule.to, is_model)

    def at_points(self, latitude: Array, longitude: Array, heights: Array) -> Array:
        if self.is_model:
            return self._at_heights(cubic_at_points(self.grid, latitude, longitude), heights)
        return sample_grid(self.grid, latitude, longitude)

    def at_cells(self, locate: Locate, heights: Array) -> Array:
        """For a block of a raster whose rows and columns are evenly spaced."""
        shape = heights.shape[0], heights.shape[1]
        with np.errstate(invalid="ignore"):  # cells may lie off the map
            if self.is_model:
                return self._at_heights(cubic_at_cells(self.grid, locate, shape), heights)
            return bilinear_at_cells(self.grid, locate, shape)

    def _at_heights(self, terms: list[Array], heights: Array) -> Array:
        def polynomial(ellipsoidal_heights: Array) -> Array:
            scaled, total = scaled_height(ellipsoidal_heights), terms[-1]
            for term in terms[-2::-1]:
                total = total * scaled + term
            return total

        if len(terms) == 1:
            return terms[0]
        change = polynomial(heights)
        return change if self.to == "physical" else polynomial(heights + change)
