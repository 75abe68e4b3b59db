"""A group, with or without its hours, against runs of each member by itself."""

import shutil

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import seaload
from seaload import InputError
from seaload.longterm.groups import assessment
from seaload.report.page.write import render_page
from seaload.report.terminal import closing_table
from seaload.runner.dry_run_and_status import dry_run, status
from seaload.runner.recipe import load_request
from seaload.ship.readers import files as rao_files
from support.doubts import with_doubts
from support.studies import SHIP, Study, assert_same, stored_bytes, values

pytestmark = pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")
MEMBERS = ["surge", "sway", "heave"]
TIP = {
    "rao": "barge.nc",
    "point": [-30, 20, 25],
    "fatigue": {"stress_per_unit": 9, "m": 3, "m2": 5, "k": 1.52e12},
    "operability": {"limit": 3, "statistic": "most_probable_maximum"},
}
GROUP = TIP | {"members": MEMBERS}
SETTINGS = {"avoid_hs_above": 5, "cell_weights": [1, 2, 0, 1, 3, 1]}
# Shares, and values far down a tail, change many times as fast as the levels behind them.
STEEP = ("exceedance", "share", "contribution", "exposure_years", "model_error", "correlation")


def new_study(folder, **responses):
    study = Study(folder)
    shutil.copy(SHIP / "barge.nc", folder)
    return study.edit(responses=responses, longterm=SETTINGS)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    singles = {name: TIP | {"response": name} for name in MEMBERS}
    short = {"short": GROUP | {"hourly": False}, "one": singles["sway"] | {"hourly": False}}
    study = new_study(tmp_path_factory.mktemp("group"), tip=GROUP, **short, **singles)
    study.execute()
    return study


@pytest.fixture(scope="module")
def results(study):
    return seaload.open_results(study.output, cells_per_chunk=6).compute()


def assert_alike(member, own):
    for name, variable in member.data_vars.items():
        if "exceedance" in name:
            continue
        assert variable.attrs.keys() <= own[name].attrs.keys() | {"phase_origin"}
        if "worst_heading" in name:  # In these seas port and starboard tie, but for rounding.
            assert_array_equal(abs(variable - 180), abs(own[name] - 180), name)
        elif variable.dtype.kind != "f":
            assert_array_equal(variable, own[name], name)
        elif any(word in name for word in STEEP):
            assert_allclose(variable, own[name], rtol=0.01, atol=0.002, err_msg=name)
        else:
            assert_allclose(variable, own[name], rtol=0.002, atol=1e-12, err_msg=name)


@pytest.mark.parametrize("name", MEMBERS)
@pytest.mark.parametrize("node", ["response/tip", "longterm/tip", "longterm/short"])
def test_a_member_equals_a_run_of_its_own(results, node, name):
    group = results[node].to_dataset()
    assert all("member" in variable.dims for variable in group.data_vars.values())
    assert_alike(group.sel(member=name), results[f"{node.split('/')[0]}/{name}"].to_dataset())


def test_the_highest_member_has_its_own_run_s_curve(results):
    top = max(MEMBERS, key=lambda name: results[f"longterm/{name}"]["level"].max())
    for node in ("tip", "short"):
        curve = results[f"longterm/{node}"]["region_exceedance"].sel(member=top)
        assert_allclose(curve, results[f"longterm/{top}"]["region_exceedance"], 0.02, 1e-12)


def test_without_hours_only_the_long_term_results_are_kept(study, results):
    assert_alike(results["longterm/one"].to_dataset(), results["longterm/sway"].to_dataset())
    assert set(results["response"]) == {"tip", *MEMBERS}
    assert set(results.children) == {"seastates", "response", "climate", "longterm"}
    kept = "extreme return_level extreme_by_heading record_limited worst_hs fatigue_damage"
    for name in [*kept.split(), "operability", "overall_operability"]:
        assert {name, f"region_{name}", f"{name}_all_seas"} <= set(results["longterm/short"])
    assert status(str(study.output))[1]


