"""Directional spectra of made-up wave systems, on the 25 x 36 grid."""

import functools

import numpy as np

from seaload.base.arrays import Array
from seaload.base.frequency_bins import frequency_edges
from seaload.demo.weather import WaveSystem

FREQUENCY = 0.0418 * 1.1 ** np.arange(25)
DIRECTION = np.arange(0.0, 360.0, 10.0)

_SPREADINGS = np.geomspace(1, 40, 48)
_SHORT_WAVE_SPREADING = 0.25  # as a share of the s at the peak


def spectra(systems: WaveSystem) -> Array:
    """Density (..., freq, dir) in m2/Hz/degree, summed over the last axis of `systems`.

    Each is an Ochi-Hubble spectrum that passes, above its peak, from a narrow spread to a wide one.
    So the sum is a small matrix product, and no function is evaluated bin by bin.
    """
    hs, tp, _, peakedness, _ = (values.astype(np.float32)[..., None] for values in systems)
    ratio = 1 / (tp * FREQUENCY.astype(np.float32))
    square = ratio * ratio
    exponent = (4 * peakedness + 1) * np.log(ratio) - (peakedness + 0.25) * square * square
    shape = np.exp(np.maximum(exponent, -30))  # Denormal numbers are slow.
    widths = np.diff(frequency_edges(FREQUENCY)).astype(np.float32)
    shape *= hs**2 / 16 / np.einsum("...f,f", shape, widths)[..., None]
    narrow = shape * np.minimum(square, 1)
    by_frequency = np.concatenate([narrow, shape - narrow], axis=-2)

    spreading = np.concatenate([systems.spreading, _SHORT_WAVE_SPREADING * systems.spreading], -1)
    degree = np.tile(np.rint(systems.direction).astype(int) % 360, 2)
    by_direction = _lobes()[np.searchsorted(_SPREADINGS[:-1], spreading), degree]
    return np.asarray(by_frequency.swapaxes(-1, -2) @ by_direction)


@functools.cache
def _lobes() -> Array:
    """Mitsuyasu's spreading function per degree, by s, whole degree of direction, and bin."""
    cosine = abs(np.cos(np.radians(DIRECTION - np.arange(360)[:, None]) / 2))
    lobes = np.maximum(cosine ** (2 * _SPREADINGS[:, None, None]), 1e-12)
    return np.asarray(lobes / (360 * lobes.mean(axis=-1, keepdims=True)), np.float32)
