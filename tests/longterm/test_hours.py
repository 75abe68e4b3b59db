import numpy as np
import pytest

from seaload.longterm.hours import time_warnings
from seaload.longterm.time_steps import durations, split_years


def times(start, end, hours=1):
    return np.arange(start, end, np.timedelta64(hours, "h"), "datetime64[s]")


def test_a_state_lasts_the_step_and_gaps_are_not_filled():
    gappy = np.delete(times("2017-01", "2017-02", 3), np.s_[10:100])
    for time in (gappy, gappy.astype("datetime64[ns]"), gappy[[0, 1, -1]]):
        assert set(durations(time, None)) == {3 * 3600}
    assert set(durations(gappy, 0.5)) == {1800}
    assert set(durations(gappy[:1], None)) == {3600}


@pytest.mark.parametrize("steps", [(3, 1), (1, 6), (6, 1, 3), (3, 1, 3)])
def test_a_step_that_changes_within_a_year_is_followed(steps):
    edges = np.array([*["2017-01", "2017-02", "2017-09"][: len(steps)], "2018-01"], "M8[M]")
    parts = [times(*edges[at : at + 2], step) for at, step in enumerate(steps)]
    expected = np.repeat(np.array(steps) * 3600, [part.size for part in parts])
    np.testing.assert_array_equal(durations(np.concatenate(parts), None), expected)
    assert time_warnings(split_years(np.concatenate(parts)), None) == []


def test_storms_that_are_sampled_more_closely_weigh_no_more():
    time = np.union1d(times("2017-01", "2018-01", 3), times("2017-03-01T00", "2017-03-01T06"))
    assert durations(time, None).sum() == 8760 * 3600


def test_scattered_hours_do_not_make_a_longer_step():
    time = times("2017-01", "2018-01")
    scattered = np.sort(np.random.default_rng(0).choice(time[2000:], 200, replace=False))
    assert set(durations(np.append(time[:2000], scattered), None)) == {3600}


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


def test_a_step_too_like_the_usual_one_to_be_followed_is_named():
    minutes = np.cumsum(np.r_[np.full(5000, 60), np.full(4000, 50)])
    time = (np.datetime64("2017-01-01T00:00") + minutes).astype("M8[s]")
    assert "step varies within 2017" in time_warnings(split_years(time), None)[0]


def test_irregular_times_are_named():
    time = times("2017-01", "2018-01")
    some = time[np.random.default_rng(0).random(time.size) < 0.65]
    assert "step varies within 2017" in time_warnings(split_years(some), None)[0]
