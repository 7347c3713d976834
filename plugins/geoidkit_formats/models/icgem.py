"""ICGEM's .gfc format, versions 1.0 and 2.0. The header's free text holds geoidkit's own notes.

Time-variable rows are summed at one epoch, with t in years:
C(t) = gfct + trnd (t − t₀) + Σ [acos cos 2π(t − t₀)/p + asin sin 2π(t − t₀)/p].
In version 1.0, t₀ ends the gfct row. In 2.0 every row holds from its own t₀ up to its t₁.
"""

import calendar
import io
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from geoidkit import (
    Array,
    GravityModel,
    InputError,
    Reader,
    Source,
    Writer,
    parse_tide_system,
    read_text,
    warn,
)

from .bare import constants
from .rows import (
    AT_EPOCH,
    COSINE,
    SINE,
    TREND,
    Rows,
    ascii_head,
    check_complete,
    check_indices,
    coefficient_arrays,
    error_count,
    joined,
    open_lines,
    parse_number,
    read_rows,
    require_room,
)
from .surface_series import read_series, write_series

NOTES_VERSION = 1
_NOTES = b"geoidkit-notes "
_NOTE_TYPES: dict[str, Any] = {
    "name": str,
    "simulated": bool,
    "provenance": dict,
    "zero_degree": (int, float, type(None)),
}
_KEYWORDS = (
    "modelname",
    "gravity_constant",
    "radius",
    "max_degree",
    "errors",
    "norm",
    "tide_system",
    "format",
)
# Other readers find a keyword anywhere in a line, so no text of ours may hold one.
_RESERVED = re.compile(
    "|".join((*_KEYWORDS, "product_type", "_of_head", "key", "gfc")), re.IGNORECASE
)
_MOST_LINES = 10_000

_PUBLISHED_ZERO_DEGREE = {"EGM2008": -0.41, "EGM96": -0.53}  # m, on WGS84
_KEYWORD = re.compile(rb"^[ \t\"]*((earth_)?gravity_constant|max_degree)[\s,;\"]", re.MULTILINE)
_ROW = re.compile(rb"^[ \t\"]*gfct?[\s,;\"]+\d", re.MULTILINE)


@dataclass(frozen=True)
class IcgemHeader:
    line_count: int
    name: str | None
    constants: dict[str, float]
    max_degree: int | None
    errors: bool
    normalized: bool
    intervals: bool
    tide_system: str | None
    notes: dict[str, Any]
    max_order: int | None = None


def read_header(stream: BinaryIO, name: str) -> IcgemHeader:
    """Read up to end_of_head. Keywords follow the free text, so the last of each name counts."""
    found: dict[str, tuple[int, str]] = {}
    notes: dict[str, Any] = {}
    marked = False
    for number in range(1, _MOST_LINES):
        line = stream.readline(1 << 24)
        words = re.sub(r'[;"]|,(?!\d)|(?<!\d),', " ", _decoded(line[:500], name)).split()
        key = words[0].lower().removeprefix("earth_") if words else ""
        if key.startswith("end_of_head"):
            return _interpreted(found, notes, number, name, marked)
        if not line or (key in ("gfc", "gfct") and words[1:2] and words[1].isdigit()):
            break
        if line.startswith(_NOTES):
            notes = _notes(line, f"{name}, line {number}")
        elif key.startswith("begin_of_head"):
            found, marked = {}, True
        elif key in _KEYWORDS and len(words) > 1:
            found[key] = number, " ".join(words[1:])
    raise InputError(
        f"{name}, line {number}: the header is cut short, with no end_of_head line. Fetch the "
        "file again, or add that line above the coefficients."
    )


def _decoded(line: bytes, name: str) -> str:
    """Only the model's name needs its letters; the free text may hold any bytes."""
    if line.isascii() or b"modelname" not in line.lower():
        return line.decode("latin-1")
    return read_text(Source(name, lambda: io.BytesIO(line)))


