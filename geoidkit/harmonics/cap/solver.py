"""Damped least squares on a cap, without a matrix of points by coefficients.

Were the data spread evenly in azimuth, the normal equations would split into one block for each
order. Those blocks precondition conjugate gradients, which then need one step on a regular grid.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geodesy.arrays import Array
from ...numerics.conjugate_gradients import ConjugateGradients
from ...runtime.progress import report_progress
from .functions import for_each_order
from .sampling import Sampler

_ROUNDS = 8
_STEPS_IN_A_ROUND = 60
_TOLERANCE = 1e-4  # of the misfit: the change that one more step could still bring
_TOLERABLE = 1e-3  # the same change, of the data, above which the user is warned
_LEAST_DAMPING = 1e-14
_JOB = "The fit of the cap harmonics"
_REMEDY = "The data may cover the cap too unevenly. Use a smaller cap or a lower --max-index."


@dataclass(frozen=True, eq=False)
class Shell:
    """A factor for each function of each order, and the shell's share in each value."""

    factors: Sequence[Array] | None = None
    share: Array | float = 1.0


@dataclass(frozen=True, eq=False)
class Solution:
    """For each order, the complex factors of its functions. Damping is noise over signal power."""

    factors: list[Array]
    fitted: Array
    damping: float
    steps: int


class _Problem:
    """Unknowns are padded to one array of (order, function), and have unit variance a priori."""

    def __init__(
        self, functions: Sequence[Array], shells: Sequence[Shell], sampler: Sampler, weights: Array
    ) -> None:
        self._sampler, self.weights = sampler, weights
        self._width = max(block.shape[1] for block in functions)
        self._functions = np.stack([self._padded(block) for block in functions])
        self._shells = [
            (1.0 if s.factors is None else np.stack([self._padded(f) for f in s.factors]), s.share)
            for s in shells
        ]
        gram = sampler.gram(weights)
        self._vectors = np.zeros((len(functions), self._width, self._width))
        self.eigenvalues = np.zeros((len(functions), self._width))

        def decompose(order: int) -> None:
            block, used = functions[order], slice(functions[order].shape[1])
            values, vectors = np.linalg.eigh(
                block.T @ gram[order % 2] @ block / (2 if order else 1)
            )
            self.eigenvalues[order, used], self._vectors[order, used, used] = (
                values.clip(0),
                vectors,
            )

        for_each_order(decompose, len(functions) - 1)

    def _padded(self, block: Array) -> Array:
        padded = np.zeros((*block.shape[:-1], self._width))
        padded[..., : block.shape[-1]] = block
        return padded

    def forward(self, unknowns: Array) -> Array:
        parts = (
            share * self._sampler.sample(_times(self._functions, factors * unknowns))
            for factors, share in self._shells
        )
        return np.asarray(sum(parts))

    def adjoint(self, values: Array) -> Array:
        transposed, weighted = self._functions.swapaxes(1, 2), self.weights * values
        total = np.zeros(self.eigenvalues.shape, complex)
        for factors, share in self._shells:
            total += factors * _times(transposed, self._sampler.spread(share * weighted))
        total[0].imag = 0
        return total

    def precondition(self, gradient: Array, ridge: float) -> Array:
        rotated = _times(self._vectors.swapaxes(1, 2), gradient)
        return _times(self._vectors, rotated / (self.eigenvalues + ridge))

    def freedom(self, ridge: float) -> float:
        """How many unknowns the data settle. The blocks do not know that data are finite."""
        settled = (self.eigenvalues / (self.eigenvalues + ridge)).sum(axis=1)
        count = np.count_nonzero(self.weights)
        return count * math.tanh((2 * settled.sum() - settled[0]) / count)


def _times(matrices: Array, vectors: Array) -> Array:
    """Real matrices times complex vectors, order by order."""
    return (matrices @ vectors.view(float).reshape(*vectors.shape, 2)).view(complex)[..., 0]


def solve(
    functions: Sequence[Array],
    sampler: Sampler,
    values: Array,
    weights: Array,
    *,
    shells: Sequence[Shell] = (Shell(),),
    damping: float | None = None,
) -> Solution:
    """Fit functions that are scaled to their prior deviations.

    Without a `damping`, it is the ratio of the misfit's variance to the unknowns' that makes the
    data most probable (MacKay 1992), found in a few rounds.
    """
    problem = _Problem(functions, shells, sampler, weights)
    count = np.count_nonzero(weights)
    power = (2 * problem.eigenvalues.sum() - problem.eigenvalues[0].sum()) / count
    ridge = power * max(0.01 if damping is None else damping, _LEAST_DAMPING)
    unknowns, residuals, steps = np.zeros(problem.eigenvalues.shape, complex), values.copy(), 0
    for round_number in range(_ROUNDS):
        solver = _improve(problem, unknowns, residuals, ridge)
        taken = solver.iterations
        steps += taken
        report_progress((round_number + 1) / _ROUNDS)
        wanted = ridge
        if damping is None and unknowns.any():
            freedom = problem.freedom(ridge)
            noise = np.dot(weights * residuals, residuals) / max(count - freedom, 1.0)
            wanted = max(noise * freedom / np.vdot(unknowns, unknowns).real, _LEAST_DAMPING * power)
        if round_number == _ROUNDS - 1 or (0.5 < wanted / ridge < 2 and taken < _STEPS_IN_A_ROUND):
            break
        ridge = wanted
    # The misfit of data without noise falls for ever, so the limit is judged against the data.
    tolerable = _TOLERABLE**2 * np.dot(weights * values, values)
    solver.run(
        lambda: solver.squared_residual <= tolerable, _STEPS_IN_A_ROUND, job=_JOB, remedy=_REMEDY
    )
    factors = [row[: block.shape[1]] for row, block in zip(unknowns, functions, strict=True)]
    return Solution(factors, values - residuals, ridge / power, steps)


def _improve(
    problem: _Problem, unknowns: Array, residuals: Array, ridge: float
) -> ConjugateGradients:
    """Update `unknowns` and `residuals` in place, by one round of iterations."""
    image = np.zeros_like(residuals)

    def normal(direction: Array) -> Array:
        image[:] = problem.forward(direction)
        return problem.adjoint(image) + ridge * direction

    solver = ConjugateGradients(
        normal,
        problem.adjoint(residuals) - ridge * unknowns,
        precondition=lambda gradient: problem.precondition(gradient, ridge),
    )

    def converged() -> bool:
        unknowns[:] += solver.step_length * solver.direction
        residuals[:] -= solver.step_length * image
        misfit = np.dot(problem.weights * residuals, residuals)
        cost = misfit + ridge * np.vdot(unknowns, unknowns).real
        return bool(solver.squared_residual <= _TOLERANCE**2 * cost)

    solver.run(converged, _STEPS_IN_A_ROUND, job=_JOB, remedy=None)
    return solver
