"""Sea states from an archive's parameters. Each partition becomes one fitted peak."""

import functools

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.ingest.parameters.keys import PERIODS, QUANTITIES
from seaload.seastate.fields import PARAMETERS
from seaload.seastate.flags import BAD, CALM, MISSING, RESCALED
from seaload.seastate.screening import HIGHEST_HS
from seaload.seastate.settings import Shape
from seaload.seastate.shapes import MOMENT_ORDERS, PEAKEDNESS_BOUNDS, SPREADING_BOUNDS, Spectrum

LARGE_RESCALING = 0.1  # of Hs
# Beyond these lie the marks for no data, such as 99 and 999.
_LONGEST_PERIOD, _WIDEST_ANGLE, _WIDEST_SPREAD = 60.0, 720.0, 90.0
# Near a peakedness of 0.5, Tz falls to zero. Below this one it is held.
_LEAST_FOR_TZ = 0.55


def states_from_parameters(stack: Array, shape: Shape) -> Values:
    """What `fit_block` gives, for `stack(..., wave system, quantity)` as `ingest` reads it."""
    given = dict(zip(QUANTITIES, np.moveaxis(stack.astype(float), -1, 0), strict=True))
    heights = given["hs"]
    tp, peakedness = _peak_period(given, shape.peakedness)
    direction = np.where(np.abs(given["direction"]) <= _WIDEST_ANGLE, given["direction"], np.nan)
    spread = np.where(
        (given["spread"] > 0) & (given["spread"] < _WIDEST_SPREAD), given["spread"], np.nan
    )
    spreading = np.clip(2 / np.radians(spread) ** 2 - 1, *SPREADING_BOUNDS)
    spreading[np.isnan(spreading)] = shape.spreading

    # A partition with no period has no energy. One with no direction leaves only the whole sea.
    used = (heights > 0) & (tp > 0)
    by_subgroups = used[..., 1:].any(axis=-1) & ~(used & np.isnan(direction))[..., 1:].any(axis=-1)
    used[..., 1:] &= by_subgroups[..., None]
    used[..., 0] &= ~by_subgroups & ~np.isnan(direction[..., 0])
    variance = np.where(used, np.minimum(heights, 1e6), 0) ** 2
    summed = np.sqrt(variance.sum(axis=-1))
    hs = np.where(np.isnan(heights[..., 0]), summed, heights[..., 0])
    has_height = np.where(np.isnan(heights[..., 0]), (heights > 0).any(axis=-1), hs != 0)
    status = np.select(
        [
            np.isnan(heights).all(axis=-1),
            (hs < 0) | (heights > HIGHEST_HS).any(axis=-1) | (has_height & (summed == 0)),
            hs == 0,
            np.abs(hs - summed) > LARGE_RESCALING * summed,
        ],
        [MISSING, BAD, CALM, RESCALED],
    ).astype(np.int16)

    has_waves = (status == 0) | (status == RESCALED)
    used &= has_waves[..., None]
    share = np.where(used, variance / np.where(has_waves, summed, 1)[..., None] ** 2, np.nan)
    terms = hs[..., None] * np.sqrt(share), tp, direction % 360, peakedness, spreading
    states = _bulk(share, *terms[1:])
    states["hs"] = np.where(has_waves | (status == CALM), hs, np.nan)
    largest = np.argsort(-share, axis=-1, kind="stable")[..., :-1]
    for name, values in zip(PARAMETERS, terms, strict=True):
        peaks = np.take_along_axis(np.where(used, values, np.nan), largest, axis=-1)
        states |= {f"peak_{name}": peaks} | ({} if name == "hs" else {name: peaks[..., 0]})
    states = {name: values.astype(np.float32) for name, values in states.items()}
    counts = np.where(np.isnan(states["hs"]), -1, used.sum(axis=-1)).astype(np.int16)
    return states | {"status": status, "n_peaks": counts}


def _peak_period(given: Values, usual: float) -> tuple[Array, Array]:
    """Tp and the peakedness of each wave system, by the first mean period that it has."""
    periods = {
        kind: np.where((given[kind] > 0) & (given[kind] < _LONGEST_PERIOD), given[kind], np.nan)
        for kind in PERIODS
    }
    tp, peakedness = periods["tp"].copy(), np.full_like(periods["tp"], usual)
    # The peak of a whole sea is that of one system, and says nothing of the others' shape.
    has_peak = ~np.isnan(tp) & (np.arange(tp.shape[-1]) > 0)
    for kind in reversed(PERIODS[1:]):
        mean, (grid, ratios) = periods[kind], _ratios(kind)
        with_peak, alone = has_peak & ~np.isnan(mean), ~has_peak & ~np.isnan(mean)
        peakedness[with_peak] = np.interp(-tp[with_peak] / mean[with_peak], -ratios, grid)
        tp[alone] = mean[alone] * np.interp(usual, grid, ratios)
    return tp, peakedness


@functools.cache
def _ratios(kind: str) -> tuple[Array, Array]:
    """Peakednesses, and Tp over the period of this kind, which falls as they rise."""
    low, high = PEAKEDNESS_BOUNDS
    grid = np.geomspace(_LEAST_FOR_TZ if kind == "tz" else low, high, 2000)
    return grid, np.array([Spectrum(each).tp_ratio(kind) for each in grid.tolist()])


def _bulk(share: Array, tp: Array, direction: Array, peakedness: Array, spreading: Array) -> Values:
    """The mean periods and the mean direction of the rebuilt spectrum."""
    blank = np.where(np.isnan(share).all(axis=-1), np.nan, 0)
    bulk = {"fit_error": np.full_like(blank, np.nan)}
    for name, kind in (("tm01", "t01"), ("tm02", "tz")):
        order = MOMENT_ORDERS[kind]
        moments = share * (np.interp(peakedness, *_ratios(kind)) / tp) ** order
        bulk[name] = (np.nansum(moments, axis=-1) + blank) ** (-1 / order)
    arrows = share * spreading / (spreading + 1) * np.exp(1j * np.radians(direction))
    bulk["mean_direction"] = (np.degrees(np.angle(np.nansum(arrows, axis=-1))) + blank) % 360
    return bulk