def _interpreted(
    found: dict[str, tuple[int, str]], notes: dict[str, Any], count: int, name: str, marked: bool
) -> IcgemHeader:
    def text(key: str) -> str:
        return found.get(key, (0, ""))[1]

    def wrong(key: str, wanted: str) -> InputError:
        line, value = found[key]
        return InputError(f"{name}, line {line}: {key} is {value[:40]!r}. It must be {wanted}.")

    def number(key: str, low: float, high: float, wanted: str) -> float:
        try:
            value = parse_number(text(key).split()[0].replace(",", ".").encode("latin-1"))
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise wrong(key, wanted)
        return value

    constants = {}
    if "gravity_constant" in found:
        constants["gm"] = number("gravity_constant", 3.9e14, 4.1e14, "the Earth's, in m³/s²")
    if "radius" in found:
        constants["radius"] = number("radius", 6.3e6, 6.4e6, "the Earth's, in metres")
    degree = int(number("max_degree", 0, 1e12, "a whole number")) if "max_degree" in found else None
    norm = text("norm").lower()
    # Without begin_of_head, a sentence of the free text may start with a keyword.
    is_prose = {key: not marked and len(text(key).split()) > 2 for key in found}
    if norm and not norm.startswith(("full", "un")) and not is_prose["norm"]:
        raise wrong("norm", "fully_normalized or unnormalized")
    try:
        tide_system = parse_tide_system(text("tide_system").partition("(")[0])
    except InputError:
        if not is_prose["tide_system"]:
            raise wrong("tide_system", "tide_free, zero_tide, mean_tide or unknown") from None
        tide_system = None
    version = re.match(r"icgem ?(\d+)", text("format").lower())
    if version and version[1] not in ("1", "2"):
        raise wrong("format", "icgem1.0 or icgem2.0; later versions cannot be read")
    return IcgemHeader(
        line_count=count,
        name=text("modelname") or None,
        constants=constants,
        max_degree=degree,
        errors=text("errors").lower() != "no",
        normalized=not re.match("un_?norm", norm),
        intervals=version is not None and version[1] == "2",
        tide_system=tide_system,
        notes=notes,
    )


def _notes(line: bytes, place: str) -> dict[str, Any]:
    try:
        notes = json.loads(line.removeprefix(_NOTES))
        newer = notes["version"] > NOTES_VERSION
        valid = all(isinstance(notes[key], kind) for key, kind in _NOTE_TYPES.items())
    except (ValueError, KeyError, TypeError, RecursionError):
        newer = valid = False
    if newer:
        raise InputError(f"{place}: the file comes from a newer geoidkit. Upgrade to read it.")
    if not valid:
        raise InputError(f"{place}: geoidkit's notes are garbled. Mend or delete that line.")
    return notes


