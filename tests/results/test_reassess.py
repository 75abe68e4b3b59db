import numpy as np
import pytest
import xarray as xr
from dask.blockwise import Blockwise

import seaload
from seaload import InputError, SealoadWarning
from seaload.longterm.passes import CellHours
from seaload.results import reassess
from support.long_term import PlainSum
from support.studies import Study

pytestmark = pytest.mark.filterwarnings("ignore:The months are covered unevenly")
QUICK = {"sensitivity": False, "windows": [], "fatigue": None, "avoid_hs_above": None}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """A run in which nothing is the default, so that a default used in its place would show."""
    study = Study(tmp_path_factory.mktemp("reassess"), files=False)
    study.add("a.nc", "2015-12-29", 144, step_hours=3, land=[(-20.0, 50.0)])
    fatigue = {"stress_per_unit": 1e-7, "m": 3, "k": 1.52e12}
    study.edit(
        responses={"vbm": {"rao": "vbm_5kn.rao", "fatigue": fatigue}},
        models=["hindcast", "four_parameter"],
        headings={"step": 90, "probabilities": [1, 2, 4, 0]},
        fit={"spread_limit": 90},
        longterm={
            "probabilities": [1e-6, 1e-3],
            "weighting": "cycles",
            "cell_weights": [1, 2, 3, 0, 5, 6],
            "avoid_hs_above": 4,
            "sensitivity": {"peakedness": [1, 2], "spreading": [5, 10]},
        },
    )
    tree = study.run()
    (study.folder / "vbm_5kn.rao").unlink()
    return tree


@pytest.fixture(scope="module")
def loaded(results):
    return results.compute()


def assert_plain_sum(found, response, cell_weights, weighting="cycles"):
    plain = PlainSum(response.sel(model="hindcast"), weighting, cell_weights, state_hours=3)
    found = found.sel(model="hindcast")
    extremes = [plain.extreme(each) for each in found["probability"].values]
    np.testing.assert_allclose(found["region_extreme"], extremes, 1e-3)
    levels = [plain.return_level(each) for each in found["return_period"].values]
    np.testing.assert_allclose(found["region_return_level"], levels, 1e-3)


def test_with_no_arguments_it_gives_the_stored_values(results, loaded):
    found, stored = seaload.reassess(results, "vbm"), loaded["longterm/vbm"].to_dataset()
    left_out = {name for name in stored.data_vars if "worst_spectrum" in name} | {
        "rao",
        "rao_phase",
    }
    assert set(found.data_vars) == set(stored.data_vars) - left_out
    for name, variable in found.variables.items():
        if variable.dtype.kind == "f":
            np.testing.assert_allclose(variable, stored[name], 1e-6, 1e-300, err_msg=name)
        else:
            np.testing.assert_array_equal(variable.values, stored[name].values, name)
        assert variable.attrs.get("units") == stored[name].attrs.get("units"), name


def test_a_season_a_box_and_a_mix_of_headings_match_the_plain_sum(results, loaded, monkeypatch):
    monkeypatch.setattr(reassess, "BATCH_CELLS", 3)
    found = seaload.reassess(
        results,
        "vbm",
        months=1,
        region={"west": -19.5, "east": 0, "south": 0, "north": 60},
        heading_probabilities={180: 3, 270: 1},
        probabilities=[1e-4, 1e-9],
        **QUICK,
    )
    hours = loaded["response/vbm"].to_dataset().sel(time="2016", cell=[1, 2, 4, 5])
    hours = hours.assign_coords(heading_probability=("heading", [0, 0, 3, 1]))
    assert_plain_sum(found, hours, xr.DataArray([2, 3, 5, 6], dims="cell"))
    assert found["hours"].to_series().to_dict() == dict.fromkeys([1, 2, 4, 5], 72)
    sailed = hours["sigma"].sel(model="hindcast", heading=[180, 270]).max(["time", "heading"])
    assert found["region_worst_cell"].sel(model="hindcast") == sailed.idxmax()
    # Three days cannot support a year's value.
    assert found["region_return_level_record_limited"].all()
    assert found["region_record_limited"].sel(probability=1e-9).all()


