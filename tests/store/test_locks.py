import os
import shutil
import signal
import subprocess
import sys
import uuid
from types import SimpleNamespace

import fsspec
import psutil
import pytest

from seaload.errors import InputError
from seaload.store import locks
from seaload.store.locks import (
    LockedError,
    claims,
    hold,
    holders,
    is_held,
)
from seaload.store.locks.holders import Holder
from support.processes import lock_holder
from support.processes.s3 import s3  # noqa: F401

DISK = fsspec.filesystem("file")


class Run(subprocess.Popen):
    def tell(self, order):
        print(order, file=self.stdin, flush=True)

    def answer(self):
        return self.stdout.readline().strip()

    def ask(self, order):
        self.tell(order)
        return self.answer()

    def die(self):
        self.kill()
        self.wait()


@pytest.fixture
def place(request, tmp_path, monkeypatch):
    """Where the lock lies, and a way to start other runs that want it."""
    kind = getattr(request, "param", "disk")
    url = str(tmp_path / "output" / "2017.lock")
    if kind == "s3":
        url = f"s3://{request.getfixturevalue('s3').new_bucket()}/output/2017.lock"
    elif kind == "memory":
        url = f"memory://{uuid.uuid4().hex}/output/2017.lock"
    lock_holder.take_on([kind], monkeypatch.setattr)
    runs = []

    def start(*traits):
        command = [sys.executable, lock_holder.__file__, url, kind, *traits]
        runs.append(Run(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True))
        assert runs[-1].answer() == "ready"
        return runs[-1]

    def holder(*traits):
        run = start(*traits)
        assert run.ask("hold") == "held"
        return run

    at = fsspec.url_to_fs(url, skip_instance_cache=True)
    yield SimpleNamespace(at=at, start=start, holder=holder)
    for run in runs:
        run.die()
        run.stdin.close()


def on(*kinds):
    return pytest.mark.parametrize("place", kinds, indirect=True)


@pytest.fixture
def no_waiting(monkeypatch):
    def sleep(seconds):
        raise AssertionError("waited for a lock that should be free")

    monkeypatch.setattr(locks._jitter, "uniform", lambda low, high: sleep(high))


@on("disk", "no-flock", "s3", "memory")
def test_a_lock_excludes_until_its_block_ends_and_leaves_nothing(place):
    assert not is_held(*place.at)
    with pytest.raises(KeyError), hold(*place.at, "2017") as lock:
        assert is_held(*place.at)
        with pytest.raises(LockedError), hold(*place.at, "2017", wait=0.05):
            pass
        lock.check()
        raise KeyError
    assert not is_held(*place.at)
    assert not place.at[0].find(place.at[1])
    with pytest.raises(LockedError):
        lock.check()


@on("disk", "no-flock", "s3")
def test_a_live_run_is_named_and_a_killed_one_is_replaced_at_once(place, request):
    run = place.holder()
    message = rf"2017 is in use.*process {run.pid} on .*Wait for that run"
    with pytest.raises(LockedError, match=message), hold(*place.at, "2017"):
        pass
    assert run.ask("check") == "held"
    run.kill()
    os.waitid(os.P_PID, run.pid, os.WEXITED | os.WNOWAIT)  # a zombie is dead too
    request.getfixturevalue("no_waiting")
    assert not is_held(*place.at)
    with hold(*place.at, "2017") as lock:
        lock.check()


def test_a_forked_child_neither_keeps_nor_drops_the_lock(place, no_waiting):
    run = place.holder()
    assert run.ask("fork") == "forked"
    assert is_held(*place.at)
    (child,) = psutil.Process(run.pid).children()
    run.die()
    with hold(*place.at, "2017"):
        assert child.status() != psutil.STATUS_ZOMBIE


def test_a_paused_run_keeps_its_flock_beyond_the_lease(place, monkeypatch):
    run = place.holder()
    monkeypatch.setattr(holders, "EXPIRY_SECONDS", 0.0)
    run.send_signal(signal.SIGSTOP)
    assert is_held(*place.at)


def test_a_flock_that_all_nodes_see_shows_a_death_elsewhere(place, no_waiting):
    if not claims.flock_reach(place.at[1]):
        pytest.skip("the temporary folder's kind of filesystem is not a known one")
    run = place.holder("elsewhere")
    assert is_held(*place.at)
    run.die()
    with hold(*place.at, "2017") as lock:
        lock.check()


@on("no-flock", "node-flock", "s3")
def test_a_run_elsewhere_holds_while_it_renews_and_learns_of_its_loss(place, monkeypatch):
    run = place.holder("elsewhere", "brief")
    with pytest.raises(LockedError, match="node-7"), hold(*place.at, "2017"):
        pass
    lock_holder.take_on(["brief"], monkeypatch.setattr)
    run.send_signal(signal.SIGSTOP)
    with hold(*place.at, "2017") as lock:
        run.send_signal(signal.SIGCONT)
        assert run.ask("check") == "refused"
        lock.check()
        assert is_held(*place.at)


