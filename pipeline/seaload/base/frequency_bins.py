"""The widths of a spectrum's bins."""

import numpy as np

from seaload.base.arrays import Array


def frequency_edges(freq: Array) -> Array:
    """The n + 1 edges of n ascending centres.

    Edges lie midway between centres, and the end bins reach as far outward as inward.
    """
    centres = np.asarray(freq, dtype=np.float64)
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def significant_height(density: Array, freq: Array) -> Array:
    """Hs of densities (..., freq, dir) in m2/Hz/degree over the whole circle."""
    variance = density.mean(axis=-1, dtype=np.float64) @ np.diff(frequency_edges(freq)) * 360
    with np.errstate(invalid="ignore"):
        return np.asarray(4 * np.sqrt(variance))
