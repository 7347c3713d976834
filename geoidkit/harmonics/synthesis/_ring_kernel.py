"""Sums over degree for a block of rings, each of its own radius, in vector instructions.

With q = radius/r folded in and P̄nm = αn pn, Legendre's recurrence becomes
p(n+1) = A q sin φ pn − q² p(n−1): three operations, and two more to add a cosine and a sine term.
Even and odd terms are kept apart, which gives the ring mirrored in the equator at no cost.
"""

import math

import numpy as np

from ...geodesy.arrays import Array
from ...runtime.kernels import compile_kernel

LANES = 64
OPERATIONS_PER_TERM = 8  # two multiplications and three fused multiply-adds

_UNROLLED = 4
_STEPS_BETWEEN_RESCALING = 8
# cosᵐ φ underflows, so each lane counts how often it has been divided by this.
_TINY = 2.0**-400
# One array with constant offsets lets the compiler prove that the parts do not overlap.
_SINE, _SQUARE, _NOW, _BEFORE, _EVEN_COS, _EVEN_SIN, _ODD_COS, _ODD_SIN = range(0, 8 * LANES, LANES)

_compiled = compile_kernel(fastmath={"contract"}, error_model="numpy")


def highest_order(max_degree: int, cos_latitude: float) -> int:
    """Beyond order L cos φ the Legendre functions die away; this leaves under 1e-12 of them."""
    return min(max_degree, int(max_degree * cos_latitude + 30 + 8 * max_degree ** (1 / 3)))


