"""The tool ``spectrum``."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.data import Table
from ..geodesy.ellipsoid import Ellipsoid, parse_ellipsoid
from ..geodesy.model import GravityModel
from ..geodesy.quantities import QUANTITIES
from ..geodesy.report import Chart, Report, Section
from ..harmonics.spectra import FUNCTIONALS, degree_variances
from ..io.models import read_model
from ..io.sources import PathLike
from ..io.writing import writer_for
from ..runtime.errors import InputError, warn
from . import _options as options
from ._declaration import Option
from ._result import Result
from ._runner import tool

_KINDS = ("report", "table")
_QUOTED_DEGREES = (10, 50, 100, 150, 200, 250, 360, 720, 1440)


@tool(title="Spectrum of a gravity model", group=options.GLOBAL_MODELS)
def spectrum(
    model: options.Model,
    other: Annotated[
        GravityModel | PathLike | None,
        Option(
            "A second model, to compare with the first.",
            kind="model",
            label="Other model",
            metavar="OTHER",
            plugins="models",
            reads=("model",),
        ),
    ] = None,
    *,
    quantity: Annotated[
        str,
        Option(
            "The quantity that the amplitudes are given in.",
            choices=tuple(name for name, functional in FUNCTIONALS.items() if not functional.full),
        ),
    ] = "geoid",
    min_degree: Annotated[
        int,
        Option(
            "The degree to start, and to accumulate, from.",
            label="First degree",
            metavar="N",
            minimum=0,
        ),
    ] = 2,
    model_degree: options.ModelDegree = None,
    epoch: options.Epoch = None,
    model_gm: options.ModelGm = None,
    model_radius: options.ModelRadius = None,
    model_tide_system: options.ModelTideSystem = None,
    ellipsoid: options.EllipsoidOption = "WGS84",
    output: Annotated[
        PathLike | None,
        Option(
            "The plot (.png, .html) or the table (.csv) to write.", writes=_KINDS, required=True
        ),
    ] = None,
) -> Result:
    """Plot or list a model's amplitudes by degree.

    An amplitude is the rms of one degree on the sphere of the first model's radius, with the
    normal field removed. You get the signal, the errors where the model states them, and the
    difference from a second model, each plain and accumulated. The second model is first brought
    to the GM, radius and tide system of the first.
    """
    level = parse_ellipsoid(ellipsoid)
    stated: dict[str, Any] = {"gm": model_gm, "radius": model_radius, "epoch": epoch}
    stated |= {"tide_system": model_tide_system, "ellipsoid": level, "max_degree": model_degree}
    models = [read_model(each, **stated) for each in (model, other) if each is not None]
    first, top = models[0], max(each.max_degree for each in models)
    if min_degree > (common := min(each.max_degree for each in models)):
        raise InputError(f"--min-degree {min_degree} is above the last degree, {common}. Lower it.")

    degree = np.arange(min_degree, top + 1)
    factors = FUNCTIONALS[quantity].on_sphere(degree, first.gm, first.radius)
    plain = {
        name: np.abs(factors) * np.sqrt(_padded(variances, top)[min_degree:])
        for name, variances in _variances(models, level).items()
    }
    accumulated = {name: np.sqrt(np.cumsum(values**2)) for name, values in plain.items()}
    columns = {"degree": degree, **plain, **{f"accumulated_{k}": v for k, v in accumulated.items()}}
    quoted = sorted({n for n in (*_QUOTED_DEGREES, common) if min_degree <= n <= common})
    shown = [key for key in columns if "other" not in key and key != "accumulated_signal"]
    summary = {
        **{key: each.name for key, each in zip(("model", "other"), models, strict=False)},
        "quantity": quantity,
        "unit": QUANTITIES[quantity].unit,
        "max_degree": top,
        "amplitudes": [{key: columns[key][n - min_degree].item() for key in shown} for n in quoted],
    }
    facts = {"unit": summary["unit"], "simulated": any(each.simulated for each in models)}
    if output is not None and "report" in writer_for(Path(output), _KINDS).kinds:
        return Result(_report(models, quantity, degree, plain, accumulated), summary)
    return Result(Table(columns, provenance=facts), summary)


def _variances(models: list[GravityModel], level: Ellipsoid) -> dict[str, Array]:
    """Degree variances of the coefficients, by the name of their column."""
    first, variances = models[0], {}
    alike = [first, *(_brought_to(first, each) for each in models[1:])]
    for prefix, model in zip(("", "other_"), alike, strict=False):
        anomalous = model.minus_normal(level)
        variances[f"{prefix}signal"] = degree_variances(anomalous.cosine, anomalous.sine)
        if model.cosine_error is not None and model.sine_error is not None:
            variances[f"{prefix}error"] = degree_variances(model.cosine_error, model.sine_error)
    if len(alike) == 2:
        one, two = (model.to_degree(min(each.max_degree for each in alike)) for model in alike)
        variances["difference"] = degree_variances(one.cosine - two.cosine, one.sine - two.sine)
    return variances


def _brought_to(first: GravityModel, other: GravityModel) -> GravityModel:
    other = other.rescaled(first.gm, first.radius)
    if first.tide_system and other.tide_system:
        return other.in_tide_system(first.tide_system)
    for model in (first, other):
        if model.tide_system is None and model.name != "normal":
            warn(
                f"The tide system of {model.name} is unknown, so degree 2 of the difference may be "
                "off by up to 12 cm of geoid. Set --model-tide-system."
            )
    return other


def _padded(variances: Array, top: int) -> Array:
    return np.pad(variances, (0, top + 1 - variances.size), constant_values=np.nan)


def _report(
    models: list[GravityModel],
    quantity: str,
    degree: Array,
    plain: dict[str, Array],
    accumulated: dict[str, Array],
) -> Report:
    first, other = models[0].name, models[-1].name
    if len(models) == 2 and first == other:
        other += " (second)"
    labels = {"signal": first, "error": f"{first}, error", "difference": "Difference"}
    labels |= {"other_signal": other, "other_error": f"{other}, error"}
    axis = f"{QUANTITIES[quantity].title} ({QUANTITIES[quantity].unit})"
    # The accumulated signal is a flat line far above the rest, so it is drawn only on its own.
    accumulated = {k: v for k, v in accumulated.items() if "signal" not in k} or accumulated
    charts = [
        Chart(
            title,
            degree,
            {labels[name]: values for name, values in curves.items()},
            x_label="Degree",
            y_label=axis,
            log_y=True,
            provenance={"simulated": any(model.simulated for model in models)},
        )
        for title, curves in (("Amplitude per degree", plain), ("Accumulated", accumulated))
    ]
    title = " and ".join([first, other][: len(models)])
    return Report(f"Spectrum of {title}", [Section("Degree amplitudes", charts)])
