"""Synthetic, strongly correlated records of sigma whose return levels are known exactly.

Sigma is a season times a function of a Gaussian AR(1) series. That series is a Markov chain, so
the law of any maximum follows by recursion on a grid, with no simulation and no seaload code.
"""

import dataclasses
from collections.abc import Callable

import numpy as np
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


@dataclasses.dataclass(frozen=True)
class Climate:
    parent: Callable  # from a standard normal variate to sigma
    season: float = 0.0  # the amplitude of the yearly cycle, as a share of sigma

    def _seasons(self, hours):
        return 1 + self.season * np.cos(2 * np.pi * hours / HOURS)

    def record(self, years, seed):
        generator, hours = np.random.default_rng(seed), np.arange(round(years * HOURS))
        noise = generator.standard_normal(hours.size)
        noise[0] /= _INNOVATION
        normal = lfilter([_INNOVATION], [1, -CORRELATION], noise)
        table = self.parent(np.arange(-7000, 7001) / 1000)  # Far quicker than every hour's.
        sigma = table[(1000 * normal + 7000.5).astype(int)]
        sigma *= np.resize(self._seasons(hours[:HOURS]), hours.size)
        time, duration = (3600 * hours).view("datetime64[s]"), np.full(hours.size, 3600.0)
        return Record(time, duration, sigma[:, None], np.full((hours.size, 1), TZ), np.ones(1))

    def return_levels(self, periods):
        """By what is exceeded once per period: `cycles`, 4-hour `windows`, or `storms`.

        For storms it is the level at which a year's maximum has -ln F = 1 / period, which does
        not depend on how a record is cut into storms.
        """
        parent = self.parent(_GRID)
        levels = np.geomspace(2 * self.parent(2.0), 7 * self.parent(5.0), 40)[:, None]
        below_year, rates = np.tile(_START, (levels.size, 1)), np.zeros((3, levels.size))
        for hours in np.array_split(np.arange(HOURS), 73):  # The season is held for five days.
            chance = np.exp(-0.5 * (levels / (parent * self._seasons(hours.mean()))) ** 2)
            below = (1 - chance) ** CYCLES
            below_window = _START * below
            for _ in range(3):
                below_window = below_window @ _MOVES * below
            rates[0] += hours.size * CYCLES * chance @ _START
            rates[1] += hours.size / 4 * (1 - below_window.sum(axis=1))
            for _ in hours:
                below_year = np.maximum(below_year @ _MOVES * below, 1e-100)
        rates[2] = -np.log(below_year.sum(axis=1))
        rarity = -np.log(np.maximum(rates, 1e-9))
        return {
            events: np.exp(np.interp(np.log(periods), row, np.log(levels[:, 0])))
            for events, row in zip(("cycles", "windows", "storms"), rarity, strict=True)
        }


def _weibull(shape):
    return lambda normal: (-log_ndtr(-normal)) ** (1 / shape)


def _bounded(normal):
    y = np.exp(0.7 * normal)
    return (y + 0.1) / (1 + 0.2 * y)


def _cyclones(normal):
    return _weibull(2.0)(normal) * (1 + 0.3 * np.logaddexp(0, 4 * (normal - 3.3)) / 4)


CLIMATES = {
    "Weibull 1.5, seasons": Climate(_weibull(1.5), season=0.3),
    "half-normal": Climate(lambda normal: -ndtri(ndtr(-normal) / 2)),  # exponential amplitudes
    "log-normal": Climate(lambda normal: np.exp(0.45 * normal)),
    "bounded, seasons": Climate(_bounded, season=0.2),
    "rare cyclones": Climate(_cyclones),  # The tail steepens at a level met about twice a year.
}
