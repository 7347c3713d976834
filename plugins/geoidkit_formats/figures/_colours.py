"""Which ramp a band gets, and between which limits."""

from dataclasses import dataclass

import numpy as np

from geoidkit import Array, quantity_named

_SIGNED_WORDS = ("residual", "difference", "misfit")
_ENDS = {
    (False, False): "neither",
    (True, False): "min",
    (False, True): "max",
    (True, True): "both",
}


@dataclass(frozen=True)
class Scale:
    """A matplotlib colour map and its limits; `extend` says at which ends values pass them."""

    ramp: str
    low: float
    high: float
    extend: str = "neither"


def scale_for(name: str, values: Array) -> Scale:
    """Diverging about zero for a signed field that lies about zero, and sequential otherwise."""
    finite = values[np.isfinite(values)].astype(float)
    if finite.size == 0:
        return Scale("viridis", 0, 1)
    least, most = float(finite.min()), float(finite.max())
    low, high = map(float, np.percentile(finite, (0.5, 99.5)))
    # Outliers must not wash out the rest, but a tail that is near is shown whole.
    reach = 0.15 * (high - low) if high > low and finite.size > 100 else np.inf
    low, high = least if low - least < reach else low, most if most - high < reach else high
    ramp = "magma" if name.endswith(("-error", "-speed", "distance-to-data")) else "viridis"
    if _lies_about_zero(name, low, high):
        ramp, low, high = "RdBu_r", -max(-low, high), max(-low, high)
    if high - low <= 1e-12 * abs(high):
        margin = 0.01 * abs(high) or 1.0
        low, high = low - margin, high + margin
    return Scale(ramp, low, high, _ENDS[least < low, most > high])


def _lies_about_zero(name: str, low: float, high: float) -> bool:
    quantity = quantity_named(name)
    share = min(-low, high) / (max(-low, high) or 1.0)  # negative where zero is outside
    if any(word in name.lower() for word in _SIGNED_WORDS):
        return share > -0.3
    if quantity.title == name:  # not a known quantity
        return share > 0.4
    return quantity.signed and share > 0.1
