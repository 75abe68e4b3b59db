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

# Events a year above levels shaped (row, level). A row is the estimate, or one random draw.
Rate: TypeAlias = Callable[[Array], Array]

WEIBULL_WINDOW = 4.0  # hours, as in the paper
FEWEST_STATES = 24
FEWEST_WINDOWS = 10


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
    def compare(self, storms: Array) -> tuple[Array, Array]:
        """Counts above the levels that so many storms exceed.

        They are the record's, shaped (level, storm), and the law's for the whole record.
        """

    def _expected(self, levels: Array) -> Array:
        return np.asarray(self.rate(levels[None])[0] * self.pooled.record.years)

    def _yearly(self, picks: Array, counts: Array) -> Array:
        return np.asarray((picks @ counts / (picks @ self.pooled.years))[:, None])


class WeibullLaw(TailLaw):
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
        return np.array(recorded), self._expected(levels)


class CycleLaw(TailLaw):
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
    """A Pareto tail of storms. Its interval is from the posterior, not from a bootstrap.

    A bootstrap could never draw a storm worse than the worst on record.
    """

    events = "storms"
    parameter_names = ("threshold", "rate", "shape", "scale")
    draws = 500

    def fit(self, picks: Array) -> tuple[Rate, Array]:
        if storm_pareto.storms_in_tail(self.pooled.storms) < storm_pareto.FEWEST_PEAKS:
            raise NoFitError(Status.TOO_FEW_STORMS)
        self.tail = tail = storm_pareto.StormTail(self.pooled.storms)
        if not tail.varies:
            raise NoFitError(Status.NO_VARIATION)
        self._posterior = shapes, scales, chances = tail.posterior()
        shape, scale = shapes[None] @ chances, scales[None] @ chances
        parameters = np.column_stack([tail.threshold, tail.size / tail.years, shape, scale])
        return lambda levels: tail.per_year(levels, shape, scale), parameters

    def draw(self, generator: np.random.Generator) -> Rate:
        shapes, scales, chances = self._posterior
        # One draw from each of equal slices of the posterior, so the seed matters less.
        slices = (np.arange(self.draws) + generator.random(self.draws)) / self.draws
        drawn = np.minimum(np.searchsorted(np.cumsum(chances), slices), chances.size - 1)
        frequency = generator.gamma(self.tail.size, 1 / self.tail.size, (self.draws, 1))
        return lambda levels: frequency * self.tail.per_year(levels, shapes[drawn], scales[drawn])

    def compare(self, storms: Array) -> tuple[Array, Array]:
        levels = self.pooled.storms.levels_exceeded_by(storms)
        return self.pooled.storms.chances(levels), self._expected(levels)


LAWS: dict[str, type[TailLaw]] = {
    "weibull": WeibullLaw,
    "lognormal": LognormalLaw,
    "exponential": ExponentialLaw,
    "storms": StormLaw,
}