@on("disk", "no-flock")
def test_runs_that_contend_take_turns(place, tmp_path):
    counter = tmp_path / "counter"
    counter.write_text("0")
    runs = [place.start() for _ in range(3)]
    for run in runs:
        run.tell(f"count {counter}")
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert counter.read_text() == "45"


def test_of_runs_that_find_a_dead_lock_together_exactly_one_gets_it(place):
    place.holder().die()
    runs = [place.start() for _ in range(3)]
    for run in runs:
        run.tell("hold")
    assert sorted(run.answer() for run in runs) == ["held", "refused", "refused"]


@on("s3")
@pytest.mark.parametrize("left_behind", [False, True])
def test_a_lease_taken_between_reading_and_writing_is_not_overwritten(place, left_behind):
    filesystem, path = place.at
    if left_behind:
        filesystem.pipe_file(f"{path}/lease.json", b"{")
    slow, quick = locks._keeper(*place.at), locks._keeper(*place.at)
    stale, read = [slow.read()], slow.read
    slow.read = lambda: stale.pop() if stale else read()
    assert quick.attempt() is None
    assert slow.attempt().holder == quick.holder
    assert quick.renew()


@on("s3")
def test_a_renewal_whose_answer_was_lost_keeps_the_lease(place):
    lease = locks._keeper(*place.at)
    assert lease.attempt() is None
    before = lease.etag
    assert lease.renew()
    lease.etag = before
    assert lease.renew()


@on("s3")
def test_a_server_that_ignores_conditions_is_refused(place, monkeypatch):
    call = place.at[0].call_s3

    def careless(method, IfMatch=None, IfNoneMatch=None, **request):
        return call(method, **request)

    monkeypatch.setattr(place.at[0], "call_s3", careless)
    with pytest.raises(InputError, match="ignores conditional writes"), hold(*place.at, "2017"):
        pass


@on("disk", "no-flock", "s3", "memory")
def test_a_copy_is_not_locked(place, tmp_path, no_waiting):
    filesystem, path = place.at
    output = path.rpartition("/")[0]
    with hold(filesystem, path, "2017") as lock:
        filesystem.copy(output, f"{output}-copy", recursive=True)
        filesystem.get(output, str(tmp_path / "fetched"), recursive=True)
        for copy in (
            (filesystem, f"{output}-copy/2017.lock"),
            (DISK, tmp_path / "fetched/2017.lock"),
        ):
            assert copy[0].find(str(copy[1]))
            assert not is_held(*copy)
            with hold(*copy, "2017"):
                lock.check()


def test_a_link_to_the_output_is_locked_and_a_copy_by_hard_links_is_not(place, tmp_path):
    with hold(*place.at, "2017"):
        (tmp_path / "link").symlink_to(tmp_path / "output")
        shutil.copytree(tmp_path / "output", tmp_path / "copy", copy_function=os.link)
        assert is_held(DISK, tmp_path / "link/2017.lock")
        assert not is_held(DISK, tmp_path / "copy/2017.lock")


@on("disk", "s3", "memory")
def test_a_removed_lock_is_lost_and_leaves_its_successor_alone(place):
    first = hold(*place.at, "2017")
    lock = first.__enter__()
    place.at[0].rm(place.at[1], recursive=True)
    with hold(*place.at, "2017") as second:
        with pytest.raises(LockedError, match="lost its lock"):
            lock.check()
        first.__exit__(None, None, None)
        second.check()


def test_a_fault_of_the_storage_is_borne_only_while_the_lease_is_safe(place, monkeypatch):
    def fail(self):
        raise TimeoutError

    with hold(*place.at, "2017") as lock:
        monkeypatch.setattr(claims.MountedClaims, "touch", fail)
        lock.check()
        monkeypatch.setattr(holders, "EXPIRY_SECONDS", 0.0)
        with pytest.raises(LockedError, match="cannot renew"):
            lock.check()


def test_a_lock_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "output").touch()
    with (
        pytest.raises(InputError, match=r"cannot write the lock .*2017\.lock"),
        hold(DISK, tmp_path / "output/2017.lock", "2017"),
    ):
        pass


def test_a_process_number_that_was_used_again_is_not_the_holder():
    own = Holder.this_process("")
    earlier = {"started": own.started - 60, "started_after_boot": own.started_after_boot - 60}
    assert own.is_running()
    assert Holder.parse(own.encode(**earlier)).is_running() is False


@pytest.mark.parametrize(
    ("kind", "options", "reach"),
    [
        ("lustre", "rw,flock", "lustre"),
        ("lustre", "rw,localflock", ""),
        ("nfs4", "rw,local_lock=none", "nfs4"),
        ("nfs", "rw,nolock,local_lock=all", ""),
        ("gpfs", "rw", ""),
    ],
)
def test_flock_is_trusted_across_nodes_only_on_known_mounts(monkeypatch, kind, options, reach):
    mounts = [
        SimpleNamespace(mountpoint="/scratch", fstype=kind, opts=options),
        SimpleNamespace(mountpoint="/", fstype="ext4", opts="rw"),
    ]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: mounts)
    assert claims.flock_reach("/scratch/results") == reach
