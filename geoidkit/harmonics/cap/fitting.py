"""Fitting a cap model to values.

Both families together are almost twice as many functions as the cap has room for. Combinations
that nearly cancel inside it sharpen the fit, but are huge outside it, and would ruin any other
quantity or height. So the surface is fitted with them, and the potential without.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...geodesy.arrays import Array
from ...geodesy.cap import Cap, CapModel
from ...geodesy.conventions import Conventions
from ...geodesy.ellipsoid import WGS84
from ...numerics.chebyshev import shells_and_weights
from ...runtime.errors import InputError
from ...runtime.progress import stage
from ...runtime.resources import limited_threads, require_memory
from ..spectra import FUNCTIONALS
from . import spectral
from .functions import Basis, basis_for, by_index_and_order, for_each_order
from .profiles import Profiles
from .sampling import PointSampler, RingSampler, Sampler
from .solver import Shell, Solution, solve

# Weaker combinations would need coefficients so large that a stored model lost its digits.
_WEAKEST_COMBINATION = 1e-7
_LEVEL_WITHIN = 1.0  # m
_SHELL_TOLERANCE = 1e-5
_SAMPLING_ACCURACY = 1e-9


@dataclass(frozen=True, eq=False)
class CapFit:
    """The model, its values at the data (NaN where they were not used), and how it was solved."""

    model: CapModel
    fitted: Array
    damping: float
    steps: int


@limited_threads()
def fit_cap(
    cap: Cap,
    latitude: ArrayLike,
    longitude: ArrayLike,
    values: ArrayLike,
    *,
    quantity: str,
    max_index: int,
    method: str = "scha",
    height: ArrayLike = 0.0,
    sigma: ArrayLike = 1.0,
    damping: float | None = None,
    lowest_degree: float = 0.0,
    conventions: Conventions | None = None,
) -> CapFit:
    """Fit the values that lie in a cap; the arrays broadcast, and NaN is no data.

    `damping` is the ratio of noise to signal variance, by default estimated. `lowest_degree`
    says that a reference model has taken out most of the power below it.
    """
    conventions = conventions or Conventions()
    north, east, up, data, errors = (
        np.asarray(a, float) for a in (latitude, longitude, height, values, sigma)
    )
    used = cap.contains(north, east) & np.isfinite(data + up + errors)
    _require_feasible(cap, int(used.sum()), max_index)
    if (np.broadcast_to(errors, used.shape)[used] <= 0).any():
        raise InputError("A standard error is zero or negative. Give positive ones, or none.")
    profiles = Profiles(math.radians(cap.half_angle), max_index)
    sampler, taken = _sampler_for(cap, profiles, north, east, used)

    def flat(array: Array, otherwise: float) -> Array:
        return np.where(used[taken], np.broadcast_to(array, used.shape)[taken], otherwise).ravel()

    data, weights = flat(data, 0.0), flat(1 / np.where(errors > 0, errors, np.nan) ** 2, 0.0)
    level = float(np.broadcast_to(up, used.shape)[used].mean())
    heights = flat(up, level) if up.ndim else np.array([level])
    ellipsoid = conventions.ellipsoid or WGS84
    radius = math.sqrt(math.prod(ellipsoid.radii_of_curvature(cap.latitude)))
    surface = potential = None
    if has_potential := quantity in spectral.FROM_POTENTIAL:
        gravity = (
            flat(ellipsoid.normal_gravity(north, up), 1.0)
            if quantity in spectral.OVER_GRAVITY
            else 1.0
        )
        with stage(0.0, 0.5):
            potential, solution = _fit_potential(
                basis_for("scha", cap.half_angle, max_index),
                sampler,
                data * gravity,
                weights / gravity**2,
                quantity=quantity,
                sphere=radius + level,
                radii=radius + heights,
                damping=damping,
                lowest_degree=lowest_degree,
            )
        at_data = solution.fitted / gravity
    if method == "asha" or not has_potential or np.ptp(heights) < _LEVEL_WITHIN:
        with stage(0.5, 1.0):
            basis = basis_for(method, cap.half_angle, max_index)
            mean = float(np.average(data, weights=weights))
            surface, solution = _fit_surface(
                basis, sampler, data - mean, weights, quantity, damping
            )
        surface[0, 0] += mean  # the first function of both families is 1
        at_data = solution.fitted + mean
    fitted = np.full(used.shape, np.nan)
    fitted[taken] = np.where(weights > 0, at_data, np.nan).reshape(used[taken].shape)
    model = CapModel(
        cap,
        method=method,
        max_index=max_index,
        quantity=quantity,
        radius=radius,
        height=level,
        surface=surface,
        potential=potential,
        conventions=conventions,
    )
    return CapFit(model, fitted, solution.damping, solution.steps)


def _require_feasible(cap: Cap, count: int, max_index: int) -> None:
    if count < 3:
        raise InputError(
            f"Only {count} values lie within {cap.half_angle:g}° of longitude {cap.longitude:g}, "
            f"latitude {cap.latitude:g}. Check --center (LON/LAT), --half-angle and --columns."
        )
    require_memory(
        60 * (max_index + 30) ** 3 + 200 * count,
        f"A cap model of index {max_index} from {count:,} values",
        "Lower --max-index, or thin the data.",
    )


def _sampler_for(
    cap: Cap, profiles: Profiles, latitude: Array, longitude: Array, used: Array
) -> tuple[Sampler, Array]:
    """The sampler, and which rows (of a grid about a pole) or which points it covers."""
    is_grid = used.ndim == 2 and (latitude.shape, longitude.size) == ((len(used), 1), used.shape[1])
    if is_grid and abs(cap.latitude) == 90:
        rows = np.asarray(used.any(axis=1))
        distance, azimuth = (
            cap.polar(latitude[rows, 0], 0.0)[0],
            cap.polar(0.0, longitude.ravel())[1],
        )
        return RingSampler(profiles, distance, azimuth), rows
    north, east = (np.broadcast_to(part, used.shape)[used] for part in (latitude, longitude))
    return PointSampler(profiles, *cap.polar(north, east), _SAMPLING_ACCURACY), used


def _prior_deviation(degree: Array, quantity: str, half_angle: float) -> Array:
    """Power falls as in Kaula's rule, and no faster than it does for gravity anomalies."""
    exponent = 2.0 if quantity in (*spectral.OVER_GRAVITY, "disturbing-potential") else 1.25
    return (1 + (degree * half_angle) ** 2) ** (-exponent / 2)


