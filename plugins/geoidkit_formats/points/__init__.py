"""Files of points, other than the plain tables that the core reads."""

from geoidkit import Reader, Writer, hookimpl

from .csv_writer import CsvWriter
from .geopackage import GeoPackageWriter
from .headed import IcgemPointsReader, SparseIsgReader
from .layers import LayerReader


@hookimpl
def geoidkit_readers() -> list[Reader]:
    return [LayerReader(), IcgemPointsReader(), SparseIsgReader()]


@hookimpl
def geoidkit_writers() -> list[Writer]:
    return [CsvWriter(), GeoPackageWriter()]
