"""Statistics of the sea states, for each cell and for the region, from sums that add."""

import math

import numpy as np

from seaload.base.arrays import Array, Variables
from seaload.base.kernels.compiled import inlined, kernel
from seaload.longterm.climate.fields import (
    BANDS,
    HS_BINS,
    HS_STEP,
    PEAKEDNESS_BINS,
    PEAKEDNESS_STEP,
    REMARKS,
    SPREADING_BINS,
    SPREADING_STEP,
    TP_BINS,
    TP_STEP,
    attributes,
    coordinates,
)
from seaload.longterm.hours import DAY, HOUR, Hours, month_index
from seaload.longterm.mergeable import Sums, frozen, sparse
from seaload.longterm.settings import LongTermSettings
from seaload.seastate.flags import CALM, LEFT_OUT

__all__ = [
    "attributes",
    "cell_climate",
    "climate_sums",
    "coordinates",
    "empty_cell",
    "region_climate",
    "warm_up",
]

# Columns of the moments. Peakedness and spreading count where the state has both.
_TIME, _MULTIPEAK, _FITTED, _LAM, _LAM2, _S, _S2, _PRODUCT, _COLUMNS = range(9)
_STATUSES = 128
_BITS = np.array([np.arange(_STATUSES) & bits > 0 for bits, _ in REMARKS.values()], float)
_COUNTS = np.array(np.arange(_STATUSES) & LEFT_OUT == 0, float)


def climate_sums(hours: Hours, settings: LongTermSettings, weight: float) -> Sums:
    """One cell's part of the region's climate, for any stretch of time."""
    if not weight > 0:
        return {}
    status = _status_seconds(hours)
    if not status @ _COUNTS > 0:
        return {"climate_status": status}
    seconds = np.where(hours.states["status"] & LEFT_OUT, 0.0, hours.duration)
    hs, tp, peakedness, spreading, n_peaks = _seas(hours)
    weighted = frozen(seconds * weight, np.float64)
    limit = float(np.float32(settings.joint_hs_above))  # As Hs is stored.
    keys, scatter, joint, bands = _tabulate(weighted, hs, tp, peakedness, spreading, n_peaks, limit)
    return {
        "climate_status": status,
        "climate_months": _month_seconds(hours.time, seconds),
        "climate_weight": np.array([status @ _COUNTS, status[CALM]]) * weight,
        "climate_moments": _moments(hours, settings) * weight,
        "climate_joint": joint,
        "climate_bands": bands,
        **sparse("climate_scatter", keys, scatter),
    }


def cell_climate(hours: Hours, settings: LongTermSettings) -> Variables:
    """One cell's statistics. Names, shapes and dtypes do not depend on the data."""
    status = _status_seconds(hours)
    moments = _moments(hours, settings) if status @ _COUNTS > 0 else _no_moments(settings)
    return _statistics(status, moments, status @ _COUNTS)


def empty_cell(settings: LongTermSettings) -> Variables:
    """The statistics of no hours at all."""
    return _statistics(np.zeros(_STATUSES), _no_moments(settings), np.array(0.0))


def region_climate(merged: Sums, settings: LongTermSettings) -> Variables:
    """The region's statistics, from the merge of every `climate_sums`."""
    status = merged.get("climate_status", np.zeros(_STATUSES))
    time, calm = merged.get("climate_weight", np.zeros(2))
    variables = _statistics(status, merged.get("climate_moments", _no_moments(settings)), time)
    scatter = np.zeros((HS_BINS, TP_BINS))
    if "climate_scatter_keys" in merged:
        scatter.reshape(-1)[merged["climate_scatter_keys"]] = merged["climate_scatter_values"]
    joint = merged.get("climate_joint", np.zeros((PEAKEDNESS_BINS, SPREADING_BINS)))
    bands = merged.get("climate_bands", np.zeros((BANDS, _COLUMNS)))
    variables |= {
        "calm_fraction": ((), _ratio(calm, time)),
        "hours_by_month": (("month",), merged.get("climate_months", np.zeros(12)) / HOUR),
        "scatter": (("hs", "tp"), _ratio(scatter, time)),
        "joint_histogram": (("peakedness", "spreading"), _ratio(joint, joint.sum())),
        "time_fraction_by_hs": (("hs_band",), _ratio(bands[:, _TIME], time)),
    }
    for name, values in _shapes(bands).items():
        variables[f"{name}_by_hs"] = ("hs_band",), values
    return {f"region_{name}": value for name, value in variables.items()}


def warm_up() -> None:
    """Compile the kernels."""
    states = dict.fromkeys(("hs", "tp", "peakedness", "spreading", "n_peaks"), np.ones(1))
    states["status"] = np.zeros(1, np.int16)
    hours = Hours(np.zeros(1, "datetime64[s]"), np.ones(1), states)
    climate_sums(hours, LongTermSettings.model_validate({}), 1.0)


def _status_seconds(hours: Hours) -> Array:
    seconds = np.bincount(hours.states["status"] & (_STATUSES - 1), hours.duration, _STATUSES)
    return seconds.astype(float)


def _month_seconds(time: Array, seconds: Array) -> Array:
    # By way of days: finding a calendar month costs more than all the rest of an hour's work.
    day = np.asarray(time, "datetime64[s]").view(np.int64) // DAY
    daily = np.bincount(day - day.min(), seconds)
    days = (day.min() + np.arange(len(daily))).view("datetime64[D]")
    return np.bincount(month_index(days), daily, 12)


