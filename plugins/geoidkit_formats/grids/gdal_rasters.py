"""Reading GeoTIFF and the other rasters that GDAL knows. GDAL may open only local files."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from geoidkit import (
    Array,
    Grid,
    InputError,
    Nodes,
    Reader,
    Source,
    warn,
)

from ._datums import parsed_crs, with_datums, with_height_kind
from ._geodetic import (
    GEOID_TYPE,
    byn_band,
    geoid_band,
    other_content,
    vertical_crs,
    warn_of_hydroid,
)
from ._metadata import (
    VERSION_TAG,
    described_by,
    distinct,
    ellipsoid_of,
    quantity_meant,
)
from ._reading import gather, is_table, mask_undeclared, require_room, wanted_bands, wanted_window
from ._subgrids import joined
from ._writing import GEOIDS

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

_GEOID_DRIVERS = ("BYN", "NGSGEOID")
_MOST_BANDS = 500
_TEXT_RASTER = re.compile(rb"\s*(ncols\s+\d|nrows\s+\d|north:|DSAA\s)", re.IGNORECASE)
_TEXT_RASTER_SUFFIXES = (".dem", ".gxf", ".zmap")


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


class GeoTiffReader(Reader):
    name = "geotiff"
    description = "GeoTIFF, in any CRS and orientation"
    kind = "grid"

    def recognizes(self, source: Source) -> bool:
        return source.head.startswith(TIFF_SIGNATURES)

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        with self.dataset(source) as raster:
            return _grid(source, raster, options)

    def dataset(self, source: Source) -> AbstractContextManager[Any]:
        # Our files say everything themselves; an .aux.xml beside one may describe an earlier file.
        with opened(source, ["GTiff"], sidecars=False) as raster:
            return opened(source, ["GTiff"], sidecars=VERSION_TAG not in raster.tags())


class GdalReader(Reader):
    name = "gdal"
    description = "Other local rasters through GDAL: Esri, Surfer, SRTM, ENVI, BYN, VRT mosaics"
    kind = "grid"
    fallback = True

    def recognizes(self, source: Source) -> bool:
        if is_mosaic(source.head) or _TEXT_RASTER.match(source.head):
            return True
        if is_table(source) and source.suffix not in _TEXT_RASTER_SUFFIXES:
            return False
        try:
            with opened(source, SELF_CONTAINED) as raster:
                return bool(raster.count)
        except InputError:
            return False

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        with self.dataset(source) as raster:
            return _grid(source, raster, options)

    def dataset(self, source: Source) -> AbstractContextManager[Any]:
        if mosaic := is_mosaic(source.head):
            require_local_mosaic(source)
        return opened(source, ["VRT"] if mosaic else SELF_CONTAINED)


def _nodes(name: str, raster: Any) -> Nodes:
    """Cell centres: GDAL gives the corner of the first cell for point and area rasters alike."""
    transform = raster.transform
    if transform.is_identity and not raster.crs:
        raise InputError(f"{name} does not say where it lies. Georeference it, in QGIS for one.")
    if abs(transform.b) + abs(transform.d) > 1e-9 * abs(transform.a):
        raise InputError(f"{name} is rotated. Resample it to north up with gdalwarp.")
    require_room(name, raster.height + raster.width, 2)
    return Nodes(
        transform.f + transform.e * (np.arange(raster.height) + 0.5),
        transform.c + transform.a * (np.arange(raster.width) + 0.5),
    )


def _band_name(raster: Any, number: int) -> str:
    description = raster.descriptions[number - 1]
    own = raster.tags(number).get("quantity")
    return own or quantity_meant(description) or description or "value"


def _crs_text(crs: Any) -> str:
    """A code if pyproj knows it too: its database and GDAL's are of different ages."""
    code = crs.to_epsg(confidence_threshold=100)
    if code == 4326 or (code and parsed_crs(code)):
        return f"EPSG:{code}"
    return str(crs.to_wkt())


def pages_of(raster: Any) -> Iterator[Any]:
    """Each grid of a file that may hold several."""
    from rasterio.io import DatasetReader

    names = [text for key, text in raster.tags(ns="SUBDATASETS").items() if key.endswith("_NAME")]
    yield raster
    for location in sorted(names, key=lambda text: int(text.split(":")[1]))[1:]:
        with DatasetReader(location, driver=[raster.driver]) as page:
            yield page


def whole_page(name: str, page: Any, numbers: Mapping[str, int], crs: str | None = None) -> Grid:
    """These bands of one of a geodetic file's grids, with its nodes as they are stored."""
    if max(numbers.values()) > page.count:
        raise InputError(f"{name}: its grids differ in their bands. Fetch or export it again.")
    require_room(name, page.height, page.width, len(numbers))
    rows, columns = np.arange(page.height), np.arange(page.width)
    bands = {band: _values(name, page, n, rows, columns, True) for band, n in numbers.items()}
    return Grid(replace(_nodes(name, page), crs=crs), bands)


