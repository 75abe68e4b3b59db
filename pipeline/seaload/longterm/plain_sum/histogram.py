"""A sparse histogram of sigma that adds, and stands in for every hour in the long-term sum.

A bin is the leading bits of a float32 sigma, so the bins are fixed for all data in any unit, and
finding one costs a shift. Each holds its weight and three moments of the place within it. Those
give the two-point Gauss rule of the bin, whose error falls with the fourth power of its width.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import frozen, inlined, kernel, step
from seaload.longterm.mergeable import Sparse
from seaload.longterm.record import Record

# Bits of float32's 23-bit fraction that lie within a bin.
FINE = 17  # 64 bins an octave
COARSE = 18  # 32 bins an octave, for the many curves by heading
TALLIED = 19  # 16 bins an octave, for the still more curves of a group

# A sigma this many octaves under a record's largest is raised to that, to bound the table.
_OCTAVES, _TALLIED_OCTAVES = 30, 12
_INFINITY = 0x7F800000


# A key is the curve's index x 2^32 + the bin. Its row holds the sums of w, w p, w p^2 and w p^3,
# where w is a value's weight and p its place within the bin, from -1/2 to 1/2.
Histogram: TypeAlias = Sparse


class Histograms(NamedTuple):
    """`states` and `cycles` have one curve for each record, its headings pooled by their
    probabilities. `headings` has one for each heading of each record, held throughout."""

    states: Histogram
    cycles: Histogram
    headings: Histogram


def histograms(
    records: Sequence[Record], heading_weighting: str | None = None, within: ArrayLike = 1.0
) -> Histograms:
    """All in one pass over the hours. Without a weighting for it, `headings` is empty.

    `within` is the exposure's, where a heading has several columns.
    """
    held = frozen(np.ravel(within), np.float64)
    mode = (None, "states", "cycles").index(heading_weighting)
    parts = []
    for index, record in enumerate(records):
        bits, share = record.sigma.view(np.int32), record.heading_probability
        series = bits, record.tz, record.duration, record.largest_sigma
        parts.append(_count(*series, share, held, index, mode))
    joined = [np.concatenate(each) for each in zip(*parts, strict=True)]
    return Histograms(*(Histogram(*joined[at : at + 2]) for at in (0, 2, 4)))


def pooled_histogram(records: Sequence[Record], by_cycles: bool) -> Histogram:
    both = histograms(records)
    return both.cycles if by_cycles else both.states


def histogram_of(sigma: Array, weight: Array) -> Histogram:
    """With `TALLIED` bins, and a curve for each row of the two arrays."""
    bits, bins = sigma.astype(np.float32).view(np.int32), _TALLIED_OCTAVES << (23 - TALLIED)
    first = np.maximum((bits.max(axis=1, keepdims=True) >> TALLIED) + 1 - bins, 1)
    bits = np.maximum(bits, first << TALLIED)
    row = ((bits >> TALLIED) - first + bins * np.arange(len(bits))[:, None]).ravel()
    place = (bits & ((1 << TALLIED) - 1)).ravel() / (1 << TALLIED) - 0.5
    term, moments = weight.ravel(), []
    for _ in range(4):
        moments.append(np.bincount(row, term, bins * len(bits)))
        term = term * place
    filled = np.flatnonzero(moments[0] > 0)
    curve, offset = np.divmod(filled, bins)
    return Histogram((curve << 32) + first[curve, 0] + offset, np.column_stack(moments)[filled])


def nodes(histogram: Histogram, curves: int, shift: int) -> tuple[Array, Array, Array]:
    """Two sigmas for each bin, rising; their weights; and the index at which each curve starts."""
    keys = frozen(histogram.keys, np.int64)
    sigma, weight = _gauss_nodes(keys, frozen(histogram.values, np.float64), shift)
    return sigma, weight, 2 * np.searchsorted(keys, np.arange(curves + 1, dtype=np.int64) << 32)


def _add_powers_typer(typing: Any, table: Any, row: Any, weight: Any, place: Any) -> Any:
    """table[row] += weight * place ** (0, 1, 2, 3), as one vector: numba would make four."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, lane = ir.VectorType(ir.DoubleType(), 4), ir.IntType(32)

        def spread(value: Any, lanes: list[int]) -> Any:
            first = builder.insert_element(vector([1.0] * 4), value, lane(1))
            return builder.shuffle_vector(first, first, ir.VectorType(lane, 4)(lanes))

        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.gep(builder.bitcast(data, vector.as_pointer()), [arguments[1]])
        place, square = arguments[3], builder.fmul(arguments[3], arguments[3])
        powers = builder.fmul(spread(place, [0, 1, 0, 1]), spread(square, [0, 0, 1, 1]))
        terms = builder.fmul(powers, spread(arguments[2], [1, 1, 1, 1]))
        before = builder.load(address, align=8, typ=vector)
        builder.store(builder.fadd(before, terms), address, align=8)
        return context.get_dummy_value()

    return types.void(table, types.int64, types.float64, types.float64), emit


