"""`long_term`'s values, against the sum taken hour by hour."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import seaload
from seaload.longterm.dataset import long_term
from seaload.seastate.flags import CALM, MISSING
from support.known_climates import CLIMATES
from support.long_term import PlainSum, synthetic

pytestmark = pytest.mark.filterwarnings("ignore:The months", "error::RuntimeWarning")
WEIGHTS = xr.DataArray([3.0, 1.0, 0.2], dims="cell")
close = np.testing.assert_allclose


@pytest.fixture(scope="module", params=[("states", 12), ("cycles", 20)], ids=str)
def case(request):
    """Uneven weights of cells and headings, and the plain sums of one cell and of the region."""
    weighting, headings = request.param
    response, seastates = synthetic(headings=headings)
    response["heading_probability"] = "heading", np.arange(headings, dtype=float) % 5
    response["sigma"][..., 0] *= 2  # The worst heading is never sailed.
    results = long_term(response, seastates, weighting=weighting, cell_weights=WEIGHTS)
    response, results = response.sel(model="pm"), results.sel(model="pm")
    region = results[[name for name in results if name.startswith("region_")]]
    region = region.rename({name: name.removeprefix("region_") for name in region})
    cell = results.isel(cell=1), PlainSum(response.isel(cell=1), weighting), seastates.isel(cell=1)
    return {"cell": cell, "region": (region, PlainSum(response, weighting, WEIGHTS), seastates)}


@pytest.fixture(params=["cell", "region"])
def pooled(case, request):
    return case[request.param]


def steady(hours, sigma=2.0, tz=10.0, step=1):
    response, _ = synthetic(hours, cells=1, step=step)
    return response.assign(
        sigma=xr.full_like(response["sigma"], sigma), tz=xr.full_like(response["tz"], tz)
    )


def test_curves_extremes_and_return_levels(pooled):
    results, plain, _ = pooled
    expected = plain.exceedance(results["level"].values)
    close(results["exceedance"][expected > 1e-12], expected[expected > 1e-12], 1e-3)
    close(results["extreme"], [plain.extreme(1e-2), plain.extreme(1e-8)], 1e-5)
    close(results["return_level"], [plain.return_level(1), plain.return_level(25)], 1e-5)


def test_contributions_and_the_design_sea_state(pooled):
    results, plain, seastates = pooled
    terms = plain.terms(plain.extreme(1e-8)) / 1e-8
    by_state = terms.sum("heading")
    weights, hs, tp = (each.values.ravel() for each in (by_state, seastates.hs, seastates.tp))
    edges = np.append(np.arange(40) / 2, 99), np.append(np.arange(30), 99)
    joint = np.histogram2d(hs, tp, edges, weights=weights)[0]
    close(results["contribution_by_hs"], joint.sum(axis=1), atol=1e-4)
    close(results["contribution_by_tp"], joint.sum(axis=0), atol=1e-4)
    close(results["contribution_by_heading"], terms.sum(by_state.dims), atol=1e-4)
    months = by_state.groupby("time.month").sum(...)
    close(results["contribution_by_month"].sel(month=[1, 12]), months, atol=1e-4)

    row, column = np.unravel_index(joint.argmax(), joint.shape)
    inside = terms.where((seastates.hs // 0.5 == row) & (seastates.tp // 1 == column), 0)
    close(results["design_share"], joint.max(), 1e-3)
    assert results["design_heading"] == inside.sum(by_state.dims).idxmax()
    for name in ("hs", "tp", "peakedness", "spreading"):
        close(results[f"design_{name}"], (inside * seastates[name]).sum() / inside.sum(), 1e-4)


def test_storm_shares(pooled):
    results, plain, _ = pooled

    def share(terms):
        daily = terms.resample(time="D").sum(...)
        return float(np.convolve(daily, np.ones(3)).max() / daily.sum())

    shares = [share(plain.terms(level)) for level in results["extreme"].values]
    close(results["storm_share"], shares, 1e-4)
    shares = [share(plain.terms(level, plain.cycles)) for level in results["return_level"].values]
    close(results["return_level_storm_share"], shares, 1e-4)


def test_the_worst_state_is_on_a_heading_that_is_sailed(pooled):
    results, plain, seastates = pooled
    sailed = plain.sigma.where(plain.sigma["heading_probability"] > 0)
    at = sailed.argmax(...)
    assert results["worst_sigma"] == sailed.max()
    assert results["worst_time"] == sailed[at]["time"]
    assert results["worst_heading"] == sailed[at]["heading"]
    assert results.get("worst_cell", 1) == sailed[at]["cell"]
    sea = seastates.isel(at, missing_dims="ignore")
    for name in ("hs", "tp", "direction", "peakedness", "spreading"):
        assert results[f"worst_{name}"] == sea[name]


@pytest.mark.parametrize("weighting", ["states", "cycles"])
def test_extremes_by_heading_and_errors_by_model(weighting):
    response, _ = synthetic()
    results = long_term(response, weighting=weighting, cell_weights=WEIGHTS).sel(probability=1e-8)
    held = response.sel(model="pm", heading=[60])
    by_heading = results.sel(model="pm", heading=60)
    expected = PlainSum(held, weighting, WEIGHTS).extreme(1e-8)
    close(by_heading["region_extreme_by_heading"], expected, 1e-4)
    close(
        by_heading["extreme_by_heading"][2],
        PlainSum(held.sel(cell=2), weighting).extreme(1e-8),
        1e-4,
    )
    truth, pm = (PlainSum(response.sel(model=m), weighting, WEIGHTS) for m in ("hindcast", "pm"))
    error = results["region_model_error"].sel(model=["hindcast", "pm"])
    close(error, [0, pm.extreme(1e-8) / truth.extreme(1e-8) - 1], atol=1e-5)


def test_a_steady_sea_gives_rayleigh_and_calm_counts_as_time():
    response = steady(400)
    response["sigma"][100:200], response["sigma"][200:] = 0, np.nan
    response["tz"][100:] = np.nan
    results = long_term(response, probabilities=[0.6, 1e-8], return_periods=25).isel(
        cell=0, model=0
    )
    assert results["hours"] == 200 and results["exceedance"][0] == 0.5
    close(results["extreme"], [0, 2 * np.sqrt(2 * np.log(0.5e8))], 1e-6)
    close(results["return_level"], 2 * np.sqrt(2 * np.log(25 * 8766 * 360 / 2)), 1e-6)
    by_cycles = long_term(response, weighting="cycles")["extreme"][0, 0, 1]
    close(by_cycles, 2 * np.sqrt(2 * np.log(1e8)), 1e-6)


def test_each_year_has_its_own_step():
    hourly = steady(288, sigma=1.0)
    sparse = steady(96, sigma=0.0, step=3)
    sparse["time"] = sparse["time"] + np.timedelta64(288, "h")
    joined = xr.concat([hourly, sparse], "time")
    results = long_term(joined)
    assert results["hours"] == 576 and np.all(results["exceedance"][..., 0] == 0.5)
    assert long_term(joined, state_hours=2)["hours"] == 768


def test_the_record_limits_a_value_through_one_storm_or_its_length():
    response = steady(3 * 1461, step=6)
    results = long_term(response, probabilities=[1e-2, 2e-7, 1e-8], return_periods=[1, 2.9, 3.1])
    close(results["storm_share"], 12 / (3 * 1461), 1e-5)
    cycles_a_year = 8766 * 3600 / float(response["tz"].mean())
    close(results["exposure_years"][0, 0], 1 / (results["probability"] * cycles_a_year), 1e-4)
    assert results["record_limited"][0, 0].values.tolist() == [0, 0, 1]
    assert results["return_level_record_limited"][0, 0].values.tolist() == [0, 0, 1]
    response["sigma"][1000:1004] *= 1.3
    assert long_term(response, probabilities=[1e-2, 1e-6])["record_limited"][0, 0, 1] == 1


def test_every_value_of_a_single_year_is_marked_and_has_no_spread():
    results = long_term(steady(1461, step=6), return_periods=0.01)
    assert results["region_record_limited"].all() and results["return_level_record_limited"].all()
    assert results["region_extreme_yearly_min"].isnull().all()
    assert not results["years_compared"].any()


@pytest.mark.parametrize("weighting", ["states", "cycles"])
def test_no_value_is_unmarked_above_one_that_is_marked(weighting):
    response = CLIMATES["bounded, seasons"].region(4, 0, [1, 0.9, 1.2], 0.5)
    response["tz"] = 5 + 2 * response["sigma"]
    asked = {"probabilities": np.logspace(-9, -2, 15), "return_periods": np.logspace(-3, 1, 9)}
    results = long_term(response, weighting=weighting, **asked).squeeze("model")
    for of in ("", "region_"):
        levels, marks = (
            np.hstack([results[of + each] for each in pair])
            for pair in (
                ("extreme", "return_level"),
                ("record_limited", "return_level_record_limited"),
            )
        )
        rising = np.take_along_axis(marks, np.argsort(levels), axis=-1)
        assert (np.diff(rising) >= 0).all() and (np.ptp(rising, axis=-1) == 1).all()


def test_the_spread_is_that_of_the_full_years_taken_alone():
    response = CLIMATES["Weibull 1.5, seasons"].region(3.9, 0, [1, 1.1], 0.5)
    response = response.sel(time=slice("1970-07", None))  # The fourth year has five months.
    spans = [slice(f"{year}-07", f"{year + 1}-06") for year in (1970, 1971, 1972)]
    years = xr.concat(
        [
            long_term(response.sel(time=span), cell_weights=[1, 3]).drop_dims("level")
            for span in spans
        ],
        "year",
        data_vars="all",
    )
    results = long_term(response, cell_weights=[1, 3])
    assert results["region_years_compared"] == 3
    for name in ("extreme", "return_level", "region_extreme", "region_return_level"):
        close(results[f"{name}_yearly_min"], years[name].min("year"), 1e-6)
        close(results[f"{name}_yearly_max"], years[name].max("year"), 1e-6)


def test_one_storm_over_many_cells_is_one_storm():
    response = xr.concat([steady(2000, step=6)] * 8, "cell").drop_vars("cell")
    together, apart = response.copy(deep=True), response.copy(deep=True)
    for cell in range(8):
        together["sigma"][100 + cell, cell] = apart["sigma"][100 + 50 * cell, cell] = 4
    close(long_term(together)["region_storm_share"][:, 1], 1, 1e-4)
    results = long_term(apart)
    close(results["region_storm_share"][:, 1], 1 / 8, 1e-4)
    close(results["storm_share"][..., 1], 1, 1e-4)
    # Cells do not lengthen the record, and the earliest of equal states is the worst.
    close(results["region_record_years"], 12000 / 8766)
    assert np.all(results["region_worst_cell"] == 0)


@pytest.mark.parametrize("weighting", ["states", "cycles"])
def test_empty_and_calm_cells(weighting):
    response, seastates = synthetic()
    for cell, status, value in [(0, MISSING, np.nan), (1, CALM, 0)]:
        response["sigma"][:, cell], response["tz"][:, cell] = value, np.nan
        seastates["status"][:, cell], seastates["hs"][:, cell] = status, value
    results = long_term(response, seastates, weighting=weighting)
    assert results["hours"][:2].values.tolist() == [0, 600] and results["region_cells"] == 2
    for name in ("exceedance", "extreme", "return_level", "extreme_by_heading"):
        assert results[name][0].isnull().all() and np.all(results[name][1] == 0)
    for name in ("worst_time", "storm_share", "model_error", "design_hs", "contribution_by_hs"):
        assert results[name][:2].isnull().all()
    expected = PlainSum(response.sel(model="pm"), weighting).extreme(1e-2)
    close(results["region_extreme"].sel(model="pm")[0], expected, 1e-5)
    nothing = long_term(response.isel(cell=[0]), seastates, weighting=weighting)
    assert nothing["region_extreme"].isnull().all() and np.all(nothing["region_worst_cell"] == -1)


def test_hours_that_a_model_lacks_are_counted_and_left_out_of_it_alone():
    response, seastates = synthetic()
    whole = long_term(response, seastates)
    response["sigma"][:50, 0, 2] = np.nan
    results = long_term(response, seastates)
    lost = int((seastates["status"][:50, 0] != MISSING).sum())
    assert results["hours_without_response"][0].values.tolist() == [0, 0, lost]
    xr.testing.assert_equal(results["extreme"][:, :2], whole["extreme"][:, :2])
    rest = PlainSum(response.isel(time=slice(50, None), cell=0, model=2))
    close(results["extreme"][0, 2, 0], rest.extreme(1e-2), 1e-5)


@pytest.mark.parametrize("with_states", [True, False])
def test_an_hour_with_some_headings_masked_keeps_the_others(with_states):
    response, seastates = synthetic()
    masked = (seastates["hs"] > 3) & response["heading"].isin(response["heading"][:2])
    states = [seastates] * with_states
    limit = {"limit": 1e20, "statistic": "sigma"}
    with pytest.warns(seaload.SealoadWarning, match="NaN at some headings"):
        results = long_term(response.where(~masked), *states, operability=limit)
    expected = long_term(response.where(~masked, 0), *states)
    for name in ("hours", "extreme", "region_return_level", "window_return_level"):
        close(results[name], expected[name], 1e-9)
    assert not results["hours_without_response"].any()
    workable = results["region_operability"].min("month")
    assert (workable[:, :2] < 1).all() and (workable[:, 2:] == 1).all()


def test_a_cell_of_no_weight_is_assessed_but_not_pooled():
    response, seastates = synthetic()
    results = long_term(response, seastates, cell_weights=[1, 0, 0])
    for name in ("extreme", "return_level", "worst_sigma", "design_hs", "storm_share", "hours"):
        close(results[f"region_{name}"], results[name][0], 1e-6)
    assert np.all(results["exceedance"][..., -1] < 1e-10) and np.all(results["extreme"] > 0)


def test_avoided_seas_count_as_time_with_no_response():
    response, seastates = synthetic()
    fatigue = {"stress_per_unit": 1e-7, "m": 3, "k": 1.52e12}
    results = long_term(response, seastates, avoid_hs_above=5, fatigue=fatigue)
    avoided = seastates["hs"] > 5
    sheltered = response.assign(sigma=response["sigma"].where(~avoided, 0))
    for ending, sailed in [("", sheltered), ("_all_seas", response)]:
        plain = PlainSum(sailed.sel(model="hindcast"))
        close(results[f"region_extreme{ending}"][0, 1], plain.extreme(1e-8), 1e-5)
        close(results[f"region_return_level{ending}"][0, 1], plain.return_level(25), 1e-5)
        # (2 sqrt(2) sigma)^3 Gamma(5/2) / K for each cycle
        damage = plain.cycles * (8**0.5 * 1e-7 * plain.sigma) ** 3 * 0.75 * np.pi**0.5 / 1.52e12
        close(results[f"region_fatigue_damage{ending}"][0], damage.sum() / plain.years, 1e-5)
    close(results["avoided_hours"], avoided.sum("time"))
    close(results["region_avoided_fraction"], avoided.sum() / seastates["hs"].count())
    assert results["worst_hs"].max() <= 5 < results["worst_hs_all_seas"].max()


def test_the_regions_operability_pools_each_months_own_hours():
    response, _ = synthetic()
    response["sigma"][:250, 0] = np.nan
    limit = {"limit": 2e8, "statistic": "sigma"}
    results = long_term(response, operability=limit, cell_weights=WEIGHTS)
    sigma = response["sigma"].sel(time="2016-12")
    expected = (sigma <= 2e8).where(sigma.notnull()).weighted(WEIGHTS).mean(["time", "cell"])
    close(results["region_operability"].sel(month=12), expected)
    assert results["region_operability"].sel(month=6).isnull().all()


def test_snoopys_month_gives_snoopys_extreme(shared):
    table = pd.read_csv(
        shared / "reference/pierres_noires_vbm_5kn_snoopy.csv",
        header=0,
        names=["time", "heading", "sigma", "tz"],
        parse_dates=["time"],
    )
    response = table.set_index(["time", "heading"]).to_xarray().assign_coords(model="hindcast")
    results = long_term(response.assign_attrs(unit="N.m", relative_to="north"))
    close(results["extreme"].sel(probability=1e-8), 4131.6e6, 1e-4)
    assert results["record_limited"].sel(probability=1e-8)


def test_the_buoys_year_rests_on_its_hurricane(shared):
    spectra = seaload.open_spectra(shared / "data/spectra/wavespectra/buoy_41010_2019.nc").compute()
    rao = seaload.read_rao(shared / "data/rao/container_283m/vbm_0kn.rao")
    seastates = seaload.fit_spectra(spectra)
    response = seaload.integrate_response(seastates, rao, spectra=spectra, models=["hindcast"])
    results, plain = long_term(response, seastates).squeeze(), PlainSum(response)
    close(results["extreme"], [plain.extreme(1e-2), plain.extreme(1e-8)], 1e-6)
    close(results["return_level"].sel(return_period=25), 3500e6, 0.01)
    close(results["storm_share"].sel(probability=1e-8), 0.98, atol=0.005)
    assert results["return_level_record_limited"].all()
    assert results["worst_time"].dt.strftime("%Y-%m") == "2019-09"
