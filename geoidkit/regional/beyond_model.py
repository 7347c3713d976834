"""A global model with the field beyond its degree, from the residual terrain of a DEM."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import MEAN_RADIUS, METRES_PER_DEGREE, MGAL, ROCK_DENSITY
from ..geodesy.nodes import Nodes
from ..geodesy.quantities import DEFLECTIONS
from ..geodesy.region import Region
from ..geodesy.sampling import sample_grid
from ..harmonics.errors import ModelErrors
from ..harmonics.fields import GlobalField, synthesize_at
from ..harmonics.reference import Reference
from ..interfaces.geoid_method import Targets
from ..numerics.lattices import cell_numbers, cell_sides, raised_cosine
from ..runtime.errors import InputError, warn
from ..runtime.progress import stage
from ..runtime.resources import require_memory
from .removed_field import RemovedField
from .terrain import Terrain, plate_gradient
from .topography import SEA_WATER_DENSITY, TERRAIN_MARGIN, Topography, terrain_degree

_POTENTIALS = ("disturbing-potential", "potential", "gravity-potential")
_ATTRACTIONS = ("gravity-disturbance", "gravity", "gravitation")
_WITH_TERRAIN = (
    *("geoid", "height-anomaly", "gravity-anomaly", *_ATTRACTIONS),
    *(*DEFLECTIONS, "deflection-total", *_POTENTIALS),
)

_MARGIN = 3  # of the model's shortest wavelengths, within which the filter rings from an edge
_HIGHEST = 20e3  # m
_MOST_STRETCH = 1.5  # between the widest and the narrowest parallel; the filter takes them as one
_OFF_THE_GROUND = 100.0  # m
_UNEXPLAINED = 0.25  # of the omitted variance: an allowance for densities that a DEM cannot show


@dataclass(frozen=True, eq=False)
class TerrainSynthesis:
    """The `values` at the places, and the residual terrain's part in them.

    The terrain supplies the `degrees` from the first to the second. `support` falls from 1 to 0
    where the DEM ends or has no depths. `clearance` is the height above the ground, in metres.
    """

    values: dict[str, Array]
    of_terrain: dict[str, Array]
    degrees: tuple[int, int]
    support: Array
    clearance: Array

    def explained(self, omission: Array) -> Array:
        """The part of the omitted degree variances that the terrain supplies, at full support."""
        degree, (first, last) = np.arange(omission.size), self.degrees
        return omission * (1 - _UNEXPLAINED) * ((degree > first) & (degree <= last))


@dataclass(frozen=True, eq=False)
class _Masses:
    """The residual terrain of the `land` and the `sea_floor`, and the model without their share.

    The sea is not condensed to rock, as it may be where gravity data correct the result: that
    lifts the floor, and doubles a wave of 10 km from a depth of 3 km.
    """

    reference: Reference
    land: RemovedField
    sea_floor: Terrain | None

    @classmethod
    def of(cls, reference: Reference, topography: Topography, highest: float) -> "_Masses":
        degree, heights = ModelErrors.of(reference.model).resolved_degree, topography.heights
        above = replace(topography, heights=np.maximum(heights, 0))
        land = RemovedField(reference, above).with_terrain(degree, ROCK_DENSITY, highest)
        if not (heights < 0).any():
            return cls(land.reference, land, None)
        below = replace(topography, heights=np.minimum(heights, 0), dry=np.ones_like(above.dry))
        contrast = ROCK_DENSITY - SEA_WATER_DENSITY
        sea = RemovedField(land.reference, below).with_terrain(degree, contrast, highest)
        return cls(sea.reference, land, sea.terrain)

    def effects(self, targets: Targets, *, may_stand: bool) -> dict[str, Array]:
        """Targets that `may_stand` on the ground know its height better than the DEM does."""
        assert self.land.terrain is not None
        stations = self.land.stations(targets)
        grounded = stations.grounded & may_stand
        lifted = stations.height - self.land.terrain.ground_at(targets.latitude, targets.longitude)
        if grounded.any() and (lift := np.median(lifted[grounded])) > _OFF_THE_GROUND / 2:
            warn(
                f"The places lie about {lift:.0f} m above the DEM, and are taken to stand on "
                "ground that it misses. If they are in the air, gravity is up to 0.1 mGal too high "
                "for each of those metres."
            )
        effects = self.land.terrain.residual_effects(replace(stations, grounded=grounded))
        if self.sea_floor is not None:
            afloat = replace(stations, grounded=np.zeros_like(grounded))
            below = self.sea_floor.residual_effects(afloat)
            effects = {name: values + below[name] for name, values in effects.items()}
        return effects


def terrain_region(reference: Reference, quantities: Sequence[str], region: Region) -> Region:
    """Where heights are needed for places in the region. Refuses what the terrain cannot give."""
    if refused := [name for name in quantities if name not in _WITH_TERRAIN]:
        raise InputError(
            f"--terrain is not defined for {', '.join(refused)}: on the ground, gradients depend "
            "on the nearest metres, which no DEM shows. Compute that without --terrain."
        )
    wavelength = 360 / _first_degree(reference)
    padded = region.padded(wavelength)
    nearest = 0 if padded.south < 0 < padded.north else min(abs(padded.south), abs(padded.north))
    widest, narrowest = np.cos(np.radians([nearest, max(-padded.south, padded.north)]))
    if widest > _MOST_STRETCH * narrowest:
        raise InputError(
            f"--terrain cannot serve latitudes {region.south:g} to {region.north:g} at once, since "
            "the meridians converge too much there. Split the job by latitude; next to a pole, "
            "leave --terrain out."
        )
    return region.padded(max(TERRAIN_MARGIN, _MARGIN * wavelength))


def _first_degree(reference: Reference) -> int:
    return terrain_degree(ModelErrors.of(reference.model))


def synthesize_with_terrain(
    reference: Reference,
    quantities: Sequence[str],
    places: Nodes | Points,
    height: Array | float | None,
    dem: Grid,
    region: Region,
    dem_name: str,
) -> TerrainSynthesis:
    """At a `height` above the ellipsoid, or else on the ground. Places off the DEM are NaN."""
    latitude, longitude = places.coordinates()
    require_memory(
        400 * latitude.size,
        f"The terrain's effect at {latitude.size:,} places",
        "Use a coarser --spacing or a smaller --region.",
    )
    nothing = np.empty(0)
    topography = Topography.assemble(
        region, dem, (nothing, nothing, nothing), nothing.astype(bool), dem.nodes.spacing, 0.0
    )
    on_dem = np.isfinite(sample_grid(dem, latitude, longitude))
    if not on_dem.any():
        raise InputError(f"{dem_name} has no heights at the places. Check it, or --dem-columns.")
    if missing := int((~on_dem).sum()):
        warn(
            f"{dem_name} has no height at {missing:,} of {on_dem.size:,} places, which stay empty."
        )
    ground = np.full(latitude.shape, np.nan)
    ground[on_dem] = topography.surface_at(latitude[on_dem], longitude[on_dem])[0]
    level = ground
    if height is not None:
        with stage(0.0, 0.15):
            level = _above_sea_level(reference, places, height, ground, dem_name)

    highest = float(level[np.isfinite(level)].max(initial=0.0))
    field = _Masses.of(reference, topography, highest)
    is_level = height is not None and np.ndim(height) == 0
    parts: list[dict[str, Array]] = [{}, {}]
    if names := [name for name in quantities if name != "geoid"]:
        with stage(0.15, 0.7 if "geoid" in quantities else 1.0):
            parts = _parts(field, names, places, level, may_stand=not is_level or level.size == 1)
    if "geoid" in quantities:
        with stage(0.7 if names else 0.15, 1.0):
            parts[0]["geoid"], parts[1]["geoid"] = _geoid_parts(field, places, ground)
    of_model, of_terrain = parts
    side = float(max(cell_sides(topography.nodes)))
    degrees = (_first_degree(reference), round(math.pi * MEAN_RADIUS / side))
    support = np.zeros(latitude.shape)
    support[on_dem] = _support(topography, latitude[on_dem], longitude[on_dem], degrees, dem_name)
    return TerrainSynthesis(
        values={name: of_model[name] + of_terrain[name] for name in quantities},
        of_terrain={name: of_terrain[name] for name in quantities},
        degrees=degrees,
        support=support,
        clearance=level - ground,
    )


def _above_sea_level(
    reference: Reference, places: Nodes | Points, height: Array | float, ground: Array, dem: str
) -> Array:
    if np.nanmax(height) > _HIGHEST:
        raise InputError(
            f"--terrain holds up to {_HIGHEST / 1000:.0f} km, and a height is "
            f"{np.nanmax(height) / 1000:.0f} km. Leave --terrain out."
        )
    anomaly = synthesize_at(reference, ["height-anomaly"], places, height)["height-anomaly"]
    level = np.where(np.isnan(ground), np.nan, height - anomaly)
    if not (known := np.isfinite(level)).any():
        raise InputError(f"No point on {dem} has a height. Check --columns.")
    clearance, shift = (level - ground)[known], anomaly[known]
    if np.median(np.abs(clearance + shift)) < min(np.median(np.abs(clearance)) / 2, 50) and (
        np.median(np.abs(shift)) > 5
    ):
        warn(
            f"The heights are taken as above the ellipsoid, but they fit {dem} as heights above "
            "sea level. If they are, set --columns height=NAME:orthometric, or give no heights."
        )
    elif buried := int((clearance < -_OFF_THE_GROUND).sum()):
        warn(
            f"{buried:,} of {clearance.size:,} places lie over {_OFF_THE_GROUND:.0f} m below "
            f"{dem}, so the terrain's effect there is uncertain. Check the heights, or give a "
            "finer --dem."
        )
    return np.asarray(level)


def _parts(
    field: _Masses, names: list[str], places: Nodes | Points, level: Array, *, may_stand: bool
) -> list[dict[str, Array]]:
    """The model's part and the terrain's, at heights above sea level that may be NaN."""
    latitude, longitude = places.coordinates()
    known = np.isfinite(level)
    total = "deflection-total" in names
    summed = [name for name in names if name != "deflection-total"]
    summed = list(dict.fromkeys([*summed, *DEFLECTIONS * total]))
    with stage(0.0, 0.6):
        of_model = GlobalField(field.reference).evaluate(summed, places, level, level)
    with stage(0.6, 1.0):
        targets = Targets(latitude[known], longitude[known], level[known])
        effects = field.effects(targets, may_stand=may_stand)
    gravity = field.reference.ellipsoid.normal_gravity(targets.latitude)
    potential = effects["height-anomaly"] * gravity
    disturbance = effects["gravity-anomaly"] + 2 * potential / MEAN_RADIUS / MGAL
    effects |= dict.fromkeys(_POTENTIALS, potential) | dict.fromkeys(_ATTRACTIONS, disturbance)
    of_terrain = {name: np.full(level.shape, np.nan) for name in summed}
    for name, values in of_terrain.items():
        values[known] = effects[name]
    if total:  # which is no sum of parts, though its components are
        alone = np.hypot(*(of_model[name] for name in DEFLECTIONS))
        both = np.hypot(*(of_model[name] + of_terrain[name] for name in DEFLECTIONS))
        of_model["deflection-total"], of_terrain["deflection-total"] = alone, both - alone
    return [of_model, of_terrain]


def _geoid_parts(field: _Masses, places: Nodes | Points, ground: Array) -> tuple[Array, Array]:
    """N = ζ + Δg(Bouguer) H/γ on the ground. A model's own correction knows only smooth heights."""
    names = ["height-anomaly", "gravity-anomaly"]
    of_model, of_terrain = _parts(field, names, places, ground, may_stand=True)
    gravity = field.reference.ellipsoid.normal_gravity(places.coordinates()[0], ground / 2)
    bouguer = of_model["gravity-anomaly"] - plate_gradient(ROCK_DENSITY) * ground
    return (
        of_model["height-anomaly"] + bouguer * MGAL * ground / gravity,
        of_terrain["height-anomaly"] + of_terrain["gravity-anomaly"] * MGAL * ground / gravity,
    )


