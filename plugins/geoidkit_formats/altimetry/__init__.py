"""Along-track altimetry products."""

from geoidkit import Reader, hookimpl

from .netcdf import AltimetryReader
from .rads_text import RadsTextReader


@hookimpl
def geoidkit_readers() -> list[Reader]:
    return [AltimetryReader(), RadsTextReader()]