@pytest.mark.parametrize(
    ("options", "weights"),
    [
        ({"cell_weights": "equal"}, [1] * 6),
        ({"cell_weights": "area"}, np.cos(np.radians([50] * 3 + [51] * 3))),
        ({"cell_weights": [0, 9, 0, 1, 0, 0]}, [0, 9, 0, 1, 0, 0]),
        (
            {"cell_weights": xr.DataArray(np.arange(6), {"cell": np.arange(6)[::-1]})},
            [5, 4, 3, 2, 1, 0],
        ),
        # The first point is on land, and takes the cell beside it.
        (
            {"region": {"points": [{"lon": -20, "lat": 50, "weight": w} for w in (1, 2)]}},
            [0, 3, 0, 0, 0, 0],
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
def test_weights_of_cells_match_the_plain_sum(loaded, options, weights):
    found = seaload.reassess(loaded, "vbm", weighting="states", **options, **QUICK)
    weights = xr.DataArray(np.array(weights, float), dims="cell")
    assert_plain_sum(found, loaded["response/vbm"].to_dataset(), weights, "states")
    kept = weights[found["cell"].values]
    np.testing.assert_allclose(found["cell_weight"] / found["cell_weight"].max(), kept / kept.max())


@pytest.mark.parametrize(
    "selection",
    [{"cell": 4}, {"cell": [5, 1]}, {"time": slice("2015-12-30", "2016-01-01"), "heading": [180]}],
)
def test_a_selection_of_the_tree_is_assessed(loaded, selection):
    part = loaded.sel(selection)
    found = seaload.reassess(part, "vbm", **QUICK)
    assert_plain_sum(found, part["response/vbm"].to_dataset(), part["climate"]["cell_weight"])


def test_no_more_than_a_batch_is_computed_at_once(results, monkeypatch):
    sizes, each = [], CellHours.each

    def watched(cells, *arguments):
        sizes.append(sum(values.nbytes for values in cells.arrays.values()))
        return each(cells, *arguments)

    monkeypatch.setattr(CellHours, "each", watched)
    monkeypatch.setattr(reassess, "BATCH_BYTES", 12_000)
    seaload.reassess(results.sel(cell=[1, 2, 3, 4]), "vbm", **QUICK)
    assert len(sizes) > 2
    assert max(sizes) <= 12_000


def test_a_few_cells_are_assessed_without_listing_every_chunk(results, monkeypatch):
    listed, keys = set(), Blockwise.get_output_keys

    def watched(layer):
        listed.update(key[2] for key in keys(layer) if key[0].startswith("sigma-"))
        return keys(layer)

    monkeypatch.setattr(Blockwise, "get_output_keys", watched)
    column = {"west": -18, "east": -18, "south": 0, "north": 60}
    found = seaload.reassess(results, "vbm", region=column, months=1, **QUICK)
    assert found["cell"].values.tolist() == [2, 5]
    assert listed <= {2, 5}


def test_the_stages_take_the_runs_settings_from_its_nodes(loaded):
    """The mix of headings and the cut of the spreading are in no hourly store."""
    mix = loaded["response/vbm"]["heading_probability"]
    np.testing.assert_allclose(mix, np.array([1, 2, 4, 0]) / 7)
    state = loaded["seastates"].sel(cell=2, time="2016-01-01T03")
    freq, offset = np.linspace(0.02, 2, 2000), np.arange(-179.5, 180)
    sea = seaload.fitted_spectrum(state, "four_parameter", freq, float(state["direction"]) + offset)
    assert not sea[:, abs(offset) > 90].any()
    np.testing.assert_allclose(4 * np.sqrt(sea.sum("dir").integrate("freq")), state["hs"], 0.02)


def test_a_month_with_no_hours_is_pointed_out(loaded):
    with pytest.warns(SealoadWarning, match="no hours in month 2"):
        seaload.reassess(loaded, "vbm", months=[12, 1, 2], **QUICK)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"response": "vmb"}, "Did you mean 'vbm'"),
        ({"month": 1}, "Did you mean 'months'"),
        ({"months": "DJF"}, "numbers from 1 to 12"),
        ({"months": [0, 1]}, "numbers from 1 to 12"),
        ({"months": []}, "numbers from 1 to 12"),
        ({"months": 7}, "no hours in month 7"),
        ({"heading_probabilities": {45: 1}}, "not one of the headings"),
        ({"cell_weights": [1, 2]}, "2 weights for 6 cells"),
        ({"cell_weights": [1, 0, 0, 0, 0, 0]}, "no data"),
        ({"region": {"west": -21, "east": -20, "south": 51, "north": 52}}, "no data"),
        ({"peaks": "cartwright"}, "did not store"),
        ({"probabilities": [2]}, "probabilities"),
    ],
)
def test_bad_questions_are_refused(loaded, options, message):
    with pytest.raises(InputError, match=message):
        seaload.reassess(loaded, **{"response": "vbm", **QUICK, **options})
