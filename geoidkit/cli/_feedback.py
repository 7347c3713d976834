"""Progress, warnings and the summary, for people or for programs."""

import json
import math
import sys
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..geodesy.report import Exact
from ..runtime.errors import GeoidkitWarning
from ..runtime.progress import Listener, listen_to_progress

_SECONDS_BETWEEN_LINES = 0.1
_MOST_ROWS = 12


@contextmanager
def feedback(style: str) -> Iterator[None]:
    """Show progress as a ``bar``, as ``json`` lines or not at all, and warnings to match."""
    if style == "auto":
        style = "bar" if sys.stderr.isatty() else "none"

    def show_warning(message: Warning | str, *place: Any, **more: Any) -> None:
        text = str(message)
        line = json.dumps({"warning": text}) if style == "json" else f"geoidkit: warning: {text}"
        print(line, file=sys.stderr, flush=True)

    with warnings.catch_warnings(), _listener(style) as listener, listen_to_progress(listener):
        warnings.simplefilter("always", GeoidkitWarning)
        warnings.showwarning = show_warning
        yield


@contextmanager
def _listener(style: str) -> Iterator[Listener]:
    if style != "bar":
        yield _JsonLines() if style == "json" else lambda fraction, message: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1.0)

        def advance(fraction: float, message: str) -> None:
            done = max(fraction, bar.tasks[0].completed)
            bar.update(task, completed=done, description=escape(message) or None)

        yield advance


class _JsonLines:
    """Prints ``{"progress": 0 to 1, "message": text}``, never backwards and never in a flood."""

    def __init__(self) -> None:
        self._fraction, self._message, self._printed = 0.0, "", -float("inf")

    def __call__(self, fraction: float, message: str) -> None:
        now, message = time.monotonic(), message or self._message
        is_news = message != self._message or fraction >= 1 > self._fraction
        self._fraction, self._message = max(fraction, self._fraction), message
        if is_news or now - self._printed > _SECONDS_BETWEEN_LINES:
            self._printed = now
            line = json.dumps({"progress": round(self._fraction, 4), "message": message})
            print(line, file=sys.stderr, flush=True)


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
    if isinstance(value, Exact):
        return f"{value:.12g}" if abs(value) >= 1e3 else f"{value:.9g}"
    if isinstance(value, float):
        return f"{value:.2f}" if 1e3 <= abs(value) < 1e9 else f"{value:.5g}"
    return "-" if value is None else str(value)
