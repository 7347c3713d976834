"""Convolution on the sphere: exact, by FFT along each pair of parallels."""

from collections.abc import Callable

import numpy as np
import scipy

from geoidkit import Array, map_in_threads

from ._lattice import Lattice


def convolve(
    lattice: Lattice, fields: Array, kernel: Callable[[Array], Array], reach: float
) -> Array:
    """Σ kernel(ψ) × field over all cells within `reach`, for fields shaped (count, rows, columns).

    Angles are in degrees.
    """
    rows, columns = lattice.shape
    length = columns if lattice.wraps else scipy.fft.next_fast_len(2 * columns, real=True)
    spectra = scipy.fft.rfft(fields, length)
    latitude = np.radians(lattice.latitude)
    offset = np.minimum(np.arange(length), length - np.arange(length))
    along = np.sin(np.radians(offset * lattice.column_step) / 2) ** 2
    along = np.where(offset < columns, along, np.inf)
    farthest = np.sin(np.radians(min(reach, 180)) / 2) ** 2
    span = int(reach / lattice.row_step)
    convolved = np.empty(fields.shape)

    def fill(row: int) -> None:
        near = slice(max(row - span, 0), row + span + 1)
        across = np.sin((latitude[near, None] - latitude[row]) / 2) ** 2
        shrinking = np.cos(latitude[near, None]) * np.cos(latitude[row])
        felt = np.flatnonzero(along * shrinking.min() <= farthest)
        haversine = across + shrinking * along[felt]
        distance = np.degrees(2 * np.arcsin(np.sqrt(np.minimum(haversine, 1))))
        window = np.zeros((haversine.shape[0], length))
        window[:, felt] = np.where(distance <= reach, kernel(distance), 0)
        product = np.einsum("rk,frk->fk", scipy.fft.rfft(window).real, spectra[:, near])
        convolved[:, row] = scipy.fft.irfft(product, length)[:, :columns]

    map_in_threads(fill, range(rows))
    return convolved
