"""A run that is killed, or meets another, loses nothing and shows no unwritten value as data."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import seaload
from seaload.errors import InputError
from seaload.runner.dry_run_and_status import status
from seaload.seastate.flags import UNWRITTEN
from seaload.store import locks
from seaload.store.output import Output
from support.processes.faults import Gate, Kill, assert_same_bytes
from support.studies import Study, values

KILLED = {
    "claiming the folder": Kill(r"seaload\.json"),
    "before the plan": Kill(r"plan\.json"),
    "laying out a store": Kill(r"seastates/2016\.zarr/zarr\.json"),
    "reading spectra": Kill(r"seastates/2016\.zarr/hs/\..*partial", "open"),
    "between two shards": Kill(r"seastates/2015\.zarr/hs/c\.0\.1"),
    "between shard and record": Kill(r"records/response/vbm/2016/0-"),
    "in the second pass": Kill(r"longterm/vbm\.zarr/extreme/c\.1"),
    "closing the merge": Kill(r"longterm/vbm\.zarr/zarr\.json"),
}


@pytest.fixture(scope="module")
def final(undisturbed):
    return values(undisturbed)


def assert_nothing_false(output, final):
    """Through plain xarray, every hourly value is the final one or is marked as absent."""
    for store in output.glob("*/**/20??.zarr"):
        if not (store / "zarr.json").exists():
            continue
        node = f"/{store.parent.relative_to(output).as_posix()}"
        stored = xr.open_zarr(store, chunks=None, decode_timedelta=False).load()
        rows = np.isin(final[f"{node}/time"], stored.time)
        good = stored["status"].values != UNWRITTEN if "status" in stored else False
        for name, variable in stored.data_vars.items():
            seen, right = variable.values, final[f"{node}/{name}"][rows]
            absent = np.isnan(seen) | (seen == {"status": UNWRITTEN, "n_peaks": -1}.get(name))
            absent[good] = False
            np.testing.assert_array_equal(seen[~absent], right[~absent], err_msg=name)


@pytest.mark.parametrize("moment", KILLED)
def test_a_killed_run_resumes_to_the_same_values(tmp_path, launch, undisturbed, final, moment):
    study = Study(tmp_path)
    assert launch("run", study.path, fault=KILLED[moment]).wait() == -signal.SIGKILL
    assert_nothing_false(study.output, final)
    assert not (study.output / "longterm/vbm.zarr/zarr.json").exists()
    with pytest.raises(InputError, match=r"incomplete|no results"):
        seaload.open_results(study.output)
    finished = list(study.output.glob("records/seastates/2015/0-*"))
    kept = study.stamps("seastates/2015.zarr/hs").items() if finished else ()
    kept = {(name, stamp) for name, stamp in kept if name.endswith("c.0.0")}

    study.execute()  # past the dead run's locks
    assert_same_bytes(study.output, undisturbed)
    assert status(str(study.output))[1]
    assert not list(study.output.glob("records/locks/*/*"))
    assert kept <= study.stamps().items()


def test_a_run_killed_while_it_clears_a_damaged_block_shows_nothing_false(tmp_path, launch, final):
    study = Study(tmp_path)
    study.execute()
    next(study.output.glob("records/seastates/2015/1-*")).unlink()
    fault = Kill(r"seastates/2015\.zarr/status/c", "os.remove")
    assert launch("run", study.path, fault=fault).wait() == -signal.SIGKILL
    assert_nothing_false(study.output, final)


def test_a_year_has_one_writer_while_other_years_go_on(tmp_path, launch, undisturbed):
    study, gate = Study(tmp_path), Gate(tmp_path / "gate")
    first = launch("run", study.path, "--year", 2015, fault=gate)
    gate.wait_for(1, first)
    before = study.stamps()
    for arguments in (["--year", 2015], []):
        second = launch("run", study.path, *arguments)
        assert second.wait() == 1
        assert f"year 2015 is in use by another run (process {first.pid} " in second.stderr
        assert "Traceback" not in second.stderr
    assert study.stamps() == before
    assert status(str(study.output))[0].endswith("A run is at work on: 2015.")

    study.execute(year=2016)
    gate.open()
    assert first.wait() == 0
    hourly = study.stamps()
    study.execute()
    assert hourly.items() <= study.stamps().items()
    assert_same_bytes(study.output, undisturbed)


def test_two_years_start_at_once_on_a_new_output(tmp_path, launch, undisturbed):
    study, gate = Study(tmp_path), Gate(tmp_path / "gate", r"seaload\.json")
    runs = [launch("run", study.path, "--year", year, fault=gate) for year in (2015, 2016)]
    gate.wait_for(2, runs[0])
    gate.open()
    assert [run.wait() for run in runs] == [0, 0]
    assert sum("Scanning files" in run.stderr for run in runs) == 1
    hourly = study.stamps()
    study.execute()
    assert hourly.items() <= study.stamps().items()
    assert_same_bytes(study.output, undisturbed)


def test_a_run_says_whom_it_waits_for(tmp_path, launch):
    study = Study(tmp_path)
    output = Output(study.output)
    output.claim()
    with locks.hold(output.filesystem, Path(output.path("records/locks/plan")), "the plan"):
        run = launch("run", study.path, "--year", 2015)
        run.wait_to_say(f"the plan is locked by process {os.getpid()} ")
    assert run.wait() == 0
    assert "is locked by" in next(study.output.glob("logs/*")).read_text()
