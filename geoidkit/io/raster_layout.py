"""From the nodes of a file, in any order and rounded, to those of a grid."""

from typing import NamedTuple

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.nodes import Nodes
from ..geodesy.region import Region
from ..geodesy.sampling import geographic_to
from ..runtime.errors import InputError, warn
from .projection import is_plain_degrees, parse_crs

_FINEST = 3_600_000  # per degree: outer nodes are mostly whole thousandths of an arc-second
_MARGIN = 3  # nodes kept round a region, so that cubic sampling reaches its edges


class Window(NamedTuple):
    """Which stored rows and columns to take, in which order, and where they then lie."""

    rows: Array
    columns: Array
    nodes: Nodes


def arrange(name: str, stored: Nodes, region: Region | None, *, exact: bool) -> Window:
    """Order nodes north to south and west to east, and keep those about `region`.

    Rounding is undone, unless the nodes are known to be `exact`.
    """
    y, x = np.asarray(stored.y, float), np.asarray(stored.x, float)
    if not (y.size and x.size and np.isfinite(y).all() and np.isfinite(x).all()):
        raise InputError(f"{name} has no nodes, or some lack coordinates. Export it again.")
    crs = _unless_degrees(name, stored)
    if crs is None and (np.diff(x) > 0).any() and (np.diff(x) < 0).any():
        x = np.unwrap(x, period=360)
    rows, columns = np.argsort(-y, kind="stable"), np.argsort(x, kind="stable")
    y, x = y[rows], x[columns]
    if not (np.diff(y).all() and np.diff(x).all()):
        raise InputError(f"{name} has two rows or columns at one place. Export it again.")
    if crs is None:
        _require_degrees(name, y, x)
        if not exact:
            y, x = _unrounded(name, y[::-1])[::-1], _unrounded(name, x)
        y, x = np.clip(_without_noise(y), -90, 90), _without_noise(x)
    whole = Window(rows, columns, Nodes(y, x, crs))
    return whole if region is None else _about(name, whole, region)


def _unless_degrees(name: str, stored: Nodes) -> str | None:
    """The nodes' horizontal CRS, or None where it is latitude and longitude as we use them."""
    if stored.crs in (None, "EPSG:4326"):
        return None
    try:
        crs = parse_crs(str(stored.crs))
    except InputError:
        raise InputError(
            f"{name}: its CRS cannot be related to latitude and longitude. Assign the right one "
            "in QGIS, or with gdal_translate -a_srs."
        ) from None
    return None if is_plain_degrees(crs, stored.y.mean(), stored.x.mean()) else crs.to_string()


def _require_degrees(name: str, y: Array, x: Array) -> None:
    if np.abs(y).max() > 90.05 or np.abs(x).max() > 720 or x[-1] - x[0] > 400:
        raise InputError(
            f"{name} has no CRS, and its coordinates (x {x[0]:.10g} to {x[-1]:.10g}, y "
            f"{y[-1]:.10g} to {y[0]:.10g}) are not longitude and latitude. Assign its CRS in "
            "QGIS, or with gdal_translate -a_srs."
        )


def _quantum(numbers: Array) -> float:
    """The unit of the last place to which numbers were rounded, as text or as float32."""
    units = (10.0**-decimals for decimals in range(2, 11))
    typed = next((u for u in units if np.abs(numbers - u * np.rint(numbers / u)).max() < 1e-12), 0)
    single = numbers.astype(np.float32)
    if (single == numbers).all():
        return max(typed, 4 * float(np.spacing(np.abs(single).max())))
    return typed


def _usual_step(step: float, uncertainty: float) -> float:
    """The nearest of whole arc-minutes and the usual fractions of a degree; NaN if none is near."""
    parts = max(round(1 / step), 1) if step > 1e-9 else 1
    usual = round(step * 60) / 60 if 14400 % parts or step > 0.05 else 1 / parts
    return usual if abs(usual - step) < 4.1e-3 * step + uncertainty else np.nan


