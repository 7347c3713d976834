"""From the model and convention options to the reference of a run."""

import inspect
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..geodesy.ellipsoid import WGS84, Ellipsoid, parse_ellipsoid
from ..geodesy.model import GravityModel
from ..harmonics.reference import Reference, zero_degree_term
from ..io.models import read_model
from ..io.sources import PathLike
from ..runtime.errors import warn


def load_reference(
    model: GravityModel | PathLike,
    *,
    model_degree: int | None = None,
    epoch: str | float | None = None,
    model_gm: float | None = None,
    model_radius: float | None = None,
    model_tide_system: str | None = None,
    ellipsoid: Ellipsoid | str = WGS84,
    tide_system: str | None = None,
    zero_degree: str | float = "auto",
    w0: float | None = None,
) -> Reference:
    """Load the model, cut it, and move it to the tide system asked for."""
    level = parse_ellipsoid(ellipsoid)
    loaded = read_model(
        model,
        max_degree=model_degree,
        epoch=epoch,
        gm=model_gm,
        radius=model_radius,
        tide_system=model_tide_system,
        ellipsoid=level,
    )
    if loaded.name == "normal" and loaded.tide_system is None:
        # The normal field has no tide of its own, so it takes the run's.
        loaded = replace(loaded, tide_system=tide_system)
    elif loaded.tide_system is None:
        name = loaded.name if isinstance(model, GravityModel) else Path(model).name
        warn(
            f"The tide system of {name} is unknown, so it is not converted, which can cost "
            "decimetres. Set --model-tide-system."
        )
    reference = Reference(loaded, level, zero_degree_term(loaded, level, zero_degree, w0))
    return reference.in_tide_system(tide_system) if tide_system else reference


def reference_settings(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a tool's arguments that are keywords of `load_reference`."""
    names = inspect.signature(load_reference).parameters
    return {name: arguments[name] for name in names if name != "model" and name in arguments}
