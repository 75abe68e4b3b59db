import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import seaload.demo
from seaload.errors import InputError, SealoadWarning
from seaload.longterm.scatter.short_cut import scatter_long_term, summary
from seaload.longterm.scatter.table import read_scatter_table
from seaload.ship.labelled import make_rao
from seaload.ship.read import read_rao

SHIP = Path(seaload.demo.__file__).parent / "ship"
YEAR = 365.25 * 86400
BETA = np.arange(0, 181, 15.0)
FLAT = make_rao(np.full((2, BETA.size), 2.0), [0, 900], BETA, unit="m", symmetry="symmetric")

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def bending():
    return read_rao(SHIP / "vbm_0kn.rao")


def one_sea(kind="tz", hs=6.0, period=10.0):
    return xr.DataArray([[7.0]], {"hs": [hs], kind: [period]})


@pytest.mark.parametrize("shape", [{}, {"model": "iacs2023"}, {"peakedness": 3, "spreading": 9}])
@pytest.mark.parametrize("weighting", ["states", "cycles"])
def test_one_sea_and_a_flat_rao_give_rayleigh(shape, weighting):
    result = scatter_long_term(FLAT, one_sea(), weighting=weighting, **shape)
    sigma = 2 * 6 / 4
    np.testing.assert_allclose(result.extreme, sigma * np.sqrt(-2 * np.log([1e-2, 1e-8])), 1e-4)
    cycles = np.array([1, 25]) * YEAR / 10
    np.testing.assert_allclose(result.return_level, sigma * np.sqrt(2 * np.log(cycles)), 1e-4)
    rayleigh = np.exp(-0.5 * (result.level / sigma) ** 2)
    np.testing.assert_allclose(result.exceedance, rayleigh, rtol=1e-3)
    np.testing.assert_allclose(result.contribution, 1 / 12, rtol=1e-4)


@pytest.mark.filterwarnings("ignore:.*coarse")
def test_cycles_weigh_short_seas_more():
    table = xr.DataArray([[1.0, 0], [0, 1]], {"hs": [1.0, 8], "tz": [4.0, 12]})
    for weighting, share in {"states": 1 / 2, "cycles": 1 / 4}.items():
        result = scatter_long_term(FLAT, table, weighting=weighting, probabilities=[1e-4])
        assert result.extreme.item() == pytest.approx(4 * np.sqrt(2 * np.log(share / 1e-4)), 1e-4)
        assert (result.design_hs, result.design_period) == (8, 12)
        assert result.design_tp.item() == pytest.approx(12 / 0.7104, 1e-4)


def test_a_runs_calm_time_counts_as_time():
    table = (one_sea() / 28).rename("region_scatter")
    result = scatter_long_term(FLAT, table, probabilities=[0.5, 1e-2], return_periods=[1])
    np.testing.assert_allclose(result.extreme, [0, 3 * np.sqrt(2 * np.log(25))], 1e-4)
    assert result.return_level.item() == pytest.approx(3 * np.sqrt(2 * np.log(YEAR / 40)), 1e-4)


@pytest.mark.parametrize(
    ("lam", "s", "gain"),
    [(2, 5, 10.8), (3, 5, 15.4), (1, 10, 5.5), (1.5, 7, 10.0), (3, 7, 19.1), (3.5, 15, 27.2)],
)
def test_gains_on_the_iacs_table(bending, lam, s, gain):
    base, other = (
        scatter_long_term(bending, "iacs-rec34-rev2", peakedness=x, spreading=y).extreme[1].item()
        for x, y in [(1, 5), (lam, s)]
    )
    assert base == pytest.approx(5061e6, rel=0.005)
    assert 100 * (other / base - 1) == pytest.approx(gain, abs=0.5)


@pytest.mark.filterwarnings("error")
def test_snoopys_long_term_values(shared):
    reference = pd.read_csv(shared / "reference/iacs_long_term_mnm_snoopy.csv").to_numpy()
    assert len(reference) == 6
    for rao, revision, *expected, _, design_hs, design_tp in reference:
        given = shared / "data/rao" / rao, f"iacs-rec34-{revision}"
        states = scatter_long_term(*given, heading_step=15)
        cycles = scatter_long_term(*given, heading_step=15, weighting="cycles")
        found = [cycles.extreme[1], cycles.extreme[0], states.extreme[1], states.return_level[1]]
        np.testing.assert_allclose(np.array(found) / 1e6, expected, rtol=0.005)
        assert cycles.design_hs[1] == design_hs
        assert cycles.design_tp[1].item() == pytest.approx(design_tp, rel=0.005)


