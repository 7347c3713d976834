"""Reading gravity data and other observations, and refusing what cannot be such."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import field, replace
from typing import Annotated

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.data import Grid, Points
from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.quantities import (
    DEFLECTIONS,
    MODEL_ONLY,
    QUANTITIES,
    STATION_HEIGHT,
    implausible,
    is_nodata_marker,
    plausible_range,
    require_plausible,
)
from ...geodesy.region import Region, parse_region
from ...geodesy.sampling import sample_grid
from ...interfaces.files import Source
from ...interfaces.geoid_method import GeoidMethod, Observations, Targets
from ...interfaces.options import Option
from ...regional.chain import RegionalInput
from ...regional.gravity_data import DataLayout, GravityData, free_air_anomaly
from ...regional.topography import TERRAIN_MARGIN
from ...runtime.errors import InputError, warn
from ..rasters import is_raster, read_grid
from ..sources import PathLike, sources_in
from ..tables import read_points
from .options import Band, RegionOption, Spacing, TableOptions, name_of
from .places import DemOptions, read_dem

_ANOMALY = "gravity-anomaly"
_ANOMALY_BANDS = (_ANOMALY, "free-air-anomaly")
_LARGEST_ANOMALY = plausible_range(_ANOMALY)[1]
_USEFUL_DISTANCE = 5.0  # degrees from the results, beyond which the model is enough
_FEWEST_VALUES = 4


class GravityOptions(DemOptions, TableOptions):
    gravity: Annotated[
        Sequence[Points | Grid | PathLike],
        Option(
            "Tables or rasters of free-air anomalies or observed gravity, in mGal. Tables may have "
            "heights above sea level and standard errors.",
            label="Gravity data",
            reads=("points", "grid"),
            roles=("value", "height", "sigma"),
        ),
    ] = field(kw_only=False)
    region: RegionOption = None
    spacing: Spacing = None
    observed: Annotated[
        str,
        Option(
            "What the values are: free-air anomalies, or gravity that is still to be reduced.",
            label="The values are",
            choices=("anomaly", "gravity"),
        ),
    ] = "anomaly"
    observed_height_anomalies: Annotated[
        Points | PathLike | None,
        Option(
            "Height anomalies from GNSS levelling, in metres, for collocation to use as well. "
            "Their mean offset is left out.",
            reads=("points",),
            roles=("value", "height", "sigma"),
            columns_option="height_anomaly_columns",
            advanced=True,
        ),
    ] = None
    height_anomaly_columns: Annotated[
        str | None,
        Option("The columns of the height anomalies, such as lat,lon,value.", advanced=True),
    ] = None
    observed_deflections: Annotated[
        Points | PathLike | None,
        Option(
            "Observed deflections ξ and η, in arc-seconds, for collocation to use as well.",
            reads=("points",),
            roles=("deflection-north", "deflection-east", "height", "sigma"),
            columns_option="deflection_columns",
            advanced=True,
        ),
    ] = None
    deflection_columns: Annotated[
        str | None,
        Option(
            "The deflections' columns, such as lat,lon,deflection-north,deflection-east.",
            advanced=True,
        ),
    ] = None
    band: Band = None


def read_gravity(
    options: GravityOptions,
    method: GeoidMethod,
    ellipsoid: Ellipsoid,
    points: Targets | None = None,
) -> RegionalInput:
    """All that the chain needs to solve at the points, or else on nodes."""
    region = None if options.region is None else parse_region(options.region)
    wanted = region if points is None else Region.around(points.latitude, points.longitude)
    data, counts, simulated = _read_anomalies(
        options, ellipsoid, wanted and wanted.padded(_USEFUL_DISTANCE)
    )
    near = _near_enough(data, wanted)
    data, counts["rows_too_far"] = data[near], int((~near).sum())
    layout = DataLayout.of(data.latitude, data.longitude)
    if (targets := points) is None:
        nodes = layout.result_nodes(region, options.spacing)
        targets = Targets(*nodes.coordinates(), np.broadcast_to(np.nan, nodes.shape), nodes)
    others = _other_observations(options, method)
    area = _enclosing(layout.extent, [targets, *others]).padded(TERRAIN_MARGIN)
    dem = read_dem(options, area)
    if dem is not None and min(dem.nodes.shape) < 2:
        raise InputError(
            f"{name_of(options.dem)} has no heights around the data. Check its extent."
        )
    _warn_about_heights(data, dem)
    return RegionalInput(data, layout, others, dem, area, targets, counts, simulated)


def read_targets(
    table: Points | PathLike, columns: str | None, crs: str | None
) -> tuple[Points, Targets]:
    """The table of points to compute at, and those of them that have a position."""
    points = read_points(table, required=(), columns=columns, crs=crs, option="--points-columns")
    located = np.isfinite(points.latitude + points.longitude)
    height = _checked_heights(name_of(table), points, "--points-columns")
    return points, Targets(points.latitude[located], points.longitude[located], height[located])


def _read_anomalies(
    options: GravityOptions, ellipsoid: Ellipsoid, wanted: Region | None
) -> tuple[GravityData, Counter[str], bool]:
    """All the anomalies, the counts of rows read and dropped, and whether any are simulated."""
    parts, counts, simulated = [], Counter({"rows_read": 0, "rows_dropped": 0}), False
    for name, item in _each(options.gravity):
        if isinstance(item, Grid) or (isinstance(item, Source) and is_raster(item)):
            points, continued = _from_raster(name, item, options, ellipsoid, wanted)
        else:
            quantity = "gravity" if options.observed == "gravity" else "gravity-anomaly"
            roles = ("height", "sigma")
            points = read_points(
                item,
                optional=roles,
                quantity=quantity,
                columns=options.columns,
                crs=options.input_crs,
            )
            stated = points.conventions_of("value")
            continued = stated.surface == "ellipsoid"
            if continued:
                points = replace(points, height=np.full(len(points), stated.height or 0))
        parts.append(_anomalies(name, points, continued, options.observed, ellipsoid))
        rows = points.provenance.get("rows_read", len(points))
        counts.update(rows_read=rows, rows_dropped=rows - len(parts[-1]))
        simulated |= points.conventions.simulated
    if not parts:
        raise InputError("GRAVITY holds no files. Give tables or rasters of gravity data.")
    return GravityData.joined(parts), counts, simulated


def _near_enough(data: GravityData, wanted: Region | None) -> Array:
    """Which data are near enough to the results, or to the rest, to be of use."""
    useful = wanted.padded(_USEFUL_DISTANCE) if wanted else _bulk(data)
    near = useful.contains(data.latitude, data.longitude)
    extent = Region.around(data.latitude, data.longitude)
    if not near.any():
        raise InputError(
            f"The gravity data cover {extent} (W/E/S/N), far from {wanted}. If latitude and "
            "longitude are swapped, set --columns."
        )
    if near.sum() < _FEWEST_VALUES:
        raise InputError(
            f"Only {near.sum()} gravity values can be used. Give at least {_FEWEST_VALUES}."
        )
    if wanted is None and not near.all():
        warn(
            f"Left out {(~near).sum():,} gravity points that lie far from the rest. Check their "
            "coordinates, or give a --region that holds them."
        )
    return near


def _bulk(data: GravityData) -> Region:
    """Far around all but the outermost hundredth of the points, so that strays stay outside."""
    longitude = Region.around(data.latitude, data.longitude).unwrap(data.longitude)
    (west, east), (south, north) = (
        np.quantile(part, [0.01, 0.99], method="nearest") for part in (longitude, data.latitude)
    )
    return Region(west, east, south, north).padded(max(_USEFUL_DISTANCE, north - south))


def _other_observations(options: GravityOptions, method: GeoidMethod) -> list[Observations]:
    groups = []
    for table, flag, columns, columns_flag, roles in (
        (
            *(options.observed_height_anomalies, "--observed-height-anomalies"),
            *(options.height_anomaly_columns, "--height-anomaly-columns"),
            {"height-anomaly": "value"},
        ),
        (
            *(options.observed_deflections, "--observed-deflections"),
            *(options.deflection_columns, "--deflection-columns"),
            {name: name for name in DEFLECTIONS},
        ),
    ):
        if table is not None:
            if not set(roles) <= set(method.takes):
                raise InputError(
                    f"--method {method.name} cannot use {flag}. Give --method collocation."
                )
            groups += _read_observations(table, roles, columns, columns_flag, options.input_crs)
    return groups


def _read_observations(
    table: Points | PathLike,
    roles: dict[str, str],
    columns: str | None,
    option: str,
    crs: str | None,
) -> list[Observations]:
    """A group for each quantity in `roles`, which names the column that holds it."""
    points = read_points(
        table,
        required=tuple(roles.values()),
        optional=("height", "sigma"),
        quantity=next(iter(roles)),
        columns=columns,
        crs=crs,
        option=option,
    )
    name, sigma = name_of(table), points.columns.get("sigma")
    place = (points.latitude, points.longitude, _checked_heights(name, points, option))
    if sigma is not None:
        sigma = np.where(np.isfinite(sigma), np.abs(sigma), np.nanmax(sigma))
    for quantity, role in roles.items():
        require_plausible(
            points[role], quantity, name, f"Check the unit and {option}.", points.lines
        )
    return [Observations(quantity, *place, points[role], sigma) for quantity, role in roles.items()]


def _enclosing(extent: Region, groups: Sequence[Targets | Observations]) -> Region:
    west, east, south, north = extent.west, extent.east, extent.south, extent.north
    for group in groups:
        longitude = extent.unwrap(group.longitude)
        west, east = min(west, longitude.min()), max(east, longitude.max())
        south, north = min(south, group.latitude.min()), max(north, group.latitude.max())
    return Region(west, min(east, west + 360), south, north)


def _warn_about_heights(data: GravityData, dem: Grid | None) -> None:
    if data.continued.all():
        return
    if dem is not None:
        outside = np.isnan(sample_grid(dem, data.latitude, data.longitude, method="nearest"))
        if outside.mean() > 0.02:
            warn(
                f"The DEM has no height at {outside.sum():,} of {len(data):,} gravity points. "
                "There the terrain is interpolated from the points' heights or the DEM's edge."
            )
    elif np.isnan(data.height).all():
        warn(
            "There are no heights, so the data are taken to lie at sea level and are not reduced "
            "for terrain. That costs centimetres in hills and decimetres in mountains. Give --dem."
        )
    elif np.nan_to_num(data.height).any():
        warn(
            "Without a DEM, the terrain is interpolated from the points' heights. Where stations "
            "follow the valleys, that costs up to decimetres and arc-seconds. Give --dem."
        )


def _checked_heights(name: str, points: Points, option: str) -> Array:
    """The points' heights, with NaN for those that are missing."""
    height = np.full(len(points), np.nan) if points.height is None else points.height
    height = np.where(is_nodata_marker(height, "elevation"), np.nan, height)
    remedy = f"Give metres above sea level, and check the order with {option}."
    require_plausible(height, STATION_HEIGHT, name, remedy, points.lines)
    return height


