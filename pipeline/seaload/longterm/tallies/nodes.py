"""A year of one cell's sigmas as a few weighted values, which stand in for them in any long sum.

Sigma is counted in bins of its ratio to the largest. They are narrow near the top, where the
extremes come from, and each is replaced by its two Gauss nodes. There is one set for each heading,
and one for each of the stormiest days, whose share of a sum tells if the record limits it.
"""

from typing import NamedTuple

import numpy as np

from seaload.base.arrays import Array, Values
from seaload.base.kernels.compiled import inlined, kernel, step
from seaload.longterm.plain_sum.contributions import STORM_DAYS
from seaload.longterm.plain_sum.histogram import add_powers, two_points
from seaload.longterm.record import DAY, Record

DAYS = 24
_STEPS = 1024  # of the ratio, at which the bins' edges lie


class _Bins(NamedTuple):
    of_step: Array
    centres: Array
    widths: Array

    @classmethod
    def of(cls, count: int, per_octave: float) -> "_Bins":
        """Even in the logarithm of 1 / ratio - 7/8. The last reaches down to zero."""
        edges = np.append(np.rint(_STEPS / (7 / 8 + 2 ** (np.arange(count) / per_octave) / 8)), 0)
        of_step = np.searchsorted(-edges[1:], -np.arange(_STEPS + 1))
        return cls(of_step, (edges[1:] + edges[:-1]) / (2 * _STEPS), -np.diff(edges) / _STEPS)


_BY_HEADING, _BY_DAY = _Bins.of(32, 4), _Bins.of(10, 2.5)


def tally_nodes(records: list[Record]) -> Values:
    """For `heading` and for `day`: each row's `top` sigma, and its `total` weight and `nodes`.

    The last two are by weighting: first time, then cycles. A node is a ratio to the top and a
    share of the total. Half precision holds a sigma to 0.025 %.
    """
    day = records[0].seconds // DAY
    starts = np.flatnonzero(np.diff(day, prepend=day[0] - 1))
    ends, tallies = np.append(starts[1:], day.size), []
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
        found = _tally(
            series, record.heading_probability, spans, own["day_top"], _BY_HEADING, _BY_DAY
        )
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
    ratio, share = np.moveaxis(tallies[f"{kind}_nodes"][:, :, int(by_cycles)], -2, 0)
    total = tallies[f"{kind}_total"][:, :, int(by_cycles)].astype(float)
    return ratio * tallies[f"{kind}_top"][..., None], share * total[..., None]


@inlined
def _count(
    series: tuple[Array, ...],
    state: int,
    column: int,
    scale: float,
    share: float,
    bins: _Bins,
    first_row: int,
    moments: Array,
) -> None:
    sigma, tz, duration, _ = series
    if sigma[state, column] > 0 and share > 0:
        ratio = sigma[state, column] * scale
        index = bins.of_step[min(int(ratio * _STEPS), _STEPS)]
        place, seconds = (ratio - bins.centres[index]) / bins.widths[index], duration[state] * share
        add_powers(moments, 2 * (first_row + index), seconds, place)
        add_powers(moments, 2 * (first_row + index) + 1, seconds / tz[state, column], place)


@step
def _nodes(moments: Array, bins: _Bins, totals: Array, nodes: Array) -> None:
    count = len(bins.centres)
    for weighting in range(2):
        for row in range(totals.shape[1]):
            for index in range(count):
                totals[weighting, row] += moments[2 * (row * count + index) + weighting, 0]
            for index in range(count):
                at = 2 * (row * count + index) + weighting
                if moments[at, 0] > 0:
                    below, above, upper = two_points(moments, at)
                    share = moments[at, 0] / totals[weighting, row]
                    for node, (place, part) in enumerate(((below, 1 - upper), (above, upper))):
                        ratio = bins.centres[index] + place * bins.widths[index]
                        nodes[weighting, row, 0, 2 * index + node] = max(ratio, 1e-6)
                        nodes[weighting, row, 1, 2 * index + node] = share * part


@kernel
def _tally(
    series: tuple[Array, ...], shares: Array, spans: Array, day_tops: Array, fine: _Bins, few: _Bins
) -> tuple[Array, ...]:
    sigma, largest = series[0], series[3]
    headings, bins, day_bins = len(shares), len(fine.centres), len(few.centres)
    tops = np.zeros(headings)
    for state in range(len(sigma)):
        for heading in range(headings if largest[state] >= 0 else 0):
            tops[heading] = max(tops[heading], sigma[state, heading])
    scales, moments = 1 / tops, np.zeros((2 * headings * bins, 4))
    for state in range(len(sigma)):
        for heading in range(headings if largest[state] >= 0 else 0):
            _count(series, state, heading, scales[heading], 1.0, fine, heading * bins, moments)
    totals, nodes = np.zeros((2, headings)), np.zeros((2, headings, 2, 2 * bins))
    _nodes(moments, fine, totals, nodes)

    moments = np.zeros((2 * DAYS * day_bins, 4))
    for day in range(len(spans)):
        scale, row = 1 / day_tops[day], day * day_bins
        for state in range(spans[day, 0], spans[day, 1]):
            for heading in range(headings if largest[state] >= 0 else 0):
                _count(series, state, heading, scale, shares[heading], few, row, moments)
    day_totals, day_nodes = np.zeros((2, DAYS)), np.zeros((2, DAYS, 2, 2 * day_bins))
    _nodes(moments, few, day_totals, day_nodes)
    return tops, totals, nodes, day_totals, day_nodes
