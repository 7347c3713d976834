"""A series on parallels that share their longitudes."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...geodesy.arrays import Array
from ...runtime.resources import map_in_threads
from ..series import Series


def evaluate_rings(series: Series, latitude: Array, radius: ArrayLike, longitude: Array) -> Array:
    """Values shaped (rings, longitudes), for geocentric degrees and a radius for each ring."""
    from . import _ring_kernel as kernel

    radius = np.broadcast_to(np.asarray(radius, float), latitude.shape)
    series = series.cut_for(float(radius.min()))
    table, starts = kernel.recurrence_table(*series.coefficients(), series.weights)
    to_values = _fourier_summation(longitude, series.max_degree + 1)
    values = np.empty((latitude.size, longitude.size))
    # A ring and its mirror image are computed once.
    keys = np.abs(latitude).round(11) + 1j * radius.round(7)
    _, distinct, twin = np.unique(keys, return_index=True, return_inverse=True)
    side = (latitude < 0).astype(int)

    def fill(first: int) -> None:
        rings = distinct[first : first + kernel.LANES]
        angle = np.radians(np.abs(latitude[rings]))
        orders = kernel.highest_order(series.max_degree, float(np.cos(angle[0]))) + 1
        spectra = np.empty((2, rings.size, orders), complex)
        kernel.fourier_coefficients(table, starts, angle, series.radius / radius[rings], spectra)
        rows = np.flatnonzero((twin >= first) & (twin < first + rings.size))
        values[rows] = to_values(spectra[side[rows], twin[rows] - first])

    map_in_threads(fill, range(0, distinct.size, kernel.LANES))
    return values


def _fourier_summation(longitude: Array, orders: int) -> Callable[[Array], Array]:
    """A function from rows of A − iB by order to Σ (A cos mλ + B sin mλ) at these longitudes."""
    import ducc0

    count = longitude.size
    step = (longitude[-1] - longitude[0]) / max(count - 1, 1)
    turn = round(360 / step) if step > 360 / (4 * (orders + count)) else 0
    if turn and np.abs(longitude - longitude[0] - 360 / turn * np.arange(count)).max() < 1e-11:
        phases = np.exp(1j * np.radians(longitude[0] * np.arange(orders) % 360))
        columns = np.arange(count) % turn

        def by_fft(spectra: Array) -> Array:
            spectra *= phases[: spectra.shape[1]]
            whole = ducc0.fft.c2r(_folded(spectra, turn), axes=[1], lastsize=turn, forward=False)
            return whole[:, :count] if count <= turn else whole.take(columns, axis=1)

        return by_fft
    angles = np.radians(longitude % 360)

    def by_nonuniform_fft(spectra: Array) -> Array:
        centred = ducc0.nufft.u2nu(
            grid=spectra, coord=angles[:, None], forward=False, epsilon=1e-13
        )
        return (centred * np.exp(1j * (spectra.shape[1] // 2) * angles)).real

    return by_nonuniform_fft


def _folded(spectra: Array, turn: int) -> Array:
    """The half spectrum of `turn` samples, with higher orders aliased into it."""
    size = turn // 2 + 1
    half = np.zeros((spectra.shape[0], size), complex)
    for first in range(0, spectra.shape[1], turn):
        rising, falling = spectra[:, first : first + size], spectra[:, first + size : first + turn]
        half[:, : rising.shape[1]] += rising
        half[:, turn - size : turn - size - falling.shape[1] : -1] += falling.conj()
    half[:, 1 : (turn + 1) // 2] *= 0.5
    return half
