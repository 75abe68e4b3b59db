"""Synthetic, strongly correlated records of sigma whose return levels are known exactly.

Sigma is a season times a function of a Gaussian AR(1) series. That series is a Markov chain, so
the law of any maximum follows by recursion on a grid, with no simulation and no seaload code.
Cyclones come on top of it at random times, and their share of the rate is a plain integral.
"""

import dataclasses
import functools
from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy import stats
from scipy.signal import lfilter
from scipy.special import log_ndtr, ndtr, ndtri

from seaload.longterm import Record

HOURS = 8766
CORRELATION = 0.99  # at a lag of one hour
TZ = 8.0
CYCLES = 3600 / TZ

_INNOVATION = np.sqrt(1 - CORRELATION**2)
_GRID = np.arange(-6, 8, 0.07)
_START = np.exp(-0.5 * _GRID**2) / np.exp(-0.5 * _GRID**2).sum()
_MOVES = np.exp(-0.5 * ((_GRID - CORRELATION * _GRID[:, None]) / _INNOVATION) ** 2)
_MOVES /= _MOVES.sum(axis=1, keepdims=True)
_YEARLY = 3.1  # The Gaussian series passes this level in about one storm a year.
_PASSAGE = np.arange(-48, 49)  # hours from a cyclone's peak


@dataclasses.dataclass(frozen=True)
class Climate:
    parent: Callable  # from a standard normal variate to sigma
    season: float = 0.0  # the amplitude of the yearly cycle, as a share of sigma
    cyclones: float = 0.0  # a year
    peaks: Callable | None = None  # from a chance to a cyclone's peak, over the yearly storm's
    passage: float = 9.0  # hours: the standard deviation of a cyclone's bell

    def _seasons(self, hours):
        return 1 + self.season * np.cos(2 * np.pi * hours / HOURS)

    def _cyclone(self, chance):
        peak = self.peaks(chance) * self.parent(_YEARLY) * (1 + 0.7 * self.season)
        return peak[:, None] * np.exp(-0.5 * (_PASSAGE / self.passage) ** 2)

    def record(self, years, seed):
        return self.records(years, seed, cells=1)[0]

    def records(self, years, seed, cells, shared=0.0):
        """Of cells whose Gaussian series, and whose cyclones' peaks, have this correlation."""
        generator, hours = np.random.default_rng(seed), np.arange(round(years * HOURS))

        def correlated(size):
            own = generator.standard_normal((cells, size))
            common = generator.standard_normal(size) if shared else 0
            return np.sqrt(1 - shared) * own + np.sqrt(shared) * common

        noise = correlated(hours.size)
        noise[:, 0] /= _INNOVATION
        normal = lfilter([_INNOVATION], [1, -CORRELATION], noise)
        table = self.parent(np.arange(-7000, 7001) / 1000)  # Far quicker than every hour's.
        sigma = table[(1000 * normal + 7000.5).astype(int)]
        sigma *= np.resize(self._seasons(hours[:HOURS]), hours.size)
        for _ in range(generator.poisson(self.cyclones * years)):
            at = generator.integers(48, hours.size - 48) + _PASSAGE
            sigma[:, at] = np.maximum(sigma[:, at], self._cyclone(ndtr(correlated(1)[:, 0])))
        time, duration = (3600 * hours).view("datetime64[s]"), np.full(hours.size, 3600.0)
        tz = np.full((hours.size, 1), TZ)
        return [Record(time, duration, each[:, None], tz, np.ones(1)) for each in sigma]

    def region(self, years, seed, sizes, shared):
        """A response for `long_term`, in cells whose sigma is the climate's times each size."""
        records = self.records(years, seed, len(sizes), shared)
        sigma = np.hstack([record.sigma for record in records]) * np.float32(sizes)
        variables = {"sigma": (("time", "cell"), sigma), "tz": TZ}
        labels = {"time": records[0].time, "model": "hindcast", "heading": 180.0}
        return xr.Dataset(variables, labels, {"unit": "m", "relative_to": "waves"})

    def return_levels(self, periods, sizes=(1.0,)):
        """By what is exceeded once per period: `cycles`, 4-hour `windows`, or `storms`.

        For storms it is the level at which a year's maximum has -ln F = 1 / period, which does
        not depend on how a record is cut into storms. With `sizes`, it is for a region of equally
        weighted cells, whose sigma is the climate's times each.
        """
        known, rates = _background(self.parent, self.season)
        levels = np.geomspace(known[0], 3 * known[-1], 400)
        found = {}
        for events, row in rates.items():
            rate = 0
            for size in sizes:
                rate += np.exp(np.interp(np.log(levels / size), np.log(known), np.log(row)))
                if self.cyclones:
                    rate += self.cyclones * self._in_a_cyclone(events, levels / size)
            rarity = -np.log(rate / len(sizes))
            found[events] = np.exp(np.interp(np.log(periods), rarity, np.log(levels)))
        return found

    def _in_a_cyclone(self, events, levels):
        """The mean number of events above each level."""
        sigma = self._cyclone((np.arange(500) + 0.5) / 500)[:, :-1]
        cycles = CYCLES * np.exp(-0.5 * (levels[:, None, None] / sigma) ** 2)
        if events == "cycles":
            return cycles.sum(axis=2).mean(axis=1)
        within = cycles.reshape(*cycles.shape[:2], -1, 4 if events == "windows" else 96).sum(axis=3)
        return -np.expm1(-within).sum(axis=2).mean(axis=1)


