"""The log-normal law with a lower and an upper limit, fitted by its moments (Shinoda)."""

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import kernel, step
from seaload.errors import InputError
from seaload.longterm.record import measured, positive
from seaload.longterm.tails.solve_levels import solve_levels

FEWEST_VALUES = 8  # values, for four parameters

# The limits lie between e^-25 and e^12 times the sample's range beyond its ends.
# A long, skewed record needs its lower limit nearer still: at its smallest value, to rounding.
_NEAREST, _FARTHEST, _NEAREST_BELOW = -25.0, 12.0, -400.0
_MATCHED = 1e-3  # Tolerance on skewness and kurtosis.
_WIDEST = 6.0  # A larger deviation of z comes only from values heaped at one of the limits.
_DEVIATES = np.linspace(-7, 9, 161)
_DENSITY = np.exp(-0.5 * _DEVIATES**2) / np.exp(-0.5 * _DEVIATES**2).sum()


@dataclasses.dataclass(frozen=True)
class BoundedLognormal:
    """Values x for which ln((x - b) / (1 - h x)) is normal (Shinoda). The others are zero.

    Parameters
    ----------
    b : float
        The lower limit, in the unit of x.
    h : float
        The reciprocal of the upper limit.
    mean, deviation : float
        The mean and the standard deviation of that logarithm.
    share : float, default 1
        The share of all values that are above zero.

    Examples
    --------
    >>> from seaload.longterm import BoundedLognormal
    >>> float(BoundedLognormal(b=0, h=0, mean=0, deviation=1).exceedance(1))
    0.5
    """

    b: float
    h: float
    mean: float
    deviation: float
    share: float = 1.0

    @property
    def fallback(self) -> bool:
        """Whether no upper limit fitted, so that h is 0 and only the skewness is matched."""
        return self.h == 0

    def exceedance(self, levels: ArrayLike) -> Array:
        """Compute the probability that x itself exceeds each level. Use this for a fit to maxima.

        Parameters
        ----------
        levels : array_like
            Levels, in the response's unit.

        Returns
        -------
        numpy.ndarray
            A probability for each level.
        """
        from scipy.special import ndtr

        x = np.asarray(levels, dtype=float)
        with np.errstate(divide="ignore"):
            z = np.log(np.maximum(x - self.b, 0)) - np.log(np.maximum(1 - self.h * x, 0))
        return np.asarray(self.share * ndtr((self.mean - z) / self.deviation))

    def cycle_exceedance(self, levels: ArrayLike) -> Array:
        """Compute the probability that a cycle exceeds each level, if x is the rms amplitude.

        Parameters
        ----------
        levels : array_like
            Levels, in the response's unit.

        Returns
        -------
        numpy.ndarray
            A probability for each level.
        """
        heights = np.maximum(np.asarray(levels, dtype=float), 0)
        parameters = np.array([[self.b, self.h, self.mean, self.deviation]])
        mixed = rayleigh_mixture(heights.reshape(1, -1), rms_at_nodes(parameters))
        return np.asarray(self.share * mixed.reshape(heights.shape))

    def expected_count(self, levels: ArrayLike, cycles: float) -> Array:
        """Compute how many cycles are expected above each level.

        Parameters
        ----------
        levels : array_like
            Levels, in the response's unit.
        cycles : float
            The number of all cycles, such as a year's.

        Returns
        -------
        numpy.ndarray
            A number of cycles for each level.
        """
        return np.asarray(positive(cycles, "cycles") * self.cycle_exceedance(levels))

    def cycle_level(self, cycles: ArrayLike) -> Array:
        """Compute the level that one of so many cycles exceeds, on average.

        Parameters
        ----------
        cycles : array_like
            Numbers of cycles.

        Returns
        -------
        numpy.ndarray
            In the unit of x, and NaN for under one cycle.
        """
        median = (math.exp(self.mean) + self.b) / (1 + self.h * math.exp(self.mean))
        return solve_levels(self.cycle_exceedance, 1 / positive(cycles, "cycles"), median)


def rms_at_nodes(parameters: Array) -> Array:
    """x at the quadrature's normal deviates, for each row of b, h, mean and deviation."""
    b, h, mean, deviation = parameters.T[:, :, None]
    y = np.exp(mean + deviation * _DEVIATES)
    return np.asarray(np.maximum((y + b) / (1 + h * y), 1e-100))  # b may be negative.


