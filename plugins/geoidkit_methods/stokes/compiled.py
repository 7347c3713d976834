"""The inner loops. Components are 0 for Stokes's kernel, 1 and 2 for Vening Meinesz's."""

import math

import numpy as np

from geoidkit import Array, compile_kernel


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
