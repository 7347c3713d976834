"""Readers and writers of grids."""

from geoidkit import Reader, Writer, hookimpl

from .agency_geoids import AusgeoidReader, NgsTextReader, PgmReader
from .gdal_rasters import GdalReader, GeoTiffReader
from .geotiff_writer import GeoTiffWriter
from .ggxf import GgxfReader
from .gravsoft import GravsoftReader, GravsoftWriter
from .gtx import GtxReader, GtxWriter
from .isg import IsgReader, IsgWriter
from .netcdf import NetcdfReader, NetcdfWriter, OtherNetcdfReader
from .ntv2 import Ntv2Reader
from .xyz import IcgemGridReader, XyzReader


@hookimpl
def geoidkit_readers() -> list[Reader]:
    return [
        GeoTiffReader(),
        GgxfReader(),
        NetcdfReader(),
        GtxReader(),
        IsgReader(),
        IcgemGridReader(),
        Ntv2Reader(),
        PgmReader(),
        NgsTextReader(),
        AusgeoidReader(),
        GravsoftReader(),
        OtherNetcdfReader(),
        GdalReader(),
        XyzReader(),
    ]


@hookimpl
def geoidkit_writers() -> list[Writer]:
    return [GeoTiffWriter(), NetcdfWriter(), GtxWriter(), IsgWriter(), GravsoftWriter()]
