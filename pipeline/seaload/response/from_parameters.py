"""The response to seas that are a frequency spectrum times a spreading function.

Integrated over frequency, |H|^2 |omega_e|^k is a function of beta alone, and spreading convolves
it. So its angular harmonics are tabulated over Tp and peakedness, and a sea state costs an
interpolation, a product with the spreading's harmonics, and a short Fourier sum.
"""

import math
from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import inlined, kernel, step
from seaload.base.kernels.lanes import (
    WIDTH,
    Lanes,
    cosine_and_sine,
    full,
    load,
    padded,
    store,
    where_less,
)
from seaload.seastate.models import Sea, WaveModel
from seaload.ship.interpolated import ANGLE_STEP, InterpolatedRao

_ORDERS = (0, 2)
_PERIOD_STEP, _PEAKEDNESS_STEP, _SPREADING_STEP = 0.02, 0.2, 0.05  # in their logarithms

# Both are shares of the response's variance averaged over all headings.
_TRUNCATION = 1e-5  # what the harmonics left out may add up to
_NOISE = 3e-5  # below this, the ratio of two moments is that of their errors


class _Axis(NamedTuple):
    """Points evenly spaced in the logarithm."""

    start: float
    step: float
    size: int

    @classmethod
    def over(cls, bounds: tuple[float, float], step: float) -> "_Axis":
        size = 1 + math.ceil(math.log(bounds[1] / bounds[0]) / step)
        return cls(math.log(bounds[0]), step, size)

    def values(self) -> Array:
        return np.exp(self.start + self.step * np.arange(self.size))


class _Spectra(NamedTuple):
    period: _Axis
    peakedness: _Axis
    level: Array  # (period, peakedness): ln of the variance, averaged over headings
    ratios: Array  # (period, peakedness, order, cosine or sine, harmonic), over that variance


class _Spreading(NamedTuple):
    axis: _Axis
    harmonics: Array  # (spreading, harmonic)
    needed: Array  # (spreading): how many of them matter


class _Work(NamedTuple):
    counting: Array  # 0, 1, 2, ...
    weights: Array  # (axis, 4) of the cubic interpolation
    series: Array  # (order, cosine or sine, harmonic) of one component
    sums: Array  # (order, heading) of one state


class HarmonicResponse:
    """Tables for one RAO and one set of headings, built as each model is first added."""

    def __init__(self, rao: InterpolatedRao, headings: Array, cut: bool) -> None:
        # A spreading function that is cut has an edge, which brings out the RAO's finest detail.
        count = 64 if not cut else 128 if rao.closest_headings >= 10 else 256
        self._rao, self._headings = rao, headings.size
        self._omega, self._weight, self._ratios = _rao_harmonics(rao, count)
        angle = np.radians(np.arange(count)[:, None] * headings)
        self._waves = padded(np.stack([np.cos(angle), np.sin(angle)], axis=1))
        self._spectra: dict[object, _Spectra] = {}
        self._tables: dict[WaveModel, tuple[_Spectra, _Spreading]] = {}

    def add(self, model: WaveModel) -> None:
        if model.standard not in self._spectra:  # The other models share one table.
            self._spectra[model.standard] = self._tabulate(model)
        spectra = self._spectra[model.standard]
        if model not in self._tables:
            self._tables[model] = spectra, _tabulate_spreading(model, spectra)

    def moments(self, model: WaveModel, sea: Sea, reference: Array) -> Array:
        """m0 and m2 by (state, 2, heading), where beta = heading + reference - wave direction.

        They are NaN where the reference is, or a parameter of a component in use.
        """
        orders, _, count = self._ratios.shape[1:]
        work = _Work(
            np.arange(count, dtype=np.float32),
            np.zeros((3, 4)),
            padded(np.zeros((orders, 2, count))),
            padded(np.zeros((orders, self._waves.shape[-1]))),
        )
        found = np.empty((reference.size, orders, self._headings), np.float32)
        _moments(sea, reference, *self._tables[model], self._waves, work, found)
        return found

    def _tabulate(self, model: WaveModel) -> _Spectra:
        # Shorter seas have nothing in the RAO's range, and longer ones only their power-law tail.
        bounds = 2 * np.pi / (4 * self._rao.highest), 2 * np.pi / (self._rao.lowest / 5)
        period = _Axis.over(bounds, _PERIOD_STEP)
        peakedness = _Axis.over(model.peakedness_bounds, _PEAKEDNESS_STEP)
        peak_omega = 2 * np.pi / period.values()[:, None]
        level = np.empty((period.size, peakedness.size))
        ratios = padded(np.broadcast_to(0.0, (*level.shape, *self._ratios.shape[1:])))
        by_node = self._ratios.reshape(self._omega.size, -1)
        for column, lam in enumerate(peakedness.values()):
            # In logarithms, since a peak far outside the RAO's range underflows.
            share = model.log_spectrum(self._omega, peak_omega, lam) + np.log(self._weight)
            top = share.max(axis=1, keepdims=True)
            share = np.exp(np.maximum(share - top, -60))
            whole = share.sum(axis=1, keepdims=True)
            level[:, column] = (top + np.log(whole))[:, 0]
            found = share @ by_node / whole
            found[np.abs(found) < 1e-14] = 0  # rounding, whose products would be subnormal
            ratios[:, column] = found.reshape(period.size, *ratios.shape[2:])
        return _Spectra(period, peakedness, level, ratios)


