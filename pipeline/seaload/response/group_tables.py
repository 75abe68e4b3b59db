"""The tables of a group's members, which all take the sea in one form.

That form is a sum over a few shapes in frequency, each with its own series of angular harmonics.
A member's table holds the same harmonics of |H|^2 and of |H|^2 omega_e^2, integrated against each
shape. |H| is linear between the RAO's points, so |H|^2 is exactly quadratic, and a table is two
matrix products with its values at those points and midway between them.
"""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from seaload.base.arrays import Array
from seaload.ship.dispersion import wave_number
from seaload.ship.interpolated import InterpolatedRao, bracket

_LOG_STEP = 0.025  # in ln(omega): about half the deviation of the narrowest fitted spectrum
_SMALLEST_ENTRY = 1e-14  # Smaller ones are rounding, and their products would be subnormal.


class GroupTables(NamedTuple):
    entries: Array  # (member, harmonic, shape, 4): real and imaginary, for m0 and then for m2
    counts: Array  # (member): how many harmonics matter
    symmetric: Array  # (member): whether its entries are real, as where port mirrors starboard
    scales: Array  # (member): the largest |H|, by which the entries are divided


def bin_shapes(grid: InterpolatedRao, edges: Array) -> tuple[slice, Array, Array]:
    """The frequency bins within the RAO's range; and nodes in omega, with each bin's weights.

    `edges` are in Hz.
    """
    omega, weight = grid.nodes(2 * np.pi * edges)
    bins = np.searchsorted(2 * np.pi * edges, omega) - 1
    first, last = np.clip(bins[[0, -1]], 0, edges.size - 2)
    shapes = (bins == np.arange(first, last + 1)[:, None]) * weight / (2 * np.pi)
    return slice(first, last + 1), omega, shapes


def cubic_shapes(grid: InterpolatedRao) -> tuple[Array, Array, Array]:
    """The same for a smooth spectrum, which is a cubic through its values at some frequencies."""
    count = math.ceil(math.log(grid.highest / grid.lowest) / _LOG_STEP)
    points = grid.lowest * np.exp(_LOG_STEP * np.arange(-1, count + 3))
    omega, weight = grid.nodes(points)
    omega, weight = omega[omega > grid.lowest], weight[omega > grid.lowest]
    below, t = np.divmod(np.log(omega / grid.lowest) / _LOG_STEP, 1)
    lagrange = (
        -t * (t - 1) * (t - 2) / 6,
        (t + 1) * (t - 1) * (t - 2) / 2,
        -(t + 1) * t * (t - 2) / 2,
        (t + 1) * t * (t - 1) / 6,
    )
    shapes = np.zeros((points.size, omega.size))
    for offset, values in enumerate(lagrange):
        shapes[below.astype(int) + offset, np.arange(omega.size)] = values * weight
    return points, omega, shapes


def tabulate(
    rao: xr.Dataset, omega: Array, shapes: Array, spread: Array, tolerance: float
) -> GroupTables:
    """`spread` multiplies each harmonic. Those left out add up to `tolerance` of the mean."""
    own, beta = rao["omega"].values, rao["beta"].values
    circle = np.radians(np.append(beta, beta[0] + 360))
    shift = wave_number(omega, rao.attrs["depth"]) * rao.attrs["speed"]
    # omega_e^2 is a sum over the powers of cos(beta). The first row here is for m0.
    factors = np.array([np.ones_like(omega), omega**2, -2 * omega * shift, shift**2])
    over_frequency = (shapes * factors[:, None]) @ _quadratics(own, omega)

    points, weights = np.polynomial.legendre.leggauss(8)
    breaks = np.union1d(circle, np.linspace(circle[0], circle[-1], spread.size + 1))
    half = np.diff(breaks)[:, None] / 2
    angle, weight = (breaks[:-1, None] + half * (1 + points)).ravel(), (half * weights).ravel()
    order = np.arange(spread.size)
    waves = np.exp(-1j * angle[:, None] * order) * spread / np.where(order, np.pi, 2 * np.pi)
    basis = _quadratics(circle, angle).T * weight
    over_heading = np.array([basis * np.cos(angle) ** power @ waves for power in (0, 0, 1, 2)])

    amplitudes = rao["amplitude"].values
    scales = amplitudes.max(axis=(1, 2)).astype(float)
    scales[scales == 0] = 1.0
    entries = np.zeros((len(scales), spread.size, len(shapes), 4), np.float32)
    counts = np.zeros(len(scales), np.int64)
    for member, amplitude in enumerate(amplitudes):
        closed = np.column_stack([amplitude, amplitude[:, 0]]) / scales[member]
        power = _with_midpoints(_with_midpoints(closed).T).T ** 2
        terms = over_frequency @ power @ over_heading
        moments = np.stack([terms[0], terms[1:].sum(axis=0)], axis=-1).swapaxes(0, 1)
        entries[member] = np.ascontiguousarray(moments).view(float)
        # Frequencies at which the member hardly responds need less detail.
        size = np.abs(moments)
        detail = size / (size[0] + 0.1 * size[0].max(axis=0) + 1e-300)
        left_out = np.cumsum(detail[::-1], axis=0).max(axis=(1, 2))
        counts[member] = max(int((left_out > tolerance).sum()), 1)
        entries[member, counts[member] :] = 0
    entries[np.abs(entries) < _SMALLEST_ENTRY] = 0
    symmetric = np.array([not own[..., 1::2].any() for own in entries])
    return GroupTables(entries[:, : counts.max()].copy(), counts, symmetric, scales)


def _with_midpoints(rows: Array) -> Array:
    return np.insert(rows, np.arange(1, len(rows)), (rows[1:] + rows[:-1]) / 2, axis=0)


def _quadratics(axis: Array, points: Array) -> Array:
    """By (point, value): the weights of the values at `axis` and midway, for a quadratic."""
    below, t = bracket(axis, points)
    weights = np.zeros((points.size, 2 * axis.size - 1))
    for offset, values in enumerate(((1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1))):
        weights[np.arange(points.size), 2 * below + offset] = values
    return weights
