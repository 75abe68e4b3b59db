"""Starting, joining and stopping Dask clusters."""

import contextlib
import functools
import json
import logging
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec

import dask.config
import distributed
from distributed.utils import silence_logging_cmgr

from seaload.errors import InputError
from seaload.runner.recipe import Cluster

_Arguments = ParamSpec("_Arguments")

CONNECT_SECONDS = 20
LOST_JOB_SECONDS = 15.0  # A job's own nanny restarts a worker sooner than this.
FAILED_STARTS = 3  # for each local worker

_LOCAL_CONFIGURATION = {
    # Dask's monitoring would take a tenth of a worker's time.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "30s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.worker-ttl": None,  # A paused run's workers are not dead.
}
_WORKER_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OPENBLAS", "OMP", "MKL")},
    # Handing every freed block back to the system costs page faults.
    "MALLOC_TRIM_THRESHOLD_": str(2**27),
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
}
_WORKER_PROGRAM = "import sys, seaload.runner.cluster.worker as worker; worker.serve(*sys.argv[1:])"


class Connection(NamedTuple):
    client: Any
    # Called often. Replaces lost workers, and says whether tasks should be sent now.
    tend: Callable[[], bool] = lambda: True


def _uninterrupted(
    steps: Callable[_Arguments, Iterator[Connection]],
) -> Callable[_Arguments, contextlib.AbstractContextManager[Connection]]:
    """Like `contextmanager`, but starts and stops in another thread, which no interrupt reaches.

    Dask abandons a cluster that is interrupted at either step, with its scheduler still running.
    """

    @contextlib.contextmanager
    @functools.wraps(steps)
    def sheltered(
        *arguments: _Arguments.args, **options: _Arguments.kwargs
    ) -> Iterator[Connection]:
        cluster = contextlib.contextmanager(steps)(*arguments, **options)
        started = contextlib.ExitStack()
        with ThreadPoolExecutor(1) as thread:
            thread.submit(int).result()  # An executor loses a thread whose start is interrupted.
            try:
                yield thread.submit(lambda: started.enter_context(cluster)).result()
            finally:
                thread.submit(started.close).result()

    return sheltered


@_uninterrupted
def local_cluster(workers: int) -> Iterator[Connection]:
    """Single-threaded processes on this machine, listening on loopback only."""
    with (
        tempfile.TemporaryDirectory(prefix="seaload-dask-", ignore_cleanup_errors=True) as scratch,
        dask.config.set({**_LOCAL_CONFIGURATION, "temporary-directory": scratch}),
        # Dask restores its logging before its last message to a killed worker has failed.
        silence_logging_cmgr(logging.CRITICAL),
        distributed.LocalCluster(
            n_workers=0,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        contextlib.closing(_Processes(cluster, workers)) as processes,
    ):
        processes.tend()
        yield Connection(client, processes.tend)


class _Processes:
    """Workers as plain children. docs/architecture.md says why Dask's nannies will not do."""

    def __init__(self, cluster: Any, count: int) -> None:
        self._cluster, self._count = cluster, count
        self._running: list[subprocess.Popen[bytes]] = []
        self._starts = 0  # since the last time that every worker was running
        self._assembled = self._closed = False
        self._mutex = threading.Lock()

    def tend(self) -> bool:
        for process in [each for each in self._running if each.poll() is not None]:
            process.communicate()
            self._running.remove(process)
        joined = _worker_names(self._cluster)
        if sum(f"seaload-{each.pid}" in joined for each in self._running) == self._count:
            self._starts, self._assembled = 0, True
        while len(self._running) < self._count:
            self._starts += 1
            if self._starts > FAILED_STARTS * self._count and not joined:
                raise InputError(
                    "The workers end as soon as they start. Check the free memory and the "
                    "installation, or use fewer with --workers."
                )
            # No interrupt is raised in another thread, so none can lose a half-started process.
            with ThreadPoolExecutor(1) as starter:
                starter.submit(self._start).result()
        return self._assembled or bool(joined and self._starts > self._count)

    def _start(self) -> None:
        inherited = {
            "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
            "DASK_INTERNAL_INHERIT_CONFIG": dask.config.serialize(dask.config.config),
        }
        environment = {**_WORKER_ENVIRONMENT, **os.environ, **inherited}
        # The flag and the mask let Ctrl-C reach only the process that tidies up.
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP
            # A venv's python.exe only launches another. Skip it as multiprocessing does, so that
            # the process that we count and kill is the worker itself.
            python, environment["__PYVENV_LAUNCHER__"] = sys._base_executable, sys.executable
        else:
            python, flags = sys.executable, 0
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        address, run = self._cluster.scheduler_address, str(os.getpid())
        command = [python, "-P", "-c", _WORKER_PROGRAM, address, run]
        with self._mutex:
            if not self._closed:
                process = subprocess.Popen(
                    command, stdin=subprocess.PIPE, env=environment, creationflags=flags
                )
                self._running.append(process)

    def close(self) -> None:
        """A worker may be killed at any moment, so there is no reason to wait for its task."""
        with self._mutex:
            self._closed = True
        for process in self._running:
            process.kill()
        for process in self._running:
            process.communicate()


def _worker_names(cluster: Any) -> set[str]:
    async def names() -> set[str]:
        return {str(worker.name) for worker in cluster.scheduler.workers.values()}

    return set(cluster.sync(names))


@contextlib.contextmanager
def running_cluster(scheduler: str) -> Iterator[Connection]:
    """Join a cluster, by its address or its scheduler file, and leave it running."""
    is_file = "://" not in scheduler and (Path(scheduler).is_file() or ":" not in scheduler)
    address = _address_in(Path(scheduler)) if is_file else scheduler
    with silence_logging_cmgr(logging.CRITICAL):
        try:
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"--scheduler {scheduler}: no Dask scheduler answers ({error}). Check the address "
                "or the file, and that `dask scheduler` is running."
            ) from None
        with client:
            yield Connection(client)


