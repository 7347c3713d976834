"""Layers as files that the engine can read."""

from __future__ import annotations

import csv
import re
from pathlib import Path
from typing import Any, Iterator

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsProviderRegistry,
    QgsRasterFileWriter,
    QgsRasterPipe,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime, QVariant

from .extents import wgs84
from .process import Cancelled, EngineError

_TEXT_SUFFIXES = (".csv", ".dat", ".txt", ".xyz")


def file_of(layer: Any) -> Path | None:
    """The file that holds the layer and nothing else, if there is one."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    is_whole = not any(parts.get(part) for part in ("layerName", "layerId", "subset", "vsiPrefix"))
    path = Path(parts.get("path") or "")
    is_plain = layer.providerType() in ("gdal", "ogr") and is_whole and path.is_file()
    return path.absolute() if is_plain else None


def raster_file(layer: Any, scratch: Path, context: Any) -> Path:
    """The layer's own file, or a GeoTIFF where the engine would not see what QGIS shows."""
    provider, path = layer.dataProvider(), file_of(layer)
    is_altered = layer.crs() != provider.crs() or provider.userNoDataValues(1)
    if path and not is_altered and path.suffix.lower() not in _TEXT_SUFFIXES:
        return path
    if not provider.xSize():
        raise EngineError(f"The layer “{layer.name()}” is a picture from a server, not values.")
    pipe = QgsRasterPipe()
    pipe.set(provider.clone())
    copy = scratch.with_suffix(".tif")
    size = provider.xSize(), provider.ySize()
    status = QgsRasterFileWriter(str(copy)).writeRaster(
        pipe, *size, provider.extent(), layer.crs(), context.transformContext()
    )
    if status != QgsRasterFileWriter.WriterError.NoError:
        raise EngineError(f"The layer “{layer.name()}” could not be copied to {copy}.")
    return copy


def has_geometry(source: Any) -> bool:
    return bool(source.wkbType() != QgsWkbTypes.Type.NoGeometry)


def write_table(
    source: Any, fields: dict[str, str], crs: Any, path: Path, context: Any, feedback: Any
) -> None:
    """Write features as CSV: lat, lon, the `fields` named after their roles, then all attributes.

    Columns with exactly these names take precedence in the engine over all that it might guess.
    """
    name, attributes = source.sourceName(), source.fields().names()
    indices = [source.fields().lookupField(field) for field in fields.values()]
    for field, index in zip(fields.values(), indices):
        if index < 0:
            raise EngineError(f"“{name}” has no field {field}. It has {', '.join(attributes)}.")
    own = [*(("lat", "lon") if has_geometry(source) else ()), *fields]
    # A field that already has its role's name is not repeated; any other namesake makes way.
    kept = [i for i, field in enumerate(attributes) if fields.get(field) != field]
    header = [
        f"{attributes[i]}_layer" if attributes[i].lower() in own else attributes[i] for i in kept
    ]
    has_z = QgsWkbTypes.hasZ(source.wkbType()) and "z" not in map(str.lower, attributes)
    rows = 0
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        writer.writerow([*own, *header, *(["z"] if has_z else [])])
        for feature, place, z in _places(source, crs, context, feedback):
            values = feature.attributes()
            cells = [_cell(values[index]) for index in (*indices, *kept)]
            writer.writerow([*place, *cells, *([z] if has_z else [])])
            rows += 1
    if not rows:
        raise EngineError(f"“{name}” gives no points. Check its selection and its filter.")


def _places(source: Any, crs: Any, context: Any, feedback: Any) -> Iterator[tuple[Any, Any, Any]]:
    """Each feature with its latitude and longitude (none in a plain table) and its z."""
    name, is_located = source.sourceName(), has_geometry(source)
    kind = QgsWkbTypes.flatType(QgsWkbTypes.singleType(source.wkbType()))
    if is_located and kind not in (QgsWkbTypes.Type.Point, QgsWkbTypes.Type.Unknown):
        raise EngineError(f"“{name}” is not a point layer. Run “Extract vertices” on it first.")
    if is_located and not crs.isValid():
        raise EngineError(f"“{name}” has no CRS. Set it in the layer's properties.")
    transform = QgsCoordinateTransform(crs, wgs84(), context.transformContext())
    unplaced = 0
    for feature in source.getFeatures():
        if feedback.isCanceled():
            raise Cancelled
        if not is_located:
            yield feature, (), None
            continue
        geometry = feature.geometry()
        unplaced += geometry.isEmpty()
        for vertex in geometry.vertices():
            try:
                point = transform.transform(vertex.x(), vertex.y())
            except QgsCsException:
                raise EngineError(
                    f"Feature {feature.id()} of “{name}” lies outside the range of "
                    f"{crs.authid()}. Check the layer's CRS."
                ) from None
            yield feature, (point.y(), point.x()), vertex.z()
    if unplaced:
        feedback.pushWarning(f"Features of “{name}” without a geometry were left out: {unplaced}.")


def _cell(value: Any) -> Any:
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    return None if isinstance(value, QVariant) else value  # a QVariant here is NULL


def safe_stem(name: str) -> str:
    """A layer's name as a file's, so that provenance and reports still tell what was read."""
    return re.sub(r"[^\w-]+", "_", name).strip("_")[:60] or "layer"