def _each(
    inputs: Sequence[Points | Grid | PathLike],
) -> Iterator[tuple[str, Points | Grid | Source]]:
    for item in inputs:
        if isinstance(item, Points | Grid):
            yield name_of(item), item
        else:
            yield from ((source.name, source) for source in sources_in([item]))


def _from_raster(
    name: str,
    raster: Grid | Source,
    options: GravityOptions,
    ellipsoid: Ellipsoid,
    wanted: Region | None,
) -> tuple[Points, bool]:
    """The observed nodes, and whether they lie on a surface that ignores the terrain."""
    grid = read_grid(raster, band=options.band, region=wanted)
    suitable = ("gravity",) if options.observed == "gravity" else _ANOMALY_BANDS
    band = next((band for band in grid.bands if band in suitable), grid.quantity)
    if band in QUANTITIES and band not in (*_ANOMALY_BANDS, "gravity"):
        raise InputError(
            f"{name} holds {band}. Give free-air anomalies or gravity, or choose a --band."
        )
    known = np.isfinite(grid[band])
    bands = read_grid(raster, region=wanted).bands if options.band else grid.bands
    if MODEL_ONLY in bands and not (known := known & (bands[MODEL_ONLY] != 1)).any():
        raise InputError(f"{name} holds no observations here: every node is marked {MODEL_ONLY}.")
    latitude, longitude = (part[known] for part in grid.nodes.coordinates())
    stated, height = grid.conventions, None
    if stated.surface == "sphere" and stated.height:
        latitude, height = ellipsoid.to_geodetic(latitude, stated.height)
    elif stated.surface in ("ellipsoid", "geoid"):
        height = np.full(latitude.size, stated.height or 0.0)
    points = Points(latitude, longitude, height, {"value": grid[band][known]}, stated)
    return points, height is not None


