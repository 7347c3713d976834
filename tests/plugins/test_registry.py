"""Finding plugins, and living with bad ones."""

from types import ModuleType

import pytest

from geoidkit import GeoidkitWarning, InputError, hookimpl
from geoidkit.registry import Registry
from geoidkit_quadratures import Colombo, GaussLegendre


def supplying(supply):
    """A loader of a module whose hook returns what `supply` does."""
    module = ModuleType("plugin")
    module.geoidkit_quadratures = hookimpl(lambda: supply())
    return lambda: module


def nameless():
    scheme = Colombo()
    scheme.name = ""
    return [scheme]


@pytest.mark.parametrize(
    ("load", "cause"),
    [
        (lambda: __import__("a_module_that_is_not_installed"), "ModuleNotFoundError"),
        (supplying(lambda: 1 / 0), "ZeroDivisionError"),
        (supplying(lambda: ["colombo"]), "not a geoidkit.Quadrature"),
        (supplying(nameless), "lacks a name"),
    ],
)
def test_a_plugin_that_fails_is_named_and_the_rest_work(load, cause):
    with pytest.warns(GeoidkitWarning, match=f"broken.*{cause}"):
        registry = Registry([("broken", load), ("sound", supplying(lambda: [GaussLegendre()]))])
        found = registry.all("quadratures")
    assert list(found) == ["gauss-legendre"]
    assert list(registry.failures) == ["broken"]


def test_two_with_one_name_are_named_together_and_the_built_in_one_is_used():
    origins = ("theirs", "ours (geoidkit)")
    registry = Registry((origin, supplying(lambda: [Colombo()])) for origin in origins)
    with pytest.warns(GeoidkitWarning, match="ours.*theirs.*the name 'colombo'"):
        assert list(registry.all("quadratures")) == ["colombo"]
    assert registry.origin("quadratures", "colombo") == "ours (geoidkit)"


def test_an_unknown_name_lists_the_known_ones():
    registry = Registry([("ours", supplying(lambda: [Colombo()]))])
    with pytest.raises(InputError, match=r"--quadrature 'simpson'.*colombo"):
        registry.get("quadratures", "simpson", "--quadrature")
