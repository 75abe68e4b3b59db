"""The exponential law of amplitudes pooled over all weathers (Manabe)."""

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.longterm.record import measured, positive


@dataclasses.dataclass(frozen=True)
class Exponential:
    """Amplitudes exceed x with probability share * exp(-x / mean). The others are zero.

    Every statistic but `exceedance` is of the amplitudes above zero.
    """

    mean: float
    share: float = 1.0

    def exceedance(self, levels: ArrayLike) -> Array:
        return np.asarray(self.share * np.exp(-np.maximum(levels, 0) / self.mean))

    def moment(self, order: float) -> float:
        return float(math.gamma(order + 1) * self.mean**order)

    def mean_of_highest(self, one_in: ArrayLike) -> Array:
        """The mean of the highest 1 / `one_in` of the amplitudes: 3 gives the significant one."""
        return np.asarray(self.mean * (1 + np.log(_at_least_one(one_in, "one_in"))))

    def expected_maximum(self, cycles: ArrayLike) -> Array:
        """The mean of the largest of so many amplitudes: mean x (1 + 1/2 + ... + 1/N)."""
        from scipy.special import digamma

        harmonic = digamma(_at_least_one(cycles, "cycles") + 1) + np.euler_gamma
        return np.asarray(self.mean * harmonic)

    @property
    def short_term_limit(self) -> float:
        """Where the density's steepest tangent meets the axis."""
        return self.mean

    @property
    def long_term_limit(self) -> float:
        """The density's centre of curvature at that tangent, in units of the mean."""
        return 2 * self.mean

    @staticmethod
    def harmonic_ratio(limit: ArrayLike) -> Array:
        """The ratio by which harmonics fall off, if their maximum is `limit` times their rms."""
        square = positive(limit, "The limit") ** 2
        if np.any(square < 1.999):
            raise InputError("No sum of harmonics has a limit below sqrt(2). Give maximum / rms.")
        return np.asarray(np.maximum(square - 2, 0) / (square + 2))


def fit_exponential(amplitudes: ArrayLike) -> Exponential:
    """Fit the single amplitudes of all cycles. Zeros are calm; NaNs are left out."""
    sample = measured(amplitudes, "amplitudes", 1)
    return Exponential(float(sample[sample > 0].mean()), float(np.mean(sample > 0)))


def _at_least_one(values: ArrayLike, name: str) -> Array:
    numbers = positive(values, name)
    if np.any(numbers < 1):
        raise InputError(f"{name} is below 1. Give a count, not a share.")
    return numbers
