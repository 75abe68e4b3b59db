"""The region's tail: the cells' yearly rates of events, averaged by the time spent in each.

Cells share their storms, and the error of the fitted law is much the same in all of them. So more
cells are not taken to narrow the interval: its ends come from the averages of the cells' own ends,
as if all erred together. That is exact where they share every storm, and too wide elsewhere.
"""

import math

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.longterm.mergeable import Largest, Mean, Sums, Total, ratio
from seaload.longterm.status import Status, status_array
from seaload.longterm.tails.estimate import WITHHELD, TailFit, level_status

# The region is recommended where recommended cells have this share of the weight and of the events.
# Some cells of a large region always fail their test by chance.
RECOMMENDED_SHARE = 0.75

_PER_OCTAVE = 24
_OCTAVES = (-8, 5)  # from the end of the level axis
_NO_INTERVAL = list(WITHHELD).index("no_interval")


class RegionTail:
    """The sums behind the region's values. Their leading dimensions are model and tail."""

    def __init__(self, highest: float, periods: Array) -> None:
        # The levels are fixed powers of 2, so that cells outside the region change no value.
        steps = np.arange(_OCTAVES[0] * _PER_OCTAVE, _OCTAVES[1] * _PER_OCTAVE)
        self.levels = 2 ** ((steps + round(math.log2(highest) * _PER_OCTAVE)) / _PER_OCTAVE)
        self.periods = periods

    def no_sums(self, *shape: int) -> Sums:
        by_end = (*shape, 3, self.periods.size)  # the level, and the ends of its interval
        return {
            "tail_rates": Mean(np.zeros((*shape, 3, self.levels.size)), np.zeros((*shape, 1, 1))),
            "tail_highest": Largest(np.zeros(by_end)),
            "tail_minus_lowest": Largest(np.full(by_end, -np.inf)),
            "tail_status": Largest(status_array(Status.NO_DATA, (*shape, self.periods.size))),
            "tail_reasons": Total(np.zeros((*shape, 2, self.periods.size, len(WITHHELD)))),
        }

    def cell_sums(self, fits: list[list[TailFit]], weight: float, plain: Array) -> Sums:
        """`plain` has the region's return levels by the long-term sum, by (model, period)."""
        shape = len(fits), len(fits[0])
        sums = self.no_sums(*shape)
        rates, highest, minus_lowest, status, reasons = sums.values()
        for at in np.ndindex(shape):
            fit = fits[at[0]][at[1]]
            found, time = fit.estimate, weight * fit.record.years
            status.most[at] = found.status
            if fit.law or found.fit_status == Status.CALM:  # Any other's rate is unknown.
                rates.sum[at], rates.weight[at] = time * fit.rates(self.levels), time
                highest.most[at] = np.nan_to_num([found.level, found.lower, found.upper])
                minus_lowest.most[at] = -highest.most[at]
            if fit.record.status == Status.COMPUTED:
                events = np.interp(plain[at[0]], self.levels, rates.sum[at][0])
                given = found.withheld[:, None] == np.array(list(WITHHELD))
                reasons.total[at] = weight * given, events[:, None] * given
        return sums

    def values(self, sums: Sums) -> Values:
        lowest, highest = -sums["tail_minus_lowest"].most, sums["tail_highest"].most
        # The region lies between its cells. So a lone cell's values are free of the grid's error.
        solved = np.apply_along_axis(self._solve, -1, sums["tail_rates"].value)
        level, lower, upper = np.moveaxis(np.minimum(np.maximum(solved, lowest), highest), -2, 0)
        status = np.where(
            highest[..., 0, :] > 0, level_status(level, lower), sums["tail_status"].most
        )
        for each in (level, lower, upper):
            each[status == Status.CALM] = 0

        reasons = sums["tail_reasons"].total
        # Each reason's share of the weight, and of the events. Code 0 is no reason.
        against = np.nan_to_num(ratio(reasons, reasons.sum(axis=-1, keepdims=True)))[..., 1:]
        withheld = np.where(
            (against.sum(axis=-1) > 1 - RECOMMENDED_SHARE + 1e-9).any(axis=-2),
            1 + against.max(axis=-3).argmax(axis=-1),
            np.where(status == Status.COMPUTED, 0, _NO_INTERVAL),
        )
        return {
            "tail_return_level": level,
            "tail_return_level_lower": np.minimum(lower, level),
            "tail_return_level_upper": np.maximum(upper, level),
            "tail_recommended": (withheld == 0).astype(np.int8),
            "tail_withheld": withheld.astype(np.int8),
            "tail_status": status,
        }

    def _solve(self, rates: Array) -> Array:
        """The level for each period, or NaN if it is outside the grid."""
        rarity = -np.log(np.maximum(rates, 1e-300))
        return np.exp(np.interp(np.log(self.periods), rarity, np.log(self.levels), np.nan, np.nan))
