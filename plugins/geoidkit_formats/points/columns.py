"""The columns and the description that every writer of points shares."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from geoidkit import Array, Points

_DECIMAL_COMMA = re.compile(r"^( *[-+]?\d*),(\d+(?:[eE][-+]?\d+)? *)$")


def columns_of(points: Points) -> dict[str, Array]:
    """The input's columns, or else the coordinates, and then the results under their own names.

    An input column that has a result's name, in any case, gets ``_input`` after it.
    """
    given: Mapping[str, Any] = {"latitude": points.latitude, "longitude": points.longitude}
    if points.source is not None:
        given = points.source.columns
        if points.source.provenance.get("decimal_mark") == ",":
            given = {name: _with_decimal_points(values) for name, values in given.items()}
    elif points.height is not None:
        given = {**given, "height": np.broadcast_to(points.height, len(points))}
    # h and H are different things.
    results = {name.lower() if len(name) > 1 else name for name in points.columns}
    columns = {}
    for name, values in given.items():
        if (name.lower() if len(name) > 1 else name) in results:
            name += "_input"
            while name in given or name in points.columns:
                name += "_input"
        columns[name] = np.asarray(values)
    return columns | {name: np.asarray(values) for name, values in points.columns.items()}


def conventions_by_column(points: Points, names: Iterable[str]) -> dict[str, dict[str, str]]:
    """The tags of those columns, in the order of `columns_of`, that differ from the table's."""
    given = list(points.source_conventions.values())
    if points.source is None:
        given = [points.conventions] * 2
        given += [points.conventions_of("height")] * (points.height is not None)
    columns = zip(names, [*given, *map(points.conventions_of, points.columns)], strict=True)
    return {name: own.to_tags() for name, own in columns if own != points.conventions}


def _with_decimal_points(cells: Any) -> Array:
    """So that the output has one decimal mark."""
    changed = [_DECIMAL_COMMA.sub(r"\1.\2", str(cell)) for cell in np.asarray(cells).tolist()]
    return np.array(changed, np.dtypes.StringDType())


def units_of(points: Points) -> dict[str, str]:
    return {name: points.unit(name) for name in points.columns if points.unit(name)}


def as_json(value: Any, indent: int | None = None) -> str:
    def plain(item: Any) -> Any:
        if isinstance(item, Mapping):
            return dict(item)
        return item.tolist() if hasattr(item, "tolist") else str(item)

    return json.dumps(value, default=plain, indent=indent)
