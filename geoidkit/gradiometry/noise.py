"""Models of white and coloured noise, estimated from the residuals."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import scipy

from ..geodesy.arrays import Array
from .records import NOISE_FLOOR, Block, MeanOrbit, Records
from .screening import Screened

ResidualsOf = Callable[[Block], tuple[Array, Screened]]

_BAND_EDGES = np.logspace(-7, 2, 55)  # Hz
_SHORTEST_ARC = 32
_BRIDGED_STEPS = 5.5
_QUIET_BAND_END = 0.05  # Hz


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """White noise of variance `white` (E²) at unit weight, plus Gauss-Markov processes in time.

    Their `variances` are multiples of `white`, and their `time_constants` are in seconds.
    """

    white: float
    variances: Array = field(default_factory=lambda: np.empty(0))
    time_constants: Array = field(default_factory=lambda: np.empty(0))

    def weighted(self, block: Block, rejected: Array, values: Array) -> Array:
        """Q⁻¹ values, with the covariance Q in units of `white`."""
        weights = block.weights(rejected)
        if not self.variances.size:
            return values * weights
        from .kernels import decorrelate

        return decorrelate(values, block.time, weights, self.variances, self.time_constants)

    def draw(self, block: Block, random: np.random.Generator) -> Array:
        """Random noise of this kind for the block's records, with its gaps closed up."""
        values = random.normal(size=len(block)) / np.sqrt(block.weights())
        for variance, constant in zip(self.variances, self.time_constants, strict=True):
            step = np.median(np.abs(np.diff(block.time))) if len(block) > 1 else np.nan
            decay = np.nan_to_num(np.exp(-step / constant))
            shocks = np.sqrt(variance) * random.normal(size=len(block))
            shocks[1:] *= np.sqrt(1 - decay**2)
            values += scipy.signal.lfilter([1], [1, -decay], shocks)
        return np.sqrt(self.white) * values

    def relative_power(self, frequency: Array, step: float) -> Array:
        """The Gauss-Markov part of the spectrum, in units of `white`."""
        return _markov_spectra(frequency, self.time_constants, step) @ self.variances


@dataclass(frozen=True, eq=False)
class ResidualStatistics:
    """Of a sample of the accepted residuals, in E².

    `variance` is that of a record of unit weight; `scatter` is the same from differences along
    the track, in which unmodelled signal mostly cancels. `power` is the spectrum, scaled so that
    white noise shows its variance, as means of `counts` estimates about each `frequency`.
    """

    variance: float
    scatter: float
    mean_inverse_weight: float
    frequency: Array
    power: Array
    counts: Array

    @property
    def colour(self) -> float:
        """How many times the power of white noise the worst well-sampled band has."""
        power = self.power[self.counts >= 20]
        return float(power.max() / max(power.min(), NOISE_FLOOR**2)) if power.size else 1.0

    def white_model(self) -> NoiseModel:
        return NoiseModel(max(self.variance, NOISE_FLOOR**2))

    def coloured_model(self, orbit: MeanOrbit, max_degree: int) -> NoiseModel:
        """Fitted where the model has signal: noise at higher frequencies does not reach it."""
        used = self.frequency <= max(_QUIET_BAND_END, _highest_frequency(orbit, max_degree))
        if np.count_nonzero(used) < 4:
            return self.white_model()
        frequency, power = self.frequency[used], np.maximum(self.power[used], NOISE_FLOOR**2)
        corners = frequency[-1] / 3.0 ** np.arange(1, np.log(frequency[-1] / frequency[0]) + 2)
        time_constants = 1 / (2 * np.pi * corners)
        shapes = np.column_stack(
            [np.ones(power.size), _markov_spectra(frequency, time_constants, orbit.step)]
        )
        fitted = power
        for _ in range(3):  # an estimate's error is in proportion to the true power
            weights = np.sqrt(np.minimum(self.counts[used], 1000)) / fitted
            sizes = scipy.optimize.nnls(shapes * weights[:, None], power * weights)[0]
            sizes[0] = max(sizes[0], power.min() / 2)
            fitted = shapes @ sizes
        white, present = sizes[0] / self.mean_inverse_weight, sizes[1:] > 0
        return NoiseModel(float(white), sizes[1:][present] / white, time_constants[present])


