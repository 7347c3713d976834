"""EGG_TRF_2 as ESA's parser writes it in ASCII."""

from collections.abc import Iterator, Mapping
from typing import Any

from geoidkit import Gradients, Reader, Source

from .rows import layout_of, read_rows
from .units import in_standard_units

WIDTH = 22
_TIME_POSITION_VZZ_SIGMA_FLAG = (0, 1, 2, 3, 6, 12, 18)


class AsciiReader(Reader):
    name = "egg-trf-ascii"
    description = "GOCE EGG_TRF_2 gradients in 22 columns of text."
    kind = "gradients"

    def recognizes(self, source: Source) -> bool:
        layout = layout_of(source)
        return layout is not None and layout.width == WIDTH

    def read(self, source: Source, options: Mapping[str, Any]) -> Iterator[Gradients]:
        layout = layout_of(source)
        assert layout is not None
        rows = read_rows(source, layout, _TIME_POSITION_VZZ_SIGMA_FLAG)
        batches = (
            Gradients(*columns, time=time, sigma=sigma, flag=flag, conventions=layout.conventions)
            for time, *columns, sigma, flag in rows
        )
        return in_standard_units(source.name, batches)
