"""Reference-model plugins."""

from abc import ABC, abstractmethod

from ..geodesy.ellipsoid import Ellipsoid
from ..geodesy.model import GravityModel
from .plugin import Plugin


class ReferenceModel(Plugin, ABC):
    """A gravity model that ``--model NAME`` selects."""

    @abstractmethod
    def load(
        self, *, ellipsoid: Ellipsoid, max_degree: int | None, epoch: float | None
    ) -> GravityModel:
        """Return the model at `epoch` (a decimal year), for a run on `ellipsoid`.

        Degrees above `max_degree` will be cut, so there is no need to read them.
        """
