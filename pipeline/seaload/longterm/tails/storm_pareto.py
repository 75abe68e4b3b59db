"""A generalised Pareto tail of the storms' most probable largest responses."""

import math

import numpy as np

from seaload.base.arrays import Array
from seaload.longterm.tails.storms import Storms

FEWEST_PEAKS = 10  # storms above the threshold

# A normal prior on the shape. It is wide: it matters only where a few dozen storms would
# otherwise allow a tail that no sea has.
PRIOR_DEVIATION = 0.25
_SHAPES = np.linspace(-0.9875, 0.7875, 72)[:, None]  # Steps of 0.025 that avoid 0.

_GUMBEL = np.arange(-2.5, 16, 0.5)
_GUMBEL_WEIGHT = np.exp(-_GUMBEL - np.exp(-_GUMBEL)) / np.exp(-_GUMBEL - np.exp(-_GUMBEL)).sum()


def storms_in_tail(storms: Storms) -> int:
    """How many storms to fit. More years allow both more storms and a higher threshold."""
    years = storms.record.years
    wanted = round(max(20 * math.sqrt(years), 3 * years))
    return min(wanted, int(np.count_nonzero(storms.mode)) // 2)


class StormTail:
    """The posterior of the tail's shape and scale on a grid. Lower storms stay as recorded."""

    def __init__(self, storms: Storms) -> None:
        self.years, self.size = storms.record.years, storms_in_tail(storms)
        order = np.argsort(storms.mode, kind="stable")
        self.lower, upper = storms.mode[order[: -self.size]], storms.mode[order[-self.size :]]
        self.threshold = float(self.lower[-1] + upper[0]) / 2
        self.excess = upper - self.threshold
        log_cycles = storms.log_cycles[order[-self.size :]].mean()
        # A storm's largest response over its mode, at the nodes of a Gumbel variate.
        self._scatter = np.sqrt(np.maximum(1 + _GUMBEL / log_cycles, 1e-6))

    @property
    def varies(self) -> bool:
        return bool(self.excess[-1] > 1e-4 * self.threshold)

    def posterior(self) -> tuple[Array, Array, Array]:
        """Shapes, scales and their probabilities. The prior is flat in the scale's logarithm."""
        median = max(float(np.median(self.excess)), 0.2 * float(self.excess.mean()))
        spread = np.exp(np.linspace(-8, 8, 65) / math.sqrt(self.size))
        scale = median * _SHAPES / (2**_SHAPES - 1) * spread
        reduced = np.maximum(1 + (_SHAPES / scale)[..., None] * self.excess, 1e-300)
        log_density = (
            -self.size * np.log(scale)
            - (1 + 1 / _SHAPES) * np.log(reduced).sum(axis=-1)
            - 0.5 * (_SHAPES / PRIOR_DEVIATION) ** 2
        )
        log_density[reduced[..., -1] <= 1e-300] = -np.inf
        density = np.exp(log_density - log_density.max()).ravel()
        return np.broadcast_to(_SHAPES, scale.shape).ravel(), scale.ravel(), density / density.sum()

    def modes_above(self, modes: Array, shape: Array, scale: Array) -> Array:
        """How many of the record's storms the tail expects to have a higher mode."""
        reduced = np.maximum(shape * np.maximum(modes - self.threshold, 0) / scale, -1)
        with np.errstate(divide="ignore"):
            upper = self.size * np.exp(-np.log1p(reduced) / shape)
        ranks = np.arange(self.lower.size, -1, -1.0)
        lower = np.interp(modes, np.append(self.lower, self.threshold), ranks)
        return np.asarray(upper + lower)

    def per_year(self, levels: Array, shape: Array, scale: Array) -> Array:
        """Storms a year that exceed a row of levels, for each shape and scale."""
        modes = levels[..., None] / self._scatter
        above = self.modes_above(modes, shape[:, None, None], scale[:, None, None])
        return np.asarray(above @ _GUMBEL_WEIGHT / self.years)
