"""A record with its headings pooled, summed by blocks of storms so that it can be resampled."""

import dataclasses
import math
from functools import cached_property

import numpy as np

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import kernel
from seaload.longterm.analyses.windows import Windows
from seaload.longterm.record import YEAR, Record
from seaload.longterm.tails.storms import Storms
from seaload.longterm.tails.weibull import TOP, fit_line, plotting_positions

MOST_BLOCKS = 100
BIN_WIDTH, BINS = 0.01, 1200  # in ln sigma, down from the largest


@dataclasses.dataclass(frozen=True)
class LogBins:
    """The rising mean of each bin that is in use, and the weights, shaped (group, bin)."""

    levels: Array
    weights: Array

    @cached_property
    def exceedance(self) -> Array:
        return plotting_positions(self.weights.sum(axis=0))

    def weibull(self) -> tuple[Array, Array]:
        return fit_line(self.levels, self.exceedance, self.weights.sum(axis=0))


def log_bins(sigma: Array, weight: Array, probability: Array, group: Array) -> LogBins:
    """Pool the positive values of (row, heading). Rows of weight 0 are left out."""
    top = float(np.max(sigma, where=(weight > 0)[:, None] & (probability > 0), initial=0))
    weights, moments = np.zeros((int(group[-1]) + 1, BINS)), np.zeros(BINS)
    frozen = sigma.view()
    frozen.flags.writeable = False  # As in a Record, so that the kernel compiles once.
    _add_to_bins(frozen, weight, probability, group, top, weights, moments)
    total = weights.sum(axis=0)
    used = np.flatnonzero(total)[::-1]
    return LogBins(moments[used] / total[used], weights[:, used])


@kernel
def _add_to_bins(
    sigma: Array,
    weight: Array,
    probability: Array,
    group: Array,
    top: float,
    weights: Array,
    moments: Array,
) -> None:
    for row in range(sigma.shape[0]):
        for heading in range(sigma.shape[1]):
            value, share = np.float64(sigma[row, heading]), weight[row] * probability[heading]
            if share > 0 and value > 0:
                index = min(int(math.log(top / value) / BIN_WIDTH), BINS - 1)
                weights[group[row], index] += share
                moments[index] += share * value


class WindowMaxima:
    """The law of the response's window maximum, at levels that span its top 30 %."""

    def __init__(self, windows: Windows, block: Array) -> None:
        self.windows = windows
        blocks = int(block[-1]) + 1
        self.responding = windows.counts_by_group(0.0, block, blocks)
        count = float(self.responding.sum())
        # From the top 30 % to where the largest of a sample of that many maxima would be plotted.
        low, high = windows.level(TOP * count), windows.level(min(0.5, 0.01 * count))
        edges = np.geomspace(low, high, 21) if 0 < low < high else np.ones(21)
        self.levels = (edges[:-1] * edges[1:]) ** 0.5
        self.above = np.transpose([windows.counts_by_group(x, block, blocks) for x in edges])

    def points(self, picks: Array) -> tuple[Array, Array]:
        """The exceedance at each level and the share around it, for each row of block weights."""
        with np.errstate(invalid="ignore"):
            edges = picks @ self.above / (picks @ self.responding)[:, None]
        return np.sqrt(edges[:, :-1] * edges[:, 1:]), -np.diff(edges)

    def weibull(self, picks: Array) -> tuple[Array, Array]:
        return fit_line(self.levels, *self.points(picks), top=1.0)


class PooledRecord:
    """What the tails share. Each part is computed when first needed. The record must respond."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.storms = Storms(record)
        self.blocks = min(self.storms.count, MOST_BLOCKS)
        self.block = self.storms.index * self.blocks // self.storms.count
        self.whole = np.ones((1, self.blocks))  # The weights of the blocks in the record itself.
        self.top = record.top_sigma
        self.responding_states = int(np.count_nonzero(record.largest_sigma > 0))
        self._seconds = np.where(record.valid, record.duration, 0.0)
        self.years = np.bincount(self.block, self._seconds) / YEAR
        self._maxima: dict[float, WindowMaxima] = {}

    @cached_property
    def sigma(self) -> LogBins:
        """Sigma, weighted by time."""
        record = self.record
        return log_bins(record.sigma, self._seconds, record.heading_probability, self.block)

    @cached_property
    def cycles(self) -> Array:
        """The number of cycles in each block, and the sum of their mean amplitudes."""
        sums = np.zeros((2, self.blocks))
        for heading, probability in self.record.sailed():
            states, sigma, cycles = self.record.responding(heading)
            for total, values in zip(sums, (1.0, math.sqrt(math.pi / 2) * sigma), strict=True):
                total += probability * np.bincount(self.block[states], cycles * values, self.blocks)
        return sums

    def response_maxima(self, hours: float) -> WindowMaxima:
        if hours not in self._maxima:
            self._maxima[hours] = WindowMaxima(Windows(self.record, hours), self.block)
        return self._maxima[hours]

    def sigma_maxima(self, hours: float) -> LogBins:
        maxima = self.response_maxima(hours).windows.sigma_maxima()
        group = np.zeros(len(maxima), dtype=np.int64)
        return log_bins(maxima, np.ones(len(maxima)), self.record.heading_probability, group)

    def resample(self, generator: np.random.Generator, rows: int) -> Array:
        """How often each block is drawn, in each of `rows` records of as many blocks."""
        chances = np.full(self.blocks, 1 / self.blocks)
        return generator.multinomial(self.blocks, chances, rows).astype(float)
