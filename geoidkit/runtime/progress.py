"""Progress that numerical code can report without knowing who listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace

Listener = Callable[[float, str], None]


@dataclass(frozen=True)
class _Span:
    listener: Listener
    start: float = 0.0
    width: float = 1.0
    message: str = ""


_span: ContextVar[_Span | None] = ContextVar("span", default=None)


@contextmanager
def _inside(span: _Span | None) -> Iterator[None]:
    token = _span.set(span)
    try:
        yield
    finally:
        _span.reset(token)


@contextmanager
def listen_to_progress(listener: Listener) -> Iterator[None]:
    """Call ``listener(fraction, message)`` as the work inside the block advances."""
    with _inside(_Span(listener)):
        yield


def report_progress(fraction: float, message: str = "") -> None:
    """Say that `fraction` (0 to 1) of the current stage is done. Call from the main thread."""
    span = _span.get()
    if span is not None:
        done = span.start + span.width * min(max(fraction, 0.0), 1.0)
        span.listener(done, message or span.message)


@contextmanager
def stage(start: float, end: float, message: str = "") -> Iterator[None]:
    """Make the block count as the part from `start` to `end` of the enclosing stage."""
    outer = _span.get()
    inner = outer and replace(
        outer,
        start=outer.start + outer.width * start,
        width=outer.width * (end - start),
        message=message or outer.message,
    )
    with _inside(inner):
        report_progress(0.0)
        yield
        report_progress(1.0)
