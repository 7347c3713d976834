"""The least-squares solution, in passes over records that are streamed.

Kaula's rule constrains the difference from the reference. A good reference is far better at low
degrees than at high ones, so one weight would fit the low degrees and suppress the rest. Each
band of degrees therefore has a variance component of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..numerics.conjugate_gradients import ConjugateGradients
from ..runtime.progress import stage
from .design import kaula
from .noise import NoiseModel
from .order_blocks import InverseBlocks, OrderBlocks
from .problem import CONVERGED, Checkpoint, Estimate, Problem, rejection_rows
from .records import NOISE_FLOOR, Block

# In units of Kaula's rule squared. The least is about what the field changes by in some years.
_LEAST, _MOST = 1e-6, 1e2
_BAND_WIDTH = 1.2  # in the square root of the degree: 2 to 6, 7 to 14, ..., 225 to 262
_FEWEST = 6
_WELL_RESOLVED = 0.99

MOST_PASSES = 12
_MOST_ITERATIONS = 600
_ITERATIONS_PER_PASS = 200
_REDUCTION_PER_PASS = 1e-3  # further steps would be wasted if the outliers or weights change
_UNEVEN = 0.2  # below this eigenvalue, the order blocks understate some errors by over twice
_SIGNIFICANT = 3.0  # standard errors
_ERROR_SAMPLES = 2
_ERRORS_REMEDY = "They may be too small. Lower --max-degree, or give more files."
_POOLED = 7  # neighbouring degrees and orders that share a sampled factor


class NormalEquations:
    """For coefficients in units of `scale`. It fixes the outliers from the residuals of `estimate`.

    `gradient` is Aᵀ Q⁻¹ of those residuals.
    """

    def __init__(self, problem: Problem, scale: Array, noise: NoiseModel, estimate: Array) -> None:
        self.problem, self.scale, self.noise = problem, scale, noise
        self._outliers: dict[int, Array] = {}
        residuals_of, rows = problem.residuals(estimate * scale), {}

        def screened_residuals(index: int, block: Block) -> Array:
            residuals, screened = residuals_of(block)
            self._outliers[index] = screened.rejected
            rows[index] = rejection_rows(index, block, screened)
            return residuals

        self.gradient = self.transposed(screened_residuals)
        self.rejected = np.concatenate([rows[index] for index in sorted(rows)])

    def times(self, vector: Array) -> Array:
        """Aᵀ Q⁻¹ A times a vector."""
        design = self.problem.design
        grid = design.to_grid(vector * self.scale)
        return self.transposed(lambda _index, block: design.values(grid, block))

    def transposed(self, values_of: Callable[[int, Block], Array]) -> Array:
        """Aᵀ Q⁻¹ times values that are made block by block."""
        design = self.problem.design

        def visit(grid: Array, index: int, block: Block) -> None:
            values = values_of(index, block)
            design.add(grid, block, self.noise.weighted(block, self._outliers[index], values))

        grids = self.problem.records.sweep(design.empty_grid, visit)
        return design.from_grids(grids) * self.scale


@dataclass
class PassSolver:
    """Solves (Aᵀ Q⁻¹ A + diag(damping)) x = b, with the order blocks as the preconditioner.

    `least_eigenvalue` is the least yet seen of the preconditioned matrix: near 1 for even
    coverage, and small if there are holes between the tracks. `remaining` bounds the distance to
    the solution in standard errors, as a root mean square.
    """

    equations: NormalEquations
    inverse: InverseBlocks
    least_eigenvalue: float = 1.0
    remaining: float = np.inf

    def solve(
        self, right_side: Array, goal: float, reduction: float, most: int, remedy: str | None = None
    ) -> tuple[Array, list[float]]:
        """Iterate until `remaining` is `goal` or the residual has fallen by `reduction`.

        Returns x, and the change that each iteration made to the geoid.
        """
        equations, problem = self.equations, self.equations.problem
        changes: list[float] = []

        def normal(direction: Array) -> Array:
            done = len(changes)
            with stage(done / (done + 3), (done + 1) / (done + 4)):
                return equations.times(direction) + self.inverse.damping * direction

        solver = ConjugateGradients(normal, right_side, precondition=self.inverse.times)
        enough = reduction**2 * solver.squared_residual

        def converged() -> bool:
            if solver.iterations:
                step = solver.step_length * solver.direction
                changes.append(problem.geoid_size(step * equations.scale))
                ritz_value = max(solver.least_eigenvalue(), 1e-12)
                self.least_eigenvalue = min(self.least_eigenvalue, ritz_value)
            per_unknown = solver.squared_residual / (equations.noise.white * problem.unknowns)
            self.remaining = float(np.sqrt(per_unknown / self.least_eigenvalue))
            return bool(changes) and (self.remaining <= goal or solver.squared_residual <= enough)

        solver.run(converged, most, job="The estimate of the errors", remedy=remedy)
        return solver.solution, changes


def signal_variances(
    problem: Problem, blocks: OrderBlocks, white: float, estimate: Array, gradient: Array
) -> Array:
    """By degree, in units of Kaula's rule squared: variance components by maximum likelihood.

    `gradient` is Aᵀ Q⁻¹ of the residuals of `estimate`. Outside the polar gap the coefficients
    are nearly independent, so a band's variance is the excess of their squares over their noise.
    """
    degrees = np.arange(problem.max_degree + 1)
    inverse = blocks.inverse(np.full(degrees.size, white))
    solved, resolution = inverse.times(gradient + blocks.times(estimate)), inverse.resolution
    usable = problem.survey.outside_the_gap(problem.max_degree) | (resolution > _WELL_RESOLVED)
    usable &= problem.free & (resolution > 1e-9)
    centres: list[float] = []
    variances: list[float] = []
    edges = (np.sqrt(2) + _BAND_WIDTH * np.arange(np.sqrt(degrees.size) + 1)) ** 2 - 0.5
    for low, high in pairwise(edges):
        band = usable & (degrees >= low) & (degrees < high)
        if np.count_nonzero(band) >= _FEWEST:
            parts = np.where(np.nonzero(band)[0] == 0, 1, 2)
            squares = np.abs(solved[band] / resolution[band]) ** 2 / parts
            noise = white * inverse.diagonal[band] / resolution[band]
            centres.append(np.nonzero(band)[1].mean())
            ceiling = max([1.0, *variances[-1:]])
            variances.append(_variance_component(squares, noise, ceiling))
    if not centres:
        return np.ones(degrees.size)
    smooth = np.exp(np.interp(degrees, centres, np.log(np.clip(variances, _LEAST, _MOST))))
    return np.where(degrees == 0, 1.0, smooth)  # degree zero is the bias of the records


def _variance_component(squares: Array, noise: Array, ceiling: float) -> float:
    """If it is not significant, its upper bound, so that errors are not understated."""
    variance = float(squares.mean())
    for _ in range(30):
        weights = 1 / (variance + noise) ** 2
        variance = max(float(np.average(squares - noise, weights=weights)), 0.0)
    uncertainty = float(1 / np.sqrt(weights.sum()))
    return variance if variance > 2 * uncertainty else min(variance + uncertainty, ceiling)


@dataclass
class _PassState:
    """All that a pass hands to the next. `estimate` is in units of Kaula's rule."""

    estimate: Array
    history: list[list[float]] = field(default_factory=list)
    passes: int = 0
    resolved: float = 0.0
    weakest: float = 1.0  # the least eigenvalue; checkpoints store these names

    def arrays(self) -> dict[str, Array]:
        return {name: np.asarray(value) for name, value in vars(self).items()}

    @classmethod
    def resumed(cls, checkpoint: Checkpoint, size: int) -> "_PassState":
        saved = dict(checkpoint.load() or {"estimate": np.zeros((size, size), complex)})
        return cls(saved.pop("estimate"), **{name: x.tolist() for name, x in saved.items()})


