"""A harmonic covariance in closed form, with variance components by maximum likelihood.

The likelihood is a composite one, over groups of neighbours drawn from the data and from ever
thinner copies of them, so that every wavelength is seen. Unlike a covariance binned by distance,
this respects each point's height and kind, and it separates the noise well.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from geoidkit import Array, Targets

from . import kernels
from .samples import GRAVITY, POTENTIAL, SLOPE, Samples, Sites

DEPTH_PER_WAVELENGTH = 7 / (2 * np.pi)  # a band's variance per octave peaks at k D = 7

_GROUP_SIZE = 40
_GROUPS_OF_ALL_DATA, _GROUPS_OF_THINNED_DATA = 60, 20
_LEAST_NOISE = 1e-4  # of a set's mean square; it bounds the condition of the equations
_USUAL_NOISE, _NOISE_LOG_SPREAD = 1e-2, 4.0  # a weak prior, for sets too small to tell
_OCTAVE_LOG_SPREAD = 1.2  # Kaula's rule gives every octave the same variance of Δg
_DECISIVE = 0.02  # log-likelihood for each sample in the groups


@dataclass(frozen=True, eq=False)
class MultipoleCovariance:
    """K = Σ v D⁷/6! · 4! P₄(z/ρ)/ρ⁵ for T′, with z = D + z₁ + z₂ and ρ² = s² + z².

    Each term is a radial multipole at the depth D. It gives Δg the variance v (mGal²) at
    height zero, spread over wavenumbers as k⁶ exp(−k D). Any v ≥ 0 make a valid covariance.
    The matrices leave out the 1.5/R in Δg, which only `convolution` needs.
    """

    depths: Array
    variances: Array

    @classmethod
    def of_white_layer(cls, depth: float, longest: float) -> "MultipoleCovariance":
        """White anomalies of unit spectral density at `depth`, up to the `longest` wavelength.

        k exp(−k a) = ∫ u⁴/4! k⁶ exp(−k (a + u)) du, summed here octave by octave.
        """
        octaves = max(np.log2(longest * DEPTH_PER_WAVELENGTH / depth), 6)
        steps = depth * 2.0 ** np.arange(-0.5, octaves)
        depths = 2 * depth + steps
        return cls(depths, 30 * np.log(2) * steps**5 / depths**7 / (2 * np.pi))

    @property
    def scales(self) -> Array:
        return self.variances * self.depths**7 / 720

    def band_variances(self, kind: int) -> Array:
        """What each band adds to the variance of one kind of functional at height zero."""
        return self.variances * {POTENTIAL: self.depths**2 / 30, GRAVITY: 1, SLOPE: 0.5}[kind]

    def spectrum(self, wavenumber: Array) -> Array:
        """The two-dimensional spectral density of Δg, in mGal² km²."""
        bands = zip(self.depths, self.scales, strict=True)
        return 2 * np.pi * wavenumber**5 * sum(s * np.exp(-wavenumber * d) for d, s in bands)

    def between(self, first: Sites, second: Sites) -> Array:
        return kernels.cross_covariance(first.rows(), second.rows(), self.depths, self.scales)

    def within(self, groups: Sites) -> Array:
        """One matrix for each row of sites."""
        return kernels.group_covariances(groups.rows(), self.depths, self.scales)

    def correlation_length(self) -> float:
        """The distance in km at which the covariance of Δg has fallen to half."""
        x = np.geomspace(self.depths[0] / 50, self.depths[-1], 400)
        zeros = np.zeros_like(x)
        line = Sites(x - x[0], zeros, zeros, zeros + GRAVITY, zeros, zeros)
        values = self.between(line[:1], line)[0]
        return float(line.x[np.argmax(values <= values[0] / 2)])


@dataclass(frozen=True, eq=False)
class CovarianceFit:
    """A covariance, harmonic above the level `floor` (km), and each sample's noise variance.

    `weights` are those of the components, and `cost` is the negative log-likelihood per sample.
    """

    covariance: MultipoleCovariance
    weights: Array
    noise: Array
    floor: float
    cost: float

    def noise_by_set(self, samples: Samples) -> list[dict[str, str | float]]:
        """The standard error of a typical sample of each set, in its own unit."""
        return [
            {
                "quantity": quantity,
                "sigma": float(np.sqrt(np.median(self.noise[samples.origin == index])) * unit),
            }
            for index, (quantity, unit) in enumerate(
                zip(samples.quantities, samples.units, strict=True)
            )
        ]


def draw_groups(samples: Samples) -> Array:
    """Indices of samples, one row for each group."""
    places, order = samples.sites.places, samples.order
    if order.size <= 3 * _GROUP_SIZE:
        return order[None]
    groups, size, most = [], order.size, _GROUPS_OF_ALL_DATA
    while size >= _GROUP_SIZE:
        thinned = order[:size]
        centres = thinned[: min(most, -(-size // _GROUP_SIZE))]
        tree = scipy.spatial.cKDTree(places[thinned], balanced_tree=False)
        groups.append(thinned[tree.query(places[centres], _GROUP_SIZE)[1]])
        size, most = size // 4, _GROUPS_OF_THINNED_DATA
    return np.concatenate(groups)


def fit_at_best_level(
    samples: Samples, targets: Targets, fit: Callable[[float], CovarianceFit]
) -> CovarianceFit:
    """Take the field as harmonic down to the lowest point, unless that is clearly less likely.

    High ground with short wavelengths of its own would need an unbounded field at the level of
    distant lowlands. The floor is then the data's median height, and lower points are lifted to it.
    """
    heights = samples.sites.z
    lowest = min(float(heights.min()), float(np.nan_to_num(targets.height).min()) / 1000)
    harmonic, middle = fit(lowest), float(np.median(heights))
    if middle - lowest < 0.1 * samples.spacing:
        return harmonic
    lifted = fit(middle)
    return lifted if lifted.cost < harmonic.cost - _DECISIVE else harmonic


def fit_variances(
    samples: Samples, groups: Array, components: Sequence[MultipoleCovariance], floor: float
) -> CovarianceFit:
    """Weights for components an octave apart, and two noise terms for each set.

    One term averages out where observations were merged, and the other, the representation
    error of signal too short to resolve, does not. Both add to the stated sigmas.
    """
    sites = samples.sites[groups].above(floor)
    signal = np.stack([component.within(sites) for component in components])
    values, origin = samples.values[groups], samples.origin
    power, offsets = samples.power, samples.offset_covariance(origin[groups])
    stated = np.bincount(origin, samples.variance) > 0
    fixed = np.maximum(samples.variance, _LEAST_NOISE * power[origin])
    member = (origin[groups] == np.arange(power.size)[:, None, None]) * power[origin[groups]]
    noise = np.concatenate([member / samples.count[groups], member])
    usual = np.log(np.tile(np.where(stated, _LEAST_NOISE, _USUAL_NOISE), 2) / 2)
    count = len(components)

    def cost(logarithms: Array) -> tuple[float, Array]:
        weights = np.exp(logarithms)
        diagonal = fixed[groups] + np.tensordot(weights[count:], noise, 1)
        total, slope = _misfit(np.tensordot(weights[:count], signal, 1) + offsets, diagonal, values)
        of_noise = np.tensordot(noise, np.einsum("gii->gi", slope), 2)
        gradient = weights * np.concatenate([np.tensordot(signal, slope, 3), of_noise])
        steps = np.diff(logarithms[:count]) / _OCTAVE_LOG_SPREAD
        unusual = (logarithms[count:] - usual) / _NOISE_LOG_SPREAD
        gradient[:count] -= np.diff(steps, prepend=0, append=0) / _OCTAVE_LOG_SPREAD
        gradient[count:] += unusual / _NOISE_LOG_SPREAD
        return total + (steps @ steps + unusual @ unusual) / 2, gradient

    per_weight = np.einsum("cgii->gi", signal)
    level = np.log(np.median(power[origin[groups]] / per_weight))
    start = np.concatenate([np.full(count, level), np.full(usual.size, np.log(_USUAL_NOISE))])
    bounds = [(level - 25, level + 12)] * count + [(-16.0, 1.0)] * usual.size
    best = scipy.optimize.minimize(
        cost, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"gtol": 0.2, "ftol": 1e-6}
    )
    weights = np.exp(best.x)
    averaging, representation = weights[count:].reshape(2, -1) * power
    covariance = MultipoleCovariance(
        np.concatenate([component.depths for component in components]),
        np.concatenate([w * c.variances for w, c in zip(weights, components, strict=False)]),
    )
    variance = fixed + averaging[origin] / samples.count + representation[origin]
    return CovarianceFit(covariance, weights[:count], variance, floor, best.fun / groups.size)


def _misfit(signal: Array, noise: Array, values: Array) -> tuple[float, Array]:
    """The negative log-likelihood of all groups, and its derivative by each matrix."""
    diagonal = np.einsum("gii->gi", signal)
    diagonal += noise + 1e-11 * diagonal
    inverse = np.linalg.inv(signal)
    weights = np.einsum("gij,gj->gi", inverse, values)
    total = np.linalg.slogdet(signal)[1].sum() + np.vdot(weights, values)
    return float(total) / 2, (inverse - weights[:, :, None] * weights[:, None, :]) / 2
