"""Writing CF netCDF, which GMT, GDAL and xarray read."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from geoidkit import Grid, Writer, __version__, quantity_named, require_memory

from ._crs import crs_of
from ._metadata import distinct, own_tags
from ._writing import needs_double

_STANDARD_NAMES = {
    "geoid": "geoid_height_above_reference_ellipsoid",
    "sst": "sea_surface_height_above_geoid",
    "ssh": "sea_surface_height_above_reference_ellipsoid",
    "current-east": "surface_geostrophic_eastward_sea_water_velocity",
    "current-north": "surface_geostrophic_northward_sea_water_velocity",
}
_UDUNITS = {"E": "eotvos", "arcsec": "arc_second"}
_DEGREES = {
    "lat": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"},
}


class NetcdfWriter(Writer):
    name = "netcdf"
    description = "CF netCDF grids, for GMT and xarray; rows may be unevenly spaced"
    kinds = ("grid",)
    extensions = (".nc", ".grd")

    def write(self, data: Grid, path: Path) -> None:
        import netCDF4

        require_memory(
            8.0 * data.values.size * (2 * len(data.bands) + 1),
            f"Writing {path.name}",
            "Write fewer quantities or a coarser grid.",
        )
        # The library hides a full disk behind a vague error, so the file is made in memory.
        dataset = netCDF4.Dataset("grid", "w", format="NETCDF3_64BIT_OFFSET", memory=1)
        try:
            dataset.set_fill_off()
            _fill(dataset, data)
        finally:
            content = dataset.close()
        path.write_bytes(content)


def _fill(dataset: Any, grid: Grid) -> None:
    from pyproj import CRS

    title = ", ".join(quantity_named(name).title for name in grid.bands)
    source = f"geoidkit {__version__}"
    dataset.setncatts({"Conventions": "CF-1.8", "title": title, "source": source} | own_tags(grid))
    crs = CRS.from_user_input(crs_of(grid))
    axes = _DEGREES
    if crs.is_projected:
        by_axis = {axis["axis"]: axis for axis in crs.cs_to_cf()}
        axes = {"y": by_axis["Y"], "x": by_axis["X"]}
    contents = []
    # Rows rise, as GMT stores them; it learns from actual_range that values lie on nodes.
    for (name, attributes), nodes in zip(
        axes.items(), (grid.nodes.y[::-1], grid.nodes.x), strict=True
    ):
        dataset.createDimension(name, nodes.size)
        variable = dataset.createVariable(name, "f8", (name,))
        variable.setncatts({**attributes, "actual_range": nodes[[0, -1]].astype(float)})
        contents.append((variable, nodes))
    mapping = dataset.createVariable("crs", "i4")
    mapping.setncatts(crs.to_cf())
    contents.append((mapping, np.array(0)))
    names = distinct([*axes, "crs", *(re.sub("[^A-Za-z0-9]", "_", band) for band in grid.bands)])
    for name, (band, values) in zip(names[3:], grid.bands.items(), strict=True):
        dtype = "f8" if needs_double(band, values) else "f4"
        name = name if name[:1].isalpha() else f"band_{name}"
        variable = dataset.createVariable(name, dtype, tuple(axes), fill_value=np.nan)
        variable.setncatts(_band_attributes(grid, band, dtype))
        contents.append((variable, values[::-1]))
    for variable, values in contents:  # last, since each new definition moves the values before it
        variable[...] = values


def _band_attributes(grid: Grid, band: str, dtype: str) -> dict[str, Any]:
    extremes = [pick.reduce(grid[band], axis=None) for pick in (np.fmin, np.fmax)]
    attributes = {
        "long_name": quantity_named(band).title,
        "standard_name": _STANDARD_NAMES.get(band, ""),
        "units": _UDUNITS.get(grid.unit(band), grid.unit(band)),
        "quantity": band,
        "grid_mapping": "crs",
    }
    stated = {key: text for key, text in attributes.items() if text}
    return {**stated, "actual_range": np.array(extremes, dtype)}
