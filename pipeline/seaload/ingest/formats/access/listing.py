"""The files on a web or FTP server that match a pattern, found with few requests."""

import contextlib
import fnmatch
import glob
import hashlib
from collections.abc import Iterator
from typing import Any, Protocol
from urllib.parse import unquote

from seaload.errors import InputError
from seaload.ingest.formats.access.server import Server
from seaload.ingest.formats.access.source_file import (
    OPENDAP_STAMP,
    ZARR_MARKERS,
    ZARR_STAMP,
    SourceFile,
    StorageOptions,
    remote_stamp,
)

DEEPEST_FOLDER = 12  # A link to a folder above would otherwise be followed without end.


class Narrowing(Protocol):
    """Tells from their names which of an archive's folders and files are needed."""

    def enters(self, folder: str) -> bool: ...

    def chosen(self, urls: list[str]) -> list[str]:
        """Those of all the files so far that may be needed."""


def served_files(
    pattern: str, storage_options: StorageOptions, narrowing: Narrowing | None = None
) -> Iterator[SourceFile]:
    server, steps = Server(storage_options), pattern.rstrip("/").split("/")
    fixed = next((at for at in range(3, len(steps)) if glob.has_magic(steps[at])), len(steps))
    root = "/".join(steps[:fixed])
    found: dict[str, dict[str, Any]] = {} if steps[fixed:] else {root: {"name": root}}
    for entries in _walk(server, root, steps[fixed:], narrowing) if steps[fixed:] else ():
        found |= {entry["name"]: entry for entry in entries}
        if narrowing is not None:  # After each folder, since all the names may not fit in memory.
            found = {url: found[url] for url in narrowing.chosen(list(found))}
    is_opendap = None
    for url, entry in found.items():
        if entry.get("type") != "file" and (store := _zarr_store(server, url)):
            yield store
        elif entry.get("type") != "directory":
            if is_opendap is None:
                is_opendap = _is_opendap(server, url)
            if file := (_dataset if is_opendap else _file)(server, entry):
                yield file


def _walk(
    server: Server, folder: str, steps: list[str], narrowing: Narrowing | None, depth: int = 0
) -> Iterator[list[dict[str, Any]]]:
    """The matches in each folder."""
    try:
        entries = server.ls(folder)
    except FileNotFoundError:
        return
    step, *rest = steps
    if step == "**":
        step, *rest = rest or ["*"]
    matches = []
    for entry in entries:
        name = unquote(entry["name"].rpartition("/")[2])
        is_match, is_folder = fnmatch.fnmatchcase(name, unquote(step)), entry["type"] == "directory"
        if is_match and not rest:
            matches.append(entry)
        if is_folder and depth < DEEPEST_FOLDER and (not narrowing or narrowing.enters(name)):
            # The chunks of a Zarr store are no files of the archive.
            deeper = [steps] * (steps[0] == "**" and not name.endswith(".zarr"))
            for inner in deeper + [rest] * bool(is_match and rest):
                yield from _walk(server, entry["name"], inner, narrowing, depth + 1)
    yield matches


def _file(server: Server, entry: dict[str, Any]) -> SourceFile | None:
    if entry.get("size") is None:
        try:
            entry = server.info(entry["name"])
        except FileNotFoundError:
            if "type" in entry:
                raise InputError(
                    f"{entry['name']}: the server lists this file, but does not send it. Try "
                    "again later, or narrow source.paths."
                ) from None
            return None
    if entry["type"] != "file":
        return None
    return SourceFile(entry["name"], int(entry["size"]), remote_stamp(entry))


def _zarr_store(server: Server, url: str) -> SourceFile | None:
    """Only the metadata can be stamped, since listing every chunk would take too long."""
    for marker in ZARR_MARKERS if "." not in url[-5:] or url.endswith(".zarr") else ():
        if (content := _probe(server, f"{url}/{marker}")).lstrip().startswith(b"{"):
            stamp = remote_stamp(server.info(f"{url}/{marker}"))
            digest = hashlib.sha256(content + stamp.encode()).hexdigest()[:32]
            return SourceFile(url, len(content), ZARR_STAMP + digest * bool(stamp))
    return None


def _dataset(server: Server, entry: dict[str, Any]) -> SourceFile:
    """A dataset behind OPeNDAP. Its description changes at least when its shape does."""
    url, size = entry["name"], entry.get("rough_size")
    if not (size and remote_stamp(entry)):
        entry = server.info(f"{url}.dds")
        size = entry["size"]
    return SourceFile(url, size, OPENDAP_STAMP + remote_stamp(entry))


def _is_opendap(server: Server, url: str) -> bool:
    return url.startswith("http") and _probe(server, f"{url}.dds").lstrip().startswith(b"Dataset")


def _probe(server: Server, url: str) -> bytes:
    """A file that may well not be there. Servers say so in many ways, but a failure is raised."""
    import aiohttp

    with contextlib.suppress(FileNotFoundError, PermissionError, aiohttp.ClientResponseError):
        return server.cat_file(url)
    return b""
