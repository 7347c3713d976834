"""The compute step: a method on the residuals, with the long wavelengths left to the model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..geodesy.arrays import Array
from ..geodesy.data import Grid
from ..geodesy.ellipsoid import METRES_PER_DEGREE
from ..geodesy.sampling import sample_grid
from ..interfaces.geoid_method import GeoidMethod, Observations, Prediction, ResidualField, Targets
from ..numerics.lattices import cell_sides, raised_cosine
from ..runtime.progress import stage
from .continuation import ContinuationLevel
from .gravity_data import DataLayout
from .gridding import GriddedAnomalies
from .reduction import Reduction
from .removed_field import below_taper
from .weighting import WeightedData

_ANOMALY = "gravity-anomaly"
_LEFT_TO_FILTER = 1e-3  # of the data's errors, once the data are weighted


@dataclass(frozen=True, eq=False)
class RegionalResiduals:
    """The `field` for methods, its `anomalies` on the `level`, and how it was gridded.

    The data's edge is as sharp as a `block`, in degrees.
    """

    field: ResidualField
    anomalies: Array
    level: ContinuationLevel
    gridded: GriddedAnomalies
    block: float

    @classmethod
    def of(
        cls,
        weighted: WeightedData,
        reduction: Reduction,
        others: Sequence[Observations],
        layout: DataLayout,
        targets: Targets,
    ) -> "RegionalResiduals":
        """Weighted against the model. The anomalies lose their systematic errors."""
        gridded, spectra = weighted.gridded, weighted.gridded.trend.spectra
        nodes, kept, data = gridded.nodes, weighted.kept, reduction.data
        corrected, sigma = reduction.less_terrain - weighted.correction, np.sqrt(weighted.noise)
        columns = (data.latitude, data.longitude, data.height, corrected, sigma)
        anomalies = Observations(_ANOMALY, *(column[kept] for column in columns))
        heights = gridded.heights[gridded.distance == 0]
        level = ContinuationLevel.at_mean_height(nodes, heights, targets.height)
        field = ResidualField(
            observations=[anomalies, *others],
            reference_degree=spectra.model.model_degree,
            taper=spectra.taper(
                min(np.multiply(nodes.shape, cell_sides(nodes))) / METRES_PER_DEGREE
            ),
            signal_variances=spectra.signal,
            noise_variances=_LEFT_TO_FILTER * spectra.data,
            level=level.height,
        )
        block = max(gridded.trend.blocks.side, min(3 * layout.spacing, 1 / 12))
        return cls(field, level.continued(gridded.values, gridded.heights), level, gridded, block)

    def unweighted(self, weighted: WeightedData, taper: tuple[int, int]) -> "RegionalResiduals":
        """With only the biases taken out, and all weight on the data from the taper's end on."""
        gridded, (anomalies, *others) = self.gridded, self.field.observations
        field = replace(
            self.field,
            observations=[
                replace(anomalies, values=anomalies.values + weighted.correlated[weighted.kept]),
                *others,
            ],
            taper=taper,
            noise_variances=gridded.trend.spectra.data,
        )
        on_level = self.level.continued(gridded.unweighted, gridded.heights)
        return replace(self, field=field, anomalies=on_level)

    def with_kernel(self, kernel: str, cap: float | None) -> "RegionalResiduals":
        if (kernel, cap) == (self.field.kernel, self.field.cap):
            return self
        return replace(self, field=replace(self.field, kernel=kernel, cap=cap))

    def solve(
        self,
        method: GeoidMethod,
        integral: GeoidMethod,
        quantities: Sequence[str],
        targets: Targets,
    ) -> Prediction:
        """The quantities at the targets' heights.

        A method that fits observations has no kernel to modify, and no data beyond the edge. So
        the degrees below the taper are taken out of its data, and the smooth field around the edge
        is given to the `integral` instead; what it gets is confined to the area of the data.
        """
        if method.integrates:
            return self._integrated(method, self.field, self.anomalies, quantities, targets)
        long_waves = np.zeros(self.anomalies.shape)
        if self.field.taper:
            long_waves = below_taper(self.level.nodes, self.anomalies, self.field.taper)
        outer = (self.gridded.smooth - long_waves) * (1 - self._inner_share())
        plain = replace(self.field, kernel="plain", cap=None)

        def of_outer(names: Sequence[str], places: Targets) -> dict[str, Array]:
            return self._integrated(integral, plain, outer, names, places).values

        observations = []
        for group in self.field.observations:
            places = Targets(group.latitude, group.longitude, group.height)
            if group.quantity == _ANOMALY:
                values = group.values - self.anomalies_at(places, long_waves + outer)
            else:
                with stage(0.0, 0.0):
                    values = group.values - of_outer([group.quantity], places)[group.quantity]
            observations.append(_centred(replace(group, values=values)))
        inner = self._grid(self.anomalies - long_waves - outer)
        with stage(0.0, 0.8):
            field = replace(self.field, observations=observations, anomalies=inner)
            fitted = method.predict(field, quantities, targets)
        with stage(0.8, 1.0):
            added = of_outer(quantities, targets)
        totals = {name: fitted.values[name] + added[name] for name in quantities}
        return Prediction(fitted.values | totals, fitted.summary)

    def anomalies_at(self, targets: Targets, anomalies: Array | None = None) -> Array:
        """Anomalies on the level, by default the residual ones, continued to the targets."""
        anomalies = self.anomalies if anomalies is None else anomalies
        grid = self._grid(anomalies)
        on_level = sample_grid(grid, targets.latitude, targets.longitude, method="cubic")
        return np.nan_to_num(on_level) + self.level.change(anomalies, _ANOMALY, targets)

    def _integrated(
        self,
        method: GeoidMethod,
        field: ResidualField,
        anomalies: Array,
        quantities: Sequence[str],
        targets: Targets,
    ) -> Prediction:
        on_level = replace(targets, height=np.full(targets.height.shape, self.level.height))
        found = method.predict(
            replace(field, anomalies=self._grid(anomalies)), quantities, on_level
        )
        continued = {
            name: found.values[name] + self.level.change(anomalies, name, targets)
            for name in quantities
        }
        return Prediction(found.values | continued, found.summary)

    def _grid(self, anomalies: Array) -> Grid:
        return Grid(self.level.nodes, {_ANOMALY: anomalies})

    def _inner_share(self) -> Array:
        """One inside the data, falling to zero over their outermost block or so."""
        width = self.block * METRES_PER_DEGREE
        near = (self.gridded.distance < self.block / 2).astype(float)
        sigmas = [width / float(side) for side in cell_sides(self.level.nodes)]
        return raised_cosine((scipy.ndimage.gaussian_filter(near, sigmas) - 0.55) / 0.45)


def _centred(group: Observations) -> Observations:
    """Height anomalies from levelling have a datum of their own, which is not a signal."""
    if group.quantity != "height-anomaly":
        return group
    return replace(group, values=group.values - group.values.mean())
