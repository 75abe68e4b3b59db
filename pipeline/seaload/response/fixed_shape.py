"""Response moments in seas of unit Hs and one fixed shape, by plain quadrature."""

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.seastate.shapes import (
    Spectrum,
    Spreading,
)
from seaload.ship.interpolated import InterpolatedRao

_LOWEST_OMEGA = 0.02  # rad/s; no sea has energy below
_WIDEST_PANEL = 0.04  # in log frequency; the sharpest spectrum has a deviation of 0.046
_ROWS_AT_ONCE = 1024


class Quadrature:
    """An RAO's integrals, in two steps, so that many spectra can share one spreading."""

    def __init__(self, rao: xr.Dataset) -> None:
        self._rao = InterpolatedRao(rao)
        self.omega, self._widths = _frequency_nodes(self._rao.omega)
        count = 360 * math.ceil(self._rao.beta.size / 90)
        self._step = 360 / count
        self._beta = (np.arange(count) + 0.5) * self._step

    def over_direction(self, spreading: Spreading, beta: ArrayLike, order: int = 0) -> Array:
        """|H|^2 |omega_e|^order averaged over the spreading, by `omega` and main direction."""
        shares = spreading.shares(self._beta[:, None] - np.asarray(beta, float), self._step)
        parts = []
        for start in range(0, self.omega.size, _ROWS_AT_ONCE):
            omega = self.omega[start : start + _ROWS_AT_ONCE]
            power = self._rao.at(omega, self._beta) ** 2
            if order:
                power *= self._rao.encounter(omega, self._beta) ** order
            parts.append(power @ shares)
        return np.concatenate(parts)

    def variances(self, spectrum: Spectrum, tp: ArrayLike) -> Array:
        """The variance that a sea of unit Hs has at each node, by Tp and `omega`."""
        density = spectrum.density(self.omega, np.asarray(tp, float)[:, None])
        return np.asarray(density * (self._widths / 16))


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
