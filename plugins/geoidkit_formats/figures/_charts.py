"""Curves over one axis."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from geoidkit import Chart

from ._style import CURVE_COLOURS, RULE, fitted, mark_simulated, superscript

_DASHES = ("-", "--", ":", "-.")


@dataclass(frozen=True)
class ChartPanel:
    chart: Chart
    aspect: float = 1.6
    note: str = ""

    @property
    def title(self) -> str:
        return self.chart.title

    def draw(self, axes: Any, width: float, height: float) -> None:
        chart = self.chart
        curves = {label: np.asarray(values, float) for label, values in chart.curves.items()}
        logarithmic = chart.log_y and any((values > 0).any() for values in curves.values())
        lines = []
        for number, values in enumerate(curves.values()):
            lines += axes.plot(
                chart.x,
                np.where(values > 0, values, np.nan) if logarithmic else values,
                color=CURVE_COLOURS[number % len(CURVE_COLOURS)],
                linestyle=_DASHES[number // len(CURVE_COLOURS) % len(_DASHES)],
                linewidth=1.5 if values.size < 400 else 1.0,
                marker="o" if values.size <= 30 else "",
                markersize=3.5,
            )
        if logarithmic:
            _logarithmic(axes)
        if np.asarray(chart.x).dtype.kind in "iu":
            axes.locator_params("x", integer=True)
        axes.set(xlabel=fitted(chart.x_label, width, 9), ylabel=fitted(chart.y_label, height, 8, 2))
        axes.margins(x=0.015)
        axes.grid(color=RULE, linewidth=0.6)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
        if lines:
            labels = [fitted(str(label), 0.8 * width, 8.5) for label in curves]
            axes.legend(lines, labels, loc="best", fontsize=8.5, edgecolor=RULE, framealpha=0.9)
        if chart.provenance.get("simulated"):
            mark_simulated(axes)


def _logarithmic(axes: Any) -> None:
    """Matplotlib's own labels are formulas, which are switched off."""
    from matplotlib.ticker import LogLocator, NullFormatter

    axes.set_yscale("log")
    low, high = axes.get_ylim()
    if high / low < 100:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
    else:
        axes.yaxis.set_major_formatter(
            lambda value, _: f"10{superscript(round(math.log10(value)))}"
        )
    axes.yaxis.set_minor_formatter(NullFormatter())
