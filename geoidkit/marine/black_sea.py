"""A rough outline of the Black Sea, good to some 10 km, for simulations only."""

import numpy as np

from ..geodesy.arrays import Array
from ..geodesy.region import Region

REGION = Region(27.0, 42.0, 40.5, 47.0)

# Longitude and latitude, clockwise from the Bosporus; the Sea of Azov is left out.
_OUTLINE = """
    29.10 41.23  28.65 41.36  28.20 41.55  27.98 41.85  28.02 42.00  27.75 42.25  27.70 42.42
    27.48 42.47  27.72 42.68  27.90 42.72  27.92 43.18  28.12 43.39  28.47 43.37  28.60 43.55
    28.58 43.80  28.66 44.20  28.80 44.47  29.00 44.70  29.58 44.82  29.70 45.16  29.75 45.42
    29.63 45.55  30.20 45.85  30.52 46.10  30.77 46.42  30.80 46.55  31.50 46.61  31.58 46.50
    31.95 46.40  31.80 46.28  32.30 46.10  33.00 46.08  33.55 46.07  33.65 45.92  33.15 45.77
    32.70 45.52  32.49 45.37  32.90 45.35  33.25 45.15  33.55 45.10  33.58 44.90  33.52 44.65
    33.38 44.58  33.74 44.39  34.00 44.40  34.30 44.55  34.45 44.71  34.75 44.81  35.08 44.80
    35.40 45.00  35.55 45.11  35.85 45.00  36.25 45.03  36.65 45.11  37.00 45.06  37.30 44.90
    37.48 44.69  37.85 44.68  38.20 44.40  38.75 44.27  39.07 44.08  39.72 43.58  40.00 43.38
    40.33 43.15  41.00 42.99  41.45 42.72  41.65 42.15  41.77 41.82  41.60 41.62  41.40 41.39
    40.90 41.19  40.52 41.04  40.20 40.92  39.72 41.01  39.42 41.10  38.80 41.01  38.38 40.92
    37.88 40.99  37.68 41.13  37.50 41.04  37.02 41.20  36.90 41.35  36.62 41.37  36.38 41.26
    36.13 41.48  35.96 41.73  35.55 41.63  35.20 41.80  35.12 42.02  34.95 42.09  34.78 41.95
    34.20 41.96  33.76 41.98  33.33 42.02  32.95 41.88  32.38 41.75  31.78 41.46  31.40 41.30
    31.28 41.12  30.95 41.08  30.28 41.21  30.10 41.14  29.60 41.18
"""


def land(latitude: Array, longitude: Array) -> Array:
    """Whether each place lies outside the outline, by counting the edges to its west."""
    corners = np.array(_OUTLINE.split(), float).reshape(-1, 2)
    latitude, longitude = np.broadcast_arrays(latitude, REGION.unwrap(longitude))
    dry = np.ones(latitude.shape, bool)
    for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        if y0 != y1:
            spanned = (y0 > latitude) != (y1 > latitude)
            dry[spanned] ^= (
                x0 + (latitude[spanned] - y0) * (x1 - x0) / (y1 - y0) < longitude[spanned]
            )
    return dry
