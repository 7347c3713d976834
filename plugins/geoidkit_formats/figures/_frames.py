"""The frame of a map: degree ticks, or a projection's axes with its graticule."""

from typing import Any

import numpy as np

from geoidkit import Array, Nodes, Region

from ._style import INK

_DEGREE_STEPS = (
    *(m * 10.0**k for k in range(-5, 0) for m in (1, 2, 5)),
    *(1, 2, 5, 10, 15, 30, 45, 60, 90, 180),
)


def _ticks(limits: tuple[float, float], most: float) -> Array:
    low, high = limits
    step = next((s for s in _DEGREE_STEPS if (high - low) / s <= max(most, 2)), 180)
    return step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)


def degree_label(angle: float, hemispheres: str) -> str:
    """``175°W`` for 185 and ``WE``; ``40°N`` for 40 and ``SN``."""
    angle = round((angle + 180) % 360 - 180, 6)
    side = "" if angle in (0, 180, -180) else hemispheres[int(angle > 0)]
    return f"{abs(angle):.8g}°{side}"


def degree_frame(axes: Any, width: float, height: float) -> None:
    """Label the present limits, on axes of this size in inches."""
    longitudes = _ticks(axes.get_xlim(), width / 0.7)
    latitudes = _ticks(axes.get_ylim(), height / 0.45)
    axes.set_xticks(longitudes, [degree_label(angle, "WE") for angle in longitudes])
    axes.set_yticks(latitudes, [degree_label(angle, "SN") for angle in latitudes])


def projected_frame(axes: Any, nodes: Nodes, width: float, height: float) -> None:
    from matplotlib.ticker import MaxNLocator
    from pyproj import CRS

    crs = CRS.from_user_input(nodes.crs)
    unit, divisor = crs.axis_info[0].unit_name, 1
    if unit == "metre":
        unit, divisor = "km", 1000
    for axis, count in ((axes.xaxis, width / 0.8), (axes.yaxis, height / 0.6)):
        axis.set_major_locator(MaxNLocator(max(int(count), 2), steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda value, _: f"{value / divisor + 0:.8g}".replace("-", "−"))
    axes.set_xlabel(f"{unit} in {crs.name if crs.name != 'unknown' else 'the projection'}", size=8)
    _graticule(axes, crs)


def _graticule(axes: Any, crs: Any) -> None:
    from matplotlib.patheffects import withStroke
    from pyproj import Transformer

    transformer = Transformer.from_crs(4326, crs, always_xy=True)
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    across, up = np.meshgrid(np.linspace(west, east, 101), np.linspace(south, north, 101))
    longitude, latitude = transformer.transform(across, up, direction="INVERSE")
    if not (on_earth := np.isfinite(longitude + latitude)).any():
        return
    seen = Region.around(latitude[on_earth], longitude[on_earth])
    seen = Region(-180, 180, seen.south, seen.north) if seen.east - seen.west > 340 else seen
    along = np.linspace(seen.west, seen.east, 361), np.linspace(seen.south, seen.north, 181)
    lines = [(along[0], at, at, "SN") for at in _ticks((seen.south, seen.north), 6) if abs(at) < 90]
    lines += [(at, along[1], at, "WE") for at in _ticks((seen.west, seen.east), 8) if at != -180]
    halo = [withStroke(linewidth=2, foreground="white", alpha=0.8)]
    for longitude, latitude, angle, hemispheres in lines:
        x, y = np.array(np.broadcast_arrays(longitude, latitude))
        x, y = transformer.transform(x, y)
        x, y = np.where(np.isfinite(x + y), (x, y), np.nan)
        x[1:][np.abs(np.diff(x)) > (east - west) / 2] = np.nan  # across the map's cut
        axes.plot(x, y, color=INK, alpha=0.3, linewidth=0.5, scalex=False, scaley=False)
        off_centre = np.fmax(
            np.abs(2 * x - west - east) / (east - west),
            np.abs(2 * y - south - north) / (north - south),
        )
        if (shown := np.flatnonzero((off_centre < 0.9) & ~np.isnan(x))).size:
            if hemispheres == "SN":
                spot = shown[shown.size // 16]
            else:
                spot = shown[-1 if seen.north < -seen.south else 0]
            label = degree_label(angle, hemispheres)
            axes.text(x[spot], y[spot], label, size=7, ha="center", va="center", path_effects=halo)
