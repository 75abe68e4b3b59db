"""Loading conditions, and rules for speed and heading."""

import json
import re

import numpy as np
import pytest
import xarray as xr
from click.testing import CliRunner
from scipy.signal import lfilter

import seaload
from seaload import InputError
from seaload.cli import commands
from seaload.report.page.write import render_page
from support.sailing import CURVE, FAST, SLOW, YEAR, above, damage, held, solve, vbm
from support.studies import SHIP, Study, values

pytestmark = pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")

BOTH = str(SHIP / "vbm_*kn.rao")
HEADINGS = {"values": [0, 90, 210], "relative_to": "north", "probabilities": [1, 1, 2]}
TURN = {"values": [150, 180], "relative_to": "waves", "probabilities": [1, 3]}
SAILING = {
    "conditions": {"full": 0.5, "ballast": 0.3},
    "rules": [{"hs_up_to": 5, "speed": "5 kn"}, {"speed": 1.0, "headings": TURN}],
}
SCALES = {"full": 1.0, "ballast": 1.2}
LIMIT = {"limit": 3e8, "statistic": "sigma"}


def ship(folder):
    """The ballast condition is the full one, scaled."""
    for speed in "0kn", "5kn":
        rao = seaload.read_rao(SHIP / f"vbm_{speed}.rao")
        table = (SCALES["ballast"] * rao["amplitude"]).to_series().reset_index()
        table.columns = ["omega (rad/s)", "heading (deg)", "vbm (N.m/m)"]
        table.assign(speed_m_s=rao.attrs["speed"]).to_csv(
            folder / f"ballast_{speed}.csv", index=False
        )
    return {"full": BOTH, "ballast": "ballast_*.csv"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("sailing"))
    response = {"rao": ship(study.folder), "fatigue": CURVE, "operability": LIMIT}
    responses = {"vbm": response, "tallied": response | {"hourly": False}}
    longterm = {"windows": [6], "tails": ["weibull"]}
    study.edit(responses=responses, headings=HEADINGS, sailing=SAILING, longterm=longterm)
    study.results = study.edit(models=["hindcast", "pm"]).run()
    study.spectra = seaload.open_spectra(study.folder / "archive/*.nc").load()
    study.states = seaload.fit_spectra(study.spectra)
    return study


@pytest.fixture(scope="module")
def ships(study):
    """Each ship that holds a heading, a condition and a way of turning, and follows the rules."""
    given, storm, found = (study.states, study.spectra), study.states["hs"].values > 5, []
    for heading, share in zip(HEADINGS["values"], [0.25, 0.25, 0.5], strict=True):
        usual = held(*given, FAST, heading)
        for turn, part in (150, 0.25), (180, 0.75):
            sigma, tz = np.where(storm, held(*given, 1.0, turn, "waves"), usual)
            for name, time in SAILING["conditions"].items():
                found.append((heading, share, time * part, SCALES[name] * sigma, 3600 / tz))
    assert 0.2 < storm.mean() < 0.5
    return found


@pytest.mark.parametrize(("name", "tolerance"), [("vbm", 2e-4), ("tallied", 1e-3)])
def test_the_sums_run_over_states_and_cases(study, ships, name, tolerance):
    node = study.results[f"longterm/{name}"].to_dataset().sel(model="hindcast")
    count, close = ships[0][3].size, lambda x: pytest.approx(x, rel=tolerance)
    years = count * 3600 / YEAR

    extreme = solve(lambda x: sum(above(x, s, p * w) for _, p, w, s, _ in ships) / count, 1e-8)
    assert node["region_extreme"].sel(probability=1e-8) == close(extreme)
    level = solve(lambda x: sum(above(x, s, p * w * n) for _, p, w, s, n in ships), years / 25)
    assert node["region_return_level"].sel(return_period=25) == close(level)
    yearly = sum(p * w * damage(s, n) for _, p, w, s, n in ships) / years
    assert node["region_fatigue_damage"] == close(yearly)

    on_90 = [each[2:] for each in ships if each[0] == 90]
    extreme = solve(lambda x: sum(above(x, s, w) for w, s, _ in on_90) / count, 1e-2)
    assert node["region_extreme_by_heading"].sel(heading=90, probability=1e-2) == close(extreme)
    yearly = sum(w * damage(s, n) for w, s, n in on_90) / years
    assert node["region_fatigue_damage_by_heading"].sel(heading=90) == close(yearly)
    workable = sum(p * w * (s <= LIMIT["limit"]).mean() for _, p, w, s, _ in ships) / 0.8
    assert 0.1 < workable < 0.9
    assert node["region_overall_operability"] == close(workable)

    assert node["region_worst_sigma"] == close(max(each[3].max() for each in ships))
    assert node["region_worst_condition"] == "ballast"
    assert node["region_worst_speed"] == 1


