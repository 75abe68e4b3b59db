"""Everything that a run computes from one cell's whole record, as plain arrays."""

from collections.abc import Sequence

import numpy as np

from seaload.base.arrays import Variables
from seaload.longterm.analyses import cartwright
from seaload.longterm.analyses.attributes import record_attributes, record_coordinates
from seaload.longterm.analyses.fatigue import fatigue_damage
from seaload.longterm.analyses.operability import assess_operability
from seaload.longterm.analyses.runs import record_runs
from seaload.longterm.analyses.windows import Windows, lag_correlation_with_status
from seaload.longterm.record import HOUR, Record
from seaload.longterm.settings import (
    FatigueSettings,
    OperabilitySettings,
    RecordSettings,
    ResponseAnalyses,
    RunSettings,
    needs_bandwidth,
)
from seaload.longterm.status import Status, flags

__all__ = [
    "REGION_MEANS",
    "Record",
    "analyse_record",
    "record_attributes",
    "record_coordinates",
    "warm_up",
]

# Means over time, so a mean over cells means something too.
REGION_MEANS = (
    "fatigue_damage",
    "fatigue_damage_by_heading",
    "operability",
    "overall_operability",
    "workable_window_share",
    "independent_runs_per_year",
    "correlated_runs_per_year",
)
NARROW_SHARE = 0.1  # Independent runs are flagged once narrow states give more of the peaks.


def analyse_record(
    record: Record,
    settings: RecordSettings,
    analyses: ResponseAnalyses,
    return_periods: Sequence[float],
    probabilities: Sequence[float],
    weighting: str,
) -> Variables:
    """The results asked for. Names, shapes and dtypes do not depend on the record's contents."""
    variables = _correlation(record)
    if settings.windows:
        variables |= _windows(record, settings.windows, return_periods)
    if settings.tails:
        from seaload.longterm.tails.analysis import tail_variables

        variables |= tail_variables(record, settings, return_periods)
    if needs_bandwidth(settings, analyses):
        variables |= _bandwidth(record)
    if settings.peaks == "cartwright":
        variables |= _cartwright(record, return_periods, probabilities, weighting)
    if analyses.runs:
        variables |= _runs(record, analyses.runs)
    if analyses.fatigue:
        variables |= _fatigue(record, analyses.fatigue)
    if analyses.operability:
        variables |= _operability(record, analyses.operability)
    return variables


def warm_up() -> None:
    """Compile the kernels that every run needs."""
    sigma = np.arange(1.0, 6.0)
    record = Record.from_series(np.arange(sigma.size).astype("datetime64[h]"), sigma, 10.0)
    analyse_record(record, RecordSettings(), ResponseAnalyses(), [1.0], [], "states")


def _correlation(record: Record) -> Variables:
    correlation, status = lag_correlation_with_status(record)
    return {
        "lag_correlation": ((), np.array(correlation)),
        "lag_hours": ((), np.array(record.step / HOUR if record.years else np.nan)),
        "lag_correlation_status": ((), flags(status)),
    }


def _windows(record: Record, lengths: Sequence[float], periods: Sequence[float]) -> Variables:
    windows = [Windows(record, hours) for hours in lengths]
    levels = np.array([each.return_level(periods) for each in windows], dtype=float)
    hours = np.array([each.hours if each.count else np.nan for each in windows])
    return {
        "window_return_level": (("window", "return_period"), levels),
        "window_hours": (("window",), hours),
        "window_status": ((), flags(record.status)),
    }


def _bandwidth_status(record: Record, with_correlation: bool = False) -> Status:
    if record.status != Status.COMPUTED:
        return record.status
    needed = [record.bandwidth, record.peak_correlation] if with_correlation else [record.bandwidth]
    known = all(cartwright.is_known(record, values) for values in needed)
    return Status.COMPUTED if known else Status.NO_BANDWIDTH


def _bandwidth(record: Record) -> Variables:
    status = _bandwidth_status(record)
    mean = cartwright.mean_bandwidth(record) if status == Status.COMPUTED else np.nan
    return {"mean_bandwidth": ((), np.array(mean)), "bandwidth_status": ((), flags(status))}


def _cartwright(
    record: Record, periods: Sequence[float], probabilities: Sequence[float], weighting: str
) -> Variables:
    status = _bandwidth_status(record)
    if status == Status.COMPUTED:
        extreme = cartwright.cartwright_extreme(record, probabilities, weighting)
        level = cartwright.cartwright_return_level(record, periods)
    else:
        fill = 0.0 if status == Status.CALM else np.nan
        extreme, level = np.full(len(probabilities), fill), np.full(len(periods), fill)
    return {
        "cartwright_extreme": (("probability",), extreme),
        "cartwright_return_level": (("return_period",), level),
        "cartwright_status": ((), flags(status)),
    }


def _runs(record: Record, settings: RunSettings) -> Variables:
    shape = (len(settings.levels),)
    reason = _bandwidth_status(record, with_correlation=True)
    status = flags(reason, shape)
    lengths = np.full((3, *shape), np.nan)
    numbers = np.full((2, *shape), 0.0 if reason == Status.CALM else np.nan)
    if reason == Status.COMPUTED:
        runs = record_runs(record, settings.levels)
        lengths[:] = runs.independent_length, runs.correlated_length, runs.narrow_share
        numbers[:] = runs.independent_per_year, runs.correlated_per_year
        unreached = ~np.isfinite(lengths).all(axis=0)
        status[unreached], lengths[:, unreached] = Status.OUT_OF_RANGE, np.nan
    results = {
        "independent_run_length": lengths[0],
        "correlated_run_length": lengths[1],
        "narrow_share": lengths[2],
        "independent_runs_per_year": numbers[0],
        "correlated_runs_per_year": numbers[1],
        "runs_too_narrow": flags(lengths[2] > NARROW_SHARE, shape),
        "runs_status": status,
    }
    return {name: (("run_level",), values) for name, values in results.items()}


def _fatigue(record: Record, curve: FatigueSettings) -> Variables:
    damage = fatigue_damage(record, curve)
    return {
        "fatigue_damage": ((), np.array(damage @ record.heading_probability)),
        "fatigue_damage_by_heading": (("heading",), damage),
        "fatigue_status": ((), flags(record.status)),
    }


def _operability(record: Record, criterion: OperabilitySettings) -> Variables:
    result = assess_operability(record, criterion)
    status = np.where(result.hours > 0, Status.COMPUTED, Status.NO_DATA)
    return {
        "operability": (("month", "heading"), result.share),
        "overall_operability": ((), np.array(result.overall)),
        "workable_window_share": (("workable_duration", "month", "heading"), result.window_share),
        "mean_workable_window": (("heading",), result.mean_window),
        "longest_workable_window": (("heading",), result.longest_window),
        "operability_hours": (("month",), result.hours),
        "operability_status": (("month",), flags(status, (12,))),
    }
