"""From ellipsoidal heights to physical ones, H = h − N, and back."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated

from ..geodesy.conventions import TIDE_SYSTEMS, Conventions, converted_heights
from ..geodesy.data import Points
from ..geodesy.ellipsoid import Ellipsoid, parse_ellipsoid
from ..geodesy.quantities import implausible
from ..interfaces.options import Option, Options
from ..runtime.errors import InputError, warn
from .sampling import RasterAndPoints, warn_of_unknown_conventions


class ConversionSettings(Options):
    to: Annotated[
        str,
        Option(
            "The heights wanted: physical (H = h − N) or ellipsoidal (h = H + N).",
            label="Convert to",
            choices=("physical", "ellipsoidal"),
        ),
    ] = "physical"
    ellipsoid: Annotated[
        Ellipsoid | str | None,
        Option("The output's ellipsoid; by default the input's, else the geoid's.", advanced=True),
    ] = None
    tide_system: Annotated[
        str | None,
        Option(
            "The output's tide system; by default the geoid's own.",
            choices=TIDE_SYSTEMS,
            advanced=True,
        ),
    ] = None


def convert(given: RasterAndPoints, settings: ConversionSettings, carried: Iterable[str]) -> Points:
    """The points with their `carried` columns, the new height, the geoid height and a flag."""
    points, to = given.points, settings.to
    heights, latitude = points[given.role], points.latitude
    if (beyond := heights[implausible(heights, "elevation")]).size:  # no error: aircraft fly there
        warn(
            f"{given.table_name}: {beyond.size} heights, such as {beyond[0]:.8g}, lie beyond the "
            "Earth's relief. They are converted as metres; check the unit and --columns."
        )
    of_raster, of_table = given.raster.conventions, points.conventions_of(given.role)
    wanted = _output_conventions(of_raster, of_table, settings)
    # A physical height does not depend on the ellipsoid.
    relevant = of_table if to == "physical" else replace(of_table, ellipsoid=of_raster.ellipsoid)
    warn_of_unknown_conventions(of_raster, relevant)
    of_raster, of_table = of_raster.completed_by(of_table), of_table.completed_by(of_raster)

    geoid, flags = given.sampled()
    if to == "ellipsoidal":
        heights = heights + converted_heights(geoid, latitude, of_raster, of_table, of="geoid")
    heights = converted_heights(heights, latitude, of_table, wanted, of="crust")
    geoid = converted_heights(geoid, latitude, of_raster, wanted, of="geoid")
    columns = {name: points[name] for name in carried} | {
        f"{to}-height": heights - geoid if to == "physical" else heights,
        given.raster.quantity: geoid,
        "flag": flags,
    }
    converted = points.with_results(columns, wanted, {**points.units, f"{to}-height": "m"})
    kind = (of_raster.height_kind or to) if to == "physical" else to
    own = {f"{to}-height": replace(wanted, height_kind=kind)}
    return replace(converted, column_conventions={**converted.column_conventions, **own})


def _output_conventions(
    of_raster: Conventions, of_table: Conventions, settings: ConversionSettings
) -> Conventions:
    ellipsoid, tide_system = settings.ellipsoid, settings.tide_system
    known = replace(of_raster, ellipsoid=of_table.ellipsoid or of_raster.ellipsoid)
    known = known.completed_by(of_table)
    for flag, asked, start in (
        ("ellipsoid", ellipsoid, known.ellipsoid),
        ("tide-system", tide_system, known.tide_system),
    ):
        if asked and not start:
            raise InputError(
                f"--{flag} needs the geoid's own to convert from. Set --raster-{flag}."
            )
    return replace(
        known,
        ellipsoid=parse_ellipsoid(ellipsoid) if ellipsoid else known.ellipsoid,
        tide_system=tide_system or known.tide_system,
        surface="points",
        height=None,
        height_kind=None,
    )
