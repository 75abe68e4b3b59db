"""Plain sums to hold the ship as it is sailed against. They know only one RAO and one heading."""

import numpy as np
from scipy.optimize import brentq

import seaload
from support.studies import SHIP

YEAR = 365.25 * 86400
SLOW, FAST = 0.0, 2.572
CURVE = {"stress_per_unit": 3e-8, "m": 3, "k": 1.52e12}


def vbm(speed=FAST, scale=None):
    return seaload.read_rao(SHIP / "vbm_*kn.rao", speed=speed, scale=scale)


def held(states, spectra, speed, heading, relative_to="north", scale=1.0, model="hindcast"):
    """Sigma and Tz by time and cell. The moments are linear between the two speeds."""
    m0 = m2 = 0
    headings = {"values": [heading], "relative_to": relative_to}
    for known, weight in (SLOW, 1 - speed / FAST), (FAST, speed / FAST):
        if weight:
            own = seaload.integrate_response(
                states, vbm(known), spectra=spectra, models=[model], headings=headings
            )
            sigma, tz = (own[x].values[..., 0, 0].astype(float) for x in ("sigma", "tz"))
            m0, m2 = m0 + weight * sigma**2, m2 + weight * (sigma / tz) ** 2
    return scale * np.sqrt(m0), np.sqrt(m0 / m2)


def above(level, sigma, weight):
    return np.sum(weight * np.exp(-0.5 * (level / sigma) ** 2))


def solve(function, target):
    """The level at which a falling function meets the target."""
    return brentq(lambda level: function(level) - target, 1, 1e11, xtol=1)


def damage(sigma, cycles):
    ranges = 2 * 2**0.5 * CURVE["stress_per_unit"] * sigma
    return np.sum(cycles * ranges**3) * 0.75 * np.pi**0.5 / CURVE["k"]