def _anomalies(
    name: str, points: Points, continued: bool, observed: str, ellipsoid: Ellipsoid
) -> GravityData:
    values = points["value"]
    height = _checked_heights(name, points, "--columns")
    usable = ~is_nodata_marker(values)
    if not usable.any():
        raise InputError(f"{name} holds no gravity values. Check --columns or --band.")
    _require_unit(name, values[usable], observed)
    if observed == "gravity":
        if continued or np.isnan(height).all():
            raise InputError(
                f"{name} has no heights above sea level, which --observed gravity needs: a metre "
                "is 0.3 mGal. Give a table with heights, or name them with --columns."
            )
        values = free_air_anomaly(values, points.latitude, np.nan_to_num(height), ellipsoid)
    usable &= ~implausible(values, _ANOMALY) & (np.isfinite(height) | (observed != "gravity"))
    if (dropped := int((~usable).sum())) > len(points) / 2 and not is_nodata_marker(
        points["value"]
    ).any():
        raise InputError(
            f"{_place(name, points, ~usable)}: {dropped:,} of {len(points):,} values give no "
            "plausible anomaly. Give mGal and metres, and check the order with --columns."
        )
    if dropped:
        warn(
            f"{_place(name, points, ~usable)}: dropped {dropped:,} values that stand for no data, "
            f"lack a height or give an anomaly beyond ±{_LARGEST_ANOMALY:g} mGal."
        )
    sigma = np.abs(np.nan_to_num(points.columns.get("sigma", np.zeros(len(points)))))
    flags = np.full(len(points), continued)
    return GravityData(points.latitude, points.longitude, height, values, sigma, flags)[usable]


