"""The points and fitted curves of probability papers, for whoever draws them."""

import dataclasses
import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.longterm.record import Record
from seaload.longterm.settings import TAIL_NAMES
from seaload.longterm.tails.estimate import law_named, pool_headings
from seaload.longterm.tails.laws import WEIBULL_WINDOW, NoFitError, StormLaw, TailLaw
from seaload.longterm.tails.lognormal import BoundedLognormal
from seaload.longterm.tails.resampling import LogBins, PooledRecord
from seaload.longterm.tails.weibull import weibull_exceedance, weibull_ordinate

MOST_POINTS = 60


@dataclasses.dataclass(frozen=True)
class PaperSeries:
    """Points from the record, and the curve fitted to them. Levels are in the response's unit."""

    label: str
    level: Array
    exceedance: Array
    fitted_level: Array
    fitted_exceedance: Array


@dataclasses.dataclass(frozen=True)
class Paper:
    """Plot `ordinate(exceedance)` against the level, on a logarithmic axis if `log_level`."""

    title: str
    log_level: bool
    ordinate: Callable[[ArrayLike], Array]
    series: tuple[PaperSeries, ...]

    def ticks(self) -> tuple[Array, Array]:
        """Round chances of exceedance that span the points, and their ordinates."""
        shown = np.concatenate([series.exceedance for series in self.series])
        decades = 10.0 ** -np.arange(1, max(2, math.ceil(-math.log10(shown.min()))) + 1)
        middle = [1.0] if self.ordinate is _log_ordinate else [0.99, 0.9, 0.5]
        chances = np.array([*(each for each in middle if each < 1.2 * shown.max()), *decades])
        heights, kept = self.ordinate(chances), [0]
        for index, height in enumerate(heights):
            if height - heights[kept[-1]] > 0.07 * np.ptp(heights):  # Room for a label.
                kept.append(index)
        return chances[kept], heights[kept]


def probability_papers(record: Record, tails: Iterable[str] = TAIL_NAMES) -> dict[str, Paper]:
    """Give the points and fitted curves of the probability paper on which each tail is judged.

    Parameters
    ----------
    record : Record
        One place's series of sigma and Tz.
    tails : list of str, optional
        Any of "weibull", "lognormal", "exponential" and "storms". All by default.

    Returns
    -------
    dict of Paper
        By the name of each tail that fits. For each of a paper's `series`, plot the paper's
        `ordinate` of `exceedance` against `level`, which is in the unit of the record's sigma.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> from seaload.longterm import Record, probability_papers
    >>> noise = np.random.default_rng(0).normal(size=3 * 8766)
    >>> sigma = np.exp(lfilter([0.1], [1, -0.97], noise))  # three synthetic years
    >>> record = Record.from_series(np.arange(sigma.size).astype("datetime64[h]"), sigma, tz=8)
    >>> paper = probability_papers(record, ["weibull"])["weibull"]
    >>> x, y = paper.series[0].level, paper.ordinate(paper.series[0].exceedance)
    """
    kinds, pooled = {name: law_named(name) for name in tails}, pool_headings(record)
    papers = {}
    for name, kind in kinds.items():
        try:
            if pooled:
                papers[name] = _PAPERS[name](pooled, kind(pooled))
        except NoFitError:
            continue
    return papers


def _weibull(pooled: PooledRecord, law: TailLaw) -> Paper:
    def line(label: str, levels: Array, chances: Array, fit: Iterable[ArrayLike]) -> PaperSeries:
        upper = chances < 0.6  # Lower values would take most of the paper, and are not fitted.
        return _series(label, levels[upper], chances[upper], lambda x: weibull_exceedance(x, *fit))

    def binned(label: str, values: LogBins) -> PaperSeries:
        return line(label, values.levels, values.exceedance, values.weibull())

    maxima = pooled.response_maxima(WEIBULL_WINDOW)
    within = f"in {maxima.windows.hours:g} h"
    chances = maxima.points(pooled.whole)[0][0]
    series = (
        binned("sigma", pooled.sigma),
        binned(f"largest sigma {within}", pooled.sigma_maxima(WEIBULL_WINDOW)),
        line(f"largest response {within}", maxima.levels, chances, law.parameters.values()),
    )
    return Paper("Weibull paper (Mano et al.)", True, weibull_ordinate, series)


def _lognormal(pooled: PooledRecord, law: TailLaw) -> Paper:
    rms, fit = math.sqrt(2) * pooled.sigma.levels, BoundedLognormal(**law.parameters)
    series = _series("rms amplitude", rms, pooled.sigma.exceedance, fit.exceedance)
    return Paper("Log-normal paper (Shinoda)", True, _normal_ordinate, (series,))


def _exponential(pooled: PooledRecord, law: TailLaw) -> Paper:
    levels = np.linspace(0.1, 4, 30) * pooled.top
    chances = np.zeros(levels.size)
    for heading, probability in pooled.record.sailed():
        _, sigma, cycles = pooled.record.responding(heading)
        above = [cycles @ np.exp(-0.5 * (level / sigma) ** 2) for level in levels]
        chances += probability * np.array(above) / pooled.cycles[0].sum()
    series = _series(
        "all amplitudes", levels, chances, lambda x: np.exp(-x / law.parameters["mean"])
    )
    return Paper("Exponential paper (Manabe)", False, _log_ordinate, (series,))


def _storms(pooled: PooledRecord, law: TailLaw) -> Paper:
    assert isinstance(law, StormLaw)
    modes = np.sort(pooled.storms.mode)
    modes = modes[modes >= law.parameters["threshold"]]
    chances = (np.arange(modes.size, 0, -1) - 0.5) / modes.size
    series = _series("most probable largest response of a storm", modes, chances, law.exceedance)
    return Paper("Storms above the threshold", False, _log_ordinate, (series,))


def _series(
    label: str, levels: Array, chances: Array, curve: Callable[[Array], Array]
) -> PaperSeries:
    """Thin the points evenly along the paper, and carry the curve a little past the last."""
    shown = np.flatnonzero((chances > 0) & (chances < 0.999))
    if shown.size > MOST_POINTS:
        height = _normal_ordinate(chances[shown])
        wanted = np.linspace(height[0], height[-1], MOST_POINTS)
        shown = shown[np.unique(np.minimum(np.searchsorted(height, wanted), shown.size - 1))]
    grid = np.geomspace(levels[shown[0]], 1.15 * levels[shown[-1]], 100)
    fitted = curve(grid)
    drawn = (fitted > 0.01 * chances[shown[-1]]) & (fitted < 0.999)
    return PaperSeries(label, levels[shown], chances[shown], grid[drawn], fitted[drawn])


def _normal_ordinate(exceedance: ArrayLike) -> Array:
    from scipy.special import ndtri

    return np.asarray(-ndtri(exceedance))


def _log_ordinate(exceedance: ArrayLike) -> Array:
    return np.asarray(-np.log(exceedance))


_PAPERS = {
    "weibull": _weibull,
    "lognormal": _lognormal,
    "exponential": _exponential,
    "storms": _storms,
}
