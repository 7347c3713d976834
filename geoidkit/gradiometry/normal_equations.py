"""The normal equations of one pass, and their solution by conjugate gradients."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..geodesy.arrays import Array
from ..numerics.conjugate_gradients import ConjugateGradients
from ..runtime.progress import stage
from .noise import NoiseModel
from .order_blocks import InverseBlocks
from .problem import Problem, rejection_rows
from .records import Block


class Equations:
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

    equations: Equations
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
