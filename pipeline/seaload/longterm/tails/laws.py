"""The four rival tails, each as the number of events a year above a level."""

import abc
import math
from collections.abc import Callable
from typing import ClassVar, TypeAlias

import numpy as np

from seaload.base.arrays import Array
from seaload.longterm.status import Status
from seaload.longterm.tails import lognormal, storm_pareto
from seaload.longterm.tails.resampling import PooledRecord
from seaload.longterm.tails.weibull import weibull_exceedance

# Events a year above levels shaped (row, level). A row is the estimate, or one random draw. A lone
# row of levels serves every draw.
Rate: TypeAlias = Callable[[Array], Array]

WEIBULL_WINDOW = 4.0  # hours, as Mano and others have it
FEWEST_STATES = 24
FEWEST_WINDOWS = 10
TESTED_STORMS = (1, 3, 10, 30)  # Counts are tested at the levels that so many storms exceed.
TESTED_PERIODS = np.array([10.0, 25.0, 100.0])  # years, at which `storms` must reach the record
# Anderson and Darling's statistic for a fitted Pareto law is nearly log-normal, with this median
# and standard deviation of its logarithm. The tests check that by simulation.
_STATISTIC_MEDIAN, _STATISTIC_DEVIATION = 0.38, 0.56


class NoFitError(Exception):
    def __init__(self, status: Status) -> None:
        self.status = status


class TailLaw(abc.ABC):
    """A law fitted to a record. The constructor raises NoFitError if it cannot be."""

    events: ClassVar[str]
    parameter_names: ClassVar[tuple[str, ...]]
    draws: ClassVar[int] = 200

    def __init__(self, pooled: PooledRecord) -> None:
        self.pooled = pooled
        if pooled.responding_states < FEWEST_STATES:
            raise NoFitError(Status.TOO_FEW_STATES)
        largest = pooled.record.largest_sigma
        if np.min(largest, where=largest > 0, initial=np.inf) > 0.999 * pooled.top:
            raise NoFitError(Status.NO_VARIATION)
        self.rate, parameters = self.fit(pooled.whole)
        if not np.all(np.isfinite(parameters)):
            raise NoFitError(Status.NO_FIT)
        self.parameters = dict(zip(self.parameter_names, parameters[0].tolist(), strict=True))

    @abc.abstractmethod
    def fit(self, picks: Array) -> tuple[Rate, Array]:
        """The rate and the parameters, for each row of weights on the blocks."""

    def draw(self, generator: np.random.Generator) -> Rate:
        with np.errstate(invalid="ignore", divide="ignore"):  # A draw may hold nothing to fit.
            return self.fit(self.pooled.resample(generator, self.draws))[0]

    @abc.abstractmethod
    def p_value(self) -> float:
        """Of the test of fit."""


class CountedLaw(TailLaw):
    """A law that is fitted to more than the highest storms, and can be tested by counting them."""

    @abc.abstractmethod
    def compare(self, storms: Array) -> tuple[Array, Array]:
        """Counts above the levels that so many storms exceed.

        They are the record's, shaped (level, storm), and the law's for the whole record.
        """

    def p_value(self) -> float:
        """Compare the law's count of events with the record's, at levels that the record supports.

        Events come in storms, so both counts are divided by the size of a cluster before they are
        taken as Poisson. The smallest two-sided p-value gets Bonferroni's correction.
        """
        from scipy.special import gammainc, gammaincc

        most = np.count_nonzero(self.pooled.storms.mode) // 2
        events, expected = self.compare(np.array([each for each in TESTED_STORMS if each <= most]))
        recorded = np.maximum(events.sum(axis=1), 1e-100)
        cluster = np.maximum((events**2).sum(axis=1) / recorded, 1)
        too_many = gammainc(recorded / cluster, expected / cluster)
        # At a level that only a few storms reach, clusters look too small, which would make the law
        # seem to expect many storms. So the size is at least that at the next lower level.
        cluster[:2] = np.maximum.accumulate(cluster[:3][::-1])[::-1][:2]
        one_sided = np.minimum(too_many, gammaincc(recorded / cluster + 1, expected / cluster))
        return float(np.minimum(2 * one_sided.size * one_sided.min(), 1))

    def _yearly(self, picks: Array, counts: Array) -> Array:
        return np.asarray((picks @ counts / (picks @ self.pooled.years))[:, None])


class WeibullLaw(CountedLaw):
    events = "windows"
    parameter_names = ("shape", "scale")

    def fit(self, picks: Array) -> tuple[Rate, Array]:
        maxima = self.pooled.response_maxima(WEIBULL_WINDOW)
        if maxima.windows.responding_count < FEWEST_WINDOWS:
            raise NoFitError(Status.TOO_FEW_STATES)
        shape, scale = maxima.weibull(picks)
        windows = self._yearly(picks, maxima.responding)
        return (
            lambda levels: windows * weibull_exceedance(levels, shape[:, None], scale[:, None]),
            np.column_stack([shape, scale]),
        )

    def compare(self, storms: Array) -> tuple[Array, Array]:
        split, windows = self.pooled.storms, self.pooled.response_maxima(WEIBULL_WINDOW).windows
        levels = split.levels_exceeded_by(storms)
        recorded = [windows.counts_by_group(level, split.index, split.count) for level in levels]
        return np.array(recorded), self.rate(levels[None])[0] * self.pooled.record.years


