"""What a run says of doubtful seas, and of all that it assumed."""

import numpy as np
import pytest

import seaload
from seaload.ingest.archive import scan
from support import rao_files
from support.archives import save, stations
from support.studies import Study, command


def run_on(tmp_path, sea):
    study = Study(tmp_path, files=False)
    save(sea, tmp_path / "archive/a.nc", chunks={})
    return study, study.run().attrs["warnings"].splitlines()


def test_many_bad_spectra_put_all_in_doubt_before_anything_else(tmp_path):
    sea = stations(hours=24)
    sea.efth[:3, :, 0, 0] = np.nan
    study, warnings = run_on(tmp_path, sea)
    assert warnings[0].startswith("Every result is suspect: 12 % of the spectra are bad")
    stderr = command("run", study.path).stderr
    assert stderr[stderr.index("Warning:") :].startswith(f"Warning: {warnings[0]}")
    assert command("report", study.output).returncode == 0
    page = (study.output / "report.html").read_text(encoding="utf-8")
    assert page.index("Every result is suspect") < page.index("Design values")
    assert "no tail is added" in page


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda efth: efth * 12, "steeper than waves can be"),
        (lambda efth: efth / 57.3 / 4, "far flatter"),
        (lambda efth: efth * (efth.site != 1), "96 spectra of zeros count as calm"),
        (lambda efth: efth * (efth.time.dt.hour != 9), "12 spectra of zeros count as calm"),
        (lambda efth: efth, None),
    ],
)
def test_seas_that_cannot_be_real(tmp_path, change, words):
    sea = stations(hours=96)
    sea.efth.values = change(sea.efth).transpose(*sea.efth.dims).values
    warnings = [each for each in run_on(tmp_path, sea)[1] if "months are covered" not in each]
    assert [words in each for each in warnings] == [True] * bool(words)


def test_a_site_that_is_too_shallow_for_the_rao(tmp_path):
    sea = stations()
    sea["dpt"] = ("time", "site"), np.tile([25.2, 400, 3000], (6, 1)), {"units": "m"}
    assert any("depth is 25 m in 1 of 3 cells" in each for each in run_on(tmp_path, sea)[1])


def test_assumptions_are_printed_and_stored(tmp_path):
    study = Study(tmp_path)
    rao_files.write(tmp_path / "heave.csv", rao_files.delimited(rao_files.long_rows()))
    study.edit(responses={"heave": {"rao": "heave.csv"}})
    printed = command("run", study.path).stdout
    stored = seaload.open_results(study.output).attrs["assumptions"]
    for words in ("For heave: 180 is head seas", "at rest", "deep water", "no tail is added"):
        assert words in printed and words in stored
    before = study.stamps()
    stated = {"speed": 0, "depth": np.inf, "heading_convention": "head_180_starboard_90"}
    study.edit(responses={"heave": {"rao": "heave.csv", **stated}})
    assert "heave" not in study.run().attrs["assumptions"]
    assert study.stamps() == before


def test_older_scans_are_made_again_and_change_no_result(tmp_path, monkeypatch):
    study = Study(tmp_path)
    study.execute()
    before = study.stamps()
    assert not study.execute().survey.fresh
    monkeypatch.setattr(scan, "VERSION", scan.VERSION + 1)
    assert study.execute().survey.fresh
    assert study.stamps() == before


def test_inspect_takes_the_keys_that_it_asks_for(tmp_path):
    sea = stations().rename(freq="nf")
    sea.efth.attrs, sea.dir.attrs = {}, {}
    keys = ["variable=efth", "dimensions={frequency: nf}"]
    path = save(sea, tmp_path / "a.nc")
    assert "--option" in command("inspect", path, *(f"--option={key}" for key in keys)).stderr
    keys += ["units=m2/Hz/degree", "directions=going_to"]
    assert (
        "going_to, from the recipe"
        in command("inspect", path, *(f"--option={key}" for key in keys)).stdout
    )
