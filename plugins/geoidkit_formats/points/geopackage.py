"""Points in a GeoPackage, with conventions, units and provenance in the layer's metadata."""

import re
from pathlib import Path

import numpy as np

from geoidkit import Array, Points, Writer

from .columns import as_json, columns_of, conventions_by_column, units_of

METADATA_VERSION = 1
_WELL_KNOWN_POINT = np.dtype([("order", "u1"), ("code", "<u4"), ("x", "<f8"), ("y", "<f8")])
_LEADING_ZERO = re.compile(r"^\s*0\d", re.MULTILINE)


class GeoPackageWriter(Writer):
    name = "geopackage"
    description = "GeoPackage layer of points"
    kinds = ("points",)
    extensions = (".gpkg",)

    def write(self, data: Points, path: Path) -> None:
        import pyogrio

        columns = columns_of(data)
        taken: set[str] = set()
        names = [_unused(name, taken) for name in reversed(columns)][::-1]  # results choose first
        metadata = {
            "geoidkit_version": str(METADATA_VERSION),
            **data.conventions.to_tags(),
            "units": as_json(units_of(data)),
            "column_conventions": as_json(conventions_by_column(data, names)),
            "provenance": as_json(data.provenance),
        }
        layer = re.sub(r"^(?=gpkg|sqlite_|\W|$)", "points_", path.stem, flags=re.IGNORECASE)
        try:
            pyogrio.raw.write(
                str(path),
                _geometries(data),
                [_typed(values) for values in columns.values()],
                names,
                layer=layer,
                driver="GPKG",
                geometry_type="Point",
                crs="EPSG:4326",
                layer_metadata=metadata,
                dataset_options={"VERSION": "1.2"},  # later versions make older QGIS warn
                layer_options={
                    "FID": _unused("fid", taken),
                    "GEOMETRY_NAME": _unused("geom", taken),
                },
            )
            written = pyogrio.read_info(str(path))
        except RuntimeError as error:  # how GDAL reports a full disk
            raise OSError(str(error)[:200]) from error
        # The index and the metadata are written on closing, where GDAL reports no failure.
        if not (written["layer_metadata"] and written["capabilities"]["fast_spatial_filter"]):
            raise OSError("the GeoPackage could not be finished")


def _unused(name: str, taken: set[str]) -> str:
    """SQLite ignores case, so of h and H one becomes h_2."""
    base, number = name, 1
    while name.lower() in taken:
        number += 1
        name = f"{base}_{number}"
    taken.add(name.lower())
    return name


def _geometries(points: Points) -> Array:
    records = np.ones(len(points), _WELL_KNOWN_POINT)
    longitude = np.asarray(points.longitude, float)
    records["x"] = np.where(abs(longitude) > 180, (longitude + 180) % 360 - 180, longitude)
    records["y"] = points.latitude
    geometries = records.view(f"V{records.itemsize}").astype(object)
    geometries[np.isnan(records["x"]) | np.isnan(records["y"])] = None
    return geometries


def _typed(values: Array) -> Array:
    """Text that is all numbers becomes numbers, so that a GIS can style by it; 007 stays text."""
    if values.dtype.kind in "fiub":
        return values
    texts = ["" if x is None else str(x) for x in values.tolist()]
    joined = "\n".join(texts)
    if (
        joined.strip()
        and not _LEADING_ZERO.search(joined)
        and not re.search(r"_|(?<![.\d])\d{16}", joined)
    ):
        for kind in (int, float):
            try:
                return np.array([kind(text if text.strip() else "nan") for text in texts])
            except ValueError:
                continue
    return np.array(texts, object)