def format_header(
    model: GravityModel, errors: bool, series: Mapping[str, Any] | None = None
) -> str:
    notes = {
        "version": NOTES_VERSION,
        "name": model.name,
        "simulated": bool(model.simulated),
        "zero_degree": model.zero_degree,
        "provenance": dict(model.provenance),
        **({"surface_series": series} if series else {}),
    }
    # JSON may spell any letter as an escape, which hides a keyword and loses nothing.
    hidden = json.dumps(notes, default=_plain)
    while _RESERVED.search(hidden):
        hidden = _RESERVED.sub(lambda word: f"{word[0][:-1]}\\u{ord(word[0][-1]):04x}", hidden)
    name = re.sub(r"[^A-Za-z0-9_.+-]", "_", model.name)[:80] or "unnamed"
    while _RESERVED.search(name):
        name = _RESERVED.sub(lambda word: f"{word[0][:-1]}-{word[0][-1]}", name)
    keywords = {
        "product_type": "gravity_field",
        "modelname": name,
        "earth_gravity_constant": f"{model.gm:.16e}",
        "radius": f"{model.radius:.16e}",
        "max_degree": model.max_degree,
        "errors": "formal" if errors else "no",
        "norm": "fully_normalized",
        "tide_system": (model.tide_system or "unknown").replace("-", "_"),
    }
    lines = [
        "Written by geoidkit" + (" from SIMULATED data." if model.simulated else "."),
        _NOTES.decode() + hidden,
        "",
        "begin_of_head " + "=" * 60,
        *(f"{key:<24}{value}" for key, value in keywords.items()),
        "",
        f"key {'L':>5} {'M':>5} {'C':>23} {'S':>23}" + "      sigma_C      sigma_S" * errors,
        "end_of_head " + "=" * 62,
    ]
    return "\n".join(lines) + "\n"


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def at_epoch(rows: Rows, name: str, epoch: float | None, intervals: bool) -> tuple[Rows, float]:
    """One static row for each coefficient, and the epoch; errors are those of the gfct rows.

    With no epoch, the gfct terms are taken alone, from the last interval if there are several.
    """
    periodic = rows.keys >= COSINE
    dates = np.full(len(periodic), 2) if intervals else (rows.keys == AT_EPOCH).astype(int)
    width = rows.counts - dates - periodic
    rows.refuse(~np.isin(width, (4, 6, 8)), name, "the time-variable row is cut short or garbled")
    index = np.arange(len(width))
    period = np.where(periodic, rows.numbers[index, rows.counts - 1], 1.0)
    rows.refuse(period < 1e-4, name, "the period is not a positive number of years")
    coefficient = (rows.numbers[:, 0] * 2e6 + rows.numbers[:, 1]).astype(np.int64)
    known, owner = np.unique(coefficient, return_inverse=True)
    is_base = rows.keys == AT_EPOCH
    orphan = ~np.isin(owner, owner[is_base])
    rows.refuse(orphan, name, "degree {n}, order {m} varies in time but has no gfct row")

    if intervals:
        start, end = (_years(rows, rows.numbers[index, width + k], name) for k in (0, 1))
    else:
        starts = np.zeros(len(known))
        starts[owner[is_base]] = _years(
            rows[is_base], rows.numbers[index[is_base], width[is_base]], name
        )
        start = starts[owner]
    year = float(start.max()) if epoch is None else epoch
    active = (start <= year) & (year < end) if intervals else np.ones(len(width), bool)
    if len(np.unique(owner[active & is_base])) < len(known):
        raise InputError(
            f"{name} does not give every coefficient at the epoch {year:.2f}; its intervals run "
            f"from {start.min():.2f} to {end.max():.2f}. Set --epoch within them."
        )
    rows[active].refuse_repeats(np.column_stack([owner, rows.keys, period])[active], name)

    if epoch is None:
        warn(
            f"{name} varies in time. It is taken at its reference epoch, {year:.2f}, without "
            "trends or seasons. Set --epoch for a date."
        )
        weights = is_base.astype(float)
    else:
        phase = 2 * np.pi * (year - start) / period
        choices = {TREND: year - start, COSINE: np.cos(phase), SINE: np.sin(phase)}
        weights = np.select([rows.keys == key for key in choices], list(choices.values()), 1.0)
    chosen = active & is_base
    base = rows[chosen]
    for column in (2, 3):
        sums = np.bincount(owner, weights * active * rows.numbers[:, column])
        base.numbers[:, column] = sums[owner[chosen]]
    base.numbers[np.arange(base.numbers.shape[1]) >= width[chosen, None]] = np.nan
    return base, year


def _years(rows: Rows, stamps: Array, name: str) -> Array:
    distinct, position = np.unique(stamps, return_inverse=True)
    years = np.array([_year(stamp) for stamp in distinct])[position]
    rows.refuse(np.isnan(years), name, "the date is not in the form yyyymmdd or yyyymmdd.hhmm")
    return years


