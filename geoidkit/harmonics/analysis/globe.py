"""A user's global grid, put in the form that quadratures need."""

import math

import numpy as np
import scipy

from ...geodesy.arrays import Array
from ...geodesy.nodes import Nodes
from ...runtime.errors import InputError
from ...runtime.resources import require_memory

_SLACK = 0.02  # of a step: coordinates that were rounded in a file
_LEAST_COVER = 0.5


def row_edges(latitude: Array) -> Array:
    """Latitudes of the cells' edges, north to south: the poles, and midway between the rows."""
    return np.concatenate([[90.0], (latitude[:-1] + latitude[1:]) / 2, [-90.0]])


def row_shares(latitude: Array) -> Array:
    """The share of the sphere's area that each row's cells cover."""
    return -np.diff(np.sin(np.radians(row_edges(latitude)))) / 2


def highest_degree(nodes: Nodes) -> int:
    """The most that the nodes determine. Only order 0 learns anything from a row on a pole."""
    rows, columns = nodes.shape
    off_the_poles = int(np.count_nonzero(np.abs(nodes.latitude) < 90))
    return min(rows - 1, off_the_poles, (columns - 1) // 2)


def whole_globe(
    nodes: Nodes, values: Array, name: str, *, cell_means: bool = False
) -> tuple[Nodes, Array]:
    """The grid with rows from pole to pole and even columns once round the globe.

    Repeated columns are merged. Rows and columns that the grid lacks are added as gaps.
    """
    _require_cover(nodes, values, name)
    longitude, values = _once_round(nodes.longitude, np.asarray(values, float))
    latitude, values = _pole_to_pole(nodes.latitude, values, cell_means)
    if not cell_means:
        for pole in np.flatnonzero(np.abs(latitude) == 90):
            if np.isfinite(values[pole]).any():  # every node of the row is the same point
                values[pole] = np.nanmean(values[pole])
    return Nodes(latitude, longitude), values


def _require_cover(nodes: Nodes, values: Array, name: str) -> None:
    cover = 0.0
    if min(nodes.shape) > 1:
        height, width = nodes.spacing
        edges = row_edges(nodes.latitude).clip(
            nodes.latitude[-1] - height / 2, nodes.latitude[0] + height / 2
        )
        shares = -np.diff(np.sin(np.radians(edges))) / 2
        cover = shares @ np.isfinite(values).sum(axis=1) * width / 360
    if cover < _LEAST_COVER:
        raise InputError(
            f"{name} has values on {cover:.0%} of the globe (its extent is {nodes.region}), and a "
            f"global model needs at least {_LEAST_COVER:.0%}. For a region, use cap-fit."
        )


def _once_round(longitude: Array, values: Array) -> tuple[Array, Array]:
    step = (longitude[-1] - longitude[0]) / (longitude.size - 1)
    count = round(360 / step)
    even = longitude[0] + 360 / count * np.arange(longitude.size)
    if np.abs(longitude - even).max() > _SLACK * step:
        return _evened(longitude, values, step)
    total, taken = np.zeros((len(values), count)), np.zeros((len(values), count), np.uint8)
    for first in range(0, longitude.size, count):
        turn = values[:, first : first + count]
        known, columns = np.isfinite(turn), slice(turn.shape[1])
        np.add(total[:, columns], turn, out=total[:, columns], where=known)
        taken[:, columns] += known
    with np.errstate(invalid="ignore"):
        total /= taken
    return longitude[0] + 360 / count * np.arange(count), total


def _evened(longitude: Array, values: Array, step: float) -> tuple[Array, Array]:
    """Columns whose step does not divide 360°, moved to even ones by a Fourier fit to each row."""
    lacking = max(math.ceil(360 / step) - longitude.size, 0)
    longitude = np.append(longitude, longitude[-1] + step * np.arange(1, lacking + 1))
    values = np.pad(values, ((0, 0), (0, lacking)), constant_values=np.nan)
    count = math.floor(360 / max(step, np.diff(longitude).max()))
    require_memory(40 * longitude.size**2, "Evening out the columns", "Use a coarser grid.")
    gaps = ~np.isfinite(values)
    for row, missing in zip(values, gaps, strict=True):
        if missing.any() and not missing.all():
            row[missing] = np.interp(
                longitude[missing], longitude[~missing], row[~missing], period=360
            )
    angle = np.radians(longitude - longitude[0])
    basis = np.exp(1j * np.outer(angle, np.arange(-((count - 1) // 2), (count + 1) // 2)))
    waves = scipy.linalg.solve_toeplitz(
        basis.conj().T @ basis[:, 0], basis.conj().T @ np.nan_to_num(values).T
    )
    evened = scipy.fft.irfft(waves[(count - 1) // 2 :].T, count, norm="forward")
    even = longitude[0] + 360 / count * np.arange(count)
    nearest = np.interp(even, longitude, np.arange(longitude.size)).round().astype(int)
    evened[gaps[:, nearest]] = np.nan
    return even, evened


def _pole_to_pole(latitude: Array, values: Array, cell_means: bool) -> tuple[Array, Array]:
    def beyond(last: float, step: float) -> Array:
        steps = (90 - last) / step
        # Point values that stop one step short of a pole, as Driscoll and Healy's do, lack nothing.
        count = math.floor(steps + _SLACK) if cell_means or steps > 1 + _SLACK else 0
        return last + step * np.arange(1, count + 1)

    north = beyond(latitude[0], latitude[0] - latitude[1])[::-1]
    south = -beyond(-latitude[-1], latitude[-2] - latitude[-1])
    if north.size or south.size:
        values = np.pad(values, ((north.size, south.size), (0, 0)), constant_values=np.nan)
    latitude = np.concatenate([north, latitude, south])
    on_a_pole = np.abs(latitude) > 90 - _SLACK * 180 / latitude.size
    latitude[on_a_pole] = np.copysign(90, latitude[on_a_pole])
    return latitude, values
