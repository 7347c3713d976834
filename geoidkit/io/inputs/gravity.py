"""Reading gravity data and other observations, and refusing what cannot be such."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

import numpy as np

from ...geodesy.arrays import Array
from ...geodesy.data import Grid, Points
from ...geodesy.ellipsoid import Ellipsoid
from ...geodesy.nodes import Nodes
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
from ...harmonics.reference import Reference
from ...harmonics.synthesis.evaluation import synthesize_points
from ...interfaces.files import Source
from ...interfaces.geoid_method import GeoidMethod, Observations, Targets
from ...interfaces.options import Option
from ...regional.chain import RegionalInput
from ...regional.gravity_data import DataLayout, GravityData, free_air_anomaly
from ...regional.topography import TERRAIN_MARGIN
from ...runtime.errors import InputError, warn
from ...runtime.progress import stage
from ..rasters import is_raster, read_grid
from ..sources import PathLike, sources_in
from .dem import DemOptions, checked_against_stations, read_dem
from .options import Band, RegionOption, Spacing, TableOptions, name_of
from .places import in_height_kind
from .reference import ModelOptions, load_reference

_ANOMALY = "gravity-anomaly"
_ANOMALY_BANDS = (_ANOMALY, "free-air-anomaly")
_LARGEST_ANOMALY = plausible_range(_ANOMALY)[1]
_USEFUL_DISTANCE = 5.0  # degrees from the results, beyond which the model is enough
_FEWEST_VALUES = 4
_UNLIKE_THE_MODEL = 60.0  # mGal on average, more than EGM2008 omits even on a summit
_TILES = "Put --dem before each tile of a DEM, or give it their folder."


@dataclass(frozen=True, eq=False)
class _Survey:
    """One input: its `points` as read, and its anomalies. A raster may not say what it holds."""

    name: str
    points: Points
    data: GravityData
    unnamed_nodes: Nodes | None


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
    reference: Reference,
    points: Targets | None = None,
) -> RegionalInput:
    """All that the chain needs to solve at the points, or else on nodes."""
    region = None if options.region is None else parse_region(options.region)
    wanted = region if points is None else Region.around(points.latitude, points.longitude)
    surveys = list(_read_surveys(options, reference, wanted and wanted.padded(_USEFUL_DISTANCE)))
    if not surveys:
        raise InputError("GRAVITY holds no files. Give tables or rasters of gravity data.")
    data = GravityData.joined([survey.data for survey in surveys])
    rows = sum(x.points.provenance.get("rows_read", len(x.points)) for x in surveys)
    counts = {"rows_read": rows, "rows_dropped": rows - len(data)}
    near = _near_enough(data, wanted)
    data, counts["rows_too_far"] = data[near], int((~near).sum())
    layout = DataLayout.of(data.latitude, data.longitude)
    if (targets := points) is None:
        nodes = layout.result_nodes(region, options.spacing)
        targets = Targets(*nodes.coordinates(), np.broadcast_to(np.nan, nodes.shape), nodes)
    others = _other_observations(options, method, reference)
    area = _enclosing(layout.extent, [targets, *others]).padded(TERRAIN_MARGIN)
    dem = read_dem(options, area)
    if dem is not None and min(dem.nodes.shape) < 2:
        raise InputError(f"{options.dem_name} has no heights around the data. Check its extent.")
    for survey in surveys:
        if dem is not None and survey.unnamed_nodes:
            _refuse_neighbouring_tile(survey.name, survey.unnamed_nodes, dem)
        elif (
            dem is not None and survey.points.height is not None and not survey.data.continued.any()
        ):
            dem = checked_against_stations(dem, options.dem_name, survey.points, survey.name)
    _warn_about_heights(data, dem)
    simulated = any(survey.points.conventions.simulated for survey in surveys)
    return RegionalInput(data, layout, others, dem, area, targets, counts, simulated)


def read_targets(
    table: Points | PathLike, columns: str | None, options: TableOptions, reference: Reference
) -> tuple[Points, Targets]:
    """The table of points to compute at, and those of them that have a position."""
    option = "--points-columns"
    points = _read_stations(table, options, reference, required=(), columns=columns, option=option)
    located = np.isfinite(points.latitude + points.longitude)
    height = _checked_heights(name_of(table), points, option)
    return points, Targets(points.latitude[located], points.longitude[located], height[located])


def _read_stations(
    table: Points | PathLike | Source, options: TableOptions, reference: Reference, **request: Any
) -> Points:
    """With heights above sea level."""
    points = options.read_table(table, height_kind="physical", **request)
    name = table.name if isinstance(table, Source) else name_of(table)
    return in_height_kind(points, "physical", name, reference, request.get("option", "--columns"))


def _read_surveys(
    options: GravityOptions, reference: Reference, wanted: Region | None
) -> Iterator[_Survey]:
    for name, item in _each(options.gravity):
        if isinstance(item, Grid) or (isinstance(item, Source) and is_raster(item)):
            points, nodes = _from_raster(name, item, options, reference.ellipsoid, wanted)
            continued = points.height is not None
        else:
            quantity = "gravity" if options.observed == "gravity" else _ANOMALY
            roles, nodes = ("height", "sigma"), None
            points = _read_stations(item, options, reference, optional=roles, quantity=quantity)
            stated = points.conventions_of("value")
            if continued := stated.surface == "ellipsoid":
                points = replace(points, height=np.full(len(points), stated.height or 0))
        data = _anomalies(name, points, continued, options.observed, reference.ellipsoid)
        yield _Survey(name, points, data, nodes)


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


def _other_observations(
    options: GravityOptions, method: GeoidMethod, reference: Reference
) -> list[Observations]:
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
            groups += _read_observations(table, roles, columns, columns_flag, options, reference)
    return groups


def _read_observations(
    table: Points | PathLike,
    roles: dict[str, str],
    columns: str | None,
    option: str,
    options: TableOptions,
    reference: Reference,
) -> list[Observations]:
    """A group for each quantity in `roles`, which names the column that holds it."""
    points = _read_stations(
        table,
        options,
        reference,
        required=tuple(roles.values()),
        optional=("height", "sigma"),
        quantity=next(iter(roles)),
        columns=columns,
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
) -> tuple[Points, Nodes | None]:
    """The observed nodes, with heights if they lie on a stated surface; and nodes if unnamed."""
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
    if band in QUANTITIES or grid.unit(band) == "mGal" or options.observed == "gravity":
        return points, None
    if grid.unit(band) == "m" or _exceeds_the_model(points):
        raise InputError(f"{name} holds terrain heights by its values, not gravity. {_TILES}")
    return points, grid.nodes


def _exceeds_the_model(points: Points) -> bool:
    """Whether values are all but never negative, and far above EGM2008's anomalies."""
    values = points["value"]
    if not values.size or np.quantile(values, 0.02) < -10 or not 0 < np.median(values) < 9000:
        return False
    some = slice(None, None, values.size // 200 + 1)
    with stage(0.0, 0.0):
        egm2008 = load_reference("egm2008", ModelOptions())
        model = synthesize_points(
            egm2008, [_ANOMALY], points.latitude[some], points.longitude[some], 0.0
        )
    return bool(np.mean(values[some] - model[_ANOMALY]) > _UNLIKE_THE_MODEL)


def _refuse_neighbouring_tile(name: str, nodes: Nodes, dem: Grid) -> None:
    """Lowland heights are as small as anomalies, but a tile continues the DEM where that ends."""
    if np.allclose(nodes.spacing, dem.nodes.spacing, rtol=1e-3):
        some = (
            part[:: nodes.y.size // 30 + 1, :: nodes.x.size // 30 + 1]
            for part in nodes.coordinates()
        )
        if np.isfinite(sample_grid(dem, *some)).mean() < 0.1:
            raise InputError(
                f"{name} has the DEM's spacing and lies beside it, so it seems to be a tile of "
                f"terrain, not gravity. {_TILES}"
            )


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
