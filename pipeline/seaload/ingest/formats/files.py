"""Finding an archive's files, here or on a server, and telling when one has changed."""

import contextlib
import glob
import hashlib
import os
import re
import stat
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath
from typing import Any, TypeAlias

from seaload.base.local_files import without_file_scheme
from seaload.base.redaction import redact, secrets_in
from seaload.errors import InputError

StorageOptions: TypeAlias = Mapping[str, Any] | None
Patterns: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_ZARR_MARKERS = ("zarr.json", ".zgroup", ".zmetadata")
_ZARR_STAMP = "zarr:"
# What fsspec's filesystems call the things that change with a file's contents, the surest first.
_STAMP_KEYS = (
    "ETag", "etag", "md5Hash", "mtime", "LastModified", "last_modified", "updated", "created",
    "Content-MD5", "Digest", "Last-Modified", "modify", "modified", "modification_time", "CRC",
    "sha", "blob_id", "time",
)  # fmt: skip
_CREDENTIALS = re.compile(r"://[^/@]*:[^/]*@|\?[^/]*=")


class NoFilesError(InputError):
    """A path or pattern matches nothing."""


@dataclass(frozen=True)
class SourceFile:
    """A file or a Zarr store. `stamp` changes when its contents do, but not when it is moved."""

    url: str
    size: int
    stamp: str

    @property
    def is_zarr(self) -> bool:
        return self.stamp.startswith(_ZARR_STAMP)

    @property
    def has_stamp(self) -> bool:
        return bool(self.stamp.removeprefix(_ZARR_STAMP))

    @property
    def is_local(self) -> bool:
        return "://" not in self.url

    @property
    def name(self) -> str:
        """The last part of the path, by which a file is known after its archive has moved."""
        return (PurePath if self.is_local else PurePosixPath)(self.url).name


def find_files(patterns: Patterns, storage_options: StorageOptions = None) -> list[SourceFile]:
    """The files that match, each once, in natural order. Every pattern must match something."""
    listed = [patterns] if isinstance(patterns, str | os.PathLike) else list(patterns)
    if not listed:
        raise NoFilesError("source.paths: the list is empty. Give a path or a pattern.")
    found: dict[str, SourceFile] = {}
    for given in listed:
        pattern = without_file_scheme(given)
        if "://" in pattern and _CREDENTIALS.search(pattern):
            raise InputError(
                "source.paths: a URL holds a password or a token, which would be saved with the "
                "results. Give it in storage_options or in the environment."
            )
        with naming_failures(pattern, storage_options):
            files = list(_remote(pattern, storage_options) if "://" in pattern else _local(pattern))
        if not files:
            raise NoFilesError(
                f"{pattern}: no file matches. Give the path of a file or a Zarr store, or a "
                "pattern such as archive/*.nc."
            )
        found.update((file.url, file) for file in files)
    return sorted(found.values(), key=natural_order)


def natural_order(file: SourceFile) -> tuple[str, str]:
    """A sort key that puts station_2 before station_10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), file.url), file.url


def filesystem(url: str, storage_options: StorageOptions) -> tuple[Any, str]:
    """The fsspec filesystem of a URL, and the path within it."""
    import fsspec

    try:
        system, path = fsspec.core.url_to_fs(url, **(storage_options or {}))
    except ImportError:
        package = "'seaload[s3]'" if url.startswith("s3") else "fsspec's package for it"
        raise InputError(f"{url}: this kind of URL needs a driver. Install {package}.") from None
    system.invalidate_cache()  # a listing kept from an earlier run would hide changes
    return system, path


def check_unchanged(file: SourceFile) -> None:
    """Refuse a local file that was replaced after it was found, since its scan is then stale."""
    if file.is_local and not file.is_zarr:
        now = Path(file.url).stat()
        # Whole seconds, since the nodes of a cluster may see different fractions.
        seconds = now.st_mtime_ns // 10**9
        if now.st_size != file.size or (
            file.stamp.isdigit() and int(file.stamp) // 10**9 != seconds
        ):
            raise InputError(f"{file.url}: the file changed while it was in use. Run again.")


@contextlib.contextmanager
def naming_failures(url: str, storage_options: StorageOptions = None) -> Iterator[None]:
    """Turn whatever a library raises about a damaged or absent file into an InputError."""
    try:
        yield
    except (InputError, MemoryError, AssertionError):
        raise
    except FileNotFoundError:
        raise InputError(f"{url}: no such file. Check the path.") from None
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        cause = redact(cause, secrets_in(storage_options))
        if "truncated file" in cause:
            raise InputError(f"{url}: the file is cut off. Copy or download it again.") from None
        if isinstance(error, PermissionError):
            remedy = "Check its permissions, or your credentials."
        elif "://" in url:
            remedy = "Check the address and storage_options, and that the file is whole."
        else:
            remedy = "It may be damaged or cut off: copy or download it again."
        raise InputError(f"{url}: cannot be read ({cause[:200]}). {remedy}") from None


def _local(pattern: str) -> Iterator[SourceFile]:
    whole = Path(pattern).expanduser().absolute()
    # Brackets in the name of a folder that exists are not a pattern.
    root = next(path for path in (whole, *whole.parents) if os.path.lexists(path))
    matches = [""]
    if root != whole:
        matches = glob.glob(str(whole.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    for match in matches:
        path = root / match
        if ".." in path.parts:
            path = path.parent.resolve() / path.name
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            yield SourceFile(str(path), status.st_size, str(status.st_mtime_ns))
        elif any((path / marker).is_file() for marker in _ZARR_MARKERS):
            yield _store(str(path), _local_members(path))


def _local_members(store: Path) -> Iterator[tuple[str, int, str]]:
    for folder, _, names in os.walk(store, followlinks=True):
        for name in names:
            status = (path := Path(folder, name)).stat()
            yield path.relative_to(store).as_posix(), status.st_size, str(status.st_mtime_ns)


def _remote(pattern: str, storage_options: StorageOptions) -> Iterator[SourceFile]:
    system, path = filesystem(pattern.rstrip("/"), storage_options)
    try:
        matches = system.glob(path, detail=True)
    except FileNotFoundError:
        return
    for name, entry in matches.items():
        url = system.unstrip_protocol(name).rstrip("/")
        if entry["type"] == "file":
            if entry.get("size") is None:  # A web server's listing gives only names.
                entry = system.info(name)
            yield SourceFile(url, int(entry["size"]), _remote_stamp(entry))
        elif any(system.exists(f"{name}/{marker}") for marker in _ZARR_MARKERS):
            members = system.find(name, detail=True).items()
            yield _store(
                url,
                ((key[len(name) :], about["size"], _remote_stamp(about)) for key, about in members),
            )


def _remote_stamp(entry: dict[str, Any]) -> str:
    return next((str(entry[key]).strip('"') for key in _STAMP_KEYS if entry.get(key)), "")


def _store(url: str, members: Iterable[tuple[str, int, str]]) -> SourceFile:
    # A sum of hashes needs neither an order nor the whole listing in memory.
    size = total = stamped = 0
    for member in members:
        size += member[1]
        stamped += bool(member[2])
        total += int.from_bytes(hashlib.blake2b(repr(member).encode(), digest_size=16).digest())
    return SourceFile(url, size, _ZARR_STAMP + f"{total % 2**128:032x}" * bool(stamped))
