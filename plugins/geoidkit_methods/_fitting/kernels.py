"""Compiled loops. A site is a row x, y, z, kind, along_x, along_y; kinds are as in `samples`."""

import numpy as np

from geoidkit import Array, compile_kernel

_compiled = compile_kernel(fastmath=True, error_model="numpy")
_inlined = compile_kernel(fastmath=True, error_model="numpy", inline="always")


@_inlined
def _between(first: Array, i: int, second: Array, j: int, depths: Array, scales: Array) -> float:
    """Derivatives of Σ scale · 4! P₄(z/ρ)/ρ⁵, with z the depth plus both heights."""
    x, y = first[i, 0] - second[j, 0], first[i, 1] - second[j, 1]
    level, heights = x * x + y * y, first[i, 2] + second[j, 2]
    one, other = int(first[i, 3]), int(second[j, 3])
    total = 0.0
    if one == 1 and other == 1:
        for band in range(depths.size):
            z = depths[band] + heights
            q = 1 / (level + z * z)
            c = z * z * q
            total += scales[band] * (((231 * c - 315) * c + 105) * c - 5) * q * q * q * np.sqrt(q)
        return 45 * total
    toward_one = x * first[i, 4] + y * first[i, 5]
    toward_other = x * second[j, 4] + y * second[j, 5]
    parallel = first[i, 4] * second[j, 4] + first[i, 5] * second[j, 5]
    for band in range(depths.size):
        z = depths[band] + heights
        q = 1 / (level + z * z)
        c = z * z * q
        if one + other == 0:
            term = 3 * ((35 * c - 30) * c + 3)
        elif one + other == 1:
            term = 15 * ((63 * c - 70) * c + 15) * z * q
        elif one + other == 3:
            term = 315 * ((33 * c - 30) * c + 5) * z * q * q * (toward_one - toward_other)
        elif one + other == 2:
            term = 45 * ((21 * c - 14) * c + 1) * q * (toward_one - toward_other)
        else:
            term = 45 * ((21 * c - 14) * c + 1) * q * parallel
            term -= 315 * ((33 * c - 18) * c + 1) * q * q * toward_one * toward_other
        total += scales[band] * term * q * q * np.sqrt(q)
    return total


@_compiled
def cross_covariance(first: Array, second: Array, depths: Array, scales: Array) -> Array:
    matrix = np.empty((len(first), len(second)))
    for i in range(len(first)):
        for j in range(len(second)):
            matrix[i, j] = _between(first, i, second, j, depths, scales)
    return matrix


@_compiled
def group_covariances(groups: Array, depths: Array, scales: Array) -> Array:
    """The symmetric matrix of each group of sites."""
    count, size = groups.shape[:2]
    matrices = np.empty((count, size, size))
    for group in range(count):
        sites = groups[group]
        for i in range(size):
            for j in range(i + 1):
                value = _between(sites, i, sites, j, depths, scales)
                matrices[group, i, j] = matrices[group, j, i] = value
    return matrices


@_compiled
def innovation_rows(
    sites: Array, noise: Array, members: Array, depths: Array, scales: Array
) -> Array:
    """For each row of `members`, the weights that give its last site's error of prediction from
    the others, scaled to unit variance. Rows may start with −1 for no site.
    """
    count, size = members.shape
    rows = np.zeros((count, size))
    lower = np.empty((size, size))
    for row in range(count):
        member = members[row]
        start = np.sum(member < 0)
        for i in range(start, size):
            for j in range(start, i + 1):
                value = _between(sites, member[i], sites, member[j], depths, scales)
                for k in range(start, j):
                    value -= lower[i, k] * lower[j, k]
                if j < i:
                    lower[i, j] = value * lower[j, j]
                else:  # the diagonal is kept as its reciprocal
                    lower[i, i] = 1 / np.sqrt(max(value, 0.0) + noise[member[i]])
        rows[row, -1] = 1.0
        for i in range(size - 1, start - 1, -1):
            rows[row, i] *= lower[i, i]
            for k in range(start, i):
                rows[row, k] -= lower[i, k] * rows[row, i]
    return rows


@_inlined
def _spline(position: float) -> tuple[int, tuple[float, float, float, float]]:
    """The first of four nodes, and the cubic B-spline's weights on them."""
    node = int(position)
    t = position - node
    s = 1 - t
    inner = 2 / 3 - t * t * (1 - t / 2), 2 / 3 - s * s * (1 - s / 2)
    return node - 1, (s * s * s / 6, inner[0], inner[1], t * t * t / 6)


@_compiled
def spread(rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> Array:
    """Deal values out to the nodes around their fractional rows and columns."""
    grid = np.zeros(shape)
    for point in range(values.size):
        top, down = _spline(rows[point])
        left, across = _spline(columns[point])
        for i in range(4):
            share = values[point] * down[i]
            for j in range(4):
                grid[top + i, left + j] += share * across[j]
    return grid


@_compiled
def gather(rows: Array, columns: Array, grid: Array) -> Array:
    """The transpose of `spread`."""
    values = np.empty(rows.size)
    for point in range(rows.size):
        top, down = _spline(rows[point])
        left, across = _spline(columns[point])
        total = 0.0
        for i in range(4):
            for j in range(4):
                total += grid[top + i, left + j] * down[i] * across[j]
        values[point] = total
    return values
