"""Signs that a regional run was given the wrong thing."""

from dataclasses import replace

import numpy as np

from ..geodesy.data import Grid
from ..io.sources import PathLike
from ..regional.chain import RegionalSolution
from ..runtime.errors import InputError, warn

_EARTHLY_HEIGHTS = (-11_100.0, 8_900.0)
_VOIDS = (-9999.0, -9999.9, -9999.99)  # depths that exist, but that files use for no data
_SUSPICIOUS_OFFSET = 12.0  # mGal, beyond what the omitted signal can explain
_MANY_BLUNDERS = 0.02


def checked_dem(dem: Grid, source: Grid | PathLike) -> Grid:
    """The first band, with undeclared voids as NaN."""
    name, heights = "The DEM" if isinstance(source, Grid) else str(source), dem.values
    impossible = (heights < _EARTHLY_HEIGHTS[0]) | (heights > _EARTHLY_HEIGHTS[1])
    if impossible.any() and np.unique(heights[impossible]).size > 3:
        raise InputError(
            f"{name} reaches {heights[impossible][0]:g}, beyond any mountain or trench. Give "
            "heights in metres."
        )
    voids = impossible | np.isin(heights.astype(np.float32), np.array(_VOIDS, np.float32))
    if voids.any():
        warn(f"{name}: {voids.sum():,} values such as {heights[voids][0]:g} are taken as no data.")
        heights = np.where(voids, np.nan, heights)
    if np.isnan(heights).all() or min(heights.shape) < 2:
        raise InputError(f"{name} has no heights around the data. Check it, or --dem-columns.")
    return replace(dem, bands={"elevation": heights})


def check_residuals(solution: RegionalSolution) -> None:
    """Warn where the data and the model do not describe the same field."""
    kept = ~solution.rejected
    if solution.rejected.mean() > _MANY_BLUNDERS:
        warn(
            f"{solution.rejected.sum():,} of {kept.size:,} values contradict their neighbours and "
            "were rejected. See them with --residuals, or keep them with --outlier-threshold 0."
        )
    observed, residual = solution.data.anomaly[kept], solution.less_terrain[kept]
    spectra, blocks = solution.spectra, solution.residuals.gridded.trend
    # The model says nothing about an area smaller than its own resolution.
    if np.ptp(solution.data.latitude) * spectra.resolved_degree < 360:
        return
    model = observed - solution.less_model[kept]
    if model.std() > 5 and np.corrcoef(model, observed + 1e-9 * model)[0, 1] < 0.1:
        warn(
            "The anomalies do not resemble the model's at all. Check that they are free-air "
            "anomalies, and that latitude and longitude are not swapped (--columns)."
        )
    elif model.std() > 5 and not 0.2 < observed.std() / model.std() < 7:
        warn(
            f"The anomalies vary {observed.std() / model.std():.2g} times as much as the model's. "
            "Check that they are in mGal."
        )
    elif abs(blocks.bias) > _SUSPICIOUS_OFFSET and abs(residual.mean()) > _SUSPICIOUS_OFFSET:
        warn(
            f"The anomalies are {blocks.bias:+.0f} mGal off the model's, which was taken out. "
            "Check for Bouguer anomalies, the Potsdam datum or heights above the ellipsoid."
        )
