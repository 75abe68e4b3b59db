"""Jobs with several limits, against a plain count."""

import numpy as np
import pytest
import xarray as xr

import seaload
from seaload import InputError
from seaload.report.page.write import render_page
from seaload.report.terminal import closing_text
from seaload.store.stages import OPERATIONS
from support.studies import SHIP, Study

pytestmark = pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")

LIMITS = {
    "vbm": {"limit": 9e8, "statistic": "significant"},
    "roll": {"limit": 0.3, "statistic": "most_probable_maximum"},
}
JOB = {"hours": 6, "hs_up_to": 5, "limits": LIMITS}


def counted(time, workable, hours):
    """For each hour, whether the job can start, and its duration with waiting or else NaN."""
    known = dict(zip(time.astype("datetime64[h]").astype(int), workable, strict=True))
    starts = {at: all(known.get(at + step) for step in range(hours)) for at in known}
    durations = []
    for ready in known:
        at = ready
        while at in known and not starts[at]:
            at += 1
        durations.append(at - ready + hours if at in known else np.nan)
    return np.array(list(starts.values())), np.array(durations)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("operations"))
    responses = {name: f"{name}_5kn.rao" for name in LIMITS}
    study.edit(responses=responses, operations={"lift": JOB}, models=["hindcast", "pm"])
    study.results = study.edit(headings={"step": 90}, longterm={"sensitivity": False}).run()
    return study


def test_every_limit_holds_at_once_and_a_gap_ends_a_wait(study):
    results, seen = study.results.compute(), 0
    node, time = results["operations/lift"], results["seastates"]["time"]
    assert node["duration"].dims == ("cell", "model", "heading", "month", "quantile")
    roll = results["response/roll"]
    workable = (2 * results["response/vbm"]["sigma"] <= 9e8) & (results["seastates"]["hs"] <= 5)
    workable &= roll["sigma"] * np.sqrt(2 * np.log(10800 / roll["tz"])) <= 0.3
    for cell, model, heading in np.ndindex(3, 2, 4):
        own = workable.values[:, cell, model, heading]
        starts, durations = counted(time.values, own, 6)
        for month in 12, 1, 2, 3:
            found = node.isel(cell=cell, model=model, heading=heading).sel(month=month)
            now = time.dt.month.values == month
            assert found["workable"] == pytest.approx(own[now].mean())
            assert found["startable"] == pytest.approx(starts[now].mean())
            if (known := durations[now & np.isfinite(durations)]).size:
                seen += known.max() > 6
                assert found["mean_duration"] == pytest.approx(known.mean())
                np.testing.assert_allclose(found["duration"], np.quantile(known, node["quantile"]))
            else:
                assert found["duration"].isnull().all()
    assert seen > 10
    assert node["workable"].sel(month=6).isnull().all()
    np.testing.assert_allclose(node["region_startable"], node["startable"].mean("cell"))


def test_a_notebook_gives_the_runs_values_and_the_report_shows_them(study):
    results = study.results
    responses = {name: results[f"response/{name}"] for name in LIMITS}
    found = seaload.assess_operation(responses, results["seastates"], **JOB).compute()
    stored = results["operations/lift"].to_dataset().compute()
    xr.testing.assert_allclose(found, stored)
    assert "A job of 6 h, with Hs up to 5 m" in closing_text(OPERATIONS.node("lift"), stored)
    assert "Operation: lift" in render_page(results)
    with pytest.raises(InputError, match="'roll' differs from the other responses"):
        fewer = responses | {"roll": responses["roll"].sel(heading=[0, 90])}
        seaload.assess_operation(fewer, results["seastates"], **JOB)


def test_conditions_are_pooled_by_their_shares_of_the_time_at_sea(study):
    states = study.results["seastates"].to_dataset().isel(cell=[0]).compute()
    raos = {x: seaload.read_rao(SHIP / "vbm_5kn.rao", scale=y) for x, y in (("a", 1), ("b", 2))}
    sailing = {"conditions": {"a": 0.6, "b": 0.2}}

    def job(rao, **keys):
        roll = seaload.read_rao(SHIP / "roll_5kn.rao")
        pairs = ("vbm", rao), ("roll", roll)
        responses = {x: seaload.integrate_response(states, y, **keys) for x, y in pairs}
        return seaload.assess_operation(responses, states, **JOB)["startable"]

    first, second = job(raos["a"]), job(raos["b"])
    assert (first > second).any()
    np.testing.assert_allclose(job(raos, sailing=sailing), 0.75 * first + 0.25 * second)


def test_a_new_limit_needs_no_spectra_and_remakes_only_the_operation(tmp_path):
    study = Study(tmp_path).edit(
        operations={"vbm": {"hours": 3, "hs_up_to": 3}}, models=["hindcast"]
    )
    before, others = study.run()["operations/vbm"]["workable"].values, study.stamps("longterm")
    (tmp_path / "archive").rename(tmp_path / "away")
    after = study.edit(operations={"vbm": {"hours": 3, "hs_up_to": 4}}).run()["operations/vbm"]
    assert np.nanmean(after["workable"]) > np.nanmean(before)
    assert study.stamps("longterm") == others


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"operations": {"lift": JOB}}, "operations.lift.limits: no response is named 'roll'"),
        ({"operations": {"lift": {"hours": 3}}}, "nothing limits it"),
        ({"operations": JOB}, "expected a name for each"),
        ({"operations": {"../up": JOB}}, "cannot name a job"),
        (
            {
                "operations": {"lift": {"hours": 3, "limits": {"vbm": LIMITS["vbm"]}}},
                "responses": {"vbm": {"rao": "vbm_5kn.rao", "hourly": False}},
            },
            "a limit needs the hours",
        ),
    ],
)
def test_a_faulty_operation_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        Study(tmp_path).edit(**keys).run()


def test_the_barge_on_a_real_month_agrees_with_metocean_stats(shared, tmp_path):
    barge = shared / "data/rao/capytaine/barge_U0.nc"
    tip = {"rao": barge, "response": "heave", "point": [-30, 20, 25], "derivative": "velocity"}
    limits = {"roll": 2, "tip": 0.5}
    limits = {x: {"limit": y, "statistic": "most_probable_maximum"} for x, y in limits.items()}
    recipe = {
        "source": str(shared / "data/spectra/ww3/north_sea_201605_log10.nc"),
        "responses": {"roll": {"rao": barge, "response": "roll"}, "tip": tip},
        "operations": {"lift": {"hours": 12, "hs_up_to": 3, "limits": limits}},
        "models": ["hindcast"],
        "longterm": {"sensitivity": False},
        "output": tmp_path / "out",
    }
    node = seaload.run(recipe, progress=False)["operations/lift"].to_dataset()
    found = node.sel(heading=180, month=5, quantile=[0.5, 0.9, 1]).squeeze().compute()
    assert 100 * found["workable"] == pytest.approx(66.8, abs=0.05)
    assert found["mean_duration"] == pytest.approx(26.53, abs=0.005)
    np.testing.assert_allclose(found["duration"], [12, 61.3, 101], atol=0.05)
