"""The units of a file, which its magnitudes settle."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from geoidkit import EOTVOS, WGS84, Array, Gradients, warn

_TO_EOTVOS = {"s⁻²": 1 / EOTVOS, "E": 1.0, "mE": 1e-3}
_USUAL_TZZ = 0.1  # E; the median size at GOCE's height
_GOOD_FLAG = 2


def in_standard_units(name: str, batches: Iterable[Gradients]) -> Iterator[Gradients]:
    """Radii in metres and gradients in Eötvös, judged once from the first records that are good.

    The units are a thousand or more apart. Values that fit none are left for the caller to refuse.
    """
    units: tuple[float, float, bool] | None = None
    for batch in batches:
        units = units or _units_of(name, batch)
        to_metres, to_eotvos, disturbing = units or (1.0, 1 / EOTVOS, batch.disturbing)
        yield replace(
            batch,
            radius=batch.radius * to_metres,
            vzz=batch.vzz * to_eotvos,
            sigma=None if batch.sigma is None else batch.sigma * to_eotvos,
            disturbing=disturbing,
        )


def _units_of(name: str, batch: Gradients) -> tuple[float, float, bool] | None:
    good: Array = np.isfinite(batch.vzz) & np.isfinite(batch.radius) & (batch.vzz != 0)
    if batch.flag is not None:
        good &= batch.flag <= _GOOD_FLAG
    if not good.any():
        return None
    radius, values = float(np.median(batch.radius[good])), batch.vzz[good]
    to_metres = 1000.0 if 6300 < radius < 8000 else 1.0
    central = 2 * WGS84.gm / max(radius * to_metres, 1.0) ** 3 / EOTVOS
    for factor in _TO_EOTVOS.values():
        if 0.5 < np.median(values) * factor / central < 2:
            return to_metres, factor, False
    low, high = np.quantile(values, [0.05, 0.95])
    if not (batch.disturbing or low < 0 < high):
        return to_metres, 1.0, False
    size = float(np.median(np.abs(values)))
    unit = min(_TO_EOTVOS, key=lambda unit: abs(np.log(size * _TO_EOTVOS[unit] / _USUAL_TZZ)))
    if not batch.disturbing:
        warn(
            f"{name}: the values change sign, so they are taken as Tzz in {unit}, without the "
            "normal field of WGS84. Name the column tzz, in the header or --columns, to say so."
        )
    return to_metres, _TO_EOTVOS[unit], True
