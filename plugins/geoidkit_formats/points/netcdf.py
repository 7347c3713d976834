"""Saying what a netCDF file holds, when no reader finds points or tracks in it."""

from collections.abc import Mapping
from typing import Any, NoReturn

from geoidkit import InputError, Reader, Source

from .._netcdf import SIGNATURES, opened
from ..altimetry.netcdf import variables_in
from ..grids.netcdf import NetcdfReader

_MOST_LISTED = 40


class NetcdfRefusal(Reader):
    name = "netcdf-unknown"
    description = "Lists the variables of a netCDF file that is not understood"
    kind = "points"
    fallback = True

    def recognizes(self, source: Source) -> bool:
        return source.head.startswith(SIGNATURES)

    def read(self, source: Source, options: Mapping[str, Any]) -> NoReturn:
        with opened(source) as dataset:
            names = list(variables_in(dataset))
        if NetcdfReader().recognizes(source):
            raise InputError(
                f"{source.name} is a grid (netcdf), and a table of points is needed here."
            )
        more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
        raise InputError(
            f"{source.name} is a netCDF file whose layout cannot be used here. Its variables are: "
            f"{', '.join(names[:_MOST_LISTED]) or 'none'}{more}. Save latitude, longitude and the "
            "values as a CSV table."
        )
