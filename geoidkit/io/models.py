"""Gravity models, by name or from a file."""

import calendar
import math
import os
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ..geodesy.conventions import parse_tide_system
from ..geodesy.ellipsoid import WGS84, Ellipsoid, parse_ellipsoid
from ..geodesy.model import GravityModel
from ..registry import installed_plugins
from ..runtime.errors import InputError, warn
from .reading import reader_for
from .sources import PathLike, single_source


def read_model(
    model: GravityModel | PathLike,
    *,
    max_degree: int | None = None,
    epoch: str | float | None = None,
    gm: float | None = None,
    radius: float | None = None,
    tide_system: str | None = None,
    ellipsoid: Ellipsoid | str = WGS84,
) -> GravityModel:
    """A model plugin by its name, or a model file, cut at `max_degree`.

    `epoch` is a date or a decimal year, for a time-variable model. `gm` (m³/s²), `radius` (m)
    and `tide_system` are for a file that does not state them. `ellipsoid` is that of ``normal``.
    """
    if max_degree is not None and max_degree < 0:
        raise InputError(f"--model-degree {max_degree} is negative. Give 0 or more.")
    year, tide_system = _decimal_year(epoch), parse_tide_system(tide_system)
    plugins = {} if isinstance(model, GravityModel) else installed_plugins().all("models")
    if isinstance(model, GravityModel):
        loaded = model
    elif isinstance(model, str) and (plugin := plugins.get(model) or plugins.get(model.lower())):
        level = parse_ellipsoid(ellipsoid)
        loaded = plugin.load(ellipsoid=level, max_degree=max_degree, epoch=year)
    elif Path(model).exists():
        loaded = _from_file(model, max_degree=max_degree, epoch=year, gm=gm, radius=radius)
    else:
        raise InputError(
            f"The model {os.fspath(model)!r} is neither a file nor an installed model. Give a "
            f"file's name or one of {', '.join(plugins)}."
        )
    if loaded.tide_system is None and tide_system is not None:
        loaded = replace(loaded, tide_system=tide_system)
    for name, given in (("gm", gm), ("radius", radius), ("tide_system", tide_system)):
        if given is not None and given != (stated := getattr(loaded, name)):
            option = "--model-" + name.replace("_", "-")
            warn(f"{option} is ignored for {loaded.name}, which states its own: {stated}.")
    return loaded if max_degree is None else _cut(loaded, max_degree)


def _cut(model: GravityModel, degree: int) -> GravityModel:
    if degree <= model.max_degree:
        return model.to_degree(degree)
    if model.name != "normal":
        warn(f"{model.name} ends at degree {model.max_degree}, below the {degree} asked for.")
    return model


def _from_file(path: PathLike, **options: Any) -> GravityModel:
    with single_source(path) as source:
        if reader := reader_for(source, "model"):
            model: GravityModel = reader.read(source, options)
            return model
        raise InputError(
            f"{source.name} is not a gravity model. Give an ICGEM .gfc file, a table of degree, "
            "order, C and S, or a GeographicLib .egm file."
        )


def _decimal_year(epoch: str | float | None) -> float | None:
    if epoch is None:
        return None
    text = str(epoch).strip()
    try:
        year = float(text)
    except ValueError:
        year = math.nan
    if 1800 <= year <= 2200:
        return year
    try:
        moment = datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        raise InputError(
            f"--epoch {text!r} is not a date. Give one as 2010-06-15, or a year as 2010.45."
        ) from None
    days = (moment - datetime(moment.year, 1, 1)).total_seconds() / 86400
    return moment.year + days / (365 + calendar.isleap(moment.year))
