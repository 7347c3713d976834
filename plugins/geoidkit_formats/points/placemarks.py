"""KML and GPX, whose heights are above sea level.

They are read here and not by GDAL, so that no link is followed and no entity expanded.
"""

import io
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from geoidkit import InputError, Points, Reader, Source, require_memory, warn

from ._fixes import ELLIPSOIDAL, PHYSICAL, fixes_as_points, narrow_head

Row = dict[str, str | float]

_UNUSED_ALTITUDE = "third-coordinate"
_GPX_DETAILS = ("name", "time", "fix", "sat", "hdop", "vdop", "pdop", "cmt", "desc", "type")


class KmlReader(Reader):
    name = "kml"
    description = "Placemarks and tracks in KML or KMZ"
    kind = "points"

    def recognizes(self, source: Source) -> bool:
        return _root_tag(source) in (b"kml", b"Placemark")

    def read(self, source: Source, options: Mapping[str, Any]) -> Points:
        name, root = source.name, _document(source)
        if root.find(".//NetworkLink") is not None:
            warn(f"{name} links to other files, which are not read. Save their content into it.")
        rows = [*_placemarks(root, ("Point", "Track"), name)]
        if rows and any(root.find(f".//{tag}") is not None for tag in ("LineString", "Polygon")):
            warn(f"Only the points of {name} are read, and not its lines or polygons.")
        rows = rows or [*_placemarks(root, ("LineString",), name)]
        if count := sum(_UNUSED_ALTITUDE in row for row in rows):
            warn(
                f"{name}: {count:,} altitude(s) are not taken as heights, since their altitudeMode "
                "is not absolute but ties them to the ground. If they are above sea level, set "
                f"--columns {PHYSICAL}={_UNUSED_ALTITUDE}."
            )
        return _points(name, rows, options)


class GpxReader(Reader):
    name = "gpx"
    description = "Waypoints, track points and route points in GPX"
    kind = "points"

    def recognizes(self, source: Source) -> bool:
        return _root_tag(source) == b"gpx"

    def read(self, source: Source, options: Mapping[str, Any]) -> Points:
        root = _document(source)
        # A route is a plan, whose points usually repeat the waypoints.
        elements = [*root.iter("wpt"), *root.iter("trkpt")] or [*root.iter("rtept")]
        rows = []
        for number, element in enumerate(elements, 1):
            texts = [element.get("lat"), element.get("lon")]
            texts += [element.findtext("ele"), element.findtext("geoidheight")]
            place = f"{source.name}, point {number}"
            latitude, longitude, altitude, separation = (_number(x, place) for x in texts)
            row: Row = {tag: element.findtext(tag, "").strip() for tag in _GPX_DETAILS}
            row |= {"lat": latitude, "lon": longitude, ELLIPSOIDAL: altitude + separation}
            rows.append(row | {PHYSICAL: altitude, "separation": separation})
        return _points(source.name, rows, options)


def _root_tag(source: Source) -> bytes | None:
    head = narrow_head(source).lstrip()
    if not head.startswith(b"<"):
        return None
    found = re.search(rb"<(?:\w+:)?(\w+)", re.sub(rb"(?s)<!--.*?(?:-->|$)", b"", head))
    return found[1] if found else None


def _document(source: Source) -> Any:
    """The root element, with tags that have lost their namespaces."""
    from defusedxml import DefusedXmlException, ElementTree

    content = source.read_bytes().lstrip()
    require_memory(12 * len(content), f"Reading {source.name}", "Split the file.")
    try:
        root = ElementTree.parse(io.BytesIO(content)).getroot()
    except DefusedXmlException:
        raise InputError(
            f"{source.name} declares XML entities, which are not expanded. Save it from a GIS."
        ) from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(
            f"{source.name} is cut short or is not valid XML ({error}). Save it again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _placemarks(root: Any, shapes: tuple[str, ...], name: str) -> Iterator[Row]:
    for number, placemark in enumerate(root.iter("Placemark"), 1):
        fields: Row = {"name": placemark.findtext("name", "").strip()}
        fields["time"] = placemark.findtext("TimeStamp/when", "").strip()
        for data in (*placemark.iter("Data"), *placemark.iter("SimpleData")):
            fields[data.get("name", "")] = (data.findtext("value", data.text) or "").strip()
        shared_mode = placemark.findtext(".//MultiTrack/altitudeMode", "")
        for shape in (element for element in placemark.iter() if element.tag in shapes):
            is_absolute = shape.findtext("altitudeMode", shared_mode).strip() == "absolute"
            listed = re.sub(r"\s*,\s*", ",", shape.findtext("coordinates", ""))
            vertices = [vertex.split(",") for vertex in listed.split()]
            vertices += [(coord.text or "").split() for coord in shape.findall("coord")]
            times = [when.text or "" for when in shape.findall("when")]
            place = f"{name}, placemark {number}"
            for k, vertex in enumerate(vertices):
                if len(vertex) > 3:
                    raise InputError(
                        f"{place}: {','.join(vertex)[:60]!r} is not longitude, latitude and "
                        "altitude. Write them with decimal points."
                    )
                east, north, altitude = (_number(x, place) for x in [*vertex, "", "", ""][:3])
                row = (
                    fields | {"lat": north, "lon": east} | ({"time": times[k]} if times[k:] else {})
                )
                if is_absolute:
                    row[PHYSICAL] = altitude
                elif abs(altitude) > 0:
                    row[_UNUSED_ALTITUDE] = altitude
                yield row


def _number(text: str | None, place: str) -> float:
    try:
        return float(text) if text and text.strip() else math.nan
    except ValueError:
        raise InputError(f"{place}: {str(text)[:40]!r} is not a number. Correct it.") from None


def _points(name: str, rows: list[Row], options: Mapping[str, Any]) -> Points:
    if not rows:
        raise InputError(f"{name} has no points. Check that it is the right file.")
    columns: dict[str, list[Any]] = {}
    for key in dict.fromkeys(key for row in rows for key in row):
        if any(isinstance(row.get(key), str) for row in rows):
            columns[key] = [str(row.get(key, "")) for row in rows]
        else:
            columns[key] = [row.get(key, math.nan) for row in rows]
    return fixes_as_points(name, columns, options.get("crs"))
