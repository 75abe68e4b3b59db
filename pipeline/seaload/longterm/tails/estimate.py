"""Return levels beyond the record: a fitted tail, its interval, its test, and whether to use it."""

import dataclasses
import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.errors import InputError, suggest
from seaload.longterm.hours import lacks_season
from seaload.longterm.record import Record, positive
from seaload.longterm.settings import TailName
from seaload.longterm.status import Status, status_array
from seaload.longterm.tails.laws import LAWS, NoFitError, Rate, TailLaw
from seaload.longterm.tails.resampling import PooledRecord
from seaload.longterm.tails.solve_levels import solve_levels

INTERVAL = (0.05, 0.95)
SIGNIFICANCE = 0.05
FEWEST_STORMS = 8  # for an interval and a test

# Where benchmarks/tail_coverage.py shows that the interval of `storms` holds, in years. Ten
# calendar years with a few gaps count as ten.
PROVEN_RECORDS = (9.5, 85.0)
PROVEN_PERIODS = (10.0, 100.0)

# Why a level is not recommended. The first reason that holds is given, and its position is stored.
WITHHELD = {
    "recommended": "",
    "other_tail": "only the storms tail has an interval that holds",
    "record_length": "that needs {:g} to {:g} years of data".format(*PROVEN_RECORDS),
    "lacks_season": "the record lacks a season, in whole or in part",
    "seas_avoided": "the interval is untested where seas are avoided",
    "contradicted": "the record's storms contradict the fitted tail",
    "return_period": "that needs a return period of {:g} to {:g} years".format(*PROVEN_PERIODS),
    "no_interval": "the tail gives no level with an interval",
}


@dataclasses.dataclass(frozen=True)
class TailEstimate:
    """Arrays run over the return periods. `status` says why a level or its interval is NaN."""

    events: str  # What exceeds the level once per return period: cycles, windows or storms.
    level: Array
    lower: Array  # The ends of the 90 % interval.
    upper: Array
    status: Array
    recommended: Array
    parameters: dict[str, float]
    p_value: float
    fit_status: Status  # Why the parameters or the p-value are NaN.
    withheld: Array  # Why it is not recommended: a key of WITHHELD.

    @property
    def rejected(self) -> bool:
        return self.p_value < SIGNIFICANCE


def fit_tail(
    record: Record, years: ArrayLike, tail: TailName = "storms", seed: int = 0
) -> TailEstimate:
    """Estimate return levels beyond the record, with a 90 % interval and a test of fit.

    Parameters
    ----------
    record : Record
        One place's series of sigma and Tz.
    years : array_like
        Return periods, in years of exposure.
    tail : {"storms", "weibull", "lognormal", "exponential"}, default "storms"
        The law to fit.
    seed : int, default 0
        Seed of the random draws. The interval depends on the record, the tail and this alone.

    Returns
    -------
    TailEstimate
        By return period: `level`, `lower` and `upper`, as single amplitudes in the unit of the
        record's sigma; their `status`; whether the tail is `recommended`; and if not, why it is
        `withheld`, such as "lacks_season". Of the fit: `parameters`, `p_value`, `rejected` and
        `fit_status`.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.signal import lfilter
    >>> from seaload.longterm import Record, fit_tail
    >>> noise = np.random.default_rng(0).normal(size=3 * 8766)
    >>> sigma = np.exp(lfilter([0.1], [1, -0.97], noise))  # three synthetic years
    >>> record = Record.from_series(np.arange(sigma.size).astype("datetime64[h]"), sigma, tz=8)
    >>> estimate = fit_tail(record, years=25)
    >>> bool(estimate.lower < estimate.level < estimate.upper)
    True
    """
    found = TailFit(record, pool_headings(record), years, tail, seed).estimate
    by_period = ("level", "lower", "upper", "status", "recommended", "withheld")
    shaped = {name: getattr(found, name).reshape(np.shape(years)) for name in by_period}
    return dataclasses.replace(found, **shaped)


def pool_headings(record: Record) -> PooledRecord | None:
    return PooledRecord(record) if record.status == Status.COMPUTED else None


