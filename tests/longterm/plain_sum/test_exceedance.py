import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.optimize import brentq
from scipy.special import k1, logsumexp

from seaload.longterm.plain_sum.exceedance import Curves, level_axis
from seaload.longterm.plain_sum.histogram import COARSE, FINE, histograms
from seaload.longterm.record import Record


def curves(sigma, weight, shift=FINE):
    count = len(sigma)
    record = Record(np.arange(count), weight, sigma[:, None], np.ones((count, 1)), np.ones(1))
    counts = histograms([record], "states")
    return Curves(counts.states if shift == FINE else counts.headings, 1, shift)


def plain_level(sigma, weight, target):
    scaled = sigma.astype(float) / sigma.max()

    def miss(level):
        return logsumexp(-0.5 * (level / scaled) ** 2, b=weight) - np.log(target)

    return float(sigma.max()) * brentq(miss, 0, 20, xtol=1e-300, rtol=1e-12, maxiter=2000)


@pytest.mark.parametrize("sigma", [1e-30, 0.37, 1.0, 4.1e9, 1e30])
def test_one_state_is_rayleigh_in_any_unit(sigma):
    one = curves(np.array([sigma]), np.ones(1))
    chances = np.array([[0.9, 1e-2, 1e-8, 1e-30]])
    np.testing.assert_allclose(one.levels(chances), sigma * np.sqrt(-2 * np.log(chances)), 2e-6)
    expected = np.exp(-0.5 * (np.arange(101) / 10) ** 2)
    np.testing.assert_allclose(one.weight_above(sigma / 10)[0], expected, 2e-5)


def test_rayleigh_distributed_sigma_gives_the_closed_form():
    # The integral of s exp(-s^2/2 - x^2/(2 s^2)) over s is x K1(x).
    sigma = (np.arange(20_000) + 0.5) * 5e-4
    mixed = curves(sigma, sigma * np.exp(-0.5 * sigma**2) * 5e-4)
    level = np.arange(1, 101) * 0.25
    np.testing.assert_allclose(mixed.weight_above(0.25)[0, 1:], level * k1(level), 1e-4)
    np.testing.assert_allclose(mixed.levels([level * k1(level)])[0], level, 1e-5)


@given(st.integers(0, 999), st.integers(1, 3000), st.floats(1e-3, 2), st.floats(0, 6))
def test_levels_are_those_of_the_plain_sum(seed, count, spread, weight_spread):
    random = np.random.default_rng(seed)
    sigma = random.lognormal(10, spread, count).astype(np.float32)
    weight = random.lognormal(0, weight_spread, count)
    targets = np.array([0.9, 0.5, 1e-2, 1e-5, 1e-8, 1e-12]) * weight.sum()
    expected = [plain_level(sigma, weight, target) for target in targets]
    np.testing.assert_allclose(curves(sigma, weight).levels([targets])[0], expected, 3e-5)
    np.testing.assert_allclose(curves(sigma, weight, COARSE).levels([targets])[0], expected, 3e-4)


def test_the_least_favourable_bin_is_within_a_thousandth():
    # Three values at the ends and the middle of the widest bin defeat a two-point rule most.
    sigma = np.array([1, 1 + 1 / 128, 1 + 1 / 64 - 1e-6], np.float32)
    weight, level = np.array([0.25, 0.5, 0.25]), np.arange(101) * 0.075
    expected = np.exp(-0.5 * (level[:, None] / sigma.astype(float)) ** 2) @ weight
    assert expected[-1] < 2e-12
    np.testing.assert_allclose(curves(sigma, weight).weight_above(0.075)[0], expected, 1e-3)


def test_a_curve_that_weighs_less_than_the_target_has_level_zero():
    levels = curves(np.array([2.0, 0.0]), np.ones(2)).levels([[1.0, 1.5, np.nan]])
    np.testing.assert_equal(levels, [[0, 0, np.nan]])


def test_sigma_over_sixty_decades_keeps_the_table_small_and_the_tail_right():
    sigma, weight = np.logspace(-30, 30, 5000).astype(np.float32), np.ones(5000)
    wide = curves(sigma, weight)
    assert wide.total[0] == 5000
    assert wide.levels([[1e-3]])[0, 0] == pytest.approx(plain_level(sigma, weight, 1e-3), 1e-5)


@given(st.floats(1e-20, 1e20), st.sampled_from([1e-2, 1e-8, 1e-20]))
def test_the_level_axis_is_even_and_reaches_past_the_extreme(sigma, probability):
    level = level_axis(sigma, probability)
    np.testing.assert_allclose(level, np.arange(101) * level[1])
    reach = sigma * max(7, np.sqrt(-2 * np.log(probability)))
    assert reach * (1 - 1e-9) <= level[-1] <= 1.34 * reach
