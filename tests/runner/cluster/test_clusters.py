"""Local workers, and a scheduler and workers that someone else started."""

import asyncio
import contextlib
import functools
import io
import json
import logging
import os
import signal
import subprocess
import sys
import threading

import psutil
import pytest
import threadpoolctl

from seaload.errors import InputError
from seaload.runner.cluster import clusters, worker
from seaload.runner.cluster.pool import Pool
from seaload.runner.journal import Journal
from seaload.runner.tasks import close
from support.processes.faults import Gate, OnWorkers, assert_same_bytes, square_or_die, wait_until
from support.processes.launch import LOOPBACK, listening, session, with_support
from support.studies import Study

SCRIPT = """
import psutil, resource, seaload
print("the script runs")
seaload.run("recipe.yaml", workers=2, progress=False)
assert not psutil.Process().children(recursive=True)
assert resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime > 0.2, "workers were not reaped"
"""
ON_LOOPBACK = ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"]


def test_a_script_with_no_main_guard_gets_the_same_values_from_two_workers(tmp_path, undisturbed):
    study = Study(tmp_path)
    (tmp_path / "script.py").write_text(SCRIPT)
    ran = subprocess.run(
        [sys.executable, "-W", "ignore:The months", "script.py"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, "the script runs\n", "")
    assert_same_bytes(study.output, undisturbed)


def test_a_run_holds_blas_to_one_thread_and_gives_the_others_back(
    tmp_path, monkeypatch, undisturbed
):
    blas = threadpoolctl.ThreadpoolController().select(user_api="blas")
    if not blas.info():
        pytest.skip("this BLAS has no setting for its threads")
    during, close_store = set(), close.close_store

    def threads():
        return {library["num_threads"] for library in blas.info()}

    def watched(*arguments):
        during.update(threads())
        close_store(*arguments)

    monkeypatch.setattr(close, "close_store", watched)
    study = Study(tmp_path)
    with blas.limit(limits=3):
        before = threads()
        study.execute()
        assert (during, threads()) == ({1}, before)
    assert_same_bytes(study.output, undisturbed)


def test_a_local_worker_that_is_killed_is_replaced(tmp_path, launch, undisturbed):
    study, gate = Study(tmp_path), Gate(tmp_path / "gate")
    run = launch("run", study.path, "--workers", 1, fault=OnWorkers(gate))
    os.kill(*gate.wait_for(1, run), signal.SIGKILL)
    gate.open()
    assert run.wait() == 0
    assert not session(run.pid)
    assert all(
        line.startswith(("Scan", "6 cells", "Start", "No worker", "Hourly", "Long", "Warning"))
        for line in run.stderr.splitlines()
    ), run.stderr
    assert_same_bytes(study.output, undisturbed)


def test_a_task_that_always_kills_its_worker_fails_alone(monkeypatch):
    monkeypatch.setitem(clusters._LOCAL_CONFIGURATION, "distributed.scheduler.allowed-failures", 0)
    with Pool(Journal(False), workers=1) as pool:
        results = {}
        for tasks in ([-1], [2, 3]):
            results |= pool.map(square_or_die, tasks, here=False, compile_kernels=lambda: None)
    assert "its worker died" in results.pop(-1).cause
    assert results == {2: 4, 3: 9}


def test_workers_that_cannot_start_are_not_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "_WORKER_PROGRAM", "raise SystemExit(1)")
    with pytest.raises(InputError, match="workers end as soon as they start"):
        Study(tmp_path).execute(workers=2)


def test_a_worker_of_another_version_computes_nothing():
    parcel = worker.Parcel(square_or_die, 3)
    assert worker.unpack_and_attempt(parcel) == 9
    parcel.version = "0.0.1"
    assert "not 0.0.1" in worker.unpack_and_attempt(parcel).cause


