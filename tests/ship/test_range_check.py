import re

import numpy as np
import pytest

from seaload.ship.range_check import range_warning, range_warning_from_states
from support.quadrature import ochi_hubble
from support.responses import bending, flat

FREQ = np.geomspace(0.02, 2, 200)


def from_spectrum(rao):
    return range_warning(rao, FREQ, ochi_hubble(2 * np.pi * FREQ, 4, 10, 1))


def from_states(rao):
    return range_warning_from_states(rao, [4, np.nan, 0, 0.01], [10, 3, np.nan, 2], 1)


@pytest.mark.parametrize("warning", [from_spectrum, from_states])
def test_the_energy_left_out_is_pierson_and_moskowitzs(warning):
    shares = re.findall(r"([\d.]+) % of the waves' energy lies (\w+)", warning(flat(0.55, 0.9)))
    below = 100 * np.exp(-1.25 * (0.2 * np.pi / np.array([0.55, 0.9])) ** 4)
    assert [side for _, side in shares] == ["below", "above"]
    assert [float(share) for share, _ in shares] == pytest.approx([below[0], 100 - below[1]], abs=1)


@pytest.mark.parametrize("warning", [from_spectrum, from_states])
def test_both_much_energy_and_a_large_end_are_needed(warning):
    assert warning(flat(0.3, 3)) is None
    fading = flat(0.3, 0.9)
    fading["amplitude"][-1] = 0.02
    assert warning(fading) is None
    assert warning(bending()) is None
    assert "ends at 0.6 rad/s" in warning(bending().sel(omega=slice(0, 0.61)))


def test_no_waves_no_warning():
    assert range_warning(flat(0.5, 0.6), FREQ, np.full(200, np.nan)) is None
    assert range_warning_from_states(flat(0.5, 0.6), [0, np.nan], np.nan, np.nan) is None
