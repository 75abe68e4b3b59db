"""Why a result of a record's analysis is missing or qualified."""

import enum

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array


class Status(enum.IntEnum):
    COMPUTED = 0
    NO_DATA = 1
    CALM = 2  # No response at all: levels are 0, and ratios and fits are missing.
    TOO_FEW_STATES = 3
    NO_VARIATION = 4
    TOO_FEW_STORMS = 5
    NO_FIT = 6
    NO_INTERVAL = 7  # The estimate stands, but too few storms remain to resample or to test it.
    OUT_OF_RANGE = 8
    NO_BANDWIDTH = 9


def flags(status: ArrayLike, shape: tuple[int, ...] = ()) -> Array:
    return np.full(shape, status, dtype=np.int8)
