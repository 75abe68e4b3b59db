"""The region's extreme when every sea state is given one fixed peakedness and spreading.

The hours are kept as a sparse histogram over log Hs, log period and, for compass headings, wave
direction. Each bin holds its weight and the first and second moments of the places within it,
and is later replaced by a few states with the same mean and covariance. So the error falls with
the third power of the bins' width, and a bin with one hour in it is exact.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field, Labelled, axis
from seaload.longterm.analysis import Analysis, Batch
from seaload.longterm.mergeable import Sparse, Sums, Total
from seaload.longterm.plain_sum.exceedance import Curves
from seaload.longterm.plain_sum.histogram import FINE, pooled_histogram
from seaload.longterm.record import Record
from seaload.longterm.settings import SensitivitySettings
from seaload.response.fixed_shape import Quadrature
from seaload.seastate.flags import LEFT_OUT
from seaload.seastate.shapes import Spectrum, Spreading
from seaload.ship.exposure import Exposure
from seaload.ship.sailing.raos import all_of

if TYPE_CHECKING:
    import xarray as xr

REFERENCE_SHAPE = (1.0, 5.0)

_HELD = {"tp": "tp", "t01": "tm01", "tz": "tm02"}
# Bins' widths in log Hs, log period and degrees, and where each axis starts.
_WIDTHS = np.array([0.04, 0.025, 10.0])
_STARTS = np.array([math.log(1e-3), math.log(0.1), 0.0])
_BINS = (320, 320, 36)
_BETA_STEP = 2.0
# States are skipped when together they exceed the level under e^-8 times as often as is asked.
_NEGLIGIBLE = 8.0
_MATCH_TOLERANCE = 2e-4


class Sensitivity(Analysis):
    """Present unless `sensitivity: false`, and only for the ship as it is sailed.

    It needs a ship with one RAO, which keeps its headings in every sea.
    A match is NaN where none lies within the grid, or `hindcast` is not among the models.
    """

    title = "Sensitivity to the spectral shape"
    each_exposure = False

    @property
    def wanted(self) -> bool:
        study, exposure = self.study, self.exposure
        one_rao = len(all_of(study.raos)) == 1 and exposure.cases_are_headings
        simple = one_rao and exposure.within.size == 1 and study.has_states
        return simple and study.settings.sensitivity is not None

    @property
    def _grid(self) -> SensitivitySettings:
        assert self.study.settings.sensitivity is not None
        return self.study.settings.sensitivity

    def needed_states(self) -> list[str]:
        return [_HELD[self._grid.hold], *["direction"] * (self.exposure.relative_to == "north")]

    def axes(self) -> Labelled:
        peakedness = axis("peakedness", "Ochi-Hubble peakedness given to every sea", "1")
        spreading = axis("spreading", "Mitsuyasu spreading given to every sea", "1")
        return [
            (peakedness, np.array(self._grid.peakedness)),
            (spreading, np.array(self._grid.spreading)),
        ]

    def region_fields(self) -> list[Field]:
        grid = ("peakedness", "spreading")
        extreme = "region's extreme at the smallest probability, with one fixed shape"
        gain = "gain of the extreme over peakedness 1 and spreading 5"
        return [
            Field("sensitivity", grid, extreme, self.study.unit),
            Field("sensitivity_gain", grid, gain, "percent"),
            *(
                Field(
                    f"matched_{sought}",
                    (given,),
                    f"{sought} that gives the hindcast's extreme at this {given}",
                    "1",
                    comment="Missing where no value within the grid matches. Valid only with a "
                    "scatter table of the period that longterm.sensitivity.hold names.",
                )
                for sought, given in (grid, grid[::-1])
            ),
        ]

    def no_sums(self) -> Sums:
        return {"sensitivity_seconds": Total(0.0), "sensitivity": Sparse.empty()}

    def for_batch(self, batch: Batch) -> tuple[Values, Sums]:
        if (cell := batch.pooled) is None:
            return {}, {}
        states, counted = cell.hours.states, cell.hours.counted
        return {}, sea_sums(states, counted, self._grid, self.exposure, cell.weight)

    def for_region(self, sums: Sums, earlier: Values) -> Values:
        study, target = self.study, self.study.design_target
        assert study.rao is not None
        truth = np.nan
        if "hindcast" in study.models:
            truth = float(earlier["region_extreme"][study.models.index("hindcast"), target])
        return sensitivity_values(
            sums,
            study.rao,
            self.exposure,
            self._grid,
            study.settings.weighting,
            study.settings.probabilities[target],
            truth,
            study.spread_limit,
        )


def sea_sums(
    states: Mapping[str, Array],
    duration: Array,
    settings: SensitivitySettings,
    exposure: Exposure,
    weight: float,
) -> Sums:
    """One cell's hours, each weighing its duration times `weight`.

    Valid hours that are calm or avoided add time and no response.
    """
    valid = (states["status"] & LEFT_OUT) == 0
    hs, period = states["hs"], states[_HELD[settings.hold]]
    avoided = exposure.avoided(states)
    sailed = valid if avoided is None else valid & ~avoided
    used = np.flatnonzero(sailed & (hs > 0) & (period > 0))
    axes = [np.log(hs[used]), np.log(period[used])]
    if exposure.relative_to == "north":
        axes.append(states["direction"][used] % np.float32(exposure.symmetry))
    return {
        "sensitivity_seconds": Total(float(duration[valid].sum()) * weight),
        "sensitivity": Sparse(*_histogram(axes, duration[used] * weight)),
    }


def sensitivity_values(
    sums: Sums,
    rao: "xr.Dataset",
    exposure: Exposure,
    settings: SensitivitySettings,
    weighting: str,
    probability: float,
    hindcast_value: float,
    spread_limit: float = 180.0,
) -> Values:
    """The surface of the extreme at `probability`, and where it equals `hindcast_value`."""
    lam, s = np.array(settings.peakedness), np.array(settings.spreading)
    surface = np.full((lam.size, s.size), np.nan)
    reference, matched_lam, matched_s = np.nan, surface[0].copy(), surface[:, 0].copy()
    if sums["sensitivity_seconds"].total > 0:
        extreme = _Surface(
            sums, rao, exposure, settings.hold, weighting == "cycles", probability, spread_limit
        )
        surface[:] = [[extreme(row, column) for column in s] for row in lam]
        reference = extreme(*REFERENCE_SHAPE)
        for column, value in enumerate(s):
            matched_lam[column] = _match(
                lambda x, value=value: extreme(x, value), lam, hindcast_value, REFERENCE_SHAPE[0]
            )
        for row, value in enumerate(lam):
            matched_s[row] = _match(
                lambda x, value=value: extreme(value, x), s, hindcast_value, REFERENCE_SHAPE[1]
            )
    gain = 100 * (surface / (reference or np.nan) - 1)
    return {
        "sensitivity": surface,
        "sensitivity_gain": gain,
        "matched_peakedness": matched_lam,
        "matched_spreading": matched_s,
    }


def _pairs(axes: int) -> list[tuple[int, int]]:
    return list(itertools.combinations_with_replacement(range(axes), 2))


def _histogram(axes: list[Array], weights: Array) -> tuple[Array, Array]:
    """Keys, and for each the weight times 1, each place within the bin, and each pair of them."""
    count = len(axes)
    if not weights.size:
        return np.zeros(0, np.int64), np.zeros((0, 1 + count + len(_pairs(count))))
    places, lows, sizes = [], [], []
    packed = np.zeros(weights.size, np.float32)  # counts exactly, as there are under 2^24 bins
    for values, start, width, bins in zip(axes, _STARTS, _WIDTHS, _BINS, strict=False):
        place = (values.astype(np.float32, copy=False) - np.float32(start)) / np.float32(width)
        place = np.fmin(np.fmax(place, np.float32(0)), np.float32(bins - 1e-4))
        index = np.floor(place)
        places.append((place - index).astype(float))
        lows.append(int(index.min()))
        sizes.append(int(index.max()) - lows[-1] + 1)
        packed = packed * sizes[-1] + (index - lows[-1])
    # Numbering the bins in use, within the box that holds them, is quicker than sorting.
    bin_of = packed.astype(np.intp)
    in_use = np.zeros(math.prod(sizes), bool)
    in_use[bin_of] = True
    filled = np.flatnonzero(in_use)
    rows = np.empty(in_use.size, np.intp)
    rows[filled] = np.arange(filled.size)
    row_of = rows[bin_of]
    first = [weights * place for place in places]
    terms = [weights, *first, *(first[one] * places[other] for one, other in _pairs(count))]
    moments = np.stack([np.bincount(row_of, term) for term in terms], axis=1)
    indices = [at + low for at, low in zip(np.unravel_index(filled, sizes), lows, strict=True)]
    return np.ravel_multi_index(indices, _BINS[:count]).astype(np.int64), moments


def _stand_ins(bins: Sparse, count: int) -> tuple[Array, Array]:
    """States, shaped (axis, state), and weights that have each bin's mean and covariance."""
    keys, moments = (each[bins.values[:, 0] > 0] for each in bins)
    weight, scaled = moments[:, 0], moments[:, 1:] / moments[:, :1]
    mean = scaled[:, :count]
    covariance = np.empty((weight.size, count, count))
    for column, (one, other) in enumerate(_pairs(count), start=count):
        covariance[:, one, other] = scaled[:, column] - mean[:, one] * mean[:, other]
        covariance[:, other, one] = covariance[:, one, other]
    centre = mean + np.stack(np.unravel_index(keys, _BINS[:count]), axis=1)
    wide = np.trace(covariance, axis1=1, axis2=2) > 1e-6
    root = np.linalg.cholesky(covariance[wide] + 1e-8 * np.eye(count))
    offsets = math.sqrt(count) * np.concatenate([root, -root], axis=2).transpose(0, 2, 1)
    places = np.concatenate([centre[~wide], (centre[wide, None] + offsets).reshape(-1, count)])
    weights = np.append(weight[~wide], np.repeat(weight[wide] / (2 * count), 2 * count))
    return (_STARTS[:count] + places * _WIDTHS[:count]).T, weights