def _seas(hours: Hours) -> list[Array]:
    names = "hs", "tp", "peakedness", "spreading", "n_peaks"
    return [frozen(hours.states[name], np.float32) for name in names]


def _no_moments(settings: LongTermSettings) -> Array:
    return np.zeros((len(settings.hs_above) + 1, _COLUMNS))


def _moments(hours: Hours, settings: LongTermSettings) -> Array:
    """A row for each of `hs_above`, and a last one for `joint_hs_above`."""
    seconds = frozen(np.where(hours.states["status"] & LEFT_OUT, 0, hours.duration), np.float64)
    hs, _, peakedness, spreading, n_peaks = _seas(hours)
    limits = np.array([*settings.hs_above, settings.joint_hs_above], np.float32)
    return _moments_above(seconds, hs, peakedness, spreading, n_peaks, limits)


def _ratio(part: Array, whole: Array) -> Array:
    return np.asarray(part / np.where(whole > 0, whole, np.nan))


def _shapes(moments: Array) -> dict[str, Array]:
    means = _ratio(moments, moments[:, _FITTED, None])
    shapes = {"multipeak_fraction": _ratio(moments[:, _MULTIPEAK], moments[:, _TIME])}
    for name, first, second in (("peakedness", _LAM, _LAM2), ("spreading", _S, _S2)):
        variance = means[:, second] - means[:, first] ** 2
        shapes[f"{name}_mean"] = means[:, first]
        # What is left of equal values is rounding, and must not pass for variation.
        shapes[f"{name}_std"] = np.sqrt(np.where(variance < 1e-10 * means[:, second], 0, variance))
    return shapes


def _statistics(status: Array, moments: Array, time: Array) -> Variables:
    variables: Variables = {"hours": ((), np.array(status @ _COUNTS / HOUR))}
    for name, seconds in zip(REMARKS, _BITS @ status, strict=True):
        variables[name] = (), np.array(seconds / HOUR)
    variables["time_fraction"] = ("hs_above",), _ratio(moments[:-1, _TIME], time)
    shapes = _shapes(moments)
    for name, values in shapes.items():
        variables[name] = ("hs_above",), values[:-1]
    product = _ratio(moments[-1, _PRODUCT], moments[-1, _FITTED])
    covariance = product - shapes["peakedness_mean"][-1] * shapes["spreading_mean"][-1]
    correlation = _ratio(covariance, shapes["peakedness_std"][-1] * shapes["spreading_std"][-1])
    variables["correlation"] = (), np.asarray(np.clip(correlation, -1, 1))
    return variables


@inlined
def _add(moments: Array, row: int, time: float, lam: float, s: float, n_peaks: float) -> None:
    moments[row, _TIME] += time
    moments[row, _MULTIPEAK] += time if n_peaks > 1 else 0.0
    if math.isfinite(lam + s):
        moments[row, _FITTED] += time
        moments[row, _LAM] += time * lam
        moments[row, _LAM2] += time * lam * lam
        moments[row, _S] += time * s
        moments[row, _S2] += time * s * s
        moments[row, _PRODUCT] += time * lam * s


@kernel
def _moments_above(
    seconds: Array, hs: Array, peakedness: Array, spreading: Array, n_peaks: Array, limits: Array
) -> Array:
    moments = np.zeros((len(limits), _COLUMNS))
    for state in range(len(hs)):
        lam, s = peakedness[state], spreading[state]
        for row in range(len(limits)):
            if hs[state] > limits[row]:
                _add(moments, row, seconds[state], lam, s, n_peaks[state])
    return moments


@inlined
def _bin(value: float, step: float, bins: int) -> int:
    return int(min(max(value * (1 / step), 0.0), bins - 1.0))


@kernel
def _tabulate(
    seconds: Array,
    hs: Array,
    tp: Array,
    peakedness: Array,
    spreading: Array,
    n_peaks: Array,
    joint_above: float,
) -> tuple[Array, Array, Array, Array]:
    highest = 0.0
    for value in hs:
        highest = value if value > highest else highest
    scatter = np.zeros((_bin(highest, HS_STEP, HS_BINS) + 1) * TP_BINS)
    joint, bands = np.zeros((PEAKEDNESS_BINS, SPREADING_BINS)), np.zeros((BANDS, _COLUMNS))
    for state in range(len(hs)):
        time, height, lam, s = seconds[state], hs[state], peakedness[state], spreading[state]
        if not height > 0:
            continue
        _add(bands, _bin(height, 1.0, BANDS), time, lam, s, n_peaks[state])
        if tp[state] > 0:
            row = _bin(height, HS_STEP, HS_BINS)
            scatter[row * TP_BINS + _bin(tp[state], TP_STEP, TP_BINS)] += time
        if height > joint_above and math.isfinite(lam + s):
            row = _bin(lam, PEAKEDNESS_STEP, PEAKEDNESS_BINS)
            joint[row, _bin(s, SPREADING_STEP, SPREADING_BINS)] += time

    keys = np.empty(min(len(hs), len(scatter)), np.int64)
    values = np.empty(len(keys))
    count = 0
    for index in range(len(scatter)):
        if scatter[index] > 0:
            keys[count], values[count] = index, scatter[index]
            count += 1
    return keys[:count], values[:count], joint, bands