@functools.cache
def _background(parent, season):
    """Levels, and the events a year above each without cyclones."""
    sigma, seasons = np.maximum(parent(_GRID), 1e-9), Climate(parent, season)._seasons
    levels = np.geomspace(2 * parent(2.0), 7 * parent(5.0), 40)[:, None]
    below_year, rates = np.tile(_START, (levels.size, 1)), np.zeros((3, levels.size))
    for hours in np.array_split(np.arange(HOURS), 73):  # The season is held for five days.
        chance = np.exp(-0.5 * (levels / (sigma * seasons(hours.mean()))) ** 2)
        below = (1 - chance) ** CYCLES
        below_window = _START * below
        for _ in range(3):
            below_window = below_window @ _MOVES * below
        rates[0] += hours.size * CYCLES * chance @ _START
        rates[1] += hours.size / 4 * (1 - below_window.sum(axis=1))
        for _ in hours:
            below_year = np.maximum(below_year @ _MOVES * below, 1e-100)
    rates[2] = -np.log(below_year.sum(axis=1))
    events = "cycles", "windows", "storms"
    return levels[:, 0], dict(zip(events, np.maximum(rates, 1e-9), strict=True))


def _weibull(shape):
    return lambda normal: (-log_ndtr(-normal)) ** (1 / shape)


def _bounded(normal):
    y = np.exp(0.7 * normal)
    return (y + 0.1) / (1 + 0.2 * y)


def _steepening(normal):
    return _weibull(2.0)(normal) * (1 + 0.3 * np.logaddexp(0, 4 * (normal - 3.3)) / 4)


CLIMATES = {
    "Weibull 1.5, seasons": Climate(_weibull(1.5), season=0.3),
    "half-normal": Climate(lambda normal: -ndtri(ndtr(-normal) / 2)),  # exponential amplitudes
    "log-normal": Climate(lambda normal: np.exp(0.45 * normal)),
    "bounded, seasons": Climate(_bounded, season=0.2),
    "steepening": Climate(_steepening),  # at a level met about twice a year
}

# The priors of `storms` were chosen on `CLIMATES` and on these backgrounds and cyclones.
BACKGROUNDS = {
    "mild log-normal": Climate(lambda normal: np.exp(0.3 * normal), season=0.1),
    "Weibull 2, seasons": Climate(_weibull(2.0), season=0.2),
    "bounded, seasons": CLIMATES["bounded, seasons"],
    "Weibull 1.2, strong seasons": Climate(_weibull(1.2), season=0.45),
    "gamma": Climate(lambda normal: stats.gamma(4).isf(ndtr(-normal))),
    "Weibull 3": Climate(_weibull(3.0), season=0.1),
}
CYCLONES = {
    "exponential": {"peaks": stats.expon(0.7, 0.8).ppf},
    "log-normal": {"peaks": stats.lognorm(0.3, scale=2.0).ppf},
    "Weibull": {"peaks": stats.weibull_min(2.5, scale=2.2).ppf},
    "weak log-normal": {"peaks": stats.lognorm(0.3, scale=1.4).ppf},
    "uniform": {"peaks": stats.uniform(1.0, 2.0).ppf, "passage": 6.0},
    "Pareto": {"peaks": stats.genpareto(0.15, 1.1, 0.5).ppf, "passage": 12.0},
    "gamma": {"peaks": stats.gamma(5, scale=0.35).ppf, "passage": 4.0},
    "strong and alike": {"peaks": stats.norm(3.5, 0.4).ppf},
}

# These were first tried once the priors were fixed. Tuning on them makes them development data.
HELD_OUT_BACKGROUNDS = {
    "log-normal, strong seasons": Climate(lambda normal: np.exp(0.38 * normal), season=0.4),
    "Gumbel": Climate(lambda normal: np.maximum(2.5 - np.log(-log_ndtr(normal)), 0), season=0.15),
    "beta": Climate(lambda normal: stats.beta(2.5, 14).isf(ndtr(-normal)), season=0.25),
}
HELD_OUT_CYCLONES = {
    "triangular": {"peaks": stats.triang(0.2, 0.8, 2.7).ppf, "passage": 7.0},
    "Gumbel": {"peaks": stats.gumbel_r(1.7, 0.45).ppf, "passage": 14.0},
    "passing at any distance": {"peaks": lambda chance: 2.8 / (1 + 2 * chance**2), "passage": 5.0},
    "shifted exponential": {"peaks": stats.expon(1.3, 0.7).ppf, "passage": 10.0},
}