def _markov_spectra(frequency: Array, time_constants: Array, step: float) -> Array:
    decay = np.exp(-step / time_constants)
    turn = np.sin(np.pi * step * frequency)[..., None] ** 2
    return (1 - decay**2) / ((1 - decay) ** 2 + 4 * decay * turn)


def _highest_frequency(orbit: MeanOrbit, max_degree: int) -> float:
    return max_degree * orbit.rate / (2 * np.pi)


def examine_residuals(
    records: Records,
    residuals_of: ResidualsOf,
    orbit: MeanOrbit | None,
    degree: int,
    unknowns: float,
) -> ResidualStatistics:
    """Sample the residuals of a fit to `degree` that used up `unknowns` degrees of freedom."""

    def visit(total: tuple[Array, Array], _index: int, block: Block) -> None:
        residuals, screened = residuals_of(block)
        weights = block.weights(screened.rejected)
        count = len(block) - screened.rejected.size
        # A few very poor records would dominate the spectrum, so they are treated as gaps.
        good = weights > np.median(weights[::16]) / 10
        sums = (weights * residuals**2).sum(), screened.scatter**2 * count, count
        total[0][:] += (*sums, (1 / weights[good]).sum(), np.count_nonzero(good))
        if orbit is not None:
            for arc in _arcs(block.time[good], residuals[good], orbit.step):
                total[1][:] += _banded_spectrum(arc, orbit.step)

    totals = records.sweep(
        lambda: (np.zeros(5), np.zeros((3, _BAND_EDGES.size + 1))), visit, records.sample()
    )
    sums, bands = (np.sum(parts, axis=0) for parts in zip(*totals, strict=True))
    counts, frequency, power = bands[:, bands[0] > 0]
    frequency, power = frequency / counts, power / counts
    absorbed = unknowns / records.count
    if orbit is not None:  # the fit absorbs noise only below the model's highest frequency
        highest = _highest_frequency(orbit, degree)
        power[frequency < highest] /= max(1 - absorbed / min(1, 2 * highest * orbit.step), 0.3)
    variance = sums[0] / sums[2] / max(1 - absorbed, 0.05)
    scatter, mean_inverse_weight = sums[1] / sums[2], sums[3] / sums[4]
    return ResidualStatistics(variance, scatter, mean_inverse_weight, frequency, power, counts)


def _arcs(time: Array, values: Array, step: float) -> Iterator[Array]:
    """Unbroken stretches at even steps, with short gaps interpolated."""
    steps = np.diff(time)
    breaks = np.flatnonzero(~((steps > 0) & (steps < _BRIDGED_STEPS * step))) + 1
    edges = np.concatenate([[0], breaks, [time.size]])
    for arc in np.flatnonzero(np.diff(edges) >= _SHORTEST_ARC):
        inside = slice(edges[arc], edges[arc + 1])
        elapsed = (time[inside] - time[inside][0]) / step
        size = scipy.fft.prev_fast_len(round(elapsed[-1]) + 1, real=True)
        yield np.interp(np.arange(size), elapsed, values[inside])


def _banded_spectrum(arc: Array, step: float) -> Array:
    """The count, and the sums of frequency and power, in each band."""
    window = np.hanning(arc.size + 2)[1:-1]
    # The first two frequencies lose power with the mean.
    power = np.abs(scipy.fft.rfft((arc - arc.mean()) * window)[2:]) ** 2 / (window**2).sum()
    frequency = scipy.fft.rfftfreq(arc.size, step)[2:]
    band, size = np.searchsorted(_BAND_EDGES, frequency), _BAND_EDGES.size + 1
    return np.array([np.bincount(band, weights, size) for weights in (None, frequency, power)])
