"""A sparse histogram of sigma that adds, and stands in for every hour in the long-term sum.

A bin is the leading bits of a float32 sigma, so the bins are fixed for all data in any unit, and
finding one costs a shift. Each holds its weight and three moments of the place within it. Those
give the two-point Gauss rule of the bin, whose error falls with the fourth power of its width.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seaload.arrays import Array
from seaload.compiled import kernel
from seaload.longterm.series import Record
from seaload.longterm.sums import frozen

# Bits of float32's 23-bit fraction that lie within a bin.
FINE = 17  # 64 bins an octave
COARSE = 18  # 32 bins an octave, for the many curves by heading

# A sigma this many octaves under a record's largest is raised to that, to bound the table.
_OCTAVES = 30
_INFINITY = 0x7F800000


class Histogram(NamedTuple):
    keys: Array  # the curve's index x 2^32 + the bin, rising
    values: Array  # (key, 4): weight x place^0, 1, 2, 3, with place from -1/2 to 1/2


def pooled_histogram(records: Sequence[Record], by_cycles: bool) -> Histogram:
    """One curve for each record, its headings pooled by their probabilities."""
    curves = np.zeros(records[0].heading_probability.size, np.int64)
    return _stack(records, records[0].heading_probability, curves, FINE, by_cycles)


def heading_histogram(records: Sequence[Record], by_cycles: bool) -> Histogram:
    """One curve for each heading of each record, the heading held throughout."""
    count = records[0].heading_probability.size
    return _stack(records, np.ones(count), np.arange(count, dtype=np.int64), COARSE, by_cycles)


def _stack(
    records: Sequence[Record], share: Array, curves: Array, shift: int, by_cycles: bool
) -> Histogram:
    share = frozen(share, np.float64)
    parts = [
        _count(
            record.sigma.view(np.int32),
            record.tz,
            record.duration,
            record.largest_sigma,
            share,
            curves,
            index * (int(curves[-1]) + 1),
            shift,
            by_cycles,
        )
        for index, record in enumerate(records)
    ]
    return Histogram(*(np.concatenate(each) for each in zip(*parts, strict=True)))


def nodes(histogram: Histogram, curves: int, shift: int) -> tuple[Array, Array, Array]:
    """Two sigmas for each bin, rising; their weights; and the index at which each curve starts."""
    keys = frozen(histogram.keys, np.int64)
    sigma, weight = _gauss_nodes(keys, frozen(histogram.values, np.float64), shift)
    return sigma, weight, 2 * np.searchsorted(keys, np.arange(curves + 1, dtype=np.int64) << 32)


@kernel
def _count(
    bits: Array,
    tz: Array,
    duration: Array,
    largest: Array,
    share: Array,
    curves: Array,
    first_curve: int,
    shift: int,
    by_cycles: bool,
) -> tuple[Array, Array]:
    # Positive floats are in the order of their bits.
    low, high = np.int32(_INFINITY), np.int32(0)
    flat = bits.reshape(-1)
    for index in range(len(flat)):
        value = flat[index]
        low = min(low, value if value > 0 else np.int32(_INFINITY))
        high = max(high, value if value < _INFINITY else np.int32(0))
    floor = min(max(low, high - (_OCTAVES << 23)), high)
    first = floor >> shift
    bins = (high >> shift) - first + 1

    table = np.zeros(((curves[-1] + 1) * bins, 4))
    mask, scale = (1 << shift) - 1, 1 / (1 << shift)
    for state in range(len(bits)):
        if not largest[state] >= 0:
            continue
        seconds = duration[state]
        for heading in range(bits.shape[1]):
            if bits[state, heading] <= 0:
                continue
            held = max(bits[state, heading], floor)
            weight = seconds * share[heading]
            if by_cycles:
                weight /= tz[state, heading]
            place = (held & mask) * scale - 0.5
            row = np.uint64(curves[heading] * bins + (held >> shift) - first)
            table[row, 0] += weight
            table[row, 1] += weight * place
            table[row, 2] += weight * place * place
            table[row, 3] += weight * place * place * place

    keys = np.empty(len(table), np.int64)
    count = 0
    for curve in range(curves[-1] + 1):
        for index in range(bins):
            if table[curve * bins + index, 0] > 0:
                keys[count] = ((first_curve + curve) << 32) + first + index
                for moment in range(4):
                    table[count, moment] = table[curve * bins + index, moment]
                count += 1
    return keys[:count], table[:count]


@kernel
def _gauss_nodes(keys: Array, values: Array, shift: int) -> tuple[Array, Array]:
    edge_bits = np.empty(2, np.int32)
    edges = edge_bits.view(np.float32)
    sigma, weight = np.empty(2 * len(keys)), np.empty(2 * len(keys))
    for row in range(len(keys)):
        edge_bits[0] = (keys[row] & 0xFFFFFFFF) << shift
        edge_bits[1] = min(edge_bits[0] + (1 << shift), _INFINITY - 1)
        start, width = np.float64(edges[0]), np.float64(edges[1] - edges[0])
        total = values[row, 0]
        mean, square, cube = values[row, 1] / total, values[row, 2] / total, values[row, 3] / total
        variance = square - mean * mean
        below, above, upper_share = 0.0, 0.0, 0.5
        if variance > 1e-9:  # Less than this is one value, and rounding.
            lean = (cube - mean * (3 * variance + mean * mean)) / variance
            gap = math.sqrt(lean * lean + 4 * variance)
            below, above = (lean - gap) / 2, (lean + gap) / 2
            upper_share = -below / gap
        sigma[2 * row] = start + width * max(0.5 + mean + below, 1e-9)
        sigma[2 * row + 1] = start + width * min(max(0.5 + mean + above, 1e-9), 1.0)
        weight[2 * row], weight[2 * row + 1] = total * (1 - upper_share), total * upper_share
    return sigma, weight
