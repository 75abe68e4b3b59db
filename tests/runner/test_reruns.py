"""Running again does only what changed, and ends as a fresh run would."""

import os
import shutil

import numpy as np
import pytest
import xarray as xr

import seaload
from seaload.errors import InputError
from seaload.ingest.archive.index import Reading
from seaload.runner.dry_run_and_status import status
from seaload.runner.tasks import hourly
from support.studies import Study, stored_bytes, values

ROLL = {"rao": "roll_5kn.rao"}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("finished"))
    study.execute()
    return study


@pytest.fixture(scope="module")
def reference(finished):
    return values(finished.output)


@pytest.fixture
def study(finished, tmp_path):
    """A copy, so every test here also shows that a copied study stays valid."""
    shutil.copytree(finished.folder, tmp_path / "copy")
    return Study(tmp_path / "copy", files=False)


@pytest.fixture
def forbid(monkeypatch):
    def refuse(*args, **kwargs):
        raise AssertionError("this work was already done")

    steps = {"reading": (Reading, "slabs"), "fitting": (hourly, "fit_block")}
    return lambda step: monkeypatch.setattr(*steps[step], refuse)


def fresh(study):
    study.edit(output="fresh").execute()
    return stored_bytes(study.folder / "fresh")


def test_leap_day_and_year_boundary_are_whole(reference):
    days = np.unique(reference["/seastates/time"].astype("datetime64[D]")).astype(str).tolist()
    assert days == [
        "2015-12-30",
        "2015-12-31",
        "2016-01-01",
        "2016-02-28",
        "2016-02-29",
        "2016-03-01",
    ]
    np.testing.assert_array_equal(reference["/longterm/vbm/hours"], [144] * 6)


def test_a_finished_run_is_left_untouched(study, forbid):
    before = study.stamps()
    forbid("reading")
    study.execute()
    assert study.stamps() == before
    assert status(str(study.output))[1]


def test_a_new_year_leaves_finished_years_untouched(study):
    before = study.stamps("seastates") | study.stamps("response")
    study.add("c.nc", "2017-01-01", 24)
    text, complete = status(str(study.output))
    assert not complete
    assert "seastates/2017.zarr: missing" in text
    study.execute()
    assert before.items() <= study.stamps().items()
    assert stored_bytes(study.output) == fresh(study)


def test_a_shorter_period_drops_a_year_but_keeps_its_stores(study):
    before = study.stamps("seastates")
    results = study.edit(period={"start": "2016-01-01"}).run()
    assert results["seastates"].sizes["time"] == 96
    assert study.stamps("seastates") == before


def test_a_changed_file_redoes_its_own_year(study, finished):
    before = study.stamps("seastates/2015.zarr")
    study.add("b.nc", "2016-02-28", 72, seed=2)
    assert "seastates/2016.zarr: stale" in status(str(study.output))[0]
    study.execute()
    assert study.stamps("seastates/2015.zarr") == before
    assert stored_bytes(finished.output) != stored_bytes(study.output) == fresh(study)


def test_a_year_that_loses_a_file_is_kept_aside(study, reference):
    study.execute()  # The copy's own files are now the ones on record.
    (study.output / "report.html").write_text("old values")
    (study.folder / "archive/b.nc").unlink()
    study.execute()
    assert stored_bytes(study.output) == fresh(study)
    (kept,) = study.output.glob("replaced/*/seastates/*.zarr")
    np.testing.assert_array_equal(xr.open_zarr(kept).hs, reference["/seastates/hs"][48:])
    assert not (study.output / "report.html").exists()


def test_a_new_response_does_not_fit_again(study, forbid, monkeypatch):
    before = study.stamps()
    forbid("fitting")
    study.edit(responses={**study.recipe["responses"], "roll": ROLL}).execute()
    assert before.items() <= study.stamps().items()
    monkeypatch.undo()
    assert stored_bytes(study.output) == fresh(study)


def test_new_long_term_settings_read_no_spectra(study, forbid, monkeypatch):
    before = study.stamps("response")
    forbid("reading")
    longterm = {"weighting": "cycles", "avoid_hs_above": 3, "cell_weights": [1, 0, 2, 3, 1, 1]}
    study.edit(longterm=longterm, headings={"probabilities": {180: 3, 90: 1}}).execute()
    assert study.stamps("response") == before
    monkeypatch.undo()
    assert stored_bytes(study.output) == fresh(study)


@pytest.mark.parametrize(
    "change",
    [
        {"fit": {"target": "integrated"}},
        {"fit": {"spread_limit": 90}},
        {"headings": {"step": 90, "relative_to": "north"}},
        {"models": ["pm", "hindcast", "refined"]},
        {"region": {"west": -19.5, "east": -17, "south": 49, "north": 52}},
        {"responses": {"vbm": ROLL}},
        {"period": {"end": "2016-02-29"}},
        {"longterm": {"peaks": "cartwright"}},
        {"longterm": {"state_hours": 2}},
        {"longterm": {"avoid_hs_above": 3}},
        {"headings": {"probabilities": {0: 1}}},
    ],
    ids=str,
)
def test_other_settings_are_never_mixed_in(study, change):
    study.edit(**change)
    assert not status(str(study.output))[1]
    study.execute()
    assert stored_bytes(study.output) == fresh(study)