class CycleLaw(CountedLaw):
    """A law of all cycles, which is tested by the law of sigma that it implies.

    A count of high cycles would not do. Most of its expectation lies in storms that a record has
    not met, so it would reject a true law about one time in three.
    """

    events = "cycles"

    @abc.abstractmethod
    def sigma_exceedance(self, sigma: Array) -> Array: ...

    def compare(self, storms: Array) -> tuple[Array, Array]:
        levels = self.pooled.storms.sigma_exceeded_by(storms)
        recorded = [self.pooled.storms.cycles_in_states_above(level) for level in levels]
        return np.array(recorded), self.pooled.cycles[0].sum() * self.sigma_exceedance(levels)


class LognormalLaw(CycleLaw):
    parameter_names = ("b", "h", "mean", "deviation")

    def fit(self, picks: Array) -> tuple[Rate, Array]:
        sigma, states = self.pooled.sigma, self.pooled.responding_states
        parameters = lognormal.fit_rows(math.sqrt(2) * sigma.levels, picks @ sigma.weights, states)
        rms, cycles = lognormal.rms_at_nodes(parameters), self._yearly(picks, self.pooled.cycles[0])
        return lambda levels: cycles * lognormal.rayleigh_mixture(levels, rms), parameters

    def sigma_exceedance(self, sigma: Array) -> Array:
        return lognormal.BoundedLognormal(**self.parameters).exceedance(math.sqrt(2) * sigma)


class ExponentialLaw(CycleLaw):
    parameter_names = ("mean",)

    def fit(self, picks: Array) -> tuple[Rate, Array]:
        counts, amplitudes = self.pooled.cycles
        mean, cycles = (picks @ amplitudes / (picks @ counts))[:, None], self._yearly(picks, counts)
        return lambda levels: cycles * np.exp(-levels / mean), mean

    def sigma_exceedance(self, sigma: Array) -> Array:
        """Rayleigh cycles pool to an exponential law if, and only if, sigma is half-normal."""
        return np.array([math.erfc(x / self.parameters["mean"] / math.sqrt(2)) for x in sigma])


class StormLaw(TailLaw):
    """A tail of storms. The estimate is the posterior's median, and the interval its quantiles.

    A bootstrap could never draw a storm worse than the worst on record.
    """

    events = "storms"
    parameter_names = ("threshold", "rate", "shape", "scale", "second_kind")
    draws = storm_pareto.DRAWS

    def fit(self, picks: Array) -> tuple[Rate, Array]:
        if storm_pareto.storms_in_tail(self.pooled.storms) < storm_pareto.FEWEST_PEAKS:
            raise NoFitError(Status.TOO_FEW_STORMS)
        self._tail = tail = storm_pareto.StormTail(self.pooled.storms)
        if not tail.varies:
            raise NoFitError(Status.NO_VARIATION)
        self._kinds = kinds = tail.posterior()
        levels, rates = tail.per_year(kinds)
        self._drawn = _interpolated(levels, rates)
        means = np.mean([kinds.shape, kinds.scale, kinds.share > 0], axis=(1, 2))
        parameters = np.array([[tail.threshold, tail.size / tail.years, *means]])
        return _interpolated(levels, np.median(rates, axis=0, keepdims=True)), parameters

    def draw(self, generator: np.random.Generator) -> Rate:
        frequency = generator.gamma(self._tail.size, 1 / self._tail.size, (self.draws, 1))
        return lambda levels: frequency * self._drawn(levels)

    def exceedance(self, modes: Array) -> Array:
        """The share of the storms above the threshold that have a higher mode."""
        return np.asarray(np.median(self._tail.exceedance(modes, self._kinds), axis=0))

    def p_value(self) -> float:
        """The smaller of two: one for the storms' places in the law, one for the record's levels.

        Counting storms would not do, since the law is fitted to the very storms that it counts.
        """
        from scipy.special import ndtr

        tail = self._tail
        above = np.clip(tail.exceedance(tail.upper, self._kinds).mean(axis=0), 1e-12, 1 - 1e-12)
        weights = 2 * np.arange(tail.size) + 1
        statistic = -tail.size - np.mean(weights * np.log((1 - above) * above[::-1]))
        below = ndtr(np.log(statistic / _STATISTIC_MEDIAN) / _STATISTIC_DEVIATION)
        # The share of the draws that reach the level which the record's own storms give.
        own = self.pooled.storms.levels_exceeded_by(tail.years / TESTED_PERIODS)
        reaching = (self._drawn(np.nan_to_num(own[None], nan=1e-300)) * TESTED_PERIODS >= 1).mean(0)
        # The first is corrected for there being two tests. The second seldom rejects by chance.
        return float(min(1 - below**2, reaching.min()))


def _interpolated(known: Array, rates: Array) -> Rate:
    """Each row of `rates`, between the levels at which it is known."""
    logarithms, rows = np.log(np.maximum(rates, 1e-300)), np.arange(len(rates))[:, None]

    def rate(levels: Array) -> Array:
        place = np.interp(np.log(levels), np.log(known), np.arange(known.size))
        index = np.minimum(place.astype(int), known.size - 2)
        low, high = logarithms[rows, index], logarithms[rows, index + 1]
        return np.asarray(np.exp(low + (place - index) * (high - low)))

    return rate


LAWS: dict[str, type[TailLaw]] = {
    "weibull": WeibullLaw,
    "lognormal": LognormalLaw,
    "exponential": ExponentialLaw,
    "storms": StormLaw,
}
