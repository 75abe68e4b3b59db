"""Peaks and their runs, against Nagai's table, enumeration and simulated time series."""

import functools
import itertools
import math

import numpy as np
import pytest
from scipy import signal

from seaload.errors import InputError
from seaload.longterm import (
    Record,
    bandwidth_and_correlation,
    cartwright_return_level,
    correlated_run_length,
    independent_runs,
    peak_exceedance,
    record_runs,
)
from seaload.longterm.analyses.cartwright import cartwright_extreme

STEP, SAMPLES = 0.2, 2**21  # About 67,000 cycles at 1 rad/s.
OMEGA = 2 * np.pi * np.fft.rfftfreq(SAMPLES, STEP)
YEAR = 8766 * 3600


@functools.cache
def simulated(kind):
    """A Gaussian series of sigma 1: its bandwidth, its kappa and its local maxima."""
    omega = np.maximum(OMEGA, 0.1)
    if kind == "broad":  # Pierson-Moskowitz
        density = omega**-5 * np.exp(-1.25 / omega**4) * (omega < 5)
    else:
        density = np.exp(-0.5 * ((omega - 1) / {"narrow": 0.08, "moderate": 0.13}[kind]) ** 2)
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(omega.size))
    series = np.fft.irfft(np.sqrt(density) * phases)
    series /= series.std()
    return *bandwidth_and_correlation(OMEGA, density), series[signal.argrelmax(series)]


def mean_run(above):
    return above.sum() / np.count_nonzero(np.diff(above.astype(int), prepend=0) == 1)


def steady(sigma, width, kappa, tz=2 * np.pi):
    time = np.arange(len(sigma)).astype("M8[h]")
    return Record.from_series(time, sigma, tz, bandwidth=width, peak_correlation=kappa)


@pytest.mark.parametrize(
    ("bandwidth", "endless", "of_200"),
    [
        (0.0, (math.inf, 2.54, 1.16), (200, 2.52, 1.16)),
        (0.5, (14.9, 2.11, 1.13), (14.0, 2.10, 1.13)),
        (1.0, (2, 1.19, 1.02), (1.99, 1.19, 1.02)),
    ],
)
def test_nagais_table_1(bandwidth, endless, of_200):
    for peaks, printed in ((math.inf, endless), (200, of_200)):
        lengths = independent_runs([0, 1, 2], bandwidth, peaks).length_above
        assert [float(f"{length:.3g}") for length in lengths] == list(printed)


def test_numbers_of_runs_match_enumeration():
    p, runs = float(peak_exceedance(1.0, 0.6)), independent_runs(1.0, 0.6, 9)
    series = np.array(list(itertools.product([0, 1], repeat=9)))
    chance = np.prod(np.where(series, p, 1 - p), axis=1)
    above, below = (np.sum(np.diff(x, prepend=0) == 1, axis=1) for x in (series, 1 - series))
    kinds = {"above": (above, p), "below": (below, 1 - p), "either": (above + below, 1)}
    for kind, (number, share) in kinds.items():
        mean = chance @ number
        assert getattr(runs, f"number_{kind}") == pytest.approx(mean)
        assert getattr(runs, f"variance_{kind}") == pytest.approx(chance @ (number - mean) ** 2)
        assert getattr(runs, f"length_{kind}") == pytest.approx(9 * share / mean)


def test_bandwidth_and_kappa_of_a_box_spectrum():
    width, kappa = bandwidth_and_correlation(np.linspace(1, 2, 2001), np.ones(2001))
    assert width == pytest.approx(math.sqrt(1 - (7 / 3) ** 2 / (31 / 5)), rel=1e-5)
    assert kappa == pytest.approx(abs(np.sinc(math.sqrt(3 / 7))), rel=1e-5)


@pytest.mark.parametrize("kind", ["broad", "narrow"])
def test_cartwrights_law_matches_simulated_maxima(kind):
    width, _, maxima = simulated(kind)
    levels = np.array([-0.5, 0, 1, 2])
    seen = np.mean(maxima[:, None] > levels, axis=0)
    assert peak_exceedance(levels, width) == pytest.approx(seen, abs=0.006)