def solve_least_squares(
    problem: Problem, checkpoint: Checkpoint, *, whiten: bool = False, passes: int | None = None
) -> Estimate:
    """Minimise |A x − l|² in Q⁻¹, plus |x|² in units of Kaula's rule over their variances.

    Each pass estimates the outliers, the noise and those variances afresh from the residuals, then
    solves. It has converged when a pass changes the solution by far less than its errors.
    """
    scale = kaula(problem.max_degree) * problem.free[0]
    state, blocks = _PassState.resumed(checkpoint, scale.size), None
    while True:
        start, end = (0.9 - 0.9 * 0.55**number for number in (state.passes, state.passes + 1))
        middle, name = (2 * start + end) / 3, f"Pass {state.passes + 1}"
        with stage(start, start, f"{name}: residuals"):
            noise = _noise_of(problem, scale, state, whiten)
            if blocks is None or whiten:
                blocks = OrderBlocks(problem.survey, noise, scale)
        with stage(start, middle, f"{name}: residuals"):
            equations = NormalEquations(problem, scale, noise, state.estimate)
        signal = np.ones(scale.size)
        if state.passes:
            signal = signal_variances(
                problem, blocks, noise.white, state.estimate, equations.gradient
            )
        solver = PassSolver(equations, blocks.inverse(noise.white / signal), state.weakest)
        with stage(middle, end, f"{name}: least squares"):
            converged = _advance(solver, state)
        exhausted = len(state.history) >= _MOST_ITERATIONS
        if converged or exhausted or state.passes >= (passes or MOST_PASSES):
            break
        checkpoint.save(state.arrays())
    with stage(end, 1.0, "Estimating errors"):
        with stage(0.0, 0.2):
            residuals = problem.residual_statistics(state.estimate * scale, state.resolved)
        if not noise.variances.size:
            noise = residuals.white_model()
        with stage(0.2, 1.0):
            estimate, variances = _with_errors(
                solver, state.estimate, blocks.inverse(noise.white / signal), noise.white
            )
    return Estimate(
        correction=estimate * scale,
        errors=np.sqrt(variances) * scale,
        rejected=solver.equations.rejected,
        history=np.array(state.history).reshape(-1, 2),
        converged=converged,
        residuals=residuals,
        noise=noise,
        kaula_scale=float(np.sqrt(np.median(signal[problem.hold_degree + 1 :]))),
    )


