"""Reading gravity data and other observations, and refusing what cannot be such."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Grid, Points
from ..geodesy.ellipsoid import Ellipsoid
from ..geodesy.quantities import QUANTITIES
from ..geodesy.region import Region
from ..interfaces.files import Source
from ..interfaces.geoid_method import Observations
from ..io.rasters import is_raster, read_grid
from ..io.sources import PathLike, sources_in
from ..io.tables import read_points
from ..regional.gravity_data import GravityData, free_air_anomaly
from ..runtime.errors import InputError, warn

_ANOMALY_BANDS = ("gravity-anomaly", "free-air-anomaly")
_LARGEST_ANOMALY = 1200.0  # mGal; the Earth's extremes are about −400 and +970
_GRAVITY = (9.7e5, 9.85e5)  # mGal, from the equator at 20 km to the poles
_HEIGHTS = (-11_000.0, 20_000.0)
_PLACEHOLDERS = (999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, 99999.0, 999999.0, 32767.0, 32768.0)


@dataclass(frozen=True)
class GravityFormat:
    """The options that say how to read gravity data."""

    observed: str
    ellipsoid: Ellipsoid
    columns: str | None
    crs: str | None
    band: str | None


def read_gravity(
    inputs: Sequence[Points | Grid | PathLike], form: GravityFormat, wanted: Region | None
) -> tuple[GravityData, Counter[str], bool]:
    """All the anomalies, the counts of rows read and dropped, and whether any are simulated."""
    parts, counts, simulated = [], Counter({"rows_read": 0, "rows_dropped": 0}), False
    for name, item in _each(inputs):
        if isinstance(item, Grid) or (isinstance(item, Source) and is_raster(item)):
            points, continued = _from_raster(name, item, form, wanted)
        else:
            quantity = "gravity" if form.observed == "gravity" else "gravity-anomaly"
            roles = ("height", "sigma")
            points = read_points(
                item, optional=roles, quantity=quantity, columns=form.columns, crs=form.crs
            )
            continued = points.conventions.surface == "ellipsoid"
            if continued:
                points = replace(
                    points, height=np.full(len(points), points.conventions.height or 0)
                )
        parts.append(_anomalies(name, points, continued, form))
        rows = points.provenance.get("rows_read", len(points))
        counts.update(rows_read=rows, rows_dropped=rows - len(parts[-1]))
        simulated |= points.conventions.simulated
    if not parts:
        raise InputError("GRAVITY holds no files. Give tables or rasters of gravity data.")
    return GravityData.joined(parts), counts, simulated


def read_observations(
    table: Points | PathLike,
    roles: dict[str, str],
    columns: str | None,
    option: str,
    crs: str | None,
) -> list[Observations]:
    """A group for each quantity in `roles`, which names the column that holds it."""
    points = read_points(
        table,
        required=tuple(roles.values()),
        optional=("height", "sigma"),
        quantity=next(iter(roles)),
        columns=columns,
        crs=crs,
        option=option,
    )
    name = "The points" if isinstance(table, Points) else str(table)
    height = checked_heights(name, points, option)
    sigma = points.columns.get("sigma")
    if sigma is not None:
        sigma = np.where(np.isfinite(sigma), np.abs(sigma), np.nanmax(sigma))
    groups = []
    for quantity, role in roles.items():
        if (largest := np.abs(points[role]).max()) > 150:
            raise InputError(
                f"{name}: a {quantity} of {largest:g} is not plausible. Give "
                f"{QUANTITIES[quantity].unit}, and check {option}."
            )
        place = (points.latitude, points.longitude, height)
        groups.append(Observations(quantity, *place, points[role], sigma))
    return groups


def checked_heights(name: str, points: Points, option: str) -> Array:
    """The points' heights, with NaN for those that are missing."""
    height = np.full(len(points), np.nan) if points.height is None else points.height
    height = np.where(_is_placeholder(height) & (np.abs(height) > 9000), np.nan, height)
    if (wrong := (height < _HEIGHTS[0]) | (height > _HEIGHTS[1])).any():
        raise InputError(
            f"{_place(name, points, wrong)}: a height of {height[wrong][0]:g} is not plausible. "
            f"Give metres above sea level, and check the order with {option}."
        )
    return height


def _each(
    inputs: Sequence[Points | Grid | PathLike],
) -> Iterator[tuple[str, Points | Grid | Source]]:
    for item in inputs:
        if isinstance(item, Points | Grid):
            yield f"The {item.kind} in memory", item
        else:
            yield from ((source.name, source) for source in sources_in([item]))


