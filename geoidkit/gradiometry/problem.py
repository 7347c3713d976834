"""What both solvers are given, and what they give back."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.ellipsoid import MEAN_RADIUS
from .design import Design, padded
from .noise import NoiseModel, ResidualsOf, ResidualStatistics, examine_residuals
from .records import Block, OrbitCoverage, Records
from .screening import Screened, screen

# A solution has converged when its remaining change is this share of its own standard errors.
CONVERGED = 0.05


class Checkpoint(Protocol):
    """Somewhere to keep arrays, so that a later run can go on from them."""

    def load(self) -> Mapping[str, Array] | None: ...

    def save(self, arrays: Mapping[str, Array]) -> None: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Find a correction to the `reference` coefficients, from `hold_degree` + 1 to `max_degree`.

    Degree zero is solved too, as the bias of the records, and is no part of the model.
    """

    records: Records
    survey: OrbitCoverage
    reference: Array
    max_degree: int
    hold_degree: int
    threshold: float

    @cached_property
    def design(self) -> Design:
        return Design(self.max_degree, self.records.radii)

    @cached_property
    def _whole_design(self) -> Design:
        degree = len(self.reference) - 1
        return Design(degree, self.records.radii) if degree > self.max_degree else self.design

    @cached_property
    def free(self) -> Array:
        """[order, degree]: the coefficients that are solved."""
        order, degree = np.ogrid[: self.max_degree + 1, : self.max_degree + 1]
        return (order <= degree) & ((degree > self.hold_degree) | (degree == 0))

    @property
    def unknowns(self) -> int:
        return int(2 * self.free.sum() - self.free[0].sum())

    def residuals(self, correction: Array) -> ResidualsOf:
        """Gives a block's records less the corrected reference at their true positions."""
        design = self._whole_design
        degree = design.max_degree
        grid = design.to_grid(padded(self.reference, degree) + padded(correction, degree))

        def of_block(block: Block) -> tuple[Array, Screened]:
            residuals = block.tzz - design.values(grid, block)
            return residuals, screen(block, residuals, self.threshold)

        return of_block

    def residual_statistics(self, correction: Array, unknowns: float) -> ResidualStatistics:
        return examine_residuals(
            self.records, self.residuals(correction), self.survey.orbit, self.max_degree, unknowns
        )

    def geoid_size(self, coefficients: Array) -> float:
        """The root mean square in metres of their geoid, outside the polar-gap orders."""
        outside_gap = self.survey.outside_the_gap(self.max_degree)
        return float(MEAN_RADIUS * np.linalg.norm(coefficients[outside_gap]))


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """A correction with its standard errors, both [order, degree].

    `rejected` has a row of block and flag for each outlier. `history` has a row for each step:
    its pass, and the change that it made to the geoid in metres.
    """

    correction: Array
    errors: Array
    rejected: Array
    history: Array
    converged: bool
    residuals: ResidualStatistics
    noise: NoiseModel
    kaula_scale: float | None = None


def rejection_rows(index: int, block: Block, screened: Screened) -> Array:
    """One block's part of `Estimate.rejected`."""
    flags = block.flag[screened.rejected]
    return np.column_stack([np.full(flags.size, index), flags]).astype(np.int32)


def lacks_high_degrees(records: Records, reference: Array, max_degree: int) -> bool:
    """Whether the records clearly lack the reference's part beyond `max_degree`.

    Observations hold it, and removing it keeps it from aliasing. Records made from a model that
    was cut at that degree do not. A sign test on each stretch's regression on that part decides.
    """
    if len(reference) <= max_degree + 1:
        return False
    design, high = Design(len(reference) - 1, records.radii), reference.copy()
    high[:, : max_degree + 1] = 0
    low_grid, high_grid = design.to_grid(reference - high), design.to_grid(high)

    def visit(signs: list[float], _index: int, block: Block) -> None:
        wave = design.values(high_grid, block)
        left = block.tzz - design.values(low_grid, block) - wave / 2
        products = (left - np.median(left)) * wave
        signs.extend(np.sign(stretch.sum()) for stretch in np.array_split(products, 64))

    signs = np.concatenate(records.sweep(list, visit, records.sample()))
    return bool(signs.sum() < -4 * np.sqrt(signs.size))
