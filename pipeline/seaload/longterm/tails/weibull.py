"""Straight lines on Weibull paper, and the characteristic maximum (Mano et al.)."""

import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.longterm.record import measured, positive

TOP = 0.3  # The share of the largest values that a line is fitted to.


@dataclasses.dataclass(frozen=True)
class Weibull:
    """Values that exceed x with probability share * exp(-(x / scale)^shape). The others are zero.

    Parameters
    ----------
    shape : float
        The exponent: 2 is Rayleigh's law.
    scale : float
        In the unit of x.
    share : float, default 1
        The share of all values that are above zero.

    Examples
    --------
    >>> from seaload.longterm import Weibull
    >>> round(float(Weibull(shape=2, scale=1).characteristic_maximum(1000)), 2)
    2.63
    """

    shape: float
    scale: float
    share: float = 1.0

    def exceedance(self, levels: ArrayLike) -> Array:
        """Compute the probability that a value exceeds each level.

        Parameters
        ----------
        levels : array_like
            Levels, in the response's unit.

        Returns
        -------
        numpy.ndarray
            A probability for each level.
        """
        return self.share * weibull_exceedance(levels, self.shape, self.scale)

    def characteristic_maximum(self, windows: ArrayLike) -> Array:
        """Compute the level that one of so many values exceeds, on average (Mano's eq. 17).

        Parameters
        ----------
        windows : array_like
            Numbers of values, such as the maxima of so many windows.

        Returns
        -------
        numpy.ndarray
            In the unit of `scale`.
        """
        count = self.share * positive(windows, "The number of windows")
        return np.asarray(self.scale * np.log(np.maximum(count, 1)) ** (1 / self.shape))


def weibull_exceedance(levels: ArrayLike, shape: ArrayLike, scale: ArrayLike) -> Array:
    with np.errstate(over="ignore"):
        return np.asarray(np.exp(-np.power(np.divide(np.maximum(levels, 0), scale), shape)))


def fit_weibull(values: ArrayLike, top: float = TOP) -> Weibull:
    """Fit a straight line on Weibull paper to the largest values of a sample.

    Parameters
    ----------
    values : array_like
        Sigma or maxima, in any unit. Zeros are calm, and NaNs are left out.
    top : float, default 0.3
        The share of the values to fit, from the largest down.

    Returns
    -------
    Weibull
        The law, in that unit.

    Examples
    --------
    >>> import numpy as np
    >>> from seaload.longterm import fit_weibull
    >>> law = fit_weibull(3 * np.random.default_rng(0).weibull(1.5, 100_000))
    >>> round(law.shape, 1), round(law.scale, 1)
    (1.5, 3.0)
    """
    if not 0 < top <= 1:
        raise InputError(f"top is {top}. Give the share to fit, above 0 and at most 1.")
    sample = measured(values, "values", int(np.ceil(3 / top)))
    levels, counts = np.unique(sample[sample > 0], return_counts=True)
    shape, scale = fit_line(levels, plotting_positions(counts), counts, top)
    if np.isnan(shape):
        raise InputError("The largest values are all alike, so no line fits. Give a longer series.")
    return Weibull(float(shape), float(scale), float(counts.sum() / sample.size))


def plotting_positions(weights: Array) -> Array:
    """The share above each of some rising values, with half of its own weight (Hazen)."""
    above = np.cumsum(weights[::-1])[::-1]
    return np.asarray((above - weights / 2) / above[:1])


def weibull_ordinate(exceedance: ArrayLike) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(-np.log(exceedance)))


def fit_line(
    levels: Array, exceedance: Array, weights: Array, top: float = TOP
) -> tuple[Array, Array]:
    """Shape and scale by weighted least squares along the last axis; NaN where no line fits."""
    used = (exceedance > 0) & (exceedance < 1) & (exceedance <= top) & (weights > 0)
    x, y = np.log(levels), weibull_ordinate(np.where(used, exceedance, 0.5))
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        share = used * weights / np.sum(used * weights, axis=-1, keepdims=True)
        mean_x, mean_y = np.sum(share * x, axis=-1), np.sum(share * y, axis=-1)
        offset = x - mean_x[..., None]
        shape = np.sum(share * offset * y, axis=-1) / np.sum(share * offset**2, axis=-1)
        shape = np.where((used.sum(axis=-1) >= 3) & (shape > 0), shape, np.nan)
        return shape, np.exp(mean_x - mean_y / shape)
