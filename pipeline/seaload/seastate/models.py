"""The sea of each fitted wave model: its shape, and its parameters among the sea states."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.errors import InputError
from seaload.seastate.shapes import (
    PEAKEDNESS_BOUNDS,
    SPREADING_BOUNDS,
    cosine_power,
    jonswap,
    mitsuyasu,
    ochi_hubble,
)

# Stored parameters are rounded, and may lie just past a bound of the fit.
_SLACK = 1.02
_PREFIXES = {"multipeak": "peak_", "refined": "refined_"}


class Sea(NamedTuple):
    """Parameters by (state, component). A component whose Hs is not positive is unused."""

    hs: Array
    tp: Array
    direction: Array
    peakedness: Array
    spreading: Array


def _log_ochi_hubble(omega: Array, peak_omega: Array, peakedness: ArrayLike) -> Array:
    lam = np.asarray(peakedness, float)
    log_ratio = np.log(peak_omega) - np.log(omega)
    fall = (4 * lam + 1) * log_ratio - (lam + 0.25) * (peak_omega**4 / omega**4 - 1)
    return np.asarray(np.log(ochi_hubble(peak_omega, peak_omega, lam)) + fall)


def _log_pierson_moskowitz(omega: Array, peak_omega: Array, peakedness: ArrayLike) -> Array:
    return _log_ochi_hubble(omega, peak_omega, 1.0)


def _log_jonswap(omega: Array, peak_omega: Array, peakedness: ArrayLike) -> Array:
    # The enhancement is 1 outside this range, where the spectra may underflow.
    near = np.clip(omega / peak_omega, 0.4, 2.0)
    enhancement = jonswap(near, 1.0, gamma=1.5) / ochi_hubble(near, 1.0, 1.0)
    return np.asarray(_log_ochi_hubble(omega, peak_omega, 1.0) + np.log(enhancement))


@dataclasses.dataclass(frozen=True)
class Shape:
    """A family of seas. A parameter whose two bounds are equal is fixed, and is not read."""

    spectrum: Callable[[Array, Array, ArrayLike], Array]  # ln S(omega, peak omega, peakedness)
    peakedness: tuple[float, float]
    spreading: tuple[float, float]
    cosine: bool  # The spreading is cos^n, and its parameter is n.
    limit: float  # degrees from the main direction

    def spread(self, angle: Array, spreading: Array) -> Array:
        """Density per radian at `angle` radians from the main direction, before any cut."""
        if self.cosine:
            return cosine_power(angle, self.spreading[0]) * np.ones_like(spreading)
        return mitsuyasu(angle, spreading)

    def harmonics(self, spreading: Array, count: int) -> Array:
        """Integrals of the spreading function times cos(n angle), by (spreading, n)."""
        order, s = np.arange(count), spreading[:, None]
        if self.limit == 180:
            factors = np.where(order == 0, 1.0, (s - order + 1) / (s + order))
            return np.cumprod(factors, axis=1)
        points, weights = np.polynomial.legendre.leggauss(8)
        half = math.radians(self.limit) / (2 * count)
        angle = ((2 * order[:, None] + 1 + points) * half).ravel()
        weighted = self.spread(angle, s) * np.tile(weights, count) * 2 * half
        return np.asarray(weighted @ np.cos(angle[:, None] * order))


def model_shape(model: str, spread_limit: float) -> Shape:
    if model == "pm":
        return Shape(_log_pierson_moskowitz, (1.0, 1.0), (2.0, 2.0), cosine=True, limit=90.0)
    if model == "iacs2023":
        return Shape(_log_jonswap, (1.0, 1.0), (3.0, 3.0), cosine=True, limit=90.0)
    limit = 180.0 if model == "refined" else spread_limit
    return Shape(_log_ochi_hubble, PEAKEDNESS_BOUNDS, SPREADING_BOUNDS, cosine=False, limit=limit)


def model_variables(model: str) -> list[str]:
    """The sea-state variables that hold a fitted model's parameters."""
    names = Sea._fields[:3] if model in ("pm", "iacs2023") else Sea._fields
    return [_PREFIXES.get(model, "") + name for name in names]


def model_sea(model: str, shape: Shape, states: Mapping[str, Array], live: Array) -> Sea:
    """A model's parameters, checked wherever the flat mask `live` is set."""
    names = model_variables(model)
    given = [np.array(states[name], float, order="C").reshape(live.size, -1) for name in names]
    if any(values.shape != given[0].shape for values in given):
        raise InputError(f"{', '.join(names)} differ in shape. Give them the same dimensions.")
    used = live[:, None] & (given[0] != 0) & ~np.isnan(given[0])
    positive = (1e-300, 1e30)
    bounds = [positive, positive, (-1e6, 1e6), shape.peakedness, shape.spreading]
    for name, values, (low, high) in zip(names, given, bounds, strict=False):
        faulty = used & ((values < low / _SLACK) | (values > high * _SLACK))
        if faulty.any():
            allowed = "positive and finite" if low == positive[0] else f"from {low:g} to {high:g}"
            raise InputError(
                f"A sea state has a {name} of {values[faulty][0]:g}. It must be {allowed}: "
                "correct it, or set hs to NaN to leave the state out."
            )
    given[0][~used] = np.nan
    fixed = [np.full_like(given[0], low) for low, _ in bounds[len(given) :]]
    return Sea(*given, *fixed)
