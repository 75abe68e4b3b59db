"""The tail of the storms' most probable largest responses, which may be of two kinds.

Ordinary storms follow a generalised Pareto law. One such law through all storms is swayed by the
many ordinary ones, and overlooks a few cyclones above them. So a share of the storms may follow a
log-normal law of their own, and the record decides how likely that is.
"""

import math
from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import kernel
from seaload.longterm.tails.storms import Storms, chance_above

FEWEST_PEAKS = 10  # storms above the threshold
DRAWS = 500

# The priors were chosen by simulation. After changing one, run benchmarks/tail_coverage.py.
SHAPE_MEAN, SHAPE_DEVIATION = -0.05, 0.2
SECOND_KIND_CHANCE = 0.5
# The second kind's storms a year, their median over the yearly storm, and the standard deviation
# of their logarithms. Each is uniform in its logarithm.
SECOND_KIND_LOWEST = np.array([0.04, 1.2, 0.14])
SECOND_KIND_HIGHEST = np.array([0.6, 4.0, 0.65])

_SHAPES = np.linspace(-0.975, 0.775, 36)[:, None]  # Steps of 0.05 that avoid 0.
# Steps by powers of the root of x^4 = x + 1 fill a cube evenly, with far fewer points than a grid.
_IN_CUBE = (0.5 + np.arange(512)[:, None] / 1.2207440846 ** np.arange(1, 4)) % 1
_SECOND_KINDS = SECOND_KIND_LOWEST * (SECOND_KIND_HIGHEST / SECOND_KIND_LOWEST) ** _IN_CUBE
_NEGLIGIBLE = 8.0  # A Pareto law is dropped if it is under e^-8 times as likely as the best.
# The logarithm of each tabulated level over the threshold. The steps widen away from it.
_STEPS = np.arange(-70, 131)
_LOG_LEVELS = _STEPS * (0.015 + 0.0002 * np.abs(_STEPS))


class Kinds(NamedTuple):
    """The laws of both kinds of storm. Each member is a column, with a row for each draw."""

    shape: Array
    scale: Array
    share: Array  # of the storms above the threshold that are of the second kind
    median: Array
    deviation: Array


def storms_in_tail(storms: Storms) -> int:
    """How many storms to fit. More years allow both more storms and a higher threshold."""
    years = storms.record.years
    wanted = round(max(20 * math.sqrt(years), 3 * years))
    return min(wanted, int(np.count_nonzero(storms.mode)) // 2)


class StormTail:
    """The highest storms, and the posterior of their law. Lower storms stay as recorded."""

    def __init__(self, storms: Storms) -> None:
        self.years, self.size = storms.record.years, storms_in_tail(storms)
        order = np.argsort(storms.mode, kind="stable")
        self.lower, self.upper = np.split(storms.mode[order], [-self.size])
        self.threshold = float(self.lower[-1] + self.upper[0]) / 2
        self.log_cycles = storms.log_cycles[order[-self.size :]].mean()

    @property
    def varies(self) -> bool:
        return bool(self.upper[-1] > (1 + 1e-4) * self.threshold)

    def posterior(self) -> Kinds:
        """One draw from the middle of each of equal slices of the posterior, so no seed matters."""
        shape, scale, ordinary = self._ordinary_laws()
        share, median, deviation, second = self._second_kinds()
        prior = np.exp(-0.5 * ((shape - SHAPE_MEAN) / SHAPE_DEVIATION) ** 2)
        second_prior = np.where(share > 0, SECOND_KIND_CHANCE / len(_SECOND_KINDS), 0.0)
        second_prior[0] = 1 - SECOND_KIND_CHANCE

        # Judge the Pareto laws beside an average second kind, so that none is lost to a cyclone.
        second *= share / (1 - share)
        average = ordinary + second.mean(axis=1) + 1e-300
        merit = np.log(average).sum(axis=1) + np.log(prior)
        kept, best = np.flatnonzero(merit > merit.max() - _NEGLIGIBLE), average[merit.argmax()]
        # Densities are relative to the best law's, so that their products stay in range.
        chances = _products(ordinary[kept] / best, second / best[:, None]) * prior[kept, None]
        total = np.cumsum((chances * second_prior * (1 - share) ** self.size).T)
        drawn = np.searchsorted(total, (np.arange(DRAWS) + 0.5) / DRAWS * total[-1])
        kind, law = np.divmod(drawn[:, None], kept.size)
        return Kinds(shape[kept[law]], scale[kept[law]], share[kind], median[kind], deviation[kind])

    def _ordinary_laws(self) -> tuple[Array, Array, Array]:
        """Shapes and scales on a grid that is even in ln scale, and densities by (law, storm)."""
        excess = self.upper - self.threshold
        median = max(float(np.median(excess)), 0.2 * float(excess.mean()))
        spread = np.exp(np.linspace(-8, 8, 33) / math.sqrt(self.size))
        scale = (median * _SHAPES / (2**_SHAPES - 1) * spread).reshape(-1, 1)
        shape = np.repeat(_SHAPES, spread.size, axis=0)
        reduced = np.maximum(1 + shape / scale * excess, 0)
        return shape[:, 0], scale[:, 0], reduced ** (-1 - 1 / shape) / scale

    def _second_kinds(self) -> tuple[Array, Array, Array, Array]:
        """Shares, medians, deviations, and densities by (storm, law). The first has no share."""
        from scipy.special import ndtr

        rate, median, deviation = np.vstack([[0.0, 1.0, 1.0], _SECOND_KINDS]).T
        median = median * self.upper[-min(math.ceil(self.years) + 1, self.size)]
        modes = self.upper[:, None]
        density = np.exp(-0.5 * (np.log(modes / median) / deviation) ** 2) / (modes * deviation)
        density /= math.sqrt(2 * math.pi) * ndtr(np.log(median / self.threshold) / deviation)
        return np.minimum(rate * self.years / self.size, 0.5), median, deviation, density

    def exceedance(self, modes: Array, kinds: Kinds) -> Array:
        """The share of the storms in the tail that have a higher mode, by (draw, mode)."""
        from scipy.special import ndtr

        shape, scale, share, median, deviation = kinds
        modes = np.maximum(modes, self.threshold)
        ordinary = np.maximum(1 + shape / scale * (modes - self.threshold), 0) ** (-1 / shape)
        above, whole = (ndtr(np.log(median / each) / deviation) for each in (modes, self.threshold))
        return np.asarray((1 - share) * ordinary + share * above / whole)

    def per_year(self, kinds: Kinds) -> tuple[Array, Array]:
        """Levels, and the storms a year whose largest response exceeds them, by (draw, level)."""
        levels = self.threshold * np.exp(_LOG_LEVELS)
        ranks = np.arange(self.lower.size, -1, -1.0)
        lower = np.interp(levels, np.append(self.lower, self.threshold), ranks)
        between = -np.diff(self.size * self.exceedance(levels, kinds) + lower, append=0)
        middles = np.append(np.sqrt(levels[:-1] * levels[1:]), levels[-1])
        chances = chance_above(levels / middles[:, None], self.log_cycles)
        # Products with the smallest floats are slow.
        return levels, between @ np.where(chances > 1e-100, chances, 0) / self.years


@kernel
def _products(first: Array, second: Array) -> Array:
    """As a matrix product, but adding the elements and multiplying the sums."""
    products = np.ones((first.shape[0], second.shape[1]))
    for row in range(first.shape[0]):
        for storm in range(first.shape[1]):
            density = first[row, storm]
            for column in range(second.shape[1]):
                products[row, column] *= density + second[storm, column]
    return products
