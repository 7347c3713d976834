"""In process: round trips beside both back ends of pyshtools, and `analyze` on the ellipsoid."""

from functools import partial
from typing import Any

import numpy as np
import pyshtools

import geoidkit
from _harness import main, timed
from geoidkit.harmonics.analysis.surface import analyze_sphere, synthesize_sphere
from geoidkit.registry import installed_plugins


def _worst_degree(found: Any, truth: np.ndarray) -> float:
    """The largest error of any degree from 2, relative to that degree."""
    error, size = (np.linalg.norm(part, axis=(0, 2))[2:] for part in (found - truth, truth))
    return float((error / size).max())


def _ours(name: str, truth: np.ndarray) -> Any:
    scheme, degree = installed_plugins().all("quadratures")[name], truth.shape[1] - 1
    nodes = scheme.nodes(degree)
    return analyze_sphere(scheme, nodes, synthesize_sphere(truth[0], truth[1], nodes), degree)


def _fortran(name: str, truth: np.ndarray) -> np.ndarray:
    fortran = pyshtools.backends.shtools
    if name == "driscoll-healy":
        return fortran.SHExpandDH(fortran.MakeGridDH(truth))
    zeros, weights = fortran.SHGLQ(truth.shape[1] - 1)
    return fortran.SHExpandGLQ(fortran.MakeGridGLQ(truth, zeros), weights, zeros)


def _ducc0(name: str, truth: np.ndarray) -> np.ndarray:
    """The default back end of pyshtools, and its fastest. It uses every core."""
    assert pyshtools.backends.preferred_backend() == "ducc"
    expand = pyshtools.expand
    if name == "driscoll-healy":
        return expand.SHExpandDH(expand.MakeGridDH(truth))
    return expand.SHExpandGLQ(expand.MakeGridGLQ(truth))


def _round_trip(name: str, truth: np.ndarray) -> dict[str, Any]:
    figures = {}
    for program, trip, repeats in (
        ("geoidkit", _ours, 5),
        ("pyshtools_ducc0", _ducc0, 5),
        ("pyshtools_fortran", _fortran, 1),
    ):
        seconds, found = timed(partial(trip, name, truth), repeats)
        figures[program] = {"seconds": seconds, "worst_degree_error": _worst_degree(found, truth)}
    return figures


def _on_the_ellipsoid(degree: int, spacing: str) -> dict[str, Any]:
    model = geoidkit.read_model("egm2008", max_degree=degree)
    grid = geoidkit.synthesize(
        ["gravity-anomaly"], model=model, region="-180/180/-90/90", spacing=spacing
    ).data
    seconds, result = timed(lambda: geoidkit.analyze(grid, max_degree=degree))
    found, truth = (each.minus_normal(geoidkit.WGS84) for each in (result.data, model))
    return {
        "degree": degree,
        "spacing": spacing,
        "seconds": seconds,
        "passes": result.summary["passes"],
        "worst_degree_error": _worst_degree(
            (found.cosine, found.sine), np.array([truth.cosine, truth.sine])
        ),
    }


def run(quick: bool) -> dict[str, Any]:
    degree = 240 if quick else 2190
    truth = np.tril(np.random.default_rng(0).normal(size=(2, degree + 1, degree + 1)))
    truth[1, :, 0] = 0
    grids = [(90, "30m")] if quick else [(720, "10m"), (2140, "5m")]
    return {
        "degree": degree,
        "threads": geoidkit.thread_count(),
        **{name: _round_trip(name, truth) for name in ("gauss-legendre", "driscoll-healy")},
        "analyze": [_on_the_ellipsoid(*grid) for grid in grids],
    }


if __name__ == "__main__":
    main(run)
