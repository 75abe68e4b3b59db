"""Telling calm, missing and bad spectra from good ones, and a good one's bulk parameters."""

import math

import numpy as np

from seaload.base.arrays import Array
from seaload.base.kernels.compiled import step
from seaload.base.kernels.lanes import WIDTH, full, largest, load, store, total, where_less
from seaload.seastate.flags import BAD, CALM, MISSING

# Half as much again as the highest sea ever measured.
HIGHEST_HS = 30.0

# In m2/Hz/degree. Dropping less than this keeps slow subnormal numbers out of the kernels.
NEGLIGIBLE = 1e-20


@step
def screen(density: Array, state: int, clean: Array) -> int:
    """Copy `density[state]` to `clean` without rounding noise below zero, and return its status."""
    size = density.shape[1]
    whole = size - size % WIDTH
    for index in range(whole, whole + WIDTH):
        clean[index] = density[state, index] if index < size else 0.0
    highest, deepest, probe = full(0.0), full(0.0), full(0.0)
    for start in range(0, whole + WIDTH, WIDTH):
        values = load(density, (state, start)) if start < whole else load(clean, start)
        probe += values * 0.0  # NaN after any NaN or infinity
        highest = where_less(highest, values, values, highest)
        deepest = where_less(values, deepest, values, deepest)
        store(clean, start, where_less(values, NEGLIGIBLE, 0.0, values))
    if math.isnan(total(probe)):
        for index in range(size):
            if not math.isnan(density[state, index]):
                return BAD
        return MISSING
    top = largest(highest)
    if largest(0.0 - deepest) > max(1e-4 * top, 1e-5):
        return BAD
    return CALM if top < NEGLIGIBLE else 0


@step
def integrate(
    clean: Array, freq: Array, bin_area: Array, mask: Array, size: int, by_direction: Array
) -> tuple[float, float, float]:
    """The moments 0, 1 and 2 in Hz. Fills `by_direction` with each direction's variance."""
    zeroth, first, second = full(0.0), full(0.0), full(0.0)
    for start in range(0, size, WIDTH):
        column, inside = full(0.0), load(mask, start)
        for row in range(len(freq)):
            variance = load(clean, row * size + start) * inside * bin_area[row]
            column += variance
            first += variance * freq[row]
            second += variance * (freq[row] * freq[row])
        store(by_direction, start, column)
        zeroth += column
    return np.float64(total(zeroth)), np.float64(total(first)), np.float64(total(second))
