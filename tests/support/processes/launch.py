"""The `seaload` command in a session of its own, forked from a process that has it loaded."""

import contextlib
import multiprocessing
import os
import signal
import sys
import tempfile
import uuid
from pathlib import Path
from unittest import mock

import psutil

from support.processes.faults import wait_until

TESTS = str(Path(__file__).parents[2])
LOOPBACK = {"127.0.0.1"}


def with_support():
    """The environment, for a process that must be able to import `support`."""
    paths = [TESTS, *filter(None, [os.environ.get("PYTHONPATH")])]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(paths), "OPENBLAS_NUM_THREADS": "1"}


def _command(arguments, fault, environment, out, err):
    from seaload.cli import main

    os.setsid()
    os.environ.clear()
    os.environ.update(environment)
    tempfile.tempdir = None
    for number, path in ((1, out), (2, err)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_NOCTTY), number)
    sys.argv = ["seaload", *arguments]
    if fault is not None:
        fault.install()
    main()


class Launch:
    def __init__(self, folder, *arguments, fault=None, terminal=None):
        self._out, self._err = (folder / f"{uuid.uuid4().hex}.{end}" for end in ("out", "err"))
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["support.processes.preloaded"])
        streams = self._out, terminal or self._err
        self._process = context.Process(
            target=_command, args=(list(map(str, arguments)), fault, dict(os.environ), *streams)
        )
        with mock.patch.dict(os.environ, with_support()):
            self._process.start()
        self.pid = self._process.pid

    @property
    def stdout(self):
        return self._out.read_text() if self._out.exists() else ""

    @property
    def stderr(self):
        return self._err.read_text() if self._err.exists() else ""

    @property
    def running(self):
        return self._process.is_alive()

    def wait(self, seconds=300):
        self._process.join(seconds)
        assert not self.running, self.stderr
        return self._process.exitcode

    def wait_to_say(self, text):
        wait_until(lambda: text in self.stderr or not self.running)
        assert text in self.stderr

    def close(self):
        if self.running or session(self.pid):
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
        self._process.join()


def session(leader):
    """The live processes of a session."""
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(OSError, psutil.Error):
            if os.getsid(process.pid) == leader and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def listening(processes):
    """The addresses on which any of these processes listens."""
    return {
        connection.laddr.ip
        for process in processes
        for connection in process.net_connections("inet")
        if connection.status == psutil.CONN_LISTEN
    }