def recurrence_table(cosine: Array, sine: Array, weights: Array) -> tuple[Array, Array]:
    """Rows of (αC, αS, A) by order, padded to whole unrolled steps, and where each order starts."""
    steps = -(-np.arange(weights.size, 0, -1) // _UNROLLED)
    starts = np.concatenate([[0], np.cumsum(steps)])
    table = np.zeros((starts[-1], _UNROLLED, 3))
    cosine, sine = (np.require(part.T, float, ["C", "W"]) for part in (cosine, sine))
    _fill_table(cosine, sine, np.array(weights, float), starts, table.reshape(-1, 3))
    return table, starts


@_compiled
def _fill_table(cosine: Array, sine: Array, weights: Array, starts: Array, rows: Array) -> None:
    root = np.sqrt(np.arange(2 * weights.size + 2))
    inverse_root = 1 / root
    for order in range(weights.size):
        scale, scale_before, inverse_before = 1.0, 1.0, 1.0
        for degree in range(order, weights.size):
            row, up = starts[order] * _UNROLLED + degree - order, degree + 1
            rows[row, 0] = cosine[order, degree] * weights[degree] * scale
            rows[row, 1] = sine[order, degree] * weights[degree] * scale
            factor = root[2 * up - 1] * root[2 * up + 1]
            factor *= inverse_root[up - order] * inverse_root[up + order]
            scale_after = 1.0 if degree == order else factor * inverse_before * scale_before
            rows[row, 2] = factor * scale / scale_after
            scale, scale_before, inverse_before = scale_after, scale, 1 / factor


@_compiled
def _advance(state: Array, table: Array, first: int, last: int) -> None:
    for step in range(first, last):
        c0, s0, a0 = table[step, 0, 0], table[step, 0, 1], table[step, 0, 2]
        c1, s1, a1 = table[step, 1, 0], table[step, 1, 1], table[step, 1, 2]
        c2, s2, a2 = table[step, 2, 0], table[step, 2, 1], table[step, 2, 2]
        c3, s3, a3 = table[step, 3, 0], table[step, 3, 1], table[step, 3, 2]
        for lane in range(LANES):
            sine, square, p0 = state[_SINE + lane], state[_SQUARE + lane], state[_NOW + lane]
            p1 = a0 * sine * p0 - square * state[_BEFORE + lane]
            p2 = a1 * sine * p1 - square * p0
            p3 = a2 * sine * p2 - square * p1
            state[_NOW + lane] = a3 * sine * p3 - square * p2
            state[_BEFORE + lane] = p3
            state[_EVEN_COS + lane] = state[_EVEN_COS + lane] + c0 * p0 + c2 * p2
            state[_EVEN_SIN + lane] = state[_EVEN_SIN + lane] + s0 * p0 + s2 * p2
            state[_ODD_COS + lane] = state[_ODD_COS + lane] + c1 * p1 + c3 * p3
            state[_ODD_SIN + lane] = state[_ODD_SIN + lane] + s1 * p1 + s3 * p3


@_compiled
def _rescale(state: Array, divisions: Array) -> bool:
    """Undo a division in lanes that have grown; say whether any lane is still divided."""
    remaining = 0
    for lane in range(LANES):
        if divisions[lane] and abs(state[_NOW + lane]) > 1:
            divisions[lane] -= 1
            for part in range(_NOW, 8 * LANES, LANES):
                state[part + lane] *= _TINY
        remaining += divisions[lane]
    return remaining > 0


@_compiled
def fourier_coefficients(
    table: Array, starts: Array, latitude: Array, ratio: Array, spectra: Array
) -> None:
    """Fill ``spectra[side, ring, order]`` with A − iB for up to `LANES` rings (radians, q).

    Side 1, if there is one, is the mirrored ring.
    """
    state, sectoral, scaled_cosine = np.zeros(8 * LANES), np.empty(LANES), np.empty(LANES)
    sectoral_divisions = np.zeros(LANES, np.int64)
    divisions = np.zeros(LANES, np.int64)
    for lane in range(LANES):
        ring = min(lane, latitude.size - 1)
        state[_SINE + lane] = ratio[ring] * math.sin(latitude[ring])
        state[_SQUARE + lane] = ratio[ring] ** 2
        sectoral[lane], scaled_cosine[lane] = ratio[ring], ratio[ring] * math.cos(latitude[ring])
    for order in range(spectra.shape[2]):
        growth = math.sqrt(3.0 if order == 1 else (2 * order + 1) / (2 * order))
        for lane in range(LANES):
            if order:
                sectoral[lane] *= growth * scaled_cosine[lane]
            if abs(sectoral[lane]) < _TINY:
                sectoral[lane] /= _TINY
                sectoral_divisions[lane] += 1
            state[_NOW + lane], divisions[lane] = sectoral[lane], sectoral_divisions[lane]
        state[_BEFORE:] = 0.0
        step, end = starts[order], starts[order + 1]
        while step < end:
            is_divided = _rescale(state, divisions)
            until = min(step + _STEPS_BETWEEN_RESCALING, end) if is_divided else end
            _advance(state, table, step, until)
            step = until
        for lane in range(latitude.size):
            even = complex(state[_EVEN_COS + lane], -state[_EVEN_SIN + lane])
            odd = complex(state[_ODD_COS + lane], -state[_ODD_SIN + lane])
            for side in range(spectra.shape[0]):
                total = even - odd if side else even + odd
                spectra[side, lane, order] = 0.0 if divisions[lane] else total


@_compiled
def values_at_points(
    table: Array, starts: Array, orders: int, latitude: Array, longitude: Array, ratio: Array
) -> Array:
    """The series at scattered points, each treated as a ring of its own."""
    values = np.empty(latitude.size)
    spectra = np.empty((1, LANES, orders), np.complex128)
    for first in range(0, latitude.size, LANES):
        last = min(first + LANES, latitude.size)
        fourier_coefficients(table, starts, latitude[first:last], ratio[first:last], spectra)
        turns, totals = np.exp(1j * longitude[first:last]), np.zeros(last - first, np.complex128)
        for order in range(orders - 1, -1, -1):
            for lane in range(last - first):
                totals[lane] = totals[lane] * turns[lane] + spectra[0, lane, order]
        for lane in range(last - first):
            values[first + lane] = totals[lane].real
    return values
