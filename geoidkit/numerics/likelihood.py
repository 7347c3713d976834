"""Variance components by maximum likelihood, with a log-normal prior on their factors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ..geodesy.arrays import Array

FLOOR = 1e-4  # of each variance, as noise: no covariance model is exact


@dataclass(frozen=True, eq=False)
class Group:
    """Normal `values` whose covariance is `fixed`, plus each of the `parts` times its factor."""

    parts: Array
    fixed: Array
    values: Array

    def factored(self, factors: Array) -> Array:
        matrix = np.tensordot(factors, self.parts, 1)
        matrix[np.diag_indices_from(matrix)] *= 1 + FLOOR
        return cholesky(matrix + self.fixed, 0.0)

    def cost(self, factors: Array) -> tuple[float, Array]:
        """The negative log-likelihood, and its gradient by the factors' logarithms."""
        lower = self.factored(factors)
        weights = scipy.linalg.cho_solve((lower, True), self.values, check_finite=False)
        total = float(self.values @ weights / 2 + np.log(lower.diagonal()).sum())
        inverse = scipy.linalg.lapack.dpotri(lower, lower=True, overwrite_c=True)[0]
        slope = 2 * inverse.T - np.outer(weights, weights)  # its other triangle is zero
        slope[np.diag_indices_from(slope)] -= inverse.diagonal()
        return total, factors * np.tensordot(self.parts, slope, 2) / 2

    def information(self, factors: Array) -> Array:
        """The average information on the logarithms (Gilmour, Thompson and Cullis 1995)."""
        lower = self.factored(factors)
        shares = factors * (self.parts @ scipy.linalg.cho_solve((lower, True), self.values)).T
        whitened = scipy.linalg.solve_triangular(lower, shares, lower=True)
        return np.asarray(whitened.T @ whitened / 2)


def expected_factors(groups: Sequence[Group], mean: Array, spreads: Array, limits: Array) -> Array:
    """For independent groups, and logarithms with a prior `mean`, covariance and `limits`.

    Laplace's approximation leads from the most probable factors to their means, which are larger
    where the data tell little.
    """
    precision = np.linalg.inv(spreads)

    def cost(logarithms: Array) -> tuple[float, Array]:
        totals, gradients = zip(*(group.cost(np.exp(logarithms)) for group in groups), strict=True)
        pull = precision @ (logarithms - mean)
        return sum(totals) + float(pull @ (logarithms - mean)) / 2, sum(gradients) + pull

    options = {"gtol": 0.1, "ftol": 1e-6}
    best = scipy.optimize.minimize(
        cost, mean, jac=True, method="L-BFGS-B", bounds=limits, options=options
    ).x
    information = precision + sum(group.information(np.exp(best)) for group in groups)
    return np.exp(np.minimum(best + np.linalg.inv(information).diagonal() / 2, limits[:, 1]))


def cholesky(matrix: Array, white: Array | float) -> Array:
    """The lower factor. Tables are not exact, so all but noise-free data may need more noise."""
    for added in (0.0, 1e-4, 1e-3, 1e-2, 1e-1):
        factor = matrix.T.copy(order="F")
        factor[np.diag_indices_from(factor)] += white + added * matrix.diagonal()
        factor, failed = scipy.linalg.lapack.dpotrf(factor, lower=True, overwrite_a=True)
        if not failed:
            return np.asarray(factor)
    raise np.linalg.LinAlgError("The covariance is not positive definite.")


def precision_diagonal(factor: Array) -> Array:
    """The inverse's diagonal: one over each value's variance, given all the others."""
    inverse = scipy.linalg.lapack.dtrtri(factor, lower=True)[0]
    return np.asarray(np.einsum("ij,ij->j", inverse, inverse))
