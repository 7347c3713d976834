"""Every hook. A plugin is a module, named in the ``geoidkit`` entry-point group, that has some."""

from collections.abc import Iterable

import pluggy

from .interfaces.files import Reader, Writer
from .interfaces.filter import Filter
from .interfaces.geoid_method import GeoidMethod
from .interfaces.quadrature import Quadrature
from .interfaces.reference_model import ReferenceModel

hookspec = pluggy.HookspecMarker("geoidkit")
hookimpl = pluggy.HookimplMarker("geoidkit")


@hookspec
def geoidkit_quadratures() -> Iterable[Quadrature]:
    """Return the schemes that ``--quadrature`` may name."""
    return ()


@hookspec
def geoidkit_models() -> Iterable[ReferenceModel]:
    """Return the reference models that ``--model`` may name."""
    return ()


@hookspec
def geoidkit_filters() -> Iterable[Filter]:
    """Return the filters that ``--filter`` may name."""
    return ()


@hookspec
def geoidkit_readers() -> Iterable[Reader]:
    """Return readers; each input goes to the one that recognises it."""
    return ()


@hookspec
def geoidkit_writers() -> Iterable[Writer]:
    """Return writers; an output's extension picks one."""
    return ()


@hookspec
def geoidkit_methods() -> Iterable[GeoidMethod]:
    """Return the regional geoid methods that ``--method`` may name."""
    return ()
