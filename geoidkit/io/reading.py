"""Choosing a reader by the input's content, and passing over one that fails."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any
from weakref import WeakKeyDictionary

from ..interfaces.files import Reader, Source
from ..registry import installed_plugins, is_built_in
from ..runtime.errors import EXPECTED_ERRORS, InputError, warn

# A reader that crashed on a source must not claim it again when the next one reads it as a table.
_crashed: WeakKeyDictionary[Source, set[str]] = WeakKeyDictionary()


class ReadersCrashed(InputError):
    """Every reader that claimed a source has crashed. It may still be an ordinary table."""


@dataclass(frozen=True)
class ChosenReader:
    """Stands for the `first` reader to recognise a source; the `later` ones are not yet asked."""

    first: Reader
    later: list[Reader]

    def __getattr__(self, name: str) -> Any:
        return getattr(self.first, name)

    def read(self, source: Source, options: Mapping[str, Any]) -> Any:
        """After a crash any later reader gets its turn; after a refusal, only a rival plugin."""
        peers = [r for r in self.later if r.fallback == self.first.fallback and not _is_built_in(r)]
        rivals = [reader for reader in peers if _recognizes(reader, source)]
        if rivals:
            labels = " and the ".join(map(_label, [self.first, *rivals]))
            warn(f"{source.name} is claimed by the {labels}. They are tried in that order.")
        faults = []
        for reader in chain([self.first], (r for r in self.later if _recognizes(r, source))):
            try:
                return _read(reader, source, options)
            except InputError as error:
                faults.append(str(error))
                if not rivals and len(faults) == 1:
                    raise
                if not rivals or reader is rivals[-1]:
                    raise InputError(" ".join(faults)) from error
            except EXPECTED_ERRORS:
                raise
            except Exception as error:
                _crashed.setdefault(source, set()).add(reader.name)
                faults.append(_failure(reader, source, error))
                warn(f"{faults[-1]} It is skipped.")
        raise ReadersCrashed(f"{' '.join(faults)} Convert the file, or tell the reader's author.")


def reader_for(source: Source, *kinds: str) -> ChosenReader | None:
    """The first reader of these kinds that recognises the source; fallback readers come last."""
    readers = [r for r in installed_plugins().all("readers").values() if r.kind in kinds]
    readers.sort(key=lambda reader: (reader.fallback, kinds.index(reader.kind)))
    for index, reader in enumerate(readers):
        if _recognizes(reader, source):
            return ChosenReader(reader, readers[index + 1 :])
    return None


def _recognizes(reader: Reader, source: Source) -> bool:
    try:
        return reader.name not in _crashed.get(source, ()) and reader.recognizes(source)
    except Exception as error:
        if isinstance(error, EXPECTED_ERRORS) and _is_built_in(reader):
            raise  # the file is damaged, whatever its format
        warn(f"The {_label(reader)} failed to judge a file: {error!r}. It is skipped.")
        return False


def _read(reader: Reader, source: Source, options: Mapping[str, Any]) -> Any:
    data = reader.read(source, options)
    if reader.kind == "gradients":
        batches = iter(data)  # a generator runs only when asked, so ask while others can step in
        return _continued(chain(list(islice(batches, 1)), batches), reader, source)
    if getattr(data, "kind", None) != reader.kind:
        raise TypeError(f"it gave a {type(data).__name__} as its {reader.kind}")
    return data


def _continued(batches: Iterator[Any], reader: Reader, source: Source) -> Iterator[Any]:
    try:
        yield from batches
    except EXPECTED_ERRORS:
        raise
    except Exception as error:
        raise InputError(f"{_failure(reader, source, error)} Tell its author.") from error


def _failure(reader: Reader, source: Source, error: Exception) -> str:
    return f"The {_label(reader)} failed on {source.name}: {error!r}."


def _label(reader: Reader) -> str:
    return installed_plugins().label("readers", reader)


def _is_built_in(reader: Reader) -> bool:
    return is_built_in(installed_plugins().origin("readers", reader.name))