def law_named(tail: str) -> type[TailLaw]:
    if tail not in LAWS:
        raise InputError(f"Unknown tail '{tail}'. {suggest(str(tail), LAWS)}")
    return LAWS[tail]


def level_status(level: Array, lower: Array) -> Array:
    missing = [np.isnan(level), np.isnan(lower)]
    status = np.select(missing, [Status.OUT_OF_RANGE, Status.NO_INTERVAL], Status.COMPUTED)
    return status_array(status, level.shape)


class TailFit:
    """One tail of one record. `law` is None if it cannot be fitted.

    `cover` weighs the states, in place of their durations, to tell whether a season is lacking.
    """

    def __init__(
        self,
        record: Record,
        pooled: PooledRecord | None,
        years: ArrayLike,
        tail: str,
        seed: int,
        cover: Array | None = None,
    ) -> None:
        self._cover = cover
        self.record, self._tail, self._kind = record, tail, law_named(tail)
        self._periods = positive(years, "Return periods").ravel()
        self._status = record.status
        self.law: TailLaw | None = None
        self._drawn: Rate | None = None
        try:
            self.law = self._kind(pooled) if pooled else None
        except NoFitError as error:
            self._status = error.status
        if self.law and np.count_nonzero(self.law.pooled.storms.mode) >= FEWEST_STORMS:
            self._drawn = self.law.draw(np.random.default_rng(seed))

    @cached_property
    def estimate(self) -> TailEstimate:
        law, periods, fit_status = self.law, self._periods, self._status
        missing = 0.0 if fit_status == Status.CALM else np.nan
        level, lower, upper = np.full((3, periods.size), missing)
        status, p_value = status_array(fit_status, periods.shape), math.nan
        if law:
            level = solve_levels(law.rate, 1 / periods[None], law.pooled.top)[0]
            if self._drawn:
                p_value, targets = law.p_value(), np.tile(1 / periods, (law.draws, 1))
                lower, upper = _interval(solve_levels(self._drawn, targets, law.pooled.top))
            status = level_status(level, lower)
            fit_status = Status.NO_INTERVAL if math.isnan(p_value) else Status.COMPUTED
        withheld = self._withheld(p_value, status)
        unfitted = dict.fromkeys(self._kind.parameter_names, math.nan)
        return TailEstimate(
            events=self._kind.events,
            level=level,
            lower=np.minimum(lower, level),
            upper=np.maximum(upper, level),
            status=status,
            recommended=withheld == "recommended",
            parameters=law.parameters if law else unfitted,
            p_value=p_value,
            fit_status=fit_status,
            withheld=withheld,
        )

    def rates(self, levels: Array) -> Array:
        """Events a year above the levels: a row for the estimate, and one for each of its ends."""
        if not self.law:
            return np.zeros((3, levels.size))
        ends = np.full((2, levels.size), np.nan)
        if self._drawn:
            ends = _interval(self._drawn(levels[None]))
        return np.vstack([self.law.rate(levels[None]), ends])

    def _withheld(self, p_value: float, status: Array) -> Array:
        record, periods = self.record, self._periods
        holds = {
            "other_tail": self._tail != "storms",
            "record_length": not PROVEN_RECORDS[0] <= record.years <= PROVEN_RECORDS[1],
            "lacks_season": self._tail == "storms" and lacks_season(record, self._cover),
            "seas_avoided": record.avoided is not None and record.avoided.any(),
            "contradicted": p_value < SIGNIFICANCE,
            "return_period": (periods < PROVEN_PERIODS[0]) | (periods > PROVEN_PERIODS[1]),
            "no_interval": status != Status.COMPUTED,
        }
        return np.select(np.broadcast_arrays(*holds.values()), list(holds), "recommended")


def _interval(drawn: Array) -> Array:
    """The ends for each column, from the draws in its rows."""
    fitted = np.isfinite(drawn)
    if fitted.all():
        return np.quantile(drawn, INTERVAL, axis=0)
    # An interval of the draws that happened to fit would be too narrow if many did not.
    ends, enough = np.full((2, drawn.shape[1]), np.nan), fitted.mean(axis=0) >= 0.9
    if enough.any():
        ends[:, enough] = np.nanquantile(drawn[:, enough], INTERVAL, axis=0)
    return ends
