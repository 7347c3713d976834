"""The units that raster files state, brought to those that the tools compute in."""

from dataclasses import replace

from ..geodesy.data import Grid

_SPELLINGS: dict[tuple[str, float], str] = {
    ("m", 1): "m meter meters metre metres",
    ("m", 0.1): "dm",
    ("m", 0.01): "cm centimeter centimeters centimetre centimetres",
    ("m", 0.001): "mm millimeter millimeters millimetre millimetres",
    ("m", 0.3048): "ft foot feet",
    ("m", 1200 / 3937): "ftus us-ft ussurveyfoot ussurveyfeet foot_us",
    ("mGal", 1): "mgal mgals milligal milligals",
    ("mGal", 1e-3): "ugal µgal μgal microgal",
    ("mGal", 1e3): "gal",
    ("mGal", 1e5): "m/s2 ms-2",
    ("mGal", 0.1): "um/s2 ums-2 µm/s2 μm/s2",
    ("m2/s2", 1): "m2/s2 m2s-2",
    ("m/s", 1): "m/s ms-1",
    ("m/s", 0.01): "cm/s cms-1",
    ("arcsec", 1): "arcsec arcsecond arcseconds arc_second arc-second",
    ("E", 1): "eotvos eötvös eoetvoes",
    ("E", 1e9): "1/s2 s-2",
}
_USUAL = {spelling: usual for usual, words in _SPELLINGS.items() for spelling in words.split()}
_NOISE = str.maketrans({" ": None, "*": None, "^": None, ".": None, "²": "2"})


def in_usual_units(grid: Grid) -> Grid:
    """Lengths in metres, gravity in mGal and so on. A unit that is not known is left as it is."""
    bands, units = dict(grid.bands), {}
    for name in bands:
        if stated := grid.units.get(name):
            units[name], factor = _USUAL.get(stated.lower().translate(_NOISE), (stated, 1))
            if factor != 1:
                bands[name] = bands[name] * factor
    return replace(grid, bands=bands, units=units)
