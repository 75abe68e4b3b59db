"""A record split into storms, each reduced to its most probable largest response."""

import math

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import kernel
from seaload.longterm.record import HOUR, Record
from seaload.longterm.tails.solve_levels import solve_levels

SEPARATION = 48  # hours. A storm's peak is the highest sigma for this long either side of it.


def chance_above(ratio: Array, log_cycles: Array) -> Array:
    """The chance that a storm's largest response exceeds `ratio` times its mode."""
    return np.asarray(-np.expm1(-np.exp(log_cycles * (1 - ratio**2))))


class Storms:
    """The whole record, cut at the lowest sigma between one storm's peak and the next.

    Two peaks are separate storms only if sigma falls between them at least halfway from the lower
    one to the record's median. Otherwise a long storm would count twice.

    Within a storm the headings are pooled by their probabilities. The largest response then
    exceeds x with probability 1 - exp(-N^(1 - (x / mode)^2)) (Tromans and Vanderschuren), where
    `mode` is the level that one of its cycles exceeds, and `log_cycles` is ln N.
    """

    def __init__(self, record: Record) -> None:
        self.record = record
        self.index = np.zeros(record.time.size, dtype=np.int64)  # each state's storm
        largest = record.largest_sigma
        median = float(np.median(largest[largest > 0])) if record.top_sigma else 0.0
        self.count = _split(record.seconds, largest, SEPARATION * HOUR, median, self.index)
        self.mode, self.log_cycles = np.zeros(self.count), np.ones(self.count)
        _reduce(
            record.sigma,
            record.tz,
            record.duration,
            record.heading_probability,
            record.largest_sigma,
            np.searchsorted(self.index, np.arange(self.count + 1)),
            self.mode,
            self.log_cycles,
        )

    def chances(self, levels: ArrayLike) -> Array:
        """The chance that each storm's largest response exceeds each level: (..., storm)."""
        ratio = np.asarray(levels)[..., None] / np.maximum(self.mode, 1e-100)
        return chance_above(ratio, self.log_cycles)

    def levels_exceeded_by(self, counts: Array) -> Array:
        """The levels of the response that so many of the storms are expected to exceed."""
        return solve_levels(lambda x: self.chances(x).sum(axis=-1), counts, self.record.top_sigma)

    def sigma_exceeded_by(self, counts: Array) -> Array:
        """The levels of sigma that so many of the storms exceed."""
        starts = np.searchsorted(self.index, np.arange(self.count))
        peaks = np.sort(np.fmax.reduceat(self.record.largest_sigma, starts))[::-1]
        return np.asarray((peaks[counts - 1] + peaks[counts]) / 2)

    def cycles_in_states_above(self, sigma: float) -> Array:
        """The number of cycles that each storm spends at a higher sigma."""
        record = self.record
        states = np.flatnonzero(record.largest_sigma > sigma)
        rate = 1 / np.where(record.sigma[states] > sigma, record.tz[states], np.inf)
        cycles = rate @ record.heading_probability * record.duration[states]
        return np.bincount(self.index[states], cycles, self.count)


@kernel
def _split(seconds: Array, largest: Array, separation: float, median: float, index: Array) -> int:
    """Number each state's storm, and return how many there are. A short gap does not cut one."""
    states = seconds.size
    count, trough, last_peak = 0, -1, 0.0
    for state in range(states):
        value = largest[state]
        if not value >= 0:
            continue
        if trough < 0 or value < largest[trough]:
            trough = state
        peak = value > 0 and not largest[min(state + 1, states - 1)] > value
        other = state - 1
        while peak and other >= 0 and seconds[state] - seconds[other] <= separation:
            peak = not largest[other] >= value
            other -= 1
        other = state + 1
        while peak and other < states and seconds[other] - seconds[state] <= separation:
            peak = not largest[other] > value
            other += 1
        if not peak:
            continue
        if count == 0 or largest[trough] <= (min(value, last_peak) + median) / 2:
            index[trough] = min(count, 1)
            count, trough, last_peak = count + 1, -1, value
        elif value > last_peak:
            trough, last_peak = -1, value
    for state in range(1, states):
        index[state] += index[state - 1]
    return count


@kernel
def _reduce(
    sigma: Array,
    tz: Array,
    duration: Array,
    probability: Array,
    largest: Array,
    starts: Array,
    mode: Array,
    log_cycles: Array,
) -> None:
    """Newton's method on ln(cycles above) against the level squared, which is convex."""
    for storm in range(mode.size):
        top = 0.0
        for state in range(starts[storm], starts[storm + 1]):
            if largest[state] > top:
                top = largest[state]
        square = 10 * top * top
        for _ in range(50):
            floor = math.sqrt(square / 60)  # Lower states' cycles have a chance under e^-30.
            total = slope = 0.0
            for state in range(starts[storm], starts[storm + 1]):
                if not largest[state] > floor:
                    continue
                for heading in range(sigma.shape[1]):
                    value = np.float64(sigma[state, heading])
                    if value > floor and probability[heading] > 0:
                        rate = 0.5 / (value * value)
                        cycles = probability[heading] * duration[state] / tz[state, heading]
                        above = cycles * math.exp(-square * rate)
                        total += above
                        slope += above * rate
            move = math.log(total) * total / slope
            if square == 0 and not move > 0:
                break  # The storm has less than one cycle.
            square = max(square + move, 0.0)
            if abs(move) < 1e-5 * square:
                mode[storm], log_cycles[storm] = math.sqrt(square), square * slope / total
                break
