"""Batch queues: the `cluster` section and the shipped job scripts, on a real SLURM."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from seaload.errors import InputError
from support.processes.faults import Gate, OnWorkers, assert_same_bytes, wait_until
from support.processes.launch import with_support
from support.studies import Study

RECIPES = Path(__file__).parents[3] / "recipes"
ON_LOOPBACK = {
    "scheduler_options": {"host": "127.0.0.1"},
    "worker_extra_args": ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"],
}


def call(*arguments, **options):
    arguments = list(map(str, arguments))
    return subprocess.check_output(arguments, text=True, timeout=120, **options).strip()


class Queue:
    """The jobs of one test, known by their name."""

    def __init__(self, name, folder):
        self.name, self.folder = name, folder

    def jobs(self):
        return call("squeue", "--noheader", "--format=%i", f"--name={self.name}").split()

    def section(self, cores=1, **options):
        options |= {"job_name": self.name, "log_directory": str(self.folder), **ON_LOOPBACK}
        return {"type": "slurm", "cores": cores, "options": options}


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    configuration = Path(os.environ.get("SLURM_CONF", ""))
    if not (
        shutil.which("sbatch")
        and configuration.is_file()
        and "NodeAddr=127." in configuration.read_text()
    ):
        pytest.skip("needs SLURM_CONF to name a SLURM on loopback: `.ci/slurm start` makes one")
    monkeypatch.setenv("PYTHONPATH", with_support()["PYTHONPATH"])
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    queue = Queue(f"seaload-{os.urandom(4).hex()}", tmp_path)
    yield queue
    call("scancel", f"--name={queue.name}")


def test_a_job_that_is_cancelled_is_replaced(tmp_path, slurm, launch, undisturbed):
    study, gate = Study(tmp_path).edit(cluster=slurm.section(cores=2)), Gate(tmp_path / "gate")
    run = launch("run", study.path, fault=OnWorkers(gate))
    gate.wait_for(1, run)
    (first,) = slurm.jobs()
    call("scancel", "--signal=KILL", first)
    wait_until(lambda: set(slurm.jobs()) - {first} or not run.running, pause=1)
    gate.open()
    assert run.wait() == 0, run.stderr
    assert "distributed." not in run.stderr
    assert_same_bytes(study.output, undisturbed)
    wait_until(lambda: not slurm.jobs(), pause=1)


def test_stopping_a_run_cancels_its_waiting_jobs(tmp_path, slurm, launch):
    section = slurm.section(job_extra_directives=["--hold"]) | {"jobs": 2}
    run = launch("run", Study(tmp_path).edit(cluster=section).path)
    run.wait_to_say("No worker for")
    assert len(slurm.jobs()) == 2
    os.killpg(run.pid, signal.SIGINT)
    assert run.wait() == 130
    assert "Traceback" not in run.stderr
    wait_until(lambda: not slurm.jobs(), pause=1)


def test_a_refused_job_is_explained(tmp_path, slurm, launch):
    run = launch("run", Study(tmp_path).edit(cluster=slurm.section(queue="nowhere")).path)
    assert run.wait() == 1
    assert re.search(r"slurm did not take the job: .*invalid partition", run.stderr)
    assert "Traceback" not in run.stderr


def test_an_array_of_years_and_then_a_merge(tmp_path, slurm, undisturbed):
    study = Study(tmp_path / "a study")
    submit = ["sbatch", "--parsable", f"--job-name={slurm.name}", "--cpus-per-task=1"]
    script = [RECIPES / "slurm-job.sh", study.path]
    years = call(*submit, "--array=0-1", *script, 2015, cwd=tmp_path)
    merge = call(*submit, f"--dependency=afterany:{years}", *script, cwd=tmp_path)
    wait_until(lambda: not slurm.jobs(), seconds=600, pause=1)
    for index in (0, 1):
        assert f"{2015 + index} is done" in (tmp_path / f"slurm-{years}_{index}.out").read_text()
    assert "0 of 4 units to do" in (tmp_path / f"slurm-{merge}.out").read_text()
    assert_same_bytes(study.output, undisturbed)


@pytest.mark.parametrize(
    ("array", "year"), [({}, []), ({"PBS_ARRAY_INDEX": "3", "FIRST_YEAR": "1994"}, ["1997"])]
)
def test_the_pbs_script_passes_on_what_pbs_sets(tmp_path, array, year):
    (tmp_path / "seaload").write_text('#!/bin/sh\nprintf "%s\\n" "$PWD" "$@"\n')
    (tmp_path / "seaload").chmod(0o755)
    given = {"PBS_O_WORKDIR": tmp_path, "PBS_O_PATH": tmp_path, "NCPUS": "8", "RECIPE": "a b.yaml"}
    said = call(RECIPES / "pbs-job.sh", env=given | array).splitlines()
    assert said == [
        str(tmp_path),
        "run",
        "a b.yaml",
        "--workers",
        "8",
        *["--year"] * len(year),
        *year,
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [({}, "pbs did not take the job: .*qsub"), ({"wall_time": "1:00:00"}, "wall_time")],
)
def test_a_queue_that_cannot_be_used(tmp_path, monkeypatch, options, message):
    monkeypatch.setenv("PATH", str(tmp_path))
    study = Study(tmp_path).edit(cluster={"type": "pbs", "options": options | ON_LOOPBACK})
    handler = signal.getsignal(signal.SIGINT)
    with pytest.raises(InputError, match=f"(?s){message}.*cluster section"):
        study.execute()
    assert signal.getsignal(signal.SIGINT) is handler
