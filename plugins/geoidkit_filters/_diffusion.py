"""A Gaussian that goes round barriers: heat flow on the sphere with insulated coasts."""

import math
from typing import Any

import numpy as np
import scipy

from geoidkit import Array, report_progress

from ._lattice import Lattice

# Cells near a pole are so narrow that the series below would never end; they count as wider.
_NARROWEST_CELL = 1 / 12


def diffuse(lattice: Lattice, fields: Array, deviation: float, barrier: Array) -> Array:
    """Spread fields shaped (count, rows, columns) as exp(−ψ²/2σ²) does in open water (degrees)."""
    edges = np.clip(
        lattice.north + lattice.row_step * (0.5 - np.arange(lattice.shape[0] + 1)), -90, 90
    )
    areas = -np.diff(np.degrees(np.sin(np.radians(edges)))) * lattice.column_step
    laplacian = _laplacian(lattice, edges, areas, ~barrier)
    # exp(tL) as a Chebyshev series needs a number of terms that grows only as √t.
    radius = max(float(-laplacian.diagonal().min()), 1e-12)
    shifted = (laplacian / radius + scipy.sparse.eye_array(barrier.size)).tocsr()
    argument = radius * deviation**2 / 2
    coefficients = scipy.special.ive(np.arange(int(7 * math.sqrt(argument)) + 12), argument)
    before = (fields * ~barrier / areas[:, None]).reshape(len(fields), -1).T.copy()
    term, total = shifted @ before, coefficients[0] * before
    for index, coefficient in enumerate(coefficients[1:]):
        total += 2 * coefficient * term
        before, term = term, 2 * (shifted @ term) - before
        report_progress(index / coefficients.size)
    return 2 * math.pi * deviation**2 * total.T.reshape(fields.shape)


def _laplacian(lattice: Lattice, edges: Array, areas: Array, is_open: Array) -> Any:
    """Finite volumes, with no flow into a closed cell."""
    cell = np.arange(is_open.size).reshape(lattice.shape)
    width = np.maximum(areas / lattice.row_step, _NARROWEST_CELL * lattice.row_step)
    eastward = (areas / width**2)[:, None] * (is_open & np.roll(is_open, -1, axis=1))
    eastward[:, -1] *= lattice.wraps
    faces = np.cos(np.radians(edges[1:-1, None])) * lattice.column_step / lattice.row_step
    southward = faces * (is_open[:-1] & is_open[1:])
    starts = np.concatenate([cell.ravel(), cell[:-1].ravel()])
    ends = np.concatenate([np.roll(cell, -1, axis=1).ravel(), cell[1:].ravel()])
    conductance = np.concatenate([eastward.ravel(), southward.ravel()])
    links = scipy.sparse.csr_array((conductance, (starts, ends)), shape=(cell.size, cell.size))
    links = links + links.T
    per_area = scipy.sparse.diags_array(np.repeat(1 / areas, lattice.shape[1]))
    return per_area @ (links - scipy.sparse.diags_array(links.sum(axis=1)))
