"""A bounded stream of tasks, on Dask or, when there is little to do, in this process."""

import contextlib
import itertools
import queue
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from seaload.errors import InputError
from seaload.runner.cluster.worker import SAME_INSTALL, Failure, Parcel, attempt, unpack_and_attempt
from seaload.runner.journal import Journal
from seaload.runner.recipe import Cluster

if TYPE_CHECKING:
    from seaload.runner.cluster.clusters import Connection

Task = TypeVar("Task")

LOOK_SECONDS = 0.5  # between checks for workers that have joined or left
FIRST_REMINDER_SECONDS = 10.0


class Pool(contextlib.ExitStack):
    """Starts its cluster when the first task needs it, and stops it on exit."""

    def __init__(
        self,
        journal: Journal,
        workers: int | None = None,
        scheduler: Any = None,
        cluster: Cluster | None = None,
    ) -> None:
        super().__init__()
        if workers is not None and scheduler is not None:
            raise InputError("--workers starts a cluster and --scheduler joins one. Give only one.")
        if workers is not None and workers < 1:
            raise InputError(f"--workers must be 1 or more, not {workers}.")
        self._journal = journal
        self._workers, self._scheduler = workers, scheduler
        self._cluster = cluster if workers is None and scheduler is None else None
        self._connection: Connection | None = None

    @property
    def chosen(self) -> bool:
        """Whether the user said where to run."""
        return any(each is not None for each in (self._workers, self._scheduler, self._cluster))

    def map(
        self,
        function: Callable[[Task], Any],
        tasks: Iterable[Task],
        here: bool,
        compile_kernels: Callable[[], None],
        most_at_once: int | None = None,
    ) -> Iterator[tuple[Task, Any]]:
        """Yield each task with its result or its `Failure`, in the order in which they finish."""
        if here and self._connection is None:
            yield from ((task, attempt(function, task)) for task in tasks)
            return
        if self._connection is None:
            self._connection = self._connect()
        # Compile here while the workers start, so that they load the kernels from the cache.
        compile_kernels()
        while not self._connection.tend():
            time.sleep(0.02)
        yield from self._stream(self._connection, function, iter(tasks), most_at_once)

    def _connect(self) -> "Connection":
        from dask.system import CPU_COUNT

        from seaload.runner.cluster import clusters

        if self._cluster is not None:
            self._journal.say(f"Asking {self._cluster.type} for {self._cluster.jobs} job(s).")
            return self.enter_context(clusters.queued_cluster(self._cluster))
        if self._scheduler is None:
            workers = self._workers or CPU_COUNT
            self._journal.say(f"Starting {workers} worker{'s' * (workers != 1)}.")
            return self.enter_context(clusters.local_cluster(workers))
        if hasattr(self._scheduler, "submit"):
            return clusters.Connection(self._scheduler)
        return self.enter_context(clusters.running_cluster(str(self._scheduler)))

    def _stream(
        self,
        connection: "Connection",
        function: Callable[[Task], Any],
        tasks: Iterator[Task],
        most_at_once: int | None,
    ) -> Iterator[tuple[Task, Any]]:
        client = connection.client
        pending: dict[Any, Task] = {}
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        counts = self._thread_counts(connection)
        try:
            for threads in counts:
                room = (most_at_once or 2 * threads + 2) - len(pending)
                for task in itertools.islice(tasks, max(room, 0)):
                    parcel = Parcel(function, task)
                    with _scheduler_needed(client), warnings.catch_warnings():
                        # A large group's RAO is large, and a user can do nothing about that.
                        warnings.filterwarnings("ignore", "Sending large graph")
                        future = client.submit(unpack_and_attempt, parcel, pure=False)
                    pending[future] = task
                    future.add_done_callback(ended.put)
                if not pending:
                    return
                try:
                    future = ended.get(timeout=LOOK_SECONDS)
                except queue.Empty:
                    continue
                result = _outcome(client, future)
                future.release()
                yield pending.pop(future), result
        finally:
            for future in pending:
                future.release()

    def _thread_counts(self, connection: "Connection") -> Iterator[int]:
        """Yield the cluster's current number of threads, without end.

        While the cluster has no worker, the user is reminded at growing intervals.
        """
        last_with_workers, patience = time.monotonic(), FIRST_REMINDER_SECONDS
        while True:
            connection.tend()
            with _scheduler_needed(connection.client):
                threads = sum(connection.client.nthreads().values())
            looked = time.monotonic()
            if threads:
                last_with_workers, patience = looked, FIRST_REMINDER_SECONDS
            elif looked - last_with_workers > patience:
                patience *= 3
                self._journal.say(
                    f"No worker for {looked - last_with_workers:.0f} s. Waiting for one to join "
                    f"{connection.client.scheduler.address}. If their jobs have started, look "
                    "at the jobs' logs."
                )
            yield threads
            while threads and time.monotonic() - looked < LOOK_SECONDS:
                yield threads


def _outcome(client: Any, future: Any) -> Any:
    import distributed

    with _scheduler_needed(client):
        try:
            return future.result()
        except distributed.KilledWorker:
            return Failure("its worker died several times. Give workers more memory or time.")
        except Exception as error:
            if future.status != "error":
                raise
            cause = str(error).strip().partition("\n")[0]
            return Failure(f"Dask could not start it ({cause}). {SAME_INSTALL}")


@contextlib.contextmanager
def _scheduler_needed(client: Any) -> Iterator[None]:
    import distributed

    try:
        yield
    except Exception as error:
        if client.status == "running" and not isinstance(
            error, OSError | distributed.CancelledError
        ):
            raise
        raise InputError(
            "The Dask scheduler has gone, or has cancelled the run's tasks. Finished units are "
            "kept: run the same command again."
        ) from None