def test_independent_runs_are_a_close_lower_bound_for_a_broad_response():
    width, _, maxima = simulated("broad")
    runs = independent_runs([1.0, 2.0], width)
    ratio = np.array([mean_run(maxima > level) for level in (1, 2)]) / runs.length_above
    assert runs.holds.all()
    assert np.all((ratio > 0.99) & (ratio < 1.12))  # The simulation itself is good to 1 %.


@pytest.mark.parametrize("kind", ["narrow", "moderate"])
def test_a_narrow_response_is_flagged_and_needs_the_correlated_form(kind):
    width, kappa, maxima = simulated(kind)
    seen = np.array([mean_run(maxima > level) for level in (1, 2)])
    runs = independent_runs([1.0, 2.0], width)
    assert not runs.holds.any()
    assert np.all(runs.length_above < 0.7 * seen)
    assert correlated_run_length([1.0, 2.0], kappa) == pytest.approx(seen, rel=0.1)


@pytest.mark.parametrize("kappa", [0.0, 0.5, 0.9])
def test_correlated_runs_match_pairs_of_rayleigh_amplitudes(kappa):
    first, noise = np.random.default_rng(0).standard_normal((2, 2, 400_000))
    second = kappa * first + math.sqrt(1 - kappa**2) * noise
    ending = np.mean(np.hypot(*second)[np.hypot(*first) > 1.5] <= 1.5)
    assert correlated_run_length(1.5, kappa) == pytest.approx(1 / ending, rel=0.01)


@pytest.mark.parametrize(("kind", "form"), [("broad", "independent"), ("narrow", "correlated")])
def test_a_records_runs_a_year_match_the_simulated_series(kind, form):
    width, kappa, maxima = simulated(kind)
    tz = SAMPLES * STEP / maxima.size / math.sqrt(1 - width**2)
    runs = record_runs(steady([3.0, 3.0, 0.0, 0.0], width, kappa, tz), [6.0])
    seen = np.sum(maxima > 2) / mean_run(maxima > 2) * YEAR / 2 / (SAMPLES * STEP)
    assert getattr(runs, f"{form}_per_year") == pytest.approx(
        seen, rel=0.25 if kind == "broad" else 0.1
    )
    assert runs.narrow_share == (kind == "narrow")


def test_a_record_pools_its_states_by_their_peaks():
    sigma, kappa = np.array([1.0, 2.0, 2.7]), np.array([0.95, 0.3, 0.8])
    peaks = np.exp(-0.5 * (3 / sigma) ** 2)
    expected = peaks.sum() / np.sum(peaks / correlated_run_length(3 / sigma, kappa))
    found = record_runs(steady(sigma, 0.5, kappa), [3.0]).correlated_length
    assert found == pytest.approx(expected, rel=1e-3)


def test_cartwrights_levels_solve_the_plain_sum():
    generator = np.random.default_rng(0)
    sigma, width = generator.weibull(1.5, 500), generator.uniform(0.1, 0.9, 500)
    record = steady(sigma, width, 0.5, 8.0)
    extreme, level = cartwright_extreme(record, [1e-6]), cartwright_return_level(record, 25)
    assert peak_exceedance(extreme / sigma, width).mean() == pytest.approx(1e-6, rel=0.005)
    maxima = 25 * YEAR / 8 / np.sqrt(1 - width**2)
    assert np.mean(maxima * peak_exceedance(level / sigma, width)) == pytest.approx(1, rel=0.005)


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="outside 0 to 1"):
        independent_runs(1, 1.2)
    with pytest.raises(InputError, match="must rise"):
        bandwidth_and_correlation([2, 1], [1, 1])
    with pytest.raises(InputError, match="no peak_correlation"):
        record_runs(steady([1.0, 2.0], 0.5, None), [1])
