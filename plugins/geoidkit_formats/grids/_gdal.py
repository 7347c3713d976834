"""Opening rasters with GDAL, which may read local files and nothing else."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from geoidkit import InputError, Source

TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# Formats that hold their own values. Others can name a server or any other file.
SELF_CONTAINED = (
    *("AAIGrid", "GRASSASCIIGrid", "GSAG", "GSBG", "GS7BG", "GXF", "ZMap", "USGSDEM", "DTED"),
    *("SRTMHGT", "EHdr", "ENVI", "HFA", "SAGA", "RST", "RRASTER", "BT", "BYN", "NGSGEOID"),
    *("GPKG", "JP2OpenJPEG", "GRIB"),
)
_MOSAIC_ELEMENTS = frozenset(
    """vrtdataset srs geotransform metadata mdi vrtrasterband description unittype offset scale
    nodatavalue hidenodatavalue colorinterp simplesource complexsource averagedsource
    sourcefilename sourceband sourceproperties srcrect dstrect nodata usemaskband scaleoffset
    scaleratio overviewlist histograms histitem histmin histmax bucketcount includeoutofrange
    approximate histcounts""".split()  # noqa: SIM905
)
_MOSAIC_ATTRIBUTES = frozenset(
    """rasterxsize rasterysize dataaxistosrsaxismapping coordinateepoch domain key datatype band
    blockxsize blockysize relativetovrt shared resampling xoff yoff xsize ysize""".split()  # noqa: SIM905
)
_SETTINGS = {"CPL_VSIL_CURL_ALLOWED_FILENAME": "none", "GDAL_VRT_ENABLE_PYTHON": "NO"}


def is_mosaic(head: bytes) -> bool:
    return b"<VRTDataset" in head[:1024]


@contextmanager
def opened(source: Source, drivers: Sequence[str], *, sidecars: bool = True) -> Iterator[Any]:
    """The rasterio dataset. GDAL's failures inside the block become an `InputError`."""
    import rasterio
    from rasterio._err import CPLE_BaseError
    from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
    from rasterio.io import DatasetReader, MemoryFile

    with ExitStack() as stack, warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        stack.enter_context(rasterio.Env(GDAL_PAM_ENABLED=sidecars, **_SETTINGS))
        if source.path is not None:
            _require_plain_companions(source.path)
            location = str(source.path.absolute())
        else:  # some formats are known, and placed, by their file's name
            stem = re.split(r"[\\/:]", source.name)[-1].split(".")[0]
            file = MemoryFile(source.read_bytes(), filename=f"{stem}{source.suffix}")
            location = stack.enter_context(file).name
        try:
            raster = stack.enter_context(DatasetReader(location, driver=list(drivers)))
            if raster.tags(ns="OVERVIEWS"):  # GDAL would open that too, wherever it is
                raise InputError(
                    f"{source.name} names another file as its overviews. Copy it with "
                    "gdal_translate -nomd, and give the copy."
                )
            yield raster
        except (RasterioError, CPLE_BaseError, CRSError, UnicodeError) as error:
            cause = str(error.__cause__ or error).replace(location, source.name).rstrip(". ")
            raise InputError(
                f"{source.name} is damaged or cut short ({cause}). Fetch or export it again."
            ) from error


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(1024)


def _require_plain_companions(path: Path) -> None:
    """GDAL opens overviews and masks beside a raster unasked, in any format."""
    for ending in (".ovr", ".OVR", ".msk", ".MSK"):
        companion = path.with_name(path.name + ending)
        if companion.is_file() and not _head(companion).startswith(TIFF_SIGNATURES):
            raise InputError(f"{companion} is not a TIFF, as it should be. Remove it.")


def require_local_mosaic(source: Source, depth: int = 0) -> None:
    """Refuse a VRT unless it only joins rasters on this computer."""
    from defusedxml import ElementTree

    def refusal(cause: str) -> InputError:
        return InputError(
            f"{source.name} {cause}. Only plain mosaics of local rasters are read; convert it to "
            "a GeoTIFF with gdal_translate."
        )

    if source.path is None or depth > 3:
        raise refusal("is a VRT inside an archive or inside too many others")
    try:
        elements = list(ElementTree.fromstring(source.read_bytes(), forbid_dtd=True).iter())
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise refusal(f"is not valid XML ({error})") from None
    for element in elements:
        tag, text = element.tag.lower(), element.text or ""
        attributes = {key.lower(): value for key, value in element.attrib.items()}
        if tag not in _MOSAIC_ELEMENTS or not _MOSAIC_ATTRIBUTES.issuperset(attributes):
            raise refusal(f"is a VRT that computes its values (<{element.tag}>)")
        if tag == "srs" and re.match(r"\s*(\w+://|/vsi)", text):
            raise refusal("takes its CRS from the network")
        if tag == "sourcefilename":
            folder = source.path.parent if attributes.get("relativetovrt") == "1" else Path()
            remote = re.match(r"\s*([\w+]{2,}:|[\\/]vsi|[\\/]{2}|<)", text)
            if remote or not (tile := folder / text).is_file():
                raise refusal(f"refers to {text!r}, which is not a file on this computer")
            _require_local_tile(tile, depth)


def _require_local_tile(path: Path, depth: int) -> None:
    tile = Source(str(path), lambda: path.open("rb"), path)
    if is_mosaic(tile.head):
        require_local_mosaic(tile, depth + 1)
    else:
        with opened(tile, ("GTiff", "netCDF", "GTX", *SELF_CONTAINED)):
            pass
