"""An output folder, local or remote, whose files appear whole or not at all."""

import contextlib
import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import fsspec

from seaload.errors import InputError

FORMAT_VERSION = 1
MARKER = "seaload.json"
PARTIAL = ".partial"


class Output:
    """Paths given to its methods are relative to the folder, and are never patterns."""

    def __init__(
        self, location: str | os.PathLike[str], storage_options: Mapping[str, Any] | None = None
    ) -> None:
        location = os.fspath(location).removeprefix("file://")
        self.local = "://" not in location
        self.storage_options = {} if self.local else dict(storage_options or {})
        if self.local:
            self.url = self.root = os.path.abspath(Path(location).expanduser())  # noqa: PTH100
            self.filesystem = fsspec.filesystem("file")
            return
        self.url = location.rstrip("/")
        try:
            # Other processes write here too, so a cached listing would be wrong.
            self.filesystem, self.root = fsspec.url_to_fs(
                self.url, **{**self.storage_options, "use_listings_cache": False}
            )
        except (ImportError, ValueError, TypeError) as error:
            raise InputError(
                f"{self.url}: cannot be opened: {error}. For S3, install 'seaload[s3]'."
            ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return Output, (self.url, self.storage_options)

    def __repr__(self) -> str:
        return f"Output({self.url!r})"

    def path(self, name: str) -> str:
        return f"{self.root}/{name}" if name else self.root

    def is_ours(self) -> bool:
        """True if seaload made the folder and False if it is empty. Anything else is refused."""
        try:
            entries = self.filesystem.ls(self.root, detail=False)
        except FileNotFoundError:
            return False
        if entries == [self.root] and self.filesystem.isfile(self.root):
            raise InputError(f"{self.url}: this is a file. Name a folder as the output.")
        names = {entry[len(self.root) :].strip("/") for entry in entries}
        if MARKER in names:
            self._check_version()
            return True
        if any(name and not name.endswith(PARTIAL) for name in names):
            raise InputError(
                f"{self.url}: this folder is not empty, and seaload did not make it (it has no "
                f"{MARKER}). Name an output of seaload, or for a new run a new or empty folder."
            )
        return False

    def claim(self) -> None:
        if not self.is_ours():
            marker = {"made_by": "seaload", "format_version": FORMAT_VERSION}
            self.write(MARKER, json.dumps(marker).encode())

    def _check_version(self) -> None:
        try:
            version = int(json.loads(self.read(MARKER))["format_version"])
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self.url}/{MARKER}: seaload did not make this file, or it is damaged. Choose "
                "another output, or restore the file from any other output."
            ) from None
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.url}: the format is version {version}, and this seaload reads up to "
                f"{FORMAT_VERSION}. Upgrade seaload."
            )

    def read(self, name: str) -> bytes:
        return bytes(self.filesystem.cat_file(self.path(name)))

    def read_ranges(self, ranges: Sequence[tuple[str, int, int | None]]) -> list[bytes]:
        """The bytes from start to end of each named file. A negative start counts from its end."""
        if not ranges:
            return []
        names, starts, ends = (list(column) for column in zip(*ranges, strict=True))
        pieces = self.filesystem.cat_ranges([self.path(name) for name in names], starts, ends)
        for piece in pieces:
            if isinstance(piece, Exception):
                raise piece
        return list(pieces)

    def write(self, name: str, content: bytes) -> None:
        if not self.local:
            self.filesystem.pipe_file(self.path(name), content)
            return
        with self.replacing(name) as file:
            file.write(content)

    @contextlib.contextmanager
    def replacing(self, name: str) -> Iterator[IO[bytes]]:
        """A file that takes the name only if the block ends without an error."""
        if not self.local:
            with tempfile.NamedTemporaryFile(prefix="seaload-") as upload:
                yield upload
                upload.flush()
                self.filesystem.put_file(upload.name, self.path(name))
            return
        target = Path(self.path(name))
        partial = target.with_name(f".{uuid.uuid4().hex}{PARTIAL}")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                yield file
            partial.replace(target)
        except BaseException as error:
            with contextlib.suppress(OSError):
                partial.unlink()
            if isinstance(error, OSError) and error.filename in (None, str(partial)):
                error.filename, error.filename2 = str(target), None
            raise

    def sizes(self, folder: str) -> dict[str, int]:
        """The size of every file under a folder, by its path from there."""
        top = self.path(folder)
        if not self.local:
            found = self.filesystem.find(top, detail=True)
            return {path[len(top) + 1 :]: int(found[path]["size"]) for path in found if path != top}
        sizes = {}
        for parent, _, names in os.walk(top):
            prefix = f"{parent[len(top) + 1 :]}/".replace(os.sep, "/").lstrip("/")
            for name in names:
                with contextlib.suppress(FileNotFoundError):
                    sizes[prefix + name] = os.stat(f"{parent}/{name}").st_size  # noqa: PTH116
        return sizes

    def remove(self, name: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            self.filesystem.rm_file(self.path(name))

    def remove_folder(self, folder: str) -> None:
        if not self.local:
            for name in self.sizes(folder):
                self.remove(f"{folder}/{name}")
        elif Path(self.path(folder)).exists():
            shutil.rmtree(self.path(folder))

    def move_folder(self, folder: str, target: str) -> None:
        if not self.local:
            for name in self.sizes(folder):
                self.filesystem.cp_file(
                    self.path(f"{folder}/{name}"), self.path(f"{target}/{name}")
                )
            self.remove_folder(folder)
        elif Path(self.path(folder)).exists():
            Path(self.path(target)).parent.mkdir(parents=True, exist_ok=True)
            Path(self.path(folder)).rename(self.path(target))
