import numpy as np
import pytest

from seaload.longterm.hours import split_years, state_seconds, time_warnings


def times(start, end, hours=1):
    return np.arange(start, end, np.timedelta64(hours, "h"), "datetime64[s]")


def test_a_state_lasts_the_median_step_and_gaps_are_not_filled():
    gappy = np.delete(times("2017-01", "2017-02", 3), np.s_[10:100])
    assert state_seconds(gappy, None) == 3 * 3600
    assert state_seconds(gappy.astype("datetime64[ns]"), None) == 3 * 3600
    assert state_seconds(gappy[[0, 1, -1]], None) == 3 * 3600
    assert state_seconds(gappy, 0.5) == 1800
    assert state_seconds(gappy[:1], None) == 3600


@pytest.mark.parametrize(
    "time",
    [
        times("2016-10", "2017-10"),
        times("2016-01", "2017-01", 6),
        times("2000-01", "2010-04", 6),
        np.append(times("2016-07", "2017-01", 6), times("2017-01", "2017-07")),
    ],
)
def test_whole_years_draw_no_warning(time):
    assert time_warnings(split_years(time), None) == []


@pytest.mark.parametrize(
    ("time", "message"),
    [
        (times("1994-01", "1994-02"), "data only for January."),
        (times("2017-01", "2017-12"), "no data for December."),
        (times("2016-01", "2017-02"), "has 50 % of January's"),
    ],
)
def test_uneven_months_are_named(time, message):
    (warning,) = time_warnings(split_years(time), None)
    assert message in warning


def test_a_lone_time_is_named_unless_its_duration_is_given():
    years = split_years(times("2016-01-01T00", "2017-01-01T01"))
    (warning,) = time_warnings(years, None)
    assert warning.startswith("2017 has a lone time")
    assert time_warnings(years, 1.0) == []


def test_a_step_that_changes_within_a_year_is_named():
    time = np.append(times("2017-01", "2017-07", 3), times("2017-07", "2018-01"))
    warnings = time_warnings(split_years(time), None)
    assert any("has 33 % of" in each for each in warnings)
    time = np.append(times("2017-01", "2017-09", 3), times("2017-09", "2018-01"))
    assert "step varies within 2017" in time_warnings(split_years(time), None)[0]
