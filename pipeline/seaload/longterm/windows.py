"""The largest response over windows of a record, and the correlation of sigma (Mano et al.)."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from seaload.arrays import Array
from seaload.compiled import kernel
from seaload.errors import InputError, suggest
from seaload.longterm.series import HOUR, Record, positive
from seaload.longterm.status import Status

Method = Literal["product", "effective_states", "gumbel"]

NEGLIGIBLE = 1e-4  # Bound on the share of the exceedances that skipped states could add.
NEAR_LARGEST = 0.9  # States at this fraction of a window's largest sigma count towards N_e.


class Windows:
    """A record cut into windows that do not overlap, counted from 1970-01-01 00 UTC.

    The length is rounded up to whole time steps. Every window with any data is kept, and the
    heading is held within each.
    """

    def __init__(self, record: Record, hours: float) -> None:
        steps = math.ceil(float(positive(hours, "A window's hours")) * HOUR / record.step - 1e-9)
        length = max(1, steps) * record.step
        self.record = record
        self.hours = length / HOUR
        self.index = record.seconds // length
        self.count = _distinct(self.index[record.valid])
        self._one_group = np.zeros(record.time.size, dtype=np.int64)

    @property
    def responding_count(self) -> int:
        """The number of windows that are not calm throughout."""
        return _distinct(self.index[self.record.largest_sigma > 0])

    def exceedance(self, levels: ArrayLike, method: Method = "product") -> Array:
        """The probability that a window's largest response exceeds each level.

        `product` is exact. `effective_states` keeps the N_e states near the window's largest
        sigma, all taken at that sigma, and `gumbel` is its double-exponential form.
        """
        heights = np.maximum(np.asarray(levels, dtype=float), 0)
        if not self.count:
            return np.full(heights.shape, np.nan)
        if method == "product":
            counts = [self._sum(level**2, 700.0)[0] for level in heights.flat]
        else:
            approximation = _Approximation(self, method)
            counts = [approximation.count(level) for level in heights.flat]
        return np.asarray(
            np.where(np.isnan(heights), np.nan, np.reshape(counts, heights.shape)) / self.count
        )

    def return_level(self, years: ArrayLike, method: Method = "product") -> Array:
        """The level x with F(x)^(T / d) = 1/e, d being the mean time with data in a window."""
        periods = positive(years, "Return periods")
        if not self.count:
            return np.full(periods.shape, np.nan)
        counts = -self.count * np.expm1(-self.record.years / self.count / periods)
        solve = self.level if method == "product" else _Approximation(self, method).level
        return np.reshape([solve(count) for count in counts.flat], periods.shape)

    def sigma_maxima(self) -> Array:
        """The largest sigma of each window with data, shaped (window, heading)."""
        valid = self.record.valid
        if not self.count:
            return np.empty((0, self.record.sigma.shape[1]))
        return np.maximum.reduceat(self.record.sigma[valid], _starts(self.index[valid]), axis=0)

    def counts_by_group(self, level: float, group: Array, groups: int) -> Array:
        """The expected number of windows above `level`, for each group of consecutive states."""
        counts = np.zeros(groups)
        self._sum(level**2, self._cutoff(1.0), group, counts)
        return counts

    def level(self, count: float) -> float:
        """The level that `count` of the record's windows are expected to exceed."""
        record = self.record
        if record.status != Status.COMPUTED:
            return 0.0
        cutoff = self._cutoff(count)
        variance = float(np.nanmax(record.largest_sigma)) ** 2
        low, high = 0.0, 2 * variance * cutoff
        square = 2 * variance * max(1.0, math.log(record.cycle_bound / record.time.size / count))
        square = min(square, high / 2)
        # The logarithm of the count is nearly linear in the level squared, which suits Newton.
        for _ in range(200):
            total, slope = self._sum(square, cutoff)
            low, high = (square, high) if total > count else (low, square)
            move = math.log(count / total) * total / slope if total > 0 > slope else math.inf
            if abs(move) < 2e-5 * square:
                return math.sqrt(square + move)
            if low < square + move < high:
                square += move
            elif low == 0 and self._sum(0.0, cutoff)[0] <= count:
                return 0.0
            else:
                square = math.sqrt(low * high) if low else high / 4
            if high - low < 1e-7 * high:
                break
        return math.sqrt(square)

    def _cutoff(self, count: float) -> float:
        return math.log(max(self.record.cycle_bound / count, 1.0) / NEGLIGIBLE)

    def _sum(
        self, square: float, cutoff: float, group: Array | None = None, counts: Array | None = None
    ) -> tuple[float, float]:
        record = self.record
        counts = np.zeros(1) if counts is None else counts
        slope = _count_windows(
            float(square),
            cutoff,
            record.sigma,
            record.tz,
            record.duration,
            record.heading_probability,
            record.largest_sigma,
            self.index,
            self._one_group if group is None else group,
            np.zeros((2, record.sigma.shape[1])),
            counts,
        )
        return float(counts.sum()), slope


