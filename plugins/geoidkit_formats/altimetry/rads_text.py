"""The text of RADS's rads2asc: one pass after another, each under ``# Col n = name`` lines."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from geoidkit import (
    TOPEX,
    Array,
    Conventions,
    InputError,
    Reader,
    SeaHeights,
    Source,
    read_text,
    warn,
)

from .products import ellipsoid_in, metres_per, seconds_per

_COLUMN = re.compile(r"^#[ \t]*col[ \t]*(\d{1,4})[ \t]*=([^\[\n]*)(?:\[(.*)\])?", re.MULTILINE)
_OTHER = r"(?!.*(?:annual|err|qual|rms|std|flag|bias|corr(?:ection)?\b))"
_MEANINGS = {
    "lat": r"lat(itude)?",
    "lon": r"lon(gitude)?",
    "time": r"time.*",
    "sla": rf"{_OTHER}(sla|ssha|.*sea (level|surface height) anomaly.*)",
    "mss": rf"{_OTHER}(mss\w*|.*mean sea surface.*)",
    "ssh": rf"{_OTHER}(ssh|sea surface height(?!.*(anomaly|geoid)).*)",
}

Columns = dict[str, tuple[int, str, str]]  # by meaning: the index, the name and the unit


class RadsTextReader(Reader):
    name = "rads-text"
    description = "Altimetry as text from RADS (rads2asc)"
    kind = "altimetry"
    fallback = True  # it is a table too, for those who name its columns

    def recognizes(self, source: Source) -> bool:
        head = source.head[:8192].decode("latin-1").lower()
        return len(_COLUMN.findall(head)) > 2

    def read(self, source: Source, options: Mapping[str, Any]) -> SeaHeights:
        parts, missions, kinds = [], [], set()
        for header, rows, lines in _passes(read_text(source)):
            columns, width = _columns(header.lower(), source.name, lines[0])
            parts.append(_records(_numbers(rows, lines, width, source.name), columns, source.name))
            keys = dict(re.findall(r"^#\s*(\w+)\s*=\s*(.*\S)", header, re.MULTILINE))
            missions.append(keys.get("Satellite", "unnamed"))
            labels = [keys.get("Ellipsoid", ""), *(label for _, label, _ in columns.values())]
            anomalies = not columns.keys() & {"mss", "ssh"}
            kinds.add((anomalies, ellipsoid_in(" ".join(labels)) or TOPEX))  # RADS's own
        if len(kinds) != 1:
            cause = "passes with different kinds of height. Split it" if kinds else "no rows"
            raise InputError(f"{source.name} holds {cause}.")
        [(anomalies, ellipsoid)] = kinds
        latitude, longitude, height, time = np.hstack(parts)
        good = np.isfinite(latitude + longitude + height)
        counts = [part.shape[1] for part in parts]
        return SeaHeights(
            latitude[good],
            longitude[good],
            height[good],
            Conventions(ellipsoid=ellipsoid, tide_system="mean-tide"),
            time=time[good] if np.isfinite(time[good]).all() else None,
            mission=np.repeat(missions, counts)[good],
            passes=np.repeat(np.arange(len(parts)), counts)[good] if len(parts) > 1 else None,
            anomalies=anomalies,
            flagged=int(np.count_nonzero(~good)),
        )


def _passes(text: str) -> Iterator[tuple[str, list[str], list[int]]]:
    """Each header, with the rows below it and their line numbers."""
    header = comments = ""
    rows: list[str] = []
    lines: list[int] = []
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith("#"):
            comments += line + "\n"
        elif line.strip():
            if comments and _COLUMN.search(comments.lower()):
                if rows:
                    yield header, rows, lines
                header, rows, lines = comments, [], []
            comments = ""
            rows.append(line)
            lines.append(number)
    if rows:
        yield header, rows, lines


def _columns(header: str, name: str, line: int) -> tuple[Columns, int]:
    """The columns that are used, and how many there are in all."""
    listed = {int(k) - 1: (label.strip(), unit) for k, label, unit in _COLUMN.findall(header)}
    columns: Columns = {}
    for meaning, pattern in _MEANINGS.items():
        found = [(k, *each) for k, each in listed.items() if re.fullmatch(pattern, each[0])]
        if found:
            columns[meaning] = next((each for each in found if each[1] == meaning), found[0])
        if meaning == "mss" and len(found) > 1 and columns[meaning][1] != meaning:
            warn(
                f"Of several mean sea surfaces in RADS text, {found[0][1]!r} is added to the "
                "anomalies. If they refer to another, export only that one."
            )
    if "sla" not in columns:
        columns.pop("mss", None)
    if not ({"lat", "lon"} <= columns.keys() and columns.keys() & {"sla", "ssh"}):
        labels = ", ".join(label for label, _ in listed.values()) or "not named"
        raise InputError(
            f"{name}, line {line}: the columns are {labels}. Export lat, lon, sla and mss from "
            "RADS, or name the columns with --columns."
        )
    return columns, max(listed) + 1


def _numbers(rows: list[str], lines: list[int], width: int, name: str) -> Array:
    table = np.empty((len(rows), width))
    for index, row in enumerate(rows):
        try:
            if len(words := row.split()) != width:
                raise ValueError
            table[index] = [float(word) for word in words]
        except ValueError:
            raise InputError(
                f"{name}, line {lines[index]}: the row is not the {width} numbers that its header "
                "lists. Export the file again, or delete that line."
            ) from None
    return table


def _records(table: Array, columns: Columns, name: str) -> Array:
    """Latitude, longitude, height and time, as four rows."""
    terms = ["sla", "mss"] if "mss" in columns else ["ssh"] if "ssh" in columns else ["sla"]
    height = sum(
        table[:, k] * metres_per(unit, label, name)
        for k, label, unit in map(columns.__getitem__, terms)
    )
    time = np.full(len(table), np.nan)
    if "time" in columns:
        time = table[:, columns["time"][0]] * seconds_per(columns["time"][2])
    return np.array([table[:, columns["lat"][0]], table[:, columns["lon"][0]], height, time])
