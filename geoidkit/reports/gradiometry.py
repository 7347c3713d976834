"""The summary and the report of a gradiometry run."""

from collections import Counter
from typing import Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.data import Grid, Table
from ..geodesy.ellipsoid import MEAN_RADIUS, WGS84
from ..geodesy.nodes import Nodes
from ..geodesy.report import Chart, Map, Report, Section
from ..gradiometry.chain import GradiometrySolution
from ..gradiometry.records import NOISE_FLOOR
from ..harmonics.reference import Reference, zero_degree_term
from ..harmonics.spectra import degree_variances
from ..harmonics.synthesis.evaluation import synthesize_grid
from ..io.inputs.gradients import GradientFiles

_MAPS = ("geoid", "gravity-anomaly", "deflection-total", "mean-curvature")


def summary_of(solution: GradiometrySolution, given: GradientFiles) -> dict[str, Any]:
    estimate, settings, problem = solution.estimate, solution.settings, solution.problem
    parts = given.parts
    read, dropped = sum(part.read for part in parts), sum(part.dropped for part in parts)
    summary = {
        "files": len(given.inputs.caches),
        "files_parsed": given.inputs.parsed,
        "files_skipped": list(given.inputs.skipped),
        "records_read": read,
        "records_dropped": dropped,
        "records_flagged": read - dropped - problem.records.count,
        "records_rejected": len(estimate.rejected),
        "records_used": problem.records.count - len(estimate.rejected),
        "records_by_flag": {str(flag): count for flag, count in _by_flag(given).items()},
        "coverage": problem.survey.coverage(settings.max_degree),
        "polar_gap_degrees": float(np.degrees(problem.survey.polar_gap)),
        "solver": settings.solver,
        "max_degree": settings.max_degree,
        "reference": solution.reference.name,
        "passes": int(estimate.history[-1, 0]),
        "iterations": len(estimate.history),
        "converged": estimate.converged,
        "resumed": given.resumed,
        "noise_millieotvos": 1000 * float(np.sqrt(_noise_variance(solution))),
        "bias_millieotvos": 1000 * solution.bias,
        "kaula_scale": estimate.kaula_scale,
        "geoid_error_m": problem.geoid_size(estimate.errors) * 2**0.5,
        "tide_system": solution.model.tide_system or "unknown",
        "simulated": solution.model.simulated,
    }
    return {key: value for key, value in summary.items() if value is not None}


def _noise_variance(solution: GradiometrySolution) -> float:
    """Of the white part of a usual record's noise."""
    noise, residuals = solution.estimate.noise, solution.estimate.residuals
    variance = noise.white if noise.white > NOISE_FLOOR**2 else min(noise.white, residuals.variance)
    return variance * residuals.mean_inverse_weight


def _by_flag(given: GradientFiles) -> dict[int, int]:
    counts: Counter[int] = Counter()
    for part in given.parts:
        counts.update({int(flag): count for flag, count in part.flags.items()})
    return dict(sorted(counts.items()))


def report_of(solution: GradiometrySolution, given: GradientFiles) -> Report:
    summary = summary_of(solution, given)
    del summary["records_by_flag"], summary["files_skipped"]
    sections = [
        Section("Summary", [summary]),
        _records(solution, given),
        _coverage(solution),
        _convergence(solution),
        _spectrum(solution),
        _maps(solution),
    ]
    model = solution.model
    title = f"{model.name}: a gravity model to degree {model.max_degree} from gradients"
    return Report(title, sections, provenance={"simulated": model.simulated})


def _table(names: list[str], rows: list[tuple[Any, ...]]) -> Table:
    return Table({name: [row[i] for row in rows] for i, name in enumerate(names)})


def _records(solution: GradiometrySolution, given: GradientFiles) -> Section:
    flags = given.flags
    pairs, counts = np.unique(solution.estimate.rejected, axis=0, return_counts=True)
    outliers: Counter[tuple[int, int]] = Counter()
    for (block, flag), count in zip(pairs.tolist(), counts.tolist(), strict=True):
        outliers[id(given.owners[block]), flag] += count
    files, by_flag = [], []
    for cache in given.inputs.caches:
        for part in cache.parts:
            name, accepted, rejected = cache.name + part.member, part.with_flags(flags), 0
            for flag, count in sorted((int(flag), count) for flag, count in part.flags.items()):
                rejected += (lost := outliers[id(part), flag])
                by_flag.append((name, flag, count, lost, count - lost if flag in flags else 0))
            flagged = part.read - part.dropped - accepted
            files.append((name, part.read, part.dropped, flagged, rejected, accepted - rejected))
    blocks: list[Any] = [
        "Dropped records are incomplete or implausible, flagged ones have a flag outside --flags, "
        "and rejected ones are outliers.",
        _table(["File", "Read", "Dropped", "Flagged", "Rejected", "Used"], files),
        _table(["File", "Flag", "Records", "Rejected", "Used"], by_flag),
    ]
    if given.inputs.skipped:
        blocks.append(_table(["Skipped file", "Cause"], list(given.inputs.skipped.items())))
    return Section("Records", blocks)