def _fit_surface(
    basis: Basis,
    sampler: Sampler,
    values: Array,
    weights: Array,
    quantity: str,
    damping: float | None,
) -> tuple[Array, Solution]:
    """In orthogonal modes of rising roughness, so that damping keeps gaps and the rim smooth."""
    profiles = basis.profiles

    def modes(order: int) -> Array:
        functions = basis.functions[order]
        _, strengths, directions = np.linalg.svd(profiles.weighted(order, functions), False)
        kept = strengths > _WEAKEST_COMBINATION * strengths[0]
        orthonormal = directions[kept].T / strengths[kept] * math.sqrt(2 if order else 1)
        gradient = profiles.weighted_gradient(order, functions @ orthonormal)
        roughness, rotation = np.linalg.eigh(gradient.T @ gradient / (2 if order else 1))
        deviation = _prior_deviation(np.sqrt(roughness.clip(0)), quantity, profiles.half_angle)
        return orthonormal @ rotation * deviation

    combinations = for_each_order(modes, profiles.max_index)
    functions = [raw @ mixed for raw, mixed in zip(basis.functions, combinations, strict=True)]
    solution = solve(functions, sampler, values, weights, damping=damping)
    return by_index_and_order(
        [a @ b for a, b in zip(combinations, solution.factors, strict=True)]
    ), solution


def _fit_potential(
    basis: Basis,
    sampler: Sampler,
    values: Array,
    weights: Array,
    *,
    quantity: str,
    sphere: float,
    radii: Array,
    damping: float | None,
    lowest_degree: float,
) -> tuple[Array, Solution]:
    """With a prior on each coefficient, which keeps the field bounded outside the cap too."""
    highest, derivatives = float(basis.degrees[0][-1]), FUNCTIONALS[quantity].power
    corner = min(lowest_degree, highest / 2) + 1e-9
    to_values, scales = [], []
    for degree in basis.degrees:
        deviation = _prior_deviation(np.hypot(degree, corner), quantity, basis.profiles.half_angle)
        deviation *= (degree**2 + 1e-9) / (degree**2 + corner**2 + 1e-9)
        # Gravity on a cap says next to nothing about degrees 0 and 1, and would blow them up.
        felt = degree > 1.5 if derivatives else np.full(degree.size, True)
        to_values.append(deviation * felt)
        scales.append(
            to_values[-1] / spectral.factor(quantity, np.where(felt, degree, 2), sphere, sphere)
        )
    level = np.log(radii / sphere)
    shells = []
    for shell, share in shells_and_weights(
        level, spectral.shells_needed(highest, level, _SHELL_TOLERANCE)
    ):
        powers = (degree + 1 + derivatives for degree in basis.degrees)
        shells.append(Shell([np.exp(-shell * power) for power in powers], share))
    functions = [raw * scale for raw, scale in zip(basis.functions, to_values, strict=True)]
    solution = solve(functions, sampler, values, weights, shells=shells, damping=damping)
    return by_index_and_order(
        [a * b for a, b in zip(scales, solution.factors, strict=True)]
    ), solution
