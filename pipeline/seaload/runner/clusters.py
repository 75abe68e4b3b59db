"""Starting, joining and stopping Dask clusters."""

import contextlib
import logging
import multiprocessing.resource_tracker
import signal
import sys
import tempfile
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask.config
import distributed

from seaload.errors import InputError
from seaload.runner.recipe import Cluster

CONNECT_SECONDS = 20

_LOCAL_CONFIGURATION = {
    "distributed.worker.multiprocessing-method": "spawn",  # Forking under HDF5 hangs.
    # Dask's monitoring would take a tenth of a worker's time.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "30s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.active-memory-manager.start": False,
    # Dask's own setting hands every freed block back to the system, which costs page faults.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 2**27,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 2**25,
}


@contextlib.contextmanager
def local_client(workers: int) -> Iterator[Any]:
    """Single-threaded processes on this machine, listening on loopback only."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(_LOCAL_CONFIGURATION))
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="seaload-dask-"))
        stack.enter_context(_main_module_hidden())
        with _interrupts_held():
            cluster = distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                memory_limit=0,  # Units bound their own memory, and Dask has nothing to spill.
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                local_directory=scratch,
                silence_logs=logging.CRITICAL,
            )
            stack.callback(_stop_now, cluster)
            client = stack.enter_context(distributed.Client(cluster, set_as_default=False))
        yield client


def _stop_now(cluster: Any) -> None:
    """A worker may be killed at any moment, so there is no reason to wait for its task."""

    async def kill() -> None:
        for nanny in cluster.workers.values():
            nanny.status = distributed.Status.closing_gracefully  # or it would start another
            if nanny.process is not None and nanny.process.is_alive():
                await nanny.process.process.kill()

    with contextlib.suppress(Exception):
        cluster.sync(kill)
    cluster.close()


@contextlib.contextmanager
def _main_module_hidden() -> Iterator[None]:
    """A spawned process runs the caller's script again, unless it cannot tell where that is."""
    main = sys.modules["__main__"]
    hidden = {key: vars(main)[key] for key in ("__file__", "__spec__") if key in vars(main)}
    vars(main).pop("__file__", None)
    vars(main)["__spec__"] = types.ModuleType("").__spec__
    try:
        yield
    finally:
        vars(main).update(hidden)


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the held signal, so that Ctrl-C reaches only the process that tidies up."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    multiprocessing.resource_tracker.ensure_running()  # Starting it later would release the signal.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextlib.contextmanager
def scheduler_client(scheduler: str) -> Iterator[Any]:
    """Join a running cluster, by its address or its scheduler file, and leave it running."""
    is_file = "://" not in scheduler and (Path(scheduler).is_file() or ":" not in scheduler)
    if is_file and not Path(scheduler).is_file():
        raise InputError(
            f"--scheduler {scheduler}: no such scheduler file. Give an address such as "
            "tcp://host:8786, or the file that `dask scheduler --scheduler-file` wrote."
        )
    where = {"scheduler_file" if is_file else "address": scheduler}
    try:
        client = distributed.Client(**where, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"--scheduler {scheduler}: no Dask scheduler answers ({error}). Check the address, "
            "and that `dask scheduler` is running."
        ) from None
    with client:
        yield client


@contextlib.contextmanager
def queue_client(settings: Cluster) -> Iterator[Any]:
    """Workers from a batch queue. Jobs that end are replaced, and all are cancelled afterwards."""
    try:
        import dask_jobqueue
    except ImportError:
        raise InputError("cluster: needs dask-jobqueue. Install 'seaload[cluster]'.") from None
    names = {"moab": "Moab", "htcondor": "HTCondor"}
    kind = getattr(dask_jobqueue, f"{names.get(settings.type, settings.type.upper())}Cluster")
    memory = settings.memory or f"{2 * settings.cores}GB"
    options = {"cores": settings.cores, "processes": settings.cores, "memory": memory}
    options |= {"job_name": "seaload", **settings.options}
    options["scheduler_options"] = {
        "dashboard": False,
        "dashboard_address": "127.0.0.1:0",
        **settings.options.get("scheduler_options", {}),
    }
    try:
        cluster = kind(**options)
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"cluster: {error} Check the recipe's cluster section.") from None

    async def submit() -> None:
        cluster.scale(jobs=settings.jobs)
        await cluster  # Otherwise a refused job is only logged, and the run waits for ever.

    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        try:
            cluster.sync(submit)
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(
                f"cluster: {settings.type} did not take the job: {error}\nCheck the recipe's "
                "cluster section, or run on this machine with --workers."
            ) from None
        cluster.adapt(minimum_jobs=settings.jobs, maximum_jobs=settings.jobs)
        yield client
