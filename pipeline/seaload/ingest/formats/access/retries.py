"""Asking a public server politely: a few requests at a time, and again after a pause."""

import ftplib
import itertools
import random
import socket
import ssl
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar
from urllib.parse import urlsplit

_Result = TypeVar("_Result")

PAUSES_SECONDS = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0)
LONGEST_PAUSE_SECONDS = 120.0  # whatever a server's Retry-After asks for
TIMEOUT_SECONDS = 120  # of silence from a server
REQUESTS_PER_PROCESS = 2
MOST_READERS = 4  # tasks of a run that read from a server at once

_turns = threading.BoundedSemaphore(REQUESTS_PER_PROCESS)
# When each server last outlasted all the pauses. For a while it then gets one try for each
# request, so that a run of a thousand units does not wait a thousand times for it.
_gave_up: dict[str, float] = {}


def retried(url: str, request: Callable[[], _Result]) -> _Result:
    """Make a request, and repeat it while it fails for a reason that may pass."""
    server = urlsplit(url).netloc
    is_down = time.monotonic() < _gave_up.get(server, -1e9) + 2 * sum(PAUSES_SECONDS)
    for tries in itertools.count(1):
        try:
            with _turns:
                result = request()
        except Exception as error:
            fault = _server_fault(error)
            if fault is None:
                raise
            if is_down or tries > len(PAUSES_SECONDS):
                _gave_up[server] = time.monotonic()
                cause = str(fault) or type(fault).__name__
                raise ConnectionError(f"the server keeps failing: {cause}") from None
            asked = (getattr(fault, "headers", None) or {}).get("Retry-After", "")
            # The random part keeps workers from all coming back at the same moment.
            pause = PAUSES_SECONDS[tries - 1] * random.uniform(0.75, 1.25)
            time.sleep(min(max(pause, int(asked) if asked.isdigit() else 0), LONGEST_PAUSE_SECONDS))
        else:
            break
    _gave_up.pop(server, None)
    return result


def _server_fault(error: BaseException) -> BaseException | None:
    """The cause that may pass, if there is one. fsspec hides many under FileNotFoundError."""
    import aiohttp

    causes: list[Any] = list(_causes(error))
    for cause in reversed(causes):
        status = cause.status if isinstance(cause, aiohttp.ClientResponseError) else 0
        if status in (401, 403) or (isinstance(cause, ftplib.error_perm) and "530" in str(cause)):
            raise PermissionError(f"the server refuses access: {cause}") from None
        if isinstance(cause, ssl.SSLCertVerificationError) or (
            isinstance(cause, socket.gaierror) and cause.errno == socket.EAI_NONAME
        ):
            raise ConnectionError(str(cause)) from None
        is_garbled = status and cause.__cause__
        if is_garbled or status in (408, 429) or (status >= 500 and status != 501):
            return cause  # type: ignore[no-any-return]
        if status not in (0, 404, 410):
            raise cause from None
    passing = (
        ConnectionError, TimeoutError, EOFError, socket.gaierror,
        aiohttp.ClientConnectionError, aiohttp.ClientPayloadError,
        ftplib.error_temp, ftplib.error_reply, ftplib.error_proto,
    )  # fmt: skip
    return next((cause for cause in causes if isinstance(cause, passing)), None)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__
