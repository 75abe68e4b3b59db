"""An RAO as a continuous function, and the quadrature nodes that resolve it."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.ship.labelled import check_spread_sea, encounter_frequency

ANGLE_STEP = 0.25  # degrees
_PANEL = 0.025  # in ln(omega): about half the deviation of the narrowest fitted spectrum
_GAUSS_POINTS = np.array([-1.0, 0.0, 1.0]) * math.sqrt(0.6)
_GAUSS_WEIGHTS = np.array([5.0, 8.0, 5.0]) / 9


class Transfer:
    """|H|, linear between the RAO's points and zero beyond them.

    It is divided by its largest value, `scale`: a moment in N.m, squared, is too near the top of
    single precision.
    """

    def __init__(self, rao: xr.Dataset) -> None:
        check_spread_sea(rao)
        amplitude = rao["amplitude"].values.astype(float)
        self.scale = float(amplitude.max()) or 1.0
        self.amplitude = amplitude / self.scale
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

    def sample(self, omega: Array, beta: Array) -> Iterator[tuple[slice, Array, Array]]:
        """Runs of `omega`, each with |H|^2 and |omega_e| over (omega, beta)."""
        around = np.append(self.beta, self.beta[0] + 360)
        left, across = _locate(around, (beta - around[0]) % 360 + around[0])
        run = max(1, 50_000 // beta.size)
        for start in range(0, omega.size, run):
            rows = slice(start, start + run)
            below, up = _locate(self.omega, omega[rows])
            given = self.amplitude[below] * (1 - up[:, None])
            given += self.amplitude[below + 1] * up[:, None]
            rise = np.roll(given, -1, axis=1) - given
            amplitude = given.take(left, axis=1) + rise.take(left, axis=1) * across
            met = encounter_frequency(omega[rows, None], beta, self.speed, self.depth)
            yield rows, amplitude**2, np.abs(met)


def _locate(points: Array, values: Array) -> tuple[Array, Array]:
    """The interval of `points` that holds each value, and how far along it the value lies."""
    index = np.clip(np.searchsorted(points, values, side="right") - 1, 0, points.size - 2)
    return index, (values - points[index]) / (points[index + 1] - points[index])
