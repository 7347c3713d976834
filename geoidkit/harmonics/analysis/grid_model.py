"""From a global grid of one quantity to a full gravity model."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.model import GravityModel
from ...geodesy.nodes import Nodes
from ...interfaces.quadrature import Quadrature
from ...runtime.progress import stage
from ..spectra import FUNCTIONALS, Functional
from ..transforms import Amplitudes, Waves, from_amplitudes, from_waves, to_amplitudes, to_waves
from .globe import fill_gaps, row_shares
from .grid_transform import GridSynthesis, GridTransform, Sampling
from .iteration import IteratedSeries, solve
from .surface import Surface

# The constants of EGM2008 and most models since, so that coefficients compare directly.
MODEL_GM = 3.986004415e14
MODEL_RADIUS = 6378136.3

# Off the sphere, each degree leaks into its neighbours by about the flattening. Solving for some
# degrees more than are wanted keeps what the grid holds beyond them out of the result.
_EXTRA_DEGREES = 8
# With inexact sums, or cell means, every degree leaks a little into every other.
_MOST_EXTRA_DEGREES = 720
_WORTH_WIDENING = 1e-5  # the misfit, relative to the values


@dataclass(frozen=True, eq=False)
class Analysis:
    """A model, and how it was reached.

    `constant` is degree zero of a height, in metres, which the coefficients do not hold.
    `misfit` is the root mean square, by area, of the grid less the model, outside the gaps.
    """

    model: GravityModel
    constant: float | None
    misfit: float
    passes: int
    converged: bool
    resampled_to: Nodes | None


def analyze_grid(
    nodes: Nodes,
    values: Array,
    quantity: str,
    surface: Surface,
    scheme: Quadrature,
    max_degree: int,
    *,
    cell_means: bool = False,
    passes: int | None = None,
    filler: GravityModel | None = None,
) -> Analysis:
    """Analyse a grid from `whole_globe`, in the quantity's usual unit.

    NaN is a gap. Gaps are filled from the data round them, as departures from `filler` if given.
    """
    functional = FUNCTIONALS[quantity]
    gain = _bruns_gain(surface) if functional.is_height else np.ones_like
    sampling = Sampling(nodes, surface, 1 + functional.power, gain, cell_means)
    if functional.full:
        values = values - _normal_part(sampling, functional)
    filled, share = values, 0.4 * np.isnan(values).any()
    if share:
        with stage(0.0, share, "Filling gaps"):
            guess = _part_of(filler, sampling, functional, max_degree) if filler else 0.0
            filled = fill_gaps(nodes, values - guess, max_degree) + guess
    waves = to_waves(filled, nodes.longitude[0], max_degree)
    with stage(share, 0.9, "Analysing"):
        transform, solution = _solved(sampling, scheme, waves, passes)
    amplitudes, constant = solution.amplitudes, None
    if functional.is_height:
        constant, amplitudes[0] = _split_constant(transform, amplitudes[0], len(waves), passes)
    per_degree = _per_degree(functional, surface, max_degree)
    amplitudes[:, max_degree + 1 :] = 0
    amplitudes[:, np.flatnonzero(per_degree == 0)] = 0  # Δg has no degree 1
    fitted = transform.synthesize(amplitudes, np.arange(max_degree + 1))
    fitted[:, 0] += constant or 0.0
    return Analysis(
        _full_model(amplitudes[:, : max_degree + 1], per_degree, functional, surface),
        constant,
        _misfit(nodes, values, fitted),
        solution.passes,
        solution.converged,
        transform.scheme_nodes if transform.resampled else None,
    )


def _full_model(
    amplitudes: Amplitudes, per_degree: Array, functional: Functional, surface: Surface
) -> GravityModel:
    inverse = np.divide(1, per_degree, out=np.zeros_like(per_degree), where=per_degree != 0)
    cosine, sine = from_amplitudes(amplitudes * inverse)
    if functional.is_height:  # which says nothing of GM
        cosine[0, 0] = 1 - surface.ellipsoid.gm / MODEL_GM
    model = GravityModel(cosine, sine, gm=MODEL_GM, radius=MODEL_RADIUS)
    return model.plus_normal(surface.ellipsoid)


def _solved(
    sampling: Sampling, scheme: Quadrature, waves: Waves, passes: int | None
) -> tuple[GridTransform, IteratedSeries]:
    """Solve; and again, to a higher degree, if the unmodelled signal may have aliased."""
    transform = GridTransform(sampling, scheme, waves.shape[1] - 1, _EXTRA_DEGREES)
    if passes or (transform.resampled and not sampling.cell_means):
        return transform, solve(transform, waves, passes)
    with stage(0.0, 0.4):
        solution = solve(transform, waves)
    left = waves - transform.synthesize(solution.amplitudes, np.arange(waves.shape[1]))
    if np.linalg.norm(left) > _WORTH_WIDENING * np.linalg.norm(waves):
        wider = GridTransform(sampling, scheme, waves.shape[1] - 1, _MOST_EXTRA_DEGREES)
        if wider.max_degree > transform.max_degree:
            with stage(0.4, 1.0):
                return wider, solve(wider, waves)
    return transform, solution


def _bruns_gain(surface: Surface) -> Callable[[Array], Array]:
    """What turns T over the sphere's GM/r₀² into T/γ."""
    return lambda latitude: MODEL_GM / surface.middle_radius**2 / surface.normal_gravity(latitude)


