"""Writers of maps, charts and reports."""

from geoidkit import Writer, hookimpl

from .page import HtmlWriter
from .pictures import PictureWriter


@hookimpl
def geoidkit_writers() -> list[Writer]:
    return [HtmlWriter(), PictureWriter()]
