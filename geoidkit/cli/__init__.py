"""The command line, generated from the tools' declarations."""

from ._main import main

__all__ = ["main"]
