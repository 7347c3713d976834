"""The look that every picture shares."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

INK, FAINT, RULE, NODATA, ALERT = "#1f2933", "#616e7c", "#dde2e8", "#c9ccd1", "#b42318"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
CURVE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")

_SETTINGS = {
    "font.size": 9,
    "text.parse_math": False,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": FAINT,
    "axes.linewidth": 0.7,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 9),
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "svg.hashsalt": "geoidkit",
    "pdf.fonttype": 42,
    "agg.path.chunksize": 20000,
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_UNITS = {"m2/s2": "m²/s²", "1/m": "m⁻¹", "1/m2": "m⁻²", "arcsec": "arc-seconds", "E": "Eötvös"}


@contextmanager
def styled() -> Iterator[None]:
    """Our settings instead of the user's, for this block only; text is never read as a formula."""
    import matplotlib

    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        matplotlib.rcdefaults()
        settings: Any = _SETTINGS
        matplotlib.rcParams.update(settings)
        yield


def unit_label(unit: str) -> str:
    return _UNITS.get(unit, unit)


def superscript(exponent: int) -> str:
    return str(exponent).translate(_SUPERSCRIPTS)


def fitted(text: str, inches: float, points: float, lines: int = 1) -> str:
    """Printable text, wrapped or cut to a width."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    width = max(int(inches * 125 / points), 8)
    return "\n".join(textwrap.wrap(printable, width, max_lines=lines, placeholder=" …"))


def mark_simulated(axes: Any) -> None:
    axes.annotate(
        "SIMULATED",
        (1, 1),
        xytext=(-8, -8),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="right",
        va="top",
        color=ALERT,
        fontweight="bold",
        bbox={"boxstyle": "round,pad=0.3", "facecolor": "white", "edgecolor": ALERT},
        zorder=10,
    )
