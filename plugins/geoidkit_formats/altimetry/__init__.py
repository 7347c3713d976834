"""Altimetry products in netCDF."""

from geoidkit import Reader, hookimpl

from .reader import AltimetryReader


@hookimpl
def geoidkit_readers() -> list[Reader]:
    return [AltimetryReader()]
