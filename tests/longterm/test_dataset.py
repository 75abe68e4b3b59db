"""What `long_term` takes, and that the form of its input changes nothing."""

from importlib.resources import files

import dask
import numpy as np
import pytest
import xarray as xr

from seaload.errors import InputError, SealoadWarning
from seaload.longterm import passes
from seaload.longterm.assessment import Assessment
from seaload.longterm.dataset import long_term
from seaload.response.dataset import integrate_response
from seaload.ship.read import read_rao
from support.long_term import assert_same, synthetic

pytestmark = pytest.mark.filterwarnings("ignore:The months", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def data():
    return synthetic(hours=300, cells=4)


@pytest.fixture(scope="module")
def whole(data):
    return long_term(*data)


@pytest.fixture(scope="module")
def rao():
    return read_rao(files("seaload.demo") / "ship/vbm_0kn.rao")


@pytest.mark.parametrize("chunks", [{"time": 70, "cell": 3}, {"cell": 1, "heading": 5, "model": 1}])
@pytest.mark.parametrize("most_held", [0, 2**30])
def test_lazy_input_stays_lazy_and_chunks_change_nothing(
    data, whole, chunks, most_held, no_compute, monkeypatch
):
    monkeypatch.setattr(passes, "MOST_HELD", most_held)
    response, seastates = data
    with no_compute():
        lazy = long_term(response.chunk(chunks), seastates.chunk(time=100, cell=2))
    assert all(lazy[name].chunks is not None for name in [*lazy, "level"])
    computed = lazy.compute()
    assert_same(computed, whole)
    assert all(computed[name].dtype == lazy[name].dtype for name in lazy)
    assert computed.set_xindex("level")["region_exceedance"].sel(level=0).shape == (3,)


@pytest.mark.parametrize(("most_held", "reads"), [(0, 2), (2**30, 1)])
def test_large_input_is_read_for_each_pass_and_each_cell_is_assessed_once(
    data, most_held, reads, monkeypatch
):
    calls = []
    assess = Assessment.for_batch

    def counting(self, hours, *more):
        calls.extend("cell" for own in hours if own is not self.no_hours)
        return assess(self, hours, *more)

    monkeypatch.setattr(Assessment, "for_batch", counting)
    monkeypatch.setattr(passes, "MOST_HELD", most_held)
    response = data[0].copy()
    sigma = response["sigma"].chunk(cell=2).data
    response["sigma"].data = sigma.map_blocks(lambda x: calls.append("read") or x, meta=sigma._meta)
    long_term(response).compute(scheduler="synchronous")
    assert calls.count("read") == 2 * reads and calls.count("cell") == 4
    if reads == 2:  # A block is assessed before the next is read, so that none is held.
        assert calls[2:] == ["read", "cell", "cell"] * 2


def test_two_lazy_results_in_one_graph_stay_apart(data):
    response = data[0].chunk(cell=2)
    choices = [{}, {"weighting": "cycles"}, {"cell_weights": [1, 2, 3, 4]}]
    both = dask.compute(*(long_term(response, **each)["region_extreme"][:, 0] for each in choices))
    expected = [long_term(data[0], **each)["region_extreme"][:, 0] for each in choices]
    np.testing.assert_allclose(both, expected, 1e-6)


def test_the_order_of_times_and_dimensions_changes_nothing(data, whole):
    response, seastates = data
    shuffled = response.isel(time=np.random.default_rng(0).permutation(300)).transpose()
    shuffled["time"] = shuffled["time"].astype("datetime64[ns]")
    assert_same(long_term(shuffled.astype(float), seastates.transpose()), whole)


@pytest.mark.parametrize("lazy", [False, True])
def test_cells_may_be_a_grid_or_a_lone_series(data, whole, lazy):
    def as_grid(cells):
        return cells.drop_vars(["cell", "lon", "lat"]).coarsen(cell=2).construct(cell=("y", "x"))

    grids = [as_grid(each.chunk(cell=2) if lazy else each) for each in data]
    grid = long_term(*grids).compute()
    assert grid["extreme"].dims == ("y", "x", "model", "probability")
    np.testing.assert_array_equal(grid["extreme"].values.reshape(4, 3, 2), whole["extreme"])
    np.testing.assert_array_equal(grid["region_worst_cell"], whole["region_worst_cell"])

    response = data[0].isel(cell=2, model=1)
    lone = long_term(response.chunk() if lazy else response, data[1]).compute()
    assert lone["lat"] == 50 and "model_error" not in lone
    np.testing.assert_array_equal(lone["design_hs"], whole["design_hs"][2, 1:2])
    np.testing.assert_allclose(lone["region_extreme"], whole["extreme"][2, 1:2], 1e-6)


def test_a_selection_of_the_response_finds_its_own_sea_states(data):
    response, seastates = data
    part = {"time": slice(100, 200), "cell": [3, 1]}
    expected = long_term(response.isel(part), seastates.isel(part))
    assert_same(long_term(xr.DataTree(response).isel(part), xr.DataTree(seastates)), expected, 0)


def test_results_scale_with_the_response(data, whole):
    scaled = long_term(data[0].assign(sigma=data[0]["sigma"] * 3e-9), data[1])
    for name in ("extreme", "return_level", "region_extreme", "region_extreme_by_heading"):
        np.testing.assert_allclose(scaled[name], 3e-9 * whole[name], 1e-5)


def test_area_weights_follow_the_cosine_of_latitude(data):
    cosine = np.cos(np.radians(data[0]["lat"]))
    cosine = cosine / cosine.mean()
    assert_same(long_term(*data, cell_weights="area"), long_term(*data, cell_weights=cosine))


def test_what_needs_sea_states_or_an_rao_is_left_out_without_them(data, whole, rao):
    bare = long_term(data[0])
    assert {"worst_hs", "design_tp", "contribution_by_hs"} <= set(whole) - set(bare)
    assert_same(bare, whole[list(bare)], 0)
    response = data[0].assign_attrs(unit=rao.attrs["unit"])
    assert "sensitivity" not in whole
    assert "sensitivity" not in long_term(response, data[1], rao=rao, sensitivity=False)
    by_hand = long_term(data[0], data[1][["hs", "tp"]].assign(spreading=5.0))
    xr.testing.assert_equal(by_hand[["hours", "design_hs"]], whole[["hours", "design_hs"]])
    assert by_hand["worst_peakedness"].isnull().all() and np.all(by_hand["worst_spreading"] == 5)


@pytest.mark.parametrize("settings", [{}, {"avoid_hs_above": 4, "weighting": "cycles"}])
def test_the_sensitivity_surface_holds_the_extreme_of_that_fixed_shape(data, rao, settings):
    seastates = data[1].assign(peakedness=data[1].tp * 0 + 2, spreading=data[1].tp * 0 + 3)
    response = integrate_response(seastates, rao, models=["four_parameter"], spread_limit=90)
    shape = {"peakedness": 2, "spreading": 3}
    keys = settings | {"cell_weights": [4, 3, 2, 1], "sensitivity": shape}
    results = long_term(response, seastates, rao=rao, **keys)
    np.testing.assert_allclose(results["sensitivity"][0, 0], results["region_extreme"][0, 1], 3e-3)


def test_a_partial_year_draws_a_warning(data):
    with pytest.warns(SealoadWarning, match="data only for January, December"):
        long_term(data[0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r, s: long_term(r["sigma"]), "must be a Dataset, not DataArray"),
        (lambda r, s: long_term(s), "has no 'sigma'"),
        (lambda r, s: long_term(r, r), "sea states have no 'hs'"),
        (lambda r, s: long_term(r.drop_vars("time")), "'time' of dates"),
        (lambda r, s: long_term(r.drop_vars("heading")), "no coordinate 'heading'"),
        (lambda r, s: long_term(r.isel(time=[0, 1, 1])), "would count twice"),
        (lambda r, s: long_term(r.isel(cell=[])), "is empty"),
        (lambda r, s: long_term(r.drop_attrs()), "has no unit"),
        (lambda r, s: long_term(r.assign(sigma=r.sigma.assign_attrs(units="kN.m"))), "agree"),
        (lambda r, s: long_term(r.drop_attrs().assign_attrs(unit="m")), "relative to"),
        (lambda r, s: long_term(r.assign(sigma=-r.sigma)), "sigma is negative"),
        (lambda r, s: long_term(r.assign(tz=r.tz * 0)), "tz is not above zero"),
        (lambda r, s: long_term(r.assign_coords(heading_probability=-r.heading)), "negative"),
        (lambda r, s: long_term(r, s.isel(time=slice(9))), "lack or repeat a value of 'time'"),
        (lambda r, s: long_term(r, s.assign_coords(lat=s.lat + 1)), "other values of 'lat'"),
        (lambda r, s: long_term(r, s.isel(cell=0)), "other values of"),
        (lambda r, s: long_term(r, s.isel(cell=[0]).drop_vars("cell")), "1 along 'cell'"),
        (lambda r, s: long_term(r, avoid_hs_above=5), "Pass the sea states"),
        (lambda r, s: long_term(r, peaks="cartwright"), "bandwidth=True"),
        (lambda r, s: long_term(r, cell_weights=[1, 2]), "2 weights for 4 cells"),
        (lambda r, s: long_term(r, cell_weights=r.lon), "none negative"),
        (lambda r, s: long_term(r.drop_vars("lat"), cell_weights="area"), "lon and lat"),
        (lambda r, s: long_term(r, fatige={}), "Did you mean 'fatigue'"),
        (lambda r, s: long_term(r, s, rao="vbm.rao"), "result of read_rao"),
    ],
)
def test_bad_input_is_refused(data, call, message):
    with pytest.raises(InputError, match=message):
        call(*data)


def test_another_responses_rao_is_refused(data, rao):
    with pytest.raises(InputError, match="the response is in 'deg'"):
        long_term(data[0].assign_attrs(unit="deg"), data[1], rao=rao)