def _noise_of(problem: Problem, scale: Array, state: _PassState, whiten: bool) -> NoiseModel:
    residuals = problem.residual_statistics(state.estimate * scale, state.resolved)
    if not state.passes:  # the residuals are still mostly signal
        return NoiseModel(max(residuals.scatter, NOISE_FLOOR**2))
    if whiten and problem.survey.orbit is not None:
        return residuals.coloured_model(problem.survey.orbit, problem.max_degree)
    return residuals.white_model()


def _advance(solver: PassSolver, state: _PassState) -> bool:
    """Solve one pass's equations, and say whether that has left the solution as it was."""
    equations = solver.equations
    right_side = equations.gradient - solver.inverse.damping * state.estimate
    most = min(_ITERATIONS_PER_PASS, _MOST_ITERATIONS - len(state.history))
    state.passes += 1
    moved, changes = solver.solve(right_side, CONVERGED, _REDUCTION_PER_PASS, most)
    state.history += [[state.passes, change] for change in changes]
    state.estimate = state.estimate + moved
    resolution, state.weakest = solver.inverse.resolution, solver.least_eigenvalue
    state.resolved = float(2 * resolution.sum() - resolution[0].sum())
    squared = np.vdot(moved, right_side).real / equations.noise.white / equations.problem.unknowns
    return bool(
        state.passes > 1 and solver.remaining <= CONVERGED and squared <= (2 * CONVERGED) ** 2
    )


def _with_errors(
    solver: PassSolver, estimate: Array, inverse: InverseBlocks, white: float
) -> tuple[Array, Array]:
    """The estimate and its variances.

    Across the polar gap a bias looks much like the even zonals, and solving for it weakens them.
    So one that is not significant is set to zero, and the rest adjusted to that condition.
    """
    variances = white * inverse.diagonal
    if solver.least_eigenvalue < _UNEVEN:
        return estimate, variances * _monte_carlo_factors(solver)
    if abs(estimate[0, 0]) > _SIGNIFICANT * np.sqrt(variances[0, 0]):
        return estimate, variances
    bias = np.zeros_like(estimate)
    bias[0, 0] = 1.0
    covariances = white * inverse.times(bias).real
    share = covariances / covariances[0, 0]
    return estimate - share * estimate[0, 0], np.maximum(variances - share * covariances, 0.0)


def _monte_carlo_factors(solver: PassSolver) -> Array:
    """How many times the true variances exceed those of the order blocks, by Monte Carlo.

    Solving for random noise, and a random field of the expected size, gives a draw of the errors.
    """
    equations, problem = solver.equations, solver.equations.problem
    noise, parts = equations.noise, np.where(np.arange(problem.max_degree + 1) == 0, 1, 2)[:, None]
    squares = np.zeros(problem.free.shape)
    for sample in range(_ERROR_SAMPLES):

        def drawn(index: int, block: Block, seed: int = sample) -> Array:
            return noise.draw(block, np.random.default_rng([seed, index, 1]))

        cosine, sine = np.random.default_rng(sample).normal(size=(2, *problem.free.shape))
        prior = (cosine + 1j * sine * (parts - 1)) * np.sqrt(solver.inverse.damping * noise.white)
        with stage(sample / _ERROR_SAMPLES, (sample + 1) / _ERROR_SAMPLES):
            with stage(0.0, 0.0):
                right_side = equations.transposed(drawn) + prior * problem.free
            errors, _ = replace(solver).solve(
                right_side, 4 * CONVERGED, 0.0, _ITERATIONS_PER_PASS, _ERRORS_REMEDY
            )
            squares += np.abs(errors) ** 2 / parts / _ERROR_SAMPLES
    expected = np.where(problem.free, noise.white * solver.inverse.diagonal, 1.0)
    total, count = (
        scipy.ndimage.uniform_filter(values, _POOLED, mode="constant")
        for values in (squares / expected * problem.free, problem.free.astype(float))
    )
    return np.maximum(total / np.maximum(count, 0.5 / _POOLED**2), 1.0)
