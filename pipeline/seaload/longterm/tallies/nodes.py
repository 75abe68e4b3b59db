"""A year of one cell's sigmas as a few weighted values, which stand in for them in any long sum.

Sigma is counted in bins of its ratio to the largest. They are narrow near the top, where the
extremes come from, and each is replaced by the two Gauss nodes of its time. Its cycles are shared
between the same two so as to keep their mean. There is one set of nodes for each heading, and one
for each of the stormiest days, whose share of a sum tells if the record limits it.
"""

import math
from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.kernels import lanes
from seaload.base.kernels.compiled import kernel, step
from seaload.base.kernels.lanes import WIDTH
from seaload.longterm.plain_sum.contributions import STORM_DAYS
from seaload.longterm.plain_sum.histogram import add_powers, two_points
from seaload.longterm.record import DAY, Record

DAYS = 24


class _Bins(NamedTuple):
    """Even in ln(8 / ratio - 7), which is zero at the top. The last reaches down to zero."""

    size: int
    width: float


_BY_HEADING, _BY_DAY = _Bins(24, math.log(2) / 3), _Bins(10, math.log(2) / 2.5)
_SMALLEST_RATIO = 1e-6
_STATES_AT_ONCE = 48


def tally_nodes(records: list[Record]) -> Values:
    """For `heading` and for `day`: each row's `top` sigma, and its `total` weight and `nodes`.

    There is a total of time and one of cycles. A node is a ratio to the top, and a share of each
    total. Half precision holds a sigma to 0.025 %.
    """
    day = records[0].seconds // DAY
    starts = np.flatnonzero(np.diff(day, prepend=day[0] - 1))
    ends, tallies = np.append(starts[1:], day.size), []
    shares = lanes.padded(records[0].heading_probability)
    for record in records:
        tops = np.fmax.reduceat(np.fmax(record.largest_sigma, 0), starts)
        ranks = _ranks(tops)
        chosen = np.argsort(-ranks, kind="stable")[:DAYS]
        by_day = {"day": day[starts], "day_top": tops, "day_rank": ranks}
        own = {name: np.zeros(DAYS) for name in by_day}
        for name, values in by_day.items():
            own[name][: chosen.size] = values[chosen]
        spans = np.column_stack([starts[chosen], ends[chosen]])
        series = record.sigma, record.tz, record.duration, record.largest_sigma
        found = _tally(series, shares, spans, own["day_top"], _BY_HEADING, _BY_DAY)
        names = "heading_top", "heading_total", "heading_nodes", "day_total", "day_nodes"
        tallies.append(own | dict(zip(names, found, strict=True)))
    types = {"day": np.int32, "heading_nodes": np.float16, "day_nodes": np.float16}
    return {
        name: np.array([each[name] for each in tallies], types.get(name, np.float32))
        for name in tallies[0]
    }


def _ranks(tops: Array) -> Array:
    """By each day's own largest sigma, or by that of the worst storm which it is part of."""
    storms = np.convolve(tops**4, np.ones(STORM_DAYS) / STORM_DAYS) ** 0.25
    worst = np.lib.stride_tricks.sliding_window_view(storms, STORM_DAYS).max(axis=1)
    return np.asarray(np.maximum(tops, worst) * (tops > 0))


def read_nodes(tallies: Values, kind: str, by_cycles: bool) -> tuple[Array, Array]:
    """Sigmas and their weights by (year, model, heading or day, node)."""
    ratio, share = (tallies[f"{kind}_nodes"][:, :, row] for row in (0, 1 + by_cycles))
    total = tallies[f"{kind}_total"][:, :, int(by_cycles)].astype(float)
    return ratio * tallies[f"{kind}_top"][..., None], share * total[..., None]


@step
def _weigh(
    series: tuple[Array, ...], states: range, tops: Array, shares: Array, bins: _Bins, work: Array
) -> None:
    """Fill `work(state, 3, heading)` with each value's place among the bins, time and cycles."""
    sigma, tz, duration, largest = series
    for row, state in enumerate(states):
        lasting = duration[state] if largest[state] >= 0 else 0.0
        for start in range(0, sigma.shape[1], WIDTH):
            values = lanes.load_row(sigma, state, start, work[-1, 0])
            above = lanes.load(tops, start) / values
            above = lanes.where_less(above, 1 / _SMALLEST_RATIO, above, 1 / _SMALLEST_RATIO)
            lanes.store(work, (row, 0, start), lanes.log(above * 8.0 - 7.0) * (1 / bins.width))
            seconds = lanes.where_less(0.0, values, lanes.load(shares, start) * lasting, 0.0)
            lanes.store(work, (row, 1, start), seconds)
            periods = lanes.load_row(tz, state, start, work[-1, 0])
            lanes.store(work, (row, 2, start), seconds / periods)


