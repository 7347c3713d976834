"""Moving rasters of surfaces between ellipsoids, tide systems and degrees zero, node by node."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions, converted_heights
from ..geodesy.data import Grid
from ..geodesy.quantities import GEOIDS, QUANTITIES
from ..harmonics.reference import zero_degree_on
from ..runtime.errors import InputError, warn

Surface = Literal["geoid", "crust", "sea"]
SURFACE_OF: dict[str, Surface] = {
    **dict.fromkeys(GEOIDS, "geoid"),
    "ssh": "sea",
    "mean-sea-surface": "sea",
    "ellipsoidal-height": "crust",
}
# These depend on no convention, so they pass as they are beside a surface that is converted.
_UNAFFECTED = ("elevation", "distance-to-data", "terrain-correction", "residual", "difference")


def surface_of(quantity: str, conventions: Conventions) -> Surface | None:
    is_crust = quantity == "elevation" and conventions.height_kind == "ellipsoidal"
    return "crust" if is_crust else SURFACE_OF.get(quantity)


def target_conventions(source: Conventions, asked: Conventions) -> Conventions:
    """`source` with what is `asked`. Another ellipsoid gives a surface another degree zero."""
    for flag in ("ellipsoid", "tide_system", "zero_degree"):
        if getattr(asked, flag) is not None and getattr(source, flag) is None:
            flag = flag.replace("_", "-")
            raise InputError(f"--{flag} needs the input's own to convert from. Set --input-{flag}.")
    known = asked.completed_by(source)
    zero_degree = _zero_degree_on(source, known) if asked.zero_degree is None else asked.zero_degree
    return replace(
        source, ellipsoid=known.ellipsoid, tide_system=known.tide_system, zero_degree=zero_degree
    )


def _zero_degree_on(source: Conventions, target: Conventions) -> float | None:
    if source.zero_degree is None or not (source.ellipsoid and target.ellipsoid):
        return source.zero_degree
    return zero_degree_on(target.ellipsoid, source.ellipsoid, source.zero_degree)


def converted_values(
    quantity: str, values: Array, latitude: Array, source: Conventions, target: Conventions
) -> Array:
    """As far as both conventions are known. SST = SSH − N has minus the geoid's degree zero."""
    if surface := surface_of(quantity, source):
        values = converted_heights(values, latitude, source, target, of=surface)
    before = _zero_degree_on(source, target)
    if before is None or target.zero_degree is None or quantity not in (*GEOIDS, "sst"):
        return values
    return values + (target.zero_degree - before) * (-1 if quantity == "sst" else 1)


def converted_grid(grid: Grid, name: str, asked: Conventions) -> Grid:
    """Every band in the conventions `asked`; refused if one depends on them in another way."""
    source = grid.conventions
    if asked == Conventions():
        return grid
    movable = [band for band in grid.bands if surface_of(band, source) or band == "sst"]
    target = target_conventions(source, asked) if movable else source
    moves = (source.ellipsoid, source.tide_system) != (target.ellipsoid, target.tide_system)
    fixed = [x for x in grid.bands if x in QUANTITIES and x not in (*movable, *_UNAFFECTED)]
    fixed += ["sst"] * ("sst" in movable and source.tide_system != target.tide_system)
    if not movable or (fixed and moves):
        raise InputError(
            f"{name} holds {(fixed or [grid.quantity])[0]}, and only heights of a geoid or of the "
            "sea can be converted so. Choose such a --band, or compute it again with these options."
        )
    if asked.ellipsoid and (datum := grid.provenance.get("local_datum")):
        raise InputError(f"{name} refers to the local datum {datum}; --ellipsoid cannot move it.")
    latitude = grid.nodes.coordinates()[0] if grid.nodes.crs else grid.nodes.y[:, None]
    bands = {x: converted_values(x, grid[x], latitude, source, target) for x in grid.bands}
    provenance = {key: value for key, value in grid.provenance.items() if key != "vertical_crs"}
    return replace(grid, bands=bands, conventions=target, provenance=provenance)


@dataclass(frozen=True, eq=False)
class Difference:
    """`grid` is one raster less another; `shift` is what the conventions added to the other."""

    grid: Grid
    quantities: tuple[str, str]
    shift: Array


def subtract(first: Grid, other: Grid, names: tuple[str, str], *, as_stored: bool) -> Difference:
    """Of the first bands of two grids on the same nodes, in the conventions of the first."""
    units = first.unit(first.quantity), other.unit(other.quantity)
    if all(units) and units[0] != units[1]:
        raise InputError(
            f"{names[0]} holds {first.quantity} in {units[0]}, and {names[1]} {other.quantity} in "
            f"{units[1]}. Choose bands of one kind, with --band and --other-band."
        )
    target, source, values = first.conventions, other.conventions, other.values
    if not as_stored:
        _warn_of_unconverted(first, other, names)
        if (first.quantity in GEOIDS) != (other.quantity in GEOIDS):
            target = replace(target, zero_degree=None)  # a sea less a geoid keeps the geoid's own
        latitude = first.nodes.coordinates()[0]
        values = converted_values(other.quantity, values, latitude, source, target)
    difference = first.values - values
    if np.isnan(difference).all():
        raise InputError(f"{names[0]} and {names[1]} have no node with a value in both.")
    conventions = Conventions(
        ellipsoid=target.ellipsoid,
        tide_system=target.tide_system,
        simulated=target.simulated or source.simulated,
    )
    bands, unit = {"difference": difference}, {"difference": units[0] or units[1]}
    grid = Grid(first.nodes, bands, conventions, units=unit)
    return Difference(grid, (first.quantity, other.quantity), values - other.values)


def _warn_of_unconverted(first: Grid, other: Grid, names: tuple[str, str]) -> None:
    one, two = first.conventions, other.conventions
    surfaces = [surface_of(grid.quantity, grid.conventions) for grid in (first, other)]
    fields = ("ellipsoid", "tide_system")
    unknown = [
        f"--{side}-{field.replace('_', '-')}"
        for side, stated in (("input", one), ("other", two))
        for field in fields
        if getattr(stated, field) is None
    ]
    pairs = [(getattr(one, field), getattr(two, field)) for field in fields]
    differing = [f"{a} and {b}" for a, b in pairs if a and b and a != b]
    if any(surfaces) and unknown:
        warn(
            "Where the ellipsoid or the tide system is not stated, the two rasters are taken to "
            f"share it. If they do not, set {', '.join(unknown)}."
        )
    if differing and not surfaces[1] and other.quantity != "sst":
        warn(f"The rasters refer to {differing[0]}, and {other.quantity} cannot be converted.")
    levels = [(x.surface, x.height) for x in (one, two) if x.surface]
    if len(set(levels)) > 1 and first.quantity == other.quantity != "geoid":
        warn(
            f"{names[0]} and {names[1]} lie on different surfaces, so their difference includes "
            "the change with height."
        )
