"""From the caches of a gradiometry run to its model."""

import hashlib
from dataclasses import asdict, dataclass, replace

import numpy as np

from ..geodesy.model import GravityModel
from ..gradiometry.field import disturbing_coefficients, gain, kaula, restored
from ..gradiometry.least_squares import solve_least_squares
from ..gradiometry.problem import Estimate, Problem, lacks_high_degrees
from ..gradiometry.quadrature import solve_by_quadrature
from ..gradiometry.records import Records, lane_count
from ..gradiometry.survey import survey
from ..io.gradients.cache import Part, records_of
from ..io.gradients.state import SavedArrays
from ..io.gradients.workspace import Inputs, Workspace, fingerprint
from ..registry import installed_plugins
from ..runtime.errors import InputError, warn
from ..runtime.progress import stage
from ..runtime.resources import require_memory, thread_count

_SPARSE_COVERAGE = 0.97
_DROWNED = 5.0  # errors, as a multiple of Kaula's rule
_COLOURED = 10.0  # the ratio of power between two bands


@dataclass(frozen=True, kw_only=True)
class Settings:
    max_degree: int
    solver: str
    quadrature: str
    passes: int | None
    whiten: bool
    hold_degree: int
    outlier_threshold: float
    flags: tuple[int, ...]
    input_tide_system: str | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Run:
    """A finished run. `owners` gives the part of a file that each block of records came from."""

    settings: Settings
    inputs: Inputs
    owners: list[Part]
    problem: Problem
    solution: Estimate
    reference: GravityModel
    model: GravityModel
    resumed: bool

    @property
    def bias(self) -> float:
        """The constant, in E, by which the records exceed the model."""
        degree_zero = self.solution.correction[0, 0].real
        return float(degree_zero * gain(0, self.problem.survey.mean_radius))

    def named(self, name: str, tide_system: str | None) -> "Run":
        """With the model named, and moved to the tide system asked for if its own is known."""
        model, reference = replace(self.model, name=name), self.reference
        if tide_system and model.tide_system:
            model = model.in_tide_system(tide_system)
            reference = reference.in_tide_system(tide_system)
        return replace(self, model=model, reference=reference)


def parse_flags(text: str) -> tuple[int, ...]:
    words = str(text).replace(",", " ").lower().split()
    if words == ["all"]:
        return tuple(range(256))
    if not words or not all(word.isdecimal() and int(word) < 256 for word in words):
        raise InputError(f"--flags {text!r} is not a list such as 0,1,2, or the word all.")
    return tuple(sorted(set(map(int, words))))


def check_memory(settings: Settings) -> None:
    size, lanes = settings.max_degree + 1, lane_count(thread_count())
    grids = (lanes + 2) * 8 * 8 * 6 * size**2  # of up to six radial terms
    blocks = (4 if settings.whiten else 3) * 8 * size**3 / 3
    require_memory(
        2e8 + 4e7 * lanes + grids + blocks * (settings.solver == "least-squares"),
        f"A model to degree {settings.max_degree}",
        "Lower --max-degree, or GEOIDKIT_THREADS.",
    )


def solve(space: Workspace, inputs: Inputs, reference: GravityModel, settings: Settings) -> Run:
    records, owners = records_of(inputs.caches, settings.flags)
    parts = [part for cache in inputs.caches for part in cache.parts]
    _check_count(records, parts, settings)
    reference = _in_tide_system_of(parts, reference, settings)
    with stage(0.0, 0.05, "Surveying the records"):
        problem = _problem(records, reference, settings)
    files = [cache.fingerprint for cache in inputs.caches]
    removed = hashlib.sha256(problem.reference.tobytes()).hexdigest()
    checkpoint = SavedArrays(space.checkpoint, fingerprint(removed, asdict(settings)), files)
    with stage(0.05, 1.0):
        if settings.solver == "least-squares":
            solution = solve_least_squares(
                problem, checkpoint, whiten=settings.whiten, passes=settings.passes
            )
        else:
            cells = (
                settings.max_degree,
                settings.quadrature,
                settings.outlier_threshold,
                settings.flags,
            )
            solution = solve_by_quadrature(
                problem,
                installed_plugins().get("quadratures", settings.quadrature, "--quadrature"),
                installed_plugins().get("filters", "kalman", "The filter"),
                first_pass=SavedArrays(
                    space.kalman_state, fingerprint(removed, cells), files, True
                ),
                checkpoint=checkpoint,
                passes=settings.passes,
            )
    _warn_about(solution, settings)
    solved = np.arange(settings.max_degree + 1) > settings.hold_degree
    model = restored(reference, solution.correction * solved, solution.errors * solved)
    simulated = reference.simulated or any(part.simulated for part in parts)
    return Run(
        settings=settings,
        inputs=inputs,
        owners=owners,
        problem=problem,
        solution=solution,
        reference=reference,
        model=replace(model, simulated=simulated),
        resumed=checkpoint.was_used,
    )


