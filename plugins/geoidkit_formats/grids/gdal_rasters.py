"""GeoTIFF, and the other rasters that GDAL knows. GDAL may read local files and nothing else.

A geoid is written so that PROJ takes it as it is.
"""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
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
    Writer,
    __version__,
    require_memory,
    thread_count,
    warn,
)

from ._metadata import (
    VERSION_TAG,
    crs_of,
    described_by,
    distinct,
    ellipsoid_of,
    own_tags,
    quantity_meant,
)
from ._reading import gather, is_table, mask_undeclared, require_room, wanted_bands, wanted_window
from ._writing import GEOIDS, enclosing, even_steps, filled, needs_double, without_repeated_column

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

_MOST_BANDS = 500
_TEXT_RASTER = re.compile(rb"\s*(ncols\s+\d|nrows\s+\d|north:|DSAA\s)", re.IGNORECASE)
_TEXT_RASTER_SUFFIXES = (".dem", ".gxf", ".zmap")

NODATA = -32768.0
_TILE = 512
_CLOUD_OPTIMISED_NODES = 1 << 20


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
        # Our files say everything themselves; an .aux.xml beside one may describe an earlier file.
        with opened(source, ["GTiff"], sidecars=False) as raster:
            if VERSION_TAG in raster.tags():
                return _grid(source.name, raster, options)
        with opened(source, ["GTiff"]) as raster:
            return _grid(source.name, raster, options)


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
        if mosaic := is_mosaic(source.head):
            require_local_mosaic(source)
        with opened(source, ["VRT"] if mosaic else SELF_CONTAINED) as raster:
            return _grid(source.name, raster, options)


def _nodes(name: str, raster: Any) -> Nodes:
    """Cell centres: GDAL gives the corner of the first cell for point and area rasters alike."""
    transform = raster.transform
    if transform.is_identity and not raster.crs:
        raise InputError(f"{name} does not say where it lies. Georeference it, in QGIS for one.")
    if abs(transform.b) + abs(transform.d) > 1e-9 * abs(transform.a):
        raise InputError(f"{name} is rotated. Resample it to north up with gdalwarp.")
    require_room(name, raster.height + raster.width, 2)
    nodes = Nodes(
        transform.f + transform.e * (np.arange(raster.height) + 0.5),
        transform.c + transform.a * (np.arange(raster.width) + 0.5),
    )
    if raster.crs:
        code = raster.crs.to_epsg(confidence_threshold=100)
        return replace(nodes, crs=f"EPSG:{code}" if code else raster.crs.to_wkt())
    if np.abs(nodes.y).max() < 91:
        warn(f"{name} has no CRS. Its coordinates are taken as longitude and latitude in degrees.")
    return nodes


def _band_name(raster: Any, number: int) -> str:
    description = raster.descriptions[number - 1]
    own = raster.tags(number).get("quantity")
    return own or quantity_meant(description) or description or "value"


def _grid(name: str, raster: Any, options: Mapping[str, Any]) -> Grid:
    tags = raster.tags()
    conventions, provenance = described_by(name, tags)
    if raster.count > _MOST_BANDS:
        raise InputError(
            f"{name} has {raster.count:,} bands, and up to {_MOST_BANDS} are read. Extract one "
            "with gdal_translate -b."
        )
    if not raster.count or "complex" in raster.dtypes[0] or raster.colorinterp[0].name == "red":
        raise InputError(f"{name} is a picture, not a grid of values. Export the raw data.")
    names = distinct(_band_name(raster, number) for number in raster.indexes)
    if names == ["value"] and tags.get("TYPE") == "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL":
        names = ["geoid"]
    stored, ours = _nodes(name, raster), VERSION_TAG in tags
    # A CRS says where values lie. Only for a geoid does it also say what they are measured from.
    if names[0] in GEOIDS and stored.crs and not (conventions.ellipsoid or ours):
        conventions = replace(conventions, ellipsoid=ellipsoid_of(stored.crs))
    numbers = {band: names.index(band) + 1 for band in wanted_bands(names, options)}
    rows, columns, nodes = wanted_window(name, stored, len(numbers), options, exact=ours)
    bands = {band: _values(name, raster, n, rows, columns) for band, n in numbers.items()}
    units = {band: raster.units[n - 1] or "" for band, n in numbers.items()}
    return Grid(nodes, bands, conventions, units=units, provenance=provenance)


