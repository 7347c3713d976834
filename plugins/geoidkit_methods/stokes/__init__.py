"""The integrals of Stokes and Vening Meinesz, evaluated in four ways."""

from geoidkit import GeoidMethod, hookimpl

from .methods import BandedFft, Combined, DirectSummation, ParallelFft


@hookimpl
def geoidkit_methods() -> list[GeoidMethod]:
    return [ParallelFft(), BandedFft(), DirectSummation(), Combined()]
