"""A process that holds a lock, and obeys one word a line: lock_holder.py URL [TRAIT...].

Traits stand in for a cluster: `no-flock`, `node-flock` (it succeeds, but nobody else sees it),
`elsewhere` (another machine) and `brief` (the lease lasts two seconds).
"""

import errno
import fcntl
import os
import sys
import time
from pathlib import Path

import fsspec

from seaload.store.locks import LockedError, claims, hold, holders


def take_on(traits, assign=setattr):
    def refuse(*args):
        raise OSError(errno.ENOSYS, "Function not implemented")

    if "no-flock" in traits:
        assign(fcntl, "flock", refuse)
    if "node-flock" in traits:
        assign(fcntl, "flock", lambda *args: None)
        assign(claims, "flock_reach", lambda folder: "")
    if "elsewhere" in traits:
        assign(holders, "_machine", lambda: ("node-7", "another kernel", ""))
    if "brief" in traits:
        assign(holders, "HEARTBEAT_SECONDS", 0.1)
        assign(holders, "EXPIRY_SECONDS", 2.0)


def obey(lock):
    for line in sys.stdin:
        if line == "check\n":
            lock.check()
            print("held", flush=True)
        elif line == "fork\n" and os.fork() == 0:
            print("forked", flush=True)
            os.read(0, 1)
            os._exit(0)


def count(filesystem, path, counter):
    """Add to a number in a way that loses counts unless the lock excludes."""
    for _ in range(15):
        with hold(filesystem, path, "counter", wait=60):
            number = int(counter.read_text())
            time.sleep(0.003)
            counter.write_text(str(number + 1))


if __name__ == "__main__":
    take_on(sys.argv[2:])
    filesystem, path = fsspec.url_to_fs(sys.argv[1])
    print("ready", flush=True)
    order, _, argument = sys.stdin.readline().strip().partition(" ")
    try:
        if order == "count":
            count(filesystem, path, Path(argument))
        else:
            with hold(filesystem, path, "2017") as lock:
                print("held", flush=True)
                obey(lock)
    except LockedError:
        print("refused", flush=True)
