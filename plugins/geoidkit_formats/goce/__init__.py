"""Satellite gravity gradients: GOCE's EGG_TRF_2, and plain tables."""

from geoidkit import Reader, Writer, hookimpl

from .rows import AsciiReader
from .table import TableReader
from .writers import AsciiWriter, TableWriter, XmlWriter
from .xml import XmlReader


@hookimpl
def geoidkit_readers() -> list[Reader]:
    return [XmlReader(), AsciiReader(), TableReader()]


@hookimpl
def geoidkit_writers() -> list[Writer]:
    return [XmlWriter(), AsciiWriter(), TableWriter()]
