"""Everything that a run computes from a record, on awkward records: no NaN is without a reason."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings as examples, strategies as st

import seaload.longterm
from seaload.errors import InputError
from seaload.longterm import Record, Status, probability_papers
from seaload.longterm.analyses.listing import AnalysisKeys
from seaload.longterm.analysis import RecordAnalysis
from seaload.longterm.assessment import Assessment
from seaload.longterm.settings import LongTermSettings
from seaload.longterm.study import Study
from seaload.longterm.tails.analysis import Tails
from seaload.ship.headings import HeadingSettings
from support.buoy_record import buoy_record
from support.known_climates import CLIMATES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

EVERYTHING = LongTermSettings(tails="all", peaks="cartwright", probabilities=1e-8)
ANALYSES = AnalysisKeys(
    fatigue={"stress_per_unit": 0.1, "m": 3, "k": 1.52e12, "m2": 5},
    operability={"limit": 300, "statistic": "significant"},
    runs={"levels": [5, 1000]},
)
WEATHER = CLIMATES["Weibull 1.5, seasons"].record(0.6, 0).sigma[:, 0]


def hourly(sigma, **more):
    sigma = np.asarray(sigma, dtype=float)[:, None] * np.linspace(0, 1, 12)
    time = np.arange(len(sigma)).astype("M8[h]")
    more = {"duration": 3600, "bandwidth": 0.4, "peak_correlation": 0.6} | more
    return Record.from_series(time, sigma, np.where(sigma > 0, 8.0, np.nan), **more)


AWKWARD = {
    "no times": hourly([]),
    "land": hourly(np.full(100, np.nan)),
    "calm": hourly(np.zeros(100)),
    "one hour": hourly([1.0]),
    "one hour of response": hourly([0] * 500 + [1] + [0] * 500),
    "steady": hourly(np.ones(2000)),
    "two values": hourly(np.arange(4000) // 60 % 2 + 1),
    "a week": hourly(WEATHER[:168]),
    "half a year": hourly(WEATHER),
    "ice and calms": hourly(np.choose(np.arange(WEATHER.size) // 200 % 3, [WEATHER, 0, np.nan])),
    "one freak hour": hourly(np.append(WEATHER, 1e4)),
    "under one cycle a state": hourly(WEATHER, duration=0.01),
    "only a heading with no response": hourly(WEATHER, heading_probability=[1] + [0] * 11),
    "no bandwidth": hourly(WEATHER[:168], bandwidth=None, peak_correlation=None),
}


def analysed(record, settings=EVERYTHING):
    shares = record.heading_probability
    headings = HeadingSettings(step=360 / shares.size, probabilities=shares.tolist())
    assessment = Assessment(Study(settings, ("hindcast",), "MN.m", headings, ANALYSES))
    cell = SimpleNamespace(records=[record], seconds=np.ones(1), weight=0.0)
    variables, cell.hours = {}, assessment.no_hours
    for analysis in assessment.analyses:
        if isinstance(analysis, RecordAnalysis | Tails):
            (values, _), fields = analysis.for_cell(cell), analysis.fields()
            assert values.keys() == {field.name for field in fields}
            variables |= {field.name: field.variable(values[field.name]) for field in fields}
    axes = {field.name: field.variable(values) for field, values in assessment.axes}
    return xr.Dataset(variables, axes).squeeze("model")


def assert_every_gap_has_a_reason(results):
    for name, values in results.data_vars.items():
        assert not np.isinf(values).any(), name
        if values.dtype.kind == "f":
            status = results[values.attrs["ancillary_variables"]]
            if "tail" in status.dims and "tail" not in values.dims:
                status = status.sel(tail=name.split("_")[0])
            unexplained = values.isnull() & (status == Status.COMPUTED)
            assert not unexplained.any(), name


@pytest.fixture(scope="module")
def usual():
    return analysed(AWKWARD["half a year"])


@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_records_keep_the_layout_and_explain_every_gap(kind, usual):
    results = analysed(AWKWARD[kind])
    assert_every_gap_has_a_reason(results)
    for name, values in usual.data_vars.items():
        assert (results[name].sizes, results[name].dtype) == (values.sizes, values.dtype), name
    fitted = results.tail_fit_status.isin([Status.COMPUTED, Status.NO_INTERVAL])
    assert list(probability_papers(AWKWARD[kind])) == results["tail"][fitted].values.tolist()


@examples(max_examples=12)
@given(st.lists(st.tuples(st.sampled_from([np.nan, 0, 1e-6, 1, 1.5, 40]), st.integers(1, 90))))
def test_any_patchwork_of_weather_explains_every_gap(stretches):
    sigma = [value for value, hours in stretches for _ in range(hours)]
    assert_every_gap_has_a_reason(analysed(hourly(sigma)))


def test_a_calm_cell_has_levels_of_zero_and_an_empty_one_has_none():
    calm, land = analysed(AWKWARD["calm"]), analysed(AWKWARD["land"])
    for name in (
        "window_return_level",
        "tail_return_level",
        "cartwright_extreme",
        "fatigue_damage",
    ):
        assert (calm[name] == 0).all()
        assert land[name].isnull().all()
    assert (calm.tail_status == Status.CALM).all()
    assert (land.tail_status == Status.NO_DATA).all()
    assert calm.overall_operability.item() == pytest.approx(1)


def test_short_and_steady_records_say_what_they_lack():
    week, steady = analysed(AWKWARD["a week"]), analysed(AWKWARD["steady"])
    assert week.tail_fit_status.sel(tail="storms") == Status.TOO_FEW_STORMS
    assert week.tail_fit_status.sel(tail="weibull") == Status.NO_INTERVAL
    assert (steady.tail_status == Status.NO_VARIATION).all()
    assert steady.lag_correlation_status == Status.NO_VARIATION
    assert analysed(AWKWARD["no bandwidth"]).cartwright_status == Status.NO_BANDWIDTH


def test_everything_runs_on_the_buoys_year(shared):
    results = analysed(buoy_record(shared))
    assert_every_gap_has_a_reason(results)
    missing = {name for name, values in results.data_vars.items() if values.isnull().any()}
    assert missing == {"operability", "workable_window_share", "startable_share"}  # no January
    assert results.operability_status[0] == Status.NO_DATA
    assert results.lognormal_fallback == 1
    assert results.cartwright_return_level[1] == pytest.approx(3500, rel=0.01)
    by_weibull = results.tail_return_level.sel(tail="weibull").values
    assert results.characteristic_maximum.sel(window=4).values == pytest.approx(by_weibull, 1e-5)


def test_a_tail_does_not_depend_on_what_else_was_computed(usual):
    alone = analysed(AWKWARD["half a year"], LongTermSettings(tails=["storms"], windows=[]))
    name = "tail_return_level_upper"
    xr.testing.assert_identical(alone[name], usual[name].sel(tail=["storms"]))


def test_the_package_and_the_default_analyses_import_little():
    script = """
