"""Control points for `validate`: what they hold, and whether that is plausible."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid, Points
from ..geodesy.quantities import quantity_named
from ..geodesy.sampling import sample_grid
from ..io.sources import PathLike
from ..io.tables import read_points
from ..runtime.errors import InputError, warn
from ._sampled_raster import GEOIDS, LARGEST_GEOID_HEIGHT, name_of, require_geoid

HEIGHT_PAIR = ("ellipsoidal-height", "physical-height")
DEFLECTIONS = ("deflection-north", "deflection-east")
SURFACES = (*GEOIDS, "mean-sea-surface", "ssh")  # heights above the ellipsoid
# For each quantity: the largest value on Earth, and the largest mean misfit that a datum explains.
_LIMITS = {
    **dict.fromkeys(SURFACES, (LARGEST_GEOID_HEIGHT, 3.0)),
    **dict.fromkeys(("gravity-anomaly", "gravity-disturbance"), (1500.0, 50.0)),
    **dict.fromkeys(("free-air-anomaly", "faye-anomaly", "bouguer-anomaly"), (1500.0, 50.0)),
    **dict.fromkeys(DEFLECTIONS, (200.0, 10.0)),
    "sst": (5.0, 3.0),
}
CHECKED_QUANTITIES = tuple(_LIMITS)
_MISTAKES = {
    "m": {100.0: "centimetres", 1000.0: "millimetres", 1 / 0.3048: "feet", 1e-3: "kilometres"},
    "mGal": {1e-5: "m/s²", 1e-3: "Gal", 10.0: "µm/s²", 1000.0: "µGal"},
    "arcsec": {np.pi / 648000: "radians", 1 / 3600: "degrees", 1000.0: "milliarcseconds"},
}


def quantity_of(grid: Grid, name: str, asked: str | None) -> str:
    """The option, else the band's name, else what its unit implies; a bare raster is a geoid."""
    quantity = asked or grid.quantity
    unit = grid.unit(grid.quantity)
    if quantity not in _LIMITS:
        quantity = "gravity-anomaly" if unit.lower() == "mgal" else "geoid"
    if quantity in GEOIDS:
        require_geoid(grid, name, "Choose another --band, or say what it holds with --quantity.")
    elif (held := quantity_named(grid.quantity)).unit not in ("", quantity_named(quantity).unit):
        raise InputError(f"{name} holds {held.name}, not {quantity}. Choose another --band.")
    return quantity


def read_control(
    control: Points | PathLike, grid: Grid, quantity: str, columns: str | None, crs: str | None
) -> Points:
    """The control points, with what the raster should equal in the column ``value``."""
    options: dict[str, Any] = {"quantity": quantity, "columns": columns, "crs": crs}
    read = partial(read_points, control, optional=("height", "id"), keep_incomplete=True, **options)
    if quantity in GEOIDS:
        points, values = _read_levelling(read, grid, name_of(control), is_explicit=bool(columns))
        return replace(points, columns={**points.columns, "value": values})
    if quantity in DEFLECTIONS:
        for roles in (DEFLECTIONS, (quantity,)):
            with suppress(InputError):
                points = read(required=roles)
                return replace(points, columns={**points.columns, "value": points[quantity]})
    return read(required=("value",))


def _read_levelling(
    read: Callable[..., Points], grid: Grid, name: str, *, is_explicit: bool
) -> tuple[Points, Array]:
    """The points and their h − H."""

    def from_both_heights() -> tuple[Points, Array]:
        points = read(required=HEIGHT_PAIR)
        return points, points[HEIGHT_PAIR[0]] - points[HEIGHT_PAIR[1]]

    try:
        points = read(required=("value",))
    except InputError as error:
        try:
            return from_both_heights()
        except InputError as second:
            if str(second) == str(error):
                raise
            raise InputError(
                f"{error} For h and H, give --columns ellipsoidal-height=NAME,physical-height=NAME."
            ) from None
    label = points.provenance["columns"].get("value")
    if is_explicit:
        return points, points["value"]
    if isinstance(label, str) and label != "value":
        with suppress(InputError):  # an N beside h and H may well be some model's
            return from_both_heights()
    return points, _difference_if_meant(points, grid, name)


def _difference_if_meant(points: Points, grid: Grid, name: str) -> Array:
    """Two unnamed columns are H and h − H, or h and H in either order; the raster tells which."""
    values = points["value"]
    if points.height is None:
        return values
    raster = sample_grid(grid, points.latitude, points.longitude)
    readings = {
        "": values,
        "h, then H": points.height - values,
        "H, then h": values - points.height,
    }
    misfits = {reading: _typical(heights - raster) for reading, heights in readings.items()}
    best = min(misfits, key=misfits.__getitem__)
    if not misfits[best] < min(_LIMITS["geoid"][1], misfits[""] / 5):
        return values
    warn(f"{name}: the two heights are read as {best}, which fits the raster. --columns sets this.")
    return readings[best]


def check_units(points: Points, raster: Array, quantity: str, name: str) -> None:
    """Refuse control values in another unit, of the other sign, or beyond any on Earth."""
    control, unit = points["value"], quantity_named(quantity).unit
    largest, datum_offset = _LIMITS[quantity]
    misfit, size = _typical(control - raster), _typical(raster)
    for factor, mistake in _MISTAKES[unit].items():
        # A topography may differ from its control by an offset as large as itself.
        telling = misfit > datum_offset or not 0.05 < factor < 5
        if telling and _typical(control / factor - raster) < 0.5 * min(size, misfit):
            raise InputError(
                f"{name}: the values are about {factor:.3g} times the raster's, as if they were "
                f"in {mistake}. Give both in {unit}."
            )
    if misfit > datum_offset and _typical(control + raster) < 0.1 * misfit:
        raise InputError(
            f"{name}: the values are the raster's with the opposite sign. A geoid height is "
            "h − H, ellipsoidal less physical; check the sign, or the order in --columns."
        )
    if (beyond := np.flatnonzero(np.abs(control) > largest)).size:
        first = beyond[0]
        place = f"point {first + 1}" if points.lines is None else f"line {points.lines[first]}"
        raise InputError(
            f"{name}, {place}: {control[first]:.8g} is not a plausible {quantity} in {unit} "
            f"({beyond.size} of {control.size} values are beyond ±{largest:g}). Check the unit "
            "and --columns, and leave missing values empty."
        )
    if abs(offset := np.nanmedian(control - raster)) > datum_offset:
        warn(
            f"{name} differs from the raster by {offset:.4g} {unit}, more than a datum explains. "
            "Check --columns, the unit and --input-ellipsoid."
        )


def _typical(values: Array) -> float:
    finite = np.abs(values[np.isfinite(values)])
    return float(np.median(finite)) if finite.size else np.inf
