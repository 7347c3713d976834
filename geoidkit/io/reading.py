"""Choosing a reader by the input's content."""

from ..interfaces.files import Reader, Source
from ..registry import installed_plugins


def reader_for(source: Source, *kinds: str) -> Reader | None:
    """The first reader of these kinds that recognises the source; fallback readers come last."""
    readers = [r for r in installed_plugins().all("readers").values() if r.kind in kinds]
    readers.sort(key=lambda reader: (reader.fallback, kinds.index(reader.kind)))
    return next((reader for reader in readers if reader.recognizes(source)), None)
