"""A web or FTP server as an fsspec filesystem on which a failure never looks like an absence.

fsspec's own take a busy server for a missing file or an empty folder. A month would then drop
out of an archive, or a Zarr chunk read as its fill value, without a word.

Notes
-----
- A pattern on the web or FTP needs the server's listings. FTP fetches a file under 64 MB whole. A
  netCDF-4 file compressed with zstd, bzip2, blosc or szip is fetched whole too.
- OPeNDAP sends only the cells asked for, and each file's times and positions. THREDDS's catalogs
  serve as listings. Its passwords go in `~/.netrc`.
- A Zarr store on the web needs listings or consolidated metadata. Only a change of its metadata is
  noticed, and an absent chunk reads as its fill value.
- kerchunk's references are read as JSON only. Only a change of that file is noticed.
- `waves/*.zip` reads the files inside zips, and `zip://*.nc::waves/*.zip` some of them. Each is
  unpacked to `TMPDIR` whenever it is read.

A request that fails is tried seven times, with pauses that double from 0.5 s. At most four tasks
of a run read from a server at once, each with at most two requests.
"""

import contextlib
import re
import threading
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import urljoin, urlsplit
from xml.etree import ElementTree

import fsspec

from seaload.ingest.formats.access.retries import TIMEOUT_SECONDS, retried
from seaload.ingest.formats.access.source_file import StorageOptions

_Result = TypeVar("_Result")

_THREDDS_SERVICE = re.compile(r"/thredds/(dodsC|fileServer)/")
_THREDDS_BYTES = {"bytes": 1, "kbytes": 1e3, "mbytes": 1e6, "gbytes": 1e9, "tbytes": 1e12}
_LINK = "{http://www.w3.org/1999/xlink}href"


class Server(fsspec.AbstractFileSystem):  # type: ignore[misc]
    """Its paths are whole URLs. Every request is retried."""

    cachable = False
    protocol = ("http", "https", "ftp")

    def __init__(self, options: StorageOptions = None) -> None:
        super().__init__()
        self._options = dict(options or {})
        self._ftp: Any = None
        self._ftp_lock = threading.Lock()  # An FTP connection takes one command at a time.

    @classmethod
    def _strip_protocol(cls, path: str) -> str:
        return path

    def _ask(self, url: str, request: Callable[[Any, str], _Result]) -> _Result:
        """`request` is given fsspec's filesystem for the URL, and the path within it."""

        def over_http() -> _Result:
            import aiohttp

            patience = aiohttp.ClientTimeout(
                sock_connect=TIMEOUT_SECONDS, sock_read=TIMEOUT_SECONDS
            )
            # A range of bytes means nothing if the server compresses the file on the way.
            client = {"timeout": patience, "headers": {"Accept-Encoding": "identity"}}
            client |= {"trust_env": True, **self._options.get("client_kwargs", {})}
            options = self._options | {"client_kwargs": client}
            return request(fsspec.filesystem("http", **options), url)

        def over_ftp() -> _Result:
            with self._ftp_lock:
                # The connection is kept only after a success, so a retry gets a new one.
                system, self._ftp = self._ftp, None
                options = {"timeout": TIMEOUT_SECONDS} | self._options
                system = system or fsspec.url_to_fs(url, **options)[0]
                result = request(system, system._strip_protocol(url))
                self._ftp = system
                return result

        return retried(url, over_ftp if url.startswith("ftp") else over_http)

    def fetch(self, url: str, start: int | None, end: int | None, fewest: int = 0) -> bytes:
        """A range of bytes, or the whole file if the server ignores ranges."""

        def request(system: Any, path: str) -> bytes:
            content = bytes(system.cat_file(path, start=start, end=end))
            if len(content) < fewest:
                raise ConnectionError(f"it sent {len(content):,} bytes of {fewest:,}")
            return content

        return self._ask(url, request)

    def cat_file(self, path: str, start: int | None = None, end: int | None = None) -> bytes:
        if start is None and end is None:
            return self.fetch(path, None, None)
        if start is None or end is None or min(start, end) < 0:
            start, end, _ = slice(start, end).indices(self.info(path)["size"])
        content = self.fetch(path, start, end, end - start)
        return content[start:end] if len(content) > end - start else content

    def info(self, path: str) -> dict[str, Any]:
        entry = dict(self._ask(path, lambda system, within: system.info(within)))
        if entry["size"] is None:
            entry["size"] = len(self.cat_file(path))
        return entry | {"name": path}

    def ls(self, path: str, detail: bool = True) -> list[Any]:
        """What lies directly in a folder. A web page gives no sizes."""
        folder = path.rstrip("/") + "/"
        entries = None
        if _THREDDS_SERVICE.search(folder):
            with contextlib.suppress(FileNotFoundError):
                entries = self._thredds_entries(folder)
        if entries is None:
            entries = self._ask(folder, _ftp_entries if folder.startswith("ftp") else _links)
        within = {}
        for entry in entries:
            url = urljoin(folder, entry["name"]).rstrip("/")
            # A page also links to its parent, to other sites, and to itself in another order.
            if url.startswith(folder) and re.fullmatch(r"[^/?#]+", url[len(folder) :]):
                within[url] = entry | {"name": url}
        return [entry if detail else url for url, entry in sorted(within.items())]

    def _thredds_entries(self, folder: str) -> list[dict[str, Any]]:
        """THREDDS lists no folder of its services, but has a catalog of each."""
        catalog = _THREDDS_SERVICE.sub("/thredds/catalog/", folder) + "catalog.xml"
        root = ElementTree.fromstring(self.cat_file(catalog))
        entries: list[dict[str, Any]] = []
        for inner in root.iterfind(".//{*}catalogRef"):
            link = urlsplit(inner.get(_LINK, "")).path.removesuffix("/catalog.xml")
            entries.append({"name": link.rpartition("/")[2], "type": "directory", "size": 0})
        for dataset in root.iterfind(".//{*}dataset[@urlPath]"):
            entry: dict[str, Any] = {"type": "file", "size": None}
            entry["name"] = dataset.attrib["urlPath"].rpartition("/")[2]
            entry["modified"] = dataset.findtext("{*}date[@type='modified']")
            if (size := dataset.find("{*}dataSize")) is not None:
                unit = _THREDDS_BYTES.get(size.get("units", "").lower(), 1)
                entry["rough_size"] = round(float(size.text or 0) * unit)
            entries.append(entry)
        return entries


def _links(system: Any, folder: str) -> list[dict[str, Any]]:
    # Hyrax links to the description of a dataset, and not to the dataset itself.
    return [entry | {"name": entry["name"].removesuffix(".dds")} for entry in system.ls(folder)]


def _ftp_entries(system: Any, folder: str) -> list[dict[str, Any]]:
    entries = system.ls(folder)
    if folder not in system.dircache and system.isdir(folder):
        raise ConnectionError(f"it did not list {folder}")
    return [entry | {"name": "./" + entry["name"].rpartition("/")[2]} for entry in entries]
