"""The units that a header may state."""

import math
import unicodedata

# For each usual unit, the factors that lead to it.
_FACTORS = {
    "m": {
        **dict.fromkeys(("m", "м", "meter", "meters", "metre", "metres"), 1.0),
        **dict.fromkeys(("cm", "см"), 0.01),
        **dict.fromkeys(("mm", "мм"), 0.001),
        **dict.fromkeys(("km", "км"), 1000.0),
        **dict.fromkeys(("ft", "feet", "foot"), 0.3048),
        **dict.fromkeys(("usft", "ftus"), 1200 / 3937),
    },
    "mGal": {
        **dict.fromkeys(("mgal", "mgals", "мгал", "105ms2"), 1.0),
        **dict.fromkeys(("ugal", "μgal", "microgal", "мкгал"), 0.001),
        **dict.fromkeys(("gal", "гал"), 1000.0),
        **dict.fromkeys(("ms2", "мс2"), 1e5),
        **dict.fromkeys(("gu", "ums2", "μms2"), 0.1),
        "nms2": 1e-4,
    },
    "degree": {
        **dict.fromkeys(("deg", "degree", "degrees", "dd", "dms", "d", "град", "градуси"), 1.0),
        **dict.fromkeys(("n", "e", "north", "east", "degn", "dege"), 1.0),
        **dict.fromkeys(("degreesnorth", "degreeseast"), 1.0),
        **dict.fromkeys(("s", "w", "south", "west", "degs", "degw"), -1.0),
        **dict.fromkeys(("degreessouth", "degreeswest"), -1.0),
        **dict.fromkeys(("rad", "radians", "рад"), 180 / math.pi),
        "gon": 0.9,
    },
    "arcsec": dict.fromkeys(("arcsec", "arcseconds", "sec"), 1.0),
}
UNITS = {unit: (usual, x) for usual, units in _FACTORS.items() for unit, x in units.items()}


def plain_key(text: str) -> str:
    """Lower case, with only letters and digits, and no accents on Latin letters."""
    letters = (unicodedata.normalize("NFD", c)[0] if c < "\u0250" else c for c in text.lower())
    return "".join(filter(str.isalnum, letters))


def conversion(unit: str) -> tuple[str, float]:
    """The usual unit of the same kind and the factor to it, or the unit itself and 1."""
    return UNITS.get(plain_key(unicodedata.normalize("NFKC", unit)), (unit, 1.0))
