"""From a user's global grid to a gravity model, with the checks on both."""

import math
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.data import Grid
from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.model import GravityModel
from ...geodesy.nodes import Nodes
from ...geodesy.quantities import QUANTITIES, plausible_range, require_plausible
from ...interfaces.options import Option, Options
from ...registry import installed_plugins
from ...runtime.errors import InputError, warn
from ...runtime.resources import require_memory
from ..reference import zero_degree_term
from ..spectra import FUNCTIONALS, degree_variances
from .globe import highest_degree, row_shares, whole_globe
from .grid_model import MODEL_GM, Analysis, analyze_grid
from .grid_transform import GEODETIC_STRETCH
from .iteration import MOST_PASSES
from .surface import Surface

_LARGE_DEGREE_ZERO = 3.0  # m of geoid
_LEEWAY = 10  # times the plausible range, since a simulated field need not be the Earth's
_USUAL_SLIPS = {
    "m": "centimetres for metres",
    "m2/s2": "the full potential for T (use --quantity potential)",
    "mGal": "absolute gravity or µGal for anomalies in mGal",
    "E": "milli-Eötvös, or the full gradient for Tzz (use --quantity vzz)",
}
_EARTH_GEOID_RMS = 30.5  # m
_HARMLESS_EXCESS = 5  # degrees beyond what the rows carry near the poles


class AnalysisSettings(Options):
    max_degree: Annotated[
        int, Option("The degree of the model.", label="Maximum degree", metavar="N", minimum=2)
    ]
    quadrature: Annotated[str, Option("The quadrature scheme.", plugins="quadratures")] = (
        "gauss-legendre"
    )
    cell_means: Annotated[
        bool, Option("The values are means over their cells, not values at the nodes.")
    ] = False
    passes: Annotated[
        int | None,
        Option(
            "The most passes of the quadrature; 1 is the classical formula. By default it is "
            "repeated until it converges.",
            metavar="N",
            minimum=1,
            maximum=1000,
            advanced=True,
        ),
    ] = None


@dataclass(frozen=True, eq=False)
class AnalysisSolution:
    """The finished `model`, the quadrature's own result, and the number of nodes filled."""

    model: GravityModel
    analysis: Analysis
    gaps: int


def analyze_raster(
    grid: Grid, name: str, surface: Surface, filler: GravityModel | None, settings: AnalysisSettings
) -> AnalysisSolution:
    """The model of the first band. `filler` supplies the gaps, and `name` is for messages."""
    quantity, max_degree, cell_means = grid.quantity, settings.max_degree, settings.cell_means
    require_memory(
        64 * grid.values.size + 80 * min(max_degree, len(grid.values)) ** 2,
        f"Analysing {grid.values.size:,} nodes",
        "Use a coarser grid.",
    )
    nodes, values = whole_globe(grid.nodes, grid.values, name, cell_means=cell_means)
    _check_values(values, quantity, surface, name)
    _check_degree(max_degree, nodes, surface, name)
    gaps = _count_gaps(nodes, values, filler)
    scheme = installed_plugins().get("quadratures", settings.quadrature, "--quadrature")
    analysis = analyze_grid(
        nodes,
        values,
        quantity,
        surface,
        scheme,
        max_degree,
        cell_means=cell_means,
        passes=settings.passes,
        filler=filler,
    )
    if not (analysis.converged or settings.passes):
        warn(f"{scheme.name} has not converged in {MOST_PASSES} passes. Lower --max-degree.")
    _check_model(analysis.model, surface, QUANTITIES[quantity].unit, name)
    stated = grid.conventions
    model = _with_zero_degree(analysis, stated.zero_degree, surface.ellipsoid)
    model = replace(model, tide_system=stated.tide_system, simulated=stated.simulated)
    return AnalysisSolution(model, analysis, gaps)


