"""Narrow-band spectral fatigue damage, by Miner's sum over Rayleigh stress ranges."""

import math

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array
from seaload.longterm.record import Record
from seaload.longterm.settings import FatigueSettings


def damage_per_cycle(sigma: ArrayLike, curve: FatigueSettings) -> Array:
    """The mean damage of one cycle, for `sigma` in the response's unit."""
    rms_range = 2 * math.sqrt(2) * curve.stress_per_unit * np.asarray(sigma, dtype=float)
    if curve.m2 is None:
        return np.asarray(rms_range**curve.m * math.gamma(1 + curve.m / 2) / curve.k)

    from scipy.special import gammainc, gammaincc

    ratio = rms_range / (curve.k / curve.knee_cycles) ** (1 / curve.m)
    with np.errstate(divide="ignore"):
        knee = ratio**-2.0
    above = ratio**curve.m * math.gamma(1 + curve.m / 2) * gammaincc(1 + curve.m / 2, knee)
    below = ratio**curve.m2 * math.gamma(1 + curve.m2 / 2) * gammainc(1 + curve.m2 / 2, knee)
    return np.asarray((above + below) / curve.knee_cycles)


def fatigue_damage(record: Record, curve: FatigueSettings) -> Array:
    """Damage in a year spent at each heading. Calm and avoided hours count as time.

    `fatigue_damage(record, curve) @ record.heading_probability` is the ship's yearly damage.
    """
    damage = np.full(record.heading_probability.size, np.nan)
    for heading in range(damage.size if record.years else 0):
        _, sigma, cycles = record.responding(heading)
        damage[heading] = cycles @ damage_per_cycle(sigma, curve) / record.years
    return damage