add_powers = intrinsic(_add_powers_typer)


@inlined
def _place(bits: int, shift: int) -> float:
    return (bits & ((1 << shift) - 1)) * (1 / (1 << shift)) - 0.5


@step
def _keep_filled(table: Array, keys: Array, curves: int, first_curve: int, first_bin: int) -> int:
    """Move the rows that hold any weight to the top, and give them their keys."""
    count, bins = 0, len(table) // max(curves, 1)
    for curve in range(curves):
        for index in range(bins):
            # Every row is moved, and kept only if counted: a branch is often mispredicted here.
            row = np.uint64(curve * bins + index)
            keys[count] = ((first_curve + curve) << 32) + first_bin + index
            filled = table[row, 0] > 0
            for moment in range(4):
                table[np.uint64(count), moment] = table[row, moment]
            count += filled
    return count


@kernel
def _count(
    bits: Array,
    tz: Array,
    duration: Array,
    largest: Array,
    share: Array,
    within: Array,
    curve: int,
    mode: int,
) -> tuple[Array, ...]:
    # Positive floats are in the order of their bits.
    low: Any = np.int32(_INFINITY)
    high: Any = np.int32(0)
    flat = bits.reshape(-1)
    for index in range(len(flat)):
        value = flat[index]
        low = min(low, value if value > 0 else np.int32(_INFINITY))
        high = max(high, value if value < _INFINITY else np.int32(0))
    floor = min(max(low, high - (_OCTAVES << 23)), high)
    first, coarse_first = floor >> FINE, floor >> COARSE
    bins, coarse_bins = (high >> FINE) - first + 1, (high >> COARSE) - coarse_first + 1
    curves = len(share) // len(within) if mode else 0
    first_row = np.empty(len(share), np.int64)
    own = np.empty(len(share))
    for index in range(len(share)):
        first_row[index] = index // len(within) * coarse_bins - coarse_first
        own[index] = within[index % len(within)]

    states, cycles = np.zeros((bins, 4)), np.zeros((bins, 4))
    headings = np.zeros((curves * coarse_bins, 4))
    for state in range(len(bits)):
        if not largest[state] >= 0:
            continue
        seconds, at = duration[state], np.uint64(state)
        for heading in range(len(share)):
            # Unsigned indices spare the check for a negative one.
            column = np.uint64(heading)
            if bits[at, column] <= 0:
                continue
            held = max(bits[at, column], floor)
            count, part = seconds / tz[at, column], share[column]
            row, place = (held >> FINE) - first, _place(held, FINE)
            add_powers(states, row, seconds * part, place)
            add_powers(cycles, row, count * part, place)
            if mode:
                weight = (seconds if mode == 1 else count) * own[column]
                row = first_row[column] + (held >> COARSE)
                add_powers(headings, row, weight, _place(held, COARSE))

    keys, more_keys = np.empty((2, bins), np.int64), np.empty(len(headings), np.int64)
    one: Any = np.int64(1)  # A literal would have the step compiled twice.
    a = _keep_filled(states, keys[0], one, curve, first)
    b = _keep_filled(cycles, keys[1], one, curve, first)
    c = _keep_filled(headings, more_keys, curves, curve * curves, coarse_first)
    return keys[0, :a], states[:a], keys[1, :b], cycles[:b], more_keys[:c], headings[:c]


@kernel
def _gauss_nodes(keys: Array, values: Array, shift: int) -> tuple[Array, Array]:
    edge_bits = np.empty(2, np.int32)
    edges = edge_bits.view(np.float32)
    sigma, weight = np.empty(2 * len(keys)), np.empty(2 * len(keys))
    for row in range(len(keys)):
        edge_bits[0] = (keys[row] & 0xFFFFFFFF) << shift
        edge_bits[1] = min(edge_bits[0] + (1 << shift), _INFINITY - 1)
        start, width = np.float64(edges[0]), np.float64(edges[1] - edges[0])
        below, above, upper_share = two_points(values, row)
        sigma[2 * row] = start + width * max(0.5 + below, 1e-9)
        sigma[2 * row + 1] = start + width * min(max(0.5 + above, 1e-9), 1.0)
        total = values[row, 0]
        weight[2 * row], weight[2 * row + 1] = total * (1 - upper_share), total * upper_share
    return sigma, weight


@inlined
def two_points(moments: Array, row: int) -> tuple[float, float, float]:
    """The places of a bin's two Gauss nodes, and the upper one's share of its weight."""
    total = moments[row, 0]
    mean, square, cube = moments[row, 1] / total, moments[row, 2] / total, moments[row, 3] / total
    variance = square - mean * mean
    if not variance > 1e-9:  # A smaller variance is rounding: the bin holds one value.
        return mean, mean, 0.5
    lean = (cube - mean * (3 * variance + mean * mean)) / variance
    gap = math.sqrt(lean * lean + 4 * variance)
    return mean + (lean - gap) / 2, mean + (lean + gap) / 2, (gap - lean) / (2 * gap)
