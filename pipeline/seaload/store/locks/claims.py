"""A lock as a folder of claims, for filesystems that have no conditional write.

A process writes a claim under a name of its own, and only then looks for others. Of two that ask
at once, at least one sees the other and steps back. No name is used twice, so removing a dead
run's claim can never remove a live one's.

On a mounted filesystem the claim is also held with flock, which the system drops when the process
dies. Exclusion does not rest on it, because on some clusters flock succeeds but binds one node.
"""

import contextlib
import errno
import os
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import psutil

from seaload.base.local_files import patiently
from seaload.store.locks import holders
from seaload.store.locks.holders import Holder, Rival, rival_unless_gone

_HOLDING = b"\n"  # ends a claim once it is granted
_ONE_FLOCK_FOR_ALL = {
    *("apfs", "btrfs", "ext3", "ext4", "f2fs", "hfs", "overlay", "tmpfs", "xfs", "zfs"),
    *("ceph", "lustre", "nfs", "nfs4"),
}
_FLOCK_PER_NODE = {"localflock", "noflock", "nolock", "nolocks", "locallocks"} | {
    f"local_lock={kind}" for kind in ("all", "flock")
}


class Claims:
    """Claims on any fsspec filesystem whose listings show what was just written."""

    def __init__(self, filesystem: Any, folder: str) -> None:
        self.filesystem, self.folder = filesystem, folder
        self.holder = Holder.this_process(folder)
        self.own = ""
        self.renewed = 0.0

    def attempt(self) -> Rival | None:
        """Take the lock, or say who is in the way."""
        while True:
            self.own = f"{self.folder}/{os.urandom(16).hex()}.json"
            # Our claim, or the empty folder, may be tidied away before it is whole: ask again.
            with contextlib.ExitStack() as undo, contextlib.suppress(FileNotFoundError):
                undo.callback(self.release)
                self.write_claim()
                # Ages are taken by the storage's clock, since those of two nodes may differ.
                rival = self.look(now=self.read(self.own)[1], tidy=True)
                if rival is None:
                    self.grant()
                    self.renewed = time.time()
                    undo.pop_all()
                return rival

    def look(self, now: float | None = None, *, tidy: bool = False) -> Rival | None:
        rivals = []
        for path in self.others():
            with contextlib.suppress(FileNotFoundError):
                content, modified = self.read(path)
                holder = Holder.parse(content)
                silence = (now or time.time()) - modified
                if holder and (rival := self.judge(path, holder, modified, silence)):
                    rivals.append(replace(rival, holding=content.endswith(_HOLDING)))
                elif tidy:
                    self.filesystem.rm_file(path)
        return max(rivals, key=lambda rival: rival.holding, default=None)

    def renew(self) -> bool:
        """False if the lock is no longer ours."""
        try:
            self.touch()
            if time.time() - self.renewed > holders.EXPIRY_SECONDS / 2:
                # After a long pause, a rival may have found us dead and be about to act on it.
                if not self.alone():
                    return False
                self.read(self.own)
        except FileNotFoundError:
            return False
        self.renewed = time.time()
        return True

    def alone(self) -> bool:
        for _ in range(20):
            if not any(self.others()):
                return True
            time.sleep(0.05)
        return False

    def release(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            self.filesystem.rm_file(self.own)

    def others(self) -> Iterator[str]:
        self.filesystem.invalidate_cache(self.folder)
        with contextlib.suppress(FileNotFoundError):
            for path in self.filesystem.ls(self.folder, detail=False):
                name = path.rpartition("/")[2]
                if name.endswith(".json") and f"{self.folder}/{name}" != self.own:
                    yield f"{self.folder}/{name}"

    def judge(self, path: str, holder: Holder, modified: float, silence: float) -> Rival | None:
        return rival_unless_gone(holder, modified, silence) if holder.place == self.folder else None

    def read(self, path: str) -> tuple[bytes, float]:
        self.filesystem.invalidate_cache(self.folder)
        return self.filesystem.cat_file(path), self.filesystem.modified(path).timestamp()

    def write_claim(self) -> None:
        self.filesystem.makedirs(self.folder, exist_ok=True)
        self.filesystem.pipe_file(self.own, self.holder.encode())

    def grant(self) -> None:
        self.read(self.own)
        self.filesystem.pipe_file(self.own, self.holder.encode() + _HOLDING)

    def touch(self) -> None:
        self.grant()


class MountedClaims(Claims):
    """Claims on a local disk or a cluster's filesystem."""

    def __init__(self, filesystem: Any, folder: str) -> None:
        super().__init__(filesystem, Path(folder).resolve().as_posix())
        self.reach = flock_reach(self.folder)
        self.descriptor: int | None = None

    def write_claim(self) -> None:
        folder = Path(self.folder)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(FileExistsError):
            folder.mkdir()
        self.descriptor = os.open(self.own, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
        _open_claims.add(self)
        flocked = bool(_flock(self.descriptor, exclusive=True))
        inode = folder.stat().st_ino
        self.holder = replace(self.holder, inode=inode, flocked=flocked, flock_reach=self.reach)
        self.append(self.holder.encode())

    def append(self, content: bytes) -> None:
        assert self.descriptor is not None
        if os.write(self.descriptor, content) < len(content):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), self.own)
        os.fsync(self.descriptor)

    def grant(self) -> None:
        self.touch()
        self.append(_HOLDING)
        if not self.holder.flocked:
            self.close()  # On Windows, nobody could remove an open claim that has expired.

    def touch(self) -> None:
        with _stale_as_missing():
            os.utime(self.own)

    def read(self, path: str) -> tuple[bytes, float]:
        # NFS answers stat from a cache, but asks the server when a file is opened.
        with _stale_as_missing(), Path(path).open("rb") as file:
            return file.read(), os.fstat(file.fileno()).st_mtime

    def judge(self, path: str, holder: Holder, modified: float, silence: float) -> Rival | None:
        # The lock is a copy only if both differ. The path alone differs between mount points,
        # and the inode alone where each node assigns its own numbers.
        if holder.place != self.folder and holder.inode != Path(self.folder).stat().st_ino:
            return None
        with _stale_as_missing(), Path(path).open("rb") as file:
            free = _flock(file.fileno(), exclusive=False)
        if holder.flocked and free is False:
            return Rival(holder, modified, seen_alive=True)
        would_show = holder.shares_kernel() or (self.reach and self.reach == holder.flock_reach)
        if holder.flocked and free and would_show and not holder.is_running():
            return None
        return rival_unless_gone(holder, modified, silence)

    def close(self) -> None:
        _open_claims.discard(self)
        descriptor, self.descriptor = self.descriptor, None
        if descriptor is not None:
            os.close(descriptor)

    def release(self) -> None:
        self.close()
        patiently(Path(self.own).unlink, missing_ok=True)
        with contextlib.suppress(OSError):
            Path(self.folder).rmdir()