def test_what_needs_the_hours_says_so(results, tmp_path):
    for ask in (
        seaload.reassess,
        seaload.report.plot_contributions,
        seaload.report.plot_workable_windows,
        seaload.report.plot_tails,
    ):
        with pytest.raises(InputError, match="hourly: false"):
            ask(results, "short")
    study = new_study(tmp_path, a=GROUP | {"hourly": False, "runs": {"levels": [1]}})
    with pytest.raises(InputError, match="runs needs the hours"):
        study.execute()
    study.edit(responses={"a": GROUP | {"hourly": False}}, longterm={"tails": "storms"})
    assert "a has no results for longterm.tails" in dry_run(load_request(study.path), None, 1)


def test_a_notebook_and_reassess_give_the_run_s_values(study, results):
    spectra = seaload.open_spectra(study.folder / "archive/*.nc")
    rao = seaload.read_rao(SHIP / "barge.nc", members=MEMBERS, point=TIP["point"])
    states, stored = results["seastates"].to_dataset(), results["longterm/tip"].to_dataset()
    response = seaload.integrate_response(states, rao, spectra=spectra)
    assert_array_equal(response["sigma"], results["response/tip"]["sigma"])
    keys = {key: TIP[key] for key in ("fatigue", "operability")} | SETTINGS
    for found in (
        seaload.long_term(response, states, rao=rao, **keys).compute(),
        seaload.long_term(results["response/tip"], states, rao=rao, **keys),
        seaload.reassess(seaload.open_results(study.output), "tip"),
    ):
        assert set(stored) - set(found) == {"rao", "rao_phase"}
        for name in found:
            assert found[name].dims == stored[name].dims
            xr.testing.assert_allclose(found[name].variable, stored[name].variable, rtol=1e-5)


def test_an_ensemble_s_members_are_still_cells(results):
    hours = results["response/heave"].to_dataset().rename(cell="member").drop_vars("member")
    assert "member" not in seaload.long_term(hours)["region_extreme"].dims


def test_the_design_wave_gives_the_design_value(results):
    node = results["longterm/heave"].to_dataset().sel(model="pm")
    rao = seaload.read_rao(SHIP / "barge.nc", "heave", point=TIP["point"])
    wave = seaload.design_wave(rao, node["region_return_level"])
    assert_allclose(node["region_return_level_wave_amplitude"], wave["amplitude"])
    assert_allclose(node["region_design_wave_phase"], wave["phase"])
    assert_allclose(
        node["region_extreme_wave_amplitude"] * node["rao"].max(), node["region_extreme"]
    )
    held = seaload.reassess(results, "heave", design_wave={"heading": 180})
    assert (held["region_design_wave_heading"] == 180).all()


def test_a_new_year_and_new_targets_leave_the_tallies(tmp_path):
    responses = {"short": GROUP | {"hourly": False}}
    study, whole = (new_study(tmp_path / name, **responses) for name in ("a", "b"))
    study.execute()
    before = study.stamps("tallies")
    curve = {"fatigue": {"stress_per_unit": 2, "m": 4, "k": 1e14}}
    for each in (study, whole):
        each.add("c.nc", "2017-06-01", 48, seed=2)
        each.edit(responses={"short": responses["short"] | curve})
        each.edit(longterm={"avoid_hs_above": 5, "weighting": "cycles", "probabilities": 1e-5})
        each.execute()
    assert before.items() < study.stamps("tallies").items()
    assert stored_bytes(study.output) == stored_bytes(whole.output)

    shard = next(study.output.glob("tallies/short/2016.zarr/case-heading_nodes/c.*"))
    shard.write_bytes(shard.read_bytes()[:-9])
    assert not status(str(study.output))[1]
    study.execute()
    assert stored_bytes(study.output) == stored_bytes(whole.output)


