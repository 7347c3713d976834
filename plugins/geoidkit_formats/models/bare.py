"""Tables of degree, order, C and S, bare or under the one line of a PDS SHADR header."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from geoidkit import GravityModel, InputError, Reader, Source, warn

from .rows import (
    ascii_head,
    check_complete,
    check_indices,
    coefficient_arrays,
    error_count,
    is_earths_c20,
    open_lines,
    parse_number,
    read_rows,
    require_room,
)

_NUMBER = rb"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][-+]?\d+)?"
_GAP = rb"[ \t,;\"]"
_ROW = re.compile(
    rb"^[ \t\"]*(?:gfc%b+)?\d{1,5}%b+\d{1,5}(?:%b+%b){2}(?:%b|\r?$)"
    % (_GAP, _GAP, _GAP, _NUMBER, _GAP),
    re.MULTILINE | re.IGNORECASE,
)
# What is taken if nothing says otherwise (EGM96's and EGM2008's), and the plausible range.
_CONSTANTS = {"gm": (3.986004415e14, 3.98e14, 3.99e14), "radius": (6378136.3, 6.37e6, 6.38e6)}
_KILOMETRE = {"gm": 1e9, "radius": 1e3}
# The radius, GM and its error, the degree, the order, the normalisation, and an origin.
_SHADR = re.compile(rb"\s*(?:%b\s*,\s*){3}(?:\d+\s*,\s*){2}[012]\s*," % _NUMBER, re.IGNORECASE)
_MOST_TITLE_LINES = 200


class BareTableReader(Reader):
    name = "coefficient-table"
    description = "Gravity models as plain rows of degree, order, C and S"
    kind = "model"
    fallback = True

    def recognizes(self, source: Source) -> bool:
        lines = [line for line in ascii_head(source).split(b"\n") if line.strip()]
        first = next(
            (k for k, line in enumerate(lines[:_MOST_TITLE_LINES]) if _ROW.match(line)), None
        )
        # A model starts at a low degree; a list of points with whole coordinates rarely does.
        return first is not None and all(
            int(word) <= 2 for word in re.findall(rb"\d+", lines[first])[:2]
        )

    def read(self, source: Source, options: Mapping[str, Any]) -> GravityModel:
        name, title = source.name, []
        with open_lines(source) as stream:
            while (line := stream.readline(1 << 16)) and not _ROW.match(line):
                title.append(line)
        stated = _stated(title)
        if len(stated) < 2 and title and _SHADR.match(title[0]):
            radius, gm = (parse_number(word) for word in title[0].split(b",")[:2])
            raise InputError(
                f"{name}, line 1: the radius {radius:.7g} km and GM {gm:.7g} km³/s² are not the "
                "Earth's, so this is the field of another body. Give a model of the Earth."
            )
        with open_lines(source) as stream:
            stream.read(sum(map(len, title)))
            rows, variable = read_rows(stream, name, len(title) + 1)
        variable.refuse(variable.keys >= 0, name, "a time-variable row needs an ICGEM header")
        check_indices(rows, name, None)
        n, m, cosine = rows.numbers[:, :3].T
        degree, cut = int(n.max()), options.get("max_degree")
        require_room(name, degree, cut)
        errors = error_count(rows, name) >= 2
        check_complete(rows, name, degree, rows.lines[-1])
        c20 = cosine[(n == 2) & (m == 0)]
        unnormalized = is_earths_c20(c20 / 5**0.5)
        # With no GM, only the flattening shows whose field this is.
        is_earths = unnormalized or is_earths_c20(c20) or "gm" in stated or options.get("gm")
        if c20.size and not is_earths:
            raise InputError(
                f"{name} is not a full field of the Earth: it states no GM that is the Earth's, "
                f"and its C20 is {c20[0]:.4g}, not -4.842e-4. Give a full gravity model."
            )
        if unnormalized:
            warn(f"By its C20, {name} is not normalised. It is converted.")
        kept = degree if cut is None else min(degree, cut)
        arrays: dict[str, Any] = coefficient_arrays(rows, name, kept, errors, not unnormalized)
        stem = re.sub(r"(\.(gfc|txt|dat|csv|gz|xz|bz2))+$", "", Path(name).name)
        return GravityModel(**arrays, **constants(name, stated, options), name=stem)


def _stated(title: list[bytes]) -> dict[str, float]:
    """GM and the radius, where a line above the table holds them, in metres or kilometres."""
    words = re.findall(rb"(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d\d?(?!\d))?", b" ".join(title))
    numbers = [parse_number(word) for word in words if len(word) < 40]
    is_shadr = bool(title and _SHADR.match(title[0]))
    return {
        key: x * scale
        for key, (_, low, high) in _CONSTANTS.items()
        for scale in (_KILOMETRE[key], 1.0)
        for x in numbers[::-1]
        if low < x * scale < high and (scale == 1 or x % 1 or is_shadr)  # or it may be a count
    }


def constants(name: str, stated: dict[str, float], options: Mapping[str, Any]) -> dict[str, Any]:
    """GM and the radius: the file's, else the options', else the usual ones, with a warning."""
    found = {key: stated.get(key) or options.get(key) for key in _CONSTANTS}
    words = {"gm": "GM = 3.986004415e14 m³/s²", "radius": "a radius of 6378136.3 m"}
    if lacking := [key for key, value in found.items() if value is None]:
        warn(
            f"{name} does not state its constants, so it is read with "
            f"{' and '.join(words[key] for key in lacking)}. Otherwise set "
            f"{' and '.join('--model-' + key for key in lacking)}."
        )
    return {key: value or _CONSTANTS[key][0] for key, value in found.items()}
