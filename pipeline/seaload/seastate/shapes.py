"""Spectral shapes of unit variance, per rad/s and per radian."""

import math

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array

PEAKEDNESS_BOUNDS = (0.3, 30.0)
SPREADING_BOUNDS = (0.5, 200.0)

# Saves every run the import of scipy.special.
_log_gamma = np.vectorize(math.lgamma, otypes=[float])


def ochi_hubble(omega: ArrayLike, peak_omega: ArrayLike, peakedness: ArrayLike) -> Array:
    """Ochi and Hubble's spectrum. A peakedness of 1 is Pierson and Moskowitz's."""
    lam = np.asarray(peakedness, float)
    steepness = lam + 0.25
    ratio = np.asarray(peak_omega, float) / np.asarray(omega, float)
    scale = np.log(4.0) + lam * np.log(steepness) - _log_gamma(lam)
    density: Array = np.exp(scale + 4 * lam * np.log(ratio) - steepness * ratio**4) / omega
    return density


def jonswap(omega: ArrayLike, peak_omega: ArrayLike, gamma: float) -> Array:
    def enhancement(relative: Array) -> Array:
        width = np.where(relative <= 1, 0.07, 0.09)
        factor: Array = gamma ** np.exp(-((relative - 1) ** 2) / (2 * width**2))
        return factor

    near = np.linspace(0.4, 1.8, 1401)
    variance = 1 + np.trapezoid(ochi_hubble(near, 1.0, 1.0) * (enhancement(near) - 1), near)
    relative = np.asarray(omega, float) / np.asarray(peak_omega, float)
    density: Array = ochi_hubble(omega, peak_omega, 1.0) * enhancement(relative) / variance
    return density


def mitsuyasu(angle: ArrayLike, spreading: ArrayLike) -> Array:
    """Mitsuyasu's spreading, at `angle` radians from the main direction."""
    s = np.asarray(spreading, float)
    scale = np.exp(_log_gamma(s + 1) - _log_gamma(s + 0.5)) / (2 * math.sqrt(math.pi))
    density: Array = scale * np.abs(np.cos(np.asarray(angle) / 2)) ** (2 * s)
    return density


def cosine_power(angle: ArrayLike, power: float) -> Array:
    """Spreading as cos^power, within 90 degrees of the main direction."""
    scale = math.gamma(power / 2 + 1) / (math.sqrt(math.pi) * math.gamma(power / 2 + 0.5))
    density: Array = scale * np.maximum(np.cos(angle), 0) ** power
    return density
