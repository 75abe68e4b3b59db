"""The share of time in which a response stays within a limit, and the windows that it forms."""

import dataclasses
import math

import numpy as np

from seaload.base.arrays import Array
from seaload.longterm.record import HOUR, Record
from seaload.longterm.settings import OperabilitySettings


@dataclasses.dataclass(frozen=True)
class Operability:
    """Shares are of the time with data, and NaN where there is none. Months run from January."""

    hours: Array  # (month,) with data
    overall: float  # all months, the headings pooled by their probabilities
    share: Array  # (month, heading)
    window_share: Array  # (duration, month, heading): time in windows at least that long
    mean_window: Array  # (heading,) hours; 0 if no time is workable
    longest_window: Array  # (heading,) hours


def assess_operability(record: Record, criterion: OperabilitySettings) -> Operability:
    """Workable time. Calm hours are workable, avoided hours are not, and a gap ends a window."""
    states = np.flatnonzero(record.valid)
    hours = record.duration[states] / HOUR
    month = record.time[states].astype("datetime64[M]").astype(np.int64) % 12
    reach = 1.5 * np.maximum(record.duration[states[:-1]], record.step)
    follows = (np.diff(states) == 1) & (np.diff(record.seconds[states]) < reach)

    headings = record.heading_probability.size
    workable_hours = np.zeros((12, headings))
    window_hours = np.zeros((len(criterion.durations), 12, headings))
    mean_window, longest_window = np.full((2, headings), 0.0 if states.size else np.nan)
    for heading in range(headings):
        workable = _statistic(record, heading, criterion)[states] <= criterion.limit
        if record.avoided is not None:
            workable &= ~record.avoided[states]
        if not workable.any():
            continue
        opens = workable.copy()
        opens[1:] &= ~(workable[:-1] & follows)
        window = np.cumsum(opens)[workable] - 1
        months, spans = month[workable], hours[workable]
        lengths = np.bincount(window, spans)
        mean_window[heading], longest_window[heading] = lengths.mean(), lengths.max()
        workable_hours[:, heading] = np.bincount(months, spans, 12)
        for index, needed in enumerate(criterion.durations):
            long_enough = (lengths >= needed * (1 - 1e-9))[window]
            window_hours[index, :, heading] = np.bincount(months, spans * long_enough, 12)

    month_hours = np.bincount(month, hours, 12).astype(float)
    with np.errstate(invalid="ignore"):
        overall = workable_hours.sum(axis=0) @ record.heading_probability / month_hours.sum()
        return Operability(
            month_hours,
            float(np.minimum(overall, 1)),
            workable_hours / month_hours[:, None],
            window_hours / month_hours[:, None],
            mean_window,
            longest_window,
        )


def _statistic(record: Record, heading: int, criterion: OperabilitySettings) -> Array:
    sigma = record.sigma[:, heading]
    if criterion.statistic != "most_probable_maximum":
        return 2 * sigma if criterion.statistic == "significant" else sigma
    with np.errstate(divide="ignore", invalid="ignore"):
        cycles = criterion.exposure_hours * HOUR / record.tz[:, heading]
        # The most probable single peak is sigma, so the largest is never taken below that.
        factor = np.sqrt(2 * np.log(np.maximum(cycles, math.exp(0.5))))
        return np.where(sigma == 0, 0, sigma * factor)
