"""Response moments in seas of unit Hs and one fixed shape, by plain quadrature."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.seastate.shapes import cosine_power, jonswap, mitsuyasu, ochi_hubble
from seaload.ship.labelled import encounter_frequency

# The moment that each mean period sets against m0.
MOMENT_ORDERS = {"tz": 2, "t01": 1, "t0m1": -1}

_LOWEST_OMEGA = 0.02  # rad/s; no sea has energy below
_WIDEST_PANEL = 0.04  # in log frequency; the sharpest spectrum has a deviation of 0.046
_ROWS_AT_ONCE = 1024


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


STANDARD_SHAPES = {
    "pm": (Spectrum(), Spreading(2.0, cosine=True)),
    "iacs2023": (Spectrum(gamma=1.5), Spreading(3.0, cosine=True)),
}


class Quadrature:
    """An RAO's integrals, in two steps, so that many spectra can share one spreading."""

    def __init__(self, rao: xr.Dataset) -> None:
        self._rao_omega = rao["omega"].values.astype(float)
        self._rao_beta = rao["beta"].values.astype(float)
        self._amplitude = rao["amplitude"].values.astype(float)
        self._speed, self._depth = float(rao.attrs["speed"]), float(rao.attrs["depth"])
        self.omega, self._widths = _frequency_nodes(self._rao_omega)
        count = 360 * math.ceil(self._rao_beta.size / 90)
        self._step = 360 / count
        self._beta = (np.arange(count) + 0.5) * self._step

    def over_direction(self, spreading: Spreading, beta: ArrayLike, order: int = 0) -> Array:
        """|H|^2 |omega_e|^order averaged over the spreading, by `omega` and main direction."""
        shares = spreading.shares(self._beta[:, None] - np.asarray(beta, float), self._step)
        parts = []
        for start in range(0, self.omega.size, _ROWS_AT_ONCE):
            omega = self.omega[start : start + _ROWS_AT_ONCE]
            power = self._interpolate(omega) ** 2
            if order:
                met = encounter_frequency(omega[:, None], self._beta, self._speed, self._depth)
                power *= np.abs(met) ** order
            parts.append(power @ shares)
        return np.concatenate(parts)

    def variances(self, spectrum: Spectrum, tp: ArrayLike) -> Array:
        """The variance that a sea of unit Hs has at each node, by Tp and `omega`."""
        density = spectrum.density(self.omega, np.asarray(tp, float)[:, None])
        return np.asarray(density * (self._widths / 16))

    def _interpolate(self, omega: Array) -> Array:
        rows = _between(self._rao_omega, self._amplitude, omega)
        beta = np.concatenate([self._rao_beta[-1:] - 360, self._rao_beta, self._rao_beta[:1] + 360])
        around = np.concatenate([rows[:, -1:], rows, rows[:, :1]], axis=1)
        return _between(beta, around.T, self._beta).T


def unit_moments(
    rao: xr.Dataset,
    spectrum: Spectrum,
    spreading: Spreading,
    tp: ArrayLike,
    beta: ArrayLike,
    orders: tuple[int, ...] = (0, 2),
) -> Array:
    """The response's moments at Hs = 1 m, by order, Tp and the sea's main direction `beta`."""
    quadrature = Quadrature(rao)
    variances = quadrature.variances(spectrum, tp)
    return np.stack([variances @ quadrature.over_direction(spreading, beta, k) for k in orders])


def _frequency_nodes(omega: Array) -> tuple[Array, Array]:
    """Gauss's nodes and weights, on panels that end at the RAO's points, where |H| has corners."""
    corners = np.log(np.maximum(omega, _LOWEST_OMEGA))
    panels = np.maximum(np.ceil(np.diff(corners) / _WIDEST_PANEL), 1)
    edges = np.exp(np.interp(np.arange(panels.sum() + 1), np.append(0, panels.cumsum()), corners))
    half = np.diff(edges)[:, None] / 2
    nodes = edges[:-1, None] + half * (1 + math.sqrt(0.6) * np.array([-1, 0, 1]))
    return nodes.ravel(), (half * np.array([5, 8, 5]) / 9).ravel()


def _between(axis: Array, rows: Array, points: Array) -> Array:
    below = np.clip(np.searchsorted(axis, points) - 1, 0, axis.size - 2)
    share = ((points - axis[below]) / (axis[below + 1] - axis[below]))[:, None]
    return np.asarray(rows[below] * (1 - share) + rows[below + 1] * share)