def test_a_window_holds_the_condition_and_the_heading(study, ships):
    def windows_above(level):
        total = 0
        for _, share, within, sigma, cycles in ships:
            hazard = (cycles * np.exp(-0.5 * (level / sigma) ** 2))[:, 0].reshape(-1, 6).sum(axis=1)
            total += share * within * -np.expm1(-hazard).sum()
        return total

    level = solve(windows_above, 144 * 3600 / YEAR)
    found = study.results["longterm/vbm"]["window_return_level"].isel(cell=0, window=0)
    assert found.sel(model="hindcast", return_period=1) == pytest.approx(level, rel=2e-4)


def test_the_design_sea_state_names_its_condition_speed_and_heading(study):
    node = study.results["longterm/vbm"].to_dataset().sel(model="hindcast").compute()
    assert node["region_design_hs"] > 5
    assert node["region_design_condition"] == "ballast"
    assert (node["region_design_speed"], node["region_design_heading"]) == (1, 180)
    assert node["design_condition"].attrs["flag_meanings"] == "ballast full"
    assert (node["design_condition"] == 0).all()
    shares = node["region_contribution_by_heading"].sel(wave_heading=[150, 180])
    assert shares.sum() == pytest.approx(1, abs=1e-3)
    # The wave is that of the ballast condition at rest, which is the nearer speed.
    wave = seaload.design_wave(vbm(SLOW, scale=1.2), float(node["region_extreme"][1]))
    assert node["region_extreme_wave_amplitude"][1] == pytest.approx(float(wave["amplitude"]))
    page = render_page(study.results)
    assert re.search(r"1.94 kn</span>\s*<small>ballast", page)
    assert "in port 20" in page


def test_a_notebook_and_reassess_give_the_runs_values(study):
    raos = {name: [vbm(x, scale) for x in (SLOW, FAST)] for name, scale in SCALES.items()}
    keys = {"spectra": study.spectra, "models": ["hindcast", "pm"], "headings": HEADINGS}
    response = seaload.integrate_response(study.states.chunk(), raos, sailing=SAILING, **keys)
    assert response["sigma"].dims == ("time", "cell", "model", "case")
    asked = {"windows": [6], "tails": ["weibull"], "fatigue": CURVE, "operability": LIMIT}
    stored = study.results["longterm/vbm"].to_dataset().compute()
    staged = seaload.long_term(response, study.states, rao=raos, **asked).compute()
    for found in staged, seaload.reassess(study.results, "vbm"):
        for name in set(found) - {"region_design_wave_phase"}:  # The ballast tables have no phases.
            xr.testing.assert_allclose(found[name].variable, stored[name].variable, rtol=1e-3)
    assert set(stored) - set(staged) == {"rao", "rao_phase"}
    with pytest.raises(InputError, match="lacks some of the cases"):
        seaload.long_term(response.isel(case=slice(3)), study.states)
    with pytest.raises(InputError, match="rules need the sea states"):
        seaload.long_term(response)


