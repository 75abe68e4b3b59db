"""Cosine and sine in lanes."""

import math

from seaload.compiled import inlined
from seaload.lanes import Lanes


@inlined
def cosine_and_sine(turns: Lanes) -> tuple[Lanes, Lanes]:
    """Of an angle in whole turns, within 1e-6."""
    whole = (turns + 12582912.0) - 12582912.0  # At 1.5 x 2^23 a float32 has no fraction left.
    half = (turns - whole) * math.pi
    x = half * half
    sine = 1 / 120 - x * (1 / 5040 - x * (1 / 362880 - x * (1 / 39916800)))
    sine = half * (1.0 - x * (1 / 6 - x * sine))
    cosine = 1 / 24 - x * (1 / 720 - x * (1 / 40320 - x * (1 / 3628800)))
    cosine = 1.0 - x * (0.5 - x * cosine)
    return 1.0 - 2.0 * sine * sine, 2.0 * sine * cosine
