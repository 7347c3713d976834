"""From coefficients to a global grid's own nodes, exactly, and back by iterated quadrature."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.nodes import Nodes
from ...interfaces.quadrature import Quadrature
from ...runtime.errors import InputError
from ...runtime.progress import report_progress
from ...runtime.resources import require_memory
from ..transforms import Amplitudes, Waves, real_product
from .globe import GEODETIC_STRETCH, highest_degree, row_edges
from .surface import Parallels, Surface

_MOST_GAIN = 1e4

_SYNTHESIS_TOLERANCE = 1e-12
_QUADRATURE_TOLERANCE = 1e-7  # iteration makes up the rest
_EXTRA_ROWS = 4
MOST_PASSES = 60
_TOLERANCE = 1e-12
_ORDERS_AT_ONCE = 96


class MeridianResampler:
    """Interpolation between parallels, exact for every degree that the source rows determine.

    A wave of even order is a polynomial in sin φ, and one of odd order is cos φ times such a
    polynomial, so the barycentric formula through all rows reproduces both.
    """

    def __init__(self, source: Array, target: Array) -> None:
        self._inner = np.abs(source) < 90
        self._even = _barycentric(source, target)
        self._odd = _barycentric(source[self._inner], target)
        self._odd *= np.cos(np.radians(target))[:, None]
        self._odd /= np.cos(np.radians(source[self._inner]))
        if not np.abs(self._even).sum(axis=1).max() < _MOST_GAIN:
            raise InputError(
                "The grid's rows are too unevenly spaced to resample. Use --quadrature colombo, "
                "or put the grid on even steps of latitude."
            )

    def __call__(self, waves: Waves, orders: Array) -> Waves:
        moved = np.empty((len(self._even), orders.size), complex)
        odd = orders % 2 == 1
        moved[:, ~odd] = real_product(self._even, waves[:, ~odd])
        moved[:, odd] = real_product(self._odd, waves[self._inner][:, odd])
        return moved


def _sine_differences(first: Array, second: Array) -> Array:
    """sin φ₁ − sin φ₂ for every pair, in a form that keeps its digits near the poles."""
    first, second = np.radians(first)[:, None] / 2, np.radians(second) / 2
    differences = np.cos(first + second)
    differences *= 2 * np.sin(first - second)
    return differences


def _barycentric(source: Array, target: Array) -> Array:
    """The matrix that takes a polynomial in sin φ from falling `source` latitudes to `target`."""
    apart = np.abs(_sine_differences(source, source))
    np.fill_diagonal(apart, 1)
    logarithms = np.log(2 * apart).sum(axis=1)
    weights = (-1.0) ** np.arange(source.size) * np.exp(logarithms.min() - logarithms)
    matrix = _sine_differences(target, source)
    matrix[matrix == 0] = 1e-150  # a target on a source row takes that row alone
    np.divide(weights, matrix, out=matrix)
    with np.errstate(divide="ignore", invalid="ignore"):
        matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix


@dataclass(frozen=True, eq=False)
class Sampling:
    """How a grid samples a series: value = gain(φ) Σ (r₀/r)^(n + power) Yₙ, or its cell means."""

    nodes: Nodes
    surface: Surface
    power: int = 1
    gain: Callable[[Array], Array] = np.ones_like
    cell_means: bool = False


class GridSynthesis:
    """A series' Fourier coefficients at the grid's own rows, for any set of orders."""

    def __init__(self, sampling: Sampling, max_degree: int) -> None:
        nodes = sampling.nodes
        self.max_degree = max_degree
        self._powers = np.arange(max_degree + 1) + sampling.power
        self._cells = _CellAverages(nodes, max_degree) if sampling.cell_means else None
        self._latitude = self._cells.latitude if self._cells else nodes.latitude
        self._forward = Parallels(
            sampling.surface, self._latitude, self._powers, sampling.gain, _SYNTHESIS_TOLERANCE
        )

    def synthesize(self, amplitudes: Amplitudes, orders: Array) -> Waves:
        waves = self._forward.synthesize(amplitudes, orders)
        return self._cells.average(waves, orders) if self._cells else waves


class GridTransform(GridSynthesis):
    """Synthesis and one pass of a quadrature, with as many of `extra` more degrees as fit.

    The quadrature runs over the surface itself, and undoes each parallel's own (r₀/r)ⁿ. That
    leaves an error near the flattening at every degree, where taking the surface for a sphere
    would leave n times as much.
    """

    def __init__(self, sampling: Sampling, scheme: Quadrature, max_degree: int, extra: int) -> None:
        nodes, surface = sampling.nodes, sampling.surface
        self.resampled = not (scheme.accepts(nodes) and scheme.highest_degree(nodes) >= max_degree)
        most = highest_degree(nodes) if self.resampled else scheme.highest_degree(nodes)
        safe = math.floor(most / GEODETIC_STRETCH) if surface.radius is None else most
        super().__init__(sampling, max(max_degree, min(max_degree + extra, safe)))

        self._resampler, self._desmoothing = None, None
        self.scheme_nodes = nodes
        if self.resampled:
            # Enough nodes to integrate all that the rows can hold, times the highest harmonic.
            needed = GEODETIC_STRETCH * (nodes.shape[0] + self.max_degree) / 2
            self.scheme_nodes = scheme.nodes(math.ceil(needed) + _EXTRA_ROWS)
            size = 40 * nodes.shape[0] * max(self.scheme_nodes.shape[0], nodes.shape[0])
            require_memory(size, f"Resampling to {scheme.name}", "Use --quadrature colombo.")
            self._resampler = MeridianResampler(nodes.latitude, self.scheme_nodes.latitude)
        elif self._cells:
            self._desmoothing = scheme.desmoothing(nodes, self.max_degree)
        self._weights = scheme.weights(self.scheme_nodes)[:, None] * self.scheme_nodes.shape[1]
        self._backward = Parallels(
            surface,
            self.scheme_nodes.latitude if self._desmoothing is None else self._latitude,
            -self._powers,
            lambda latitude: surface.jacobian(latitude) / sampling.gain(latitude),
            _QUADRATURE_TOLERANCE,
        )

    def integrate(self, waves: Waves, orders: Array) -> Amplitudes:
        if self._resampler:
            waves = self._resampler(waves, orders)
        waves = waves * self._weights
        if self._cells is None or self._desmoothing is None:
            return self._backward.integrate(waves, orders)
        sums = self._backward.integrate(self._cells.spread(waves, orders), orders)
        return sums / self._desmoothing


class _CellAverages:
    """Means over cells, weighted by cos φ: a sinc along the parallels, Gauss's rule across them.

    The rule has enough points to integrate the Legendre functions to rounding error.
    """

    def __init__(self, nodes: Nodes, max_degree: int) -> None:
        edges = row_edges(nodes.latitude)
        centre, half = (edges[:-1] + edges[1:])[:, None] / 2, np.diff(edges)[:, None] / 2
        phase = np.radians(np.abs(half).max()) * (max_degree + 1)
        points, weights = np.polynomial.legendre.leggauss(3 + math.ceil(4 * math.sqrt(phase)))
        latitude = centre + half * points
        shares = weights * np.cos(np.radians(latitude))
        self.latitude = latitude.ravel()
        self._shares = shares / shares.sum(axis=1, keepdims=True)
        self._columns = nodes.shape[1]

    def average(self, waves: Waves, orders: Array) -> Waves:
        means = np.einsum("rp,rpm->rm", self._shares, waves.reshape(*self._shares.shape, -1))
        return means * np.sinc(orders / self._columns)

    def spread(self, means: Waves, orders: Array) -> Waves:
        """The transpose of `average`."""
        waves = self._shares[..., None] * (means * np.sinc(orders / self._columns))[:, None]
        return waves.reshape(-1, orders.size)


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
