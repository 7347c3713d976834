"""Readers and writers of grids."""

from geoidkit import Reader, Writer, hookimpl

from .gdal_rasters import GdalReader, GeoTiffReader, GeoTiffWriter
from .gravsoft import GravsoftReader, GravsoftWriter
from .gtx import GtxReader, GtxWriter
from .isg import IsgReader, IsgWriter
from .netcdf import NetcdfReader, NetcdfWriter
from .xyz import IcgemGridReader, XyzReader


@hookimpl
def geoidkit_readers() -> list[Reader]:
    return [
        GeoTiffReader(),
        NetcdfReader(),
        GtxReader(),
        IsgReader(),
        IcgemGridReader(),
        GravsoftReader(),
        GdalReader(),
        XyzReader(),
    ]


@hookimpl
def geoidkit_writers() -> list[Writer]:
    return [GeoTiffWriter(), NetcdfWriter(), GtxWriter(), IsgWriter(), GravsoftWriter()]
