"""Synthetic RAOs and seas for testing the integration."""

import numpy as np

from seaload.ship.labelled import make_rao
from support.quadrature import ochi_hubble

FREQ = 0.0418 * 1.1 ** np.arange(25)
DIRECTION = np.arange(36) * 10.0 + 5
PARAMETERS = ("hs", "tp", "direction", "peakedness", "spreading")

# Each bound of the fit on peakedness and spreading, and short to long seas.
SEAS = np.array(
    [
        [6.0, 12.0, 271.3, 1.5, 10.0],
        [2.0, 5.3, 0.0, 0.3, 0.5],
        [3.0, 13.1, 359.9, 30.0, 200.0],
        [4.0, 9.4, 47.0, 30.0, 0.5],
        [9.0, 21.0, 133.3, 0.3, 200.0],
        [1.0, 4.1, 200.0, 3.3, 3.7],
    ]
)


def resonance(speed=0.0, depth=np.inf):
    """A roll with 1 % damping, four times as large to one side as to the other."""
    omega = np.unique(np.round([*np.arange(0.2, 1.7, 0.05), *np.arange(0.47, 0.53, 0.002)], 5))
    beta, tuning = np.arange(0, 360, 10.0), omega[:, None] / 0.5
    sides = np.abs(np.sin(np.radians(beta))) * (1 + 0.6 * np.sin(np.radians(beta - 20)))
    amplitude = sides / (1 - tuning**2 + 0.02j * tuning)
    return make_rao(amplitude, omega, beta, unit="deg", speed=speed, depth=depth)


def bending(speed=0.0):
    """A broad response in N.m, on uneven headings that do not include 0."""
    omega, beta = np.linspace(0.1, 1.6, 31), np.array([5, 30, 45, 90, 100, 150, 175.0])
    along = 0.15 + np.abs(np.cos(np.radians(beta)))
    amplitude = 6e8 * along * np.exp(-(((omega[:, None] * along**0.5 - 0.5) / 0.25) ** 2))
    return make_rao(amplitude, omega, beta, unit="N.m", speed=speed, symmetry="symmetric")


def flat(low=0.0, high=40.0, speed=0.0):
    """The wave's own elevation."""
    return make_rao(
        np.ones((2, 7)),
        [low, high],
        np.arange(0, 181, 30),
        unit="m",
        speed=speed,
        symmetry="symmetric",
    )


def mixed_seas(seas=SEAS):
    """States whose peaks and refined components are each sea and, lower, the one before it."""
    components = np.full((len(seas), 4, 5), np.nan)
    components[:, 0], components[:, 1] = seas, np.roll(seas, 1, axis=0) * [0.3, 1, 1, 1, 1]
    states = {"status": np.zeros(len(seas), np.int16)}
    for index, name in enumerate(PARAMETERS):
        states[name] = seas[:, index].copy()
        states[f"peak_{name}"] = components[..., index].copy()
        states[f"refined_{name}"] = components[:, ::-1, index].copy()
    return states


def ragged_spectra(seas=SEAS, freq=FREQ, direction=DIRECTION):
    """The seas on a grid, each bin scaled at random so that a misplaced bin shows."""
    hs, tp, main, lam, s = seas.T[..., None, None]
    spread = np.abs(np.cos(np.radians(direction - main) / 2)) ** (2 * s)
    density = ochi_hubble(2 * np.pi * freq[:, None], hs, tp, lam) * spread / 20
    return (density * np.random.default_rng(1).uniform(0.2, 1.8, density.shape)).astype(np.float32)