def _address_in(file: Path) -> str:
    """Wait a little for the file, since a job script starts the scheduler and the run together."""
    deadline = time.monotonic() + CONNECT_SECONDS
    while True:
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            return str(json.loads(file.read_bytes())["address"])
        if time.monotonic() > deadline or not file.parent.is_dir():
            raise InputError(
                f"--scheduler {file}: {'not a' if file.exists() else 'no such'} scheduler file. "
                "Give an address such as tcp://host:8786, or the file that "
                "`dask scheduler --scheduler-file` wrote."
            )
        time.sleep(0.1)


@contextlib.contextmanager
def _replaced(owner: object, name: str, value: object) -> Iterator[None]:
    """Give an attribute another value for the length of a block."""
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)


@_uninterrupted
def queued_cluster(settings: Cluster) -> Iterator[Connection]:
    """Workers from a batch queue. Jobs that end are replaced, and all are cancelled afterwards."""
    try:
        # On import it installs a handler that makes Ctrl-C end the program with status 0.
        with _replaced(signal, "signal", lambda number, handler: None):
            import dask_jobqueue
    except ImportError:
        raise InputError("cluster: needs dask-jobqueue. Install 'seaload[cluster]'.") from None
    names = {"moab": "Moab", "htcondor": "HTCondor"}
    kind = getattr(dask_jobqueue, f"{names.get(settings.type, settings.type.upper())}Cluster")
    memory = settings.memory or f"{2 * settings.cores}GB"
    options = {"cores": settings.cores, "processes": settings.cores, "memory": memory}
    options |= {"job_name": "seaload", "silence_logs": logging.CRITICAL, **settings.options}
    try:
        options["scheduler_options"] = {
            "dashboard": False,
            "dashboard_address": "127.0.0.1:0",
            **settings.options.get("scheduler_options", {}),
        }
        cluster = kind(**options)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"cluster: {error}\nCheck the recipe's cluster section.") from None
    with (
        # A refused job is also logged, with a traceback.
        _replaced(logging.getLogger("tornado.application"), "disabled", True),
        # A failed last message to a cancelled job is logged too.
        _replaced(logging.getLogger("distributed.batched"), "disabled", True),
        cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        jobs = _Jobs(cluster, settings)
        jobs.submit()
        yield Connection(client, jobs.tend)


class _Jobs:
    """Dask's own scaling never notices the end of a job that ran several workers."""

    def __init__(self, cluster: Any, settings: Cluster) -> None:
        self._cluster, self._settings = cluster, settings
        self._last_seen: dict[str, float] = {}

    def tend(self) -> bool:
        now, names = time.monotonic(), _worker_names(self._cluster)
        names |= {name.rpartition("-")[0] for name in names}
        self._last_seen |= {job: now for job in self._cluster.worker_spec if job in names}
        if lost := [job for job, seen in self._last_seen.items() if now - seen > LOST_JOB_SECONDS]:
            for job in lost:
                del self._last_seen[job]
            self._cluster.sync(self._cluster.scale_down, lost)
            self.submit()
        return True

    def submit(self) -> None:
        async def scale() -> None:
            self._cluster.scale(jobs=self._settings.jobs)
            await self._cluster  # Otherwise a refused job is only logged, and the run waits.

        try:
            self._cluster.sync(scale)
        except (OSError, RuntimeError, ValueError) as error:
            for job in list(self._cluster.workers.values()):
                job.status = distributed.Status.failed  # Otherwise closing the cluster fails.
            cause = " ".join(str(error).rpartition("stderr:")[2].split())
            raise InputError(
                f"cluster: {self._settings.type} did not take the job: {cause}\nCheck the recipe's "
                "cluster section, or run on this machine with --workers."
            ) from None
