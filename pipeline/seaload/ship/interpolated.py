"""An RAO as a continuous function, and the quadrature nodes that resolve it."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.ship.dispersion import encounter_frequency
from seaload.ship.labelled import check_spread_sea

ANGLE_STEP = 0.25  # degrees
_PANEL = 0.025  # in ln(omega): about half the deviation of the narrowest fitted spectrum
_GAUSS_POINTS = np.array([-1.0, 0.0, 1.0]) * math.sqrt(0.6)
_GAUSS_WEIGHTS = np.array([5.0, 8.0, 5.0]) / 9


class InterpolatedRao:
    """|H|, linear between the RAO's points and zero beyond them."""

    def __init__(self, rao: xr.Dataset) -> None:
        check_spread_sea(rao)
        self.amplitude = rao["amplitude"].values.astype(float)
        self.scale = float(self.amplitude.max()) or 1.0
        self.omega = rao["omega"].values.astype(float)
        self.beta = rao["beta"].values.astype(float)
        self.speed, self.depth = float(rao.attrs["speed"]), float(rao.attrs["depth"])
        # Where grids in ln(omega) start, since an RAO may start at zero.
        self.lowest = max(float(self.omega[0]), min(0.02, float(self.omega[-1]) / 100))
        self.highest = float(self.omega[-1])
        self.closest_headings = float(np.diff(self.beta, append=self.beta[0] + 360).min())
        # Samples per ANGLE_STEP: enough for 16 between two of the RAO's headings.
        self.oversampling = min(math.ceil(16 * ANGLE_STEP / self.closest_headings), 8)

    def log_grid(self, step: float) -> Array:
        """Frequencies over the RAO's range, at most `step` apart in ln(omega)."""
        count = math.ceil(math.log(self.highest / self.lowest) / step)
        return np.geomspace(self.lowest, self.highest, count + 1)

    def nodes(self, edges: ArrayLike = ()) -> tuple[Array, Array]:
        """Gauss nodes and weights in omega. No panel spans one of the RAO's points or `edges`."""
        breaks = np.concatenate([self.omega, self.log_grid(_PANEL), np.asarray(edges, float)])
        breaks = np.unique(np.clip(breaks, self.omega[0], self.highest))
        middle, half = (breaks[1:] + breaks[:-1])[:, None] / 2, np.diff(breaks)[:, None] / 2
        return (middle + half * _GAUSS_POINTS).ravel(), (half * _GAUSS_WEIGHTS).ravel()

    def at(self, omega: Array, beta: Array) -> Array:
        """|H| over (omega, beta), for frequencies within the RAO's range."""
        rows = between(self.omega, self.amplitude, omega)
        circle = np.concatenate([self.beta[-1:] - 360, self.beta, self.beta[:1] + 360])
        around = np.concatenate([rows[:, -1:], rows, rows[:, :1]], axis=1)
        return between(circle, around.T, beta % 360).T

    def encounter(self, omega: Array, beta: Array) -> Array:
        """|omega_e| over (omega, beta)."""
        return np.abs(encounter_frequency(omega[:, None], beta, self.speed, self.depth))

    def sample(self, omega: Array, beta: Array) -> Iterator[tuple[slice, Array, Array]]:
        """Runs of `omega`, each with |H / scale|^2 and |omega_e| over (omega, beta).

        Without the scale, the square of a moment in N.m is too near the top of single precision.
        """
        run = max(1, 50_000 // beta.size)
        for start in range(0, omega.size, run):
            rows = slice(start, start + run)
            power = np.square(self.at(omega[rows], beta) / self.scale, order="C")
            yield rows, power, self.encounter(omega[rows], beta)


def bracket(axis: Array, points: Array) -> tuple[Array, Array]:
    """The interval of `axis` that holds each point, and the share of the way along it."""
    below = np.clip(np.searchsorted(axis, points) - 1, 0, axis.size - 2)
    return below, (points - axis[below]) / (axis[below + 1] - axis[below])


def between(axis: Array, rows: Array, points: Array) -> Array:
    """The rows at `points`, linear between those at `axis`."""
    below, share = bracket(axis, points)
    return np.asarray(rows[below] * (1 - share[:, None]) + rows[below + 1] * share[:, None])