def _values(name: str, raster: Any, number: int, rows: Array, columns: Array) -> Array:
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
    if VERSION_TAG not in raster.tags():
        mask_undeclared(name, values, declared=nodata is not None)
    scale, offset = raster.scales[number - 1], raster.offsets[number - 1]
    if (scale, offset) != (1, 0):
        values *= scale
        values += offset
    return values


class GeoTiffWriter(Writer):
    name = "geotiff"
    description = "GeoTIFF, with conventions and provenance in its tags; a geoid is ready for PROJ"
    kinds = ("grid",)
    extensions = (".tif", ".tiff")

    def write(self, data: Grid, path: Path) -> None:
        import rasterio
        import rasterio.shutil
        from rasterio.io import MemoryFile

        if _is_for_proj(data):
            data = without_repeated_column(data, path)
        double = any(needs_double(name, values) for name, values in data.bands.items())
        dtype = "float64" if double else "float32"
        profile = _profile(data, path, dtype)
        require_memory(
            np.dtype(dtype).itemsize * data.values.size * (2.7 * len(data.bands) + 1),
            f"Writing {path.name}",
            "Write fewer quantities or a coarser grid.",
        )
        # GDAL reports a full disk only in its log, so the file is made in memory.
        with (
            rasterio.Env(GDAL_PAM_ENABLED="NO"),
            rasterio.open("", "w+", driver="MEM", **profile) as raster,
            MemoryFile() as file,
        ):
            _describe(raster, data)
            for number, values in enumerate(data.bands.values(), 1):
                raster.write(filled(values, NODATA, dtype)[None], [number])
            layout: dict[str, Any] = {"driver": "GTiff", "interleave": "band", "zlevel": 6}
            if data.values.size > _CLOUD_OPTIMISED_NODES:
                halvings = int(np.ceil(np.log2(max(data.nodes.shape) / _TILE)))
                # The half-size overview would cost a quarter more time and space, for little use.
                raster.build_overviews([2 << k for k in range(1, halvings)])
                layout = {"driver": "COG", "blocksize": _TILE, "level": 1}
            rasterio.shutil.copy(
                raster,
                file.name,
                compress="deflate",
                predictor="FLOATING_POINT" if layout["driver"] == "COG" else 3,
                bigtiff="if_safer",
                num_threads=thread_count(),
                **layout,
            )
            path.write_bytes(file.getbuffer())


def _is_for_proj(grid: Grid) -> bool:
    return grid.quantity in GEOIDS and grid.nodes.crs is None


def _profile(grid: Grid, path: Path, dtype: str) -> dict[str, Any]:
    from rasterio import Affine

    nodes = enclosing(grid.nodes)
    height, width = even_steps(nodes, path)
    west, north = nodes.x[0] - width / 2, nodes.y[0] + height / 2
    return {
        "height": grid.nodes.y.size,
        "width": grid.nodes.x.size,
        "count": len(grid.bands),
        "dtype": dtype,
        "nodata": NODATA,
        "crs": crs_of(grid),
        # GDAL wants the corner of the first cell, even where values belong to points.
        "transform": Affine(width, 0, west, 0, -height, north),
    }


def _describe(raster: Any, grid: Grid) -> None:
    tags = {"AREA_OR_POINT": "Point", "TIFFTAG_SOFTWARE": f"geoidkit {__version__}"}
    for_proj = _is_for_proj(grid)
    if for_proj:
        tags["TYPE"] = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
    raster.update_tags(**tags, **own_tags(grid))
    for number, name in enumerate(grid.bands, 1):
        # PROJ finds its band by this one description, for a quasigeoid too.
        raster.set_band_description(
            number, "geoid_undulation" if for_proj and number == 1 else name
        )
        raster.set_band_unit(number, "metre" if grid.unit(name) == "m" else grid.unit(name))
        raster.update_tags(number, quantity=name)
