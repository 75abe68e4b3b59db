"""A file of an archive, wherever it lies, and telling when it has changed."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath
from typing import Any, TypeAlias

from seaload.base.redaction import redact, secrets_in
from seaload.errors import InputError

StorageOptions: TypeAlias = Mapping[str, Any] | None

# How a stamp begins where the URL is not that of a plain file.
ZARR_STAMP, OPENDAP_STAMP = "zarr:", "opendap:"
ZARR_MARKERS = ("zarr.json", ".zmetadata", ".zgroup")
ZIP_URL = re.compile(r"zip://(?P<member>.*?)::(?P<zip>.+)")

# What fsspec's filesystems call the things that change with a file's contents, the surest first.
_STAMP_KEYS = (
    "ETag", "etag", "md5Hash", "mtime", "LastModified", "last_modified", "updated", "created",
    "Content-MD5", "Digest", "Last-Modified", "modify", "modified", "modification_time", "CRC",
    "sha", "blob_id", "time",
)  # fmt: skip


@dataclass(frozen=True)
class SourceFile:
    """A file or a Zarr store. `stamp` changes when its contents do, but not when it is moved.

    `parts` are the files that it is read from, if it is no file itself: the zip round a member,
    or several files that only together hold whole spectra.
    """

    url: str
    size: int
    stamp: str
    parts: tuple["SourceFile", ...] = ()

    @classmethod
    def joining(cls, parts: list["SourceFile"]) -> "SourceFile":
        stamp = " ".join(part.stamp for part in parts).strip()
        return cls(parts[0].url, sum(part.size for part in parts), stamp, tuple(parts))

    @property
    def pieces(self) -> tuple["SourceFile", ...]:
        """The files that were joined to make it, or else itself."""
        return self.parts if len(self.parts) > 1 else (self,)

    @property
    def is_zarr(self) -> bool:
        return self.stamp.startswith(ZARR_STAMP)

    @property
    def is_opendap(self) -> bool:
        return self.stamp.startswith(OPENDAP_STAMP)

    @property
    def has_stamp(self) -> bool:
        return bool(self.stamp.removeprefix(ZARR_STAMP).removeprefix(OPENDAP_STAMP))

    @property
    def is_local(self) -> bool:
        return "://" not in self.url

    @property
    def name(self) -> str:
        """The last part of the path, by which a file is known after its archive has moved."""
        zipped = ZIP_URL.fullmatch(self.url)
        path = (zipped["member"] or zipped["zip"]) if zipped else self.url
        return (PurePath if self.is_local else PurePosixPath)(path).name


def is_served(url: str) -> bool:
    """Whether it is on a web or FTP server, which may be public, slow and unreliable."""
    return url.rpartition("::")[2].startswith(("http://", "https://", "ftp://"))


def remote_stamp(entry: Mapping[str, Any]) -> str:
    """From what fsspec knows of a file."""
    return next((str(entry[key]).strip('"') for key in _STAMP_KEYS if entry.get(key)), "")


def check_unchanged(file: SourceFile) -> None:
    """Refuse a local file that was replaced after it was found, since its scan is then stale."""
    for part in file.parts:
        check_unchanged(part)
    if file.is_local and not file.is_zarr and not file.parts:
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
        elif isinstance(error, ConnectionError):
            remedy = "Check the address and the network, or try again later."
        elif "://" in url:
            remedy = "Check the address and storage_options, and that the file is whole."
        else:
            remedy = "It may be damaged or cut off: copy or download it again."
        raise InputError(f"{url}: cannot be read ({cause[:200]}). {remedy}") from None
