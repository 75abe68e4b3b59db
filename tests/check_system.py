"""Check that the installed seaload works on this system: python tests/check_system.py

It needs nothing but seaload, takes a few minutes, and works in a temporary folder.
"""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import psutil
import xarray as xr

import seaload

COMMAND = [sys.executable, "-m", "seaload"]
HANG_SECONDS = 600
WINTER = """
period: {start: 2016-12-22, end: 2017-01-10}
region: {west: -40, east: -25, south: 41, north: 53}
output: winter
"""


def command(*arguments, status=0):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=HANG_SECONDS,
    )
    assert done.returncode == status and "Traceback" not in done.stdout, done.stdout
    return done.stdout


def wait_until(condition):
    deadline = time.monotonic() + HANG_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "what the check waits for has not happened"
        time.sleep(0.01)


def has_ended(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def stored_bytes(output):
    files = (Path(parent, name) for parent, _, names in os.walk(output) for name in names)
    return {path: path.read_bytes() for path in files if ".zarr" in str(path)}


def the_demo_runs(folder):
    command("demo", folder, "--workers", 2)
    assert "Design sea state" in (folder / "results/report.html").read_text(encoding="utf-8")


def a_run_holds_its_lock_and_takes_its_workers_with_it(folder):
    recipe, output = folder / "winter.yaml", folder / "winter"
    recipe.write_text((folder / "recipe.yaml").read_text().replace("output: results", WINTER))
    arguments = [*COMMAND, "run", recipe, "--workers", "2"]
    with subprocess.Popen(arguments, stderr=subprocess.DEVNULL) as started:
        try:
            wait_until(lambda: started.poll() or any(output.glob("records/seastates/*/0-*")))
            # On Windows, what was started may be a launcher. The log's name has the run's number.
            run = psutil.Process(int(next(output.glob("logs/*")).stem.rpartition("-")[2]))
            run.suspend()
            workers = run.children()
            assert len(workers) == 2, workers
            assert f"in use by another run (process {run.pid} " in command("run", recipe, status=1)
            run.kill()
            wait_until(lambda: all(map(has_ended, [run, *workers])))
        finally:
            started.kill()


def the_killed_run_resumes_to_the_same_values(folder):
    recipe = folder / "winter.yaml"
    assert "Incomplete. Run the recipe again" in command("status", folder / "winter", status=1)
    said = command("run", recipe)
    to_do, units = re.search(r"(\d+) of (\d+) units to do", said).groups()
    assert int(to_do) < int(units) and "Waiting to see" not in said, said
    assert not any(folder.glob("winter/records/locks/*"))
    resumed = stored_bytes(folder / "winter")
    shutil.rmtree(folder / "winter")
    seaload.run(recipe, progress=False)
    assert resumed and resumed == stored_bytes(folder / "winter")


def a_moved_archive_makes_nothing_stale(folder):
    (folder / "archive").rename(folder / "moved")
    recipe = folder / "recipe.yaml"
    recipe.write_text(recipe.read_text().replace("archive/", "moved/"))
    assert "; 0 of 16 units to do" in command("run", recipe)
    assert (folder / "results/report.html").exists()


def results_open_and_are_exported(folder):
    extreme = seaload.open_results(folder / "results")["longterm/vbm"]["region_extreme"]
    moment = extreme.sel(model="hindcast", probability=1e-8)
    assert abs(float(moment) / 7271e6 - 1) < 1e-3
    seaload.export_csv(extreme, folder / "extreme.csv")
    assert len((folder / "extreme.csv").read_bytes().split(b"\r\n")) == extreme.size + 2
    seaload.export_netcdf(moment, folder / "extreme.nc")
    copy = shutil.copy(folder / "extreme.nc", folder.parent)  # netCDF4 may not take the name.
    assert xr.load_dataarray(copy) == moment


def files_are_inspected_and_a_scatter_table_is_used(folder):
    rao = folder / "ship/vbm_0kn.rao"
    assert "netCDF-4" in command("inspect", min(folder.glob("moved/*.nc")))
    assert "N.m" in command("inspect", rao)
    assert "MN.m" in command("scatter", rao, "--table", "iacs-rec34-rev2")


if __name__ == "__main__":
    warnings.simplefilter("ignore", seaload.SealoadWarning)
    with tempfile.TemporaryDirectory(prefix="seaload-check-") as scratch:
        for check in (
            the_demo_runs,
            a_run_holds_its_lock_and_takes_its_workers_with_it,
            the_killed_run_resumes_to_the_same_values,
            a_moved_archive_makes_nothing_stale,
            results_open_and_are_exported,
            files_are_inspected_and_a_scatter_table_is_used,
        ):
            start = time.monotonic()
            # No one code page of Windows has all these letters, and brackets make a pattern.
            check(Path(scratch, "Søren's 波 [1]"))
            seconds = time.monotonic() - start
            print(f"ok: {check.__name__.replace('_', ' ')} ({seconds:.0f} s)", flush=True)