@pytest.fixture
def dask(tmp_path):
    """Starts `dask scheduler` and `dask worker` processes."""
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *map(str, arguments), *ON_LOOPBACK],
                env=with_support() | {"TMPDIR": str(tmp_path)},
                stderr=stack.enter_context((tmp_path / "dask.log").open("a")),
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        yield start


def test_a_cluster_of_separate_processes(tmp_path, dask, launch, undisturbed):
    """One test, since starting the cluster is most of its cost."""
    study, gate, file = Study(tmp_path), Gate(tmp_path / "gate"), tmp_path / "scheduler.json"
    scheduler = dask("scheduler", "--port=0", "--scheduler-file", file)
    wait_until(file.exists)
    run = launch("run", study.path, "--scheduler", file, fault=OnWorkers(gate))
    join = ["worker", "--scheduler-file", file, "--no-nanny"]
    doomed = dask(*join, "--nthreads=1")
    assert gate.wait_for(1, run) == {doomed.pid}
    threaded = dask(*join, "--nthreads=3")
    assert gate.wait_for(2, run) == {doomed.pid, threaded.pid}
    assert listening(psutil.Process(each.pid) for each in (scheduler, doomed, threaded)) == LOOPBACK
    doomed.kill()
    gate.open()
    assert run.wait() == 0, run.stderr
    assert_same_bytes(study.output, undisturbed)
    assert not list(study.output.rglob("*.partial"))

    # The cluster is still there, for a run by address and one through the caller's own client.
    address = json.loads(file.read_text())["address"]
    study.edit(output="by address").execute(scheduler=address)
    assert_same_bytes(tmp_path / "by address", undisturbed)
    with clusters.running_cluster(address) as (client, _):
        study.edit(output="by client").execute(scheduler=client, year=2016)
        assert client.status == "running"

    gate = Gate(tmp_path / "second gate")
    run = launch("run", study.path, "--scheduler", address, fault=OnWorkers(gate))
    gate.wait_for(1, run)
    scheduler.kill()
    assert run.wait() == 1
    assert "The Dask scheduler has gone" in run.stderr
    assert "Traceback" not in run.stderr


def test_a_scheduler_that_is_not_there(tmp_path, monkeypatch, closed_port):
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 0.2)
    study = Study(tmp_path)
    for scheduler, message in {
        f"tcp://127.0.0.1:{closed_port}": "no Dask scheduler answers",
        str(tmp_path / "absent.json"): "no such scheduler file",
        str(study.path): "not a scheduler file",
    }.items():
        with pytest.raises(InputError, match=message):
            study.execute(scheduler=scheduler)


def test_dask_is_silent_until_its_cluster_has_quite_stopped(monkeypatch):
    """Now and then, the scheduler logs a traceback about a killed worker this late."""
    heard, logger = io.StringIO(), logging.getLogger("distributed")
    monkeypatch.setattr(logger, "handlers", [logging.StreamHandler(heard)])
    stop = clusters.distributed.LocalCluster.__exit__

    def stop_and_complain(*arguments):
        stop(*arguments)
        logger.error("late")

    monkeypatch.setattr(clusters.distributed.LocalCluster, "__exit__", stop_and_complain)
    with clusters.local_cluster(0):
        pass
    logger.error("the user's own")
    assert heard.getvalue() == "the user's own\n"


@pytest.mark.parametrize("step", ["start_unsafe", "add_client", "close"])
def test_an_interrupt_in_a_notebook_leaves_no_scheduler_behind(monkeypatch, step):
    original, schedulers = getattr(clusters.distributed.Scheduler, step), []

    @functools.wraps(original)
    async def interrupted(scheduler, *arguments, **options):
        if not schedulers:
            schedulers.append(scheduler)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            await asyncio.sleep(0.2)
        return await original(scheduler, *arguments, **options)

    monkeypatch.setattr(clusters.distributed.Scheduler, step, interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), clusters.local_cluster(0):
            pass
    finally:
        signal.signal(signal.SIGINT, handler)
    assert schedulers[0].status == clusters.distributed.Status.closed
