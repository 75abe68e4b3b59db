"""A bounded stream of tasks, on Dask or, when there is little to do, in this process."""

import contextlib
import functools
import itertools
import traceback
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from seaload.errors import InputError
from seaload.runner.journal import Journal
from seaload.runner.recipe import Cluster
from seaload.store.records import DamagedError

Task = TypeVar("Task")


class Failure(NamedTuple):
    """Returned rather than raised: Dask logs a failed task's arguments, credentials and all."""

    cause: str
    detail: str = ""
    mendable: bool = False  # by doing again what the task has just found damaged


@functools.cache
def _hold_libraries_to_one_thread() -> None:
    import threadpoolctl

    threadpoolctl.threadpool_limits(1)


def attempt(function: Callable[[Any], Any], task: Any) -> Any:
    try:
        return function(task)
    except InputError as error:
        return Failure(str(error), mendable=isinstance(error, DamagedError))
    except OSError as error:
        return Failure(describe_os_error(error), traceback.format_exc())
    except Exception as error:
        cause = f"unexpected {type(error).__name__}: {error}. The run's log has the details."
        return Failure(cause, traceback.format_exc())


def describe_os_error(error: OSError) -> str:
    where = f"{error.filename}: " if error.filename else ""
    return (
        f"{where}{error.strerror or error}. Check the space and the permissions there, "
        "then run the same command again."
    )


def _attempt_on_worker(function: Callable[[Any], Any], task: Any) -> Any:
    _hold_libraries_to_one_thread()
    return attempt(function, task)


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
        self._client: Any = None

    @property
    def chosen(self) -> bool:
        """Whether the user said where to run."""
        return any(each is not None for each in (self._workers, self._scheduler, self._cluster))

    def map(
        self,
        function: Callable[[Task], Any],
        tasks: Iterable[Task],
        *,
        here: bool,
        compile_kernels: Callable[[], None],
    ) -> Iterator[tuple[Task, Any]]:
        """Each task with its result or its `Failure`, as they end."""
        if here and self._client is None:
            yield from ((task, attempt(function, task)) for task in tasks)
            return
        compile_kernels()  # once, for the workers to load from the cache
        if self._client is None:
            self._client = self._connect()
        yield from self._stream(function, iter(tasks))

    def _connect(self) -> Any:
        from dask.system import CPU_COUNT

        from seaload.runner import clusters

        if self._cluster is not None:
            self._journal.say(f"Asking {self._cluster.type} for {self._cluster.jobs} job(s).")
            return self.enter_context(clusters.queue_client(self._cluster))
        if self._scheduler is None:
            workers = self._workers or CPU_COUNT
            self._journal.say(f"Starting {workers} worker{'s' * (workers != 1)}.")
            return self.enter_context(clusters.local_client(workers))
        if hasattr(self._scheduler, "submit"):
            return self._scheduler
        client = self.enter_context(clusters.scheduler_client(str(self._scheduler)))
        if not client.nthreads():
            self._journal.say("The scheduler has no workers yet. Waiting for them.")
        return client

    def _stream(
        self, function: Callable[[Task], Any], tasks: Iterator[Task]
    ) -> Iterator[tuple[Task, Any]]:
        import distributed

        pending: dict[Any, Task] = {}
        ended = distributed.as_completed(loop=self._client.loop)
        try:
            while True:
                room = 2 * sum(self._client.nthreads().values()) + 2 - len(pending)
                for task in itertools.islice(tasks, max(room, 0)):
                    future = self._client.submit(_attempt_on_worker, function, task, pure=False)
                    pending[future] = task
                    ended.add(future)
                if not pending:
                    return
                for future in ended.next_batch():
                    try:
                        result = future.result()
                    except distributed.KilledWorker:
                        result = Failure(
                            "its worker died several times. Give workers more memory or time, "
                            "then run the same command again."
                        )
                    except (ImportError, AttributeError) as error:
                        result = Failure(f"a worker lacks this version of seaload ({error}).")
                    yield pending.pop(future), result
        except (OSError, distributed.CancelledError, distributed.client.ClosedClientError):
            if self._client.status == "running":
                raise
            raise InputError(
                "The Dask scheduler has gone. Finished units are kept: run the same command again."
            ) from None
        finally:
            for future in pending:
                future.release()
