"""What the readers of receivers' files share."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from geoidkit import WGS84, Conventions, InputError, Points, Source, Table, warn

ELLIPSOIDAL, PHYSICAL = "ellipsoidal-height", "physical-height"


def narrow_head(source: Source) -> bytes:
    """The start of the source, good enough to recognise keywords in UTF-16 too."""
    return source.head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")


def fixes_as_points(
    name: str, columns: Mapping[str, Any], crs: str | None, lines: list[int] | None = None
) -> Points:
    """Points on WGS84 from columns that include ``lat`` and ``lon``; empty ones are left out."""
    if crs:
        warn(f"{name} holds latitudes and longitudes on WGS84, so --input-crs is not used.")
    arrays = {}
    for key, values in columns.items():
        is_text = isinstance(values[0], str)
        array = np.asarray(values, np.dtypes.StringDType() if is_text else float)
        if key in ("lat", "lon") or not (array == "" if is_text else np.isnan(array)).all():
            arrays[key] = array
    latitude, longitude = arrays["lat"], arrays["lon"]
    if (wrong := (abs(latitude) > 90) | (abs(longitude) > 360)).any():
        row = int(wrong.argmax())
        place = f"line {lines[row]}" if lines else f"point {row + 1}"
        raise InputError(
            f"{name}, {place}: there is no latitude {latitude[row]:g}, longitude "
            f"{longitude[row]:g}. Correct or delete it."
        )
    conventions = Conventions(ellipsoid=WGS84)
    kinds = {
        key: replace(conventions, height_kind=key.removesuffix("-height"))
        for key in (ELLIPSOIDAL, PHYSICAL)
        if key in arrays
    }
    return Points(
        latitude,
        longitude,
        conventions=conventions,
        source=Table(arrays, column_conventions=kinds),
        lines=None if lines is None else np.array(lines),
    )
