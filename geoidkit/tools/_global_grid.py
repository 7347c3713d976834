"""What a raster given to ``analyze`` holds, and where it lies: from its tags and the options."""

import math
from typing import TypeVar

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid
from ..geodesy.ellipsoid import WGS84, Ellipsoid, parse_ellipsoid
from ..geodesy.model import GravityModel
from ..geodesy.nodes import Nodes
from ..geodesy.quantities import QUANTITIES
from ..harmonics.analysis.globe import highest_degree
from ..harmonics.analysis.grid_model import MODEL_GM
from ..harmonics.analysis.grid_transform import GEODETIC_STRETCH
from ..harmonics.analysis.surface import Surface
from ..harmonics.spectra import FUNCTIONALS, degree_variances
from ..runtime.errors import InputError, warn

Setting = TypeVar("Setting")

# Several times the Earth's extremes, in the usual units.
_LARGEST = {"m": 1000.0, "m2/s2": 9000.0, "mGal": 5000.0, "E": 2000.0}
_USUAL_SLIPS = {
    "m": "centimetres for metres",
    "m2/s2": "the full potential for T (use --quantity potential)",
    "mGal": "absolute gravity or µGal for anomalies in mGal",
    "E": "milli-Eötvös, or the full gradient for Tzz (use --quantity vzz)",
}
_EARTH_GEOID_RMS = 30.5  # m
_HARMLESS_EXCESS = 5  # degrees beyond what the rows carry near the poles


def _stated_or_given(stated: Setting | None, given: Setting | None, option: str) -> Setting | None:
    """An option overrides the raster's own tag, with a warning."""
    if given is not None and stated is not None and given != stated:
        warn(f"The raster states {stated}, but {option} {given} is used.")
    return stated if given is None else given


def band_of(grid: Grid, quantity: str | None, name: str) -> tuple[str, Array]:
    """The quantity to analyse, and the band that holds it."""
    if quantity is None:
        quantity = next((band for band in grid.bands if band in FUNCTIONALS), None)
        if quantity is None:
            raise InputError(
                f"{name} does not name a quantity that can be analysed. Set --quantity to one of "
                f"{', '.join(FUNCTIONALS)}."
            )
    band = quantity if quantity in grid.bands else grid.quantity
    unit, wanted = grid.unit(band), QUANTITIES[quantity].unit
    if unit in _LARGEST and unit != wanted:
        raise InputError(
            f"{name} holds {band} in {unit}, but {quantity} is in {wanted}. Correct --quantity, "
            "or choose another --band."
        )
    if band in QUANTITIES and FUNCTIONALS.get(band) != FUNCTIONALS[quantity]:
        warn(f"{name} names its values {band}; they are analysed as {quantity}.")
    if quantity == "geoid":
        warn(
            "The geoid is analysed as a height anomaly, so any N − ζ that it holds (up to metres "
            "in mountains) becomes part of the model."
        )
    return quantity, grid[band]


def tide_system_of(stated: Conventions, name: str, given: str | None) -> str | None:
    system = _stated_or_given(stated.tide_system, given, "--input-tide-system")
    if system is None:
        warn(
            f"The tide system of {name} is unknown, and so is the model's. Set --input-tide-system."
        )
    return system


def surface_of(
    stated: Conventions,
    name: str,
    ellipsoid: Ellipsoid | str | None,
    height: float | None,
    radius: float | None,
) -> Surface:
    level = None if ellipsoid is None else parse_ellipsoid(ellipsoid, "--input-ellipsoid")
    level = _stated_or_given(stated.ellipsoid, level, "--input-ellipsoid")
    if level is None:
        level = WGS84
        warn(f"The ellipsoid of {name} is unknown; WGS84 is assumed. Set --input-ellipsoid.")
    if height is not None and radius is not None:
        raise InputError("--height and --radius both say where the grid lies. Give only one.")
    tagged = None
    if stated.surface == "sphere" and stated.height:
        tagged = Surface(level, radius=stated.height)
    elif stated.surface in ("ellipsoid", None) and stated.height is not None:
        tagged = Surface(level, stated.height)
    if height is None and radius is None:
        if stated.surface in ("terrain", "points"):
            raise InputError(
                f"The values of {name} lie on the terrain, and a quadrature needs them at one "
                "height. Give a grid on the ellipsoid, or set --height to analyse it regardless."
            )
        return tagged or Surface(level)
    given = Surface(level, height or 0.0, radius)
    if tagged not in (None, given):
        warn(f"{name} states that it lies on {tagged}; it is analysed on {given}.")
    return given


def check_values(values: Array, quantity: str, surface: Surface, name: str) -> None:
    """Refuse values that the Earth's field cannot have."""
    functional, unit = FUNCTIONALS[quantity], QUANTITIES[quantity].unit
    centre, room, slip = 0.0, _LARGEST[unit], _USUAL_SLIPS[unit]
    if functional.full:
        centre = functional.on_sphere(np.zeros(1), MODEL_GM, surface.middle_radius).item()
        room, slip = 0.3 * centre, "another unit, or a field without its normal part"
    low, high = np.nanmin(values), np.nanmax(values)
    if low < centre - room or high > centre + room:
        raise InputError(
            f"{name} runs from {low:.6g} to {high:.6g}, but {quantity} lies within "
            f"{centre - room:.4g} to {centre + room:.4g} {unit}. Look for {slip}, or for a "
            "no-data value that the file does not declare."
        )


def check_degree(max_degree: int, nodes: Nodes, surface: Surface, name: str) -> None:
    if max_degree > (most := highest_degree(nodes)):
        raise InputError(
            f"--max-degree {max_degree} is more than the {nodes.shape[0]} by {nodes.shape[1]} "
            f"nodes of {name} can carry. Use {most} or less, or a finer grid."
        )
    safe = math.floor(nodes.shape[0] / GEODETIC_STRETCH)
    if surface.radius is None and max_degree > safe + _HARMLESS_EXCESS:
        warn(
            f"Near the poles, geodetic rows carry only degree {safe}. Above it, noise and higher "
            f"degrees in {name} are greatly amplified in the low orders. Use --max-degree {safe} "
            "unless the grid holds neither."
        )
    if max_degree * math.log(surface.middle_radius / surface.ellipsoid.semimajor_axis) > 36:
        raise InputError(
            f"On {surface}, degree {max_degree} has faded below rounding error. Lower "
            "--max-degree, and check that --height or --radius is in metres."
        )


def check_model(model: GravityModel, surface: Surface, unit: str, name: str) -> None:
    """Warn of a model that is unlike the Earth's: a wrong unit, or noise continued downward."""
    anomalous = model.minus_normal(surface.ellipsoid)
    rms = model.radius * math.sqrt(degree_variances(anomalous.cosine, anomalous.sine)[2:].sum())
    if not _EARTH_GEOID_RMS / 5 < rms < _EARTH_GEOID_RMS * 3:
        warn(
            f"The model's geoid has an rms of {rms:.3g} m, and the Earth's has {_EARTH_GEOID_RMS}. "
            f"Unless {name} is a residual field, check that it is in {unit}, and check --quantity, "
            "--height and --max-degree."
        )
