"""Variance components by maximum likelihood, with a log-normal prior on their factors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..runtime.resources import limited_threads

FLOOR = 1e-4  # of each variance, as noise: no covariance model is exact

_MOST_STEPS, _LONGEST_STEP = 40, 2.0
_SETTLED = 0.01  # of the log-likelihood


@dataclass(frozen=True, eq=False)
class Group:
    """Normal `values` whose covariance is `fixed`, plus each of the `parts` times its factor."""

    parts: Array
    fixed: Array
    values: Array

    def cost(self, factors: Array) -> tuple[float, Array, Array]:
        """The negative log-likelihood, and its gradient and curvature by the factors' logarithms.

        The curvature is the average of the observed and the expected information.
        """
        matrix = np.tensordot(factors, self.parts, 1)
        matrix[np.diag_indices_from(matrix)] *= 1 + FLOOR
        lower = cholesky(matrix + self.fixed, 0.0)
        weights = scipy.linalg.cho_solve((lower, True), self.values, check_finite=False)
        total = float(self.values @ weights / 2 + np.log(lower.diagonal()).sum())
        shares = factors * (self.parts @ weights).T
        whitened = scipy.linalg.solve_triangular(lower, shares, lower=True, check_finite=False)
        inverse = scipy.linalg.lapack.dpotri(lower, lower=True, overwrite_c=True)[0].T
        inverse[np.diag_indices_from(inverse)] /= 2  # its other triangle is zero
        of_floor = FLOOR * np.einsum("kii->ki", self.parts) @ (inverse.diagonal() - weights**2 / 2)
        gradient = (
            factors * (np.tensordot(self.parts, inverse, 2) + of_floor) - weights @ shares / 2
        )
        return total, gradient, whitened.T @ whitened / 2


def expected_factors(groups: Sequence[Group], mean: Array, spreads: Array, limits: Array) -> Array:
    """For independent groups, and logarithms with a prior `mean`, covariance and `limits`.

    Newton's method finds the most probable factors. Laplace's approximation leads from those to
    their means, which are larger where the data tell little.
    """
    precision, (low, high) = np.linalg.inv(spreads), limits.T

    def cost(logarithms: Array) -> list[Array]:
        pull = precision @ (logarithms - mean)
        terms = [group.cost(np.exp(logarithms)) for group in groups]
        terms.append((float(pull @ (logarithms - mean)) / 2, pull, precision))
        return [np.sum(each, axis=0) for each in zip(*terms, strict=True)]

    best, reach = mean.clip(low, high), _LONGEST_STEP
    with limited_threads(1):  # matrices this small only make the libraries' threads wait
        total, gradient, information = cost(best)
        for _ in range(_MOST_STEPS):
            free = ~np.where(gradient > 0, best <= low, best >= high)
            step, stiffness = np.zeros(best.size), 0.0
            while True:  # as Levenberg and Marquardt do
                curvature = information[np.ix_(free, free)] + stiffness * np.eye(free.sum())
                step[free] = -np.linalg.solve(curvature, gradient[free])
                if np.abs(step).max() <= reach:
                    break
                stiffness = 2 * stiffness + 0.1
            if -gradient @ step < _SETTLED:
                break
            found = cost(trial := (best + step).clip(low, high))
            if found[0] < total:
                best, (total, gradient, information), reach = (
                    trial,
                    found,
                    min(2 * reach, _LONGEST_STEP),
                )
            else:
                reach = np.abs(step).max() / 3
    return np.exp(np.minimum(best + np.linalg.inv(information).diagonal() / 2, high))


def cholesky(matrix: Array, white: Array | float) -> Array:
    """The lower factor. Tables are not exact, so all but noise-free data may need more noise."""
    for added in (0.0, 1e-4, 1e-3, 1e-2, 1e-1):
        factor = matrix.T.copy(order="F")
        factor[np.diag_indices_from(factor)] += white + added * matrix.diagonal()
        factor, failed = scipy.linalg.lapack.dpotrf(factor, lower=True, overwrite_a=True)
        if not failed:
            return np.asarray(factor)
    raise np.linalg.LinAlgError("The covariance is not positive definite.")


def precision_diagonal(factor: Array, *, overwrite: bool = False) -> Array:
    """The inverse's diagonal: one over each value's variance, given all the others."""
    inverse = scipy.linalg.lapack.dtrtri(factor, lower=True, overwrite_c=overwrite)[0]
    return np.asarray(np.einsum("ij,ij->j", inverse, inverse))
