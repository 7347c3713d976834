"""Files of points, other than the plain tables that the core reads."""

from geoidkit import Writer, hookimpl

from .csv_writer import CsvWriter


@hookimpl
def geoidkit_writers() -> list[Writer]:
    return [CsvWriter()]
