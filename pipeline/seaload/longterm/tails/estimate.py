"""Return levels beyond the record: a fitted tail, its interval, its test, and whether to use it."""

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.errors import InputError, suggest
from seaload.longterm.record import Record, positive
from seaload.longterm.settings import TailName
from seaload.longterm.status import Status, status_array
from seaload.longterm.tails.laws import LAWS, NoFitError, TailLaw
from seaload.longterm.tails.resampling import PooledRecord
from seaload.longterm.tails.solve_levels import solve_levels

INTERVAL = (0.05, 0.95)
SIGNIFICANCE = 0.05
TESTED_STORMS = (1, 3, 10, 30)  # The test is at the levels that so many storms exceed.
FEWEST_STORMS = 8  # for an interval and a test

# Where benchmarks/tail_coverage.py shows that the interval of `storms` holds, in years. Ten
# calendar years with a few gaps count as ten.
PROVEN_RECORDS = (9.5, 85.0)
PROVEN_PERIODS = (10.0, 100.0)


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
        record's sigma; their `status`; and whether the tail is `recommended`. Of the fit:
        `parameters`, `p_value`, `rejected` and `fit_status`.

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
    found = estimate_tail(record, pool_headings(record), years, tail, seed)
    by_period = ("level", "lower", "upper", "status", "recommended")
    shaped = {name: getattr(found, name).reshape(np.shape(years)) for name in by_period}
    return dataclasses.replace(found, **shaped)


def pool_headings(record: Record) -> PooledRecord | None:
    return PooledRecord(record) if record.status == Status.COMPUTED else None


def law_named(tail: str) -> type[TailLaw]:
    if tail not in LAWS:
        raise InputError(f"Unknown tail '{tail}'. {suggest(str(tail), LAWS)}")
    return LAWS[tail]


def estimate_tail(
    record: Record, pooled: PooledRecord | None, years: ArrayLike, tail: str, seed: int
) -> TailEstimate:
    kind, periods = law_named(tail), positive(years, "Return periods").ravel()
    if pooled is None:
        return _unfitted(kind, periods.size, record.status)
    try:
        law = kind(pooled)
    except NoFitError as error:
        return _unfitted(kind, periods.size, error.status)

    level = solve_levels(law.rate, 1 / periods[None], pooled.top)[0]
    lower, upper = np.full((2, periods.size), np.nan)
    testable = np.count_nonzero(pooled.storms.mode) >= FEWEST_STORMS
    p_value = _p_value(law) if testable else math.nan
    if testable:
        rate = law.draw(np.random.default_rng(seed))
        drawn = solve_levels(rate, np.tile(1 / periods, (law.draws, 1)), pooled.top)
        # An interval of the draws that happened to fit would be too narrow if many did not.
        enough = np.isfinite(level) & (np.isfinite(drawn).mean(axis=0) >= 0.9)
        if enough.any():
            lower[enough], upper[enough] = np.nanquantile(drawn[:, enough], INTERVAL, axis=0)

    status = status_array(
        np.where(np.isnan(lower), Status.NO_INTERVAL, Status.COMPUTED), periods.shape
    )
    status[np.isnan(level)] = Status.OUT_OF_RANGE
    proven = (
        tail == "storms"
        and PROVEN_RECORDS[0] <= record.years <= PROVEN_RECORDS[1]
        and (record.avoided is None or not record.avoided.any())
        and p_value >= SIGNIFICANCE
    )
    within = (periods >= PROVEN_PERIODS[0]) & (periods <= PROVEN_PERIODS[1])
    return TailEstimate(
        events=law.events,
        level=level,
        lower=np.minimum(lower, level),
        upper=np.maximum(upper, level),
        status=status,
        recommended=proven & within & (status == Status.COMPUTED),
        parameters=law.parameters,
        p_value=p_value,
        fit_status=Status.NO_INTERVAL if math.isnan(p_value) else Status.COMPUTED,
    )


def _unfitted(kind: type[TailLaw], periods: int, reason: Status) -> TailEstimate:
    level, lower, upper = np.full((3, periods), 0.0 if reason == Status.CALM else np.nan)
    return TailEstimate(
        events=kind.events,
        level=level,
        lower=lower,
        upper=upper,
        status=status_array(reason, (periods,)),
        recommended=np.zeros(periods, dtype=bool),
        parameters=dict.fromkeys(kind.parameter_names, math.nan),
        p_value=math.nan,
        fit_status=reason,
    )


def _p_value(law: TailLaw) -> float:
    """Compare the law's count of events with the record's, at levels that the record supports.

    Events come in storms, so both counts are divided by the size of a cluster before they are
    taken as Poisson. The smallest two-sided p-value gets Bonferroni's correction.
    """
    from scipy.special import gammainc, gammaincc

    most = np.count_nonzero(law.pooled.storms.mode) // 2
    events, expected = law.compare(np.array([count for count in TESTED_STORMS if count <= most]))
    recorded = np.maximum(events.sum(axis=1), 1e-100)
    cluster = np.maximum((events**2).sum(axis=1) / recorded, 1)
    too_many = gammainc(recorded / cluster, expected / cluster)
    # At a level that only a few storms reach, clusters look too small, which would make the law
    # seem to expect many storms. So the size is at least that at the next lower level.
    cluster[:2] = np.maximum.accumulate(cluster[:3][::-1])[::-1][:2]
    one_sided = np.minimum(too_many, gammaincc(recorded / cluster + 1, expected / cluster))
    return float(np.minimum(2 * one_sided.size * one_sided.min(), 1))
