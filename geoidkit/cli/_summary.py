"""A run's summary, as JSON or as short text."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

_MOST_ROWS = 12


def as_json(value: Any) -> str:
    """Strict JSON: NaN becomes null."""
    return json.dumps(_plain(value), indent=1)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, str | int | None) else str(value)


def as_text(summary: Mapping[str, Any], indent: str = "") -> Iterator[str]:
    """One line for each entry; a list of records becomes a table."""
    for key, value in _plain(summary).items():
        label = f"{indent}{key.replace('_', ' ')}:"
        if isinstance(value, dict) and any(isinstance(v, dict | list) for v in value.values()):
            yield label
            yield from as_text(value, indent + "  ")
        elif isinstance(value, list) and value and all(isinstance(v, dict) for v in value):
            yield label
            yield from (f"{indent}  {line}" for line in _table(value))
        elif value not in (None, [], {}):
            yield f"{label} {_cell(value)}"


def _table(records: list[dict[str, Any]]) -> Iterator[str]:
    keys = list(dict.fromkeys(key for record in records for key in record))
    rows = [[key.replace("_", " ") for key in keys]]
    rows += [[_cell(record.get(key)) for key in keys] for record in records[:_MOST_ROWS]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
    if len(records) > _MOST_ROWS:
        yield f"and {len(records) - _MOST_ROWS} more; --json lists all"


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key.replace('_', ' ')} {_cell(item)}" for key, item in value.items())
    if isinstance(value, list):
        more = [f"and {len(value) - _MOST_ROWS} more"] if len(value) > _MOST_ROWS else []
        return ", ".join([*map(_cell, value[:_MOST_ROWS]), *more])
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.2f}" if 1e3 <= abs(value) < 1e9 else f"{value:.5g}"
    return "-" if value is None else str(value)
