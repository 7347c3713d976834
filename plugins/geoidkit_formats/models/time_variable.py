"""ICGEM's time-variable rows, summed at one epoch.

C(t) = gfct + trnd (t − t₀) + Σ [acos cos 2π(t − t₀)/p + asin sin 2π(t − t₀)/p], with t in years.
In version 1.0, t₀ ends the gfct row. In 2.0 every row holds from its own t₀ up to its t₁.
"""

import calendar
from datetime import date

import numpy as np

from geoidkit import Array, InputError, warn

from .rows import AT_EPOCH, COSINE, SINE, TREND, Rows


def at_epoch(rows: Rows, name: str, epoch: float | None, intervals: bool) -> tuple[Rows, float]:
    """One static row for each coefficient, and the epoch; errors are those of the gfct rows.

    With no epoch, the gfct terms are taken alone, from the last interval if there are several.
    """
    periodic = rows.keys >= COSINE
    dates = np.full(len(periodic), 2) if intervals else (rows.keys == AT_EPOCH).astype(int)
    width = rows.counts - dates - periodic
    rows.refuse(~np.isin(width, (4, 6, 8)), name, "the time-variable row is cut short or garbled")
    index = np.arange(len(width))
    period = np.where(periodic, rows.numbers[index, rows.counts - 1], 1.0)
    rows.refuse(period < 1e-4, name, "the period is not a positive number of years")
    coefficient = (rows.numbers[:, 0] * 2e6 + rows.numbers[:, 1]).astype(np.int64)
    known, owner = np.unique(coefficient, return_inverse=True)
    is_base = rows.keys == AT_EPOCH
    orphan = ~np.isin(owner, owner[is_base])
    rows.refuse(orphan, name, "degree {n}, order {m} varies in time but has no gfct row")

    if intervals:
        start, end = (_years(rows, rows.numbers[index, width + k], name) for k in (0, 1))
    else:
        starts = np.zeros(len(known))
        starts[owner[is_base]] = _years(
            rows[is_base], rows.numbers[index[is_base], width[is_base]], name
        )
        start = starts[owner]
    year = float(start.max()) if epoch is None else epoch
    active = (start <= year) & (year < end) if intervals else np.ones(len(width), bool)
    if len(np.unique(owner[active & is_base])) < len(known):
        raise InputError(
            f"{name} does not give every coefficient at the epoch {year:.2f}; its intervals run "
            f"from {start.min():.2f} to {end.max():.2f}. Set --epoch within them."
        )
    rows[active].refuse_repeats(np.column_stack([owner, rows.keys, period])[active], name)

    if epoch is None:
        warn(
            f"{name} varies in time. It is taken at its reference epoch, {year:.2f}, without "
            "trends or seasons. Set --epoch for a date."
        )
        weights = is_base.astype(float)
    else:
        phase = 2 * np.pi * (year - start) / period
        choices = {TREND: year - start, COSINE: np.cos(phase), SINE: np.sin(phase)}
        weights = np.select([rows.keys == key for key in choices], list(choices.values()), 1.0)
    chosen = active & is_base
    base = rows[chosen]
    for column in (2, 3):
        sums = np.bincount(owner, weights * active * rows.numbers[:, column])
        base.numbers[:, column] = sums[owner[chosen]]
    base.numbers[np.arange(base.numbers.shape[1]) >= width[chosen, None]] = np.nan
    return base, year


def _years(rows: Rows, stamps: Array, name: str) -> Array:
    distinct, position = np.unique(stamps, return_inverse=True)
    years = np.array([_year(stamp) for stamp in distinct])[position]
    rows.refuse(np.isnan(years), name, "the date is not in the form yyyymmdd or yyyymmdd.hhmm")
    return years


def _year(stamp: float) -> float:
    """The suffix is hours and minutes where it can be, and otherwise a fraction of the day."""
    try:
        whole = int(stamp)
        day = date(whole // 10000, whole // 100 % 100, whole % 100)
    except (ValueError, OverflowError):
        return np.nan
    hours, minutes = divmod(round((stamp - whole) * 1e4), 100)
    fraction = (hours + minutes / 60) / 24 if hours < 24 and minutes <= 60 else stamp - whole
    return day.year + (day.timetuple().tm_yday - 1 + fraction) / (365 + calendar.isleap(day.year))
