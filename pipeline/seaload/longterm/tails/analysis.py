"""The tails of one cell's record, and Mano's Weibull fits, as the variables of a run."""

from collections.abc import Sequence

import numpy as np

from seaload.base.arrays import Array, Variables
from seaload.longterm.analyses.windows import Windows
from seaload.longterm.record import Record
from seaload.longterm.settings import RecordSettings
from seaload.longterm.status import Status, flags
from seaload.longterm.tails.estimate import estimate_tail, pool
from seaload.longterm.tails.laws import FEWEST_STATES, FEWEST_WINDOWS
from seaload.longterm.tails.resampling import Pooled
from seaload.longterm.tails.weibull import Weibull


def tail_variables(record: Record, settings: RecordSettings, periods: Sequence[float]) -> Variables:
    pooled = pool(record)
    tails = [estimate_tail(record, pooled, periods, name, settings.seed) for name in settings.tails]

    def stacked(field: str, dtype: type) -> tuple[tuple[str, ...], Array]:
        values: Array = np.array([getattr(tail, field) for tail in tails], dtype=dtype)
        return ("tail", "return_period")[: values.ndim], values

    variables: Variables = {
        "tail_return_level": stacked("level", float),
        "tail_return_level_lower": stacked("lower", float),
        "tail_return_level_upper": stacked("upper", float),
        "tail_recommended": stacked("recommended", np.int8),
        "tail_status": stacked("status", np.int8),
        "tail_p_value": stacked("p_value", float),
        "tail_rejected": stacked("rejected", np.int8),
        "tail_fit_status": stacked("fit_status", np.int8),
        "storm_count": ((), np.array(pooled.storms.count if pooled else 0, dtype=np.int32)),
    }
    for name, tail in zip(settings.tails, tails, strict=True):
        for parameter, value in tail.parameters.items():
            variables[f"{name}_{parameter}"] = (), np.array(value)
        if name == "lognormal":
            variables["lognormal_fallback"] = (), flags(tail.parameters["h"] == 0)
    if "weibull" in settings.tails:
        variables |= _sigma_fit(record, pooled)
        if settings.windows:
            variables |= _window_fits(record, pooled, settings.windows, np.asarray(periods, float))
            variables |= _approximations(record, settings.windows, periods)
    return variables


def _sigma_fit(record: Record, pooled: Pooled | None) -> Variables:
    fit, status = np.full(2, np.nan), record.status
    if pooled and pooled.responding_states < FEWEST_STATES:
        status = Status.TOO_FEW_STATES
    elif pooled:
        fit[:] = pooled.sigma.weibull()
        status = Status.NO_VARIATION if np.isnan(fit[0]) else status
    return {
        "weibull_sigma_shape": ((), np.array(fit[0])),
        "weibull_sigma_scale": ((), np.array(fit[1])),
        "weibull_sigma_status": ((), flags(status)),
    }


def _window_fits(
    record: Record, pooled: Pooled | None, lengths: Sequence[float], periods: Array
) -> Variables:
    status = flags(record.status, (len(lengths),))
    fits = np.full((4, len(lengths)), np.nan)
    maximum = np.full((len(lengths), periods.size), 0.0 if record.status == Status.CALM else np.nan)
    for index, hours in enumerate(lengths):
        if pooled is None:
            break
        maxima = pooled.response_maxima(hours)
        if maxima.windows.responding_count < FEWEST_WINDOWS:
            status[index] = Status.TOO_FEW_STATES
            continue
        shape, scale = (float(row[0]) for row in maxima.weibull(pooled.whole))
        fits[:, index] = *pooled.sigma_maxima(hours).weibull(), shape, scale
        windows = periods * maxima.responding.sum() / record.years
        maximum[index] = Weibull(shape, scale).characteristic_maximum(windows)
        if np.isnan(fits[:, index]).any():
            status[index] = Status.NO_VARIATION
    return {
        "weibull_sigma_maximum_shape": (("window",), fits[0]),
        "weibull_sigma_maximum_scale": (("window",), fits[1]),
        "weibull_response_maximum_shape": (("window",), fits[2]),
        "weibull_response_maximum_scale": (("window",), fits[3]),
        "characteristic_maximum": (("window", "return_period"), maximum),
        "weibull_window_status": (("window",), status),
    }


def _approximations(
    record: Record, lengths: Sequence[float], periods: Sequence[float]
) -> Variables:
    windows = [Windows(record, hours) for hours in lengths]
    variables: Variables = {"window_approximation_status": ((), flags(record.status))}
    for method in ("effective_states", "gumbel"):
        levels = np.array([each.return_level(periods, method) for each in windows], dtype=float)
        variables[f"{method}_return_level"] = ("window", "return_period"), levels
    return variables