def _rao_harmonics(rao: InterpolatedRao, count: int) -> tuple[Array, Array, Array]:
    """Nodes in omega; their weights times mean |H|^2; and Fourier coefficients over that mean."""
    samples = round(360 / ANGLE_STEP) * rao.oversampling
    omega, weight = rao.nodes()
    series = np.empty((omega.size, len(_ORDERS), 2, count))
    for rows, power, met in rao.sample(omega, np.arange(samples) * 360 / samples):
        for index, order in enumerate(_ORDERS):
            terms = np.fft.rfft(power * met**order)[:, :count] * (2 / samples)
            series[rows, index, 0], series[rows, index, 1] = terms.real, -terms.imag
    series[..., 0] /= 2
    mean = series[:, 0, 0, 0]
    kept = mean * weight > 0
    if not kept.any():
        return omega[:1], weight[:1], series[:1]
    return omega[kept], (mean * weight)[kept], series[kept] / mean[kept, None, None, None]


def _tabulate_spreading(model: WaveModel, spectra: _Spectra) -> _Spreading:
    axis = _Axis.over(model.spreading_bounds, _SPREADING_STEP)
    count = spectra.ratios.shape[-1]
    harmonics = model.harmonics(axis.values(), count)
    harmonics[np.abs(harmonics) < 1e-12] = 0
    # The sharpest spectra bring out the most detail.
    sharpest = spectra.ratios[:, -1]
    size = np.hypot(sharpest[:, :, 0], sharpest[:, :, 1])
    detail = (size / np.maximum(size[..., :1], 1e-30)).max(axis=(0, 1))
    left_out = np.cumsum((np.abs(harmonics) * detail)[:, ::-1], axis=1)[:, ::-1]
    needed = np.maximum((left_out > _TRUNCATION).sum(axis=1), 1)
    # Interpolation uses four rows, so take the longest series of them. At whole s it is short.
    needed = np.max([np.append(needed[row:], [1] * row)[: axis.size] for row in range(4)], axis=0)
    return _Spreading(axis, padded(harmonics), needed.astype(np.int64))


@inlined
def _stencil(axis: _Axis, logarithm: float, weights: Array, row: int) -> int:
    """The first of four points, with their Lagrange weights. An axis of one point has just it."""
    if axis.size == 1:
        weights[row, 0] = 1.0
        return 0
    position = (logarithm - axis.start) / axis.step
    first = min(max(int(position) - 1, 0), axis.size - 4)
    t = position - first
    weights[row, 0] = (t - 1) * (t - 2) * (t - 3) * (-1 / 6)
    weights[row, 1] = t * (t - 2) * (t - 3) * 0.5
    weights[row, 2] = t * (t - 1) * (t - 3) * -0.5
    weights[row, 3] = t * (t - 1) * (t - 2) * (1 / 6)
    return first


