"""A file's bytes as a stream that can seek, and the files inside a zip."""

import contextlib
import fnmatch
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any

import fsspec

from seaload.errors import InputError
from seaload.ingest.formats.access.server import Server
from seaload.ingest.formats.access.source_file import (
    ZARR_MARKERS,
    ZARR_STAMP,
    ZIP_URL,
    SourceFile,
    StorageOptions,
    is_served,
    naming_failures,
)

_BLOCK_BYTES = 2**20
# Each range over FTP takes a new connection, so a file up to this size is fetched whole.
_WHOLE_FTP_BYTES = 2**26
_UNZIPPED_IN_MEMORY_BYTES = 2**26
_NOT_DATA = re.compile(r"(?i)(^|/)(\.|__MACOSX/|readme|licen[cs]e)")


def filesystem(url: str, storage_options: StorageOptions) -> tuple[Any, str]:
    """The fsspec filesystem of a URL, and the path within it."""
    if is_served(url):
        return Server(storage_options), url
    try:
        system, path = fsspec.core.url_to_fs(url, **(storage_options or {}))
    except ImportError:
        package = "'seaload[s3]'" if url.startswith("s3") else "fsspec's package for it"
        raise InputError(f"{url}: this kind of URL needs a driver. Install {package}.") from None
    system.invalidate_cache()  # a listing kept from an earlier run would hide changes
    return system, path


def open_stream(file: SourceFile, storage_options: StorageOptions) -> IO[bytes]:
    file = file.pieces[0]
    if file.is_local:
        return Path(file.url).open("rb")
    if zipped := ZIP_URL.fullmatch(file.url):
        with (
            open_stream(file.parts[0], storage_options) as outer,
            zipfile.ZipFile(outer) as archive,
        ):
            return _unzipped(archive, zipped["member"])
    system, path = filesystem(file.url, storage_options)
    options = {"block_size": _BLOCK_BYTES, "cache_type": "blockcache"}
    stream: IO[bytes] = (
        _ServedFile(system, path, size=file.size, **options)
        if isinstance(system, Server)
        else system.open(path, "rb", **options)
    )
    return stream


class _ServedFile(fsspec.spec.AbstractBufferedFile):  # type: ignore[misc]
    _whole = b""

    def _fetch_range(self, start: int, end: int) -> bytes:
        end = min(end, self.size)
        if self.path.startswith("ftp") and self.size <= _WHOLE_FTP_BYTES and not self._whole:
            self._whole = self.fs.fetch(self.path, None, None, self.size)
        elif start < end and not self._whole:
            content: bytes = self.fs.fetch(self.path, start, end, end - start)
            if len(content) == end - start:
                return content
            self._whole = content  # The server ignores ranges.
        if self._whole and len(self._whole) != self.size:
            raise InputError(f"{self.path}: the file changed while it was in use. Run again.")
        return self._whole[start:end]


def _unzipped(archive: zipfile.ZipFile, member: str) -> IO[bytes]:
    """A copy, since a compressed member can only be read from its start."""
    copy = tempfile.SpooledTemporaryFile(_UNZIPPED_IN_MEMORY_BYTES)  # noqa: SIM115
    with archive.open(member) as packed:
        shutil.copyfileobj(packed, copy)
    copy.seek(0)
    return copy


def data_members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    listed = archive.infolist()
    return [each for each in listed if not (each.is_dir() or _NOT_DATA.search(each.filename))]


def zipped_files(
    file: SourceFile, pattern: str, storage_options: StorageOptions
) -> Iterator[SourceFile]:
    """The files and Zarr stores in a zip that match at any depth; all, without a pattern."""
    with (
        naming_failures(file.url, storage_options),
        open_stream(file, storage_options) as stream,
        zipfile.ZipFile(stream) as archive,
    ):
        members, names = data_members(archive), map(PurePosixPath, archive.namelist())
    groups = {name.parent for name in names if name.name in ZARR_MARKERS}
    stores = [group for group in groups if groups.isdisjoint(group.parents)]
    if len(members) == 1 and not (pattern or stores):
        yield file  # Such a zip is known by its own name, as one that is named .nc is.
        return
    found = [("/".join(store.parts), file.size, ZARR_STAMP + file.stamp) for store in stores]
    found += [
        (each.filename, each.file_size, str(each.CRC))
        for each in members
        if groups.isdisjoint(PurePosixPath(each.filename).parents)
    ]
    wanted = pattern.strip("/").replace("**/", "*") or "*"
    for name, size, stamp in found:
        if name == wanted or fnmatch.fnmatchcase(name, wanted):
            yield SourceFile(f"zip://{name}::{file.url}", size, stamp, (file,))


@contextlib.contextmanager
def local_path(file: SourceFile, stream: IO[bytes]) -> Iterator[Path]:
    """For a library that takes only a path."""
    if file.is_local:
        yield Path(file.url)
        return
    with tempfile.TemporaryDirectory(prefix="seaload-") as folder:
        with (path := Path(folder, "copy")).open("wb") as copy:
            shutil.copyfileobj(stream, copy)
        yield path