def _per_degree(functional: Functional, surface: Surface, max_degree: int) -> Array:
    """What a unit coefficient gives at the surface's middle radius."""
    degree, radius = np.arange(max_degree + 1.0), surface.middle_radius
    return functional.on_sphere(degree, MODEL_GM, radius) * (MODEL_RADIUS / radius) ** degree


def _normal_part(sampling: Sampling, functional: Functional) -> Array:
    """The normal field's value in each row."""
    zonals = sampling.surface.ellipsoid.zonal_coefficients(MODEL_GM, MODEL_RADIUS)[:, None]
    return _waves_of(zonals, 0 * zonals, sampling, functional).real


def _part_of(
    model: GravityModel, sampling: Sampling, functional: Functional, max_degree: int
) -> Array:
    """The model's value at each node, without the normal field's."""
    model = model.to_degree(min(model.max_degree, max_degree)).rescaled(MODEL_GM, MODEL_RADIUS)
    model, nodes = model.minus_normal(sampling.surface.ellipsoid), sampling.nodes
    waves = _waves_of(model.cosine, model.sine, sampling, functional)
    return from_waves(waves, nodes.longitude[0], nodes.shape[1])


def _waves_of(cosine: Array, sine: Array, sampling: Sampling, functional: Functional) -> Waves:
    degree = len(cosine) - 1
    amplitudes = to_amplitudes(cosine, sine) * _per_degree(functional, sampling.surface, degree)
    return GridSynthesis(sampling, degree).synthesize(amplitudes, np.arange(len(amplitudes)))


def _split_constant(
    transform: GridTransform, zonals: Amplitudes, rows: int, passes: int | None
) -> tuple[float, Amplitudes]:
    """Degree zero of a height is a constant, not T₀/γ: its metres, and the zonals without it."""
    with stage(0.9, 0.9):
        of_one_metre = solve(transform, np.ones((rows, 1), complex), passes).amplitudes[0]
    constant = float((zonals[0] / of_one_metre[0]).real)
    return constant, zonals - constant * of_one_metre


def _misfit(nodes: Nodes, values: Array, fitted: Waves) -> float:
    residuals = from_waves(fitted, nodes.longitude[0], nodes.shape[1])
    residuals -= values
    shares, known = row_shares(nodes.latitude), np.isfinite(residuals)
    squares = np.square(residuals, out=residuals).sum(axis=1, where=known)
    return math.sqrt(shares @ squares / (shares @ known.sum(axis=1)))
