"""Three ways to sum anomalies times a kernel over a grid, at the nodes marked as wanted.

Components are 0 for Stokes's kernel, 1 and 2 for Vening Meinesz's. Import this late: it loads
numba.
"""

import math
import threading
from dataclasses import dataclass

import numpy as np
import scipy

from geoidkit import Array, compile_kernel, map_in_threads, require_memory, thread_count

from .kernels import SphericalGrid

_ROWS_PER_BLOCK = 32  # their kernels and spectra stay in the processor's cache
_BAND_RATIO = 1.03  # of cos φ between neighbouring bands


@compile_kernel(fastmath=True, error_model="numpy")
def kernel_row(
    target: float,
    source: float,
    half_sines: Array,
    sines: Array,
    table: Array,
    density: float,
    component: int,
    out: Array,
) -> None:
    """The kernel from one latitude to another, for sin²(Δλ/2) and sin Δλ; zero where ψ is zero."""
    meridional = math.sin((source - target) / 2) ** 2
    cosines = math.cos(source) * math.cos(target)
    count, last = half_sines.size, table.size - 2
    for column in range(count):  # apart from the look-up, so that it is vectorised
        out[column] = math.sqrt(max(meridional + cosines * half_sines[column], 1e-30))
    for column in range(count):
        s = out[column]
        place = min(s * density, last)
        entry = np.uint32(place)
        value = table[entry] + (place - entry) * (table[entry + np.uint32(1)] - table[entry])
        value = value / s if component == 0 else value / (s * s * s)
        out[column] = value if s > 1e-12 else 0.0
    if component == 1:
        ahead, turn = math.sin(source - target), 2 * math.sin(target) * math.cos(source)
        for column in range(count):
            out[column] *= ahead + turn * half_sines[column]
    elif component == 2:
        for column in range(count):
            out[column] *= math.cos(source) * sines[column]


@compile_kernel(fastmath=True)
def kernel_rows(
    target: float,
    sources: Array,
    half_sines: Array,
    sines: Array,
    table: Array,
    density: float,
    component: int,
    out: Array,
) -> None:
    """One row per source latitude, in the wrap-around order of a circular convolution."""
    length, sign = out.shape[1], -1.0 if component == 2 else 1.0
    for row in range(sources.size):
        line = out[row]
        kernel_row(target, sources[row], half_sines, sines, table, density, component, line)
        for column in range(1, half_sines.size):
            line[length - column] = sign * line[column]


@compile_kernel(fastmath=True)
def add_products(kernels: Array, spectra: Array, total: Array) -> None:
    """total += Σ over rows of conj(kernels) × spectra."""
    for row in range(kernels.shape[0]):
        for wave in range(total.size):
            total[wave] += kernels[row, wave].conjugate() * spectra[row, wave]


@compile_kernel(fastmath=True)
def add_mirrored_products(kernels: Array, spectrum: Array, totals: Array) -> None:
    """Each row of totals += its real kernel × the one spectrum."""
    for row in range(kernels.shape[0]):
        for wave in range(spectrum.size):
            totals[row, wave] += kernels[row, wave].real * spectrum[wave]


@compile_kernel(fastmath=True)
def sum_directly(
    weighted: Array,
    latitude: Array,
    column_step: float,
    row: int,
    columns: Array,
    table: Array,
    density: float,
    component: int,
) -> Array:
    """The sum over every node, with the kernel evaluated for each pair, at some nodes of a row."""
    sums, line = np.zeros(columns.size), np.empty(weighted.shape[1])
    for index in range(columns.size):
        offsets = (np.arange(line.size) - columns[index]) * column_step
        half_sines, sines = np.sin(offsets / 2) ** 2, np.sin(offsets)
        total = 0.0
        for source in range(latitude.size):
            kernel_row(
                latitude[row], latitude[source], half_sines, sines, table, density, component, line
            )
            for column in range(line.size):
                total += line[column] * weighted[source, column]
        sums[index] = total
    return sums


@dataclass(frozen=True, eq=False)
class Integrand:
    """A surface with one tabulated component of a kernel that reaches `cap` radians."""

    surface: SphericalGrid
    table: Array
    density: float
    component: int
    cap: float

    @property
    def length(self) -> int:
        """A row's length with the zero padding that keeps its ends apart."""
        return scipy.fft.next_fast_len(2 * self.surface.anomalies.shape[1] - 1, real=True)

    def along_a_row(self) -> tuple[Array, Array, Array, float, int]:
        """What `kernel_rows` needs besides the latitudes."""
        angle = np.arange(self.surface.anomalies.shape[1]) * self.surface.column_step
        return np.sin(angle / 2) ** 2, np.sin(angle), self.table, self.density, self.component