def _from_raster(
    name: str, raster: Grid | Source, form: GravityFormat, wanted: Region | None
) -> tuple[Points, bool]:
    """The nodes with values, and whether they lie on a surface that ignores the terrain."""
    grid = read_grid(raster, band=form.band, region=wanted)
    suitable = ("gravity",) if form.observed == "gravity" else _ANOMALY_BANDS
    band = next((band for band in grid.bands if band in suitable), grid.quantity)
    if band in QUANTITIES and band not in (*_ANOMALY_BANDS, "gravity"):
        raise InputError(
            f"{name} holds {band}. Give free-air anomalies or gravity, or choose a --band."
        )
    known = np.isfinite(grid[band])
    latitude, longitude = (part[known] for part in grid.nodes.coordinates())
    stated, height = grid.conventions, None
    if stated.surface == "sphere" and stated.height:
        latitude, height = form.ellipsoid.to_geodetic(latitude, stated.height)
    elif stated.surface in ("ellipsoid", "geoid"):
        height = np.full(latitude.size, stated.height or 0.0)
    points = Points(latitude, longitude, height, {"value": grid[band][known]}, stated)
    return points, height is not None


def _anomalies(name: str, points: Points, continued: bool, form: GravityFormat) -> GravityData:
    values = points["value"]
    height = checked_heights(name, points, "--columns")
    usable = ~_is_placeholder(values)
    if not usable.any():
        raise InputError(f"{name} holds no gravity values. Check --columns or --band.")
    _require_unit(name, values[usable], form.observed)
    if form.observed == "gravity":
        if continued or np.isnan(height).all():
            raise InputError(
                f"{name} has no heights above sea level, which --observed gravity needs: a metre "
                "is 0.3 mGal. Give a table with heights, or name them with --columns."
            )
        values = free_air_anomaly(values, points.latitude, np.nan_to_num(height), form.ellipsoid)
    usable &= (np.abs(values) < _LARGEST_ANOMALY) & (
        np.isfinite(height) | (form.observed != "gravity")
    )
    if (dropped := int((~usable).sum())) > len(points) / 2 and not _is_placeholder(
        points["value"]
    ).any():
        raise InputError(
            f"{_place(name, points, ~usable)}: {dropped:,} of {len(points):,} values give no "
            "plausible anomaly. Give mGal and metres, and check the order with --columns."
        )
    if dropped:
        warn(
            f"{_place(name, points, ~usable)}: dropped {dropped:,} values that stand for no data, "
            f"lack a height or give an anomaly beyond ±{_LARGEST_ANOMALY:g} mGal."
        )
    sigma = np.abs(np.nan_to_num(points.columns.get("sigma", np.zeros(len(points)))))
    flags = np.full(len(points), continued)
    return GravityData(points.latitude, points.longitude, height, values, sigma, flags)[usable]


def _require_unit(name: str, values: Array, observed: str) -> None:
    typical = float(np.median(np.abs(values)))
    is_gravity = _GRAVITY[0] < typical < _GRAVITY[1]
    if observed == "gravity" and not is_gravity:
        raise InputError(
            f"{name}: values near {typical:.7g} are not gravity in mGal, which is near 980,000. "
            "Convert them, or give --observed anomaly if they are anomalies."
        )
    if observed == "gravity":
        return
    if is_gravity or (values.min() > 9.7 and values.max() < 9.85) or 970 < typical < 985:
        raise InputError(
            f"{name}: values near {typical:.7g} are absolute gravity, not anomalies. Give them in "
            "mGal with --observed gravity."
        )
    if typical > _LARGEST_ANOMALY / 2:
        raise InputError(
            f"{name}: values near {typical:.5g} are too large for anomalies in mGal. Convert them "
            "from µGal or µm/s², or check the order with --columns."
        )
    if 1e-6 < np.abs(values).max() < _LARGEST_ANOMALY * 1e-5:
        raise InputError(
            f"{name}: no value exceeds {np.abs(values).max():.2g}, so these are m/s², not mGal. "
            "Multiply them by 100,000."
        )


def _is_placeholder(values: Array) -> Array:
    return np.isin(np.round(np.abs(values), 2), _PLACEHOLDERS)


def _place(name: str, points: Points, wrong: Array) -> str:
    return name if points.lines is None else f"{name}, line {points.lines[np.argmax(wrong)]}"
