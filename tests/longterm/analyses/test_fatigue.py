import math

import numpy as np
import pytest
from scipy import integrate, stats

from seaload.errors import InputError
from seaload.longterm import FatigueSettings, Record, fatigue_damage

CURVE = {"stress_per_unit": 1.0, "m": 3, "k": 1.52e12}


def record(sigma):
    return Record.from_series(np.arange(len(sigma)).astype("M8[h]"), sigma, 10.0)


def test_a_year_at_20_mpa():
    damage = fatigue_damage(record([20.0, 20.0]), FatigueSettings(**CURVE))
    assert damage == pytest.approx([0.4996], abs=5e-5)


def test_calm_hours_count_as_time_and_gaps_do_not():
    curve = FatigueSettings(**CURVE | {"stress_per_unit": 1e-7})
    sigma = [[2e8, 4e8], [0, 0], [np.nan, np.nan]]
    assert fatigue_damage(record(sigma), curve) == pytest.approx([0.2498, 1.9984], rel=2e-4)


@pytest.mark.parametrize("sigma", [2.0, 20.0, 200.0])
def test_two_slopes_match_quadrature_over_stress_ranges(sigma):
    knee, ranges = (1.52e12 / 1e7) ** (1 / 3), stats.rayleigh(scale=2 * sigma)
    low = integrate.quad(lambda s: ranges.pdf(s) * (s / knee) ** 5 / 1e7, 0, knee, epsabs=0)[0]
    high = integrate.quad(lambda s: ranges.pdf(s) * s**3 / 1.52e12, knee, math.inf, epsabs=0)[0]
    damage = fatigue_damage(record([sigma, sigma]), FatigueSettings(**CURVE, m2=5))
    assert damage == pytest.approx([8766 * 360 * (low + high)], rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "message"), [({"k": 12.18}, "logarithm"), ({"knee_cycles": 1e6}, "Add m2")]
)
def test_likely_slips_in_a_curve_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        FatigueSettings.checked(CURVE | keys, "fatigue")
