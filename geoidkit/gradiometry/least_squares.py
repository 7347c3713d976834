"""The least-squares solution, by conjugate gradients on records that are streamed."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.progress import stage
from .field import kaula
from .noise import NoiseModel, examine_residuals
from .order_blocks import OrderBlocks
from .problem import CONVERGED, Checkpoint, Problem, Solution, rejection_rows
from .records import NOISE_FLOOR, Block

MOST_PASSES = 12
_MOST_ITERATIONS = 300
_ITERATIONS_PER_PASS = 100
_REDUCTION_PER_PASS = 1e-3  # further steps would be wasted if the outliers or weights change
_SIGNAL_VARIANCES = (1e-8, 1e4)  # of the correction, in units of Kaula's rule squared


@dataclass
class _Progress:
    """All that a pass hands to the next. `estimate` is in units of Kaula's rule."""

    estimate: Array
    history: list[tuple[int, float]] = field(default_factory=list)
    passes: int = 0
    resolved: float = 0.0

    def arrays(self) -> dict[str, Array]:
        return {name: np.asarray(value) for name, value in vars(self).items()}

    @classmethod
    def resumed(cls, checkpoint: Checkpoint, size: int) -> "_Progress":
        if (saved := checkpoint.load()) is None:
            return cls(np.zeros((size, size), complex))
        history = [(int(number), change) for number, change in saved["history"]]
        return cls(saved["estimate"], history, int(saved["passes"]), float(saved["resolved"]))


class _Equations:
    """One pass's normal equations: its outliers, its noise, and `gradient` = Aᵀ Q⁻¹ residuals."""

    def __init__(self, problem: Problem, scale: Array, noise: NoiseModel, estimate: Array) -> None:
        self._problem, self._scale, self._noise = problem, scale, noise
        self._outliers: dict[int, Array] = {}
        residuals_of, rows = problem.residuals(estimate * scale), {}

        def screened_residuals(index: int, block: Block) -> Array:
            residuals, screened = residuals_of(block)
            self._outliers[index] = screened.rejected
            rows[index] = rejection_rows(index, block, screened)
            return residuals

        self.gradient = self._transposed(screened_residuals)
        self.rejected = np.concatenate([rows[index] for index in sorted(rows)])

    def times(self, vector: Array) -> Array:
        """Aᵀ Q⁻¹ A times a vector."""
        design = self._problem.design
        grid = design.to_grid(vector * self._scale)
        return self._transposed(lambda _index, block: design.values(grid, block))

    def _transposed(self, values_of: Callable[[int, Block], Array]) -> Array:
        design = self._problem.design

        def visit(grid: Array, index: int, block: Block) -> None:
            values = values_of(index, block)
            design.add(grid, block, self._noise.weighted(block, self._outliers[index], values))

        grids = self._problem.records.sweep(design.empty_grid, visit)
        return design.from_grids(grids) * self._scale


def solve_least_squares(
    problem: Problem, checkpoint: Checkpoint, *, whiten: bool = False, passes: int | None = None
) -> Solution:
    """Minimise |A x − l|² in Q⁻¹, plus |x|² in units of Kaula's rule over a variance.

    Each pass judges the outliers, the noise and that variance afresh from the residuals, then
    solves. It has converged when a pass finds nothing left to do.
    """
    scale = kaula(problem.max_degree) * problem.free[0]
    progress, last = _Progress.resumed(checkpoint, scale.size), passes or MOST_PASSES
    blocks: OrderBlocks | None = None
    was_coloured = False
    while True:
        start, end = (1 - 0.55**number for number in (progress.passes, progress.passes + 1))
        with stage(start, start + (end - start) / 4, f"Pass {progress.passes + 1}: residuals"):
            with stage(0.0, 0.1):
                noise = _noise_of(problem, progress, scale, whiten)
            if blocks is None or was_coloured or noise.variances.size:
                with stage(0.1, 0.2):
                    blocks = OrderBlocks(problem.survey, noise, scale)
            was_coloured = bool(noise.variances.size)
            with stage(0.2, 1.0):
                equations = _Equations(problem, scale, noise, progress.estimate)
        variance = 1.0
        if progress.passes:
            variance = blocks.signal_variance(
                progress.estimate, equations.gradient, noise.white, _SIGNAL_VARIANCES
            )
        damping = noise.white / variance
        progress.passes, progress.resolved = progress.passes + 1, blocks.resolved(damping)
        with stage(start + (end - start) / 4, end, f"Pass {progress.passes}: least squares"):
            left = _iterate(problem, equations, blocks, damping, noise.white, scale, progress)
        converged = progress.passes > 1 and left <= 2 * CONVERGED
        if converged or progress.passes >= last or len(progress.history) >= _MOST_ITERATIONS:
            break
        checkpoint.save(progress.arrays())
    with stage(end, 1.0, "Estimating errors"):
        residuals = examine_residuals(problem, progress.estimate * scale, progress.resolved)
    white = noise.white if was_coloured else residuals.white_model().white
    return Solution(
        correction=progress.estimate * scale,
        errors=np.sqrt(white * blocks.variances(white / variance)) * scale,
        rejected=equations.rejected,
        history=np.array(progress.history).reshape(-1, 2),
        converged=converged,
        residuals=residuals,
        noise=noise if was_coloured else residuals.white_model(),
        kaula_scale=float(np.sqrt(variance)),
    )


def _noise_of(problem: Problem, progress: _Progress, scale: Array, whiten: bool) -> NoiseModel:
    residuals = examine_residuals(problem, progress.estimate * scale, progress.resolved)
    if not progress.passes:  # the residuals are still mostly signal
        return NoiseModel(max(residuals.scatter, NOISE_FLOOR**2))
    if whiten and problem.survey.orbit is not None:
        return residuals.coloured_model(problem.survey.orbit, problem.max_degree)
    return residuals.white_model()


def _iterate(
    problem: Problem,
    equations: _Equations,
    blocks: OrderBlocks,
    damping: float,
    white: float,
    scale: Array,
    progress: _Progress,
) -> float:
    """Preconditioned conjugate gradients. Returns how far off the start was, in standard errors."""
    residual = equations.gradient - damping * progress.estimate
    direction = blocks.solve(residual, damping)
    first = size = np.vdot(residual, direction).real
    one_error = white * problem.unknowns
    goal = max(CONVERGED**2 * one_error, _REDUCTION_PER_PASS**2 * first)
    for step in range(min(_ITERATIONS_PER_PASS, _MOST_ITERATIONS - len(progress.history))):
        if size <= goal and step:
            break
        with stage(1 - 0.75**step, 1 - 0.75 ** (step + 1)):
            product = equations.times(direction) + damping * direction
        length = size / (np.vdot(direction, product).real or 1.0)
        progress.estimate = progress.estimate + length * direction
        progress.history.append((progress.passes, problem.geoid_size(length * direction * scale)))
        residual -= length * product
        preconditioned = blocks.solve(residual, damping)
        previous, size = size, np.vdot(residual, preconditioned).real
        direction = preconditioned + size / (previous or 1.0) * direction
    return float(np.sqrt(max(first, size) / one_error))