def flock_reach(folder: str) -> str:
    """The kind of filesystem, if a flock on it is known to bind every machine that mounts it."""
    if sys.platform == "win32":
        return ""  # It has no flock, and listing its drives can wait long on a lost share.
    mounts = [
        mount
        for mount in psutil.disk_partitions(all=True)
        if Path(folder).is_relative_to(mount.mountpoint)
    ]
    mount = max(reversed(mounts), key=lambda mount: len(mount.mountpoint), default=None)
    if mount is None or _FLOCK_PER_NODE & set(mount.opts.split(",")):
        return ""
    return str(mount.fstype) if mount.fstype in _ONE_FLOCK_FOR_ALL else ""


def _flock(descriptor: int, *, exclusive: bool) -> bool | None:
    """Whether the flock was taken; None where there is no flock."""
    if sys.platform == "win32":
        return None
    import fcntl

    try:
        fcntl.flock(descriptor, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        return None
    return True


@contextlib.contextmanager
def _stale_as_missing() -> Iterator[None]:
    """Treat a stale NFS handle as a missing file: another node has removed it."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.ESTALE:
            raise FileNotFoundError(errno.ENOENT, error.strerror) from error
        raise


_open_claims: set[MountedClaims] = set()


def _close_in_child() -> None:
    """A forked child shares the flock, and would keep it after its parent's death."""
    for claims in list(_open_claims):
        claims.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_in_child)
