"""The units that files state, and their factors to those that the tools compute in."""

import math
import unicodedata

# Usual unit, factor to it, name in messages, and spellings as `plain_key` gives them.
_TABLE = (
    ("m", 1.0, "metres", "m м meter meters metre metres"),
    ("m", 0.01, "centimetres", "cm см centimeter centimeters centimetre centimetres"),
    ("m", 0.001, "millimetres", "mm мм millimeter millimeters millimetre millimetres"),
    ("m", 0.3048, "feet", "ft foot feet"),
    ("m", 1200 / 3937, "US survey feet", "usft ftus ussurveyfoot ussurveyfeet footus"),
    ("m", 1000.0, "kilometres", "km км"),
    ("m", 0.1, "decimetres", "dm"),
    ("mGal", 1.0, "mGal", "mgal mgals milligal milligals мгал 105ms2"),
    ("mGal", 1e5, "m/s²", "ms2 мс2"),
    ("mGal", 1000.0, "Gal", "gal гал"),
    ("mGal", 0.1, "µm/s²", "gu ums2 μms2"),
    ("mGal", 0.001, "µGal", "ugal μgal microgal мкгал"),
    ("mGal", 1e-4, "nm/s²", "nms2"),
    ("arcsec", 1.0, "arc-seconds", "arcsec arcsecond arcseconds sec"),
    ("arcsec", 648000 / math.pi, "radians", ""),
    ("arcsec", 3600.0, "degrees", ""),
    ("arcsec", 0.001, "milliarcseconds", "mas"),
    ("m2/s2", 1.0, "m²/s²", "m2s2"),
    ("m/s", 1.0, "m/s", "ms ms1"),
    ("m/s", 0.01, "cm/s", "cms cms1"),
    ("E", 1.0, "Eötvös", "eotvos eoetvoes"),
    ("E", 1e9, "s⁻²", "1s2 s2"),
    ("degree", 1.0, "degrees", "deg degree degrees dd dms d град градуси"),
    ("degree", 1.0, "degrees north or east", "n e north east degn dege degreesnorth degreeseast"),
    ("degree", -1.0, "degrees south or west", "s w south west degs degw degreessouth degreeswest"),
    ("degree", 180 / math.pi, "radians", "rad radians рад"),
    ("degree", 0.9, "grads", "gon"),
)
UNITS = {word: (usual, factor) for usual, factor, _, words in _TABLE for word in words.split()}


def plain_key(text: str) -> str:
    """Lower case, with only letters and digits, and no accents on Latin letters."""
    letters = (unicodedata.normalize("NFD", c)[0] if c < "\u0250" else c for c in text.lower())
    return "".join(filter(str.isalnum, letters))


def conversion(unit: str) -> tuple[str, float]:
    """The usual unit of the same kind and the factor to it, or the unit itself and 1."""
    return UNITS.get(plain_key(unicodedata.normalize("NFKC", unit)), (unit, 1.0))


def other_units(unit: str) -> dict[str, float]:
    """The names of the units that may be mistaken for a usual one, with their factors to it."""
    return {name: factor for usual, factor, name, _ in _TABLE if usual == unit and factor != 1}