def rayleigh_mixture(levels: Array, rms: Array) -> Array:
    """Shinoda's eq. 4.3, for a row of levels to each row of `rms_at_nodes`."""
    # A few levels at a time, since all the region's levels at once would take 100 MB.
    parts = np.array_split(levels[:, :, None], 1 + levels.shape[1] // 4, axis=1)
    exponents = (np.minimum((part / rms[:, None, :]) ** 2, 700) for part in parts)
    return np.hstack([np.exp(-exponent) @ _DENSITY for exponent in exponents])


def median_kurtosis(size: float) -> float:
    """The median kurtosis of normal samples of this size (Shinoda's eq. 3.5)."""
    n = float(size)
    mean = 3 * (n - 1) / (n + 1)
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    return mean - variance / (4 * mean)


def fit_lognormal(values: ArrayLike, cancelled: int = 0) -> BoundedLognormal:
    """Fit a log-normal law with a lower and an upper limit, by its moments (Shinoda).

    Parameters
    ----------
    values : array_like
        Rms amplitudes or maxima, in any unit. Zeros are calm, and NaNs are left out.
    cancelled : int, default 0
        The number of cancelled sailings, each taken to hide a value above all the others. The
        smallest values, mirrored about the centre, stand in for them, so the fit is of a ship that
        always sails.

    Returns
    -------
    BoundedLognormal
        The law, in that unit.

    Examples
    --------
    >>> import numpy as np
    >>> from seaload.longterm import fit_lognormal
    >>> law = fit_lognormal(np.random.default_rng(0).lognormal(0, 0.5, 5000))
    >>> round(float(law.exceedance(1)), 1)
    0.5
    """
    sample = measured(values, "values", FEWEST_VALUES)
    levels, counts = np.unique(sample[sample > 0], return_counts=True)
    size = int(counts.sum())
    if not 0 <= cancelled < size / 2:
        raise InputError(
            f"cancelled is {cancelled} for {size} values. Give a count under half of that."
        )
    mirrored = np.clip(cancelled - (np.cumsum(counts) - counts), 0, counts)
    b, h, mean, deviation = fit_rows(levels, counts[None], size + cancelled, mirrored)[0].tolist()
    if math.isnan(mean):
        raise InputError(
            "No limits make these values normal: they are too alike, or their long tail is on "
            "the low side. Use another law."
        )
    return BoundedLognormal(b, h, mean, deviation, (size + cancelled) / (sample.size + cancelled))


def fit_rows(levels: Array, weights: Array, size: int, mirrored: Array | None = None) -> Array:
    """b, h, mean and deviation for each row of weights on the rising levels; NaN if none fit."""
    fits = np.full((len(weights), 4), np.nan)
    extra = np.zeros(levels.size) if mirrored is None else mirrored
    # Makes the deviation unbiased (eq. 3.13).
    unbias = math.sqrt(size / 2) * math.exp(math.lgamma((size - 1) / 2) - math.lgamma(size / 2))
    for fit, weight in zip(fits, weights, strict=True):
        used = weight > 0
        if np.count_nonzero(used) < 4:
            continue
        x = levels[used]
        span = x[-1] - x[0]
        # Mirrored pairs cancel in the odd moments, and count twice in the even ones.
        odd, even = np.array([weight - extra, weight + extra], dtype=float)[:, used]
        work = np.empty((5, x.size))
        work[0], work[1], work[2] = (x - x[0]) / span, odd / even.sum(), even / even.sum()
        below, nearness, mean, variance = _match_moments(work, median_kurtosis(size))
        stretch = span + nearness * x[-1]
        fit[:] = x[0] - below * span, nearness / stretch, mean + math.log(stretch), variance**0.5
    fits[:, 3] *= unbias
    fits[fits[:, 3] > _WIDEST] = np.nan
    return fits


@kernel
def _match_moments(work: Array, target: float) -> tuple[float, float, float, float]:
    """Place the limits of values scaled to 0..1: at -below, and at 1 + 1 / nearness.

    Returns below, nearness, and the mean and variance of z. The rows of `work` are the values,
    their weights in odd and in even moments, and two of scratch.
    """
    gap, mean, variance, skewness, kurtosis = _match_skewness(work, 0.0, 0.0)
    fallback = (math.exp(gap), 0.0, mean, variance)
    if not abs(skewness) < _MATCHED:
        fallback = (math.nan, math.nan, math.nan, math.nan)
    elif kurtosis >= target:
        return fallback  # A nearer upper limit stretches both tails, and only adds kurtosis.
    near, far = _NEAREST, _FARTHEST
    for _ in range(40):
        middle = (near + far) / 2
        nearness = math.exp(-middle)
        gap, mean, variance, skewness, kurtosis = _match_skewness(work, nearness, gap)
        symmetric = abs(skewness) < _MATCHED
        if symmetric and abs(kurtosis - target) < 0.01 * _MATCHED:
            return math.exp(gap), nearness, mean, variance
        if kurtosis > target if symmetric else skewness > 0:
            near = middle
        else:
            far = middle
    return fallback


@step
def _match_skewness(
    work: Array, nearness: float, gap: float
) -> tuple[float, float, float, float, float]:
    """Newton's method, kept in a bracket, on the logarithm of the gap to the lower limit."""
    low, high = _NEAREST_BELOW, _FARTHEST
    x, odd, even, z, rate = work[0], work[1], work[2], work[3], work[4]
    mean = variance = skewness = kurtosis = math.nan
    for _ in range(60):
        below = math.exp(gap)
        total = mean = mean_rate = 0.0
        for i in range(x.size):
            z[i] = math.log((x[i] + below) / (1 + nearness * (1 - x[i])))
            rate[i] = below / (x[i] + below)
            total += odd[i]
            mean += odd[i] * z[i]
            mean_rate += odd[i] * rate[i]
        mean, mean_rate = mean / total, mean_rate / total
        variance = third = fourth = variance_rate = third_rate = 0.0
        for i in range(x.size):
            offset, offset_rate = z[i] - mean, rate[i] - mean_rate
            square = offset * offset
            variance += even[i] * square
            third += odd[i] * square * offset
            fourth += even[i] * square * square
            variance_rate += 2 * even[i] * offset * offset_rate
            third_rate += 3 * odd[i] * square * offset_rate
        skewness, kurtosis = third / variance**1.5, fourth / variance**2
        low, high = (low, gap) if skewness > 0 else (gap, high)
        if abs(skewness) < 1e-7 or high - low < 1e-6:
            break
        gap -= third / (third_rate - 1.5 * third * variance_rate / variance)
        if not low < gap < high:
            gap = (max(low, 2 * high - 40) + high) / 2
    return gap, mean, variance, skewness, kurtosis
