"""The built-in quadratures."""

from geoidkit import Quadrature, hookimpl

from .colombo import Colombo
from .driscoll_healy import DriscollHealy
from .gauss_legendre import GaussLegendre


@hookimpl
def geoidkit_quadratures() -> list[Quadrature]:
    return [GaussLegendre(), DriscollHealy(), Colombo()]
