import numpy as np
import pytest
from scipy.integrate import quad

from seaload.seastate.shapes import cosine_power, jonswap, mitsuyasu, ochi_hubble
from support.seas import DIRECTION, FREQ, per_degree, per_hertz


@pytest.mark.parametrize("lam", [0.3, 1, 2.4, 30])
def test_ochi_hubble_is_a_transformed_gamma_distribution(lam):
    found = 2 * np.pi * ochi_hubble(2 * np.pi * FREQ, 2 * np.pi / 9, lam)
    assert found == pytest.approx(per_hertz(FREQ, 9, lam))


def test_pierson_moskowitz_has_its_known_zero_crossing_period():
    second_moment = quad(lambda omega: omega**2 * ochi_hubble(omega, 1, 1), 0.1, np.inf)[0]
    assert second_moment**-0.5 == pytest.approx(0.7104, abs=1e-4)


def test_jonswap_keeps_the_variance():
    assert quad(jonswap, 0.1, 100, (0.7, 1.5), points=[0.7])[0] == pytest.approx(1, abs=1e-5)
    assert jonswap(3, 0.7, 1.5) / ochi_hubble(3, 0.7, 1) == pytest.approx(0.8865, abs=1e-4)


@pytest.mark.parametrize("s", [0.5, 5, 200])
def test_mitsuyasu_is_normalised_by_the_beta_function(s):
    found = mitsuyasu(np.radians(DIRECTION - 33), s) * np.pi / 180
    assert found == pytest.approx(per_degree(DIRECTION, 33, s))


@pytest.mark.parametrize(("power", "height"), [(2, 2 / np.pi), (3, 3 / 4)])
def test_cosine_power(power, height):
    assert cosine_power([0, np.pi / 3, 2], power) == pytest.approx([height, height / 2**power, 0])
