import functools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.interpolate import RectBivariateSpline
from scipy.optimize import brentq
from scipy.special import logsumexp

import seaload.demo
from seaload.errors import InputError
from seaload.longterm.analyses import sensitivity
from seaload.longterm.mergeable import merge, to_arrays
from seaload.longterm.scatter.short_cut import scatter_long_term
from seaload.longterm.settings import LongTermSettings, SensitivitySettings
from seaload.longterm.study import Study
from seaload.response.fixed_shape import unit_moments
from seaload.seastate.flags import CALM, MISSING
from seaload.seastate.shapes import Spectrum, Spreading
from seaload.ship.headings import HeadingSettings
from seaload.ship.read import read_rao

SHIP = Path(seaload.demo.__file__).parent / "ship"
WAVES = HeadingSettings()
HEADINGS = {
    "waves": WAVES,
    "head and beam": HeadingSettings(values=(180, 90, 0), probabilities=(1, 3, 0)),
    "north": HeadingSettings(relative_to="north", step=45),
    "route": HeadingSettings(relative_to="north", values=(40, 215), probabilities=(1, 2)),
}

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@functools.cache
def rao(name="vbm_0kn"):
    return read_rao(SHIP / f"{name}.rao")


def synthetic_states(count, seed=0, scale=3.0):
    rng = np.random.default_rng(seed)
    hs = 0.1 + scale * rng.weibull(1.5, count)
    tp = np.clip((3.5 + 2.6 * np.sqrt(hs)) * rng.lognormal(0, 0.15, count), 3, 24)
    values = {"hs": hs, "tp": tp, "tm01": 0.8 * tp, "tm02": 0.7 * tp}
    values["direction"] = rng.normal(300, 35, count) % 360
    return {name: each.astype(np.float32) for name, each in values.items()} | {
        "status": np.zeros(count, np.int16)
    }


def sums_of(states, settings, headings=WAVES, weight=1.0, avoid_hs_above=None):
    exposure = headings.exposure.compared(avoid_hs_above)[0]
    duration = np.full(len(states["hs"]), 3600.0)
    return sensitivity.sea_sums(states, duration, settings, exposure, weight)


def surface(sums, settings, headings=WAVES, ship="vbm_0kn", weighting="states", p=1e-8, to=np.nan):
    exposure = headings.exposure
    analysis = sensitivity.Sensitivity(
        Study(LongTermSettings(sensitivity=settings)), exposure, None
    )
    sums = analysis.no_sums() | sums
    found = sensitivity.sensitivity_values(sums, rao(ship), exposure, settings, weighting, p, to)
    return xr.Dataset(
        {field.name: field.variable(found[field.name]) for field in analysis.region_fields()},
        {field.name: values for field, values in analysis.axes()},
    )


def plain_sum(states, ship, headings, lam, s, weighting, probability, hold="tp"):
    """Every hour and heading on its own, solved by SciPy."""
    period = states[{"tp": "tp", "t01": "tm01", "tz": "tm02"}[hold]].astype(float)
    log_tp = np.log(period * Spectrum(lam).tp_ratio(hold))[:, None]
    beta = headings.angles
    if headings.relative_to == "north":
        beta = (180 - states["direction"][:, None] + beta) % 360
    grid = np.linspace(log_tp.min() - 0.01, log_tp.max() + 0.01, 200), np.arange(-6, 367, 3.0)
    m0, m2 = (
        np.exp(RectBivariateSpline(*grid, np.log(moment)).ev(*np.broadcast_arrays(log_tp, beta)))
        for moment in unit_moments(rao(ship), Spectrum(lam), Spreading(s), np.exp(grid[0]), grid[1])
    )
    sigma = states["hs"][:, None] * np.sqrt(m0)
    weight = headings.weights * (np.sqrt(m2 / m0) if weighting == "cycles" else np.ones(m0.shape))
    target = np.log(probability * weight.sum())
    return brentq(
        lambda x: logsumexp(-0.5 * (x / sigma) ** 2, b=weight) - target, 0, 9 * sigma.max()
    )


@pytest.mark.parametrize("headings", HEADINGS)
@pytest.mark.parametrize(
    ("ship", "scale", "weighting", "probability", "hold"),
    [
        ("vbm_5kn", 3.0, "states", 1e-8, "tp"),
        ("vbm_5kn", 0.4, "cycles", 1e-8, "tz"),  # short seas, on the RAO's steep flank
        ("roll_5kn", 3.0, "cycles", 1e-2, "t01"),
        ("roll_0kn", 1.0, "states", 1e-4, "tp"),
    ],
)
def test_within_a_thousandth_of_the_plain_sum(headings, ship, scale, weighting, probability, hold):
    states, headings = synthetic_states(6000, scale=scale), HEADINGS[headings]
    settings = SensitivitySettings(peakedness=(0.8, 5), spreading=(3, 25), hold=hold)
    sums = sums_of(states, settings, headings)
    found = surface(sums, settings, headings, ship, weighting, probability).sensitivity
    for lam, s in [(0.8, 3), (5, 25)]:
        expected = plain_sum(states, ship, headings, lam, s, weighting, probability, hold)
        assert found.sel(peakedness=lam, spreading=s) == pytest.approx(expected, rel=1e-3)


