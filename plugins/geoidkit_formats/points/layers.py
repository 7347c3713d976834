"""Point layers of a GIS: GeoPackage, shapefile, GeoJSON and FlatGeobuf, in any CRS."""

import json
import re
import struct
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from geoidkit import (
    Array,
    Conventions,
    Geometry,
    InputError,
    Points,
    Reader,
    Source,
    Table,
    require_memory,
    warn,
)

from .writers import METADATA_VERSION

_GEOPACKAGE, _SHAPEFILE, _FLATGEOBUF = b"SQLite format 3\0", b"\0\0\x27\x0a\0\0\0\0", b"fgb\x03"
_GEOJSON = re.compile(rb'"type"\s*:\s*"Feature(Collection)?"')
_POINT, _MULTIPOINT = 1, 4


class LayerReader(Reader):
    name = "point-layer"
    description = "Points in a GeoPackage, shapefile, GeoJSON or FlatGeobuf, in any CRS"
    kind = "points"

    def recognizes(self, source: Source) -> bool:
        if source.head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
            return _GEOJSON.search(source.head) is not None
        return source.head.startswith((_GEOPACKAGE, _SHAPEFILE, _FLATGEOBUF))

    def read(self, source: Source, options: Mapping[str, Any]) -> Points:
        info, geometries, fields = _read_layer(source)
        if not len(geometries):
            raise InputError(f"{source.name} has no points. Check that it is the right layer.")
        x, y, z = _coordinates(geometries, source.name)
        longitude, latitude = _to_degrees(x, y, info["crs"], options.get("crs"), source.name)
        crs = options.get("crs") or info["crs"]
        columns = {str(name): _column(x) for name, x in zip(info["fields"], fields, strict=True)}
        # The coordinates follow the fields, for an output table that repeats the rows.
        repeated = {"lon": longitude, "lat": latitude}
        repeated = {name: values for name, values in repeated.items() if name not in columns}
        names = {name: name for name in repeated}
        if np.nan_to_num(z).any():  # many programs fill z with zeros
            names["z"] = "geometry_z" if {"z", "Z"} & set(columns) else "z"
            repeated[names["z"]] = z
        geometry = Geometry(x, y, None if np.isnan(z).all() else z, crs, names)
        points = Points(latitude, longitude, source=Table(columns | repeated), geometry=geometry)
        return _described(points, info["layer_metadata"] or {}, source.name)


def _read_layer(source: Source) -> tuple[dict[str, Any], Array, list[Array]]:
    import pyogrio

    if source.path is None and source.head.startswith(_SHAPEFILE):
        raise InputError(f"{source.name} is part of a shapefile. Unpack all of its files first.")
    content = source.path.absolute() if source.path else source.read_bytes()
    if source.head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
        content = _without_links(source)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            layers = pyogrio.list_layers(content).tolist()
            usable = [
                k for k, (_, kind) in enumerate(layers) if re.search("Point|Unknown", kind or "")
            ]
            if not usable:
                raise InputError(f"{source.name} has no layer of points. Give one that has.")
            info = pyogrio.read_info(content, layer=usable[0])
            size = info["features"] * (200 + 80 * len(info["fields"]))
            require_memory(size, f"Reading {source.name}", "Split the layer.")
            _, _, geometries, fields = pyogrio.raw.read(
                content, layer=usable[0], datetime_as_string=True
            )
    except InputError:
        raise
    except (RuntimeError, ValueError) as error:
        raise InputError(
            f"{source.name} cannot be read as a layer ({error}). Save it again."
        ) from error
    if len(usable) > 1:
        first = layers[usable[0]][0]
        warn(f"{source.name} has {len(usable)} layers of points. Only {first!r} is read.")
    return info, geometries, fields


def _without_links(source: Source) -> bytes:
    """GDAL would fetch a CRS that GeoJSON gives as a link, so only a named one is passed on."""
    try:
        document = json.loads(source.read_bytes(), object_hook=_drop_linked_crs)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source.name} is not valid GeoJSON ({error}). Save it again.") from None
    if document.get("type") not in ("FeatureCollection", "Feature"):
        raise InputError(f"{source.name} is not a GeoJSON feature collection. Save it again.")
    members = ("type", "crs", "features", "geometry", "properties")
    return json.dumps({key: document[key] for key in members if key in document}).encode()