import sys, numpy, seaload.longterm
assert "numba" not in sys.modules
from seaload.longterm import Record, Windows, fatigue_damage, fit_tail, lag_correlation
assert "xarray" not in sys.modules
from seaload.longterm.assessment import Assessment
from seaload.longterm.settings import LongTermSettings
from seaload.longterm.study import Study
assessment = Assessment(Study(LongTermSettings(), ("hindcast",)))
hours = assessment.example_hours(numpy.arange(99.0))
assessment.aimed(assessment.first_pass(hours, 0, 1)[1]).second_pass(hours, 0, 1)
assert not {"scipy.optimize", "scipy.special", "scipy.stats"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", seaload.longterm.__all__)
def test_every_public_name_loads(name):
    assert getattr(seaload.longterm, name).__name__ == name


@pytest.mark.parametrize("headings", [1, 12, 16, 37])
def test_one_unusable_value_leaves_out_its_own_state_alone(headings):
    generator = np.random.default_rng(headings)
    sigma, tz = generator.uniform(1, 9, (2, 40, headings)).astype(np.float32)
    probability = np.r_[1.0, generator.integers(2, size=headings - 1)]
    sigma[3], tz[3] = 0, np.nan  # a calm
    faults = [np.nan, np.inf, -np.inf, -1.0]
    sigma[5:13:2, -1], tz[20:30:2, 0] = faults, [*faults, 0.0]
    good = ~np.isin(np.arange(40), np.r_[5:13:2, 20:30:2])
    time = np.arange(40).astype("datetime64[h]")
    record = Record(time, np.full(40, 3600.0), sigma, tz, probability)
    expected = np.where(good, sigma[:, probability > 0].max(axis=1), np.nan)
    np.testing.assert_array_equal(record.largest_sigma, expected)
    assert record.cycle_bound == pytest.approx(np.nansum(3600 / tz[good].min(axis=1)), rel=1e-6)


def test_a_series_whose_step_changes_counts_all_its_years():
    record = CLIMATES["log-normal"].record(20, 0)
    kept = np.r_[0 : 12 * 8766 : 3, 12 * 8766 : 20 * 8766]
    mixed = Record.from_series(record.time[kept], record.sigma[kept], 8)
    assert mixed.years == pytest.approx(20, rel=1e-9)
    levels = [seaload.longterm.Windows(each, 24).return_level(1) for each in (record, mixed)]
    assert levels[1] == pytest.approx(levels[0], rel=0.01)


def test_irregular_times_draw_a_warning():
    time = np.cumsum(np.random.default_rng(0).integers(1, 9, 100)).astype("M8[h]")
    with pytest.warns(seaload.SealoadWarning, match="irregular"):
        Record.from_series(time, np.ones(100), 8)


def test_a_state_that_lacks_some_headings_is_kept():
    sigma = [[1, 2, 3], [np.nan, 9, 3], [np.nan, np.nan, 3], [np.nan] * 3]
    with pytest.warns(seaload.SealoadWarning, match="NaN at some headings"):
        record = Record.from_series(
            np.arange(4).astype("M8[h]"), sigma, 8, heading_probability=[1, 1, 0]
        )
    np.testing.assert_array_equal(record.largest_sigma, [2, 9, np.nan, np.nan])
    assert np.argwhere(record.unsailed).tolist() == [[1, 0]]


def test_masked_values_are_missing():
    sigma = np.ma.masked_greater([1.0, 9.97e36, 2.0], 1e30)
    record = Record.from_series(np.arange(3).astype("M8[h]"), sigma, 8)
    assert record.valid.tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"time": [0, 1, 2]}, "not a series of dates"),
        ({"time": ["2020-01-02", "2020-01-01", "2020-01-03"]}, "must rise"),
        ({"sigma": [1, 2]}, "shape"),
        ({"sigma": [1, -999, 2]}, "negative"),
        ({"sigma": ["1", "calm", "2"]}, "sigma cannot be read as numbers"),
        ({"tz": [8, 0, 8]}, "tz, in seconds"),
        ({"duration": 0}, "duration"),
        ({"heading_probability": [0.5, 0.5]}, "heading_probability"),
    ],
)
def test_a_faulty_series_is_refused(changes, message):
    series = {"time": ["2020-01-01", "2020-01-02", "2020-01-03"], "sigma": [1, 2, 3], "tz": 8}
    with pytest.raises(InputError, match=message):
        Record.from_series(**series | changes)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"tails": ["weibul"]}, "Did you mean 'weibull'"), ({"windows": 14400}, "in hours")],
)
def test_faulty_settings_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        LongTermSettings.checked(keys, "longterm")
