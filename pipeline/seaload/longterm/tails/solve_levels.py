"""The level at which a falling count reaches a target, for many curves at once."""

from collections.abc import Callable

import numpy as np

from seaload.base.arrays import Array

REACH = 9.0  # Levels are sought within a factor e^9 of the typical one.


def solve_levels(count: Callable[[Array], Array], targets: Array, typical: float) -> Array:
    """Solve count(levels) = targets, element by element. NaN where no level in reach does it."""
    low, high = np.full(targets.shape, -REACH), np.full(targets.shape, REACH)
    at_low, at_high = np.full(targets.shape, np.nan), np.full(targets.shape, np.nan)
    for _ in range(14):
        middle = (low + high) / 2
        excess = np.log(np.maximum(count(typical * np.exp(middle)) / targets, 1e-300))
        above = excess > 0
        low, at_low = np.where(above, middle, low), np.where(above, excess, at_low)
        high, at_high = np.where(above, high, middle), np.where(above, at_high, excess)
    # The bracket is now 0.1 % wide, and a line across it is good to about a millionth.
    return np.asarray(typical * np.exp(low + (high - low) * at_low / (at_low - at_high)))
