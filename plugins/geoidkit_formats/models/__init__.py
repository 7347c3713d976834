"""Gravity model files."""

from geoidkit import Reader, Writer, hookimpl

from .bare import BareTableReader
from .geographiclib import GeographicLibReader
from .grace import GraceReader
from .icgem import IcgemReader, IcgemWriter


@hookimpl
def geoidkit_readers() -> list[Reader]:
    return [IcgemReader(), GeographicLibReader(), GraceReader(), BareTableReader()]


@hookimpl
def geoidkit_writers() -> list[Writer]:
    return [IcgemWriter()]
