"""Progress and warnings on standard error, for people or for programs."""

import json
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..runtime.errors import GeoidkitWarning
from ..runtime.progress import Listener, listen_to_progress

_SECONDS_BETWEEN_LINES = 0.1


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
