"""Simulated records along an orbit like GOCE's."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from ..geodesy.along_track import Gradients
from ..geodesy.arrays import Array
from ..geodesy.conventions import Conventions
from ..geodesy.ellipsoid import WGS84
from ..geodesy.model import GravityModel
from ..harmonics.reference import Reference
from ..runtime.progress import report_progress, stage
from .design import Design, disturbing_coefficients, normal_vzz
from .records import BLOCK_RECORDS, NOMINAL_SIGMA, Block

DAY = 86400.0
FIRST_TIME = 941068815.0  # GPS seconds at the start of 1 November 2009
_REVOLUTIONS_PER_DAY = 979 / 61
_INCLINATION = np.radians(96.65)
_RADII = (6.632e6, 6.643e6)
_LONGEST_GAP = 1200.0  # s
# Corner frequencies in Hz, as (zero, pole): the noise is least from 5 to 100 mHz.
_LOW, _HIGH = (5e-3, 2e-5), (0.1, 0.3)


def orbit(seconds: Array) -> tuple[Array, Array, Array]:
    """Geocentric latitude, longitude and radius on a sun-synchronous orbit that repeats in 61 days.

    The radius follows a day of GOCE's own orbit, from October 2009.
    """
    argument = 2 * np.pi * (seconds * (_REVOLUTIONS_PER_DAY / DAY) % 1)
    sine, cosine = np.sin(argument), np.cos(argument)
    latitude = np.degrees(np.arcsin(np.sin(_INCLINATION) * sine))
    from_node = np.degrees(np.arctan2(np.cos(_INCLINATION) * sine, cosine))
    longitude = (from_node - seconds * (360 / DAY)) % 360
    return latitude, longitude, 6639.3e3 - 3.0e3 * sine + 3.1e3 * cosine - 3.3e3 * sine**2


@dataclass(frozen=True, kw_only=True)
class Mission:
    """`count` epochs from `start`, `interval` seconds apart. `noise` and `spike_size` are in E.

    `spikes` and `gaps` are fractions of the epochs.
    """

    count: int
    start: float = 0.0
    interval: float = 1.0
    noise: float = 0.0
    coloured: bool = False
    spikes: float = 0.0
    spike_size: float = 1.0
    gaps: float = 0.0
    seed: int = 0

    @staticmethod
    def conventions(reference: Reference) -> Conventions:
        model = reference.model
        return Conventions(tide_system=model.tide_system, model=model.name, simulated=True)

    def _random(self, purpose: int) -> np.random.Generator:
        """Separate streams, so that adding spikes or gaps leaves the noise as it was."""
        return np.random.default_rng([self.seed, round(self.start), purpose])

    def plan(self) -> Iterator[tuple[Array, Array, Array]]:
        """For each batch: its seconds, which epochs are observed, and the spikes added to them."""
        gaps, spikes = self._random(0), self._random(1)
        for first in range(0, self.count, BLOCK_RECORDS):
            size = min(BLOCK_RECORDS, self.count - first)
            observed = np.ones(size, bool)
            longest = max(1, min(round(_LONGEST_GAP / self.interval), size // 20))
            while (missing := round(self.gaps * size) - np.count_nonzero(~observed)) > 0:
                begin = gaps.integers(size)
                observed[begin : begin + min(gaps.integers(longest) + 1, missing)] = False
            jumps = np.zeros(size)
            hit = spikes.choice(size, spikes.binomial(size, self.spikes), replace=False)
            signs = spikes.choice([-1, 1], hit.size)
            jumps[hit] = signs * self.spike_size * spikes.uniform(0.5, 1.5, hit.size)
            yield self.start + self.interval * (first + np.arange(size)), observed, jumps

    def noise_batches(self, component: int) -> Iterator[Array]:
        """Endless noise; coloured noise has the white noise's density where it is least."""
        random = self._random(2 + component)
        corners = [_LOW, _HIGH] if _HIGH[1] * self.interval < 0.5 else [_LOW]
        zeros, poles = np.exp(-2 * np.pi * np.array(corners).T * self.interval)
        numerator, denominator = np.poly(zeros), np.poly(poles)
        response = scipy.signal.freqz(numerator, denominator)[1] if self.coloured else np.ones(1)
        state, level = np.zeros(len(corners)), self.noise / np.abs(response).min()
        while True:
            values = level * random.standard_normal(BLOCK_RECORDS)
            if self.coloured:
                values, state = scipy.signal.lfilter(numerator, denominator, values, zi=state)
            yield values


def simulate(reference: Reference, mission: Mission, whole_tensor: bool) -> Iterator[Gradients]:
    """The model's gradients with the mission's errors. Spikes are in Vzz alone."""
    coefficients = disturbing_coefficients(reference.model, _RADII[0])
    design = Design(len(coefficients) - 1, _RADII, tolerance=1e-8)
    grid = design.to_grid(coefficients)
    model = reference.model.to_degree(min(reference.model.max_degree, design.max_degree))
    noises = [mission.noise_batches(component) for component in range(6)]
    for number, (seconds, observed, spikes) in enumerate(mission.plan()):
        done = number * BLOCK_RECORDS / mission.count
        report_progress(done)
        latitude, longitude, radius = orbit(seconds[observed])
        vzz = design.values(grid, Block.at(latitude, longitude, radius)) + spikes[observed]
        values = {"zz": vzz + normal_vzz(latitude, radius)}
        if whole_tensor:
            with stage(done, done):
                values |= _other_components(model, latitude, longitude, radius)
        for component, noise in zip(values.values(), noises, strict=False):
            component += next(noise)[: observed.size][observed]
        yield Gradients(
            latitude,
            longitude,
            radius,
            values.pop("zz"),
            time=FIRST_TIME + seconds[observed],
            sigma=np.full(vzz.size, mission.noise or NOMINAL_SIGMA),
            flag=np.zeros(vzz.size, int),
            others=values,
            conventions=mission.conventions(reference),
        )


def _other_components(
    model: GravityModel, latitude: Array, longitude: Array, radius: Array
) -> dict[str, Array]:
    from ..harmonics.synthesis.evaluation import synthesize_points

    geodetic, height = WGS84.to_geodetic(latitude, radius)
    names = ["vxx", "vyy", "vxy", "vxz", "vyz"]
    values = synthesize_points(Reference(model), names, geodetic, longitude, height)
    return {name[1:]: np.array(values[name]) for name in names}
