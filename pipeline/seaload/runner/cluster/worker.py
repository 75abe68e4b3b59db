"""What runs on a worker. A scheduler imports this too, so it imports little itself."""

import contextlib
import functools
import os
import pickle
import sys
import threading
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

from seaload import __version__
from seaload.errors import InputError

SAME_INSTALL = "Install the same seaload for the scheduler and every worker, and restart them."


class Failure(NamedTuple):
    """Returned rather than raised: Dask logs a failed task's arguments, credentials and all."""

    cause: str
    detail: str = ""
    mendable: bool = False  # The task found damaged files, which a second try makes anew.


def attempt(function: Callable[[Any], Any], task: Any) -> Any:
    from seaload.store.completion import DamagedError
    from seaload.store.output import describe_os_error

    try:
        return function(task)
    except InputError as error:
        return Failure(str(error), mendable=isinstance(error, DamagedError))
    except OSError as error:
        return Failure(describe_os_error(error), traceback.format_exc())
    except MemoryError:
        return Failure("out of memory. Use fewer workers, or give them more memory.")
    except Exception as error:
        cause = f"unexpected {type(error).__name__}: {error}. The run's log has the details."
        return Failure(cause, traceback.format_exc())


class Parcel:
    """A task that only its worker unpacks, so that Dask can neither search it nor print it."""

    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self.version = __version__
        self.content = pickle.dumps((function, task), pickle.HIGHEST_PROTOCOL)


def unpack_and_attempt(parcel: Parcel) -> Any:
    if parcel.version != __version__:
        # Another version's values would be stored under this version's fingerprints.
        return Failure(
            f"its worker has seaload {__version__}, not {parcel.version}. {SAME_INSTALL}"
        )
    return attempt(_unpack_and_call, parcel.content)


def _unpack_and_call(content: bytes) -> Any:
    function, task = pickle.loads(content)
    _hold_libraries_to_one_thread()
    return function(task)


@functools.cache
def _hold_libraries_to_one_thread() -> None:
    import threadpoolctl

    threadpoolctl.threadpool_limits(1)


def serve(address: str, run: str) -> None:
    """Be a worker of a local cluster, for as long as the process numbered `run` lives."""
    import psutil

    def end_with_the_run() -> None:
        if sys.platform == "win32":
            # Some libraries cannot load there while a thread waits for standard input.
            with contextlib.suppress(psutil.NoSuchProcess):
                psutil.Process(int(run)).wait()
        else:
            os.read(sys.stdin.fileno(), 1)  # The run holds the other end.
        os._exit(0)

    threading.Thread(target=end_with_the_run, daemon=True).start()

    import asyncio
    import logging

    import distributed

    logging.disable(logging.CRITICAL)

    async def work() -> None:
        worker = await distributed.Worker(
            address,
            name=f"seaload-{os.getpid()}",
            nthreads=1,
            memory_limit=0,  # Units bound their own memory, and Dask has nothing to spill.
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        )
        await worker.finished()
        os._exit(0)

    asyncio.run(work())
