"""How long each state of a time axis lasts, where the axis has gaps or changes its step.

A long step is a gap, unless the steps around it are as long. `seconds` are rising whole seconds.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seaload.base.arrays import Array

_HOUR = 3600  # A lone time counts as one.
_NEARBY = 12  # A new step holds where most of the steps this far either side have it.
_JITTER = 0.25  # Steps that differ by no more than this share are the same.
_STEADY = 0.05  # Those that show a new step must agree more closely, or gaps might by chance.
_REGULAR = 0.01  # Many steps that differ by more draw a warning.


def durations(time: Array, state_hours: float | None) -> Array:
    """The seconds that each state of a rising time axis lasts: as given, or else its time step.

    Each calendar year is taken alone, so that adding a year changes no other.
    """
    if state_hours is not None:
        return np.full(len(time), float(state_hours * _HOUR))
    years = split_years(np.asarray(time, "datetime64[s]")).values()
    return np.concatenate([step_durations(axis.view(np.int64)) for axis in years])


def state_ends(seconds: Array, lasting: Array) -> Array:
    """When each state stops being in force. A step that is a little long leaves no gap."""
    ends = seconds + lasting
    np.copyto(ends[:-1], seconds[1:], where=_alike(np.diff(seconds), lasting[:-1]))
    return np.asarray(ends)


def split_years(time: Array) -> dict[int, Array]:
    """The times of each calendar year."""
    years = time.astype("datetime64[Y]").view(np.int64) + 1970
    return {int(year): time[years == year] for year in np.unique(years)}


def median_step(seconds: Array) -> int:
    """The lower median is a step that occurs. The mean of an hour and a long gap would not be."""
    steps = seconds[1:] - seconds[:-1]
    if not steps.size:
        return _HOUR
    middle = (steps.size - 1) // 2
    if 2 * np.count_nonzero(steps == steps[middle]) > steps.size:
        return int(steps[middle])
    return int(np.partition(steps, middle)[middle])


def step_durations(seconds: Array) -> Array:
    """The step in force at each time."""
    steps, usual = np.diff(seconds), median_step(seconds)
    lasting = np.full(seconds.size, float(usual))
    if steps.size > 2 * _NEARBY and not _alike(steps, usual).all():
        nearby = sliding_window_view(steps, 2 * _NEARBY + 1)
        local = np.partition(nearby, _NEARBY)[:, _NEARBY]
        held = _alike(nearby, local[:, None], _STEADY).sum(axis=1) > _NEARBY
        local = np.where(held & ~_alike(local, usual), local, usual)
        lasting[:] = np.pad(local, (_NEARBY, _NEARBY + 1), "edge")
    # Two short steps in a row are closer sampling, as in a storm. One alone is a time out of place.
    short = np.pad(steps < (1 - _JITTER) * lasting[:-1], 1)
    closer = np.flatnonzero(short[1:-1] & (short[:-2] | short[2:]))
    lasting[closer] = steps[closer]
    return lasting


def is_irregular(seconds: Array, lasting: Array) -> bool:
    """Whether a quarter of the steps differ from the states' durations: too many for gaps."""
    regular = _alike(np.diff(seconds), lasting[:-1], _REGULAR)
    return regular.size >= 8 and bool(regular.mean() < 0.75)


def _alike(steps: Array, usual: Array | int, share: float = _JITTER) -> Array:
    return np.asarray(np.abs(steps - usual) <= share * usual)