def test_new_shares_and_limits_need_no_spectra(tmp_path):
    study = Study(tmp_path)
    study.edit(responses={"vbm": ship(tmp_path)["full"]}, sailing=SAILING)
    before = study.run()["longterm/vbm"]["region_return_level"].values
    hours = study.stamps("response")
    (tmp_path / "archive").rename(tmp_path / "away")
    rules = [{"hs_up_to": 9, "speed": "5 kn"}, SAILING["rules"][1]]
    after = study.edit(sailing={"conditions": {"sea": 1}, "rules": rules}).run()["longterm/vbm"]
    assert study.stamps("response") == hours
    plain = seaload.integrate_response(study.run()["seastates"], vbm())
    plain = seaload.long_term(plain, windows=[])["region_return_level"]
    np.testing.assert_allclose(after["region_return_level"][1:], plain, rtol=1e-6)
    assert not np.allclose(before[1:], plain, rtol=1e-3)


@pytest.mark.parametrize("in_the_rule", [False, True])
def test_one_rule_with_one_speed_is_the_plain_run(tmp_path, in_the_rule):
    study = Study(tmp_path).edit(headings=HEADINGS, models=["hindcast"])
    study.run()
    plain, hours = values(study.output), study.stamps("response")
    rule = {"speed": "5 kn"} | ({"headings": HEADINGS} if in_the_rule else {})
    study.edit(responses={"vbm": BOTH}, sailing={"rules": [rule]})
    study.edit(headings={} if in_the_rule else HEADINGS).run()
    sailed = values(study.output)
    for name, expected in plain.items():
        np.testing.assert_array_equal(sailed[name], expected, err_msg=name)
    assert study.stamps("response") == hours


def test_time_in_port_stretches_the_return_periods():
    time = np.arange("2000", "2002", 3, dtype="datetime64[h]")
    hs = 2.5 * np.exp(lfilter([0.17], [1, -0.93], np.random.default_rng(1).normal(size=time.size)))
    states = xr.Dataset({"hs": ("time", hs), "tp": ("time", 5 * np.sqrt(hs))}, {"time": time})

    def levels(years, **keys):
        response = seaload.integrate_response(states, vbm(), models=["pm"], **keys)
        return seaload.long_term(response, states, return_periods=years, tails="storms")

    found, expected = levels(40, sailing={"conditions": {"sea": 0.25}}), levels(10)
    for name in "return_level", "region_tail_return_level", "tail_return_level_upper":
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-5)


def test_a_group_follows_the_rules_member_by_member(study):
    group = [seaload.group_raos({"a": vbm(x), "b": vbm(x, 2)}) for x in (SLOW, FAST)]
    sailing, states = {"rules": SAILING["rules"]}, study.states.isel(cell=[0])
    keys = {"sailing": sailing, "bandwidth": True}
    members = seaload.integrate_response(states, group, sailing=sailing)
    single = seaload.integrate_response(states, [vbm(SLOW), vbm()], **keys)
    found, expected = (
        seaload.long_term(each, states)["region_extreme"] for each in (members, single)
    )
    np.testing.assert_allclose(found.sel(member="b"), 2 * expected, rtol=1e-3)
    ends = [
        seaload.integrate_response(states, vbm(x), headings=TURN, bandwidth=True)
        for x in (SLOW, FAST)
    ]
    for name in "bandwidth", "peak_correlation":
        low, high = np.sort([each[name] for each in ends], axis=0)
        assert (abs(single[name][..., -2:] - (low + high) / 2) < (high - low) / 2 + 0.1).all()