def _year(stamp: float) -> float:
    """The suffix is hours and minutes where it can be, and otherwise a fraction of the day."""
    try:
        whole = int(stamp)
        day = date(whole // 10000, whole // 100 % 100, whole % 100)
    except (ValueError, OverflowError):
        return np.nan
    hours, minutes = divmod(round((stamp - whole) * 1e4), 100)
    fraction = (hours + minutes / 60) / 24 if hours < 24 and minutes <= 60 else stamp - whole
    return day.year + (day.timetuple().tm_yday - 1 + fraction) / (365 + calendar.isleap(day.year))


class IcgemReader(Reader):
    name = "icgem"
    description = "ICGEM gravity models (.gfc), static or time-variable"
    kind = "model"

    def recognizes(self, source: Source) -> bool:
        head = ascii_head(source)
        if _ROW.search(head):
            return b"end_of_head" in head or bool(_KEYWORD.search(head))
        return bool(_KEYWORD.search(head)) and b"grid_format" not in head

    def read(self, source: Source, options: Mapping[str, Any]) -> GravityModel:
        with open_lines(source) as stream:
            header = read_header(stream, source.name)
            model = read_body(stream, source.name, header, options)
        if entry := header.notes.get("surface_series"):
            return replace(model, **read_series(source, entry, model.max_degree))
        return model


def read_body(
    stream: BinaryIO, name: str, header: IcgemHeader, options: Mapping[str, Any]
) -> GravityModel:
    """The model from the rows that follow its header."""
    cut = options.get("max_degree")
    if header.max_degree is not None:
        require_room(name, header.max_degree, cut)
    rows, variable = read_rows(stream, name, header.line_count + 1)
    last_line = max(rows.lines.max(initial=0), variable.lines.max(initial=0))
    for part in (rows, variable):
        check_indices(part, name, header.max_degree)
    provenance = dict(header.notes.get("provenance", {}))
    if len(variable.lines):
        summed, provenance["epoch"] = at_epoch(
            variable, name, options.get("epoch"), header.intervals
        )
        rows = _in_file_order(joined([rows, summed]))
    degree = int(rows.numbers[:, 0].max()) if header.max_degree is None else header.max_degree
    require_room(name, degree, cut)
    errors = error_count(rows, name) >= 2 and header.errors
    check_complete(rows, name, degree, last_line, header.max_order)
    kept = degree if cut is None else min(degree, cut)
    arrays: dict[str, Any] = coefficient_arrays(rows, name, kept, errors, header.normalized)
    model_name = header.notes.get("name") or header.name or Path(name).stem
    return GravityModel(
        **arrays,
        **constants(name, header.constants, options),
        name=model_name,
        tide_system=header.tide_system,
        zero_degree=header.notes.get("zero_degree", _PUBLISHED_ZERO_DEGREE.get(model_name)),
        simulated=header.notes.get("simulated", False),
        provenance=provenance,
    )


def _in_file_order(rows: Rows) -> Rows:
    return rows[np.argsort(rows.lines)]


class IcgemWriter(Writer):
    name = "icgem"
    description = "ICGEM gravity model"
    kinds = ("model",)
    extensions = (".gfc",)

    def write(self, data: GravityModel, path: Path) -> None:
        arrays = [data.cosine, data.sine]
        row = "gfc %5d %5d % .16e % .16e"  # 17 digits give back the same double
        if data.cosine_error is not None and data.sine_error is not None:
            arrays += [data.cosine_error, data.sine_error]
            row += " %.6e %.6e"
        if not all(np.isfinite(array).all() for array in arrays):
            raise InputError(f"{path.name} is not written: {data.name} has NaN among its numbers.")
        with path.open("w", encoding="ascii", newline="\n") as stream:
            stream.write(format_header(data, len(arrays) > 2, write_series(data, path)))
            for n in range(data.max_degree + 1):
                columns = [np.full(n + 1, n), np.arange(n + 1), *(a[n, : n + 1] for a in arrays)]
                stream.write(
                    f"{row}\n" * (n + 1) % tuple(np.column_stack(columns).ravel().tolist())
                )
