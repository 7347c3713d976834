"""What is removed before the computation and restored after it: the model and the terrain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid
from ..geodesy.ellipsoid import METRES_PER_DEGREE
from ..geodesy.region import Region
from ..harmonics.reference import Reference
from ..harmonics.synthesis.evaluation import synthesize_grid, synthesize_points
from ..interfaces.geoid_method import Targets
from ..runtime.errors import warn
from ..runtime.progress import stage
from .gravity_data import GravityData
from .layout import DataLayout
from .long_waves import without_terrain
from .terrain import Stations, Terrain, plate_gradient
from .topography import Topography

# Longer waves of the terrain are isostatically compensated, so they do not show in gravity.
_LOWEST_TERRAIN_DEGREE = 180
_DEEPEST_LAND = -450.0  # m
_FLYING, _ALL_FLYING = 600.0, 200.0  # m above the DEM: for one station, and for their median


@dataclass(frozen=True, eq=False)
class RemovedField:
    """The reference model and, where there are heights, the residual terrain."""

    reference: Reference
    topography: Topography | None = None
    terrain: Terrain | None = None

    def with_terrain(self, degree: int, density: float, highest: float) -> "RemovedField":
        """With the terrain finer than the model's `degree`, for stations up to `highest`."""
        if self.topography is None:
            return self
        terrain = self.topography.terrain(max(degree, _LOWEST_TERRAIN_DEGREE), density, highest)
        reference = self.reference
        if degree > 2:
            reference = without_terrain(reference, terrain, degree)
        return RemovedField(reference, self.topography, terrain)

    def placed(self, targets: Targets) -> Targets:
        """With each unknown height set to that of the land or the sea's surface."""
        surface = np.zeros(())
        if self.topography is not None:
            surface = self.topography.surface_at(targets.latitude, targets.longitude)[0]
        return replace(targets, height=np.where(np.isnan(targets.height), surface, targets.height))

    def stations(self, targets: Targets) -> Stations:
        """The targets in one dimension, marked where they stand on the land."""
        latitude, longitude, height = (
            np.ravel(part) for part in (targets.latitude, targets.longitude, targets.height)
        )
        if self.topography is None or self.terrain is None:
            return Stations(latitude, longitude, height, np.zeros(height.size, bool))
        surface, land = self.topography.surface_at(latitude, longitude)
        clearance = height - surface
        grounded = land & (clearance < _FLYING) & (np.median(clearance) < _ALL_FLYING)
        # Where heights were only filled in, the masses fade out: stand on what is left of them.
        guessed = land & ~self.topography.knows(latitude, longitude)
        height = np.where(guessed, self.terrain.ground_at(latitude, longitude), height)
        return Stations(latitude, longitude, height, grounded)

    def of_model(self, quantities: Sequence[str], targets: Targets) -> dict[str, Array]:
        """On the telluroid, which is as far above the ellipsoid as a station is above sea level."""
        height: Array | float = targets.height
        if np.ptp(targets.height) == 0:
            height = float(targets.height.flat[0])
        if targets.nodes is not None:
            return synthesize_grid(self.reference, quantities, targets.nodes, height)
        where = (targets.latitude, targets.longitude, height)
        return synthesize_points(self.reference, quantities, *where)

    def of_terrain(self, quantities: Sequence[str], targets: Targets) -> dict[str, Array]:
        shape = targets.latitude.shape
        if self.terrain is None:
            return {name: np.zeros(shape) for name in quantities}
        refined = list(quantities) != ["height-anomaly"]
        stations = self.stations(targets)
        effects = self.terrain.residual_effects(stations, refined=refined)
        if "gravity-anomaly" in quantities:
            effects["gravity-anomaly"] -= self._unresolved_correction(stations)
        return {name: effects[name].reshape(shape) for name in quantities}

    def terrain_correction(self, targets: Targets) -> Array:
        """In mGal, with the part that the DEM is too coarse to show."""
        assert self.terrain is not None
        stations = self.stations(targets)
        correction = self.terrain.correction(stations) + self._unresolved_correction(stations)
        return correction.reshape(targets.latitude.shape)

    def at(self, quantities: Sequence[str], targets: Targets) -> list[dict[str, Array]]:
        """The model's part and the terrain's part of each quantity."""
        with stage(0.0, 0.4):
            model = self.of_model(quantities, targets)
        with stage(0.4, 1.0):
            return [model, self.of_terrain(quantities, targets)]

    def _unresolved_correction(self, stations: Stations) -> Array:
        assert self.topography is not None and self.terrain is not None
        plate = self.topography.unresolved_plate(stations.latitude, stations.longitude)
        return plate_gradient(self.terrain.density) * plate * stations.grounded


def survey_heights(
    data: GravityData, layout: DataLayout, dem: Grid | None, region: Region
) -> tuple[GravityData, Topography | None]:
    """The data with depths taken as sea level, and the heights of the region if any are known."""
    measured = np.isfinite(data.height) & ~data.continued
    stations = (data.latitude[measured], data.longitude[measured], data.height[measured])
    at_sea = np.zeros(len(data), bool)
    if (stations[2] < _DEEPEST_LAND).any():
        at_sea = measured & (data.height < 0)
        warn(
            f"Some stations lie deeper than any land, so {int(at_sea.sum()):,} negative heights "
            "are taken as the depths below stations at sea level."
        )
        data = replace(data, height=np.where(at_sea, 0.0, data.height))
    if dem is None and not stations[2].any():
        return data, None
    if data.continued.any() and measured.any():  # only stations tell of the terrain
        layout = DataLayout.of(*stations[:2])
    reach = 2 * layout.spacing * METRES_PER_DEGREE
    return data, Topography.assemble(region, dem, stations, ~at_sea[measured], layout.steps, reach)
