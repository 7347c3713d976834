"""What a raster given to ``analyze`` holds, and where it lies: from its tags and the options."""

from dataclasses import field
from typing import Annotated

from ...geodesy.arrays import Array
from ...geodesy.conventions import Conventions, settle, settle_conventions
from ...geodesy.data import Grid
from ...geodesy.ellipsoid import WGS84
from ...geodesy.quantities import QUANTITIES
from ...harmonics.analysis.surface import Surface
from ...harmonics.spectra import FUNCTIONALS
from ...interfaces.options import Option
from ...runtime.errors import InputError, warn
from ..rasters import read_grid
from ..sources import PathLike
from .options import Band, Columns, InputConventions, name_of


class GlobalGridOptions(InputConventions):
    raster: Annotated[
        Grid | PathLike, Option("The global grid to analyse.", metavar="RASTER", reads=("grid",))
    ] = field(kw_only=False)
    quantity: Annotated[
        str | None,
        Option("What the grid holds; by default what it states.", choices=tuple(FUNCTIONALS)),
    ] = None
    height: Annotated[
        float | None,
        Option(
            "The grid's height above the ellipsoid in metres; by default what it states, or 0.",
            unit="m",
            minimum=-5e4,
            maximum=5e7,
        ),
    ] = None
    radius: Annotated[
        float | None,
        Option(
            "The grid lies on a sphere of this radius in metres, at spherical latitudes.",
            label="Sphere radius",
            unit="m",
            minimum=6.3e6,
            maximum=5e7,
        ),
    ] = None
    band: Band = None
    columns: Columns = None


def read_global_grid(options: GlobalGridOptions) -> tuple[Grid, Surface]:
    """The band to analyse, named after its quantity, and the surface that it lies on."""
    grid = read_grid(options.raster, band=options.band, columns=options.columns)
    name, given = name_of(options.raster), (options.input_ellipsoid, options.input_tide_system)
    quantity, values = _band_of(grid, options.quantity, name)
    [stated] = settle_conventions([(name, grid.conventions)], *given)
    if stated.ellipsoid is None:
        warn(f"The ellipsoid of {name} is unknown; WGS84 is assumed. Set --input-ellipsoid.")
    if stated.tide_system is None:
        warn(
            f"The tide system of {name} is unknown, and so is the model's. Set --input-tide-system."
        )
    surface = _surface_of(stated, name, options.height, options.radius)
    return Grid(grid.nodes, {quantity: values}, stated), surface


def _band_of(grid: Grid, quantity: str | None, name: str) -> tuple[str, Array]:
    """The quantity to analyse, and the band that holds it."""
    if quantity is None:
        quantity = next((band for band in grid.bands if band in FUNCTIONALS), None)
        if quantity is None:
            raise InputError(
                f"{name} does not name a quantity that can be analysed. Set --quantity to one of "
                f"{', '.join(FUNCTIONALS)}."
            )
    band = quantity if quantity in grid.bands else grid.quantity
    unit, wanted = grid.unit(band), QUANTITIES[quantity].unit
    if unit in ("m", "m2/s2", "mGal", "E") and unit != wanted:
        raise InputError(
            f"{name} holds {band} in {unit}, but {quantity} is in {wanted}. Correct --quantity, "
            "or choose another --band."
        )
    if band in QUANTITIES and FUNCTIONALS.get(band) != FUNCTIONALS[quantity]:
        warn(f"{name} names its values {band}; they are analysed as {quantity}.")
    if quantity == "geoid":
        warn(
            "The geoid is analysed as a height anomaly, so any N − ζ that it holds (up to metres "
            "in mountains) becomes part of the model."
        )
    return quantity, grid[band]


def _surface_of(
    stated: Conventions, name: str, height: float | None, radius: float | None
) -> Surface:
    level = stated.ellipsoid or WGS84
    if height is not None and radius is not None:
        raise InputError("--height and --radius both say where the grid lies. Give only one.")
    tagged = None
    if stated.surface == "sphere" and stated.height:
        tagged = Surface(level, radius=stated.height)
    elif stated.surface in ("ellipsoid", None) and stated.height is not None:
        tagged = Surface(level, stated.height)
    if height is None and radius is None:
        if stated.surface in ("terrain", "points"):
            raise InputError(
                f"The values of {name} lie on the terrain, and a quadrature needs them at one "
                "height. Give a grid on the ellipsoid, or set --height to analyse it regardless."
            )
        return tagged or Surface(level)
    given = Surface(level, height or 0.0, radius)
    return settle("--radius" if radius else "--height", given, [(name, tagged)])[0] or given