def _check_count(records: Records, parts: list[Part], settings: Settings) -> None:
    stored, needed = sum(sum(part.flags.values()) for part in parts), (settings.max_degree + 1) ** 2
    if not stored:
        raise InputError("The files hold no usable record. Give files with gradients in them.")
    if not records.count:
        found = sorted({int(flag) for part in parts for flag in part.flags})
        raise InputError(
            f"No record has one of the --flags. The files have {','.join(map(str, found))}."
        )
    if records.count < needed:
        raise InputError(
            f"--max-degree {settings.max_degree} has {needed:,} coefficients, and there are only "
            f"{records.count:,} records. Lower it, or give more files."
        )


def _in_tide_system_of(
    parts: list[Part], reference: GravityModel, settings: Settings
) -> GravityModel:
    """The reference, in the tide system that the new model's C̄20 will have."""
    stated = sorted({part.tide_system for part in parts if part.tide_system})
    if len(stated) > 1 and not settings.input_tide_system:
        raise InputError(
            f"The files are in different tide systems ({', '.join(stated)}). Solve them apart, or "
            "set --input-tide-system to take them all as one."
        )
    system = settings.input_tide_system or next(iter(stated), None)
    if settings.hold_degree >= 2 and (reference.tide_system is None or system is None):
        return reference
    if system is None:
        warn("The records' tide system is unknown, and so is the model's. Set --input-tide-system.")
    if system is None or reference.tide_system is None:
        return replace(reference, tide_system=system)
    return reference.in_tide_system(system)


def _problem(records: Records, reference: GravityModel, settings: Settings) -> Problem:
    degree = settings.max_degree
    coefficients = disturbing_coefficients(reference, records.radii[0])
    if reference.max_degree > degree and lacks_high_degrees(records, coefficients, degree):
        warn(
            f"The records lack what {reference.name} has beyond degree {degree}, so that part is "
            f"not removed. --model-degree {degree} says the same."
        )
        coefficients = disturbing_coefficients(reference.to_degree(degree), records.radii[0])
    surveyed = survey(records, degree)
    if settings.whiten and surveyed.orbit is None:
        raise InputError(
            "--whiten needs records in order along an orbit, with their times in seconds. Add a "
            "time column, or leave out --whiten."
        )
    if (coverage := surveyed.coverage(degree)) < _SPARSE_COVERAGE:
        warn(
            f"At the resolution of degree {degree} the records cover only {coverage:.0%} of the "
            "globe, so the model is weak between tracks. Lower --max-degree, or give more files."
        )
    return Problem(
        records=records,
        survey=surveyed,
        reference=coefficients,
        max_degree=degree,
        hold_degree=settings.hold_degree,
        threshold=settings.outlier_threshold,
    )


def _warn_about(solution: Estimate, settings: Settings) -> None:
    if not solution.converged and settings.passes is None:
        warn(
            f"The solution has not converged: its last step moved the geoid by "
            f"{solution.history[-1, 1]:.2g} m, and its stated errors are too small. Lower "
            "--max-degree, or give more files."
        )
    drowned = np.median(solution.errors[:, -1]) > _DROWNED * kaula(settings.max_degree)[-1]
    if settings.solver == "quadrature" and drowned:
        warn(
            "The highest degrees are mostly noise, which quadrature does not damp. Lower "
            "--max-degree, or use least squares."
        )
    assumes_white = settings.solver == "least-squares" and not settings.whiten
    if solution.converged and assumes_white and solution.residuals.colour > _COLOURED:
        warn(
            "The residuals are not white, so the stated errors are rough. The cause is coloured "
            "noise (use --whiten) or signal beyond --max-degree."
        )
