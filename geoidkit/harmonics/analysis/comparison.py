"""Measuring a quadrature on a known field, on the scheme's own nodes and one sphere."""

import math
import time
from dataclasses import dataclass

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.ellipsoid import MEAN_RADIUS, WGS84
from ...geodesy.model import GravityModel
from ...geodesy.nodes import Nodes
from ...interfaces.quadrature import Quadrature
from ...runtime.errors import InputError
from ...runtime.progress import stage
from ..spectra import degree_variances
from ..transforms import from_amplitudes, to_waves
from .grid_transform import GridTransform, Sampling, solve
from .surface import Surface, analyze_sphere, synthesize_sphere

_POWER_STEPS = 8
_QUICK_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class Trial:
    """A scheme's results on a known field. Errors are C and S less the true ones, stacked.

    `departure` is ‖G − I‖₂ for each order, where G holds the scheme's sums of products of two
    harmonics. `noise` is each degree's variance from white noise of variance 1 at the nodes.
    """

    nodes: Nodes
    seconds: float
    single_error: Array
    iterated_error: Array
    passes: int
    departure: Array
    noise: Array

    @property
    def noise_growth(self) -> float:
        """The noise's rms, over the least that so many nodes allow: 1/√nodes per coefficient."""
        return math.sqrt(self.noise.sum() * math.prod(self.nodes.shape)) / self.noise.size


def run_trials(
    schemes: list[Quadrature], model: GravityModel, max_degree: int
) -> tuple[dict[str, Trial], Array]:
    """Each scheme's trial on the model's geoid, and that geoid's degree variances."""
    field = model.minus_normal(WGS84).to_degree(max(model.max_degree, max_degree))
    cosine, sine = field.cosine * field.radius, field.sine * field.radius
    cosine[0, 0] = 0
    signal = degree_variances(cosine, sine)[: max_degree + 1]
    if not signal.any():
        raise InputError(f"The geoid of {model.name} is flat. Give another --model.")
    trials = {}
    for index, scheme in enumerate(schemes):
        with stage(index / len(schemes), (index + 1) / len(schemes), scheme.name):
            trials[scheme.name] = run_trial(scheme, cosine, sine, max_degree)
    return trials, signal


def run_trial(scheme: Quadrature, cosine: Array, sine: Array, max_degree: int) -> Trial:
    """Sample a surface series, which may go beyond `max_degree`, and analyse it."""
    nodes, kept = scheme.nodes(max_degree), slice(max_degree + 1)
    truth = np.stack([cosine[kept, kept], sine[kept, kept]])
    values = _sampled(cosine, sine, nodes)
    seconds, single = _timed_pass(scheme, nodes, values, max_degree)
    sampling = Sampling(nodes, Surface(WGS84, radius=MEAN_RADIUS))
    transform = GridTransform(sampling, scheme, max_degree, extra=0)
    west, random = nodes.longitude[0], np.random.default_rng(0)
    with stage(0.1, 0.3):
        iterated = solve(transform, to_waves(values, west, max_degree))
    with stage(0.3, 0.5):
        noise = solve(transform, to_waves(random.standard_normal(nodes.shape), west, max_degree))
    return Trial(
        nodes,
        seconds,
        single - truth,
        np.stack(from_amplitudes(iterated.amplitudes)) - truth,
        iterated.passes,
        _departure(transform, random),
        degree_variances(*from_amplitudes(noise.amplitudes)),
    )


def _sampled(cosine: Array, sine: Array, nodes: Nodes) -> Array:
    """The series at nodes that may be too few for it."""
    finer = math.ceil((2 * len(cosine) - 1) / nodes.shape[1])
    longitude = nodes.longitude[0] + np.linspace(0, 360, finer * nodes.shape[1], endpoint=False)
    return synthesize_sphere(cosine, sine, Nodes(nodes.latitude, longitude))[:, ::finer]


def _timed_pass(
    scheme: Quadrature, nodes: Nodes, values: Array, max_degree: int
) -> tuple[float, Array]:
    """A quick pass is timed three times, so that the first scheme does not pay for loading."""
    times: list[float] = []
    while len(times) < 3 and min(times, default=0) < _QUICK_SECONDS:
        started = time.perf_counter()
        coefficients = analyze_sphere(scheme, nodes, values, max_degree)
        times.append(time.perf_counter() - started)
    return min(times), np.stack(coefficients)


def _departure(transform: GridTransform, random: np.random.Generator) -> Array:
    """By power iteration on all orders at once, which approaches each norm from below."""
    orders = np.arange(transform.max_degree + 1)
    trial = np.triu(random.standard_normal((orders.size, orders.size))).astype(complex)
    sizes = np.linalg.norm(trial, axis=1)
    for _ in range(_POWER_STEPS):
        trial /= np.where(sizes > 0, sizes, 1)[:, None]
        trial = transform.integrate(transform.synthesize(trial, orders), orders) - trial
        sizes = np.linalg.norm(trial, axis=1)
    return sizes
