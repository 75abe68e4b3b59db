"""Web, OPeNDAP and FTP servers on loopback, which note what is asked and fail on request."""

import contextlib
import copy
import email.utils
import http.server
import re
import threading
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest

from seaload.ingest.formats.access import retries


@pytest.fixture
def short_pauses(monkeypatch):
    monkeypatch.setattr(retries, "PAUSES_SECONDS", (0.002,) * 4)
    monkeypatch.setattr(retries, "_gave_up", {})


class _Handler(http.server.SimpleHTTPRequestHandler):
    """Python's own listings, with ranges. Under /thredds, catalogs and pydap's OPeNDAP."""

    def log_message(self, *_):
        pass

    def do_HEAD(self):
        self.do_GET()

    def do_GET(self):
        server = self.server
        fault = server.fault(self.command, unquote(self.path))
        if fault and isinstance(fault, int):
            return self.send_error(fault)
        if fault == "hang up":
            return self.connection.close()
        if fault == "garble":
            return self.wfile.write(b"HTTP/1.0 0 \r\n\r\n")
        self.directory, path = str(server.folder), unquote(urlsplit(self.path).path)
        file = server.folder / re.sub(r"^/(thredds/\w+/)?", "", path)
        if path.startswith("/thredds/catalog/") and file.parent.is_dir():
            return self._send(200, _catalog(file.parent), {}, fault)
        if path.startswith("/thredds/dodsC/") and file.with_suffix("").is_file():
            return self._send(*_opendap(file.with_suffix(""), self.path), fault)
        if file.is_dir() and server.lists and not path.startswith("/thredds"):
            return super().do_GET() if self.command == "GET" else super().do_HEAD()
        if not file.is_file() or path.startswith("/thredds/dodsC/"):
            return self.send_error(404)
        content, status = file.read_bytes(), 200
        headers = {"Last-Modified": email.utils.formatdate(file.stat().st_mtime, usegmt=True)}
        if server.ranges and (asked := re.match(r"bytes=(\d+)-(\d*)", self.headers["Range"] or "")):
            start, end = int(asked[1]), min(int(asked[2] or len(content)) + 1, len(content))
            headers["Content-Range"] = f"bytes {start}-{end - 1}/{len(content)}"
            content, status = content[start:end], 206
        self._send(status, content, headers, fault)

    def _send(self, status, content, headers, fault):
        self.send_response(status)
        for pair in (headers | {"Content-Length": len(content)}).items():
            self.send_header(*pair)
        self.end_headers()
        if self.command == "GET":
            self.server.sent.append((unquote(self.path), len(content)))
            self.wfile.write(content[: len(content) // 2] if fault == "cut off" else content)


def _catalog(folder):
    entries = [
        f'<catalogRef xlink:href="{each.name}/catalog.xml"/>'
        if each.is_dir()
        else f'<dataset urlPath="waves/{each.name}"><dataSize units="bytes">{each.stat().st_size}'
        f'</dataSize><date type="modified">{each.stat().st_mtime}</date></dataset>'
        for each in folder.iterdir()
    ]
    spaces = (
        'xmlns="http://www.unidata.ucar.edu/namespaces/thredds/InvCatalog/v1.0" '
        'xmlns:xlink="http://www.w3.org/1999/xlink"'
    )
    return f"<catalog {spaces}><dataset>{''.join(entries)}</dataset></catalog>".encode()


def _opendap(file, request):
    import h5py
    from pydap.handlers.lib import BaseHandler
    from pydap.model import BaseType, DatasetType, GridType
    from webob import Request

    dataset = DatasetType("waves")
    with h5py.File(file) as held:  # The client may hold netCDF's lock, in this same process.
        for name, array in held.items():
            if b"not a netCDF variable" in bytes(array.attrs.get("NAME", b"")):
                continue
            dims = [dim[0].name[1:] if len(dim) else name for dim in array.dims]
            attrs = {
                key: value.decode() if isinstance(value, bytes) else np.ravel(value)[0].item()
                for key, value in array.attrs.items()
                if key in ("units", "standard_name", "calendar", "scale_factor")
            }
            values = array[...].astype("f8" if array.dtype == "i8" else array.dtype)
            dataset[name] = BaseType(name, values, dims, attributes=attrs)
    for name, array in list(dataset.items()):
        if array.ndim > 1 and all(dim in dataset for dim in array.dims):
            grid = GridType(name, array.attributes)
            for member in (array, *(dataset[dim] for dim in array.dims)):
                grid[member.name] = copy.copy(member)
            dataset[name] = grid
    response = Request.blank(request).get_response(BaseHandler(dataset))
    return response.status_code, response.body, {"Content-Type": response.content_type}


@pytest.fixture
def web(tmp_path, short_pauses):
    """Serves `folder` at `url`. `fault(method, path)` may give a status, or a word as above."""
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
    server.folder, server.url = tmp_path / "served", f"http://127.0.0.1:{server.server_port}"
    server.sent, server.fault, server.ranges, server.lists = [], lambda *_: None, True, True
    server.handle_error = lambda *_: None
    server.folder.mkdir()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def ftp(tmp_path, short_pauses):
    """The same over FTP. `fault(command, path)` may give a reply, or 'hang up'."""
    from pyftpdlib.authorizers import DummyAuthorizer
    from pyftpdlib.handlers import FTPHandler
    from pyftpdlib.ioloop import IOLoop
    from pyftpdlib.servers import FTPServer

    class Handler(FTPHandler):
        authorizer = DummyAuthorizer()

        def process_command(self, command, *arguments, **keys):
            fault = server.fault(command, str(arguments[0]))
            if fault == "hang up":
                return self.close()
            if fault:
                return self.respond(fault)
            server.sent += [(Path(arguments[0]).name, None)] * (command == "RETR")
            super().process_command(command, *arguments, **keys)

    def serve():
        while not stop.is_set():
            with contextlib.suppress(OSError):
                server.serve_forever(0.01, blocking=False, handle_exit=False)
        server.close_all()

    (folder := tmp_path / "served").mkdir(exist_ok=True)
    Handler.authorizer.add_anonymous(str(folder))
    server, stop = FTPServer(("127.0.0.1", 0), Handler, IOLoop()), threading.Event()
    server.folder, server.url = folder, f"ftp://127.0.0.1:{server.address[1]}"
    server.sent, server.fault = [], lambda *_: None
    (thread := threading.Thread(target=serve, daemon=True)).start()
    yield server
    stop.set()
    thread.join()
