"""The region's tail, on synthetic cells that share their storms."""

import numpy as np
import pytest
import xarray as xr
from scipy import optimize

from seaload import long_term
from seaload.longterm import Status
from seaload.longterm.tails.estimate import WITHHELD
from support.known_climates import CLIMATES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:The months are covered")

CLIMATE = CLIMATES["Weibull 1.5, seasons"]
NAMES = [f"tail_return_level{end}" for end in ("", "_lower", "_upper")]


def tails(response, **more):
    return long_term(response, **{"tails": "storms", "windows": []} | more).squeeze("model")


def reason(results):
    return list(WITHHELD)[results["region_tail_withheld"].sel(return_period=25).item()]


@pytest.fixture(scope="module")
def cell():
    return CLIMATE.region(10, 0, [1], 0)


def region(cell, *factors):
    return cell.squeeze("cell").assign(
        sigma=xr.concat([cell["sigma"].squeeze("cell") * each for each in factors], "cell")
    )


def test_a_region_of_one_cell_gives_that_cells(cell):
    results = tails(cell, tails="all", return_periods=[1e-3, 1, 25]).squeeze("cell")
    for name in (*NAMES, "tail_recommended", "tail_withheld", "tail_status"):
        np.testing.assert_array_equal(results[f"region_{name}"], results[name], name)
    assert results["region_tail_recommended"].sum() == 1


def test_copies_of_a_cell_do_not_narrow_the_interval(cell):
    results = tails(region(cell, 1, 1, 1, 3), cell_weights=[1, 2, 3, 0])
    for name in NAMES:
        np.testing.assert_array_equal(results[f"region_{name}"], results[name][0])


def test_the_regions_rate_is_the_mean_of_its_cells_by_weight_and_time(cell):
    """A calm cell counts as time, and land as nothing."""
    periods = np.geomspace(2, 200, 300)
    results = tails(region(cell, 1, 1.2, 0, np.nan), cell_weights=[3, 1, 2, 5], tails="all")
    alone = tails(cell, return_periods=periods, tails="all").squeeze("cell")
    for name in NAMES:
        for tail in results["tail"].values:
            known = np.log(alone[name].sel(tail=tail).values), -np.log(periods)

            def excess(level, known=known):
                rates = np.exp(np.interp(np.log(level / np.array([1, 1.2])), *known))
                return rates @ [3, 1] / 6 - 1 / 25

            found = results[f"region_{name}"].sel(tail=tail, return_period=25)
            assert found == pytest.approx(optimize.brentq(excess, 1, 100), rel=2e-3)
    assert reason(results.sel(tail="storms")) == "recommended"


def test_the_interval_covers_the_true_level():
    """A quick form of benchmarks/tail_coverage.py."""
    sizes = [0.9, 1, 1.1]
    truth = CLIMATE.return_levels(25, sizes)["storms"]
    found = [tails(CLIMATE.region(10, seed, sizes, 0.9), return_periods=25) for seed in range(25)]
    level, lower, upper = (np.ravel([each[f"region_{name}"] for each in found]) for name in NAMES)
    assert np.mean((lower <= truth) & (truth <= upper)) >= 0.8
    assert np.median(level) == pytest.approx(truth, rel=0.08)


@pytest.mark.parametrize(
    ("size", "weight", "expected"),
    [(0.8, 0.1, "recommended"), (0.8, 1, "lacks_season"), (2, 0.1, "lacks_season")],
)
def test_a_cell_without_winters_withholds_the_region_if_it_matters(size, weight, expected):
    cell = CLIMATE.region(13, 1, [1], 0)
    iced = xr.where(cell["time"].dt.month > 2, size, np.nan)
    results = tails(region(cell, 1, iced), cell_weights=[1, weight])
    assert reason(results) == expected
    assert results["region_tail_recommended"][0, 1] == (expected == "recommended")


@pytest.mark.parametrize(
    ("factor", "hours", "status", "level"),
    [(0, 8760, Status.CALM, 0), (1, 900, Status.TOO_FEW_STORMS, np.nan)],
)
def test_a_region_without_a_tail_says_why(cell, factor, hours, status, level):
    results = tails(region(cell, factor, 0, np.nan).isel(time=slice(hours)))
    assert (results["region_tail_status"] == status).all()
    np.testing.assert_array_equal(results["region_tail_return_level_upper"], level)
    assert not results["region_tail_recommended"].any()