def _check_values(values: Array, quantity: str, surface: Surface, name: str) -> None:
    functional, described = FUNCTIONALS[quantity], QUANTITIES[quantity]
    centre, room, slip = 0.0, _LEEWAY * plausible_range(quantity)[1], _USUAL_SLIPS[described.unit]
    if functional.full:
        centre = functional.on_sphere(np.zeros(1), MODEL_GM, surface.middle_radius).item()
        room, slip = 0.3 * centre, "another unit, or a field without its normal part"
    remedy = f"Look for {slip}, or for a no-data value that the file does not declare."
    require_plausible(
        values, replace(described, plausible=(centre - room, centre + room)), name, remedy
    )


def _check_degree(max_degree: int, nodes: Nodes, surface: Surface, name: str) -> None:
    if max_degree > (most := highest_degree(nodes)):
        raise InputError(
            f"--max-degree {max_degree} is more than the {nodes.shape[0]} by {nodes.shape[1]} "
            f"nodes of {name} can carry. Use {most} or less, or a finer grid."
        )
    safe = math.floor(nodes.shape[0] / GEODETIC_STRETCH)
    if surface.radius is None and max_degree > safe + _HARMLESS_EXCESS:
        warn(
            f"Near the poles, geodetic rows carry only degree {safe}. Above it, noise and higher "
            f"degrees in {name} are greatly amplified in the low orders. Use --max-degree {safe} "
            "unless the grid holds neither."
        )
    if max_degree * math.log(surface.middle_radius / surface.ellipsoid.semimajor_axis) > 36:
        raise InputError(
            f"On {surface}, degree {max_degree} has faded below rounding error. Lower "
            "--max-degree, and check that --height or --radius is in metres."
        )


def _check_model(model: GravityModel, surface: Surface, unit: str, name: str) -> None:
    """Warn of a model that is unlike the Earth's: a wrong unit, or noise continued downward."""
    anomalous = model.minus_normal(surface.ellipsoid)
    rms = model.radius * math.sqrt(degree_variances(anomalous.cosine, anomalous.sine)[2:].sum())
    if not _EARTH_GEOID_RMS / 5 < rms < _EARTH_GEOID_RMS * 3:
        warn(
            f"The model's geoid has an rms of {rms:.3g} m, and the Earth's has {_EARTH_GEOID_RMS}. "
            f"Unless {name} is a residual field, check that it is in {unit}, and check --quantity, "
            "--height and --max-degree."
        )


def _count_gaps(nodes: Nodes, values: Array, filler: GravityModel | None) -> int:
    gaps = np.isnan(values)
    if count := int(gaps.sum()):
        share = row_shares(nodes.latitude) @ gaps.mean(axis=1)
        source = filler.name if filler else "the data round them. For wide gaps, give --model"
        warn(f"No data at {count:,} nodes, {100 * share:.2g}% of the globe: filled from {source}.")
    return count


def _with_zero_degree(analysis: Analysis, stated: float | None, level: Ellipsoid) -> GravityModel:
    """With the geoid's constant: the grid's own, else the one that it states, else the usual one.

    The Earth's GM is known far better than any grid's mean, so a bias must not move the geoid.
    """
    model = analysis.model
    if abs(shift := (model.cosine[0, 0] - 1) * model.radius) > _LARGE_DEGREE_ZERO:
        warn(
            f"The grid's mean makes C00 {model.cosine[0, 0]:.9f}, which is {shift:.3g} m of geoid "
            "and probably a bias. geoidkit keeps it out of the geoid; other programs may not."
        )
    constant = stated if analysis.constant is None else analysis.constant
    if constant is None:
        unbiased = replace(model, cosine=np.ones((1, 1)), sine=np.zeros((1, 1)))
        constant = zero_degree_term(unbiased, level, "auto")
    from_wgs84 = zero_degree_term(replace(model, zero_degree=0.0), level, "auto")
    return replace(model, zero_degree=constant - from_wgs84)