def _grid(source: Source, raster: Any, options: Mapping[str, Any]) -> Grid:
    name, tags = source.name, raster.tags()
    conventions, provenance = described_by(name, tags)
    if raster.count > _MOST_BANDS:
        raise InputError(
            f"{name} has {raster.count:,} bands, and up to {_MOST_BANDS} are read. Extract one "
            "with gdal_translate -b."
        )
    if not raster.count or "complex" in raster.dtypes[0] or raster.colorinterp[0].name == "red":
        raise InputError(f"{name} is a picture, not a grid of values. Export the raw data.")
    labels, ours = [_band_name(raster, n) for n in raster.indexes], VERSION_TAG in tags
    if not ours and (content := other_content(name, raster, options)):
        provenance["not_a_geoid"] = content
    if (geoid := None if ours else geoid_band(raster)) and labels[geoid - 1] not in GEOIDS:
        warn_of_hydroid(name, raster.descriptions[geoid - 1])
        labels[geoid - 1] = "geoid"
    if raster.driver == "BYN":
        labels = [byn_band(source)]
    if raster.driver in _GEOID_DRIVERS and labels == ["value"]:
        conventions = replace(conventions, height_kind="physical")
    names = distinct(labels)
    numbers = {band: names.index(band) + 1 for band in wanted_bands(names, options)}
    numbers = dict(sorted(numbers.items(), key=lambda band: band[1] != geoid))
    geodetic = bool(geoid or tags.get("TYPE") == GEOID_TYPE or raster.driver in _GEOID_DRIVERS)
    stored = _nodes(name, raster)
    if raster.crs and (not geodetic or raster.crs.is_geographic or raster.crs.is_projected):
        stored = replace(stored, crs=_crs_text(raster.crs))
    elif not geodetic and np.abs(stored.y).max() < 91:  # PROJ takes a geoid's as degrees
        warn(f"{name} has no CRS. Its coordinates are taken as longitude and latitude in degrees.")
    # A CRS says where values lie. Only for a geoid does it also say what they are measured from.
    if next(iter(numbers)) in GEOIDS and stored.crs and not (conventions.ellipsoid or ours):
        conventions = replace(conventions, ellipsoid=ellipsoid_of(stored.crs))
    exact = ours or geodetic or names[0] in GEOIDS
    if geodetic and raster.subdatasets:
        whole = joined(name, [whole_page(name, p, numbers, stored.crs) for p in pages_of(raster)])
        rows, columns, nodes = wanted_window(name, whole.nodes, len(numbers), options, exact=True)
        bands = {band: values[np.ix_(rows, columns)] for band, values in whole.bands.items()}
    else:
        if raster.driver == "GTiff" and (count := len(raster.subdatasets)):
            warn(f"{name} holds {count} images; the first is used. gdal_translate -sds splits it.")
        rows, columns, nodes = wanted_window(name, stored, len(numbers), options, exact=exact)
        bands = {b: _values(name, raster, n, rows, columns, geodetic) for b, n in numbers.items()}
    units = {band: raster.units[n - 1] or "" for band, n in numbers.items()}
    grid = Grid(nodes, bands, conventions, units=units, provenance=provenance)
    if ours:
        return with_height_kind(grid, explicit=True)
    return with_datums(grid, stored.crs, vertical_crs(tags) or stored.crs)


def _values(
    name: str, raster: Any, number: int, rows: Array, columns: Array, geodetic: bool
) -> Array:
    nodata = raster.nodatavals[number - 1]
    has_mask = "per_dataset" in (flag.name for flag in raster.mask_flag_enums[number - 1])

    def fetch(down: slice, across: slice) -> Array:
        window = (down.start, down.stop), (across.start, across.stop)
        stored = raster.read(number, window=window)
        with np.errstate(over="ignore", invalid="ignore"):
            values = stored.astype(float, copy=False)
            if nodata is not None:
                values[stored == nodata] = np.nan
        if has_mask:
            values[raster.read_masks(number, window=window) == 0] = np.nan
        return values

    values = gather(fetch, rows, columns)
    if VERSION_TAG not in raster.tags() and not geodetic:
        mask_undeclared(name, values, declared=nodata is not None)
    scale, offset = raster.scales[number - 1], raster.offsets[number - 1]
    if (scale, offset) != (1, 0):
        values *= scale
        values += offset
    # A packed geoid may use any integer, so its gaps are sought in metres.
    return (
        mask_undeclared(name, values) if geodetic and VERSION_TAG not in raster.tags() else values
    )
