"""The papers' laws on a user's own sample: Weibull, Shinoda's log-normal, Manabe's exponential."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from seaload.errors import InputError
from seaload.longterm import (
    BoundedLognormal,
    Exponential,
    Weibull,
    check_rayleigh,
    fit_exponential,
    fit_lognormal,
    fit_weibull,
)
from seaload.longterm.tails.lognormal import median_kurtosis
from support.buoy_record import buoy_record

FERRY = BoundedLognormal(b=1.389, h=0.0857, mean=1.2, deviation=1.1)  # b and h are the paper's.


def ideal_sample(law, size):
    return law.ppf((np.arange(size) + 0.5) / size)


def johnson(law):
    """The same law as SciPy has it."""
    shift = math.log(law.h) + law.mean
    return stats.johnsonsb(-shift / law.deviation, 1 / law.deviation, law.b, 1 / law.h - law.b)


def transformed(fit, values):
    return np.log((values - fit.b) / (1 - fit.h * values))


def test_weibull_line_recovers_its_parameters_from_the_top_alone():
    sample = ideal_sample(stats.weibull_min(1.4, scale=3e8), 500)
    sample[:340] *= 0.5
    fit = fit_weibull(sample)
    assert (fit.shape, fit.scale, fit.share) == pytest.approx((1.4, 3e8, 1))


def test_weibull_takes_zeros_as_calm_and_leaves_out_gaps():
    sample = ideal_sample(stats.weibull_min(2, scale=5), 300)
    fit = fit_weibull([*sample, *np.zeros(100), np.nan])
    assert fit.exceedance(5.0) == pytest.approx(0.75 / math.e)
    assert fit.exceedance(fit.characteristic_maximum(1000)) == pytest.approx(1e-3)


def test_characteristic_maximum_is_equation_17():
    expected = 4 * math.log(24_000) ** (1 / 1.5)
    assert Weibull(1.5, 4.0).characteristic_maximum(24_000) == pytest.approx(expected)


def test_median_kurtosis_of_the_papers_32_voyages():
    assert median_kurtosis(32) == pytest.approx(2.776, abs=5e-4)


def test_lognormal_recovers_the_ferrys_limits():
    fit = fit_lognormal(ideal_sample(johnson(FERRY), 20_000))
    found = (fit.b, fit.h, fit.mean, fit.deviation)
    assert found == pytest.approx((1.389, 0.0857, 1.2, 1.1), rel=0.005)
    assert not fit.fallback


@pytest.mark.parametrize("seed", range(8))
def test_lognormal_meets_shinodas_conditions_on_32_voyages(seed):
    sample = johnson(FERRY).rvs(32, random_state=seed)
    fit = fit_lognormal(sample)
    z = transformed(fit, sample)
    assert stats.skew(z) == pytest.approx(0, abs=1e-5)
    assert stats.kurtosis(z, fisher=False) == pytest.approx(median_kurtosis(32), abs=1e-4)
    unbiased = z.std(ddof=1) / (stats.chi(31).mean() / math.sqrt(31))
    assert (fit.mean, fit.deviation) == pytest.approx((z.mean(), unbiased))


def test_lognormal_does_not_depend_on_the_unit():
    sample = johnson(FERRY).rvs(100, random_state=1)
    small, large = fit_lognormal(sample), fit_lognormal(1e9 * sample)
    assert large.cycle_level(1e6) == pytest.approx(1e9 * small.cycle_level(1e6), rel=1e-5)


def test_lognormal_falls_back_to_skewness_where_the_tail_is_too_heavy():
    sample = 2 + np.exp(0.4 * ideal_sample(stats.t(8), 400))
    fit = fit_lognormal(sample)
    assert fit.fallback
    assert (fit.h, fit.b) == pytest.approx((0, 2))


def test_no_upper_limit_suits_the_buoys_year(shared):
    sample = math.sqrt(2) * buoy_record(shared).sigma[:, 6].astype(float)
    assert fit_lognormal(sample).fallback
    for h in np.linspace(0, 0.99, 10) / sample.max():

        def z(gap, h=h):
            return np.log((sample - sample.min() + math.exp(gap)) / (1 - h * sample))

        gap = optimize.brentq(lambda gap: stats.skew(z(gap)), -200, 10)
        assert stats.kurtosis(z(gap), fisher=False) > median_kurtosis(sample.size)


def test_cancelled_sailings_are_stood_in_for_by_the_smallest_mirrored():
    sailed = ideal_sample(johnson(FERRY), 35)[:32]
    fit = fit_lognormal(sailed, cancelled=3)
    z = transformed(fit, sailed)
    whole = np.append(z, 2 * fit.mean - z[:3])
    assert (whole.mean(), stats.skew(whole)) == pytest.approx((fit.mean, 0), abs=1e-5)
    assert stats.kurtosis(whole, fisher=False) == pytest.approx(median_kurtosis(35), abs=1e-4)


def test_cancelled_sailings_give_back_the_law_of_a_ship_that_always_sails():
    sailed = ideal_sample(johnson(FERRY), 3500)[:3200]
    truth = FERRY.cycle_level(216_000)
    assert fit_lognormal(sailed, cancelled=300).cycle_level(216_000) == pytest.approx(truth, 0.01)
    assert fit_lognormal(sailed).cycle_level(216_000) < 0.9 * truth


def test_counts_in_a_winter_match_quadrature():
    law, levels = johnson(FERRY), np.array([5.0, 20.0, 30.0, 40.0, 50.0])
    expected = [
        integrate.quad(
            lambda x, r=r: law.pdf(x) * math.exp(-((r / x) ** 2)), *law.support(), epsabs=0
        )[0]
        for r in levels
    ]
    counts = FERRY.expected_count(levels, 216_000)
    assert counts == pytest.approx(216_000 * np.array(expected), rel=1e-5)
    assert FERRY.cycle_level(216_000 / counts) == pytest.approx(levels, rel=1e-5)


def test_a_fit_to_maxima_is_used_as_it_is():
    levels = [0.0, 1.0, 2.0, 8.0, 11.0, 12.0]
    assert FERRY.exceedance(levels) == pytest.approx(johnson(FERRY).sf(levels))


def test_chi_square_holds_its_level_and_rejects_another_law():
    generator = np.random.default_rng(0)
    p_values = [check_rayleigh(generator.rayleigh(8, 195)).p_value for _ in range(400)]
    assert np.mean(np.array(p_values) < 0.05) == pytest.approx(0.05, abs=0.03)
    assert check_rayleigh(generator.exponential(8, 195)).p_value < 1e-4


def test_chi_square_matches_scipy():
    sample = np.random.default_rng(1).rayleigh(3, 200)
    edges = stats.rayleigh(scale=stats.rayleigh.fit(sample, floc=0)[1]).ppf(np.linspace(0, 1, 11))
    expected = stats.chisquare(np.histogram(sample, edges)[0], ddof=1)
    found = check_rayleigh(sample, classes=10)
    assert (found.chi_square, found.p_value) == pytest.approx(tuple(expected))


def test_manabes_figures():
    law = Exponential(1.0)
    assert [law.moment(order) for order in range(1, 5)] == pytest.approx([1, 2, 6, 24])
    assert law.mean_of_highest([1, 3, 10]) == pytest.approx([1, 2.0986, 3.3026], abs=1e-4)
    assert law.expected_maximum([1, 4]) == pytest.approx([1, 1 + 1 / 2 + 1 / 3 + 1 / 4])
    limits = [law.short_term_limit, law.long_term_limit]
    assert limits == [1, 2]
    assert law.exceedance(limits) == pytest.approx([0.368, 0.135], abs=5e-4)
    assert law.harmonic_ratio([2.618, 3.170, 1.414]) == pytest.approx([0.548, 0.668, 0], abs=5e-4)


def test_exponential_statistics_match_a_sample():
    sample = np.random.default_rng(0).exponential(7, (4000, 50))
    fit = fit_exponential(np.append(sample, np.zeros(sample.size)))
    assert (fit.mean, fit.share) == pytest.approx((7, 0.5), rel=0.01)
    assert fit.expected_maximum(50) == pytest.approx(sample.max(axis=1).mean(), rel=0.01)
    highest = np.sort(sample.ravel())[-sample.size // 10 :]
    assert fit.mean_of_highest(10) == pytest.approx(highest.mean(), rel=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_weibull([1, 2, 3]), "Only 3 values"),
        (lambda: fit_weibull(np.ones(50)), "all alike"),
        (lambda: fit_weibull(np.arange(50), top=30), "share to fit"),
        (lambda: fit_lognormal(np.arange(-1, 50)), "negative"),
        (lambda: fit_lognormal(np.ones(50)), "too alike"),
        (lambda: fit_lognormal(100 - np.exp(0.4 * ideal_sample(stats.t(8), 400))), "low side"),
        (lambda: fit_lognormal(np.arange(1, 21), cancelled=10), "under half"),
        (lambda: fit_exponential([0, np.nan]), "Only 0 amplitudes"),
        (lambda: Exponential(1).mean_of_highest(1 / 3), "not a share"),
        (lambda: Exponential.harmonic_ratio(1), "sqrt"),
        (lambda: check_rayleigh(np.arange(1, 51), classes=20), "Use 3 to 10"),
    ],
)
def test_samples_that_cannot_be_fitted_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
