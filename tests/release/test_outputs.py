"""What release 0.1.0 stored still opens and is still complete. No hour of it is made again."""

import json
import re
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest
import yaml
from click.testing import CliRunner

import seaload
from release.make_pins import digests
from seaload.cli import commands
from seaload.ingest.archive.index import Reading
from support.studies import values

# Long-term values that have been corrected since.
CORRECTED = re.compile(r".*/(\w*record_limited|storms_shape|storms_scale|tail_\w+)(_all_seas)?")
REMADE = re.compile("longterm|climate")  # from the stored hours

pytestmark = pytest.mark.filterwarnings("ignore::seaload.SealoadWarning")


@pytest.fixture
def study(tmp_path):
    with tarfile.open(Path(__file__).with_name("outputs-0.1.0.tar.xz")) as packed:
        packed.extractall(tmp_path, filter="data")
    return tmp_path


@pytest.fixture(params=["grid", "points"])
def output(study, request):
    return study / request.param


@pytest.fixture
def no_spectra(monkeypatch):
    """No spectrum can be read, and so none fitted."""

    def refuse(reading):
        raise AssertionError("the spectra were read again")

    monkeypatch.setattr(Reading, "slabs", refuse)


def run(output, **changes):
    path = output.with_suffix(".yaml")
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | changes))
    return seaload.run(path, progress=False)


def stamps(output):
    paths = output.glob("**/[0-9][0-9][0-9][0-9].zarr/**/*")
    paths = (path for path in paths if "longterm" not in path.parts)
    return {path: path.stat().st_mtime_ns for path in paths}


def assert_close(found, pinned, rtol):
    for name, expected in pinned.items():
        if expected.dtype.kind == "f":
            scale = np.fmax.reduce(np.abs(expected), axis=None, initial=0)
            np.testing.assert_allclose(found[name], expected, rtol, rtol * scale, err_msg=name)
        else:
            np.testing.assert_array_equal(found[name], expected, name)


def test_every_variable_opens_as_it_did(output):
    pinned = json.loads(output.with_suffix(".json").read_text())
    found = digests(seaload.open_results(output))
    assert {name: found.get(name) for name in pinned} == pinned


def test_it_reports_itself_complete(output):
    said = CliRunner().invoke(commands, ["status", str(output)], catch_exceptions=False)
    assert (said.exit_code, said.output.splitlines()[-1]) == (0, "Complete.")
    assert "not checked" not in said.output
    earlier = re.findall(r"(?m)^(\w+).* by an earlier release", said.output)
    assert earlier == ["climate", "longterm"]


@pytest.mark.parametrize("archive", ["kept", "deleted"])
def test_running_again_makes_only_the_long_term_results(output, no_spectra, archive):
    if archive == "deleted":
        shutil.rmtree(output.parent / "archive")
    before = stamps(output)
    results = run(output)
    assert stamps(output) == before != {}
    assert "region_rose" in results["climate"]
    assert all("region_exposure_years" in node for node in results["longterm"].children.values())


def test_a_run_stopped_in_its_last_pass_is_finished_from_the_releases_sums(output, no_spectra):
    pinned = values(output)
    for start in ("layout-*", "0-*"):
        for path in [
            *output.glob(f"records/longterm/*/{start}"),
            *output.glob(f"*/climate/{start}"),
        ]:
            path.unlink()
    with pytest.raises(seaload.InputError, match="incomplete"):
        seaload.open_results(output)
    run(output)
    found = values(output)
    for name in filter(CORRECTED.fullmatch, list(pinned)):
        released = pinned.pop(name)
        if "/tail_" in name:  # Only `storms`, the last tail, has changed.
            pinned[name], found[name] = released[:, :, :-1], found[name][:, :, :-1]
        elif "limited" in name:
            assert (found[name] >= released).all()
    assert_close(found, pinned, 1e-6)


def test_a_fresh_run_has_the_releases_fingerprints_and_values(output):
    pinned, plan = values(output), json.loads((output / "records/plan.json").read_text())
    shutil.rmtree(output)
    run(output)
    again = json.loads((output / "records/plan.json").read_text())
    for each in (plan, again):
        each["products"] = {k: v for k, v in each["products"].items() if not REMADE.match(k)}
    for key in ("products", "source", "cells", "points"):
        assert again[key] == plan[key]
    # Processors differ in the last bits of a fit, which its convergence test magnifies.
    steady = {name: pinned[name] for name in pinned if name.endswith(("/hs", "/sigma", "extreme"))}
    assert_close(values(output), steady, 1e-3)


def test_it_is_reassessed_and_reported(study):
    results = seaload.open_results(study / "points")
    stored = results["longterm/2016"]["region_extreme"]
    np.testing.assert_allclose(seaload.reassess(results, "2016")["region_extreme"], stored, 1e-6)
    page = Path(seaload.report.write_report(study / "grid")).read_text()
    assert all(each in page for each in ("Design sea state", "Operability: ", "an earlier release"))
