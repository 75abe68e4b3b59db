import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from seaload.errors import InputError
from seaload.runner.dry_run_and_status import status
from support.studies import Study, assert_same, values

ROLLING = {"paths": "archive/*.nc", "rolling": True}
# Each year's files have the same names, and its last repeats the first hour of the next year.
YEARS = {
    year: {"a.nc": (f"{year}-01-01", 12), "b.nc": (f"{year}-12-31T12", 13)}
    for year in (2014, 2015, 2016)
}


def arrive(study, year):
    """The year's files, in place of any others."""
    for path in (study.folder / "archive").iterdir():
        path.unlink()
    for name, (start, hours) in YEARS[year].items():
        study.add(name, start, hours, seed=year)
    return study


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("whole"), files=False)
    for year, files in YEARS.items():
        for name, (start, hours) in files.items():
            study.add(f"{year}/{name}", start, hours, seed=year)
    study.edit(source={"paths": "archive/*/*.nc"}).execute()
    return study


@pytest.fixture(scope="module")
def two_years(tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("rolled"), files=False).edit(source=ROLLING)
    arrive(study, 2014).execute()
    arrive(study, 2015).execute()
    return study


@pytest.fixture
def rolled(two_years, tmp_path):
    """2014 is gone, and 2015 is there."""
    shutil.copytree(two_years.folder, tmp_path / "copy")
    return Study(tmp_path / "copy", files=False).edit(source=ROLLING)


@pytest.mark.parametrize("order", [(2014, 2015, 2016), (2016, 2014, 2015)])
def test_years_in_any_order_give_one_run_over_everything(tmp_path, whole, order):
    study = Study(tmp_path, files=False).edit(source=ROLLING)
    for year in order:
        arrive(study, year).execute()
    assert_same(values(study.output), values(whole.output))
    assert not (study.output / "replaced").exists()
    shutil.rmtree(tmp_path / "archive")
    before = study.stamps()
    study.execute()
    assert study.stamps() == before and status(str(study.output))[1]


def test_a_dropped_year_names_the_key_which_then_brings_it_back(tmp_path, two_years):
    study = Study(tmp_path, files=False)
    arrive(study, 2014).execute()
    assert arrive(study, 2015).execute().manifest.years == [2015, 2016]
    said = "".join(log.read_text() for log in study.output.glob("logs/*"))
    assert "period: 2014" in said and "source.rolling: true" in said
    study.edit(source=ROLLING).execute()
    assert_same(values(study.output), values(two_years.output))


def _new_response(study):
    study.edit(responses={"vbm": {"rao": "vbm_5kn.rao"}, "roll": {"rao": "roll_5kn.rao"}})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (_new_response, r"a\.nc and 1 more: gone.* 2014 .*\n.*Leave hindcast out"),
        (lambda s: s.add("c.nc", "2014-01-01", 12), r"such as c\.nc cannot be added or replaced"),
        (lambda s: s.add("c.nc", "2014-06-01", 12), r"such as c\.nc cannot be added or replaced"),
        (lambda s: s.edit(fit={"valley": 0.5}), "the fit must be those of the stored"),
        (lambda s: s.edit(region={"points": [[-20, 50]]}), "the points must be those"),
        (lambda s: s.edit(source=ROLLING | {"variable": "efth"}), "other keys under source"),
    ],
)
def test_what_needs_the_spectra_is_refused_and_nothing_is_lost(rolled, change, message):
    before, recipe = rolled.stamps(), dict(rolled.recipe)
    change(rolled)
    for year in (None, 2015):
        with pytest.raises(InputError, match=message):
            rolled.execute(year=year)
    (rolled.folder / "archive/c.nc").unlink(missing_ok=True)
    rolled.recipe = recipe
    assert rolled.edit().execute().manifest.years == [2014, 2015, 2016]
    assert rolled.stamps() == before


def test_a_fitted_response_needs_no_files_and_the_hindcast_hours_are_kept(rolled):
    _new_response(rolled)
    results = rolled.edit(models=["multipeak"]).run()
    assert results["response/roll"]["sigma"].sel(time="2014").notnull().all()
    assert list(rolled.output.glob("replaced/*/response/vbm/2014.zarr"))


def test_a_whole_year_can_be_replaced_or_given_up(rolled):
    before = rolled.run()["seastates"]["hs"].load()
    for name, (start, hours) in YEARS[2014].items():
        rolled.add(f"new_{name}", start, hours, seed=7)
    changed = rolled.run()["seastates"]["hs"] != before
    assert changed.sel(time="2014").all() and not changed.sel(time="2015").any()
    for path in rolled.folder.glob("archive/new_*"):
        path.unlink()
    shutil.rmtree(rolled.output / "seastates/2014.zarr")
    assert rolled.execute().manifest.years == [2015, 2016]


@pytest.mark.skipif(sys.platform == "win32", reason="needs bash")
def test_the_job_script_fetches_runs_and_deletes_and_goes_on_after_a_failure(tmp_path, whole):
    study = Study(tmp_path, files=False).edit(source={"paths": "fetched/**/*.nc", "rolling": True})
    script = Path(__file__).parents[2] / "recipes/rolling-job.sh"
    fetch = tmp_path / "fetch.sh"
    fetch.write_text(
        f'#!/bin/sh\necho $1 >> asked\ncp "{whole.folder}/archive/$1/a.nc" "$2"\n'
        f'if [ $1 = 2016 ] && mkdir once; then exit 1; fi\ncp "{whole.folder}/archive/$1/b.nc" "$2"'
    )
    fetch.chmod(0o755)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", script, "recipe.yaml", "./fetch.sh", "2015", "2016"]
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "capture_output": True}
    assert subprocess.run(command, **options).returncode
    assert not subprocess.run(command, **options).returncode
    assert (tmp_path / "asked").read_text().split() == ["2015", "2016", "2016"]
    assert not list(tmp_path.glob("fetched/**/*.nc"))
    assert study.execute().manifest.years == [2015, 2016, 2017]