@step
def _count(work: Array, states: int, rows: Array, bins: _Bins, moments: Array) -> None:
    """Add what `_weigh` found to each heading's row of bins."""
    for state in range(states):
        for heading in range(len(rows)):
            place, seconds = np.float64(work[state, 0, heading]), work[state, 1, heading]
            if seconds > 0:
                index = min(max(int(place), 0), bins.size - 1)
                at = 2 * (rows[heading] * bins.size + index)
                add_powers(moments, at, seconds, place - index)
                add_powers(moments, at + 1, work[state, 2, heading], place - index)


@step
def _add(
    series: tuple[Array, ...],
    states: range,
    tops: Array,
    shares: Array,
    rows: Array,
    bins: _Bins,
    work: Array,
    moments: Array,
) -> None:
    """Each heading has its own top, share of the time, and row. Weighing first is much faster."""
    for first in range(states.start, states.stop, _STATES_AT_ONCE):
        last = min(first + _STATES_AT_ONCE, states.stop)
        _weigh(series, range(first, last), tops, shares, bins, work)
        _count(work, last - first, rows, bins, moments)


@step
def _nodes(moments: Array, bins: _Bins, totals: Array, nodes: Array) -> None:
    count = bins.size
    for row in range(totals.shape[1]):
        for at in range(2 * row * count, 2 * (row + 1) * count):
            totals[at % 2, row] += moments[at, 0]
        for index in range(count):
            at = 2 * (row * count + index)
            if not moments[at, 0] > 0:
                continue
            below, above, upper = two_points(moments, at)
            for node, place in enumerate((below, above)):
                nodes[0, row, 2 * index + node] = 8 / (math.exp((index + place) * bins.width) + 7)
            for weighting in range(2):
                weight = moments[at + weighting, 0]
                if weighting and above > below:
                    mean = moments[at + 1, 1] / weight
                    upper = min(max((mean - below) / (above - below), 0.0), 1.0)
                share = weight / totals[weighting, row]
                nodes[1 + weighting, row, 2 * index] = share * (1 - upper)
                nodes[1 + weighting, row, 2 * index + 1] = share * upper


@kernel
def _tally(
    series: tuple[Array, ...], shares: Array, spans: Array, day_tops: Array, fine: _Bins, few: _Bins
) -> tuple[Array, ...]:
    """`shares` are by heading, and padded."""
    sigma, largest, headings = series[0], series[3], series[0].shape[1]
    work = np.zeros((_STATES_AT_ONCE + 1, 3, len(shares)), np.float32)  # The last row is spare.
    tops = np.zeros_like(shares)
    for start in range(0, headings, WIDTH):
        top = lanes.full(0.0)
        for state in range(len(sigma)):
            if largest[state] >= 0:
                values = lanes.load_row(sigma, state, start, work[-1, 0])
                top = lanes.where_less(top, values, values, top)
        lanes.store(tops, start, top)
    moments, rows = np.zeros((2 * headings * fine.size, 4)), np.arange(headings)
    _add(series, range(len(sigma)), tops, np.ones_like(shares), rows, fine, work, moments)
    totals, nodes = np.zeros((2, headings)), np.zeros((3, headings, 2 * fine.size))
    _nodes(moments, fine, totals, nodes)

    moments, day_top = np.zeros((2 * DAYS * few.size, 4)), np.empty_like(shares)
    for day in range(len(spans)):
        rows[:], day_top[:] = day, day_tops[day]
        _add(series, range(spans[day, 0], spans[day, 1]), day_top, shares, rows, few, work, moments)
    day_totals, day_nodes = np.zeros((2, DAYS)), np.zeros((3, DAYS, 2 * few.size))
    _nodes(moments, few, day_totals, day_nodes)
    return tops[:headings], totals, nodes, day_totals, day_nodes
