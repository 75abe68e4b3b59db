"""The long-term sum, Q(x) = sum of p exp(-x^2 / (2 sigma^2)), and the levels that solve it."""

import math

import numpy as np

from seaload.base.arrays import Array
from seaload.base.kernels import lanes
from seaload.base.kernels.compiled import kernel
from seaload.base.kernels.lanes import WIDTH
from seaload.longterm.plain_sum.histogram import Histogram, nodes

LEVELS = 101
_ROUND_STEPS = (1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0)


class Curves:
    """The weighted Rayleigh laws of a histogram, for each of its `count` curves."""

    def __init__(self, histogram: Histogram, count: int, shift: int) -> None:
        self._sigma, self._weight, self._starts = nodes(histogram, count, shift)
        self.total: Array = np.bincount(histogram.keys >> 32, histogram.values[:, 0], count)

    def weight_above(self, step: float) -> Array:
        """The weight that exceeds each of the levels 0, step, 2 step...; shaped (curve, level)."""
        above = np.zeros((len(self.total), LEVELS))
        _add_curves(self._sigma, self._weight, self._starts, float(step), above)
        return above

    def weight_at(self, levels: Array) -> Array:
        """The weight that exceeds each of `levels`, which are shaped (curve, target)."""
        return _add_at(self._sigma, self._weight, self._starts, np.array(levels, float, order="C"))

    def levels(self, weights: Array) -> Array:
        """The levels that `weights`, shaped (curve, target), exceed.

        Zero where the whole curve weighs no more than that, and NaN where the target is.
        """
        return _solve(self._sigma, self._weight, self._starts, np.array(weights, float, order="C"))


def level_axis(largest_sigma: float, smallest_probability: float) -> Array:
    """Evenly spaced round levels from zero, to beyond every extreme."""
    reach = max(7.0, math.sqrt(-2 * math.log(smallest_probability)))
    least = reach * largest_sigma / (LEVELS - 1) if largest_sigma > 0 else 0.01
    power = math.floor(math.log10(least))
    step = next((each for each in _ROUND_STEPS if each * 10.0**power >= least), 10.0)
    # By way of decimals, so that 0.3 is the float that a user types as 0.3.
    return np.array([float(f"{index * step:.1f}e{power}") for index in range(LEVELS)])


@kernel
def _add_curves(sigma: Array, weight: Array, starts: Array, step: float, above: Array) -> None:
    for curve in range(len(above)):
        for node in range(starts[curve + 1] - 1, starts[curve] - 1, -1):
            # exp(-a k^2) takes two multiplications a level. Going from the largest sigma down,
            # a term that is negligible at one level is so at all higher ones.
            term, ratio = weight[node], math.exp(-0.5 * (step / sigma[node]) ** 2)
            shrink = ratio * ratio
            for level in range(LEVELS):
                if term < max(1e-14 * above[curve, level], 1e-280):
                    break
                above[curve, level] += term
                term *= ratio
                ratio *= shrink


@kernel
def _add_at(sigma: Array, weight: Array, starts: Array, levels: Array) -> Array:
    above = levels * 0.0  # NaN where the level is
    for curve in range(len(levels)):
        for index in range(levels.shape[1]):
            for node in range(starts[curve], starts[curve + 1]):
                ratio = levels[curve, index] / sigma[node]
                if ratio < 38.0:  # Beyond it, a term is below the smallest float.
                    above[curve, index] += weight[node] * math.exp(-0.5 * ratio * ratio)
    return above


@kernel
def _solve(sigma: Array, weight: Array, starts: Array, targets: Array) -> Array:
    """Newton's method on ln Q against y = x^2 / 2, in units of the curve's largest sigma.

    ln Q is convex in y, so from a lower bound every step rises towards the root and none passes
    it. Terms are divided by the target, so that none overflows or vanishes while it matters.
    """
    levels = np.zeros(targets.shape)
    scratch = np.empty((3, len(sigma) + WIDTH), np.float32)
    for curve in range(len(targets)):
        last, size = starts[curve + 1] - 1, starts[curve + 1] - starts[curve]
        whole = 0.0
        for node in range(size):
            whole += weight[last - node]
        # From the largest sigma down: 1 / sigma^2, ln weight, and ln of the weight so far.
        running = 0.0
        for node in range(size):
            share = weight[last - node] / whole
            running += share
            scratch[0, node] = min((sigma[last] / sigma[last - node]) ** 2, 1e30)
            scratch[1, node], scratch[2, node] = max(share, 1e-37), max(running, 1e-37)
        for node in range(size, size + WIDTH):
            scratch[0, node], scratch[1, node], scratch[2, node] = 1e30, 1e-37, 1e-37
        for start in range(0, size, WIDTH):
            for row in range(1, 3):
                lanes.store(scratch, (row, start), lanes.log(lanes.load(scratch, (row, start))))

        for index in range(targets.shape[1]):
            target = targets[curve, index]
            if not 0 < target < whole:
                levels[curve, index] = np.nan if math.isnan(target) else 0.0
                continue
            offset = math.log(whole / target)
            # Lowering all the larger sigmas to any one sigma gives a lower bound on the root.
            y = 0.0
            for start in range(0, size, WIDTH):
                bound = (lanes.load(scratch, (2, start)) + offset) / lanes.load(scratch, (0, start))
                y = max(y, lanes.largest(bound))
            for _ in range(200):
                value, slope = lanes.full(0.0), lanes.full(0.0)
                for start in range(0, size, WIDTH):
                    if y * scratch[0, start] > offset + 25:
                        break
                    rate = lanes.load(scratch, (0, start))
                    term = lanes.exp(lanes.load(scratch, (1, start)) + offset - rate * y)
                    value += term
                    slope += term * rate
                ratio = np.float64(lanes.total(value))
                change = math.log(ratio) * ratio / lanes.total(slope)
                if not change > 0:
                    break
                y += change
                if ratio < 1.00001:
                    break
            levels[curve, index] = sigma[last] * math.sqrt(2 * y)
    return levels
