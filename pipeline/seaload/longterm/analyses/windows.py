"""The largest response over windows of a record, and the correlation of sigma (Mano et al.)."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import kernel
from seaload.errors import InputError, suggest
from seaload.longterm.record import HOUR, Record, positive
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
        self._arrays = (
            record.sigma,
            record.tz,
            record.duration,
            record.heading_probability,
            record.largest_sigma,
            self.index,
            np.zeros((2, record.sigma.shape[1])),
        )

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
            counts = [self._counts(level, 700.0, self._one_group, 1)[0] for level in heights.flat]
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
        return np.array([solve(count) for count in counts.flat]).reshape(periods.shape)

    def sigma_maxima(self) -> Array:
        """The largest sigma of each window with data, shaped (window, heading)."""
        valid = self.record.valid
        if not self.count:
            return np.empty((0, self.record.sigma.shape[1]))
        return np.maximum.reduceat(self.record.sigma[valid], _starts(self.index[valid]), axis=0)

    def counts_by_group(self, level: float, group: Array, groups: int) -> Array:
        """The expected number of windows above `level`, for each group of consecutive states."""
        return self._counts(level, self._cutoff(1.0), group, groups)

    def level(self, count: float) -> float:
        """The level that `count` of the record's windows are expected to exceed."""
        record = self.record
        if record.status != Status.COMPUTED:
            return 0.0
        cutoff, unit = self._cutoff(count), 2 * record.top_sigma**2
        guess = max(1.0, math.log(record.cycle_bound / record.time.size / count))
        start, highest = unit * min(guess, cutoff / 2), unit * cutoff
        return _solve(count, start, highest, cutoff, self._arrays, self._one_group, np.zeros(1))

    def _cutoff(self, count: float) -> float:
        return math.log(max(self.record.cycle_bound / count, 1.0) / NEGLIGIBLE)

    def _counts(self, level: float, cutoff: float, group: Array, groups: int) -> Array:
        counts = np.zeros(groups)
        _count_windows(float(level) ** 2, cutoff, self._arrays, group, counts)
        return counts


@kernel
def _solve(
    count: float,
    square: float,
    high: float,
    cutoff: float,
    arrays: tuple[Array, ...],
    group: Array,
    total: Array,
) -> float:
    """Newton's method in a bracket: ln(count) is nearly linear in the level squared."""
    low = before = 0.0
    for _ in range(200):
        total[0] = 0.0
        slope = _count_windows(square, cutoff, arrays, group, total)
        found = total[0]
        low, high = (square, high) if found > count else (low, square)
        move = math.log(count / found) * found / slope if found > 0 > slope else math.inf
        stride = abs(move) / square
        # Each stride is a constant times the square of the last, which foretells the next.
        if stride < 2e-5 or (stride < 5e-3 and stride**3 < 3e-7 * before**2):
            return math.sqrt(square + move)
        before = 0.0
        if low < square + move < high:
            square, before = square + move, min(stride, 0.3)
        elif low > 0:
            square = math.sqrt(low * high)
        else:
            total[0] = 0.0
            _count_windows(low, cutoff, arrays, group, total)
            if total[0] <= count:
                return 0.0
            square = high / 4
        if high - low < 1e-7 * high:
            break
    return math.sqrt(square)


@kernel
def _count_windows(
    square: float, cutoff: float, arrays: tuple[Array, ...], group: Array, counts: Array
) -> float:
    """Add each window's chance of exceeding sqrt(square) to its group; return d(sum)/d(square).

    States whose Rayleigh exponent is beyond `cutoff` are skipped.
    """
    sigma, tz, duration, probability, largest, window, work = arrays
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


def _starts(index: Array) -> Array:
    return np.flatnonzero(np.diff(index, prepend=index[0] - 1))


def _distinct(index: Array) -> int:
    return int(np.count_nonzero(index[1:] != index[:-1])) + 1 if index.size else 0
