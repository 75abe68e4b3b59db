"""Linear waves in water of any depth, and how a ship under way meets them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from seaload.base.arrays import Array

GRAVITY = 9.81


def wave_number(omega: ArrayLike, depth: float) -> Array:
    """The k, in rad/m, that solves omega^2 = g k tanh(k depth)."""
    deep: Array = np.asarray(omega, dtype=float) ** 2 / GRAVITY
    if math.isinf(depth):
        return deep
    target = np.maximum(deep * depth, 1e-300)
    scaled = target / np.sqrt(np.tanh(target))  # within 5 %, so Newton needs few steps
    for _ in range(5):
        tanh = np.tanh(scaled)
        scaled = scaled - (scaled * tanh - target) / (tanh + scaled * (1 - tanh**2))
    return np.where(deep == 0, 0.0, scaled / depth)


def encounter_frequency(
    omega: ArrayLike, beta_degrees: ArrayLike, speed: float, depth: float
) -> Array:
    """omega - k U cos(beta), in rad/s. It is negative where the ship overtakes the waves."""
    shift = wave_number(omega, depth) * speed * np.cos(np.radians(beta_degrees))
    return np.asarray(np.asarray(omega, dtype=float) - shift)
