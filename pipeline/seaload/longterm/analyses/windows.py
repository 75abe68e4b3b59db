"""The largest response over windows of a record (Mano et al.)."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array, Values
from seaload.base.fields import Field, Labelled, axis
from seaload.base.kernels.compiled import kernel
from seaload.errors import InputError, suggest
from seaload.longterm.analysis import RecordAnalysis
from seaload.longterm.record import HOUR, Record, positive
from seaload.longterm.status import Status, explained_by, status_array

Method = Literal["product", "effective_states", "gumbel"]

_SKIPPED_SHARE = 1e-4  # Bound on the share of the exceedances that skipped states could add.
NEAR_LARGEST = 0.9  # States at this fraction of a window's largest sigma count towards N_e.


class Windows:
    """A record cut into windows that do not overlap, counted from 1970-01-01 00 UTC.

    Every window with any data is kept, and the heading is held within each.

    Parameters
    ----------
    record : Record
        One place's series of sigma and Tz.
    hours : float
        The length of a window. It is rounded up to whole time steps.

    Examples
    --------
    >>> import numpy as np
    >>> from seaload.longterm import Record, Windows
    >>> record = Record.from_series(np.arange(48).astype("datetime64[h]"), np.ones(48), tz=8)
    >>> Windows(record, hours=4).return_level([1, 25]).round(1).tolist()
    [5.5, 6.1]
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
        """Compute the probability that a window's largest response exceeds each level.

        Parameters
        ----------
        levels : array_like
            Levels, in the response's unit.
        method : {"product", "effective_states", "gumbel"}, default "product"
            "product" is exact. "effective_states" keeps the states near the window's largest sigma,
            all taken at that sigma, and "gumbel" is its double-exponential form.

        Returns
        -------
        numpy.ndarray
            A probability for each level.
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
        """Compute the level that is exceeded in one window per return period.

        It is the x with F(x)^(T / d) = 1/e, where d is the mean time with data in a window.

        Parameters
        ----------
        years : array_like
            Return periods, in years of exposure.
        method : {"product", "effective_states", "gumbel"}, default "product"
            As in `exceedance`.

        Returns
        -------
        numpy.ndarray
            Single amplitudes, in the unit of the record's sigma.
        """
        periods = positive(years, "Return periods")
        if not self.count:
            return np.full(periods.shape, np.nan)
        counts = -self.count * np.expm1(-self.record.years / self.count / periods)
        solve = self.level if method == "product" else _Approximation(self, method).level
        return np.array([solve(count) for count in counts.flat]).reshape(periods.shape)

    def sigma_maxima(self) -> Array:
        """Give the largest sigma of each window with data.

        Returns
        -------
        numpy.ndarray
            Shaped (window, heading).
        """
        valid = self.record.valid
        if not self.count:
            return np.empty((0, self.record.sigma.shape[1]))
        return np.maximum.reduceat(self.record.sigma[valid], _starts(self.index[valid]), axis=0)

    def counts_by_group(self, level: float, group: Array, groups: int) -> Array:
        """Compute the expected number of windows above a level, by groups of consecutive states.

        Parameters
        ----------
        level : float
            A single amplitude, in the unit of the record's sigma.
        group : numpy.ndarray
            The group of each state, numbered from 0.
        groups : int
            The number of groups.

        Returns
        -------
        numpy.ndarray
            A number of windows for each group.
        """
        return self._counts(level, self._cutoff(1.0), group, groups)

    def level(self, count: float) -> float:
        """Compute the level that some of the record's windows are expected to exceed.

        Parameters
        ----------
        count : float
            How many windows.

        Returns
        -------
        float
            A single amplitude, in the unit of the record's sigma.
        """
        record = self.record
        if record.status != Status.COMPUTED:
            return 0.0
        cutoff, unit = self._cutoff(count), 2 * record.top_sigma**2
        guess = max(1.0, math.log(record.cycle_bound / record.time.size / count))
        start, highest = unit * min(guess, cutoff / 2), unit * cutoff
        return _solve(count, start, highest, cutoff, self._arrays, self._one_group, np.zeros(1))

    def _cutoff(self, count: float) -> float:
        return math.log(max(self.record.cycle_bound / count, 1.0) / _SKIPPED_SHARE)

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
        # Newton's method converges quadratically, so the next stride will be about
        # stride^3 / before^2. If that is negligible, another pass over the record is saved.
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


def _starts(index: Array) -> Array:
    return np.flatnonzero(np.diff(index, prepend=index[0] - 1))


def _distinct(index: Array) -> int:
    return int(np.count_nonzero(index[1:] != index[:-1])) + 1 if index.size else 0


class WindowLevels(RecordAnalysis):
    """Return levels that keep the dependence between hours. They are absent with `windows: []`."""

    title = "Maxima over windows"

    @property
    def wanted(self) -> bool:
        return bool(self.study.settings.windows)

    def axes(self) -> Labelled:
        window = axis("window", "window length asked for", "h")
        return [(window, np.array(self.study.settings.windows))]

    def record_fields(self) -> list[Field]:
        return explained_by(
            "window_status",
            (),
            Field(
                "window_return_level",
                ("window", "return_period"),
                "single amplitude exceeded in one window per return period",
                self.study.unit,
                method="product of the Rayleigh laws of each window's states, averaged over "
                "windows and headings (Mano et al.); limited by the record, as return_level is",
            ),
            Field(
                "window_hours", ("window",), "window length, rounded up to whole time steps", "h"
            ),
        )

    def for_record(self, record: Record) -> Values:
        settings = self.study.settings
        windows = [Windows(record, hours) for hours in settings.windows]
        levels = [each.return_level(settings.return_periods) for each in windows]
        return {
            "window_return_level": np.array(levels, float),
            "window_hours": np.array([each.hours if each.count else np.nan for each in windows]),
            "window_status": status_array(record.status),
        }
