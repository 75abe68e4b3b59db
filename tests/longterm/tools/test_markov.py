"""Mano's chain, against the tables and equations of the paper."""

import functools

import numpy as np
import pytest

from seaload.errors import InputError
from seaload.longterm import MarkovChain, fit_weibull

CONDITIONS = {"A": (24_000, 8), "B": (400, 480)}
TABLE_3 = {  # delta, shape: conditions B and A
    (0.2, 1.0): (0.985, 0.993),
    (0.2, 1.5): (0.967, 0.981),
    (0.2, 2.0): (0.943, 0.964),
    (0.3, 1.0): (0.959, 0.985),
    (0.3, 1.5): (0.918, 0.953),
    (0.3, 2.0): (0.879, 0.913),
    (0.4, 1.0): (0.927, 0.974),
    (0.4, 1.5): (0.859, 0.915),
    (0.4, 2.0): (0.795, 0.834),
}
TABLE_4 = {  # shape, start
    (1.0, 3): (0.426, 0.292, 0.142, 0.071, 0.035, 0.017, 0.009, 0.009),
    (1.0, 6): (0.426, 0.110, 0.093, 0.082, 0.066, 0.052, 0.040, 0.132),
    (1.0, 9): (0.426, 0.110, 0.054, 0.040, 0.039, 0.038, 0.036, 0.257),
    (1.5, 2): (0.408, 0.301, 0.147, 0.073, 0.036, 0.018, 0.011, 0.007),
    (1.5, 3): (0.381, 0.163, 0.152, 0.103, 0.069, 0.045, 0.030, 0.057),
    (1.5, 4): (0.361, 0.094, 0.108, 0.104, 0.084, 0.064, 0.048, 0.139),
    (2.0, 2): (0.333, 0.351, 0.165, 0.079, 0.038, 0.018, 0.009, 0.008),
    (2.0, 2.5): (0.286, 0.278, 0.197, 0.109, 0.059, 0.032, 0.018, 0.021),
    (2.0, 3): (0.245, 0.191, 0.229, 0.141, 0.083, 0.048, 0.027, 0.037),
}
TABLE_5 = {  # shape: Weibull shape and scale of the maxima of 8, then of 48 steps; tolerance
    1.0: ((1.200, 0.723, 1.420, 1.023), 0.15),
    1.5: ((1.901, 0.969, 2.348, 1.291), 0.05),
    2.0: ((2.647, 1.069, 3.346, 1.348), 0.05),
}


@functools.cache
def condition_a(shape):
    return MarkovChain(shape).simulate(*CONDITIONS["A"], seed=1)


def maxima_fit(sigma, steps):
    fit = fit_weibull(sigma.reshape(-1, steps).max(axis=1))
    return fit.shape, fit.scale


@pytest.mark.parametrize(("delta", "shape"), TABLE_3)
def test_table_3_lag_one_correlation(delta, shape):
    for condition, printed in zip("BA", TABLE_3[delta, shape], strict=True):
        sigma = MarkovChain(shape, delta).simulate(*CONDITIONS[condition])
        correlation = np.corrcoef(sigma[:, :-1].ravel(), sigma[:, 1:].ravel())[0, 1]
        assert correlation == pytest.approx(printed, abs=0.005 if delta == 0.2 else 0.015)


@pytest.mark.parametrize(("shape", "start"), TABLE_4)
def test_table_4_runs_near_the_largest(shape, start):
    assert MarkovChain(shape).run_lengths(start) == pytest.approx(TABLE_4[shape, start], abs=0.005)


@pytest.mark.parametrize("shape", TABLE_5)
def test_table_5_weibull_fits_to_maxima(shape):
    runs = MarkovChain(shape).simulate(10 * 400, 480).reshape(10, 400, 480)
    found = np.mean([[*maxima_fit(run, 8), *maxima_fit(run, 48)] for run in runs], axis=0)
    printed, tolerance = TABLE_5[shape]
    assert found == pytest.approx(printed, rel=tolerance)


@pytest.mark.parametrize("shape", [1.5, 2.0])
def test_equation_11a(shape):
    published = MarkovChain(shape).published_maxima("sigma", "A")
    expected = (published.shape, published.scale)
    assert maxima_fit(condition_a(shape), 8) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("condition", "AB")
@pytest.mark.parametrize("shape", [1.0, 1.5, 2.0])
def test_equation_16_is_equation_11_times_a_usual_largest_peak(shape, condition):
    sigma, response = (
        MarkovChain(shape).published_maxima(of, condition) for of in ("sigma", "response")
    )
    # The largest of 200 to 1000 Rayleigh peaks is 3.25 to 3.72 sigma.
    assert 3.25 < response.scale / sigma.scale < 3.72


@pytest.mark.parametrize("shape", [1.0, 1.5, 2.0])
def test_recursion_agrees_with_simulation(shape):
    maxima, levels = condition_a(shape).max(axis=1), np.array([0.5, 1.0, 1.5, 2.0, 2.5])
    chance = MarkovChain(shape).maximum_exceedance(levels)
    error = np.sqrt(chance * (1 - chance) / maxima.size)
    assert np.all(np.abs(np.mean(maxima[:, None] > levels, axis=0) - chance) < 3.5 * error)


def test_a_chain_with_no_memory_gives_independent_maxima():
    levels = np.array([1.0, 2.0, 4.0])
    independent = 1 - (1 - np.exp(-(levels**1.5))) ** 8
    assert MarkovChain(1.5, 100).maximum_exceedance(levels) == pytest.approx(independent)


def test_steps_stay_within_delta_and_the_tail_drifts_lighter():
    sigma = MarkovChain(1.0).simulate(1000, 200)
    assert 0.29 < np.abs(np.diff(sigma)).max() <= 0.3
    assert np.quantile(sigma[:, -1], 0.99) < 0.7 * np.quantile(sigma[:, 0], 0.99)


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="shape and delta"):
        MarkovChain(1.5, 0)
    with pytest.raises(InputError, match="shape from 1 to 2"):
        MarkovChain(3).published_maxima("sigma", "A")
