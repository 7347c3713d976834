"""GeoTIFF output. A geoid is written so that PROJ takes it as it is."""

from pathlib import Path
from typing import Any

import numpy as np

from geoidkit import Grid, Writer, __version__, require_memory, thread_count

from ._datums import parsed_crs
from ._geodetic import GEOID_TYPE
from ._metadata import crs_of, own_tags
from ._writing import GEOIDS, enclosing, even_steps, filled, needs_double, without_repeated_column

NODATA = -32768.0
_TILE = 512
_CLOUD_OPTIMISED_NODES = 1 << 20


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
        "crs": _gdal_crs(crs_of(grid)),
        # GDAL wants the corner of the first cell, even where values belong to points.
        "transform": Affine(width, 0, west, 0, -height, north),
    }


def _gdal_crs(text: str) -> Any:
    """pyproj may know a code that GDAL's database does not."""
    from rasterio.crs import CRS
    from rasterio.errors import CRSError

    try:
        return CRS.from_user_input(text)
    except CRSError:
        return CRS.from_wkt(parsed_crs(text).to_wkt())


def _describe(raster: Any, grid: Grid) -> None:
    tags = {"AREA_OR_POINT": "Point", "TIFFTAG_SOFTWARE": f"geoidkit {__version__}"}
    for_proj = _is_for_proj(grid)
    if for_proj:
        tags["TYPE"] = GEOID_TYPE
    raster.update_tags(**tags, **own_tags(grid))
    for number, name in enumerate(grid.bands, 1):
        # PROJ finds its band by this one description, for a quasigeoid too.
        raster.set_band_description(
            number, "geoid_undulation" if for_proj and number == 1 else name
        )
        raster.set_band_unit(number, "metre" if grid.unit(name) == "m" else grid.unit(name))
        raster.update_tags(number, quantity=name)
