"""A user's global grid in the form that quadratures need: whole, even and without gaps."""

import math

import numpy as np
import scipy

from ...geodesy.arrays import Array
from ...geodesy.nodes import Nodes
from ...numerics.conjugate_gradients import conjugate_gradients
from ...runtime.errors import InputError
from ...runtime.progress import stage
from ...runtime.resources import require_memory
from ..transforms import (
    Amplitudes,
    Waves,
    from_waves,
    legendre_adjoint,
    legendre_synthesis,
    to_waves,
)

GEODETIC_STRETCH = 1.007  # a degree of geodetic latitude at a pole, in geocentric degrees

_SLACK = 0.02  # of a step: coordinates that were rounded in a file
_LEAST_COVER = 0.5

_STEPS_PER_FIT = 40
_MOST_FITS = 12
_CHEAP_DEGREE = 720
_NEGLIGIBLE = 1e-11  # of the values' root mean square


def row_edges(latitude: Array) -> Array:
    """Latitudes of the cells' edges, north to south: the poles, and midway between the rows."""
    return np.concatenate([[90.0], (latitude[:-1] + latitude[1:]) / 2, [-90.0]])


def row_shares(latitude: Array) -> Array:
    """The share of the sphere's area that each row's cells cover."""
    return -np.diff(np.sin(np.radians(row_edges(latitude)))) / 2


def highest_degree(nodes: Nodes) -> int:
    """The highest degree that the nodes determine. A row on a pole informs only order 0."""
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
    longitude, values = _one_turn(nodes.longitude, np.asarray(values, float))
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


def _one_turn(longitude: Array, values: Array) -> tuple[Array, Array]:
    step = (longitude[-1] - longitude[0]) / (longitude.size - 1)
    count = round(360 / step)
    even = longitude[0] + 360 / count * np.arange(longitude.size)
    if np.abs(longitude - even).max() > _SLACK * step:
        return _on_even_columns(longitude, values, step)
    total, taken = np.zeros((len(values), count)), np.zeros((len(values), count), np.uint8)
    for first in range(0, longitude.size, count):
        turn = values[:, first : first + count]
        known, columns = np.isfinite(turn), slice(turn.shape[1])
        np.add(total[:, columns], turn, out=total[:, columns], where=known)
        taken[:, columns] += known
    with np.errstate(invalid="ignore"):
        total /= taken
    return longitude[0] + 360 / count * np.arange(count), total


def _on_even_columns(longitude: Array, values: Array, step: float) -> tuple[Array, Array]:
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


def fill_gaps(nodes: Nodes, values: Array, max_degree: int) -> Array:
    """The values with their NaNs filled, for an analysis to `max_degree`.

    Series of doubling degree are fitted by least squares. In the gaps, each takes the one before
    as pseudo-observations, weighted by the ratio of its misfit to the power of its last octave.
    So a wide gap is bridged smoothly, and a narrow one in a field without noise is recovered.
    """
    gaps = np.isnan(values)
    shares = row_shares(nodes.latitude)
    mean = shares @ np.nansum(values, axis=1) / (shares @ np.count_nonzero(~gaps, axis=1))
    amplitudes = np.full((1, 1), mean * math.sqrt(4 * np.pi), complex)
    series, residuals = mean, np.where(gaps, 0, values - mean)
    negligible = _NEGLIGIBLE**2 * (shares @ np.square(residuals).mean(axis=1))
    degrees, done = _doubling_degrees(max_degree, highest_degree(nodes)), 0.0
    for degree in degrees:
        fit = _GapFit(nodes, gaps, degree)
        amplitudes = np.pad(amplitudes, (0, degree + 1 - len(amplitudes)))
        weight, before = 1.0, math.inf
        for _ in range(_MOST_FITS):
            with stage(done, done):
                amplitudes = fit.improved(amplitudes, residuals, weight)
            series = fit.synthesize(amplitudes)
            residuals = np.where(gaps, 0, values - series)
            misfit = shares @ np.einsum("ij,ij->i", residuals, residuals) / nodes.shape[1]
            if misfit <= negligible:
                return np.where(gaps, series, values)
            if misfit > before / 2:
                break
            added = np.square(np.abs(amplitudes[:, degree // 2 + 1 :])).sum() / (2 * np.pi)
            weight, before = misfit / max(added, misfit), misfit
        done = (degree / degrees[-1]) ** 2
    return np.where(gaps, series, values)


def _doubling_degrees(max_degree: int, most: int) -> list[int]:
    # Geodetic latitudes are taken as spherical here, which widens the field's band a little.
    band = min(math.ceil(max_degree * GEODETIC_STRETCH**2) + 12, most)
    lower = [band >> halvings for halvings in range(band.bit_length() - 1)]
    # Beyond the band, finer detail places isolated nodes better; go on while that is cheap.
    top = min(max(2 * band, _CHEAP_DEGREE), most)
    return sorted({*lower, *(min(band << doublings, top) for doublings in range(1, 7))})


class _GapFit:
    """Least squares to one degree, by area, with the gaps given less weight than the data."""

    def __init__(self, nodes: Nodes, gaps: Array, degree: int) -> None:
        self._orders = np.arange(degree + 1)
        self._colatitude = np.radians(90 - nodes.latitude)
        self._areas = 4 * np.pi * row_shares(nodes.latitude)[:, None]
        self._rows = np.flatnonzero(gaps.any(axis=1))
        self._gaps, self._columns = gaps[self._rows], nodes.shape[1]
        # Orders above 0 stand for two waves; this scale makes the normal equations symmetric.
        self._scale = np.sqrt(np.where(self._orders == 0, 1, 2))[:, None]

    def synthesize(self, amplitudes: Amplitudes) -> Array:
        waves = legendre_synthesis(amplitudes, self._orders, self._colatitude)
        return from_waves(waves, 0, self._columns)

    def improved(self, amplitudes: Amplitudes, residuals: Array, weight: float) -> Amplitudes:
        """Some conjugate-gradient steps on from `amplitudes`; `residuals` are 0 in the gaps."""
        degree = len(amplitudes) - 1

        def integrated(waves: Waves) -> Amplitudes:
            sums = legendre_adjoint(waves * self._areas, self._orders, self._colatitude, degree)
            return sums * self._scale

        def normal(scaled: Amplitudes) -> Amplitudes:
            waves = legendre_synthesis(scaled / self._scale, self._orders, self._colatitude)
            in_gaps = self._gaps * from_waves(waves[self._rows], 0, self._columns)
            waves[self._rows] -= (1 - weight) * to_waves(in_gaps, 0, degree)
            return integrated(waves)

        step, _ = conjugate_gradients(
            multiply=normal,
            right_side=integrated(to_waves(residuals, 0, degree)),
            tolerance=max(0.05 * weight, 1e-6),
            max_iterations=_STEPS_PER_FIT,
            remedy=None,  # stopping early regularises the fit inside wide gaps
        )
        return amplitudes + step / self._scale
