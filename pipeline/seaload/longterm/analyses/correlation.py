"""The correlation of sigma from one time step to the next (Mano et al.)."""

import math

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field
from seaload.base.kernels.compiled import kernel
from seaload.longterm.analysis import RecordAnalysis
from seaload.longterm.record import HOUR, Record
from seaload.longterm.status import Status, explained_by, status_array


def lag_correlation(record: Record) -> float:
    """Compute the correlation of sigma with itself one time step later.

    Pairs that span a gap or hold an avoided state are left out. Each heading is taken about its own
    mean, and the headings are pooled by their probabilities.

    Parameters
    ----------
    record : Record
        One place's series of sigma and Tz.

    Returns
    -------
    float
        The correlation, or NaN if the record has too few pairs or does not vary.

    Examples
    --------
    >>> import numpy as np
    >>> from seaload.longterm import Record, lag_correlation
    >>> hour = np.arange(6000)
    >>> record = Record.from_series(hour.astype("datetime64[h]"), 2 + np.sin(hour / 2), tz=8)
    >>> round(lag_correlation(record), 2)  # the cosine of 1/2
    0.88
    """
    return _with_status(record)[0]


def _with_status(record: Record) -> tuple[float, Status]:
    if record.status != Status.COMPUTED:
        return math.nan, record.status
    usable = record.valid if record.avoided is None else record.valid & ~record.unsailed.any(1)
    sums = np.zeros((5, record.sigma.shape[1]))
    pairs, correlation = _correlate(
        record.sigma, record.heading_probability, record.seconds, record.step, usable, sums
    )
    if pairs < 3:
        return math.nan, Status.TOO_FEW_STATES
    if not math.isfinite(correlation):
        return math.nan, Status.NO_VARIATION
    return min(1.0, max(-1.0, correlation)), Status.COMPUTED


@kernel
def _correlate(
    sigma: Array, probability: Array, seconds: Array, step: int, usable: Array, sums: Array
) -> tuple[int, float]:
    """The number of pairs one step apart, and their correlation."""
    pairs, origin, start = 0, -1, 0
    while start < seconds.size - 1:
        # An unbroken stretch, short enough to stay in the cache while each heading is summed.
        end = start
        while (
            end < min(start + 256, seconds.size - 1)
            and usable[end]
            and usable[end + 1]
            and abs(seconds[end + 1] - seconds[end] - step) <= step // 4
        ):
            end += 1
        if end == start:
            start += 1
            continue
        origin = start if origin < 0 else origin
        for heading in range(sigma.shape[1]):
            # Measured from the first value, so that a constant series has a variance of exactly 0.
            base = np.float64(sigma[origin, heading])
            first = last = sigma[start, heading] - base
            total = squares = products = 0.0
            for value in sigma[start + 1 : end + 1, heading]:
                total += last
                squares += last * last
                products += last * (value - base)
                last = value - base
            sums[0, heading] += total
            sums[1, heading] += total - first + last
            sums[2, heading] += squares
            sums[3, heading] += squares - first * first + last * last
            sums[4, heading] += products
        pairs, start = pairs + end - start, end
    before = after = covariance = 0.0
    for heading in range(sigma.shape[1]):
        mean_before, mean_after = sums[0, heading] / pairs, sums[1, heading] / pairs
        before += probability[heading] * (sums[2, heading] / pairs - mean_before**2)
        after += probability[heading] * (sums[3, heading] / pairs - mean_after**2)
        covariance += probability[heading] * (sums[4, heading] / pairs - mean_before * mean_after)
    varies = min(before, after) > 1e-12 * max(before, after)
    return pairs, covariance / math.sqrt(before * after) if varies else math.nan


class LagCorrelation(RecordAnalysis):
    """How closely each sea state's response follows that of the one before."""

    title = "Dependence between hours"

    def record_fields(self) -> list[Field]:
        return explained_by(
            "lag_correlation_status",
            (),
            Field(
                "lag_correlation", (), "correlation of sigma with itself one time step later", "1"
            ),
            Field("lag_hours", (), "time step of the lag correlation", "h"),
        )

    def for_record(self, record: Record) -> Values:
        correlation, status = _with_status(record)
        return {
            "lag_correlation": np.array(correlation),
            "lag_hours": np.array(record.step / HOUR if record.years else np.nan),
            "lag_correlation_status": status_array(status),
        }