@pytest.mark.parametrize(
    ("sailing", "message"),
    [
        ({"conditions": {"full": 0.7, "ballast": 0.4}}, "the shares add up to 1.1"),
        (
            {"rules": [{"speed": "20 kn"}]},
            r"vbm_.*\(20 kn\) is outside the RAO's speeds: 0 to 2.572",
        ),
        ({"rules": [{"speed": "20 mph"}]}, "expected a speed, such as 12.5 kn"),
        ({"rules": [{"speed": "2,5 kn"}]}, "expected a speed"),
        ({"rules": [{"hs_up_to": 5, "speed": 1}]}, "no rule covers seas above Hs 5 m"),
        ({"rules": [{"speed": 1}, {"speed": 2}]}, "would never apply"),
        ({"rules": [{"hs_up_to": 5, "speed": 1}, {}]}, "only some rules have a speed"),
        ({"rules": [{"speed": 1}]}, "the condition '.*' has no share"),
        (SAILING | {"conditions": {"ful": 1}}, "no RAO for 'ful'.*Did you mean 'full'"),
        ({"conditions": SAILING["conditions"]}, "several speeds"),
    ],
)
def test_a_faulty_way_of_sailing_is_refused_before_anything_is_written(tmp_path, sailing, message):
    study = Study(tmp_path, files=False)
    study.edit(responses={"vbm": {"rao": {"full": BOTH, "ballast": BOTH}}}, sailing=sailing)
    with pytest.raises(InputError, match=message):
        study.run()
    assert not study.output.exists()


def test_the_short_cut_takes_the_same_rules(tmp_path):
    def curve(hs, speed, **keys):
        """The exceedance in seas of one Hs."""
        table = xr.DataArray([[1.0]], {"hs": [hs], "tp": [11.0]})
        found = seaload.scatter_long_term(vbm(speed), table, **keys)
        return found["level"].values, found["exceedance"].values

    table = xr.DataArray([[0.9], [0.1]], {"hs": [4.0, 6.0], "tp": [11.0]})
    rules = [{"hs_up_to": 4, "speed": FAST}, {"speed": 0, "headings": {"values": [0]}}]
    sailing = {"conditions": {"sea": 0.8}, "rules": rules}
    found = seaload.scatter_long_term(BOTH, table, sailing=sailing)
    level = float(found["extreme"].sel(probability=1e-2))
    parts = curve(4.0, FAST), curve(6.0, SLOW, heading_step=360)
    chances = [np.exp(np.interp(level**2, x**2, np.log(y + 1e-300))) for x, y in parts]
    assert 0.8 * np.dot([0.9, 0.1], chances) == pytest.approx(1e-2, rel=2e-3)
    assert (found["design_speed"][1], found["design_heading"][1]) == (0, 0)

    (tmp_path / "recipe.yaml").write_text(json.dumps({"sailing": SAILING}))
    files = json.dumps({"full": BOTH, "ballast": BOTH})
    asked = [
        "scatter",
        files,
        "--table",
        "iacs-rec34-rev2",
        "--sailing",
        str(tmp_path / "recipe.yaml"),
    ]
    assert (
        "heading 180 degrees, at 1.94 kn, in the condition full."
        in CliRunner().invoke(commands, asked).output
    )
    with pytest.raises(InputError, match="compass headings mean nothing"):
        seaload.scatter_long_term(vbm(), table, sailing={"rules": [{"headings": HEADINGS}]})


@pytest.mark.parametrize(
    ("storm", "expected"),
    [
        ({"speed": 10.289}, 3811.4),
        ({"speed": 2.572}, 3170.6),
        ({"speed": "5 kn", "headings": {"values": [270], "relative_to": "north"}}, 4323.3),
    ],
)
def test_snoopys_levels_on_a_real_month(shared, tmp_path, storm, expected):
    recipe = {
        "source": str(shared / "data/spectra/ww3/pierres_noires_199401.nc"),
        "responses": {
            "vbm": {"rao": shared / "data/rao/container_283m/rao_long.csv", "response": "vbm"}
        },
        "headings": {"values": [210], "relative_to": "north"},
        "sailing": {"rules": [{"hs_up_to": 5, "speed": "20 kn"}, storm]},
        "models": ["hindcast"],
        "output": tmp_path / "out",
    }
    node = seaload.run(recipe, progress=False)["longterm/vbm"]
    level = float(node["region_return_level"].sel(return_period=25)[0]) / 1e3
    assert level == pytest.approx(expected, rel=0.003)
    if "headings" in storm:
        assert node["region_design_heading"][0] == 270
        assert node["region_contribution_by_heading"].sel(heading=270)[0] > 0.99
