"""Error degree variances of the reference model and the data, and the taper that follows."""

import math
from dataclasses import dataclass

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.model import GravityModel
from ..harmonics.errors import ModelErrors

HIGHEST_DEGREE = 6000

_DATA_ERROR = 1.0  # mGal: the part of the errors that neighbouring stations share
_DATA_ERROR_LENGTH = math.radians(0.2)
_LEAKAGE = 1e-3  # of the omitted signal's degree variance, as left by the trend beyond the edge
_HIGHEST_TAPER = 720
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
        scaled = np.arange(HIGHEST_DEGREE + 1) * _DATA_ERROR_LENGTH
        noise = _DATA_ERROR**2 * _DATA_ERROR_LENGTH * scaled / (1 + scaled**2) ** 1.5
        return cls(noise=noise, **vars(ModelErrors.of(model, HIGHEST_DEGREE)))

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