class _Between(NamedTuple):
    """Places on an even grid, for linear interpolation."""

    below: Array
    share: Array

    @classmethod
    def of(cls, place: Array) -> "_Between":
        below = place.astype(np.intp)
        return cls(below, (place - below).astype(np.float32))


class _Surface:
    """The region's extreme as a function of peakedness and spreading."""

    def __init__(
        self,
        sums: Sums,
        rao: "xr.Dataset",
        exposure: Exposure,
        hold: str,
        by_cycles: bool,
        probability: float,
        spread_limit: float,
    ) -> None:
        self._hold, self._by_cycles, self._probability = hold, by_cycles, probability
        self._spread_limit, self._seconds = spread_limit, float(sums["sensitivity_seconds"].total)
        self._quadrature = Quadrature(rao)
        north = exposure.relative_to == "north"
        seas, self._weight = _stand_ins(sums["sensitivity"], 3 if north else 2)
        self._log_hs, self._log_period = seas[0].astype(np.float32), seas[1]
        sailed = exposure.shares > 0
        self._beta, self._heading_share = exposure.headings[sailed], exposure.column_shares[sailed]
        self._turned: _Between | None = None
        if north:
            self._turned = _Between.of((180 - seas[2, :, None] + self._beta) % 360 / _BETA_STEP)
            self._beta = np.arange(0, 360 + 2 * _BETA_STEP, _BETA_STEP)
        self._known: dict[tuple[float, float], float] = {}
        self._spectra: dict[float, tuple[Array, _Between, Array | None]] = {}
        self._spreadings: dict[float, list[Array]] = {}
        self._cut = 0.4

    def __call__(self, peakedness: float, spreading: float) -> float:
        shape = float(peakedness), float(spreading)
        if shape not in self._known:
            self._known[shape] = self._extreme(*shape) if self._weight.size else 0.0
        return self._known[shape]

    def _extreme(self, peakedness: float, spreading: float) -> float:
        variances, periods, grid_weight = self._spectrum(peakedness)
        moments = [np.maximum(variances @ power, 1e-200) for power in self._powers(spreading)]
        if (scale := moments[0].max()) <= 1e-200:
            return 0.0
        log_sigma = (0.5 * np.log(moments[0] / scale)).astype(np.float32)
        total, rate = self._seconds, None
        if grid_weight is not None:
            rate = np.sqrt(moments[1] / moments[0]) * (moments[0] > 1e-200) / (2 * np.pi)
            total = float((grid_weight * rate).sum())

        def solve(states: Array) -> float:
            sigma = np.exp(self._look_up(log_sigma, periods, states) + self._log_hs[states, None])
            tz = sigma
            if rate is not None:
                tz = 1 / np.maximum(self._look_up(rate.astype(np.float32), periods, states), 1e-30)
            record = Record(states, self._weight[states], sigma, tz, self._heading_share)
            curve = Curves(pooled_histogram([record], self._by_cycles), 1, FINE)
            return float(curve.levels(np.array([[self._probability * total]]))[0, 0])

        # The level of the highest seas alone is a lower bound, which shows what can be skipped.
        worst = log_sigma.max(axis=1)
        bound = np.exp(self._log_hs + np.maximum(worst[:-1], worst[1:])[periods.below])
        highest, cut = float(bound.max()), self._cut
        level = solve(np.flatnonzero(bound >= cut * highest))
        needed = level / math.sqrt(2 * (_NEGLIGIBLE - math.log(self._probability)))
        if needed < cut * highest:
            level = solve(np.flatnonzero(bound >= needed))
        self._cut = 0.9 * needed / highest if highest else 0.0
        return level * math.sqrt(scale)

    def _look_up(self, table: Array, periods: _Between, states: Array) -> Array:
        """From a table over period and beta, values over these states and the headings."""
        row, along = periods.below[states], periods.share[states, None]
        if self._turned is None:
            return np.asarray(table[row] + np.diff(table, axis=0)[row] * along)
        at = row[:, None] * table.shape[1] + self._turned.below[states]
        flat, across = table.ravel(), self._turned.share[states]
        low, high = (
            flat[start] + (flat[start + 1] - flat[start]) * across
            for start in (at, at + table.shape[1])
        )
        return np.asarray(low + (high - low) * along)

    def _spectrum(self, peakedness: float) -> tuple[Array, _Between, Array | None]:
        """Variances on a grid of periods, the states' places on it, and its weights for cycles."""
        if peakedness not in self._spectra:
            step = 0.01 / math.sqrt(peakedness + 0.25)  # a sharper spectrum needs a finer grid
            start = self._log_period.min()
            periods = _Between.of((self._log_period - start) / step)
            grid = np.exp(start + step * np.arange(periods.below.max() + 2))
            spectrum = Spectrum(peakedness)
            variances = self._quadrature.variances(spectrum, grid * spectrum.tp_ratio(self._hold))
            variances[variances < 1e-150] = 0.0  # products with subnormal numbers are slow
            weights = self._grid_weight(periods, grid.size) if self._by_cycles else None
            self._spectra[peakedness] = variances, periods, weights
        return self._spectra[peakedness]

    def _grid_weight(self, periods: _Between, size: int) -> Array:
        """The weight of all states and headings, shared among the grid's points."""
        sides = (periods.below, 1 - periods.share), (periods.below + 1, periods.share)
        if self._turned is None:
            by_period = sum(np.bincount(row, self._weight * part, size) for row, part in sides)
            return np.outer(by_period, self._heading_share)
        columns = self._beta.size
        nearest = self._turned.below + (self._turned.share > 0.5)
        weights = np.zeros(size * columns)
        for row, part in sides:
            terms = np.outer(self._weight * part, self._heading_share)
            at = row[:, None] * columns + nearest
            weights += np.bincount(at.ravel(), terms.ravel(), weights.size)
        return weights.reshape(size, columns)

    def _powers(self, spreading: float) -> list[Array]:
        if spreading not in self._spreadings:
            law = Spreading(spreading, limit=self._spread_limit)
            self._spreadings[spreading] = [
                self._quadrature.over_direction(law, self._beta, order)
                for order in ((0, 2) if self._by_cycles else (0,))
            ]
        return self._spreadings[spreading]


def _match(extreme: Callable[..., float], grid: Array, target: float, usual: float) -> float:
    """Where `extreme` meets `target` within the grid; of several places, that nearest `usual`."""
    if not target > 0:
        return math.nan
    misses = np.array([extreme(value) / target - 1 for value in grid])
    places = np.log(grid)
    crossings = np.flatnonzero(misses[:-1] * misses[1:] < 0)
    if not crossings.size:
        best = np.abs(misses).argmin()
        return float(grid[best]) if abs(misses[best]) <= _MATCH_TOLERANCE else math.nan
    middles = (places[crossings] + places[crossings + 1]) / 2
    at = crossings[np.abs(middles - math.log(usual)).argmin()]
    (left, right), (left_miss, right_miss) = places[at : at + 2], misses[at : at + 2]
    # False position, in the Illinois form.
    for _ in range(20):
        place = right - right_miss * (right - left) / (right_miss - left_miss)
        miss = extreme(math.exp(place)) / target - 1
        if abs(miss) <= _MATCH_TOLERANCE:
            break
        left, left_miss = (right, right_miss) if miss * right_miss < 0 else (left, left_miss / 2)
        right, right_miss = place, miss
    return math.exp(place)
