"""Faults that a run meets at a chosen step, in its own process or on a worker."""

import contextlib
import logging
import os
import re
import signal
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from unittest import mock


def wait_until(condition, seconds=300, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "what the test waits for has not happened"
        time.sleep(pause)
    return found


def assert_same_bytes(output, other):
    """The stores hold the same files, with the same values to the last bit."""

    def contents(folder):
        files = (path for path in folder.glob("**/*.zarr/**/*") if path.is_file())
        # A store's own metadata holds the recipe, and so its paths.
        return {
            path.relative_to(folder): path.match("*.zarr/zarr.json") or path.read_bytes()
            for path in files
        }

    found, expected = contents(output), contents(other)
    assert expected
    assert not [name for name in found | expected if found.get(name) != expected.get(name)]


def before(event, pattern, action):
    """Act before this process renames a file to, removes, opens or imports a matching name."""

    def hook(name, arguments):
        if name == event and re.search(pattern, str(arguments[event == "os.rename"])):
            action()

    sys.addaudithook(hook)


@dataclass(frozen=True)
class Kill:
    """kill -9 of the run and all its children."""

    pattern: str
    event: str = "os.rename"

    def install(self):
        before(self.event, self.pattern, lambda: os.killpg(0, signal.SIGKILL))


@dataclass(frozen=True)
class Gate:
    """Holds every process that reaches a step, until the test opens it."""

    folder: Path
    pattern: str = r"seastates/.*/hs/c\."
    event: str = "os.rename"

    def install(self):
        before(self.event, self.pattern, self.hold)

    def hold(self):
        self.folder.mkdir(exist_ok=True)
        (self.folder / f"{os.getpid()}.pid").touch()
        wait_until((self.folder / "open").exists)

    def held(self):
        return {int(path.stem) for path in self.folder.glob("*.pid")}

    def wait_for(self, count, run):
        """The numbers of the processes that have reached the gate."""
        wait_until(lambda: len(self.held()) >= count or not run.running)
        assert run.running, run.stderr
        return self.held()

    def open(self):
        self.folder.mkdir(exist_ok=True)
        (self.folder / "open").touch()


@dataclass
class CarelessImport:
    """Mistreats the interrupt, as extension modules do while they load."""

    gate: Gate
    drops: bool

    def install(self):
        before("open", r"recipe\.yaml", self.load)

    def load(self):
        # No handler can be installed while dask-jobqueue loads.
        with contextlib.suppress(KeyboardInterrupt), mock.patch("signal.signal"):
            self.gate.hold()
        if not self.drops:
            raise ImportError("initialization failed")
        self.gate.hold()


@dataclass
class Complaint:
    """Logs an error about the interrupt, as Dask does when one comes just as it begins a call."""

    gate: Gate

    def install(self):
        before("open", r"recipe\.yaml", self.call)

    def call(self):
        try:
            self.gate.hold()
        finally:
            logging.getLogger("tornado.application").error("Exception in callback")


_installed = set()


@dataclass(frozen=True)
class OnWorkers:
    """Stands in for `run_unit`, and so carries a fault to whichever process runs a unit."""

    fault: Kill | Gate

    def install(self):
        from seaload.runner import execution

        execution.run_unit = self

    def __call__(self, unit):
        from seaload.runner.tasks.hourly import run_unit

        if self.fault not in _installed:
            self.fault.install()
            _installed.add(self.fault)
        return run_unit(unit)


def square_or_die(number):
    """A task that takes its worker down, as a lack of memory would, if the number is negative."""
    if number < 0:
        os.kill(os.getpid(), signal.SIGKILL)
    return number**2
