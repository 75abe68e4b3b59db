"""What a run says while it works: a progress bar or plain lines, and a log with timings."""

import contextlib
import datetime
import logging
import os
import socket
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from seaload.base.redaction import redact
from seaload.errors import InputError
from seaload.store.output import Output, describe_os_error

LINE_SECONDS = 10.0  # between progress lines, off a terminal
SAVE_LOG_SECONDS = 30.0


class Stopwatch(Counter[str]):
    """CPU seconds of this thread, by kind of work."""

    @contextlib.contextmanager
    def timing(self, name: str) -> Iterator[None]:
        start = time.thread_time()
        try:
            yield
        finally:
            self[name] += time.thread_time() - start  # type: ignore[assignment]

    def describe(self) -> str:
        return ", ".join(f"{name} {seconds:.3f}" for name, seconds in self.items())


class _Relay(logging.Handler):
    def __init__(self, say: Callable[[str], None]) -> None:
        super().__init__()
        self._say = say

    def emit(self, record: logging.LogRecord) -> None:
        self._say(record.getMessage())


class Journal:
    def __init__(self, progress: bool, secrets: Iterable[str] = ()) -> None:
        self._progress = progress
        self._secrets = list(secrets)
        self._lines: list[str] = []
        self._output: Output | None = None
        self._saved = self._started = time.monotonic()
        now = datetime.datetime.now(datetime.UTC)
        self.name = f"logs/run-{now:%Y%m%dT%H%M%S.%f}-{socket.gethostname()}-{os.getpid()}.log"
        self.timings = Stopwatch()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def keep_in(self, output: Output) -> None:
        self._output = output

    def redact(self, text: str) -> str:
        return redact(text, self._secrets)

    @contextlib.contextmanager
    def reporting_failure(self) -> Iterator[None]:
        """Log why the block ends early. A fault of input or storage leaves as an InputError."""
        try:
            yield
        except (InputError, OSError) as error:
            message = describe_os_error(error) if isinstance(error, OSError) else str(error)
            self.log(f"Failed: {message}")
            failure = error if isinstance(error, InputError) else InputError()
            failure.args = (self.redact(message),)
            raise failure from None
        except KeyboardInterrupt:
            self.log("Stopped by a signal.")
            raise

    @contextlib.contextmanager
    def relaying(self, logger: logging.Logger) -> Iterator[None]:
        """Say what the logger is told, from INFO up."""
        relay, level = _Relay(self.say), logger.level
        logger.addHandler(relay)
        logger.setLevel(logging.INFO)
        try:
            yield
        finally:
            logger.removeHandler(relay)
            logger.setLevel(level)

    def say(self, text: str) -> None:
        self.log(text)
        if self._progress:
            with contextlib.suppress(OSError):  # A closed pipe is no reason to stop work.
                print(self.redact(text), file=sys.stderr, flush=True)

    def log(self, text: str) -> None:
        now = datetime.datetime.now(datetime.UTC)
        self._lines.append(f"{now:%Y-%m-%dT%H:%M:%SZ} {self.redact(text)}\n")
        if self._output and (
            self._output.local or time.monotonic() - self._saved > SAVE_LOG_SECONDS
        ):
            self.save()

    def save(self) -> None:
        """A log that cannot be written must not hide the run's own outcome."""
        if self._output is None:
            return
        self._saved = time.monotonic()
        with contextlib.suppress(Exception):
            content = "".join(self._lines).encode(errors="backslashreplace")
            if not self._output.local:
                self._output.write(self.name, content)
                return
            self._output.filesystem.makedirs(self._output.path("logs"), exist_ok=True)
            with self._output.filesystem.open(self._output.path(self.name), "ab") as file:
                file.write(content)
            self._lines.clear()

    @contextlib.contextmanager
    def counting(self, label: str, total: int) -> Iterator[Callable[[], None]]:
        """Yields a function to call as each of `total` tasks ends."""
        if self._progress and sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            columns = progress.Progress.get_default_columns()
            with progress.Progress(
                *columns, progress.MofNCompleteColumn(), console=Console(stderr=True)
            ) as bar:
                task = bar.add_task(label, total=total)
                yield lambda: bar.advance(task)
            return
        done, shown = 0, time.monotonic()

        def advance() -> None:
            nonlocal done, shown
            done += 1
            if done == total or time.monotonic() - shown > LINE_SECONDS:
                shown = time.monotonic()
                self.say(f"{label}: {done:,} of {total:,}, after {self.elapsed:.0f} s")

        yield advance
