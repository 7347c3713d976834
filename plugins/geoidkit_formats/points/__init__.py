"""Files of points, other than the plain tables that the core reads."""

from geoidkit import Reader, Writer, hookimpl

from .headed import IcgemPointsReader, SparseIsgReader
from .layers import LayerReader
from .writers import CsvWriter, GeoPackageWriter


@hookimpl
def geoidkit_readers() -> list[Reader]:
    return [LayerReader(), IcgemPointsReader(), SparseIsgReader()]


@hookimpl
def geoidkit_writers() -> list[Writer]:
    return [CsvWriter(), GeoPackageWriter()]
