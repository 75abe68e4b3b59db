"""One writer at a time, on a disk, a cluster's filesystem or S3. A dead run holds nothing.

A lock is a small folder, which is gone again after a clean run. Its holder renews it in the
background. Where the holder's death can be seen, the lock is taken over at once; elsewhere, when
the renewals have stopped for a minute.
"""

import contextlib
import logging
import os
import random
import threading
import time
from collections.abc import Iterator
from typing import Any

from seaload.base.local_files import patiently
from seaload.errors import InputError
from seaload.store.locks import holders
from seaload.store.locks.claims import Claims, MountedClaims
from seaload.store.locks.s3_lease import Lease

_log = logging.getLogger(__name__)
_jitter = random.SystemRandom()


class LockedError(InputError):
    """Another run holds the lock, or has taken it from this one."""


class Lock:
    def __init__(self, keeper: Claims | Lease, what: str) -> None:
        self._keeper, self._what = keeper, what
        self._mutex = threading.Lock()
        self._over = threading.Event()
        self._renewed = time.time()

    def check(self) -> None:
        """Raise LockedError unless the lock is still held. Call it before writing results."""
        try:
            self._renew()
        except Exception as error:  # Each storage library has its own.
            if time.time() - self._renewed > holders.EXPIRY_SECONDS / 2:
                raise LockedError(
                    f"{self._what}: this run cannot renew its lock ({type(error).__name__}), so "
                    "another may take it. Check the storage, then run the same command again."
                ) from error
        if self._over.is_set():
            raise LockedError(
                f"{self._what}: this run has lost its lock, which was removed, or taken by another "
                "run while this one was paused. Run the same command again when no other is active."
            )

    def _renew(self) -> None:
        with self._mutex:
            asked = time.time()
            if self._over.is_set() or not self._keeper.renew():
                self._over.set()
            self._renewed = asked

    def _beat(self) -> None:
        while not self._over.wait(holders.HEARTBEAT_SECONDS):
            with contextlib.suppress(Exception):  # `check` reports a fault that lasts.
                self._renew()

    def _release(self) -> None:
        self._over.set()
        # A lock left behind expires, and failing here would hide the run's own outcome.
        with self._mutex, contextlib.suppress(Exception):
            self._keeper.release()


@contextlib.contextmanager
def hold(
    filesystem: Any, path: str | os.PathLike[str], what: str, wait: float = 0
) -> Iterator[Lock]:
    """Hold the lock at `path` of an fsspec filesystem. Messages call what it guards `what`.

    A live holder is given `wait` seconds to finish. One that cannot be seen from this machine is
    watched, beyond `wait` if need be, until it renews its lock or the lock expires.
    """
    keeper = _keeper(filesystem, path)
    try:
        _acquire(keeper, what, wait)
    except OSError as error:
        raise InputError(
            f"{what}: cannot write the lock {path} ({error.strerror or error}). "
            "Check that the output can be written, and that there is room."
        ) from error
    lock, owner = Lock(keeper, what), os.getpid()
    try:
        threading.Thread(target=lock._beat, name="seaload-lock", daemon=True).start()
        yield lock
    finally:
        if os.getpid() == owner:
            lock._release()


def is_held(filesystem: Any, path: str | os.PathLike[str]) -> bool:
    """Whether a run that is not known to be dead holds the lock. Writes nothing, never waits."""
    rival = patiently(_keeper(filesystem, path).look)
    return rival is not None and rival.holding


def _keeper(filesystem: Any, path: str | os.PathLike[str]) -> Claims | Lease:
    folder = filesystem._strip_protocol(os.fspath(path)).rstrip("/")
    if hasattr(filesystem, "call_s3"):
        return Lease(filesystem, folder)
    mounted = getattr(filesystem, "local_file", False) and "file" in filesystem.protocol
    return (MountedClaims if mounted else Claims)(filesystem, folder)


def _acquire(keeper: Claims | Lease, what: str, wait: float) -> None:
    deadline = time.monotonic() + wait
    first_heartbeat: dict[str, object] = {}
    pause = 0.02
    while rival := patiently(keeper.attempt):
        holder, late = rival.holder, time.monotonic() - deadline
        who = f"process {holder.pid} on {holder.host}, since {holder.since}"
        alive = False
        if rival.holding:
            if holder.token not in first_heartbeat and (late < 0 or not rival.seen_alive):
                _log.info("%s is locked by %s. Waiting to see whether that run ends.", what, who)
            first = first_heartbeat.setdefault(holder.token, rival.heartbeat)
            alive = rival.seen_alive or rival.heartbeat != first
        if (alive and late >= 0) or late > 2 * holders.EXPIRY_SECONDS:
            raise LockedError(
                f"{what} is in use by another run ({who}). Wait for that run or stop it, then run "
                "the same command again. Its lock ends with it: there is nothing to delete."
            )
        # Wait a random time, so that two runs that both stepped back do not collide again.
        time.sleep(_jitter.uniform(0, pause))
        pause = min(2 * pause, 1.0)
