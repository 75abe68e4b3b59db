"""An output folder, local or remote, whose files appear whole or not at all."""

import contextlib
import functools
import json
import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any, Concatenate, ParamSpec, TypeVar

import fsspec

from seaload.base.local_files import patiently, without_file_scheme
from seaload.base.redaction import redact, secrets_in
from seaload.errors import InputError

FORMAT_VERSION = 1
MARKER = "seaload.json"
PARTIAL = ".partial"
REPORT, COMPARISON = "report.html", "comparison.html"
LOCKS = "records/locks"
UPLOAD_BYTES = 2**24
_BUFFER_BYTES = 2**17  # A short record's chunks are far smaller than a write should be.

_Arguments = ParamSpec("_Arguments")
Result = TypeVar("Result")


class StorageError(OSError):
    """A server failed or refused. It is no InputError, so that it is never taken for damage."""


def describe_os_error(error: OSError) -> str:
    if isinstance(error, StorageError):
        return str(error)
    where = f"{error.filename}: " if error.filename else ""
    remedy = "Check the space and the permissions there."
    if sys.platform == "win32" and isinstance(error, PermissionError):
        remedy = "Close any program that has it open, and check the permissions."
    elif sys.platform == "win32" and isinstance(error, FileNotFoundError) and len(where) > 200:
        remedy = "Windows limits a path to 260 characters: use a shorter one, or enable long paths."
    return f"{where}{error.strerror or error}. {remedy}"


def _remedy(error: Exception) -> str | None:
    """What the user can do about a server's error, or None if the file is simply absent."""
    if "NoSuchBucket" in str(error.__cause__):
        return "Create the bucket, or correct its name."
    if isinstance(error, PermissionError) or "credentials" in str(error):
        return "Check the credentials, in the environment or in output_storage_options."
    if isinstance(error, FileNotFoundError | StorageError):
        return None
    return "Check the address, the network and output_storage_options."


def _using_storage(
    method: Callable[Concatenate["Output", _Arguments], Result],
) -> Callable[Concatenate["Output", _Arguments], Result]:
    """Wait for a busy local file, and turn a server's failure into a StorageError.

    Each storage library has its own exceptions, and many of them are not OSErrors.
    """

    @functools.wraps(method)
    def guarded(self: "Output", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> Result:
        if self.local:
            return patiently(method, self, *args, **kwargs)
        try:
            return method(self, *args, **kwargs)
        except Exception as error:
            if not (remedy := _remedy(error)):
                raise
            cause = redact(" ".join(str(error).split()), secrets_in(self.storage_options))
            cause = cause[:300].rstrip(".") or type(error).__name__
            raise StorageError(f"{self.url}: {cause}. {remedy}") from None

    return guarded


class Output:
    """Paths given to its methods are relative to the folder, and are never patterns."""

    def __init__(
        self, location: str | os.PathLike[str], storage_options: Mapping[str, Any] | None = None
    ) -> None:
        location = without_file_scheme(location)
        self.local = "://" not in location
        self.storage_options = {} if self.local else dict(storage_options or {})
        if self.local:
            whole = os.path.abspath(os.path.expanduser(location))  # noqa: PTH100, PTH111
            self.url = self.root = whole.replace(os.sep, "/")  # as fsspec lists it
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
        if self.local and Path(self.root).is_file():
            raise InputError(f"{self.url}: this is a file. Name a folder as the output.")
        try:
            if self._is_marked():
                return True
            if all(name.endswith(PARTIAL) for name in self._entries()):
                return False
            if self._is_marked():  # by a run that started at the same moment
                return True
        except OSError as error:
            raise InputError(describe_os_error(error)) from None
        raise InputError(
            f"{self.url}: this folder is not empty, and seaload did not make it (it has no "
            f"{MARKER}). Name an output of seaload, or for a new run a new or empty folder."
        )

    @_using_storage
    def _entries(self) -> list[str]:
        try:
            entries = self.filesystem.ls(self.root, detail=False)
        except FileNotFoundError:
            return []
        if entries == [self.root] and self.filesystem.isfile(self.root):
            return [self.root]
        return [name for entry in entries if (name := entry[len(self.root) :].strip("/"))]

    def claim(self) -> None:
        if not self.is_ours():
            marker = {"made_by": "seaload", "format_version": FORMAT_VERSION}
            self.write(MARKER, json.dumps(marker).encode())

    def _is_marked(self) -> bool:
        try:
            version = int(json.loads(self.read(MARKER))["format_version"])
        except FileNotFoundError:
            return False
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
        return True

    @_using_storage
    def read(self, name: str) -> bytes:
        return bytes(self.filesystem.cat_file(self.path(name)))

    @_using_storage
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

    @_using_storage
    def write(self, name: str, content: bytes) -> None:
        if not self.local:
            self.filesystem.pipe_file(self.path(name), content)
            return
        with self.replacing(name) as file:
            file.write(content)

    @_using_storage
    def write_all(self, files: Mapping[str, bytes]) -> None:
        """Write files in no fixed order, since a server is faster with many at once."""
        if not self.local:
            self.filesystem.pipe({self.path(name): files[name] for name in files}, batch_size=16)
            return
        for name, content in files.items():
            self.write(name, content)

    @contextlib.contextmanager
    def replacing(self, name: str) -> Iterator[IO[bytes]]:
        """A file that takes the name only if the block ends without an error."""
        if not self.local:
            with tempfile.TemporaryFile() as file:  # Having no name, it goes with a killed worker.
                yield file
                self._upload(file, name)
            return
        target = Path(self.path(name))
        partial = target.with_name(f".{uuid.uuid4().hex}{PARTIAL}")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb", _BUFFER_BYTES) as file:
                yield file
            patiently(partial.replace, target)
        except BaseException as error:
            with contextlib.suppress(OSError):
                partial.unlink()
            if isinstance(error, OSError) and error.filename in (None, str(partial)):
                error.filename, error.filename2 = str(target), None
            raise

    @_using_storage
    def _upload(self, file: IO[bytes], name: str) -> None:
        file.seek(0)
        target = self.filesystem.open(self.path(name), "wb", block_size=UPLOAD_BYTES)
        try:
            shutil.copyfileobj(file, target)
        except BaseException:
            target.discard()
            target.closed = True  # Otherwise fsspec would upload the partial file.
            raise
        target.close()

    @_using_storage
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

    @_using_storage
    def remove(self, name: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            self.filesystem.rm_file(self.path(name))

    @_using_storage
    def remove_folder(self, folder: str) -> None:
        if not self.local:
            for name in self.sizes(folder):
                self.remove(f"{folder}/{name}")
        elif Path(self.path(folder)).exists():
            shutil.rmtree(self.path(folder))

    @_using_storage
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
