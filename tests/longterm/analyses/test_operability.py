import dataclasses
import math

import numpy as np
import pytest

from seaload.longterm import OperabilitySettings, Record, assess_operability
from support.known_climates import CLIMATES

# Eight hours of December, then January with a two-hour gap after its first four.
TIME = np.datetime64("2019-12-31T16") + np.array([*range(12), *range(14, 18)])
SIGMA = np.array([1, 1, 3, 3, 3, 1, 0, 1, 1, 1, 1, 1, 1, np.nan, 1, 3])
RECORD = Record.from_series(TIME, np.c_[SIGMA, 10 * SIGMA + 5], 8.0, heading_probability=[3, 1])
CRITERION = OperabilitySettings(limit=4, statistic="significant", durations=(2, 7, 8))


def test_shares_by_month_and_heading():
    found = assess_operability(RECORD, CRITERION)
    assert found.hours[[11, 0]] == pytest.approx([8, 7])
    assert found.share[[11, 0]] == pytest.approx(np.array([[5 / 8, 0], [6 / 7, 0]]))
    assert np.isnan(found.share[1:11]).all()
    assert found.overall == pytest.approx(0.75 * 11 / 15)


def test_a_window_crosses_the_new_year_and_ends_at_a_gap():
    found = assess_operability(RECORD, CRITERION)  # Its windows last 2, 7, 1 and 1 hours.
    assert found.longest_window == pytest.approx([7, 0])
    assert found.mean_window == pytest.approx([11 / 4, 0])
    assert found.window_share[:, 11, 0] == pytest.approx([5 / 8, 3 / 8, 0])
    assert found.window_share[:, 0, 0] == pytest.approx([4 / 7, 4 / 7, 0])


def test_a_job_can_start_only_where_all_of_it_fits():
    found = assess_operability(RECORD, CRITERION)
    assert found.startable_share[:, 11, 0] == pytest.approx([4 / 8, 1 / 8, 0])
    assert found.startable_share[:, 0, 0] == pytest.approx([3 / 7, 0, 0])


@pytest.mark.parametrize("step", [1, 3])
def test_the_chance_to_start_is_a_plain_count(step):
    sigma = CLIMATES["log-normal"].record(1, 0).sigma[: 31 * 24 : step, 0]
    record = Record.from_series((step * np.arange(sigma.size)).astype("M8[h]"), sigma, 8.0)
    limit = OperabilitySettings(limit=float(np.median(sigma)), statistic="sigma", durations=23)
    found, states = assess_operability(record, limit), math.ceil(23 / step)
    starts = [(sigma[at : at + states] <= limit.limit).sum() == states for at in range(sigma.size)]
    assert found.startable_share[0, 0, 0] == pytest.approx(np.mean(starts))
    assert 0 < np.mean(starts) < 0.8 * found.window_share[0, 0, 0]


def test_avoided_hours_are_not_workable():
    avoiding = dataclasses.replace(RECORD, avoided=SIGMA == 0)
    found = assess_operability(avoiding, CRITERION)
    assert (found.share[11, 0], found.longest_window[0]) == (4 / 8, 5)


@pytest.mark.parametrize(
    ("statistic", "value"),
    [("sigma", 1), ("significant", 2), ("most_probable_maximum", math.sqrt(2 * math.log(1350)))],
)
def test_what_the_limit_applies_to(statistic, value):
    record = Record.from_series(TIME[:2], [1.0, 1.0], 8.0)
    shares = [
        assess_operability(record, OperabilitySettings(limit=limit, statistic=statistic)).overall
        for limit in (0.999 * value, 1.001 * value)
    ]
    assert shares == [0, 1]
