"""A lock on S3: one object, which is only ever replaced by a conditional write."""

import itertools
import time
from email.utils import parsedate_to_datetime
from typing import Any

from seaload.errors import InputError
from seaload.store.locks.holders import Holder, Rival, rival_unless_gone

_LOST_THE_RACE = {"PreconditionFailed", "ConditionalRequestConflict", "NoSuchKey"}


class Lease:
    def __init__(self, filesystem: Any, folder: str) -> None:
        self.filesystem, self.path = filesystem, f"{folder}/lease.json"
        bucket, key, _ = filesystem.split_path(self.path)
        self.address = {"Bucket": bucket, "Key": key}
        self.holder = Holder.this_process(self.path)
        self.writes = itertools.count()
        self.etag = ""

    def attempt(self) -> Rival | None:
        """Take the lock, or say who is in the way."""
        while True:
            etag, holder, silence = self.read()
            if holder != self.holder and (rival := self.judge(etag, holder, silence)):
                return rival
            if self.write(IfMatch=etag) if etag else self.write(IfNoneMatch="*"):
                break
        # Some servers ignore conditions without a word. Both of these must fail.
        if self.write(IfNoneMatch="*") or self.write(IfMatch=f'"{"0" * 32}"'):
            self.filesystem.rm_file(self.path)
            raise InputError(
                f"s3://{self.path}: this server ignores conditional writes, so two runs could "
                "spoil each other's results. Update it, or write to a disk and copy the output."
            )
        return None

    def look(self) -> Rival | None:
        return self.judge(*self.read())

    def renew(self) -> bool:
        """False if the lock is no longer ours."""
        if self.write(IfMatch=self.etag):
            return True
        # A write whose answer was lost leaves the object ours, under a tag that we never saw.
        etag, holder, _ = self.read()
        return holder == self.holder and self.write(IfMatch=etag)

    def release(self) -> None:
        # Few servers have a conditional delete; a lease that was just renewed needs none.
        if self.renew():
            self.filesystem.rm_file(self.path)

    def judge(self, etag: str, holder: Holder | None, silence: float) -> Rival | None:
        if holder is None or holder.place != self.path:
            return None
        return rival_unless_gone(holder, etag, silence)

    def read(self) -> tuple[str, Holder | None, float]:
        """The object's tag, its holder, and its age by the server's clock."""
        try:
            head = self.filesystem.call_s3("head_object", **self.address)
            content = self.filesystem.cat_file(self.path)
        except FileNotFoundError:
            return "", None, 0.0
        date = head["ResponseMetadata"]["HTTPHeaders"].get("date")
        now = parsedate_to_datetime(date).timestamp() if date else time.time()
        return head["ETag"], Holder.parse(content), now - head["LastModified"].timestamp()

    def write(self, **condition: str) -> bool:
        content = self.holder.encode(write=next(self.writes))  # new content, for a new tag
        try:
            answer = self.filesystem.call_s3(
                "put_object", Body=content, **self.address, **condition
            )
        except OSError as error:
            response = getattr(error.__cause__, "response", {})
            if response.get("Error", {}).get("Code") in _LOST_THE_RACE:
                return False
            raise
        self.etag = answer["ETag"]
        self.filesystem.invalidate_cache(self.path)
        return True
