"""Spectral shapes of unit variance, per rad/s and per radian."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.errors import InputError

PEAKEDNESS_BOUNDS = (0.3, 30.0)
SPREADING_BOUNDS = (0.5, 200.0)

# The moment that each mean period sets against m0.
MOMENT_ORDERS = {"tz": 2, "t01": 1, "t0m1": -1}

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


@dataclass(frozen=True)
class Spectrum:
    """Ochi and Hubble's spectrum, or JONSWAP where `gamma` is given."""

    peakedness: float = 1.0
    gamma: float | None = None

    def density(self, omega: ArrayLike, tp: ArrayLike) -> Array:
        """Per rad/s, of unit variance."""
        peak = 2 * np.pi / np.asarray(tp, float)
        if self.gamma is None:
            return ochi_hubble(omega, peak, self.peakedness)
        return jonswap(omega, peak, self.gamma)

    def tp_ratio(self, period_kind: str) -> float:
        """Tp over the period of that kind, from this shape's own moments, tail included."""
        if period_kind == "tp":
            return 1.0
        order, lam = MOMENT_ORDERS[period_kind], self.peakedness
        if lam <= order / 4:
            raise InputError(
                f"A spectrum with a peakedness of {lam:g} has no Tz, as its second moment is "
                "infinite. Use a peakedness above 0.5, or a table of another period."
            )
        log_ratio = math.lgamma(lam - order / 4) - math.lgamma(lam)
        moment = (lam + 0.25) ** (order / 4) * math.exp(log_ratio)
        if self.gamma is not None:
            # JONSWAP is a multiple of Pierson-Moskowitz, plus a bump close to the peak.
            omega = np.linspace(0.4, 1.8, 1401)
            plain, peaked = ochi_hubble(omega, 1.0, 1.0), jonswap(omega, 1.0, self.gamma)
            multiple = peaked[-1] / plain[-1]
            bump = np.trapezoid(omega**order * (peaked - multiple * plain), omega)
            moment = multiple * moment + bump
        return float(moment ** (1 / order))

    def __str__(self) -> str:
        if self.gamma is not None:
            return f"JONSWAP, gamma {self.gamma:g}"
        if self.peakedness == 1:
            return "Pierson-Moskowitz"
        return f"Ochi-Hubble, peakedness {self.peakedness:g}"


@dataclass(frozen=True)
class Spreading:
    """Mitsuyasu's spreading with s as `exponent`, or cos^exponent on +-90 degrees.

    Energy more than `limit` degrees from the main direction is lost.
    """

    exponent: float
    cosine: bool = False
    limit: float = 180.0

    def shares(self, offset: Array, step: float) -> Array:
        """The share of energy in bins `step` degrees wide, `offset` from the main direction."""
        away = np.abs((offset + 180) % 360 - 180)
        law = cosine_power if self.cosine else mitsuyasu
        shares: Array = law(np.radians(away), self.exponent) * math.radians(step)
        if self.limit < 180:
            shares *= np.clip((self.limit - away) / step + 0.5, 0, 1)
        return shares

    def __str__(self) -> str:
        law = f"cos^{self.exponent:g}" if self.cosine else f"Mitsuyasu, s {self.exponent:g}"
        return law if self.limit == 180 else f"{law}, cut at {self.limit:g} degrees"
