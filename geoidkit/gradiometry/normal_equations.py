"""The normal equations of one pass, and their solution by conjugate gradients."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from ..geodesy.arrays import Array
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
class ConjugateGradients:
    """Solves (Aᵀ Q⁻¹ A + diag(damping)) x = b, with the order blocks as the preconditioner.

    `weakest` is the least eigenvalue yet seen of the true matrix over the blocks: near 1 for even
    coverage, and small if there are holes between the tracks. `remaining` is the distance to
    the solution in standard errors, as a root mean square, with that weakness allowed for.
    """

    equations: Equations
    inverse: InverseBlocks
    weakest: float = 1.0
    remaining: float = np.inf

    def steps(self, right_side: Array, goal: float, reduction: float, most: int) -> Iterator[Array]:
        """Steps toward x, until `remaining` is `goal` or the residual fell by `reduction`."""
        residual = right_side.copy()
        direction = self.inverse.times(residual)
        first = size = np.vdot(residual, direction).real
        one_error = self.equations.noise.white * self.equations.problem.unknowns
        lengths: list[float] = []
        ratios: list[float] = []
        self.remaining = float(np.sqrt(size / self.weakest / one_error))
        for step in range(most if size > 0 else 0):
            with stage(step / (step + 3), (step + 1) / (step + 4)):
                product = self.equations.times(direction) + self.inverse.damping * direction
            lengths.append(size / np.vdot(direction, product).real)
            yield lengths[-1] * direction
            residual -= lengths[-1] * product
            preconditioned = self.inverse.times(residual)
            previous, size = size, np.vdot(residual, preconditioned).real
            self.weakest = min(self.weakest, _least_eigenvalue(np.array(lengths), np.array(ratios)))
            self.remaining = float(np.sqrt(size / self.weakest / one_error))
            if self.remaining <= goal or size <= reduction**2 * first:
                return
            ratios.append(size / previous)
            direction = preconditioned + ratios[-1] * direction


def _least_eigenvalue(lengths: Array, ratios: Array) -> float:
    """Of the Lanczos matrix, which the iteration's own coefficients form."""
    diagonal = 1 / lengths + np.append(0, ratios / lengths[:-1])
    beside = np.sqrt(ratios) / lengths[:-1]
    return max(float(scipy.linalg.eigvalsh_tridiagonal(diagonal, beside)[0]), 1e-12)
