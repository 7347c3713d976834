"""Error degree variances of the reference model and the data, and the taper that follows."""

import math
from dataclasses import dataclass

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.model import GravityModel
from ..harmonics.spectra import FUNCTIONALS, degree_variances

HIGHEST_DEGREE = 6000

_SATELLITE_ONLY_DEGREE = 330  # no model from satellites alone goes further
_DATA_ERROR = 1.0  # mGal: the part of the errors that neighbouring stations share
_DATA_ERROR_LENGTH = math.radians(0.2)
_LEAKAGE = 1e-3  # of the omitted signal's degree variance, as left by the trend beyond the edge
_HIGHEST_TAPER = 720
# Degrees, and EGM2008's error variance over its signal variance there.
_COMBINED_ERRORS = (
    (10, 50, 70, 100, 130, 360, 2160),
    (1e-9, 1e-5, 3e-4, 4.5e-3, 7.5e-3, 1e-2, 0.3),
)
_DATA_SHARES = (0.1, 0.9)  # of the weight, at the taper's two ends


@dataclass(frozen=True, eq=False)
class ErrorSpectra:
    """Degree variances of Δg in mGal², from degree 0.

    `commission` holds the model's errors, `omission` the signal that it leaves out or has damped,
    and `noise` the data's errors. The model resolves the field up to `resolved_degree`.
    """

    commission: Array
    omission: Array
    noise: Array
    model_degree: int
    resolved_degree: int
    from_sigmas: bool

    @classmethod
    def of(cls, model: GravityModel) -> "ErrorSpectra":
        degree = np.arange(HIGHEST_DEGREE + 1)
        top = 1 if model.name == "normal" else min(model.max_degree, HIGHEST_DEGREE)
        signal, errors = _typical_signal(degree), _stated_errors(model, top)
        from_sigmas = errors is not None
        if errors is None:
            errors = _typical_errors(degree[: top + 1]) * signal[: top + 1]
        errors = np.concatenate([errors, signal[top + 1 :]])
        unresolved = (errors >= 0.25 * signal) & (degree > 1)
        resolved = top if top > _SATELLITE_ONLY_DEGREE else min(int(np.argmax(unresolved)), top)
        scaled = degree * _DATA_ERROR_LENGTH
        noise = _DATA_ERROR**2 * _DATA_ERROR_LENGTH * scaled / (1 + scaled**2) ** 1.5
        omitted = (degree > resolved).astype(float)
        if top <= _SATELLITE_ONLY_DEGREE:  # errors near the signal's size are mostly regularisation
            omitted = np.maximum(omitted, np.minimum(4 * errors / np.maximum(signal, 1e-9), 1))
        return cls(errors * (1 - omitted), errors * omitted, noise, top, resolved, from_sigmas)

    def taper(self, extent: float) -> tuple[int, int] | None:
        """The degrees over which the weight passes from the model to the data.

        Weighted by variance, the data's share is model error / (model error + data error), where
        the latter includes what leaks in from the omitted signal beyond the data's edge. The
        taper runs from where that share reaches 10% to where it reaches 90%. But data `extent`
        degrees across hold no longer wave than that, so it ends no lower than 360/extent and
        starts no lower than half of that. It must end within the model, and span an octave.
        """
        if self.resolved_degree < 4:
            return None
        errors, beyond = self.commission + self.omission, self.resolved_degree + 1
        leakage = _LEAKAGE * min(300 / beyond, 1) ** 2 * errors[min(beyond, HIGHEST_DEGREE)]
        share = errors / (errors + self.noise + leakage + 1e-30)
        first, last = (int(np.argmax(np.r_[share[10:], 1] >= end)) + 10 for end in _DATA_SHARES)
        last = min(max(last, round(360 / extent)), self.resolved_degree, _HIGHEST_TAPER)
        return min(max(first, round(180 / extent)), last // 2), last


def _typical_signal(degree: Array) -> Array:
    """Tscherning and Rapp's model."""
    n = np.maximum(degree, 3.0)
    variances = 425.28 * (n - 1) / ((n - 2) * (n + 24)) * 0.999617 ** (n + 2)
    return np.select([degree > 2, degree == 2], [variances, 7.6], 0.0)


def _stated_errors(model: GravityModel, top: int) -> Array | None:
    if model.cosine_error is None or model.sine_error is None:
        return None
    variances = degree_variances(model.cosine_error, model.sine_error)[: top + 1]
    if not (np.isfinite(variances).all() and variances[2:].any()):
        return None
    degree = np.maximum(np.arange(top + 1), 1)
    return FUNCTIONALS["gravity-anomaly"].on_sphere(degree, model.gm, model.radius) ** 2 * variances


def _typical_errors(degree: Array) -> Array:
    """For a model without sigmas, error variance over signal variance.

    A satellite model's errors grow exponentially, and it is published to a little beyond where
    they meet the signal. A combined model is taken to be like EGM2008: satellites up to degree
    100, and from there surface data whose errors grow slowly against the signal.
    """
    top = max(int(degree[-1]), 1)
    if top <= _SATELLITE_ONLY_DEGREE:
        return np.minimum(np.exp(19 * (degree / top - 0.9)), 1.0)
    return np.exp(np.interp(degree, _COMBINED_ERRORS[0], np.log(_COMBINED_ERRORS[1])))