def _drop_linked_crs(members: dict[str, Any]) -> dict[str, Any]:
    for key, crs in members.items():
        if key.lower() == "crs" and isinstance(crs, dict):
            kinds = [str(value).lower() for name, value in crs.items() if name.lower() == "type"]
            if any(kind.startswith(("link", "url")) for kind in kinds):
                raise ValueError("its CRS is a link, which is not followed")
    return members


def _coordinates(geometries: Array, name: str) -> Array:
    """x, y and z from well-known binary; NaN for a feature with no geometry."""
    rows = []
    for number, binary in enumerate(geometries.tolist(), 1):
        point: tuple[float, ...] = ()
        if binary is not None:
            order = "<" if binary[0] else ">"
            code, count = struct.unpack_from(order + "II", binary, 1)
            if (code & 0xFFFF) % 1000 == _MULTIPOINT and count == 1:
                binary = binary[9:]
                (code,) = struct.unpack_from(order + "I", binary, 1)
            if (code & 0xFFFF) % 1000 != _POINT:
                raise InputError(
                    f"{name}, feature {number} is not a single point. Convert it to points."
                )
            has_z = bool(code >> 31) or code // 1000 in (1, 3)
            point = struct.unpack_from(f"{order}{2 + has_z}d", binary, 5)
        rows.append((*point, np.nan, np.nan, np.nan)[:3])
    return np.array(rows).T


def _to_degrees(
    x: Array, y: Array, stated: str | None, given: str | None, name: str
) -> tuple[Array, Array]:
    import pyproj

    # GeoJSON is in degrees by default, whatever it holds, so the user's word comes first.
    try:
        crs = pyproj.CRS.from_user_input(given or stated or "EPSG:4326").to_2d()
        if crs.is_engineering or "undefined" in crs.name.lower():
            crs = pyproj.CRS("EPSG:4326")
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"The CRS of {name} cannot be used. Set --input-crs, as in EPSG:2154."
        ) from error
    if given and stated and not crs.equals(pyproj.CRS(stated).to_2d(), ignore_axis_order=True):
        warn(f"{name} is read in {crs.name}, as --input-crs says, and not in its own CRS.")
    longitude, latitude = map(np.array, transformer.transform(x.tolist(), y.tolist()))
    known = ~(np.isnan(x) | np.isnan(y))
    if (wrong := known & ~((abs(latitude) <= 90) & (abs(longitude) <= 360))).any():
        raise InputError(
            f"{name}, feature {wrong.argmax() + 1} lies outside {crs.name}. Set --input-crs to "
            "the layer's true CRS."
        )
    return np.where(known, longitude, np.nan), np.where(known, latitude, np.nan)


def _column(values: Array) -> Array:
    if values.dtype.kind in "fiu":
        return values
    return np.array(["" if x is None else str(x) for x in values.tolist()], np.dtypes.StringDType())


def _described(points: Points, metadata: Mapping[str, str], name: str) -> Points:
    """With the conventions and units of a layer that geoidkit wrote."""
    if "geoidkit_version" not in metadata or points.source is None:
        return points
    try:
        if int(metadata["geoidkit_version"]) > METADATA_VERSION:
            raise InputError("it comes from a newer geoidkit; upgrade")
        units = {str(key): str(unit) for key, unit in json.loads(metadata["units"]).items()}
        own = json.loads(metadata.get("column_conventions", "{}"))
        of_columns = {column: Conventions.from_tags(tags) for column, tags in own.items()}
        rows = replace(points.source, column_conventions=of_columns)
        return replace(
            points, conventions=Conventions.from_tags(metadata), units=units, source=rows
        )
    except (ValueError, KeyError, AttributeError) as error:
        raise InputError(f"The metadata of {name} cannot be read ({error}).") from None