def _coverage(solution: GradiometrySolution) -> Section:
    counts = solution.problem.survey.counts_for(solution.settings.max_degree)
    step = 180 / len(counts)
    centres = step * (np.arange(counts.shape[1]) + 0.5)
    values = np.roll(np.where(counts > 0, counts, np.nan), len(counts), axis=1)
    nodes = Nodes(90 - centres[: len(counts)], centres - 180)
    grid = Grid(nodes, {"records": values}, Conventions(simulated=solution.model.simulated))
    return Section("Coverage", [Map(grid, title=f"Records in each cell of {step:.1f}°")])


def _convergence(solution: GradiometrySolution) -> Section:
    passes, changes = solution.estimate.history.T
    residuals, orbit = solution.estimate.residuals, solution.problem.survey.orbit
    blocks: list[Any] = [
        "Each step's change to the geoid, as a root mean square outside the polar-gap orders. "
        f"There were {changes.size} steps in {passes[-1]:.0f} passes.",
        Chart(
            "Convergence",
            np.arange(changes.size) + 1,
            {"Change": changes},
            x_label="Step",
            y_label="Geoid (m)",
            log_y=True,
        ),
    ]
    if orbit is not None and residuals.frequency.size > 1:
        noise = solution.estimate.noise
        assumed = residuals.mean_inverse_weight + noise.relative_power(
            residuals.frequency, orbit.step
        )
        powers = {"Residuals": residuals.power, "Noise assumed": noise.white * assumed}
        blocks.append(
            Chart(
                "Spectrum along the track",
                np.log10(residuals.frequency),
                {name: 1000 * np.sqrt(2 * orbit.step * power) for name, power in powers.items()},
                x_label="log₁₀ of the frequency in Hz",
                y_label="mE/√Hz",
                log_y=True,
            )
        )
    return Section("Convergence and residuals", blocks)


def _spectrum(solution: GradiometrySolution) -> Section:
    model = solution.model.minus_normal(WGS84)
    reference = solution.reference.to_degree(model.max_degree).minus_normal(WGS84)
    outside_gap = solution.problem.survey.outside_the_gap(model.max_degree).T
    assert model.cosine_error is not None and model.sine_error is not None

    def amplitude(cosine: Array, sine: Array) -> Array:
        values = MEAN_RADIUS * np.sqrt(degree_variances(cosine, sine))[2:]
        return np.where(values > 0, values, np.nan)

    curves = {"This model": amplitude(model.cosine, model.sine)}
    if solution.reference.name != "normal":
        difference = model.cosine - reference.cosine, model.sine - reference.sine
        curves[f"Reference ({reference.name})"] = amplitude(reference.cosine, reference.sine)
        curves["Difference"] = amplitude(*difference)
        curves["Difference outside the polar gap"] = amplitude(
            *(d * outside_gap for d in difference)
        )
    errors = model.cosine_error, model.sine_error
    curves["Stated error"] = amplitude(*errors)
    curves["Stated error outside the polar gap"] = amplitude(*(e * outside_gap for e in errors))
    degrees = np.arange(2, model.max_degree + 1)
    chart = Chart("Geoid by degree", degrees, curves, x_label="Degree", y_label="m", log_y=True)
    return Section("Spectrum", [chart])


def _maps(solution: GradiometrySolution) -> Section:
    model, nodes = solution.model, Nodes.covering("-180/180/-90/90", 0.5)
    solved = Reference(model, WGS84, zero_degree_term(model, WGS84, "auto"))
    grid = Grid(nodes, synthesize_grid(solved, _MAPS, nodes), solved.conventions())
    maps = [Map(grid, name=name) for name in _MAPS]
    if solution.reference.name != "normal":
        cut = solution.reference.to_degree(model.max_degree)
        new, old = (
            synthesize_grid(Reference(one), ["height-anomaly"], nodes)["height-anomaly"]
            for one in (model, cut)
        )
        change = Grid(nodes, {"residual": new - old}, solved.conventions(), units={"residual": "m"})
        maps.append(Map(change, title=f"Geoid less that of {cut.name}"))
    return Section("Maps", maps)
