"""From rows to square arrays of coefficients, refusing what is cut short or garbled."""

import numpy as np

from geoidkit import Array, InputError, require_memory, warn

from .rows import Rows

# Models solved in ellipsoidal harmonics end at an order below their degree.
_KNOWN_LAST_ORDERS = {760: 719, 2190: 2159, 5540: 5399}
_EARTH_C20 = -4.8417e-4


def require_room(name: str, degree: float, kept: int | None) -> None:
    cut = degree if kept is None else min(degree, kept)
    size = 32.0 * (cut + 1) ** 2 + 4.0 * (degree + 1) ** 2
    require_memory(
        size, f"{name}, of degree {degree:.0f},", "Check that degree, or set --model-degree."
    )


def check_indices(rows: Rows, name: str, degree: int | None) -> None:
    n, m = rows.numbers[:, 0], rows.numbers[:, 1]
    wrong = (m < 0) | (m > n) | (n != np.floor(n)) | (m != np.floor(m)) | (n > 1e6)
    rows.refuse(wrong, name, "there is no coefficient of degree {n} and order {m}")
    if degree is not None:
        rows.refuse(n > degree, name, f"degree {{n}} is above the header's max_degree of {degree}")


def error_count(rows: Rows, name: str) -> int:
    """How many errors follow C and S, which must be the same in every row from degree 2 on."""
    counts = rows.counts
    judged = rows.numbers[:, 0] >= 2
    usual = int(np.bincount(counts[judged] if judged.any() else counts, minlength=5).argmax())
    cause = f"the row is cut short or garbled; the others have {usual} numbers"
    rows.refuse(judged & (counts != usual), name, cause)
    return max(usual - 4, 0)


def check_complete(rows: Rows, name: str, degree: int, last_line: int) -> None:
    """Each coefficient must be there once. Degrees 0 and 1 may be left out."""
    n, m = rows.numbers[:, :2].T.astype(np.int64)
    present = np.zeros((degree + 1, degree + 1), bool)
    present[n, m] = True
    if np.count_nonzero(present) < len(n):
        rows.refuse_repeats(n * (degree + 1) + m, name)
    wanted = np.tri(degree + 1, dtype=bool)
    wanted[:2] = False
    last_order, reached = m.max(initial=0), n.max(initial=0) == degree
    by_degree = bool((np.diff(n) >= 0).all())
    # No cut of a file that runs by degree takes the high orders from several degrees.
    ends_early = by_degree and 0 < last_order < degree - 1
    if reached and (ends_early or last_order == _KNOWN_LAST_ORDERS.get(degree)):
        wanted[:, last_order + 1 :] = False
    missing = wanted & ~present
    if not (count := np.count_nonzero(missing)):
        return
    first = "degree {}, order {}".format(*np.unravel_index(missing.argmax(), missing.shape))
    few_terms = by_degree and len(n) <= (21 if last_order == 0 else 9)  # such as a normal field
    if reached and ((few_terms and count > 2) or _is_sparse(missing, wanted)):
        warn(f"{name} leaves out {count:,} coefficients, from {first} on. They are taken as zero.")
        return
    if present[degree, degree] or (reached and last_order < degree and not wanted[degree, degree]):
        raise InputError(
            f"{name} has lost rows: {count:,} of degree up to {degree} are missing, the first of "
            f"{first}. Fetch it again, or add the rows with zeros."
        )
    raise InputError(
        f"{name} is cut short at line {last_line}: {count:,} coefficients up to degree {degree} "
        f"are missing, the first of {first}. Fetch it again."
    )


def _is_sparse(missing: Array, wanted: Array) -> bool:
    """Many gaps, as in an early model with resonant terms, and not one stretch that was lost."""
    sequences = (missing[wanted], missing.T[wanted.T])
    gaps = min(np.count_nonzero(np.diff(each, prepend=False) & each) for each in sequences)
    return bool(gaps > 1 and sequences[0].mean() > 0.1)


def coefficient_arrays(
    rows: Rows, name: str, degree: int, errors: bool, normalized: bool
) -> dict[str, Array]:
    """The arrays of a `GravityModel`, fully normalised, to this degree."""
    n, m = rows.numbers[:, :2].T.astype(np.int64)
    values = rows.numbers[:, 2 : 6 if errors else 4]
    if not normalized:
        values = _normalized(values, n, m)
        rows.refuse(np.isinf(values).sum(axis=1) > 0, name, "the coefficient cannot be normalised")
    if is_earths_c20(values[(n == 2) & (m == 0), 0]):
        largest = np.maximum(abs(values[:, 0]), abs(values[:, 1]))
        wrong = (largest > 1e-4) & (n > 0) & ((n != 2) | (m != 0))
        rows.refuse(wrong, name, "degree {n}, order {m} is far too large for the Earth")
    kept = n <= degree
    place = (n + m * (degree + 1))[kept]
    arrays = {}
    for key, column in zip(
        ("cosine", "sine", "cosine_error", "sine_error"), values.T, strict=False
    ):
        flat = np.zeros((degree + 1) ** 2)
        flat[place] = np.nan_to_num(column[kept], copy=False)
        arrays[key] = flat.reshape(degree + 1, degree + 1, order="F")
    arrays["sine"][:, 0] = 0.0
    if not (n == 0).any():
        arrays["cosine"][0, 0] = 1.0
    return arrays


def is_earths_c20(values: Array) -> bool:
    return bool((abs(values / _EARTH_C20 - 1) < 0.01).any())


def _normalized(values: Array, n: Array, m: Array) -> Array:
    """C̄ = C √((n + m)! / ((2 − δ)(2n + 1)(n − m)!)), in logarithms so that nothing overflows."""
    from scipy.special import gammaln

    factor = gammaln(n + m + 1) - gammaln(n - m + 1) - np.log((2 - (m == 0)) * (2 * n + 1))
    with np.errstate(divide="ignore", over="ignore"):
        return np.sign(values) * np.exp(np.log(abs(values)) + factor[:, None] / 2)