def test_spectrum_and_spreading_are_replaced_one_at_a_time(bending):
    def shape(table, **options):
        result = scatter_long_term(bending, table, **options)
        return result.spectrum, result.spreading

    assert shape("iacs-rec34-rev1") == shape(one_sea()) == ("Pierson-Moskowitz", "cos^2")
    assert shape("iacs-rec34-rev2", spreading=7) == ("JONSWAP, gamma 1.5", "Mitsuyasu, s 7")
    assert shape("iacs-rec34-rev2", peakedness=2) == ("Ochi-Hubble, peakedness 2", "cos^3")
    assert shape("iacs-rec34-rev2", model="pm") == ("Pierson-Moskowitz", "cos^2")


def test_coarse_bins_are_reported(bending):
    coarse = read_scatter_table("iacs-rec34-rev2").coarsen(hs=4, period=4).sum(keep_attrs=True)
    with pytest.warns(SealoadWarning, match="bins are coarse"):
        result = scatter_long_term(bending, coarse)
    fine = xr.DataArray(
        np.kron(coarse, np.ones((16, 16))),
        {"hs": np.arange(0.125, 20, 0.25), "t0m1": np.arange(4.125, 20, 0.25)},
    )
    even = scatter_long_term(bending, fine, model="iacs2023")
    change = [(even[name] / result[name] - 1).max().item() for name in ("extreme", "return_level")]
    assert result.bin_effect == pytest.approx(max(change), abs=0.01)
    assert abs(even.bin_effect) < 0.002


def test_an_rao_that_ends_too_soon_is_reported():
    short = make_rao(np.ones((2, BETA.size)), [0.1, 0.6], BETA, unit="m", symmetry="symmetric")
    with pytest.warns(SealoadWarning, match="ends at 0.6"):
        scatter_long_term(short, one_sea())


def test_summary_is_json_in_the_raos_unit():
    result = scatter_long_term(SHIP / "vbm_0kn.rao", "iacs-rec34-rev2")
    printed = json.loads(json.dumps(summary(result), allow_nan=False))
    assert printed["extreme"] == dict(zip(["0.01", "1e-08"], result.extreme.values, strict=True))
    assert list(printed["return_level"]) == ["1", "25"]
    assert printed["unit"] == "N.m"
    design = printed["design_sea_state"]
    assert design["heading"] == 180
    by_heading = result.contribution.sel(probability=1e-8, hs=design["hs"], period=design["period"])
    assert design["share"] == pytest.approx(by_heading.sum().item())
    assert by_heading.max() == result.contribution[1].max()


@pytest.mark.parametrize("weighting", ["states", "cycles"])
def test_no_response_gives_zeros_and_no_design_state(weighting):
    printed = summary(
        scatter_long_term(FLAT.assign(amplitude=FLAT.amplitude * 0), one_sea(), weighting=weighting)
    )
    assert set(printed["extreme"].values()) == set(printed["return_level"].values()) == {0}
    assert printed["design_sea_state"]["hs"] is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"model": "iacs"}, "iacs2023"),
        ({"model": "pm", "peakedness": 2, "spreading": 5}, "Leave it out"),
        ({"peakedness": 0.4}, "no Tz"),
        ({"peakedness": 0}, "peakedness"),
        ({"spreading": float("nan")}, "spreading"),
        ({"heading_step": 50}, "does not divide"),
        ({"weighting": "hours"}, "weighting"),
        ({"probabilities": [2]}, "probabilities"),
        ({"return_periods": [-1]}, "return_periods"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        scatter_long_term(FLAT, one_sea(), **options)


def test_the_bins_of_a_large_table_are_checked_too():
    table = xr.DataArray(np.zeros((150, 1)), {"hs": np.arange(0.1, 30, 0.2), "tz": [10.0]})
    table[2] = 1
    with pytest.warns(SealoadWarning, match="bins are coarse"):
        scatter_long_term(FLAT, table)