def _unrounded(name: str, axis: Array) -> Array:
    """Rising degrees, made even where only rounding made them uneven or made them drift."""
    if axis.size < 2:
        return axis
    line, step = np.linspace(axis[0], axis[-1], axis.size, retstep=True)
    unevenness = np.abs(axis - line).max()
    is_uneven = unevenness > 1e-7 * step
    usual = _usual_step(float(step), _quantum(axis) / (axis.size - 1) if is_uneven else 0.0)
    offsets = usual * np.arange(axis.size)
    aligned = [np.rint(2 * axis[end] / usual) * usual / 2 - offsets[end] for end in (0, -1)]
    if is_uneven:
        tolerance = min(max(_quantum(axis), 1e-4 * step), 0.7 * step)
        if np.abs(aligned[0] + offsets - axis).max() <= 0.51 * tolerance:
            return aligned[0] + offsets
        return line if unevenness <= tolerance else axis
    # Evenly spaced by a step such as 0.008333: one end is where it was meant to be.
    if 1e-9 * step < abs(usual - step) < max(_quantum(np.array([step])), 1e-5 * step):
        misfits = [abs(aligned[end] + offsets[end] - axis[end]) for end in (0, -1)]
        if min(misfits) < 5e-3 * step:
            if abs(usual - step) * axis.size > 0.01 * step:
                warn(f"{name}: its step of {step:.10g}° is taken as a rounded {3600 * usual:g}″.")
            return aligned[int(np.argmin(misfits))] + offsets
    return axis


def _without_noise(axis: Array) -> Array:
    """Degrees without the last bits that a corner and a step leave, so that 1.51 is 1.51 again."""
    ends = np.rint(axis[[0, -1]] * _FINEST) / _FINEST
    line = np.linspace(ends[0], ends[1], axis.size)
    return line if np.abs(line - axis).max() < 1e-11 and (ends != axis[[0, -1]]).any() else axis


def _span(axis: Array, low: float, high: float) -> Array:
    """Numbers of the rising nodes from `low` to `high`, with a margin; none if it misses them."""
    slack = 1e-7 * (axis[-1] - axis[0]) / axis.size + 1e-9
    reach = (axis[-1] - axis[0]) / axis.size + slack
    if high < axis[0] - reach or low > axis[-1] + reach:
        return np.arange(0)
    first, last = np.searchsorted(axis, (low - slack, high + slack))
    return np.arange(max(first - _MARGIN, 0), min(last + _MARGIN, axis.size))


def _longitudes_about(nodes: Nodes, region: Region) -> tuple[Array, Array]:
    """Column numbers about a region, and their longitudes in the region's convention."""
    x, everything = nodes.x, np.arange(nodes.x.size)
    x = x + 360 * np.round((region.west + region.east - x[0] - x[-1]) / 720)
    if nodes.wraps and not x[0] <= region.west <= region.east <= x[-1]:
        turn = x[x < x[0] + 360 - 1e-6]
        turns = np.concatenate([turn - 360, turn, turn + 360])
        kept = _span(turns, region.west, region.east)
        return (kept % turn.size, turns[kept]) if kept.size < turn.size else (everything, x)
    if not nodes.wraps and (x[0] + 360 <= region.east or x[-1] - 360 >= region.west):
        return everything, x  # the region meets both of its ends
    kept = _span(x, region.west, region.east)
    return kept, x[kept]


def _projected_bounds(region: Region, crs: str) -> tuple[float, float, float, float]:
    longitude, latitude = np.meshgrid(
        np.linspace(region.west, region.east, 181), np.linspace(region.south, region.north, 61)
    )
    x, y = geographic_to(crs).transform(longitude, latitude)
    if not np.isfinite(x + y).all():
        return -np.inf, np.inf, -np.inf, np.inf
    bulge = 1e-3 * max(np.ptp(x), np.ptp(y))  # of an edge, between the points tried
    return x.min() - bulge, x.max() + bulge, y.min() - bulge, y.max() + bulge


def _about(name: str, whole: Window, region: Region) -> Window:
    nodes = whole.nodes
    if nodes.crs is None:
        south, north = region.south, region.north
        columns, x = _longitudes_about(nodes, region)
    else:
        west, east, south, north = _projected_bounds(region, nodes.crs)
        columns = _span(nodes.x, west, east)
        x = nodes.x[columns]
    rows = _span(-nodes.y, -north, -south)
    if not (rows.size and columns.size):
        outline = Nodes(
            nodes.y[:: nodes.y.size // 50 + 1], nodes.x[:: nodes.x.size // 50 + 1], nodes.crs
        )
        covered = nodes.region if nodes.crs is None else outline.region
        raise InputError(
            f"{name} covers {covered} (W/E/S/N) and does not reach {region}. Check the region, "
            "the file's CRS, and the order of latitude and longitude."
        )
    return Window(whole.rows[rows], whole.columns[columns], Nodes(nodes.y[rows], x, nodes.crs))