@step
def _series(
    spectra: _Spectra,
    spreading: _Spreading,
    tp: float,
    lam: float,
    s: float,
    turns: float,
    work: _Work,
) -> tuple[float, int]:
    """Fill `work.series`. Returns its factor for a sea of unit variance, and its length."""
    period, weights = spectra.period, work.weights
    log_period = math.log(tp)
    if log_period < period.start:
        return 0.0, 0
    beyond = max(log_period - (period.start + period.step * (period.size - 1)), 0.0)
    row = _stencil(period, log_period - beyond, weights, 0)
    column = _stencil(spectra.peakedness, math.log(lam), weights, 1)
    first = _stencil(spreading.axis, math.log(s), weights, 2)
    columns, needed = min(spectra.peakedness.size, 4), spreading.needed[first]

    level = -4 * lam * beyond
    for i in range(4):
        for j in range(columns):
            level += weights[0, i] * weights[1, j] * spectra.level[row + i, column + j]
    for start in range(0, needed, WIDTH):
        spread = full(0.0)
        for i in range(min(spreading.axis.size, 4)):
            spread += load(spreading.harmonics, (first + i, start)) * weights[2, i]
        cosine, sine = cosine_and_sine(load(work.counting, start) * turns)
        even0 = odd0 = even2 = odd2 = full(0.0)
        for i in range(4):
            for j in range(columns):
                weight, at, ratios = weights[0, i] * weights[1, j], row + i, spectra.ratios
                even0 += load(ratios, (at, column + j, 0, 0, start)) * weight
                odd0 += load(ratios, (at, column + j, 0, 1, start)) * weight
                even2 += load(ratios, (at, column + j, 1, 0, start)) * weight
                odd2 += load(ratios, (at, column + j, 1, 1, start)) * weight
        for order, (even, odd) in enumerate(((even0, odd0), (even2, odd2))):
            store(work.series, (order, 0, start), (even * cosine + odd * sine) * spread)
            store(work.series, (order, 1, start), (odd * cosine - even * sine) * spread)
    return math.exp(level), needed


@inlined
def above_noise(m0: Lanes, m2: Lanes, mean0: Lanes, mean2: Lanes) -> tuple[Lanes, Lanes]:
    """Mend two Fourier sums. The means are those over all headings, as lanes or as numbers."""
    m0 = where_less(m0, 0.0, 0.0, m0)
    # Where the response is as small as its error, use the Tz of all headings together.
    pooled = m0 * (mean2 / mean0)
    return m0, where_less(_NOISE * mean0, m0, where_less(0.0, m2, m2, pooled), pooled)


@step
def _add_component(waves: Array, count: int, factor: float, work: _Work) -> None:
    series, sums = work.series, work.sums
    for start in range(0, waves.shape[2], WIDTH):
        even0 = odd0 = even2 = odd2 = full(0.0)  # Independent sums run in parallel.
        for harmonic in range(count):
            cosine, sine = load(waves, (harmonic, 0, start)), load(waves, (harmonic, 1, start))
            even0 += cosine * series[0, 0, harmonic]
            odd0 += sine * series[0, 1, harmonic]
            even2 += cosine * series[1, 0, harmonic]
            odd2 += sine * series[1, 1, harmonic]
        m0, m2 = above_noise(even0 + odd0, even2 + odd2, series[0, 0, 0], series[1, 0, 0])
        store(sums, (0, start), load(sums, (0, start)) + m0 * factor)
        store(sums, (1, start), load(sums, (1, start)) + m2 * factor)


@kernel
def _moments(
    sea: Sea,
    reference: Array,
    spectra: _Spectra,
    spreading: _Spreading,
    waves: Array,
    work: _Work,
    found: Array,
) -> None:
    for state in range(len(reference)):
        known = False
        for start in range(0, work.sums.shape[1], WIDTH):
            store(work.sums, (0, start), full(0.0))
            store(work.sums, (1, start), full(0.0))
        for part in range(sea.hs.shape[1]):
            hs, tp = sea.hs[state, part], sea.tp[state, part]
            if not hs > 0:
                continue
            lam, s = sea.peakedness[state, part], sea.spreading[state, part]
            turns = (reference[state] - sea.direction[state, part]) / 360
            known = math.isfinite(hs + tp + lam + s + turns)
            if not known:
                break
            factor, count = _series(spectra, spreading, tp, lam, s, turns - np.rint(turns), work)
            if factor > 0 and work.series[0, 0, 0] > 0:
                _add_component(waves, count, factor * hs * hs / 16, work)
        for order in range(found.shape[1]):
            for heading in range(found.shape[2]):
                found[state, order, heading] = work.sums[order, heading] if known else np.nan
