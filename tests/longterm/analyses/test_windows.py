"""Window maxima and the lag correlation, against the plain product and NumPy."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from seaload.errors import InputError
from seaload.longterm import Record, Windows, lag_correlation
from seaload.longterm.analyses.windows import NEAR_LARGEST, gumbel_hazard
from support.buoy_record import buoy_record
from support.known_climates import CLIMATES

HOUR = np.timedelta64(1, "h")


def plain_product(record, hours):
    """Each window's F(level) at each heading, with no short cuts."""
    valid = ~np.isnan(record.sigma).any(axis=1)
    labels = pd.DatetimeIndex(record.time[valid]).floor(f"{hours}h")
    starts = np.unique(labels, return_index=True)[1]
    sigma, cycles = (
        record.sigma[valid].astype(float),
        record.duration[valid, None] / record.tz[valid],
    )

    def below(level):
        with np.errstate(divide="ignore"):
            each = (1 - np.exp(-(level**2) / (2 * sigma**2))) ** cycles
        return np.multiply.reduceat(each, starts) @ record.heading_probability

    return below, record.duration[valid].sum() / starts.size / (8766 * 3600)


def plain_return_level(record, hours, years):
    below, window_years = plain_product(record, hours)
    top = np.nanmax(record.sigma)
    return brentq(
        lambda x: below(x).mean() ** (years / window_years) - 1 / math.e, 0.01 * top, 9 * top
    )


@pytest.fixture(scope="module")
def broken():
    """Three unequal headings across a new year, with gaps, missing values and calms."""
    sigma = CLIMATES["log-normal"].record(0.1, 0).sigma * np.array([1.0, 0.4, 0.9])
    time = np.datetime64("2016-12-15T03:30") + np.arange(len(sigma)) * HOUR
    sigma[100:130], sigma[300:340], sigma[500:510, 1] = np.nan, 0, 0
    kept = np.arange(len(sigma)) % 97 > 9
    return Record.from_series(time[kept], sigma[kept], 7.0, heading_probability=[1, 2, 3])


@pytest.mark.parametrize("hours", [1, 4, 24, 240])
def test_windows_match_the_plain_product_across_gaps_and_years(broken, hours):
    windows, levels = Windows(broken, hours), np.array([0.5, 3.0, 10.0, 15.0])
    below, _ = plain_product(broken, hours)
    assert windows.exceedance(levels) == pytest.approx([1 - below(x).mean() for x in levels], 1e-5)
    periods = [0.05, 1, 100]
    expected = [plain_return_level(broken, hours, years) for years in periods]
    assert windows.return_level(periods) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("hours", [4, 24])
def test_the_buoys_windows_match_the_plain_product(shared, hours):
    record = buoy_record(shared)
    expected = [plain_return_level(record, hours, years) for years in (1, 25)]
    assert Windows(record, hours).return_level([1, 25]) == pytest.approx(expected, rel=1e-4)


def test_the_buoys_incomplete_hurricane_day_is_kept(shared):
    record = buoy_record(shared)
    _, day, hours = np.unique(record.time.astype("M8[D]"), return_inverse=True, return_counts=True)
    assert hours[day[np.nanargmax(record.largest_sigma)]] == 15
    complete = np.where(hours[day, None] == 24, record.sigma, np.nan)
    dropped = Windows(dataclasses.replace(record, sigma=complete), 24).return_level(25)
    level = Windows(record, 24).return_level(25)
    assert level == pytest.approx(3500, rel=0.01)
    assert dropped / level == pytest.approx(0.6, abs=0.03)


def test_window_maxima_match_simulated_peaks():
    record = CLIMATES["log-normal"].record(0.5, 1)
    sigma = record.sigma[:4380, 0]
    peaks = np.random.default_rng(0).rayleigh(sigma[:, None], (sigma.size, 450))
    maxima = peaks.reshape(-1, 4 * 450).max(axis=1)
    levels = np.quantile(maxima, [0.2, 0.5, 0.9])
    assert Windows(record, 4).exceedance(levels) == pytest.approx([0.8, 0.5, 0.1], abs=0.015)


def test_windows_are_rounded_up_to_whole_steps():
    time = np.datetime64("2020-01-01") + 3 * np.arange(80) * HOUR
    windows = Windows(Record.from_series(time, np.ones(80), 8.0), 4)
    assert (windows.hours, windows.count) == (6, 40)


def test_the_approximations_are_close_to_the_product_and_above_it(broken):
    windows = Windows(broken, 4)
    exact = windows.return_level(1)
    near, gumbel = (windows.return_level(1, method) for method in ("effective_states", "gumbel"))
    assert exact < near < gumbel < 1.1 * exact
    with pytest.raises(InputError, match="Did you mean 'gumbel'"):
        windows.return_level(1, "gumble")


def test_effective_states_are_exact_in_steady_weather():
    time = np.datetime64("2020-01-01") + np.arange(48) * HOUR
    windows = Windows(Record.from_series(time, np.full(48, 2.0), 9.0), 4)
    expected = 1 - (1 - math.exp(-8)) ** 1600
    assert windows.exceedance(8.0, "effective_states") == pytest.approx(expected)


def test_gumbels_form_is_equation_1():
    root = math.sqrt(math.log(200))
    mode, intensity = math.sqrt(2) * 3 * root, 2 * root / (math.sqrt(2) * 3)
    assert gumbel_hazard(11.0, 3.0, 200) == pytest.approx(math.exp(-intensity * (11 - mode)))


def effective_state_ratio(shape, once_in, states=8):
    """P(N_e = 2) / P(N_e = 1) among independent states of Weibull sigma (Mano's eq. 5).

    The largest sigma is the one exceeded once in `once_in` states.
    """
    below = 1 - once_in ** -(NEAR_LARGEST**shape)
    return float((states - 1) / 2 * (1 - 1 / once_in - below) / below)


@pytest.mark.parametrize(
    ("shape", "printed"),
    [(1.0, (0.104, 0.021, 0.003)), (1.5, (0.163, 0.034, 0.006)), (2.0, (0.227, 0.050, 0.010))],
)
def test_manos_table_1(shape, printed):
    found = [effective_state_ratio(shape, once_in) for once_in in (10, 100, 1000)]
    assert found == pytest.approx(printed, abs=0.001)


def test_lag_correlation_leaves_out_pairs_that_span_a_gap(broken):
    series = pd.Series(broken.sigma[:, 0].astype(float), pd.DatetimeIndex(broken.time))
    record = Record.from_series(broken.time, series.values, 7.0)
    assert lag_correlation(record) == pytest.approx(series.asfreq("h").autocorr(), abs=1e-9)


def test_lag_correlation_is_not_raised_by_differences_between_headings():
    sigma = np.random.default_rng(0).random((3000, 2)) + np.array([1, 50])
    record = Record.from_series(np.arange(3000).astype("M8[h]"), sigma, 7.0)
    assert lag_correlation(record) == pytest.approx(0, abs=0.04)


def test_lag_correlation_at_pierres_noires(shared):
    table = pd.read_csv(
        shared / "reference/pierres_noires_vbm_5kn_snoopy.csv", parse_dates=["time"]
    )
    sigma = table.pivot(index="time", columns="compass_heading", values="sigma_nm")
    record = Record.from_series(sigma.index, sigma, 9.0)
    assert lag_correlation(record) == pytest.approx(0.99, abs=0.005)
