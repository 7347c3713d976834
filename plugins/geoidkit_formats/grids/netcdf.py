"""netCDF grids: reading CF, COARDS and GMT, and writing CF for GMT, GDAL and xarray."""

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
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
    quantity_named,
    require_memory,
    warn,
)

from .._netcdf import SIGNATURES, opened
from ._datums import with_datums, with_height_kind
from ._metadata import VERSION_TAG, crs_of, described_by, distinct, own_tags, quantity_meant
from ._reading import gather, mask_undeclared, require_room, wanted_bands, wanted_window
from ._writing import needs_double

_AXIS_WORDS = {
    "y": "lat latitude y northing degrees_north degree_north degrees_n projection_y_coordinate",
    "x": "lon long longitude x easting degrees_east degree_east degrees_e projection_x_coordinate",
}
_HDF4_SIGNATURE = b"\x0e\x03\x13\x01"
_MOST_LISTED = 30
_GENERIC_NAMES = ("z", "band1", "data", "__xarray_dataarray_variable__")

_STANDARD_NAMES = {
    "geoid": "geoid_height_above_reference_ellipsoid",
    "sst": "sea_surface_height_above_geoid",
    "ssh": "sea_surface_height_above_reference_ellipsoid",
    "current-east": "surface_geostrophic_eastward_sea_water_velocity",
    "current-north": "surface_geostrophic_northward_sea_water_velocity",
}
_UDUNITS = {"E": "1e-9 s-2", "arcsec": "arc_second"}
_DEGREES = {
    "lat": {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"},
}


@dataclass(frozen=True)
class _Field:
    """A variable over two coordinate variables."""

    variable: Any
    y: Any
    x: Any

    @property
    def axes(self) -> tuple[str, str]:
        return self.y.dimensions[0], self.x.dimensions[0]


class NetcdfReader(Reader):
    name = "netcdf"
    description = "netCDF grids (CF, COARDS, GMT), packed or not"
    kind = "grid"

    def recognizes(self, source: Source) -> bool:
        if not source.head.startswith(SIGNATURES):
            return False
        try:
            with opened(source) as dataset:
                return bool(_fields(dataset)) or _is_old_gmt(dataset)
        except InputError:
            return True  # reading it says what is wrong

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        with opened(source) as dataset:
            if _is_old_gmt(dataset):
                return _old_gmt_grid(source.name, dataset)
            return _grid(source.name, dataset, options)


class OtherNetcdfReader(Reader):
    name = "netcdf-contents"
    description = "Lists the variables of a netCDF or HDF file in which no grid is found"
    kind = "grid"
    fallback = True
    reads_tables = True  # such a file is no raster, and may well hold points or tracks

    def recognizes(self, source: Source) -> bool:
        return source.head.startswith((*SIGNATURES, _HDF4_SIGNATURE))

    def read(self, source: Source, options: Mapping[str, Any]) -> Grid:
        if source.head.startswith(_HDF4_SIGNATURE):
            raise InputError(f"{source.name} is HDF4. Convert it to GeoTIFF with gdal_translate.")
        with opened(source) as dataset:
            found = list(_variables(dataset))
        more = f" and {len(found) - _MOST_LISTED:,} more" * (len(found) > _MOST_LISTED)
        raise InputError(
            f"{source.name} holds no grid: no variable lies over one axis of latitude or y and "
            f"one of longitude or x. Its variables are {', '.join(found[:_MOST_LISTED]) or 'none'}"
            f"{more}. Name the axes lat and lon, or resample it with gdalwarp or cdo."
        )


def _variables(group: Any) -> Iterator[str]:
    for name, variable in group.variables.items():
        yield f"{group.path}/{name}({', '.join(variable.dimensions)})".lstrip("/")
    for inner in group.groups.values():
        yield from _variables(inner)


def _attributes(item: Any) -> dict[str, Any]:
    return {key: item.getncattr(key) for key in item.ncattrs()}


def _is_numeric(variable: Any) -> bool:
    return getattr(variable.dtype, "kind", "S") in "iuf"


def _coordinates(dataset: Any, axis: str) -> dict[str, Any]:
    """The coordinate variables along y or x, by their dimension."""
    found: dict[str, Any] = {}
    for variable in dataset.variables.values():
        if variable.ndim == 1 and _is_numeric(variable):
            labels = [
                getattr(variable, key, "") for key in ("name", "units", "standard_name", "axis")
            ]
            if any(str(label).lower() in _AXIS_WORDS[axis].split() for label in labels):
                found.setdefault(variable.dimensions[0], variable)
    return found


def _fields(dataset: Any) -> list[_Field]:
    ys, xs = _coordinates(dataset, "y"), _coordinates(dataset, "x")
    fields = []
    for variable in dataset.variables.values():
        y = [ys[name] for name in variable.dimensions if name in ys and name not in xs]
        x = [xs[name] for name in variable.dimensions if name in xs and name not in ys]
        if len(y) == len(x) == 1 and _is_numeric(variable):
            fields.append(_Field(variable, y[0], x[0]))
    for group in dataset.groups.values():
        fields += _fields(group)
    return fields


def _band_name(variable: Any, header: Mapping[str, Any], alone: bool) -> str:
    attributes = _attributes(variable)
    if VERSION_TAG in header and "quantity" in attributes:
        return str(attributes["quantity"])
    labels = [variable.name, attributes.get("standard_name"), attributes.get("long_name")]
    is_generic = alone and variable.name.lower() in _GENERIC_NAMES
    meant = quantity_meant(header.get("functional") if alone else None, *labels)
    return meant or ("value" if is_generic else variable.name)


def _grid(name: str, dataset: Any, options: Mapping[str, Any]) -> Grid:
    header, fields = _attributes(dataset), _fields(dataset)
    names = distinct(_band_name(field.variable, header, len(fields) == 1) for field in fields)
    # A variable can be asked for by its own name too, and then keeps it.
    if (band := options.get("band")) not in names:
        names = [band if f.variable.name == band else n for f, n in zip(fields, names, strict=True)]
    chosen = {band: fields[names.index(band)] for band in wanted_bands(names, options)}
    first = next(iter(chosen.values()))
    layers = first.variable.size / max(first.y.size * first.x.size, 1)
    if layers != 1:
        raise InputError(
            f"{name}: {first.variable.name} has {layers:,.0f} layers along "
            f"{', '.join(d for d in first.variable.dimensions if d not in first.axes)}, and a "
            "grid has one. Extract one, or average them, with cdo or xarray."
        )
    chosen = {
        band: field
        for band, field in chosen.items()
        if field.axes == first.axes and field.variable.size == first.variable.size
    }
    mapping = dataset.variables.get(str(getattr(first.variable, "grid_mapping", "")))
    stated = {} if mapping is None else _attributes(mapping)
    conventions, provenance = described_by(name, stated | header)
    if VERSION_TAG not in header:
        conventions = described_by(name, stated | header | _attributes(first.variable))[0]
    stored, ours = _nodes(name, first, stated), VERSION_TAG in header
    rows, columns, nodes = wanted_window(name, stored, len(chosen), options, exact=ours)
    bands = {band: _values(name, field, rows, columns, header) for band, field in chosen.items()}
    units = {
        b: str(getattr(f.variable, "units", header.get("unit", ""))) for b, f in chosen.items()
    }
    units = {band: "E" if unit == _UDUNITS["E"] else unit for band, unit in units.items()}
    grid = Grid(nodes, bands, conventions, units=units, provenance=provenance)
    if ours or "functional" in header:
        return with_height_kind(grid, explicit=True)
    return with_datums(grid, stored.crs)


def _nodes(name: str, field: _Field, mapping: Mapping[str, Any]) -> Nodes:
    require_room(name, field.y.size + field.x.size, 2)
    for axis in (field.y, field.x):
        axis.set_auto_mask(False)  # valid_max often cuts off the last node
    nodes = Nodes(np.array(field.y[:], float), np.array(field.x[:], float))
    crs = mapping.get("crs_wkt") or mapping.get("spatial_ref")
    if not crs and mapping.get("grid_mapping_name", "latitude_longitude") != "latitude_longitude":
        from pyproj import CRS

        crs = CRS.from_cf(dict(mapping)).to_wkt()
    if not crs:
        labels = f"{field.y.name} {_attributes(field.y)}".lower()
        if "lat" not in labels and "degree" not in labels and np.abs(nodes.y).max(initial=0) < 91:
            warn(f"{name} has no CRS. Its x and y are taken as longitude and latitude in degrees.")
        return nodes
    if str(getattr(field.x, "units", "")).lower() in ("km", "kilometer", "kilometers", "kilometre"):
        nodes = replace(nodes, y=1000 * nodes.y, x=1000 * nodes.x)
    return replace(nodes, crs=str(crs))


def _values(
    name: str, field: _Field, rows: Array, columns: Array, header: Mapping[str, Any]
) -> Array:
    variable, attributes = field.variable, _attributes(field.variable)
    variable.set_auto_scale(False)
    transposed = variable.dimensions.index(field.axes[0]) > variable.dimensions.index(field.axes[1])

    def fetch(down: slice, across: slice) -> Array:
        slices = dict(zip(field.axes, (down, across), strict=True))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about a valid_range of the wrong type
            stored = variable[tuple(slices.get(dimension, 0) for dimension in variable.dimensions)]
            if str(attributes.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i":
                stored = stored.astype(f"u{stored.dtype.itemsize}")
            values = np.ma.filled(stored.astype(float), np.nan)
        return np.ascontiguousarray(values.T if transposed else values)

    values = gather(fetch, rows, columns)
    if VERSION_TAG not in header:
        mask_undeclared(
            name, values, declared=bool({"_FillValue", "missing_value"} & {*attributes})
        )
    values *= float(attributes.get("scale_factor", 1))
    values += float(attributes.get("add_offset", 0))
    return values


def _is_old_gmt(dataset: Any) -> bool:
    return {"x_range", "y_range", "dimension", "z"} <= set(dataset.variables)


def _old_gmt_grid(name: str, dataset: Any) -> Grid:
    """GMT 3 kept the extent and one long row of values, from the north-west."""
    width, height = map(int, dataset["dimension"][:])
    require_room(name, height, width)
    z = dataset["z"]
    values = np.ma.filled(z[:].astype(float), np.nan).reshape(height, width)
    cells = int(getattr(z, "node_offset", 0))
    y, x = (
        np.linspace(float(dataset[key][0]), float(dataset[key][1]), 2 * (count + cells) - 1)[
            cells::2
        ]
        for key, count in (("y_range", height), ("x_range", width))
    )
    return Grid(Nodes(y[::-1], x), {"value": mask_undeclared(name, values)})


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
    history = f"Written by {source} {grid.provenance.get('tool', '')}".strip()
    header = {"Conventions": "CF-1.8", "title": title, "source": source, "history": history}
    dataset.setncatts(header | own_tags(grid))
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
    mapping.setncatts(_grid_mapping(crs))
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


def _grid_mapping(crs: Any) -> dict[str, Any]:
    """pyproj's attributes, with what CF requires beyond them."""
    mapping: dict[str, Any] = crs.to_cf()
    name = mapping.get("grid_mapping_name")
    if name == "polar_stereographic" and "standard_parallel" in mapping:
        pole = np.copysign(90.0, mapping["standard_parallel"])
        mapping.setdefault("latitude_of_projection_origin", pole)
    elif name == "lambert_conformal_conic":
        mapping.setdefault("latitude_of_projection_origin", mapping["standard_parallel"])
    elif name == "mercator" and "scale_factor_at_projection_origin" in mapping:
        mapping.pop("standard_parallel", None)
    elif name is None and crs.equals("EPSG:3857"):  # Mercator's formulas for a sphere
        mapping |= {"grid_mapping_name": "mercator", "earth_radius": crs.ellipsoid.semi_major_metre}
        mapping |= {"longitude_of_projection_origin": 0.0, "standard_parallel": 0.0}
    return mapping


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