@pytest.mark.parametrize(
    "pattern",
    [
        "seastates/2016.zarr/hs/c.0.1",
        "seastates/2015.zarr/time/c/0",
        "response/vbm/2015.zarr/sigma/c.0.0.0.0",
        "response/vbm/2016.zarr/zarr.json",
        "longterm/vbm.zarr/extreme/c.1.0.0",
        "longterm/vbm.zarr/region_extreme/c/0/0",
        "climate.zarr/multipeak_fraction/c.0.0",
        "records/response/vbm/2016/0-*",
    ],
)
@pytest.mark.parametrize(
    "harm", [os.remove, lambda path: os.truncate(path, 10)], ids=["gone", "cut"]
)
def test_a_harmed_file_is_noticed_and_made_again(study, finished, pattern, harm):
    (path,) = study.output.glob(pattern)
    harm(path)
    with pytest.raises(InputError, match=r"incomplete.*\.zarr"):
        seaload.open_results(study.output)
    study.execute()
    assert stored_bytes(study.output) == stored_bytes(finished.output)


def test_damage_of_the_same_size_is_mended_when_it_is_read(study):
    path = study.output / "response/vbm/2016.zarr/sigma/c.0.0.0.0"
    path.write_bytes(bytes(50) + path.read_bytes()[50:])
    study.edit(longterm={"probabilities": [1e-6]}).execute()
    assert stored_bytes(study.output) == fresh(study)


def test_what_is_there_opens_on_request(study, reference):
    (study.output / "seastates/2016.zarr/hs/c.0.1").unlink()
    with pytest.warns(seaload.SealoadWarning, match="seastates/2016.zarr: 1 of"):
        partial = values(study.output, allow_incomplete=True)
    unwritten = partial["/seastates/status"] == 64
    assert 0 < unwritten.sum() < unwritten[48:].size
    expected = np.where(unwritten, np.nan, reference["/seastates/tp"])
    np.testing.assert_array_equal(partial["/seastates/tp"], expected)


def test_years_apart_then_a_merge_equal_one_run(study, finished, forbid):
    shutil.rmtree(study.output)
    assert study.run(year=2016) is None
    with pytest.raises(InputError, match=r"seastates/2015\.zarr: missing"):
        seaload.open_results(study.output)
    with pytest.raises(InputError, match="2015, 2016"):
        study.execute(year=2019)
    study.execute(year=2015)
    forbid("reading")
    study.execute()
    assert stored_bytes(study.output) == stored_bytes(finished.output)


def test_a_folder_of_the_users_is_never_written_to(study):
    (study.folder / "mine").mkdir()
    (study.folder / "mine/thesis.txt").write_text("precious")
    with pytest.raises(InputError, match="did not make"):
        study.edit(output="mine").execute()
    assert [path.name for path in (study.folder / "mine").iterdir()] == ["thesis.txt"]


def test_a_new_ship_needs_no_archive(study):
    models = ["four_parameter", "multipeak", "pm", "iacs2023", "refined"]
    study.edit(models=["hindcast", "refined"]).execute()
    hindcast = xr.open_zarr(study.output / "response/vbm/2016.zarr").sigma.values
    study.edit(models=models, responses={**study.recipe["responses"], "roll": ROLL})
    expected = fresh(study)
    shutil.rmtree(study.folder / "archive")

    with pytest.raises(InputError, match="Leave hindcast out"):
        study.edit(output="out", models=["hindcast", "refined"]).execute()
    study.edit(models=models).execute()
    assert stored_bytes(study.output) == expected
    assert status(str(study.output))[1]
    (kept,) = study.output.glob("replaced/*/response/vbm/2016.zarr")
    np.testing.assert_array_equal(xr.open_zarr(kept).sigma, hindcast)

    with pytest.raises(InputError, match="must be those of the stored sea states"):
        study.edit(fit={"target": "integrated"}).execute()
    with pytest.raises(InputError, match="elsewhere"):
        study.edit(fit={}, source={"paths": "elsewhere/*.nc"}).execute()
    assert stored_bytes(study.output) == expected


def test_another_region_gets_its_own_output(study):
    before = study.stamps()
    study.add("a.nc", "2015-12-30", 72, lon=[-20.0, 3.0], lat=[56.0])
    (study.folder / "archive/b.nc").unlink()
    results = study.run(region="north-sea")
    assert results["seastates"]["lon"].values.tolist() == [3.0]
    assert status(str(study.folder / "out-north-sea"))[1]
    assert study.stamps() == before
