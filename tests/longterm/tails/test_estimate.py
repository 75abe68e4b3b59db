"""Storms and the four tails of a record, on synthetic records with known answers."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from seaload.errors import InputError
from seaload.longterm import (
    Record,
    Status,
    fit_lognormal,
    fit_tail,
    fit_weibull,
    probability_papers,
)
from seaload.longterm.settings import TAIL_NAMES
from seaload.longterm.tails.storms import Storms
from support.buoy_record import buoy_record
from support.known_climates import BACKGROUNDS, CLIMATES, CYCLONES


def hourly(sigma, **more):
    return Record.from_series(np.arange(len(sigma)).astype("M8[h]"), sigma, 8.0, **more)


def bumps(peaks, hours=1000, width=12):
    time = np.arange(hours)[:, None]
    heights = np.array(list(peaks.values())) * np.exp(-0.5 * ((time - list(peaks)) / width) ** 2)
    return 0.2 + heights.max(axis=1)


@pytest.fixture(scope="module")
def year():
    return CLIMATES["bounded, seasons"].record(1, 0)


@pytest.fixture(scope="module")
def decade():
    return CLIMATES["log-normal"].record(10, 0)


def test_storms_are_cut_at_the_lull_and_not_at_a_gap():
    sigma = bumps({100: 3, 130: 2.5, 400: 2})
    sigma[95:99] = np.nan
    storms = Storms(hourly(sigma))
    assert storms.count == 2
    assert storms.index[[80, 100, 130, 400]].tolist() == [0, 0, 0, 1]


def test_a_long_storm_with_two_peaks_counts_once():
    assert Storms(hourly(bumps({50: 3, 130: 2.8}, width=45))).count == 1
    assert Storms(hourly(bumps({50: 3, 130: 2.8}, width=15))).count == 2


def test_a_storms_largest_response_matches_the_product_over_its_cycles():
    sigma = bumps({100: 3}, hours=200)[:, None] * [1, 0.7, 5]
    storms = Storms(hourly(sigma, heading_probability=[1, 3, 0]))

    def exceedance(level):
        below = (1 - np.exp(-0.5 * (level / sigma) ** 2)) ** (450 * np.array([0.25, 0.75, 0]))
        return 1 - below.prod()

    assert exceedance(storms.mode[0]) == pytest.approx(1 - 1 / math.e, rel=1e-3)
    for chance in (0.9, 0.1, 0.01):
        level = optimize.brentq(lambda x, chance=chance: exceedance(x) - chance, 5, 30)
        assert storms.levels_exceeded_by(np.array([chance])) == pytest.approx(level, rel=0.003)


def test_the_storm_tail_recovers_a_pareto_law_and_folds_in_the_scatter():
    law, size = stats.genpareto(-0.15, 1, 0.8), 4000
    peaks = law.ppf((np.random.default_rng(0).permutation(size) + 0.5) / size)
    sigma = np.zeros((size, 4))
    sigma[:, 0] = peaks  # A storm is one whole day, in every four.
    time = np.arange(sigma.size).astype("M8[D]")
    tail = fit_tail(Record.from_series(time, sigma.ravel(), 8.0), [10, 100])
    many = law.ppf((np.arange(200_000) + 0.5) / 200_000)
    for level, years in zip(tail.level, (10, 100), strict=True):

        def excess(x, years=years):
            chance = np.mean(-np.expm1(-10_800 * np.exp(-0.5 * (x / many) ** 2)))
            return chance * years * 365.25 / 4 - 1

        assert level == pytest.approx(optimize.brentq(excess, 5, 50), rel=0.02)
    assert tail.parameters["shape"] == pytest.approx(-0.15, abs=0.04)  # Half its standard error.


@pytest.mark.parametrize("parent", ["Weibull 1.5, seasons", "log-normal"])
def test_the_recommended_interval_covers_the_true_level(parent):
    """A quick form of benchmarks/tail_coverage.py."""
    truth = CLIMATES[parent].return_levels(25)["storms"]
    tails = [fit_tail(CLIMATES[parent].record(10, seed), 25, seed=seed) for seed in range(60)]
    assert {str(tail.withheld) for tail in tails} <= {"recommended", "contradicted"}
    assert np.mean([tail.recommended for tail in tails]) >= 0.9  # A test at 5 % rejects some.
    assert 0.8 <= np.mean([tail.lower <= truth <= tail.upper for tail in tails]) <= 0.97
    assert np.median([tail.level / truth for tail in tails]) == pytest.approx(1, abs=0.08)


def test_rare_cyclones_are_allowed_for():
    climate = dataclasses.replace(
        BACKGROUNDS["mild log-normal"], cyclones=0.15, **CYCLONES["log-normal"]
    )
    truth = climate.return_levels(25)["storms"]
    assert truth > 1.8 * BACKGROUNDS["mild log-normal"].return_levels(25)["storms"]
    tails = [fit_tail(climate.record(30, seed), 25) for seed in range(40)]
    tails = [tail for tail in tails if tail.recommended]
    assert len(tails) >= 20
    assert np.mean([tail.lower <= truth <= tail.upper for tail in tails]) >= 0.78
    assert np.mean([tail.upper < truth for tail in tails]) <= 0.18
    assert np.median([tail.parameters["second_kind"] for tail in tails]) > 0.9


def test_the_test_of_fit_keeps_its_size_on_pareto_storms():
    generator, p_values = np.random.default_rng(0), []
    for shape in np.linspace(-0.3, 0.1, 100):
        sigma = np.zeros((1000, 4))  # A storm is one whole day, in every four.
        sigma[:, 0] = stats.genpareto(shape, 1, 0.4).rvs(1000, generator)
        record = Record.from_series(np.arange(sigma.size).astype("M8[D]"), sigma.ravel(), 8.0)
        p_values.append(fit_tail(record, 25).p_value)
    assert np.mean(np.array(p_values) < 0.05) <= 0.08
    assert 0.1 <= np.mean(np.array(p_values) < 0.3) <= 0.4


@pytest.mark.parametrize(("storms", "factor"), [(1, 30), (3, 8), (25, 1.6)])
def test_a_record_that_contradicts_the_tail_is_not_recommended(decade, storms, factor):
    split = Storms(decade)
    raised = np.isin(split.index, np.argsort(split.mode)[-storms:])
    tail = fit_tail(hourly(decade.sigma[:, 0] * np.where(raised, factor, 1)), 25)
    assert tail.rejected and not tail.recommended and tail.withheld == "contradicted"


@pytest.mark.parametrize("column", ["hs", "hs_sea", "hs_swell"])
def test_real_years_are_recommended_only_with_their_winters(shared, column):
    sea = pd.read_csv(shared / "data/parameters/nora10_1958_1979.csv", parse_dates=["time"])
    whole, rest = (
        fit_tail(Record.from_series(each["time"], each[column] / 4, 8), 25)
        for each in (sea, sea[sea["time"].dt.month.between(3, 11)])
    )
    assert whole.recommended and 0.05 < whole.p_value < 0.9
    assert rest.withheld == "lacks_season"


def test_a_record_that_lacks_a_season_is_not_recommended():
    record = CLIMATES["Weibull 1.5, seasons"].record(14, 1)
    sigma, month = record.sigma[:, 0], record.time.astype("M8[M]").astype(int) % 12
    assert fit_tail(record, 25).recommended
    assert fit_tail(hourly(np.where(month == 0, np.nan, sigma)), 25).withheld == "lacks_season"
    summers = Record.from_series(record.time[month > 2], sigma[month > 2], 8)
    assert fit_tail(summers, 25).withheld == "lacks_season"


def test_the_exponential_tail_is_exact_for_half_normal_sigma():
    sigma = np.random.default_rng(0).permutation(stats.halfnorm.ppf((np.arange(8766) + 0.5) / 8766))
    tail = fit_tail(hourly(3 * sigma), 25, "exponential")
    assert tail.level == pytest.approx(3 * math.log(25 * 8766 * 450), rel=1e-3)
    assert not tail.rejected


def test_the_lognormal_tail_is_the_fit_to_every_state(year):
    expected = fit_lognormal(math.sqrt(2) * year.sigma).cycle_level(25 * 8766 * 450)
    assert fit_tail(year, 25, "lognormal").level == pytest.approx(expected, rel=0.003)


def test_the_weibull_tail_is_the_fit_to_measured_maxima(decade):
    sigma = decade.sigma[:, 0]
    uniform = np.random.default_rng(0).random(sigma.size)
    maxima = (sigma * np.sqrt(-2 * np.log(1 - uniform ** (1 / 450)))).reshape(-1, 4).max(axis=1)
    expected = fit_weibull(maxima).characteristic_maximum(25 * 8766 / 4)
    assert fit_tail(decade, 25, "weibull").level == pytest.approx(expected, rel=0.01)


def test_thirty_years_mostly_reject_wrong_laws_and_keep_right_ones():
    records = [CLIMATES["log-normal"].record(30, seed) for seed in range(5)]
    rejected = {
        name: sum(fit_tail(each, 25, name).rejected for each in records) for name in TAIL_NAMES
    }
    assert min(rejected["weibull"], rejected["exponential"]) >= 3
    assert max(rejected["lognormal"], rejected["storms"]) <= 1


@pytest.mark.parametrize("name", TAIL_NAMES)
def test_only_the_interval_depends_on_the_seed(year, name):
    first, again, other = (fit_tail(year, [1, 25], name, seed) for seed in (1, 1, 2))
    assert first.upper.tolist() == again.upper.tolist() != other.upper.tolist()
    assert first.level.tolist() == other.level.tolist()
    assert first.upper[1] == pytest.approx(fit_tail(year, 25, name, 1).upper, rel=1e-12)
    assert np.all((first.lower < first.level) & (first.level < first.upper))


@pytest.mark.parametrize("name", TAIL_NAMES)
def test_a_tail_scales_with_the_unit_and_ignores_headings_not_sailed(year, name):
    large = hourly(year.sigma * [1e9, 1e9, 7e9], heading_probability=[1, 3, 0])
    assert fit_tail(large, 25, name).level == pytest.approx(
        1e9 * fit_tail(year, 25, name).level, rel=1e-3
    )


@pytest.mark.parametrize("name", ["weibull", "lognormal", "exponential"])
def test_calm_hours_are_a_point_mass_and_gaps_are_nothing(year, name):
    sigma = year.sigma[:8760, 0]
    calm, gap = (hourly(np.append(sigma, np.full(8760, fill))) for fill in (0, np.nan))
    expected = fit_tail(hourly(sigma), [10, 20], name).level
    found = [fit_tail(record, 20, name).level for record in (calm, gap)]
    assert found == pytest.approx(expected, rel=1e-4)


def test_a_tail_is_recommended_only_where_simulation_has_shown_it(year, decade):
    periods = [1, 10, 100, 1000]
    assert fit_tail(decade, periods).recommended.tolist() == [False, True, True, False]
    assert fit_tail(decade, 1).withheld == "return_period"
    assert set(fit_tail(year, periods).withheld) == {"record_length"}
    assert set(fit_tail(decade, periods, "lognormal").withheld) == {"other_tail"}
    avoided = decade.sigma[:, 0] > 3
    sigma = np.where(avoided[:, None], 0, decade.sigma)
    avoiding = dataclasses.replace(decade, sigma=sigma, avoided=avoided)
    assert set(fit_tail(avoiding, periods).withheld) == {"seas_avoided"}


def test_a_period_shorter_than_the_time_between_storms_has_no_level(year):
    tail = fit_tail(year, [0.001, 1])
    assert tail.status.tolist() == [Status.OUT_OF_RANGE, Status.COMPUTED]
    assert np.isnan(tail.level[0])


def test_an_unknown_tail_is_refused(year):
    with pytest.raises(InputError, match="Did you mean 'storms'"):
        fit_tail(year, 25, "storm")


def test_the_papers_tails_disagree_on_the_buoys_year(shared):
    tails = {name: fit_tail(buoy_record(shared), 25, name) for name in TAIL_NAMES}
    assert tails["exponential"].level == pytest.approx(1900, rel=0.03)
    assert tails["exponential"].rejected
    assert tails["lognormal"].level == pytest.approx(11_000, rel=0.05)
    assert tails["lognormal"].parameters["h"] == 0
    assert 3500 < tails["weibull"].level < 11_000
    assert 3500 < tails["storms"].level < 11_000
    assert not any(tail.recommended for tail in tails.values())


def test_probability_papers_hold_finite_rising_points_and_curves(year):
    papers = probability_papers(year)
    assert list(papers) == list(TAIL_NAMES)
    for paper in papers.values():
        assert np.all(np.diff(paper.ticks()[1]) > 0)
        for series in paper.series:
            assert 10 <= series.level.size <= 60
            for chances in (series.exceedance, series.fitted_exceedance):
                heights = paper.ordinate(chances)
                assert np.isfinite(heights).all()
                assert np.all(np.diff(heights) > 0)


def test_a_weibull_sigma_lies_on_its_line_on_weibull_paper():
    law = stats.weibull_min(1.5, scale=2)
    sigma = np.random.default_rng(0).permutation(law.ppf((np.arange(8766) + 0.5) / 8766))
    paper = probability_papers(hourly(sigma), ["weibull"])["weibull"]
    series = paper.series[0]
    for levels, chances in (
        (series.level, series.exceedance),
        (series.fitted_level, series.fitted_exceedance),
    ):
        assert paper.ordinate(chances) == pytest.approx(1.5 * np.log(levels / 2), abs=0.005)