def test_the_size_of_a_subgroup_changes_nothing(tmp_path, results, monkeypatch):
    monkeypatch.setattr(assessment, "TALLIED_CURVES", 6)  # Two members, and then one.
    study = new_study(tmp_path, short=GROUP | {"hourly": False})
    study.execute()
    found = {key: each for key, each in values(study.output).items() if "short" in key}
    stored = results["longterm/short"].variables
    assert_same(found, {f"/longterm/short/{name}": stored[name].values for name in stored}, 1e-9)


def test_a_long_record_with_land_and_a_lost_year(tmp_path):
    study = Study(tmp_path, files=False)
    for year, hours in ((2015, 1500), (2016, 30), (2017, 900)):
        path = study.add(f"{year}.nc", f"{year}-01-01", hours, seed=year, lon=[0, 1], lat=[50])
        if year != 2017:
            with xr.open_dataset(path) as stored:
                spectra = stored.load()
            spectra["efth"][{spectra["efth"].dims[2]: 1}] = np.nan
            spectra.to_netcdf(path)
    keys = {"rao": "roll_5kn.rao", "fatigue": TIP["fatigue"]}
    study.edit(responses={"hours": keys, "short": keys | {"hourly": False}}, models="hindcast")
    study.edit(headings={"relative_to": "north", "probabilities": {0: 2, 60: 1}})
    results = study.run()["longterm"]
    assert_alike(results["short"].to_dataset(), results["hours"].to_dataset())


def test_a_sum_in_a_recipe_reads_each_file_once(tmp_path, monkeypatch):
    terms = [{"response": "heave"}, {"response": "pitch", "times": float(np.radians(30))}]
    bow = {"rao": ["barge.nc"], "derivative": "velocity"}
    study = new_study(
        tmp_path / "a [1]",
        added=bow | {"sum": terms, "unit": "m", "title": "Stern <b>"},
        point=bow | {"rao": "barge.*", "response": "heave", "point": [-30, 0, 0]},
    )
    read, reader = [], rao_files.read_bytes
    monkeypatch.setattr(rao_files, "read_bytes", lambda *at: read.append(at) or reader(*at))
    results, _ = with_doubts(seaload.run, study.path, progress=False)
    assert len(read) == 1
    added, point = (results[f"longterm/{name}"]["extreme"] for name in ("added", "point"))
    assert_allclose(added, point, rtol=1e-5)
    assert ". Stern &lt;b&gt;</h2>" in render_page(results)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"sum": [{"rao": "a"}]}, "needs its unit"),
        ({"sum": [{"times": 2}], "unit": "m"}, "rao: this key is required"),
        ({"sum": [{"rao": "a", "members": "*"}], "unit": "m"}, "cannot have members"),
        ({"rao": []}, "a path, a pattern or a list"),
    ],
)
def test_a_faulty_response_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        load_request({"source": "a.nc", "output": "out", "responses": {"a": keys}})


def test_the_report_ranks_the_members_or_draws_their_envelope(results):
    node = results["longterm/short"].to_dataset()
    extreme = node["region_extreme"].sel(model="hindcast", probability=1e-8)
    ranked = extreme.sortby(-extreme)["member"].values.tolist()
    table = closing_table("short", node)
    assert f"Of 3 members, {ranked[0]} governs." in table
    assert "Design wave at 1e-8: amplitude" in table
    ax = seaload.report.plot_members(results, "short")
    assert [label.get_text() for label in ax.get_yticklabels()] == ranked
    assert ax.get_title("left") == "Highest members: short"
    assert seaload.report.plot_rao(results, "tip/surge").get_title("left") == "RAO: tip, surge"

    placed = results.copy()
    placed["longterm/short"] = node.assign_coords(position=("member", [50.0, 10.0, 30.0]))
    line = seaload.report.plot_members(placed, "short").lines[0]
    assert_allclose(line.get_xydata(), np.column_stack([[10, 30, 50], extreme[[1, 2, 0]]]))
    page = render_page(placed.drop_nodes("response").filter(lambda n: n.name not in MEMBERS))
    assert "Members by rank" in page
    assert "Amplitude of its design wave" in page
