"""Synthetic directional spectra from SciPy's distributions, independent of seaload's shapes."""

import numpy as np
import xarray as xr
from scipy import special, stats

FREQ = 0.0418 * 1.1 ** np.arange(25)
DIRECTION = np.arange(36) * 10.0
PARAMETERS = ("hs", "tp", "direction", "peakedness", "spreading")


def per_hertz(freq, tp, lam):
    """Ochi-Hubble: (lam + 1/4) (fp / f)^4 has a gamma distribution of shape lam."""
    freq = np.maximum(freq, 1e-9)
    variate = (lam + 0.25) / (freq * tp) ** 4
    return stats.gamma.pdf(variate, lam) * 4 * variate / freq


def per_degree(direction, centre, s):
    cosine = np.abs(np.cos(np.radians(direction - centre) / 2))
    return cosine ** (2 * s) / (2 * special.beta(0.5, s + 0.5)) * np.pi / 180


def sea(*systems, freq=FREQ, direction=DIRECTION):
    """The density (freq, direction) of wave systems, each given as PARAMETERS."""
    return sum(
        hs**2 / 16 * np.outer(per_hertz(freq, tp, lam), per_degree(direction, centre, s))
        for hs, tp, centre, lam, s in systems
    )


def rough_seas(count, seed=0, freq=FREQ, direction=DIRECTION):
    """Seas that no fit matches: wind sea that spreads with frequency, swells, and noise."""
    random = np.random.default_rng(seed)
    seas = []
    for _ in range(count):
        tp, centre = random.uniform(6, 12), random.uniform(0, 360)
        s = 2 + 20 * np.minimum(freq * tp, 1 / np.maximum(freq * tp, 1e-9)) ** 2.5
        wind = per_hertz(freq, tp, 1.2)[:, None] * per_degree(direction, centre, s[:, None])
        low, high = (0.5, 10, 0, 2, 15), (2.5, 17, 360, 6, 60)
        swells = random.uniform(low, high, (random.integers(3), 5))
        density = random.uniform(0.2, 1.5) * wind + sea(*swells, freq=freq, direction=direction)
        seas.append(density * random.uniform(0.95, 1.05, density.shape))
    return np.array(seas, np.float32)


def labelled(density, dims=("time",), freq=FREQ, direction=DIRECTION):
    return xr.Dataset(
        {"efth": ((*dims, "freq", "dir"), density)}, coords={"freq": freq, "dir": direction}
    )


def apart(one, other):
    """Degrees between directions."""
    return np.abs((one - other + 180) % 360 - 180)


def unusable_seas():
    """Spectra by name that have nothing to fit, each with the meaning of its status."""
    good = sea((3, 10, 90, 2, 10))

    def spoiled(value):
        density = good.copy()
        density[-1, -1] = value
        return density

    return {
        "zeros": (good * 0, "calm"),
        "all NaN": (good * np.nan, "missing"),
        "one NaN": (spoiled(np.nan), "bad_spectrum"),
        "infinite": (spoiled(np.inf), "bad_spectrum"),
        "negative": (spoiled(-0.01), "bad_spectrum"),
        "Hs of 60 m": (good * 400, "bad_spectrum"),
        "a fill value": (np.full_like(good, 9.96921e36), "bad_spectrum"),
    }


# Frequencies and directions, from fewer bins than one vector holds to many vectors.
GRIDS = {
    "coarse": (0.05 * 1.2 ** np.arange(12), np.arange(12) * 30.0),
    "whole vectors": (0.035 * 1.1 ** np.arange(32), np.arange(32) * 11.25),
    "ERA5": (0.03453 * 1.1 ** np.arange(30), 7.5 + np.arange(24) * 15.0),
    "linear from zero": (np.arange(101) * 0.005, np.arange(72) * 5.0),
    "fine": (0.03 * 1.02 ** np.arange(170), np.arange(360) * 1.0),
}
