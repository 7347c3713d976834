"""Repeating a quadrature on the residuals at the grid's own nodes."""

from dataclasses import dataclass

import numpy as np

from ...geodesy.arrays import Array
from ...runtime.progress import report_progress
from ..transforms import Amplitudes, Waves
from .grid_transform import GridTransform

MOST_PASSES = 60
_TOLERANCE = 1e-12
_ORDERS_AT_ONCE = 96


@dataclass(frozen=True, eq=False)
class IteratedSeries:
    """`passes` is the most that any order took."""

    amplitudes: Amplitudes
    passes: int
    converged: bool


def solve(transform: GridTransform, waves: Waves, passes: int | None = None) -> IteratedSeries:
    """The series whose residuals integrate to zero, or as near to it as `passes` allow.

    On a surface of revolution the orders are independent, so each converges by itself.
    """
    count = waves.shape[1]
    amplitudes = np.zeros((count, transform.max_degree + 1), complex)
    goal = _TOLERANCE * np.linalg.norm(waves) / np.sqrt(waves.size)
    taken, converged = 0, True
    for first in range(0, count, _ORDERS_AT_ONCE):
        orders = np.arange(first, min(first + _ORDERS_AT_ONCE, count))
        block = _solve_orders(transform, waves[:, orders], orders, passes or MOST_PASSES, goal)
        amplitudes[orders] = block.amplitudes
        taken, converged = max(taken, block.passes), converged and block.converged
        report_progress(1 - (1 - (orders[-1] + 1) / count) ** 2)
    return IteratedSeries(amplitudes, taken, converged)


def _solve_orders(
    transform: GridTransform, waves: Waves, orders: Array, passes: int, goal: float
) -> IteratedSeries:
    """Generalised conjugate residuals: each pass adds the best mix of all corrections so far.

    Adding each correction as it is would be slow, or diverge, near the grid's highest degree.
    """
    amplitudes = transform.integrate(waves, orders)
    if passes == 1:
        return IteratedSeries(amplitudes, 1, converged=False)
    residual = transform.integrate(waves - transform.synthesize(amplitudes, orders), orders)
    active = np.arange(orders.size)
    history: list[tuple[Amplitudes, Amplitudes]] = []
    for taken in range(1, passes + 1):
        unconverged = np.linalg.norm(residual, axis=1) > goal
        if not unconverged.any() or taken == passes:
            break
        if not unconverged.all():
            active, residual = active[unconverged], residual[unconverged]
            history = [(step[unconverged], effect[unconverged]) for step, effect in history]
        step = residual.copy()
        effect = transform.integrate(transform.synthesize(step, orders[active]), orders[active])
        for earlier_step, earlier_effect in history:
            overlap = np.vecdot(earlier_effect, effect)[:, None]
            step -= overlap * earlier_step
            effect -= overlap * earlier_effect
        size = np.linalg.norm(effect, axis=1, keepdims=True)
        step, effect = step / size, effect / size
        history.append((step, effect))
        length = np.vecdot(effect, residual)[:, None]
        amplitudes[active] += length * step
        residual -= length * effect
    return IteratedSeries(amplitudes, taken, converged=not unconverged.any())
