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
    """Amplitudes that exceed x with probability share * exp(-x / mean). The others are zero.

    Every statistic but `exceedance` is of the amplitudes above zero.

    Parameters
    ----------
    mean : float
        Their mean, in the response's unit.
    share : float, default 1
        The share of all values that are above zero.

    Examples
    --------
    >>> from seaload.longterm import Exponential
    >>> round(float(Exponential(mean=1).mean_of_highest(3)), 3)
    2.099
    """

    mean: float
    share: float = 1.0

    def exceedance(self, levels: ArrayLike) -> Array:
        """Compute the probability that an amplitude exceeds each level.

        Parameters
        ----------
        levels : array_like
            Levels, in the response's unit.

        Returns
        -------
        numpy.ndarray
            A probability for each level.
        """
        return np.asarray(self.share * np.exp(-np.maximum(levels, 0) / self.mean))

    def moment(self, order: float) -> float:
        """Compute the mean of a power of the amplitudes.

        Parameters
        ----------
        order : float
            The power.

        Returns
        -------
        float
            In that power of the response's unit.
        """
        return float(math.gamma(order + 1) * self.mean**order)

    def mean_of_highest(self, one_in: ArrayLike) -> Array:
        """Compute the mean of the highest amplitudes.

        Parameters
        ----------
        one_in : array_like
            The highest one in so many count: 3 gives the significant amplitude.

        Returns
        -------
        numpy.ndarray
            In the response's unit.
        """
        return np.asarray(self.mean * (1 + np.log(_at_least_one(one_in, "one_in"))))

    def expected_maximum(self, cycles: ArrayLike) -> Array:
        """Compute the mean of the largest of N amplitudes: mean x (1 + 1/2 + ... + 1/N).

        Parameters
        ----------
        cycles : array_like
            The number N.

        Returns
        -------
        numpy.ndarray
            In the response's unit.
        """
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
        """Compute the ratio by which the harmonics of a bounded response fall off.

        Parameters
        ----------
        limit : array_like
            The maximum of their sum, over its rms.

        Returns
        -------
        numpy.ndarray
            The ratio of each harmonic's amplitude to that of the one before.
        """
        square = positive(limit, "The limit") ** 2
        if np.any(square < 1.999):
            raise InputError("No sum of harmonics has a limit below sqrt(2). Give maximum / rms.")
        return np.asarray(np.maximum(square - 2, 0) / (square + 2))


def fit_exponential(amplitudes: ArrayLike) -> Exponential:
    """Fit an exponential law to the amplitudes of all cycles.

    Parameters
    ----------
    amplitudes : array_like
        Single amplitudes in any unit. Zeros are calm, and NaNs are left out.

    Returns
    -------
    Exponential
        The law, in that unit.

    Examples
    --------
    >>> from seaload.longterm import fit_exponential
    >>> fit_exponential([0, 1, 2, 3])
    Exponential(mean=2.0, share=0.75)
    """
    sample = measured(amplitudes, "amplitudes", 1)
    return Exponential(float(sample[sample > 0].mean()), float(np.mean(sample > 0)))


def _at_least_one(values: ArrayLike, name: str) -> Array:
    numbers = positive(values, name)
    if np.any(numbers < 1):
        raise InputError(f"{name} is below 1. Give a count, not a share.")
    return numbers
