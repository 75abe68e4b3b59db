"""The long-term curves of one cell or of the region, and the design values that solve them."""

import numpy as np

from seaload.base.arrays import Array
from seaload.longterm.mergeable import Sums, ratio
from seaload.longterm.plain_sum.contributions import Aims
from seaload.longterm.plain_sum.exceedance import Curves
from seaload.longterm.plain_sum.histogram import COARSE, FINE, TALLIED, Histogram
from seaload.longterm.record import YEAR
from seaload.longterm.study import Study


class PooledCurves:
    """Each model's curve, its headings pooled. `aims` has the extremes, then the return levels."""

    def __init__(self, sums: Sums, study: Study) -> None:
        settings, seconds = study.settings, sums["seconds"].total
        self._study, models = study, len(seconds)
        self.time = np.where(seconds > 0, seconds, np.nan)[:, None]
        shift = FINE if study.hourly else TALLIED
        self._cycles = cycles = Curves(sums["cycles"], models, shift)
        self._curves = cycles if study.by_cycles else Curves(sums["states"], models, shift)
        # Calm hours are time, but hold no cycles.
        all_cycles = _or_one(cycles.total[:, None], self.time)
        self._whole = all_cycles if study.by_cycles else self.time

        probabilities = np.tile(settings.probabilities, (models, 1))
        once = self.time / (np.array(settings.return_periods) * YEAR)
        levels = [self._curves.levels(probabilities * self._whole), cycles.levels(once)]
        self.exceeding = np.hstack([probabilities * self._whole, once])  # the sum at each aim
        self.aims = Aims(np.hstack(levels), np.hstack([probabilities, once / all_cycles]))

    def exceedance(self, level: Array) -> Array:
        """At evenly spaced levels from zero, by (model, level)."""
        return np.asarray(np.minimum(self._curves.weight_above(level[1]) / self._whole, 1.0))

    def return_periods(self, levels: Array) -> Array:
        """The years of exposure in which one cycle exceeds each level, shaped (model, level)."""
        return ratio(self.time / YEAR, self._cycles.weight_at(levels))

    def extremes_by_heading(self, histogram: Histogram, headings: int) -> Array:
        """From the histogram with a curve for each heading, by (model, heading, probability)."""
        study = self._study
        curves = Curves(histogram, len(self.time) * headings, COARSE if study.hourly else TALLIED)
        whole = np.repeat(self.time, headings, axis=0)
        if study.by_cycles:
            whole = _or_one(curves.total[:, None], whole)
        levels = curves.levels(whole * study.settings.probabilities)
        return levels.reshape(len(self.time), headings, -1)


def _or_one(cycles: Array, time: Array) -> Array:
    """A total to divide by: NaN with no data, and 1 for a record that is all calm."""
    return np.where(np.isnan(time), np.nan, np.where(cycles > 0, cycles, 1.0))