@kernel
def _count_windows(
    square: float,
    cutoff: float,
    sigma: Array,
    tz: Array,
    duration: Array,
    probability: Array,
    largest: Array,
    window: Array,
    group: Array,
    work: Array,
    counts: Array,
) -> float:
    """Add each window's chance of exceeding sqrt(square) to its group; return d(sum)/d(square).

    States whose Rayleigh exponent is beyond `cutoff` are skipped.
    """
    floor = math.sqrt(square / (2 * cutoff))
    states, headings = sigma.shape
    slope = 0.0
    state = 0
    while state < states:
        if not largest[state] > floor:
            state += 1
            continue
        first = state
        while state < states and window[state] == window[first]:
            if largest[state] > floor:
                for heading in range(headings):
                    value = np.float64(sigma[state, heading])
                    if value > floor:
                        rate = 0.5 / (value * value)
                        chance = math.exp(-square * rate)
                        cycles = duration[state] / tz[state, heading]
                        if chance < 1e-4:
                            work[0, heading] += cycles * chance * (1 + 0.5 * chance)
                            work[1, heading] += cycles * chance * rate
                        else:
                            work[0, heading] -= cycles * math.log1p(-chance)
                            work[1, heading] += cycles * chance * rate / (1 - chance)
            state += 1
        for heading in range(headings):
            hazard = work[0, heading]
            if hazard > 0:
                exceeds = hazard * (1 - 0.5 * hazard) if hazard < 1e-4 else -math.expm1(-hazard)
                counts[group[first]] += probability[heading] * exceeds
                slope -= probability[heading] * (1 - exceeds) * work[1, heading]
            work[0, heading] = 0.0
            work[1, heading] = 0.0
    return slope


class _Approximation:
    """Each window and heading reduced to its largest sigma and the N_e states near it."""

    def __init__(self, windows: Windows, method: str) -> None:
        if method not in ("effective_states", "gumbel"):
            known = ("product", "effective_states", "gumbel")
            raise InputError(f"Unknown method '{method}'. {suggest(method, known)}")
        self.gumbel = method == "gumbel"
        parts = [np.empty((4, 0))]
        for heading, probability in windows.record.sailed():
            states, sigma, cycles = windows.record.responding(heading)
            if states.size:
                starts = _starts(windows.index[states])
                top = np.maximum.reduceat(sigma, starts)
                near = sigma >= NEAR_LARGEST * np.repeat(top, np.diff(starts, append=sigma.size))
                count = np.add.reduceat(near.astype(float), starts)
                mean_cycles = np.add.reduceat(near * cycles, starts) / count
                parts.append(np.stack([top, count, mean_cycles, np.full(top.size, probability)]))
        self.parts = np.concatenate(parts, axis=1)

    def count(self, level: float) -> float:
        # Below a twelfth of the level, a window's chance is under 1e-8 in either form.
        sigma, states, cycles, probability = self.parts[:, self.parts[0] > level / 12]
        with np.errstate(divide="ignore"):
            if self.gumbel:
                hazard = gumbel_hazard(level, sigma, np.maximum(cycles, math.e))
            else:
                hazard = -cycles * np.log1p(-np.exp(-0.5 * (level / sigma) ** 2))
        return float(probability @ -np.expm1(-states * hazard))

    def level(self, count: float) -> float:
        from scipy.optimize import brentq

        if self.parts[3].sum() <= count or self.count(0.0) <= count:
            return 0.0
        top = float(self.parts[0].max())
        return float(brentq(lambda x: self.count(x) - count, 0, 12 * top, xtol=1e-7 * top))


def gumbel_hazard(level: ArrayLike, sigma: ArrayLike, cycles: ArrayLike) -> Array:
    """-ln F for the largest of `cycles` Rayleigh peaks, in Gumbel's form (Mano's eq. 1)."""
    root = np.sqrt(2 * np.log(cycles))
    return np.asarray(np.exp(-root * (np.divide(level, sigma) - root)))


def effective_state_ratio(shape: float, once_in: float, states: int = 8) -> float:
    """P(N_e = 2) / P(N_e = 1) among independent states of Weibull sigma (Mano's eq. 5).

    The largest sigma is the one exceeded once in `once_in` states.
    """
    below = 1 - once_in ** -(NEAR_LARGEST**shape)
    return float((states - 1) / 2 * (1 - 1 / once_in - below) / below)


def lag_correlation(record: Record) -> float:
    """The correlation of sigma with itself one time step later, or NaN if there is none to give.

    Pairs that span a gap or hold an avoided state are left out. Each heading is taken about its
    own mean, and the headings are pooled by their probabilities.
    """
    return lag_correlation_with_status(record)[0]


def lag_correlation_with_status(record: Record) -> tuple[float, Status]:
    if record.status != Status.COMPUTED:
        return math.nan, record.status
    usable = record.valid if record.avoided is None else record.valid & ~record.avoided
    on_step = np.abs(np.diff(record.seconds) - record.step) <= record.step // 4
    pairs = np.flatnonzero(usable[:-1] & usable[1:] & on_step)
    if pairs.size < 3:
        return math.nan, Status.TOO_FEW_STATES
    sums = np.zeros((5, record.sigma.shape[1]))
    _sum_pairs(record.sigma, pairs, sums)
    first, second, first_squared, second_squared, product = sums / pairs.size
    weights = record.heading_probability
    spread = (weights @ (first_squared - first**2)) * (weights @ (second_squared - second**2))
    if not spread > 0:
        return math.nan, Status.NO_VARIATION
    correlation = weights @ (product - first * second) / math.sqrt(spread)
    return min(1.0, max(-1.0, float(correlation))), Status.COMPUTED


@kernel
def _sum_pairs(sigma: Array, pairs: Array, sums: Array) -> None:
    origin = pairs[0]
    for state in pairs:
        for heading in range(sigma.shape[1]):
            # Measured from the first pair, so that a constant series has a variance of exactly 0.
            first = np.float64(sigma[state, heading] - sigma[origin, heading])
            second = np.float64(sigma[state + 1, heading] - sigma[origin + 1, heading])
            sums[0, heading] += first
            sums[1, heading] += second
            sums[2, heading] += first * first
            sums[3, heading] += second * second
            sums[4, heading] += first * second


def _starts(index: Array) -> Array:
    return np.flatnonzero(np.diff(index, prepend=index[0] - 1))


def _distinct(index: Array) -> int:
    return int(np.count_nonzero(index[1:] != index[:-1])) + 1 if index.size else 0