def _require_unit(name: str, values: Array, observed: str) -> None:
    typical = float(np.median(np.abs(values)))
    is_gravity = not implausible(np.array(typical), "gravity")
    if observed == "gravity" and not is_gravity:
        raise InputError(
            f"{name}: values near {typical:.7g} are not gravity in mGal, which is near 980,000. "
            "Convert them, or give --observed anomaly if they are anomalies."
        )
    if observed == "gravity":
        return
    if is_gravity or (values.min() > 9.7 and values.max() < 9.85) or 970 < typical < 985:
        raise InputError(
            f"{name}: values near {typical:.7g} are absolute gravity, not anomalies. Give them in "
            "mGal with --observed gravity."
        )
    if typical > _LARGEST_ANOMALY / 2:
        raise InputError(
            f"{name}: values near {typical:.5g} are too large for anomalies in mGal. Convert them "
            "from µGal or µm/s², or check the order with --columns."
        )
    if 1e-6 < np.abs(values).max() < _LARGEST_ANOMALY * 1e-5:
        raise InputError(
            f"{name}: no value exceeds {np.abs(values).max():.2g}, so these are m/s², not mGal. "
            "Multiply them by 100,000."
        )


def _place(name: str, points: Points, wrong: Array) -> str:
    return name if points.lines is None else f"{name}, line {points.lines[np.argmax(wrong)]}"
