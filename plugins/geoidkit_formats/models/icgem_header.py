"""The header of a .gfc file: free text, keywords, and geoidkit's own notes in the free text."""

import json
import math
import re
from dataclasses import dataclass
from typing import Any, BinaryIO

from geoidkit import GravityModel, InputError, parse_tide_system

from .rows import parse_number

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


@dataclass(frozen=True)
class Header:
    line_count: int
    name: str | None
    constants: dict[str, float]
    max_degree: int | None
    errors: bool
    normalized: bool
    intervals: bool
    tide_system: str | None
    notes: dict[str, Any]


def read_header(stream: BinaryIO, name: str) -> Header:
    """Read up to end_of_head. Keywords follow the free text, so the last of each name counts."""
    found: dict[str, tuple[int, str]] = {}
    notes: dict[str, Any] = {}
    marked = False
    for number in range(1, _MOST_LINES):
        line = stream.readline(1 << 24)
        words = re.sub(r'[;"]|,(?!\d)|(?<!\d),', " ", line[:500].decode("latin-1")).split()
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


def _interpreted(
    found: dict[str, tuple[int, str]], notes: dict[str, Any], count: int, name: str, marked: bool
) -> Header:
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
    return Header(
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


def format_header(model: GravityModel, errors: bool) -> str:
    notes = {
        "version": NOTES_VERSION,
        "name": model.name,
        "simulated": bool(model.simulated),
        "zero_degree": model.zero_degree,
        "provenance": dict(model.provenance),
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
