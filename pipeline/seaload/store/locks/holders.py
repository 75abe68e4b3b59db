"""Who holds a lock, and whether that process still lives."""

import contextlib
import json
import os
import socket
import uuid
from dataclasses import asdict, dataclass, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

import psutil

HEARTBEAT_SECONDS = 3.0
EXPIRY_SECONDS = 60.0


@dataclass(frozen=True)
class Holder:
    """What a lock's file says of the process that wrote it."""

    token: str
    host: str
    kernel: str  # differs between machines of one name, and after a reboot
    namespace: str  # process numbers mean nothing outside their own container
    pid: int
    started: float
    started_after_boot: float
    since: str
    place: str  # where the lock was taken: a copy of the file lies elsewhere
    inode: int = 0
    flocked: bool = False
    flock_reach: str = ""  # the kind of filesystem, if all its machines see a flock

    @classmethod
    def this_process(cls, place: str) -> Self:
        started = psutil.Process().create_time()
        return cls(
            uuid.uuid4().hex,
            *_machine(),
            os.getpid(),
            started,
            started - psutil.boot_time(),
            f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC",
            place,
        )

    @classmethod
    def parse(cls, content: bytes) -> Self | None:
        """None for a file that is cut off, or is not a lock."""
        try:
            stored = json.loads(content)
            return cls(**{field.name: stored[field.name] for field in fields(cls)})
        except (ValueError, LookupError, TypeError):
            return None

    def encode(self, **more: int) -> bytes:
        return json.dumps(asdict(self) | more).encode()

    def shares_kernel(self) -> bool:
        host, kernel, _ = _machine()
        return self.kernel == kernel and (bool(kernel) or self.host == host)

    def is_running(self) -> bool | None:
        """None where that cannot be seen from here."""
        if (self.host, self.kernel, self.namespace) != _machine():
            return None
        if not psutil.pid_exists(self.pid):
            return False
        try:
            process = psutil.Process(self.pid)
            started, ended = process.create_time(), process.status() == psutil.STATUS_ZOMBIE
        except psutil.Error:
            return None
        # Process numbers are reused, so the start time must match too. Setting the clock shifts
        # one of these two measures of it, and which one depends on the operating system.
        shifts = started - self.started, started - psutil.boot_time() - self.started_after_boot
        return not ended and bool(min(map(abs, shifts)) < 2)


@dataclass(frozen=True)
class Rival:
    """Another process that is in the way."""

    holder: Holder
    heartbeat: object  # changes whenever the lease is renewed
    seen_alive: bool
    holding: bool = True  # False while it is only asking


def rival_unless_gone(holder: Holder, heartbeat: object, silence: float) -> Rival | None:
    """Judge a lease that was last renewed `silence` seconds ago."""
    running = holder.is_running()
    if running is False or silence > EXPIRY_SECONDS:
        return None
    return Rival(holder, heartbeat, seen_alive=bool(running))


def _machine() -> tuple[str, str, str]:
    kernel = namespace = ""
    with contextlib.suppress(OSError):
        kernel = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    with contextlib.suppress(OSError):
        namespace = str(Path("/proc/self/ns/pid").readlink())
    return socket.gethostname(), kernel, namespace