def along_parallels(integrand: Integrand, wanted: Array) -> Array:
    """The 1-D FFT of Haagmans, de Min and van Gelderen, which is exact on the sphere."""
    surface, length = integrand.surface, integrand.length
    latitude, lookup = surface.latitude, integrand.along_a_row()
    _require_memory(surface, 5 + 2 * thread_count())
    spectra = scipy.fft.rfft(surface.weighted, length)
    rows = np.flatnonzero(wanted.any(axis=1))
    first, end = int(rows[0]), int(rows[-1]) + 1
    # Stokes's kernel is the same from P to Q as from Q to P, so one transform serves both.
    mirrored = integrand.component == 0 and rows.size > (end - first) / 2
    if mirrored:
        rows = np.arange(first, end)

    def sum_rows(share: Array) -> None:
        totals = np.zeros((end - first if mirrored else share.size, spectra.shape[1]), complex)
        kernels = np.zeros((_ROWS_PER_BLOCK, length))
        for index, row in enumerate(share):
            reached = np.flatnonzero(np.abs(latitude - latitude[row]) <= integrand.cap)
            low, high = int(reached[0]), int(reached[-1]) + 1
            spans = [(low, high, False)]
            if mirrored:
                spans = [(low, first, False), (row, row + 1, False), (end, high, False)]
                spans.append((row + 1, min(end, high), True))
            total = totals[row - first if mirrored else index]
            for start, stop, both_ways in spans:
                for top in range(start, stop, _ROWS_PER_BLOCK):
                    block = slice(top, min(top + _ROWS_PER_BLOCK, stop))
                    sources = latitude[block]
                    kernel_rows(latitude[row], sources, *lookup, kernels)
                    waves = scipy.fft.rfft(kernels[: sources.size])
                    add_products(waves, spectra[block], total)
                    if both_ways:
                        add_mirrored_products(waves, spectra[row], totals[top - first :])
        with lock:
            summed[slice(first, end) if mirrored else share] += totals

    summed, lock = np.zeros_like(spectra), threading.Lock()
    map_in_threads(sum_rows, np.array_split(rows, min(rows.size, 16)))
    return scipy.fft.irfft(summed, length)[:, : wanted.shape[1]]


def in_bands(integrand: Integrand, wanted: Array) -> Array:
    """2-D FFTs, each exact along one parallel, blended linearly (Forsberg and Sideris)."""
    surface, length = integrand.surface, integrand.length
    latitude, (count, width) = surface.latitude, wanted.shape
    _require_memory(surface, 6 + 14 * thread_count())
    shape = (scipy.fft.next_fast_len(2 * count - 1), length)
    spectrum = scipy.fft.rfft2(surface.weighted, shape)
    rows = np.flatnonzero(wanted.any(axis=1))
    parallels = _band_parallels(latitude, int(rows[0]), int(rows[-1]))
    sums, lock = np.zeros(wanted.shape), threading.Lock()

    def add_band(band: int) -> None:
        row = parallels[band]
        share = np.interp(np.arange(count), parallels, np.arange(len(parallels)) == band)
        reach = np.arange(1 - count, count)
        beyond = reach + row - np.clip(reach + row, 0, count - 1)
        sources = latitude[reach + row - beyond] - beyond * surface.row_step[row]
        kernels = np.zeros((reach.size, length))
        kernel_rows(latitude[row], sources, *integrand.along_a_row(), kernels)
        wrapped = np.zeros(shape)
        wrapped[reach] = kernels
        band_sums = scipy.fft.irfft2(scipy.fft.rfft2(wrapped).conj() * spectrum, shape)
        with lock:
            sums[:] += share[:, None] * band_sums[:count, :width]

    map_in_threads(add_band, range(len(parallels)))
    return sums


def node_by_node(integrand: Integrand, wanted: Array) -> Array:
    """The plain double sum, whose cost grows with the square of the number of nodes."""
    surface, sums = integrand.surface, np.zeros(wanted.shape)
    grid = (surface.weighted, surface.latitude, surface.column_step)
    lookup = (integrand.table, integrand.density, integrand.component)

    def sum_row(row: int) -> None:
        columns = np.flatnonzero(wanted[row])
        sums[row, columns] = sum_directly(*grid, row, columns, *lookup)

    map_in_threads(sum_row, np.flatnonzero(wanted.any(axis=1)).tolist())
    return sums


def _band_parallels(latitude: Array, first: int, last: int) -> list[int]:
    parallels = [first]
    for row in range(first + 1, last + 1):
        previous = latitude[parallels[-1]]
        change = abs(math.log(math.cos(latitude[row]) / math.cos(previous)))
        if change > math.log(_BAND_RATIO) or previous - latitude[row] > 0.05 or row == last:
            parallels.append(row)
    return parallels


def _require_memory(surface: SphericalGrid, copies: int) -> None:
    rows, columns = surface.anomalies.shape
    require_memory(
        8 * copies * rows * columns,
        f"The FFT of {rows:,} by {columns:,} anomalies",
        "Use a coarser grid or a smaller area.",
    )