def test_gains_at_pierres_noires(shared):
    fit = pd.read_csv(shared / "reference/pierres_noires_fit.csv")
    states = {"hs": fit.hs.values, "tp": fit.tp.values, "status": np.zeros(len(fit), np.int16)}
    settings = SensitivitySettings()
    found = surface(sums_of(states, settings), settings)
    assert found.sensitivity.sel(peakedness=1, spreading=5) == pytest.approx(3772e6, rel=0.005)
    gains = {(2, 5): 11.3, (3, 5): 16.3, (1, 10): 4.8, (1.5, 7): 10.1, (3, 7): 20, (3.5, 15): 27.9}
    for (lam, s), gain in gains.items():
        assert found.sensitivity_gain.loc[lam, s] == pytest.approx(gain, abs=0.5)


@pytest.mark.parametrize("headings", ["waves", "route"])
def test_sums_add_in_any_order_and_by_weight(headings):
    settings, headings = SensitivitySettings(), HEADINGS[headings]
    first, second = synthetic_states(300, 1), synthetic_states(500, 2, scale=0.5)
    joined = {name: np.concatenate([first[name], second[name], second[name]]) for name in first}
    nothing = {name: values[:0] for name, values in first.items()}
    parts = [
        sums_of(each, settings, headings, w) for each, w in [(second, 2), (nothing, 1), (first, 1)]
    ]
    merged, whole = functools.reduce(merge, parts), sums_of(joined, settings, headings)
    merged, whole = to_arrays(merged), to_arrays(whole)
    assert merged.keys() == whole.keys()
    for name in whole:
        np.testing.assert_allclose(merged[name], whole[name], rtol=1e-12)


def test_calm_and_avoided_hours_are_time_and_missing_ones_are_not():
    settings, states = SensitivitySettings(peakedness=1, spreading=5), synthetic_states(400)
    sailed = {name: values[:100].copy() for name, values in states.items()}
    states["hs"][100:200], states["tp"][100:200], states["status"][100:200] = 0, np.nan, CALM
    states["hs"][200:300], states["status"][200:300] = np.nan, MISSING
    states["hs"][300:] = 25
    sums = sums_of(states, settings, avoid_hs_above=20)
    for weighting, probability in {"states": 3e-2, "cycles": 1e-2}.items():
        expected = plain_sum(sailed, "vbm_0kn", WAVES, 1, 5, weighting, probability)
        found = surface(sums, settings, weighting=weighting, p=1e-2).sensitivity
        assert found.item() == pytest.approx(expected, rel=1e-3)


def test_no_hours_give_nan_and_calm_ones_zero():
    settings, states = SensitivitySettings(), synthetic_states(5)
    assert surface({}, settings, to=1e9).to_dataarray().isnull().all()
    calm = surface(sums_of(states, settings, avoid_hs_above=0.01), settings, to=0.0)
    assert (calm.sensitivity == 0).all()
    assert calm.drop_vars("sensitivity").to_dataarray().isnull().all()


@pytest.mark.parametrize("hold", ["tp", "t01"])
def test_a_matched_pair_gives_the_value_back_through_the_short_cut(hold):
    states = synthetic_states(3000)
    settings = SensitivitySettings(peakedness=(0.6, 2, 5), spreading=(2, 7, 25), hold=hold)
    truth = plain_sum(states, "vbm_0kn", WAVES, 2.2, 7, "states", 1e-8, hold)
    found = surface(sums_of(states, settings), settings, to=truth)
    assert found.matched_peakedness.sel(spreading=7) == pytest.approx(2.2, rel=0.01)

    edges = np.arange(0, 16.01, 0.05), np.arange(2, 25.01, 0.1)
    counts = np.histogram2d(states["hs"], states["tm01" if hold == "t01" else "tp"], edges)[0]
    table = xr.DataArray(counts, {"hs": edges[0][1:] - 0.025, hold: edges[1][1:] - 0.05})
    pairs = [
        (lam.item(), lam.spreading.item()) for lam in found.matched_peakedness.dropna("spreading")
    ]
    pairs += [(s.peakedness.item(), s.item()) for s in found.matched_spreading.dropna("peakedness")]
    assert len(pairs) >= 4
    for lam, s in pairs:
        result = scatter_long_term(rao(), table, peakedness=lam, spreading=s, probabilities=[1e-8])
        assert result.extreme.item() == pytest.approx(truth, rel=0.005)


def test_no_match_is_nan_and_the_gain_needs_no_reference_on_the_grid():
    states, settings = synthetic_states(200), SensitivitySettings(peakedness=(2, 3), spreading=7)
    for value in (1e12, 1.0, np.nan):
        found = surface(sums_of(states, settings), settings, to=value)
        assert found.matched_peakedness.isnull().all() and found.matched_spreading.isnull().all()
    base = plain_sum(states, "vbm_0kn", WAVES, 1, 5, "states", 1e-8)
    np.testing.assert_allclose(
        found.sensitivity_gain, 100 * (found.sensitivity / base - 1), atol=0.1
    )


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"hold": "T0m1"}, "do not hold T0m1"),
        ({"hold": "tz", "peakedness": [0.5, 1]}, "no Tz"),
        ({"peakedness": []}, "peakedness"),
        ({"spreading": [0]}, "spreading"),
        ({"spreading": True}, "spreading"),
    ],
)
def test_bad_settings(given, cause):
    with pytest.raises(InputError, match=cause):
        SensitivitySettings.checked(given, "recipe.yaml")
