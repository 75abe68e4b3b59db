"""Kernels that sum the time of sea states into bins and moments."""

import math

import numpy as np

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import inlined, kernel

# Every axis starts at zero, and its last bin is open above.
SCATTER_HS_STEP, SCATTER_HS_BINS = 0.1, 300
SCATTER_TP_STEP, SCATTER_TP_BINS = 0.25, 160
PEAKEDNESS_STEP, PEAKEDNESS_BINS = 0.25, 32
SPREADING_STEP, SPREADING_BINS = 1.0, 40
BANDS = 20  # of Hs, a metre each
SECTORS = 16  # of the compass; the first is centred on north

# Columns of the moments. Peakedness (lam) and spreading (s) count where the state has both.
TIME, MULTIPEAK, WITH_SHAPE, LAM, LAM2, S, S2, PRODUCT, COLUMNS = range(9)


@inlined
def _add(moments: Array, row: int, time: float, lam: float, s: float, n_peaks: float) -> None:
    moments[row, TIME] += time
    moments[row, MULTIPEAK] += time if n_peaks > 1 else 0.0
    if math.isfinite(lam + s):
        moments[row, WITH_SHAPE] += time
        moments[row, LAM] += time * lam
        moments[row, LAM2] += time * lam * lam
        moments[row, S] += time * s
        moments[row, S2] += time * s * s
        moments[row, PRODUCT] += time * lam * s


@kernel
def moments_above(
    seconds: Array, hs: Array, peakedness: Array, spreading: Array, n_peaks: Array, limits: Array
) -> Array:
    """A row of moments for each limit on Hs."""
    moments = np.zeros((len(limits), COLUMNS))
    for state in range(len(hs)):
        lam, s = peakedness[state], spreading[state]
        for row in range(len(limits)):
            if hs[state] > limits[row]:
                _add(moments, row, seconds[state], lam, s, n_peaks[state])
    return moments


@inlined
def _bin(value: float, step: float, bins: int) -> int:
    return int(min(max(value * (1 / step), 0.0), bins - 1.0))


@kernel
def tabulate(
    seconds: Array,
    hs: Array,
    tp: Array,
    peakedness: Array,
    spreading: Array,
    n_peaks: Array,
    joint_above: float,
) -> tuple[Array, Array, Array, Array]:
    """The sparse table of Hs and Tp, that of peakedness and spreading, and moments by band."""
    highest = 0.0
    for value in hs:
        highest = value if value > highest else highest
    scatter = np.zeros((_bin(highest, SCATTER_HS_STEP, SCATTER_HS_BINS) + 1) * SCATTER_TP_BINS)
    joint, bands = np.zeros((PEAKEDNESS_BINS, SPREADING_BINS)), np.zeros((BANDS, COLUMNS))
    for state in range(len(hs)):
        time, height, lam, s = seconds[state], hs[state], peakedness[state], spreading[state]
        if not height > 0:
            continue
        _add(bands, _bin(height, 1.0, BANDS), time, lam, s, n_peaks[state])
        if tp[state] > 0:
            row = _bin(height, SCATTER_HS_STEP, SCATTER_HS_BINS)
            scatter[row * SCATTER_TP_BINS + _bin(tp[state], SCATTER_TP_STEP, SCATTER_TP_BINS)] += (
                time
            )
        if height > joint_above and math.isfinite(lam + s):
            row = _bin(lam, PEAKEDNESS_STEP, PEAKEDNESS_BINS)
            joint[row, _bin(s, SPREADING_STEP, SPREADING_BINS)] += time

    keys = np.empty(min(len(hs), len(scatter)), np.int64)
    values = np.empty(len(keys))
    count = 0
    for index in range(len(scatter)):
        if scatter[index] > 0:
            keys[count], values[count] = index, scatter[index]
            count += 1
    return keys[:count], values[:count], joint, bands


@kernel
def rose_and_seasons(
    seconds: Array, hs: Array, direction: Array, month: Array
) -> tuple[Array, Array]:
    """Time by band of Hs and sector, and by month and bin of Hs."""
    rose, seasons = np.zeros((BANDS, SECTORS)), np.zeros((12, SCATTER_HS_BINS))
    for state in range(len(hs)):
        time, height = seconds[state], hs[state]
        if height >= 0:
            seasons[month[state], _bin(height, SCATTER_HS_STEP, SCATTER_HS_BINS)] += time
        if height > 0 and math.isfinite(direction[state]):
            sector = math.floor(direction[state] * (SECTORS / 360) + 0.5) % SECTORS
            rose[_bin(height, 1.0, BANDS), sector] += time
    return rose, seasons
