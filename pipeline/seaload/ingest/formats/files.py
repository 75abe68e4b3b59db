"""Finding an archive's files: on a disk, on a server or inside zips."""

import glob
import hashlib
import os
import re
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeAlias

from seaload.base.local_files import without_file_scheme
from seaload.errors import InputError
from seaload.ingest.formats.access.listing import Narrowing, served_files
from seaload.ingest.formats.access.source_file import (
    ZARR_MARKERS,
    ZARR_STAMP,
    ZIP_URL,
    SourceFile,
    StorageOptions,
    is_served,
    naming_failures,
    remote_stamp,
)
from seaload.ingest.formats.access.streams import filesystem, zipped_files
from seaload.ingest.formats.adapters.ndbc_text import with_ndbc_files_joined

Patterns: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_CREDENTIALS = re.compile(r"://[^/@]*:[^/]*@|\?[^/]*=")


class NoFilesError(InputError):
    """A path or pattern matches nothing."""


def find_files(
    patterns: Patterns,
    storage_options: StorageOptions = None,
    narrowing: Narrowing | None = None,
    missing_ok: bool = False,
) -> list[SourceFile]:
    """The files that match, each once, in natural order.

    Every pattern must match something, or with `missing_ok` at least one of them.
    """
    listed = [patterns] if isinstance(patterns, str | os.PathLike) else list(patterns)
    if not listed:
        raise NoFilesError("source.paths: the list is empty. Give a path or a pattern.")
    found: dict[str, SourceFile] = {}
    for number, given in enumerate(listed, 1):
        pattern = without_file_scheme(given)
        if "://" in pattern and _CREDENTIALS.search(pattern):
            raise InputError(
                "source.paths: a URL holds a password or a token, which would be saved with the "
                "results. Give it in storage_options or in the environment."
            )
        with naming_failures(pattern, storage_options):
            files = list(_matches(pattern, storage_options, narrowing))
        if not files and not (missing_ok and (found or number < len(listed))):
            within = " within the region and the period" * (narrowing is not None)
            raise NoFilesError(
                f"{pattern}: no file matches{within}. Give the path of a file or a Zarr store, or "
                "a pattern such as archive/*.nc."
            )
        found.update((file.url, file) for file in files)
    return with_ndbc_files_joined(sorted(found.values(), key=natural_order))


def _matches(
    pattern: str, storage_options: StorageOptions, narrowing: Narrowing | None
) -> Iterator[SourceFile]:
    zipped = ZIP_URL.fullmatch(pattern)
    outer = without_file_scheme(zipped["zip"]) if zipped else pattern
    if is_served(outer):
        files: Iterable[SourceFile] = served_files(outer, storage_options, narrowing)
    else:
        files = _remote(outer, storage_options) if "://" in outer else _local(outer)
    for file in files:
        if zipped or file.url.lower().endswith(".zip"):
            yield from zipped_files(file, zipped["member"] if zipped else "", storage_options)
        else:
            yield file


def natural_order(file: SourceFile) -> tuple[str, str]:
    """A sort key that puts station_2 before station_10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), file.url), file.url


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
        elif any((path / marker).is_file() for marker in ZARR_MARKERS):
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
            yield SourceFile(url, int(entry["size"]), remote_stamp(entry))
        elif any(system.exists(f"{name}/{marker}") for marker in ZARR_MARKERS):
            members = system.find(name, detail=True).items()
            yield _store(
                url,
                ((key[len(name) :], about["size"], remote_stamp(about)) for key, about in members),
            )


def _store(url: str, members: Iterable[tuple[str, int, str]]) -> SourceFile:
    # A sum of hashes needs neither an order nor the whole listing in memory.
    size = total = stamped = 0
    for member in members:
        size += member[1]
        stamped += bool(member[2])
        total += int.from_bytes(hashlib.blake2b(repr(member).encode(), digest_size=16).digest())
    return SourceFile(url, size, ZARR_STAMP + f"{total % 2**128:032x}" * bool(stamped))
