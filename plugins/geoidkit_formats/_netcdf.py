"""Opening netCDF files so that damage is noticed."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from geoidkit import InputError, Source

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", HDF5_SIGNATURE)
_SMALL_BYTES = 1 << 22


@contextmanager
def opened(source: Source) -> Iterator[Any]:
    """The dataset. The library's failures inside the block become an `InputError`."""
    import netCDF4

    # From disk, a classic file that is cut short reads as zeros; from memory, it fails.
    # The library also mistakes some paths for addresses, and mangles others on Windows.
    path = None if source.path is None else source.path.absolute()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            if path is not None and source.head.startswith(HDF5_SIGNATURE) and str(path).isascii():
                dataset = netCDF4.Dataset(path)
            else:
                content = source.read_bytes() if path is None else np.memmap(path, mode="r")
                dataset = _from_memory(content)
        with dataset:
            yield dataset
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, AttributeError, LookupError) as error:
        cause = getattr(error, "strerror", None) or error
        cause = "it ends too soon" if "not permitted" in str(cause) else cause
        raise InputError(
            f"{source.name} is damaged or cut short ({cause}). Fetch or export it again."
        ) from error


def _from_memory(content: Any) -> Any:
    import netCDF4

    try:
        return netCDF4.Dataset("grid", memory=content)
    except PermissionError:
        if len(content) > _SMALL_BYTES:
            raise
    # The library reads past the end of a small file's header. Padding that changes nothing is safe.
    padded = [bytes(content) + filler * (len(content) + 8192) for filler in (b"\0", b"\1")]
    with (
        netCDF4.Dataset("grid", memory=padded[0]) as one,
        netCDF4.Dataset("other", memory=padded[1]) as other,
    ):
        for dataset in (one, other):
            dataset.set_auto_maskandscale(False)
        if not one.variables or any(
            variable.size > len(content) or variable[...].tobytes() != other[key][...].tobytes()
            for key, variable in one.variables.items()
        ):
            raise OSError("it ends too soon")
    return netCDF4.Dataset("grid", memory=padded[0])
