import functools
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from seaload.errors import InputError
from seaload.longterm.assessment import Assessment
from seaload.longterm.dataset import long_term, wave_climate
from seaload.longterm.hours import STATE_VARIABLES, Hours
from seaload.longterm.mergeable import merge
from seaload.longterm.scatter.short_cut import scatter_long_term
from seaload.longterm.settings import LongTermSettings
from seaload.longterm.study import Study
from seaload.response.dataset import integrate_response
from seaload.seastate import flags
from seaload.ship.read import read_rao
from support.long_term import assert_same, synthetic

pytestmark = pytest.mark.filterwarnings("ignore:The months", "error::RuntimeWarning")
WEIGHTS = xr.DataArray([3.0, 1.0, 0.2], dims="cell")
close = np.testing.assert_allclose


@pytest.fixture(scope="module")
def seastates():
    return synthetic(step=3)[1]


@pytest.fixture(scope="module")
def results(seastates):
    return wave_climate(seastates, cell_weights=WEIGHTS, joint_hs_above=3)


def test_statistics_above_each_hs(seastates, results):
    seas = seastates.astype(float).assign(multipeak=seastates["n_peaks"] > 1)
    above = seas.where(seas["hs"] > results["hs_above"])
    for start, dims in [("", ["time"]), ("region_", ["time", "cell"])]:
        mean, std = above.weighted(WEIGHTS).mean(dims), above.weighted(WEIGHTS).std(dims)
        close(results[f"{start}multipeak_fraction"], mean["multipeak"])
        for name in ("peakedness", "spreading"):
            close(results[f"{start}{name}_mean"], mean[name])
            close(results[f"{start}{name}_std"], std[name], atol=1e-7)
    close(results["time_fraction"], above["hs"].count("time") / seas["hs"].count("time"))
    high = seas.where(seas["hs"] > 3)
    close(results["correlation"], xr.corr(high["peakedness"], high["spreading"], "time"))
    pooled = xr.corr(high["peakedness"], high["spreading"], weights=WEIGHTS)
    close(results["region_correlation"], pooled)


def test_the_regions_tables(seastates, results):
    states = seastates.assign(weight=WEIGHTS).to_dataframe().dropna(subset="hs")
    waves, high = states[states.hs > 0], states[states.hs > 3]
    edges = np.arange(301) / 10, np.arange(161) / 4
    scatter = np.histogram2d(waves.hs, waves.tp, edges, weights=waves.weight)[0]
    close(results["region_scatter"], scatter / states.weight.sum())
    close(results["region_scatter"].sum() + results["region_calm_fraction"], 1)
    edges = np.append(np.arange(32) / 4, 99), np.append(np.arange(40), 999)
    joint = np.histogram2d(high.peakedness, high.spreading, edges, weights=high.weight)[0]
    close(results["region_joint_histogram"], joint / joint.sum())
    band = waves[waves.hs // 1 == 4]
    expected = np.average(band.spreading, weights=band.weight)
    close(results["region_spreading_mean_by_hs"].sel(hs_band=4.5), expected)
    months = 3 * seastates["hs"].groupby("time.month").count(...)
    close(results["region_hours_by_month"], months.reindex(month=np.arange(1, 13), fill_value=0))


def test_the_rose_and_the_seasons_are_weighted_histograms(seastates, results):
    hours = seastates.assign(weight=WEIGHTS).to_dataframe().reset_index().dropna(subset="hs")
    waves = hours[hours.hs > 0]
    edges = np.arange(21), np.arange(17) * 22.5
    rose = np.histogram2d(waves.hs, (waves.direction + 11.25) % 360, edges, weights=waves.weight)[0]
    assert np.count_nonzero(rose.sum(axis=0)) > 2
    close(results["region_rose"], rose / hours.weight.sum())
    shares = results["region_time_fraction_by_month"]
    for month, own in hours.groupby(hours.time.dt.month):
        mean = shares.sel(month=month) @ shares["hs"]
        close(mean, np.average(own.hs, weights=own.weight), atol=0.02)
    assert shares.notnull().all("hs").sum() == hours.time.dt.month.nunique()


def test_every_kind_of_hour_is_counted():
    _, seastates = synthetic(hours=9, cells=2, step=3)
    names = ["CALM", "MISSING", "UNWRITTEN", "BAD", "AT_BOUND", "NOT_CONVERGED", "MORE_PEAKS"]
    codes = [getattr(flags, name) for name in names] + [0, flags.AT_BOUND | flags.MORE_PEAKS]
    seastates["status"][:, 0], seastates["status"][:, 1] = codes, flags.MISSING
    results = wave_climate(seastates)
    expected = {"": 6, "calm_": 1, "missing_": 2, "bad_": 1, "flagged_": 4, "at_bound_": 2}
    assert {name: results[f"{name}hours"][0] / 3 for name in expected} == expected
    assert results["region_missing_hours"] == 33 and results["hours"][1] == 0
    assert results["multipeak_fraction"][1].isnull().all()


def test_equal_shapes_have_no_deviation_and_no_correlation(seastates):
    results = wave_climate(seastates.assign(peakedness=1.1, spreading=7.3), hs_above=0)
    assert np.all(results["peakedness_std"] == 0) and results["correlation"].isnull().all()


def test_lazy_input_stays_lazy(seastates, results, no_compute):
    with no_compute():
        chunked = seastates.chunk(time=100, cell=2)
        lazy = wave_climate(chunked, cell_weights=WEIGHTS, joint_hs_above=3)
    assert_same(lazy.compute(), results, 1e-9)


def test_years_merge_into_the_whole(seastates, results):
    climate, parts = Assessment(Study(LongTermSettings(joint_hs_above=3))), []
    for _, year in seastates.groupby("time.year"):
        for cell, weight in enumerate(WEIGHTS.values):
            states = {name: year[name].values[:, cell] for name in STATE_VARIABLES}
            hours = Hours(year["time"].values, np.full(year.sizes["time"], 10800.0), states)
            parts.append(climate.second_pass(hours, cell, weight)[1])
    region = climate.for_region({}, functools.reduce(merge, parts))
    assert region.keys() == {name for name in results if name.startswith("region_")}
    for name, values in region.items():
        close(values, results[name], 1e-9, 1e-12, err_msg=name)


@pytest.mark.filterwarnings("ignore::seaload.errors.SealoadWarning")
def test_the_scatter_table_feeds_the_short_cut_within_one_per_cent(seastates, results):
    rao = read_rao(files("seaload.demo") / "ship/vbm_0kn.rao")
    hourly = long_term(integrate_response(seastates, rao, models=["pm"]), cell_weights=WEIGHTS)
    short = scatter_long_term(rao, results["region_scatter"], model="pm")
    for name in ("extreme", "return_level"):
        close(short[name], hourly[f"region_{name}"][0], 0.01)


def test_unknown_peaks_give_no_multipeak_share_and_unknown_keys_are_refused(seastates):
    assert "multipeak_fraction" not in wave_climate(seastates[["hs", "tp"]])
    with pytest.raises(InputError, match="unknown key 'weighting'"):
        wave_climate(seastates, weighting="cycles")


def test_the_real_months_multipeak_share_and_peakedness(shared):
    table = pd.read_csv(shared / "reference/pierres_noires_fit.csv", parse_dates=["time"])
    results = wave_climate(table.set_index("time").to_xarray())
    close(results["multipeak_fraction"][:3], [0.034, 0.017, 0], atol=5e-4)
    close(results["peakedness_mean"].sel(hs_above=5), 2.39, atol=5e-3)