def _support(
    topography: Topography, latitude: Array, longitude: Array, degrees: tuple[int, int], dem: str
) -> Array:
    """How far the DEM serves each place, from 0 to 1, with a warning for each shortcoming."""
    nodes, (first, last) = topography.nodes, degrees
    wavelength = 360 / first * METRES_PER_DEGREE
    if last < 2 * first:
        warn(
            f"{dem} has cells of {max(cell_sides(nodes)) / 1000:.1f} km, and the model already "
            f"resolves {wavelength / 2000:.1f} km, so --terrain adds little. Give a finer --dem."
        )
    cells, support = cell_numbers(nodes, latitude, longitude), np.ones(latitude.size)
    # Specks of a few cells are bridged well, so the share of known heights counts, not the nearest.
    window = [2 * round(wavelength / float(side)) + 1 for side in cell_sides(nodes)]
    share = scipy.ndimage.uniform_filter(topography.known.astype(np.float32), window).flat[cells]
    if near_edge := int((share < 0.9).sum()):
        warn(
            f"{near_edge:,} of {cells.size:,} places lie within {wavelength / 1000:.0f} km of an "
            f"edge or a void of {dem}, so they lack part of the terrain's effect. Give a --dem "
            "that reaches that far beyond them."
        )
    support *= raised_cosine(2 * share - 1)
    heights = topography.heights.flat[cells]
    if below := int((heights < 0).sum()):
        warn(
            f"{dem} is below sea level at {below:,} places, which are taken to lie at sea, with "
            "water down to that depth."
        )
    flat = scipy.ndimage.minimum_filter(topography.heights == 0, 3).flat[cells]
    if flat.any():
        warn(
            f"{dem} is 0 at {int(flat.sum()):,} places, so the sea floor's effect is missing "
            "there. Give a --dem with depths to add it."
        )
    return np.asarray(support * ~flat)
