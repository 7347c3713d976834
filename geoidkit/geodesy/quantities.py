"""The quantities that bands and columns are named after."""

from dataclasses import dataclass

TENSOR_COMPONENTS = ("xx", "xy", "xz", "yy", "yz", "zz")


@dataclass(frozen=True)
class Quantity:
    """A name, with the title and unit for legends. Signed ones are drawn about zero."""

    name: str
    title: str
    unit: str
    signed: bool = True


_OF_A_MODEL = (
    Quantity("geoid", "Geoid height", "m", signed=False),
    Quantity("height-anomaly", "Height anomaly", "m", signed=False),
    Quantity("gravity-anomaly", "Gravity anomaly", "mGal"),
    Quantity("gravity-disturbance", "Gravity disturbance", "mGal"),
    Quantity("deflection-north", "Deflection ξ (north)", "arcsec"),
    Quantity("deflection-east", "Deflection η (east)", "arcsec"),
    Quantity("deflection-total", "Total deflection", "arcsec", signed=False),
    Quantity("gravity", "Gravity", "mGal", signed=False),
    Quantity("gravitation", "Gravitation", "mGal", signed=False),
    Quantity("potential", "Gravitational potential V", "m2/s2", signed=False),
    Quantity("gravity-potential", "Gravity potential W", "m2/s2", signed=False),
    Quantity("disturbing-potential", "Disturbing potential T", "m2/s2"),
    *(Quantity(f"t{axes}", f"Gradient T{axes}", "E") for axes in TENSOR_COMPONENTS),
    *(Quantity(f"v{axes}", f"Gradient V{axes}", "E", signed=False) for axes in TENSOR_COMPONENTS),
    Quantity("mean-curvature", "Mean curvature", "1/m", signed=False),
    Quantity("gaussian-curvature", "Gaussian curvature", "1/m2", signed=False),
)
_OF_OTHER_TOOLS = (
    Quantity("sst", "Sea-surface topography", "m"),
    Quantity("ssh", "Sea-surface height", "m", signed=False),
    Quantity("mean-sea-surface", "Mean sea surface", "m", signed=False),
    Quantity("current-east", "Eastward current u", "m/s"),
    Quantity("current-north", "Northward current v", "m/s"),
    Quantity("current-speed", "Current speed", "m/s", signed=False),
    Quantity("free-air-anomaly", "Free-air anomaly", "mGal"),
    Quantity("faye-anomaly", "Faye anomaly", "mGal"),
    Quantity("bouguer-anomaly", "Bouguer anomaly", "mGal"),
    Quantity("terrain-correction", "Terrain correction", "mGal", signed=False),
    Quantity("elevation", "Elevation", "m", signed=False),
    Quantity("distance-to-data", "Distance to data", "km", signed=False),
    Quantity("residual", "Residual", ""),
)

MODEL_QUANTITIES = tuple(quantity.name for quantity in _OF_A_MODEL)
QUANTITIES = {quantity.name: quantity for quantity in (*_OF_A_MODEL, *_OF_OTHER_TOOLS)}


def quantity_named(name: str) -> Quantity:
    """Describe any band or column. ``NAME-error`` is the standard error of the quantity NAME."""
    if name in QUANTITIES:
        return QUANTITIES[name]
    if base := QUANTITIES.get(name.removesuffix("-error")):
        return Quantity(name, f"{base.title}, standard error", base.unit, signed=False)
    return Quantity(name, name, "", signed=False)
