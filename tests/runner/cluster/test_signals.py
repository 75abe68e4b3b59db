"""Ctrl-C and SIGTERM end a run at once and in silence, and leave no process."""

import os
import signal

import pytest

from support.processes.faults import (
    CarelessImport,
    Complaint,
    Gate,
    OnWorkers,
    assert_same_bytes,
    wait_until,
)
from support.processes.launch import LOOPBACK, listening, session
from support.studies import Study

SIGNALS = {
    "Ctrl-C": (os.killpg, signal.SIGINT),
    "kill": (os.kill, signal.SIGTERM),
    "a queue's time limit": (os.killpg, signal.SIGTERM),
}
# The gate holds work for longer than this, so a run that waited for its work would fail.
GENEROUS_SECONDS = 120


def stop(run, how):
    send, number = SIGNALS[how]
    send(run.pid, number)
    assert run.wait(GENEROUS_SECONDS) == 128 + number
    assert not session(run.pid)
    *progress, last = filter(None, run.stderr.splitlines())
    assert last.startswith("Stopped.")
    assert all(line.startswith(("Scanning", "6 cells", "Starting")) for line in progress), progress


@pytest.mark.parametrize("how", ["Ctrl-C", "kill"])
def test_a_signal_in_a_unit(tmp_path, launch, how):
    study, gate = Study(tmp_path), Gate(tmp_path / "gate")
    run = launch("run", study.path, fault=gate)
    gate.wait_for(1, run)
    stop(run, how)
    assert not list(study.output.rglob("*.partial"))
    assert not list(study.output.glob("records/locks/*"))
    assert "Stopped by a signal" in next(study.output.glob("logs/*")).read_text()


@pytest.mark.parametrize("how", ["Ctrl-C", "a queue's time limit"])
def test_a_signal_while_a_worker_is_busy(tmp_path, launch, monkeypatch, undisturbed, how):
    study, gate = Study(tmp_path), Gate(tmp_path / "gate")
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    run = launch("run", study.path, "--workers", 1, fault=OnWorkers(gate))
    assert gate.wait_for(1, run) != {run.pid}
    assert listening(session(run.pid)) == LOOPBACK
    stop(run, how)
    assert not list(scratch.iterdir())
    study.execute()
    assert_same_bytes(study.output, undisturbed)


@pytest.mark.parametrize("how", SIGNALS)
def test_a_signal_while_workers_start(tmp_path, launch, how):
    run = launch("run", Study(tmp_path).path, "--workers", 2)
    wait_until(lambda: len(session(run.pid)) == 3)
    stop(run, how)


def test_a_signal_while_the_scheduler_starts(tmp_path, launch):
    run = launch("run", Study(tmp_path).path, "--workers", 2)
    run.wait_to_say("Starting 2 workers")
    stop(run, "Ctrl-C")


def test_workers_end_with_a_run_that_is_killed(tmp_path, launch):
    run = launch("run", Study(tmp_path).path, "--workers", 1)
    wait_until(lambda: len(session(run.pid)) == 2)
    os.kill(run.pid, signal.SIGKILL)
    assert run.wait() == -signal.SIGKILL
    wait_until(lambda: not session(run.pid), GENEROUS_SECONDS)


@pytest.mark.parametrize("drops", [True, False])
def test_an_interrupt_that_a_library_drops_or_disguises(tmp_path, launch, drops):
    gate = Gate(tmp_path / "gate")
    run = launch("run", Study(tmp_path).path, fault=CarelessImport(gate, drops))
    gate.wait_for(1, run)
    stop(run, "Ctrl-C")


def test_what_a_library_logs_about_the_interrupt_is_not_shown(tmp_path, launch):
    gate = Gate(tmp_path / "gate")
    run = launch("run", Study(tmp_path).path, fault=Complaint(gate))
    gate.wait_for(1, run)
    stop(run, "Ctrl-C")
